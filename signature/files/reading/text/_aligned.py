"""Tables whose columns are lined up with spaces, as R, pandas, Stata and SAS print them.

A label may hold spaces and a cell may be empty, so position alone says which cell is which: a column is a
stretch of the page on which a heading and the cells below it overlap.
"""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from signature.files.reading._cell_text import ELLIPSES, STARS, holds_a_value, is_unknown

# A sign of inequality and significance stars belong to their number, and an interval is one word.
_WORD = re.compile(r"\[[-.\d]{1,20}, [-.\d]{1,20}\]|(?:[<>] (?=[.\d]))?[^\s|]+(?: \*+(?!\S))?")
_R_POSITION = re.compile(r"\[(?:,(\d+)|(\d+),)\]")
# What MATLAB and SAS print right above a matrix.
_TITLE = re.compile(r"(?:^| )=$|^Prob > |, N = \d+$")
_ORDINAL = re.compile(r"\d+\.")
_MOST_BARE_LABELS = 200


class _Word(NamedTuple):
    start: int
    end: int
    text: str
    is_value: bool


@dataclass
class _Column:
    start: int
    end: int
    heading: tuple[int, int] | None
    has_cells: bool


def aligned_rows(text: str) -> list[list[str]]:
    """A row for each line. A line that belongs to no table is one cell."""
    # pandas ends the header of a wrapped block with a backslash.
    lines = [line.expandtabs().rstrip().removesuffix("  \\") for line in text.splitlines()]
    words, rows = list(map(_words, lines)), [[line.strip(" |")] for line in lines]
    top = 0
    while top < len(lines):
        body = _Body(words[top]).lines(words, lines, top) if _may_be_a_header(words[top]) else []
        table = [top, *body]
        if body and any("  " in lines[k] or lines[k].startswith(" ") for k in table):
            starts = _column_starts(words[top], [words[k] for k in body])
            parted = [_cells(words[k], starts) for k in table]
            for k, row in zip(table, parted, strict=True) if all(parted) else ():
                rows[k] = row
        top = table[-1] + 1
    return rows


def _words(line: str) -> list[_Word]:
    found = []
    for match in _WORD.finditer(line):
        bare = match[0].rstrip(STARS + " ") or match[0]
        number = bare.lstrip("<> ")
        is_value = bare in ELLIPSES or is_unknown(bare) or (bare[-1] not in ",;" and holds_a_value(number))
        found.append(_Word(match.start(), match.start() + len(bare), match[0], is_value))
    if len(found) > 1 and not found[1].is_value and _ORDINAL.fullmatch(found[0].text):
        found[0] = found[0]._replace(is_value=False)
    return found


def _is_fraction(word: _Word) -> bool:
    """A whole number may be a label, or a part of one, as in "Zone 2"."""
    return word.is_value and word.text[-1] != "." and any(mark in word.text for mark in ".,")


def _may_be_a_header(words: list[_Word]) -> bool:
    is_a_title = _TITLE.search(" ".join(word.text for word in words)) is not None
    return bool(words) and not is_a_title and not any(map(_is_fraction, words))


def _numbers_the_columns(words: list[_Word]) -> bool:
    """Whether a line ends in 1 2 3, or the like."""
    numbers = [x for word in words[-3:] if (x := word.text.strip("().")).isascii() and x.isdigit()]
    if not numbers or max(map(len, numbers)) > 9 or any(map(_is_fraction, words)):
        return False
    counts = [int(x) - int(numbers[0]) for x in numbers] == list(range(len(numbers)))
    return counts and len(numbers) >= min(len(words), 2)


class _Body:
    """The lines below a header that have their values under its words, or hold only a label."""

    def __init__(self, header: list[_Word]) -> None:
        self._starts, self._ends = [word.start for word in header], [word.end for word in header]
        self._numeric: set[int] = set()
        """The words of the header that have had a value below them."""
        self._margin = self._starts[0] or self._ends[-1]
        """Where the labels end."""

    def lines(self, words: list[list[_Word]], texts: list[str], top: int) -> list[int]:
        body, labels = list[int](), list[int]()
        for k in range(top + 1, len(words)):
            if not (own := words[k]):
                continue
            after_a_gap = k - 1 != (labels or body or [top])[-1]
            if not (values := self._values(own)):
                # Under a header that starts at the margin, only a title or a triangle's tip has no values.
                is_too_far = (
                    after_a_gap if body else len(labels) > (_MOST_BARE_LABELS if self._starts[0] else 1)
                )
                if own[-1].end > self._margin or is_too_far:
                    break
                labels.append(k)
                continue
            # Stata's counts of observations stand behind a bar.
            is_new = own[0].start > 0 and (not body or after_a_gap) and "|" not in texts[k]
            if (is_new and _numbers_the_columns(own)) or not self._fits(own, values):
                break
            if body and after_a_gap and any(not x.is_value and x.end > self._margin for x in own):
                break
            if not body and self._headings_over(own[0]):
                self._margin = values[0].start
            self._margin = min(values[0].start, self._margin)
            if any(words[other][-1].end > self._margin for other in labels):
                return body
            body += [*labels, k]
            labels = []
            self._numeric.update(self._headings_over(word)[-1] for word in values)
        return [*body, *labels] if body else []

    def _headings_over(self, word: _Word) -> range:
        return range(bisect_right(self._ends, word.start), bisect_left(self._starts, word.end))

    def _values(self, words: list[_Word]) -> list[_Word]:
        """A whole number under the title of the labels is a part of its label."""
        has_a_title = len(self._starts) > 1 and not words[0].is_value and 0 in self._headings_over(words[0])
        return [
            word
            for word in words
            if word.is_value and (over := self._headings_over(word)) and (over[-1] or not has_a_title)
        ]

    def _fits(self, words: list[_Word], values: list[_Word]) -> bool:
        prose = sum(not x.is_value and not self._numeric.isdisjoint(self._headings_over(x)) for x in words)
        strays = (x for x in words if _is_fraction(x) and x.start > self._starts[0])
        return prose < len(values) and all(map(self._headings_over, strays))


def _column_starts(header: list[_Word], body: list[list[_Word]]) -> list[int]:
    spans = sorted(
        {(word.start, word.end, True) for word in header}
        | {(word.start, word.end, False) for line in body for word in line}
    )
    overlapping: list[_Column] = []
    for start, end, is_heading in spans:
        own = _Column(start, end, (start, end) if is_heading else None, not is_heading)
        if overlapping and start < overlapping[-1].end:
            _extend(overlapping[-1], own)
        else:
            overlapping.append(own)
    columns = overlapping[:1]
    for own, after in zip(overlapping[1:], [*overlapping[2:], None], strict=False):
        if _continues(columns[-1], own, after):
            _extend(columns[-1], own)
        else:
            columns.append(own)
    return [column.start for column in columns]


def _extend(column: _Column, more: _Column) -> None:
    column.end, column.has_cells = max(column.end, more.end), column.has_cells or more.has_cells
    if more.heading:
        column.heading = (column.heading or more.heading)[0], more.heading[1]


def _continues(before: _Column, own: _Column, after: _Column | None) -> bool:
    """Whether this is a further word of the label or the heading before it."""
    if own.heading is None:
        return own.start <= before.end + 1
    if not _one_space_parts(before, own):
        return False
    # Headings are mostly set flush right, so a word with no cells below it rather belongs to the next.
    return not before.has_cells or not (own.has_cells or (after is not None and _one_space_parts(own, after)))


def _one_space_parts(left: _Column, right: _Column) -> bool:
    return left.heading is not None and right.heading is not None and right.heading[0] == left.heading[1] + 1


def _cells(words: list[_Word], starts: list[int]) -> list[str]:
    """Empty if two numbers fall in one column, which shows that the columns are not lined up."""
    cells: list[list[_Word]] = [[] for _ in range(max(bisect_right(starts, words[-1].start), 2))]
    for word in words:
        cells[bisect_right(starts, word.start) - 1].append(word)
    if any(
        len(cell) > 1 and all(x.is_value for x in cell) and any(map(_is_fraction, cell)) for cell in cells
    ):
        return []
    texts = [" ".join(word.text for word in cell) for cell in cells]
    return [x[1] or x[2] if (x := _R_POSITION.fullmatch(text)) else text for text in texts]
