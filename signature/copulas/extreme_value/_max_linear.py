"""Copulas that have given coefficients of tail dependence."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arrays import Flags, Floats, Numbers, read_only
from signature._base.display import counted
from signature._base.labels import Labels
from signature._base.remembered import remembering
from signature.copulas._events import joint_chances
from signature.copulas._simulated import SimulatedCopula
from signature.extremal._subsets import Subsets


class MaxLinearCopula(SimulatedCopula):
    """The copula of ``X_i = max(beta_S Z_S)`` over the sets S that hold i, for independent unit Frechet Z.

    Each set is a shock that hits its variables together. The coefficient of upper tail dependence of a pair
    is the total beta of the shocks that hit both. It has no density. The measures of pairs and `cdf` are
    exact, and the concordances of larger subsets are simulated, to about 0.001.

    Attributes
    ----------
    shocks : ndarray of bool
        One row for each set.
    weights : ndarray
        The beta of each. Those that hit a variable sum to 1.

    References
    ----------
    Embrechts, Hofert and Wang (2016), Bernoulli and tail-dependence compatibility.
    """

    def __init__(self, labels: Labels, shocks: Flags, weights: Floats) -> None:
        """What the weights of a variable lack of 1 goes to a shock of its own."""
        used = (weights > 0) & shocks.any(axis=1)
        shocks, weights = shocks[used], weights[used]
        if np.abs((totals := weights @ shocks) - 1).max() > 1e-14:
            scale = max(float(totals.max()), 1.0)
            lacking = np.flatnonzero(totals < scale - 1e-15)
            shocks = np.vstack([shocks, np.eye(len(labels), dtype=bool)[lacking]])
            weights = np.append(weights, scale - totals[lacking]) / scale
        self._labels, self.shocks, self.weights = labels, read_only(shocks), read_only(weights)

    def __repr__(self) -> str:
        return f"MaxLinearCopula({counted(self.d, 'variable')}, {counted(len(self.weights), 'shock')})"

    def tail_matrix(self) -> pd.DataFrame:
        """The coefficient of upper tail dependence of every pair."""
        return remembering(self._labels.frame(self._tail()), "tail")

    def _tail(self) -> Floats:
        matrix = joint_chances(self.shocks, self.weights)
        np.fill_diagonal(matrix, 1)
        return np.minimum(matrix, 1)

    def _kendall(self) -> Numbers:
        """Each pair has a Cuadras-Auge copula."""
        return np.asarray((tail := self._tail()) / (2 - tail))

    def _rho(self) -> Any:
        return 3 * (tail := self._tail()[0, 1]) / (4 - tail)

    def _tails(self) -> tuple[Any, Any]:
        return bool((self.shocks[:, 0] == self.shocks[:, 1]).all()), self._tail()[0, 1]

    def _agreements(self, subsets: Subsets) -> Numbers:
        values = np.empty(len(subsets)) if subsets.pairs_only else super()._agreements(subsets)
        values[subsets.pair_rows] = self._kendall()[subsets.first, subsets.second]
        return values

    def _cdf(self, points: Floats) -> Floats:
        values = np.ones(len(points))
        for shock, weight in zip(self.shocks, self.weights, strict=True):
            values *= points[:, shock].min(axis=1) ** weight
        return values

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        first_hits = np.full((self.d, n), np.inf)
        for shock, weight in zip(self.shocks, self.weights, strict=True):
            times = rng.standard_exponential(n) / max(weight, 1e-300)
            for variable in np.flatnonzero(shock):
                np.minimum(first_hits[variable], times, out=first_hits[variable])
        return np.asarray(np.exp(-first_hits.T))

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> MaxLinearCopula:
        return MaxLinearCopula(Labels(labels), self.shocks[:, positions], self.weights)
