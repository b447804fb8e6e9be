"""Concordant and discordant pairs of rows for every two columns: by bits when wide, by sorting when long."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from signature._base.arrays import Flags, Integers, Numbers
from signature.empirical._pairs import SMALL, Pairs, Tile, Workers
from signature.empirical._ranks import MISSING, Ranks, pairs_among

_WORDS_IN_A_TILE = 1 << 26
_ROWS_IN_A_SWEEP = 1 << 19


@dataclass(frozen=True, eq=False)
class ColumnCounts:
    """Each field has one cell for every two columns. The diagonal means nothing."""

    pairs: Integers
    concordant: Integers
    discordant: Integers
    tied: Integers
    """tied[a, b] counts the ties in column a, among the rows that a and b share."""


def column_counts(pairs: Pairs, workers: Workers) -> ColumnCounts:
    """With sampled pairs, `tied` is that of all pairs."""
    ranks = pairs.ranks
    if pairs.count * ranks.d <= SMALL and ranks.d <= 200:
        return _by_products(pairs, workers)
    if pairs.sampled or (ranks.is_complete and _bits_are_quicker(ranks)):
        return _by_bits(pairs, workers)
    return _by_sweeps(ranks, np.array(np.triu_indices(ranks.d, 1)).T, workers)


def _bits_are_quicker(ranks: Ranks) -> bool:
    """Measured nanoseconds, for each row and each two columns."""
    bits = ranks.n / 128 * ((0.25 if ranks.has_ties.any() else 0.15) + 6 / ranks.d)
    levels = int(ranks.values.max()) + 1
    return bits < (1 + 2 * levels**2 / ranks.n if _fits_a_table(levels, ranks.n) else 20)


def _fits_a_table(levels: int, n: int) -> bool:
    return levels**2 <= min(4 * n, 1 << 18)


def _by_products(pairs: Pairs, workers: Workers) -> ColumnCounts:
    count, net, untied, moving = workers.add_up(partial(_products, not pairs.sampled), pairs, 1 << 16)
    return ColumnCounts(count, (untied + net) // 2, (untied - net) // 2, count - moving)


def _products(may_have_gaps: bool, tile: Tile) -> Integers:
    signs = tile.signs().astype(np.float32)
    present = np.ones_like(signs)
    if may_have_gaps and min(tile.left.min(), tile.right.min()) == MISSING:
        present[:] = tile.each_pair((tile.left != MISSING)[:, :, None] & (tile.right != MISSING)[:, None, :])
        signs *= present
    moving = np.abs(signs)
    # A tile has fewer than 2^24 pairs, so single precision is exact.
    return np.array([present @ present.T, signs @ signs.T, moving @ moving.T, moving @ present.T], np.int64)


def _by_bits(pairs: Pairs, workers: Workers) -> ColumnCounts:
    ranks = pairs.ranks
    size = np.clip(64 * _WORDS_IN_A_TILE / ranks.d**2, 256**2, 4096**2)
    counts = workers.add_up(partial(_bit_counts, ranks.has_ties), pairs, size)
    discordant, untied = counts + counts.transpose(0, 2, 1)
    untied = np.where(ranks.has_ties[:, None] | ranks.has_ties, untied, pairs.count)
    tied = np.broadcast_to(ranks.tied_pairs[:, None], untied.shape)
    return ColumnCounts(np.full(untied.shape, pairs.count), untied - discordant, discordant, tied)


def _bit_counts(tied: Flags, tile: Tile) -> Integers:
    from signature.empirical._bit_kernels import GROUP, count_column_pairs

    counts = np.zeros((2, len(tied) + 1, len(tied)), np.int64)
    count_column_pairs(tile.left, tile.padded(GROUP), tile.triangular, tied, counts)
    return np.triu(counts[:, :-1], 1)


@dataclass(frozen=True, eq=False)
class Sweeps:
    """One column and some columns to pair with it."""

    first: Numbers
    order: Integers | None
    """Sorts the first column, unless all have so few levels that a table of counts is quicker."""
    others: Numbers
    places: Integers
    """Where these pairs of columns stand in the caller's list."""

    @property
    def size(self) -> int:
        return len(self.others)

    def totals(self) -> tuple[Integers, Integers]:
        from signature.empirical._sweep_kernel import cross_tabulate, inversions, sweep

        totals = np.empty((self.size, 5), np.int64)
        if self.order is None:
            cross_tabulate(self.first, self.others, int(max(self.first.max(), self.others.max())) + 1, totals)
            return self.places, totals
        first, none, n = self.first[self.order], np.zeros(0, np.int64), len(self.first)
        for own, other in zip(totals, self.others, strict=True):
            # Ranks have no gaps, so only a column with no tie and no missing value reaches n - 1.
            if first[-1] == other.max() == n - 1:
                discordant = inversions(self.order, other)
                own[:] = n, pairs_among(n) - discordant, discordant, 0, 0
            else:
                own[:] = sweep(first, other[self.order], none)
        return self.places, totals

    def by_row(self) -> tuple[Integers, Integers]:
        """Each row's concordant less discordant pairs."""
        from signature.empirical._sweep_kernel import sweep

        order = _sorting(self.first) if self.order is None else self.order
        first, result = self.first[order], np.empty(self.others.shape, np.int64)
        for row, other in zip(result, self.others, strict=True):
            earlier, later = np.zeros((2, len(other)), np.int64)
            sweep(first, other[order], earlier)
            sweep(first.max() - first[::-1], other.max() - other[order[::-1]], later)
            row[order] = earlier + later[::-1]
        return self.places, result


def sweeps(ranks: Ranks, columns: Integers) -> Iterator[Sweeps]:
    step, few = max(1, _ROWS_IN_A_SWEEP // ranks.n), _fits_a_table(int(ranks.values.max()) + 1, ranks.n)
    for first in np.unique(columns[:, 0]):
        order, mine = None if few else _sorting(ranks.values[first]), np.flatnonzero(columns[:, 0] == first)
        for start in range(0, len(mine), step):
            places = mine[start : start + step]
            yield Sweeps(ranks.values[first], order, ranks.values[columns[places, 1]], places)


def _sorting(ranks: Numbers) -> Integers:
    if ranks.max() < len(ranks) - 1:
        return np.argsort(ranks, kind="stable")
    order = np.empty(len(ranks), np.int64)
    order[ranks] = np.arange(len(ranks))
    return order


def _by_sweeps(ranks: Ranks, columns: Integers, workers: Workers) -> ColumnCounts:
    rows, concordant, discordant, tied = fields = np.zeros((4, ranks.d, ranks.d), np.int64)
    for places, totals in workers.map(Sweeps.totals, sweeps(ranks, columns), len(columns)):
        first, second = columns[places].T
        fields[:, first, second], fields[:, second, first] = totals.T[:4], totals.T[[0, 1, 2, 4]]
    return ColumnCounts(pairs_among(rows), concordant, discordant, tied)
