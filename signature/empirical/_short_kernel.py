"""Compiled counting for many short columns: sweep up one, and keep a bit for each rank of the others.

The ranks seen so far that lie above a given one are those in its own 64-bit word, which is one popcount, and
those in the later words, which a vector of running totals holds.
"""

from typing import Any

import numpy as np

from signature._base.arrays import Numbers
from signature._base.compiled import lean_kernel
from signature.empirical._instructions import LANES, add_shorts, popcount

WORDS = 2 * LANES
BLOCK = 32
"""This many columns take turns, so that none waits for its own last store."""


@lean_kernel
def count_inversions(
    orders: Numbers,
    ranks: Numbers,
    steps: Numbers,
    words: Numbers,
    later: Numbers,
    long: Any,
    counts: Numbers,
) -> None:
    """counts[a, b] gains the number of inversions of column b of `ranks`, in the order orders[a].

    Each column is a permutation, plus 64 * WORDS * b. steps[w] has 1 in its first w places. `long` is None if
    one vector holds the totals of all words but the last.
    """
    for a in range(len(orders)):
        for w in range(BLOCK * WORDS):
            words[w], later[w] = 0, 0
        totals = counts[a]
        for t in range(orders.shape[1]):
            row = ranks[orders[a, t]]
            for b in range(BLOCK):
                word, bit = np.uint64(row[b]) >> np.uint64(6), np.uint64(row[b]) & np.uint64(63)
                seen, step = words[word], word % np.uint64(WORDS) * np.uint64(WORDS)
                totals[b] += popcount(seen >> bit) + later[word]
                words[word] = seen | np.uint64(1) << bit
                add_shorts(later, b * WORDS, steps, step)
                if long is not None:
                    add_shorts(later, b * WORDS + LANES, steps, step + np.uint64(LANES))
