"""From a direction in floating point to an inequality in whole numbers."""

from __future__ import annotations

import math

import numpy as np

from signature._base.arrays import Floats, Signs
from signature._base.clock import Clock
from signature.extremal._subsets import Subsets
from signature.extremal.exact._minimum import EXACT_FLOAT_TOTAL
from signature.solvers.oracle._oracle import Oracle
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace

_SMALL = np.arange(1.0, 41)
_FINEST = EXACT_FLOAT_TOTAL / 4


def proven_halfspace(subsets: Subsets, direction: Floats, ceiling: float) -> Halfspace:
    """The fact that no sign vector scores above a ceiling, with next to nothing lost in rounding."""
    if not direction.any():
        return Halfspace({}, 0)
    scales = _SMALL / np.abs(direction).max()
    multiples = scales[:, None] * direction
    fitting = np.flatnonzero(np.abs(multiples - np.rint(multiples)).sum(axis=1) < 1e-8)
    scale = scales[fitting[0]] if len(fitting) else _FINEST / np.abs(direction).sum()
    whole = np.rint(scale * direction)
    slack = np.abs(whole - scale * direction).sum() + 1e-15 * np.abs(whole).sum()
    return Halfspace.of(subsets, -whole.astype(np.int64), -math.floor(scale * ceiling + slack))


def rounded_halfspace(
    box: Box, direction: Floats, oracle: Oracle, known: Signs, tol: float, clock: Clock
) -> Halfspace | None:
    """The coarsest rounding of a direction that still separates the box from every sign vector.

    `known` holds high-scoring vectors. They rule out most roundings without a call of the exact oracle.
    """
    unit = direction / np.abs(direction).max()
    finest = _FINEST / np.abs(unit).sum()
    scales = [*_SMALL, *np.geomspace(64, finest, 24)]
    while scales and not clock.expired:
        scale = scales.pop(0)
        whole = np.rint(scale * unit)
        needed = box.lowest(whole) - tol * np.abs(whole).sum()
        scores = box.subsets.scores(known, whole)
        if scores.max() >= needed:
            continue
        found = oracle.search(whole, known[np.argsort(-scores)[:50]], effort=4)
        if box.subsets.scores(found, whole).max() < needed:
            # Coarse numbers tie often, which slows a proof by branching. The finest get the time left.
            found, ceiling = oracle.maximise(whole, clock.share(0.25 if scales else 1))
            if ceiling == math.inf:
                del scales[:-1]
                continue
            halfspace = Halfspace.of(box.subsets, -whole.astype(np.int64), -math.floor(ceiling))
            if halfspace.excludes(box, tol):
                return halfspace
        known = np.vstack([known, found[np.argsort(-box.subsets.scores(found, whole))[:50]]])
    return None
