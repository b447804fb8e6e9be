"""A matrix in brackets, as NumPy, Python's lists, PyTorch, MATLAB and Julia write one."""

from __future__ import annotations

import re

from signature.errors import InvalidInputError

# What stands before it on its line is a name or a call such as "array(", and never a prompt.
_OPENING = re.compile(
    r"^ *(?:Out ?\[\d+\]: *)?(?:[\w.]+ *= *)?(?:[\w.]+\()?\[\s*(?=\[[^\[\]]*\]\s*[,\[.])", re.MULTILINE
)
_ROW = re.compile(r"[\s,]*(?:\[([^\[\]]*)\]|(\.\.\.))")
_CLOSING = re.compile(r"[\s,]*\].*\n?")
_ONE_BRACKET = re.compile(r"(?:\w+ *= *)?\[([^\[\]]*[;\n][^\[\]]*)\];?")
_WRAPPED_NUMBER = re.compile(r"np\.\w+\(([^()]*)\)")


def bracketed_rows(text: str) -> list[list[str]] | None:
    if "[" not in text:
        return None
    if text.count("[") == 1 and (whole := _ONE_BRACKET.fullmatch(text.strip())):
        return [_cells(line) for line in re.split(r"[;\n]", whole[1]) if line.strip()]
    if (opening := _OPENING.search(text)) is None:
        return None
    rows, place = [], opening.end()
    while row := _ROW.match(text, place):
        rows.append(_cells(row[1] or row[2] or ""))
        place = row.end()
    if (closing := _CLOSING.match(text, place)) is None:
        line = text.count("\n", 0, place) + 1
        raise InvalidInputError(f"The array breaks off in line {line}. Copy it up to its last bracket.")
    if _OPENING.search(text, closing.end()):
        raise InvalidInputError("There are several arrays, and no labels to tell them apart. Keep one.")
    above, below = (part.splitlines() for part in (text[: opening.start()], text[closing.end() :]))
    return [*([line] for line in above), *rows, *([line] for line in below)]


def _cells(row: str) -> list[str]:
    return _WRAPPED_NUMBER.sub(r"\1", row).replace(",", " ").split()
