"""The columns of a data file that a matrix names, with text levels in an order that the user gives."""

from __future__ import annotations

import shlex
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import FilePath, naming, read_bytes
from signature.files.reading._cell_text import is_unknown
from signature.files.reading._grid import Grid, Row
from signature.files.reading._layout import labels_from
from signature.files.reading._observations import header_and_body, holds_remarks, is_observed, sample_in
from signature.files.reading._tables import read_first

Levels = Mapping[str, Sequence[str]]


def read_columns(
    path: FilePath,
    labels: Sequence[Hashable],
    levels: Levels,
    *,
    sheet: str | None,
    header: bool | None,
    decimal: str | None,
    encoding: str | None,
) -> tuple[pd.DataFrame, list[str]]:
    """Those columns, in the file's order, and the titles of the others."""
    read = partial(_columns, labels=labels, levels=levels, header=header, decimal=decimal)
    with naming(path):
        return read_first(read_bytes(path), sheet, encoding, None, read, is_observed)


def _columns(
    grid: Grid, labels: Sequence[Hashable], levels: Levels, header: bool | None, decimal: str | None
) -> tuple[pd.DataFrame, list[str]]:
    coded = _with_codes(grid, levels)
    titles, body = header_and_body(coded, header)
    names = map(str, labels_from([titles.at(place) for place in titles.filled()]))
    places, wanted = dict(zip(names, titles.filled(), strict=True)), list(map(str, labels))
    absent = [name for name in wanted if name not in places]
    if absent and tuple(labels) != tuple(range(len(labels))):
        raise InvalidInputError(
            f"The matrix has {listing([repr(name) for name in absent])}, and the columns here are "
            f"{listing([repr(name) for name in places])}. Give each variable a column with its label."
        )
    written = {row.number: row for row in grid.rows}
    rows = [written[row.number] for row in body]
    for name in levels:
        if name not in (places if absent else wanted):
            raise InvalidInputError(f"--levels names {name!r}, which the matrix lacks. Leave it out.")
        _require_levels(rows, places[name], name, levels[name])
    for name in () if absent else wanted:
        if name not in levels and holds_remarks(cells := [row.at(places[name]) for row in rows]):
            example = shlex.quote(f"{name}={','.join(list(dict.fromkeys(filter(None, cells)))[:8])}")
            raise InvalidInputError(
                f"Column {name!r} holds text, which has no order. Give its levels as in --levels {example}, "
                "but sorted from low to high."
            )
    # A matrix without labels takes the columns of numbers by position.
    frame = sample_in(
        coded, None if absent else sorted(wanted, key=places.__getitem__), header, decimal, None
    )
    for label, column in frame.items():
        cells = [row.at(places[str(label)]) for row in rows]
        frame[label] = _as_written(column, cells, levels.get(str(label)))
    used = {places[str(label)] for label in frame.columns}
    filled = sorted({place for row in body for place in row.filled()} - used)
    return frame, [titles.at(place) or f"the one at {body[0].address(place)}" for place in filled]


def _with_codes(grid: Grid, levels: Levels) -> Grid:
    """Each level under its column's title becomes its place in the order."""
    for name, own in levels.items():
        if (top := next((row for row in grid.rows if name in row.cells), None)) is None:
            raise InvalidInputError(f"--levels names {name!r}, and no column has that label. Correct it.")
        place, codes = top.cells.index(name), {level: str(k) for k, level in enumerate(own)}
        grid = grid.with_rows(
            Row(row.number, [*row.cells[:place], codes[row.at(place)], *row.cells[place + 1 :]])
            for row in grid.rows
            if row.number > top.number and row.at(place) in codes
        )
    return grid


def _require_levels(rows: list[Row], place: int, name: str, levels: Sequence[str]) -> None:
    for row in rows:
        if (cell := row.at(place)) not in levels and not is_unknown(cell):
            raise InvalidInputError(
                f"Cell {row.address(place)} holds {cell!r}, which is not among the levels of {name!r}. Add "
                "it to --levels, or correct it."
            )


def _as_written(column: pd.Series, cells: list[str], levels: Sequence[str] | None) -> Any:
    """Levels and whole numbers are written back as they came, and yes and no as 1 and 0."""
    if column.isna().any():
        return column
    if levels is not None:
        return pd.Categorical(cells, list(levels), ordered=True)
    whole = column.dtype.kind == "f" and (column % 1 == 0).all() and column.abs().max() < 1 << 53
    return column.astype(np.int64) if whole else column
