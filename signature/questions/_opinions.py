"""The arithmetic of a pool: means, spans, spreads and the weights of a repair."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Flags, Floats
from signature.extremal._subsets import Subsets, agreement_to_tau
from signature.questions._asking import DECIMALS
from signature.questions._panel import Panel
from signature.spec._box import Box

_MOST_CELLS = 10_000_000


@dataclass(frozen=True, eq=False)
class Opinions:
    """What each expert says of each entry that an expert with some weight has answered."""

    subsets: Subsets
    ends: Floats
    """Agreements, by end (low, high), expert and entry. NaN is no answer."""
    weights: Floats
    left_out: int
    """The number of entries that only experts without weight gave."""

    @staticmethod
    def of(panel: Panel, weights: Floats) -> Opinions:
        specs, too_many = panel.specs.values(), ("The number of experts times entries", "Pool fewer.")
        within_limit(sum(spec._given for spec in specs), _MOST_CELLS, *too_many)
        answers = []
        for spec in specs:
            place = panel.labels.positions(spec.labels)
            answers.append([tuple(sorted(place[k] for k in own)) for own in spec._subsets.members])
        counted = {subset for own, weight in zip(answers, weights, strict=True) if weight for subset in own}
        within_limit(len(counted) * len(specs), _MOST_CELLS, *too_many)
        members = sorted(counted, key=lambda subset: (len(subset), subset))
        rows = {subset: row for row, subset in enumerate(members)}
        # The spare last column takes the entries that are left out.
        ends = np.full((2, len(specs), len(members) + 1), np.nan)
        for k, (spec, own) in enumerate(zip(specs, answers, strict=True)):
            ends[:, k, [rows.get(subset, -1) for subset in own]] = spec._problem.low, spec._problem.high
        left_out = len(set().union(*answers)) - len(members)
        return Opinions(Subsets(len(panel.labels), members), ends[..., :-1], weights, left_out)

    @cached_property
    def answered(self) -> Flags:
        return np.asarray(~np.isnan(self.ends[0]))

    @cached_property
    def shares(self) -> Floats:
        """The weights, renormalised for each entry over those who answered it."""
        shares = self.weights[:, None] * self.answered
        return np.asarray(shares / shares.sum(axis=0))

    def span(self) -> Floats:
        low, high = np.where(self.shares > 0, self.ends, np.nan)
        return np.array([np.nanmin(low, axis=0), np.nanmax(high, axis=0)])

    def mean(self) -> Floats:
        mean = np.nansum(self.shares * self.ends, axis=1).round(DECIMALS)
        # A value on which all agree stays exactly as it was given.
        counted = np.where(self.shares > 0, self.ends, np.nan)
        return np.asarray(np.clip(mean, np.nanmin(counted, axis=1), np.nanmax(counted, axis=1)))

    def in_user_units(self, ends: Floats) -> Floats:
        taus = ends.copy()
        for size, (rows, _) in self.subsets.by_size.items():
            taus[..., rows] = agreement_to_tau(ends[..., rows], size)
        return taus

    @cached_property
    def _squares(self) -> Floats:
        """Each answer's squared distance from the mean, averaged over the two ends; 0 for no answer."""
        gaps = self.in_user_units(self.ends) - self.in_user_units(self.mean())[:, None]
        return np.asarray(np.nan_to_num(gaps**2).mean(axis=0))

    @cached_property
    def spread(self) -> Floats:
        return np.asarray(np.sqrt((self.shares * self._squares).sum(axis=0)).round(DECIMALS))

    @property
    def distances(self) -> Floats:
        counts = self.answered.sum(axis=1)
        return np.asarray(np.sqrt(self._squares.sum(axis=1) / np.where(counts, counts, np.nan)))

    @cached_property
    def trust(self) -> Floats:
        """1 / (1 / n + (spread / typical spread)^2), where n is the effective number of answers.

        This is the inverse of the entry's variance, estimated with one imagined answer of typical spread.
        That answer keeps the weight finite where all agree, and makes it 1 where only one answered.
        """
        variance, shared = self.spread**2, (self.shares > 0).sum(axis=0) > 1
        typical = variance[shared].mean() if variance.any() else 1.0
        trust = 1 / ((self.shares**2).sum(axis=0) + variance / typical)
        # A matrix of weights has no place for a larger entry, to which nearest then gives 1.
        return np.where(self.subsets.sizes == 2, [float(f"{x:.4g}") for x in trust], 1.0)


@dataclass(frozen=True)
class Rule:
    """One way to pool."""

    meaning: str
    ends: Callable[[Opinions], Floats]
    takes_weights: bool
    covers: Callable[[Flags], bool]
    """Whether the pool must be attainable, from which experts are attainable and gave all its entries."""
    theorem: str
    caveat: str
    """Why blanks break the theorem."""

    def box(self, opinions: Opinions) -> Box:
        return Box(opinions.subsets, *self.ends(opinions))


RULES = {
    "mean": Rule(
        "the weighted mean of those who answered",
        Opinions.mean,
        takes_weights=True,
        covers=lambda sound: bool(sound.all()),
        theorem="All gave the same entries and each is attainable, so any mean of them is attainable.",
        caveat="Each expert is attainable, but they left different blanks, so that is no guarantee for the "
        "mean.",
    ),
    "range": Rule(
        "the span from the lowest answer to the highest",
        Opinions.span,
        takes_weights=False,
        covers=lambda sound: bool(sound.any()),
        theorem="The span holds the values of an attainable expert who gave every entry.",
        caveat="Each expert is attainable, but none gave every entry, so that is no guarantee for the span.",
    ),
}
