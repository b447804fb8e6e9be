"""What the fit minimises: the squared misses of a box, plus a penalty for being unlike a Gaussian copula.

Components of unequal scale let a mixture have rank correlations that no elliptical copula has. They also let
a rare component of high variance dominate the tails, with any dependence at all. So the
conditional laws of the pairs are held to the Gaussian's. They leave open how three or more variables move
together, and a pull of each component towards one Gaussian settles that.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.copulas.elliptical._arcsine_sums import arcsine_sum
from signature.copulas.elliptical._gaussian_mixture import GaussianMixtureCopula
from signature.copulas.elliptical._links import Link
from signature.solvers.gaussian_mixture._conditionals import CELLS_OF_A_PAIR, conditional_distance
from signature.solvers.settings import TINY
from signature.spec._measure import MEASURES

# This much independent noise in each component gives it a density.
_RIDGE = 1e-8
# The bound on the size of a log standard deviation.
_WIDEST = 8.0
_PRICE_OF_A_COMMON_SCALE, _PRICE_OF_A_CORRELATION = 4.0, 1.0
_PRICE_OF_ODDNESS = 3e-3
_SHY_OF_ONE = 0.999
_CELLS_OF_AN_ARCSINE = 4
# A descent ends once a window of steps has lowered the loss by too small a share. Dear steps must gain more.
_WINDOW, _GAIN_FOR_A_CELL, _MOST_GAIN = 20, 2e-8, 0.005


class Parts(NamedTuple):
    """Each component has a log weight, and for each variable a log scale and a vector."""

    logs: Floats
    scales: Floats
    vectors: Floats

    @staticmethod
    def of(copula: GaussianMixtureCopula) -> Parts:
        """For a mixture that an earlier search found."""
        logs, scales = (
            np.log(copula.weights),
            np.clip(np.log(copula._deviations) / _WIDEST, -_SHY_OF_ONE, _SHY_OF_ONE),
        )
        return Parts(logs - logs.mean(), _WIDEST * np.arctanh(scales), copula._roots)

    def flat(self) -> Floats:
        return np.hstack([self.logs[:, None], self.scales, self.vectors.reshape(len(self.logs), -1)]).ravel()


class Mixture:
    """The mixture at a point of the search."""

    def __init__(self, x: Floats, d: int) -> None:
        rows = x.reshape(-1, 1 + d + d * d)
        self.logs, self.scales, vectors = rows[:, 0], rows[:, 1 : d + 1], rows[:, d + 1 :].reshape(-1, d, d)
        weights = np.exp(np.maximum(self.logs - self.logs.max(), -30))
        self.weights, self.deviations = (
            weights / weights.sum(),
            np.exp(_WIDEST * np.tanh(self.scales / _WIDEST)),
        )
        self.lengths = np.maximum(np.linalg.norm(vectors, axis=2, keepdims=True), TINY)
        self.units = vectors / self.lengths
        self.correlations = self.units @ self.units.transpose(0, 2, 1) / (1 + _RIDGE)
        np.einsum("kii->ki", self.correlations)[:] = 1
        self.products = self.deviations[:, :, None] * self.deviations[:, None]
        self.covariances = self.correlations * self.products

    def copula(self) -> GaussianMixtureCopula:
        return GaussianMixtureCopula(
            self.weights, (self.covariances + self.covariances.transpose(0, 2, 1)) / 2
        )


class Aim(NamedTuple):
    """One stage of the method of multipliers (Hestenes 1969; Powell 1969)."""

    penalty: float
    slack: float = 0.0
    """By how much an entry may miss for nothing."""
    shift: Floats | float = 0.0
    """The multipliers, in the units of the entries."""


@dataclass(frozen=True, eq=False)
class Problem:
    measure: str
    link: Link
    low: Floats
    high: Floats
    anchor: Floats
    """The correlations to stay close to."""
    conditional: bool = True
    """Whether the conditional laws are penalised. Among very many variables that costs too much."""

    @property
    def d(self) -> int:
        return len(self.low)

    @property
    def draws(self) -> int:
        return MEASURES[self.measure].draws

    def cells(self, count: int, *, penalised: bool = True) -> int:
        """The size of one step with so many components, in cells of the conditional laws."""
        laws = count * CELLS_OF_A_PAIR if self.conditional and penalised else 0
        return self.d**2 * (laws + _CELLS_OF_AN_ARCSINE * len(arcsine_sum(self.draws, count).factors))

    def matrix(self, x: Floats) -> Floats:
        mixture = Mixture(x, self.d)
        terms = arcsine_sum(self.draws, len(mixture.weights))
        return terms.with_gradient(mixture.weights, mixture.covariances)[0]

    def excess(self, matrix: Floats, slack: float = 0.0) -> Floats:
        return np.asarray(matrix - np.clip(matrix, self.low - slack, self.high + slack))

    def miss(self, x: Floats) -> float:
        return float(np.abs(self.excess(self.matrix(x))).max())

    def loss(self, x: Floats, aim: Aim) -> tuple[float, Floats]:
        mixture = Mixture(x, self.d)
        weights, penalty = mixture.weights, aim.penalty
        matrix, gradient = arcsine_sum(self.draws, len(weights)).with_gradient(weights, mixture.covariances)
        in_matrix = self.excess(matrix + aim.shift, aim.slack)
        value = float(np.vdot(in_matrix, in_matrix)) / 2
        in_weights, in_logs = np.zeros_like(weights), np.zeros_like(weights)
        in_log_deviations, in_scales = np.zeros_like(mixture.scales), np.zeros_like(mixture.scales)
        in_correlations = np.zeros_like(mixture.correlations)
        if penalty:
            size, (in_logs, in_scales, in_correlations) = self._oddness(mixture, penalty * _PRICE_OF_ODDNESS)
            value += size
        if penalty and self.conditional:
            # The reference is the mixture's own matrix, as blanks and ranges give no other.
            size, slopes = conditional_distance(
                weights, mixture.deviations, mixture.correlations, self.link.to_correlation(matrix)
            )
            price = penalty * self.d**2
            value += price * size
            in_weights, in_log_deviations = price * slopes.weights, price * slopes.log_deviations
            in_correlations = in_correlations + price * slopes.correlations
            in_matrix = in_matrix + price * slopes.reference * self.link.slope(matrix)
        more_in_weights, in_covariances = gradient(in_matrix)
        in_weights = in_weights + more_in_weights
        stretches = in_covariances * mixture.covariances
        in_log_deviations = in_log_deviations + stretches.sum(axis=1) + stretches.sum(axis=2)
        in_correlations = in_correlations + in_covariances * mixture.products
        np.einsum("kii->ki", in_correlations)[:] = 0
        in_units = (in_correlations + in_correlations.transpose(0, 2, 1)) @ mixture.units / (1 + _RIDGE)
        return value, Parts(
            in_logs + weights * (in_weights - in_weights @ weights),
            in_scales + in_log_deviations * (1 - np.tanh(mixture.scales / _WIDEST) ** 2),
            (in_units - (in_units * mixture.units).sum(axis=2, keepdims=True) * mixture.units)
            / mixture.lengths,
        ).flat()

    def minimised(self, x: Floats, aim: Aim, steps: int, budget: Budget) -> Floats:
        from scipy.optimize import minimize

        cells = self.cells(len(Mixture(x, self.d).weights), penalised=aim.penalty > 0)
        work = (500 if aim.penalty else 200) + cells / 150 + len(x) / 10
        losses, gain = list[float](), min(_GAIN_FOR_A_CELL * cells, _MOST_GAIN)

        def after_a_step(intermediate_result: Any) -> None:
            losses.append(loss := intermediate_result.fun)
            settled = len(losses) > _WINDOW and losses[-_WINDOW - 1] - loss < gain * loss
            if budget.spend(work) or settled:
                raise StopIteration

        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 0, "gtol": 1e-15}
        return np.asarray(
            minimize(self.loss, x, (aim,), "L-BFGS-B", True, callback=after_a_step, options=options).x
        )

    @cached_property
    def _anchor_in_fishers_z(self) -> Floats:
        return np.asarray(np.arctanh(_SHY_OF_ONE * np.clip(self.anchor, -1, 1)))

    def _oddness(self, mixture: Mixture, price: float) -> tuple[float, tuple[Floats, Floats, Floats]]:
        """A ridge penalty towards the anchor, and its gradient in log weights, scales and correlations."""
        logs, scales, correlations = mixture.logs, mixture.scales, _SHY_OF_ONE * mixture.correlations
        away = np.arctanh(correlations) - self._anchor_in_fishers_z
        priced = scales + _PRICE_OF_A_COMMON_SCALE * scales.mean(axis=1, keepdims=True)
        size = logs @ logs + np.vdot(scales, priced) + _PRICE_OF_A_CORRELATION * np.vdot(away, away)
        in_correlations = _PRICE_OF_A_CORRELATION * _SHY_OF_ONE * away / (1 - correlations**2)
        price /= len(logs)
        return price * float(size) / 2, (price * logs, price * priced, price * in_correlations)
