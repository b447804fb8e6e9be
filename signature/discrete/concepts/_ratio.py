"""Likelihood-ratio dependence: the signs of all 2 x 2 minors, also where cells are empty."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Flags, Floats
from signature.discrete._cells import Cells
from signature.discrete.concepts._weights import Failure, Region, Weights, worst

MAX_SCAN = 1 << 33

_Minor: TypeAlias = tuple[int, int, int, int]
"""Two rows, then two columns."""


def likelihood_ratio(weights: Weights, sign: int, cells: Cells) -> Failure | None:
    table = weights.grid(2)[:, ::sign]
    if weights.tol:
        # Ratios need the relative accuracy of the floats themselves.
        minor = _beyond_tolerance(cells.dense()[:, ::sign], weights.tol)
    else:
        minor = _gap(table > 0)
        table = weights.widened(table, 2)
        if not minor and (at := worst(table[:-1, 1:] * table[1:, :-1] - table[:-1, :-1] * table[1:, 1:], 0)):
            minor = at[0], at[0] + 1, at[1], at[1] + 1
    if minor is None:
        return None
    x1, x2 = sorted(minor[:2])
    y1, y2 = sorted(y if sign > 0 else table.shape[1] - 1 - y for y in minor[2:])
    return Failure("cross", [Region((0, 1), "==", [c]) for c in ((x1, y1), (x2, y2), (x1, y2), (x2, y1))])


def _gap(filled: Flags) -> _Minor | None:
    """A minor that an empty cell makes negative.

    If there is none, each row is one run of cells and the runs move right. The rectangle between two
    discordant cells is then full, so its odds ratio is a product of adjacent ones.
    """
    first, last = filled.argmax(axis=1), filled.shape[1] - 1 - filled[:, ::-1].argmax(axis=1)
    for row in np.flatnonzero(filled.sum(axis=1) <= last - first)[:1]:
        hole = first[row] + filled[row, first[row] :].argmin()
        other = filled[:, hole].argmax()
        return int(row), int(other), int(hole), int(last[row] if other > row else first[row])
    for ends in first, last:
        for row in np.flatnonzero(np.diff(ends) < 0)[:1]:
            return int(row), int(row) + 1, int(ends[row + 1]), int(ends[row])
    return None


def _beyond_tolerance(table: Floats, tol: float) -> _Minor | None:
    """A minor that stays negative when each of its cells moves by tol."""
    if len(table) > table.shape[1]:
        minor = _beyond_tolerance(np.ascontiguousarray(table.T), tol)
        return minor and (minor[2], minor[3], minor[0], minor[1])
    if _gap(table > 0) is None and _total_fall(table) <= 4 * tol / (table.max() + tol):
        return None
    rows, columns = (np.flatnonzero(table.max(axis=axis) > tol) for axis in (1, 0))
    table = table[np.ix_(rows, columns)]
    doubling = [1 << k for k in range(len(rows).bit_length())]
    if (minor := _scan(table, tol, doubling)) is None:
        what = "For a table of floats this close to the boundary, rows x rows x columns"
        within_limit(len(rows) * table.size, MAX_SCAN, what, "Merge levels, or give counts.")
        minor = _scan(table, tol, (gap for gap in range(1, len(rows)) if gap not in doubling))
    return minor and (rows[minor[0]], rows[minor[1]], columns[minor[2]], columns[minor[3]])


def _total_fall(table: Floats) -> float:
    """For a support without gaps, no log odds ratio is below minus this."""
    shared = (table[1:] > 0) & (table[:-1] > 0)
    with np.errstate(all="ignore"):
        ratios = np.where(shared, table[1:] / table[:-1], 0)
        falls = np.where(shared, np.maximum.accumulate(ratios, axis=1) / ratios, 1)
        return float((falls.max(axis=1) - 1).sum())


def _scan(table: Floats, tol: float, gaps: Iterable[int]) -> _Minor | None:
    """Compare the rows that lie these distances apart, in all pairs of columns."""
    low, high = np.maximum(table - tol, 0), table + tol
    for gap in gaps:
        floors = low[gap:] / high[:-gap]
        excess = np.maximum.accumulate(floors, axis=1) * low[:-gap] - high[gap:]
        if at := worst(excess, 0):
            return at[0], at[0] + gap, int(floors[at[0], : at[1]].argmax()), at[1]
    return None
