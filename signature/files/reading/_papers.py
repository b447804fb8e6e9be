"""Tables as papers print them: with numbered variables and significance stars."""

from __future__ import annotations

import re
from dataclasses import replace

from signature.files._source import note
from signature.files.reading._cell_text import STARS, is_text, numbers_in
from signature.files.reading._grid import Grid, Row

_NUMBER = re.compile(r"[(\[]?(\d{1,6})[.)\]]?")
_NUMBERED = re.compile(r"[(\[]?(\d{1,4})(?:[.)\]:]\s*|\s+)(\D.*)")
_FOOTNOTE = re.compile(r"\[[a-z]\]")
_WITH_A_TEST = re.compile(rf"([-\u2212]?[01]?\.\d+[{STARS}]*)\s?\((?:p ?)?[<=]? ?[01]?\.\d+\)[{STARS}]*")
_MOST_TITLE_ROWS = 50
CROSSES = ("x", "xx", "xxx", "\u00d7", "*****")


def without_stars(grid: Grid) -> Grid:
    rows = [
        Row(row.number, [unstarred(cell) for cell in row.cells])
        if any(x in text for x in STARS + "]")
        else row
        for row in grid.rows
        for text in ["".join(row.cells)]
    ]
    if rows != grid.rows:
        note("The stars after numbers are set aside.")
    return replace(grid, rows=rows)


def without_tests(grid: Grid) -> Grid:
    """As in 0.30 (0.012)."""
    changed = [
        Row(row.number, cells)
        for row in grid.rows
        if ")" in "".join(row.cells)
        and (cells := [x[1] if (x := _WITH_A_TEST.fullmatch(cell)) else cell for cell in row.cells])
        != row.cells
    ]
    if not changed:
        return grid
    return grid.with_rows(changed).saying(
        "The figures in brackets after the entries are taken for p-values or standard errors, and are "
        "set aside."
    )


def unstarred(cell: str) -> str:
    bare = cell[:-3] if _FOOTNOTE.fullmatch(cell[-3:]) else cell.rstrip(STARS + " ")
    return bare if bare != cell and len(numbers_in(bare)) == 1 else cell


def with_names(grid: Grid) -> Grid:
    """Where the columns have only the numbers of the rows, both get the rows' names."""
    rows = [row for row in grid.rows if any(row.cells)]
    for top, header in enumerate(rows[:_MOST_TITLE_ROWS]):
        if not (numbers := {k: x[1] for k, x in enumerate(map(_NUMBER.fullmatch, header.cells)) if x}):
            continue
        named: dict[str, tuple[Row, int, str]] = {}
        for row in rows[top + 1 :]:
            if (found := _number_and_name(row, min(numbers))) is not None and found[0] not in named:
                named[found[0]] = row, *found[1:]
            elif named and any(map(row.at, numbers)):
                break
        lacking, names = set(named) - set(numbers.values()), {name for *_, name in named.values()}
        if (
            len(names) == len(named) == len(numbers) + len(lacking) > 1
            and len(lacking) <= 1
            and set(numbers.values()) <= set(named)
        ):
            return _renamed(grid, header, numbers, named)
    return grid


def _number_and_name(row: Row, first_value: int) -> tuple[str, int, str] | None:
    """Also the column of the name."""
    places = [k for k in range(min(first_value, len(row.cells))) if row.cells[k]]
    if places and (both := _NUMBERED.fullmatch(row.at(places[0]))) and is_text(row.at(places[0])):
        return both[1], places[0], both[2]
    if len(places) > 1:
        for number, name in (places[:2], places[1::-1]):
            if (parts := _NUMBER.fullmatch(row.at(number))) and is_text(row.at(name)):
                return parts[1], name, row.at(name)
    return None


def _renamed(
    grid: Grid, header: Row, numbers: dict[int, str], named: dict[str, tuple[Row, int, str]]
) -> Grid:
    rows, cells = (
        list(grid.rows),
        header.cells + [""] * (max(len(row.cells) for row, *_ in named.values()) + 1),
    )
    for number, (row, place, name) in named.items():
        own = [
            ""
            if k < min(numbers)
            and k <= place + 1
            and _NUMBER.fullmatch(x)
            and x.strip("()[].") == number
            and not _NUMBERED.fullmatch(row.at(place))
            else x
            for k, x in enumerate(row.cells)
        ]
        own[place] = name
        rows[row.number - 1] = Row(row.number, own)
        if number not in numbers.values():
            # A triangle without its diagonal has no column for one variable.
            free = (
                k
                for k in range(max(numbers) + 1, len(cells))
                if not cells[k] and not any(x.at(k) for x, *_ in named.values())
            )
            cells[next(free)] = name
    for column, number in numbers.items():
        cells[column] = named[number][2]
    # When the column that numbers the variables is dropped, its title is dropped too.
    for column in range(min(numbers)):
        if not any(rows[row.number - 1].at(column) for row, *_ in named.values()) and column != place:
            cells[column] = ""
    rows[header.number - 1] = Row(header.number, cells)
    note(f"The numbers in row {header.number} are taken for the names beside them in the rows below.")
    return replace(grid, rows=rows)
