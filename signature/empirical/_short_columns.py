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

    @property
    def size(self) -> int:
        return len(self.orders)

    def inversions(self) -> Numbers:
        from signature.empirical._short_kernel import BLOCK, WORDS, count_inversions

        (count, n), steps, later = self.untied.shape, _aligned(WORDS**2), _aligned(BLOCK * WORDS)
        ranks = np.pad(self.untied, [(0, BLOCK - count), (0, 0)]).T + 64 * WORDS * np.arange(BLOCK)
        steps[:], counts = np.tri(WORDS, k=-1).ravel(), np.zeros((len(self.orders), BLOCK), np.int32)
        long, words = True if n > 64 * (WORDS // 2 + 1) else None, np.empty(BLOCK * WORDS, np.uint64)
        count_inversions(self.orders, ranks.astype(np.uint16, order="C"), steps, words, later, long, counts)
        return counts[:, :count]


def net_concordance(ranks: Ranks, workers: Workers) -> Numbers:
    """Concordant less discordant pairs of rows, for every two columns."""
    from signature.empirical._short_kernel import BLOCK

    orders = np.argsort(ranks.values, axis=1, kind="stable").astype(np.uint16)
    untied, starts = np.argsort(orders, axis=1, kind="stable").astype(np.uint16), range(0, ranks.d, BLOCK)
    blocks = [_Block(orders[: start + BLOCK], untied[start : start + BLOCK]) for start in starts]
    net = np.empty((ranks.d, ranks.d), np.int32)
    for start, counts in zip(
        starts, workers.map(_Block.inversions, blocks, sum(x.size for x in blocks)), strict=True
    ):
        net[: start + BLOCK, start : start + BLOCK] = own = pairs_among(ranks.n) - 2 * counts
        net[start : start + BLOCK, : start + BLOCK] = own.T
    by_row = np.ascontiguousarray(ranks.values.T)
    for a in np.flatnonzero(ranks.has_ties):
        earlier, later = _tied_rows(ranks.values[a], orders[a])
        # A pair that ties in both columns counted as concordant, and is taken back with the first of them.
        gaps = by_row[later] - by_row[earlier]
        counted = np.sign(gaps).sum(axis=0, dtype=np.int32)
        counted[a:] += (gaps[:, a:] == 0).sum(axis=0, dtype=np.int32)
        net[a] -= counted
        net[:, a] = net[a]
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
