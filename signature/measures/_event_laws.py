"""From mixtures of d + 1 signs to laws of events or max-linear copulas, and back."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Flags, Floats
from signature._base.labels import Labels
from signature.copulas._coins import CoinMixture
from signature.copulas._events import EventLaw, joint_chances
from signature.copulas.diagonal._product_mixture import ProductMixture
from signature.copulas.extreme_value._max_linear import MaxLinearCopula
from signature.spec._box import Box
from signature.spec.certificates._event_halfspace import Embedding
from signature.spec.certificates._tolerance import SHARP, TOLERANCE
from signature.spec.certificates._witness import Atoms, Implicit, Witness

_MOST_CORRECTIONS = 4
MANY_EVENTS = 60
"""Past this, a list of outcomes takes seconds to find, and as long again for each correction."""


def law_of(embedding: Embedding, atoms: Atoms, held: Box) -> Implicit:
    """The law of some sign vectors. Its weights are corrected, where rounding shows, to meet a box."""
    events = atoms.signs[:, 1:] == atoms.signs[:, :1]
    some, labels = events.any(axis=1), Labels(range(embedding.d))
    events, weights = events[some], atoms.weights[some] / embedding.boost
    if not embedding.measure.probabilities:
        return Implicit(
            MaxLinearCopula(labels, events, weights / embedding.chances[0]), None, embedding.measure
        )
    events, weights = (
        np.vstack([events, np.zeros(embedding.d, bool)]),
        np.append(weights, max(1 - math.fsum(weights), 0)),
    )
    best, least = weights, math.inf
    for _ in range(_MOST_CORRECTIONS):
        law = EventLaw(labels, events ^ embedding.flipped, weights)
        miss = held.miss(embedding.measure.values(law, held.subsets)) + embedding.measure.defect(law)
        best, least = (weights, miss) if miss < least else (best, least)
        if miss <= (NOISE if embedding.d <= MANY_EVENTS else TOLERANCE) / 10:
            break
        weights = _corrected(embedding, events, weights, held)
    return Implicit(EventLaw(labels, events ^ embedding.flipped, best), None, embedding.measure)


def coins_of(embedding: Embedding, signs: ProductMixture) -> CoinMixture:
    """The law of a mixture of independent signs. Each component splits in two, by the sign in front."""
    front, others = signs._biases[:, 0], signs._biases[:, 1:]
    weights = np.concatenate([signs._weights * (1 + front), signs._weights * (1 - front)]) / 2
    turned = np.vstack([others, -others]) * np.where(embedding.flipped, -1, 1)
    return CoinMixture(Labels(range(embedding.d)), (1 + turned) / 2, weights)


def signs_of(embedding: Embedding, witness: Witness) -> Witness:
    law = cast(Implicit, witness).copula
    if isinstance(law, CoinMixture):
        biases = np.pad(2 * law._negating(embedding.flipped) - 1, [(0, 0), (1, 0)], constant_values=1)
        return Implicit(ProductMixture(Labels(range(embedding.d + 1)), biases, law.weights))
    if isinstance(law, EventLaw):
        events, weights = law._negating(embedding.flipped), law.weights * embedding.boost
    else:
        events, weights = law.shocks, law.weights * embedding.chances[0] * embedding.boost
    some = events.any(axis=1)
    rows = np.pad(events[some], [(0, 1), (0, 0)])
    signs = np.pad(2 * rows.astype(np.int8) - 1, [(0, 0), (1, 0)], constant_values=1)
    return Atoms.of(signs, np.append(weights[some], 1 - math.fsum(weights[some])))


def _corrected(embedding: Embedding, events: Flags, weights: Floats, held: Box) -> Floats:
    """The least relative change of weights that meets the moments. Signs hold rare events to few digits."""
    from scipy.sparse.linalg import LinearOperator, lsqr

    chances, rows = embedding.chances, np.column_stack([events, np.ones(len(events))])
    deviations = np.sqrt(chances * (1 - chances))
    spreads = np.outer(*[np.where(embedding.flipped, -deviations, deviations)] * 2)
    joint, (low, high) = joint_chances(events, weights), held.ends()
    values = (joint - np.outer(chances, chances)) / spreads
    errors = np.pad((np.clip(values, low, high) - values) * spreads, (0, 1))
    errors[np.diag_indices(len(errors))] = np.append(chances - joint.diagonal(), 1 - math.fsum(weights))
    scales = (
        np.pad((low == high) | (errors[:-1, :-1] != 0), (0, 1))
        / np.pad(np.abs(spreads), (0, 1), constant_values=1) ** 0.5
    )
    scales[-1, -1], roots = 1, np.sqrt(weights)
    system = LinearOperator(
        (errors.size, len(weights)),
        lambda change: (rows.T @ (rows * (roots * change)[:, None]) * scales).ravel(),
        lambda pull: roots * np.einsum("ki,ki->k", rows @ (pull.reshape(scales.shape) * scales), rows),
        dtype=float,
    )
    change = lsqr(system, (errors * scales).ravel(), atol=SHARP, btol=SHARP, iter_lim=200)[0]
    return np.asarray(np.maximum(weights + roots * change, 0))
