"""Among equally good repairs, the one whose earliest entries in reading order change least."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.solvers.repairs._branch_and_cut import BranchAndCut
from signature.solvers.repairs._candidates import Candidates
from signature.spec.certificates._branching import Branching, Case, tie_break_at
from signature.spec.certificates._halfspace import SIGNS
from signature.spec.certificates._tolerance import SHARP_IN_CORRELATIONS
from signature.spec.certificates._variance_halfspace import SEMIDEFINITE

_SURCHARGE = 1e-3


def settle_ties(candidates: Candidates, proof: Branching | None, budget: Budget) -> None:
    """Lexicographic minimisation: each changed entry in turn is made slightly dearer, and then held.

    Only those leaves of the proof are searched whose bound leaves room for an equally good repair.
    """
    choices, norm, domains = candidates.choices, candidates.norm, candidates.family.scope.domains
    # On a curved boundary a surcharge would move the optimum a little, so there
    # the only trial is to restore the given value of an entry.
    curved = choices.step is None and SEMIDEFINITE in domains and SIGNS not in domains
    if choices.step is None and (norm.is_curved or (curved and not norm.is_count)):
        return
    programme = tie_break_at(choices, norm, candidates.cost)
    tree = None if proof is None else proof.tie_break if norm.is_count else proof.root
    if norm.is_maximum:
        tree = BranchAndCut(candidates, programme).run(budget)
    low, high = programme.choices.least.copy(), programme.choices.most.copy()
    ceiling = choices.cost(cast(Floats, candidates.point), programme.norm) * (1 + SHARP_IN_CORRELATIONS)
    leaves = programme.leaves(tree) if tree else [Case(0.0, low.copy(), high.copy())]
    cases = [case for case in leaves if case.bound <= ceiling]
    order, places = candidates.reading_order, np.arange(len(low))

    def search_with(surcharges: Floats) -> None:
        scales = choices.scales * (1 + _SURCHARGE * surcharges)
        dearer = replace(programme, choices=replace(programme.choices, scales=scales))
        BranchAndCut(candidates, dearer, _between(cases, low, high)).run(budget)

    if not curved:
        # Surcharges that fall along the order mostly give the answer at once, with a single decision.
        search_with(np.bincount(order, np.linspace(1, 0, len(order)), len(low)).astype(float))
    for row in order:
        if choices.changes(cast(Floats, candidates.point))[row]:
            if budget.expired:
                return
            if curved:
                low[row], high[row] = choices.low[row], choices.high[row]
            search_with((places == row).astype(float))
        # Later searches may change this entry no more than the best point does.
        size = choices.sizes(cast(Floats, candidates.point))[row]
        if not size:
            low[row], high[row] = choices.low[row], choices.high[row]
        else:
            held = choices.within_reach(np.inf if curved else size + NOISE)
            low[row], high[row] = held.least[row], held.most[row]


def _between(cases: list[Case], low: Floats, high: Floats) -> list[Case]:
    narrowed = (Case(case.bound, np.maximum(case.low, low), np.minimum(case.high, high)) for case in cases)
    return [case for case in narrowed if (case.low <= case.high).all()]
