"""Writing workbooks, through openpyxl."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from signature._base.arguments import within_limit
from signature.errors import InvalidInputError

_MOST_ROWS, _MOST_COLUMNS = 1 << 20, 1 << 14
MARKS = {"filled in": "BDD7EE", "changed": "FFD966", "in conflict": "F4A6A0"}


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Sequence[Sequence[Any]]
    marks: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """From a row and column to a key of `MARKS`."""


def write_workbook(sheets: Sequence[Sheet], stream: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font, PatternFill

    for sheet in sheets:
        within_limit(len(sheet.rows), _MOST_ROWS, "The number of rows in a sheet", "Use CSV.")
        within_limit(len(sheet.rows[0]), _MOST_COLUMNS, "The number of columns in a sheet", "Use CSV.")
        for text in (cell for row in sheet.rows for cell in row if isinstance(cell, str)):
            if ILLEGAL_CHARACTERS_RE.search(text):
                raise InvalidInputError(f"A workbook cannot hold the control character in {text!r}. Use CSV.")
    book, bold = Workbook(write_only=True), Font(bold=True)
    fills = {mark: PatternFill("solid", start_color=colour) for mark, colour in MARKS.items()}
    book.properties.creator = "signature"
    for sheet in sheets:
        page = book.create_sheet(sheet.name)
        page.freeze_panes = "B2"
        for i, row in enumerate(sheet.rows):
            cells = [WriteOnlyCell(page, value) for value in row]
            for j, cell in enumerate(cells):
                if isinstance(row[j], str):
                    # Otherwise a label such as =A1 would become a formula.
                    cell.data_type = "s"
                if not i:
                    cell.font = bold
                if (i, j) in sheet.marks:
                    cell.fill = fills[sheet.marks[i, j]]
            page.append(cells)
    book.save(stream)
