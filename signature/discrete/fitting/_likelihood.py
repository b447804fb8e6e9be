"""Maximum likelihood on rectangle probabilities, and the sampling variance of its estimate."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Floats
from signature.discrete._cells import Cells
from signature.discrete.fitting._family import Path
from signature.discrete.fitting._rectangles import LEAST_MASS, Rectangles
from signature.errors import InvalidInputError

_SCAN = 11
# Mean log-likelihoods this close are equal.
_SAME = 1e-12
# Stands for minus infinity, on which a root finder or an optimiser cannot do arithmetic.
_IMPOSSIBLE = -1e30


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The log-likelihood for each observation, as a function of the copula's tau."""

    path: Path
    cells: Cells
    rectangles: Rectangles

    def __call__(self, tau: float) -> float:
        return float(self.cells.masses @ self.rectangles.log_masses(self.path.copula(tau)))

    def maximum(self) -> float:
        """The best tau. An end of the range wins when it does as well as any other point."""
        # Rounding tiny masses up can only overrate a tau. So a winner that has none is the true one.
        tau = self._search(self._overrated)
        if self.rectangles.masses(self.path.copula(tau)).min() < LEAST_MASS:
            tau = self._search(self)
            if self(tau) == -math.inf:
                raise InvalidInputError(
                    f"No {self.path.family.__name__} gives all the observed cells a positive probability. "
                    "Choose a family with a density, such as 'frank'."
                )
        return tau

    def _overrated(self, tau: float) -> float:
        masses = self.rectangles.masses(self.path.copula(tau))
        return float(self.cells.masses @ np.log(np.maximum(masses, LEAST_MASS / 2)))

    def _search(self, objective: Callable[[float], float]) -> float:
        from scipy.optimize import minimize_scalar

        grid = np.linspace(*self.path.ends, _SCAN).tolist()
        values = [objective(tau) for tau in grid]
        best = int(np.argmax(values))
        found = minimize_scalar(
            lambda tau: -max(objective(tau), _IMPOSSIBLE),
            bounds=(grid[max(best - 1, 0)], grid[min(best + 1, _SCAN - 1)]),
            method="bounded",
            options={"xatol": 1e-8},
        )
        candidates = [
            (values[0] + _SAME, grid[0]),
            (values[-1] + _SAME, grid[-1]),
            (values[best], grid[best]),
        ]
        return float(max([*candidates, (-found.fun, found.x)])[1])

    def influence(self, tau: float, empirical: list[int]) -> tuple[Floats, float]:
        """Each cell's score, with its effect through the empirical margins, and the curvature."""
        centre, step = self.path.stencil(tau)
        below, middle, above = (self.path.copula(centre + k * step) for k in (-1, 0, 1))
        shares, delicate = self.cells.masses, self.rectangles.delicate(self.rectangles.masses(middle))

        def scores(boxes: Rectangles) -> Floats:
            return (boxes.log_masses(above, delicate) - boxes.log_masses(below, delicate)) / (2 * step)

        # A step may leave the support of an observed cell. The result is then NaN.
        with np.errstate(invalid="ignore"):
            down, level, up = (self.rectangles.log_masses(c, delicate) for c in (below, middle, above))
            curvature = float(shares @ (2 * level - up - down)) / step**2
            influence = (up - down) / (2 * step)
            influence += sum(self._through_margin(axis, scores) for axis in empirical)
        return influence, curvature if 0 < curvature < math.inf else math.nan

    def _through_margin(self, axis: int, scores: Callable[[Rectangles], Floats]) -> Floats:
        """How an observation in each cell moves the mean score by raising every edge above it."""
        codes, size = self.cells.codes[axis], self.cells.shape[axis]
        masses = self.cells.margins[axis]
        # The outer edges are 0 and 1 in every sample, and stay put.
        steps = np.concatenate([[0], np.minimum(masses[:-1], masses[1:]) / 100, [0]])
        slopes = np.zeros(size + 1)
        for top in False, True:
            edges = codes + top
            raised, lowered = (scores(self.rectangles.moved(axis, top, k * steps[edges])) for k in (1, -1))
            slopes += np.bincount(edges, self.cells.masses * (raised - lowered), size + 1)
        slopes[1:-1] /= 2 * steps[1:-1]
        return np.asarray(np.cumsum(slopes[::-1])[::-1][codes + 1])

    def within(self, tau: float, drop: float) -> tuple[float, float]:
        """The taus on either side of the best at which the log-likelihood has fallen by `drop`."""
        from scipy.optimize import brentq

        floor = self(tau) - drop

        def excess(x: float) -> float:
            return max(self(x) - floor, _IMPOSSIBLE)

        def towards(end: float) -> float:
            # Far from the best tau most masses are tiny and slow to find, so walk out to the root.
            inner = tau
            for outer in tau + (end - tau) / 8, (tau + end) / 2, end:
                if excess(outer) < 0:
                    return float(brentq(excess, inner, outer, xtol=1e-9))
                inner = outer
            return end

        return towards(self.path.ends[0]), towards(self.path.ends[1])
