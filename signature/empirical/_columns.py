"""The columns of an array, a pandas frame or a polars frame, each in a type that orders it exactly."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import is_number
from signature._base.arrays import Flags, Numbers
from signature._base.from_polars import from_polars
from signature._base.labels import Labels
from signature._base.matrices import require_variable_count
from signature.errors import InvalidInputError

_GIVE_AN_ORDER = "Convert it to numbers or to an ordered categorical (in polars, an Enum), or leave it out."


@dataclass(frozen=True, eq=False)
class Column:
    values: Numbers
    """Those that are present. Integers never pass through floats, which would tie neighbours past 2^53."""
    present: Flags


def columns_of(data: Any) -> tuple[Labels, list[Column]]:
    data = from_polars(data)
    if isinstance(data, Mapping):
        names, raw = list(data), list(data.values())
    elif isinstance(data, pd.DataFrame):
        # A frame of one NumPy type skips the cost of a Series for each column.
        plain = len(set(data.dtypes)) == 1 and isinstance(data.dtypes.iloc[0], np.dtype)
        names, raw = list(data.columns), list(data.to_numpy().T) if plain else [c for _, c in data.items()]
    else:
        names, raw = _array_columns(data)
    require_variable_count(len(raw))
    labels = Labels(names)
    columns = [_column(name, values) for name, values in zip(labels.names, raw, strict=True)]
    for name, column in zip(labels.names, columns, strict=True):
        if len(column.present) != len(columns[0].present):
            raise InvalidInputError(
                f"Column {name!r} has {len(column.present)} rows and column {labels.names[0]!r} has "
                f"{len(columns[0].present)}. Make them equally long."
            )
    return labels, columns


def _array_columns(data: Any) -> tuple[list[Hashable], list[Any]]:
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        return list(data.dtype.names), [data[name] for name in data.dtype.names]
    array = np.array(data, dtype=object) if isinstance(data, Sequence) else data
    array = array if isinstance(array, np.ma.MaskedArray) else np.asarray(array)
    if array.ndim != 2:
        raise InvalidInputError(
            "The data must be an array or frame with one row for each observation and one column for each "
            f"variable, not {type(data).__name__} of shape {array.shape}."
        )
    require_variable_count(array.shape[1])
    return list(range(array.shape[1])), list(array.T)


def _column(name: Hashable, raw: Any) -> Column:
    raw = from_polars(raw)
    if isinstance(getattr(raw, "dtype", None), pd.CategoricalDtype):
        categorical = pd.Categorical(raw)
        if categorical.ordered:
            return Column(categorical.codes[categorical.codes >= 0], categorical.codes >= 0)
        raise InvalidInputError(f"Column {name!r} holds categories without an order. {_GIVE_AN_ORDER}")
    if isinstance(raw, pd.Series):
        present = raw.notna().to_numpy()
        return Column(_ordered(name, (raw if present.all() else raw[present]).to_numpy()), present)
    values = np.asarray(raw) if hasattr(raw, "dtype") else np.array(raw, dtype=object)
    if values.ndim != 1:
        raise InvalidInputError(
            f"Column {name!r} must be a flat list of values, not of shape {values.shape}."
        )
    present = ~pd.isna(values)
    if isinstance(raw, np.ma.MaskedArray):
        present &= ~np.ma.getmaskarray(raw)
    return Column(_ordered(name, values if present.all() else values[present]), present)


def _ordered(name: Hashable, values: Numbers) -> Numbers:
    if values.dtype.kind in "biufmM":
        return values
    items = [item.item() if isinstance(item, np.generic) else item for item in values.tolist()]
    if items and any(all(isinstance(x, kind) for x in items) for kind in (datetime.date, datetime.timedelta)):
        return values
    for item in items:
        if not is_number(item) and not isinstance(item, bool):
            kind = "the text " if isinstance(item, str) else ""
            raise InvalidInputError(
                f"Column {name!r} holds {kind}{item!r}, which has no order. {_GIVE_AN_ORDER}"
            )
    exact = np.array(items, dtype=object)
    if all(isinstance(item, float) or (isinstance(item, int) and abs(item) <= 1 << 53) for item in items):
        return exact.astype(float)
    return exact


def are_whole(columns: list[Column]) -> Flags:
    """For each row, whether no column has a gap in it."""
    return np.asarray(np.logical_and.reduce([column.present for column in columns]))


def columns_of_levels(data: Any) -> dict[Hashable, Any]:
    """The categorical columns of a frame or a dict, by label."""
    data = from_polars(data)
    named = data.items() if isinstance(data, Mapping | pd.DataFrame) else ()
    return {
        name: pd.Categorical(column)
        for name, raw in named
        if isinstance(getattr(column := from_polars(raw), "dtype", None), pd.CategoricalDtype)
    }


def require_numbers(data: Any, title: str) -> None:
    """For a measure that depends on the distances between values."""
    for name in columns_of_levels(data):
        raise InvalidInputError(
            f"Column {name!r} holds levels, which have an order but not the distances that {title} need. "
            "Give each level a number, or work in a measure of ranks, such as measure='spearman'."
        )
