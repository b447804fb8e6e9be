"""Two variables with a given copula and discrete, continuous or mixed margins."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Any

from signature._base.arguments import one_of
from signature._base.arrays import within_scale
from signature._base.display import Displayed, counted
from signature._base.labels import Entry
from signature.copulas._copula import ExtremalMixture, TailDependence
from signature.discrete import _measures
from signature.discrete._checkerboard import CheckerboardCopula
from signature.discrete._from_copula import named_margins
from signature.discrete._jumps import Jumps
from signature.discrete._table import Extremes, labels_and_variant
from signature.discrete.joint._adaptation import AdaptedCopula, BaseCopula
from signature.empirical._matrices import tau_variant
from signature.errors import InvalidInputError

# A false tie moves tau by at most its probability. Across a level of width h a copula is within h t (1 - t)
# of its chord, which integrates to h^2 / 6; rho takes 12 such integrals, and Gini's gamma 8.
_ERROR_PER_FALSE_TIE = {"tau": (_measures.tau, 1), "rho": (_measures.rho, 2), "gini": (_measures.gini, 4 / 3)}


class JointDistribution(Displayed):
    """The distribution ``C(F(x), G(y))``, whose margins may be discrete, continuous or mixed.

    With two discrete margins the measures are exact. Otherwise they are extrapolated from three tables that
    cut the continuous stretches ever finer. At the default resolution the error is below 1e-8 for mixtures of
    M, W and independence with up to 24 atoms in all, and below 3e-5 for the usual families with ``|tau|`` up
    to 0.8. Mass on other curves can leave 1e-3. A rescaled measure divides the error by its scale.
    `enclosure` gives limits that hold for every copula.

    Parameters
    ----------
    copula : any object with a ``cdf``
        It is evaluated once, at about ``resolution**2`` points.
    margins : list, dict by label, or one margin for both
        Each is a scipy distribution, a list of probabilities, a `MixedMargin`, or None (continuous).
    labels : sequence, optional
    resolution : int
        The least number of levels for each unit of continuous mass.
    tail_mass : float
        An infinite support is cut where at most this mass lies beyond. A `MixedMargin` has its own.

    References
    ----------
    Neslehova (2007), On rank correlation measures for non-continuous random variables, Section 4.

    Examples
    --------
    >>> joint = JointDistribution(sg.ExtremalMixture([[1, 1]], [1]), [[0.5, 0.5], None])
    >>> [round(joint.tau(variant), 6) for variant in ("a", "b", "sharp")]
    [0.5, 0.707107, 1.0]
    """

    def __init__(
        self,
        copula: Any,
        margins: Any,
        *,
        labels: Iterable[Hashable] | None = None,
        resolution: int = 512,
        tail_mass: float = 1e-12,
    ) -> None:
        names, self._laws = named_margins(copula, margins, labels)
        self._adapted = AdaptedCopula._of(copula, self._laws, names.names, resolution, tail_mass)
        self._tail_mass = tail_mass
        if self._adapted.d != 2:
            raise InvalidInputError(
                f"A JointDistribution has two variables, not {self._adapted.d}. Take the copula's "
                "margin(a, b), or use adapt."
            )

    @property
    def labels(self) -> Entry:
        """The names of the variables."""
        return self._adapted.labels

    def checkerboard(self) -> CheckerboardCopula | AdaptedCopula:
        """The standard extension copula, which is the copula's adaptation to the margins. See `adapt`."""
        return self._adapted._simplest()

    def tau(self, *labels: Hashable, variant: str | None = None) -> float:
        """Kendall's tau, from the probabilities C and D of concordance and discordance.

        Parameters
        ----------
        *labels
            Both variables, or none. One word alone is the variant.
        variant : {"a", "b", "gamma", "sharp", "vl"}
            As in `JointTable.tau`. In "b", Neslehova's Definition 9, the sums run over the atoms.
        """
        labels, named = labels_and_variant(labels, variant, "a")
        variant = tau_variant(named, _measures.TAU_VARIANTS)
        self._adapted._labels.pair(labels)
        if variant == "a":
            return self._adapted._agreement
        self._require_variation(f"tau variant {variant!r}")
        grid = self._adapted._grid
        if variant == "vl":
            # The ratio has a kink at 0, so each of its terms is extrapolated alone.
            excess, lowest, highest = grid.limit(_measures.vl_terms)
            return _ratio(excess, highest if excess > 0 else lowest)
        net = self.tau()
        if variant == "gamma":
            return _ratio(net, grid.limit(_measures.concordant_and_discordant).sum())
        return _ratio(net, self._spread(2) if variant == "b" else self._extreme(1 if net > 0 else -1).tau())

    def rho(self, *labels: Hashable, variant: str | None = None) -> float:
        """Spearman's rho.

        Parameters
        ----------
        *labels
            Both variables, or none. One word alone is the variant.
        variant : {"raw", "grade", "sharp"}
            As in `JointTable.rho`. In "grade", Neslehova's Definition 11, the sums run over the atoms.
        """
        labels, variant = labels_and_variant(labels, variant, "raw")
        one_of(variant, "variant", _measures.RHO_VARIANTS)
        raw = float(self._adapted.rho(*labels))
        if variant == "raw":
            return raw
        self._require_variation(f"rho variant {variant!r}")
        return _ratio(
            raw, self._spread(3) if variant == "grade" else self._extreme(1 if raw > 0 else -1).rho()
        )

    def gini(self, *labels: Hashable) -> float:
        """Gini's gamma of the standard extension: 4 times the integral of C(u, u) + C(u, 1 - u), less 2."""
        return float(self._adapted.gini(*labels))

    def blomqvist(self, *labels: Hashable) -> float:
        """Blomqvist's beta of the standard extension: 4 C(1/2, 1/2) - 1. It is exact."""
        return float(self._adapted.blomqvist(*labels))

    def tail_dependence(self, *labels: Hashable) -> TailDependence:
        """The coefficients of lower and upper tail dependence of the distribution.

        At an end where both margins are continuous, or equal and with endless levels, it is the copula's.
        Where a margin stops in an atom, it is the standard extension's 0. For unequal margins of which one
        has endless levels, the limit need not exist, and it is NaN.

        References
        ----------
        Genest and Neslehova (2007), A primer on copulas for count data, Proposition 12.

        Examples
        --------
        >>> from scipy.stats import poisson
        >>> np.round(JointDistribution(sg.GumbelCopula(2), poisson(3)).tail_dependence(), 4).tolist()
        [0.0, 0.5858]
        """
        self._adapted._labels.pair(labels)
        return TailDependence(self._tail_at(0), self._tail_at(-1))

    def concordance(self, other: JointDistribution) -> float:
        """The concordance function Q with another distribution of the same margins.

        It is the probability of concordance, less that of discordance, between one draw from each.
        """
        if not isinstance(other, JointDistribution):
            raise InvalidInputError(f"other must be a JointDistribution, not a {type(other).__name__}.")
        for name, mine, theirs in zip(self.labels, self._margins, other._margins, strict=True):
            if not mine.matches(theirs):
                raise InvalidInputError(f"The margins of {name!r} have different atoms. Give equal margins.")
        return float(within_scale(self._adapted._grid.concordance(other._adapted._base)))

    def frechet_bounds(self) -> Extremes[JointDistribution]:
        """The countermonotone and comonotone distributions with these margins."""
        return Extremes(self._extreme(-1), self._extreme(1))

    def enclosure(self, measure: str = "tau") -> tuple[float, float]:
        """Proven limits for "tau" (variant "a"), "rho" ("raw") or "gini", whatever the copula.

        For tau they are at most ``4 / resolution`` apart, and for the others twice that. They take the
        copula's cdf as exact, and the margins as cut at `tail_mass`.
        """
        one_of(measure, "measure", tuple(_ERROR_PER_FALSE_TIE))
        (of_table, factor), grid = _ERROR_PER_FALSE_TIE[measure], self._adapted._grid
        middle, radius = float(of_table(grid.tables[0])), factor * grid.false_ties
        return max(middle - radius, -1.0), min(middle + radius, 1.0)

    @property
    def _margins(self) -> list[Jumps]:
        return self._adapted._margins

    def _tail_at(self, end: int) -> float:
        tied = [bool(margin.tied[end]) for margin in self._margins]
        endless = [hasattr(law, "support") and math.isinf(law.support()[end]) for law in self._laws]
        if any(atom and not goes_on for atom, goes_on in zip(tied, endless, strict=True)):
            return 0.0
        alike = not any(tied) or self._margins[0].matches(self._margins[1])
        return self._adapted._base.tails()[end] if alike else math.nan

    def _spread(self, power: int) -> float:
        return math.sqrt(math.prod(margin.spread(power) for margin in self._margins))

    def _extreme(self, sense: int) -> JointDistribution:
        own, bound = self._adapted, object.__new__(JointDistribution)
        base = BaseCopula(ExtremalMixture([[1, sense]], [1.0]), 2, [0, 1])
        bound._laws, bound._tail_mass = self._laws, self._tail_mass
        bound._adapted = AdaptedCopula(own._labels, base, own._margins, own._resolution)
        return bound

    def _require_variation(self, what: str) -> None:
        for name, margin in zip(self.labels, self._margins, strict=True):
            if margin.constant:
                raise InvalidInputError(
                    f"Variable {name!r} is constant, so {what} is undefined. The default variant gives 0."
                )

    def _headline(self) -> str:
        first, second = (f"{name} ({_kind(x)})" for name, x in zip(self.labels, self._margins, strict=True))
        return f"JointDistribution of {first} and {second}."


def _kind(margin: Jumps) -> str:
    atoms = counted(len(margin.atoms), "atom")
    return "continuous" if margin.continuous else f"{'discrete' if margin.discrete else 'mixed'}, {atoms}"


def _ratio(value: float, scale: float) -> float:
    return float(within_scale(value / abs(scale))) if scale else 0.0
