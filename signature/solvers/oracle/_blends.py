"""Floors above the semidefinite relaxation's, by branch and bound along blended directions.

Along the relaxation's direction the exact maximum is quick to prove, and gives a low floor. Along the
residual of a good repair it gives nearly the distance, but thousands of sign vectors tie, and the proof may
be out of reach. Each step from the first towards the second raises the floor, at several times the work.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import SECOND, Budget
from signature.solvers.oracle._oracle import WORK_OF_A_TURN, Oracle
from signature.spec.certificates._objective import Objective

_SHARES_OF_THE_RELAXATION = (0.75, 0.5, 0.3, 0.17, 0.08)
_LEAST_ALLOWANCE, _MOST_ALLOWANCE = 2 * SECOND, 20 * SECOND
_GROWTH, _GROWTH_FOR_A_RETRY = 6, 3
_LEAST_GAIN, _STARTS = 1e-3, 100


class Blends:
    """For least squares with no fixed entries. `floor` is the highest so far, from any source."""

    def __init__(self, objective: Objective, relaxed: Floats, floor: float) -> None:
        self._objective, self._relaxed, self.floor = objective, relaxed / np.linalg.norm(relaxed), floor
        # A node costs more with more variables. Counting too little would hold up the other core.
        self._oracle = Oracle(objective.box.subsets, turn=WORK_OF_A_TURN * max(1, objective.box.d / 30))
        self._rng = np.random.default_rng(0)
        self._dearest_proof = 0
        self._failed_with = dict.fromkeys(_SHARES_OF_THE_RELAXATION, 0.0)

    @staticmethod
    def suit(objective: Objective) -> bool:
        is_plain = objective.kind.is_quadratic and not objective.hard.any()
        return is_plain and Oracle(objective.box.subsets).is_exact

    def supports(self, repaired: Floats, budget: Budget) -> Iterator[tuple[Floats, float]]:
        """Directions with proven ceilings, each for a higher floor. `repaired` is near the best repair."""
        objective, subsets = self._objective, self._objective.box.subsets
        residual = -(objective.scales**2) * objective.box.excess(repaired)
        for share in _SHARES_OF_THE_RELAXATION if residual.any() else ():
            direction = share * self._relaxed + (1 - share) * residual / np.linalg.norm(residual)
            starts = self._rng.choice(np.array([1, -1], np.int8), (_STARTS, subsets.d))
            # A local search shows what the proof can give at most.
            reached = subsets.scores(self._oracle.search(direction, starts, budget, 10), direction).max()
            if objective.floor(direction, float(reached)) < (1 + _LEAST_GAIN) * self.floor:
                continue
            before = budget.work
            allowance = min(max(_LEAST_ALLOWANCE, before, _GROWTH * self._dearest_proof), _MOST_ALLOWANCE)
            if allowance < _GROWTH_FOR_A_RETRY * self._failed_with[share]:
                return
            if (ceiling := self._oracle.maximise(direction, budget.at_most(allowance))[1]) == math.inf:
                self._failed_with[share] = allowance
                return
            self._dearest_proof = max(self._dearest_proof, budget.work - before)
            if (floor := objective.floor(direction, ceiling)) <= self.floor:
                return
            self.floor = floor
            yield direction, ceiling
