"""The copula that gives scenarios a matrix, once their margins are put on it."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from signature._base.arguments import one_of
from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature.copulas._copula import SINGULAR, Copula
from signature.copulas._elliptical import EllipticalCopula
from signature.copulas._events import EventLaw
from signature.copulas._gaussian_mixture import GaussianMixtureCopula
from signature.copulas._given_margins import TableMargin
from signature.copulas._links import ARCSINE
from signature.copulas._margins import quantiles, warn_of_ties
from signature.errors import InvalidInputError, ModelWarning, UnattainableError, UndecidedError
from signature.measures import families_of
from signature.measures._convert import convert
from signature.questions._asking import decision_on, family_for, warn_if_tied, witness_if_found
from signature.questions._complete import complete
from signature.questions._nearest import nearest
from signature.simulation._designs import uniforms
from signature.simulation._sample_matrix import sample_matrix
from signature.simulation._through_margins import Series, behind_margins, margins_matter, series_for
from signature.solvers.families import FAMILIES
from signature.solvers.families._any import ANY
from signature.solvers.families._mixture import CLOSE_ENOUGH, Mixtures
from signature.spec._box import Box
from signature.spec._measure import KENDALL, Law
from signature.spec._spec import Spec
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness, means_of

SCENARIO_FAMILIES = ("auto", *FAMILIES)
NOTICEABLE_MISS = 0.005
_TRIAL_CELLS, _MOST_TRIAL_ROWS = 1 << 22, 1 << 17
_CORRECTIONS = 3
_SERIES_ERROR = 1e-4


@dataclass(frozen=True, eq=False)
class Setup:
    law: Law
    spec: Spec
    margins: list[Any]
    miss: float
    """The most by which an entry is missed, in the population."""
    how: str = ""

    @property
    def name(self) -> str:
        if isinstance(self.law, EllipticalCopula):
            return "Gaussian" if self.law.df is None else f"t, df = {self.law.df:g}"
        if isinstance(self.law, GaussianMixtureCopula):
            return "Gaussian mixture"
        return "singular" if getattr(self.law, "_is_singular", False) else type(self.law).__name__

    @property
    def summary(self) -> str:
        measure = self.spec._measure.title
        fit = (
            f"has the given {measure}"
            if self.miss <= TOLERANCE
            else f"meets the given {measure} to within {self.miss:.2g}"
        )
        singular = f" It {SINGULAR} Use family='mixture' for one that is not." * getattr(
            self.law, "_is_singular", False
        )
        return f"{self.law!r} {fit + self.how if len(self.spec._box) else 'is drawn from'}.{singular}"

    def takes(self, design: str) -> bool:
        if design == "sobol" and (getattr(self.law, "df", None) or 1) < 1:
            return False
        kinds = {"sobol": EllipticalCopula | GaussianMixtureCopula, "latin_hypercube": Copula}
        return design not in kinds or isinstance(self.law, cast(type, kinds[design]))

    def warn(self) -> None:
        if self.miss > NOTICEABLE_MISS or (
            getattr(self.law, "_is_singular", False) and any(x is not None for x in self.margins)
        ):
            warnings.warn(self.summary, ModelWarning, stacklevel=3)


def setup_for(spec: Spec, margins: list[Any], family: str, df: float | None, clock: Clock) -> Setup:
    one_of(family, "family", SCENARIO_FAMILIES)
    if df is not None and (family not in ("auto", "any", "elliptical") or spec.measure == "tail"):
        raise InvalidInputError(
            "df gives a t copula, which does not go with this family or measure. Leave out df."
        )
    family = "elliptical" if df is not None else family
    warn_if_tied(spec, family)
    if spec.measure == "binary":
        return _for_events(spec, margins, family, df, clock)
    if spec._box.subsets.pairs_only and len(spec._box) and margins_matter(spec, margins):
        return _allowing_for(spec, margins, series_for(spec, margins), family, df, clock)
    if margins_matter(spec, margins) or spec.measure in ("blomqvist", "tail"):
        warn_of_ties(spec._labels, margins)
    law = _copula_for(spec, family, clock)
    if (
        df is not None
        and spec.measure in ("spearman", "pearson")
        and (spec.measure == "spearman" or margins[0] is not None)
    ):
        return _corrected(spec, margins, convert(spec, "kendall"), family, df, clock)
    setup = Setup(law, spec, margins, spec._box.miss(means_of(law, spec._box, spec._measure)))
    if spec.measure == "pearson" and all(margin is None for margin in margins):
        setup = replace(setup, how=" between its normal scores")
    return setup if df is None else replace(setup, law=cast(EllipticalCopula, law).with_df(df))


def setup_of(copula: Any, spec: Spec, margins: list[Any]) -> Setup:
    """A copula that the user brings, taken as it is."""
    if not isinstance(copula, Copula) or copula.d != spec.d:
        raise InvalidInputError(f"{copula!r} is no copula of {spec.d} variables. Give one of this library's.")
    positions = (
        range(spec.d) if copula.labels == tuple(range(spec.d)) else copula._labels.positions(spec.labels)
    )
    copula = copula._margin(list(positions), spec.labels)
    means = means_of(copula, spec._box, spec._measure)
    if margins_matter(spec, margins) or np.isnan(means).any():
        return (
            _tried(copula, spec, margins)[0]
            if spec.measure != "tail"
            else Setup(copula, spec, margins, math.nan)
        )
    return Setup(copula, spec, margins, spec._box.miss(means))


def _copula_for(spec: Spec, family: str, clock: Clock) -> Law:
    if family == "auto":
        offered = families_of(spec) if spec._box.subsets.pairs_only else {}
        family = "mixture" if "mixture" in offered else "any"
        if "elliptical" in offered and (gaussian := _gaussian(spec, clock.share(0.3))):
            return gaussian
    try:
        return complete(spec, family=family, time_limit=clock.limit, progress=False).copula
    except UnattainableError as error:
        if family in ("any", "mixture") or "mixture" not in families_of(spec):
            raise UnattainableError(
                f"{error}\nRepair the matrix with nearest first.", error.inequality
            ) from None
        witness_if_found(spec, clock.share(0.5), family_for("any", spec))
        kind = "Gaussian or t copula" if family == "elliptical" else "checkerboard copula"
        raise UnattainableError(
            f"No {kind} has these values, though other copulas do. Use family='mixture', without df.",
            error.inequality,
        ) from None


def _gaussian(spec: Spec, clock: Clock) -> EllipticalCopula | None:
    """The one with the greatest determinant."""
    within = family_for("elliptical", spec)
    found = decision_on(
        spec._with(spec._box), within, TOLERANCE, clock, "yes" if spec._box.is_full_matrix else "any"
    ).evidence
    return cast(EllipticalCopula, found.labelled(spec._labels)) if isinstance(found, Witness) else None


def _for_events(spec: Spec, margins: list[Any], family: str, df: float | None, clock: Clock) -> Setup:
    if any(margin is not None for margin in margins):
        raise InvalidInputError("Binary events have their probabilities for margins. Leave the margins out.")
    events = [TableMargin(np.arange(2), np.array([1 - p, p])) for p in spec._measure.probabilities]
    if family in ("auto", "elliptical") and len(spec._box):
        setup = _allowing_for(
            spec,
            events,
            series_for(spec, events),
            "elliptical",
            df,
            clock.share(0.5),
            loosely=family == "auto",
        )
        if family == "elliptical" or setup.miss <= _SERIES_ERROR:
            return setup
    return Setup(
        cast(EventLaw, _copula_for(spec, "any" if family == "auto" else family, clock)), spec, margins, 0.0
    )


def _allowing_for(
    spec: Spec,
    margins: list[Any],
    series: Series,
    family: str,
    df: float | None,
    clock: Clock,
    *,
    loosely: bool = False,
) -> Setup:
    """Ties shrink a rank correlation, and skewed margins a linear one, so the copula must be stronger."""
    latent, box = behind_margins(spec, series), spec._box
    gaussian = _gaussian(latent, clock.share(0.3)) if family in ("auto", "elliptical") else None
    if gaussian is None and family == "elliptical" and not loosely:
        raise UndecidedError(
            "No Gaussian or t copula was found that gives these values with these margins. Use "
            "family='auto', without df."
        )
    if family not in ("auto", "elliptical") or df is not None:
        return _corrected(spec, margins, convert(latent, "kendall"), family, df, clock)
    near = gaussian or cast(
        EllipticalCopula, nearest(latent, time_limit=clock.share(0.2).limit, progress=False).copula
    )
    miss = box.miss(series.at(near.correlation[box.subsets.first, box.subsets.second]))
    how = ", as tau-b of these margins" if spec.measure == "kendall" else ", with these margins"
    setup = Setup(near, spec, margins, max(miss, _SERIES_ERROR), how)
    if gaussian is not None or loosely or miss < NOTICEABLE_MISS / 5:
        return setup
    if spec.measure != "kendall":
        witness_if_found(spec, clock.share(0.2), family_for("any", spec))
    return min(
        setup,
        _corrected(spec, margins, convert(latent, "kendall"), "mixture", None, clock),
        key=lambda x: x.miss,
    )


def _corrected(
    spec: Spec, margins: list[Any], taus: Spec, family: str, df: float | None, clock: Clock
) -> Setup:
    """Where no formula gives the scenarios' matrix, a trial measures it, and the taus are moved."""
    subsets, setups = spec._box.subsets, []
    for turn in range(_CORRECTIONS + 1):
        copula = _near(taus, family, clock.share(1 / (_CORRECTIONS + 1 - turn)))
        setup, excess = _tried(
            copula if df is None else cast(EllipticalCopula, copula).with_df(df), spec, margins
        )
        setups.append(setup)
        if setup.miss < NOTICEABLE_MISS / 5 or clock.expired:
            break
        moved = np.clip(np.asarray(copula._agreements(subsets), float) - excess, -1, 1)
        taus = taus._with(Box(subsets, moved, moved))
    return min(setups, key=lambda setup: setup.miss)


def _tried(copula: Copula, spec: Spec, margins: list[Any]) -> tuple[Setup, Floats]:
    """With how far a fixed sample lies outside each range."""
    box, rows = spec._box, min(_TRIAL_CELLS // spec.d, _MOST_TRIAL_ROWS)
    smooth = (
        isinstance(copula, EllipticalCopula | GaussianMixtureCopula)
        and (getattr(copula, "df", None) or 1) >= 1
    )
    points = np.vstack(
        list(uniforms(copula, rows, "sobol" if smooth else "random", np.random.default_rng(0)))
    )
    columns = [
        np.searchsorted(margin._tops, u)
        if not getattr(margin, "_rises", True)
        else quantiles(margin, name, u)
        for margin, name, u in zip(margins, spec.labels, points.T, strict=True)
    ]
    excess = box.excess(sample_matrix(columns, spec.measure)[box.subsets.first, box.subsets.second])
    return Setup(
        copula, spec, margins, float(np.abs(excess).max(initial=0)), f", in a trial of {rows:,} scenarios"
    ), excess


def _near(taus: Spec, family: str, clock: Clock) -> Copula:
    """A copula of a family that comes close to some taus, which need not be attainable."""
    if family == "mixture":
        return cast(
            Copula,
            Mixtures(KENDALL, ARCSINE, ANY)
            .fit(taus._box, None, CLOSE_ENOUGH, clock, CLOSE_ENOUGH)
            .labelled(taus._labels),
        )
    return cast(Copula, nearest(taus, family=family, time_limit=clock.limit, progress=False).copula)
