"""The table of records in a grid: observations, margins or amounts, without what stands around them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._book import Book
from signature.files.reading._cell_text import is_dash, is_date, is_unknown
from signature.files.reading._grid import Area, Grid, Row, blocks
from signature.files.reading._layout import are_row_numbers
from signature.files.reading.listings._cut_short import require_whole

IsValue: TypeAlias = Callable[[str], bool]
"""Whether a cell is one of a record's values, and not a label or a remark."""
_Read = TypeVar("_Read")
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_MOST_VALUES_ON_A_COVER = 5


class Table(NamedTuple):
    header: Row | None
    body: list[Row]
    """It may be empty."""


def read_first(
    content: bytes,
    sheet: str | int | None,
    encoding: str | None,
    area: Area | None,
    read: Callable[[Grid], _Read],
    is_value: IsValue,
    usual_sheet: str | None = None,
) -> _Read:
    """Read the usual sheet, or else the first that is no cover.

    A cover has hardly any values, and a later sheet far more.
    """
    book = Book.of(content, sheet, encoding).preferring(usual_sheet)
    first = grid = next(grids := book.grids())
    if area is None and len(book.sheets) > 1 and (few := _count(first, is_value)) <= _MOST_VALUES_ON_A_COVER:
        grid = next((later for later in grids if _count(later, is_value) > 3 * few), first)
    book.say_which(grid)
    grid = grid if area is None else grid.within(area)
    grid.require_readable()
    return read(grid)


def _count(grid: Grid, is_value: IsValue) -> int:
    return sum(map(is_value, chain.from_iterable(row.cells[:200] for row in grid.rows[:200])))


def table_in(
    grid: Grid, is_value: IsValue, headed: bool | None = None, is_spelt: IsValue | None = None
) -> Table:
    """Titles, a row of units, repeated headers, totals and footers are set aside, with a notice if in doubt.

    `headed` says whether there is a header, where the cells cannot show that. `is_spelt` knows the values
    that are words. Another word in their column is a misspelt one, and not a unit.
    """
    require_whole(grid)
    return _Finder(is_value, is_spelt).table(grid.occupied(), headed)


@dataclass(frozen=True)
class _Finder:
    is_value: IsValue
    is_spelt: IsValue | None

    def table(self, rows: list[Row], headed: bool | None) -> Table:
        rows = self._below_titles(rows)
        # Gaps make many rows narrower than the table, and stray cells a few wider.
        width = int(np.quantile([len(row.filled()) for row in rows[:1000]], 0.75, method="lower"))
        top = self._first_row(rows, width, bool(headed))
        if self._has_labels(rows[top], rows[top + 1 :]) if headed is None else headed:
            header, body = rows[top], self._without_repeats(rows[top], rows[top + 1 :])
        else:
            header, body = None, rows[top:]
        while len(body) > 1 and width > 1 and len(body[-1].filled()) == 1 and not self._is_record(body[-1]):
            note(f"Row {body.pop().number} holds only text, and is set aside.")
        if len(body) > 2 and not self._is_record(body[0]) and not self._is_misspelt(body):
            note(f"Row {body.pop(0).number} holds only text, and is set aside.")
        if len(body) > 2 and self._holds_units(body[0], body[1:]) and not self._is_misspelt(body):
            note(f"Row {body.pop(0).number} looks like a row of units, and is set aside.")
        while len(body) > 2 and body[-1].at(body[-1].filled()[0]).lower().rstrip(":") in _TOTALS:
            note(f"Row {body.pop().number} is marked as a row of totals, and is set aside.")
        return Table(header, body)

    def _kind(self, cell: str) -> str:
        if self.is_value(cell):
            return "value"
        return "unknown" if is_unknown(cell) else "date" if is_date(cell) else "text"

    def _is_record(self, row: Row) -> bool:
        kinds = list(map(self._kind, row.cells))
        return "value" in kinds or ("text" not in kinds and kinds.count("date") < 2)

    def _is_misspelt(self, body: list[Row]) -> bool:
        """Whether the first row has a label, and a word where others spell a value. Units have brackets."""
        if self.is_spelt is None:
            return False
        first = body[0]
        words = [k for k in first.filled() if not is_unknown(first.at(k)) and first.at(k)[0] not in "(["]
        return any(self.is_spelt(row.at(k)) for row in body[1:50] for k in words[1:])

    def _only_values(self, row: Row) -> bool:
        return "text" not in map(self._kind, row.cells)

    def _without_repeats(self, header: Row, body: list[Row]) -> list[Row]:
        """A listing repeats its header on each page."""
        if self._only_values(header):
            return body
        return [row for row in body if row.cells != header.cells]

    def _below_titles(self, rows: list[Row]) -> list[Row]:
        """An empty row parts titles from a header, even where they are as wide as the table."""
        for block in blocks(rows[:50]):
            rest, last = rows[len(block) :], block[-1]
            if len(rest) < 2 or any(self._only_values(row) and len(row.filled()) > 1 for row in block):
                break
            header_follows = not self._is_record(rest[0]) and len(rest[0].filled()) >= len(last.filled())
            key_and_value = self._is_record(last) and self._only_values(rest[0]) and len(rest) > len(block)
            narrow = all(len(row.filled()) < len(rest[0].filled()) - 1 for row in block)
            if not (
                (header_follows and any(map(self._is_record, rest[:50])))
                or (key_and_value and not self._only_values(last))
                or (narrow and not self._only_values(rest[0]))
            ):
                break
            if any(len(row.filled()) > 1 for row in block):
                note(f"What stands above row {rest[0].number} is set aside as a title.")
            rows = rest
        return rows

    def _first_row(self, rows: list[Row], width: int, headed: bool) -> int:
        """Titles and notes are narrower than the table. A header may lack only the title of the row names."""
        sizes = [len(row.filled()) for row in rows[:1001]]
        left = min(row.filled()[0] for row in rows[:1000])
        top = next(k for k, size in enumerate(sizes) if size >= width - (size > 2 or not rows[k].at(left)))
        # A short row above the table may be a record with gaps, and not a title.
        while top and self._is_record(rows[top]) and sizes[top - 1] > 1:
            above = rows[top - 1]
            if not (headed or width <= 3 or self._only_values(above) or not self._is_record(above)):
                break
            top -= 1
        if top + 1 < len(sizes) and not self._is_record(rows[top + 1]) and sizes[top + 1] > sizes[top]:
            top += 1
        return top

    def _holds_units(self, first: Row, rest: list[Row]) -> bool:
        """It has only dashes, or words where the rest have values, or it alone lacks a date."""
        width = max(len(row.cells) for row in rest[:50])
        under = [{self._kind(row.at(k)) for row in rest[:50]} for k in range(width)]
        if dated := [first.at(k) for k, kinds in enumerate(under) if kinds == {"date"}]:
            return not any(map(is_date, dated))
        words = {
            k for k, kinds in enumerate(under) if "text" not in kinds and self._kind(first.at(k)) == "text"
        }
        return len(words) > 1 or all(is_dash(first.at(k)) or k in words for k in first.filled())

    def _has_labels(self, first: Row, rest: list[Row]) -> bool:
        """A header differs in kind from what stands under it. Whole numbers may be labels too."""
        under = {k: [row.at(k) for row in rest[:100] if not is_unknown(row.at(k))] for k in first.filled()}
        kinds = [(self._kind(first.at(k)), self._kind(cells[0])) for k, cells in under.items() if cells]
        if any(above in ("text", "date") and above != below for above, below in kinds):
            return True
        left = min((row.filled()[0] for row in rest[:100]), default=0)
        if len(rest) > 2 and not first.at(left) and are_row_numbers([row.at(left) for row in rest[:3]]):
            return True
        if self._only_values(first):
            cells = [first.at(column) for column in under]
            if not (len(set(cells)) == len(cells) > 1 and all(map(_is_whole, cells))):
                return False
            counting = all(int(b) == int(a) + 1 for a, b in pairwise(cells))
            whole = [all(cell.lstrip("-").isdigit() for cell in column) for column in under.values()]
            if counting and not all(whole):
                return True
            if not counting and any(whole):
                return False
        elif ("value", "value") not in kinds:
            return not self._is_record(first) or bool(rest)
        elif len(values := list(filter(self.is_value, first.cells))) < 2 or not all(map(_is_whole, values)):
            return False
        raise InvalidInputError(
            f"Row {first.number} may hold labels or an observation. Say which with header= (--header)."
        )


def _is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 19
