"""Sampling error of concordance probabilities, which are U-statistics of degree two (Hoeffding, 1948)."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from statistics import NormalDist

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Floats
from signature.empirical._pairs import Pairs, Tile, Workers
from signature.empirical._ranks import Ranks
from signature.empirical._subset_counts import row_kappas
from signature.empirical._weighted_counts import jackknife_factors, weighted_mean, weighted_row_kappas
from signature.errors import InvalidInputError
from signature.extremal._subsets import Subsets, concordance

_MOST_CELLS = 1 << 27
_CELLS_AT_ONCE = 1 << 24
_MOST_COVARIANCE_ENTRIES = 5000
# A sampled estimate must not pay for all pairs after all.
_ROWS_FOR_SAMPLED = 20_000
_PAIRS_FOR_SAMPLED = 1 << 20


def variances(pairs: Pairs, subsets: Subsets, workers: Workers) -> Floats:
    step = max(1, _CELLS_AT_ONCE // pairs.ranks.n)
    chunks = (subsets.take(np.arange(k, min(k + step, len(subsets)))) for k in range(0, len(subsets), step))
    return np.concatenate([np.zeros(0), *(_spread(pairs, chunk, workers, full=False) for chunk in chunks)])


def covariance(pairs: Pairs, subsets: Subsets, workers: Workers) -> Floats:
    most = min(_MOST_COVARIANCE_ENTRIES, _MOST_CELLS // pairs.ranks.n)
    within_limit(len(subsets), most, "The number of entries in this covariance", "Name fewer in entries.")
    return _spread(pairs, subsets, workers, full=True)


def _spread(pairs: Pairs, subsets: Subsets, workers: Workers, *, full: bool) -> Floats:
    """The jackknife in closed form, and for sampled pairs their Monte Carlo error on top."""
    ranks = pairs.ranks
    if pairs.observations < 3:
        raise InvalidInputError("Two rows give no standard error. Use at least 3.")
    if pairs.weights is None:
        if pairs.sampled and not subsets.pairs_only and ranks.n > _ROWS_FOR_SAMPLED:
            chosen = np.random.default_rng(pairs.seed).choice(ranks.n, _ROWS_FOR_SAMPLED, replace=False)
            ranks = Ranks.of(list(ranks.values[:, chosen]))
        n, by_row = ranks.n, row_kappas(ranks, subsets, workers)
        means, factors = by_row.mean(axis=1), np.asarray(2 * np.sqrt((n - 1) / pairs.ranks.n) / (n - 2))
    else:
        by_row = weighted_row_kappas(ranks, pairs.weights, subsets)
        means, factors = weighted_mean(by_row, pairs.weights), jackknife_factors(pairs.weights)
    by_row -= means[:, None]
    spread = _products(np.multiply(by_row, factors, out=by_row), full)
    if pairs.sampled:
        some = replace(pairs, sampled=min(pairs.sampled, _PAIRS_FOR_SAMPLED))
        work = partial(_pair_products, subsets, means[:, None], full)
        spread += workers.add_up(work, some, (1 << 21) / max(1, len(subsets))) / some.count / pairs.count
    return spread


def _pair_products(subsets: Subsets, means: Floats, full: bool, tile: Tile) -> Floats:
    signs, values = tile.signs(), np.empty((len(subsets), tile.size))
    for rows, members in subsets.by_size.values():
        values[rows] = concordance(signs, members)
    return _products(values - means, full)


def _products(centred: Floats, full: bool) -> Floats:
    return np.asarray(centred @ centred.T if full else np.einsum("ij,ij->i", centred, centred))


def score_intervals(kappas: Floats, spreads: Floats, risk: float, independent_pairs: int) -> Floats:
    """Wilson's intervals, at the number of independent trials that would have these variances.

    Each misses with probability `risk`, and stays within [0, 1]. At either end the variance says nothing, and
    the pairs that share no row count.
    """
    z, binomial = -NormalDist().inv_cdf(risk / 2), kappas * (1 - kappas)
    inside = binomial > 1e-15
    pull = z**2 * np.where(inside, spreads / np.where(inside, binomial, 1), 1 / independent_pairs)
    half_width = np.sqrt(pull * binomial + pull**2 / 4)
    low, high = (kappas + pull / 2 + np.array([-half_width, half_width])) / (1 + pull)
    return np.array([np.clip(low, 0, kappas), np.clip(high, kappas, 1)])
