"""Spearman's rho and Pearson correlations of a sample, as a Spec that knows its sampling error."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import is_number, one_of
from signature._base.arrays import Flags, Floats, Integers, Numbers
from signature._base.display import Displayed, counted
from signature._base.labels import Entry, entry_name, listing
from signature.empirical._columns import are_whole, columns_of, require_numbers
from signature.empirical._ranks import MISSING, ranked
from signature.empirical._score_pairs import Scored, fisher_error, fisher_intervals
from signature.empirical._weights import RowWeights, checked_row_weights
from signature.errors import InvalidInputError
from signature.extremal._subsets import Subsets
from signature.spec._box import Box
from signature.spec._measure import KENDALL, MEASURES, PEARSON, SPEARMAN, Measure, Sees
from signature.spec._spec import Spec

ESTIMATED = {measure.name: measure for measure in (KENDALL, SPEARMAN, PEARSON)}


def estimated_measure(name: Any) -> Measure:
    one_of(name, "measure", tuple(ESTIMATED))
    return MEASURES[name]


def refuse_tau_options(measure: Measure, given: dict[str, Any]) -> None:
    if names := [name for name, value in given.items() if value is not None]:
        verb, them = ("is", "it") if len(names) == 1 else ("are", "them")
        raise InvalidInputError(
            f"{listing(names)} {verb} for Kendall's tau alone, and not for {measure.title}. Leave {them} "
            "out, or use measure='kendall'."
        )


def risk_of_each(level: Any, count: int) -> float:
    """The chance that an interval may have of missing, if so many are to hold together."""
    if not is_number(level) or not 0 < level < 1:
        raise InvalidInputError(f"level must lie strictly between 0 and 1, such as 0.95, not {level!r}.")
    return (1 - float(level)) / max(1, count)


@dataclass(frozen=True, eq=False)
class _Observed:
    """One row of `values` and of `present` for each variable."""

    values: Numbers
    present: Flags
    weights: RowWeights
    ranked: bool

    @cached_property
    def repeats(self) -> Floats:
        return self.weights.given if self.weights.kind == "counts" else np.ones(len(self.weights.given))

    @cached_property
    def whole(self) -> dict[int, Scored]:
        """The columns without gaps, whose scores serve every pair among them."""
        return {
            k: Scored.of(self.values[k], self.weights.masses, ranked=self.ranked)
            for k in np.flatnonzero(self.present.all(axis=1)).tolist()
        }

    def pairs(self, first: Integers, second: Integers) -> Iterator[tuple[Scored, Scored, Floats, Floats]]:
        """For each pair: its two columns, masses and repeats, on the rows that it has."""
        for i, j in zip(first.tolist(), second.tolist(), strict=True):
            if i in self.whole and j in self.whole:
                yield self.whole[i], self.whole[j], self.weights.masses, self.repeats
                continue
            masses = self.weights.masses[rows := self.present[i] & self.present[j]]
            masses = masses / (masses.sum() or 1)
            x, y = (Scored.of(self.values[k, rows], masses, ranked=self.ranked) for k in (i, j))
            yield x, y, masses, self.repeats[rows]

    def matrix(self) -> Floats:
        matrix, whole = np.full((len(self.values),) * 2, np.nan), list(self.whole)
        if whole:
            scores = np.array([own.scores for own in self.whole.values()]) * np.sqrt(self.weights.masses)
            matrix[np.ix_(whole, whole)] = scores @ scores.T
        first, second = np.nonzero(np.triu(np.isnan(matrix), 1))
        matrix[first, second] = matrix[second, first] = [
            masses @ (x.scores * y.scores) if len(masses) else np.nan
            for x, y, masses, _ in self.pairs(first, second)
        ]
        np.fill_diagonal(matrix, 1)
        return np.asarray(np.clip(matrix, -1, 1))


class CorrelationEstimate(Displayed, Spec):
    """The answer of `estimate` in Spearman's rho or Pearson correlations: a Spec with its sampling error.

    Attributes
    ----------
    omitted : int
        The number of rows left out for missing values.
    """

    omitted: int
    _observed: _Observed

    @property
    def n(self) -> int:
        """The number of rows used, with their repeats."""
        return self._observed.weights.observations

    @property
    def matrix(self) -> pd.DataFrame:
        """The estimates. NaN where the rows that two columns share define none."""
        return self.lower

    @property
    def rows(self) -> pd.DataFrame:
        """The number of rows behind each entry, which suits the weights of `nearest`."""
        present = self._observed.present.astype(float)
        return self._labels.frame(present * self._observed.repeats @ present.T).astype(np.int64)

    @property
    def spec(self) -> Spec:
        """The values alone, without the sample."""
        return self._with(self._problem)

    def standard_error(self, *labels: Hashable) -> float:
        """The standard error of one pair."""
        return float(self.standard_errors([labels]).iloc[0])

    def standard_errors(self, entries: Iterable[Entry] | None = None) -> pd.Series:
        """Jackknife standard errors of some pairs, by default all. Infinite with fewer than 10 rows."""
        subsets, values, errors, *_ = self._errors(entries)
        index = pd.Index([self._labels.entry(pair) for pair in subsets.members], tupleize_cols=False)
        return pd.Series(errors * np.maximum(1 - values**2, 1e-300), index, name="standard_error")

    def confidence_intervals(
        self, level: float = 0.95, entries: Iterable[Entry] | None = None, *, simultaneous: bool = False
    ) -> Spec:
        """Asymptotic intervals on Fisher's scale, as a Spec of ranges in this measure.

        They assume independent rows, but no normal distribution. Where a few rows carry a Pearson
        correlation, its interval is wide.

        Parameters
        ----------
        level : float
        entries : list of pairs of labels, optional
        simultaneous : bool
            Widen them (Bonferroni) so that all hold together at this level.
        """
        risk_of_each(level, 1)
        subsets, values, errors, df, rows = self._errors(entries)
        risk = risk_of_each(level, len(subsets) if simultaneous else 1)
        return self._with(Box(subsets, *fisher_intervals(values, errors, df, rows, risk)))

    def _errors(self, entries: Iterable[Entry] | None) -> tuple[Subsets, Floats, Floats, Floats, Floats]:
        subsets = self._subsets if entries is None else Subsets(self.d, self._labels.subsets(entries))
        if not subsets.pairs_only:
            raise InvalidInputError(f"Only pairs have {self._measure.title}. Give two labels for each entry.")
        values = self.matrix.to_numpy()[subsets.first, subsets.second]
        for row in np.flatnonzero(np.isnan(values))[:1]:
            name = entry_name(self._labels.entry(subsets.members[row]))
            raise InvalidInputError(f"The rows that {name} share give no estimate. Leave that pair out.")
        pairs = self._observed.pairs(subsets.first, subsets.second)
        errors, df, rows = np.reshape([(*fisher_error(*pair), pair[-1].sum()) for pair in pairs], (-1, 3)).T
        return subsets, values, errors, df, rows

    def _headline(self) -> str:
        observed = self._observed
        notes = [f"{self._measure.axis} of {counted(self.d, 'variable')}, from {self.n:,} rows."]
        if (observed.weights.given != 1).any():
            notes.append(f"The weights are taken as {observed.weights.kind}.")
        if self.omitted:
            notes.append(f"{counted(self.omitted, 'row')} with gaps left out.")
        if not observed.present.all():
            notes.append(
                f"Each pair uses the rows that it has, as few as {self.rows.to_numpy().min():,}. Such a "
                "matrix can be unattainable: check it."
            )
        if self._blanks:
            notes.append(f"No value is defined for {counted(self._blanks, 'pair')}, left blank.")
        return " ".join(notes)

    def _table(self) -> pd.DataFrame:
        return self.matrix


def correlations_of(data: Any, measure: Measure, nan_policy: str, weights: Any) -> CorrelationEstimate:
    labels, ranks, omitted = ranked(data, nan_policy, pairwise=True)
    total, by_ranks = ranks.n + omitted, measure.sees is Sees.RANKS
    given = np.ones(total) if weights is None else checked_row_weights(weights, total, data)
    rows = are_whole(columns_of(data)[1]) if omitted else np.ones(total, bool)
    values = ranks.values if by_ranks else _numbers(data, measure, rows)
    if (kept := given[rows] > 0).sum() < 2:
        raise InvalidInputError("Fewer than 2 rows have a weight. Give more rows a positive one.")
    present = ranks.values[:, kept] != MISSING
    observed = _Observed(values[:, kept], present, RowWeights.of(given[rows][kept]), by_ranks)
    for name, column, own in zip(labels.names, observed.values, present, strict=True):
        if (column[own] == column[own][:1]).all():
            raise InvalidInputError(f"{name!r} never varies, so it has no {measure.title}. Leave it out.")
    result = object.__new__(CorrelationEstimate)
    vars(result).update(vars(Spec.from_matrix(labels.frame(observed.matrix()), measure=measure.name)))
    result.omitted, result._observed = omitted, observed
    return result


def _numbers(data: Any, measure: Measure, rows: Flags) -> Floats:
    require_numbers(data, measure.title)
    labels, columns = columns_of(data)
    values = np.zeros((len(columns), len(rows)))
    for name, column, own in zip(labels.names, columns, values, strict=True):
        kind = column.values.dtype.kind
        if kind in "biuf" or (kind == "O" and all(map(is_number, column.values))):
            own[column.present] = column.values
            if np.isfinite(own[rows]).all():
                continue
        raise InvalidInputError(
            f"Column {name!r} has a value that is no finite number, as {measure.title} need. Correct it, or "
            "use measure='spearman'."
        )
    return values[:, rows]
