"""Compiled searches for sign vectors s with a high value of s'Js / 2."""

import numpy as np

from signature._base.arrays import Floats, Integers, Signs
from signature._base.compiled import lean_kernel

_INDEX_BITS = 9
_BARRED = 1 << 62


def for_tabu(couplings: Floats) -> Integers:
    """Whole numbers with room for an index in the low bits, as a minimum vectorises and an argmin not."""
    largest = float(np.abs(couplings).sum(axis=1).max()) or 1.0
    whole = np.rint(couplings / largest * 2.0**50).astype(np.int64) << _INDEX_BITS
    return np.pad(whole, [(0, 0), (0, -len(whole) % 8)])


@lean_kernel
def tabu_search(couplings: Integers, signs: Signs, steps: int, seed: int, room: Integers) -> None:
    """Replace each row by the best vector met on a walk of single flips that may not be undone at once.

    `room` has three rows to work in, as long as those of the couplings.
    """
    d, width = couplings.shape
    field, state, free_at = room[0], room[1], room[2]
    random = np.uint64(seed * 2654435761 + 88172645463325252)
    for start in range(len(signs)):
        for i in range(width):
            state[i], field[i], free_at[i] = signs[start, i] if i < d else 0, 0, 0 if i < d else steps
        for i in range(d):
            for j in range(width):
                field[j] += signs[start, i] * couplings[i, j]
        # The start itself does not count: the caller has it already.
        gain, best, flip, change = 0, -_BARRED, 0, 0
        for step in range(steps):
            least, row = _BARRED, couplings[flip]
            for j in range(width):
                own = field[j] + change * row[j]
                field[j], loss = own, state[j] * own | j
                least = min(least, loss if free_at[j] <= step else _BARRED)
            flip, gain = least & ((1 << _INDEX_BITS) - 1), gain - (least >> _INDEX_BITS)
            state[flip] = -state[flip]
            change = 2 * state[flip]
            random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            free_at[flip] = step + 4 + (np.int64(random >> np.uint64(40)) * (1 + d // 6) >> 24)
            if gain > best:
                best = gain
                for j in range(d):
                    signs[start, j] = np.int8(state[j])


@lean_kernel
def best_in_block(
    couplings: Integers, shifts: Integers, scores: Integers, state: Integers, head: int
) -> tuple[int, int]:
    """The highest score among the vectors that start as `state` does, and the index of the rest.

    `state` is 1 after its first `head` signs. `scores` starts as the own score of every setting of the last
    variables, and `shifts[i]` is their coupling with variable i. The variables in between run through a Gray
    code, at one vector update for each step.
    """
    split, own = len(shifts), 0
    for i in range(split):
        for k in range(len(scores)):
            scores[k] += state[i] * shifts[i, k]
        for j in range(i):
            own += state[i] * state[j] * couplings[i, j]
    best_index = _highest(scores)
    best = own + scores[best_index]
    for step in range(1, 1 << (split - head)):
        flip = split - 1
        while not step >> (split - 1 - flip) & 1:
            flip -= 1
        state[flip] = -state[flip]
        for j in range(split):
            own += 2 * state[flip] * state[j] * couplings[flip, j]
        top, shift = -(1 << 62), shifts[flip]
        if state[flip] > 0:
            for k in range(len(scores)):
                scores[k] += 2 * shift[k]
                top = max(top, scores[k])
        else:
            for k in range(len(scores)):
                scores[k] -= 2 * shift[k]
                top = max(top, scores[k])
        if own + top > best:
            best, best_index = own + top, (step ^ step >> 1) * len(scores) + _highest(scores)
    return best, best_index


@lean_kernel
def _highest(scores: Integers) -> int:
    place = 0
    for k in range(len(scores)):
        place = k if scores[k] > scores[place] else place
    return place
