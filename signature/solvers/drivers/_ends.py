"""The range of the mean agreement of each of some subsets, over the mixtures in a box."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from signature._base.arrays import Floats
from signature.copulas.elliptical._links import IDENTITY
from signature.extremal._subsets import Subsets
from signature.solvers.drivers._strategy import Search
from signature.solvers.separation._cycles import Paths
from signature.solvers.settings import CONVERGED, NEARLY_CLOSED
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._variance_halfspace import VarianceHalfspace
from signature.spec.certificates._witness import Witness

SENSES = (-1, 1)
BYTES_OF_WITNESSES = 2**29


@dataclass(eq=False)
class Ends(Search):
    """For each goal, the greatest value of sense * agreement: row 0 has sense -1, and row 1 has sense 1."""

    box: Box
    goals: Subsets
    witness: Witness | None
    """Some mixture in the box, if one is known."""
    outer: Floats
    """Proven."""
    inner: Floats
    """Attained."""
    witnesses: NDArray[Any]
    """The `Witness` behind each inner end."""
    halfspaces: dict[tuple[int, int], Halfspace] = field(default_factory=dict)
    """The proofs that are neither a cycle nor the goal's own range."""
    methods: dict[str, None] = field(default_factory=dict)
    """The strategies that have moved an end."""

    enough: float = 0.0
    """A gap at which the search may stop."""

    @staticmethod
    def start(box: Box, goals: Subsets, witness: Witness | None) -> Ends:
        """What one mixture, the cycle inequalities and the goals' own ranges give."""
        outer = np.ones((2, len(goals)))
        low, high = Paths(box).ranges(goals.first, goals.second)
        outer[:, goals.pair_rows] = -low, high
        for goal, subset in enumerate(goals.members):
            if (row := box.subsets.rows.get(subset)) is not None:
                outer[:, goal] = np.minimum(outer[:, goal], [-box.low[row], box.high[row]])
        ends = Ends(box, goals, witness, outer, np.full_like(outer, -np.inf), np.empty(outer.shape, object))
        if witness is not None:
            ends.reach(witness)
        ends.methods.clear()
        return ends

    @staticmethod
    def without_cycles(box: Box, goals: Subsets, witness: Witness | None) -> Ends:
        """The same for a measure such as Pearson's, whose matrices need not obey cycle inequalities."""
        low, high = (ends[goals.first, goals.second] for ends in box.ends())
        outer = np.array([-low, high])
        ends = _CorrelationEnds(
            box, goals, witness, outer, np.full_like(outer, -np.inf), np.empty(outer.shape, object)
        )
        if witness is not None:
            ends.reach(witness)
        return ends

    @property
    def searched(self) -> Ends:
        """The ends that the solvers work on. These may only follow them."""
        return self

    @property
    def gaps(self) -> Floats:
        return np.asarray(self.outer - self.inner)

    @property
    def done(self) -> bool:
        return self.witness is None or not (self.gaps > max(NEARLY_CLOSED, self.enough)).any()

    def reach(self, witness: Witness) -> None:
        """Let a mixture in the box move the inner ends of all goals."""
        values = np.outer(SENSES, witness.means(self.goals))
        better = values > self.inner + CONVERGED
        self.inner[better], self.witnesses[better] = values[better], witness
        if better.any():
            self.methods[self.method] = None

    def confine(self, side: int, goal: int, halfspace: Halfspace) -> None:
        """Let a valid inequality move one outer end."""
        limit = halfspace.limit(self.box, self.goals.members[goal], SENSES[side])
        if limit < self.outer[side, goal] - CONVERGED:
            self.outer[side, goal], self.halfspaces[side, goal] = limit, halfspace
            self.methods[self.method] = None

    def proof(self, side: int, goal: int) -> Halfspace:
        """The inequality behind an outer end."""
        if (side, goal) in self.halfspaces:
            return self.halfspaces[side, goal]
        subset, sense = self.goals.members[goal], SENSES[side]
        return (
            Paths(self.box).limiting_halfspace(subset, sense)
            if len(subset) == 2
            else Halfspace({subset: -sense}, -1)
        )


class _CorrelationEnds(Ends):
    def proof(self, side: int, goal: int) -> Halfspace:
        if (side, goal) in self.halfspaces:
            return self.halfspaces[side, goal]
        difference = VarianceHalfspace.from_factors(np.array([[1.0, -SENSES[side]]]), IDENTITY, whole=True)
        return difference.spread(np.array(self.goals.members[goal]), self.box.d)
