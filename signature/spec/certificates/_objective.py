"""A weighted distance to a box, and the floor that an inequality puts under it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from signature._base.arrays import Flags, Floats, Integers
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._norms import NORMS, SQUARES, Norm, Rows
from signature.spec.certificates._tolerance import SHARP
from signature.spec.certificates._witness import Witness


@dataclass(frozen=True, eq=False)
class Objective:
    """A norm of scales * excess over the soft rows of a box. The hard rows must be met."""

    box: Box
    scales: Floats
    hard: Flags
    moved: float = math.inf
    """The hard rows lie at most this far from the values that were given."""
    norm: str = SQUARES.name
    """The name of its `kind` in the table of objectives."""
    gap: float = 0.0
    """A search may stop once its floor is within this share of its distance."""
    is_a_start: bool = False
    """Whether the point will only be rounded, so that neither a close floor nor a readable witness pays."""

    @staticmethod
    def plain(box: Box) -> Objective:
        """The unweighted distance in tau units."""
        return Objective(box, box.subsets.tau_per_agreement, np.zeros(len(box), bool))

    @staticmethod
    def held(box: Box) -> Objective:
        """Every row must be met."""
        return Objective(box, np.ones(len(box)), np.ones(len(box), bool))

    @staticmethod
    def holding(box: Box, target: Box, *, in_tau_units: bool = False) -> Objective:
        """The distance to a target on the entries that a box leaves open. The box's rows come first."""
        given = box.exact_subsets()
        both = box.joined(
            target.take(np.flatnonzero([subset not in given for subset in target.subsets.members]))
        )
        scales = both.subsets.tau_per_agreement if in_tau_units else np.ones(len(both))
        return Objective(both, scales, np.arange(len(both)) < len(box))

    @property
    def kind(self) -> Norm:
        return NORMS[self.norm]

    @property
    def has_distinct_rows(self) -> bool:
        return len(self.box.subsets.rows) == len(self.box)

    @property
    def hard_box(self) -> Box:
        return self.box.take(np.flatnonzero(self.hard))

    @property
    def unit(self) -> float:
        """Weights that are all small make every distance small, and no mixture better."""
        return min(1.0, float(self.scales[~self.hard].max(initial=0)))

    def within(self, variables: Integers) -> Objective:
        rows, box = self.box.within(variables)
        return replace(self, box=box, scales=self.scales[rows], hard=self.hard[rows])

    def is_part_of(self, box: Box, rows: Integers | None) -> bool:
        return rows is not None and rows.max(initial=-1) < len(box) and self.box.equals(box.take(rows))

    def around(self, feasible: Witness) -> Objective:
        """With the hard rows moved onto a mixture that misses them by rounding, so that they can be met."""
        if not self.hard.any():
            return replace(self, moved=0.0)
        box, means = self.box, feasible.means(self.box.subsets)
        moved = box.reaching(means)
        low, high = np.where(self.hard, [moved.low, moved.high], [box.low, box.high])
        return replace(self, box=Box(box.subsets, low, high), moved=self.hard_miss(means))

    @property
    def counts(self) -> Floats:
        """What a change of each row counts for where the changes are counted."""
        return self.scales / self.box.subsets.tau_per_agreement

    def distance(self, means: Floats) -> float:
        soft = ~self.hard
        return self.kind.distance(self.box.excess(means)[soft], self.scales[soft], self.counts[soft])

    def hard_miss(self, means: Floats) -> float:
        return float(np.abs(self.box.excess(means)[self.hard]).max(initial=0))

    def floor(self, direction: Floats, ceiling: float) -> float:
        """The least distance of any mixture, given that none scores above a ceiling in a direction."""
        return self.kind.floor(self._rows, self.box.lowest(direction) - ceiling, -direction)[0]

    def floor_by(self, halfspace: Halfspace | None) -> float:
        """The least distance of any point in a halfspace."""
        if halfspace is None and self.has_distinct_rows:
            return 0.0
        return self.floor_and_price(halfspace or Halfspace({}, 0))[0]

    def floor_and_price(self, halfspace: Halfspace) -> tuple[float, float]:
        """The floor, and the halfspace's Lagrange multiplier for half the squared distance."""
        direction = halfspace.along(self.box.subsets)
        if not self.has_distinct_rows:
            return self._by_bisection(halfspace, direction)
        return self.kind.floor_by(self._rows, halfspace, direction)

    def is_enough(self, distance: float, floor: float) -> bool:
        return self.proves_closest(distance, floor) or distance - floor <= self.gap * distance

    def proves_closest(self, distance: float, floor: float) -> bool:
        return distance - floor <= SHARP * max(self.unit, distance)

    @property
    def _rows(self) -> Rows:
        return Rows(self.box, self.scales, self.hard)

    def _by_bisection(self, halfspace: Halfspace, direction: Floats) -> tuple[float, float]:
        """For squares. Where a subset has a soft row and a hard one, it moves within the hard one."""
        box, soft = self.box, ~self.hard
        own = np.array([box.subsets.rows[subset] for subset in box.subsets.members])
        low, high, start, pace = np.zeros((4, len(box))) + np.array([[-1], [1], [0], [0]])
        low[own[self.hard]], high[own[self.hard]] = box.low[self.hard], box.high[self.hard]
        start[:] = np.sign(direction)
        favoured = np.where(direction == 0, low[own], 2 * np.sign(direction))
        start[own[soft]] = np.clip(favoured, box.low, box.high)[soft]
        pace[own[soft]] = direction[soft] / self.scales[soft] ** 2
        counted = np.where(own == np.arange(len(box)), direction, 0)
        wanted = halfspace.bound - sum(
            abs(c) for s, c in halfspace.terms.items() if s not in box.subsets.rows
        )
        wanted -= 1e-15 * np.abs(counted).sum()
        below, above = 1e-60, 1e30
        for _ in range(64):
            price = math.sqrt(below * above)
            short = counted @ np.clip(start + price * pace, low, high) < wanted
            below, above = (price, above) if short else (below, price)
        return self.distance(np.clip(start + below * pace, low, high)[own]), below
