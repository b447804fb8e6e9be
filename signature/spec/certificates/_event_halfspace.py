"""Yes/no events as signs, and the halfspaces that follow for their correlations or tail coefficients.

With a sign s_0 = 1 in front and s_i = 2 X_i - 1, the mean of s_0 s_i is 2 p_i - 1, and that of s_i s_j is
1 - 2 p_i - 2 p_j + 4 P(i and j). A matrix of tail coefficients, times a small p, is such a matrix of joint
chances (Embrechts, Hofert and Wang 2016).
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import lcm

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.labels import Subset
from signature.extremal._subsets import Subsets
from signature.spec._box import Box
from signature.spec._measure import Measure
from signature.spec.certificates._halfspace import SIGNS, Halfspace
from signature.spec.certificates._variance_halfspace import SEMIDEFINITE

_ROOT_BITS = 256
_FINEST = 1 << 90


@dataclass(frozen=True)
class Embedding:
    """The affine map from the values of d variables to the taus of d + 1 signs.

    Each event is replaced by its opposite if that is rarer. Where all together are still rare, a law has
    weight to spare on "nothing happens", and every other weight is multiplied by `boost`.
    """

    measure: Measure
    d: int
    boosted: bool = True

    @cached_property
    def flipped(self) -> Flags:
        return np.array(self.measure.probabilities or [0] * self.d) > 0.5

    @cached_property
    def chances(self) -> Floats:
        """Of the rarer sides. Tail coefficients are joint chances of events with any small enough chance."""
        if not self.measure.probabilities:
            return np.full(self.d, 0.5 ** max(1, (self.d - 1).bit_length()))
        given = np.array(self.measure.probabilities)
        return np.asarray(np.minimum(given, 1 - given))

    @cached_property
    def boost(self) -> float:
        """A power of two, so that it adds no rounding."""
        room = 0.75 / math.fsum(self.chances)
        return float(2 ** math.floor(math.log2(room))) if self.boosted and room > 1 else 1.0

    def lines(self, pairs: Subsets) -> tuple[Floats, Floats]:
        """The offset and the slope of each pair's tau."""
        p, q = self.chances[pairs.first], self.chances[pairs.second]
        if not self.measure.probabilities:
            return 1 - 4 * self.boost * p, 4 * self.boost * p
        signs = np.where(self.flipped[pairs.first] == self.flipped[pairs.second], 1, -1)
        return 1 + self.boost * (4 * p * q - 2 * p - 2 * q), 4 * self.boost * signs * np.sqrt(
            p * (1 - p) * q * (1 - q)
        )

    def subsets(self, pairs: Subsets) -> Subsets:
        return Subsets.of_pairs(self.d + 1, np.array([pairs.first, pairs.second]) + 1)

    def box(self, box: Box) -> Box:
        """The same rows, and then one for each event's own chance."""
        offsets, slopes = self.lines(box.subsets)
        own = Subsets(self.d + 1, ((0, k + 1) for k in range(self.d)))
        ends = np.sort(offsets + slopes * np.array([box.low, box.high]), axis=0)
        return Box(self.subsets(box.subsets), *ends).joined(
            Box(own, *[2 * self.boost * self.chances - 1] * 2)
        )

    def pulled_back(self, halfspace: Halfspace) -> tuple[dict[Subset, Fraction], Fraction]:
        """The terms and the bound that a halfspace of signs implies. Square roots are allowed for."""
        terms, bound, boost = dict[Subset, Fraction](), Fraction(halfspace.bound), Fraction(self.boost)
        chances = [Fraction(0), *map(Fraction, self.chances.tolist())]
        for (i, j), c in halfspace.terms.items():
            p, q = chances[i], chances[j]
            if not i:
                bound -= c * (2 * boost * q - 1)
            elif not self.measure.probabilities:
                terms[i - 1, j - 1], bound = 4 * c * boost * p, bound - c * (1 - 4 * boost * p)
            else:
                root, error = _root(p * (1 - p) * q * (1 - q))
                terms[i - 1, j - 1] = (
                    4 * c * boost * root * (-1) ** int(self.flipped[i - 1] != self.flipped[j - 1])
                )
                bound -= c * (1 + boost * (4 * p * q - 2 * p - 2 * q)) + 4 * abs(c) * boost * error
        return terms, bound


def _root(square: Fraction) -> tuple[Fraction, Fraction]:
    root = Fraction(
        math.isqrt(square.numerator * square.denominator << 2 * _ROOT_BITS), square.denominator << _ROOT_BITS
    )
    return root, Fraction(root * root != square, 1 << _ROOT_BITS)


@dataclass(frozen=True)
class EventHalfspace(Halfspace):
    """A claim about a measure's values, which is `scale` times what `source` says of the signs."""

    embedding: Embedding = field(kw_only=True)
    source: Halfspace = field(kw_only=True)
    scale: Fraction = field(kw_only=True)

    @staticmethod
    def from_signs(embedding: Embedding, source: Halfspace, largest: int = _FINEST) -> EventHalfspace:
        """In whole numbers of which the largest is about this."""
        terms, bound = embedding.pulled_back(source)
        size = max(map(abs, terms.values()), default=Fraction(1))
        common = lcm(*(x.denominator for x in [*terms.values(), bound]))
        scale = min(largest / size, Fraction(common))
        whole = {pair: round(scale * c) for pair, c in terms.items()}
        proven = math.floor(scale * bound - sum(abs(whole[pair] - scale * c) for pair, c in terms.items()))
        kept = {pair: c for pair, c in sorted(whole.items()) if c}
        return EventHalfspace(kept, proven, embedding=embedding, source=source, scale=scale)

    @property
    def domain(self) -> Hashable:
        return self.embedding.measure

    def holds(self) -> bool:
        if self.lemmas:
            return self._follows()
        terms, bound = self.embedding.pulled_back(self.source)
        follows = self._near({pair: self.scale * c for pair, c in terms.items()}, self.scale * bound)
        return (
            follows and self.scale > 0 and self.source.domain in (SIGNS, SEMIDEFINITE) and self.source.holds()
        )
