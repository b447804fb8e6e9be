"""The sign vectors behind a mixture of no more of them than there are variables.

If T is the sum of w s s' over independent vectors, then s' T^-1 s = 1 / w for each, and far more for any
other sign vector. So the heaviest is a shortest vector, and taking it out lowers the rank (Wedderburn 1934).
"""

from __future__ import annotations

from itertools import islice, takewhile

import numpy as np

from signature._base.arrays import Floats, Signs
from signature._base.clock import Clock
from signature.extremal.exact._branch_and_bound import climb

_RIDGE = 1e-8
_MOST_TURNS = 16
# The heaviest has at least its share of the weight. A short reach is quicker, and meets no impostors.
_REACHES = (0.5, 0.7, 1.0, 1.5)


def peeled_signs(matrix: Floats, clock: Clock) -> Signs:
    """As many as were found. They are a guess, whose weights are still to be fitted."""
    rest, found, d = matrix.copy(), [np.zeros((0, len(matrix)), np.int8)], len(matrix)
    for left in range(d, 0, -1):
        values, axes = np.linalg.eigh(rest)
        if values[-1] < 100 * d * _RIDGE or clock.expired:
            break
        form = axes / np.maximum(values / values.mean(), _RIDGE) @ axes.T
        scale = 2.0**44 / np.abs(form).sum()
        couplings = -np.rint(scale * (form + form.T - 2 * np.diag(form.diagonal())) / 2)
        best = found[0]
        for reach in _REACHES:
            turns = climb(couplings, int(scale * (form.trace() - reach * left) / 2))
            for signs, _ in islice(takewhile(lambda _: not clock.expired, turns), _MOST_TURNS):
                best = np.vstack([best, signs])
            if len(best):
                break
        if not len(best):
            break
        along, kept = best @ axes, values > 10 * _RIDGE * values.mean()
        lengths = along[:, kept] ** 2 @ (1 / values[kept])
        found.append(best[[k := lengths.argmin()]])
        rest -= np.outer(best[k], best[k]) / lengths[k]
    return np.vstack(found)
