"""From a direction in floating point to a halfspace in whole numbers."""

from __future__ import annotations

import math

import numpy as np

from signature._base.arrays import Floats
from signature.extremal._subsets import Subsets
from signature.extremal.exact._minimum import EXACT_FLOAT_TOTAL
from signature.spec.certificates._halfspace import Halfspace

SMALL_SCALES = np.arange(1.0, 41)
FINEST_TOTAL = EXACT_FLOAT_TOTAL / 4
_WHOLE = 1e-8


def proven_halfspace(subsets: Subsets, direction: Floats, ceiling: float) -> Halfspace:
    """The fact that no sign vector scores above a ceiling, with next to nothing lost in rounding."""
    if not direction.any():
        return Halfspace({}, 0)
    scales = SMALL_SCALES / np.abs(direction).max()
    multiples = scales[:, None] * direction
    fitting = np.flatnonzero(np.abs(multiples - np.rint(multiples)).sum(axis=1) < _WHOLE)
    scale = scales[fitting[0]] if len(fitting) else FINEST_TOTAL / np.abs(direction).sum()
    whole = np.rint(scale * direction)
    slack = np.abs(whole - scale * direction).sum() + 1e-15 * np.abs(whole).sum()
    return Halfspace.of(subsets, -whole.astype(np.int64), -math.floor(scale * ceiling + slack))
