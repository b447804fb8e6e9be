"""VaR and ES as weighted means of quantiles, with a jackknife over groups of scenarios.

An estimate here is an array of *replicates*: first the value from all scenarios, then one value without each
group. Sums and differences of replicates are replicates, so any change on common draws has its error.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from signature._base.arrays import Floats, Integers

GROUPS = 40
# With 1,000 scenarios in the tail, the odds of the averaged levels lie within a factor e of the level's own.
_SCENARIOS_AT_UNIT_WIDTH, _WIDEST = 1000, 1.5
_KNOTS = 48


def error_of(replicates: Floats) -> Floats:
    """Standard errors, for replicates along the last axis."""
    return np.asarray(replicates[..., 1:].std(axis=-1) * math.sqrt(GROUPS - 1))


def without_each(sums: Floats) -> Floats:
    """From a sum for each group, along the first axis, to the replicates of the whole sum."""
    whole = sums.sum(axis=0, keepdims=True)
    return np.concatenate([whole, whole - sums])


@dataclass(frozen=True)
class Smoothed:
    """Scenario k is in group k % GROUPS."""

    n: int
    tail: float
    is_shortfall: bool

    @cached_property
    def sizes(self) -> Floats:
        """The number of scenarios in each replicate."""
        return without_each(np.bincount(np.arange(self.n) % GROUPS).astype(float))

    @cached_property
    def _width(self) -> float:
        count = self.n * min(self.tail, 1 - self.tail)
        return float(min((_SCENARIOS_AT_UNIT_WIDTH / count) ** 0.2, _WIDEST))

    def _tail_at(self, widths: Floats) -> Floats:
        odds = self.tail / (1 - self.tail) * np.exp(self._width * widths)
        return np.asarray(odds / (1 + odds))

    @cached_property
    def depth(self) -> int:
        """So many of the largest totals decide every replicate."""
        return min(math.ceil(1.1 * self.n * float(self._tail_at(np.ones(1))[0])) + 20, self.n)

    @cached_property
    def _weights(self) -> dict[float, Floats]:
        """For each size of replicate, the weight of each total from the largest down."""
        found = {}
        for size in set(self.sizes.tolist()):
            above = np.clip(np.arange(self.depth + 1) / size, 1e-300, 1 - 1e-16)
            x = np.clip(np.log(above / (1 - above) * (1 - self.tail) / self.tail) / self._width, -1, 1)
            biweight = 0.5 + (15 * x - 10 * x**3 + 3 * x**5) / 16
            found[size] = np.diff(np.minimum(above / self.tail, 1) if self.is_shortfall else biweight)
        return found

    def _tops(self, totals: Floats) -> Iterator[tuple[Floats, Floats]]:
        """For each replicate, its largest totals in falling order, and their weights."""
        rows = np.argpartition(totals, self.n - self.depth)[self.n - self.depth :]
        rows = rows[np.argsort(-totals[rows])]
        top, groups = totals[rows], rows % GROUPS
        for left_out, size in enumerate(self.sizes.tolist(), -1):
            kept = top[groups != left_out]
            yield kept, self._weights[size][: len(kept)]

    def of(self, totals: Floats) -> Floats:
        return np.array([top @ weights for top, weights in self._tops(totals)])

    def means(self, rows: Integers, values: Floats) -> Floats:
        """Of a quantity that is 0 outside some rows."""
        return without_each(np.bincount(rows % GROUPS, values, GROUPS).astype(float)) / self.sizes

    def influence(self, totals: Floats) -> tuple[Floats, Floats]:
        """Knots, and there each replicate's H: a small change of law moves the figure as it moves E[H(sum)].

        H is 0 below the knots, and linear between and above them.
        """
        tops = list(self._tops(totals))
        largest = tops[0][0]
        ranks = self.n * self._tail_at(np.linspace(-1, 1, _KNOTS + 1))
        knots = np.unique(largest[np.minimum([*ranks.astype(int), self.depth - 1], self.depth - 1)])
        knots = np.append(knots, knots[-1] + np.array([1, 2]) * (np.ptp(knots) or abs(knots[-1]) or 1))
        heights = []
        for (top, weights), size in zip(tops, self.sizes, strict=True):
            rises = -np.diff(top) * size * (weights[:-1] + weights[1:]) / 2
            own = np.interp(knots, top[::-1], np.append(0, np.cumsum(rises[::-1])))
            heights.append(own + size * weights[0] * np.maximum(knots - top[0], 0))
        return knots, np.array(heights)
