"""A product mixture that meets a box of pairs exactly."""

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.clock import Clock
from signature.solvers.product_mixture._descent import Components, Loss, descend
from signature.spec._box import Box

_STRIDE = 25
_PATIENCE = 6
_BLENDS = (0, 1e-3, 1e-2, 0.1, 0.5)
_RIDGE = 0.02
_WORTH_SNAPPING = 3e-3


def box_loss(box: Box, around: Floats) -> Loss:
    """The squared miss, in a metric that evens out the pull of strong and weak factors in `around`."""
    low, high = box.subsets.matrix(box.low, -np.inf, 1), box.subsets.matrix(box.high, np.inf, 1)
    given = box.subsets.matrix(np.ones(len(box)))
    values, vectors = np.linalg.eigh(around)
    stiffness = np.add.outer(values, values).clip(0) + _RIDGE
    # Coupling the entries would put a kink at the end of every range.
    coupled = bool(box.exact.all())

    def loss(matrix: Floats) -> tuple[float, Floats]:
        excess = matrix - np.clip(matrix, low, high)
        slopes = (
            vectors @ (vectors.T @ excess @ vectors / stiffness) @ vectors.T * given if coupled else excess
        )
        return float(np.vdot(excess, slopes)) / 4, slopes

    return loss


def fit_components(box: Box, components: Components, tol: float, clock: Clock) -> tuple[Components, float]:
    """The best fit from a start, and its miss."""
    components, miss = _until_stalled(box, components, None, tol, clock)
    # On a face, two biases share the last way to their ends and both crawl. Setting them there ends that.
    snapped = components
    for reach in 0.03, 0.1, 0.3:
        if not tol < miss < _WORTH_SNAPPING or clock.expired:
            break
        kept = snapped.weights > miss / 10
        biases, weights = snapped.biases[kept], snapped.weights[kept]
        frozen = np.abs(biases) > 1 - reach
        start = Components(np.where(frozen, np.sign(biases), biases), weights / weights.sum())
        snapped, snapped_miss = _until_stalled(box, start, frozen, tol, clock)
        if snapped_miss < miss:
            components, miss = snapped, snapped_miss
    return components, miss


def pulled_into(
    box: Box, components: Components, inside: Components, tol: float, clock: Clock, least_share: float = 0
) -> Components | None:
    """A mixture close by that meets the box. A share of one that already does gives it room to move."""
    for share in (share for share in _BLENDS if share >= least_share):
        found, miss = fit_components(
            box, components.blended(inside, share) if share else components, tol, clock
        )
        if miss <= tol:
            return found
        if clock.expired:
            break
    return None


def _until_stalled(
    box: Box, components: Components, frozen: Flags | None, tol: float, clock: Clock
) -> tuple[Components, float]:
    around = box.subsets.matrix(box.low, diagonal=1) if box.is_full_matrix else components.kendall()
    history: list[float] = []
    for found, value in descend(components, box_loss(box, around), _STRIDE, clock, frozen):
        miss = box.miss(found.means(box.subsets))
        clock.report(f"misses by {miss:.2g}")
        history.append(value)
        if miss <= tol or clock.expired or (len(history) > _PATIENCE and value > history[-1 - _PATIENCE] / 8):
            break
    return found, miss
