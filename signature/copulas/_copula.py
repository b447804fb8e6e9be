"""Three classes that define one another: each copula has a signature, and each attainable signature has
exactly one extremal mixture, which is a copula.
"""

from __future__ import annotations

import warnings
from abc import abstractmethod
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from signature._base.arguments import generator, number_vector, unit_points, whole_number, within_limit
from signature._base.arrays import Floats, Numbers, Seed, Signs, read_only, row_blocks, within_scale
from signature._base.display import counted
from signature._base.labels import Entry, Labels
from signature.copulas._diagonals import along_diagonals, checked_signs, require_non_negative
from signature.copulas._quadrature import BOTH_DIAGONALS, means_along
from signature.copulas.margins._margins import margins_for, warn_of_ties
from signature.copulas.margins._scales import Draws
from signature.copulas.margins._valuation import Valuation
from signature.errors import InvalidInputError, ModelWarning
from signature.extremal._concordances import Concordances
from signature.extremal._order import distinct_signs, indices_of, ordered_masks, require_full_size, signs_at
from signature.extremal._signature import SignatureValues, subsets_to_order
from signature.extremal._subsets import Subsets
from signature.extremal._transforms import (
    checked_weights,
    even_to_weights,
    full_to_even,
    full_to_weights,
    require_unit_sum,
)

_MAX_SAMPLE_CELLS = 1 << 30
SINGULAR = "is singular: all its variables are equally extreme at once, which distorts the tail of a sum."


class TailDependence(NamedTuple):
    """The limits of P(V <= t | U <= t) as t falls to 0, and of P(V > t | U > t) as t rises to 1."""

    lower: float
    upper: float


class Copula(Concordances):
    """A distribution on the unit cube with uniform margins."""

    def cdf(self, u: Any) -> Any:
        """The distribution function at one point, or at each point along the last axis of an array."""
        points = unit_points(u, self.d)
        values = self._cdf(points.reshape(-1, self.d)).reshape(points.shape[:-1])
        return values if values.ndim else float(values)

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        """Draw n points, as an n x d array whose columns follow `labels`."""
        return self._sample(sample_size(n, self.d), generator(rng))

    def scenarios(self, n: int, margins: Any = None, *, rng: Seed = None) -> pd.DataFrame:
        """Draw n labelled scenarios with the given margins.

        Parameters
        ----------
        n : int
        margins : optional
            As in `signature.scenarios`, and uniform by default. Discrete margins change the taus, and give a
            `TiesWarning`.
        rng : int or numpy Generator, optional
        """
        chosen = margins_for(self._labels, margins)
        n = sample_size(n, self.d)
        frame = Valuation(chosen, n).frame(self._labels, [self._draws(n, generator(rng))], n)
        warn_of_ties(self._labels, chosen)
        if margins is not None and self._is_singular:
            warnings.warn(
                f"{self!r} {SINGULAR} For believable tails, use scenarios(matrix, n, margins).",
                ModelWarning,
                stacklevel=2,
            )
        frame.attrs["copula"] = repr(self)
        return frame

    @property
    def _is_singular(self) -> bool:
        """Whether it is a proof rather than a model."""
        return False

    def margin(self, *labels: Hashable) -> Copula:
        """The copula of some of the variables, in the order given."""
        positions = self._labels.positions(labels)
        if not positions:
            raise InvalidInputError("A margin needs at least one variable. Name the ones to keep.")
        return self._margin(positions, self._labels.entry(positions))

    def signature(self, *, order: int | None = None) -> Signature:
        """The full concordance signature (up to 24 variables), or its subsets of up to `order` variables."""
        if order is not None:
            return Signature._partial(self, subsets_to_order(self.d, order))
        require_full_size(self.d)
        return Signature.from_weights(self._all_weights(), labels=self.labels)

    def rho(self, *labels: Hashable) -> Any:
        """Spearman's rho of two variables; of both, if there are only two.

        Examples
        --------
        >>> round(sg.ClaytonCopula(2).rho(), 9)
        0.682233833
        """
        return within_scale(self._pair(labels)._rho())

    def blomqvist(self, *labels: Hashable) -> Any:
        """Blomqvist's beta of two variables: 4 C(1/2, 1/2) - 1."""
        return within_scale(self._pair(labels)._blomqvist())

    def gini(self, *labels: Hashable) -> Any:
        """Gini's gamma of two variables: 4 times the integral of C(u, u) + C(u, 1 - u), less 2."""
        return within_scale(self._pair(labels)._gini())

    def tail_dependence(self, *labels: Hashable) -> TailDependence:
        """The coefficients of lower and upper tail dependence of two variables, in closed form.

        Examples
        --------
        >>> sg.ClaytonCopula(1).tail_dependence()
        TailDependence(lower=0.5, upper=0.0)
        """
        return TailDependence(*(float(within_scale(x)) for x in self._pair(labels)._tails()))

    def _pair(self, labels: Entry) -> Copula:
        positions = self._labels.pair(labels)
        return self if self.d == 2 else self._margin(positions, self._labels.entry(positions))

    # The next four are asked only of a copula of two variables.
    @abstractmethod
    def _rho(self) -> Any: ...

    @abstractmethod
    def _tails(self) -> tuple[Any, Any]: ...

    def _blomqvist(self) -> Any:
        return 4 * self.cdf([0.5, 0.5]) - 1

    def _gini(self) -> Any:
        return 4 * float(means_along(self._cdf, BOTH_DIAGONALS, np.ones(2)).sum()) - 2

    def _draws(self, n: int, rng: np.random.Generator) -> Draws:
        """The points of `_sample`, on the scale on which they arise."""
        return Draws(self._sample(n, rng))

    def _defect(self) -> float:
        """By how much the taus that this copula reports may differ from those of its draws."""
        return 0.0

    @abstractmethod
    def _all_weights(self) -> Numbers:
        """The weights of the extremal mixture that has this copula's signature."""

    @abstractmethod
    def _cdf(self, points: Floats) -> Floats: ...

    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> Copula: ...


def sample_size(n: int, d: int) -> int:
    n = whole_number(n, "n", least=0)
    within_limit(n * d, _MAX_SAMPLE_CELLS, "The number of values in a sample", "Draw it in batches.")
    return n


def density_from(logs: Any) -> Any:
    """A float for one point, and infinite where the density overflows."""
    with np.errstate(over="ignore"):
        values = np.exp(logs)
    return values if values.ndim else float(values)


class DiagonalCopula(Copula):
    """A copula on the main diagonals. Each pair is a mixture of M and W, so its measures all agree."""

    def _rho(self) -> Any:
        return self.tau()

    _blomqvist = _gini = _rho

    def _tails(self) -> tuple[Any, Any]:
        return (self.kappa(*self.labels),) * 2


class ExtremalMixture(DiagonalCopula):
    """A mixture of the copulas that live on the main diagonals of the unit cube.

    Draw a sign vector s with its weight and one uniform U; coordinate j is U where s_j = 1, and 1 - U
    elsewhere. Every copula shares its signature with exactly one such mixture. There is no density.

    Parameters
    ----------
    signs : array of shape (k, d)
        Entries +1 or -1. A vector and its negative are the same diagonal, and their weights add up.
    weights : sequence of k numbers
        Non-negative, with sum 1. Fractions keep every concordance exact.
    labels : sequence, optional
        Names of the variables; 0 ... d-1 by default.

    Attributes
    ----------
    signs, weights : ndarray
        The distinct sign vectors with positive weight, each starting with +1, in the order of
        `sign_vectors`.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance
    signatures, Theorems 1 and 2.

    Examples
    --------
    >>> mixture = ExtremalMixture([[1, 1, 1], [1, -1, 1]], [0.75, 0.25], labels=["a", "b", "c"])
    >>> mixture.tau("a", "b"), mixture.kappa("a", "b", "c"), mixture.cdf([0.5, 0.5, 0.5])
    (0.5, 0.75, 0.375)
    """

    def __init__(self, signs: Any, weights: Any, *, labels: Iterable[Hashable] | None = None) -> None:
        signs, weights = checked_signs(signs), number_vector(weights, "weights")
        if len(signs) != len(weights):
            raise InvalidInputError(
                f"There are {len(signs)} sign vectors and {len(weights)} weights. Give one weight for each."
            )
        require_non_negative(weights)
        require_unit_sum(weights)
        self._labels = Labels.of(labels, signs.shape[1])
        distinct, places = distinct_signs(signs[weights > 0])
        merged = np.zeros(len(distinct), dtype=weights.dtype)
        np.add.at(merged, places, weights[weights > 0])
        self._signs, self._weights = read_only(distinct), read_only(merged)

    @classmethod
    def from_weights(cls, weights: Any, *, labels: Iterable[Hashable] | None = None) -> ExtremalMixture:
        """Build a mixture from all 2^(d-1) weights, in the order of `sign_vectors`.

        Examples
        --------
        >>> ExtremalMixture.from_weights([0, 0.5, 0.5, 0]).signs.tolist()
        [[1, 1, -1], [1, -1, 1]]
        """
        weights, d = checked_weights(weights)
        require_non_negative(weights)
        used = np.flatnonzero(weights > 0)
        return ExtremalMixture(signs_at(used, d), weights[used], labels=labels)

    @property
    def signs(self) -> Signs:
        return self._signs

    @property
    def weights(self) -> Numbers:
        return self._weights

    def __repr__(self) -> str:
        return f"ExtremalMixture({counted(self.d, 'variable')}, {counted(len(self.weights), 'sign vector')})"

    @property
    def _is_singular(self) -> bool:
        return len(self.weights) > 1

    def _all_weights(self) -> Numbers:
        weights = np.full(1 << (self.d - 1), self.weights[0] * 0, dtype=self.weights.dtype)
        weights[indices_of(self.signs)] = self.weights
        return weights

    def _agreements(self, subsets: Subsets) -> Numbers:
        if self.weights.dtype == object:
            return np.asarray(self.weights @ subsets.agreements(self.signs).astype(object))
        return np.clip(subsets.means(self.signs, self.weights), -1, 1)

    def _kendall(self) -> Numbers:
        matrix = np.zeros((self.d, self.d), dtype=self.weights.dtype)
        for block in row_blocks(len(self.signs), self.d):
            signs = self.signs[block].astype(self.weights.dtype)
            matrix += signs.T @ (signs * self.weights[block, None])
        if matrix.dtype != object:
            matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
            np.fill_diagonal(matrix, 1)
        return matrix

    def _cdf(self, points: Floats) -> Floats:
        rising = self.signs > 0
        values = np.empty(len(points))
        for block in row_blocks(len(points), len(rising)):
            # U must lie below every rising coordinate, and 1 - U below every falling one.
            lowest = np.ones((2, block.stop - block.start, len(rising)))
            for coordinate, side in zip(points[block].T, rising.T, strict=True):
                np.minimum(lowest[0], coordinate[:, None], out=lowest[0], where=side)
                np.minimum(lowest[1], coordinate[:, None], out=lowest[1], where=~side)
            values[block] = np.maximum(lowest[0] - (1 - lowest[1]), 0) @ self.weights.astype(float)
        return values

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        signs = self.signs[rng.choice(len(self.signs), size=n, p=self.weights.astype(float))]
        return along_diagonals(signs, rng)

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> ExtremalMixture:
        return ExtremalMixture(self.signs[:, positions], self.weights, labels=labels)


class Signature(SignatureValues):
    """A concordance signature: for each subset I, the probability kappa_I that its variables move together.

    A *full* signature covers every subset, and need not be attainable: `check` decides that. A *partial*
    one, such as ``copula.signature(order=4)``, covers the subsets in `entries`.

    Build one with `from_even`, `from_full` or `from_weights`, or ask a copula for its ``signature()``.
    Fractions stay exact.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> s = Signature.from_even([1, 0.75, 0.75, 0.5], labels=["a", "b", "c"])
    >>> s.tau("a", "b"), s.kappa("a", "b", "c"), s.weights.tolist()
    (0.5, 0.5, [0.5, 0.25, 0.25, 0.0])
    """

    _source: Copula | None = None

    def __init__(self) -> None:
        raise TypeError("Build a Signature with from_even, from_full or from_weights.")

    @staticmethod
    def from_weights(weights: Any, *, labels: Iterable[Hashable] | None = None) -> Signature:
        """The signature ``A_d w`` of 2^(d-1) weights that sum to 1."""
        weights, d = checked_weights(weights)
        signature = object.__new__(Signature)
        signature._labels, signature._weights = Labels.of(labels, d), read_only(weights)
        return signature

    @staticmethod
    def from_even(even: Any, *, labels: Iterable[Hashable] | None = None) -> Signature:
        """The signature with these 2^(d-1) values of kappa, in the order of `even_subsets`."""
        return Signature._keeping_even(even_to_weights(even), number_vector(even, "even"), labels)

    @staticmethod
    def from_full(full: Any, *, labels: Iterable[Hashable] | None = None) -> Signature:
        """The signature with these 2^d values of kappa, in the order of `all_subsets`."""
        return Signature._keeping_even(full_to_weights(full), full_to_even(full), labels)

    @staticmethod
    def _keeping_even(weights: Numbers, even: Numbers, labels: Iterable[Hashable] | None) -> Signature:
        signature = object.__new__(Signature)
        d = len(weights).bit_length()
        signature._labels, signature._weights = Labels.of(labels, d), read_only(weights)
        # The given values stand as they are: the way back from the weights would add rounding errors.
        signature._kappa[ordered_masks(d, even=True)] = even
        return signature

    @staticmethod
    def _partial(source: Copula, subsets: Subsets) -> Signature:
        signature = object.__new__(Signature)
        signature._labels, signature._source = source._labels, source
        signature._listed = subsets, read_only(source._agreements(subsets))
        return signature

    @property
    def copula(self) -> Copula:
        """A copula with this signature. For a full signature it is the unique extremal mixture."""
        if self._witness is None:
            lowest = int(np.argmin(self.weights))
            raise InvalidInputError(
                f"weights[{lowest}] is {self.weights[lowest]}, so these weights define no copula. "
                "check gives the reason or a copula within its tolerance, and nearest a repair."
            )
        return self._witness

    @cached_property
    def _witness(self) -> Copula | None:
        if self._weights is None:
            return self._source
        weights = self._mixture_weights()
        return None if weights is None else ExtremalMixture.from_weights(weights, labels=self.labels)
