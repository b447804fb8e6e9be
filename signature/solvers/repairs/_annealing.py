"""Simulated annealing on the grid, for large repairs with few changes and a coarse step.

Rounding by a coarse step makes more conflicts than it ends, so this search never leaves the grid. It aims at
a model of the attainable matrices: every triangle holds, and a blend of tau and sin(pi tau / 2) is
semidefinite. Tau alone is necessary and the sine alone sufficient. The family has the last word on each
point, and its verdicts set the blend.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count
from typing import cast

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import SECOND, Budget
from signature.solvers._work import eigenvectors, product, sweeps
from signature.solvers.repairs._candidates import Candidates
from signature.solvers.repairs._pump import rounding_work
from signature.solvers.separation._triples import triangle_census
from signature.solvers.settings import CLOSED
from signature.spec._box import Box
from signature.spec.certificates._witness import Witness

_FIRST_BLEND, _LOOSER, _STRICTER = 0.2, 0.05, 0.15
_FIRST_SWEEPS, _LENGTHENING, _MOST_IDLE_RUNS = 500, 1.4, 4
_LEAST_WORK_TO_CONFIRM, _WORK_TO_CONFIRM_AN_ENTRY = SECOND, 1200
# A change of this size to an entry of typical weight costs 1. The schedules below are in that unit.
_TYPICAL_CHANGE, _PRICE_OF_SIZE = 0.25, 0.3
# The penalties must be able to move any entry that is not fixed.
_HEAVIEST = 4
_TEMPERATURES, _FORCES = (0.45, 0.15), (25, 600)
_FIRST_PENALTY, _LAST_PENALTY_OF_A_STEP = 1.5, 6
# Eigenvalues above this hardly resist a move.
_SOFTNESS = 0.15
# The moves are coarse, so multipliers that learnt faster would swing ever wider.
_LEARNING = 15
_FIRST_MARGIN, _WARMING, _ROOM, _MOST_DRIFT = 0.05, 0.2, 0.01, 0.05
_RETURNING, _SHORTEST, _LONGEST = 0.3, 0.01, 0.4


def anneal(candidates: Candidates, centre: Floats, budget: Budget) -> Iterator[bool]:
    """Offer the outcomes of ever longer runs, until several in a row bring nothing.

    It may pause at a yield, which says whether a better repair has just been found.
    Users check the printed matrix again, so each point is confirmed by a fresh decision of limited work.
    """
    blend, idle = _FIRST_BLEND, 0
    to_confirm = max(_LEAST_WORK_TO_CONFIRM, _WORK_TO_CONFIRM_AN_ENTRY * len(candidates.choices.low))
    for turn in count():
        run = _Run(candidates, blend, seed=turn)
        yield from run.cool(round(_FIRST_SWEEPS * _LENGTHENING**turn), centre, budget)
        before = candidates.cost
        if run.best is not None and run.least < before:
            verdict = candidates.decide(run.best, run.best, budget.at_most(to_confirm))[0].evidence
            blend += -_LOOSER if isinstance(verdict, Witness) else _STRICTER
        else:
            blend -= _LOOSER
        blend, idle = min(max(blend, 0), 1), 0 if candidates.cost < before else idle + 1
        if idle == _MOST_IDLE_RUNS:
            return
        yield not idle


class _Run:
    """The negative eigenvalues are priced by an augmented Lagrangian, with a margin that finds its level."""

    def __init__(self, candidates: Candidates, blend: float, seed: int) -> None:
        self._choices = choices = candidates.choices
        self._norm, self._blend, self._rng = candidates.norm, blend, np.random.default_rng(seed)
        self._pairs = np.array([choices.subsets.first, choices.subsets.second], np.int64)
        self._home = self._point = choices.nearest(np.clip(0, choices.low, choices.high))
        soft, ones = choices.scales > 0, np.ones(len(choices.low))
        self._weights = np.minimum(choices.scales / np.median(choices.scales[soft]), _HEAVIEST)
        self._unit = self._norm.costs(_TYPICAL_CHANGE * ones, ones, ones)
        self.best: Floats | None = None
        """The cheapest point so far that lies within the model."""
        self.least = math.inf

    def cool(self, length: int, centre: Floats, budget: Budget) -> Iterator[bool]:
        """The margin is a share of the centre, which keeps the fixed entries and so can always be reached."""
        d, step = self._choices.subsets.d, cast(float, self._choices.step)
        multipliers, margin = np.zeros((d, d)), _FIRST_MARGIN
        middle = self._choices.subsets.matrix(centre, 0, 1)
        penalties = np.geomspace(_FIRST_PENALTY, _LAST_PENALTY_OF_A_STEP / step, length)
        temperatures, forces = np.geomspace(*_TEMPERATURES, length), np.geomspace(*_FORCES, length)
        for turn, force in enumerate(forces):
            values, vectors = np.linalg.eigh(self._correlations + multipliers / force - margin * middle)
            slopes = force * (vectors * np.minimum(values, 0)) @ vectors.T
            metric = force**0.5 * (vectors / (1 + np.maximum(values, 0) / _SOFTNESS)) @ vectors.T
            multipliers += _LEARNING / length * (slopes - multipliers)
            self._sweep(temperatures[turn], penalties[turn], slopes, metric, budget)
            if turn > _WARMING * length:
                lowest = float(np.linalg.eigvalsh(self._correlations)[0])
                margin = min(max(margin + min(max((_ROOM - lowest) / _MOST_DRIFT, -1), 1) / length, 0), 1)
                if lowest > -CLOSED:
                    self._keep_if_better(budget)
            budget.spend(1.4 * eigenvectors(d) + 2 * product(d, d, d))
            yield False

    def _sweep(
        self, temperature: float, penalty: float, slopes: Floats, metric: Floats, budget: Budget
    ) -> None:
        """Each entry may jump up or down, or return to its given value."""
        from signature.solvers.repairs._annealing_kernel import sweep

        choices, rng, old, d = self._choices, self._rng, self._point, len(slopes)
        jumps = np.maximum(
            _SHORTEST * (_LONGEST / _SHORTEST) ** rng.random(len(old)), cast(float, choices.step)
        )
        new = choices.nearest(old + np.copysign(jumps, rng.random(len(old)) - 0.5))
        new = np.where((old != self._home) & (rng.random(len(old)) < _RETURNING), self._home, new)
        allowances = temperature * rng.exponential(size=len(old)) - self._costs(new) + self._costs(old)
        shifts, rows = self._blended(new) - self._blended(old), rng.permutation(np.flatnonzero(new != old))
        matrix, pairs = choices.subsets.matrix(old, 0, 1), self._pairs.take(rows, 1)
        moved = sweep(matrix, pairs, new[rows], shifts[rows], allowances[rows], penalty, slopes, metric)
        self._point = matrix[self._pairs[0], self._pairs[1]]
        tries = len(rows) * (0.1 + d / 2000) + moved * d * d / 3000
        budget.spend(100 + rounding_work(choices) + sweeps(60, len(old)) + tries)

    def _keep_if_better(self, budget: Budget) -> None:
        choices, point = self._choices, self._point
        if (cost := choices.cost(point, self._norm)) < self.least:
            budget.spend(30 * choices.subsets.d + sweeps(5, choices.subsets.d**3))
            if not triangle_census(Box(choices.subsets, point, point), 0).conflicts:
                self.best, self.least = point, cost

    def _costs(self, point: Floats) -> Floats:
        sizes, weights = self._choices.sizes(point), self._weights
        own = self._norm.costs(sizes, weights, weights) * (sizes > 0)
        return np.asarray(own / self._unit + _PRICE_OF_SIZE * weights * sizes)

    def _blended(self, point: Floats) -> Floats:
        return np.asarray((1 - self._blend) * point + self._blend * np.sin(np.pi / 2 * point))

    @property
    def _correlations(self) -> Floats:
        return self._choices.subsets.matrix(self._blended(self._point), 0, 1)
