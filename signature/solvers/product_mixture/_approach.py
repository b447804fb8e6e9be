"""The product mixture closest to a box of pairs. Its distance falls quickly; nothing proves it least."""

from collections.abc import Iterator

import numpy as np

from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature.solvers._multipliers import Multipliers, beyond
from signature.solvers.product_mixture._descent import Components, descend
from signature.spec.certificates._objective import Objective

_STRIDE = 50
_HARD_WEIGHT = 3.0


def approach(
    objective: Objective, components: Components, clock: Clock
) -> Iterator[tuple[Components, float]]:
    """Mixtures with their distances, by the method of multipliers. They meet the hard rows only roughly.

    The multipliers also let each stride work in a metric that softens the strongest factors.
    """
    box, subsets = objective.box, objective.box.subsets
    low, high = subsets.matrix(box.low, -np.inf, 1), subsets.matrix(box.high, np.inf, 1)
    soft = ~objective.hard
    scales = np.where(soft, objective.scales / objective.scales[soft].max(), _HARD_WEIGHT**0.5)
    roots, hard = subsets.matrix(scales), subsets.matrix(objective.hard.astype(float)) > 0
    multipliers = Multipliers(beyond(low, high), np.zeros_like(low))

    def loss(matrix: Floats) -> tuple[float, Floats]:
        excess = roots * multipliers.excess(matrix)
        slopes = vectors @ (vectors.T @ excess @ vectors * softening) @ vectors.T if coupled else excess
        return float(np.vdot(excess, slopes)) / 4, roots * slopes

    coupled = bool(box.exact.all())
    while True:
        values, vectors = np.linalg.eigh(components.kendall())
        miss = float(np.linalg.norm(scales * box.excess(components.means(subsets))))
        softening = 1 / (1 + np.add.outer(values, values).clip(0) / (3 * miss + 1e-3))
        for _ in range(4):
            components = next(descend(components, loss, _STRIDE, clock))[0]
            matrix = components.kendall()
            absorbed = np.where(hard, 0, loss(matrix)[1] / np.where(roots > 0, roots**2, 1))
            multipliers = multipliers.after(matrix, absorbed)
            yield components, objective.distance(matrix[subsets.first, subsets.second])
            if clock.expired:
                return
