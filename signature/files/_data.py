"""Reading observations from a file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import one_of
from signature._base.labels import Labels
from signature.errors import InvalidInputError
from signature.files._cell_text import decimal_mark, holds_a_value, is_date, is_unknown
from signature.files._grid import Grid, Row, grid_of
from signature.files._layout import cell_value, labels_from
from signature.files._source import FilePath, naming, note, read_bytes

_TRUTHS = {"true": 1, "false": 0, "yes": 1, "no": 0}
_DATE_TITLES = ("date", "datum", "datetime", "timestamp")
_TOTALS = ("total", "totals", "sum", "mean", "average")


def read_data(
    path: FilePath,
    sheet: str | int | None = None,
    *,
    columns: Sequence[Hashable] | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a sample, with one row for each observation, from a CSV, TSV or xlsx file.

    A column of dates, and a first column without a title, are set aside with a `ReadingWarning`.

    Parameters
    ----------
    path : str or Path
    sheet : str or int, optional
        As in `read_spec`.
    columns : list of labels, optional
        The columns to read. By default all.
    header : bool, optional
        Whether the first row holds labels. Needed only where it holds numbers that could be either.
    decimal : {".", ","}, optional
        Needed only where every number could be read either way, as 1,234 can.
    encoding : str, optional
        As in `read_spec`.
    """
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    with naming(path):
        grid = grid_of(read_bytes(path), sheet, encoding)
        titles, body = _header_and_body(grid, header)
        places = _variables(titles, body) if columns is None else _named(titles, body, columns)
        names = Labels(labels_from([titles.at(place) for place in places]))
        if decimal is None:
            decimal = decimal_mark(row.at(place) for row in islice(body, 2000) for place in places)
        if (
            decimal is None
            and grid.delimiter != ";"
            and not any("," in row.at(k) for row in body for k in places)
        ):
            decimal = "."
        return pd.DataFrame(
            {name: _column(body, k, name, decimal) for name, k in zip(names.names, places, strict=True)}
        )


def _is_observation(row: Row) -> bool:
    cells = [row.at(column) for column in row.filled()]
    return any(holds_a_value(cell) or cell.lower() in _TRUTHS for cell in cells) or all(
        is_date(c) or is_unknown(c) for c in cells
    )


def _header_and_body(grid: Grid, header: bool | None) -> tuple[Row, list[Row]]:
    rows = grid.occupied()
    width = Counter(len(row.filled()) for row in rows[:1000]).most_common(1)[0][0]
    top = _first_row_of_the_table(rows, width, bool(header))
    titles, body = rows[top], rows[top + 1 :]
    if not (_has_labels(titles, body) if header is None else header):
        body = rows[top:]
        used = sorted({column for row in body for column in row.filled() if not is_date(row.at(column))})
        titles = Row(
            0,
            [str(used.index(k)) if k in used else "date" for k in range(max(len(row.cells) for row in body))],
        )
        titles = Row(
            0, [title if any(row.at(k) for row in body) else "" for k, title in enumerate(titles.cells)]
        )
    while len(body) > 2 and width > 1 and len(body[-1].filled()) == 1 and not _is_observation(body[-1]):
        note(f"Row {body.pop().number} holds only text, and is set aside.")
    if len(body) > 2 and not _is_observation(body[0]):
        note(f"Row {body.pop(0).number} holds only text, and is set aside.")
    if not body:
        raise InvalidInputError("There are no observations. Give one row for each, under a row of labels.")
    return _aligned(titles, body, grid.delimiter is not None), body


def _first_row_of_the_table(rows: list[Row], width: int, headed: bool) -> int:
    """Titles and notes are narrower than the table. A header may lack only the title of the row names."""
    sizes = [len(row.filled()) for row in rows]
    top = next(k for k, size in enumerate(sizes) if size >= width - (size > 2 or not rows[k].at(0)))
    # Observations with gaps are narrow too.
    while top and _is_observation(rows[top]) and sizes[top - 1] > 1:
        if not (headed or width <= 3 or _only_values(rows[top - 1]) or not _is_observation(rows[top - 1])):
            break
        top -= 1
    if top + 1 < len(rows) and not _is_observation(rows[top + 1]) and sizes[top + 1] > sizes[top]:
        top += 1
    return top


def _only_values(row: Row) -> bool:
    return all(
        holds_a_value(cell) or is_date(cell) or is_unknown(cell) or cell.lower() in _TRUTHS
        for cell in row.cells
    )


def _has_labels(first: Row, rest: list[Row]) -> bool:
    """Text above values is a header. So may distinct whole numbers be, if they count up."""
    if not _only_values(first):
        kinds = (
            [(holds_a_value(first.at(k)), holds_a_value(rest[0].at(k))) for k in first.filled()]
            if rest
            else []
        )
        if all(above == under for above, under in kinds) and any(above for above, _ in kinds):
            raise InvalidInputError(
                f"Row {first.number} may hold labels or an observation. Say which with header= (--header)."
            )
        return True
    cells = [first.at(column) for column in first.filled()]
    if (
        len(cells) < 2
        or not all(cell.isascii() and cell.isdigit() for cell in cells)
        or (np.diff([int(c) for c in cells]) != 1).any()
    ):
        return False
    if all(
        row.at(column).lstrip("-").isdigit() or not row.at(column)
        for row in rest[:1000]
        for column in first.filled()
    ):
        raise InvalidInputError(
            f"Row {first.number} may hold labels or an observation. Say which with header= (--header)."
        )
    return True


def _lacks_the_title_of_row_names(titles: Row, body: list[Row]) -> bool:
    """As in a file from R: every row has one cell more, which is a distinct name or counts the rows."""
    if not all(len(row.cells) == len(titles.cells) + 1 and row.cells[-1] for row in body):
        return False
    names = [row.cells[0] for row in body]
    counting = names == [str(k + 1) for k in range(len(body))]
    return counting or (len(set(names)) == len(names) and not holds_a_value(names[0]))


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
    for column in range(titles.filled()[0] + 1):
        if body[-1].at(column).lower().rstrip(":") in _TOTALS:
            raise InvalidInputError(
                f"Cell {body[-1].address(column)} marks a row of totals. Remove that row."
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
        elif title:
            places.append(place)
        elif cells:
            raise InvalidInputError(
                f"The column at {titles.address(place)} has values but no label. Give it one."
            )
    return places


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
    # Floats would tie neighbouring integers past 2^53.
    large = any(isinstance(value, int) and abs(value) > 1 << 53 for value in values)
    return np.array(values, object if large else float)
