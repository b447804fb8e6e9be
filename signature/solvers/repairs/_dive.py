"""A diving heuristic, which rounds a large repair with few changes so that they stay few.

A product mixture is fitted to a grid point under a penalty on absolute misses. Such a penalty leaves few
entries missed. Those move to the next grid value in the direction of their miss, and the fit is repeated.
"""

from typing import cast

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.budget import Budget
from signature.solvers.product_mixture._costs import Costs
from signature.solvers.product_mixture._fitting import swarm_for
from signature.solvers.product_mixture._swarm import FITTING, FOLLOWING
from signature.solvers.repairs._candidates import Candidates
from signature.solvers.repairs._pump import rounding_work
from signature.spec._box import Box
from signature.spec.certificates._norms import ABSOLUTE
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness

_FIRST_STRIDES, _STRIDES, _MOST_ROUNDS = 12, 3, 200
_PRICE_OF_THE_CHANGED, _TOP_PRICE = 0.1, 30
_SLIGHT, _BATCH, _NEARLY_MET = 0.1, 0.2, 1e-5


def dive(candidates: Candidates, start: Floats, to_decide: float, budget: Budget) -> bool:
    """Whether a grid point was found and confirmed.

    Users check the printed matrix again, so a point is confirmed by a fresh decision that does not see the
    fitted mixture. Each such decision may take the work `to_decide`.
    """
    choices, subsets = candidates.choices, candidates.choices.subsets
    step, pairs = cast(float, choices.step), (subsets.first, subsets.second)
    hard, soft = np.equal(*choices.limits), choices.scales > 0
    trust = np.maximum(choices.scales / np.median(choices.scales[soft]), _PRICE_OF_THE_CHANGED)
    # A larger change in the same direction usually stays attainable, so changes are rounded away from 0.
    changes = choices.changes(start)
    heading, reversals = np.sign(changes) * (np.abs(changes) > TOLERANCE), np.zeros(len(start))
    point = choices.nearest(start + heading * (0.5 - _SLIGHT) * step)
    swarm = swarm_for(Objective(Box(subsets, point, point), trust, hard, norm=ABSOLUTE.name))
    off = np.ones(1)
    for turn in range(_MOST_ROUNDS):
        stands = (choices.changes(point) == 0) & soft & choices.may_stay
        prices = np.where(hard, np.inf, np.where(stands, trust, _PRICE_OF_THE_CHANGED) * 2**reversals)
        target = subsets.matrix(point, 0, 1)
        swarm.costs = Costs(target, target, subsets.matrix(prices), np.zeros_like(target))
        for _ in range(_STRIDES if turn else _FIRST_STRIDES):
            swarm.advance(FOLLOWING if off.any() else FITTING, budget)
        # On a coarse grid each move can make more misses than it ends.
        if budget.spend(2 * rounding_work(choices)) or choices.cost(point, candidates.norm) > candidates.cost:
            break
        off = (swarm.wanted - target.astype(swarm.wanted.dtype))[pairs].astype(float)
        if not off.any() and np.abs(swarm.components.means(subsets) - point).max() < _NEARLY_MET:
            if isinstance(candidates.decide(point, point, budget.at_most(to_decide))[0].evidence, Witness):
                return True
            # The point is too near the boundary to be decided, so every change is made larger.
            heading = np.sign(choices.changes(point))
            point = choices.nearest(
                point + heading * np.maximum(_SLIGHT * np.abs(choices.changes(point)), step)
            )
            continue
        # To prevent cycles, the penalty doubles on an entry that would undo its last move. The move is
        # blocked as long as its miss and its penalty are small.
        reversals += (back := off * heading < 0)
        off[back & (np.abs(off) < (1 + _SLIGHT) * step) & (prices < _TOP_PRICE)] = 0
        onwards = np.sign(off) * np.maximum(np.abs(off) + _SLIGHT * step, (1 + _SLIGHT) * step / 2)
        moved = np.where(_most_urgent(off, stands, step), choices.nearest(point + onwards), point)
        point, heading = moved, np.where(moved != point, moved - point, heading)
    return False


def _most_urgent(off: Floats, stands: Flags, step: float) -> Flags:
    """The entries that miss most. Moving one reduces the misses of others, so only these move at once."""
    urgency = np.abs(off) / (1 + stands)
    if not urgency.any():
        return np.asarray(urgency > 0)
    least = max(np.quantile(urgency[urgency > 0], 1 - _BATCH), min(_SLIGHT * step, urgency.max() / 2))
    return np.asarray((urgency >= least) | (~stands & (np.abs(off) > step)))
