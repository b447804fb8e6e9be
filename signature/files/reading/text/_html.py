"""The tables of a web page, as pandas, SAS and SPSS export them."""

from __future__ import annotations

import re
from html.parser import HTMLParser

from signature.errors import InvalidInputError
from signature.files.reading._sheet_cells import require_cell_count

_TITLES = ("caption", "h1", "h2", "h3", "h4", "p")


def html_rows(text: str) -> list[list[str]] | None:
    if not re.match(r"\s*<", text) or not re.search(r"<table\b", text, re.IGNORECASE):
        return None
    page = _Page()
    try:
        page.feed(text)
    except AssertionError as error:
        raise InvalidInputError(f"This page is not whole HTML ({error}). Save the table as CSV.") from error
    return [[" ".join("".join(cell).split()) for cell in row] for row in page.rows]


class _Page(HTMLParser):
    """A cell that spans several rows or columns stands in the first, and leaves the others empty."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[list[str]]] = [[]]
        self._open: list[str] | None = None
        self._taken_until: dict[int, int] = {}
        self._cells, self._is_raised = 0, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_raised = tag == "sup"
        if tag in ("table", "tr"):
            self.rows.append([])
            self._open = None
        elif tag in ("td", "th"):
            given, row = dict(attrs), self.rows[-1]
            across, down = (_span(given.get(name)) for name in ("colspan", "rowspan"))
            before = len(row)
            while self._taken_until.get(len(row), 0) > len(self.rows):
                row.append([])
            self._taken_until |= dict.fromkeys(range(len(row), len(row) + across), len(self.rows) + down)
            row += [[] for _ in range(across)]
            self._open, self._cells = row[-across], self._cells + len(row) - before
            require_cell_count(8 * self._cells)
        elif tag in _TITLES and self._open is None:
            self._open = []
            self.rows += [[self._open], []]
        elif tag == "br":
            self.handle_data("\n")

    def handle_endtag(self, tag: str) -> None:
        self._is_raised = False
        if tag in ("td", "th", "tr", "table") or (tag in _TITLES and not self.rows[-1]):
            self._open = None

    def handle_data(self, data: str) -> None:
        # A raised letter or digit marks a footnote. Stars are left for the step that reports them.
        if self._open is not None and not (self._is_raised and data.strip().isalnum()):
            self._open.append(data)


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and re.fullmatch(r"[0-9]{1,3}", text) else 1
