"""Product mixtures that keep most entries exactly as they were given."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature.solvers.product_mixture._components import Components
from signature.solvers.product_mixture._costs import Costs
from signature.solvers.product_mixture._fitting import pulled_into, swarm_for
from signature.solvers.product_mixture._swarm import EXPLORING, SETTLING, Swarm
from signature.spec.certificates._objective import Objective

_FIRST_STRIDES, _MOST_STRIDES = 16, 300
# A change of this size halves the price of its entry. Each round anneals from the first to the last.
_HALVING = 0.1, 0.01
_MOST_STRIDES_TO_REST, _AT_REST = 6, 1e-3
_MOST_ATTEMPTS = 3
_PRICE_OF_THE_FREE = 0.03


def sparse_changes(objective: Objective, tol: float, clock: Clock) -> Iterator[Components]:
    """Mixtures for the sum of absolute changes or for their count, from rounds of doubling length."""
    swarm, costs, strides = swarm_for(objective, 10), Costs.of(objective), _FIRST_STRIDES
    while strides <= _MOST_STRIDES and not clock.expired:
        before, exploring = clock.remaining, clock.share(0.45)
        _explore(swarm, costs, strides, objective.norm == "fewest", exploring)
        if (found := _settled(swarm.copy(), objective, costs, tol, clock)) is not None:
            yield found
        # Settling takes as long after a short round as after a long one.
        if clock.remaining < 0.6 * (before - clock.remaining):
            return
        strides *= 2


def _explore(swarm: Swarm, costs: Costs, strides: int, counting: bool, clock: Clock) -> None:
    """Under a count, an entry grows cheaper as it changes (Candes, Wakin and Boyd 2008)."""
    swarm.costs, start = costs, clock.remaining
    for stride in range(strides * (1 + counting)):
        done = max(stride / (2 * strides), 1 - clock.remaining / start if 0 < start < np.inf else 0)
        if counting and done > 0.25:
            halving = np.exp(np.interp(done, (0.25, 0.9), np.log(_HALVING)))
            swarm.costs = replace(
                costs, linear=costs.linear * (halving / (halving + np.abs(_changes(swarm))))
            )
        swarm.advance(EXPLORING, clock)
        clock.report(f"about {np.count_nonzero(_changes(swarm)) // 2:,} changes")
        if clock.expired:
            return


def _settled(swarm: Swarm, objective: Objective, costs: Costs, tol: float, clock: Clock) -> Components | None:
    """Let the changes come to rest, and then meet the other entries exactly. That may take more room."""
    box, counting = objective.box, objective.norm == "fewest"
    for _ in range(_MOST_ATTEMPTS):
        for _ in range(_MOST_STRIDES_TO_REST):
            free = _changes(swarm) != 0
            if counting:
                swarm.costs = replace(costs, linear=costs.linear * np.where(free, _PRICE_OF_THE_FREE, 1))
            swarm.advance(SETTLING, clock)
            slack = np.abs(swarm.components.kendall() - swarm.wanted).max()
            if clock.expired or (slack < _AT_REST and np.array_equal(free, _changes(swarm) != 0)):
                break
        held = box.take(np.flatnonzero(_changes(swarm)[box.subsets.first, box.subsets.second] == 0))
        if (found := pulled_into(held, swarm, tol, clock)) is not None or clock.expired:
            return found
    return None


def _changes(swarm: Swarm) -> Floats:
    ends = (x.astype(swarm.wanted.dtype) for x in (swarm.costs.low, swarm.costs.high))
    return np.asarray(swarm.wanted - np.clip(swarm.wanted, *ends))
