"""A law of yes/no events whose outcomes are too many to list."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from signature._base.arguments import generator
from signature._base.arrays import Flags, Floats, Integers, Seed, row_blocks
from signature._base.display import counted
from signature._base.labels import Labels
from signature.copulas._copula import sample_size
from signature.copulas._events import EventLaw


class CoinMixture(EventLaw):
    """Draw a row of `outcomes` by its weight. Each event then occurs on its own, with the chance in that row.

    The probabilities and the correlations are the same sums as for a row of zeros and ones.
    """

    def __init__(self, labels: Labels, chances: Floats, weights: Floats) -> None:
        super().__init__(labels, chances, weights)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        return f"EventLaw({counted(self.d, 'event')}, {counted(len(self.weights), 'set')} of coins)"

    @property
    def _chances(self) -> Floats:
        return np.asarray(self.outcomes, float)

    def sample(self, n: int, *, rng: Seed = None) -> Integers:
        """Draw n outcomes, as an n x d array of 0 and 1 whose columns follow `labels`."""
        source = generator(rng)
        rows = source.choice(len(self.weights), sample_size(n, self.d), p=self.weights)
        draws = np.empty((len(rows), self.d), np.int64)
        for block in row_blocks(len(rows), self.d):
            chances = self._chances[rows[block]]
            draws[block] = source.random(chances.shape) < chances
        return draws

    def _negating(self, events: Flags) -> Any:
        return np.where(events, 1 - self._chances, self._chances)

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> CoinMixture:
        return CoinMixture(Labels(labels), self._chances[:, positions], self.weights)
