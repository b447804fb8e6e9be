"""From the factors of a multiplier to a halfspace with short coefficients."""

from __future__ import annotations

import numpy as np

from signature._base.arrays import Floats
from signature.copulas.elliptical._links import Link
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._variance_halfspace import VarianceHalfspace, in_correlations

_MOST_TO_ROUND = 200
_SCALES = (*range(1, 30), *4 ** np.arange(3, 8))


def shortest_excluding(
    factors: Floats, link: Link, least: float, box: Box, margin: float
) -> Halfspace | None:
    """The factors, rounded as coarsely as still excludes all values within a margin of the box."""
    if not len(used := np.flatnonzero(factors.any(axis=0))):
        return None
    unit, part = factors[:, used] / np.abs(factors).max(), box if len(used) == box.d else box.within(used)[1]
    low, high = in_correlations(part.widened(margin), link).ends()
    for whole in (np.rint(scale * unit) for scale in _SCALES if len(used) <= _MOST_TO_ROUND):
        gram = whole.T @ whole
        if np.vdot(gram, np.where(gram > 0, high, low)) < least * gram.trace():
            short = VarianceHalfspace.from_factors(whole[whole.any(axis=1)], link, least, whole=True)
            if short.excludes(part, margin):
                return short.spread(used, box.d)
    exact = VarianceHalfspace.from_factors(unit, link, least)
    return exact.spread(used, box.d) if exact.excludes(part, margin) else None


def shortened(halfspace: Halfspace, box: Box, margin: float) -> Halfspace:
    """The same conflict in coefficients that can be read, if it is a sum of variances."""
    if not isinstance(halfspace, VarianceHalfspace) or halfspace.factors is None:
        return halfspace
    return shortest_excluding(halfspace.factors, halfspace.link, halfspace.least, box, margin) or halfspace
