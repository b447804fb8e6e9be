"""A list of entries: variable, variable, tau."""

from __future__ import annotations

from collections.abc import Hashable

from signature._base.labels import entry_name
from signature._base.matrices import cell_range
from signature.errors import InvalidInputError
from signature.files._cell_text import Value, holds_a_value, is_unknown
from signature.files._grid import Grid, Row
from signature.files._layout import cell_value, is_text, labels_from
from signature.spec._spec import Spec

_ENDS = [("low", "high"), ("lower", "upper"), ("min", "max")]


def long_form(grid: Grid) -> Spec | None:
    """With a header, there may be more columns of variables, a kappa in place of tau, or two ends."""
    rows = [row for row in grid.occupied() if len(row.filled()) > 1]
    start = next((k for k, row in enumerate(rows) if len(row.filled()) > 2), None)
    if start is None:
        return None
    rows = rows[start:] if is_text(rows[start].cells[rows[start].filled()[-1]]) else rows
    columns = sorted({column for row in rows for column in row.filled()})
    titles = [rows[0].at(column).casefold() for column in columns]
    headed = all(map(is_text, titles))
    width = 2 if headed and tuple(titles[-2:]) in _ENDS else 1
    body, naming, valuing = rows[headed:], columns[:-width], columns[-width:]
    named = headed and (width == 2 or titles[-1] in ("tau", "kappa"))
    if len(naming) < 2 or (len(naming) > 2 and not named) or not (named or _lists_pairs(body, columns)):
        return None

    texts = list(dict.fromkeys(row.at(column) for row in body for column in naming if row.at(column)))
    labels = dict(zip(texts, labels_from(texts), strict=True))
    values: dict[tuple[Hashable, ...], Value] = {}
    where: dict[frozenset[Hashable], tuple[Row, Value]] = {}
    for row in body:
        entry = tuple(labels[row.at(column)] for column in naming if row.at(column))
        ends = [cell_value(row, column) for column in valuing]
        value = ends[0] if width == 1 or ends == [None, None] else tuple(ends)
        cell = f"Cell {row.address(valuing[0])}, {entry_name(entry)},"
        low, _ = cell_range(value, cell)
        if len(entry) < 2:
            raise InvalidInputError(f"Row {row.number} names fewer than two variables. Complete it.")
        if len(set(entry)) == 1 and low < 1 - 1e-12:
            raise InvalidInputError(f"{cell} is {value}. The tau of a variable with itself must be 1.")
        if value is not None and len(set(entry)) > 1:
            earlier, old = where.setdefault(frozenset(entry), (row, value))  # type: ignore[arg-type]
            if (
                max(abs(a - b) for a, b in zip(cell_range(old, cell), cell_range(value, cell), strict=True))
                > 1e-12
            ):
                raise InvalidInputError(f"{cell} is {value}, but row {earlier.number} gives {old}. Keep one.")
            values[entry] = value  # type: ignore[assignment]
    order = list(labels.values())
    numbered = all(isinstance(label, int) for label in order) and not any(
        len(set(row.cells[:2])) == 1 for row in body[:2]
    )
    build = Spec.from_kappa if headed and "kappa" in titles[-1] else Spec.from_tau
    return build(values, sorted(order) if numbered else order)  # type: ignore[type-var]


def _lists_pairs(body: list[Row], columns: list[int]) -> bool:
    """Whether the first two columns hold labels, and the table is not rather a small matrix."""
    names = [row.at(column) for row in body for column in columns[:2]]
    diagonal = [row.at(column) for row, column in zip(body, columns, strict=False)]
    if not body or not all(names):
        return False
    if all(name.isascii() and name.isdigit() for name in names):
        return not (len(body) == 3 and all(cell in ("", "1", "1.0") for cell in diagonal))
    return any(not holds_a_value(name) and not is_unknown(name) for name in names[1::2]) and any(
        map(is_text, names[::2])
    )
