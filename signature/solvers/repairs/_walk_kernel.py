"""A compiled tabu search for hypermetric conflicts whose helpful moves have little weight."""

import numpy as np

from signature._base.arrays import Floats, Integers
from signature._base.compiled import kernel, kernel_part

_VIOLATED = 1e-6
_TENURE = 3


@kernel
def lighten(vectors: Integers, ends: Floats, weights: Floats, tolls: Floats, steps: int) -> Floats:
    """Walk from each vector b, and leave there the lightest one met with b'Tb below its parity.

    Along their first axis, `ends` and `weights` are for a pair with equal signs and with opposite signs: the
    most that it adds to b'Tb, and the weight of the move that would add more. A walk minimises b'Tb plus its
    toll times the weight. The weights are returned, infinite where no conflict was met.
    """
    count, d = vectors.shape
    lightest = np.full(count, np.inf)
    here, barred, fields = np.zeros(d, np.int64), np.zeros(d, np.int64), np.zeros((2, 2, d))
    for k in range(count):
        here[:], barred[:], fields[:] = 0, 0, 0
        value, weight, odd = 0.0, 0.0, 0
        for v in range(d):
            for _ in range(abs(vectors[k, v])):
                way = 1 if vectors[k, v] > 0 else -1
                rise, added = _effect(here, fields, v, way)
                value, weight, odd = value + rise, weight + added, 1 - odd
                _move(here, fields, ends, weights, v, way)
        if value < odd - _VIOLATED:
            lightest[k] = weight
        for step in range(1, steps + 1):
            best, chosen, chosen_way = np.inf, -1, 0
            for v in range(d):
                for way in range(-1, 2, 2):
                    rise, added = _effect(here, fields, v, way)
                    if value + rise < 1 - odd - _VIOLATED and weight + added < lightest[k] - _VIOLATED:
                        lightest[k] = weight + added
                        for u in range(d):
                            vectors[k, u] = here[u]
                        vectors[k, v] += way
                    # Without any pair, a walk would rest at the empty vector.
                    if rise + tolls[k] * added < best and barred[v] < step and weight + added > _VIOLATED:
                        best, chosen, chosen_way = rise + tolls[k] * added, v, way
            if chosen < 0:
                break
            rise, added = _effect(here, fields, chosen, chosen_way)
            value, weight, odd = value + rise, weight + added, 1 - odd
            _move(here, fields, ends, weights, chosen, chosen_way)
            barred[chosen] = step + _TENURE + (k + step) % 3
    return lightest


@kernel_part
def _effect(here: Integers, fields: Floats, v: int, way: int) -> tuple[float, float]:
    """What adding 1 or -1 to one factor adds to b'Tb, and to the weight."""
    old, new = here[v], here[v] + way
    side = 1 if old + new < 0 else 0
    rise = new * new - old * old + 2 * (abs(new) - abs(old)) * fields[0, side, v]
    return rise, fields[1, side, v] * ((new != 0) - (old != 0))


@kernel_part
def _move(here: Integers, fields: Floats, ends: Floats, weights: Floats, v: int, way: int) -> None:
    """The fields hold what each variable would meet with a positive factor, and with a negative one."""
    old, new = here[v], here[v] + way
    side, growth, joins = 1 if old + new < 0 else 0, abs(new) - abs(old), (new != 0) - (old != 0)
    here[v] = new
    for own in range(2):
        for u in range(len(here)):
            fields[0, own, u] += growth * ends[own ^ side, v, u]
            fields[1, own, u] += joins * weights[own ^ side, v, u]
