"""Rank correlation matrices."""

from __future__ import annotations

from concurrent.futures import Executor
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import one_of
from signature._base.arrays import Floats, Numbers
from signature._base.labels import Labels, listing
from signature.empirical._column_pairs import column_counts
from signature.empirical._pairs import Pairs, Workers
from signature.empirical._ranks import MISSING, Ranks, pairs_among, ranked
from signature.empirical._short_columns import net_concordance, suits_short_columns
from signature.errors import InvalidInputError

KENDALL_VARIANTS = ("a", "b", "gamma")


def kendall_matrix(
    data: Any,
    variant: str = "a",
    nan_policy: str = "raise",
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Kendall's tau for every two columns of a sample.

    Of the N = n(n - 1)/2 pairs of rows, let C be concordant and D discordant, and let T1 and T2 be tied in
    the first and in the second column.

    Parameters
    ----------
    data : array, pandas or polars frame, or dict of columns
        One row for each observation. Booleans, dates and ordered categoricals count as ordinal.
    variant : {"a", "b", "gamma"}
        "a" is ``(C - D) / N``, the tau of the checkerboard copula, and the only variant whose matrix is
        always attainable. "b" is ``(C - D) / sqrt((N - T1)(N - T2))``, as in pandas and scipy.
        "gamma" is ``(C - D) / (C + D)``.
    nan_policy : {"raise", "omit", "pairwise"}
        "omit" leaves out each row with a gap. "pairwise" uses the rows that two columns share, and gives
        NaN where those do not define a value; its matrix can be unattainable.
    executor : concurrent.futures.Executor, optional
        Counts the blocks of pairs. By default, threads on all cores.
    progress : bool, optional
        By default a long count shows progress on a terminal or in a notebook.

    References
    ----------
    Genest and Neslehova (2007), A primer on copulas for count data.

    Examples
    --------
    >>> data = {"x": [1, 2, 3, 4], "y": [0, 0, 1, 1]}
    >>> [round(float(kendall_matrix(data, v).loc["x", "y"]), 4) for v in ("a", "b", "gamma")]
    [0.6667, 0.8165, 1.0]
    """
    one_of(variant, "variant", KENDALL_VARIANTS)
    workers = Workers(executor, progress)
    labels, ranks, _ = ranked(data, nan_policy, pairwise=True)
    return kendall_of_ranks(labels, ranks, variant, workers)


def kendall_of_ranks(labels: Labels, ranks: Ranks, variant: str, workers: Workers) -> pd.DataFrame:
    if variant != "a":
        _require_variation(labels, ranks, f"variant {variant!r}", "a")
    if variant != "gamma" and suits_short_columns(ranks):
        moving = (pairs_among(ranks.n) - ranks.tied_pairs).astype(float)
        net = net_concordance(ranks, workers)
        matrix = net / (pairs_among(ranks.n) if variant == "a" else np.sqrt(np.outer(moving, moving)))
        np.fill_diagonal(np.clip(matrix, -1, 1, out=matrix), 1)
        return labels.frame(matrix)
    counts = column_counts(Pairs(ranks), workers)
    if variant == "b":
        untied = (counts.pairs - counts.tied).astype(float)
        scale: Numbers = np.sqrt(untied * untied.T)
    else:
        scale = counts.pairs if variant == "a" else counts.concordant + counts.discordant
    return _correlations(labels, counts.concordant - counts.discordant, scale)


def spearman_matrix(data: Any, variant: str = "grade", nan_policy: str = "raise") -> pd.DataFrame:
    """Spearman's rho for every two columns of a sample.

    Parameters
    ----------
    data : array, pandas or polars frame, or dict of columns
    variant : {"grade", "raw"}
        "grade" is the correlation of the mid-ranks, as in pandas and scipy. "raw" divides their covariance
        by the variance of untied ranks instead: it is the mean rho over all ways to break the ties.
    nan_policy : {"raise", "omit", "pairwise"}
        As in `kendall_matrix`.

    References
    ----------
    Neslehova (2007), On rank correlation measures for non-continuous random variables.

    Examples
    --------
    >>> data = {"x": [1, 2, 3, 4], "y": [0, 0, 1, 1]}
    >>> [round(float(spearman_matrix(data, v).loc["x", "y"]), 4) for v in ("grade", "raw")]
    [0.8944, 0.8]
    """
    one_of(variant, "variant", ("grade", "raw"))
    labels, ranks, _ = ranked(data, nan_policy, pairwise=True)
    if variant == "grade":
        _require_variation(labels, ranks, "the grade correlation", "raw")
    whole = np.flatnonzero(ranks.rows_present == ranks.n)
    products = np.zeros((2, ranks.d, ranks.d))
    products[:, whole[:, None], whole] = _rank_products(ranks.values[whole], variant)
    for pair in [] if ranks.is_complete else combinations(range(ranks.d), 2):
        if (ranks.rows_present[list(pair)] < ranks.n).any():
            both = ranks.values[list(pair)]
            shared = _rank_products(both[:, (both != MISSING).all(axis=0)], variant)
            products[:, pair, pair[::-1]] = shared[:, :1, 1]
    return _correlations(labels, *products)


def _rank_products(ranks: Numbers, variant: str) -> Floats:
    """The sums of products of centred mid-ranks, and what to divide them by."""
    centred, n = np.empty(ranks.shape), ranks.shape[1]
    for row, column in zip(centred, ranks, strict=True):
        sizes = np.bincount(column)
        row[:] = (np.cumsum(sizes) - (sizes + n) / 2)[column]
    products = centred @ centred.T
    spread = products.diagonal() if variant == "grade" else np.full(len(ranks), (n**3 - n) / 12)
    return np.array([products, np.sqrt(np.outer(spread, spread))])


def tied_share(data: Any, nan_policy: str = "raise") -> pd.Series:
    """For each column, the share of its pairs of rows that are tied.

    Examples
    --------
    >>> tied_share({"x": [1, 2, 3, 4], "y": [0, 0, 0, 1]}).to_dict()
    {'x': 0.0, 'y': 0.5}
    """
    return tied_share_of_ranks(*ranked(data, nan_policy, pairwise=True)[:2])


def tied_share_of_ranks(labels: Labels, ranks: Ranks) -> pd.Series:
    shares = ranks.tied_pairs / np.maximum(pairs_among(ranks.rows_present), 1)
    return pd.Series(shares, pd.Index(labels.names, tupleize_cols=False), name="tied_share")


def _require_variation(labels: Labels, ranks: Ranks, measure: str, alternative: str) -> None:
    if len(constant := np.flatnonzero(ranks.values.max(axis=1) == 0)):
        raise InvalidInputError(
            f"{listing([repr(name) for name in labels.entry(constant)])} never varies, so {measure} is "
            f"undefined. Leave it out, or use variant={alternative!r}, which gives 0."
        )


def _correlations(labels: Labels, numerator: Numbers, scale: Numbers) -> pd.DataFrame:
    matrix = np.clip(numerator / np.where(scale > 0, scale, np.nan), -1, 1)
    np.fill_diagonal(matrix, 1)
    return labels.frame(matrix)
