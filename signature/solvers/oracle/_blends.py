"""Floors above the semidefinite relaxation's, by branch and bound along blended directions.

Along the relaxation's direction the exact maximum is quicker to prove, and gives a low floor. Along the
residual of a good repair it gives nearly the distance, unless the repair has overlooked some sign vector.
A local search shows what each blend could give, and a sample of its tree what the proof would cost.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from signature._base.arrays import Floats, Signs
from signature._base.budget import SECOND, Budget
from signature.extremal.exact._branch_and_bound import NODES_IN_A_TURN, triangular_form
from signature.solvers._work import eigenvectors, sweeps
from signature.solvers.oracle._oracle import WORK_OF_A_TURN, Oracle
from signature.solvers.settings import TINY
from signature.spec.certificates._objective import Objective

_SHARES_OF_THE_RELAXATION = (0.8, 0.6, 0.4, 0.25, 0.12, 0.05, 0.0)
_STARTS, _EFFORT, _SAMPLED_NODES = 200, 20, 3000
_STEEPNESS, _HOPELESS = 0.07, 10
_LEAST_ALLOWANCE, _MOST_ALLOWANCE = SECOND, 40 * SECOND
# A proof must close this share of the gap. The repair has settled once a blend may leave only that share.
_LEAST_CLOSING, _LEFT_ONCE_SETTLED = 0.15, 0.1
_ERROR_OF_THE_SAMPLE, _DOUBT = 2, 0.002


class _Blend(NamedTuple):
    direction: Floats
    signs: Signs
    """The vector with the highest score that is known, as one row."""
    score: float
    floor: float
    """If no sign vector scores more."""


class Blends:
    """For least squares with no fixed entries. `floor` is the highest so far, from any source."""

    def __init__(self, objective: Objective, relaxed: Floats, floor: float) -> None:
        self._objective, self._relaxed, self.floor = objective, relaxed / np.linalg.norm(relaxed), floor
        self._oracle, self._rng = Oracle(objective.box.subsets), np.random.default_rng(0)
        self.overlooked: Signs = np.zeros((0, objective.box.d), np.int8)
        """Sign vectors that a proof found, and the local search did not."""

    @staticmethod
    def suit(objective: Objective) -> bool:
        is_plain = objective.kind.is_quadratic and not (objective.hard.any() or objective.is_a_start)
        return is_plain and Oracle(objective.box.subsets).is_exact

    def support(self, repaired: Floats, is_final: bool, budget: Budget) -> tuple[Floats, float] | None:
        """A direction with a proven ceiling, for a higher floor. `repaired` is near the best repair.

        While a better repair may still come, proofs are kept short beside the work so far.
        """
        objective = self._objective
        if (gap := (distance := objective.distance(repaired)) - self.floor) <= 0 or budget.expired:
            return None
        blends = [x for x in self._blends(repaired, budget) if x.floor > self.floor + _LEAST_CLOSING * gap]
        # Of those that are enough, the first is the cheapest.
        enough = [x for x in blends if objective.is_enough(distance, x.floor - _DOUBT * distance)]
        blends.sort(key=lambda blend: -blend.floor)
        has_settled = bool(blends) and blends[0].floor > distance - _LEFT_ONCE_SETTLED * gap
        short = max(_LEAST_ALLOWANCE, budget.work / 2)
        long = _MOST_ALLOWANCE if is_final else min(2 * budget.work * has_settled, _MOST_ALLOWANCE)
        affordable: tuple[_Blend, float] | None = None
        for blend in enough[:1] + blends[::2]:
            if (work := self._work_of_a_proof(blend, budget)) <= short:
                return self._proven(blend, work, budget)
            if affordable is None and work <= long:
                affordable = blend, work
            if work > _HOPELESS * _MOST_ALLOWANCE:
                break
        return affordable and self._proven(*affordable, budget)

    def _proven(self, blend: _Blend, work: float, budget: Budget) -> tuple[Floats, float] | None:
        own, subsets = budget.at_most(SECOND + _ERROR_OF_THE_SAMPLE * work), self._objective.box.subsets
        found, ceiling = self._oracle.maximise(blend.direction, own, blend.signs)
        self.overlooked = np.vstack(
            [self.overlooked, found[subsets.scores(found, blend.direction) > blend.score]]
        )
        if ceiling == math.inf or (floor := self._objective.floor(blend.direction, ceiling)) <= self.floor:
            return None
        self.floor = floor
        return blend.direction, ceiling

    def _blends(self, repaired: Floats, budget: Budget) -> list[_Blend]:
        objective, subsets = self._objective, self._objective.box.subsets
        residual = -(objective.scales**2) * objective.box.excess(repaired)
        residual /= np.linalg.norm(residual)
        directions = [share * self._relaxed + (1 - share) * residual for share in _SHARES_OF_THE_RELAXATION]
        starts = self._rng.choice(np.array([1, -1], np.int8), (len(directions), _STARTS, subsets.d))
        # What one direction's search finds often beats another's too.
        walks = [
            self._oracle.search(x, own, budget, _EFFORT) for x, own in zip(directions, starts, strict=True)
        ]
        found = np.vstack([self.overlooked, *walks])
        blends = []
        for direction in directions:
            top = int((scores := subsets.scores(found, direction)).argmax())
            blends.append(
                _Blend(direction, found[[top]], scores[top], objective.floor(direction, scores[top]))
            )
        return blends

    def _work_of_a_proof(self, blend: _Blend, budget: Budget) -> float:
        """Follow a random sample of each level's nodes, after Knuth (1975) and Chen (1992)."""
        couplings = self._objective.box.subsets.couplings(blend.direction)
        d, scale = len(couplings), float(np.abs(couplings).sum(axis=1).max())
        diagonal, _, factor = triangular_form(couplings / scale, blend.score / scale)
        radius, signs = diagonal.sum() - 2 * blend.score / scale, np.ones((1, d), np.float32)
        lengths, weights, nodes = factor[0, :1] ** 2, np.ones(1), 0.0
        budget.spend(20 * eigenvectors(d) + d * sweeps(1, _SAMPLED_NODES * (d + 60)))
        for level in range(1, d):
            coordinates = signs[:, :level] @ factor[:level, level].astype(np.float32)
            children = lengths + (coordinates + factor[level, level] * np.array([[1], [-1]])) ** 2
            flips, parents = np.nonzero(children < radius)
            if not len(parents):
                break
            lengths, weights = children[flips, parents], weights[parents]
            nodes += weights.sum()
            # A short node has far more descendants, so it is likelier to be followed.
            promise = weights * (1 - lengths / radius) ** (_STEEPNESS * (d - level))
            chances = np.minimum(_SAMPLED_NODES * promise / max(promise.sum(), TINY), 1)
            kept = self._rng.random(len(chances)) < chances
            signs, lengths, weights = signs[parents[kept]], lengths[kept], weights[kept] / chances[kept]
            signs[:, level] = 1 - 2 * flips[kept]
        return nodes / NODES_IN_A_TURN * WORK_OF_A_TURN
