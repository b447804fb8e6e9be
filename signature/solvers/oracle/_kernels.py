"""Compiled searches for sign vectors s with a high value of s'Js / 2."""

import numpy as np

from signature._base.arrays import Floats, Integers, Signs
from signature._base.compiled import kernel


@kernel
def tabu_search(couplings: Floats, signs: Signs, steps: int, seed: int) -> None:
    """Replace each row by the best vector met on a walk of single flips that may not be undone at once."""
    d = len(couplings)
    field, state, free_at = np.empty(d), np.empty(d), np.empty(d, np.int64)
    random = np.uint64(seed * 2654435761 + 88172645463325252)
    for start in range(len(signs)):
        for i in range(d):
            state[i], field[i], free_at[i] = signs[start, i], 0.0, 0
        for i in range(d):
            for j in range(d):
                field[j] += state[i] * couplings[i, j]
        # The start itself does not count: the caller has it already.
        gain, best = 0.0, -np.inf
        for step in range(steps):
            flip, least = 0, np.inf
            for i in range(d):
                loss = state[i] * field[i] if free_at[i] <= step else np.inf
                if loss < least:
                    flip, least = i, loss
            gain -= 2 * least
            state[flip] = -state[flip]
            change = 2 * state[flip]
            for j in range(d):
                field[j] += change * couplings[flip, j]
            random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            free_at[flip] = step + 2 + min(d // 2, 2) + int(random >> np.uint64(40)) % (1 + d // 6)
            if gain > best:
                best = gain
                for j in range(d):
                    signs[start, j] = np.int8(state[j])


@kernel
def best_in_block(couplings: Integers, shifts: Integers, tail: Integers, head: Signs) -> tuple[int, int]:
    """The highest score among the vectors that start with `head`, and the index of the rest of that vector.

    `tail` holds the own score of every setting of the last variables, and `shifts[i]` their coupling with
    variable i. The variables in between run through a Gray code, at one vector update for each step.
    """
    split = len(shifts)
    state = np.ones(split, np.int64)
    for i in range(len(head)):
        state[i] = head[i]
    scores, own = tail.copy(), 0
    for i in range(split):
        for k in range(len(scores)):
            scores[k] += state[i] * shifts[i, k]
        for j in range(i):
            own += state[i] * state[j] * couplings[i, j]
    best, best_index = own + scores.max(), np.argmax(scores)
    for step in range(1, 1 << (split - len(head))):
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
            best, best_index = own + top, (step ^ step >> 1) * len(scores) + np.argmax(scores)
    return best, best_index  # type: ignore[return-value]
