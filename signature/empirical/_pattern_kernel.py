"""The compiled histogram of sign patterns."""

import numpy as np

from signature._base.arrays import Numbers
from signature._base.compiled import kernel

_RUN = 1024


@kernel
def count_patterns(
    left: Numbers,
    right: Numbers,
    triangular: bool,
    copies: tuple[Numbers, Numbers],
    steps: Numbers,
    coins: int,
    table: Numbers,
) -> None:
    """Add each pair to its cell: column k moves it by steps[0, k] if it rises and by steps[1, k] if it ties.

    The last `coins` columns have no cell for a tie. Their steps are bits, and a tie is shared out at once.
    """
    d, n = right.shape
    cells, ties = np.empty(_RUN, steps.dtype), np.zeros(_RUN, steps.dtype)
    # A run of right rows stays in the fastest cache while all the left rows pass.
    for run in range(0, n, _RUN):
        stop = min(run + _RUN, n)
        for i in range(min(left.shape[1], stop - 1) if triangular else left.shape[1]):
            start = max(run, i + 1) if triangular else run
            count, mine, theirs = stop - start, copies[0][i], copies[1][start:stop]
            cells[:] = 0
            for k in range(d):
                value, column, rise, tie = left[k, i], right[k, start:stop], steps[0, k], steps[1, k]
                for j in range(count):
                    cells[j] += rise * (column[j] > value) + tie * (column[j] == value)
            if not coins:
                for j in range(count):
                    table[cells[j]] += mine * theirs[j]
                continue
            ties[:] = 0
            for k in range(d - coins, d):
                value, column, rise = left[k, i], right[k, start:stop], steps[0, k]
                for j in range(count):
                    ties[j] += rise * (column[j] == value)
            for j in range(count):
                tied, outcomes = np.int64(ties[j]), 1 << coins
                rest = tied
                while rest:
                    rest, outcomes = rest & (rest - 1), outcomes // 2
                share = mine * theirs[j] * outcomes
                heads = tied
                while heads:
                    table[np.int64(cells[j]) + heads] += share
                    heads = (heads - 1) & tied
                table[cells[j]] += share
