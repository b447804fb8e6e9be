"""Text whose cells are parted by a delimiter."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from signature.files.reading._cell_text import holds_a_value, tidy

# Under a wrong delimiter a cell is a whole line, which is slow to try as a range.
_LONGEST_VALUE = 200
_DELIMITERS = "\t;,|"
_RAISED_MARK = re.compile(r"(?<=\d)(?:<sup>(\*+|[a-z])</sup>|\^\{(\*+|[a-z])\})")
_OPEN_CALL = re.compile(r"\w ?\([^()]*+(?:$|\()")


def declared_rows(text: str) -> tuple[list[list[str]], str] | None:
    """For a file whose first line names its delimiter, as Excel allows."""
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE):
        return [[], *list(_rows(text, declared[1]))[1:]], declared[1]
    return None


def delimiter_of(text: str) -> str:
    """The one that leaves the most cells with a value in them."""
    samples = {mark: list(islice(_rows(text[: 1 << 20], mark), 100)) for mark in _DELIMITERS}
    # Commas also stand inside numbers and labels, so any other delimiter that fits comes first.
    fitting = [mark for mark in samples if mark != "," and splits_off_values(samples[mark])]
    return max(fitting or samples, key=lambda mark: merit(samples[mark]))


def delimited_rows(text: str, delimiter: str) -> list[list[str]]:
    rows = with_corner(list(_rows(text, delimiter)), text, delimiter)
    if delimiter == "|" and any(mark in text for mark in "*^<"):
        return [list(map(_without_markdown, row)) for row in rows]
    if text.startswith('="'):
        # Stata's esttab writes every cell as a formula, so that a spreadsheet keeps it as text.
        return [[re.sub(r'^="(.*)"$', r"\1", cell) for cell in row] for row in rows]
    return rows


def _without_markdown(cell: str) -> str:
    """Bold type, escaped stars and raised marks."""
    cell = re.sub(r"^\*\*([^*]+)\*\*\s*$", r"\1", cell).replace("\\*", "*")
    return _RAISED_MARK.sub(lambda x: f"[{mark}]" if (mark := x[1] or x[2]).isalpha() else mark, cell)


def with_corner(rows: list[list[str]], text: str, delimiter: str) -> list[list[str]]:
    """R's write.table quotes the names of rows and columns, and leaves out the corner cell."""
    if (
        {len(row) - len(rows[0]) for row in rows[1:] if row} == {1}
        and (len(rows[0]) > 1 or delimiter == " ")
        and not re.search(r'^[^"\r\n]', text, re.MULTILINE)
    ):
        rows[0].insert(0, "")
    return rows


def splits_off_values(rows: list[list[str]]) -> bool:
    parted = [row for row in rows if len(row) > 1]
    return 2 * len(parted) > sum(map(bool, rows)) and any(
        holds_a_value(tidy(x)) for row in parted for x in row
    )


def merit(rows: list[list[str]]) -> tuple[int, int]:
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
    return (_with_calls_rejoined(_with_ranges_rejoined(row, delimiter), delimiter) for row in reader)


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


def _with_calls_rejoined(row: list[str], delimiter: str) -> list[str]:
    """A margin such as gamma(2, scale=100), or a command, that was typed without quotation marks."""
    joined, call, depth = list[str](), list[str](), 0
    for cell in row:
        opened = cell.count("(") - cell.count(")")
        if not call and not (opened > 0 and delimiter in ",;" and _OPEN_CALL.search(cell)):
            joined.append(cell)
            continue
        call.append(cell)
        if (depth := depth + opened) <= 0:
            joined.append(f"{delimiter} ".join(call))
            call, depth = [], 0
    return joined + call
