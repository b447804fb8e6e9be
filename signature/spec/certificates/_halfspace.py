"""The unlabelled form of an Inequality, and the proof that it holds for every distribution."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, product
from typing import Any, Self

import numpy as np

from signature._base.arrays import Floats, Integers
from signature._base.labels import Subset
from signature.extremal._subsets import Subsets
from signature.extremal.exact._minimum import exact_minimum
from signature.spec._box import Box
from signature.spec.certificates._pair_terms import PairTerms

# Rounded to this total, a sum of lemmas loses nothing that matters, and floats still hold it exactly.
_FINEST_SUM = 1 << 44
# NumPy adds in pairs, so even millions of terms lose less than this share of their total size.
_PAIRWISE_SUM = 2e-14
SIGNS = "sign vectors"


@dataclass(frozen=True)
class Square:
    """A multiple of (sum of factor * sign)^2, which is at least 1 if the factors' sum is odd, else 0."""

    weight: int
    variables: Subset
    factors: tuple[int, ...]


@dataclass(frozen=True)
class Lemma:
    """A multiple of another halfspace, as one step of a proof."""

    weight: Fraction
    halfspace: Halfspace
    copies: tuple[tuple[tuple[int, int], ...], ...] = ()
    """If given, variable k stands for the mean of copies[k]: some variables, each with a flip.

    A halfspace on pairs is linear in each sign, so it holds for such means too.
    """

    def terms(self) -> Iterator[tuple[Subset, Fraction]]:
        for subset, c in self.halfspace.terms.items():
            if not self.copies:
                yield subset, self.weight * c
                continue
            left, right = (self.copies[variable] for variable in subset)
            share = self.weight * c / (len(left) * len(right))
            for (i, flip), (j, other_flip) in product(left, right):
                yield (min(i, j), max(i, j)), share * flip * other_flip

    def renumbered(self, variables: Integers) -> Lemma:
        if not self.copies:
            return Lemma(self.weight, self.halfspace.renumbered(variables))
        copies = tuple(tuple((int(variables[v]), flip) for v, flip in own) for own in self.copies)
        return replace(self, copies=copies)


@dataclass(frozen=True)
class Halfspace:
    """The claim that sum(coefficient * agreement) >= bound for every sign vector."""

    terms: Mapping[Subset, int]
    bound: int
    squares: tuple[Square, ...] = ()
    """If given, these add up to the claim, and no enumeration is needed."""
    lemmas: tuple[Lemma, ...] = ()
    """Or else these do."""

    @staticmethod
    def of(subsets: Subsets, coefficients: Integers, bound: int) -> Halfspace:
        terms: dict[Subset, int] = defaultdict(int)
        for row in np.flatnonzero(coefficients).tolist():
            terms[subsets.members[row]] += int(coefficients[row])
        return Halfspace({subset: c for subset, c in terms.items() if c}, bound)

    @staticmethod
    def from_squares(*squares: Square) -> Halfspace:
        """The sum of some squares. One square with an odd sum is a hypermetric inequality."""
        terms, twice_bound = expand(squares)
        return Halfspace(terms, twice_bound // 2, squares)

    @staticmethod
    def from_lemmas(*lemmas: Lemma) -> Halfspace:
        """The sum of some lemmas, in whole numbers."""
        terms, bound = _added(lemmas)
        scale = Fraction(1)
        if any(c.denominator > 1 for c in terms.values()):
            scale = _FINEST_SUM / sum(map(abs, terms.values()), Fraction(0))
        whole = {subset: round(scale * c) for subset, c in sorted(terms.items())}
        leftover = sum(abs(whole[subset] - scale * c) for subset, c in terms.items())
        scaled = tuple(replace(lemma, weight=scale * lemma.weight) for lemma in lemmas)
        return Halfspace(
            {s: c for s, c in whole.items() if c}, math.floor(scale * bound - leftover), (), scaled
        )

    @property
    def variables(self) -> list[int]:
        if isinstance(self.terms, PairTerms):
            return self.terms.variables
        return sorted({variable for subset in self.terms for variable in subset})

    @property
    def domain(self) -> Hashable:
        """What the claim is about. A proof can use only claims about the same."""
        return SIGNS

    @property
    def total(self) -> float:
        """The sum of the sizes of the terms."""
        return (
            self.terms.total
            if isinstance(self.terms, PairTerms)
            else float(sum(map(abs, self.terms.values())))
        )

    def along(self, subsets: Subsets) -> Floats:
        """The coefficient of each row."""
        if isinstance(self.terms, PairTerms):
            return np.asarray(self.terms.matrix[subsets.first, subsets.second])
        if len(subsets.rows) < len(subsets):
            return np.array([self.terms.get(subset, 0) for subset in subsets.members], float)
        coefficients = np.zeros(len(subsets))
        for subset, c in self.terms.items():
            if (row := subsets.rows.get(subset)) is not None:
                coefficients[row] = c
        return coefficients

    def claiming(self, terms: Mapping[Subset, int], bound: int) -> Self:
        """Another claim about the same, with this one, suitably scaled, as its proof."""
        own, other = (sum(map(abs, x.values())) for x in (self.terms, terms))
        return replace(
            self, terms=terms, bound=bound, squares=(), lemmas=(Lemma(Fraction(other, own or 1), self),)
        )

    @property
    def size(self) -> tuple[int, int, int]:
        """Smaller is easier to read."""
        return len(self.variables), max(map(abs, self.terms.values()), default=0), len(self.terms)

    def renumbered(self, variables: Integers) -> Self:
        """The same claim where variable k is called variables[k]. The numbering must be increasing."""
        number = variables.tolist()
        return type(self)(
            {tuple(number[v] for v in subset): c for subset, c in self.terms.items()},
            self.bound,
            tuple(Square(q.weight, tuple(number[v] for v in q.variables), q.factors) for q in self.squares),
            tuple(lemma.renumbered(variables) for lemma in self.lemmas),
        )

    def shortfall(self, box: Box) -> Fraction:
        """By how much the most favourable point of the box misses the bound. Positive means violated."""
        if isinstance(self.terms, PairTerms):
            given = self.along(box.subsets)
            highest = float((given * np.where(given > 0, box.high, box.low)).sum())
            blanks = 0.0 if box.is_full_matrix else self.terms.total - float(np.abs(given).sum())
            return self.bound - Fraction(highest + blanks + _PAIRWISE_SUM * self.terms.total)
        rows = box.subsets.rows
        coefficients = {rows[subset]: c for subset, c in self.terms.items() if subset in rows}
        loose = sum(abs(c) for subset, c in self.terms.items() if subset not in rows)
        return (
            self.bound
            - box.exact_highest(np.array(list(coefficients), np.int64), list(coefficients.values()))
            - loose
        )

    def excludes(self, box: Box, tol: float) -> bool:
        """Whether every point within `tol` of the box violates this halfspace."""
        return self.shortfall(box) > Fraction(tol) * sum(map(abs, self.terms.values()))

    def limit(self, box: Box, subset: Subset, sense: int) -> float:
        """The greatest value of sense * agreement that this halfspace and the box leave for one subset."""
        row = box.subsets.rows.get(subset)
        own = 1.0 if row is None else float(max(sense * box.low[row], sense * box.high[row]))
        weight = -sense * self.terms.get(subset, 0)
        if weight <= 0:
            return own
        others = Halfspace({other: c for other, c in self.terms.items() if other != subset}, self.bound)
        return min(own, float(-others.shortfall(box) / weight))

    def holds(self) -> bool:
        """Whether the claim is true. Exact arithmetic only."""
        if self._follows():
            return True
        subsets = Subsets(max(self.variables, default=0) + 1, self.terms)
        return exact_minimum(subsets, list(self.terms.values()), self.bound) == self.bound

    def _follows(self) -> bool:
        """Whether the squares or the lemmas prove the claim."""
        if self.squares:
            proven = self.from_squares(*self.squares)
            return all(q.weight >= 0 for q in self.squares) and self._near(proven.terms, proven.bound)
        return (
            bool(self.lemmas)
            and self._near(*_added(self.lemmas))
            and all(
                x.weight >= 0 and x.halfspace.domain == self.domain and x.halfspace.holds()
                for x in self.lemmas
            )
        )

    def _near(self, terms: Mapping[Subset, Any], bound: int | Fraction) -> bool:
        # Whatever a proof leaves over is at least minus its size, as every value lies from -1 to 1.
        leftover = sum(abs(self.terms.get(s, 0) - terms.get(s, 0)) for s in {*terms, *self.terms})
        return bool(bound - leftover >= self.bound)


def expand(squares: tuple[Square, ...]) -> tuple[dict[Subset, int], int]:
    """Half the cross terms of a sum of squares, and twice the bound that they obey."""
    terms: dict[Subset, int] = defaultdict(int)
    twice_bound = 0
    for square in squares:
        for (i, a), (j, b) in combinations(sorted(zip(square.variables, square.factors, strict=True)), 2):
            terms[i, j] += square.weight * a * b
        twice_bound += square.weight * (sum(square.factors) % 2 - sum(f * f for f in square.factors))
    return {pair: c for pair, c in sorted(terms.items()) if c}, twice_bound


def _added(lemmas: Iterable[Lemma]) -> tuple[dict[Subset, Fraction], Fraction]:
    terms: dict[Subset, Fraction] = defaultdict(Fraction)
    bound = Fraction(0)
    for lemma in lemmas:
        bound += lemma.weight * lemma.halfspace.bound
        for subset, c in lemma.terms():
            terms[subset] += c
    return terms, bound
