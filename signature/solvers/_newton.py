"""Damped Newton steps on the dual of a maximum-entropy problem.

The dual is log Z(m) - min over the box of m'x, for multipliers m. On the boundary of the polytope they
diverge, but each step still cuts the miss by a constant factor, so the limit is reached all the same.
A range makes the dual kink at zero; each step therefore stays within one orthant.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.clock import Clock
from signature.spec._box import Box

_PATIENCE = 25


class Tilted(Protocol):
    """The distribution of a family at some multipliers."""

    log_partition: float
    """Infinite outside the family's domain."""

    @property
    def means(self) -> Floats: ...

    def solve(self, vector: Floats, free: Flags, damping: float) -> Floats:
        """Apply the inverse of (covariance + damping) on the free rows. The other rows stay zero."""


_Tilted = TypeVar("_Tilted", bound=Tilted)


def match_means(
    tilt: Callable[[Floats], _Tilted],
    box: Box,
    clock: Clock,
    *,
    tol: float = 1e-13,
    start: Floats | None = None,
    most_steps: int = 300,
) -> tuple[_Tilted, float]:
    """The member of a family with the most entropy in a box, and by how much it misses being that."""
    multipliers = np.zeros(len(box)) if start is None else start
    state = tilt(multipliers)
    gradient = _gradient(box, multipliers, state.means)
    best, least, stale, caution = state, _size(gradient), 0, 1e-2
    for _ in range(most_steps):
        if least <= tol or stale > _PATIENCE or clock.expired:
            break
        clock.report(f"misses by {least:.2g}")
        side = np.where(box.exact, 0, np.where(multipliers == 0, -np.sign(gradient), np.sign(multipliers)))
        step = _step(state, gradient, box.exact | (side != 0), side * (multipliers == 0), caution)
        value = state.log_partition - box.lowest(multipliers)
        rounding = 1e-14 * (1 + abs(state.log_partition) + np.abs(multipliers).sum())
        for length in 0.25 ** np.arange(16):
            moved = multipliers + length * step
            moved[moved * side < 0] = 0
            trial = tilt(moved)
            promised = gradient @ (moved - multipliers)
            if trial.log_partition - box.lowest(moved) <= value + 1e-4 * min(promised, 0) + rounding:
                break
        else:
            break
        caution = max(caution / 4, 1e-6) if length == 1 else min(caution * 16, 1e3)
        multipliers, state = moved, trial
        gradient = _gradient(box, multipliers, state.means)
        stale = 0 if _size(gradient) < 0.9 * least or -promised > 1e3 * rounding else stale + 1
        if _size(gradient) < least:
            best, least = state, _size(gradient)
    return best, least


def _step(state: Tilted, gradient: Floats, free: Flags, entering: Floats, caution: float) -> Floats:
    damping = max(caution * _size(gradient), 1e-15)
    for _ in range(3):
        step = -state.solve(gradient, free, damping)
        # A multiplier at zero may leave only towards the end that is violated.
        if not (wrong := step * entering < 0).any():
            break
        free = free & ~wrong
    return step


def _gradient(box: Box, multipliers: Floats, means: Floats) -> Floats:
    ends = np.where(multipliers > 0, box.low, box.high)
    return np.where(multipliers == 0, box.excess(means), means - ends)


def _size(gradient: Floats) -> float:
    return float(np.abs(gradient).max(initial=0))


def solve_damped(covariance: Floats, vector: Floats, free: Flags, damping: float) -> Floats:
    """`Tilted.solve` for a covariance matrix that is at hand."""
    from scipy.linalg import LinAlgError, cho_factor, cho_solve

    matrix = covariance[np.ix_(free, free)]
    diagonal, solution = matrix.diagonal().copy(), np.zeros(len(vector))
    for boost in 10.0 ** np.arange(20):
        np.fill_diagonal(matrix, diagonal + boost * damping)
        try:
            solution[free] = cho_solve(
                cho_factor(matrix, check_finite=False), vector[free], check_finite=False
            )
        except LinAlgError:  # Rounding has made the covariance indefinite.
            continue
        break
    return solution
