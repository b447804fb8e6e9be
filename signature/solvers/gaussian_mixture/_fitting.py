"""A mixture of Gaussians that comes close to a box, and is as like one Gaussian as that allows.

As the scales of two components part, the larger decides the signs of their difference. That is how a mixture
leaves the elliptical set, and it makes the sizes of the variables alike. So the scales are penalised. So is
each correlation's distance from the nearest Gaussian's, in Fisher's z, so that no pair turns round without
need.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature.copulas._arcsine_sums import arcsine_sum
from signature.copulas._correlation import spectrum, unit_root
from signature.copulas._gaussian_mixture import GaussianMixtureCopula
from signature.solvers.settings import TINY
from signature.spec._box import Box

# This much independent noise in each component gives it a density.
RIDGE = 1e-8
_COUNTS = {"kendall": (4, 8, 16), "blomqvist": (4, 16, 64), "spearman": (2, 4, 6)}
_MOST_CELLS = 1 << 22
_PENALTIES = (3e-2, 5e-3, 1e-3, 2e-4, 4e-5, 8e-6, 1e-6, 1e-7)
_STEPS = 300
_WIDEST = 8.0
_PRICE_OF_A_COMMON_SCALE, _PRICE_OF_A_CORRELATION = 4.0, 1.0
_WORTH_FINISHING, _LEAST_KNEE = 3e-3, 1e-3
_SHY_OF_ONE = 0.999


@dataclass(frozen=True, eq=False)
class _Problem:
    """Each component has a log weight, and for each variable a log scale and a vector."""

    measure: str
    low: Floats
    high: Floats
    count: int
    anchor: Floats
    """Fisher's z of the correlations to stay close to."""

    def parts(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        rows, d = x.reshape(self.count, -1), len(self.low)
        return rows[:, 0], rows[:, 1 : d + 1], rows[:, d + 1 :].reshape(self.count, d, -1)

    def mixture(self, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The weights, the covariances, their factors, and the lengths of the vectors."""
        logs, scales, vectors = self.parts(x)
        weights, deviations = (
            np.exp(np.maximum(logs - logs.max(), -30)),
            np.exp(_WIDEST * np.tanh(scales / _WIDEST)),
        )
        lengths = np.maximum(np.linalg.norm(vectors, axis=2, keepdims=True), TINY)
        factors = vectors * (deviations[:, :, None] / lengths)
        covariances = factors @ factors.transpose(0, 2, 1)
        np.einsum("kii->ki", covariances)[:] *= 1 + RIDGE
        return weights / weights.sum(), covariances, factors, lengths

    def excess(self, matrix: Floats) -> Floats:
        return np.asarray(matrix - np.clip(matrix, self.low, self.high))

    def miss(self, x: Floats) -> float:
        matrix = arcsine_sum(self.measure, self.count).with_gradient(*self.mixture(x)[:2])[0]
        return float(np.abs(self.excess(matrix)).max())

    def loss(self, x: Floats, penalty: float, knee: float) -> tuple[float, Floats]:
        """Squared misses, and fourth powers of those past the knee, as the largest miss is what counts."""
        vectors, (weights, covariances, factors, lengths) = self.parts(x)[2], self.mixture(x)
        matrix, gradient = arcsine_sum(self.measure, self.count).with_gradient(weights, covariances)
        excess = self.excess(matrix)
        steep = (excess / knee) ** 2
        in_weights, in_covariances = gradient(excess * (1 + 2 * steep))
        np.einsum("kii->ki", in_covariances)[:] *= 1 + RIDGE
        in_factors = (in_covariances + in_covariances.transpose(0, 2, 1)) @ factors
        in_scales = (in_factors * factors).sum(axis=2) * (1 - np.tanh(self.parts(x)[1] / _WIDEST) ** 2)
        slopes = [
            weights * (in_weights - in_weights @ weights),
            in_scales,
            in_factors * np.linalg.norm(factors, axis=2, keepdims=True),
        ]
        value = np.vdot(excess, excess * (1 + steep)) / 2
        if penalty:
            size, more = self.oddness(x)
            value, slopes = (
                value + penalty * size,
                [a + penalty * b for a, b in zip(slopes, more, strict=True)],
            )
        units = vectors / lengths
        in_vectors = (slopes[2] - (slopes[2] * units).sum(axis=2, keepdims=True) * units) / lengths
        return float(value), np.hstack(
            [slopes[0][:, None], slopes[1], in_vectors.reshape(self.count, -1)]
        ).ravel()

    def oddness(self, x: Floats) -> tuple[float, list[Floats]]:
        """How unlike one Gaussian it is, with slopes in the log weights, scales and unit vectors."""
        logs, scales, vectors = self.parts(x)
        units = vectors / np.maximum(np.linalg.norm(vectors, axis=2, keepdims=True), TINY)
        correlations = _SHY_OF_ONE * units @ units.transpose(0, 2, 1)
        away, priced = (
            np.arctanh(correlations) - self.anchor,
            scales + _PRICE_OF_A_COMMON_SCALE * scales.mean(axis=1, keepdims=True),
        )
        size = logs @ logs + np.vdot(scales, priced) + _PRICE_OF_A_CORRELATION * np.vdot(away, away)
        in_units = 2 * _PRICE_OF_A_CORRELATION * _SHY_OF_ONE * (away / (1 - correlations**2)) @ units
        return float(size) / 2 / self.count, [slope / self.count for slope in (logs, priced, in_units)]

    def minimised(self, x: Floats, penalty: float, knee: float, steps: int, clock: Clock) -> Floats:
        from scipy.optimize import minimize

        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 0, "gtol": 1e-15}
        return np.asarray(
            minimize(
                self.loss, x, (penalty, knee), "L-BFGS-B", True, callback=clock.interrupt, options=options
            ).x
        )


def fitted_mixture(
    box: Box, measure: str, correlation: Floats, tol: float, clock: Clock, enough: float = 0.0
) -> GaussianMixtureCopula:
    """From copies of a matrix: a fit within `tol`, else the plainest within `enough`, else the closest."""
    low, high = box.subsets.matrix(box.low, -np.inf, -np.inf), box.subsets.matrix(box.high, np.inf, np.inf)
    root, rng, d = unit_root(*spectrum(correlation)), np.random.default_rng(0), box.d
    counts = [k for k in _COUNTS[measure] if len(arcsine_sum(measure, k).factors) * d * d <= _MOST_CELLS] or [
        2
    ]
    single = _Problem(measure, low, high, 1, np.arctanh(_SHY_OF_ONE * np.clip(root @ root.T, -1, 1)))
    best = single, np.concatenate([np.zeros(d + 1), root.ravel()])
    least, settled = single.miss(best[1]), False
    for count in counts:
        problem, turn = replace(single, count=count), clock.share(0.6 if count < counts[-1] else 1)
        scales = np.linspace(-0.5, 0.5, count)[:, None] + rng.normal(0, 0.2, (count, d))
        vectors = root + rng.normal(0, 0.5 / d**0.5, (count, d, d))
        x, miss = np.hstack([np.zeros((count, 1)), scales, vectors.reshape(count, -1)]).ravel(), 1.0
        for stage, penalty in enumerate(_PENALTIES):
            if least <= tol or settled or turn.expired:
                break
            share = turn.share(max(0.25, 1 / (len(_PENALTIES) - stage)))
            x = problem.minimised(x, penalty, max(miss, _LEAST_KNEE), _STEPS * (1 + stage), share)
            if (miss := problem.miss(x)) < least:
                best, least = (problem, x), miss
            clock.report(f"misses by {least:.2g}")
            if miss < _WORTH_FINISHING:
                # On the boundary, the last digits would cost all likeness to a Gaussian.
                finished = problem.minimised(x, 0, 1, 3 * _STEPS, turn.share(0.5))
                plain = not enough or problem.oddness(finished)[0] <= 2 * problem.oddness(x)[0] + 1
                if plain and (reached := problem.miss(finished)) <= tol:
                    best, least = (problem, finished), reached
            settled = miss <= enough
    weights, covariances, *_ = best[0].mixture(best[1])
    return GaussianMixtureCopula(weights, (covariances + covariances.transpose(0, 2, 1)) / 2)
