"""From a text to its grid of cells, by the format that it shows, or else the one that finds most values."""

from __future__ import annotations

import csv

from signature.errors import InvalidInputError
from signature.files.reading._cell_text import holds_a_value, tidy
from signature.files.reading._grid import Grid, Row
from signature.files.reading._papers import unstarred
from signature.files.reading.text._aligned import aligned_rows
from signature.files.reading.text._brackets import bracketed_rows
from signature.files.reading.text._collapsed import collapsed_rows
from signature.files.reading.text._console import without_decoration
from signature.files.reading.text._delimited import (
    declared_rows,
    delimited_rows,
    delimiter_of,
    splits_off_values,
    with_corner,
)
from signature.files.reading.text._html import html_rows
from signature.files.reading.text._json import json_rows
from signature.files.reading.text._latex import latex_rows
from signature.files.reading.text._spaced import bare_rows, full_rows, named_rows

# Each of these knows its own format at sight, and gives None for any other.
_MARKED_FORMATS = (json_rows, html_rows, latex_rows, bracketed_rows)
# Of those that find equally many values, the first is taken.
_SPACED_FORMATS = (named_rows, aligned_rows, collapsed_rows, full_rows, bare_rows)
_SAMPLE = 1 << 18


def grid_of_text(text: str) -> Grid:
    # Old Macs end a line with a carriage return alone.
    text = text if "\n" in text else text.replace("\r", "\n")
    try:
        rows, delimiter = _split(without_decoration(text))
    except csv.Error as error:
        raise InvalidInputError(
            f"This is not a table of text: {error}. Check its quotation marks."
        ) from error
    plain = (list(map(str.strip if "".join(row).isascii() else tidy, row)) for row in rows)
    return Grid([Row(number, row) for number, row in enumerate(plain, 1)], delimiter)


def _split(text: str) -> tuple[list[list[str]], str | None]:
    if declared := declared_rows(text):
        return declared
    for rows_of in _MARKED_FORMATS:
        if (rows := rows_of(text)) is not None:
            return rows, None
    delimiter, sample = delimiter_of(text), text[:_SAMPLE]
    sample = sample if sample == text else sample.rpartition("\n")[0] or sample
    parted = delimited_rows(sample, delimiter)
    # Stata draws a bar beside its labels, and commas stand in numbers, so neither makes a delimited file.
    if " " in sample and (delimiter in ",|" or not splits_off_values(parted[:100])):
        found = {rows_of: _values_in(rows_of(sample) or []) for rows_of in _SPACED_FORMATS}
        # A whole number may be a part of a label, so those decide only where there are no others.
        best = max(found, key=lambda x: found[x] if not found[x][0] else (found[x][0], 0))
        if found[best][1] and found[best][1] > _values_in(parted)[1] and (rows := best(text)) is not None:
            return with_corner(rows, text, " "), " "
    return parted if sample == text else delimited_rows(text, delimiter), delimiter


def _values_in(rows: list[list[str]]) -> tuple[int, int]:
    """The number of those with a decimal mark, and of all."""
    values = [cell for row in rows for cell in row if cell and holds_a_value(unstarred(tidy(cell)))]
    return sum("." in cell or "," in cell for cell in values), len(values)
