"""The negative part of a symmetric matrix, and its derivative."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from signature._base.arrays import Floats
from signature.solvers.settings import TINY


class Spectrum:
    """Each product runs over the negative eigenvalues or over the others, whichever are fewer."""

    def __init__(self, values: Floats, vectors: Floats) -> None:
        self.values, self.vectors, self._count = values, vectors, int((values < 0).sum())
        self._negative = 2 * self._count <= len(values)
        self._side = slice(self._count) if self._negative else slice(self._count, None)
        self._few = np.ascontiguousarray(vectors[:, self._side])

    @staticmethod
    def of(matrix: Floats) -> Spectrum:
        return Spectrum(*np.linalg.eigh(matrix))

    @property
    def factors(self) -> Floats:
        """F, where the negative part is -F'F."""
        return np.asarray((self.vectors[:, : self._count] * np.sqrt(-self.values[: self._count])).T)

    @property
    def root(self) -> Floats:
        """V, where the positive part is V V'."""
        return np.asarray(self.vectors[:, self._count :] * np.sqrt(self.values[self._count :]))

    def derivative(self, change: Floats) -> Floats:
        half = self._few @ ((self._few.T @ change @ self.vectors * self._ratios) @ self.vectors.T)
        return np.asarray(half + half.T if self._negative else change - half - half.T)

    def diagonal_derivative(self, change: Floats) -> Floats:
        """`derivative` on diagonal matrices alone."""
        inner = (self._few.T * change) @ self.vectors * self._ratios
        own = 2 * np.einsum("ik,ik->i", self._few, self.vectors @ inner.T)
        return np.asarray(own if self._negative else change - own)

    def stiffness(self, *, diagonal: bool) -> Floats:
        """About how much each entry of the derivative follows its own change. It preconditions."""
        squares = self.vectors**2
        left, right = squares[:, self._side], squares @ self._ratios.T
        own = 2 * np.einsum("ik,ik->i", left, right) if diagonal else (half := left @ right.T) + half.T
        return np.asarray(np.clip(own if self._negative else 1 - own, 0, 1))

    @cached_property
    def _ratios(self) -> Floats:
        """Divided differences between the few eigenvalues and all, halved where both are of the few."""
        few = np.abs(self.values[self._side, None])
        ratios = few / np.maximum(few + np.abs(self.values), TINY)
        ratios[:, self._side] = 0.5
        return np.asarray(ratios)


def negative_part(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    kept = vectors[:, values < 0]
    return np.asarray((kept * values[values < 0]) @ kept.T)
