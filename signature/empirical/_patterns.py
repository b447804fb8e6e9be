"""The count of pairs on every sign vector, where a tie goes half to each side.

Pairs are counted in a table with one axis for each column: fall, rise and, where the column has ties, tie.
Sharing out the ties afterwards keeps the cost per pair at one increment.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Floats, Integers, Numbers
from signature.empirical._pairs import SMALL, Pairs, Tile, Workers
from signature.empirical._ranks import Ranks, pairs_among

_MOST_VARIABLES = 20
_MOST_CELLS = 1 << 23
_TILE = 1 << 24


@dataclass(frozen=True)
class _Counter:
    shape: tuple[int, ...]
    coins: int
    """How many of the last columns have ties, but no room for a third cell."""
    compiled: bool

    def __call__(self, tile: Tile) -> Numbers:
        strides = np.array([math.prod(self.shape[k + 1 :]) for k in range(len(self.shape))])
        steps = np.array([strides, np.where(np.array(self.shape) == 3, 2 * strides, 0)])
        table = np.zeros(math.prod(self.shape), tile.sides()[0].dtype)
        if self.compiled:
            from signature.empirical._pattern_kernel import count_patterns

            steps = steps.astype(np.uint16 if len(table) <= 1 << 16 else np.uint32)
            count_patterns(tile.left, tile.right, tile.triangular, tile.sides(), steps, self.coins, table)
        else:
            signs = tile.signs()
            np.add.at(table, steps[0] @ (signs > 0) + steps[1] @ (signs == 0), tile.weights())
        return table


def require_full_table(d: int) -> None:
    remedy = "Pass order=2 for the pairs alone, a higher order, or a list of subsets."
    within_limit(d, _MOST_VARIABLES, "The number of variables in a full signature from data", remedy)


def pattern_counts(pairs: Pairs, workers: Workers) -> Integers:
    """Whole numbers in the order of `sign_vectors`: each pair counts 2^t times, for t columns with ties."""
    ranks = pairs.ranks
    tied = int(ranks.has_ties.sum())
    within_limit(
        pairs.count, (1 << 63 - tied) - 1, "The number of pairs, for exact counts,", "Sample with pairs=."
    )
    # The columns with the most ties gain most from a third cell.
    by_ties = np.argsort(-ranks.tied_pairs, kind="stable")
    roomy = min(tied, int(math.log(_MOST_CELLS / 2**ranks.d, 1.5)))
    order = np.concatenate([by_ties[:roomy], by_ties[tied:], by_ties[roomy:tied]])
    shape, coins = (3,) * roomy + (2,) * (ranks.d - roomy), tied - roomy
    pairs, repeated = pairs.of_columns(order), 0
    if tied == ranks.d and not pairs.sampled and pairs.copies is None:
        pairs, repeated = _without_repeats(pairs)

    effort = float(np.prod(1 + ranks.tied_pairs[by_ties[roomy:tied]] / pairs_among(ranks.n)))
    counter = _Counter(shape, coins, compiled=coins > 0 or pairs.count * ranks.d > SMALL)
    table = workers.add_up(counter, pairs, max(_TILE, 4 * math.prod(shape)) / effort).reshape(shape)
    for axis in range(roomy):
        fall, rise, tie = np.moveaxis(table, axis, 0)
        table = np.stack([2 * fall + tie, 2 * rise + tie], axis)
    table = table.transpose(np.argsort(order)).ravel() + repeated
    return np.asarray((table + table[::-1])[: len(table) // 2])


def _without_repeats(pairs: Pairs) -> tuple[Pairs, int]:
    """The pairs of distinct rows, and how many pairs there are of equal rows, which tie in every column."""
    rows = pairs.ranks.values[:, np.lexsort(pairs.ranks.values[::-1])]
    starts = np.flatnonzero(np.append(True, (rows[:, 1:] != rows[:, :-1]).any(axis=0)))
    copies = np.diff(starts, append=rows.shape[1])
    return replace(pairs, ranks=Ranks(rows[:, starts]), copies=copies), int(pairs_among(copies).sum())


def pattern_shares(pairs: Pairs, workers: Workers) -> Floats:
    if pairs.weights is None or pairs.sampled:
        return np.asarray((counts := pattern_counts(pairs, workers)) / counts.sum())
    masses = pairs.weights.masses
    shares = pattern_counts(Pairs(pairs.ranks, copies=masses), workers) / 2 ** int(pairs.ranks.has_ties.sum())
    # Two observations in one row tie in every column.
    shares += masses @ (masses - pairs.weights.own) / 2 / len(shares)
    return np.asarray(shares / shares.sum())
