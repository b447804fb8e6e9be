"""Rows of cells, before any meaning is read into them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple, TypeAlias

from signature.errors import InvalidInputError

Place: TypeAlias = tuple[int, int]
"""A row's number, from 1, and a column, from 0."""


def address(place: Place) -> str:
    letters, rest = "", place[1] + 1
    while rest:
        rest, digit = divmod(rest - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return f"{letters}{place[0]}"


def place_of(text: str) -> Place | None:
    if (parts := re.fullmatch(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})", text.strip().upper())) is None:
        return None
    return int(parts[2]), sum((ord(letter) - 64) * 26**k for k, letter in enumerate(parts[1][::-1])) - 1


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it, from 1."""
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self, start: int = 0) -> list[int]:
        if "" not in self.cells[start:]:
            return list(range(start, len(self.cells)))
        return [column for column in range(start, len(self.cells)) if self.cells[column]]

    def count_filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def address(self, column: int) -> str:
        return address((self.number, column))


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @staticmethod
    def named(text: object) -> Area:
        corners = [place_of(part) for part in text.split(":")] if isinstance(text, str) else []
        if len(corners) != 2 or not (corners[0] and corners[1]):
            raise InvalidInputError(f"cells must be a range such as 'B3:K12', not {text!r}.")
        (top, bottom), (left, right) = map(sorted, zip(corners[0], corners[1], strict=True))
        return Area(top, left, bottom, right)

    def holds(self, place: Place) -> bool:
        return self.top <= place[0] <= self.bottom and self.left <= place[1] <= self.right

    def __str__(self) -> str:
        return f"{address((self.top, self.left))}:{address((self.bottom, self.right))}"


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    delimiter: str | None
    """None for a workbook."""
    sheet: str = ""
    formulas: frozenset[Place] = frozenset()
    uncalculated: frozenset[Place] = frozenset()
    titles: Sequence[tuple[str, str]] = field(default=())
    notes: Sequence[tuple[str, str]] = field(default=())
    """Texts above and below a part that was cut out, each with its place."""
    remarks: tuple[str, ...] = ()
    """What was done to the cells. The user is told only if this grid is the one that is read."""
    faults: Mapping[int, str] = field(default_factory=dict)
    """By the number of a row: why a table that holds it cannot be read."""

    def with_rows(self, changed: Iterable[Row]) -> Grid:
        rows = list(self.rows)
        for row in changed:
            rows[row.number - 1] = row
        return replace(self, rows=rows)

    def saying(self, remark: str) -> Grid:
        return self if remark in self.remarks else replace(self, remarks=(*self.remarks, remark))

    @property
    def sheet_title(self) -> list[tuple[str, str]]:
        return [*self.titles, (self.sheet, "the name of its sheet")]

    def occupied(self) -> list[Row]:
        if not (rows := [row for row in self.rows if any(row.cells)]):
            raise InvalidInputError("The file is empty. Give a table with at least one variable.")
        return rows

    def require_readable(self) -> None:
        for fault in self.faults.values():
            raise InvalidInputError(fault)
        if places := sorted(self.uncalculated):
            more = f", as do {len(places) - 1:,} more" if len(places) > 1 else ""
            raise InvalidInputError(
                f"Cell {address(places[0])} holds a formula that was never calculated{more}. Open the "
                "workbook in a spreadsheet program, calculate it and save it."
            )

    def within(self, area: Area) -> Grid:
        """Every cell keeps its address."""
        rows = [
            Row(
                row.number,
                [""] * area.left + row.cells[area.left : area.right + 1] if row.number >= area.top else [],
            )
            for row in self.rows[: area.bottom]
        ]
        faults = {number: text for number, text in self.faults.items() if area.top <= number <= area.bottom}
        uncalculated = frozenset(filter(area.holds, self.uncalculated))
        return replace(self, rows=rows, uncalculated=uncalculated, faults=faults)


def blocks(rows: list[Row]) -> list[list[Row]]:
    """The runs of rows that follow one another."""
    runs = groupby(enumerate(rows), lambda item: item[1].number - item[0])
    return [[row for _, row in run] for _, run in runs]
