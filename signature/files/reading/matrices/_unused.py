"""A reading that explains little of its file is probably wrong."""

from __future__ import annotations

import re
from collections.abc import Iterable

from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._grid import Grid, Row

# Whole numbers are left out, since titles are full of years and counts.
_FRACTION = re.compile(r"(?<![\d.,])\d{0,30}[.,]\d{1,30}(?![.\d])")
_FEW = 3


def mind_unused_numbers(grid: Grid, used: Iterable[Row | None], variables: int | None = None) -> None:
    numbers = {row.number for row in used if row is not None}
    others = {row.number: n for row in grid.rows if row.number not in numbers and (n := _count(row))}
    unused = sum(others.values())
    if variables == 1:
        if unused or any(_count(grid.rows[number - 1]) > 1 for number in numbers):
            raise InvalidInputError(
                "Only one variable is found, though the file holds other numbers, so its layout is not "
                "understood. Save the matrix as CSV, with a row of labels and then a row for each variable."
            )
        note("Only one variable is found, so there is nothing to check. Is this the right file?")
    elif unused >= _FEW:
        read = 0
        for number in numbers:
            if (read := read + _count(grid.rows[number - 1])) >= unused:
                return
        note(
            f"Most of the file's numbers are not read: {unused:,} stand outside rows {min(numbers)} to "
            f"{max(numbers)}, the first in row {min(others)}. Check that the right table was taken."
        )


def _count(row: Row) -> int:
    return len(_FRACTION.findall(" ".join(row.cells)))
