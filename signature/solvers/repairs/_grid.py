"""Filling blanks with multiples of a step: in a completion, and after a repair."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.budget import SECOND, Budget
from signature.solvers.drivers._check import Decision
from signature.solvers.families._family import Family, Linear, Repairing
from signature.solvers.repairs._branch_and_cut import BranchAndCut
from signature.solvers.repairs._candidates import Candidates, Found
from signature.solvers.repairs._pump import round_inwards
from signature.solvers.repairs._repairer import Repaired, Repairer, linear_for, too_near_the_edge
from signature.solvers.settings import LARGE, SMALL
from signature.spec._box import Box
from signature.spec.certificates._branching import Branching, Programme
from signature.spec.certificates._choices import Choices, Coordinates, choices_for
from signature.spec.certificates._norms import SQUARES
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness

WORK_TO_TIDY = 2 * SECOND


def completed_on_grid(
    family: Family, box: Box, witness: Witness, lowest: float, step: float, budget: Budget
) -> Repaired | None:
    """The grid point nearest to a completion, or one close to that. None if the budget ran out first."""
    problem = Repairing(box, Objective.held(box), Decision("none", None), witness)
    linear = linear_for(family, witness)
    if (found := _completed(family, linear, problem, lowest, step, budget)) or linear.exact or budget.expired:
        return found

    # The family that stands in keeps a margin from the boundary, and the given entries may lie within that.
    # Fitting so near the boundary succeeds soon or not at all.
    fitting = budget.at_most(2 * WORK_TO_TIDY)

    def member(_witness: Witness, filled: Box) -> Witness | None:
        evidence = family.decide(filled, TOLERANCE, fitting, "yes").evidence
        return evidence if isinstance(evidence, Witness) and not budget.stopped else None

    found = _completed(family, Linear(linear.family, Coordinates(), member), problem, lowest, step, budget)
    if found is None and not budget.expired:
        raise too_near_the_edge(family, step)
    return found


def _completed(
    family: Family, linear: Linear, problem: Repairing, lowest: float, step: float, budget: Budget
) -> Repaired | None:
    held = choices_for(problem.box, problem.objective, lowest, step, linear.coordinates)
    aim = linear.coordinates.of(problem.feasible.means(held.subsets))
    search = Repairer(family, problem, _aiming_at(held, aim, ~held.may_stay), linear, budget)
    centre = search.point_of(family.neutral(problem.box, problem.feasible, budget))
    search.branching = _round(search.candidates, centre, budget)
    search.raise_if_the_grid_is_empty()
    return next(filter(None, map(search.answer, reversed(search.candidates.found))), None)


def unweighted(choices: Choices) -> Flags:
    """The rows that can move at no cost: blanks, ranges, and entries of weight 0."""
    return np.asarray((choices.low < choices.high) | choices.weightless)


def with_ordinary_blanks(repairs: Candidates, found: Found, given: int, budget: Budget) -> Found:
    """The same repair, with what can move at no cost near a neutral completion, or near its given value.

    The first `given` rows are the entries that the user supplied, and the others are blanks.
    """
    choices, point = repairs.choices, found.point
    stands, weighted = choices.changes(point) == 0, choices.scales > 0
    if not (free := unweighted(choices) & (stands | ~weighted)).any():
        return found
    low, high = np.where(stands, [choices.low, choices.high], point)
    settled = Box(choices.subsets, low, high).take(np.flatnonzero((stands | weighted)[:given]))
    neutral = repairs.family.neutral(settled, found.witness, budget.share(0.5)).means(choices.subsets)
    least, most = np.where(free, choices.freeing(~weighted), point)
    held = replace(choices, least=least, most=most, may_stay=choices.may_stay | ~free)
    aim = np.clip(neutral, choices.low, choices.high)
    tidy = Candidates(repairs.family, _aiming_at(held, aim, free), SQUARES)
    tidy.offer(point, found.witness)
    _round(tidy, neutral, budget)
    return tidy.found[-1]


def _aiming_at(choices: Choices, aim: Floats, free: Flags) -> Choices:
    """Choices in which the free rows cost their distance from an aim."""
    aim, scales = np.clip(aim, choices.least, choices.most), free.astype(float)
    return replace(choices, low=aim, high=aim, scales=scales, counts=scales, metric=Coordinates())


def _round(candidates: Candidates, centre: Floats, budget: Budget) -> Branching | None:
    """Offer grid points near the aim. If there are none, the tree shows that."""
    choices, d = candidates.choices, candidates.choices.subsets.d
    if (choices.limits[0] <= choices.limits[1]).all():
        round_inwards(candidates, choices.low, centre, budget.share(0.3 if d <= LARGE else 0.9))
    if candidates.found and d > SMALL:
        return None
    tree = BranchAndCut(candidates, Programme(choices, SQUARES))
    tree.run(budget, lambda: bool(candidates.found))
    return Branching(tree.run(budget.at_most(WORK_TO_TIDY)))
