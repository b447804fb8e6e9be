"""The state of a search for a repair, and the answer that it comes to."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple, cast

from signature._base.arrays import Floats
from signature.errors import NoGridPointError
from signature.solvers.drivers._nearest import Closest
from signature.solvers.drivers._strategy import Search
from signature.solvers.families._family import Family, Linear, Repairing
from signature.solvers.repairs._candidates import Candidates
from signature.spec._box import Box
from signature.spec.certificates._branching import Branching, Programme
from signature.spec.certificates._choices import Choices, Coordinates
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness


class Repaired(NamedTuple):
    witness: Witness
    method: str
    halfspace: Halfspace | None
    values: Floats | None = None
    """For the rows of the choices, where the witness's own means would only come close."""
    branching: Branching | None = None


def linear_for(family: Family, feasible: Witness) -> Linear:
    return (
        Linear(family, Coordinates(), lambda witness, _: witness)
        if family.linear is None
        else family.linear(feasible)
    )


class Repairer(Search):
    """Points are kept in linear coordinates, with witnesses of the family that stands in there."""

    def __init__(self, family: Family, problem: Repairing, choices: Choices, linear: Linear) -> None:
        self.family, self.problem, self.box, self.linear = family, problem, problem.box, linear
        self.norm, self.choices = problem.objective.norm, choices
        self.candidates = Candidates(linear.family, choices, self.norm, problem.objective.gap)
        self.unrounded = Candidates(linear.family, replace(choices, step=None), self.norm)
        self.best = Closest(problem.objective, problem.feasible, "first attainable point", TOLERANCE / 10)
        self.best.raise_floor(known if isinstance(known := problem.decision.evidence, Halfspace) else None)
        self.branching: Branching | None = None
        self.proven = False

    @property
    def done(self) -> bool:
        return self.proven

    def point_of(self, witness: Witness) -> Floats:
        return self.choices.coordinates.of(witness.means(self.choices.subsets))

    def take(self, found: Closest) -> None:
        """A witness of the family itself, from a search that ignores the grid."""
        self.best.method = found.found_by
        self.best.offer(found.witness)
        self.best.raise_floor(found.halfspace)
        self.unrounded.offer(self.point_of(found.witness), found.witness)
        if self.choices.step is None:
            self.candidates.offer(self.point_of(found.witness), found.witness)


def finished(search: Repairer) -> Repaired | None:
    point, witness, best = search.candidates.point, search.candidates.witness, search.best
    branching = search.branching if search.linear.exact else None
    if point is None or witness is None:
        if (
            search.branching
            and Programme(search.choices, "absolute").floor(search.branching.root) == math.inf
            and branching
        ):
            raise NoGridPointError(cast(float, search.choices.step))
        return None
    values, method = search.choices.values(point, search.box), best.found_by
    if witness is not search.unrounded.witness:
        member = search.linear.member(witness, Box(search.choices.subsets, values, values))
        if member is None:
            return None
        witness, method = member, "branch and cut" if search.branching else "rounding"
    return Repaired(witness, method, best.halfspace, values, branching)
