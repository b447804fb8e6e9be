"""From a solver's approximate matrix to a Gaussian copula that lies in a box."""

import math
from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Flags, Floats
from signature._base.clock import Clock
from signature._base.labels import Labels
from signature.copulas._correlation import taus_between
from signature.copulas._elliptical import EllipticalCopula
from signature.solvers.presolve._merging import Ties
from signature.solvers.settings import CONVERGED, ROUNDING, TINY
from signature.spec._box import Box
from signature.spec.certificates._family_halfspaces import in_correlations
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import SHARP
from signature.spec.certificates._witness import Implicit, reproduces

_MOST_STEPS = 20
_RANK_CUTS = (1e-2, 1e-4, 1e-6, 1e-8)
_STEP_ACCURACY = 1e-6


def polished(
    matrix: Floats, box: Box, tol: float, clock: Clock, inside: Floats | None = None
) -> Implicit | None:
    """A copula within `tol` of the box. A share of a definite matrix in it can absorb a solver's error."""
    low, high = in_correlations(box).ends()
    clipped = np.clip((matrix + matrix.T) / 2, low, high)
    if (least := np.linalg.eigvalsh(clipped)[0]) < 0 and inside is not None:
        share = least / (least - np.linalg.eigvalsh(inside)[0])
        clipped = np.clip(clipped + share * (inside - clipped), low, high)
    copula = EllipticalCopula._from_checked(clipped, None, Labels(range(box.d)))
    if (least > -NOISE or inside is not None) and reproduces(copula, box, tol):
        return Implicit(copula)
    ties = Ties.of(Objective.held(box), tol / 4)
    variables, part = (
        (np.arange(box.d), box) if ties is None else (ties.parts[0].variables, ties.parts[0].box)
    )
    for vectors in _refitted(matrix[np.ix_(variables, variables)], part, tol, clock):
        found: Any = Implicit(EllipticalCopula._from_vectors(vectors, Labels(range(part.d))))
        found = found if ties is None else ties.witness([found])
        if reproduces(found.copula, box, tol):
            return cast(Implicit, found)
    return None


def _refitted(matrix: Floats, box: Box, tol: float, clock: Clock) -> Iterator[Floats]:
    """Gauss-Newton steps on unit vectors of each plausible rank (Burer and Monteiro 2003).

    They work on angles, which are linear in tau, and stay accurate where correlations round to 1.
    """
    (values, axes), (low, high) = np.linalg.eigh(matrix), box.ends()
    # Vectors that coincide need a way to part.
    shake = np.random.default_rng(0).normal(0, NOISE, (box.d, min(box.d, 3)))
    for rank in np.unique([(values > least).sum() for least in _RANK_CUTS]):
        vectors = axes[:, -rank:] * np.sqrt(values[-rank:])
        if np.abs(np.triu(matrix, 1)).max() > 1 - SHARP:
            vectors = np.hstack([vectors, shake])
        best, least = vectors, math.inf
        for _ in range(_MOST_STEPS):
            vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(TINY)
            taus = taus_between(vectors)
            np.fill_diagonal(taus, 1)
            excess = taus - np.clip(taus, low, high)
            miss, before = float(np.abs(excess).max()), least
            best, least = (vectors, miss) if miss < least else (best, least)
            if miss < CONVERGED or miss > 0.1 or before / 2 < miss <= tol or clock.expired:
                break
            vectors = vectors - _step(vectors, taus, excess, (low == high) | (excess != 0))
        if least <= tol:
            yield best


def _step(vectors: Floats, taus: Floats, excess: Floats, held: Flags) -> Floats:
    """The least move of the vectors that changes the held taus by their excess."""
    from scipy.sparse.linalg import LinearOperator, lsqr

    cosines = vectors @ vectors.T
    slopes = held / np.maximum(np.sin(np.pi / 2 * (1 - np.abs(taus))), ROUNDING) / (np.pi / 2)
    np.fill_diagonal(slopes, 0)

    def forward(flat: Floats) -> Floats:
        move = flat.reshape(vectors.shape)
        along = move @ vectors.T
        change = (along - cosines * along.diagonal()[:, None]) * slopes
        return np.asarray((change + change.T).ravel())

    def backward(flat: Floats) -> Floats:
        pull = flat.reshape(held.shape)
        pull = (pull + pull.T) * slopes
        return np.asarray((pull @ vectors - (pull * cosines).sum(axis=1, keepdims=True) * vectors).ravel())

    jacobian = LinearOperator((held.size, vectors.size), forward, backward, dtype=float)
    move = lsqr(jacobian, excess.ravel(), atol=_STEP_ACCURACY, btol=_STEP_ACCURACY, iter_lim=300)[0]
    return np.asarray(move.reshape(vectors.shape))
