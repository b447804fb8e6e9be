"""The method of multipliers (Hestenes 1969; Powell 1969), which holds a point in a convex set."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Floats

_SAME_MOVE = 0.01
_LONGEST_MOVE = 1e-3


@dataclass(frozen=True, eq=False)
class Multipliers:
    """Penalise the square of `excess`, minimise, and take `after`. The shift is multiplier / penalty."""

    outside: Callable[[Floats], Floats]
    """A point less its projection on the set."""
    shift: Floats
    move: Floats | float = 0.0
    stride: float = 1.0

    def excess(self, point: Floats) -> Floats:
        return self.outside(point + self.shift)

    def after(self, point: Floats, absorbed: Floats | float = 0.0) -> Multipliers:
        """The next multipliers. A row that may give way does so by `absorbed`."""
        move = self.excess(point) - absorbed - self.shift
        size = float(np.abs(move).max(initial=0))
        # Where the set is thin, the dual has a long flat stretch, and the same small move comes again.
        stalled = 0 < size < _LONGEST_MOVE and np.abs(move - self.move).max() <= _SAME_MOVE * size
        stride = min(4 * self.stride, _LONGEST_MOVE / size) if stalled else 1.0
        return Multipliers(self.outside, self.shift + stride * move, move, stride)


def beyond(low: Floats | float, high: Floats | float) -> Callable[[Floats], Floats]:
    return lambda point: point - np.clip(point, low, high)
