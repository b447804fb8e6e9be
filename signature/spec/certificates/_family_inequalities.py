"""The evidence that no copula of a family has the given values."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from signature._base.labels import Labels, listing
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._family_halfspaces import SineHalfspace, StrictHalfspace
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import Inequality


@dataclass(frozen=True, repr=False)
class EllipticalInequality(Inequality):
    """The statement that ``sum(terms[pair] * rho(pair)) >= bound``, where ``rho = sin(pi tau / 2)``.

    It holds for every Gaussian or t copula, because it says that some variances are not negative. Its
    `verify` adds those up, and its `shortfall` is in units of rho.
    """

    _quantity = "rho"

    def shortfall(self, spec: Any) -> float:
        spec = as_spec(spec)
        halfspace, scale = self._halfspace(spec._labels)
        return float(halfspace.correlation_shortfall(spec._box) / scale)

    def explain(self, spec: Any) -> str:
        spec = as_spec(spec)
        miss = self.shortfall(spec)
        total = self._total(spec, miss)
        if miss <= 0:
            return f"With rho = sin(pi tau / 2) the inequality is {self}, and {total}, which is no conflict."
        move = self._halfspace(spec._labels)[0].shortfall(spec._box) / sum(map(abs, self.terms.values()))
        return (
            f"No Gaussian or t copula has the taus of {listing(self.variables)}. With rho = sin(pi tau / 2), "
            f"each has {self}, but {total}. One of these taus must move by at least {float(move):.2g}."
        )

    def _halfspace(self, labels: Labels) -> tuple[SineHalfspace, Fraction]:
        plain, scale = super()._halfspace(labels)
        return SineHalfspace(plain.terms, plain.bound), scale


@dataclass(frozen=True, repr=False)
class StrictInequality(Inequality):
    """An Inequality, as the statement that a distribution with a density never meets it with equality."""

    _relation = ">"

    def explain(self, spec: Any) -> str:
        spec = as_spec(spec)
        return (
            f"The entries for {listing(self.variables)} lie on the boundary of what is attainable, where no "
            f"copula has a density. One that does has {self}, but {self._total(spec, self.shortfall(spec))}. "
            "Use family='any', or move them a little towards 0, as nearest(..., family='checkerboard') does."
        )

    def _refutes(self, spec: Spec, tol: float) -> bool:
        plain = self._halfspace(spec._labels)[0]
        return StrictHalfspace(plain.terms, plain.bound).excludes(spec._box, tol) and self.verify()


def labelled_inequality(labels: Labels, halfspace: Halfspace) -> Inequality:
    """The right kind of Inequality for a halfspace."""
    if isinstance(halfspace, StrictHalfspace):
        return StrictInequality._from_halfspace(labels, Halfspace(**vars(halfspace)))
    kind = EllipticalInequality if isinstance(halfspace, SineHalfspace) else Inequality
    return kind._from_halfspace(labels, halfspace)
