"""The observations in a grid: its header, which columns are variables, and their numbers."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from signature._base.labels import Labels
from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._cell_text import (
    decimal_mark,
    holds_a_value,
    is_dash,
    is_date,
    is_unknown,
    numbers_in,
)
from signature.files.reading._grid import Grid, Row
from signature.files.reading._layout import are_row_numbers, cell_value, labels_from
from signature.files.reading._tables import table_in
from signature.files.reading.binary._array_cells import ArrayGrid
from signature.files.reading.matrices._values import reads_as_zero

_TRUTHS = {"true": 1, "false": 0, "yes": 1, "no": 0}
_FAULTY = re.compile(r"#|\W{0,3}\d")
_DATE_TITLES = ("date", "datum", "datetime", "timestamp")


def sample_in(
    grid: Grid, columns: Sequence[Hashable] | None, header: bool | None, decimal: str | None, dash: str | None
) -> pd.DataFrame:
    titles, body = header_and_body(grid, header)
    places = _variables(titles, body) if columns is None else _named(titles, body, columns)
    names = Labels(labels_from([titles.at(place) for place in places]))
    dashes = [row.address(k) for row in body for k in places if len(row.at(k)) < 3 and is_dash(row.at(k))]
    if reads_as_zero(dashes, dash):
        body = [Row(row.number, ["0" if is_dash(x) else x for x in row.cells]) for row in body]
    decimal = decimal or _decimal_of(body, places, grid.delimiter)
    return pd.DataFrame(
        {name: _column(body, k, name, decimal) for name, k in zip(names.names, places, strict=True)}
    )


def _decimal_of(body: list[Row], places: list[int], delimiter: str | None) -> str | None:
    cells = [row.at(place) for row in islice(body, 2000) for place in places]
    if mark := decimal_mark(cells):
        return mark
    # A three-digit cell such as 950 suggests that the point in 1.200 marks thousands.
    continental = delimiter == ";" or (delimiter == "\t" and any(len(c) == 3 and c.isdigit() for c in cells))
    return None if continental or any("," in row.at(k) for row in body for k in places) else "."


def is_observed(cell: str) -> bool:
    """A range such as 18-39 is no observation, so it counts as text."""
    return len(numbers_in(cell)) == 1 or cell.lower() in _TRUTHS


def header_and_body(grid: Grid, header: bool | None) -> tuple[Row, list[Row]]:
    header = (
        grid.has_header if header is None and isinstance(grid, ArrayGrid) and grid.rows[0].cells else header
    )
    titles, body = table_in(grid, is_observed, header)
    if not body:
        raise InvalidInputError("There are no observations. Give one row for each, under a row of labels.")
    if titles is None:
        if header is None:
            note(
                f"Row {body[0].number} is read as an observation. If it holds labels, set header= (--header)."
            )
        titles = _numbered(body)
    return _aligned(titles, body, grid.delimiter is not None), body


def _numbered(body: list[Row]) -> Row:
    """A header that counts the columns of observations from 0."""
    filled = {column for row in body for column in row.filled()}
    observed = {column for row in body for column in row.filled() if not is_date(row.at(column))}
    names = dict.fromkeys(filled, "date") | {column: str(k) for k, column in enumerate(sorted(observed))}
    return Row(0, [names.get(k, "") for k in range(max(len(row.cells) for row in body))])


def _lacks_the_title_of_row_names(titles: Row, body: list[Row]) -> bool:
    """As in a file from R: every row has one cell more, which is a distinct name or counts the rows."""
    if not all(len(row.cells) == len(titles.cells) + 1 and row.cells[-1] for row in body):
        return False
    names = [row.cells[0] for row in body]
    return are_row_numbers(names) or (len(set(names)) == len(names) and not holds_a_value(names[0]))


def _aligned(titles: Row, body: list[Row], delimited: bool) -> Row:
    if delimited and _lacks_the_title_of_row_names(titles, body):
        titles = Row(titles.number, ["", *titles.cells])
    last = titles.filled()[-1]
    for row in body:
        if extra := row.filled(last + 1):
            raise InvalidInputError(
                f"Cell {row.address(extra[0])} lies beyond the last label. Label its column or clear it. "
                "In a comma-separated file, quote decimal commas."
            )
        if delimited and len(row.cells) <= last:
            raise InvalidInputError(
                f"Row {row.number} ends after {len(row.cells)} cells, and the header has {last + 1}. "
                "Complete it, with an empty cell for each missing value."
            )
    return titles


def _named(titles: Row, body: list[Row], columns: Sequence[Hashable]) -> list[int]:
    places = titles.filled()
    return [places[k] for k in Labels(labels_from([titles.at(place) for place in places])).positions(columns)]


def _variables(titles: Row, body: list[Row]) -> list[int]:
    places: list[int] = []
    for place, title in enumerate(titles.cells):
        cells = [row.at(place) for row in body if row.at(place)]
        if (
            cells
            and (title.lower() in _DATE_TITLES or all(is_date(cell) or is_unknown(cell) for cell in cells))
            and not all(map(is_unknown, cells))
        ):
            note(f"The column {title or body[0].address(place)!r} holds dates, and is set aside.")
        elif cells and (not title or title == "Unnamed: 0") and not places:
            note(f"The column at {body[0].address(place)} has no title, and is set aside as row names.")
        elif title and holds_remarks(cells):
            note(f"The column {title!r} holds only text, such as {cells[0]!r}, and is set aside.")
        elif title:
            places.append(place)
        elif cells:
            raise InvalidInputError(
                f"The column at {titles.address(place)} has values but no label. Give it one."
            )
    if not places:
        raise InvalidInputError("No column holds numbers. Give one column for each variable.")
    return places


def holds_remarks(cells: list[str]) -> bool:
    """Text that starts like a number, as "12 kg" and "<5" do, is an observation that must be corrected."""
    return not (all(map(is_unknown, cells)) or any(is_observed(x) or _FAULTY.match(x) for x in cells))


def _column(body: list[Row], place: int, name: Hashable, decimal: str | None) -> Any:
    if all(row.at(place).lower() in _TRUTHS or is_unknown(row.at(place)) for row in body):
        return np.array([_TRUTHS.get(row.at(place).lower(), np.nan) for row in body], float)
    try:
        values = [cell_value(row, place, decimal, f", in column {name!r}") for row in body]
    except InvalidInputError as error:
        raise InvalidInputError(
            f"{error} To leave a column out, name the others with columns= (--columns)."
        ) from None
    for row, value in zip(body, values, strict=True):
        if isinstance(value, tuple):
            raise InvalidInputError(f"Cell {row.address(place)} holds a range. An observation is one number.")
    # Past 2^53, different whole numbers would become the same float, and so count as ties.
    large = any(isinstance(value, int) and abs(value) > 1 << 53 for value in values)
    return np.array(values, object if large else float)
