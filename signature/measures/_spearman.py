"""Spearman's rho. Its matrix is semidefinite, and up to nine variables that is enough.

Beyond, some semidefinite matrices are unattainable (Wang, Wang and Wang 2019). So a no and a floor come from
semidefiniteness, and a yes only from a copula that has the values.
"""

from __future__ import annotations

from functools import partial
from typing import Any, cast

from signature._base.budget import SECOND, Budget
from signature._base.labels import Labels
from signature.copulas._copula import Copula
from signature.copulas.elliptical._correlation import is_definite
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._links import HALF_ARCSINE, IDENTITY
from signature.copulas.elliptical._spherical import SphericalMixture
from signature.extremal._subsets import Subsets
from signature.solvers.drivers._check import Decision, Form, decide
from signature.solvers.drivers._complete import Filled, as_filled, by_determinant
from signature.solvers.drivers._ends import Ends
from signature.solvers.drivers._nearest import Closest
from signature.solvers.families._elliptical import Gaussians, simplest_variances
from signature.solvers.families._family import Completing, Family, Pushing
from signature.solvers.families._mixture import Mixtures
from signature.solvers.presolve._merging import Ties
from signature.solvers.separation._batches import negative_variances
from signature.solvers.settings import MOST_DENSE, NEGLIGIBLE, ROUNDING
from signature.solvers.spherical._fitting import fitted
from signature.solvers.spherical._landing import landed
from signature.solvers.spherical._peeling import peeled
from signature.spec._box import Box
from signature.spec._measure import ALWAYS_SPEARMAN as ALWAYS_SPEARMAN
from signature.spec._measure import PEARSON, SPEARMAN
from signature.spec.certificates._claims import Scope
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import SHARP, TOLERANCE
from signature.spec.certificates._variance_halfspace import SEMIDEFINITE
from signature.spec.certificates._witness import Atoms, Implicit, Witness, matrix_of, reproduces

_GAUSSIAN, _SEMIDEFINITE = Gaussians(SPEARMAN, HALF_ARCSINE), Gaussians(PEARSON, IDENTITY)
SPHERES = "mixture on spheres"
_MOST_TO_PEEL, _WORK_TO_PEEL = 30, SECOND
# Gauss-Newton steps crawl on the boundary itself. This share of the way inside costs an end under 0.001.
_STEP_INSIDE = 4e-4


def _peeled(box: Box, tol: float, budget: Budget, semidefinite: Witness) -> Implicit | None:
    """A copula whose Spearman matrix is a given semidefinite one."""
    matrix = matrix_of(semidefinite)
    if is_definite(correlation := HALF_ARCSINE.to_correlation(matrix), -ROUNDING):
        copula: Any = EllipticalCopula._from_checked(correlation, None, Labels(range(box.d)))
    elif box.d > _MOST_TO_PEEL:
        return None
    elif (copula := peeled(matrix, budget)) is None and budget.stopped:
        copula = peeled(matrix, Budget(_WORK_TO_PEEL))
    return Implicit(copula, None, SPEARMAN) if copula and reproduces(copula, box, tol, SPEARMAN) else None


def _decide(box: Box, tol: float, budget: Budget, form: Form = "any") -> Decision:
    if (gaussian := _GAUSSIAN.greatest_determinant(box, tol, budget)) is not None:
        return Decision("greatest determinant", gaussian)
    relaxed = _SEMIDEFINITE.decide(box, tol, budget, form)
    if not isinstance(relaxed.evidence, Witness):
        return relaxed
    if (witness := _peeled(box, tol, budget, relaxed.evidence)) is not None:
        return Decision(SPHERES, witness)
    ties = Ties.of(Objective.held(box))
    if ties is not None and isinstance(inner := _decide(ties.parts[0].box, tol, budget).evidence, Witness):
        copula = _copied(inner, ties)
        return Decision(
            f"{SPHERES}, after merging",
            Implicit(copula, None, SPEARMAN) if reproduces(copula, box, tol, SPEARMAN) else None,
        )
    if box.d <= MOST_DENSE and ties is None:
        loose = Objective.held(box.widened(tol / 2) if tol > TOLERANCE else box)
        for mixture in fitted(loose, matrix_of(relaxed.evidence), budget):
            return Decision(SPHERES, Implicit(mixture, None, SPEARMAN))
    # An extremal mixture has the same rho as tau.
    signs = decide(box, tol, budget, "listed")
    return (
        Decision(signs.method, signs.evidence)
        if isinstance(signs.evidence, Atoms)
        else Decision(SPHERES, None)
    )


def _copied(witness: Witness, ties: Ties) -> Copula:
    lifted: Any = ties.witness([witness])
    labels = Labels(range(ties.whole.box.d))
    if lifted is not None:
        return cast(Copula, lifted.labelled(labels))
    mixture: Any = cast(Implicit, witness).copula
    gaussian: Any = mixture._gaussian and ties.witness([Implicit(mixture._gaussian)])
    axes = mixture._axes[:, ties.classes] * ties.flips[:, None]
    return SphericalMixture(labels, axes, mixture._weights, gaussian and gaussian.copula)


def _closest(objective: Objective, feasible: Witness, budget: Budget) -> Closest:
    """The nearest semidefinite matrix gives the floor, and is the repair if a copula has it."""
    best, held = Closest(objective, feasible, "first attainable point", TOLERANCE / 10), objective.hard_box
    start = _SEMIDEFINITE.decide(held, TOLERANCE, budget).evidence
    if not isinstance(start, Witness) or objective.hard.all():
        return best
    relaxed = _SEMIDEFINITE.closest(objective, start, budget)
    best.method, best.halfspace = SPHERES, relaxed.halfspace
    reached = objective.box.reaching(relaxed.witness.means(objective.box.subsets))
    if (witness := _peeled(reached, NEGLIGIBLE, budget, relaxed.witness)) is not None and best.offer(witness):
        return best
    if budget.stopped:
        # The Gaussian copula with these correlations has rhos within 0.02 of them.
        best.offer(Implicit(cast(Implicit, relaxed.witness).copula, None, SPEARMAN))
    if isinstance(start := _GAUSSIAN.decide(held, TOLERANCE, budget).evidence, Witness):
        best.method = "semidefinite programme"
        best.offer(_GAUSSIAN.closest(objective, start, budget).witness)
    best.method = SPHERES
    for mixture in (
        fitted(objective, matrix_of(relaxed.witness), budget)
        if held.d <= MOST_DENSE and objective.kind.is_quadratic
        else ()
    ):
        if best.offer(Implicit(mixture, None, SPEARMAN)) and objective.is_enough(
            best.distance, objective.floor_by(best.halfspace)
        ):
            break
    return best


def _complete(problem: Completing, budget: Budget) -> Filled:
    box, method, target, member = problem
    if target is not None:
        return as_filled(method, _closest(Objective.holding(box, target), member(), budget))
    if (gaussian := _GAUSSIAN.greatest_determinant(box, TOLERANCE, budget)) is not None:
        return by_determinant(box, gaussian, HALF_ARCSINE)
    return by_determinant(box, member(), IDENTITY)


def _at_an_end(ends: Ends, budget: Budget, semidefinite: Witness, goal: int) -> Implicit | None:
    """A copula in the box that gives the goal its value in a semidefinite matrix, or nearly so."""
    box, exact = ends.box, _peeled(ends.box, TOLERANCE, budget, semidefinite)
    if exact is not None or ends.witness is None or box.d > _MOST_TO_PEEL:
        return exact
    matrix = (1 - _STEP_INSIDE) * matrix_of(semidefinite) + _STEP_INSIDE * matrix_of(ends.witness)
    copula = landed(
        matrix, Subsets(box.d, dict.fromkeys([*box.subsets.members, ends.goals.members[goal]])), budget
    )
    return (
        Implicit(copula, None, SPEARMAN) if copula and reproduces(copula, box, TOLERANCE, SPEARMAN) else None
    )


def _tighten(ends: Ends, budget: Budget) -> str:
    method = _SEMIDEFINITE.tighten(ends, budget, partial(_at_an_end, ends, budget))
    if (ends.gaps > max(SHARP, ends.enough)).any():
        # The Gaussian ends are attained, and prove nothing about other copulas.
        gaussian = Ends.without_cycles(ends.box, ends.goals, None)
        _GAUSSIAN.tighten(gaussian, budget)
        for witness in {id(x): x for x in gaussian.witnesses.flat if x is not None}.values():
            ends.reach(witness)
    return method


def _farthest(problem: Pushing, budget: Budget) -> tuple[Witness, Halfspace | None]:
    relaxed, halfspace = _SEMIDEFINITE.farthest(problem, budget)
    witness = _peeled(problem.box, TOLERANCE, budget, relaxed) or _GAUSSIAN.farthest(problem, budget)[0]
    return witness, halfspace


SPEARMAN_FAMILIES = {
    "any": Family(
        "any",
        Scope(Copula, (SEMIDEFINITE,)),
        _decide,
        lambda problem, budget: _closest(problem.objective, problem.feasible, budget),
        _complete,
        _tighten,
        _GAUSSIAN.neutral,
        start=Ends.without_cycles,
        simplify=simplest_variances,
        separate=negative_variances,
        census=_SEMIDEFINITE.census,
        farthest=_farthest,
    ),
    # A t copula's rho depends on its degrees of freedom, so here the family is the Gaussian one.
    "elliptical": _GAUSSIAN.family(title="Gaussian"),
}


SPEARMAN_FAMILIES["mixture"] = Mixtures(SPEARMAN, HALF_ARCSINE, SPEARMAN_FAMILIES["any"]).family()
