"""A mixture of coins as a copula, for when its sign vectors would take too long to list."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np

from signature._base.arrays import Floats, Signs, row_blocks
from signature._base.clock import Clock
from signature._base.labels import Labels
from signature.extremal._subsets import Subsets, concordance, kappa_to_agreement
from signature.extremal._unlisted import UnlistedMixture
from signature.solvers._atoms import Unlisted, Witness
from signature.solvers._coins import Coins
from signature.spec._box import Box

_MOST_LISTING_WORK = 1e11


class CoinMixture(UnlistedMixture):
    """Draw a component by its weight, then each sign on its own with that component's bias."""

    def __init__(self, labels: Labels, coins: Coins) -> None:
        self._labels, self._coins = labels, coins

    def __repr__(self) -> str:
        return f"CoinMixture({self.d} variables, {len(self._coins.weights):,} components)"

    def _agreements(self, subsets: Subsets) -> Floats:
        result, coins = np.empty(len(subsets)), self._coins
        for size, (rows, members) in subsets.by_size.items():
            if size == 2:
                result[rows] = coins.means(subsets)
                continue
            for block in row_blocks(len(rows), len(coins.weights)):
                result[rows[block]] = kappa_to_agreement(
                    concordance(coins.biases.T, members[block]) @ coins.weights
                )
        return np.clip(result, -1, 1)

    def _kendall(self) -> Floats:
        matrix = self._coins.kendall()
        return np.asarray(np.clip((matrix + matrix.T) / 2, -1, 1))

    def _draw_signs(self, n: int, rng: np.random.Generator) -> Signs:
        biases = self._coins.biases[rng.choice(len(self._coins.weights), n, p=self._coins.weights)]
        return np.where(rng.uniform(-1, 1, biases.shape) < biases, 1, -1).astype(np.int8)

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> CoinMixture:
        return CoinMixture(Labels(labels), Coins(self._coins.biases[:, positions], self._coins.weights))


def unlisted(coins: Coins) -> Unlisted:
    return Unlisted(CoinMixture(Labels(range(coins.biases.shape[1])), coins))


def listed_if_quick(coins: Coins, box: Box, clock: Clock) -> Witness:
    """The same means on the box's pairs, as sign vectors if time allows."""
    partners = box.subsets.load(np.ones(len(box)))
    if len(box) * (partners @ partners) <= _MOST_LISTING_WORK:
        atoms = coins.listed(box.subsets, clock)
        if atoms is not None and np.abs(atoms.means(box.subsets) - coins.means(box.subsets)).max() < 1e-13:
            return atoms
    return unlisted(coins)
