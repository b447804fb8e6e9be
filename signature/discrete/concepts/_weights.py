"""Masses as whole numbers, so that sums are exact, and the form in which a search reports a failure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Numbers
from signature.discrete._cells import Cells

MAX_GRID = 1 << 24
MAX_LONG_GRID = 1 << 22
"""For products that outgrow 64 bits and become Python integers."""
MAX_EXACT_COUNT = 10**12
"""A table keeps count / n as a float, from which a larger count cannot safely be recovered."""
_FLOAT_SCALE = 2.0**62

Shape: TypeAlias = Literal["product", "conditional", "cross", "pair", "order"]


class Region(NamedTuple):
    """The cells whose levels on `axes` stand in this relation to at least one of the corners."""

    axes: tuple[int, ...]
    relation: str
    corners: Sequence[Sequence[int]]

    @staticmethod
    def on(axis: int, relation: str, level: int) -> Region:
        return Region((axis,), relation, [[level]])


class Failure(NamedTuple):
    form: Shape
    regions: Sequence[Region]


@dataclass(frozen=True, eq=False)
class Weights:
    cells: Cells
    """With positive integers for masses."""
    total: int
    tol: float
    """0 when the integers are exact."""

    @staticmethod
    def of(cells: Cells, n: int | None, tol: float) -> Weights:
        if cells.exact:
            total = math.lcm(*{mass.denominator for mass in cells.masses})
            whole = [mass.numerator * (total // mass.denominator) for mass in cells.masses]
            return Weights(
                Cells(cells.codes, np.array(whole, np.int64 if total < 2**62 else object)), total, 0.0
            )
        if n is not None and n <= MAX_EXACT_COUNT:
            counts = np.rint(cells.masses * n).astype(np.int64)
            if counts.sum() == n and np.abs(counts - cells.masses * n).max() < 0.01:
                # Rounding can leave slivers in a table derived from counts.
                return Weights(Cells(cells.codes[:, counts > 0], counts[counts > 0]), n, 0.0)
        scaled = np.maximum(np.rint(cells.masses * _FLOAT_SCALE).astype(np.int64), 1)
        return Weights(Cells(cells.codes, scaled), int(scaled.sum()), tol)

    def marginal(self, axes: Sequence[int]) -> Weights:
        return Weights(self.cells.marginal(axes), self.total, self.tol)

    def margin(self, axis: int) -> Numbers:
        return self.sums(self.cells.codes[axis], self.cells.shape[axis])

    def sums(self, groups: Numbers, size: int, among: Numbers | slice = slice(None)) -> Numbers:
        sums = np.zeros(size, self.cells.masses.dtype)
        np.add.at(sums, groups[among], self.cells.masses[among])
        return sums

    def grid(self, factors: int) -> Numbers:
        """The full table, if there is room for products of this many of its sums."""
        limit = MAX_LONG_GRID if self._outgrows(factors) else MAX_GRID
        what = "The number of combinations of levels for this comparison"
        within_limit(math.prod(self.cells.shape), limit, what, "Merge levels, or take a margin.")
        return self.cells.dense()

    def widened(self, sums: Numbers, factors: int) -> Numbers:
        """Sums in a type that holds products of this many: integers if exact, else probabilities."""
        if self.tol:
            return np.asarray(sums / self.total, float)
        return sums.astype(object) if self._outgrows(factors) else sums

    @property
    def unit(self) -> int:
        """What `widened` makes of the total."""
        return 1 if self.tol else self.total

    def _outgrows(self, factors: int) -> bool:
        return not self.tol and self.total**factors >= 2**62


def worst(excess: Numbers, tol: float) -> tuple[int, ...] | None:
    """Where an array is greatest, if it is above the tolerance there."""
    if not excess.size:
        return None
    index = tuple(map(int, np.unravel_index(excess.argmax(), excess.shape)))
    return index if excess[index] > tol else None
