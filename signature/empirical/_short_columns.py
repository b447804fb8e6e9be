"""Net concordance among thousands of short columns, such as a few years of daily returns.

Ties are broken by the order of the rows. A pair of rows that ties in a column then counts as it would against
the row number, and those few pairs are taken back one by one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Integers, Numbers
from signature.empirical._pairs import Workers
from signature.empirical._ranks import Ranks, pairs_among

_LEAST_ROWS, _MOST_ROWS, _LEAST_COLUMNS = 400, 2048, 48
_MOST_TIED_PAIRS_A_ROW = 4


def suits_short_columns(ranks: Ranks) -> bool:
    sized = _LEAST_ROWS <= ranks.n <= _MOST_ROWS and ranks.d >= _LEAST_COLUMNS
    return sized and ranks.is_complete and ranks.tied_pairs.mean() <= _MOST_TIED_PAIRS_A_ROW * ranks.n


@dataclass(frozen=True, eq=False)
class _Block:
    """Some columns, with themselves and all before."""

    orders: Numbers
    untied: Numbers
    """Of the same columns as `orders`, with their ties broken."""
    by_row: Numbers
    """The ranks of all columns, with their ties."""
    start: int
    by_bits: bool

    @property
    def size(self) -> int:
        return len(self.orders)

    def counts(self) -> tuple[Numbers, Numbers]:
        return self._differing_bits() if self.by_bits else self._inversions(), self._counted_though_tied()

    def _counted_though_tied(self) -> Numbers:
        """Against every column. A pair that ties in both counted as concordant, and goes with the first."""
        counted = np.zeros((self.size - self.start, self.by_row.shape[1]), np.int32)
        for a, own in enumerate(counted, self.start):
            earlier, later = _tied_rows(self.by_row[:, a], self.orders[a])
            gaps = self.by_row[later] - self.by_row[earlier]
            own += np.sign(gaps).sum(axis=0, dtype=np.int32)
            own[a:] += (gaps[:, a:] == 0).sum(axis=0, dtype=np.int32)
        return counted

    def _differing_bits(self) -> Numbers:
        from signature.empirical._wide_kernel import DISTANCES, TILE, count_discordant

        circles, n = np.tile(np.pad(self.untied, [(0, -self.size % TILE), (0, 0)]), 2), self.untied.shape[1]
        # A ragged end would run as scalar code.
        kept, shorts = len(circles) - self.start, -(-n * DISTANCES // 16 // 128) * 128
        bits = _aligned((kept + TILE) * shorts).view(np.uint64).reshape(kept + TILE, -1)
        counts = np.zeros((len(circles), kept), np.int32)
        for nearest in range(1, n // 2 + 1, DISTANCES):
            count_discordant(circles, self.start, nearest, bits, counts)
        return counts[: self.size, : self.size - self.start]

    def _inversions(self) -> Numbers:
        from signature.empirical._short_kernel import BLOCK, WORDS, count_inversions

        own = self.untied[self.start :]
        (count, n), steps, later = own.shape, _aligned(WORDS**2), _aligned(BLOCK * WORDS)
        ranks = np.pad(own, [(0, BLOCK - count), (0, 0)]).T + 64 * WORDS * np.arange(BLOCK)
        steps[:], counts = np.tri(WORDS, k=-1).ravel(), np.zeros((len(self.orders), BLOCK), np.int32)
        long, words = True if n > 64 * (WORDS // 2 + 1) else None, np.empty(BLOCK * WORDS, np.uint64)
        count_inversions(self.orders, ranks.astype(np.uint16, order="C"), steps, words, later, long, counts)
        return counts[:, :count]


def net_concordance(ranks: Ranks, workers: Workers) -> Numbers:
    """Concordant less discordant pairs of rows, for every two columns."""
    from signature.empirical import _short_kernel, _wide_kernel

    by_bits = _wide_kernel.counts_vectors()
    # Smaller blocks give each core some, where the columns are few.
    step = min(_wide_kernel.BLOCK, 32 * (ranks.d // 256 + 1)) if by_bits else _short_kernel.BLOCK
    orders = np.argsort(ranks.values, axis=1, kind="stable").astype(np.uint16)
    untied, starts = np.argsort(orders, axis=1, kind="stable").astype(np.uint16), range(0, ranks.d, step)
    by_row = np.ascontiguousarray(ranks.values.T)
    blocks = [
        _Block(orders[: start + step], untied[: start + step], by_row, start, by_bits) for start in starts
    ]
    net, total = np.zeros((ranks.d, ranks.d), np.int32), sum(block.size for block in blocks)
    for start, (inversions, tied) in zip(starts, workers.map(_Block.counts, blocks, total), strict=True):
        own, signed = slice(start, start + step), pairs_among(ranks.n) - 2 * inversions
        net[: own.stop, own] += signed
        net[own, :start] += signed[:start].T
        net[own] -= tied
        net[:, own] -= tied.T
    return net


def _tied_rows(column: Numbers, order: Numbers) -> tuple[Integers, Integers]:
    ordered, places = column[order], np.arange(len(order))
    before = places - np.searchsorted(ordered, ordered)
    later = np.repeat(places, before)
    back = np.arange(len(later)) - np.repeat(np.cumsum(before) - before, before)
    return order[later - 1 - back], order[later]


def _aligned(size: int) -> Numbers:
    """Zeros that start on a cache line."""
    room = np.zeros(size + 32, np.uint16)
    return room[-room.ctypes.data // 2 % 32 :][:size]
