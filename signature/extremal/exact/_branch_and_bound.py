"""Exact maxima of s'Js / 2 over sign vectors past the reach of enumeration, by branch and bound.

With a diagonal D that makes D - J = LL' positive definite, a high score is a short vector L's. As L is
triangular, the first signs fix the first coordinates, and a branch ends once those alone are too long.
A D of small trace (the dual of the semidefinite relaxation) prunes hardest, if it keeps the pivots from zero.

Scores are whole numbers and exact. Only the pruning uses floats, with a margin that covers their rounding.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from signature._base.arrays import Floats, Signs

MAX_BRANCHING_VARIABLES = 150
MAX_NODES = 1 << 37
NODES_IN_A_TURN = 1 << 21
_KEPT, _BLOCK = 64, 1024
_BARRIER_TO_RADIUS = 0.45


def climb(couplings: Floats, score: int, allowance: int = 0) -> Iterator[tuple[Signs, int]]:
    """Ever higher scores than `score`, with their vectors, in short turns. The couplings are whole numbers.

    Once it ends, no vector beats the last score by more than the allowance.
    """
    from signature.extremal.exact._branch_and_bound_kernel import explore

    d, scale = len(couplings), float(np.abs(couplings).sum(axis=1).max()) or 1.0
    diagonal, order, factor = triangular_form(couplings / scale, score / scale)
    whole = np.ascontiguousarray(couplings[np.ix_(order, order)], dtype=np.int64)
    form = np.diag(diagonal[order]) - whole / scale
    sizes = d + float((np.abs(factor).sum(axis=0) ** 2).sum())
    margin = float(np.abs(form - factor @ factor.T).sum()) + 8 * d * 2.0**-52 * sizes
    # Every score has the parity of the sum of the couplings.
    beyond = allowance + 1 + int(allowance % 2 == 0 and (score - int(np.triu(whole).sum())) % 2 == 0)
    # A vector that scores x has squared length trace(D) - 2 x / scale.
    reach = math.fsum(diagonal) + margin - 2 * beyond / scale

    sums = _sums_by_byte(np.triu(factor, 1))
    keys, lengths = np.zeros((d + 1, _BLOCK), np.int64), np.zeros((d + 1, _BLOCK))
    offsets, (counts, done) = np.zeros((len(sums), _BLOCK + 1, 8)), np.zeros((2, d + 1), np.int64)
    # These are the keys of any block at the start of a stage.
    keys[0] = np.arange(_BLOCK) << 8
    # A global flip changes nothing, so the first sign has one value.
    counts[1], lengths[1, 0] = 1, factor[0, 0] ** 2
    tables, tree = (sums, factor.diagonal().copy(), whole), (keys, lengths, offsets, counts, done)
    found, state = np.empty((_KEPT + 1, d), np.int8), np.array([1, score, 0])
    while state[0]:
        state[2] = 0
        explore(tables, reach, 2 / scale, tree, state, found, NODES_IN_A_TURN)
        yield found[: min(state[2], _KEPT), np.argsort(order)], int(state[1])
        # The diagonal was chosen for the first score, and may suit a much higher one badly.
        if state[0] and 0 < reach - 2 * state[1] / scale < (reach - 2 * score / scale) / 2:
            yield from climb(couplings, int(state[1]), allowance)
            return


def triangular_form(couplings: Floats, score: float) -> tuple[Floats, list[int], Floats]:
    """The diagonal D, an order of the variables, and L in that order. No row of |J| sums to more than 1."""
    diagonal = _small_diagonal(couplings, score)
    order = _stiffest_first(form := np.diag(diagonal) - couplings)
    return (
        diagonal,
        order,
        np.linalg.cholesky(form[np.ix_(order[::-1], order[::-1])])[::-1, ::-1].astype(float),
    )


def _sums_by_byte(rows: Floats) -> Floats:
    """Entry [a, b, byte, j] sums column 8 b + j over eight rows from 8 a, signed by the byte's bits."""
    stages = -(-len(rows) // 8)
    blocks = np.pad(rows, (0, -len(rows) % 8)).reshape(stages, 8, stages, 8).swapaxes(1, 2)
    return np.ascontiguousarray((2.0 * (np.arange(256)[:, None] >> np.arange(8) & 1) - 1) @ blocks)


def _small_diagonal(couplings: Floats, score: float) -> Floats:
    """Newton steps on trace(D) - barrier * log det(D - J), until the barrier is small beside the radius."""
    diagonal = np.full(len(couplings), 2.0)
    for barrier in np.geomspace(1, 1e-11, 30):
        for _ in range(30):
            inverse = np.linalg.inv(np.diag(diagonal) - couplings) * barrier
            gradient = 1 - inverse.diagonal()
            try:
                step = np.linalg.solve(inverse * inverse, gradient)
                decrement = math.sqrt(max(gradient @ step, 0))
                moved = diagonal - barrier * step / (1 + decrement)
                np.linalg.cholesky(np.diag(moved - 1e-13) - couplings)
            except np.linalg.LinAlgError:  # Rounding has taken over. Any definite D is valid.
                return diagonal
            diagonal = moved
            if decrement < 0.7:
                break
        if len(couplings) * barrier < _BARRIER_TO_RADIUS * (diagonal.sum() - 2 * score):
            break
    return diagonal


def _stiffest_first(form: Floats) -> list[int]:
    """Small pivots prune little, so their variables go last."""
    form, left, order = form.copy(), np.ones(len(form), bool), []
    while left.any():
        order.append(k := int(np.where(left, form.diagonal(), np.inf).argmin()))
        left[k] = False
        form -= np.outer(form[k], form[k]) / max(form[k, k], 1e-14)
    return order[::-1]
