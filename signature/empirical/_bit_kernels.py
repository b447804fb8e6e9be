"""Compiled counting on packed comparisons, 64 pairs of rows in each word."""

import numpy as np

from signature._base.arrays import Flags, Integers, Numbers
from signature._base.compiled import kernel, kernel_part
from signature.empirical._instructions import popcount

GROUP = 256
"""Right rows are padded to a multiple of this: loops of a fixed length compile to pure vector code."""
_WORDS_AT_ONCE = 504
_WORDS_IN_A_STRIDE = 32


@kernel_part
def _buffer(d: int, n: int) -> Numbers:
    """Room for the bits of d columns and their mask, each starting on a cache line."""
    words = (_WORDS_AT_ONCE + _WORDS_IN_A_STRIDE + n // 64) // 16 * 16 + 24
    flat = np.empty(2 * (d + 1) * words + 8, np.uint64)
    start = -np.int64(flat.ctypes.data) // 8 % 8
    return flat[start : start + len(flat) - 8].reshape(2, d + 1, words)


@kernel_part
def _pack(column: Numbers, value: int, rises: Numbers, moves: Numbers) -> None:
    """One bit for each row. The order of the bits is arbitrary, but the same for every column."""
    for group in range(len(column) // GROUP):
        rows, up, away = column[group * GROUP :], rises[group * 16 :], moves[group * 16 :]
        for lane in range(16):
            above, unequal = np.uint16(0), np.uint16(0)
            for bit in range(16):
                above |= np.uint16(1 << bit) if rows[16 * bit + lane] > value else np.uint16(0)
                unequal |= np.uint16(1 << bit) if rows[16 * bit + lane] != value else np.uint16(0)
            up[lane], away[lane] = above, unequal


@kernel_part
def _pack_row(left: Numbers, right: Numbers, i: int, triangular: bool, bits: Numbers, used: int) -> int:
    """Append where left row i rises (bits[0]) and where it moves at all (bits[1]). Return the words in use.

    The last row of `right` is 0 on the padding and positive elsewhere: in a triangular tile, increasing.
    Its rises mark the pairs that count, which only the first and the last group can lack.
    """
    d, start = len(left), (i + 1) // GROUP * GROUP if triangular else 0
    words, halves = (right.shape[1] - start) // 64, bits.view(np.uint16)
    for k in range(d + 1):
        value = left[k, i] if k < d else right[d, i] if triangular else 0
        _pack(right[k, start:], right.dtype.type(value), halves[0, k, 4 * used :], halves[1, k, 4 * used :])
    for group in range(used, used + words, max(4, words - 4)):
        for k in range(d):
            for w in range(group, group + 4):
                bits[0, k, w] &= bits[0, d, w]
                bits[1, k, w] &= bits[0, d, w]
    return int(used + words)


@kernel_part
def _count_without_ties(bits: Numbers, four: tuple[int, ...], b: int, used: int, counts: Integers) -> None:
    p, q, r, s = four
    on_p = on_q = on_r = on_s = 0
    for w in range(used):
        up = bits[0, b, w]
        on_p += popcount(bits[0, p, w] ^ up)
        on_q += popcount(bits[0, q, w] ^ up)
        on_r += popcount(bits[0, r, w] ^ up)
        on_s += popcount(bits[0, s, w] ^ up)
    for a, discordant in (p, on_p), (q, on_q), (r, on_r), (s, on_s):
        counts[0, a, b] += discordant


@kernel_part
def _count_with_ties(bits: Numbers, four: tuple[int, ...], b: int, used: int, counts: Integers) -> None:
    p, q, r, s = four
    on_p = on_q = on_r = on_s = of_p = of_q = of_r = of_s = 0
    for w in range(used):
        up, moves = bits[0, b, w], bits[1, b, w]
        on_p += popcount(bits[1, p, w] & moves & (bits[0, p, w] ^ up))
        on_q += popcount(bits[1, q, w] & moves & (bits[0, q, w] ^ up))
        on_r += popcount(bits[1, r, w] & moves & (bits[0, r, w] ^ up))
        on_s += popcount(bits[1, s, w] & moves & (bits[0, s, w] ^ up))
        of_p += popcount(bits[1, p, w] & moves)
        of_q += popcount(bits[1, q, w] & moves)
        of_r += popcount(bits[1, r, w] & moves)
        of_s += popcount(bits[1, s, w] & moves)
    for a, discordant, untied in (p, on_p, of_p), (q, on_q, of_q), (r, on_r, of_r), (s, on_s, of_s):
        counts[0, a, b] += discordant
        counts[1, a, b] += untied


@kernel
def count_column_pairs(
    left: Numbers, right: Numbers, triangular: bool, tied: Flags, counts: Integers
) -> None:
    """For columns a < b, counts[0] gains the discordant pairs and, if one has ties, counts[1] the untied.

    `counts` has a spare row. It and the cells with a >= b collect by-products.
    """
    d, used = len(left), 0
    bits = _buffer(d, right.shape[1])
    for i in range(left.shape[1]):
        used = _pack_row(left, right, i, triangular, bits, used)
        if used < _WORDS_AT_ONCE and i < left.shape[1] - 1:
            continue
        # A ragged end would run as scalar code.
        bits[:, :, used : used + -used % _WORDS_IN_A_STRIDE] = 0
        used += -used % _WORDS_IN_A_STRIDE
        # Four columns stay in the fastest cache while the later ones stream past.
        for a in range(0, d, 4):
            four = a, min(a + 1, d), min(a + 2, d), min(a + 3, d)
            any_tied = tied[a : a + 4].any()
            for b in range(a + 1, d):
                if tied[b] or any_tied:
                    _count_with_ties(bits, four, b, used, counts)
                else:
                    _count_without_ties(bits, four, b, used, counts)
        used = 0


@kernel
def count_subsets(
    left: Numbers, right: Numbers, triangular: bool, tied: Flags, members: Integers, counts: Integers
) -> None:
    """counts[., m, t] gains the pairs with t ties in subset m whose other columns all rise, or all fall.

    The first axis of `counts` has one place in all, or one for each left row.
    """
    d, size, used = len(left), members.shape[1], 0
    bits = _buffer(d, right.shape[1])
    by_ties = np.empty((size + 1, bits.shape[2]), np.uint64)
    for i in range(left.shape[1]):
        used = _pack_row(left, right, i, triangular, bits, used)
        if len(counts) == 1 and used < _WORDS_AT_ONCE // 2 and i < left.shape[1] - 1:
            continue
        for m in range(len(members)):
            for side in range(2):
                depth, untied, flip = 0, by_ties[0], ~np.uint64(0) if side else np.uint64(0)
                for w in range(used):
                    untied[w] = bits[0, d, w]
                for k in members[m]:
                    up, moves = bits[0, k], bits[1, k]
                    if tied[k]:
                        depth += 1
                        by_ties[depth, :used] = 0
                    may_tie = ~np.uint64(0) if tied[k] else np.uint64(0)
                    for t in range(depth, 0, -1):
                        level, below = by_ties[t], by_ties[t - 1]
                        for w in range(used):
                            level[w] = level[w] & moves[w] & (up[w] ^ flip) | below[w] & may_tie & ~moves[w]
                    for w in range(used):
                        untied[w] &= moves[w] & (up[w] ^ flip)
                for t in range(depth + 1):
                    level, total = by_ties[t], 0
                    for w in range(used):
                        total += popcount(level[w])
                    counts[i % len(counts), m, t] += total
        used = 0
