"""A first lower bound on the number of changes, from a fractional packing of cover inequalities."""

import numpy as np

from signature._base.budget import Budget
from signature.solvers.repairs._candidates import Candidates
from signature.solvers.settings import NEGLIGIBLE
from signature.spec.certificates._branching import Constraint, Leaf


class Packing:
    """Dual ascent for the covering problem. It solves no linear programme, so any size will do.

    Each move of an entry has its weight to spend. A cover's multiplier rises until one of its moves has
    nothing left, and the covers that share their moves with the fewest others go first.
    """

    def __init__(self, candidates: Candidates) -> None:
        self._candidates, self._unspent = candidates, np.tile(candidates.choices.counts, (2, 1))
        self._rows, self._multipliers = list[Constraint](), list[float]()
        self.is_complete = False

    def grow(self, budget: Budget) -> Leaf:
        unspent = self._unspent
        while not self.is_complete and not budget.expired:
            found = self._candidates.covers(unspent <= NEGLIGIBLE, budget)
            covers = [cover for cover in found if cover.coefficients.any()]
            out_of_work = budget.spend(30 * len(covers))
            if budget.stopped:
                break
            crowding, before = np.zeros_like(unspent), len(self._rows)
            for cover in covers:
                crowding[cover.moves] += np.abs(cover.coefficients)
            for cover in sorted(covers, key=lambda cover: crowding[cover.moves] @ np.abs(cover.coefficients)):
                shares = np.abs(cover.coefficients)
                if (price := (unspent[cover.moves][shares > 0] / shares[shares > 0]).min()) > NEGLIGIBLE:
                    unspent[cover.moves] -= price * shares
                    self._rows.append(cover)
                    self._multipliers.append(price)
            self.is_complete = len(self._rows) == before and not out_of_work
        return Leaf(list(self._rows), np.array(self._multipliers))
