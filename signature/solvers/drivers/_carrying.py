"""The ends after an edit, from those before it. Most of them do not depend on the entry that changed.

An inequality holds whatever the box. A witness is refitted in one variable of each entry that it now misses.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import product

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.extremal._subsets import Subsets
from signature.solvers._work import sweeps
from signature.solvers.drivers._ends import BYTES_OF_WITNESSES, Ends
from signature.solvers.drivers._refitting import refitted
from signature.solvers.product_mixture._components import Components
from signature.spec._box import Box
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness

_MOST_REFITS = 3


def carry_over(ends: Ends, earlier: Ends, budget: Budget) -> None:
    """Both are about pairs of the same variables, in the same measure and family."""
    ends, earlier, room = ends.searched, earlier.searched, BYTES_OF_WITNESSES
    ends.method = "the ends before the edit"
    attained: dict[Witness, set[int]] = defaultdict(set)
    for (goal, pair), side in product(enumerate(ends.goals.members), range(2)):
        if (place := earlier.goals.rows.get(pair)) is None:
            continue
        if (halfspace := earlier.halfspaces.get((side, place))) is not None:
            budget.spend(20 + len(halfspace.terms))
            ends.confine(side, goal, halfspace)
        if earlier.witnesses[side, place] is not None:
            attained[earlier.witnesses.item(side, place)].add(goal)
    for witness, goals in attained.items():
        if budget.spend(100 + sweeps(20, len(ends.box) + len(ends.goals))) or room < 0:
            return
        kept = ends.goals.take(np.array(sorted(goals)))
        if (mended := _brought_into(ends.box, witness, kept, budget)) is not None:
            ends.reach(mended)
            room -= coins.biases.nbytes if (coins := Components.of(mended)) is not None else 0


def _brought_into(box: Box, witness: Witness, kept: Subsets, budget: Budget) -> Witness | None:
    """The pairs in `kept` keep their values as well."""
    means = witness.means(box.subsets)
    for _ in range(_MOST_REFITS):
        if not (missed := np.abs(box.excess(means)) > TOLERANCE).any():
            break
        urgency = box.subsets.load(missed.astype(float))
        # A variable of a pair at its end has the least room to move.
        order = np.lexsort([kept.load(np.ones(len(kept))), -urgency])[:2]
        attempts = (_with_own_entries(box, means, witness, variable, kept, budget) for variable in order)
        if (mended := next(filter(None, attempts), None)) is None:
            return None
        witness, means = mended, mended.means(box.subsets)
    return witness if box.miss(means) <= TOLERANCE else None


def _with_own_entries(
    box: Box, means: Floats, witness: Witness, variable: int, kept: Subsets, budget: Budget
) -> Witness | None:
    wanted = box.subsets.matrix(np.clip(means, box.low, box.high), np.nan, np.nan)[variable]
    if (own := (kept.first == variable) | (kept.second == variable)).any():
        partners = (kept.first + kept.second - variable)[own]
        wanted[partners] = np.clip(witness.means(kept)[own], *(x[variable, partners] for x in box.ends()))
    partners = np.flatnonzero(~np.isnan(wanted))
    return refitted(witness, variable, partners, wanted[partners], budget)
