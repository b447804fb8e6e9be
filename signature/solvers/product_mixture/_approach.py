"""The product mixture closest to a box of pairs. Its distance falls quickly; nothing proves it least."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from signature._base.arrays import Floats, Signs
from signature._base.clock import Clock
from signature.solvers._multipliers import Multipliers, beyond
from signature.solvers.oracle._oracle import Oracle
from signature.solvers.product_mixture._descent import Components, descend
from signature.solvers.settings import NORM_LAST_ROWS
from signature.spec.certificates._objective import Objective

_STRIDE, _STRIDES = 50, 2
_RENEWED, _NEW_WEIGHT = 0.1, 0.1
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
    # Single precision is twice as quick, and enough for as long as no proof is within reach.
    kind: Any = np.float32 if len(box) > NORM_LAST_ROWS and not objective.hard.any() else np.float64
    low, high, roots = (x.astype(kind) for x in (low, high, roots))
    multipliers, components = Multipliers(beyond(low, high), np.zeros_like(low)), components.as_type(kind)

    def loss(matrix: Floats) -> tuple[float, Floats]:
        excess = roots * multipliers.excess(matrix)
        slopes = vectors @ (vectors.T @ excess @ vectors * softening) @ vectors.T if coupled else excess
        return float(np.vdot(excess, slopes)) / 4, roots * slopes

    coupled, oracle, rng = bool(box.exact.all()), Oracle(subsets), np.random.default_rng(0)
    weight, least = _NEW_WEIGHT / 10, np.inf
    while True:
        values, vectors = np.linalg.eigh(components.kendall())
        miss = float(np.linalg.norm(scales * box.excess(components.means(subsets))))
        softening = 1 / (1 + np.add.outer(values, values).clip(0) / (3 * miss + 1e-3))
        for _ in range(_STRIDES):
            components = next(descend(components, loss, _STRIDE, clock))[0]
            matrix = components.kendall()
            absorbed = np.where(hard, 0, loss(matrix)[1] / np.where(roots > 0, roots**2, 1))
            multipliers = multipliers.after(matrix, absorbed)
            exact = components.as_type(np.float64)
            yield exact, (distance := objective.distance(exact.means(subsets)))
            if clock.expired:
                return
        if kind is np.float32:
            # Near a singular matrix, a new vector does harm unless it is very light.
            weight, least = (
                min(1.2 * weight, _NEW_WEIGHT) if distance < least else weight / 3,
                min(least, distance),
            )
            direction = -loss(matrix)[1][subsets.first, subsets.second].astype(float)
            components = _renewed(components, partial(oracle.search, direction), max(weight, 1e-3), rng)


def _renewed(
    components: Components, improve: Callable[[Signs], Signs], weight: float, rng: np.random.Generator
) -> Components:
    """Biases get stuck at their ends. The lightest components give way to sign vectors that score well."""
    biases, weights = components.biases.copy(), components.weights.copy()
    lightest = np.argsort(weights)[: int(_RENEWED * len(weights))]
    parents = biases[rng.choice(len(weights), len(lightest))]
    biases[lightest] = improve(np.where(rng.uniform(-1, 1, parents.shape) < parents, 1, -1).astype(np.int8))
    weights[lightest] = weight / len(weights)
    return Components(biases, weights / weights.sum())
