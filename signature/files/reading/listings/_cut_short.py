"""A print that leaves out rows or columns, and how to get the whole."""

from __future__ import annotations

import re

from signature.errors import InvalidInputError
from signature.files.reading._cell_text import ELLIPSES
from signature.files.reading._grid import Grid

_FOOTER = re.compile(
    r"\[ ?reached .{0,40}max\.print|# \W?.{0,12}\d more (?:rows?|variables?)|\d (?:rows|columns) omitted"
)
_REMEDY = (
    "Print it whole: with df.to_string() in pandas, np.set_printoptions(threshold=10**9) in NumPy, or "
    "options(max.print=1e9) and print(x, n=Inf, width=Inf) in R. Better still, write it as CSV."
)


def require_whole(grid: Grid) -> None:
    dots = [
        row.address(k)
        for row in grid.rows
        if not ELLIPSES.isdisjoint(row.cells)
        for k, cell in enumerate(row.cells)
        # Tables of official statistics write two dots for a missing value.
        if cell in ELLIPSES and cell != ".."
    ]
    texts = [*((row.at(0), f"row {row.number}") for row in grid.rows), *grid.notes]
    footers = [place for text, place in texts if len(text) > 12 and _FOOTER.search(text)]
    if len(dots) > 1 or footers:
        sign = f"the note in {footers[0]}" if footers else f"the '...' in cell {dots[0]}"
        raise InvalidInputError(f"This print is cut short, as {sign} shows. {_REMEDY}")
