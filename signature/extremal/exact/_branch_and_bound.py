"""Exact maxima of s'Js / 2 over sign vectors past the reach of enumeration, by branch and bound.

With a diagonal D that makes D - J = LL' positive definite, a high score is a short vector L's. As L is
triangular, the first signs fix the first coordinates, and a branch ends once those alone are too long.
The D with the least trace (the dual of the semidefinite relaxation) prunes hardest.

Scores are whole numbers and exact. Only the pruning uses floats, with a margin that covers their rounding.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from signature._base.arrays import Floats, Signs

MAX_BRANCHING_VARIABLES = 150
MAX_NODES = 1 << 34
NODES_IN_A_TURN = 1 << 21
_KEPT = 64


def climb(couplings: Floats, score: int, allowance: int = 0) -> Iterator[tuple[Signs, int]]:
    """Ever higher scores than `score`, with their vectors, in short turns. The couplings are whole numbers.

    Once it ends, no vector beats the last score by more than the allowance.
    """
    from signature.extremal.exact._branch_and_bound_kernel import explore

    d, scale = len(couplings), float(np.abs(couplings).sum(axis=1).max()) or 1.0
    diagonal = _least_diagonal(couplings / scale)
    order = _stiffest_first(np.diag(diagonal) - couplings / scale)
    whole = np.ascontiguousarray(couplings[np.ix_(order, order)], dtype=np.int64)
    form = np.diag(diagonal[order]) - whole / scale
    factor = np.array(np.linalg.cholesky(form[::-1, ::-1])[::-1, ::-1], float, order="C")
    sizes = d + float((np.abs(factor).sum(axis=0) ** 2).sum())
    margin = float(np.abs(form - factor @ factor.T).sum()) + 8 * d * 2.0**-52 * sizes
    # Every score has the parity of the sum of the couplings.
    allowance += int(allowance % 2 == 0 and (score - int(np.triu(whole).sum())) % 2 == 0)
    # A vector that scores x has squared length trace(D) - 2 x / scale.
    reach = math.fsum(diagonal) + margin - 2 * (allowance + 1) / scale

    partial, lengths, tried = np.zeros((d + 1, d)), np.zeros(d + 1), np.zeros(d + 1, np.int64)
    signs, found, state = np.ones(d, np.int8), np.empty((_KEPT, d), np.int8), np.array([0, score, 0])
    while state[0] >= 0:
        state[2] = 0
        explore(
            factor, whole, reach, 2 / scale, (partial, lengths, tried, signs), state, found, NODES_IN_A_TURN
        )
        yield found[: min(state[2], _KEPT), np.argsort(order)], int(state[1])


def _least_diagonal(couplings: Floats) -> Floats:
    """Newton steps on trace(D) - barrier * log det(D - J), with a falling barrier."""
    diagonal = np.full(len(couplings), 2.0)
    for barrier in np.geomspace(1, 1e-11, 14):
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
    return diagonal


def _stiffest_first(form: Floats) -> list[int]:
    """Small pivots prune little, so their variables go last."""
    form, left, order = form.copy(), np.ones(len(form), bool), []
    while left.any():
        order.append(k := int(np.where(left, form.diagonal(), np.inf).argmin()))
        left[k] = False
        form -= np.outer(form[k], form[k]) / max(form[k, k], 1e-14)
    return order[::-1]
