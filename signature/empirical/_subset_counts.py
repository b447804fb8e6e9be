"""The concordance of listed subsets, over all pairs of rows or for each row."""

from __future__ import annotations

from functools import partial

import numpy as np

from signature._base.arrays import Flags, Floats, Integers, Numbers, row_blocks
from signature.empirical._column_pairs import Sweeps, column_counts, sweeps
from signature.empirical._pairs import SMALL, Pairs, Tile, Workers
from signature.empirical._ranks import Ranks
from signature.empirical._weighted_counts import weighted_mean, weighted_row_kappas
from signature.extremal._subsets import Subsets, concordance, kappa_to_agreement

_WORDS_IN_A_TILE = 1 << 27


def mean_agreements(pairs: Pairs, subsets: Subsets, workers: Workers) -> Floats:
    result = np.empty(len(subsets))
    if pairs.weights is not None and not pairs.sampled:
        for block in row_blocks(len(subsets), pairs.ranks.n):
            by_row = weighted_row_kappas(
                pairs.ranks, pairs.weights, subsets.take(np.arange(len(subsets))[block])
            )
            result[block] = kappa_to_agreement(weighted_mean(by_row, pairs.weights))
        return np.clip(result, -1, 1)
    for size, (rows, members) in subsets.by_size.items():
        used, places = np.unique(members, return_inverse=True)
        part, members = pairs.of_columns(used), places.reshape(members.shape)
        if size == 2:
            counts = column_counts(part, workers)
            result[rows] = (counts.concordant - counts.discordant)[tuple(members.T)] / pairs.count
        else:
            result[rows] = kappa_to_agreement(_kappas(part, members, workers))
    return result


def _kappas(pairs: Pairs, members: Integers, workers: Workers) -> Floats:
    if pairs.count * members.size <= SMALL:
        return workers.add_up(partial(_small_total, members), pairs, (1 << 20) / len(members)) / pairs.count
    size = np.clip(64 * _WORDS_IN_A_TILE / (members.size * members.shape[1]), 256**2, 4096**2)
    counts = workers.add_up(partial(_bit_counts, pairs.ranks.has_ties, members, False), pairs, size)
    return np.asarray(_halved_by_ties(counts)[0] / pairs.count)


def _small_total(members: Integers, tile: Tile) -> Floats:
    return np.asarray(concordance(tile.signs(), members).sum(axis=1))


def _bit_counts(tied: Flags, members: Integers, by_row: bool, tile: Tile) -> Integers:
    from signature.empirical._bit_kernels import GROUP, count_subsets

    counts = np.zeros((tile.left.shape[1] if by_row else 1, len(members), members.shape[1] + 1), np.int64)
    count_subsets(tile.left, tile.padded(GROUP), tile.triangular, tied, members, counts)
    return counts


def _halved_by_ties(counts: Numbers) -> Floats:
    return np.asarray(counts @ 0.5 ** np.arange(counts.shape[-1]))


def row_kappas(ranks: Ranks, subsets: Subsets, workers: Workers) -> Floats:
    """For each subset and row, the mean concordance of that row with the others."""
    n, result = ranks.n, np.empty((len(subsets), ranks.n))
    for size, (rows, members) in subsets.by_size.items():
        # A row also meets itself, and ties in every column.
        itself = 0.5 ** (size - 1)
        if n * n * members.size <= SMALL:
            for block in row_blocks(n, n * max(len(members), ranks.d)):
                signs = Tile(ranks.values[:, block], ranks.values).signs()
                result[rows, block] = (
                    concordance(signs, members).reshape(len(rows), -1, n).sum(axis=2) - itself
                )
        elif size == 2:
            for places, net in workers.map(Sweeps.by_row, sweeps(ranks, members), len(rows)):
                result[rows[places]] = (n - 1 + net) / 2
        else:
            blocks = list(row_blocks(n, members.size * max(1, n // 1024)))
            tiles = (Tile(ranks.values[:, block].copy(), ranks.values) for block in blocks)
            work = partial(_bit_counts, ranks.has_ties, members, True)
            # The kernel drops a tie in a column that has none.
            counted = itself * ranks.has_ties[members].all(axis=1)
            for block, counts in zip(blocks, workers.map(work, tiles, n * n), strict=True):
                result[rows, block] = (_halved_by_ties(counts) - counted).T
    return np.asarray(result / (n - 1))
