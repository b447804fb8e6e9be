"""Mixtures that have a given Spearman matrix."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arrays import Floats, Numbers
from signature._base.display import counted
from signature._base.labels import Labels
from signature._base.remembered import remembering
from signature.copulas._simulated import SimulatedCopula
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._links import HALF_ARCSINE

_LATTICE = 1 << 16


class SphericalMixture(SimulatedCopula):
    """A Gaussian copula mixed with copulas on spheres, which reaches Spearman matrices that no Gaussian has.

    A spherical component is ``U = (1 + A V) / 2``, with V uniform on the sphere in three dimensions and unit
    rows in A. Each projection of V is uniform, so its Spearman matrix is ``A A'``. It has no density.
    Spearman's rho is exact; Kendall's tau is simulated, to about 0.001, and `cdf` is good to about 5e-4.

    Attributes
    ----------
    gaussian_share : float
        The probability of the Gaussian component.

    References
    ----------
    Devroye and Letac (2015), Copulas with prescribed correlation matrix.
    """

    def __init__(
        self, labels: Labels, axes: Floats, weights: Floats, gaussian: EllipticalCopula | None
    ) -> None:
        """`axes` has one A for each weight. What the weights leave goes to the Gaussian copula."""
        self._labels, self._gaussian, lengths = labels, gaussian, np.linalg.norm(axes, axis=2, keepdims=True)
        self._axes = axes if np.abs(lengths - 1).max(initial=0) < 1e-14 else axes / lengths
        total = float(weights.sum())
        self._weights = weights / total if gaussian is None and abs(total - 1) > 1e-14 else weights
        self.gaussian_share = 0.0 if gaussian is None else max(1 - total, 0.0)

    def __repr__(self) -> str:
        spheres = counted(len(self._weights), "sphere")
        return (
            f"SphericalMixture({counted(self.d, 'variable')}, {self.gaussian_share:.0%} Gaussian, {spheres})"
        )

    def spearman_matrix(self) -> pd.DataFrame:
        """Spearman's rho of every pair."""
        return remembering(self._labels.frame(self._spearman()), "spearman")

    def _spearman(self) -> Floats:
        matrix = spherical_part(self._axes, self._weights)
        if self._gaussian is not None:
            matrix += self.gaussian_share * HALF_ARCSINE.from_correlation(self._gaussian.correlation)
        np.fill_diagonal(matrix, 1)
        return np.asarray(np.clip((matrix + matrix.T) / 2, -1, 1))

    def _rho(self) -> Any:
        return self._spearman()[0, 1]

    def _blomqvist(self) -> Any:
        return self._mixed(1 - 4 / np.pi * np.arctan2(*self._chords), EllipticalCopula.blomqvist)

    def _gini(self) -> Any:
        return self._mixed((self._chords[1] - self._chords[0]) / 2, EllipticalCopula.gini)

    def _tails(self) -> tuple[Any, Any]:
        return (self._mixed(self._chords[0] == 0, lambda gaussian: gaussian._tails()[0]),) * 2

    @property
    def _chords(self) -> Floats:
        """For two variables, the lengths of the difference and the sum of their axes on each sphere."""
        first, second = self._axes.transpose(1, 0, 2)
        return np.asarray(np.linalg.norm([first - second, first + second], axis=2))

    def _mixed(self, on_spheres: Numbers, measure: Callable[[EllipticalCopula], Any]) -> Any:
        rest = 0 if self._gaussian is None else self.gaussian_share * measure(self._gaussian)
        return self._weights @ on_spheres + rest

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        chosen = rng.choice(len(self._weights) + 1, n, p=np.append(self._weights, self.gaussian_share))
        points = np.empty((n, self.d))
        for k, axes in enumerate(self._axes):
            normal = rng.standard_normal((int((rows := chosen == k).sum()), 3))
            points[rows] = (
                np.clip(1 + normal @ axes.T / np.linalg.norm(normal, axis=1, keepdims=True), 0, 2) / 2
            )
        if self._gaussian is not None:
            rows = chosen == len(self._weights)
            points[rows] = self._gaussian._sample(int(rows.sum()), rng)
        return points

    def _cdf(self, points: Floats) -> Floats:
        # A Fibonacci lattice covers the sphere evenly.
        heights, turns = (
            (2 * np.arange(_LATTICE) + 1) / _LATTICE - 1,
            np.arange(_LATTICE) * np.pi * (1 + 5**0.5),
        )
        lattice = np.array([np.cos(turns), np.sin(turns), heights])
        lattice[:2] *= np.sqrt(1 - heights**2)
        values = np.zeros(len(points))
        for weight, axes in zip(self._weights, self._axes, strict=True):
            nodes = (1 + axes @ lattice) / 2
            values += weight * np.array([(nodes <= point[:, None]).all(axis=0).mean() for point in points])
        if self._gaussian is not None:
            values += self.gaussian_share * self._gaussian._cdf(points)
        return np.asarray(np.clip(values, 1 - (1 - points).sum(axis=1), points.min(axis=1)))

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> SphericalMixture:
        names = Labels(labels)
        gaussian = None if self._gaussian is None else self._gaussian._margin(positions, names.names)
        return SphericalMixture(names, self._axes[:, positions], self._weights, gaussian)


def spherical_part(axes: Floats, weights: Floats) -> Floats:
    """The sum of weight * A A' over some components."""
    factor = (axes * np.sqrt(weights)[:, None, None]).transpose(1, 0, 2).reshape(axes.shape[1], -1)
    return np.asarray(factor @ factor.T)
