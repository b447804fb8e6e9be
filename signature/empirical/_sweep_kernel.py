"""Compiled counting for two columns in O(n log n): sweep up one, and keep a tally of the other.

It counts the same inversions as a merge sort. The tally is a tree of prefix sums with 16 children to a node,
so that each update is one vector addition for each level, with no branch to mispredict.
"""

from typing import Any

import numpy as np

from signature._base.arrays import Integers, Numbers
from signature._base.compiled import kernel, kernel_part
from signature.empirical._instructions import LANES, add_after, popcount, prefetch

_BITS = LANES.bit_length() - 1
_AHEAD = 16


@kernel_part
def _count_below(tally: Numbers, starts: Numbers, rank: Any) -> int:
    count = 0
    for level in range(len(starts)):
        count += tally[starts[level] + np.uint64(rank >> _BITS * level)]
    return count


@kernel
def sweep(first: Numbers, second: Numbers, by_row: Integers) -> tuple[int, int, int, int, int]:
    """Rows, then the pairs that are concordant, discordant, tied in `first` and tied in `second`.

    `first` is sorted, and a negative rank is missing. Unless it is empty, `by_row` gains each row's
    concordant less discordant pairs with the rows before it.
    """
    ranks, depth, size = int(second.max()) + 1, 1, 0
    while ranks >> _BITS * depth:
        depth += 1
    starts = np.empty(depth, np.uint64)
    for level in range(depth):
        starts[level], size = size, size + ((ranks >> _BITS * (level + 1)) + 1) * LANES
    # Aligned, each node is one cache line.
    tally = np.zeros(size + LANES, np.int32)
    tally = tally[-np.int64(tally.ctypes.data) // 4 % LANES :]

    rows = concordant = discordant = tied_first = tied_second = start = 0
    while start < len(first):
        stop, before = start, rows
        while stop < len(first) and first[stop] == first[start]:
            prefetch(tally, np.int64(second[min(stop + _AHEAD, len(first) - 1)]))
            if first[stop] >= 0 and second[stop] >= 0:
                lower = _count_below(tally, starts, np.int64(second[stop]))
                higher = before - _count_below(tally, starts, np.int64(second[stop]) + 1)
                concordant, discordant = concordant + lower, discordant + higher
                if len(by_row):
                    by_row[stop] += lower - higher
            stop += 1
        # A tied group enters the tally only once all of it has been compared.
        for row in range(start, stop):
            if first[row] >= 0 and second[row] >= 0:
                tied_first, rows = tied_first + rows - before, rows + 1
                for level in range(depth):
                    place = np.int64(second[row]) >> _BITS * level
                    add_after(tally, np.int64(starts[level]) + (place & -LANES), place & LANES - 1)
        start = stop
    below = 0
    for rank in range(ranks):
        equal = _count_below(tally, starts, rank + 1) - below
        tied_second, below = tied_second + equal * (equal - 1) // 2, below + equal
    return rows, concordant, discordant, tied_first, tied_second


@kernel
def inversions(order: Integers, ranks: Numbers) -> int:
    """Those of ranks[order], for a permutation. With no ties, one bit for each rank ends the tree."""
    words = np.zeros((len(ranks) >> 6) + 1, np.uint64)
    depth, size = 1, 0
    while len(words) >> _BITS * depth:
        depth += 1
    starts = np.empty(depth, np.uint64)
    for level in range(depth):
        starts[level], size = size, size + ((len(words) >> _BITS * (level + 1)) + 1) * LANES
    tally = np.zeros(size + LANES, np.int32)
    tally = tally[-np.int64(tally.ctypes.data) // 4 % LANES :]

    count = 0
    for row in range(len(order)):
        rank = np.uint64(ranks[np.uint64(order[row])])
        word, bit = rank >> np.uint64(6), np.uint64(1) << (rank & np.uint64(63))
        count += row - popcount(words[word] & bit - np.uint64(1))
        words[word] |= bit
        for level in range(depth):
            lane = word & np.uint64(LANES - 1)
            count -= tally[starts[level] + word]
            add_after(tally, starts[level] + word - lane, lane)
            word >>= np.uint64(_BITS)
    return count


@kernel
def cross_tabulate(first: Numbers, others: Numbers, levels: int, totals: Integers) -> None:
    """The totals of `sweep` against each of the others, from a table. For columns with few levels."""
    width = levels + 1
    # Missing values land in row and column 0, which nothing reads.
    offsets, table = (
        ((first.astype(np.int32) + 1) * width + 1).astype(np.uint32),
        np.empty(width**2, np.int64),
    )
    before = np.empty(width, np.int64)
    for k in range(len(others)):
        table[:], before[:] = 0, 0
        for row in range(len(first)):
            table[np.uint32(offsets[row] + others[k, row])] += 1
        rows = concordant = discordant = tied_first = 0
        for i in range(1, width):
            lower = group = 0
            for j in range(1, width):
                count = table[i * width + j]
                concordant, discordant = (
                    concordant + count * lower,
                    discordant + count * (rows - lower - before[j]),
                )
                lower, group = lower + before[j], group + count
                before[j] += count
            rows, tied_first = rows + group, tied_first + group * (group - 1) // 2
        totals[k, 0], totals[k, 1], totals[k, 2], totals[k, 3] = rows, concordant, discordant, tied_first
        totals[k, 4] = (before * (before - 1) // 2).sum()
