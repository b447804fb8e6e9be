"""From a text to its grid of cells."""

from __future__ import annotations

from signature.files.reading._cell_text import tidy
from signature.files.reading._delimited import split
from signature.files.reading._grid import Grid, Row


def grid_of_text(text: str) -> Grid:
    rows, delimiter = split(text)
    plain = (list(map(str.strip if "".join(row).isascii() else tidy, row)) for row in rows)
    return Grid([Row(number, row) for number, row in enumerate(plain, 1)], delimiter)
