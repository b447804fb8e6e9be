"""Integrals of a copula of two variables."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from signature._base.arrays import Floats

# The tanh-sinh rule on (0, 1). Its nodes crowd at the ends, where strong dependence has its thin layers.
_STEPS = np.arange(-100, 101) / 32
NODES: Floats = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
WEIGHTS: Floats = np.pi / 32 * np.cosh(_STEPS) * NODES * NODES[::-1]


BOTH_DIAGONALS = np.array([[[0.0, 0], [1, 1]], [[0, 1], [1, 0]]])
# A kink within one of this many panels leaves an error near 1e-9.
_PANELS = 1 << 12


def means_along(function: Callable[[Floats], Floats], segments: Floats, lengths: Floats) -> Floats:
    """The mean of a function of rows (u, v) along each segment, given by its two ends."""
    counts, (nodes, weights) = np.ceil(lengths * _PANELS).astype(np.int64), leggauss(3)
    owners = np.repeat(np.arange(len(counts)), counts)
    panels = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    along = ((panels[:, None] + (nodes + 1) / 2) / counts[owners, None])[:, :, None]
    points = segments[owners, :1] * (1 - along) + segments[owners, 1:] * along
    values = function(np.clip(points, 0, 1).reshape(-1, 2)).reshape(-1, 3) @ weights / 2
    return np.asarray(np.bincount(owners, values, len(counts)) / np.maximum(counts, 1))


def integral(function: Any, start: float, stop: float, ends: Any) -> float:
    """Of a function of rows (u, v), for u from start to stop and v between the two ``ends(u)``."""
    nodes, weights = NODES[::2], 2 * WEIGHTS[::2]
    u = start + (stop - start) * nodes
    low, high = ends(u)
    v = low[:, None] + np.outer(high - low, nodes)
    values = function(np.column_stack([np.repeat(u, len(nodes)), v.ravel()])).reshape(v.shape)
    return float((stop - start) * (weights * (high - low)) @ values @ weights)
