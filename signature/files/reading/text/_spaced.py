"""Cells parted by spaces that need not line up. Spaces cannot mark an empty cell, so the shape must."""

from __future__ import annotations

import csv
import re
from itertools import groupby

from signature.files.reading._cell_text import ELLIPSES, is_text, is_unknown, numbers_in
from signature.files.reading._papers import CROSSES, unstarred

_MORE_COLUMNS = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")


def full_rows(text: str) -> list[list[str]] | None:
    """Rows of one length, under a header. A label with a space is quoted."""
    rows = [next(csv.reader([x.strip()], delimiter=" ", skipinitialspace=True)) for x in text.splitlines()]
    widths = {len(row) for row in rows[1:] if row}
    return rows if len(widths) == 1 and widths != {1} and not any(row[-1:] == ["="] for row in rows) else None


def bare_rows(text: str) -> list[list[str]] | None:
    """Numbers without labels, among lines of text: full rows, a lower triangle, or MATLAB's blocks."""
    lines = text.splitlines()
    rows = [words if all(map(_is_cell, words := line.split())) else [line.strip()] for line in lines]
    runs = [list(run) for is_row, run in groupby(range(len(rows)), lambda k: _is_bare(rows[k])) if is_row]
    if not runs:
        return None
    for run in runs:
        widths = [len(rows[k]) for k in run]
        if len(set(widths)) > 1 and widths != list(range(1, len(run) + 1)):
            return None
    if sum(map(bool, map(_MORE_COLUMNS.fullmatch, lines))) == len(runs) and len(set(map(len, runs))) == 1:
        for run in runs[1:]:
            for first, later in zip(runs[0], run, strict=True):
                rows[first] += rows[later]
                rows[later] = []
    return rows


def _is_bare(row: list[str]) -> bool:
    return bool(row) and _is_cell(row[0]) and " " not in row[0]


def named_rows(text: str) -> list[list[str]] | None:
    """Lines of a name and its numbers: one more each time, one fewer, or as many as the header names."""
    if re.search(r'[\t;|"]|[A-Za-z],\S|,,', text):
        return None
    lines = [line.split() for line in text.splitlines()]
    valued = [
        k
        for k, words in enumerate(lines)
        if len(words) > 1 and _is_cell(words[-1]) and any(map(_is_word, words)) and not _is_aside(words)
    ]
    if len(valued) < 2 or valued != list(range(valued[0], valued[-1] + 1)):
        return None
    prose = [[" ".join(words)] for words in lines]
    for lower, diagonal in (True, 1), (False, 1), (True, 0), (False, 0):
        start, stop = valued[0] - (lower and not diagonal), valued[-1] + 1 + (not lower and not diagonal)
        if start >= 0 and stop <= len(lines) and (rows := _triangle(lines[start:stop], lower, diagonal)):
            corner = prose[start - 1][0] if start and any(map(_is_word, lines[start - 1])) else ""
            return [*prose[: max(start - 1, 0)], [corner, *(row[0] for row in rows)], *rows, *prose[stop:]]
    for start in valued[0], valued[1]:
        if start and (rows := _square(lines[start - 1], lines[start : valued[-1] + 1])):
            return [*prose[: start - 1], *rows, *prose[valued[-1] + 1 :]]
    return None


def _square(header: list[str], lines: list[list[str]]) -> list[list[str]] | None:
    """The header must end in the names of the rows, since nothing else can tell where its labels part."""
    rows = [[" ".join(words[: -len(lines)]), *words[-len(lines) :]] for words in lines]
    names, line = [row[0] for row in rows], " ".join(header)
    if not all(names) or not line.endswith(joined := " ".join(names)):
        return None
    return [[line.removesuffix(joined).strip(), *names], *rows]


def _triangle(lines: list[list[str]], lower: bool, diagonal: int) -> list[list[str]] | None:
    rows = []
    for k, words in enumerate(lines):
        count = (k if lower else len(lines) - 1 - k) + diagonal
        name, cells = words[: max(len(words) - count, 0)], words[len(words) - count :]
        if (
            not any(map(_is_word, name))
            or not all(map(_is_cell, cells))
            or (_is_cell(name[-1]) and not name[-1].isdigit())
        ):
            return None
        if (diagonal and numbers_in(own := cells[-lower]) not in ((1,), (100,), ())) or (
            diagonal and is_text(own) and own.lower() not in CROSSES
        ):
            return None
        label = " ".join(name[1:] if re.fullmatch(r"\(?\d+[.)]", name[0]) else name)
        rows.append([label, *[""] * (0 if lower else len(lines) - count), *cells])
    return rows


def _is_cell(word: str) -> bool:
    return len(numbers_in(unstarred(word))) == 1 or is_unknown(word) or word.lower() in {*CROSSES, *ELLIPSES}


def _is_word(word: str) -> bool:
    return is_text(unstarred(word))


def _is_aside(words: list[str]) -> bool:
    """A header that counts the columns, a caption, or a note on the stars."""
    counts = len(words) > 2 and [word.strip("().") for word in words[-2:]] in (
        [str(k), str(k + 1)] for k in range(1, len(words))
    )
    return (
        counts
        or words[0].lower().rstrip(".:") in ("table", "note", "notes", "source")
        or bool({"<", "=", "p"} & set(words))
    )
