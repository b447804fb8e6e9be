"""A print that leaves out rows or columns, and how to get the whole."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable

from signature.errors import InvalidInputError
from signature.files.reading._cell_text import ELLIPSES, is_text, numbers_in
from signature.files.reading._grid import Grid
from signature.files.reading._papers import unstarred

_FOOTER = re.compile(
    r"\[ ?reached .{0,40}max\.print|# \W?.{0,12}\d more (?:rows?|variables?)|\d (?:rows|columns) omitted"
)
_ONE = re.compile(r"1\.0+")
_MOST_WORDS = 20
_REMEDY = (
    "Print it whole: with df.to_string() in pandas, np.set_printoptions(threshold=10**9) in NumPy, or "
    "options(max.print=1e9) and print(x, n=Inf, width=Inf) in R. Better still, write it as CSV."
)


def require_whole(grid: Grid) -> None:
    dots = [
        row.address(k)
        for row in grid.rows
        for text in ["".join(row.cells)]
        if "..." in text or not text.isascii()
        for k, cell in enumerate(row.cells)
        # Tables of official statistics write two dots for a missing value.
        if cell in ELLIPSES and cell != ".."
    ]
    texts = [*((row.at(0), f"row {row.number}") for row in grid.rows), *grid.notes]
    footers = [place for text, place in texts if len(text) > 12 and _FOOTER.search(text)]
    if len(dots) > 1 or footers:
        sign = f"the note in {footers[0]}" if footers else f"the '...' in cell {dots[0]}"
        raise InvalidInputError(f"This print is cut short, as {sign} shows. {_REMEDY}")


def refuse_a_part(grid: Grid, labels: Iterable[Hashable]) -> None:
    """One block of a wrapped print looks like a whole matrix, if the others were not understood.

    They give themselves away: its variables have further rows, and another variable has a diagonal.
    """
    if grid.delimiter != " ":
        return
    names = {str(label).split()[0] for label in labels if str(label).strip()}
    lines = {row.number: " ".join(row.cells).replace("|", " ").split() for row in grid.rows}
    rows = {number: words for number, words in lines.items() if _is_a_row_of_taus(words)}
    own = [words[0] for words in rows.values() if words[0] in names]
    for number, words in rows.items() if len(own) > len(set(own)) else ():
        if words[0] not in names and any(map(_ONE.fullmatch, words[1:])):
            raise InvalidInputError(
                f"The matrix that is found lacks {words[0]!r} of row {number}, so it seems to be one block "
                "of a larger one. Copy the print with no other lines between its rows, or give cells=."
            )


def _is_a_row_of_taus(words: list[str]) -> bool:
    figures = [numbers_in(unstarred(word)) for word in words[1:_MOST_WORDS]]
    return bool(figures) and is_text(words[0]) and all(len(x) == 1 and abs(x[0]) <= 1 for x in figures)
