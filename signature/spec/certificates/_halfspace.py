"""The unlabelled form of an Inequality, and the proof that it holds for every distribution."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np

from signature._base.arrays import Integers
from signature._base.labels import Subset
from signature.extremal._subsets import Subsets
from signature.extremal.exact._minimum import exact_minimum
from signature.spec._box import Box


@dataclass(frozen=True)
class Square:
    """A multiple of (sum of factor * sign)^2, which is at least 1 if the factors' sum is odd, else 0."""

    weight: int
    variables: Subset
    factors: tuple[int, ...]


@dataclass(frozen=True)
class Halfspace:
    """The claim that sum(coefficient * agreement) >= bound for every sign vector."""

    terms: Mapping[Subset, int]
    bound: int
    squares: tuple[Square, ...] = ()
    """If given, these add up to the claim, and no enumeration is needed."""

    @staticmethod
    def of(
        subsets: Subsets, coefficients: Integers, bound: int, squares: tuple[Square, ...] = ()
    ) -> Halfspace:
        terms: dict[Subset, int] = defaultdict(int)
        for row in np.flatnonzero(coefficients).tolist():
            terms[subsets.members[row]] += int(coefficients[row])
        return Halfspace({subset: c for subset, c in terms.items() if c}, bound, squares)

    @staticmethod
    def from_squares(*squares: Square) -> Halfspace:
        """The sum of some squares. One square with an odd sum is a hypermetric inequality."""
        terms, twice_bound = expand(squares)
        return Halfspace(terms, twice_bound // 2, squares)

    @property
    def variables(self) -> list[int]:
        return sorted({variable for subset in self.terms for variable in subset})

    @property
    def size(self) -> tuple[int, int, int]:
        """Smaller is easier to read."""
        return len(self.variables), max(map(abs, self.terms.values()), default=0), len(self.terms)

    def renumbered(self, variables: Integers) -> Halfspace:
        """The same cut where variable k is called variables[k]. The numbering must be increasing."""
        number = variables.tolist()
        return Halfspace(
            {tuple(number[v] for v in subset): c for subset, c in self.terms.items()},
            self.bound,
            tuple(Square(q.weight, tuple(number[v] for v in q.variables), q.factors) for q in self.squares),
        )

    def shortfall(self, box: Box) -> Fraction:
        """By how much the most favourable point of the box misses the bound. Positive means violated."""
        rows = box.subsets.rows
        given = {rows[subset]: c for subset, c in self.terms.items() if subset in rows}
        blanks = sum(abs(c) for subset, c in self.terms.items() if subset not in rows)
        highest = box.exact_highest(np.array(list(given), dtype=np.int64), list(given.values()))
        return self.bound - highest - blanks

    def excludes(self, box: Box, tol: float) -> bool:
        """Whether every point within `tol` of the box violates this cut."""
        return self.shortfall(box) > Fraction(tol) * sum(map(abs, self.terms.values()))

    def limit(self, box: Box, subset: Subset, sense: int) -> float:
        """The greatest value of sense * agreement that this cut and the box leave for one subset."""
        row = box.subsets.rows.get(subset)
        own = 1.0 if row is None else float(max(sense * box.low[row], sense * box.high[row]))
        weight = -sense * self.terms.get(subset, 0)
        if weight <= 0:
            return own
        others = Halfspace({other: c for other, c in self.terms.items() if other != subset}, self.bound)
        return min(own, float(-others.shortfall(box) / weight))

    def holds(self) -> bool:
        """Whether the claim is true. Integer arithmetic only."""
        if self.squares and all(q.weight >= 0 for q in self.squares):
            terms, twice_bound = expand(self.squares)
            # Whatever the squares leave over is at least minus its size, as agreements are 1 or -1.
            leftover = sum(abs(self.terms.get(s, 0) - terms.get(s, 0)) for s in {*terms, *self.terms})
            if twice_bound - 2 * leftover >= 2 * self.bound:
                return True
        subsets = Subsets(max(self.variables, default=0) + 1, self.terms)
        return exact_minimum(subsets, list(self.terms.values()), self.bound) == self.bound


def expand(squares: tuple[Square, ...]) -> tuple[dict[Subset, int], int]:
    """Half the cross terms of a sum of squares, and twice the bound that they obey."""
    terms: dict[Subset, int] = defaultdict(int)
    twice_bound = 0
    for square in squares:
        for (i, a), (j, b) in combinations(sorted(zip(square.variables, square.factors, strict=True)), 2):
            terms[i, j] += square.weight * a * b
        twice_bound += square.weight * (sum(square.factors) % 2 - sum(f * f for f in square.factors))
    return {pair: c for pair, c in sorted(terms.items()) if c}, twice_bound
