"""Estimates slightly outside the scale, as pairwise, polychoric and disattenuated correlations can be.

No distribution has such a value, so every question but `nearest` refuses it. A larger one is a typing error.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from signature._base.arguments import NOISE, is_number
from signature._base.labels import entry_name, listing
from signature._base.matrices import MOST_OVERSHOOT, labelled_table, rounding_of
from signature.copulas._copula import Signature
from signature.spec._box import Box
from signature.spec._spec import Spec, as_spec

Overshoots = Mapping[tuple[Hashable, ...], float]


def overshoots(value: Any) -> bool:
    return is_number(value) and 1 + NOISE < abs(value) <= MOST_OVERSHOOT


def clip_overshoots(cells: Any) -> dict[tuple[int, int], float]:
    """Bring them to the end of the scale, in place, and say what they were. Mirrored cells must agree."""
    if cells.dtype == object:
        beyond = np.frompyfunc(overshoots, 1, 1)(cells).astype(bool)
    elif cells.dtype.kind == "f":
        beyond = (np.abs(cells) > 1 + rounding_of(cells)) & (np.abs(cells) <= MOST_OVERSHOOT)
    else:
        return {}
    found = {}
    for i, j in np.argwhere(beyond).tolist():
        mirror = cells[j, i]
        if i != j and (mirror is None or (is_number(mirror) and not abs(mirror - cells[i, j]) > NOISE)):
            found[i, j] = float(cells[i, j])
    for pair, value in found.items():
        cells[pair] = np.sign(value)
    return {(i, j): value for (i, j), value in found.items() if i < j or (j, i) not in found}


def with_overshoots(spec: Spec, values: Overshoots, places: Mapping[Any, str] | None = None) -> Spec:
    """The spec that was built from clipped values, with the true ones put back."""
    if not values:
        return spec
    box = spec._problem
    low, high = box.low.copy(), box.high.copy()
    for entry, value in values.items():
        row = box.subsets.rows[spec._labels.subset(entry)]
        low[row] = high[row] = value
    whole = spec._with(Box(box.subsets, low, high))
    named = [
        f"{spec._measure.symbol}{entry_name(entry)}{f' in cell {places[entry]}' if places else ''} is {value}"
        for entry, value in values.items()
    ]
    whole._overshoot = f"{listing(named, 3)}, outside [{spec._measure.least:g}, 1]."
    return whole


def as_spec_to_repair(known: Any, measure: str | None, probabilities: Any) -> Spec:
    """`as_spec`, for the one question that takes such values."""
    if isinstance(known, Spec | Signature):
        return as_spec(known, measure, probabilities, to_repair=True)
    labels, cells = labelled_table(known, None)
    if not (found := clip_overshoots(cells := cells.copy())):
        return as_spec(known, measure, probabilities)
    frame = labels.frame(cells)
    frame.attrs = getattr(known, "attrs", {})
    values = {labels.entry(pair): value for pair, value in found.items()}
    return with_overshoots(as_spec(frame, measure, probabilities), values)
