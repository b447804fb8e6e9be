"""A product mixture that meets most entries of a box exactly, and misses the others by little in total."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature.solvers._multipliers import Capped, Multipliers, capped_for
from signature.solvers.product_mixture._descent import Components, descend
from signature.solvers.product_mixture._fitting import pulled_into
from signature.solvers.settings import TINY
from signature.spec.certificates._objective import Objective

_STRIDE = 40
_CAPS = (0.03, 0.01, 0.003)
_ROUNDS = 25
# Entries whose multiplier is this near its cap are let go. Fewer held entries are easier to meet.
_LET_GO = (0.995, 0.9, 0.7, 0.4, 0.15)


def sparse_changes(objective: Objective, tol: float, clock: Clock) -> Iterator[Components]:
    """Mixtures for the sum of absolute changes, by capped multipliers. The last is the sparsest."""
    box, rng, searching = objective.box, np.random.default_rng(0), clock.share(0.5)
    components, shares = Components.about(box, rng, 6 * box.d + 200), np.zeros((box.d, box.d))
    for stage, size in enumerate(_CAPS):
        capped, turn = capped_for(objective, size), searching.share(1 / (len(_CAPS) - stage))
        multipliers = Multipliers(capped, shares * size)

        def loss(matrix: Floats, capped: Capped = capped) -> tuple[float, Floats]:
            return capped.penalty(matrix + multipliers.shift) / 2, multipliers.excess(matrix)  # noqa: B023

        for _ in range(_ROUNDS):
            components = next(descend(components, loss, _STRIDE, turn))[0]
            multipliers = multipliers.after(components.kendall())
            if turn.expired:
                break
        shares = multipliers.shift / size
    if not objective.hard.any():
        yield components
    strain = (np.abs(multipliers.shift) / np.maximum(capped.caps, TINY))[
        box.subsets.first, box.subsets.second
    ]
    inside = Components.about(box, rng)
    for share in _LET_GO:
        held = box.take(np.flatnonzero(objective.hard | (strain < share)))
        if (met := pulled_into(held, components, inside, tol, clock.share(0.4))) is not None:
            yield met
            return
