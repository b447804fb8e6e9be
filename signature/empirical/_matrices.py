"""Rank correlation matrices."""

from __future__ import annotations

from concurrent.futures import Executor
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import one_of
from signature._base.arrays import Floats, Numbers, row_blocks
from signature._base.labels import Labels, listing
from signature._base.remembered import remembering
from signature.empirical._column_pairs import column_counts
from signature.empirical._pairs import Pairs, Workers
from signature.empirical._ranks import MISSING, Ranks, pairs_among, ranked, sample_of
from signature.empirical._short_columns import net_concordance, suits_short_columns
from signature.empirical._weighted_counts import column_masses
from signature.empirical._weights import RowWeights
from signature.errors import InvalidInputError

KENDALL_VARIANTS = ("a", "b", "gamma")
_OTHER_NAMES = {"tau": "a", "tau_a": "a", "tau_b": "b"}


def kendall_matrix(
    data: Any,
    variant: str = "a",
    nan_policy: str = "raise",
    *,
    weights: Any = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Kendall's tau for every two columns of a sample.

    Of the N = n(n - 1)/2 pairs of rows, let C be concordant and D discordant, and let T1 and T2 be tied in
    the first and in the second column.

    Parameters
    ----------
    data : array, pandas or polars frame, dict of columns, or JointTable
        One row for each observation. Booleans, dates and ordered categoricals count as ordinal. A table gives
        the values of its own `tau`.
    variant : {"a", "b", "gamma"}
        "a" is ``(C - D) / N``, the tau of the checkerboard copula, and the only variant whose matrix is
        always attainable. "b" is ``(C - D) / sqrt((N - T1)(N - T2))``, as in pandas and scipy.
        "gamma" is ``(C - D) / (C + D)``. "tau_a" and "tau_b" are other names of the first two.
    nan_policy : {"raise", "omit", "pairwise"}
        "omit" leaves out each row with a gap. "pairwise" uses the rows that two columns share, and gives
        NaN where those do not define a value; its matrix can be unattainable.
    weights : sequence, optional
        One for each row, as in `estimate`.
    executor : concurrent.futures.Executor, optional
        Counts the blocks of pairs. By default, threads on all cores.
    progress : bool, optional
        By default a long count shows progress on a terminal or in a notebook.

    Returns
    -------
    DataFrame
        With the labels on both axes.

    See Also
    --------
    estimate : Adds standard errors and larger subsets.
    spearman_matrix : Spearman's rho.

    References
    ----------
    Genest and Neslehova (2007), A primer on copulas for count data.

    Examples
    --------
    >>> data = {"x": [1, 2, 3, 4], "y": [0, 0, 1, 1]}
    >>> [round(float(kendall_matrix(data, v).loc["x", "y"]), 4) for v in ("a", "b", "gamma")]
    [0.6667, 0.8165, 1.0]
    """
    variant, workers = tau_variant(variant, KENDALL_VARIANTS), Workers(executor, progress)
    sample = sample_of(data, nan_policy, weights, pairwise=True)
    if sample.weights is None:
        return kendall_of_ranks(sample.labels, sample.ranks, variant, workers)
    if variant != "a":
        _require_variation(sample.labels, sample.ranks, f"variant {variant!r}", "a")
    pairs, concordant, discordant, untied = column_masses(sample.ranks, sample.weights)
    scales = {"a": pairs, "b": np.sqrt(untied) * np.sqrt(untied.T), "gamma": concordant + discordant}
    return _correlations(sample.labels, concordant - discordant, scales[variant], _measure_of(variant))


def tau_variant(name: Any, known: tuple[str, ...]) -> str:
    """The short name of a variant of tau."""
    name = _OTHER_NAMES.get(name, name) if isinstance(name, str) else name
    one_of(name, "variant", known)
    return str(name)


def kendall_of_ranks(labels: Labels, ranks: Ranks, variant: str, workers: Workers) -> pd.DataFrame:
    if variant != "a":
        _require_variation(labels, ranks, f"variant {variant!r}", "a")
    if variant != "gamma" and suits_short_columns(ranks):
        moving = (pairs_among(ranks.n) - ranks.tied_pairs).astype(float)
        net = net_concordance(ranks, workers)
        matrix = np.empty(net.shape)
        for rows in row_blocks(ranks.d, 16 * ranks.d):
            pairs = pairs_among(ranks.n) if variant == "a" else np.sqrt(np.outer(moving[rows], moving))
            np.clip(net[rows] / pairs, -1, 1, out=matrix[rows])
        np.fill_diagonal(matrix, 1)
        return remembering(labels.frame(matrix), "kendall")
    counts = column_counts(Pairs(ranks), workers)
    if variant == "b":
        untied = (counts.pairs - counts.tied).astype(float)
        scale: Numbers = np.sqrt(untied * untied.T)
    else:
        scale = counts.pairs if variant == "a" else counts.concordant + counts.discordant
    return _correlations(labels, counts.concordant - counts.discordant, scale, _measure_of(variant))


def spearman_matrix(
    data: Any, variant: str = "grade", nan_policy: str = "raise", *, weights: Any = None
) -> pd.DataFrame:
    """Spearman's rho for every two columns of a sample.

    Parameters
    ----------
    data : array, pandas or polars frame, dict of columns, or JointTable
    variant : {"grade", "raw"}
        "grade" is the correlation of the mid-ranks, as in pandas and scipy. "raw" divides their covariance
        by the variance of untied ranks instead: it is the mean rho over all ways to break the ties.
    nan_policy : {"raise", "omit", "pairwise"}
        As in `kendall_matrix`.
    weights : sequence, optional
        One for each row, as in `estimate`.

    Returns
    -------
    DataFrame
        With the labels on both axes.

    See Also
    --------
    kendall_matrix : Kendall's tau.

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
    sample = sample_of(data, nan_policy, weights, pairwise=True)
    labels, ranks, given = sample.labels, sample.ranks, sample.weights
    masses = np.ones((2, ranks.n)) if given is None else np.array([given.masses, given.own])
    if variant == "grade":
        _require_variation(labels, ranks, "the grade correlation", "raw")
    whole = np.flatnonzero(ranks.rows_present == ranks.n)
    products = np.zeros((2, ranks.d, ranks.d))
    products[:, whole[:, None], whole] = _rank_products(ranks.values[whole], masses, variant)
    for pair in [] if ranks.is_complete else combinations(range(ranks.d), 2):
        if (ranks.rows_present[list(pair)] < ranks.n).any():
            both = ranks.values[list(pair)]
            rows = (both != MISSING).all(axis=0)
            shared = _rank_products(both[:, rows], masses[:, rows], variant)
            products[:, pair, pair[::-1]] = shared[:, :1, 1]
    return _correlations(labels, products[0], products[1], "spearman")


def _rank_products(ranks: Numbers, weights: Floats, variant: str) -> Floats:
    """The sums of products of centred mid-ranks, and what to divide them by."""
    centred, (masses, own) = np.empty(ranks.shape), weights
    for row, column in zip(centred, ranks, strict=True):
        sizes = np.bincount(column, masses)
        row[:] = (np.cumsum(sizes) - (sizes + sizes.sum()) / 2)[column] * np.sqrt(masses)
    products, untied = centred @ centred.T, max(masses.sum() ** 3 - masses @ own**2, 0) / 12
    spread = products.diagonal() if variant == "grade" else np.full(len(ranks), untied)
    return np.array([products, np.sqrt(np.outer(spread, spread))])


def tied_share(data: Any, nan_policy: str = "raise") -> pd.Series:
    """For each column, the share of its pairs of rows that are tied.

    Parameters
    ----------
    data : array, frame or dict of columns
        One row for each observation.
    nan_policy : {"raise", "omit", "pairwise"}
        As in `kendall_matrix`.

    Returns
    -------
    Series
        By label.

    See Also
    --------
    kendall_matrix : Its variants differ in how they treat ties.

    Examples
    --------
    >>> tied_share({"x": [1, 2, 3, 4], "y": [0, 0, 0, 1]}).to_dict()
    {'x': 0.0, 'y': 0.5}
    """
    return tied_share_of_ranks(*ranked(data, nan_policy, pairwise=True)[:2])


def tied_share_of_ranks(labels: Labels, ranks: Ranks, weights: RowWeights | None = None) -> pd.Series:
    shares = ranks.tied_pairs / np.maximum(pairs_among(ranks.rows_present), 1)
    if weights is not None:
        untied = np.array([weights.untied_mass(column) for column in ranks.values])
        shares = np.where(shares > 0, 1 - untied / weights.pair_mass(), 0)
    return pd.Series(shares, pd.Index(labels.names, tupleize_cols=False), name="tied_share")


def _require_variation(labels: Labels, ranks: Ranks, measure: str, alternative: str) -> None:
    if len(constant := np.flatnonzero(ranks.values.max(axis=1) == 0)):
        raise InvalidInputError(
            f"{listing([repr(name) for name in labels.entry(constant)])} never varies, so {measure} is "
            f"undefined. Leave it out, or use variant={alternative!r}, which gives 0."
        )


def _measure_of(variant: str) -> str | None:
    """Goodman and Kruskal's gamma is none of the measures that a question takes."""
    return None if variant == "gamma" else "kendall"


def _correlations(labels: Labels, numerator: Numbers, scale: Numbers, measure: str | None) -> pd.DataFrame:
    matrix = np.clip(numerator / np.where(scale > 0, scale, np.nan), -1, 1)
    np.fill_diagonal(matrix, 1)
    return labels.frame(matrix) if measure is None else remembering(labels.frame(matrix), measure)
