"""A mixture on spheres that shares some entries with a semidefinite matrix, by Gauss-Newton steps.

Past nine variables the matrix itself may be no such mixture. With the other entries free there are far more
unknowns than equations, and each step is the shortest that solves them to first order.
"""

from __future__ import annotations

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature._base.labels import Labels
from signature.copulas.elliptical._correlation import spectrum, unit_root
from signature.copulas.elliptical._spherical import SphericalMixture
from signature.extremal._subsets import Subsets
from signature.solvers._work import product
from signature.solvers.settings import LAST_DIGIT

_MOST_STEPS = 100
_LANDED = 1e-11
_DAMPING = 0.1


def landed(matrix: Floats, pairs: Subsets, budget: Budget) -> SphericalMixture | None:
    """Equal weights on d / 2 spheres. None if the steps do not converge."""
    d, count, first, second = pairs.d, (pairs.d + 1) // 2, pairs.first, pairs.second
    # Axes in the matrix's own column space start near the face that it lies on.
    axes = (
        unit_root(*spectrum(matrix)) @ np.linalg.qr(np.random.default_rng(0).normal(size=(3 * count, d)))[0].T
    )
    axes, wanted, rows = axes.reshape(d, count, 3), matrix[first, second], np.arange(len(pairs))
    slopes = np.zeros((len(pairs), d, count, 3))
    for _ in range(_MOST_STEPS):
        axes /= np.linalg.norm(axes, axis=2, keepdims=True)
        one, other = axes[first], axes[second]
        cosines = np.einsum("rck,rck->rc", one, other)
        if (worst := np.abs(miss := wanted - cosines.mean(axis=1)).max()) <= _LANDED:
            return SphericalMixture(
                Labels(range(d)), axes.transpose(1, 0, 2), np.full(count, 1 / count), None
            )
        if budget.spend(80 + product(len(pairs), axes.size, len(pairs))):
            break
        slopes[rows, first] = other - cosines[:, :, None] * one
        slopes[rows, second] = one - cosines[:, :, None] * other
        flat = slopes.reshape(len(pairs), -1)
        normal = flat @ flat.T
        normal[rows, rows] += _DAMPING * worst + LAST_DIGIT
        axes += (count * np.linalg.solve(normal, miss) @ flat).reshape(axes.shape)
    return None
