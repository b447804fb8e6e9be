"""The weights of the sign vectors between two draws from a table, with a fair coin for each tie."""

from __future__ import annotations

import math

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Numbers
from signature.discrete._cells import Cells
from signature.empirical._pairs import Pairs, Workers
from signature.empirical._patterns import pattern_shares, require_full_table
from signature.empirical._ranks import Ranks
from signature.empirical._weights import RowWeights

_MOST_DENSE_CELLS = 1 << 23
_MOST_EXACT_STEPS = 1 << 25
# A step on the full table costs about as much as this many pairs of cells.
_PAIRS_PER_STEP = 15


def table_weights(cells: Cells) -> Numbers:
    require_full_table(cells.d)
    size, count = math.prod(cells.shape), len(cells.masses)
    steps = size << cells.d
    if cells.exact:
        what = "The number of steps for an exact signature"
        within_limit(steps, _MOST_EXACT_STEPS, what, "Use floats, or order=.")
    if (
        cells.exact
        or count == 1
        or (size <= _MOST_DENSE_CELLS and _PAIRS_PER_STEP * steps < count**2 / 2 + 1e7)
    ):
        table = cells.dense()
        return np.array([2 * weight for weight in _by_signs(table, _moved(table, 0)[0], 1)])
    weights = RowWeights(cells.masses, "distribution")
    return pattern_shares(Pairs(Ranks(cells.codes), weights=weights), Workers())


def _moved(masses: Numbers, axis: int) -> tuple[Numbers, Numbers]:
    """The mass that lies below each level along an axis, and above it, each with half of the tie."""
    rising, falling = np.cumsum(masses, axis), np.flip(np.cumsum(np.flip(masses, axis), axis), axis)
    return rising - masses / 2, falling - masses / 2


def _by_signs(table: Numbers, partners: Numbers, axis: int) -> list[Numbers]:
    if axis == table.ndim:
        return [table.ravel() @ partners.ravel()]
    return [weight for side in _moved(partners, axis) for weight in _by_signs(table, side, axis + 1)]
