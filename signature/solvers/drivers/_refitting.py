"""A witness in which one variable has new values with some partners, and all other pairs keep theirs.

Those values are linear in that variable's own parameters, so each refit has one equation for each partner.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Floats, Integers
from signature._base.budget import Budget
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._spherical import SphericalMixture
from signature.solvers._work import eigenvectors, product, sweeps
from signature.solvers.product_mixture._components import Components
from signature.solvers.settings import CONVERGED, LAST_DIGIT, ROUNDING
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Atoms, Implicit, Witness

_MOST_STEPS = 40
_MET = TOLERANCE / 10
_DAMPING = 0.1


def refitted(
    witness: Witness, variable: int, partners: Integers, values: Floats, budget: Budget
) -> Witness | None:
    """None if the other variables leave no room for the values, or the witness is of another kind."""
    if isinstance(witness, Atoms):
        witness = Components(witness.signs.astype(float), witness.weights).witness
    if (coins := Components.of(witness)) is not None:
        return _coins(coins, variable, partners, values, budget)
    copula: EllipticalCopula | SphericalMixture | None = None
    if isinstance(witness.copula, SphericalMixture):
        copula = _spheres(witness.copula, variable, partners, values, budget)
    elif isinstance(witness.copula, EllipticalCopula) and (link := witness.measure.link) is not None:
        copula = _gaussian(witness.copula, variable, partners, link.to_correlation(values), budget)
    return None if copula is None else replace(witness, copula=copula, multipliers=None)


def _coins(
    coins: Components, variable: int, partners: Integers, values: Floats, budget: Budget
) -> Implicit | None:
    """A logistic regression on the partners, whose dual is the entropy that the variable keeps."""
    features, weights = coins.biases.T[partners], coins.weights
    weighted, slopes, odds = features * weights, np.zeros(len(partners)), np.zeros(len(weights))
    work = 15 + sweeps(4, features.size) + product(len(partners), *features.shape)
    for _ in range(_MOST_STEPS):
        miss = values - weighted @ (biases := np.tanh(odds))
        if (worst := np.abs(miss).max()) <= _MET:
            mended = coins.biases.copy()
            mended[:, variable] = biases
            return Components(mended, weights).witness
        # Slopes at which even the best signs fall short prove that no biases reach the values.
        if weights @ np.abs(odds) < values @ slopes - CONVERGED or budget.spend(work):
            break
        slopes += _damped_step((weighted * (1 - biases**2)) @ features.T, miss, worst**2)
        odds = slopes @ features
    return None


def _gaussian(
    copula: EllipticalCopula, variable: int, partners: Integers, correlations: Floats, budget: Budget
) -> EllipticalCopula | None:
    """A linear regression on the partners, which leaves the variable the most variance of its own."""
    matrix = copula.correlation.copy()
    budget.spend(50 + eigenvectors(len(matrix)))
    slopes = np.linalg.solve(
        matrix[np.ix_(partners, partners)] + ROUNDING * np.eye(len(partners)), correlations
    )
    row = (slopes @ matrix[partners]).clip(-1, 1)
    row[partners], row[variable] = correlations, 1
    matrix[variable] = matrix[:, variable] = row
    mended = EllipticalCopula._from_checked(matrix, copula.df, copula._labels)
    return mended if mended._negativity <= NOISE else None


def _spheres(
    mixture: SphericalMixture, variable: int, partners: Integers, values: Floats, budget: Budget
) -> SphericalMixture | None:
    """Gauss-Newton steps on the variable's axis in each sphere."""
    axes = mixture._axes.copy()
    own, features = axes[:, variable], axes[:, partners] * mixture._weights[:, None, None]
    by_spheres = values - mixture._spearman()[variable, partners] + np.einsum("cpk,ck->p", features, own)
    for _ in range(_MOST_STEPS):
        shares = np.einsum("cpk,ck->cp", features, own)
        if (worst := np.abs(miss := by_spheres - shares.sum(axis=0)).max()) <= _MET:
            return SphericalMixture(mixture._labels, axes, mixture._weights, mixture._gaussian)
        if budget.spend(40 + sweeps(8, features.size)):
            break
        tangents = features - shares[:, :, None] * own[:, None]
        own += _damped_step(np.einsum("cpk,cqk->pq", tangents, tangents), miss, _DAMPING * worst) @ tangents
        own /= np.linalg.norm(own, axis=1, keepdims=True)
    return None


def _damped_step(curvature: Floats, miss: Floats, damping: float) -> Floats:
    """Zero if rounding has left the curvature indefinite."""
    from scipy.linalg.lapack import dposv

    curvature.flat[:: len(miss) + 1] += damping + LAST_DIGIT
    _, step, failed = dposv(curvature, miss)
    return np.zeros(len(miss)) if failed else np.asarray(step)
