"""The four questions among Gaussian and t copulas, for which sin(pi tau / 2) is semidefinite."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from signature._base.clock import Clock
from signature.copulas._elliptical import EllipticalCopula
from signature.solvers.drivers._check import Decision, Form, decide
from signature.solvers.drivers._complete import Filled, as_filled, by_determinant
from signature.solvers.drivers._ends import SENSES, Ends
from signature.solvers.drivers._nearest import Closest
from signature.solvers.families._family import Completing, Family
from signature.solvers.max_entropy._gaussian import definite_completion, gaussian_witness
from signature.solvers.presolve._merging import Ties
from signature.solvers.semidefinite._polishing import polished
from signature.solvers.semidefinite._programmes import closest_correlations, farthest_along, most_definite
from signature.solvers.semidefinite._squares import from_eigenvectors, from_multiplier
from signature.solvers.settings import MOST_SEMIDEFINITE, NEGLIGIBLE
from signature.spec._box import Box
from signature.spec.certificates._claims import Scope
from signature.spec.certificates._family_halfspaces import in_correlations
from signature.spec.certificates._family_inequalities import EllipticalInequality
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import TOLERANCE, refuted_within
from signature.spec.certificates._witness import Witness

_SOLVER_ERROR = 3e-7


def _decide(box: Box, tol: float, clock: Clock, form: Form = "any") -> Decision:
    """With a `SineHalfspace`, `closest` is a copula from outside that has the values, if one was found."""
    if (witness := greatest_determinant(box, tol, clock.share(0.3))) is not None:
        return Decision("greatest determinant", witness)
    general = decide(box, tol, clock.share(0.4), "any")
    if isinstance(general.evidence, Halfspace):
        return general
    decision = _semidefinite(box, min(tol, TOLERANCE), tol, clock)
    if decision.evidence is None and box.d <= MOST_SEMIDEFINITE:
        # The values lie about `tol` outside, or less than a loose one.
        wider = box.widened(reach := (tol + refuted_within(tol)) / 2).on_the_scale()
        if (witness := greatest_determinant(wider, tol - reach, clock.share(0.3))) is not None:
            return Decision("greatest determinant", witness)
        decision = _semidefinite(wider, tol - reach, 0, clock)
    return replace(decision, closest=general.evidence if isinstance(decision.evidence, Halfspace) else None)


def _semidefinite(box: Box, tol: float, margin: float, clock: Clock) -> Decision:
    """A witness within `tol`, or a halfspace that excludes all within `margin`."""
    correlations = in_correlations(box)
    if box.is_full_matrix:
        method, matrix = "eigenvalues", correlations.ends()[0]
        halfspaces = from_eigenvectors(matrix, clock)
    else:
        method = "semidefinite programme"
        if (solved := most_definite(correlations, clock)) is None:
            return Decision(method, None)
        matrix, halfspaces = solved[0], (from_multiplier(solved[1], bits) for bits in (*range(1, 13), 24))
    if np.linalg.eigvalsh(matrix)[0] > -_SOLVER_ERROR and (witness := polished(matrix, box, tol, clock)):
        return Decision(method, witness)
    return Decision(method, next((found for found in halfspaces if found.excludes(box, margin)), None))


def greatest_determinant(box: Box, tol: float, clock: Clock) -> Witness | None:
    """Taus of 1 or -1 make every determinant zero, so the variables that they tie count once."""
    ties = Ties.of(Objective.held(box))
    witness: Any = gaussian_witness(box if ties is None else ties.parts[0].box, clock)
    witness = witness if ties is None or witness is None else ties.witness([witness])
    return witness if witness is not None and box.miss(witness.means(box.subsets)) <= tol else None


def _tighten(ends: Ends, clock: Clock) -> str:
    """One programme for each end."""
    correlations = in_correlations(ends.box)
    inside = definite_completion(correlations, clock)
    for goal, (side, sense) in product(range(len(ends.goals)), enumerate(SENSES)):
        clock.report(f"{goal:,} of {len(ends.goals):,} entries")
        if clock.expired:
            break
        pair = ends.goals.take(np.array([goal]))
        if (solved := farthest_along(correlations, pair, np.array([float(sense)]), clock)) is not None:
            ends.confine(side, goal, from_multiplier(solved[1], 24))
            if (witness := polished(solved[0], ends.box, TOLERANCE, clock, inside)) is not None:
                ends.reach(witness)
    return "semidefinite programmes"


def _closest(objective: Objective, feasible: Witness, clock: Clock) -> Closest:
    """The repair that moves the correlations least, with its distance in tau."""
    box, best = objective.box, Closest(objective, feasible, "first elliptical point")
    moved = replace(objective, box=in_correlations(box))
    if objective.hard.all() or (solved := closest_correlations(moved, clock)) is None:
        return best
    # An entry that the solver moved by no more than its own error has not changed.
    still = np.abs(moved.box.excess(solved[0][box.subsets.first, box.subsets.second])) < _SOLVER_ERROR
    witness = polished(solved[0], box.take(np.flatnonzero(objective.hard | still)), NEGLIGIBLE, Clock(0.3))
    if witness is None:
        inside = definite_completion(moved.hard_box, Clock(0.5))
        witness = polished(solved[0], objective.hard_box, NEGLIGIBLE, Clock(0.3), inside)
    best = best if witness is None else Closest(objective, witness, "semidefinite programme")
    best.halfspace = from_multiplier(solved[1], 24)
    return best


def _complete(problem: Completing, clock: Clock) -> Filled:
    box, method, target, member = problem
    if target is not None:
        return as_filled(method, _closest(Objective.holding(box, target), member(), clock))
    return by_determinant(box, greatest_determinant(box, TOLERANCE, clock.share(0.5)) or member())


ELLIPTICAL = Family(
    "elliptical",
    Scope(EllipticalCopula, (Inequality, EllipticalInequality), "correlation"),
    _decide,
    lambda problem, clock: _closest(problem.objective, problem.feasible, clock),
    _complete,
    _tighten,
    refused_methods=("min_concordance", "max_concordance"),
    if_only_outside="These values are attainable, but not elliptically: use family='any' for a copula. ",
)
