"""The compiled depth-first search of `_branching`. Its state lives outside, so that it can pause."""

import numpy as np

from signature._base.arrays import Floats, Integers, Signs
from signature._base.compiled import lean_kernel


@lean_kernel
def explore(
    factor: Floats,
    whole: Integers,
    reach: float,
    per_score: float,
    path: tuple[Floats, Floats, Integers, Signs],
    state: Integers,
    found: Signs,
    nodes: int,
) -> None:
    """`state` holds the depth (-1 when done), the best score, and how many vectors were found."""
    partial, lengths, tried, signs = path
    d, depth = len(factor), state[0]
    radius = reach - per_score * state[1]
    while depth >= 0 and nodes > 0:
        # A global flip changes nothing, so the first sign has one value.
        if tried[depth] == (2 if depth else 1):
            tried[depth], depth = 0, depth - 1
            continue
        sign = -1 if (partial[depth, depth] > 0) == (tried[depth] == 0) else 1
        tried[depth] += 1
        length = lengths[depth] + (partial[depth, depth] + sign * factor[depth, depth]) ** 2
        if length > radius:
            tried[depth], depth = 0, depth - 1
            continue
        signs[depth], nodes = sign, nodes - 1
        if depth < d - 1:
            for j in range(depth + 1, d):
                partial[depth + 1, j] = partial[depth, j] + sign * factor[depth, j]
            lengths[depth + 1], depth = length, depth + 1
            continue
        score = 0
        for i in range(d):
            for j in range(i):
                score += whole[i, j] * np.int64(signs[i] * signs[j])
        nodes -= d * d // 16
        if score > state[1]:
            for j in range(d):
                found[state[2] % len(found), j] = signs[j]
            state[1], state[2], radius = score, state[2] + 1, reach - per_score * score
    state[0] = depth
