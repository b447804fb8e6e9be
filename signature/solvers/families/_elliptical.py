"""The four questions among Gaussian and t copulas, for which sin(pi tau / 2) is semidefinite."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.clock import Clock
from signature._base.labels import Labels
from signature.copulas._correlation import sine
from signature.copulas._elliptical import EllipticalCopula
from signature.solvers.drivers._check import Decision, decide
from signature.solvers.drivers._ends import SENSES, Ends
from signature.solvers.drivers._nearest import Closest
from signature.solvers.max_entropy._gaussian import definite_completion, gaussian_witness
from signature.solvers.presolve._reductions import merged
from signature.solvers.semidefinite._programmes import closest_correlations, farthest, most_definite
from signature.solvers.separation._hypermetric import square_of
from signature.spec._box import Box
from signature.spec.certificates._family_halfspaces import SineHalfspace, in_correlations
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Implicit, Witness

_SEMIDEFINITE = -1e-11
_MOST_REFITS = 20
_SOLVER_ERROR = 3e-7


def decide_elliptical(box: Box, tol: float, clock: Clock) -> Decision:
    """With a `SineCut`, `closest` is a copula outside the family that has the values, if one was found."""
    if (witness := greatest_determinant(box, tol, clock.share(0.3))) is not None:
        return Decision("greatest determinant", witness)
    general = decide(box, tol, clock.share(0.4), "any")
    if isinstance(general.evidence, Halfspace):
        return general
    correlations = in_correlations(box)
    if box.is_full_matrix:
        method, matrix = "eigenvalues", correlations.subsets.matrix(correlations.low, diagonal=1)
        halfspaces = _from_eigenvectors(matrix, clock)
    else:
        method = "semidefinite programme"
        if (solved := most_definite(correlations, clock)) is None:
            return Decision(method, None)
        matrix, halfspaces = solved[0], (_as_cut(solved[1], bits) for bits in (*range(1, 13), 24))
    if (witness := _polished(matrix, correlations, None, clock)) is not None:
        return Decision(method, witness)
    halfspace = next((halfspace for halfspace in halfspaces if halfspace.excludes(box, tol / 100)), None)
    return Decision(method, halfspace, general.evidence if halfspace else None)


def greatest_determinant(box: Box, tol: float, clock: Clock) -> Witness | None:
    """Taus of 1 or -1 make every determinant zero, so the variables that they tie count once."""
    if (smaller := merged(box)) is None:
        return gaussian_witness(box, clock)
    inner = gaussian_witness(smaller.box, clock)
    witness = inner and smaller.lift(inner)
    return witness if witness is not None and box.miss(witness.means(box.subsets)) <= tol else None


def elliptical_ends(ends: Ends, clock: Clock) -> str:
    """Solve one programme for each end, and name the method."""
    correlations = in_correlations(ends.box)
    inside = definite_completion(correlations, clock)
    for goal, pair in enumerate(ends.goals.members):
        clock.report(f"{goal:,} of {len(ends.goals):,} entries")
        for side, sense in enumerate(SENSES):
            if (solved := farthest(correlations, pair, sense, clock)) is not None:
                ends.confine(side, goal, _as_cut(solved[1], 24))
                if (witness := _polished(solved[0], correlations, inside, clock)) is not None:
                    ends.reach(witness)
        if clock.expired:
            break
    return "semidefinite programmes"


def closest_elliptical(objective: Objective, feasible: Witness, clock: Clock) -> tuple[Closest, bool]:
    """The repair that moves the correlations least, with its distance in tau; and whether that is proven."""
    box, method = objective.box, "semidefinite programme"
    moved = Objective(in_correlations(box), objective.scales, objective.hard)
    best = Closest(
        objective, feasible, objective.distance(feasible.means(box.subsets)), "first elliptical point"
    )
    if objective.hard.all() or (solved := closest_correlations(moved, clock)) is None:
        return best, not best.distance
    held, halfspace = moved.box.take(np.flatnonzero(objective.hard)), _as_cut(solved[1], 24)
    # An entry that the solver moved by no more than its own error has not changed.
    entries = solved[0][box.subsets.first, box.subsets.second]
    unmoved = moved.box.take(
        np.flatnonzero(objective.hard | (np.abs(moved.box.excess(entries)) < _SOLVER_ERROR))
    )
    witness = _polished(solved[0], unmoved, None, Clock(0.3)) or _polished(
        solved[0], held, definite_completion(held, Clock(0.5)), Clock(0.3)
    )
    if witness is not None:
        best.witness, best.distance, best.method = (
            witness,
            objective.distance(witness.means(box.subsets)),
            method,
        )
    best.raise_floor(halfspace)
    reached = moved.distance(sine(best.witness.means(box.subsets)))
    return best, reached - np.pi / 2 * best.floor <= 1e-6 * max(1, reached)


def _polished(matrix: Floats, box: Box, inside: Floats | None, clock: Clock) -> Implicit | None:
    """A solver's matrix, moved exactly into a box of correlations and the semidefinite cone."""
    low, high = box.subsets.matrix(box.low, -1, 1), box.subsets.matrix(box.high, 1, 1)
    matrix = (matrix + matrix.T) / 2
    for candidate in chain([matrix], [] if box.is_full_matrix else _refitted(matrix, low, high, clock)):
        clipped = np.clip(candidate, low, high)
        least = np.linalg.eigvalsh(clipped)[0]
        if least < 0 and inside is not None:
            share = least / (least - np.linalg.eigvalsh(inside)[0])
            clipped = np.clip(clipped + share * (inside - clipped), low, high)
        elif least < _SEMIDEFINITE:
            continue
        return Implicit(EllipticalCopula._from_checked(clipped, None, Labels(range(box.d))))
    return None


def _refitted(matrix: Floats, low: Floats, high: Floats, clock: Clock) -> Iterator[Floats]:
    """Where every completion is singular: Gauss-Newton steps on a factor of each plausible rank."""
    from scipy.sparse.linalg import LinearOperator, cg

    values, vectors = np.linalg.eigh(matrix)
    for rank in np.unique([(values > least).sum() for least in (1e-2, 1e-4, 1e-6, 1e-8)]):
        factor = vectors[:, -rank:] * np.sqrt(values[-rank:])
        for _ in range(_MOST_REFITS):
            yield (matrix := factor @ factor.T)
            excess = matrix - np.clip(matrix, low, high)
            if clock.expired or np.abs(excess).max() > 0.1:
                break
            held = (low == high) | (excess != 0)

            def normal(flat: Floats, held: Flags = held, matrix: Floats = matrix) -> Floats:
                product = flat.reshape(held.shape) @ matrix
                return np.asarray(((product + product.T) * held).ravel() + 1e-12 * flat)

            pull = cg(
                LinearOperator((excess.size,) * 2, normal, dtype=float),
                excess.ravel(),
                rtol=1e-4,
                maxiter=300,
            )[0]
            factor = factor - pull.reshape(excess.shape) @ factor


def _as_cut(multiplier: Floats, bits: int) -> SineHalfspace:
    values, vectors = np.linalg.eigh(multiplier)
    roots = (vectors * np.sqrt(np.maximum(values, 0))).T
    whole = np.rint(roots * 2.0**bits / max(np.abs(roots).max(), 1e-200))
    return SineHalfspace.from_squares(*(square_of(root) for root in whole if root.any()))


def _from_eigenvectors(matrix: Floats, clock: Clock) -> Iterator[SineHalfspace]:
    """Combinations with a negative variance: first on variables of which none can be dropped, then on all."""
    values, vectors = np.linalg.eigh(matrix)
    kept = np.ones(len(matrix), bool)
    for variable in np.argsort(np.abs(vectors[:, 0])):
        if clock.expired:
            break
        kept[variable] = False
        kept[variable] = np.linalg.eigvalsh(matrix[kept][:, kept]).min(initial=0) > values[0] / 1000
    fewer = np.zeros(len(matrix))
    fewer[kept] = np.linalg.eigh(matrix[kept][:, kept])[1][:, 0]
    for vector in fewer, vectors[:, 0]:
        for scale in [*range(1, 30), *4.0 ** np.arange(3, 16)]:
            whole = np.rint(scale * vector / np.abs(vector).max())
            if whole @ matrix @ whole < 0:
                yield SineHalfspace.from_squares(square_of(whole))
