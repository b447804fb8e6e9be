"""Gaussian and Student t copulas."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arrays import Floats, Numbers, read_only
from signature._base.labels import Labels
from signature.errors import InvalidInputError
from signature.extremal._copula import Copula
from signature.extremal._subsets import Subsets


def tau_to_rho(tau: Any) -> Any:
    """The correlation sin(pi tau / 2) of an elliptical copula with this Kendall's tau."""
    return np.sin(np.pi / 2 * tau)


def rho_to_tau(rho: Any) -> Any:
    """Kendall's tau 2 arcsin(rho) / pi of an elliptical copula with this correlation."""
    return np.arcsin(rho) / (np.pi / 2)


class EllipticalCopula(Copula):
    """The copula of a multivariate normal or Student t distribution."""

    def __init__(
        self, correlation: Any, df: float | None = None, *, labels: Iterable[Hashable] | None = None
    ) -> None:
        if labels is None and isinstance(correlation, pd.DataFrame):
            labels = correlation.columns
        matrix = np.array(correlation, dtype=float)
        self._labels = Labels.of(labels, len(matrix))
        if (lowest := np.linalg.eigvalsh(matrix)[0]) < -1e-10:
            raise InvalidInputError(f"correlation has the eigenvalue {lowest:.3g}.")
        self.correlation, self.df = read_only(np.clip(matrix, -1, 1)), df

    def _kendall(self) -> Numbers:
        return np.asarray(rho_to_tau(self.correlation))

    def _agreements(self, subsets: Subsets) -> Numbers:
        if not subsets.pairs_only:
            raise NotImplementedError
        return np.asarray(rho_to_tau(self.correlation[subsets.first, subsets.second]))

    def _all_weights(self) -> Numbers:
        raise NotImplementedError

    def _cdf(self, points: Floats) -> Floats:
        raise NotImplementedError

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        from scipy.special import ndtr, stdtr

        values, vectors = np.linalg.eigh(self.correlation)
        normal = rng.standard_normal((n, self.d)) @ (vectors * np.sqrt(np.maximum(values, 0))).T
        if self.df is None:
            return np.asarray(ndtr(normal))
        return np.asarray(stdtr(self.df, normal / np.sqrt(rng.chisquare(self.df, (n, 1)) / self.df)))

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> EllipticalCopula:
        return EllipticalCopula(self.correlation[np.ix_(positions, positions)], self.df, labels=labels)
