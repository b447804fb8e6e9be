"""Gaussian and Student t copulas. The numerical modules need SciPy, and are imported on first use."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from contextlib import nullcontext
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arguments import as_float, is_number, unit_points
from signature._base.arrays import Floats, Numbers, read_only
from signature._base.display import counted
from signature._base.labels import Labels
from signature._base.threads import map_blocks, one_blas_thread
from signature.copulas._copula import Copula, ExtremalMixture, density_from
from signature.copulas._quadrature import integral
from signature.copulas.elliptical._correlation import (
    arcsine,
    checked_matrix,
    is_definite,
    negative_eigenvalue,
    rho_to_tau,
    sine,
    spectrum,
    tau_to_rho,
    taus_between,
    unit_root,
)
from signature.copulas.margins._scales import Draws, Student, elliptical_scale
from signature.errors import InvalidInputError
from signature.extremal._subsets import Subsets

__all__ = ["EllipticalCopula", "rho_to_tau", "tau_to_rho"]

_CDF_NODES = 1 << 15
# A long, narrow product gains little from threads, which then spin on cores that have other work.
_NARROW, _LONG = 100, 4096
# Outside this range a t copula equals its limit to machine precision.
_LEAST_DF, _MOST_DF = 1e-100, 1e20


class EllipticalCopula(Copula):
    """The copula of a multivariate normal or Student t distribution.

    Its signature does not depend on `df`: kappa_I is twice the probability that a Gaussian vector with this
    correlation matrix is negative on I. For a pair that makes tau = 2 arcsin(rho) / pi.

    Parameters
    ----------
    correlation : array or DataFrame of shape (d, d)
        Positive semidefinite up to rounding (eigenvalues down to -1e-10), and possibly singular.
    df : float, optional
        Degrees of freedom of a t copula: any positive number, however small. None or infinity is Gaussian.
    labels : sequence, optional
        Names of the variables; those of the DataFrame, or else 0 ... d-1, by default.

    Attributes
    ----------
    correlation : ndarray
        Read-only, in the order of `labels`.
    df : float or None

    Notes
    -----
    Concordances come from Plackett's identity, the bivariate `cdf` from Owen's split, and the rest from
    Genz's separation of variables. The same input always gives the same answer. Absolute errors are:

    ===================================  ==================================================================
    `kappa` of 2 or 3 variables          rounding only
    `kappa` of 4 to 14, and `signature`  1e-10, for singular matrices too
    `kappa` of 15 or more                about 1e-5, and 3e-5 if strongly correlated (quasi-Monte Carlo)
    `cdf`, two coordinates below 1       1e-13
    `cdf`, three or more                 about 1e-5 to 5 variables, and 1e-4 to 20 (quasi-Monte Carlo)
    ===================================  ==================================================================

    A correlation within 1e-12 of +-1, but not equal to it, can raise the error of `kappa` to 1e-7.
    Rounding alone moves the tau of such a correlation by up to 1e-8.

    A full signature is limited to 14 variables, and its cost more than triples with each one.
    ``signature(order=4)`` reaches 70 variables.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> copula = EllipticalCopula(0.7 + 0.3 * np.eye(4), df=3, labels=["a", "b", "c", "d"])
    >>> copula
    EllipticalCopula(4 variables, Student t with df=3)
    >>> round(copula.kappa("a", "b"), 9), round(copula.kappa("a", "b", "c", "d"), 9)
    (0.746816689, 0.541370801)
    >>> round(copula.margin("a", "b").cdf([0.5, 0.5]), 9)
    0.373408344
    """

    _vectors: Floats | None = None
    """Unit vectors, where known. Their angles keep a tau that is too near +-1 for a correlation to hold."""

    def __init__(
        self, correlation: Any, df: float | None = None, *, labels: Iterable[Hashable] | None = None
    ) -> None:
        self._df = _checked_df(df)
        self._labels, matrix, slack = checked_matrix(correlation, "correlation", "pearson", labels)
        if (lowest := negative_eigenvalue(matrix, slack)) is not None:
            raise InvalidInputError(
                f"correlation is not positive semidefinite: it has the eigenvalue {lowest:.4g}. "
                'Correct it, or repair its taus with nearest(rho_to_tau(correlation), family="elliptical").'
            )
        self._correlation = read_only(matrix)

    @classmethod
    def from_kendall(
        cls, matrix: Any, df: float | None = None, *, labels: Iterable[Hashable] | None = None
    ) -> EllipticalCopula:
        """The Gaussian or t copula with this Kendall matrix: its correlations are ``sin(pi tau / 2)``.

        Raises
        ------
        InvalidInputError
            When those are not positive semidefinite. Another copula may still have these taus.

        Examples
        --------
        >>> EllipticalCopula.from_kendall([[1, 1 / 3], [1 / 3, 1]]).correlation.round(12).tolist()
        [[1.0, 0.5], [0.5, 1.0]]
        """
        df = _checked_df(df)
        names, taus, slack = checked_matrix(matrix, "tau", "kendall", labels)
        correlation = sine(taus)
        if (lowest := negative_eigenvalue(correlation, slack)) is not None:
            root = unit_root(*spectrum(correlation))
            changes = np.abs(arcsine(np.clip(root @ root.T, -1, 1)) - taus)
            raise InvalidInputError(
                f"No Gaussian or t copula has these taus: sin(pi tau / 2) has the eigenvalue {lowest:.4g}. "
                f"Moving each tau by up to about {np.triu(changes, 1).max():.2g} is enough to get one, and "
                'nearest(matrix, family="elliptical") finds a repair. '
                "check says whether another copula has them as they are."
            )
        return cls._from_checked(correlation, df, names)

    @classmethod
    def _from_checked(cls, correlation: Floats, df: float | None, labels: Labels) -> EllipticalCopula:
        copula = object.__new__(cls)
        copula._correlation, copula._df, copula._labels = read_only(correlation), df, labels
        return copula

    @staticmethod
    def _from_vectors(vectors: Floats, labels: Labels, df: float | None = None) -> EllipticalCopula:
        """The copula whose correlations are the inner products of some unit vectors."""
        copula = EllipticalCopula._from_checked(sine(taus_between(vectors)), df, labels)
        copula._vectors = vectors
        return copula

    @property
    def correlation(self) -> Floats:
        # Pickling and copying unlock an array.
        return read_only(self._correlation)

    @property
    def df(self) -> float | None:
        return self._df

    def __repr__(self) -> str:
        family = "Gaussian" if self.df is None else f"Student t with df={self.df:g}"
        return f"EllipticalCopula({counted(self.d, 'variable')}, {family})"

    def pdf(self, u: Any) -> Any:
        """The density at one point, or at each point along the last axis of an array.

        It is the joint normal or t density at the quantiles of u, over the product of the marginal densities.
        On the faces of the cube, where it has no limit in general, it is taken as 0.

        Raises
        ------
        InvalidInputError
            When the correlation matrix is singular, so that there is no density.

        Examples
        --------
        >>> round(EllipticalCopula([[1, 0.6], [0.6, 1]]).pdf([0.5, 0.5]), 12)
        1.25
        """
        return density_from(self.logpdf(u))

    def logpdf(self, u: Any) -> Any:
        """The logarithm of `pdf`, which stays finite where the density overflows or underflows.

        Examples
        --------
        >>> round(EllipticalCopula([[1, 0.999], [0.999, 1]]).logpdf([0.01, 0.99]))
        -5403
        """
        from scipy.special import ndtri

        from signature.copulas.elliptical._student import log_density

        points = unit_points(u, self.d)
        eigenvalues, vectors = self._spectrum
        if eigenvalues[0] == 0:
            rank = np.count_nonzero(eigenvalues)
            raise InvalidInputError(
                f"This copula has no density: its correlation matrix has rank {rank} for {self.d} variables. "
                "Use cdf or sample, or a margin without the redundant variables."
            )
        whitening = vectors / np.sqrt(eigenvalues)
        inside = ((points > 0) & (points < 1)).all(axis=-1)
        values = np.full(inside.shape, -np.inf)
        if self._working_df is None:
            normal = ndtri(points[inside])
            values[inside] = (normal**2 - (normal @ whitening) ** 2).sum(axis=1) / 2
        else:
            values[inside] = log_density(points[inside], whitening, self._working_df)
        values -= np.log(eigenvalues).sum() / 2
        return values if values.ndim else float(values)

    def with_df(self, df: float | None) -> EllipticalCopula:
        """The t copula, or with None the Gaussian one, that has these correlations, labels and taus.

        Examples
        --------
        >>> EllipticalCopula([[1, 0.5], [0.5, 1]]).with_df(4)
        EllipticalCopula(2 variables, Student t with df=4)
        """
        copula = EllipticalCopula._from_checked(self.correlation, _checked_df(df), self._labels)
        copula._vectors = self._vectors
        return copula

    def limit_mixture(self) -> ExtremalMixture:
        """The extremal mixture with the same signature, for up to 14 variables.

        The t copulas with this correlation matrix converge to it as `df` goes to 0. The weight of a sign
        vector s is the probability that a Gaussian vector has the signs s or -s.

        References
        ----------
        Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance
        signatures, Theorem 3 (the spider copula theorem).

        Examples
        --------
        >>> EllipticalCopula([[1, 0.5], [0.5, 1]]).limit_mixture().weights.round(6).tolist()
        [0.666667, 0.333333]
        """
        return ExtremalMixture.from_weights(self._all_weights(), labels=self.labels)

    @property
    def _working_df(self) -> float | None:
        return None if self.df is None or self.df > _MOST_DF else max(self.df, _LEAST_DF)

    @cached_property
    def _spectrum(self) -> tuple[Floats, Floats]:
        return spectrum(self.correlation)

    @cached_property
    def _negativity(self) -> float:
        """How far the least eigenvalue lies below zero, beyond rounding."""
        return -(negative_eigenvalue(self.correlation, 1e-15 * self.d) or 0.0)

    @cached_property
    def _root(self) -> Floats:
        return unit_root(*self._spectrum) if self._vectors is None else self._vectors

    @cached_property
    def _weights(self) -> Floats:
        from signature.copulas.elliptical._orthants import all_weights

        return read_only(all_weights(self.correlation))

    def _all_weights(self) -> Numbers:
        return self._weights

    def _kendall(self) -> Numbers:
        return arcsine(self.correlation) if self._vectors is None else taus_between(self._vectors)

    def _rho(self) -> float:
        if abs(rho := float(self.correlation[0, 1])) in (0, 1):
            return rho
        if self._working_df is None:
            return 6 * math.asin(rho / 2) / math.pi
        # The diagonals cut the square into four triangles, on which C - uv has the same integral.
        return 48 * integral(lambda x: self._cdf(x) - x.prod(axis=1), 0, 0.5, lambda u: (u, 1 - u))

    def _blomqvist(self) -> Any:
        return self.tau()

    def _tails(self) -> tuple[Any, Any]:
        from scipy.special import stdtr

        rho, df = float(self.correlation[0, 1]), self._working_df
        if df is None or abs(rho) == 1:
            return (rho == 1,) * 2
        return (2 * stdtr(df + 1, -math.sqrt((df + 1) * (1 - rho) / (1 + rho))),) * 2

    def _defect(self) -> float:
        """Next to a correlation of 1, an eigenvalue of -1e-11 can hide a conflict of 1e-5 in tau."""
        if self._vectors is not None or is_definite(self.correlation):
            return 0.0
        first = (np.abs(self.correlation) == 1).argmax(axis=1)
        vectors = self._root[first] * self.correlation[np.arange(self.d), first, None]
        return float(np.abs(taus_between(vectors) - self._kendall()).max())

    def _agreements(self, subsets: Subsets) -> Numbers:
        if subsets.pairs_only and self._vectors is not None:
            return np.asarray(taus_between(self._vectors)[subsets.first, subsets.second])
        if subsets.pairs_only:
            return arcsine(self.correlation[subsets.first, subsets.second])
        from signature.copulas.elliptical._orthants import agreements

        return agreements(self.correlation, subsets)

    def _cdf(self, points: Floats) -> Floats:
        from signature.copulas.elliptical._bivariate import bivariate_cdf

        # This is the answer already when a coordinate is 0, or when all but one are 1.
        values: Floats = points.min(axis=1)
        binding = np.where(values > 0, np.count_nonzero(points < 1, axis=1), 0)
        if len(rows := np.flatnonzero(binding == 2)):
            pairs = np.argsort(points[rows], axis=1)[:, :2]
            rho = self.correlation[pairs[:, 0], pairs[:, 1]]
            values[rows] = bivariate_cdf(points[rows[:, None], pairs], rho, self._working_df)
        if len(rows := np.flatnonzero(binding > 2)):
            with one_blas_thread():
                estimates = list(map_blocks(self._estimated_cdf, points[rows]))
            values[rows] = np.clip(estimates, 1 - (1 - points[rows]).sum(axis=1), values[rows])
        return values

    def _estimated_cdf(self, point: Floats) -> float:
        from signature.copulas.elliptical._conditioning import probability_below

        root = self._root if self._vectors is None else unit_root(*self._spectrum)
        return probability_below(root[point < 1], point[point < 1], self._working_df, _CDF_NODES)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._draws(n, rng).uniforms()

    def _draws(self, n: int, rng: np.random.Generator) -> Draws:
        from signature.copulas.elliptical._student import log_chi_squares, uniforms_from

        normal, df = rng.standard_normal((n, self._root.shape[1])), self._working_df
        with one_blas_thread() if self.d <= _NARROW and n >= _LONG else nullcontext():
            scores = normal @ self._root.T
        if df is not None and df < Student.LEAST_DF:
            return Draws(uniforms_from(scores, df, rng))
        if df is not None:
            scores *= np.exp((math.log(df) - log_chi_squares(n, df, rng)) / 2)
        return Draws(scores, elliptical_scale(df))

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> EllipticalCopula:
        if self._vectors is not None:
            return self._from_vectors(self._vectors[positions], Labels(labels), self.df)
        return self._from_checked(self.correlation[np.ix_(positions, positions)], self.df, Labels(labels))


def _checked_df(df: Any) -> float | None:
    if df is None:
        return None
    if not is_number(df) or not as_float(df) > 0:
        raise InvalidInputError(f"df must be a positive number, or None for a Gaussian copula, not {df!r}.")
    return None if math.isinf(as_float(df)) else as_float(df)
