"""From samples or a table to scenarios: for each, a mass, some losses and the level of a condition."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import as_float, is_number, plain_array
from signature._base.arrays import Floats, Numbers
from signature._base.from_polars import is_polars
from signature._base.labels import Labels
from signature.copulas.margins._margins import quantiles
from signature.discrete._table import JointTable
from signature.empirical._columns import columns_of
from signature.empirical._ranks import Ranks
from signature.empirical._weights import checked_row_weights
from signature.errors import InvalidInputError
from signature.simulation._scenarios import checked_margins


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The rows of a sample, or the cells of a table."""

    losses: Numbers
    """One row for each loss. Fractions when the masses are."""
    levels: Numbers
    """Of the conditioning variable: 0, 1, 2, ... without gaps."""
    masses: Numbers
    """In a sample without weights each is 1, so that their sums are free of rounding."""

    @property
    def exact(self) -> bool:
        return bool(self.masses.dtype == object)


def probability(value: Any, name: str) -> Fraction:
    """A level as the decimal that was typed, so that 0.9 leaves exactly one row in ten."""
    if not is_number(value) or not np.isfinite(as_float(value)) or not 0 < value < 1:
        raise InvalidInputError(
            f"{name} must be a number strictly between 0 and 1, such as 0.95, not {value!r}."
        )
    return Fraction(str(value))


def amount_margins(labels: Labels, margins: Any) -> list[Any]:
    """One margin for each risk, whose values can be added up."""
    chosen = checked_margins(labels, margins)
    for name, margin in zip(labels.names, chosen, strict=True):
        numeric = margin is not None and quantiles(margin, name, np.array([0.5])).dtype.kind in "biuf"
        if not numeric or not getattr(margin, "_rises", True):
            raise InvalidInputError(
                f"The losses of {name!r} need a margin whose values are amounts. Give one."
            )
    return chosen


def pair(loss: Any, given: Any, data: Any, weights: Any) -> Scenarios:
    """Two samples, or two labels of `data`."""
    if data is None:
        return _of_samples([("loss", loss)], ("given", given), weights)
    return _of_data(data, [loss], given, weights)


def several(losses: Any, given: Any, data: Any, weights: Any) -> tuple[Labels, Scenarios]:
    """A frame of losses and a sample, or a list of labels of `data` and one more."""
    if data is None:
        labels, columns = raw_columns(losses, "losses")
        return labels, _of_samples(list(zip(labels.names, columns, strict=True)), ("given", given), weights)
    names = list(losses) if np.iterable(losses) and not isinstance(losses, str) else []
    if not names:
        raise InvalidInputError(f"With data=, losses must be a list of labels, not {losses!r}.")
    scenarios = _of_data(data, names, given, weights)
    return Labels(names), scenarios


def raw_columns(data: Any, name: str) -> tuple[Labels, list[Any]]:
    """The columns as they came, since those that are not asked for may hold anything."""
    if isinstance(data, Mapping | pd.DataFrame):
        names, columns = list(data), [column for _, column in data.items()]
    elif is_polars(data, "DataFrame"):
        # These stay polars Series, which are paired with any others by position.
        names, columns = data.columns, data.get_columns()
    elif (array := plain_array(data, name)).ndim == 2:
        names, columns = list(range(array.shape[1])), list(array.T)
    elif array.ndim == 1 and array.dtype.names:
        names, columns = list(array.dtype.names), [array[field] for field in array.dtype.names]
    else:
        names, columns = [], []
    if not columns:
        raise InvalidInputError(
            f"{name} must be a frame, dict or array with one column for each variable; this "
            f"{type(data).__name__} has none. To use the variables of a JointTable by label, pass it as data."
        )
    return Labels(names), columns


def aligned(samples: Sequence[tuple[Hashable, Any]]) -> list[Numbers]:
    """The values of named samples, which must be complete and describe the same rows."""
    columns = [_complete(name, raw) for name, raw in samples]
    for (name, _), column in zip(samples, columns, strict=True):
        if len(column) != len(columns[0]):
            raise InvalidInputError(
                f"{samples[0][0]!r} has {len(columns[0]):,} rows and {name!r} has {len(column):,}. "
                "Make them equally long."
            )
    indexes = [(name, raw.index) for name, raw in samples if isinstance(raw, pd.Series)]
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            raise InvalidInputError(
                f"The indexes of {indexes[0][0]!r} and {name!r} differ. Match the rows with Series.align, "
                "or pair them by position with to_numpy()."
            )
    return columns


def _of_data(data: Any, losses: list[Any], given: Any, weights: Any) -> Scenarios:
    if not all(map(pd.api.types.is_hashable, [*losses, given])):
        raise InvalidInputError("With data=, name the variables by label. To pass samples, leave data out.")
    if not isinstance(data, JointTable):
        labels, columns = raw_columns(data, "data")
        *samples, condition = [(name, columns[labels.position(name)]) for name in [*losses, given]]
        return _of_samples(samples, condition, weights)
    require_no_weights(data, weights)
    cells, support, rows = data._cells, data._support, []
    for name in losses:
        k = data._labels.position(name)
        amounts = _amounts(name, support[k], "Give the table values= that are amounts.", "level")
        if cells.exact:
            typed = (support[k] + 0).tolist()
            amounts = np.array([Fraction(str(x)) for x in typed], dtype=object)
        rows.append(amounts[cells.codes[k]])
    return Scenarios(np.array(rows), cells.codes[data._labels.position(given)], cells.masses)


def _of_samples(losses: list[tuple[Hashable, Any]], given: tuple[Hashable, Any], weights: Any) -> Scenarios:
    *columns, condition = aligned([*losses, given])
    rows = []
    for (name, raw), column in zip(losses, columns, strict=True):
        # Ordered categories arrive as their codes, which are not amounts.
        if type(getattr(raw, "dtype", None)).__name__ in ("CategoricalDtype", "Enum"):
            raise InvalidInputError(f"The loss {name!r} holds categories. Convert them to amounts.")
        rows.append(_amounts(name, column, "Replace it with an amount, or leave the row out.", "row"))
    masses = row_masses(weights, len(condition), [raw for _, raw in [*losses, given]])
    kept = slice(None) if masses.all() else masses > 0
    return Scenarios(np.array(rows)[:, kept], Ranks.of([condition[kept]]).values[0], masses[kept])


def row_masses(weights: Any, n: int, columns: list[Any]) -> Floats:
    return np.ones(n) if weights is None else checked_row_weights(weights, n, *columns)


def require_no_weights(data: Any, weights: Any) -> None:
    if weights is not None:
        raise InvalidInputError(f"A {type(data).__name__} has its own probabilities. Leave weights out.")


def _complete(name: Hashable, raw: Any) -> Numbers:
    if isinstance(raw, JointTable) or pd.api.types.is_scalar(raw):
        raise InvalidInputError(
            f"{name!r} must be a sample, not a single {type(raw).__name__}. To use a table or frame, pass it "
            "as data= and name its variables by label."
        )
    if isinstance(raw, list | tuple) and set(map(type, raw)) <= {int, float}:
        # The general reader inspects each item, which is slow on a long list.
        array = np.array(raw)
        raw = array if array.dtype.kind in "if" and not (np.abs(array) >= 1 << 53).any() else raw
    column = columns_of({name: raw})[1][0]
    if not len(column.present):
        raise InvalidInputError(f"{name!r} is empty. Give at least one row.")
    for row in np.flatnonzero(~column.present)[:1]:
        raise InvalidInputError(
            f"{name!r} is missing (NaN) in row {row}, counting from 0. Leave such rows out of every variable."
        )
    return column.values


def _amounts(name: Hashable, values: Numbers, remedy: str, unit: str) -> Numbers:
    if values.dtype.kind in "biuf":
        amounts = values.astype(float, copy=False)
    else:
        # NumPy counts a time span as an integer.
        items = values.tolist() if values.dtype == object else [None] * len(values)
        amounts = np.array([as_float(x) if is_number(x) or isinstance(x, bool) else np.nan for x in items])
    for place in np.flatnonzero(~np.isfinite(amounts))[:1]:
        raise InvalidInputError(
            f"The loss {name!r} is {str(values[place])!r} in {unit} {place}, not a finite number. {remedy}"
        )
    return amounts
