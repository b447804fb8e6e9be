"""Polars frames and Series as their pandas equals. Neither polars nor pyarrow is imported."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from signature.errors import InvalidInputError

_TEXT_TYPES = ("String", "Utf8", "Categorical", "Enum")
_NUMPY_TYPES = re.compile(r"U?Int(8|16|32|64)|Float(32|64)|Boolean|Date|Datetime|Duration")
_COUNT_TITLES = ("count", "proportion", "len")


def is_polars(value: Any, kind: str) -> bool:
    """Whether this is a polars "DataFrame", "Series" or "LazyFrame"."""
    return any(x.__name__ == kind and x.__module__.startswith("polars.") for x in type(value).__mro__)


def from_polars(value: Any) -> Any:
    """A frame or Series with numbered rows. Anything that is not from polars is returned as it is."""
    if is_polars(value, "LazyFrame"):
        raise InvalidInputError("A polars LazyFrame holds no values yet. Give its collect().")
    if is_polars(value, "DataFrame"):
        return pd.DataFrame({column.name: _series(column) for column in value.get_columns()}, copy=False)
    return _series(value) if is_polars(value, "Series") else value


def matrix_from_polars(value: Any) -> Any:
    """Polars has no index, so a further column may name the rows. Otherwise they follow the columns."""
    frame = from_polars(value)
    if not is_polars(value, "DataFrame"):
        return frame
    rows, columns = frame.shape
    if rows == columns:
        return frame.set_axis(frame.columns, axis=0)
    for name in frame.columns if columns == rows + 1 else ():
        others = frame.columns.drop(name)
        if _is_text(value[name]) or name == frame.columns[0]:
            texts = [None if label is None else str(label) for label in value[name].to_list()]
            # One label in common is enough, so that a misspelt one is reported as such.
            if (any if _is_text(value[name]) else all)(text in others for text in texts):
                return frame[others].set_axis(texts, axis=0)
    return frame


def by_label_from_polars(value: Any, name: str) -> Any:
    """A Series as a list. A frame of one row, or of labels beside values, as a pandas Series by label."""
    converted = from_polars(value)
    if not is_polars(value, "DataFrame"):
        return value.to_list() if is_polars(value, "Series") else value
    columns = value.get_columns()
    if len(columns) == 2 and (_is_text(columns[0]) or len(converted) > 1):
        return pd.Series(columns[1].to_list(), pd.Index(columns[0].to_list(), dtype=object), object)
    if len(converted) == 1:
        return pd.Series(value.row(0), converted.columns, object)
    raise InvalidInputError(
        f"{name} is a polars frame of shape {converted.shape}. Give a Series, one row with a column for each "
        "variable, or two columns: the labels, then the values."
    )


def counts_from_polars(value: Any) -> Any:
    """The result of `value_counts` as pandas gives it: a Series by level. Otherwise `from_polars`."""
    frame = from_polars(value)
    if not is_polars(value, "DataFrame") or frame.shape[1] != 2 or frame.columns[1] not in _COUNT_TITLES:
        return frame
    # This name tells the readers of levels that a machine chose their order.
    return frame.set_index(frame.columns[0]).iloc[:, 0].rename("count")


def crosstab_from_polars(value: Any) -> Any:
    """The result of `pivot` as a crosstab. A frame with no column of levels is a plain array of counts."""
    frame = counts_from_polars(value)
    if not is_polars(value, "DataFrame") or isinstance(frame, pd.Series):
        return frame
    if frame.shape[1] < 2:
        return frame.to_numpy()
    first, *titles = frame.columns
    levels = _spelled_levels(titles)
    if not _is_text(value[first]) and (levels is None or _spelled_levels([first]) is not None):
        return frame.to_numpy()
    return frame.set_index(first).set_axis(titles if levels is None else levels, axis=1)


def _spelled_levels(titles: list[str]) -> list[Any] | None:
    """Polars turns the numbers and truth values that head a pivot's columns into text."""
    if set(titles) <= {"false", "true"}:
        return [title == "true" for title in titles]
    if all(re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", title) for title in titles):
        return [int(title) if title.lstrip("-").isdigit() else float(title) for title in titles]
    return None


def _is_text(series: Any) -> bool:
    return type(series.dtype).__name__ in _TEXT_TYPES


def _series(series: Any) -> pd.Series[Any]:
    kind, name = type(series.dtype).__name__, series.name or None
    if kind == "Enum":
        codes = series.to_physical().cast(int).fill_null(-1).to_numpy()
        levels = pd.CategoricalDtype(series.dtype.categories.to_list(), ordered=True)
        return pd.Series(pd.Categorical.from_codes(codes, dtype=levels), name=name)
    if kind == "Categorical":
        return pd.Series(pd.Categorical(series.to_list()), name=name)
    if not _NUMPY_TYPES.fullmatch(kind):
        return pd.Series(series.to_list(), dtype=object, name=name)
    if series.null_count() and (kind == "Boolean" or "Int" in kind):
        # NumPy would make floats of these, which tie neighbours past 2^53.
        masked: Any = pd.arrays.BooleanArray if kind == "Boolean" else pd.arrays.IntegerArray
        values = series.fill_null(False if kind == "Boolean" else 0).to_numpy()
        return pd.Series(masked(values, np.array(series.is_null().to_numpy())), name=name)
    converted: pd.Series[Any] = pd.Series(series.to_numpy(), name=name)
    zone = getattr(series.dtype, "time_zone", None)
    return converted if zone is None else converted.dt.tz_localize("UTC").dt.tz_convert(zone)
