"""The evidence for "unattainable": an integer inequality that every distribution satisfies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from math import gcd, lcm
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np

from signature._base.labels import Entry, Labels, entry_name, listing
from signature.errors import InvalidInputError
from signature.extremal._subsets import agreement_to_tau, tau_to_agreement
from signature.spec._measure import KENDALL, Measure
from signature.spec._spec import Spec, as_spec, as_tau_spec
from signature.spec.certificates._culprit import Culprit, culprit_of
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._pair_terms import PairTerms
from signature.spec.certificates._tolerance import refuted_within

_MOST_TERMS_SHOWN, _MOST_TERMS_FOR_A_CULPRIT = 55, 5000
_LONG_COEFFICIENT = 1000
MOST_VALUES_IN_A_SENTENCE = 10


def sum_in_words(terms: Iterable[tuple[str, Any]], count: int, most: int, leading: int) -> str:
    """Such as "2 a - b". Of more than `most` terms, only the `leading` ones are spelt out."""
    shown = islice(terms, leading if count > most else count)
    words = [f"{'-' if c < 0 else '+'} {'' if abs(c) == 1 else f'{abs(c)} '}{name}" for name, c in shown]
    if count > most:
        words.append(f"+ ... ({count - leading:,} more terms)")
    text = " ".join(words) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


@dataclass(frozen=True, repr=False)
class Inequality:
    """The statement that ``sum(terms[subset] * tau(subset)) >= bound``, or the same in another `measure`.

    Attributes
    ----------
    terms : dict
        From a tuple of labels to a whole number.
    bound : int

    Examples
    --------
    >>> triangle = Inequality({("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 1}, -1)
    >>> print(triangle)
    tau(a, b) + tau(a, c) + tau(b, c) >= -1
    >>> triangle.verify(), Inequality(triangle.terms, 0).verify()
    (True, False)
    """

    terms: Mapping[Entry, int]
    bound: int
    _proof: tuple[Labels, Halfspace] | None = field(default=None, compare=False)
    _measure: Measure = field(default=KENDALL, compare=False)
    _relation: ClassVar[str] = ">="

    def __post_init__(self) -> None:
        if isinstance(self.terms, PairTerms):
            return
        if not isinstance(self.terms, Mapping):
            raise InvalidInputError(
                f"terms must be a dict from tuples of labels to integers, not {type(self.terms).__name__}."
            )
        for entry in self.terms:
            if not isinstance(entry, tuple) or len(entry) < 2:
                raise InvalidInputError(
                    f"{entry!r} is not a group of variables. Write a tuple of two or more labels."
                )
        for name, value in [*self.terms.items(), ("the bound", self.bound)]:
            if not isinstance(value, Integral) or isinstance(value, bool):
                raise InvalidInputError(f"The number for {name} is {value!r}. Scale to whole numbers.")
        # NumPy integers would overflow in the exact arithmetic.
        object.__setattr__(self, "terms", {entry: int(c) for entry, c in self.terms.items()})
        object.__setattr__(self, "bound", int(self.bound))

    @classmethod
    def _from_halfspace(cls, labels: Labels, halfspace: Halfspace, measure: Measure = KENDALL) -> Self:
        if isinstance(halfspace.terms, PairTerms):
            return cls(
                PairTerms(halfspace.terms.matrix, labels), halfspace.bound, (labels, halfspace), measure
            )
        terms, bound = {}, Fraction(halfspace.bound)
        for subset in sorted(halfspace.terms, key=lambda subset: (len(subset), subset)):
            offset = tau_to_agreement(0 if len(subset) == 2 else Fraction(0), len(subset))
            terms[labels.entry(subset)] = halfspace.terms[subset] * (1 - offset)
            bound -= halfspace.terms[subset] * offset
        *whole, whole_bound = _whole_numbers([*terms.values(), bound])
        if measure.probabilities:
            # These are rounded decimals, which a common factor would hide.
            whole, whole_bound = list(map(int, terms.values())), halfspace.bound
        return cls(dict(zip(terms, whole, strict=True)), whole_bound, (labels, halfspace), measure)

    @property
    def measure(self) -> str:
        """What the terms multiply, as in `Spec.measure`."""
        return self._measure.name

    @property
    def _quantity(self) -> str:
        return self._measure.symbol

    @property
    def variables(self) -> Entry:
        """The labels that occur."""
        if isinstance(self.terms, PairTerms) and self.terms.labels is not None:
            return self.terms.labels.entry(self.terms.variables)
        used = dict.fromkeys(label for entry in self.terms for label in entry)
        return tuple(used if self._proof is None else (x for x in self._proof[0].names if x in used))

    def verify(self) -> bool:
        """Whether every distribution satisfies this inequality.

        It is enough that every sign vector does. That is checked in exact arithmetic and with no solver:
        by adding up the squares that prove it, where the search found such, or else by trying them all.
        """
        return self._halfspace(Labels(self.variables) if self._proof is None else self._proof[0])[0].holds()

    def shortfall(self, spec: Any) -> float:
        """By how much the given values miss the bound at best. Positive means that they are unattainable."""
        spec = self._spec(spec)
        halfspace, scale = self._halfspace(spec._labels)
        return float(halfspace.shortfall(spec._problem) / scale)

    def explain(self, spec: Any) -> str:
        """Which entries conflict, where one of them would have to lie, and by how much they miss."""
        return self._explained(spec)

    def _explained(self, spec: Any, brief: str | None = None, culprit: Culprit | None = None) -> str:
        """With `brief`, a long inequality is not spelt out. The text says where its terms are."""
        spec = self._spec(spec)
        miss = self.shortfall(spec)
        total = self._total(spec, miss)
        if miss <= 0:
            return f"The inequality is {self}, and {total}, which is no conflict."
        if self._proof is None and not self.verify():
            return f"Not every distribution has {self}, so it proves nothing that {total}."
        claim = str(self)
        if brief is not None and len(self.terms) > MOST_VALUES_IN_A_SENTENCE:
            claim = f"sum(coefficient * {self._quantity}) {self._relation} {self.bound / self._unit:.12g}"
            claim += f" over {len(self.terms):,} entries{brief}"
        return (
            f"{self._in_short(spec, culprit)}\n{self._holds_for} has {claim}, but {total}, which misses by "
            f"{miss / self._unit:.6g}."
        )

    def _in_short(self, spec: Spec, culprit: Culprit | None = None) -> str:
        """The variables that clash, and what the other entries among them leave open to one."""
        if len(self.terms) <= _MOST_TERMS_FOR_A_CULPRIT:
            culprit = culprit or culprit_of(self._halfspace(spec._labels)[0], spec)
        if culprit is None:
            return self._opening()
        given = "Given the others" if len(self.terms) > 1 else "With these probabilities"
        return f"{self._opening()} {given}, {culprit.in_words(spec)}"

    def _opening(self) -> str:
        return f"The entries for {listing(self.variables)} conflict."

    @cached_property
    def _unit(self) -> int:
        """Long coefficients are shown as decimals, divided by this power of ten."""
        terms = self.terms
        largest = (
            int(np.abs(terms.matrix).max())
            if isinstance(terms, PairTerms)
            else max(map(abs, terms.values()), default=1)
        )
        return int(10 ** (len(str(largest)) - 1)) if largest >= _LONG_COEFFICIENT else 1

    @property
    def _holds_for(self) -> str:
        least = getattr(self._proof and self._proof[1], "least", 0)
        if least:
            return f"Every correlation matrix with no eigenvalue below {least:g}"
        return "Every distribution" + (" with these probabilities" if self._measure.probabilities else "")

    def _spec(self, known: Any) -> Spec:
        if self._measure.is_tau:
            return as_tau_spec(known)
        return as_spec(known, self.measure, self._measure.probabilities or None)

    def _total(self, spec: Spec, miss: float) -> str:
        """What the given values make of the left side."""
        if isinstance(self.terms, PairTerms):
            return f"the given values make that {(self.bound - miss) / self._unit:.12g}"
        ranges = [spec.range(*entry) for entry in self.terms]
        # There must be enough digits to show a small miss.
        digits = 6 if abs(miss) > 1e-4 * max(1, abs(self.bound)) else 12
        values = [
            f"{self._measure.symbol}{entry_name(entry)} "
            + (
                f"= {low:z.{digits}g}"
                if low == high
                else f"<= {high:z.{digits}g}"
                if c > 0
                else f">= {low:z.{digits}g}"
            )
            for (entry, c), (low, high) in zip(self.terms.items(), ranges, strict=True)
        ]
        total = round((self.bound - miss) / self._unit, 14)
        at_most = "" if all(low == high for low, high in ranges) else "at most "
        given = listing(values) if len(values) <= MOST_VALUES_IN_A_SENTENCE else "the given values"
        verb = "makes" if len(values) == 1 else "make"
        return f"{given} {verb} that {at_most}{total:z.{digits}g}"

    def _refutes(self, spec: Spec, tol: float) -> bool:
        """Whether this holds, and rules out all values within `tol` of a spec."""
        return self._halfspace(spec._labels)[0].excludes(spec._problem, refuted_within(tol)) and self.verify()

    def __str__(self) -> str:
        def shown(number: int) -> int | float:
            return number // self._unit if number % self._unit == 0 else number / self._unit

        terms = ((f"{self._quantity}{entry_name(entry)}", shown(c)) for entry, c in self.terms.items())
        left = sum_in_words(terms, len(self.terms), _MOST_TERMS_SHOWN, 6)
        return f"{left} {self._relation} {shown(self.bound)}"

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self})"

    def _halfspace(self, labels: Labels) -> tuple[Halfspace, Fraction]:
        """This inequality in agreement units, and the factor by which it was scaled to whole numbers."""
        own, proof = self._proof or (labels, self._unproven())
        if isinstance(self.terms, PairTerms) and (self.terms.labels or own).names == labels.names:
            return proof.claiming(PairTerms(self.terms.matrix), self.bound), Fraction(1)
        terms: dict[tuple[int, ...], Fraction] = {}
        bound = Fraction(self.bound)
        for entry, c in self.terms.items():
            subset = labels.subset(entry)
            offset = agreement_to_tau(0 if len(subset) == 2 else Fraction(0), len(subset))
            terms[subset] = terms.get(subset, 0) + c * (1 - offset)
            bound -= c * offset
        exact = [*terms.values(), bound]
        *whole, whole_bound = _whole_numbers(exact)
        scale = next(
            (Fraction(w) / x for w, x in zip([*whole, whole_bound], exact, strict=True) if x), Fraction(1)
        )
        return proof.claiming(dict(zip(terms, whole, strict=True)), whole_bound), scale

    def _unproven(self) -> Halfspace:
        """An empty claim of the kind that this one is."""
        return Halfspace({}, 0)


def _whole_numbers(values: list[Fraction]) -> list[int]:
    multiple = lcm(*(value.denominator for value in values))
    whole = [int(value * multiple) for value in values]
    divisor = gcd(*whole) or 1
    return [value // divisor for value in whole]
