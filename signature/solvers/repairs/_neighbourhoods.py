"""Fewer changes by large neighbourhood search (Shaw 1998): choose anew those that touch a few variables."""

from __future__ import annotations

from typing import cast

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import SECOND, Budget
from signature.solvers.repairs._branch_and_cut import BranchAndCut
from signature.solvers.repairs._candidates import Candidates
from signature.spec.certificates._branching import Case, Programme

_VARIABLES, _IDLE_TRIES_FOR_A_VARIABLE = 2, 2
# Confirming a better repair takes about half of this.
_WORK_FOR_A_TRY = 2 * SECOND


class Neighbourhoods:
    """One tree serves them all, so each starts with the conflicts that the others have found."""

    def __init__(self, candidates: Candidates) -> None:
        self._candidates, self._rng = candidates, np.random.default_rng(0)
        self._tree = BranchAndCut(candidates, Programme(candidates.choices, candidates.norm), [])
        self._cost, self._idle = np.inf, 0

    def search(self, budget: Budget) -> None:
        """Until many tries in a row have failed. It starts again once any search has lowered the count."""
        candidates = self._candidates
        while not budget.expired:
            if candidates.cost < self._cost:
                self._cost, self._idle = candidates.cost, 0
            if self._idle >= _IDLE_TRIES_FOR_A_VARIABLE * candidates.choices.subsets.d:
                return
            self._idle += 1
            self._tree.confine_to(self._next())
            self._tree.run(budget.uncapped().at_most(_WORK_FOR_A_TRY))

    def _next(self) -> Case:
        """Any other entry may move only the way it does now. Variables with more changes are likelier."""
        choices, subsets = self._candidates.choices, self._candidates.choices.subsets
        changes = choices.changes(cast(Floats, self._candidates.point))
        odds = subsets.load((changes != 0).astype(float)) + 0.5
        size = _VARIABLES + self._idle // subsets.d
        chosen = self._rng.choice(subsets.d, size, replace=False, p=odds / odds.sum())
        is_open = np.isin(subsets.first, chosen) | np.isin(subsets.second, chosen) | choices.weightless
        low = np.where(is_open | (changes < 0), choices.least, choices.low)
        return Case(0.0, low, np.where(is_open | (changes > 0), choices.most, choices.high))
