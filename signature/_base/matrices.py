"""Checks of single values and of square tables. Each error names the cell."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import NOISE, as_float, is_number, plain_array, within_limit
from signature._base.arrays import Floats, Numbers
from signature._base.from_polars import matrix_from_polars
from signature._base.labels import Labels, entry_name, listing
from signature.errors import InvalidInputError

MAX_VARIABLES = 6000
MOST_OVERSHOOT = 1.1
"""Up to this size an entry can be an estimate, which `nearest` repairs. A larger one is a typing error."""
# Single precision has rounding errors far above NOISE.
_ROUNDING_STEPS = 4


def require_variable_count(d: int) -> None:
    if d == 0:
        raise InvalidInputError("There are no variables. Give at least one.")
    within_limit(d, MAX_VARIABLES, "The number of variables", "Split the problem into smaller ones.")


def cell_range(cell: Any, where: str, least: float = -1, most: float = 1) -> tuple[float, float]:
    """A number or a (low, high) pair as a range within the limits; NaNs when the cell is blank."""
    if isinstance(cell, pd.Interval):
        cell = cell.left, cell.right
    if isinstance(cell, tuple | list) or (isinstance(cell, np.ndarray) and cell.ndim == 1):
        if len(cell) != 2 or any(is_blank(end) for end in cell):
            raise InvalidInputError(f"{where} is {cell!r}. Write a range as two numbers, (low, high).")
        low, high = (_cell_number(end, where, least, most) for end in cell)
        if low > high + NOISE:
            raise InvalidInputError(f"{where} has the range ({low}, {high}). Put the low end first.")
        return min(low, high), high
    if is_blank(cell):
        return np.nan, np.nan
    value = _cell_number(cell, where, least, most)
    return value, value


def is_blank(cell: Any) -> bool:
    return cell is None or cell is pd.NA or cell is np.ma.masked or (is_number(cell) and cell != cell)


def _cell_number(cell: Any, where: str, least: float, most: float) -> float:
    if not is_number(cell):
        kind = "the text " if isinstance(cell, str) else ""
        raise InvalidInputError(f"{where} is {kind}{cell!r}. Give a number, a range, or a blank (NaN).")
    value = as_float(cell)
    if math.isinf(value):
        raise InvalidInputError(f"{where} is {value}. Give a finite number, or leave it blank.")
    if not least - NOISE <= value <= most + NOISE:
        raise InvalidInputError(
            f"{where} is {cell}, outside [{least:g}, {most:g}]. Correct it, or leave it blank."
        )
    return min(max(value, least), most)


def square_table(table: Any, what: str) -> tuple[Labels | None, Numbers]:
    """The cells of a square table with its rows in the order of its columns, and its labels if it has any."""
    table = matrix_from_polars(table)
    if isinstance(table, pd.DataFrame):
        _require_square(table.shape, what)
        return _aligned(table, what)
    if hasattr(table, "shape"):
        _require_square(table.shape, what)
        is_masked_floats = isinstance(table, np.ma.MaskedArray) and table.dtype.kind == "f"
        cells = plain_array(table.filled(np.nan) if is_masked_floats else table, what)
        _require_square(cells.shape, f"{what}, as an array,")
        names = getattr(table, "columns", None)
        return None if names is None else Labels(names), cells
    if isinstance(table, str | bytes) or not isinstance(table, Sequence):
        raise InvalidInputError(
            f"{what} must be a square array or DataFrame, not {type(table).__name__}. "
            "Use read_spec for a file, and Spec.from_tau for a dict."
        )
    require_variable_count(len(table))
    cells = np.empty((len(table), len(table)), dtype=object)
    for i, row in enumerate(table):
        is_row = isinstance(row, Sequence | np.ndarray) and not isinstance(row, str) and np.iterable(row)
        if not is_row or len(row) != len(table):
            raise InvalidInputError(
                f"{what} is not square: it has {len(table)} rows, and row {i} is {row!r}. "
                "Give each row one value for each variable."
            )
        for j, cell in enumerate(row):
            cells[i, j] = cell
    return None, cells


def is_labelled_matrix(table: Any) -> bool:
    """Whether this is a frame that `square_table` takes."""
    if not isinstance(table, pd.DataFrame):
        return False
    try:
        square_table(table, "The frame")
    except InvalidInputError:
        return False
    return True


def _require_square(shape: tuple[int, ...], what: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InvalidInputError(
            f"{what} is not square: its shape is {tuple(shape)}. "
            "Give one row and one column for each variable, with labels in the index and not in a column. "
            "A polars frame may have one further column, which repeats the names of the others."
        )
    require_variable_count(shape[0])


def _aligned(frame: pd.DataFrame, what: str) -> tuple[Labels | None, Numbers]:
    rows, columns = Labels(frame.index), Labels(frame.columns)
    cells, counting = frame.to_numpy(), tuple(range(len(frame)))
    if rows.names == columns.names == counting:
        return None, cells
    strays = [name for name in rows.names if name not in columns]
    if not strays:
        return columns, cells[rows.positions(columns.names)]
    # An axis that pandas merely numbered follows the other one.
    if counting in (rows.names, columns.names):
        return (columns if rows.names == counting else rows), cells
    missing = [name for name in columns.names if name not in rows]
    raise InvalidInputError(
        f"{what} has rows labelled {listing(strays)} but no such columns, and columns labelled "
        f"{listing(missing)} but no such rows. Use the same labels on both axes."
    )


def table_for(labels: Labels, table: Any, what: str) -> Numbers:
    """The cells of a companion table (weights, a mask), in the order of these labels."""
    own, cells = square_table(table, what)
    if len(cells) != len(labels):
        raise InvalidInputError(
            f"{what} has {len(cells)} variables and the matrix has {len(labels)}. Make them match."
        )
    if own is None and isinstance(table, pd.DataFrame) and all(k in labels for k in range(len(cells))):
        # Where the variables are called 0 ... d-1 in some order, these numbers are labels too.
        own = Labels(range(len(cells)))
    if own is None or is_unnamed(own, labels):
        return cells
    order = np.argsort([labels.position(name) for name in own.names])
    return cells[np.ix_(order, order)]


def is_unnamed(own: Labels, labels: Labels) -> bool:
    """Whether a table has the names that polars makes up for an array, and they are not these labels."""
    return own.names[0] not in labels and own.names == tuple(f"column_{k}" for k in range(len(own)))


def rounding_of(cells: Numbers) -> float:
    """The size up to which differences in these cells are noise."""
    return max(NOISE, _ROUNDING_STEPS * float(np.finfo(cells.dtype).eps) if cells.dtype.kind == "f" else 0)


def symmetric_ranges(
    labels: Labels, cells: Numbers, name: str, least: float = -1, most: float = 1
) -> tuple[Floats, Floats]:
    """The low and high end of every cell. A blank takes the value of its mirror cell."""

    def where(i: int, j: int) -> str:
        return name + entry_name(labels.entry((i, j)))

    noise = rounding_of(cells)
    if cells.dtype.kind in "iuf":
        values = cells.astype(float, order="C")
        for i, j in np.argwhere((values < least - noise) | (values > most + noise) | np.isinf(values))[:1]:
            cell_range(values[i, j], where(i, j), least, most)
        ones = np.flatnonzero(np.abs(np.diagonal(values) - 1) <= noise)
        values[ones, ones] = 1
        ends = np.clip(values, least, most, out=values)[None]
    else:
        # One word makes pandas and NumPy keep the numbers around it as text, so look for the word first.
        for (i, j), cell in np.ndenumerate(cells):
            if isinstance(cell, str) and not _spells_a_number(cell):
                cell_range(str(cell), where(i, j))
        ends = np.full((2, *cells.shape), np.nan)
        for i, row in enumerate(cells.tolist()):
            for j, cell in enumerate(row):
                if not is_blank(cell):
                    ends[:, i, j] = cell_range(cell, where(i, j), least, most)
    if (ends == (mirror := ends.transpose(0, 2, 1))).all():
        return ends[0], ends[-1]
    for i, j in np.argwhere((np.abs(ends - mirror) > noise).any(axis=0))[:1]:
        raise InvalidInputError(
            f"{where(i, j)} is {cells[i, j]} but {where(j, i)} is {cells[j, i]}. The matrix must be "
            "symmetric: make them equal, or leave one blank."
        )
    upper_first = np.triu(~np.isnan(ends)) | np.isnan(mirror)
    ends = np.where(upper_first, ends, mirror)
    return ends[0], ends[-1]


def _spells_a_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def require_unit_diagonal(labels: Labels, low: Floats, high: Floats, name: str) -> None:
    for i in np.flatnonzero(np.diagonal(low) < 1 - NOISE)[:1]:
        value = low[i, i] if low[i, i] == high[i, i] else f"the range ({low[i, i]}, {high[i, i]})"
        raise InvalidInputError(
            f"{name}{entry_name(labels.entry((i, i)))} is {value}. The diagonal must be 1, or blank."
        )


def labelled_table(
    table: Any, labels: Iterable[Hashable] | None, what: str = "The matrix"
) -> tuple[Labels, Numbers]:
    """A matrix with its own labels, those given, or 0 ... d-1."""
    own, cells = square_table(table, what)
    if labels is None:
        return own or Labels(range(len(cells))), cells
    given = Labels.of(labels, len(cells))
    return given, cells if own is None else table_for(given, table, what)
