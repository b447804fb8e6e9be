"""A discrete distribution without labels or values: the cells that have mass."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Integers, Numbers

MAX_DENSE_CELLS = 1 << 26


@dataclass(frozen=True, eq=False)
class Cells:
    """Distinct cells in lexicographic order. Every level of every variable has some mass."""

    codes: Numbers
    """One row for each variable, with the level of each cell: 0, 1, 2, ..."""
    masses: Numbers
    """Positive floats or Fractions with sum 1."""

    @staticmethod
    def of(codes: Numbers, masses: Numbers) -> Cells:
        """Sort cells, and add up those that are equal."""
        order = np.lexsort(codes[::-1])
        codes = codes[:, order]
        starts = np.flatnonzero(np.append(True, (codes[:, 1:] != codes[:, :-1]).any(axis=0)))
        return Cells(narrowed(codes[:, starts]), np.add.reduceat(masses[order], starts))

    @property
    def d(self) -> int:
        return len(self.codes)

    @property
    def exact(self) -> bool:
        return bool(self.masses.dtype == object)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(int(row.max()) + 1 for row in self.codes)

    @cached_property
    def margins(self) -> list[Numbers]:
        """For each variable, the mass of each level."""
        return [totals(row, self.masses, size) for row, size in zip(self.codes, self.shape, strict=True)]

    @cached_property
    def edges(self) -> list[Numbers]:
        """For each variable, 0 and then its distribution function at each level."""
        return [np.concatenate([m[:1] * 0, np.cumsum(m)[:-1], m[:1] * 0 + 1]) for m in self.margins]

    def marginal(self, positions: Sequence[int]) -> Cells:
        if list(positions) == list(range(self.d)):
            return self
        return Cells.of(self.codes[list(positions)], self.masses)

    def floats(self) -> Cells:
        return Cells(self.codes, self.masses.astype(float)) if self.exact else self

    def dense(self) -> Numbers:
        what = "The number of cells in a full table"
        within_limit(math.prod(self.shape), MAX_DENSE_CELLS, what, "Take a margin on fewer variables.")
        table = np.full(self.shape, self.masses[0] * 0, self.masses.dtype)
        table[tuple(self.codes)] = self.masses
        return table

    def below(self, first: Integers, second: Integers) -> Numbers:
        """For two variables, the mass of the cells whose levels are less than these in both."""
        if math.prod(self.shape) <= min(MAX_DENSE_CELLS, 30 * (len(self.masses) + len(first))):
            return self._cumulated[first, second]
        # Split the cells by each bit of the second level in turn; each part stays in the order of the first.
        levels, masses, zero = self.codes[1], self.masses, self.masses[:1] * 0
        start, stop = np.zeros(len(first), np.int64), np.searchsorted(self.codes[0], first)
        found = np.repeat(zero, len(first))
        for bit in reversed(range(self.shape[1].bit_length())):
            low, high = levels >> bit & 1 == 0, second >> bit & 1 == 1
            lows, sums = np.append(0, np.cumsum(low)), np.concatenate([zero, np.cumsum(masses[low])])
            found = found + np.where(high, sums[lows[stop]] - sums[lows[start]], zero)
            start, stop = (np.where(high, lows[-1] + end - lows[end], lows[end]) for end in (start, stop))
            levels, masses = (np.concatenate([x[low], x[~low]]) for x in (levels, masses))
        return found

    @cached_property
    def _cumulated(self) -> Numbers:
        table = np.full(np.add(self.shape, 1), self.masses[0] * 0, self.masses.dtype)
        np.cumsum(self.dense(), axis=1, out=table[1:, 1:])
        return np.cumsum(table, axis=0, out=table)


def narrowed(codes: Numbers) -> Numbers:
    """Small integers sort by radix. One more than the top level must still fit."""
    return np.ascontiguousarray(codes, np.int16 if codes.max() < (1 << 15) - 1 else np.int32)


def totals(groups: Numbers, amounts: Numbers, size: int) -> Numbers:
    if amounts.dtype != object:
        return np.bincount(groups, amounts, size)
    sums = np.full(size, amounts[0] * 0, object)
    np.add.at(sums, groups, amounts)
    return sums
