"""Compiled counting for many short columns, on processors that count the bits of a whole vector at once.

Each column gets one bit for each pair of rows, and two columns are discordant where their bits differ. The
rows stand in a circle, so that all pairs at one distance take one pass.
"""

import numpy as np
from llvmlite.binding import get_host_cpu_features

from signature._base.arrays import Numbers
from signature._base.compiled import kernel, kernel_part
from signature.empirical._instructions import popcount

BLOCK, TILE = 256, 4
"""So many columns keep their bits while the others pass, a tile at a time."""
DISTANCES = 32


def counts_vectors() -> bool:
    try:
        return bool(get_host_cpu_features().get("avx512vpopcntdq"))
    except RuntimeError:  # LLVM cannot tell on every system.
        return False


@kernel_part
def _pack(circle: Numbers, nearest: int, words: Numbers) -> None:
    n, shorts = len(circle) // 2, words.view(np.uint16)
    for half in range(DISTANCES // 16):
        distance = nearest + 16 * half
        ahead, own = circle[distance:], shorts[half * n :]
        for row in range(n):
            above = np.uint16(0)
            for bit in range(16):
                above |= np.uint16(1 << bit) if ahead[row + bit] > circle[row] else np.uint16(0)
            own[row] = above
        if 2 * (distance + 15) >= n:
            # Past halfway round, each pair has been met from its other row.
            for row in range(n):
                farthest = n // 2 if row < n // 2 else (n - 1) // 2
                own[row] &= (1 << min(max(farthest + 1 - distance, 0), 16)) - 1


@kernel_part
def _count_tile(passing: Numbers, a: int, kept: Numbers, b: int, counts: Numbers) -> None:
    p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = r0 = r1 = r2 = r3 = s0 = s1 = s2 = s3 = 0
    for w in range(kept.shape[1]):
        p, q, r, s = passing[0, w], passing[1, w], passing[2, w], passing[3, w]
        x = kept[b, w]
        p0, q0, r0, s0 = (
            p0 + popcount(p ^ x),
            q0 + popcount(q ^ x),
            r0 + popcount(r ^ x),
            s0 + popcount(s ^ x),
        )
        x = kept[b + 1, w]
        p1, q1, r1, s1 = (
            p1 + popcount(p ^ x),
            q1 + popcount(q ^ x),
            r1 + popcount(r ^ x),
            s1 + popcount(s ^ x),
        )
        x = kept[b + 2, w]
        p2, q2, r2, s2 = (
            p2 + popcount(p ^ x),
            q2 + popcount(q ^ x),
            r2 + popcount(r ^ x),
            s2 + popcount(s ^ x),
        )
        x = kept[b + 3, w]
        p3, q3, r3, s3 = (
            p3 + popcount(p ^ x),
            q3 + popcount(q ^ x),
            r3 + popcount(r ^ x),
            s3 + popcount(s ^ x),
        )
    sums = p0, p1, p2, p3, q0, q1, q2, q3, r0, r1, r2, r3, s0, s1, s2, s3
    for k in range(TILE * TILE):
        counts[a + k // TILE, b + k % TILE] += sums[k]


@kernel
def count_discordant(circles: Numbers, start: int, nearest: int, bits: Numbers, counts: Numbers) -> None:
    """counts[a, b] gains the discordant pairs of columns a and start + b, at `DISTANCES` from `nearest` on.

    Each circle is a permutation written twice, and they come in whole tiles. `bits` starts as zeros, with a
    row for each column from `start` on and a tile more.
    """
    kept, passing = bits[:-TILE], bits[-TILE:]
    for b in range(len(kept)):
        _pack(circles[start + b], nearest, kept[b])
    for a in range(0, len(circles), TILE):
        for k in range(TILE):
            _pack(circles[a + k], nearest, passing[k])
        for b in range(0, len(kept), TILE):
            _count_tile(passing, a, kept, b, counts)
