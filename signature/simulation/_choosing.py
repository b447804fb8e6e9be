"""Which copula gives scenarios a matrix, once their margins are put on it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np

from signature._base.arguments import one_of
from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.copulas._copula import Copula
from signature.copulas._events import EventLaw
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._links import Link
from signature.copulas.margins._margins import warn_of_ties
from signature.errors import InvalidInputError, UnattainableError
from signature.measures import families_of
from signature.questions._asking import best_of_rounds, family_for, warn_if_tied, witness_if_found
from signature.questions._complete import completion_of
from signature.simulation._constants import for_margins, with_stand_ins
from signature.simulation._correcting import allowing_for, tried
from signature.simulation._elliptical import elliptical_for, gaussian_for, hidden_ties, nearest_gaussian
from signature.simulation._misreading import if_pearson
from signature.simulation._refuting import to_be_repaired, unless_refuted
from signature.simulation._run import Run
from signature.simulation._setup import NORMAL_SCORES, Setup, most_believable, worst_entry
from signature.simulation._through_margins import (
    SERIES_ERROR,
    events_of,
    margins_matter,
    means_normal_scores,
    series_for,
)
from signature.solvers.families import FAMILIES
from signature.solvers.families._mixture import Mixtures
from signature.solvers.gaussian_mixture._fitting import CLOSE_ENOUGH
from signature.solvers.gaussian_mixture._order import precedence_of
from signature.spec._measure import Law, Sees
from signature.spec._spec import Spec
from signature.spec.certificates._tolerance import TOLERANCE

_BEYOND_MIXTURES = "No mixture was found that comes closer. To meet the matrix, use family='any'."


def scenario_families() -> tuple[str, ...]:
    return ("auto", *FAMILIES)


def setup_for(spec: Spec, margins: list[Any], family: str, df: float | None, budget: Budget) -> Setup:
    one_of(family, "family", scenario_families())
    if df is not None and (family not in ("auto", "any", "elliptical") or not spec._measure.has_a_gaussian):
        raise InvalidInputError(
            "df gives a t copula, which does not go with this family or measure. Leave out df."
        )
    within = "elliptical" if df is not None else family
    warn_if_tied(spec := for_margins(spec, margins), within)
    if not _allows_for_margins(spec, margins) and (
        margins_matter(spec, margins) or spec._measure.sees in (Sees.SIDES, Sees.COPULA)
    ):
        warn_of_ties(spec._labels, with_stand_ins(margins))
    setup = best_of_rounds(
        budget, lambda turn: _setup(spec, margins, within, df, turn), rank=lambda own: own.miss
    )
    return replace(setup, run=Run.of(budget, family, df))


def _allows_for_margins(spec: Spec, margins: list[Any]) -> bool:
    return spec._pairs_only and spec._given > 0 and margins_matter(spec, margins)


def _setup(spec: Spec, margins: list[Any], family: str, df: float | None, budget: Budget) -> Setup:
    if spec._measure.takes_probabilities:
        return _for_events(spec, margins, family, df, budget)
    if _allows_for_margins(spec, margins):
        return allowing_for(spec, margins, series_for(spec, margins), family, df, budget)
    if family in ("auto", "mixture") and spec._pairs_only and "mixture" in families_of(spec):
        if family == "auto" and (gaussian := gaussian_for(spec, budget)):
            return _measured(gaussian, spec, margins)
        return unless_refuted(spec, lambda: _among_mixtures(spec, margins, family, budget), budget)
    law = _copula_for(spec, family, budget)
    if df is not None and spec._measure.depends_on_df:
        return elliptical_for(spec, margins, df, budget)
    setup = _measured(law, spec, margins)
    if means_normal_scores(spec, margins):
        setup = replace(setup, how=NORMAL_SCORES)
    return setup if df is None else replace(setup, law=cast(EllipticalCopula, law).with_df(df))


def setup_of(copula: Any, spec: Spec, margins: list[Any]) -> Setup:
    """A copula that the user brings, taken as it is."""
    if not isinstance(copula, Copula) or copula.d != spec.d:
        raise InvalidInputError(f"{copula!r} is no copula of {spec.d} variables. Give one of this library's.")
    positions = (
        range(spec.d) if copula.labels == tuple(range(spec.d)) else copula._labels.positions(spec.labels)
    )
    copula = copula._margin(list(positions), spec.labels)
    means = spec._values_of(copula)
    # A t copula has its own Pearson correlations only with t margins.
    heavy = spec._measure.assumes_normal_margins and getattr(copula, "df", None) is not None
    if margins_matter(spec, margins) or heavy or np.isnan(means).any():
        return (
            tried(copula, spec, margins)[0]
            if spec._measure.sees is not Sees.COPULA
            else Setup(copula, spec, margins, math.nan)
        )
    setup = _measured(copula, spec, margins, means)
    return replace(setup, miss=setup.miss + spec._measure.defect(copula))


def _measured(law: Law, spec: Spec, margins: list[Any], means: Floats | None = None) -> Setup:
    """For margins that leave the matrix as it is."""
    means = spec._values_of(law) if means is None else means
    miss = spec._miss(means) + hidden_ties(spec, margins)
    return Setup(law, spec, margins, miss, worst=worst_entry(spec, spec._excess(means)))


def _among_mixtures(spec: Spec, margins: list[Any], family: str, budget: Budget) -> Setup:
    mixtures = Mixtures(spec._measure, cast(Link, spec._measure.link), family_for("any", spec))
    precedence = precedence_of(spec.labels)
    if family == "mixture":
        found = mixtures.fit(spec._problem, None, TOLERANCE, budget, CLOSE_ENOUGH, precedence)
        advice = "" if budget.stopped else _BEYOND_MIXTURES
        return replace(_measured(found.labelled(spec._labels), spec, margins), advice=advice)
    # A Gaussian copula that misses by little is the mixture with the least tail gap.
    gaussian = _measured(nearest_gaussian(spec, budget), spec, margins)
    if not gaussian.missed:
        return gaussian
    found = mixtures.ordinary(spec._problem, budget, precedence)
    return most_believable(_measured(found.labelled(spec._labels), spec, margins), gaussian)


def _copula_for(spec: Spec, family: str, budget: Budget) -> Law:
    if family == "auto":
        offered = families_of(spec) if spec._pairs_only else {}
        family = "any"
        if "elliptical" in offered and (gaussian := gaussian_for(spec, budget)):
            return gaussian
    try:
        return completion_of(spec, budget, family=family).copula
    except UnattainableError as error:
        if family == "any" or "mixture" not in families_of(spec):
            raise to_be_repaired(error) from None
        witness_if_found(spec, budget, family_for("any", spec))
        kind = "Gaussian or t copula" if family == "elliptical" else f"{family} copula"
        raise UnattainableError(
            f"{if_pearson(spec)}No {kind} has these values, though other copulas do. Use family='mixture', "
            "without df.",
            error.inequality,
        ) from None


def _for_events(spec: Spec, margins: list[Any], family: str, df: float | None, budget: Budget) -> Setup:
    if any(margin is not None for margin in margins):
        raise InvalidInputError("Binary events have their probabilities for margins. Leave the margins out.")
    events = events_of(spec)
    if family in ("auto", "elliptical") and spec._given:
        series = series_for(spec, events)
        setup = allowing_for(spec, events, series, "elliptical", df, budget, loosely=family == "auto")
        if family == "elliptical" or setup.miss <= SERIES_ERROR:
            return setup
    return Setup(
        cast(EventLaw, _copula_for(spec, "any" if family == "auto" else family, budget)), spec, margins, 0.0
    )
