"""The measure that a frame remembers in its `attrs`.

Pandas carries `attrs` through arithmetic, so the name alone proves nothing. A fingerprint of the values goes
with it: a checksum of them all, and the cells of a few variables. It is text, which parquet can store.
"""

from __future__ import annotations

import inspect
import json
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import as_float, is_number
from signature._base.arrays import Floats, Numbers
from signature._base.labels import Labels
from signature.errors import ReadingWarning

_FINGERPRINT = "measure_fingerprint"
_SAMPLED_VARIABLES = 12
# Single precision moves a value by less than this.
_SAME = 1e-7
_MOST_DECIMALS = 7


@dataclass(frozen=True)
class Remembered:
    measure: str
    probabilities: list[float] | None = None
    doubt: str = ""
    """Why the frame may no longer hold this measure, if it may not."""
    lost: bool = False
    """Whether the frame is too far from what it was for the measure to be used."""


def remembering(frame: pd.DataFrame, measure: str, probabilities: Sequence[float] = ()) -> pd.DataFrame:
    """Mark a new matrix, whose rows are in the order of its columns, as holding this measure."""
    values, d = _floats(frame.to_numpy()), len(frame)
    places = np.linspace(0, d - 1, min(d, _SAMPLED_VARIABLES)).round().astype(int)
    fingerprint = {
        "d": d,
        "checksum": _checksum(values),
        "places": places.tolist(),
        "labels": [str(label) for label in frame.columns[places]],
        "cells": _pairs(values, places).round(12).tolist(),
    }
    frame.attrs = {"measure": measure, _FINGERPRINT: json.dumps(fingerprint)}
    if len(probabilities):
        frame.attrs["probabilities"] = dict(zip(map(str, frame.columns), probabilities, strict=True))
    return frame


def remembered(table: Any, labels: Labels, cells: Numbers) -> Remembered | None:
    """What a table remembers, judged by its cells, which are in the order of these labels."""
    attrs = table.attrs if isinstance(table, pd.DataFrame) else {}
    # Scenarios name the measure that they were drawn for, and pandas passes that on to their corr().
    if not isinstance(measure := attrs.get("measure"), str) or "copula" in attrs:
        return None
    known = attrs.get("probabilities")
    known = {str(name): value for name, value in known.items()} if isinstance(known, dict) else {}
    names = [str(label) for label in labels.names]
    chances = [known[name] for name in names] if set(names) <= set(known) else None
    if _FINGERPRINT not in attrs:
        return Remembered(measure, chances, "its values cannot be checked against that")
    then, values = json.loads(attrs[_FINGERPRINT]), _floats(cells)
    old = np.array(then["cells"], float)
    present = np.array([name in labels for name in then["labels"]])
    places = [labels.position(name) for name in then["labels"] if name in labels]
    first, second = np.triu_indices(len(present), 1)
    kept = _kept_share(old[present[first] & present[second]], _pairs(values, places))
    if len(labels) == then["d"]:
        # A renamed frame has its cells where they were.
        in_place = _kept_share(old, _pairs(values, then["places"]))
        if not present.all() or (in_place or 0) > (kept or 0):
            kept, chances = in_place, None
            if known and in_place != 0:
                doubt = "its variables have other names, so its probabilities are matched by position"
                return Remembered(measure, list(known.values()), doubt, lost=in_place not in (None, 1))
        if _checksum(values) == then["checksum"]:
            kept = 1
    if kept is None:
        # Tau is the default and goes without a warning, so it is not kept on trust.
        return Remembered(measure, chances, "its values may have been changed since", measure == "kendall")
    if kept < 0.5:
        return Remembered(measure, chances, "most of its values have been changed since", lost=True)
    return Remembered(measure, chances, "" if kept == 1 else "some of its values have been changed since")


def warn_if_other(found: Remembered | None, measure: str) -> None:
    """The measure that a call states wins over the one that is remembered."""
    if found is not None and not found.lost and found.measure != measure:
        tell(
            f"These values come from a frame of the measure {found.measure!r}, and are taken as {measure!r} "
            "here. To change a measure, use convert; if this is meant, clear the frame's attrs."
        )


def tell(message: str) -> None:
    """Warn at the user's own line, since Python shows a warning only once for each line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("signature."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ReadingWarning, stacklevel=level)


def _kept_share(old: Floats, new: Floats) -> float | None:
    """The share of the cells that are as they were, or rounded. None if they cannot show a transformation."""
    # Every conversion leaves 0 and 1 where they are.
    telling = (np.abs(old) > _SAME) & (np.abs(old) < 1 - _SAME) & ~np.isnan(new)
    if not telling.any():
        return None
    same = (np.abs(old - new) <= _SAME) | (np.isnan(old) & np.isnan(new))
    best = same
    for decimals in range(1, _MOST_DECIMALS):
        is_round = np.abs(new - new.round(decimals)) <= _SAME
        rounded = same | (is_round & (np.abs(old - new) <= 0.5 * 10.0**-decimals + _SAME))
        if rounded.sum() > best.sum():
            best = rounded
    # A change among the other cells is an edit too.
    return 1.0 if best.all() else min(float(best[telling].mean()), 0.99)


def _pairs(values: Floats, places: Any) -> Floats:
    """The cells between some variables. A blank takes the value of its mirror cell."""
    first, second = (np.asarray(places, int)[k] for k in np.triu_indices(len(places), 1))
    cells = values[first, second]
    return np.asarray(np.where(np.isnan(cells), values[second, first], cells))


def _checksum(values: Floats) -> int:
    """The same for any order of the cells."""
    return int(values.ravel("K").view(np.uint32).sum(dtype=np.uint64))


def _floats(cells: Numbers) -> Floats:
    if cells.dtype.kind in "iuf":
        return cells.astype(float, copy=False)
    return np.array([as_float(x) if is_number(x) else np.nan for x in cells.flat]).reshape(cells.shape)
