"""Moving the components of a `ProductMixture`, whose taus are the off-diagonal of B'diag(w)B.

Every B in [-1, 1] is attainable, and a gradient step costs three small matrix products.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from signature._base.arrays import Flags, Floats, Signs
from signature._base.clock import Clock
from signature._base.labels import Labels
from signature.copulas._product_mixture import ProductMixture
from signature.extremal._subsets import Subsets
from signature.solvers.settings import CONVERGED, ROUNDING, TINY
from signature.spec._box import Box
from signature.spec.certificates._witness import Atoms, Implicit, Witness

Loss: TypeAlias = Callable[[Floats], tuple[float, Floats]]
"""From a Kendall matrix to a value, and its derivative in each pair as a matrix with a zero diagonal."""

_WEIGHT_PACE = 4
_SHORTEST, _LONGEST = 1e-9, 1e6
_MOST_LISTING_WORK = 1e11


@dataclass(frozen=True, eq=False)
class Components:
    biases: Floats
    weights: Floats

    @staticmethod
    def about(box: Box, rng: np.random.Generator, count: int | None = None) -> Components:
        """A rough start: Gaussian draws with the middle of the box as covariance, clipped."""
        matrix, count = box.subsets.matrix(box.middle, 0, 1), count or 4 * box.d + 100
        values, vectors = np.linalg.eigh(matrix)
        draws = rng.normal(size=(count, len(matrix))) @ (vectors * np.sqrt(np.maximum(values, 0))).T
        return Components(np.clip(2 * draws, -1, 1), np.full(count, 1 / count))

    @property
    def witness(self) -> Implicit:
        return Implicit(ProductMixture(Labels(range(self.biases.shape[1])), self.biases, self.weights))

    def kendall(self) -> Floats:
        scaled = self.biases * np.sqrt(self.weights)[:, None]
        matrix = scaled.T @ scaled
        np.fill_diagonal(matrix, 1)
        return matrix

    def means(self, subsets: Subsets) -> Floats:
        return np.asarray(self.kendall()[subsets.first, subsets.second])

    def as_type(self, kind: type) -> Components:
        weights: Floats = self.weights.astype(kind)
        return Components(self.biases.astype(kind), weights / weights.sum())

    def likeliest(self) -> Signs:
        """The likeliest outcome of each component, heaviest first."""
        return np.where(self.biases[np.argsort(-self.weights)] < 0, -1, 1).astype(np.int8)

    def blended(self, other: Components, share: float) -> Components:
        weights = np.append((1 - share) * self.weights, share * other.weights)
        return Components(np.vstack([self.biases, other.biases]), weights)

    def resampled(self, count: int, rng: np.random.Generator) -> Components:
        """Heavy components split and light ones go. Copies are shaken apart, so the taus move a little."""
        shares = np.sqrt(self.weights) / np.sqrt(self.weights).sum()
        chosen = np.searchsorted(np.cumsum(shares)[:-1], (np.arange(count) + rng.random()) / count)
        weights = self.weights[chosen] / np.bincount(chosen)[chosen]
        biases = self.biases[chosen]
        shake = rng.uniform(-0.5, 0.5, biases.shape) * (1.02 - np.abs(biases))
        return Components(np.clip(biases + shake, -1, 1), weights / weights.sum())

    def listed(self, subsets: Subsets, clock: Clock) -> Atoms | None:
        """Sign vectors with the same means on some pairs. Each variable adds at most one for each partner."""
        from signature.solvers.product_mixture._cube_method_kernel import balance

        partners = subsets.matrix(np.ones(len(subsets))) > 0
        rng, count = np.random.default_rng(0), len(self.weights)
        biases, weights = np.empty((count + 2 * len(subsets), subsets.d)), np.empty(count + 2 * len(subsets))
        biases[:count], weights[:count] = self.biases, self.weights
        for k in range(subsets.d):
            if clock.expired:
                return None
            loose = np.flatnonzero(np.abs(biases[:count, k]) < 1 - ROUNDING)
            amounts = biases[loose, k] * weights[loose]
            balance(biases[loose].compress(partners[k], 1), amounts, weights[loose], rng.random(len(loose)))
            biases[loose, k] = amounts
            biases[:count, k] = np.where(biases[:count, k] < 0, -1, 1)
            between = np.flatnonzero(np.abs(amounts) < weights[loose])
            split, twins = loose[between], slice(count, count + len(between))
            biases[twins], weights[twins] = biases[split], (weights[split] - np.abs(amounts[between])) / 2
            biases[twins, k] *= -1
            weights[split] -= weights[twins]
            count += len(between)
        return Atoms.of(biases[:count].astype(np.int8), weights[:count])


def descend(
    components: Components, loss: Loss, stride: int, clock: Clock, frozen: Flags | None = None
) -> Iterator[tuple[Components, float]]:
    """Projected gradient with momentum and restarts (Beck and Teboulle 2009), by strides.

    The weights move on a log scale, and each component's step ignores its weight, so light ones keep up.
    """

    def at(biases: Floats, logs: Floats) -> Components:
        weights = np.exp(np.maximum(logs - logs.max(), -60 if logs.itemsize == 8 else -25))
        return Components(biases, weights / weights.sum())

    biases, logs = ahead, logs_ahead = components.biases, np.log(components.weights)
    pace, length, streak, last = _WEIGHT_PACE / biases.shape[1], 1.0, 0, np.inf
    while True:
        for _ in range(stride):
            here = at(ahead, logs_ahead)
            value, slopes = loss(here.kendall())
            pull = ahead @ slopes
            scores = np.einsum("ki,ki->k", pull, ahead) / 2
            scores -= scores @ here.weights
            if frozen is not None:
                pull[frozen] = 0
            for _ in range(40):
                components = at(np.clip(ahead - length * pull, -1, 1), logs_ahead - length * pace * scores)
                reached, moved = loss(components.kendall())[0], components.biases - ahead
                gains = (
                    np.einsum("ki,ki->k", moved, pull + moved / (2 * length)) - length * pace * scores**2 / 2
                )
                if reached <= value + here.weights @ gains + TINY:
                    break
                length /= 2
            streak = 0 if reached > last else streak + 1
            momentum, new_logs = streak / (streak + 3), logs_ahead - length * pace * scores
            ahead = components.biases + momentum * (components.biases - biases)
            logs_ahead = new_logs + momentum * (new_logs - logs)
            biases, logs, last, length = (
                components.biases,
                new_logs,
                reached,
                min(max(1.1 * length, _SHORTEST), _LONGEST),
            )
            if clock.expired:
                break
        yield components, last


def listed_if_quick(components: Components, box: Box, clock: Clock) -> Witness:
    """The same means on the box's pairs, as sign vectors if time allows."""
    partners = box.subsets.load(np.ones(len(box)))
    if len(box) * (partners @ partners) <= _MOST_LISTING_WORK:
        atoms = components.listed(box.subsets, clock)
        if (
            atoms is not None
            and np.abs(atoms.means(box.subsets) - components.means(box.subsets)).max() < CONVERGED
        ):
            return atoms
    return components.witness
