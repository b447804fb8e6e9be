"""From arrays and columns to grids of text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from signature.errors import InvalidInputError
from signature.files.reading._grid import Grid, Row
from signature.files.reading._sheet_cells import as_text, require_cell_count

_LONGEST_EXACT_FLOAT = 15


@dataclass(frozen=True)
class ArrayGrid(Grid):
    has_header: bool = False
    """Unlike a sheet, a file of arrays knows whether its first row holds labels."""


def texts_of(array: Any) -> Any:
    """An array of the same shape. A gap is spelt out, so that a row of gaps stays a row."""
    if array.dtype.kind not in "biufUSM":
        what = "complex numbers" if array.dtype.kind == "c" else f"values of the type {array.dtype}"
        raise InvalidInputError(f"An array holds {what}. Save it as real numbers.")
    distinct, places = np.unique(array.ravel(), return_inverse=True)
    if array.dtype.kind == "f":
        # By way of its shortest digits, 0.3 in single precision stays 0.3.
        numbers = distinct.tolist() if array.dtype.itemsize == 8 else [float(str(x)) for x in distinct]
        texts = ["NaN" if x != x else repr(x) if abs(x) > 1 << 53 else as_text(x) for x in numbers]
    elif array.dtype.kind == "S":
        texts = [as_text(x.decode()) for x in distinct.tolist()]
    elif array.dtype.kind == "M":
        texts = ["" if x == "NaT" else x for x in np.datetime_as_string(distinct, "auto").tolist()]
    else:
        texts = [as_text(int(x) if isinstance(x, bool) else x) for x in distinct.tolist()]
    return np.array(texts, object)[places].reshape(array.shape)


def grid_of_array(array: Any, sheet: str, top: Sequence[str] = (), side: Sequence[str] = ()) -> Grid:
    """Of an array with two dimensions, and the labels that it has."""
    rows = texts_of(array).tolist()
    if array.dtype.kind in "US":
        return Grid(_numbered(rows), None, sheet)
    if not top:
        # Whole numbers in the first row might be taken for labels, which have no decimal point.
        rows[0] = [x + ".0" if x.isdigit() and len(x) <= _LONGEST_EXACT_FLOAT else x for x in rows[0]]
    elif side:
        rows = [["", *top], *([label, *row] for label, row in zip(side, rows, strict=True))]
    else:
        rows.insert(0, list(top))
    return ArrayGrid(_numbered(rows), None, sheet, has_header=bool(top))


def grid_of_columns(titles: Sequence[str], columns: Sequence[Any], sheet: str = "") -> Grid:
    require_cell_count(sum(column.size for column in columns))
    body = map(list, zip(*(texts_of(column).tolist() for column in columns), strict=True))
    return ArrayGrid(_numbered([list(map(as_text, titles)), *body]), None, sheet, has_header=True)


def _numbered(rows: list[list[str]]) -> list[Row]:
    return [Row(number, row) for number, row in enumerate(rows, 1)]
