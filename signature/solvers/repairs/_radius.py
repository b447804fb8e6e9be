"""The least largest change, by Dinkelbach's (1967) method on the least squares of widened ranges."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from signature._base.budget import SECOND, Budget
from signature.solvers.drivers._check import Decision
from signature.solvers.drivers._nearest import Closest
from signature.solvers.families._family import Family, Repairing
from signature.solvers.repairs._repairer import first_point
from signature.solvers.settings import NORM_FIRST_ROWS, TINY
from signature.spec._box import Box
from signature.spec.certificates._norms import SQUARES
from signature.spec.certificates._objective import Objective

_FIRST_ROUND = 2 * SECOND
_MOST_PROJECTIONS = 30


def least_radius(family: Family, problem: Repairing, budget: Budget) -> Closest:
    """Of the repairs with the least largest change, the one with the least squares, if that can be had."""
    objective, box, best = problem.objective, problem.objective.box, first_point(problem)
    for turn in budget.rounds(_FIRST_ROUND):
        _narrow(family, objective, best, turn)
        if best.done:
            break
    if len(box) <= NORM_FIRST_ROWS or family.scope.link is not None:
        within = _widened(objective, best.distance).reaching(best.witness.means(box.subsets))
        tidy = Objective.holding(within, box)
        tidy = replace(tidy, scales=np.append(np.ones(len(box)), objective.scales[~within.exact]))
        if not budget.expired:
            best.offer(_projection(family, tidy, best, budget).witness)
    return best


def _narrow(family: Family, objective: Objective, best: Closest, budget: Budget) -> None:
    """Project onto the ranges, widened by a radius. The separating hyperplane bounds that from below."""
    radius = best.floor
    for _ in range(_MOST_PROJECTIONS):
        if best.done or budget.expired:
            return
        wider = replace(objective, box=_widened(objective, radius), norm=SQUARES.name, gap=0.0)
        found = _projection(family, wider, best, budget.share(0.4))
        if budget.stopped:
            return
        best.method, before = found.found_by, (best.floor, best.distance)
        best.offer(found.witness)
        best.raise_floor(found.halfspace)
        if before == (best.floor, best.distance) and radius > best.floor:
            return
        # Past the reach of an exact oracle the floor lags behind, and the radius is bisected instead.
        floor_rose = best.floor > max(radius, before[0])
        radius = best.floor if floor_rose else (max(radius, best.floor) + best.distance) / 2


def _projection(family: Family, objective: Objective, best: Closest, budget: Budget) -> Closest:
    return family.closest(Repairing(objective.box, objective, Decision("none", None), best.witness), budget)


def _widened(objective: Objective, radius: float) -> Box:
    box, reach = objective.box, np.where(objective.hard, 0, radius / np.maximum(objective.scales, TINY))
    return Box(box.subsets, box.low - reach, box.high + reach).on_the_scale()
