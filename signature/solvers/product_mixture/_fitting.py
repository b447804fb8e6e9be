"""Product mixtures that meet a box of pairs exactly, and that come close to what is asked besides."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.solvers.product_mixture._components import Components
from signature.solvers.product_mixture._costs import Costs
from signature.solvers.product_mixture._swarm import (
    COLLECTING,
    EXPLORING,
    FITTING,
    MOST_CELLS,
    NUDGING,
    SETTLING,
    Gait,
    Swarm,
)
from signature.spec._box import Box
from signature.spec.certificates._objective import Objective

_SINGLE_PRECISION = 5e-6
_PATIENCE = 22
_THOROUGH = COLLECTING._replace(friction=0.04, effort=12, searches=8)


def swarm_for(objective: Objective, per_variable: int = 6) -> Swarm:
    box = objective.box
    start = Components.about(box, np.random.default_rng(0), min(per_variable * box.d, MOST_CELLS // box.d))
    return Swarm(box.subsets, Costs.of(objective), start)


def brought_into(
    box: Box, swarm: Swarm, tol: float, budget: Budget, gait: Gait = FITTING, patience: int = _PATIENCE
) -> float:
    """Advance until a box is met, or the miss has not halved in so many strides. The miss that is left."""
    misses = [math.inf]
    while True:
        if misses[-1] < _SINGLE_PRECISION:
            swarm.sharpen()
        swarm.advance(gait, budget)
        misses.append(miss := box.miss(swarm.components.means(box.subsets)))
        budget.report(f"misses by {miss:.2g}")
        last = max(len(misses) - patience, 1)
        if miss <= tol or budget.expired or min(misses[last:]) > min(misses[:last]) / 2:
            return miss


def pulled_into(box: Box, swarm: Swarm, tol: float, budget: Budget) -> Components | None:
    """A mixture close to a swarm that meets a box. The swarm itself stays as it is."""
    own = swarm.copy()
    own.costs = Costs.of(Objective.held(box))
    own.restart()
    if brought_into(box, own, tol, budget, NUDGING, patience=1) > tol:
        own.restart()
        if budget.expired or brought_into(box, own, tol, budget, SETTLING) > tol:
            return None
    # A longer run would have finished the last stride, so its outcome must not be used.
    return None if budget.stopped else own.components


def approach(
    objective: Objective, swarm: Swarm, budget: Budget, is_lagging: Callable[[], bool]
) -> Iterator[tuple[Components, Floats]]:
    """Mixtures with their means, one for each whole stride. They meet the hard rows only roughly.

    While it lags, the search for components is longer. In a banded matrix the last of them differ from the
    rest over whole regions, which a short walk of single flips does not cross.
    """
    usual = EXPLORING if objective.hard.any() else COLLECTING
    while True:
        swarm.advance(_THOROUGH if is_lagging() else usual, budget)
        if budget.expired:
            return
        yield (found := swarm.components), found.means(objective.box.subsets)
