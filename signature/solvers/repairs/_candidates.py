"""The best allowed point so far, and the family's verdict on others."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from signature._base.arrays import Flags, Floats, Integers
from signature._base.budget import SECOND, Budget
from signature.solvers.drivers._check import Decision, Form
from signature.solvers.families._family import Family, Repairing
from signature.solvers.settings import CLOSED, LARGE
from signature.spec._box import Box
from signature.spec.certificates._branching import Constraint
from signature.spec.certificates._choices import Choices
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._norms import ABSOLUTE, Norm
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import SHARP, SHARP_IN_CORRELATIONS, TOLERANCE
from signature.spec.certificates._witness import Witness

_WORK_TO_SIMPLIFY = 0.3 * SECOND
_MOST_LINEARISATIONS, _LEAST_SLOPE = 8, 0.01


class Found(NamedTuple):
    point: Floats
    witness: Witness
    found_by: str = ""
    """The method. It is empty for a witness of the surrogate family: see `Repairer`."""


class Candidates:
    """The incumbents and the shared cuts. A row is an entry of the matrix, unless it is a `Constraint`.

    The outcome of a step that the user's limit interrupted is discarded, so that more time never gives a
    worse answer.
    """

    def __init__(self, family: Family, choices: Choices, norm: Norm, gap: float = 0.0) -> None:
        self.family, self.choices, self.norm, self.gap = family, choices, norm, gap
        self.found: list[Found] = []
        """Each is better than those before it."""
        self.cost, self._total, self.improvements = math.inf, math.inf, 0
        """The best cost, its tie-break, and how often either has fallen."""
        self.hard_won: list[Constraint] = []
        """The halfspaces that took a whole decision to find."""
        self.useful: list[Constraint] = []
        """Those that gave the bound at the root of the last tree."""

    @property
    def point(self) -> Floats | None:
        return self.found[-1].point if self.found else None

    @cached_property
    def reading_order(self) -> Integers:
        """The rows that have a weight, in the order of the upper triangle. Higher orders come last."""
        members, rows = self.choices.subsets.members, np.flatnonzero(self.choices.scales > 0).tolist()
        return np.array(sorted(rows, key=lambda row: (len(members[row]), members[row])), np.int64)

    def offer(self, point: Floats, witness: Witness, found_by: str = "") -> None:
        """Points are compared by cost, then by the tie-break, then by their changes in reading order."""
        choices = self.choices
        # An entry that a witness misses by no more than the tolerance has not changed.
        given = np.clip(point, choices.low, choices.high)
        point = np.where(np.abs(point - given) <= TOLERANCE, given, point)
        cost, total = choices.cost(point, self.norm), choices.cost(point, self.norm.tie_break)
        order = _compared(cost, self.cost, TOLERANCE) or _compared(
            total, self._total, SHARP_IN_CORRELATIONS / 5
        )
        if order < 0:
            self.cost, self._total, self.improvements = cost, total, self.improvements + 1
        if order < 0 or (order == 0 and self._changes_later(point)):
            self.found.append(Found(point, witness, found_by))

    def separate(self, low: Floats, high: Floats, budget: Budget) -> list[Constraint]:
        found = self.family.separate(self._box(low, high), max(50, len(low)), budget)
        rows = [Constraint.of(halfspace, self.choices.subsets) for halfspace in found]
        budget.spend(60 + sum(25 + len(row.places) / 20 for row in rows))
        return [row for row in rows if row.miss(low, high) > CLOSED]

    def covers_under(self, moves: Floats, budget: Budget) -> list[Constraint]:
        """Covers that some fractional rises and falls violate, from conflicts among those that are near 0."""
        choices, free = self.choices, moves > 0.2
        rows = self.separate(choices.freeing(free[1])[0], choices.freeing(free[0])[1], budget)
        return [x for x in self.as_covers(rows, budget) if np.abs(x.coefficients) @ moves[x.moves] < 0.95]

    def as_covers(self, rows: list[Constraint], budget: Budget) -> list[Constraint]:
        budget.spend(25 * len(rows))
        return [cover for row in rows if (cover := row.as_cover(self.choices)) is not None]

    def decide(
        self, low: Floats, high: Floats, budget: Budget, form: Form = "familiar"
    ) -> tuple[Decision, Constraint | None]:
        """Decide a box. A witness becomes a candidate. A halfspace becomes a cut, simplified for small d."""
        box = self._box(low, high)
        decision = self.family.decide(box, TOLERANCE / 2, budget, form if box.d <= LARGE else "any")
        if budget.stopped or decision.evidence is None:
            return Decision("none", None), None
        if not isinstance(decision.evidence, Halfspace):
            self.offer(np.clip(decision.evidence.means(self.choices.subsets), low, high), decision.evidence)
            return decision, None
        halfspace = decision.evidence
        if not halfspace.squares and box.d <= LARGE:
            halfspace = self.family.simplify(box, halfspace, TOLERANCE / 2, budget.at_most(_WORK_TO_SIMPLIFY))
        self.hard_won.append(row := Constraint.of(halfspace, self.choices.subsets))
        return decision, row

    def change_least(self, free: Flags, start: Floats, witness: Witness, budget: Budget) -> list[Constraint]:
        """Offer the least total change of some rows, given a witness for the rest, and give its halfspaces.

        A total that is not linear in the coordinates is linearised at the start, and again at each solution.
        """
        choices, proofs, reached = self.choices, [], math.inf
        rows = np.flatnonzero(~free | (choices.scales > 0))
        box = Box(choices.subsets, choices.low, choices.high).take(rows)
        for _ in range(_MOST_LINEARISATIONS if choices.is_bent else 1):
            slopes = np.maximum(choices.metric.slope(choices.metric.value(start)), _LEAST_SLOPE)
            scales = np.where(free, choices.scales / slopes, 1)[rows]
            objective = Objective(box, scales, ~free[rows], norm=ABSOLUTE.name, gap=self.gap)
            found = self.family.closest(Repairing(box, objective, Decision("none", None), witness), budget)
            if budget.stopped:
                break
            self.offer(start := found.witness.means(choices.subsets), found.witness)
            proofs += [] if found.halfspace is None else [Constraint.of(found.halfspace, choices.subsets)]
            before, reached = reached, choices.cost(start, ABSOLUTE)
            if reached > before * (1 - SHARP):
                break
        return proofs

    def _changes_later(self, point: Floats) -> bool:
        """Whether the first entry at which a point differs from the best changes less."""
        gains = (self.choices.sizes(self.found[-1].point) - self.choices.sizes(point))[self.reading_order]
        clear = gains[np.abs(gains) > min(SHARP, (self.choices.step or 1) / 2)]
        return bool(len(clear) and clear[0] > 0)

    def _box(self, low: Floats, high: Floats) -> Box:
        return Box(self.choices.subsets, low, high).take(np.flatnonzero((low > -1) | (high < 1)))


def _compared(new: float, old: float, tolerance: float) -> int:
    """-1, 0 or 1, where numbers within a relative tolerance count as equal."""
    return 0 if abs(new - old) <= tolerance * new else -1 if new < old else 1
