"""A list of entries: variable, variable, tau."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable
from itertools import combinations, pairwise
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np

from signature._base.labels import Entry, entry_name, listing
from signature._base.matrices import cell_range
from signature._base.spelling import label_key, look_alike
from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._cell_text import is_dash, is_no_tau, is_text, is_unknown, numbers_in
from signature.files.reading._grid import Grid, Row, blocks
from signature.files.reading._layout import (
    are_row_numbers,
    cell_value,
    labelled_layout,
    labels_from,
)
from signature.files.reading._measure_names import Naming, measures_in, texts_in
from signature.files.reading.matrices._scales import rounded_apart
from signature.files.reading.matrices._unused import mind_unused_numbers
from signature.files.reading.matrices._values import reads_as_zero
from signature.spec._measure import KENDALL, MEASURES, Measure
from signature.spec._overshoot import Overshoots, overshoots, with_overshoots
from signature.spec._spec import Spec, as_spec

_MOST_TO_COMPARE, _MOST_COLUMNS = 150, 520
_TWINS = [{"x", "y"}, {"i", "j"}, {"row", "column"}, {"row", "col"}, {"from", "to"}, {"source", "target"}]
_ENDS = [("low", "high"), ("lower", "upper"), ("min", "max")]
_MEASURE = re.compile(
    r"(?:kendall\W?s?[ _]?)?(?:tau|\u03c4)|kendall|kappa|binary|tail(?:[- _]dependence)?"
    r"|(?:pearson|spearman|blomqvist)\W?s?(?:[ _]\w+)?"
)
_COEFFICIENT = re.compile(r"r|rho|corr?|correlation(?:[ _]coefficient)?|coef(?:f|ficient)?|estimate|value")


class _List(NamedTuple):
    body: list[Row]
    naming: list[int]
    """The columns of variables."""
    valuing: list[int]
    """The column of values, or those of the two ends."""
    methods: tuple[tuple[str, str], ...] = ()
    """The texts of a column that names the measure, each with its first place."""


def long_form(grid: Grid, measure: str | None, probabilities: Any, dash: str | None) -> Spec | None:
    """With a header, there may be more columns of variables, a kappa in place of tau, or two ends."""
    rows = [row for row in grid.occupied() if row.count_filled() > 1]
    top = next((k for k, row in enumerate(rows[:50]) if _titled_values(row)), None)
    if top is not None:
        found = None if _is_a_matrix(grid) else _under_header(rows[top], rows[top + 1 :], measure)
    elif (found := _three_columns(rows)) and _is_a_matrix(grid):
        return None
    if found is None:
        return None
    body, naming, valuing = found[:3]
    first = body[0].number if top is None else rows[top].number + 1
    above = [row for row in grid.occupied() if row.number < first]
    header = above.pop() if above and all(above[-1].at(k) for k in naming[:2] + valuing) else None
    heading = (
        None
        if header is None or len(valuing) > 1
        else (header.at(valuing[0]), f"cell {header.address(valuing[0])}")
    )
    titles = [*grid.sheet_title, *texts_in(above), *found.methods]
    measure = Naming(heading, titles, grid.notes, is_column=True).measure(measure)
    title = " ".join(row.at(valuing[0]) for row in grid.rows[: first - 1][-2:])
    body = _without_notes(found)
    mind_unused_numbers(grid, body if top is None else rows[top:])
    dashes = {
        row.number: row.address(valuing[0])
        for row in body
        if len(valuing) == 1 and is_dash(row.at(valuing[0])) and row.at(naming[0]) != row.at(naming[1])
    }
    if reads_as_zero(list(dashes.values()), dash):
        column = valuing[0]
        body = [
            Row(x.number, [*x.cells[:column], "0", *x.cells[column + 1 :]]) if x.number in dashes else x
            for x in body
        ]
    kappa = "kappa" in title.casefold()
    spec, beyond, places = _spec(body, naming, valuing, kappa, MEASURES[measure or KENDALL.name])
    spec._stated = False
    return with_overshoots(
        as_spec(spec, measure or (KENDALL.name if kappa else None), probabilities), beyond, places
    )


def _titled_values(header: Row) -> list[int]:
    """The columns that this row names as those of the values, if it is a header."""
    columns = header.filled()
    titles = [header.at(column).casefold() for column in columns[:_MOST_COLUMNS]]
    if len(columns) < 3 or len(columns) > _MOST_COLUMNS or any(map(numbers_in, titles)):
        return []
    named = [c for c, title in zip(columns, titles, strict=True) if _MEASURE.fullmatch(title)]
    # In the first two columns, such a word is rather the corner of a matrix.
    named = [c for c in named if c > columns[1]] or (named if len(columns) == 3 else [])
    plain = [c for c, title in zip(columns, titles, strict=True) if _COEFFICIENT.fullmatch(title)]
    plain = plain if len(columns) > 3 or plain == columns[:1] else []
    # Ends beside an estimate are its confidence interval, and not what is asked of the entry.
    if len(columns) > 3 and tuple(titles[-2:]) in _ENDS and not (named or plain):
        return columns[-2:]
    return (named or plain)[:1]


def _is_a_matrix(grid: Grid) -> bool:
    """A matrix may have a variable named tau, and one of two variables has three columns too."""
    try:
        layout = labelled_layout(grid)
    except InvalidInputError:
        return False
    if layout is None or len(layout.labels) < 2:
        return False
    return not any(is_text(row.at(c)) for row in layout.rows if row for c in layout.columns if c is not None)


def _has_a_diagonal(rows: list[Row], columns: list[int]) -> bool:
    return len(rows) == len(columns) and all(
        is_unknown(row.at(column)) or numbers_in(row.at(column)) == (1,)
        for row, column in zip(rows, columns, strict=True)
    )


def _under_header(header: Row, body: list[Row], wanted: str | None) -> _List | None:
    if not body or _has_a_diagonal(body, header.filled()):
        return None
    valuing = _titled_values(header)
    columns = {k: [row.at(k) for row in body] for k in header.filled() if k not in valuing}
    if (naming := _columns_of_variables(header, columns, valuing[0])) is None:
        return None
    for row in body:
        if extra := [column for column in row.filled(header.filled()[0]) if not header.at(column)]:
            raise InvalidInputError(
                f"Cell {row.address(extra[0])} has no title in row {header.number}. Give it one or clear it. "
                "In a comma-separated file, quote decimal commas."
            )
    others = [k for k in columns if k not in naming]
    method = next(
        (k for k in others if all(map(measures_in, set(columns[k]) - {""})) and any(columns[k])), None
    )
    if aside := [repr(header.at(k)) for k in others if k != method]:
        note(
            f"The column {aside[0]} is set aside."
            if len(aside) == 1
            else f"The columns {listing(aside)} are set aside."
        )
    if method is None:
        return _List(body, naming, valuing)
    kept = [row for row in body if wanted in measures_in(row.at(method))] or body
    if len(kept) < len(body):
        note(f"Only the {len(kept):,} rows with {kept[0].at(method)!r} under {header.at(method)!r} are read.")
    places = {row.at(method): f"cell {row.address(method)}" for row in reversed(kept)}
    return _List(kept, naming, valuing, tuple(reversed(places.items())))


def _columns_of_variables(header: Row, columns: dict[int, list[str]], first_value: int) -> list[int] | None:
    """All those before the values, if their titles are alike. Otherwise the two that share their names."""
    before = [k for k in columns if k < first_value]
    stems = [re.sub(r"[\W\d_]", "", header.at(k).casefold()) for k in before]
    if len(before) > 2 and (len(set(stems)) == 1 or "".join(stems) in ascii_lowercase):
        return before
    if len(before) == 2 and _MEASURE.fullmatch(header.at(first_value).casefold()):
        return before
    # Counts and p-values repeat too, so only texts show that two columns hold the same variables.
    names = {k: set(filter(is_text, set(cells))) for k, cells in columns.items()}
    names = {k: own for k, own in names.items() if own and not all(map(measures_in, own))}
    sharing = sorted({k for a, b in combinations(names, 2) if names[a] & names[b] for k in (a, b)})
    if len(sharing) == 2:
        return sharing
    for pair in pairwise(columns) if not sharing else ():
        if _are_twins(*(header.at(k).casefold() for k in pair)):
            return list(pair)
    if len(before) < 3:
        return before if len(before) == 2 else None
    if not names:
        return None
    raise InvalidInputError(
        f"In row {header.number}, {listing([repr(header.at(k)) for k in before])} may not all hold "
        "variables. Remove the other columns, or title them variable 1, variable 2 and so on."
    )


def _are_twins(first: str, second: str) -> bool:
    """Such as var1 and var2."""
    stems = {re.sub(r"[\W_]*[12ab01]$", "", title) for title in (first, second)}
    return (len(stems) == 1 and first != second) or {first, second} in _TWINS


def _three_columns(rows: list[Row]) -> _List | None:
    """With no header, or one in other words, the cells must show that the first two columns hold labels."""
    full = [row for row in rows if row.count_filled() > 2]
    if not full or len(full[-1].filled()) > 4:
        return None
    first, columns = full[0], sorted({column for row in full for column in row.filled()})
    if (
        len(columns) == 4
        and not first.at(columns[0])
        and are_row_numbers([r.at(columns[0]) for r in full[1:]])
    ):
        if _has_a_diagonal(full[1:], columns[1:]):
            return None
        columns = columns[1:]
    if len(columns) != 3:
        return None
    naming, valuing = columns[:2], columns[2:]
    used = {row.at(column) for row in full[1:] for column in naming}
    if is_text(first.at(valuing[0])) and used.isdisjoint(first.cells[: valuing[0]]):
        rows = rows[rows.index(first) + 1 :]
    rows = [row for block in blocks(rows) if any(row.at(valuing[0]) for row in block) for row in block]
    left, right = ([row.at(column) for row in rows] for column in naming)
    if not rows or not all(left + right) or _has_a_diagonal(rows, columns):
        return None
    numbered = all(name.isascii() and name.isdigit() for name in left + right)
    named = (
        any(map(is_no_tau, left)) and any(map(is_no_tau, right)) and not _has_a_diagonal(rows, columns[1:])
    )
    return _List(rows, naming, valuing) if numbered or named else None


def _without_notes(found: _List) -> list[Row]:
    """Two words in a title or a footnote look like a pair whose tau is unknown."""
    body, naming, valuing = found[:3]
    valued = [block for block in blocks(body) if any(row.at(valuing[0]) for row in block)]
    if not valued:
        return body
    start, end = next(row.number for row in valued[0] if row.at(valuing[0])), valued[-1][-1].number
    used = {row.at(column) for row in body if start <= row.number <= end for column in naming} - {""}
    kept = []
    for row in body:
        if start <= row.number <= end or not used.isdisjoint(row.cells):
            kept.append(row)
        else:
            note(f"Row {row.number} has no value and none of the variables, and is set aside.")
    return kept


def _usual_spellings(texts: list[str], entries: list[list[str]]) -> dict[str, str]:
    """Case and spaces do not tell variables apart, unless the file sets two against each other."""
    spellings, first = {}, dict[str, str]()
    together = {frozenset(pair) for entry in entries for pair in combinations(entry, 2)}
    for text in texts:
        usual = first.setdefault(label_key(text), text)
        distinct = frozenset((text, usual)) in together or {frozenset([text]), frozenset([usual])} <= together
        spellings[text] = text if distinct else usual
        if spellings[text] != text:
            note(f"{text!r} is taken to be {usual!r}.")
    names = list(dict.fromkeys(spellings.values()))
    for a, b in combinations(names if len(names) <= _MOST_TO_COMPARE else [], 2):
        if frozenset((a, b)) not in together and look_alike(a, b):
            note(f"{a!r} and {b!r} are taken as two variables. If they are one, spell them alike.")
    return spellings


def _spec(
    body: list[Row], naming: list[int], valuing: list[int], kappa: bool, measure: Measure
) -> tuple[Spec, Overshoots, dict[Any, str]]:
    """Also the values that were clipped to the scale, and their cells."""
    texts = list(dict.fromkeys(row.at(column) for row in body for column in naming if row.at(column)))
    spellings = _usual_spellings(texts, [[row.at(column) for column in naming] for row in body])
    labels = dict(zip(texts, labels_from([spellings[text] for text in texts]), strict=True))
    entries = [tuple(labels[row.at(column)] for column in naming if row.at(column)) for row in body]
    given = _values(body, entries, valuing, 0 if kappa else measure.least, kappa)
    beyond = {entry: value for entry, (_, value) in given.items() if overshoots(value)}
    values = {entry: math.copysign(1, x) if entry in beyond else x for entry, (_, x) in given.items()}
    order = list(dict.fromkeys(labels.values()))
    numbered = all(isinstance(label, int) for label in order) and not any(
        row.at(naming[0]) == row.at(naming[1]) for row in body[:2]
    )
    build = Spec.from_kappa if kappa else Spec.from_tau
    spec = build(values, sorted(order) if numbered else order)  # type: ignore[type-var]
    return spec, beyond, {entry: given[entry][0].address(valuing[0]) for entry in beyond}


def _values(
    body: list[Row], entries: list[Entry], valuing: list[int], least: float, kappa: bool
) -> dict[Entry, tuple[Row, Any]]:
    """Each entry once, with the row that first gives it."""
    given: dict[frozenset[Hashable], tuple[Entry, Row, Any]] = {}
    for row, entry in zip(body, entries, strict=True):
        ends = [cell_value(row, column) for column in valuing]
        value: Any = ends[0] if len(ends) == 1 or ends == [None, None] else tuple(ends)
        cell = f"Cell {row.address(valuing[0])}, {entry_name(entry)},"
        is_estimate = overshoots(value) and len(set(entry)) == 2 and value > least * 2 and not kappa
        low, high = (value, value) if is_estimate else cell_range(value, cell, least)
        if len(entry) < 2:
            raise InvalidInputError(f"Row {row.number} names fewer than two variables. Complete it.")
        if len(set(entry)) == 1 and low < 1 - 1e-12:
            raise InvalidInputError(f"{cell} is {value}. The value of a variable with itself must be 1.")
        if value is None or len(set(entry)) == 1:
            continue
        first, earlier, old = given.setdefault(frozenset(entry), (entry, row, value))
        if np.abs(np.subtract((low, high), old)).max() <= 1e-12:
            continue
        texts = [(x.at(valuing[0]), y) for x, y in [(earlier, old), (row, value)] if not isinstance(y, tuple)]
        if first == entry or len(texts) < 2 or not rounded_apart(*texts):
            raise InvalidInputError(f"{cell} is {value}, but row {earlier.number} gives {old}. Keep one.")
        note(
            f"Rows {earlier.number} and {row.number} differ in their last digit, so their midpoint is taken."
        )
        given[frozenset(entry)] = first, earlier, float(f"{(old + value) / 2:.15g}")
    return {entry: (row, value) for entry, row, value in given.values()}
