"""From the cells of a matrix to its numbers, where the table as a whole says what they mean."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from signature._base.labels import Labels, entry_name, listing
from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._cell_text import is_dash
from signature.files.reading._grid import Grid
from signature.files.reading._layout import Layout, cell_value
from signature.files.reading._papers import CROSSES
from signature.files.reading.matrices._scales import COVARIANCE

DASHES = ("unknown", "zero")
_PLAIN_ROW = re.compile(r"[-+.0-9e]*")


def cells_of(layout: Layout) -> Any:
    """An array of floats, or of objects where that shows a fault or a range as it was written."""
    labels, columns = Labels(layout.labels), layout.columns
    if len(labels) > 100 and (numbers := _plain(layout)) is not None:
        return numbers
    cells = np.full((len(labels),) * 2, None)
    for i, row in enumerate(layout.rows):
        for j, column in enumerate(columns):
            if (
                row is not None
                and column is not None
                and row.at(column)
                and not _is_crossed_out(layout, i, j)
            ):
                try:
                    cells[i, j] = cell_value(row, column)
                except InvalidInputError:
                    cell_value(row, column, about=f", for {entry_name(labels.entry((i, j)))}")
    return cells


def _plain(layout: Layout) -> Any:
    numbers = np.full((len(layout.labels),) * 2, np.nan)
    places = np.flatnonzero([column is not None for column in layout.columns])
    columns = [column for column in layout.columns if column is not None]
    width = max(columns, default=-1) + 1
    are_adjacent = columns == list(range(width - len(columns), width))
    for own, row in zip(numbers, layout.rows, strict=True):
        if row is None:
            continue
        padded = row.cells + [""] * (width - len(row.cells))
        texts = padded[width - len(columns) : width] if are_adjacent else [padded[k] for k in columns]
        try:
            if not _PLAIN_ROW.fullmatch("".join(texts)):
                return None
            own[places] = [float(text or "nan") for text in texts] if "" in texts else list(map(float, texts))
        except ValueError:
            return None
    return numbers


def _is_crossed_out(layout: Layout, i: int, j: int) -> bool:
    """An x marks the diagonal, or the triangle that is left out."""
    mirror = layout.text(j, i).lower()
    return layout.text(i, j).lower() in CROSSES and (i == j or mirror not in ("", *CROSSES))


def as_meant(cells: Any, layout: Layout, grid: Grid, titles: Sequence[str], dash: str | None) -> Any:
    blank = cells != cells if cells.dtype != object else np.equal(cells, None)  # type: ignore[call-overload]
    _settle_zeros(cells, blank, layout, grid)
    open_pairs = (
        np.argwhere(blank & blank.T & ~np.eye(len(cells), dtype=bool)).tolist()
        if cells.dtype == object
        else []
    )
    dashes = [(i, j) for i, j in open_pairs if is_dash(layout.text(i, j))]
    if reads_as_zero([layout.address(*pair) for pair in dashes], dash):
        cells[tuple(np.transpose(dashes))] = 0
    return _from_percentages(cells, blank, layout, titles)


def reads_as_zero(addresses: Sequence[str], dash: str | None) -> bool:
    """What to make of some dashes."""
    if addresses and dash is None:
        note(
            f"The dash in {listing(addresses, 4)} is taken as unknown. If it is an accounting zero, use "
            "dash='zero'."
        )
    return bool(addresses) and dash == "zero"


def _settle_zeros(cells: Any, blank: Any, layout: Layout, grid: Grid) -> None:
    """Where both triangles are filled, a 0 that faces a blank is often a formula's picture of that blank."""
    lone = ~blank & blank.T
    if not lone.any() or np.triu(~blank & ~blank.T, 1).sum() < (lone & (cells != 0)).sum() + 1:
        return
    zeros = [(i, j) for i, j in np.argwhere(lone & (cells == 0)).tolist() if not layout.text(j, i)]
    mirrors = [pair for pair in zeros if layout.place(*pair) in grid.formulas]
    for pair in mirrors:
        cells[pair] = None if cells.dtype == object else np.nan
    for pairs, outcome in (
        (mirrors, "is a formula, so the entry is taken as unknown"),
        (
            [x for x in zeros if x not in mirrors],
            "is taken as given. If a formula copied that blank, clear it",
        ),
    ):
        if pairs:
            note(f"The 0 in {listing([layout.address(*x) for x in pairs], 4)} faces a blank, and {outcome}.")


def _from_percentages(cells: Any, blank: Any, layout: Layout, titles: Sequence[str]) -> Any:
    diagonal = cells.diagonal()[~blank.diagonal()].tolist()
    if any(map(COVARIANCE.search, titles)):
        return cells
    if set(diagonal) != {100} and (
        diagonal or not any(re.search(r"%|percent|per cent|100", x.lower()) for x in titles)
    ):
        return cells
    bare = [
        (i, j)
        for i, j in np.argwhere(~blank).tolist()
        if cells[i, j] is not None and "%" not in layout.text(i, j)
    ]
    largest = max((np.abs(cells[i, j]).max() for i, j in bare if i != j), default=0)
    if largest <= 1 and not diagonal:
        return cells
    if 0 < largest < 1:
        raise InvalidInputError(
            "The diagonal is 100, but no other entry reaches 1. Write all as percentages, or none."
        )
    for pair in bare:
        ends = [float(f"{end / 100:.14g}") for end in np.ravel(cells[pair])]
        cells[pair] = ends[0] if len(ends) == 1 else tuple(ends)
    note("The numbers are read as percentages.")
    return cells
