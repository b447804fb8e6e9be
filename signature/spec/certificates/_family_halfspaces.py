"""Halfspaces that hold within a family of copulas, and not for every distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from signature._base.arguments import NOISE
from signature._base.labels import Subset
from signature.copulas._correlation import arcsine, sine
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace, Square, expand
from signature.spec.certificates._tolerance import TOLERANCE

_SINE_ERROR = 1e-15
_SLOPE = Fraction(math.pi / 2) * (1 + Fraction(1, 10**15))


def in_correlations(box: Box) -> Box:
    return Box(box.subsets, sine(np.clip(box.low, -1, 1)), sine(np.clip(box.high, -1, 1)))


@dataclass(frozen=True)
class SineHalfspace(Halfspace):
    """The claim that sum(coefficient * sin(pi tau / 2)) >= bound for every elliptical copula.

    Its squares are variances, which are at least 0.
    """

    @staticmethod
    def from_squares(*squares: Square) -> SineHalfspace:
        variances = sum(q.weight * f * f for q in squares for f in q.factors)
        if variances % 2:
            return SineHalfspace.from_squares(*(replace(q, weight=2 * q.weight) for q in squares))
        return SineHalfspace(expand(squares)[0], -variances // 2, squares)

    def holds(self) -> bool:
        return self._follows()

    def excludes(self, box: Box, tol: float) -> bool:
        return self.correlation_shortfall(box.widened(tol)) > 0

    def correlation_shortfall(self, box: Box) -> Fraction:
        return Halfspace(self.terms, self.bound).shortfall(in_correlations(box).widened(_SINE_ERROR))

    def shortfall(self, box: Box) -> Fraction:
        """In tau units, as a tau must move at least 2 / pi times as far as its correlation."""
        return self.correlation_shortfall(box) / _SLOPE

    def limit(self, box: Box, subset: Subset, sense: int) -> float:
        limit = Halfspace(self.terms, self.bound).limit(
            in_correlations(box).widened(_SINE_ERROR), subset, sense
        )
        return float(arcsine(np.clip(np.array(limit), -1, 1)))


@dataclass(frozen=True)
class StrictHalfspace(Halfspace):
    """One that a copula with a density meets with room to spare, as it gives every sign vector weight."""

    def excludes(self, box: Box, tol: float) -> bool:
        on_its_face = any(self.terms.values()) and super().excludes(box, -NOISE)
        return on_its_face and tol <= TOLERANCE
