"""A copula family together with the margins, and the sampling error of all their parameters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Floats
from signature.discrete._cells import Cells
from signature.discrete.fitting._derivatives import STEP, curvature, slopes
from signature.discrete.fitting._family import Path
from signature.discrete.fitting._likelihood import Likelihood
from signature.discrete.fitting._margins import Margin
from signature.discrete.fitting._rectangles import Rectangles


@dataclass(frozen=True, eq=False)
class PairModel:
    """A point is the offsets of the first margin, those of the second, and then tau."""

    path: Path
    cells: Cells
    margins: list[Margin]

    def split(self, offsets: Floats) -> list[Floats]:
        return np.split(offsets, [len(self.margins[0].names)])

    @property
    def origin(self) -> Floats:
        return np.zeros(sum(len(margin.names) for margin in self.margins))

    @property
    def empirical(self) -> list[int]:
        return [k for k, margin in enumerate(self.margins) if margin.kind == "empirical"]

    def at(self, offsets: Floats) -> Likelihood:
        sides = [margin.side(own) for margin, own in zip(self.margins, self.split(offsets), strict=True)]
        return Likelihood(self.path, self.cells, Rectangles.of(sides, self.cells))

    def joint_offsets(self, tau: float) -> Floats:
        """Those of the joint maximum, from the tau of the fit in two steps."""
        from scipy.optimize import minimize

        start, ends = np.append(self.origin, tau), np.clip(self.path.ends, -0.999, 0.999)
        level = self._mean(start)
        found = minimize(
            lambda point: min(level - self._mean(point), 1.0),
            start,
            jac="3-point",
            method="L-BFGS-B",
            bounds=[(None, None)] * len(self.origin) + [tuple(ends)],
            options={"ftol": 1e-13, "gtol": 1e-7},
        )
        return np.asarray(found.x[:-1] if found.fun < 0 else self.origin)

    def influences(self, offsets: Floats, tau: float, *, jointly: bool) -> tuple[Floats, float]:
        """How an observation in each cell moves each coordinate of the point. Also the curvature in tau.

        These solve the linearised estimating equations, which gives Godambe's sandwich.
        """
        own, bend = self.at(offsets).influence(tau, self.empirical)
        if not len(offsets):
            return own[None] / bend, bend
        (centre, step), masses = self.path.stencil(tau), self.cells.masses
        point, steps = np.append(offsets, centre), np.append(np.full(len(offsets), STEP), 2 * step)
        with np.errstate(invalid="ignore"):
            matrix = curvature(self._mean, point, steps)
            scores = slopes(self._logs if jointly else self._margin_logs, point, steps)
        if not jointly:
            matrix[:-1] = curvature(lambda near: masses @ self._margin_logs(near), point, steps)[:-1]
        scores[-1] = own
        if not np.isfinite(matrix).all() or np.linalg.cond(matrix) > 1 / NOISE:
            return np.full(scores.shape, np.nan), bend
        return np.asarray(np.linalg.solve(matrix, scores)), bend

    def margin_influences(self) -> Floats:
        """The same for the margins' own fits, whose curvature is 1."""
        return slopes(self._margin_logs, np.append(self.origin, 0))[:-1]

    def _margin_logs(self, point: Floats) -> Floats:
        parts = zip(self.margins, self.split(point[:-1]), self.cells.codes, strict=True)
        return np.asarray(sum(margin.side(own).logs[codes] for margin, own, codes in parts))

    def _logs(self, point: Floats) -> Floats:
        boxes = self.at(point[:-1]).rectangles
        if not np.isfinite(boxes.stretch).all():
            return np.full(len(boxes.stretch), -np.inf)
        return boxes.log_masses(self.path.copula(float(point[-1])))

    def _mean(self, point: Floats) -> float:
        return float(self.cells.masses @ self._logs(point))
