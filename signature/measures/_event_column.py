"""One column of chances that has given totals against the columns before it.

The point of a box that is nearest to some scores, among those with A'q = c, is clip(scores + A m) for some
multipliers m. Newton's method finds them. Its Hessian is A'A over the few rows that are not clipped.
"""

from __future__ import annotations

import math

import numpy as np

from signature._base.arrays import Flags, Floats, Numbers
from signature._base.budget import Budget
from signature.solvers._work import product, sweeps

_MOST_STEPS, _MOST_TRIALS = 60, 12
# Far from the answer, the rows that are free say little about those that will be.
_DAMPING, _LEAST_DAMPING = 3.0, 1e-5
_MOST_DAMPING = 0.3
_SHORT_STEP = 0.3
_EXACT = 1e-12


class Columns:
    """A constant, and the standardised columns so far. Steps use single precision, and totals double."""

    def __init__(self, rows: int, most: int) -> None:
        self._exact, self._rough = np.ones((rows, most + 1)), np.ones((rows, most + 1), np.float32)
        self._count = 1

    def append(self, column: Floats) -> None:
        self._exact[:, self._count] = self._rough[:, self._count] = column
        self._count += 1

    def projected(
        self, scores: Floats, low: Floats, high: Floats, means: Floats, budget: Budget
    ) -> Floats | None:
        """Chances in a box whose mean product with each column is as given, or None if none were found."""
        from scipy.linalg.lapack import spotrf, spotrs

        exact, rough = self._exact[:, : self._count], self._rough[:, : self._count]
        (rows, width), chances = exact.shape, np.clip(scores, low, high)
        lacking, spread = rows * means - chances @ exact, math.sqrt(means[0] * (1 - means[0]))
        hessian, was_free, live = np.zeros((width, width), np.float32), np.zeros(rows, bool), np.arange(rows)
        budget.spend(sweeps(0.5, rows * width) + sweeps(100, rows))
        miss = math.inf
        for _ in range(_MOST_STEPS):
            last, miss = miss, float(np.abs(lacking).max()) / rows / spread
            # An event that implies this one passes on its own rounding error, which no step can remove.
            if miss <= _EXACT or last / 2 < miss <= 100 * _EXACT:
                return chances
            free = (scores > low) & (scores < high)
            turned = _update(hessian, rough, was_free, free)
            damped, was_free = hessian.copy(), free
            damping = _LEAST_DAMPING + min(_DAMPING * miss, _MOST_DAMPING)
            damped.flat[:: width + 1] += damping * (np.count_nonzero(free) + 10)
            factor, failed = spotrf(damped.T, lower=True, overwrite_a=True, clean=False)
            work = product(turned + width, width, width) / 4 + sweeps(0.2 * width + 20, len(live))
            if budget.spend(work) or failed:
                return None
            step = spotrs(factor, lacking.astype(np.float32), lower=True)[0]
            before, scores = scores, _along(scores, (rough @ step).astype(float), low, high, lacking @ step)
            change = (moved := np.clip(scores, low, high)) - chances[live]
            changed = np.flatnonzero(change)
            lacking, chances[live] = lacking - change[changed] @ exact[live[changed]], moved
            if len(live) == rows and np.abs(scores - before).max() < _SHORT_STEP:
                # The rows that are far outside the box will stay there, so later steps leave them out.
                live = np.flatnonzero(was_free | (np.abs(scores - moved) < 2 * _SHORT_STEP))
                scores, low, high = scores[live], low[live], high[live]
                rough, was_free = rough[live], was_free[live]
        return None


def _update(hessian: Numbers, features: Numbers, before: Flags, now: Flags) -> int:
    """Bring the Hessian from one set of rows to another. The number of rows that this took."""
    if np.count_nonzero(before != now) > np.count_nonzero(now):
        hessian[:], before = 0, np.zeros_like(now)
    joining, leaving = features[now & ~before], features[before & ~now]
    if len(joining):
        hessian += joining.T @ joining
    if len(leaving):
        hessian -= leaving.T @ leaving
    return len(joining) + len(leaving)


def _along(scores: Floats, direction: Floats, low: Floats, high: Floats, slope: float) -> Floats:
    """The scores at which the dual's slope in a direction has nearly vanished."""
    start, short, long, length = np.clip(scores, low, high), 0.0, math.inf, 1.0
    for _ in range(_MOST_TRIALS):
        moved = scores + length * direction
        fallen = float((np.clip(moved, low, high) - start) @ direction)
        if abs(fallen - slope) < 0.2 * slope:
            break
        short, long = (length, long) if fallen < slope else (short, length)
        length = min((short + long) / 2, 2 * length)
    return moved
