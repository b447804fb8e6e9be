"""The branching rules: on whether an entry changes, on the grid, and on a cost that is not linear."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from signature._base.arrays import Flags, Floats
from signature.solvers.repairs._master import Relaxed
from signature.spec.certificates._branching import Case, Leaf, Programme
from signature.spec.certificates._choices import Choices
from signature.spec.certificates._norms import FEWEST
from signature.spec.certificates._tolerance import SHARP

_WHOLE, _LEAST_SCORE = 1e-6, 1e-3
_SHARE_OF_THE_GAP, _LEAST_PART = 0.3, 0.05


class Split(NamedTuple):
    """One case has a row at most `at`, and the other has it above."""

    row: int
    at: float
    above_first: bool


def split_to_whole(programme: Programme, relaxed: Relaxed, point: Floats) -> Split | None:
    """Branch on a violated integrality condition: an indicator of a change, or a value off the grid."""
    choices = programme.choices
    within_budget = choices.cost(point, FEWEST) <= programme.budget < np.inf
    if programme.is_counting and not within_budget:
        changes = choices.changes(point)
        uncounted = (np.array([changes, -changes]) > 0) & (relaxed.moves < 0.5)
        if split := split_on_a_move(choices, relaxed.moves, relaxed.leaf, uncounted):
            return split
    below, above = choices.at_most(point), choices.at_least(point)
    if not (off := np.minimum(point - below, above - point)).any():
        return None
    row = int((off * (choices.scales + _WHOLE)).argmax())
    return Split(row, float(point[row]), bool(above[row] - point[row] < point[row] - below[row]))


def split_on_a_move(
    choices: Choices, moves: Floats, leaf: Leaf, uncounted: Flags | bool = False
) -> Split | None:
    """On a fractional indicator. The case in which the entry moves comes first."""
    fractional = ((np.minimum(moves, 1 - moves) > _WHOLE) | uncounted) & (choices.counts > 0)
    if not fractional.any():
        return None
    # A move that appears in many tight covers raises the bounds of both cases most.
    scores = np.full(moves.shape, _LEAST_SCORE)
    for cover in (row for row in leaf.rows if row.cover):
        scores[cover.moves] += np.abs(cover.coefficients) / len(cover.places)
    falls, row = divmod(int(np.where(fractional, scores * moves, -1).argmax()), len(choices.low))
    if falls:
        return Split(row, float(np.nextafter(choices.low[row], -np.inf)), False)
    return Split(row, float(choices.high[row]), True)


def split_by_curvature(
    underestimates: Floats, point: Floats, case: Case, choices: Choices, best: float
) -> Split | None:
    """Spatial branching (Falk and Soland 1969): narrow the range whose cost is underestimated most.

    None if the underestimates explain little of the gap to the best cost. Then it is cuts that are missing.
    """
    if underestimates.sum() <= max(_SHARE_OF_THE_GAP * (best - case.bound), SHARP * best):
        return None
    row = int(underestimates.argmax())
    low, high, rises = case.low[row], case.high[row], bool(point[row] > choices.high[row])
    low, high = (max(low, choices.high[row]), high) if rises else (low, min(high, choices.low[row]))
    if high - low < SHARP:
        return None  # Near a correlation of 1 the cost is too steep for the programme's own tolerance.
    margin = _LEAST_PART * (high - low)
    return Split(row, float(np.clip(point[row], low + margin, high - margin)), not rises)
