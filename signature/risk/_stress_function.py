"""A user's stress function: checked, and averaged over intervals."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Floats, row_blocks
from signature.errors import InvalidInputError

# Lobatto's rule includes both ends of a piece, so a jump cannot hide beside one.
_NODES = (1 + np.array([-1, -math.sqrt(3 / 7), 0, math.sqrt(3 / 7), 1])) / 2
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
# Splitting off-centre keeps the errors of evenly spaced jumps from cancelling.
_SPLIT = math.sqrt(2) - 1
_EPSILON = float(np.finfo(float).eps)
_POLE_WIDTH = 2.0**-32
_MOST_PIECES = 1 << 20
_TOTAL_TOLERANCE = 1e-6


class StressFunction:
    """A non-negative, increasing function on [0, 1] with integral 1. It may jump, and be unbounded at 1."""

    def __init__(self, g: Any, name: str) -> None:
        if not callable(g):
            raise InvalidInputError(f"{name} must be a function of u, such as lambda u: 2 * u, not {g!r}.")
        self._g, self._name = g, name
        try:
            bounded = bool(np.isfinite(self._call(np.ones(1))[0]))
        except InvalidInputError:
            bounded = False
        self._end = 1.0 if bounded else 1 - _POLE_WIDTH
        grid = np.linspace(0, self._end, 4097)
        values = self._values(grid)
        for k in np.flatnonzero(values[1:] < values[:-1] * (1 - 1e-9) - NOISE)[:1]:
            raise InvalidInputError(
                f"{name} falls after u = {grid[k]:.4g}. Give an increasing function; to stress low values, "
                "negate the variable."
            )
        total = float(self.means(np.array([0.0, 1.0]))[0])
        if not abs(total - 1) <= _TOTAL_TOLERANCE:
            raise InvalidInputError(f"{name} has integral {total:.9g} over [0, 1]. Scale it to integral 1.")

    def means(self, edges: Floats) -> Floats:
        """The mean value between each two neighbouring edges."""
        edges = np.minimum(edges, 1)
        inner, widths = np.minimum(edges, self._end), np.diff(edges)
        blocks = row_blocks(len(widths), 4 * len(_NODES))
        areas = np.concatenate([self._areas(inner[:-1][block], inner[1:][block]) for block in blocks])
        if self._end < 1:
            areas -= np.diff(self._beyond(np.maximum(edges, self._end)))
        # A level can be too light to move the distribution function.
        means = self._values(np.minimum(edges[:-1], 1 if self._end == 1 else 1 - _EPSILON))
        np.divide(areas, widths, out=means, where=widths > 0)
        return means

    def _beyond(self, u: Floats) -> Floats:
        """The integral from u to 1. Floats are too sparse there, so the pole is taken to be a power."""
        far, near = self._values(1 - _POLE_WIDTH / np.array([1, 2]))
        power = 1 - math.log2(near / far) if far > 0 and near > 0 else 1
        if power <= 0:
            raise InvalidInputError(
                f"{self._name} has an infinite integral near 1. Give one with integral 1."
            )
        return np.asarray(far * _POLE_WIDTH / power * ((1 - u) / _POLE_WIDTH) ** power)

    def _areas(self, low: Floats, high: Floats) -> Floats:
        areas, owners = np.zeros(len(low)), np.arange(len(low))
        while len(owners):
            if len(owners) > _MOST_PIECES:
                raise InvalidInputError(
                    f"{self._name} is too rough to integrate. Use double precision, and fewer jumps."
                )
            middle = low + _SPLIT * (high - low)
            whole, rise = self._rule(low, high)
            split = self._rule(low, middle)[0] + self._rule(middle, high)[0]
            # The second term is the effect of rounding the nodes, which no splitting removes.
            rough = np.abs(whole - split) > NOISE * (split + high - low) + 4 * _EPSILON * rise
            rough &= high - low > 4 * _EPSILON
            areas += np.bincount(owners[~rough], split[~rough], len(areas))
            low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
            owners = np.tile(owners[rough], 2)
        return areas

    def _rule(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        nodes = np.minimum(low + np.outer(_NODES, high - low), high)
        values = self._values(nodes.ravel()).reshape(nodes.shape)
        return (_WEIGHTS @ values) * (high - low), np.abs(values[-1] - values[0])

    def _values(self, u: Floats) -> Floats:
        values = self._call(u)
        for k in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1]:
            raise InvalidInputError(
                f"{self._name} is {values[k]} at u = {u[k]:.6g}. Make it finite and 0 or more for u below 1."
            )
        return values

    def _call(self, u: Floats) -> Floats:
        with np.errstate(all="ignore"):
            try:
                return np.broadcast_to(self._g(u.copy()), u.shape).astype(float)
            except (TypeError, ValueError):
                pass  # It may be written for one number at a time.
            try:
                return np.array([float(self._g(x)) for x in u.tolist()])
            except (TypeError, ValueError, ArithmeticError) as error:
                raise InvalidInputError(
                    f"{self._name} must give one number for each u in [0, 1), and failed: {error}."
                ) from error
