"""A matrix that was too wide for its page: printed in blocks of columns, or with shortened labels."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from signature._base.labels import listing
from signature._base.spelling import label_key
from signature.files.reading._cell_text import ELLIPSES, holds_a_value, is_text
from signature.files.reading._grid import Grid, Row
from signature.files.reading._papers import unstarred
from signature.files.reading._sheet_cells import require_cell_count

_CUT = re.compile(r"~|\.{2,3}|\u2026")
# R abbreviates to five letters, and older programs cut at eight, with no mark.
_SHORTEST_UNMARKED = 5
_MOST_CELLS_TO_SEE, _MOST_BLOCKS, _MOST_BROKEN_NAMES = 6, 300, 30


@dataclass
class _Block:
    header: Row
    left: int
    """The column of the labels."""
    body: dict[str, Row]
    ends_in_a_repeat: str = ""
    """A shortened label that came a second time."""

    @property
    def columns(self) -> list[int]:
        return self.header.filled(self.left + 1)

    @property
    def headings(self) -> list[str]:
        return [self.header.at(column) for column in self.columns]


@dataclass
class _Table:
    blocks: list[_Block]
    tallest: _Block
    headings: list[str]

    def take(self, block: _Block) -> bool:
        """Whether the block has rows of the same variables, and the next columns."""
        lower, taller = sorted([block, self.tallest], key=lambda x: (len(x.body), x is self.tallest))
        names, more = list(taller.body), block.headings
        # A triangle without its diagonal has no row for its first column.
        tip = int(not _matches(self.headings[0], names[0]) and self.headings[0] not in taller.body)
        own = [*self.headings, *more][tip:]
        if len(own) > len(names) or not lower.body.keys() <= taller.body.keys():
            return False
        if not (
            all(map(_matches, own, names)) or (len(set(own)) == len(own) and taller.body.keys() >= set(own))
        ):
            return False
        self.blocks.append(block)
        self.tallest, self.headings = taller, [*self.headings, *more]
        return True

    def lacking_row(self, names: list[str]) -> tuple[_Block, str] | None:
        """A block may leave out a row below the diagonal only if the mirrors of its cells are printed."""
        places = [(block, column) for block in self.blocks for column in block.columns]
        place_of, labels = dict(zip(names, places, strict=True)), list(self.tallest.body)
        for k, name in enumerate(labels):
            block = place_of[name][0] if name in place_of else self.tallest
            for label in (x for x in labels[k + 1 :] if x not in block.body):
                other, column = place_of.get(label, (block, 0))
                if not column or not other.body.get(name, Row(0, [])).at(column):
                    return block, label
        return None

    def joined(self, names: list[str]) -> list[Row]:
        """It stands where its tallest block stood."""
        tallest, parts = self.tallest, [(block, block.columns) for block in self.blocks]
        rows = [Row(row.number, []) for block in self.blocks for row in (block.header, *block.body.values())]
        rows.append(Row(tallest.header.number, [*map(tallest.header.at, range(tallest.left + 1)), *names]))
        for label, row in tallest.body.items():
            cells, strays = row.cells[: tallest.left + 1], list[str]()
            for block, columns in parts:
                own = block.body.get(label, Row(0, []))
                cells += map(own.at, columns)
                strays += [own.at(k) for k in own.filled(block.left + 1) if not block.header.at(k)]
            rows.append(Row(row.number, cells + strays))
        return rows


def with_blocks_joined(grid: Grid) -> Grid:
    """The blocks are put side by side, and each heading gets the whole label of its row."""
    blocks = _blocks(grid)
    if mended := [*_rejoined_headers(grid, blocks), *_page_breaks(grid, blocks)]:
        blocks = _blocks(grid := grid.with_rows(mended))
    tables: list[_Table] = []
    for block in blocks:
        if block.ends_in_a_repeat:
            fault = (
                f"The print has cut two names alike, to {block.ends_in_a_repeat!r}. Use shorter names, or "
                "export the matrix as CSV."
            )
            return replace(grid, faults={**grid.faults, block.header.number: fault})
        if not (tables and len(tables[-1].blocks) < _MOST_BLOCKS and tables[-1].take(block)):
            tables.append(_Table([block], block, block.headings))
    changed, cells, shortened = list[Row](), 0, list[str]()
    for table in tables:
        names = _whole_labels(table.headings, list(table.tallest.body)) or table.headings
        shortened += [
            f"{x!r} is {name!r}" for x, name in zip(table.headings, names, strict=True) if x != name
        ]
        if len(table.blocks) > 1 or names != table.headings:
            require_cell_count(cells := cells + len(table.tallest.body) * len(names))
            changed += table.joined(names)
            if lacking := table.lacking_row(names):
                fault = (
                    f"The block of columns under row {lacking[0].header.number} has no row for "
                    f"{lacking[1]!r}. Copy the whole print, with no other lines between its rows."
                )
                grid = replace(grid, faults={**grid.faults, table.tallest.header.number: fault})
    grid = grid.with_rows(changed)
    return (
        grid.saying(f"The header's labels are taken as shortened: {listing(shortened, 3)}.")
        if shortened
        else grid
    )


def _page_breaks(grid: Grid, blocks: list[_Block]) -> Iterator[Row]:
    """Empty rows for the titles and the repeated header where a block goes on with its next variables."""
    labels = {label for block in blocks for label in block.body}
    for before, after in pairwise(blocks):
        same_columns = before.header.cells == after.header.cells and not labels.isdisjoint(after.headings)
        if same_columns and before.body.keys().isdisjoint(after.body):
            between = grid.rows[max(row.number for row in before.body.values()) : after.header.number - 1]
            if not any(holds_a_value(cell) and "." in cell for row in between for cell in row.cells):
                yield from (Row(row.number, []) for row in [*between, after.header])


def _rejoined_headers(grid: Grid, blocks: list[_Block]) -> Iterator[Row]:
    """SAS breaks a long name in two, and sets its first part on the line above."""
    for block in blocks:
        header = block.header
        starts = " ".join(grid.rows[header.number - 2].cells).split() if header.number > 1 else []
        if not 0 < len(starts) <= _MOST_BROKEN_NAMES:
            continue
        cells = list(header.cells)
        for k in block.columns:
            if starts and cells[k] not in block.body and starts[0] + cells[k] in block.body:
                cells[k] = starts.pop(0) + cells[k]
        if not starts:
            yield from (Row(header.number - 1, []), Row(header.number, cells))


def _blocks(grid: Grid) -> list[_Block]:
    rows = [row for row in grid.rows if any(row.cells)]
    found: list[_Block] = []
    current = None
    for row, below in pairwise([*rows, Row(0, [])]):
        label = row.at(current.left) if current else ""
        if current and label and label not in current.body and not _has_words(row, current.left):
            current.body[label] = row
            continue
        if current and label in current.body and _CUT.search(label) and label not in ELLIPSES:
            current.ends_in_a_repeat = label
        current = None
        left = below.filled()[0] if below.cells else len(row.cells)
        if row.filled(left + 1) and (not row.at(left) or _has_words(row, left)):
            found.append(current := _Block(row, left, {}))
    # Neither the title of the labels nor a line of text below is a variable.
    headings = {heading for block in found for heading in block.headings}
    valued = {
        label for block in found for label, row in block.body.items() if any(row.cells[block.left + 1 :])
    }
    for block in found:
        block.body = {label: row for label, row in block.body.items() if label in valued or label in headings}
    return [block for block in found if block.body]


def _has_words(row: Row, left: int) -> bool:
    cells = list(islice(filter(None, islice(row.cells, left + 1, None)), _MOST_CELLS_TO_SEE))
    return 2 * sum(is_text(unstarred(cell)) for cell in cells) > len(cells)


def _matches(heading: str, label: str) -> bool:
    if label_key(heading) == label_key(label):
        return True
    short, long = (_CUT.split(text, 1) for text in sorted([heading, label], key=len))
    if len(short) > 1 or len(long) > 1:
        if len(short) == 1:
            short, long = long, short
        ends = short[1], long[-1]
        return long[0].startswith(short[0]) and (ends[1].endswith(ends[0]) or ends[0].endswith(ends[1]))
    letters = iter(label)
    fits = _SHORTEST_UNMARKED <= len(heading) < len(label) and heading[0] == label[0]
    return fits and all(letter in letters for letter in heading)


def _whole_labels(headings: list[str], labels: list[str]) -> list[str] | None:
    """None unless each heading is the label of the row in its place, or a short form of it."""
    if (
        len(headings) != len(labels)
        or set(headings) == set(labels)
        or not all(map(_matches, headings, labels))
    ):
        return None
    pairs = [
        (x, label) for x, label in zip(headings, labels, strict=True) if label_key(x) != label_key(label)
    ]
    # A program cuts every long label to one width. Anything else is a slip, which an error should name.
    width = max(map(len, headings))
    if not all(_CUT.search(x + label) or (len(x) >= width - 1 and x not in labels) for x, label in pairs):
        return None
    return labels if pairs else None
