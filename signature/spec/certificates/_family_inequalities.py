"""The evidence that no copula of a family has the given values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, cast

from signature._base.labels import listing
from signature.copulas.elliptical._links import ARCSINE, IDENTITY
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._culprit import Culprit
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._strict_halfspace import StrictHalfspace
from signature.spec.certificates._variance_halfspace import VarianceHalfspace


@dataclass(frozen=True, repr=False)
class EllipticalInequality(Inequality):
    """The statement that ``sum(terms[pair] * rho(pair)) >= bound``, where ``rho = sin(pi tau / 2)``.

    It holds for every Gaussian or t copula, because it says that some variances are not negative. Its
    `verify` adds those up, and its `shortfall` is in units of rho. For Spearman's rho the correlation is
    ``2 sin(pi spearman / 6)``, and it holds for every Gaussian copula.
    """

    @property
    def _quantity(self) -> str:
        return "rho"

    def shortfall(self, spec: Any) -> float:
        spec = self._spec(spec)
        halfspace, scale = self._halfspace(spec._labels)
        return float(cast(VarianceHalfspace, halfspace).correlation_shortfall(spec._problem) / scale)

    @property
    def _holds_for(self) -> str:
        halfspace = cast(VarianceHalfspace, self._proof[1] if self._proof else self._unproven())
        copula = "Gaussian or t copula" if halfspace.link == ARCSINE else "Gaussian copula"
        floor = f" with no eigenvalue below {halfspace.least:g}" if halfspace.least else ""
        return f"With rho = {halfspace.link.formula.format(self._measure.symbol)}, every {copula}{floor}"

    def _opening(self) -> str:
        copula = self._holds_for.partition(", every ")[2]
        return f"No {copula} has the {self._measure.plural} of {listing(self.variables)}."

    def _unproven(self) -> Halfspace:
        return VarianceHalfspace({}, 0)


@dataclass(frozen=True, repr=False)
class StrictInequality(Inequality):
    """An Inequality, as the statement that a distribution with a density never meets it with equality."""

    _relation = ">"

    def _explained(self, spec: Any, brief: str | None = None, culprit: Culprit | None = None) -> str:
        spec = as_spec(spec)
        return (
            f"The entries for {listing(self.variables)} lie on the boundary of what is attainable, where no "
            f"copula has a density. One that does has {self}, but {self._total(spec, self.shortfall(spec))}. "
            "Use family='any', or move them a little towards 0, as nearest(..., family='checkerboard') does."
        )

    def _unproven(self) -> Halfspace:
        return StrictHalfspace({}, 0)


def labelled_inequality(spec: Spec, halfspace: Halfspace) -> Inequality:
    """The right kind of Inequality for a halfspace."""
    kind: type[Inequality] = StrictInequality if isinstance(halfspace, StrictHalfspace) else Inequality
    if isinstance(halfspace, VarianceHalfspace) and halfspace.link != IDENTITY:
        kind = EllipticalInequality
    return kind._from_halfspace(spec._labels, halfspace, spec._measure)
