"""A product mixture that moves towards the least of a convex cost. Nothing proves that it gets there.

The problem is to minimise cost(Z) subject to T(B, w) = Z, where T = B' diag(w) B is the mixture's matrix.
A primal-dual method (Arrow, Hurwicz and Uzawa 1958) works on its augmented Lagrangian. Each step takes the
proximal map in Z, an ascent step in the multipliers, and a projected gradient step with momentum in the
biases B and the weights w. The *tie* is the penalty on T - Z, and its *force* the penalty parameter. It is
measured in a metric that divides by T's eigenvalues, so that large and small ones converge equally fast.

A *stride* is 25 steps in one metric. Between strides, the components whose weight has reached zero are
replaced by sign vectors from the oracle.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from signature._base.arrays import Floats, Numbers, Signs
from signature._base.budget import Budget
from signature.extremal._order import distinct_signs
from signature.extremal._subsets import Subsets
from signature.solvers._work import eigenvectors, product, sweeps
from signature.solvers.oracle._oracle import Oracle
from signature.solvers.product_mixture._components import Components
from signature.solvers.product_mixture._costs import Costs
from signature.solvers.settings import TINY

_STRIDE = 25
_EARLY_FRICTION = 10.0
_LEAST_FORCE, _MOST_FORCE = 1e-12, 1e6
# Along eigenvalues a and b, the curvature of T is about a + b in the biases, and a b over this in the
# weights.
_CROSSOVER = 2.0
_MOST_BORN = 0.2
# A search that starts on its parent keeps finding the same few vectors, so its biases are shrunk by this.
_LIKENESS = 0.8
_MOST_SEARCHES, _MEMORY_OF_PULLS = 1000, 0.7
MOST_CELLS = 2_000_000
_TOP_PACE, _SPEEDING_UP = 2.0, 1.005


class Gait(NamedTuple):
    """The settings of a stride."""

    friction: float
    """One less the momentum."""
    tightness: float
    """The force of the tie, for each unit of the multipliers."""
    memory: float
    """The share of that force that is kept from one stride to the next."""
    ridge: float
    """Added to the eigenvalues in the metric. A small one suits a thin region, and a large one a face."""
    growth: float
    """The components that are added in a stride, for each variable."""
    learning: float = 0.5
    """The pace of the multipliers. If they moved faster than friction damps, they would swing ever wider."""
    effort: int = 1
    """The steps of the search for each new component, for each variable."""
    searches: int = 0
    """If any, so many are made for each variable whatever the growth, and only new finds are added."""


EXPLORING = Gait(friction=0.015, tightness=2.0, memory=0.0, ridge=0.05, growth=0.5)
"""Reaches far into a corner, but takes long to come to rest."""
COLLECTING = EXPLORING._replace(friction=0.025, effort=3, searches=3)
"""For a projection on a face, which takes thousands of distinct sign vectors."""
FOLLOWING = Gait(friction=0.08, tightness=2.0, memory=0.0, ridge=0.2, growth=0.15)
"""Keeps up with costs that change every few strides."""
FITTING = Gait(friction=0.15, tightness=2.0, memory=1.0, ridge=0.05, growth=0.25)
"""For a box with room in it, from afar."""
NUDGING = FITTING._replace(growth=0, learning=0)
"""The quickest way into such a box from close by."""
SETTLING = Gait(friction=0.15, tightness=4.0, memory=0.6, ridge=0.3, growth=0.25)
"""For a box on the boundary. The penalty shrinks, so the multipliers drive each component onto the face."""


@dataclass(frozen=True, eq=False)
class _Metric:
    vectors: Floats
    stiffness: Floats
    length: float
    """Of a safe step in the biases."""
    bulk: float
    """The curvature that one component's own weight meets."""

    @staticmethod
    def at(matrix: Floats, pull: Floats, force: float, ridge: float) -> _Metric:
        values, vectors = np.linalg.eigh(matrix)
        values = values.clip(0)
        return _Metric(
            vectors,
            force / (ridge + np.add.outer(values, values) + np.outer(values, values) / _CROSSOVER),
            1 / (1.5 * force + float(np.linalg.eigvalsh(pull)[-1])),
            float(np.sum(values / (values + _CROSSOVER))) ** 2 / 2,
        )

    def spring(self, stretch: Floats) -> Floats:
        vectors = self.vectors
        spring = vectors @ (vectors.T @ stretch @ vectors * self.stiffness) @ vectors.T
        return np.asarray((spring + spring.T) / 2)

    def energy(self, stretch: Floats) -> float:
        return float(np.vdot((self.vectors.T @ stretch @ self.vectors) ** 2, self.stiffness)) / 2


class Swarm:
    """It starts in single precision, which is twice as quick and good for six digits."""

    def __init__(self, subsets: Subsets, costs: Costs, start: Components, *, settled: bool = False) -> None:
        """A start that is not `settled` is far from the optimum, and gets more friction at first."""
        self.costs, self._subsets = costs, subsets
        self._here, self._caution = start.as_type(np.float32), 0.0 if settled else _EARLY_FRICTION
        self._oracle, self._rng = Oracle(subsets), np.random.default_rng(0)
        self._room, self._paces, self._steps = float(len(start.weights)), np.ones(2), 0
        self.hints: Signs | None = None
        """Good sign vectors from elsewhere, which `searches` offer too and start from."""
        self.restart()

    @property
    def components(self) -> Components:
        alive = self._here.weights > 0
        return Components(self._here.biases[alive], self._here.weights[alive]).as_type(np.float64)

    def copy(self) -> Swarm:
        """No array is ever changed in place, so the two share them."""
        return copy.copy(self)

    def restart(self) -> None:
        """Forget the multipliers, so that only what is missed from here on moves the mixture."""
        self._ahead, self._matrix = self._here, self._here.kendall()
        self.wanted = np.clip(self._matrix, self.costs.low, self.costs.high).astype(self._matrix.dtype)
        """The copy that carries the cost. Under a linear price, most of its entries lie exactly in range."""
        self.pull = self._slopes = self._recent_pulls = self._matrix - self.wanted
        """What the tie asks of each pair. It tends to the normal of the face that is reached."""
        self._multipliers, self._force = np.zeros_like(self.pull), 0.0

    def sharpen(self) -> None:
        """Go on in double precision."""
        if self._matrix.dtype != np.float64:
            self._here, self._ahead = (x.as_type(np.float64) for x in (self._here, self._ahead))
            self._matrix, self.wanted = self._ahead.kendall(), self.wanted.astype(float)
            self._multipliers = self._multipliers.astype(float)

    def advance(self, gait: Gait, budget: Budget) -> None:
        """One stride, in one metric."""
        if self._steps and gait.growth:
            self._renew(gait, budget)
        self._set_force(gait)
        metric = _Metric.at(self._here.kendall(), self.pull, self._force, gait.ridge)
        firmest = float(metric.stiffness.max())
        ease = self.costs.easing(firmest, self._matrix.dtype)
        count, d = self._here.biases.shape
        budget.spend(2 * eigenvectors(d) + 3 * product(count, d, d) + sweeps(20, count * d))
        step = 1.5 * product(count, d, d) + 6 * product(d, d, d) + sweeps(6, count * d) + sweeps(20, d * d)
        step = 60 + step * self._matrix.itemsize / 8
        for _ in range(_STRIDE):
            friction = max(gait.friction, self._caution / (self._steps + _EARLY_FRICTION))
            spring = metric.spring(self._matrix - self.wanted)
            self.pull = self._multipliers + spring
            np.fill_diagonal(self.pull, 0)
            self.wanted = ease(drawn := self.wanted + self.pull / firmest)
            self._multipliers = self._multipliers + gait.learning * friction * spring
            self._move(metric, 1 - friction)
            self._steps += 1
            if budget.spend(step):
                break
        self._slopes = firmest * (drawn - self.wanted)

    def _set_force(self, gait: Gait) -> None:
        leading, before = self.costs.leading, self._force
        called_for = gait.tightness * float(np.linalg.norm(self._slopes[leading])) / 2**0.5
        self._force = min(max(called_for, gait.memory * before, _LEAST_FORCE), _MOST_FORCE)
        if self._force < before:
            # A weak tie would take long to unwind what a strong one has built up on the hard rows.
            self._multipliers = np.where(
                leading, self._multipliers, self._multipliers * (self._force / before)
            )

    def _move(self, metric: _Metric, momentum: float) -> None:
        """The step in the biases is not scaled by the weight, so a component of weight 0 still improves."""
        here, biases, weights = self._here, self._ahead.biases, self._ahead.weights
        length, weight_length = (metric.length * self._paces).tolist()
        moved = biases @ (self.pull * -length)
        gains = np.einsum("ki,ki->k", moved, biases) / (2 * length)
        moved += biases
        np.clip(moved, -1, 1, out=moved)
        reach = weights + 1 / self._room
        reach *= weight_length / _CROSSOVER / (1 + reach * metric.bulk)
        active = reach * (weights > 0)
        gains -= gains @ active / active.sum()
        reweighted = _shares(weights + reach * gains)
        onwards = moved - here.biases
        onwards *= momentum
        onwards += moved
        ahead = Components(onwards, _shares(reweighted + momentum * (reweighted - here.weights)))
        matrix, change = ahead.kendall(), onwards - biases
        efforts = np.array(
            [
                np.einsum("ki,ki->k", change, change) @ weights / length,
                (ahead.weights - weights) ** 2 @ (1 / reach),
            ]
        )
        # The strain is the curvature along the step over that which its length assumed. Past 1 the next
        # step is shorter, and past 2 this one is undone.
        strain = metric.energy(matrix - self._matrix) / max(float(sum(efforts)), TINY)
        if strain > 1:
            self._paces = self._paces * np.where(efforts == max(efforts), max(0.5, 0.9 / strain), 1)
        else:
            self._paces = np.minimum(self._paces * _SPEEDING_UP, _TOP_PACE)
        if strain > 2:
            self._ahead, self._matrix = here, here.kendall()
        else:
            self._here, self._ahead, self._matrix = Components(moved, reweighted), ahead, matrix

    def _renew(self, gait: Gait, budget: Budget) -> None:
        """Newcomers start without weight, so they disturb nothing until they are of use."""
        alive, subsets = (self._here.weights > 0) | (self._ahead.weights > 0), self._subsets
        most = max(MOST_CELLS / subsets.d, self._room)
        if gait.searches:
            # The pull swings about the face's normal, and a sum of the last few lies closer to it.
            self._recent_pulls = _MEMORY_OF_PULLS * self._recent_pulls + self.pull
            count = int(max(min(gait.searches * subsets.d, _MOST_SEARCHES, most - alive.sum()), 0))
            born = self._found(self._recent_pulls, self._here.biases[alive], count, gait.effort, budget)
            if self.hints is not None and len(self.hints):
                near = self._found(self._recent_pulls, self.hints, count // 4, 1, budget)
                born = np.vstack([born, near, self.hints])
            born = distinct_signs(born)[0]
            places = distinct_signs(np.vstack([born, np.where(self._here.biases[alive] < 0, -1, 1)]))[1]
            born = born[np.bincount(places)[places[: len(born)]] == 1]
        else:
            self._room = min(self._room + gait.growth * subsets.d, most)
            count = int(max(min(self._room - alive.sum(), _MOST_BORN * self._room), 0))
            born = self._found(self.pull, self._here.biases[alive], count, gait.effort, budget)
        self._here, self._ahead = (
            Components(np.vstack([x.biases[alive], born]), np.pad(x.weights[alive], (0, len(born))))
            for x in (self._here, self._ahead)
        )

    def _found(self, pull: Floats, origins: Numbers, count: int, effort: int, budget: Budget) -> Signs:
        """The distinct outcomes of so many local searches, each from near one of the origins."""
        parents = origins[self._rng.choice(len(origins), count)]
        starts = np.where(self._rng.uniform(-1, 1, parents.shape) < _LIKENESS * parents, 1, -1)
        direction = -pull[self._subsets.first, self._subsets.second].astype(float)
        return distinct_signs(self._oracle.search(direction, starts.astype(np.int8), budget, effort))[0]


def _shares(amounts: Floats) -> Floats:
    kept = np.maximum(amounts, 0)
    return np.asarray(kept / kept.sum())
