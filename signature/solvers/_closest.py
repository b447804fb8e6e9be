"""The mixture closest to some targets among those that meet hard constraints, with a proven floor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.clock import Clock
from signature.solvers._atoms import Witness
from signature.solvers._projection import project
from signature.solvers._rounding import proven_cut
from signature.spec._box import Box
from signature.spec._cut import Cut


@dataclass(frozen=True, eq=False)
class Objective:
    """The norm of scales * excess over the soft rows of a box. The hard rows must be met."""

    box: Box
    scales: Floats
    hard: Flags

    def around(self, feasible: Witness) -> Objective:
        """With the hard rows moved onto a mixture that misses them by rounding, so that they can be met."""
        box, moved = self.box, self.box.reaching(feasible.means(self.box.subsets))
        low, high = np.where(self.hard, [moved.low, moved.high], [box.low, box.high])
        return Objective(Box(box.subsets, low, high), self.scales, self.hard)

    def distance(self, means: Floats) -> float:
        return float(np.linalg.norm((self.scales * self.box.excess(means))[~self.hard]))

    def hard_miss(self, means: Floats) -> float:
        return float(np.abs(self.box.excess(means)[self.hard]).max(initial=0))

    def floor(self, direction: Floats, ceiling: float) -> float:
        """The least distance of any mixture, given that none scores above a ceiling in a direction."""
        return self._over_length(self.box.lowest(direction) - ceiling, direction)

    def floor_by(self, cut: Cut) -> float:
        """`floor` for a cut, with its shortfall in exact arithmetic. Each subset must have one row."""
        direction = np.array([cut.terms.get(subset, 0) for subset in self.box.subsets.members], float)
        return self._over_length(cut.shortfall(self.box), direction)

    def _over_length(self, shortfall: float | Fraction, direction: Floats) -> float:
        soft = ~self.hard
        length = float(np.linalg.norm(direction[soft] / self.scales[soft]))
        return max(0.0, float(shortfall) / length) if length else 0.0


@dataclass(frozen=True, eq=False)
class Closest:
    witness: Witness
    distance: float
    floor: float
    cut: Cut | None
    """The inequality behind the floor."""
    method: str

    @property
    def optimal(self) -> bool:
        return self.distance - self.floor <= 1e-7 * max(1, self.distance)


def closest(
    objective: Objective, feasible: Witness, tol: float, clock: Clock, cut: Cut | None = None
) -> Closest:
    """`feasible` meets the hard rows. It and `cut` are the answer if nothing better is found in time."""
    box = objective.box
    best, least = feasible, objective.distance(feasible.means(box.subsets))
    floor, proof = 0.0 if cut is None else objective.floor_by(cut), None
    if not least:
        return Closest(best, 0.0, 0.0, None, "nothing to improve")
    starts = feasible.draw(4 * len(box), np.random.default_rng(0))
    for step in project(box, clock, scales=objective.scales, hard=objective.hard, starts=starts):
        means = step.atoms.means(box.subsets)
        distance = objective.distance(means)
        # Later steps meet the hard rows more closely, which may cost a little distance.
        if objective.hard_miss(means) <= tol and distance <= least + math.sqrt(tol):
            best, least = step.atoms, distance
        if step.ceiling < math.inf and (proven := objective.floor(step.direction, step.ceiling)) > floor:
            floor, proof = proven, step
        clock.report(f"distance from {floor:.6g} to {least:.6g}")
    if proof is not None:
        cut = proven_cut(box.subsets, proof.direction, proof.ceiling)
    return Closest(best, least, min(floor, least), cut, "column generation")
