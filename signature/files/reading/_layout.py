"""Finding the matrix in a grid: where its labels are, and which cell belongs to which pair."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from signature._base.labels import listing
from signature._base.matrices import require_variable_count
from signature._base.spelling import label_key
from signature.errors import InvalidInputError
from signature.files.reading._cell_text import (
    FORMULA_STARTS,
    UnreadableError,
    Value,
    holds_a_value,
    is_no_tau,
    is_text,
    is_unknown,
    numbers_in,
    value_of,
)
from signature.files.reading._grid import Grid, Place, Row, address

_MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class Layout:
    """The row and the column of each variable. One triangle may leave either out for one variable."""

    labels: list[Hashable]
    rows: list[Row | None]
    columns: list[int | None]
    set_aside: Sequence[str] = ()
    """The titles of columns of text."""

    def text(self, i: int, j: int) -> str:
        row, column = self.rows[i], self.columns[j]
        return "" if row is None or column is None else row.at(column)

    def place(self, i: int, j: int) -> Place:
        return (self.rows[i] or Row(0, [])).number, self.columns[j] or 0

    def address(self, i: int, j: int) -> str:
        return address(self.place(i, j))


def cell_value(row: Row, column: int, decimal: str | None = "either", about: str = "") -> Value:
    try:
        return value_of(row.at(column), decimal)
    except UnreadableError as error:
        raise InvalidInputError(f"Cell {row.address(column)}{about}: {row.at(column)!r} {error}.") from None


def labels_from(texts: Sequence[str]) -> list[Hashable]:
    """Whole numbers if all are such. An apostrophe that kept a label from being a formula is dropped."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) for text in texts):
        return [int(text) for text in texts]
    return [
        text[1:] if text[:1] == "'" and text.lstrip("'").startswith(FORMULA_STARTS) else text
        for text in texts
    ]


def labelled_layout(grid: Grid) -> Layout | None:
    """A matrix whose header row repeats the labels of its first column, in any order."""
    rows = grid.occupied()
    if (mirrored := _labelled_on_the_right(rows)) is not None:
        return mirrored
    best, most = None, 0
    for top, header in enumerate(rows[:_MOST_TITLE_ROWS]):
        below = rows[top + 1 :]
        # Neither a note nor the names of groups in the margin move the labels.
        starts = Counter(next(k for k, cell in enumerate(row.cells) if cell) for row in below[:200])
        usual = max(starts, key=starts.__getitem__, default=0)
        grouped = len({row.at(usual) for row in below}) < len(below) and not header.at(usual + 1)
        for left in sorted({min(starts, default=0), usual, usual + grouped}):
            names = {label_key(row.at(left)) for row in below} - {""}
            heading = header
            if (
                label_key(header.at(left)) in names
                and len(header.filled()) == len(names)
                and is_text(header.at(left))
            ):
                # R leaves out the corner cell.
                heading = Row(header.number, ["", *header.cells])
            columns = heading.filled(left + 1)
            shared = len(names & {label_key(heading.at(column)) for column in columns})
            if shared > most and 2 * shared >= len(columns) and _are_labels(heading, left, below):
                best, most = (heading, left, below), shared
        if most >= len(below):
            break
    return None if best is None else _matched(*best)


def _labelled_on_the_right(rows: list[Row]) -> Layout | None:
    for top, header in enumerate(rows[:_MOST_TITLE_ROWS][:-1]):
        right = rows[top + 1].filled()[-1]
        columns = [column for column in header.filled() if column < right]
        if (
            len(columns) > 1
            and is_text(rows[top + 1].at(right))
            and not is_text(rows[top + 1].at(columns[0]))
        ):
            names = {label_key(row.at(right)) for row in rows[top + 1 :]}
            if names >= {label_key(header.at(column)) for column in columns}:
                return _matched(header, right, rows[top + 1 :], columns)
    return None


def _are_labels(header: Row, left: int, below: list[Row]) -> bool:
    """Numbers in a symmetric matrix repeat its first column too, without being labels."""
    texts = [header.at(column) for column in header.filled(left + 1)]
    if any(map(is_text, texts)):
        return True
    if is_text(header.at(left)):
        return not any(header.at(left) == row.at(left) for row in below)
    if holds_a_value(header.at(left)) or len(set(texts)) < len(texts):
        return False
    if any(map(is_no_tau, texts)):
        return True
    if any(len(numbers_in(text)) != 1 for text in texts):
        return False
    diagonal = [row.at(left + 1 + k) for k, row in enumerate(below[: len(texts)])]
    whole = all(isinstance(numbers_in(text)[0], int) for text in texts)
    if whole == all(map(is_unknown, diagonal)) and (whole or len(texts) > 1):
        raise InvalidInputError(
            f"Row {header.number} may hold labels or taus. Put a word such as 'tau' in cell "
            f"{header.address(left)} if they are labels, and 1 if they are taus."
        )
    return whole


def _matched(header: Row, left: int, below: list[Row], columns: list[int] | None = None) -> Layout:
    """The labels stand in the column `left`, and by default the values to the right of it."""
    start, columns = (left + 1, header.filled(left + 1)) if columns is None else (0, columns)
    require_variable_count(len(columns))
    exact = {header.at(column) for column in columns}
    key = str if len({label_key(text) for text in exact}) < len(exact) else label_key
    across = _distinct([(key(header.at(c)), c, header.address(c)) for c in columns])
    body = [
        row
        for row in below
        if key(row.at(left)) in across or any(not is_text(row.at(c)) for c in row.filled(start))
    ]
    # A row of units, or of dashes, may stand under the header.
    body = body[1:] if body and not body[0].at(left) and not any(map(holds_a_value, body[0].cells)) else body
    for row in body:
        if not row.at(left):
            raise InvalidInputError(
                f"Row {row.number} has values but no label. Give it one in {row.address(left)}."
            )
    down = _distinct([(key(row.at(left)), k, row.address(left)) for k, row in enumerate(body)])
    for row in body:
        for column in set(row.filled()) - {left, *columns}:
            if column >= start and holds_a_value(row.at(column)):
                raise InvalidInputError(
                    f"Cell {row.address(column)} has a value, but its column has no label in row "
                    f"{header.number}. Label it or clear it. In a comma-separated file, quote decimal commas."
                )
    set_aside = []
    for name, column in list(across.items()):
        cells = [] if name in down else [row.at(column) for row in body if row.at(column)]
        if cells and all(map(is_text, cells)):
            set_aside.append(header.at(across.pop(name)))
    names = list(across) if set(across) == set(down) else _one_triangle(list(across), list(down))
    if names is None:
        faults = [
            f"row {body[k].at(left)!r} ({body[k].address(left)}) has no column"
            for x, k in down.items()
            if x not in across
        ]
        faults += [
            f"column {header.at(c)!r} ({header.address(c)}) has no row"
            for x, c in across.items()
            if x not in down
        ]
        raise InvalidInputError(
            f"The matrix is not square: {listing(faults, 6)}. Use the same labels on both axes."
        )
    texts = [body[down[name]].at(left) if name in down else header.at(across[name]) for name in names]
    rows = [body[down[name]] if name in down else None for name in names]
    return Layout(labels_from(texts), rows, [across.get(name) for name in names], set_aside)


def _distinct(found: list[tuple[str, int, str]]) -> dict[str, int]:
    addresses: dict[str, str] = {}
    for name, _, cell in found:
        if addresses.setdefault(name, cell) != cell:
            raise InvalidInputError(
                f"The label {name!r} is used twice, in cells {addresses[name]} and {cell}. "
                "Give each variable its own label."
            )
    return {name: place for name, place, _ in found}


def _one_triangle(across: list[str], down: list[str]) -> list[str] | None:
    """Without its diagonal, a triangle needs no row for one end and no column for the other."""
    if across[1:] == down[:-1] and len(across) > 1:
        return [*across, down[-1]]
    return [*down, across[-1]] if down[1:] == across[:-1] and len(across) > 1 else None


def positional_layout(grid: Grid) -> Layout:
    """A matrix with labels on one side, or on none. Position alone then says which cell is which."""
    occupied = grid.occupied()
    valued = [row for row in occupied if _mostly_values(row)]
    if not valued:
        raise InvalidInputError("There is no matrix. Give a row of labels, then one row for each variable.")
    body = [row for row in occupied if valued[0].number <= row.number <= valued[-1].number]
    columns, above = (
        sorted({c for row in body for c in row.filled()}),
        [r for r in occupied if r.number < body[0].number],
    )
    texts: list[str] | None = None
    if all(is_text(row.at(columns[0])) for row in body) or (
        len(columns) == len(body) + 1 and _counts([r.at(columns[0]) for r in body])
    ):
        texts, columns = [row.at(columns[0]) for row in body], columns[1:]
        header = [above[-1].at(column) for column in columns] if above else []
        if header and all(map(is_text, header)) and are_row_numbers(texts):
            texts = header
        elif above and len(above[-1].filled()) > 1:
            raise InvalidInputError(
                f"The labels in row {above[-1].number} do not match those of the rows "
                f"({listing(texts, 4)}). Use the same labels on both axes."
            )
    else:
        if len(body) == len(columns) + 1 and _counts([body[0].at(c) for c in columns]):
            above, body = [body[0]], body[1:]
        if above and (len(above[-1].filled()) > 1 or len(columns) == 1 == len(body)):
            texts = [above[-1].at(column) for column in above[-1].filled()]
            columns = sorted({*columns, *above[-1].filled()})
    rows: list[Row | None] = list(body)
    if texts is not None and len(rows) == len(columns) - 1:
        # Under its labels, a triangle without its diagonal has an empty last or first row.
        if all(row.filled()[0] > column for row, column in zip(body, columns, strict=False)):
            rows.append(None)
        elif above and body[0].number > above[-1].number + 1 and _is_below_the_diagonal(body, columns):
            rows.insert(0, None)
    if texts is None and not any(
        row.at(column) for row, column in zip(grid.rows, range(len(grid.rows)), strict=True)
    ):
        # A triangle without its diagonal has an empty row and an empty column, which count.
        size = max(body[-1].number, columns[-1] + 1)
        if len(body) >= size - 1 and not above and all(len(row.cells) >= row.number - 1 for row in body):
            rows, columns = [*grid.rows[:size], *[None] * (size - len(grid.rows))], list(range(size))
    if len(rows) != len(columns) or len(texts or rows) != len(rows):
        raise InvalidInputError(
            f"The matrix is not square: it has {len(rows)} rows from row {body[0].number} on, and "
            f"{len(columns)} columns. Give each variable one row and one column, with its label first."
        )
    require_variable_count(len(rows))
    return Layout(list(range(len(rows))) if texts is None else labels_from(texts), rows, list(columns))


def _is_below_the_diagonal(rows: list[Row], columns: list[int]) -> bool:
    return all(row.filled()[-1] <= column for row, column in zip(rows, columns, strict=False))


def are_row_numbers(texts: list[str]) -> bool:
    """As pandas counts rows from 0, and R from 1."""
    return any(texts == [str(k + first) for k in range(len(texts))] for first in (0, 1))


def _mostly_values(row: Row) -> bool:
    cells = [row.at(column) for column in row.filled()]
    return 2 * sum(map(is_text, cells)) <= len(cells)


def _counts(texts: list[str]) -> bool:
    """Whether these are distinct whole numbers, as labels are and taus seldom."""
    return all(text.isascii() and text.isdigit() for text in texts) and len(set(texts)) == len(texts) > 1
