"""One set of draws from a Gaussian or t copula, on which one correlation at a time is moved.

The scores are A x for independent normal x and the symmetric root A. To move r(i, j), only row j of A is
turned, by as little as keeps its other correlations. So the draws move continuously, and one margin is
computed anew.

The slope needs no room to move. By Price's theorem (1958), the derivative of E[f(Z)] in r(i, j) is the mean
of f's mixed derivative in z_i and z_j, which holds at a singular matrix too.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from signature._base.arrays import Floats
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.margins._margins import quantiles
from signature.copulas.margins._quantile_table import QuantileTable
from signature.copulas.margins._scales import Scale, elliptical_scale
from signature.copulas.margins._valuation import Valuation
from signature.risk._simulated_tail import Controls
from signature.risk._smoothed import GROUPS, Smoothed, without_each

_LEAST_EIGENVALUE = 1e-11
_LEAST_SERVED = 0.99
_NODES, _RAREST = 1 << 14, 1e-10
_NUDGE = 0.1
"""The step of the mixed difference, in normal scores. Its bias is of the order of its square."""


class _Chords:
    """Straight lines between a margin's quantiles, where no checked table serves nearly all draws.

    Each move values a column anew, and some quantile functions take microseconds for each value.
    """

    def __init__(self, margin: Any, name: Hashable, scale: Scale) -> None:
        self._end = math.asinh(scale.scores(np.array(scale.end(_RAREST))))
        levels = scale.levels(np.sinh(np.linspace(-self._end, self._end, _NODES + 1)))
        self._values = np.asarray(quantiles(margin, name, levels), float)
        self._rises = np.append(np.diff(self._values), 0)

    def values(self, scores: Floats) -> Floats:
        places = np.clip((np.arcsinh(scores) + self._end) * (_NODES / 2 / self._end), 0, _NODES)
        nodes = places.astype(np.intp)
        return np.asarray(self._values[nodes] + (places - nodes) * self._rises[nodes])


class CommonDraws:
    def __init__(
        self,
        copula: EllipticalCopula,
        margins: list[Any],
        figure: Smoothed,
        controls: Controls,
        rng: np.random.Generator,
    ) -> None:
        self._figure, self._levels, self._d, df = figure, controls.levels, copula.d, copula._working_df
        values, vectors = np.linalg.eigh(copula.correlation)
        roots = np.sqrt(np.maximum(values, _LEAST_EIGENVALUE))
        self._root, self._inverse = (vectors * roots) @ vectors.T, (vectors / roots) @ vectors.T
        self._normal = rng.standard_normal((copula.d, figure.n))
        self._scale = (
            np.ones(figure.n) if df is None else np.sqrt(df / np.maximum(rng.chisquare(df, figure.n), 1e-200))
        )
        valuation, scale = Valuation(margins, figure.n), elliptical_scale(df)
        known: dict[int, QuantileTable | _Chords] = {}
        for k, (margin, name) in enumerate(zip(margins, copula.labels, strict=True)):
            if id(margin) not in known:
                table = valuation.table(k, name, scale)
                serves = table is not None and table.served >= _LEAST_SERVED
                known[id(margin)] = table if table and serves else _Chords(margin, name, scale)
        self._tables = [known[id(margin)] for margin in margins]
        self._losses = [self._loss(k, row @ self._normal * self._scale) for k, row in enumerate(self._root)]
        self._totals: Floats = sum(self._losses, np.zeros(figure.n))
        self._base = figure.of(self._totals)

    def _loss(self, k: int, scores: Floats) -> Floats:
        return self._tables[k].values(scores)

    def room(self) -> tuple[Floats, Floats]:
        """How far each correlation alone can fall and rise. The diagonal means nothing."""
        precision = self._inverse @ self._inverse
        both = np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
        return 1 / np.maximum(both + precision, 0.5), 1 / np.maximum(both - precision, 0.5)

    @property
    def work_of_a_change(self) -> float:
        return 1500 + self._figure.n * (0.04 + 0.002 * self._d) + self._figure.depth * 0.4

    def change(self, pair: tuple[int, int], shift: float) -> Floats:
        """Replicates of the change in the figure. Either variable can be turned, and the mean errs less."""
        i, j = pair
        return (self._turning(i, j, shift) + self._turning(j, i, shift)) / 2

    def _turning(self, i: int, j: int, shift: float) -> Floats:
        # This direction is at right angles to every other variable.
        own = self._inverse[j] / np.linalg.norm(self._inverse[j])
        row = self._root[j] + shift * self._inverse[i]
        row -= (row @ own) * own
        row += math.sqrt(max(1 - row @ row, 0)) * own
        old, new = self._losses[j], self._loss(j, row / np.linalg.norm(row) @ self._normal * self._scale)
        change = self._figure.of(self._totals + (new - old)) - self._base
        if self._figure.is_shortfall and math.isfinite(level := self._levels[j]):
            # A margin's mean excess is the same under every copula, so any change in it is noise.
            rows = np.flatnonzero(np.maximum(old, new) > level)
            excess = np.maximum(new[rows], level) - np.maximum(old[rows], level)
            change -= self._figure.means(rows, excess) / self._figure.tail
        return change

    def slopes(self, pairs: list[tuple[int, int]]) -> Floats:
        """For each pair, replicates of the figure's derivative in its correlation."""
        knots, heights = self._figure.influence(self._totals)
        highest = np.zeros((2, self._figure.n))
        for k in range(self._d):
            rise = self._nudged(k, slice(None), 1)
            highest = np.array([np.maximum(highest[0], rise), np.clip(rise, highest[1], highest[0])])
        # No pair of nudges lifts any other scenario to the first knot.
        rows = np.flatnonzero(self._totals + highest.sum(axis=0) > knots[0])
        moves = [np.array([self._nudged(k, rows, sign) for sign in (1, -1)]) for k in range(self._d)]
        totals, starts, size = self._totals[rows], rows % GROUPS * len(knots), GROUPS * len(knots)
        signs, gaps, found = np.array([[1, -1], [-1, 1]])[..., None], np.diff(knots), []
        for i, j in pairs:
            corners = np.maximum(totals + moves[i][:, None] + moves[j][None], knots[0])
            cells = np.minimum(np.searchsorted(knots, corners, "right") - 1, len(gaps) - 1)
            parts, places = (corners - knots[cells]) / gaps[cells], (starts + cells).ravel()
            # Spread over the knots, the corners serve every replicate's H at once.
            masses = np.bincount(places, (signs * (1 - parts)).ravel(), size).astype(float)
            masses += np.bincount(places + 1, (signs * parts).ravel(), size)
            found.append((without_each(masses.reshape(GROUPS, -1)) * heights).sum(axis=1))
        return np.reshape(found, (-1, GROUPS + 1)) / (4 * _NUDGE**2 * self._figure.sizes)

    def _nudged(self, k: int, rows: Any, sign: int) -> Floats:
        """The change in a loss. The score shrinks first, so that it keeps its variance."""
        scores = math.sqrt(1 - _NUDGE**2) * (self._root[k] @ self._normal[:, rows]) + sign * _NUDGE
        return np.asarray(self._loss(k, scores * self._scale[rows]) - self._losses[k][rows])
