"""The box headed "Key" in which Stata's spearman and ktau list what the lines of each cell hold."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile

from signature.files.reading._grid import Grid, Row

_TITLES = {"rho": "Spearman's rho", "tau_a": "Kendall's tau-a", "tau_b": "Kendall's tau-b"}
_MOST_ROWS = 12


def with_key_as_title(grid: Grid) -> Grid:
    """The first line of each cell is the one that is read, so the first entry names the measure."""
    titles, faults = list[Row](), dict(grid.faults)
    for key in (row for row in grid.rows if "Key" in row.cells[:2] and _text(row) == "Key"):
        below = [row for row in grid.rows[key.number : key.number + _MOST_ROWS] if any(row.cells)]
        entries = list(takewhile(lambda row: len(row.filled()) == 1, below))
        if len(entries) == len(below) or not any(_text(row) in _TITLES for row in entries):
            continue
        if (first := _text(entries[0])) in _TITLES:
            titles += [*(Row(row.number, []) for row in entries), Row(entries[-1].number, [_TITLES[first]])]
        else:
            faults[below[len(entries)].number] = (
                f"The key in row {key.number} puts {first!r} first in each cell. Print the matrix again with "
                "the coefficient first in stats()."
            )
    return replace(grid.with_rows(titles), faults=faults)


def _text(row: Row) -> str:
    return "".join(row.cells)
