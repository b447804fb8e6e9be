"""Several rows to a variable: its coefficients, and under them p-values, counts or standard errors."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import dropwhile, groupby

from signature._base.labels import listing
from signature._base.spelling import label_key
from signature.files.reading._cell_text import STARS, holds_a_value, is_text, is_unknown
from signature.files.reading._grid import Grid, Row, blocks
from signature.files.reading._measure_names import measures_in
from signature.files.reading._papers import unstarred
from signature.spec._measure import MEASURES

_COEFFICIENT = re.compile(r"[ck]orr[e\u00e9]l|[ck]o[e\u00eb]ff?i|pearson|spearman|kendall|^(?:r|rho|tau)$")
_TEST = re.compile(r"\bsig|\bp\b|\bci\b")
_ANNOUNCED = re.compile(
    r"(?:pwcorr|spearman|ktau)\b.{0,2000},|p-values? (?:in|are)|^(?:sig\. level|number of obs|tau_b)$"
)
_FROM_SAS = re.compile(r"prob > +\||the corr procedure")
_FIGURE = re.compile(r"[(\[]?(?:(?:[a-z]{1,2} ?)?[<>=] ?)?([^()\[\]]+)[)\]]?", re.IGNORECASE)
_NUMBERED = re.compile(r"\d{1,4}\. ")
_MOST_COLUMNS_OF_LABELS = 5


def without_named_statistics(grid: Grid, wanted: str | None) -> Grid:
    """SPSS, JASP and jamovi name each row's statistic in a column beside the labels."""
    rows = [row for row in grid.rows if any(row.cells)]
    for column in range(1, _MOST_COLUMNS_OF_LABELS):
        counts = Counter(row.at(column) for row in rows)
        if not any(count > 1 and _is_coefficient(name) for name, count in counts.items()):
            continue
        header = None
        for is_named, run in groupby(rows, partial(_names_a_statistic, column, counts)):
            own = list(run)
            if is_named and header is not None and any(_is_coefficient(row.at(column)) for row in own):
                grid = _coefficients_alone(grid, header, own, column, wanted)
            header = next((row for row in reversed(own) if len(row.filled(column + 1)) > 1), None)
    return grid


def _is_coefficient(name: str) -> bool:
    return bool(_COEFFICIENT.search(name := name.casefold())) and not _TEST.search(name)


def _names_a_statistic(column: int, counts: Counter[str], row: Row) -> bool:
    name = row.at(column)
    return counts[name] > 1 and is_text(name) and all(map(_is_figure, row.cells[column + 1 :]))


def _coefficients_alone(grid: Grid, header: Row, body: list[Row], column: int, wanted: str | None) -> Grid:
    across, label, section = set(map(label_key, header.cells[column + 1 :])), "", ""
    by_title: dict[str, list[Row]] = {}
    for row in body:
        label = row.at(column - 1) or label
        label = label if label_key(label) in across else _NUMBERED.sub("", label, count=1)
        section = (row.at(column - 2) if column > 1 else "") or section
        if _is_coefficient(name := row.at(column)):
            cells = [*[""] * (column - 1), label, "", *row.cells[column + 1 :]]
            by_title.setdefault(section if measures_in(section) else name, []).append(Row(row.number, cells))
    titles = list(by_title)
    title = next((x for x in titles if wanted in measures_in(x)), titles[0])
    # A variable may be called "tau" too.
    if len(across & {label_key(row.at(column - 1)) for row in by_title[title]} - {""}) < 2:
        return grid
    heading = Row(header.number, [*[""] * (column - 1), title, "", *header.cells[column + 1 :]])
    grid = grid.with_rows([*(Row(row.number, []) for row in body), heading, *by_title[title]])
    if len(names := [name for x in titles for name in measures_in(x)]) > 1 and wanted not in names:
        fault = (
            f"The table under row {header.number} holds {listing([MEASURES[x].title for x in names])}. "
            f"Choose one, as in measure={names[0]!r}."
        )
        return replace(grid, faults={**grid.faults, header.number: fault})
    others = {row.at(column): None for row in body if not _is_coefficient(row.at(column))}
    aside = [*others, *(x for x in titles if x != title)]
    return grid.saying(f"The rows of {listing(list(map(repr, aside)))} are set aside.") if aside else grid


def without_rows_beneath(grid: Grid) -> Grid:
    """Stata, SAS and many papers leave those rows unnamed. They count only if they follow every variable."""
    rows = [row for row in grid.rows if any(row.cells)]
    titles = [text.casefold() for row in rows if row.count_filled() < 3 for text in row.cells]
    from_sas = any(map(_FROM_SAS.search, titles))
    if not from_sas and len({_indent(row) for row in rows[1:] if _is_figure(row.at(_indent(row)))}) == 0:
        return grid
    aside, is_clear = list[Row](), any(map(_ANNOUNCED.search, titles))
    for has_figures, run in groupby(rows, _holds_figures):
        # A header of numbers starts a run too.
        if not (
            own := list(dropwhile(lambda row: _is_figure(row.at(_indent(row))), run)) if has_figures else []
        ):
            continue
        groups = _by_variable(own)
        if from_sas and len(blocks(own)) > 1:
            groups, is_clear = blocks(own), True
        followed = sum(len(group) > 1 for group in groups)
        if followed >= sum(len(group[0].filled()) > 1 for group in groups) - 1:
            aside += [row for group in groups for row in group[1:]]
            is_clear |= followed > 1
    if not (aside and is_clear):
        return grid
    return grid.with_rows(Row(row.number, []) for row in aside).saying(
        f"The rows under each variable's first, from row {aside[0].number} on, are taken for p-values or "
        "counts, and are set aside."
    )


def _indent(row: Row) -> int:
    return next(k for k, cell in enumerate(row.cells) if cell)


def _is_figure(cell: str) -> bool:
    """A number, also as in <.0001, (0.02) or p = .03, or a blank."""
    bare = _FIGURE.fullmatch(unstarred(cell).rstrip(STARS + " "))
    # EViews draws a line where the diagonal has no p-value.
    is_blank = is_unknown(cell) or cell == "-----"
    return is_blank or holds_a_value(cell) or (bare is not None and holds_a_value(bare[1]))


def _holds_figures(row: Row) -> bool:
    """After a label, if it has one."""
    start = _indent(row)
    return all(map(_is_figure, row.cells[start + 1 : start + 50])) and (
        any(row.cells[start + 1 :]) or _is_figure(row.at(start)) or (not start and len(row.cells) > 1)
    )


def _by_variable(rows: list[Row]) -> list[list[Row]]:
    groups = [[rows[0]]]
    for row in rows[1:]:
        if _indent(row) > _indent(groups[-1][0]) and _is_figure(row.at(_indent(row))):
            groups[-1].append(row)
        else:
            groups.append([row])
    return groups


def without_sas_summaries(grid: Grid) -> Grid:
    """The data set that PROC CORR writes with OUTP=. Its column _TYPE_ says what each row holds."""
    header = next((row for row in grid.rows[:50] if {"_TYPE_", "_NAME_"} <= set(row.cells[:9])), None)
    if header is None:
        return grid
    kind, name, body = header.cells.index("_TYPE_"), header.cells.index("_NAME_"), grid.rows[header.number :]
    if not (kept := [x for x in ("CORR", "COV") if any(row.at(kind) == x for row in body)]):
        return grid
    rows = [
        Row(row.number, [*[""] * name, *row.cells[name:]] if row.at(kind) == kept[0] else [])
        for row in body
        if row.at(kind)
    ]
    corner = "_TYPE_ CORR" if kept[0] == "CORR" else "_TYPE_ COV"
    grid = grid.with_rows([Row(header.number, [*[""] * name, corner, *header.cells[name + 1 :]]), *rows])
    others = list(dict.fromkeys(row.at(kind) for row in body if row.at(kind) not in ("", kept[0])))
    return grid.saying(f"The rows of {listing(others)} are set aside.") if others else grid
