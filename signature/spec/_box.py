"""The unlabelled form of a Spec, which the solvers work on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from signature._base.arrays import Flags, Floats, Integers
from signature._base.labels import Subset
from signature.extremal._subsets import Subsets


@dataclass(frozen=True, eq=False)
class Box:
    """A range for the mean agreement of each of some subsets. A single number has equal ends."""

    subsets: Subsets
    low: Floats
    high: Floats

    def __len__(self) -> int:
        return len(self.subsets)

    @property
    def d(self) -> int:
        return self.subsets.d

    @cached_property
    def exact(self) -> Flags:
        return np.asarray(self.low == self.high)

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    @cached_property
    def is_full_matrix(self) -> bool:
        """Whether this is one number for every pair, and nothing else."""
        pairs = self.d * (self.d - 1) // 2
        if not self.subsets.pairs_only or len(self) != pairs or not self.exact.all():
            return False
        # A joined box can list one pair twice and miss another.
        marked = np.zeros((self.d, self.d), bool)
        marked[self.subsets.first, self.subsets.second] = True
        return bool(np.count_nonzero(marked) == pairs)

    @property
    def is_full_signature(self) -> bool:
        counts = self.d < 60 and len(self) == 2 ** (self.d - 1) - 1
        return counts and not (self.subsets.sizes % 2).any() and bool(self.exact.all())

    def equals(self, other: Box) -> bool:
        same_ends = np.array_equal(self.low, other.low) and np.array_equal(self.high, other.high)
        return same_ends and self.subsets.equals(other.subsets)

    def ends(self) -> tuple[Floats, Floats]:
        """The low and the high end of every pair, as matrices. A blank has the whole scale."""
        if self.is_full_matrix:
            return (matrix := self.subsets.matrix(self.low, diagonal=1)), matrix
        return self.subsets.matrix(self.low, -1, 1), self.subsets.matrix(self.high, 1, 1)

    def exact_subsets(self) -> set[Subset]:
        """Those that are given as one number."""
        return {self.subsets.members[row] for row in np.flatnonzero(self.exact)}

    def open_pairs(self) -> Flags:
        """A matrix that marks the pairs which are not given as one number."""
        return np.asarray(self.subsets.matrix(self.exact.astype(float), diagonal=1) == 0)

    def take(self, rows: Integers) -> Box:
        if len(rows) == len(self) and (rows == np.arange(len(self))).all():
            return self
        return Box(self.subsets.take(rows), self.low[rows], self.high[rows])

    def within(self, variables: Integers) -> tuple[Integers, Box]:
        """The rows that lie within some variables, and the box on those variables alone."""
        rows, subsets = self.subsets.within(variables)
        return rows, Box(subsets, self.low[rows], self.high[rows])

    def joined(self, other: Box) -> Box:
        """The rows of this box, then those of another. A subset may then have two rows."""
        return Box(
            Subsets(self.d, self.subsets.members + other.subsets.members),
            np.concatenate([self.low, other.low]),
            np.concatenate([self.high, other.high]),
        )

    def widened(self, margin: float) -> Box:
        return Box(self.subsets, self.low - margin, self.high + margin)

    def on_the_scale(self) -> Box:
        return self.mapped(lambda ends: np.clip(ends, -1, 1))

    def mapped(self, increasing: Callable[[Floats], Floats]) -> Box:
        low = increasing(self.low)
        return Box(self.subsets, low, low if self.exact.all() else increasing(self.high))

    def reaching(self, point: Floats) -> Box:
        """The same box, moved as little as needed to contain a point."""
        excess = self.excess(point)
        exact = self.exact
        return Box(
            self.subsets,
            np.where(exact | (excess < 0), point, self.low),
            np.where(exact | (excess > 0), point, self.high),
        )

    def excess(self, point: Floats) -> Floats:
        """How far a point lies above (positive) or below (negative) each range."""
        return np.asarray(point - np.clip(point, self.low, self.high))

    def miss(self, point: Floats) -> float:
        return float(np.abs(self.excess(point)).max(initial=0))

    def lowest(self, direction: Floats) -> float:
        """The least inner product of a direction with a point of the box."""
        return float(direction @ np.where(direction > 0, self.low, self.high))

    def exact_highest(self, rows: Integers, coefficients: list[int]) -> Fraction:
        """The greatest value of an integer combination of some rows, without rounding."""
        ends = np.where([c > 0 for c in coefficients], self.high[rows], self.low[rows]).tolist()
        ratios = [end.as_integer_ratio() for end in ends]
        # The denominators are powers of two, so the largest is common to all.
        common = max((below for _, below in ratios), default=1)
        terms = (
            c * above * (common // below) for c, (above, below) in zip(coefficients, ratios, strict=True)
        )
        return Fraction(sum(terms), common)
