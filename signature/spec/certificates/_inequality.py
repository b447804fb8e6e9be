"""The evidence for "unattainable": an integer inequality that every distribution satisfies."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import gcd, lcm
from numbers import Integral
from typing import Any, ClassVar, Self

from signature._base.labels import Entry, Labels, entry_name, listing
from signature.errors import InvalidInputError
from signature.extremal._subsets import agreement_to_tau, tau_to_agreement
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._halfspace import Halfspace, Lemma
from signature.spec.certificates._tolerance import refuted_within

_MOST_TERMS_SHOWN = 55
MOST_VALUES_IN_A_SENTENCE = 10


def sum_in_words(terms: list[tuple[str, int]], most: int, leading: int) -> str:
    """Such as "2 a - b". Of more than `most` terms, only the `leading` ones are spelt out."""
    words = [f"{'-' if c < 0 else '+'} {'' if abs(c) == 1 else f'{abs(c)} '}{name}" for name, c in terms]
    if len(words) > most:
        words[leading:] = [f"+ ... ({len(words) - leading:,} more terms)"]
    text = " ".join(words) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


@dataclass(frozen=True, repr=False)
class Inequality:
    """The statement that ``sum(terms[subset] * tau(subset)) >= bound``.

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

    terms: dict[Entry, int]
    bound: int
    _proof: tuple[Labels, Halfspace] | None = field(default=None, compare=False)
    _quantity: ClassVar[str] = "tau"
    _relation: ClassVar[str] = ">="

    def __post_init__(self) -> None:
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
    def _from_halfspace(cls, labels: Labels, halfspace: Halfspace) -> Self:
        terms, bound = {}, Fraction(halfspace.bound)
        for subset in sorted(halfspace.terms, key=lambda subset: (len(subset), subset)):
            offset = tau_to_agreement(Fraction(0), len(subset))
            terms[labels.entry(subset)] = halfspace.terms[subset] * (1 - offset)
            bound -= halfspace.terms[subset] * offset
        *whole, whole_bound = _whole_numbers([*terms.values(), bound])
        return cls(dict(zip(terms, whole, strict=True)), whole_bound, (labels, halfspace))

    @property
    def variables(self) -> Entry:
        """The labels that occur."""
        used = dict.fromkeys(label for entry in self.terms for label in entry)
        return tuple(used if self._proof is None else (x for x in self._proof[0].names if x in used))

    def verify(self) -> bool:
        """Whether every distribution satisfies this inequality.

        It is enough that every sign vector does. That is checked in exact arithmetic and with no solver:
        by adding up the squares that prove it, where the search found such, or else by trying them all.
        """
        labels, proof = self._proof or (Labels(self.variables), None)
        own = self._halfspace(labels)[0]
        if proof is not None and (total := sum(map(abs, proof.terms.values()))):
            own = replace(own, lemmas=(Lemma(Fraction(sum(map(abs, own.terms.values())), total), proof),))
        return own.holds()

    def shortfall(self, spec: Any) -> float:
        """By how much the given values miss the bound at best. Positive means that they are unattainable."""
        spec = as_spec(spec)
        halfspace, scale = self._halfspace(spec._labels)
        return float(halfspace.shortfall(spec._box) / scale)

    def explain(self, spec: Any) -> str:
        """A sentence on which entries conflict, what they must satisfy, and by how much they miss."""
        spec = as_spec(spec)
        miss = self.shortfall(spec)
        total = self._total(spec, miss)
        if miss <= 0:
            return f"The inequality is {self}, and {total}, which is no conflict."
        if self._proof is None and not self.verify():
            return f"Not every distribution has {self}, so it proves nothing that {total}."
        return (
            f"The entries for {listing(self.variables)} conflict. Every distribution has {self}, "
            f"but {total}, which misses by {miss:.6g}."
        )

    def _total(self, spec: Spec, miss: float) -> str:
        """What the given values make of the left side."""
        ranges = [spec.tau(*entry) for entry in self.terms]
        # Enough to show a small miss.
        digits = 6 if abs(miss) > 1e-4 * max(1, abs(self.bound)) else 12
        values = [
            f"tau{entry_name(entry)} "
            + (
                f"= {low:z.{digits}g}"
                if low == high
                else f"<= {high:z.{digits}g}"
                if c > 0
                else f">= {low:z.{digits}g}"
            )
            for (entry, c), (low, high) in zip(self.terms.items(), ranges, strict=True)
        ]
        at_most = "" if all(low == high for low, high in ranges) else "at most "
        given = listing(values) if len(values) <= MOST_VALUES_IN_A_SENTENCE else "the given values"
        return (
            f"{given} make{'s' * (len(values) == 1)} that {at_most}{round(self.bound - miss, 14):z.{digits}g}"
        )

    def _refutes(self, spec: Spec, tol: float) -> bool:
        """Whether this holds, and rules out all values within `tol` of a spec."""
        return self._halfspace(spec._labels)[0].excludes(spec._box, refuted_within(tol)) and self.verify()

    def __str__(self) -> str:
        terms = [(f"{self._quantity}{entry_name(entry)}", c) for entry, c in self.terms.items()]
        return f"{sum_in_words(terms, _MOST_TERMS_SHOWN, 6)} {self._relation} {self.bound}"

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self})"

    def _halfspace(self, labels: Labels) -> tuple[Halfspace, Fraction]:
        """This inequality in agreement units, and the factor by which it was scaled to whole numbers."""
        terms: dict[tuple[int, ...], Fraction] = {}
        bound = Fraction(self.bound)
        for entry, c in self.terms.items():
            subset = labels.subset(entry)
            offset = agreement_to_tau(Fraction(0), len(subset))
            terms[subset] = terms.get(subset, 0) + c * (1 - offset)
            bound -= c * offset
        exact = [*terms.values(), bound]
        *whole, whole_bound = _whole_numbers(exact)
        scale = next((w / x for w, x in zip([*whole, whole_bound], exact, strict=True) if x), Fraction(1))
        return Halfspace(dict(zip(terms, whole, strict=True)), whole_bound), scale


def _whole_numbers(values: list[Fraction]) -> list[int]:
    multiple = lcm(*(value.denominator for value in values))
    whole = [int(value * multiple) for value in values]
    divisor = gcd(*whole) or 1
    return [value // divisor for value in whole]
