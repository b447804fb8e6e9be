"""The Gaussian or t copula that gives scenarios a matrix, or the nearest one where none does."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.errors import InvalidInputError
from signature.extremal._subsets import Subsets
from signature.measures._convert import convert
from signature.questions._asking import best_of_rounds, decision_on, family_for
from signature.questions._nearest import repair_of
from signature.simulation._constants import with_stand_ins
from signature.simulation._scoring import scored
from signature.simulation._setup import NORMAL_SCORES, Setup, worst_entry
from signature.simulation._steps import rare_ties
from signature.simulation._through_margins import (
    ThroughMargins,
    events_of,
    margins_matter,
    means_normal_scores,
    series_for,
)
from signature.simulation._trial import sampled
from signature.solvers.families._family import Pushing
from signature.spec._box import Box
from signature.spec._measure import PEARSON, Sees
from signature.spec._spec import Spec
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness, witness_of

_TRIALS = 4


def elliptical_for(
    spec: Spec, margins: list[Any], df: float | None, budget: Budget, gains: Floats | None = None
) -> Setup:
    """With `gains`, a matrix, blanks and ranges are filled to maximise the sum of gain times correlation.

    Entries of more than two variables are not aimed at, but count in the miss.
    """
    if not spec._measure.has_a_gaussian:
        raise InvalidInputError(
            f"No Gaussian or t copula is fitted to {spec._measure.title}. Use family='any', without df."
        )
    return best_of_rounds(budget, lambda turn: _elliptical(spec, margins, df, turn, gains))


def _elliptical(
    spec: Spec, margins: list[Any], df: float | None, budget: Budget, gains: Floats | None
) -> Setup:
    if spec._measure.takes_probabilities:
        margins = events_of(spec)
    pairs = spec._pairs()
    # A t copula has the taus and betas of the Gaussian one, but not its other correlations.
    changed = margins_matter(spec, margins) or (df is not None and spec._measure.depends_on_df)
    through = series_for(spec, margins) if changed and 0 < pairs._given == spec._given else None
    aim = pairs if through is None else after_trials(through.latent(df, budget), through, df, budget)
    if aim._measure.takes_probabilities:
        aim = Spec._of(spec._labels, aim._problem)
    copula = gaussian_for(aim, budget) or nearest_gaussian(aim, budget)
    if gains is not None:
        copula = _pushed(copula, convert(aim, PEARSON.name), gains, budget)
    if through is not None:
        return scored(copula.with_df(df), through, margins, budget)[0]
    excess = spec._excess(spec._values_of(copula))
    miss = float(np.abs(excess).max(initial=0)) + hidden_ties(spec, margins)
    how = NORMAL_SCORES if means_normal_scores(spec, margins) else ""
    return Setup(copula.with_df(df), spec, margins, miss, how, worst_entry(spec, excess))


def after_trials(latent: Spec, through: ThroughMargins, df: float | None, budget: Budget) -> Spec:
    """Correct the correlations, where only a trial shows how a t copula differs from the Gaussian one."""
    if not through.needs_a_trial(df):
        return latent
    box, gaussian = through.spec._problem, through.series(None)
    for _ in range(_TRIALS):
        if budget.expired:
            break
        copula = (gaussian_for(latent, budget) or nearest_gaussian(latent, budget)).with_df(df)
        values, errors = sampled(copula, through, budget)
        if (np.abs(box.excess(values)) <= errors).all():
            break
        shifts = values - gaussian.at(copula.correlation[box.subsets.first, box.subsets.second])
        latent = latent._with(
            Box(box.subsets, *(gaussian.inverse(end - shifts) for end in (box.low, box.high)))
        )
    return latent


def hidden_ties(spec: Spec, margins: list[Any]) -> float:
    """The most that a rank correlation moves because values that stand for a continuous margin repeat."""
    if spec._measure.sees is not Sees.RANKS or not spec._given:
        return 0.0
    distinct = {id(margin): margin for margin in with_stand_ins(margins)}
    return 2 * max(rare_ties(margin, spec._measure) for margin in distinct.values())


def gaussian_for(spec: Spec, budget: Budget) -> EllipticalCopula | None:
    """The one with the greatest determinant."""
    within = family_for("elliptical", spec)
    found = decision_on(
        spec._with(spec._problem), within, TOLERANCE, budget, "yes" if spec._is_full_matrix else "any"
    ).evidence
    return cast(EllipticalCopula, found.labelled(spec._labels)) if isinstance(found, Witness) else None


def nearest_gaussian(spec: Spec, budget: Budget) -> EllipticalCopula:
    return cast(EllipticalCopula, repair_of(spec, budget, family="elliptical").copula)


def _pushed(copula: EllipticalCopula, latent: Spec, gains: Floats, budget: Budget) -> EllipticalCopula:
    """An entry that the copula misses stays where the copula has it."""
    box, family = latent._problem, family_for("elliptical", latent)
    box = box.reaching(copula.correlation[box.subsets.first, box.subsets.second])
    free = np.triu(latent._open_pairs(), 1)
    if not (wanted := (gains + gains.T)[free]).any():
        return copula
    assert family.farthest is not None
    goals = Subsets.of_pairs(latent.d, np.array(np.nonzero(free)))
    problem = Pushing(box, goals, wanted / np.abs(wanted).max(), witness_of(copula, latent._measure))
    return cast(EllipticalCopula, family.farthest(problem, budget)[0].labelled(latent._labels))
