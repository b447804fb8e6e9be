"""The four questions among Gaussian and t copulas, whose correlation matrices are the semidefinite ones."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Floats, Integers
from signature._base.budget import SECOND, Budget
from signature.copulas.elliptical._correlation import is_definite
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._links import ARCSINE, IDENTITY, Link
from signature.solvers.drivers._check import Decision, Form, decide
from signature.solvers.drivers._complete import Filled, as_filled, by_determinant
from signature.solvers.drivers._ends import SENSES, Ends
from signature.solvers.drivers._nearest import Closest
from signature.solvers.families._family import Completing, Family, Linear, Pushing, simplest
from signature.solvers.max_entropy._gaussian import definite_completion, gaussian_witness
from signature.solvers.presolve._merging import Ties
from signature.solvers.semidefinite._augmented_newton import by_augmented_newton
from signature.solvers.semidefinite._fewest import fewest_indefinite
from signature.solvers.semidefinite._nearest import closest_correlations
from signature.solvers.semidefinite._polishing import polished
from signature.solvers.semidefinite._programmes import farthest_along, most_definite
from signature.solvers.semidefinite._ranges import MOST_OPEN_ENTRIES, farthest_ends
from signature.solvers.semidefinite._spectrum import Spectrum
from signature.solvers.semidefinite._squares import shortened, shortest_excluding
from signature.solvers.separation._batches import negative_variances
from signature.solvers.separation._eigenvectors import indefinite_part, lowest_direction
from signature.solvers.separation._triples import Census, triple_census
from signature.solvers.settings import CLOSED, LARGE, MOST_FOR_BEAMS, MOST_SEMIDEFINITE, NEGLIGIBLE, ROUNDING
from signature.spec._box import Box
from signature.spec._measure import KENDALL, MEASURES, PEARSON, Measure
from signature.spec.certificates._choices import Coordinates
from signature.spec.certificates._claims import Scope
from signature.spec.certificates._halfspace import SIGNS, Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import SHARP, SHARP_IN_CORRELATIONS, TOLERANCE, refuted_within
from signature.spec.certificates._variance_halfspace import (
    SEMIDEFINITE,
    VarianceHalfspace,
    floor_shrinkage,
    in_correlations,
)
from signature.spec.certificates._witness import Implicit, Witness, matrix_of, reproduces

_SOLVER_ERROR = 3e-7
_WORK_FOR_AN_END = 500
_WORK_TO_POLISH = 2 * SECOND
# A conflict among all copulas is easier to explain, but the family can be decided without it.
_WORK_AMONG_ALL_COPULAS = 4 * SECOND
_ONLY_OUTSIDE = "These values are attainable, but not elliptically: use family='any' for a copula. "


@dataclass(frozen=True)
class Gaussians:
    """The solvers for a measure that a link turns into correlations, with no eigenvalue below `least`."""

    measure: Measure
    link: Link
    least: float = 0.0

    def family(self, name: str = "elliptical", title: str = "elliptical") -> Family:
        # Every measure's matrix is semidefinite. Tau and beta also obey the inequalities of the cut polytope.
        signs = (SIGNS,) if self.link == ARCSINE else ()
        domains = (*signs, SEMIDEFINITE, (self.link, self.least))
        return Family(
            name,
            Scope(EllipticalCopula, domains, self.link, self.least),
            self.decide,
            lambda problem, budget: self.closest(problem.objective, problem.feasible, budget),
            self.complete,
            self.tighten,
            self.neutral,
            start=Ends.start if signs else Ends.without_cycles,
            simplify=simplest_variances,
            separate=negative_variances,
            census=self.census,
            linear=None if (self.link, self.least) == SEMIDEFINITE else self.linear,
            with_floor=lambda least: replace(self, least=least).family(name, title),
            farthest=self.farthest if self.link == IDENTITY else None,
            meaning="every copula, singular ones too" if name == "any" else "Gaussian and t copulas",
            title=title,
            refused_methods=("min_concordance", "max_concordance"),
            if_only_outside=_ONLY_OUTSIDE,
        )

    def decide(self, box: Box, tol: float, budget: Budget, form: Form = "any") -> Decision:
        """Where only this family lacks the values, the decision's `closest` is a copula that has them."""
        if (witness := self.greatest_determinant(box, tol, budget)) is not None:
            return Decision("greatest determinant", witness)
        general = Decision("none", None)
        if self.link == ARCSINE and form != "yes":
            general = decide(box, tol, budget.at_most(_WORK_AMONG_ALL_COPULAS), "any")
        if isinstance(general.evidence, Halfspace):
            return general
        if form == "yes" and not (
            box.is_full_matrix and is_definite(self._cone(box).ends()[0], -_SOLVER_ERROR)
        ):
            return general
        decision = self._semidefinite(box, min(tol, TOLERANCE), tol, budget)
        if decision.evidence is None and form != "yes":
            # Neither side was shown, so the values lie within about `tol` of the boundary. Use up that room.
            wider = box.widened(reach := (tol + refuted_within(tol)) / 2).on_the_scale()
            if (witness := self.greatest_determinant(wider, tol - reach, budget)) is not None:
                return Decision("greatest determinant", witness)
            decision = self._semidefinite(wider, tol - reach, 0, budget)
        return replace(
            decision, closest=general.evidence if isinstance(decision.evidence, Halfspace) else None
        )

    def greatest_determinant(self, box: Box, tol: float, budget: Budget) -> Implicit | None:
        """Values of 1 or -1 make every determinant zero, so the variables that they tie count once."""
        ties = None if self.least else Ties.of(Objective.held(box))
        found: Any = gaussian_witness(
            self._cone(box if ties is None else ties.parts[0].box), budget, IDENTITY
        )
        if found is None:
            return None
        witness = self._raised(cast(Implicit, found if ties is None else ties.witness([found])).copula)
        return witness if box.miss(witness.means(box.subsets)) <= tol else None

    def closest(self, objective: Objective, feasible: Witness, budget: Budget) -> Closest:
        """The repair that moves the correlations least, with its distance in the measure."""
        if objective.hard.all():
            return Closest(objective, feasible, "first elliptical point")
        cone = replace(objective, box=self._cone(objective.box))
        repairs = [
            self._repair(objective, cone, feasible, *found) for found in closest_correlations(cone, budget)
        ]
        best = (
            repairs[0]
            if len(repairs) == 1
            else min(repairs, key=lambda repair: cone.distance(self._coordinates(repair.witness, cone.box)))
        )
        best.halfspace = repairs[-1].halfspace
        return best

    def _coordinates(self, witness: Witness, box: Box) -> Floats:
        matrix = self._lowered(cast(Implicit, witness).copula.correlation)
        return np.asarray(matrix[box.subsets.first, box.subsets.second])

    def _repair(
        self, objective: Objective, cone: Objective, feasible: Witness, matrix: Floats, factors: Floats
    ) -> Closest:
        """From a solver's approximate matrix and multiplier."""
        box = objective.box
        # An entry that the solver moved by no more than its own error has not changed.
        still = np.abs(cone.box.excess(matrix[box.subsets.first, box.subsets.second]))
        still = still < (CLOSED if objective.kind.is_quadratic else 10 * _SOLVER_ERROR)
        witness = self._polished(matrix, box.take(np.flatnonzero(objective.hard | still)), NEGLIGIBLE, None)
        if witness is None:
            inside = cast(Implicit, feasible).copula.correlation
            witness = self._polished(matrix, objective.hard_box, NEGLIGIBLE, self._lowered(inside))
        best = Closest(
            objective, witness or feasible, "semidefinite programme" if witness else "first elliptical point"
        )
        best.halfspace = (
            VarianceHalfspace.from_factors(factors, self.link, self.least) if factors.any() else None
        )
        return best

    def census(self, box: Box, most: int) -> Census:
        return triple_census(self._cone(box), most, self.link, self.least)

    def linear(self, feasible: Witness) -> Linear:
        def member(witness: Witness, box: Box) -> Witness | None:
            own = self._raised(cast(Implicit, witness).copula)
            if reproduces(own.copula, box, TOLERANCE, self.measure):
                return own
            return self._polished(matrix_of(witness), box, TOLERANCE, None)

        stretch = 1 / floor_shrinkage(self.least, feasible.d)
        return Linear(Gaussians(PEARSON, IDENTITY).family(), Coordinates(self.link, stretch), member)

    def neutral(self, repaired: Box, witness: Witness, budget: Budget) -> Witness:
        if len(repaired) == math.comb(repaired.d, 2):
            return witness
        return self.greatest_determinant(repaired, NEGLIGIBLE, budget.at_most(_WORK_TO_POLISH)) or witness

    def complete(self, problem: Completing, budget: Budget) -> Filled:
        box, method, target, member = problem
        if target is not None:
            return as_filled(method, self.closest(Objective.holding(box, target), member(), budget))
        return by_determinant(box, self.greatest_determinant(box, TOLERANCE, budget) or member(), self.link)

    def tighten(
        self, ends: Ends, budget: Budget, convert: Callable[[Implicit, int], Witness | None] | None = None
    ) -> str:
        """One programme for each end. The proven ends come first, as `convert(witness, goal)` may be slow."""
        correlations = self._cone(ends.box)
        inside = definite_completion(correlations, budget)
        matrices = ends.kept((self, "matrices"), dict[tuple[int, int], Floats])
        settled = ends.kept(self, set[tuple[int, int]])

        def confine(side: int, goal: int, matrix: Floats, multiplier: Floats) -> None:
            ends.confine(
                side, goal, VarianceHalfspace.from_factors(Spectrum.of(-multiplier).factors, self.link)
            )
            matrices[side, goal] = matrix

        def reach(side: int, goal: int) -> None:
            found = self._polished(matrices[side, goal], ends.box, TOLERANCE / 2, inside)
            if (witness := found and convert(found, goal) if convert else found) is not None:
                ends.reach(witness)

        linear = self.link.to_correlation
        is_open = (ends.gaps > ends.enough) & (linear(ends.outer) - linear(ends.inner.clip(-1)) > SHARP)
        every_end = [(side, goal) for goal, side in np.argwhere((is_open | np.isinf(ends.inner)).T).tolist()]
        if inside is not None and ends.box.open_pairs().sum() <= 2 * MOST_OPEN_ENTRIES:
            wanted = [(goal, SENSES[side]) for side, goal in every_end if (side, goal) not in matrices]
            for batch in farthest_ends(correlations, inside, ends.goals, wanted, budget.uncapped()):
                for end in batch:
                    confine(SENSES.index(end.sense), end.goal, end.matrix, end.multiplier)
                    if convert is None:
                        reach(SENSES.index(end.sense), end.goal)
                budget.report(f"{len(matrices) // 2:,} of {len(ends.goals):,} entries")
        for side, goal in (end for end in every_end if end not in settled):
            if budget.spend(_WORK_FOR_AN_END):
                break
            if convert and (side, goal) in matrices:
                reach(side, goal)
            # On the boundary there is no definite matrix to start from, so a general solver takes over.
            if not self._is_solved(ends, side, goal, matrices):
                pair, sense = ends.goals.take(np.array([goal])), np.array([float(SENSES[side])])
                if (solved := farthest_along(correlations, pair, sense, budget)) is not None:
                    confine(side, goal, *solved)
                    reach(side, goal)
            if not budget.expired and ends.gaps[side, goal] <= SHARP_IN_CORRELATIONS:
                settled.add((side, goal))
        return "semidefinite programmes"

    def _is_solved(self, ends: Ends, side: int, goal: int, matrices: dict[tuple[int, int], Floats]) -> bool:
        if (side, goal) not in matrices:
            return False
        reached = SENSES[side] * matrices[side, goal][ends.goals.members[goal]]
        return bool(self.link.to_correlation(ends.outer[side, goal]) - reached <= SHARP)

    def farthest(self, problem: Pushing, budget: Budget) -> tuple[Witness, Halfspace | None]:
        """In the correlations."""
        box, goals, gains, witness = problem
        if (solved := farthest_along(cone := self._cone(box), goals, gains, budget)) is None:
            return witness, None
        found = self._polished(solved[0], box, TOLERANCE / 2, definite_completion(cone, budget))
        return found or witness, VarianceHalfspace.from_factors(Spectrum.of(-solved[1]).factors, self.link)

    def _semidefinite(self, box: Box, tol: float, margin: float, budget: Budget) -> Decision:
        """A witness within `tol`, or a halfspace that excludes all within `margin`."""
        for method, matrix, factors in self._attempts(self._cone(box), budget):
            for own in factors:
                if halfspace := shortest_excluding(own, self.link, self.least, box, margin):
                    return Decision(method, halfspace)
            if is_definite(matrix, -_SOLVER_ERROR) and (witness := self._polished(matrix, box, tol, None)):
                return Decision(method, witness)
        return Decision(method, None)

    def _attempts(self, cone: Box, budget: Budget) -> Iterator[tuple[str, Floats, list[Floats]]]:
        """A matrix near the box, with combinations whose variance would be negative there."""
        if cone.is_full_matrix:
            value, vector = lowest_direction(matrix := cone.ends()[0])
            fewer = np.zeros(cone.d)
            if value < -ROUNDING:
                part = indefinite_part(matrix, value, vector, budget)
                fewer[part] = lowest_direction(matrix[np.ix_(part, part)])[1]
            yield "eigenvalues", matrix, [fewer[None], vector[None]] if value < 0 else []
            return
        matrix, factors, _ = deque(by_augmented_newton(Objective.plain(cone), budget), maxlen=1)[0]
        yield "semidefinite programme", np.clip(matrix, *cone.ends()), [factors]
        if cone.d <= MOST_SEMIDEFINITE and (solved := most_definite(cone, budget)) is not None:
            yield "semidefinite programme", solved[0], [Spectrum.of(-solved[1]).factors]

    def _cone(self, box: Box) -> Box:
        """The box that a semidefinite matrix must lie in. A floor is a shrinking towards the identity."""
        correlations = in_correlations(box, self.link)
        return (
            correlations.mapped(lambda ends: ends / floor_shrinkage(self.least, box.d))
            if self.least
            else correlations
        )

    def _lowered(self, matrix: Floats) -> Floats:
        """Undo the shrinking that keeps the eigenvalues above their floor. `_raised` applies it."""
        return (
            np.eye(d := len(matrix)) + (matrix - np.eye(d)) / floor_shrinkage(self.least, d)
            if self.least
            else matrix
        )

    def _raised(self, copula: EllipticalCopula) -> Implicit:
        if self.least:
            matrix = copula.correlation * floor_shrinkage(self.least, copula.d)
            np.fill_diagonal(matrix, 1)
            copula = EllipticalCopula._from_checked(matrix, None, copula._labels)
        return Implicit(copula, None, self.measure)

    def _polished(self, matrix: Floats, box: Box, tol: float, inside: Floats | None) -> Implicit | None:
        budget = Budget(_WORK_TO_POLISH)
        if self.least:
            copula = polished(matrix, self._cone(box), IDENTITY, min(tol, NOISE), budget, inside)
        else:
            copula = polished(matrix, box, self.link, tol, budget, inside)
        return None if copula is None else self._raised(copula)


def simplest_variances(box: Box, halfspace: Halfspace, tol: float, budget: Budget) -> Halfspace:
    """A conflict among as few variables as can be found, with short coefficients."""
    if not isinstance(halfspace, VarianceHalfspace):
        return simplest(box, halfspace, tol, budget)
    measure = next(x for x in MEASURES.values() if x.link == halfspace.link)
    own, shortest = Gaussians(measure, halfspace.link, halfspace.least), halfspace

    def conflict_among(variables: Integers) -> VarianceHalfspace | None:
        part = box.within(variables)[1]
        found = own._semidefinite(part, min(tol, TOLERANCE), tol, budget).evidence if len(part) else None
        return found.spread(variables, box.d) if isinstance(found, VarianceHalfspace) else None

    if box.d <= MOST_FOR_BEAMS:
        low, high = own._cone(box).ends()
        known = np.where(low == high, low, np.nan)
        triples = own.census(box, 1).worst
        few = (
            np.array(triples[0].variables)
            if triples
            else fewest_indefinite(known, len(halfspace.variables), SHARP, budget)
        )
        shortest = (None if few is None else conflict_among(few)) or shortest
    if len(shortest.variables) > LARGE:
        return shortest
    for variable in shortest.variables if len(shortest.variables) > 3 else ():
        if variable in shortest.variables and not budget.expired:
            shortest = conflict_among(np.setdiff1d(shortest.variables, variable)) or shortest
    return shortened(shortest, box, tol)


ELLIPTICAL = Gaussians(KENDALL, ARCSINE).family()
