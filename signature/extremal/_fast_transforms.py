"""Walsh-Hadamard, zeta and Moebius transforms in O(d 2^d). Exact on Fractions and whole numbers."""

from functools import cache, reduce

import numpy as np

from signature._base.arrays import Numbers

_Kernel = tuple[tuple[int, int], tuple[int, int]]

# Five bits in one matrix product cost more arithmetic than five passes, and far less memory traffic.
_BITS_AT_ONCE = 5


def walsh(values: Numbers) -> Numbers:
    """out[A] = sum over B of (-1)^|A & B| values[B]."""
    return _on_every_bit(((1, 1), (1, -1)), values)


def sum_over_subsets(values: Numbers) -> Numbers:
    """out[A] = sum of values[B] over B inside A."""
    return _on_every_bit(((1, 0), (1, 1)), values)


def sum_over_supersets(values: Numbers) -> Numbers:
    """out[A] = sum of values[B] over B containing A."""
    return _on_every_bit(((1, 1), (0, 1)), values)


def undo_sum_over_supersets(values: Numbers) -> Numbers:
    return _on_every_bit(((1, -1), (0, 1)), values)


def _on_every_bit(kernel: _Kernel, values: Numbers) -> Numbers:
    """Apply a 2 x 2 matrix to each bit of the index along the last axis."""
    shape = values.shape
    bits = shape[-1].bit_length() - 1
    step = 1 if values.dtype == object else _BITS_AT_ONCE
    for done in range(0, bits, step):
        power = _kronecker_power(kernel, min(step, bits - done)).astype(values.dtype)
        if done == 0:
            values = values.reshape(-1, len(power)) @ power.T
        else:
            values = power @ values.reshape(-1, len(power), 1 << done)
    return values.reshape(shape) if bits else values.copy()


@cache
def _kronecker_power(kernel: _Kernel, bits: int) -> Numbers:
    return reduce(np.kron, [np.array(kernel)] * bits)
