"""Finding labelled matrices among whatever else a sheet holds."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise, takewhile

from signature._base.spelling import label_key
from signature.files.reading._cell_text import is_no_tau, is_text, numbers_in
from signature.files.reading._grid import Area, Grid, Row
from signature.files.reading._measure_names import is_command, measures_in, texts_in

PROBABILITIES = r"probabilit(?:y|ies)|pd"
_STATISTIC = re.compile(
    r"m|mean|average|median|s\.?d\.?|std\.?(?: ?dev\.?)?|standard "
    r"deviation|n|min|max|\u03b1|alpha|cr|ave|vif|skew\w*|kurt\w*"
    r"|scr|capital|volatility|vol|sigma|weights?|" + PROBABILITIES
)
_NEARBY, _LONGEST_OUTPUT = 4, 300


def matrices_in(grid: Grid) -> list[Area]:
    """Each has its labels down its left side, and again along its top."""
    rows, found = [row for row in grid.rows if any(row.cells)], list[Area]()
    for top, (header, first) in enumerate(pairwise(rows)):
        taken = [area for area in found if area.top <= header.number <= area.bottom]
        keys = {
            label_key(header.at(k))
            for k in header.filled()
            if not any(x.holds((header.number, k)) for x in taken)
        }
        second = rows[min(top + 2, len(rows) - 1)]
        for left in first.filled() if len(keys) > 1 or any(map(is_text, keys)) else ():
            label = first.at(left)
            if {label_key(label), label_key(second.at(left))} & keys and (
                is_no_tau(label) or label.isdigit()
            ):
                area = _matrix_at(header, left, rows[top + 1 :])
                found += [area] if area and not any(x.holds((first.number, left)) for x in found) else []
    return found


def _matrix_at(header: Row, left: int, below: list[Row]) -> Area | None:
    across: dict[str, int] = {}
    for column in header.filled(left + 1):
        if across.setdefault(label_key(header.at(column)), column) != column:
            break
    body, seen = list[Row](), set[str]()
    for number, row in enumerate(takewhile(lambda row: row.at(left), below)):
        key = label_key(row.at(left))
        figures = (
            _STATISTIC.fullmatch(key)
            and key in across
            and numbers_in(row.at(across[key])) not in ((1,), (100,))
        )
        if (
            key in seen
            or (key not in across and number)
            or (figures and not _are_taus(row.cells[left + 1 :]))
        ):
            break
        after_a_gap = body and row.number > body[-1].number + 1
        if after_a_gap and any(map(is_text, row.cells[left + 1 : max(across.values(), default=0) + 1])):
            break
        body.append(row)
        seen.add(key)
    columns = sorted(across[key] for key in seen if key in across)
    if len(columns) < 2 or not any(is_no_tau(row.at(left)) for row in body):
        return None
    cells = [row.at(column) for row in body[:30] for column in columns[:30]]
    if sum(map(is_text, cells)) * 2 > len(cells) or not any(map(numbers_in, cells)):
        return None
    area, rest = (
        Area(header.number, left, body[-1].number, columns[-1]),
        below[len(body) : len(body) + _NEARBY],
    )
    # Rows of taus next to the matrix are taken in even under wrong labels, so that an error can name them.
    for row in rest:
        own = [row.at(k) for k in columns]
        is_next = row.number == area.bottom + 1 and not _STATISTIC.fullmatch(label_key(row.at(left)))
        if (
            is_next
            and _are_taus(own)
            and (sum(map(bool, own)) > 1 or len(row.filled()) > 2 or not row.at(left))
        ):
            area = area._replace(bottom=row.number)
    title = label_key(header.at(area.right + 1))
    if across.get(title, area.right + 1) == area.right + 1 and not _STATISTIC.fullmatch(title):
        area = area._replace(
            right=area.right
            + _are_taus([row.at(area.right + 1) for row in [*body, *rest] if row.number <= area.bottom])
        )
    return area


def _are_taus(cells: list[str]) -> bool:
    return any(map(numbers_in, cells)) and not any(map(is_no_tau, cells))


def cut_out(grid: Grid, area: Area) -> Grid:
    """With the texts just above and below it, which may name its measure."""
    under = grid.rows[area.bottom : area.bottom + 1]
    if under and re.fullmatch(PROBABILITIES, under[0].at(area.left), re.IGNORECASE):
        area = area._replace(bottom=area.bottom + 1)
    strip = grid.within(area._replace(top=1, left=max(area.left - 1, 0), bottom=area.bottom + _NEARBY)).rows

    def is_prose(row: Row) -> bool:
        return len(row.filled()) <= 2 and sum(bool(numbers_in(cell)) for cell in row.cells) <= (
            row.number < area.top or len(row.filled()) < 2
        )

    above = list(takewhile(is_prose, strip[max(area.top - 1 - _NEARBY, 0) : area.top - 1][::-1]))
    below = list(takewhile(is_prose, strip[area.bottom :]))
    # A text right above another table is the title of that one.
    below = below[:-1] if area.bottom + len(below) < len(strip) else below
    titles = [*_command_before(grid.rows[: area.top - 1 - len(above)], above), *reversed(above)]
    return replace(grid.within(area), titles=texts_in(titles), notes=texts_in(below))


def _command_before(rows: list[Row], nearby: list[Row]) -> list[Row]:
    """In a log, the command that named the measure may be followed by other output, or by one that prints."""
    has_a_prompt = any(is_command(row.at(0)) for row in nearby)
    for row in reversed(rows[-_LONGEST_OUTPUT:]):
        if is_command(row.at(0)) and measures_in(row.at(0)):
            return [row]
        has_a_prompt |= is_command(row.at(0))
        if has_a_prompt and len(row.filled()) > 2:
            break
    return []


def without_statistics(grid: Grid, area: Area) -> tuple[Grid, list[str]]:
    """Less the columns such as M and SD between the labels and the matrix. Also their titles."""
    header, rows = grid.rows[area.top - 1], grid.rows[area.top : area.bottom]
    labels = {label_key(row.at(area.left)) for row in rows}
    first = next(k for k in header.filled(area.left + 1) if label_key(header.at(k)) in labels)
    aside = [
        k
        for k in range(area.left + 1, first)
        if header.at(k)
        and (_STATISTIC.fullmatch(label_key(header.at(k))) or any(is_no_tau(row.at(k)) for row in rows))
    ]
    kept = [Row(row.number, ["" if k in aside else x for k, x in enumerate(row.cells)]) for row in grid.rows]
    return replace(grid, rows=kept), [header.at(k) for k in aside]


def count_of_taus(grid: Grid) -> int:
    return sum(
        any(0 < abs(x) < 1 for x in numbers_in(cell)) for row in grid.rows[:200] for cell in row.cells[:200]
    )
