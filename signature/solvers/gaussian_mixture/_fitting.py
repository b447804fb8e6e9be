"""A mixture of Gaussians that comes close to a box, and is as like one Gaussian as that allows.

As the scales of two components part, the larger decides the signs of their difference. That is how a mixture
leaves the elliptical set, and it makes the sizes of the variables alike. So the scales are penalised.
"""

from __future__ import annotations

from dataclasses import dataclass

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
_PENALTIES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
_STEPS = 300
_WIDEST = 8.0
_PRICE_OF_A_COMMON_SCALE = 4.0
_WORTH_FINISHING = 1e-3
# No expert's opinion is this fine, and on the boundary a fit only creeps closer.
_CLOSE_ENOUGH = 5e-4


@dataclass(frozen=True, eq=False)
class _Problem:
    """Each component has a log weight, and for each variable a log scale and a vector."""

    measure: str
    low: Floats
    high: Floats
    count: int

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
        (logs, scales, vectors), (weights, covariances, factors, lengths) = self.parts(x), self.mixture(x)
        matrix, gradient = arcsine_sum(self.measure, self.count).with_gradient(weights, covariances)
        excess = self.excess(matrix)
        steep = (excess / knee) ** 2
        in_weights, in_covariances = gradient(excess * (1 + 2 * steep))
        np.einsum("kii->ki", in_covariances)[:] *= 1 + RIDGE
        in_factors = (in_covariances + in_covariances.transpose(0, 2, 1)) @ factors
        along, units = (in_factors * factors).sum(axis=2), vectors / lengths
        in_vectors = (
            in_factors * np.linalg.norm(factors, axis=2, keepdims=True) - along[:, :, None] * units
        ) / lengths
        priced = scales + _PRICE_OF_A_COMMON_SCALE * scales.mean(axis=1, keepdims=True)
        in_scales = along * (1 - np.tanh(scales / _WIDEST) ** 2) + penalty / self.count * priced
        in_logs = weights * (in_weights - in_weights @ weights) + penalty / self.count * logs
        size = np.vdot(scales, priced) + logs @ logs
        value = np.vdot(excess, excess * (1 + steep)) / 2 + penalty / self.count * size / 2
        return float(value), np.hstack(
            [in_logs[:, None], in_scales, in_vectors.reshape(self.count, -1)]
        ).ravel()

    def minimised(self, x: Floats, penalty: float, knee: float, steps: int, clock: Clock) -> Floats:
        from scipy.optimize import minimize

        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 0, "gtol": 1e-15}
        return np.asarray(
            minimize(
                self.loss, x, (penalty, knee), "L-BFGS-B", True, callback=clock.interrupt, options=options
            ).x
        )


def fitted_mixture(
    box: Box, measure: str, correlation: Floats, tol: float, clock: Clock
) -> GaussianMixtureCopula:
    """The closest fit that was found, from perturbed copies of a matrix. It stops once within `tol`."""
    low, high = box.subsets.matrix(box.low, -np.inf, -np.inf), box.subsets.matrix(box.high, np.inf, np.inf)
    root, rng, d = unit_root(*spectrum(correlation)), np.random.default_rng(0), box.d
    counts = [k for k in _COUNTS[measure] if len(arcsine_sum(measure, k).factors) * d * d <= _MOST_CELLS] or [
        2
    ]
    best = _Problem(measure, low, high, 1), np.concatenate([np.zeros(d + 1), root.ravel()])
    least = best[0].miss(best[1])
    for number, count in enumerate(counts):
        problem, turn = (
            _Problem(measure, low, high, count),
            clock.share(0.6 if count < counts[-1] else 1),
        )
        scales = np.linspace(-0.5, 0.5, count)[:, None] + rng.normal(0, 0.2, (count, d))
        vectors = root + rng.normal(0, 0.5 / d**0.5, (count, d, d))
        x, miss = np.hstack([np.zeros((count, 1)), scales, vectors.reshape(count, -1)]).ravel(), 1.0
        for stage, penalty in enumerate(_PENALTIES):
            if least <= tol or turn.expired:
                break
            x = problem.minimised(
                x,
                penalty,
                max(miss, _WORTH_FINISHING),
                _STEPS * (1 + stage),
                turn.share(max(0.25, 1 / (len(_PENALTIES) - stage))),
            )
            miss, finished = problem.miss(x), x
            if miss < _WORTH_FINISHING:
                finished = problem.minimised(x, 0, 1, 3 * _STEPS, turn.share(0.5))
            before = least
            if (reached := problem.miss(finished)) < least:
                best, least = (problem, finished), reached
            clock.report(f"misses by {least:.2g}")
            if before / 2 < least <= reached < _CLOSE_ENOUGH:
                break
        if least < _CLOSE_ENOUGH and number:
            break
    weights, covariances, *_ = best[0].mixture(best[1])
    return GaussianMixtureCopula(weights, (covariances + covariances.transpose(0, 2, 1)) / 2)
