"""The concordance signature of a sample."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from concurrent.futures import Executor
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from signature._base.arguments import generator, one_of, whole_number
from signature._base.arrays import Floats, Integers, Seed, read_only
from signature._base.display import Displayed, counted
from signature._base.labels import Entry
from signature.copulas._copula import Copula, ExtremalMixture, Signature
from signature.empirical._correlations import (
    CorrelationEstimate,
    correlations_of,
    estimated_measure,
    refuse_tau_options,
    risk_of_each,
)
from signature.empirical._matrices import tied_share_of_ranks
from signature.empirical._pair_mixture import mixture_of_pairs
from signature.empirical._pairs import Pairs, Workers
from signature.empirical._patterns import pattern_counts, pattern_shares, require_full_table
from signature.empirical._ranks import pairs_among, sample_of
from signature.empirical._subset_counts import mean_agreements
from signature.empirical._uncertainty import covariance, score_intervals, variances
from signature.errors import InvalidInputError
from signature.extremal._signature import subsets_to_order
from signature.extremal._subsets import Subsets, agreement_to_kappa, kappa_to_agreement
from signature.spec._box import Box
from signature.spec._spec import Spec


class Estimate(Displayed, Signature):
    """The answer of `estimate`: a Signature that is always attainable, and knows its sampling error.

    Attributes
    ----------
    omitted : int
        The number of rows left out for missing values.
    """

    omitted: int
    _pairs: Pairs
    _counts: Integers | None = None

    @property
    def n(self) -> int:
        """The number of rows used, with their repeats."""
        return self._pairs.observations

    @property
    def pairs(self) -> int:
        """The number of pairs of rows counted: n(n - 1)/2, unless they were sampled."""
        return self._pairs.sampled or int(pairs_among(self.n))

    @property
    def tied_share(self) -> pd.Series:
        """For each column, the share of all pairs of rows that are tied."""
        return tied_share_of_ranks(self._labels, self._pairs.ranks, self._pairs.weights)

    @property
    def _has_many_ties(self) -> bool:
        """Enough to shrink a tau by about a hundredth of itself."""
        return bool(self.tied_share.max() > 0.02)

    @property
    def counts(self) -> Integers:
        """The `weights` as whole numbers. Each pair counts 2^t times, where t columns have ties."""
        if self._counts is None:
            raise InvalidInputError(
                "A partial or weighted estimate has no counts. Leave out order, subsets and weights."
            )
        return self._counts

    def standard_error(self, *labels: Hashable, unit: str = "tau") -> float:
        """The standard error of the "tau" or "kappa" of one subset."""
        return float(self.standard_errors([labels], unit=unit).iloc[0])

    def standard_errors(self, entries: Iterable[Entry] | None = None, *, unit: str = "tau") -> pd.Series:
        """Jackknife standard errors, which include the error of sampling the pairs.

        With g_i the mean concordance of row i with the other rows, the variance of kappa is
        ``4 (n - 1) / (n (n - 2)**2) * sum((g_i - kappa)**2)``.

        Parameters
        ----------
        entries : list of tuples of labels, optional
            By default the pairs of a full signature, and the `entries` of a partial one.
        unit : {"tau", "kappa"}
        """
        subsets = self._chosen(entries)
        errors = _per_kappa(subsets, unit) * np.sqrt(variances(self._pairs, subsets, Workers()))
        return pd.Series(errors, self._index(subsets), name="standard_error")

    def covariance(self, entries: Iterable[Entry] | None = None, *, unit: str = "tau") -> pd.DataFrame:
        """The covariance matrix that goes with `standard_errors`."""
        subsets = self._chosen(entries)
        scales = _per_kappa(subsets, unit)
        matrix = covariance(self._pairs, subsets, Workers()) * np.outer(scales, scales)
        return pd.DataFrame(matrix, self._index(subsets), self._index(subsets))

    def confidence_intervals(
        self, level: float = 0.95, entries: Iterable[Entry] | None = None, *, simultaneous: bool = False
    ) -> Spec:
        """Asymptotic intervals, as a Spec of ranges: read them with its `tau`, `kappa`, `lower` and `upper`.

        Parameters
        ----------
        level : float
        entries : list of tuples of labels, optional
            As in `standard_errors`.
        simultaneous : bool
            Widen them (Bonferroni) so that all hold together at this level.
        """
        subsets = self._chosen(entries)
        each = risk_of_each(level, len(subsets) if simultaneous else 1)
        kappas = agreement_to_kappa(self._agreements(subsets))
        spreads = variances(self._pairs, subsets, Workers())
        low, high = kappa_to_agreement(score_intervals(kappas, spreads, each, min(self.n // 2, self.pairs)))
        return Spec._of(self._labels, Box(subsets, low, high), self._witness)

    def merge(self, *others: Any) -> Spec:
        """This estimate together with other knowledge, such as an expert's taus. See `Spec.merge`."""
        return Spec.from_signature(self).merge(*others)

    @cached_property
    def _witness(self) -> Copula:
        if self._listed is None:
            return ExtremalMixture.from_weights(self.weights, labels=self.labels)
        return mixture_of_pairs(self._labels, self._pairs, taus_only=self._listed[0].pairs_only)

    def _chosen(self, entries: Iterable[Entry] | None) -> Subsets:
        if entries is not None:
            return Subsets(self.d, self._labels.subsets(entries))
        return subsets_to_order(self.d, 2) if self._listed is None else self._listed[0]

    def _index(self, subsets: Subsets) -> pd.Index:
        return pd.Index([self._labels.entry(subset) for subset in subsets.members], tupleize_cols=False)

    def _headline(self) -> str:
        extent = (
            "Full signature" if self._listed is None else counted(len(self._listed[0]), "entry", "entries")
        )
        notes = [f"{extent} of {counted(self.d, 'variable')}, from {self.n:,} rows."]
        if self._pairs.weights is not None:
            notes.append(f"The weights are taken as {self._pairs.weights.kind}.")
        if self._pairs.sampled:
            notes.append(f"Based on {self.pairs:,} sampled pairs.")
        if self.omitted:
            notes.append(f"{counted(self.omitted, 'row')} with gaps left out.")
        if (ties := self.tied_share).any():
            notes.append(
                f"Ties in {counted(int((ties > 0).sum()), 'column')}, up to {ties.max():.1%} of pairs."
            )
        return " ".join(notes)

    def _table(self) -> pd.DataFrame:
        return self.kendall_matrix()


def _per_kappa(subsets: Subsets, unit: str) -> Floats:
    one_of(unit, "unit", ("tau", "kappa"))
    return 2 * subsets.tau_per_agreement if unit == "tau" else np.ones(len(subsets))


@overload
def estimate(
    data: Any,
    nan_policy: str = ...,
    *,
    measure: Literal["kendall"] = ...,
    weights: Any = ...,
    order: int | None = ...,
    subsets: Iterable[Entry] | None = ...,
    pairs: int | None = ...,
    rng: Seed = ...,
    executor: Executor | None = ...,
    progress: bool | None = ...,
) -> Estimate: ...
@overload
def estimate(
    data: Any,
    nan_policy: str = ...,
    *,
    measure: Literal["spearman", "pearson"],
    weights: Any = ...,
    progress: bool | None = ...,
) -> CorrelationEstimate: ...
def estimate(
    data: Any,
    nan_policy: str = "raise",
    *,
    measure: str = "kendall",
    weights: Any = None,
    order: int | None = None,
    subsets: Iterable[Entry] | None = None,
    pairs: int | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Estimate | CorrelationEstimate:
    """Estimate the concordance signature of a sample, or its Spearman or Pearson matrix.

    Each of the n(n - 1)/2 pairs of distinct rows gives the sign vector of its differences, and a tied
    coordinate goes half to each sign, independently of the others. The shares of the sign vectors are the
    weights of an extremal mixture, so the estimate is attainable whatever the ties. Its taus are tau-a.

    Parameters
    ----------
    data : array, pandas or polars frame, or dict of columns
        One row for each observation. Booleans, dates and ordered categoricals count as ordinal.
    nan_policy : {"raise", "omit", "pairwise"}
        "omit" leaves out each row with a gap. "pairwise", which is not for tau, uses the rows that two
        columns share; its matrix can be unattainable.
    measure : {"kendall", "spearman", "pearson"}
        Spearman's rho is the correlation of the mid-ranks. `order`, `subsets`, `pairs`, `rng` and `executor`
        are for tau alone.
    weights : sequence, optional
        One for each row, such as those of `risk.stress`. Whole numbers count repeats of a row. With any
        others each row is one observation, a pair counts with the product of its two weights, and their scale
        is immaterial.
    order : int, optional
        Estimate only the subsets of up to this size. Past 20 variables, this or `subsets` is needed.
    subsets : list of tuples of labels, optional
        Estimate these subsets, besides any that `order` covers.
    pairs : int, optional
        Count this many pairs of rows, drawn with replacement, in place of all.
    rng : int or numpy Generator, optional
        Draws those pairs.
    executor : concurrent.futures.Executor, optional
        Counts the blocks of pairs. By default, threads on all cores.
    progress : bool, optional
        By default a long count shows progress on a terminal or in a notebook.

    Returns
    -------
    Estimate
        For tau. Otherwise a Spec in the measure, which also has `matrix`, `n`, `rows`, `standard_errors` and
        `confidence_intervals`.

    See Also
    --------
    kendall_matrix : The pairs alone, with other treatments of ties and gaps.
    fit : Estimates a parametric copula.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures,
    Theorem 4.

    Examples
    --------
    >>> s = estimate({"x": [1, 2, 3, 4], "y": [1, 3, 2, 4], "z": [0, 0, 1, 1]})
    >>> round(s.tau("x", "y"), 4), round(s.kappa("x", "y", "z"), 4), s.counts.tolist()
    (0.6667, 0.6667, [8, 2, 2, 0])
    """
    if not (chosen := estimated_measure(measure)).is_tau:
        options = {"order": order, "subsets": subsets, "pairs": pairs, "rng": rng, "executor": executor}
        refuse_tau_options(chosen, options)
        return correlations_of(data, chosen, nan_policy, weights)
    workers = Workers(executor, progress)
    if pairs is None and rng is not None:
        raise InvalidInputError("rng only draws sampled pairs. Give pairs= too, or leave it out.")
    sampled = None if pairs is None else whole_number(pairs, "pairs", least=1)
    result = object.__new__(Estimate)
    sample, seed = (
        sample_of(data, nan_policy, weights),
        int(generator(rng).integers(1 << 62)) if sampled else 0,
    )
    result._labels, ranks, result.omitted = sample.labels, sample.ranks, sample.omitted
    result._pairs = Pairs(ranks, sampled, seed, weights=sample.weights)
    if order is None and subsets is None:
        require_full_table(ranks.d)
        if sample.weights is None:
            result._counts = read_only(pattern_counts(result._pairs, workers))
            result._weights = read_only(result._counts / result._counts.sum())
        else:
            result._weights = read_only(pattern_shares(result._pairs, workers))
        return result
    members = () if order is None else subsets_to_order(ranks.d, order).members
    listed = Subsets(
        ranks.d, dict.fromkeys([*members, *result._labels.subsets([] if subsets is None else subsets)])
    )
    result._listed = listed, read_only(mean_agreements(result._pairs, listed, workers))
    return result
