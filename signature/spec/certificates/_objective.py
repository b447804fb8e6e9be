"""A weighted distance to a box, and the floor that an inequality puts under it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from signature._base.arrays import Flags, Floats
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._witness import Witness


@dataclass(frozen=True, eq=False)
class Objective:
    """The norm of scales * excess over the soft rows of a box. The hard rows must be met."""

    box: Box
    scales: Floats
    hard: Flags
    moved: float = math.inf
    """The hard rows lie at most this far from the values that were given."""

    @staticmethod
    def plain(box: Box) -> Objective:
        """The unweighted distance in tau units."""
        return Objective(box, box.subsets.tau_per_agreement, np.zeros(len(box), bool))

    @staticmethod
    def holding(box: Box, target: Box, *, in_tau_units: bool = False) -> Objective:
        """The distance to a target, among the mixtures in a box. The box's rows come first."""
        both = box.joined(target)
        scales = both.subsets.tau_per_agreement if in_tau_units else np.ones(len(both))
        return Objective(both, scales, np.arange(len(both)) < len(box))

    @property
    def has_distinct_rows(self) -> bool:
        return len(self.box.subsets.rows) == len(self.box)

    def around(self, feasible: Witness) -> Objective:
        """With the hard rows moved onto a mixture that misses them by rounding, so that they can be met."""
        box, means = self.box, feasible.means(self.box.subsets)
        moved = box.reaching(means)
        low, high = np.where(self.hard, [moved.low, moved.high], [box.low, box.high])
        return Objective(Box(box.subsets, low, high), self.scales, self.hard, self.hard_miss(means))

    def distance(self, means: Floats) -> float:
        return _length((self.scales * self.box.excess(means))[~self.hard])

    def hard_miss(self, means: Floats) -> float:
        return float(np.abs(self.box.excess(means)[self.hard]).max(initial=0))

    def floor(self, direction: Floats, ceiling: float) -> float:
        """The least distance of any mixture, given that none scores above a ceiling in a direction."""
        return self._over_length(self.box.lowest(direction) - ceiling, direction)

    def floor_by(self, halfspace: Halfspace) -> float:
        """`floor` for a cut, with its shortfall in exact arithmetic. Each subset must have one row."""
        direction = np.array([halfspace.terms.get(subset, 0) for subset in self.box.subsets.members], float)
        return self._over_length(halfspace.shortfall(self.box), direction)

    def _over_length(self, shortfall: float | Fraction, direction: Floats) -> float:
        soft = ~self.hard
        length = _length(direction[soft] / self.scales[soft])
        return max(0.0, float(shortfall) / length) if length else 0.0


def _length(vector: Floats) -> float:
    """The Euclidean norm, also where the squares would overflow or vanish."""
    largest = float(np.abs(vector).max(initial=0))
    return largest and largest * float(np.linalg.norm(vector / largest))
