"""Arguments that go with a spec, entry by entry: a prior, weights, and the entries to keep fixed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import number_between
from signature._base.arrays import Flags, Floats
from signature._base.from_polars import matrix_from_polars
from signature._base.labels import entry_name
from signature._base.matrices import is_blank, is_unnamed, square_table, symmetric_ranges, table_for
from signature.copulas._copula import Signature
from signature.errors import InvalidInputError
from signature.spec._box import Box
from signature.spec._spec import Spec, box_of

_HEAVIEST = 1e15
_LIGHTEST_BY_SLOPE = 0.01


def prior_for(spec: Spec, prior: Any) -> Box:
    """A prior in the spec's numbering. A labelled one may cover fewer variables, in any order."""
    try:
        if not isinstance(prior, Spec | Signature | Mapping):
            own = square_table(prior, "The matrix")[0]
            if own is None or is_unnamed(own, spec._labels):
                prior = Spec.from_matrix(prior, labels=spec.labels)
        return box_of(spec.d, spec._alike(prior)._ranges_among(spec._labels))
    except InvalidInputError as error:
        raise type(error)(f"In the prior: {error}") from None


def weights_for(spec: Spec, weights: Any) -> Floats:
    """One weight for each given entry; 1 where none is named."""
    subsets, labels = spec._subsets, spec._labels
    if isinstance(weights, pd.DataFrame) and {"entry", "slope", "swing"} <= set(weights.columns):
        return _weights_by_slope(spec, weights)
    result = np.full(len(subsets), np.nan)
    if isinstance(weights, Mapping):
        for entry, weight in weights.items():
            row = _row(spec, entry, "weighted")
            value = number_between(weight, f"The weight of {entry_name(entry)}", 0, _HEAVIEST)
            if not np.isnan(result[row]) and result[row] != value:
                raise InvalidInputError(f"{entry_name(entry)} has two weights. Keep one.")
            result[row] = value
    elif weights is not None:
        cells = table_for(labels, weights, "weights").astype(object)
        np.fill_diagonal(cells, None)
        low, high = symmetric_ranges(labels, cells, "weights", 0, _HEAVIEST)
        for pair in np.argwhere(low < high)[:1]:
            raise InvalidInputError(f"weights{entry_name(labels.entry(pair))} is a range. Give one number.")
        result[subsets.pair_rows] = low[subsets.first, subsets.second]
    return np.where(np.isnan(result), 1.0, result)


def _weights_by_slope(spec: Spec, table: pd.DataFrame) -> Floats:
    """For a table of sensitivities: the squared slope as a share of the largest, with a floor.

    A least-squares repair then keeps small the sum of the squared effects of its changes on the figure. An
    entry that the table leaves out has the floor.
    """
    if (measure := table.attrs.get("measure", spec.measure)) != spec.measure:
        raise InvalidInputError(
            f"The sensitivities are for measure={measure!r}, and this matrix is read as "
            f"{spec._measure.title}. Give both calls the same measure."
        )
    slopes = np.zeros(spec._given)
    for entry, slope in zip(table["entry"], table["slope"], strict=True):
        if (row := spec._subsets.rows.get(spec._labels.subset(entry))) is not None:
            slopes[row] = number_between(slope, f"The slope of {entry_name(entry)}", -1e150, 1e150)
    shares = slopes / (np.abs(slopes).max(initial=0) or 1)
    return np.asarray(np.maximum(shares**2, _LIGHTEST_BY_SLOPE).round(4))


def fixed_for(spec: Spec, fixed: Any) -> Flags:
    """Which given entries must not change."""
    result = np.zeros(spec._given, bool)
    if fixed is None:
        return result
    fixed = matrix_from_polars(fixed)
    if isinstance(fixed, str | Mapping) or not isinstance(fixed, Iterable):
        raise InvalidInputError(f"fixed must be a list of tuples of labels or a square mask, not {fixed!r}.")
    if not hasattr(fixed, "shape"):
        fixed = list(fixed)
    for entry in _marked(spec, fixed) if _is_mask(fixed, spec.d) else fixed:
        result[_row(spec, entry, "fixed")] = True
    return result


def _is_mask(fixed: Any, d: int) -> bool:
    if hasattr(fixed, "shape"):
        return not (isinstance(fixed, np.ndarray) and fixed.shape[1:] == (2,) != (d,) and fixed.dtype != bool)
    rows = [row for row in fixed if isinstance(row, list | tuple | np.ndarray) and len(row) == d]
    cells = [cell for row in rows for cell in row]
    if len(rows) != d or len(fixed) != d or not all(is_blank(cell) or cell in (0, 1) for cell in cells):
        return False
    return d != 2 or not isinstance(rows[0], tuple) or isinstance(cells[0], bool)


def _marked(spec: Spec, mask: Any) -> list[Any]:
    """The pairs that either of their two cells marks."""
    marked = []
    for i, row in enumerate(table_for(spec._labels, mask, "fixed").tolist()):
        for j, cell in enumerate(row):
            if is_blank(cell) or cell == 0 or i == j:
                continue
            entry = spec._labels.entry((i, j))
            if cell != 1:
                raise InvalidInputError(f"fixed{entry_name(entry)} is {cell!r}. Mark with 1 and 0 only.")
            marked.append(entry)
    return marked


def _row(spec: Spec, entry: Any, role: str) -> int:
    subset = spec._labels.subset(entry)
    if subset not in spec._subsets.rows:
        raise InvalidInputError(
            f"{entry_name(spec._labels.entry(subset))} is {role}, but has no value. "
            "Give it one, or leave it out."
        )
    return spec._subsets.rows[subset]
