"""Text whose cells are parted by a delimiter."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from signature.errors import InvalidInputError
from signature.files.reading._cell_text import holds_a_value, tidy
from signature.files.reading._papers import spaced_triangle

# Under a wrong delimiter a cell is a whole line, which is slow to try as a range.
_LONGEST_VALUE = 200
_DELIMITERS = "\t;,|"


def split(text: str) -> tuple[list[list[str]], str]:
    """The delimiter is the one that leaves the most cells with a value in them."""
    try:
        if declared := re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE):
            return [[], *list(_rows(text, declared[1]))[1:]], declared[1]
        if (triangle := spaced_triangle(text)) is not None:
            return triangle, " "
        samples = {mark: list(islice(_rows(text[: 1 << 20], mark), 100)) for mark in _DELIMITERS}
        # Commas also stand inside numbers and labels, so any other delimiter that fits comes first.
        fitting = [mark for mark in samples if mark != "," and _splits_off_values(samples[mark])]
        delimiter = max(fitting or samples, key=lambda mark: _merit(samples[mark]))
        if max(map(len, samples[delimiter]), default=0) <= 1:
            spaced = [
                next(csv.reader([line.strip()], delimiter=" ", skipinitialspace=True))
                for line in text.splitlines()
            ]
            # Spaces cannot mark an empty cell, so only full rows are safe.
            widths = {len(row) for row in spaced[1:] if row}
            if len(widths) == 1 and _merit(spaced[:100]) > _merit(samples[delimiter]):
                return _with_corner(spaced, text, " "), " "
        return _with_corner(list(_rows(text, delimiter)), text, delimiter), delimiter
    except csv.Error as error:
        raise InvalidInputError(
            f"This is not a table of text: {error}. Check its quotation marks."
        ) from error


def _with_corner(rows: list[list[str]], text: str, delimiter: str) -> list[list[str]]:
    """R's write.table quotes the names of rows and columns, and leaves out the corner cell."""
    if (
        {len(row) - len(rows[0]) for row in rows[1:] if row} == {1}
        and (len(rows[0]) > 1 or delimiter == " ")
        and not re.search(r'^[^"\r\n]', text, re.MULTILINE)
    ):
        rows[0].insert(0, "")
    return rows


def _splits_off_values(rows: list[list[str]]) -> bool:
    parted = [row for row in rows if len(row) > 1]
    return 2 * len(parted) > sum(map(bool, rows)) and any(
        holds_a_value(tidy(x)) for row in parted for x in row
    )


def _merit(rows: list[list[str]]) -> tuple[int, int]:
    cells = [tidy(cell) for row in rows for cell in row[:200]]
    # Splitting decimal commas makes more numbers, but rows that are longer than their header.
    widths = [len(row) for row in rows if any(row)]
    uneven = len(widths) > 1 and widths[0] == 1 and not any(mark in cell for cell in cells for mark in "\t;|")
    lone = uneven and max(widths) == 2 and all(cell.lstrip("-").isdigit() for cell in cells[1:])
    values = sum(holds_a_value(cell) for cell in cells if len(cell) <= _LONGEST_VALUE)
    return (0, 0) if lone else (values, len(cells))


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    if "[" not in text and "(" not in text:
        return reader
    return (_with_ranges_rejoined(row, delimiter) for row in reader)


def _with_ranges_rejoined(row: list[str], delimiter: str) -> list[str]:
    """A range such as [0.1, 0.3] that was typed without quotation marks."""
    joined: list[str] = []
    for cell in row:
        if (
            joined
            and re.fullmatch(r"\s*[\[(][^\[\]()A-Za-z]+", joined[-1])
            and re.fullmatch(r"[^\[\]()]+[\])]\s*", cell)
        ):
            joined[-1] += f"{delimiter} {cell}"
        else:
            joined.append(cell)
    return joined
