"""The adapter for cvxpy: programmes over the correlation matrices in a box.

Each returns a matrix and the multiplier of its semidefinite constraint, both approximate. Nothing here is
evidence until the caller has checked it.
"""

from __future__ import annotations

import warnings
from typing import Any, TypeAlias

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature._base.labels import Subset
from signature.extremal._subsets import Subsets
from signature.spec._box import Box
from signature.spec.certificates._objective import Objective

Solved: TypeAlias = tuple[Floats, Floats] | None
"""None when time ran out or the solver failed."""

_MOST_VARIABLES = 300
# An interior-point step costs d^6, and a first-order one d^3.
_MOST_FOR_INTERIOR_POINTS = 35


def most_definite(box: Box, clock: Clock) -> Solved:
    """The matrix whose least eigenvalue is greatest."""
    cp, matrix = _start(box)
    least = cp.Variable()
    return _solve(cp.Maximize(least), matrix, matrix - least * np.eye(box.d), _within(matrix, box), clock)


def farthest(box: Box, pair: Subset, sense: int, clock: Clock) -> Solved:
    cp, matrix = _start(box)
    return _solve(cp.Maximize(sense * matrix[pair]), matrix, matrix, _within(matrix, box), clock)


def farthest_along(box: Box, pairs: Subsets, direction: Floats, clock: Clock) -> Solved:
    """The matrix whose entries at some pairs reach farthest in a direction."""
    cp, matrix = _start(box)
    goal = cp.Maximize(direction @ matrix[pairs.first, pairs.second])
    return _solve(goal, matrix, matrix, _within(matrix, box), clock)


def closest_correlations(objective: Objective, clock: Clock) -> Solved:
    cp, matrix = _start(objective.box)
    soft, held = (objective.box.take(np.flatnonzero(rows)) for rows in (~objective.hard, objective.hard))
    entries, scales = matrix[soft.subsets.first, soft.subsets.second], objective.scales[~objective.hard]
    excess = (
        entries - soft.low
        if soft.exact.all()
        else cp.pos(cp.maximum(soft.low - entries, entries - soft.high))
    )
    goal = cp.Minimize(cp.sum_squares(cp.multiply(scales / scales.max(), excess)))
    return _solve(goal, matrix, matrix, _within(matrix, held), clock)


def _start(box: Box) -> tuple[Any, Any]:
    within_limit(box.d, _MOST_VARIABLES, "The number of variables in a semidefinite programme", "Use fewer.")
    import cvxpy as cp

    return cp, cp.Variable((box.d, box.d), symmetric=True)


def _within(matrix: Any, box: Box) -> list[Any]:
    first, second, exact = box.subsets.first, box.subsets.second, box.exact
    constraints = [matrix[np.diag_indices(box.d)] == 1]
    if exact.any():
        constraints.append(matrix[first[exact], second[exact]] == box.low[exact])
    if not exact.all():
        entries = matrix[first[~exact], second[~exact]]
        constraints += [entries >= box.low[~exact], entries <= box.high[~exact]]
    return constraints


def _solve(goal: Any, matrix: Any, definite: Any, constraints: list[Any], clock: Clock) -> Solved:
    import cvxpy as cp

    if clock.expired:
        return None
    cone, seconds = definite >> 0, min(clock.remaining, 1e6)
    if matrix.shape[0] <= _MOST_FOR_INTERIOR_POINTS:
        options = {
            "solver": "CLARABEL",
            "time_limit": seconds,
            "tol_gap_abs": 1e-12,
            "tol_gap_rel": 1e-12,
            "tol_feas": 1e-12,
        }
    else:
        # SCS reads a limit of 0 as none.
        options = {
            "solver": "SCS",
            "time_limit_secs": max(0.8 * seconds, 1e-3),
            "eps_abs": 1e-9,
            "eps_rel": 1e-9,
        }
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            cp.Problem(goal, [*constraints, cone]).solve(**options)
    except cp.SolverError:
        return None
    found = [matrix.value, cone.dual_value]
    return None if any(x is None or not np.isfinite(x).all() for x in found) else (found[0], found[1])
