"""Mixtures of extremal copulas, stored by the sign vectors that have weight."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from signature._base.arguments import NOISE, is_number, number_vector, plain_array
from signature._base.arrays import Floats, Numbers, Signs, read_only, row_blocks
from signature._base.display import counted
from signature._base.labels import Labels
from signature.errors import InvalidInputError
from signature.extremal._copula import Copula
from signature.extremal._order import distinct_signs, indices_of, signs_at
from signature.extremal._subsets import Subsets
from signature.extremal._transforms import checked_weights, require_unit_sum


class ExtremalMixture(Copula):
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
        signs, weights = _checked_signs(signs), number_vector(weights, "weights")
        if len(signs) != len(weights):
            raise InvalidInputError(
                f"There are {len(signs)} sign vectors and {len(weights)} weights. Give one weight for each."
            )
        _require_non_negative(weights)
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
        _require_non_negative(weights)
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


def along_diagonals(signs: Signs, rng: np.random.Generator) -> Floats:
    """One uniform point on the diagonal of each sign vector."""
    uniform = rng.random((len(signs), 1))
    return np.where(signs > 0, uniform, 1 - uniform)


def _checked_signs(signs: Any) -> Signs:
    array = plain_array(signs, "signs")
    if array.ndim != 2 or 0 in array.shape:
        raise InvalidInputError(f"signs must have one sign vector in each row, not shape {array.shape}.")
    if array.dtype.kind in "iuf":
        wrong = (array != 1) & (array != -1)
    else:
        wrong = np.array([[not is_number(x) or x not in (1, -1) for x in row] for row in array.tolist()])
    for row, column in np.argwhere(wrong)[:1]:
        raise InvalidInputError(f"signs[{row}, {column}] is {array[row, column]}. Each sign is 1 or -1.")
    return array.astype(np.int8, copy=False)


def _require_non_negative(weights: Numbers) -> None:
    for position in np.flatnonzero(weights < (0 if weights.dtype == object else -NOISE))[:1]:
        raise InvalidInputError(
            f"weights[{position}] is {weights[position]}. A mixture needs weights of 0 or more; "
            "nearest repairs an unattainable signature."
        )
