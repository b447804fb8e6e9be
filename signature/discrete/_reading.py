"""From what users have, a table or a sample, to cells and the values that their levels stand for."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import is_number, within_limit
from signature._base.arrays import Integers, Numbers
from signature._base.from_polars import crosstab_from_polars, from_polars
from signature._base.labels import Labels
from signature._base.levels import is_alphabetical, level_order
from signature.discrete._cells import MAX_DENSE_CELLS, Cells, narrowed
from signature.empirical._columns import are_whole, columns_of
from signature.empirical._ranks import sample_of
from signature.errors import InvalidInputError, ReadingWarning
from signature.extremal._transforms import SUM_TOLERANCE

_TOTALS = ("all", "total", "totals", "sum", "grand total")


@dataclass(frozen=True, eq=False)
class Contents:
    labels: Labels
    cells: Cells
    values: list[Numbers]
    """For each variable, what every level stands for, the empty ones too."""
    used: list[Integers]
    """For each variable, where the levels of `cells` lie among those."""
    n: int | None = None
    """The number of observations behind counts."""
    tail_mass: float = 0.0

    @property
    def support(self) -> list[Numbers]:
        """For each variable, the values of the levels of `cells`."""
        return [values[used] for values, used in zip(self.values, self.used, strict=True)]


def from_table(table: Any, labels: Iterable[Hashable] | None, values: Any, exact: bool) -> Contents:
    table, in_order = crosstab_from_polars(table), False
    if isinstance(table, pd.Series | pd.DataFrame):
        names = [axis.name for axis in table.axes]
        labels = names if labels is None and None not in names and len(set(names)) == len(names) else labels
        (table, values), in_order = _by_level(table, values), True
    elif _looks_summed(table):
        warnings.warn(
            "The last row and column are the sums of the others. If they are totals, leave them out.",
            ReadingWarning,
            stacklevel=3,
        )
    array = np.asarray(table) if hasattr(table, "shape") else np.array(table, dtype=object)
    if not array.ndim or not array.size:
        raise InvalidInputError("The table is empty. Give an array with one axis for each variable.")
    within_limit(array.size, MAX_DENSE_CELLS, "The number of cells in a table", "Use JointTable.from_data.")
    known = Labels.of(labels, array.ndim)
    array, levels = _amounts(array, exact), _values(known, array.shape, values)
    for axis, own in enumerate([] if in_order else levels):
        order = level_order(own, known.names[axis])
        if (np.diff(order) < 0).any():
            array, levels[axis] = array.take(order, axis), own[order]
    total, counts = (
        array.sum(),
        bool(np.all(array % 1 == 0) if array.dtype == object else np.all(array == np.rint(array))),
    )
    if total == 0:
        raise InvalidInputError("The table holds only zeros. Give at least one positive count.")
    if not counts and abs(total - 1) > (0 if array.dtype == object else SUM_TOLERANCE):
        raise InvalidInputError(
            f"The probabilities sum to {total}, not 1. Divide them by their sum, or give whole counts."
        )
    return from_masses(known, array / total, levels, int(total) if counts else None)


def from_masses(labels: Labels, masses: Numbers, values: list[Numbers], n: int | None = None) -> Contents:
    """A full table of non-negative masses with sum 1."""
    present = masses > 0
    used = [
        np.flatnonzero(present.any(axis=tuple(set(range(masses.ndim)) - {k}))) for k in range(masses.ndim)
    ]
    if any(len(levels) < size for levels, size in zip(used, masses.shape, strict=True)):
        masses, present = masses[np.ix_(*used)], present[np.ix_(*used)]
    axes = [narrowed(axis) for axis in np.ix_(*map(range, present.shape))]
    codes = [np.broadcast_to(axis, present.shape)[present] for axis in axes]
    return Contents(labels, Cells(narrowed(np.array(codes)), masses[present]), values, used, n)


def from_sample(data: Any, nan_policy: str, exact: bool, weights: Any = None) -> Contents:
    data = from_polars(data)
    sample = sample_of(data, nan_policy, weights)
    labels, ranks, given, columns = sample.labels, sample.ranks, sample.weights, columns_of(data)[1]
    rows = np.flatnonzero(are_whole(columns)) if sample.rows is None else sample.rows
    amounts: Numbers = np.ones(ranks.n, np.int64) if given is None else given.given
    if given is not None and exact:
        typed = np.array(weights, object)[rows] if given.kind == "relative" else amounts
        amounts = np.array([Fraction(str(x)) for x in typed])
    elif given is not None and given.kind == "relative":
        amounts = given.masses
    counted, values = Cells.of(ranks.values, amounts), []
    masses = counted.masses.astype(object) * Fraction(1) if exact else counted.masses
    for k, column in enumerate(columns):
        example = np.empty(counted.shape[k], np.int64)
        example[ranks.values[k]] = (np.cumsum(column.present) - 1)[rows]
        values.append(column.values[example])
        if isinstance(data, pd.DataFrame) and isinstance(kind := data.dtypes.iloc[k], pd.CategoricalDtype):
            values[k] = kind.categories.to_numpy()[values[k]]
    cells, used = Cells(counted.codes, masses / masses.sum()), [np.arange(len(own)) for own in values]
    n = ranks.n if given is None else given.observations if given.kind == "counts" else None
    return Contents(labels, cells, values, used, n)


def _by_level(table: Any, values: Any) -> tuple[Any, list[Numbers]]:
    """A crosstab in the order of its levels. `values` may order those levels, or rename them."""
    if table.index.nlevels > 1:
        raise InvalidInputError(
            "This table has several variables on one axis. Use unstack, or JointTable.from_data."
        )
    _require_no_totals(table)
    given = [None] * table.ndim if values is None else _values(Labels(range(table.ndim)), table.shape, values)
    levels = []
    for k, (axis, own) in enumerate(zip(table.axes, given, strict=True)):
        name, items = (
            axis.name or k,
            np.array(axis.tolist() if axis.dtype == "category" else axis.infer_objects()),
        )
        if own is None:
            by_machine = is_alphabetical(axis) or getattr(table, "name", None) in ("count", "proportion")
            order = level_order(axis, name, by_machine=by_machine)
        elif set(own.tolist()) == set(axis):
            order = pd.Index(axis.tolist()).get_indexer(own[level_order(own, name)].tolist())
        else:
            items, order = own, level_order(own, name)
        table = table.take(order, axis=k)
        levels.append(items[order])
    return table, levels


def _require_no_totals(table: Any) -> None:
    both = _looks_summed(table)
    for k, axis in enumerate(table.axes):
        named = len(axis) > 1 and str(axis[-1]).strip().lower() in _TOTALS
        odd_one_out = len(axis) > 2 and isinstance(axis[-1], str) and (both or not isinstance(axis[0], str))
        summed = _ends_in_sums(table, k)
        if named or (odd_one_out and summed):
            raise InvalidInputError(
                f"The table ends in {axis[-1]!r}, which looks like totals. Leave them out."
            )
        if summed and len(axis) > 2 and table.size > len(axis) and (both or isinstance(axis[-1], str)):
            warnings.warn(
                f"The level {axis[-1]!r} is the sum of the others. If it holds totals, leave it out.",
                ReadingWarning,
                stacklevel=5,
            )


def _ends_in_sums(table: Any, axis: int) -> bool:
    try:
        amounts = np.moveaxis(np.asarray(table, float), axis, 0)
    except (TypeError, ValueError):
        return False
    return len(amounts) > 2 and np.allclose(amounts[:-1].sum(axis=0), amounts[-1], 1e-9, 0)


def _looks_summed(table: Any) -> bool:
    return _ends_in_sums(table, 0) and np.ndim(table) == 2 and _ends_in_sums(table, 1)


def _amounts(array: Numbers, exact: bool) -> Numbers:
    if array.dtype.kind not in "iufb":
        for index, cell in np.ndenumerate(array):
            if not is_number(cell):
                raise InvalidInputError(
                    f"table{list(index)} is {cell!r}. Give a number in each cell, with rows of equal length."
                )
        exact = exact or (
            any(isinstance(x, Fraction) for x in array.flat)
            and all(isinstance(x, Rational) for x in array.flat)
        )
    floats = array.astype(float, copy=False)
    for index in np.argwhere(~((floats >= 0) & (floats < np.inf)))[:1]:
        raise InvalidInputError(
            f"table{index.tolist()} is {array[tuple(index)]}. A count or probability is finite and 0 or more."
        )
    # A float stands for the decimal that was typed.
    return np.frompyfunc(lambda x: Fraction(str(x)), 1, 1)(array + 0) if exact else floats


def _values(labels: Labels, shape: tuple[int, ...], values: Any) -> list[Numbers]:
    if values is None:
        return [np.arange(size) for size in shape]
    if not isinstance(values, Sequence | np.ndarray) or len(values) != len(shape):
        raise InvalidInputError(f"values must hold one list for each of the {len(shape)} variables.")
    levels = [np.array(own) for own in values]
    for name, own, size in zip(labels.names, levels, shape, strict=True):
        if own.shape != (size,) or pd.isna(own).any() or len(set(own.tolist())) < size:
            raise InvalidInputError(f"Variable {name!r} has {size} levels. Give it {size} distinct values.")
    return levels
