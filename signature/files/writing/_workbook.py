"""Writing workbooks, through openpyxl."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import zip_longest
from textwrap import wrap
from typing import Any, BinaryIO

from signature._base.arguments import within_limit
from signature.errors import InvalidInputError
from signature.files._marks import MARKS

_MOST_ROWS, _MOST_COLUMNS = 1 << 20, 1 << 14
_ROWS_MEASURED, _WIDEST = 2000, 100
_LINE_HEIGHT, _TALLEST = 15, 409
_ROUNDED, _SHORT, _IN_FULL = 4, 6, 12


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Sequence[Sequence[Any]]
    marks: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """From a row and column to a key of `MARKS`."""
    frozen: str | None = "B2"
    """The first cell that scrolls."""
    rounded: bool = False
    """Whether long numbers may be shown short. An entry of a matrix may not: someone would copy it."""
    hidden: bool = False


def write_workbook(sheets: Sequence[Sheet], stream: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    for sheet in sheets:
        within_limit(len(sheet.rows), _MOST_ROWS, "The number of rows in a sheet", "Use CSV.")
        within_limit(len(sheet.rows[0]), _MOST_COLUMNS, "The number of columns in a sheet", "Use CSV.")
        for text in (cell for row in sheet.rows for cell in row if isinstance(cell, str)):
            if ILLEGAL_CHARACTERS_RE.search(text):
                raise InvalidInputError(f"A workbook cannot hold the control character in {text!r}. Use CSV.")
    book, whole = Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "signature"
    try:
        for sheet in sheets:
            _fill(page := book.create_sheet(sheet.name), sheet)
            page.close()
        book.save(whole)
    except OSError:
        # A sheet that is left open on its temporary file would fail again, loudly, when it is collected.
        for page in book.worksheets:
            with suppress(Exception):
                page.close()
        raise
    stream.write(whole.getbuffer())


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    fills = {mark: PatternFill("solid", start_color=colour) for mark, colour in MARKS.items()}
    bold, right = Font(name="Calibri", size=11, bold=True), Alignment(horizontal="right")
    places = _usual_places(sheet)
    page.freeze_panes, page.sheet_state = sheet.frozen, "hidden" if sheet.hidden else "visible"
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.print_title_rows = "1:1" if sheet.frozen else None
    sample = list(zip_longest(*sheet.rows[:_ROWS_MEASURED]))
    for j, column in enumerate(sample, 1):
        width = max(len(_shown(value, places, sheet)) for value in column) + 2.5
        page.column_dimensions[get_column_letter(j)].width = min(max(width, 7), _WIDEST)
    numeric = [any(isinstance(value, int | float) for value in column[1:]) for column in sample]
    for i, row in enumerate(sheet.rows):
        cells = [WriteOnlyCell(page, value) for value in row]
        # Not every program fits a row to its wrapped text.
        if sheet.frozen is None and not sheet.hidden and (lines := max(map(_lines, row), default=1)) > 1:
            page.row_dimensions[i + 1].height = min(_LINE_HEIGHT * lines, _TALLEST)
        for j, (value, cell) in enumerate(zip(row, cells, strict=True)):
            if isinstance(value, str):
                # Otherwise a label such as =A1 would become a formula.
                cell.data_type = "s"
            if sheet.frozen is None:
                cell.alignment = Alignment(wrap_text=not sheet.hidden, vertical="top", horizontal="left")
            elif isinstance(value, str) and (j or sheet.frozen == "A2") and any(numeric[j : j + 1]):
                cell.alignment = right
            if isinstance(value, float) and sheet.frozen:
                cell.number_format = "0." + "0" * _places(value, places, sheet)
            if not i or (not j and sheet.frozen != "A2"):
                cell.font = bold
            if (i, j) in sheet.marks:
                cell.fill = fills[sheet.marks[i, j]]
        page.append(cells)


def _lines(value: Any) -> int:
    return sum(len(wrap(line, _WIDEST)) or 1 for line in str(value or "").splitlines())


def _usual_places(sheet: Sheet) -> int:
    """The decimals that show every short number of a sheet in full."""
    numbers = {value for row in sheet.rows[:_ROWS_MEASURED] for value in row if isinstance(value, float)}
    needed = (next((k for k in range(2, _SHORT + 1) if round(x, k) == x), 2) for x in numbers)
    return _ROUNDED if sheet.rounded else max(needed, default=2)


def _places(value: float, usual: int, sheet: Sheet) -> int:
    return usual if sheet.rounded or abs(round(value, usual) - value) < 1e-15 else _IN_FULL


def _shown(value: Any, usual: int, sheet: Sheet) -> str:
    return f"{value:.{_places(value, usual, sheet)}f}" if isinstance(value, float) else str(value or "")
