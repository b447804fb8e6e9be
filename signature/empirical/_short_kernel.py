"""Compiled counting for many short columns: sweep up one, and keep a bit for each rank of the others.

The ranks seen so far that lie above a given one are those in its own 64-bit word, which is one popcount, and
those in the later words, which a vector of running totals holds.
"""

import numpy as np

from signature._base.arrays import Numbers
from signature._base.compiled import kernel
from signature.empirical._instructions import SHORT_LANES, add_shorts, popcount

BLOCK = 32
"""This many columns take turns, so that none waits for its own last store."""


@kernel
def count_inversions(
    orders: Numbers, ranks: Numbers, steps: Numbers, state: tuple[Numbers, Numbers], counts: Numbers
) -> None:
    """counts[a, b] becomes the number of inversions of column b of `ranks`, in the order orders[a].

    Each column of `ranks` is a permutation. steps[w] has 1 in its first w places.
    """
    words, later = state
    for a in range(len(orders)):
        for k in range(BLOCK * SHORT_LANES):
            words[k], later[k] = 0, 0
        totals = counts[a]
        for t in range(orders.shape[1]):
            row = ranks[orders[a, t]]
            for b in range(BLOCK):
                word, bit = np.uint64(row[b] >> 6), np.uint64(row[b] & 63)
                start = np.uint64(b * SHORT_LANES)
                seen = words[start + word]
                totals[b] += popcount(seen >> bit) + later[start + word]
                words[start + word] = seen | np.uint64(1) << bit
                add_shorts(later, start, steps, word * np.uint64(SHORT_LANES))
