"""The event U > p, as the mass that each scenario puts into it."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from signature._base.arguments import one_of
from signature._base.arrays import Flags, Numbers
from signature.discrete._cells import totals
from signature.empirical._ranks import Ranks

COPULAS = ("checkerboard", "upper", "lower")


@dataclass(frozen=True, eq=False)
class Tail:
    above: Flags
    """The scenarios that lie in the tail whatever their jitter."""
    tied: Flags
    """Those that straddle its edge."""
    share: Any
    """The part of each tied scenario that lies in it."""

    def weights(self, masses: Numbers) -> Numbers:
        """The probabilities of the scenarios, given the event."""
        inside = np.where(self.tied, masses * self.share, masses * self.above)
        return np.asarray(inside / inside.sum())


def tail_of(levels: Numbers, masses: Numbers, p: Fraction, loss: Numbers, copula: str) -> Tail:
    one_of(copula, "copula", COPULAS)
    tail = top(levels, masses, part(masses, 1 - p))
    if copula == "checkerboard":
        return tail
    # The extreme copulas rank the tied scenarios by their loss, and cut that ranking in the same way.
    rows = np.flatnonzero(tail.tied)
    ranks = Ranks.of([loss[rows] if copula == "upper" else -loss[rows]]).values[0]
    inner = top(ranks, masses[rows], tail.share * masses[rows].sum())
    above, tied = tail.above.copy(), tail.tied.copy()
    above[rows], tied[rows] = inner.above, inner.tied
    return Tail(above, tied, inner.share)


def top(levels: Numbers, masses: Numbers, amount: Any) -> Tail:
    """The highest levels, with this much mass in all."""
    # Summing from the top keeps a thin tail accurate.
    sizes = totals(levels, masses, int(levels.max()) + 1)[::-1]
    reached = np.cumsum(sizes)
    whole = min(int(np.searchsorted(reached, amount)), len(sizes) - 1)
    rest, edge = amount - (reached[whole - 1] if whole else 0), len(sizes) - 1 - whole
    return Tail(levels > edge, levels == edge, min(rest / sizes[whole], 1))


def part(masses: Numbers, fraction: Fraction) -> Any:
    """A fraction of the total mass, rounded at most once."""
    amount = Fraction(masses.sum()) * fraction
    return amount if masses.dtype == object else float(amount)
