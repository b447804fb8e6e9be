"""The correlation of two columns' scores, which are their values or their mid-ranks, and its error."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Floats, Numbers

LEAST_ROWS = 10
"""With fewer, an interval is the whole scale."""
_PERFECT = 1 - 1e-12


@dataclass(frozen=True, eq=False)
class Scored:
    """A column on the rows in use. `masses` sum to 1."""

    scores: Floats
    """With mean 0 and variance 1. NaN if the column never varies."""
    deviation: float
    ranks: Numbers | None

    @staticmethod
    def of(column: Numbers, masses: Floats, *, ranked: bool) -> Scored:
        if not len(column) or (column == column[0]).all():
            return Scored(np.full(len(column), np.nan), math.nan, None)
        if ranked:
            sizes = np.bincount(column, masses)
            scores = (np.cumsum(sizes) - sizes / 2)[column]
        else:
            # A power of 2 rounds nothing, and keeps the squares from overflowing.
            scores = np.ldexp(column, -np.frexp(np.abs(column).max())[1])
            scores = scores - scores[0]
        scores = scores - masses @ scores
        deviation = math.sqrt(masses @ scores**2)
        return Scored(scores / deviation, deviation, column if ranked else None)

    def through_ranks(self, weighted: Floats) -> Floats:
        """What each row adds to a sum over all rows by raising the ranks of those above it."""
        assert self.ranks is not None
        sums = np.bincount(self.ranks, weighted)
        return np.asarray((sums.sum() - np.cumsum(sums) + sums / 2)[self.ranks] / self.deviation)


def fisher_error(x: Scored, y: Scored, masses: Floats, repeats: Floats) -> tuple[float, float]:
    """The jackknife's standard error of artanh(r), and its degrees of freedom.

    Those are Satterthwaite's, from the kurtosis of the jackknife's values. Where a few rows carry the
    correlation, the error is itself uncertain, and the interval widens.
    """
    a, b, n, own = x.scores, y.scores, float(repeats.sum()), masses / repeats
    r = float(masses @ (a * b))
    if n < LEAST_ROWS or math.isnan(r):
        return math.inf, 1.0
    if abs(r) > _PERFECT:
        return 0.0, n
    with np.errstate(all="ignore"):
        pull = own / (1 - own)
        if x.ranks is None:
            without = (r - pull * a * b) / np.sqrt((1 - pull * a * a) * (1 - pull * b * b))
            changes = np.arctanh(np.clip(without, -_PERFECT, _PERFECT))
            changes[np.maximum(a * a, b * b) * pull > _PERFECT] = np.nan
        else:
            # To first order, since leaving out a row would move every rank.
            influence = a * b - r * (a * a + b * b) / 2
            influence += x.through_ranks(masses * (b - r * a)) + y.through_ranks(masses * (a - r * b))
            changes = pull * (influence - masses @ influence) / (1 - r * r) * n / (n - 1)
    squares = (changes - repeats @ changes / n) ** 2
    if not (total := float(repeats @ squares)) > 0:
        return math.inf, 1.0
    spread = float(repeats @ (squares / total) ** 2) - 1 / n
    return math.sqrt(total * (n - 1) / n), min(2 / max(spread, 1e-300), n - 2)


def fisher_intervals(values: Floats, errors: Floats, df: Floats, rows: Floats, risk: float) -> Floats:
    """Each misses with about the probability `risk`."""
    from scipy.special import stdtrit

    middle, half = np.arctanh(np.clip(values, -_PERFECT, _PERFECT)), -stdtrit(df, risk / 2) * errors
    ends = np.tanh([middle - half, middle + half])
    # Rows in perfect order show no error. Yet a share of others may have gone unseen, and each part of that
    # can lower a rank correlation by six times as much.
    unseen = np.where(errors == 0, 6 * (1 - (risk / 2) ** (1 / np.maximum(rows, 1))), 0)
    return np.asarray(
        np.clip([np.minimum(ends[0], values - unseen), np.maximum(ends[1], values + unseen)], -1, 1)
    )
