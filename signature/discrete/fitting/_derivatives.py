"""Peaks and slopes of a mean log-likelihood, by differences."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from signature._base.arrays import Floats

STEP = 3e-3
"""In units of information. It leaves errors near 1e-5, from the third derivative and from rounding alike."""


def slopes(function: Callable[[Floats], Any], point: Floats, steps: Any = STEP) -> Floats:
    """One row for each coordinate."""
    moves = np.eye(len(point)) * steps
    return np.array([(function(point + move) - function(point - move)) / (2 * move.sum()) for move in moves])


def curvature(function: Callable[[Floats], Any], point: Floats, steps: Any = STEP) -> Floats:
    """Minus the second derivatives."""
    return -slopes(lambda near: slopes(function, near, steps / 2), point, steps / 2)


def peak(function: Callable[[Floats], float], start: Floats) -> tuple[Floats, Floats] | None:
    """The maximum, and axes along which the curvature is 1 there. None if it lies on an edge, or far away."""
    from scipy.optimize import minimize

    simplex = np.vstack([np.zeros(len(start)), np.eye(len(start)) / 20])
    for _ in range(2):
        units = _units(function, start)
        found = minimize(
            lambda z, origin, scale: np.nan_to_num(-function(origin + scale * z), nan=1e300, posinf=1e300),
            simplex[0],
            (start, units),
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-13},
        )
        start = start + units * found.x
    with np.errstate(all="ignore"):
        bend = curvature(lambda z: function(start + units * z), simplex[0])
    if not found.success or not np.isfinite(bend).all() or np.linalg.eigvalsh(bend)[0] < 1e-5:
        return None
    return start, units[:, None] * np.linalg.inv(np.linalg.cholesky(bend)).T


def _units(function: Callable[[Floats], float], point: Floats) -> Floats:
    """For each coordinate, the length over which the curvature is about 1."""
    units, level = np.where(point, np.abs(point), 1.0), function(point)
    for k, axis in enumerate(np.eye(len(point))):
        for _ in range(60):
            move = axis * units[k] * STEP
            bend = abs(2 * level - function(point + move) - function(point - move)) / STEP**2
            if 0.25 <= bend <= 4:
                break
            units[k] *= 2 if bend < 0.25 else 0.5
    return units
