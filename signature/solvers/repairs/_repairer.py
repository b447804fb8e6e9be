"""The state of a search for a repair, and the answer that it comes to."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple, cast

from signature._base.arrays import Floats
from signature._base.budget import SECOND, Budget
from signature.errors import NoGridPointError, UndecidedError
from signature.solvers.drivers._nearest import Closest
from signature.solvers.drivers._strategy import Search
from signature.solvers.families._family import Family, Linear, Repairing
from signature.solvers.repairs._candidates import Candidates, Found
from signature.spec._box import Box
from signature.spec.certificates._branching import Branching, Programme
from signature.spec.certificates._choices import Choices, Coordinates
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness

# A search that no proof is likely to end goes on for at least this long after its last better repair.
_PATIENCE_PER_ENTRY, _LEAST_PATIENCE, _MOST_PATIENCE = SECOND / 20, 5 * SECOND, 60 * SECOND


class Repaired(NamedTuple):
    witness: Witness
    method: str
    halfspace: Halfspace | None
    values: Floats | None = None
    """For the rows of the choices, where the witness's own means would only come close."""
    branching: Branching | None = None
    has_converged: bool = False


def linear_for(family: Family, feasible: Witness) -> Linear:
    return (
        Linear(family, Coordinates(), lambda witness, _: witness)
        if family.linear is None
        else family.linear(feasible)
    )


class Repairer(Search):
    """The search runs in coordinates where the feasible set is convex, within a surrogate family.

    For Gaussian copulas those are the correlations. `answer` turns a surrogate's witness into a member of the
    family that was asked for.
    """

    def __init__(
        self, family: Family, problem: Repairing, choices: Choices, linear: Linear, budget: Budget
    ) -> None:
        self.family, self.problem, self.box, self.linear = family, problem, problem.box, linear
        self.norm, self.choices = problem.objective.kind, choices
        self.candidates = Candidates(linear.family, choices, self.norm, problem.objective.gap)
        self.unrounded = Candidates(linear.family, replace(choices, step=None), self.norm)
        self.best = first_point(problem)
        self.branching: Branching | None = None
        self.proven = self.count_is_settled = self.dive_failed = self.is_annealed = False
        self.has_a_start = False
        """Whether the convex repair is close enough to be rounded."""
        self.depth = math.inf
        """The least from which the feasibility pump has succeeded."""
        self.may_converge = not self.norm.is_count and (
            choices.step is not None or self.norm.relaxation is not self.norm
        )
        """Whether the search also ends once it has long found nothing better."""
        self._budget, self._started = budget, budget.work
        self._improvements, self._improved_at = 0, budget.work

    @property
    def done(self) -> bool:
        return self.proven or self.has_converged()

    def allow_convergence(self) -> None:
        """From now on. The work before does not count as waiting."""
        if not self.may_converge:
            self.may_converge, self._improved_at = True, self._budget.work

    def has_converged(self) -> bool:
        """Whether the search has stalled, which proves nothing.

        It has once as much work has gone by since the last better repair as it took to find that one.
        """
        work = self._budget.work
        if self.candidates.improvements > self._improvements:
            self._improvements, self._improved_at = self.candidates.improvements, work
        patience = min(max(_PATIENCE_PER_ENTRY * len(self.choices.low), _LEAST_PATIENCE), _MOST_PATIENCE)
        waited = work - self._improved_at >= max(patience, self._improved_at - self._started)
        return self.may_converge and bool(self.candidates.found) and waited

    def point_of(self, witness: Witness) -> Floats:
        return self.choices.coordinates.of(witness.means(self.choices.subsets))

    def take(self, found: Closest) -> None:
        """A witness of the family itself, from a search that ignores the grid."""
        self.best.method = found.found_by
        self.best.offer(found.witness)
        self.best.raise_floor(found.halfspace)
        self.unrounded.offer(point := self.point_of(found.witness), found.witness, found.found_by)
        if self.choices.step is None:
            self.candidates.offer(point, found.witness, found.found_by)

    def answer(self, found: Found) -> Repaired | None:
        """None if the family has no member at a point of the one that stands in for it."""
        values, witness = self.choices.values(found.point, self.box), cast(Witness | None, found.witness)
        if not found.found_by:
            witness = self.linear.member(found.witness, Box(self.choices.subsets, values, values))
        method = found.found_by or ("branch and cut" if self.branching else "rounding")
        branching = self.branching if self.linear.exact else None
        if witness is None:
            return None
        return Repaired(witness, method, self.best.halfspace, values, branching, self.has_converged())

    def raise_if_the_grid_is_empty(self) -> None:
        if self.candidates.found or not self.linear.exact or self.branching is None:
            return
        if Programme(self.choices, self.norm).floor(self.branching.root) == math.inf:
            raise NoGridPointError(cast(float, self.choices.step))


def first_point(problem: Repairing) -> Closest:
    best = Closest(problem.objective, problem.feasible, "first attainable point", TOLERANCE / 10)
    best.raise_floor(known if isinstance(known := problem.decision.evidence, Halfspace) else None)
    return best


def too_near_the_edge(family: Family, step: float) -> UndecidedError:
    """For a family that stays inside the boundary, once a longer search would not help."""
    return UndecidedError(
        f"No copula of the {family.name} family was found that has the entries to be kept exactly, with "
        f"multiples of {step:g} in the others. They lie at or very near the edge of what is attainable, "
        "which this family does not reach. Use family='any', or leave out step."
    )
