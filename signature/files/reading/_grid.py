"""From a file to rows of cells, before any meaning is read into them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from signature.errors import InvalidInputError
from signature.files.reading._cell_text import tidy
from signature.files.reading._delimited import decoded, split
from signature.files.reading._workbook import sheet_rows

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
}


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it, from 1."""
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self, start: int = 0) -> list[int]:
        return [column for column in range(start, len(self.cells)) if self.cells[column]]

    def address(self, column: int) -> str:
        letters, rest = "", column + 1
        while rest:
            rest, digit = divmod(rest - 1, 26)
            letters = chr(ord("A") + digit) + letters
        return f"{letters}{self.number}"


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    delimiter: str | None
    """None for a workbook."""
    sheet: str = ""
    evidence: Sequence[str] = ()

    @property
    def sheet_title(self) -> list[tuple[str, str]]:
        return [(self.sheet, "the name of its sheet")]

    def occupied(self) -> list[Row]:
        if not (rows := [row for row in self.rows if any(row.cells)]):
            raise InvalidInputError("The file is empty. Give a table with at least one variable.")
        return rows


def blocks(rows: list[Row]) -> list[list[Row]]:
    """The runs of rows that follow one another."""
    runs = groupby(enumerate(rows), lambda item: item[1].number - item[0])
    return [[row for _, row in run] for _, run in runs]


def grid_of(content: bytes, sheet: str | int | None, encoding: str | None) -> Grid:
    for magic, kind in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise InvalidInputError(f"This file is {kind}. Save the table as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        (name, rows, evidence), delimiter = sheet_rows(content, sheet), None
    elif sheet is not None:
        raise InvalidInputError(f"This is a text file, with no sheet {sheet!r}. Leave the sheet out.")
    else:
        name, evidence, (rows, delimiter) = "", [], split(decoded(content, encoding))
    return Grid(
        [Row(number, [tidy(cell) for cell in row]) for number, row in enumerate(rows, 1)],
        delimiter,
        name,
        evidence,
    )
