"""The sheets that `save` writes beside the main one, which are not where a user keeps a table."""

from __future__ import annotations

from collections.abc import Sequence

WEIGHTS_SHEET = "repair weights"
_OF_A_MATRIX = {"ranges", "changes", "trust", "conflict", "conflicts", "entries", "entries1", "variables"}
_OF_A_FIGURE = {"effect", "sensitivity"}
_OF_A_POOL = {"experts", "disagreement", WEIGHTS_SHEET}
# By the name of the main sheet. A name stays here for good, since the files of every release are read.
_COMPANIONS = {
    "matrix": _OF_A_POOL | _OF_A_MATRIX | _OF_A_FIGURE,
    "entries": _OF_A_POOL | (_OF_A_MATRIX - {"entries"}),
    "ranges": {"entries"},
    "aggregate": {"risks", "bounds", "copula", "sensitivity"},
    "capital": {"charges", "lower matrix", "upper matrix"},
}


def without_companions(names: Sequence[str]) -> list[str]:
    """For a workbook that we wrote, whose user may have added, moved, renamed and removed sheets."""
    main = "matrix" if "matrix" in names else next((name for name in names if name in _COMPANIONS), "matrix")
    companions = {"about", *_COMPANIONS[main]}
    # An aggregate's workbook holds its inputs too, and those are what is read from it.
    if {"aggregate", "risks"} <= {*names} and {"matrix", "entries"} & {*names}:
        companions |= {"aggregate", *_COMPANIONS["aggregate"]}
    return [name for name in names if name not in companions] or list(names)
