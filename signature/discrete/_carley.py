"""Carley's bounds: the least and the greatest copula of a two-way table."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arrays import Floats, Numbers, read_only, row_blocks
from signature._base.labels import Labels
from signature.copulas._copula import Copula, ExtremalMixture
from signature.copulas._quadrature import BOTH_DIAGONALS
from signature.discrete._cells import Cells
from signature.discrete._measures import concordant_and_discordant
from signature.extremal._subsets import Subsets, agreement_to_kappa


class CarleyCopula(Copula):
    """A shuffle that puts each cell's mass on one segment of slope 1 (upper bound) or -1 (lower bound).

    Every copula of the table lies between the two pointwise, and so do its tau and rho.
    Get them from `JointTable.carley_bounds`.

    References
    ----------
    Genest and Neslehova (2007), A primer on copulas for count data, Propositions 2, 4 and 5.

    Examples
    --------
    >>> upper = sg.JointTable([[1, 1], [1, 1]]).carley_bounds().upper
    >>> upper.tau(), upper.rho(), upper.corners[1].tolist()
    (0.75, 0.8125, [0.25, 0.5])
    """

    def __init__(self, labels: Labels, cells: Cells, slope: int) -> None:
        self._labels, self._cells, self._slope = labels, cells, slope

    def __repr__(self) -> str:
        return f"CarleyCopula({'upper' if self.slope > 0 else 'lower'} bound, {len(self.sides):,} segments)"

    @property
    def slope(self) -> int:
        return self._slope

    @property
    def sides(self) -> Numbers:
        """For each cell with mass, in row-major order: that mass, which is also the side of its square."""
        return read_only(self._cells.masses.view())

    @cached_property
    def corners(self) -> Numbers:
        """The lower left corner of each square. Its segment is one of the diagonals."""
        cells, corners = self._cells, np.empty((len(self.sides), 2), self.sides.dtype)
        for axis, codes in enumerate(cells.codes):
            order = np.argsort(codes, kind="stable")
            corners[order, axis] = np.cumsum(self.sides[order]) - self.sides[order]
            if self.slope < 0:
                # Within a level, the cells follow each other in the opposite order.
                edges = cells.edges[axis]
                corners[:, axis] = edges[codes] + edges[codes + 1] - corners[:, axis] - self.sides
        return read_only(corners)

    def _rho(self) -> Any:
        first, second = (2 * self.corners + self.sides[:, None] - 1).T
        return self.sides @ (3 * first * second + self.slope * self.sides * self.sides)

    def _blomqvist(self) -> Any:
        across, up = np.minimum(np.maximum(1 - 2 * self.corners.T, 0), 2 * self.sides)
        inside = np.minimum(across, up) if self.slope > 0 else np.maximum(across + up - 2 * self.sides, 0)
        return 2 * inside.sum() - 1

    def _gini(self) -> Any:
        """2 E(|U + V - 1| - |U - V|). Along a segment one term is constant, and the other linear."""
        u, v = self.corners.T
        middle, fixed = (u + v + self.sides - 1, u - v)[:: self.slope]
        low, high = middle - self.sides, middle + self.sides
        return self.slope * ((high * abs(high) - low * abs(low)).sum() / 2 - 2 * self.sides @ abs(fixed))

    def _tails(self) -> tuple[Any, Any]:
        """Only a rising segment in a corner cell runs into that corner."""
        first, last = self._cells.codes[1, [0, -1]]
        return self.slope > 0 and first == 0, self.slope > 0 and last == self._cells.shape[1] - 1

    @property
    def _segments(self) -> Floats:
        diagonal = BOTH_DIAGONALS[int(self.slope < 0)]
        return np.asarray(self.corners[:, None] + self.sides[:, None, None] * diagonal, float)

    def _agreements(self, subsets: Subsets) -> Numbers:
        concordant, discordant = concordant_and_discordant(self._cells)
        return np.array([1 - 2 * discordant if self.slope > 0 else 2 * concordant - 1] * len(subsets))

    def _kendall(self) -> Numbers:
        return np.array([[1, tau := self.tau()], [tau, 1]])

    def _all_weights(self) -> Numbers:
        return np.array([kappa := agreement_to_kappa(self.tau()), 1 - kappa])

    def _cdf(self, points: Floats) -> Floats:
        corners, sides, values = self.corners.astype(float), self.sides.astype(float), np.empty(len(points))
        for block in row_blocks(len(points), 2 * len(sides)):
            across, up = np.clip(points[block].T[:, :, None] - corners.T[:, None], 0, sides)
            values[block] = (
                np.minimum(across, up) if self.slope > 0 else np.maximum(across + up - sides, 0)
            ).sum(axis=1)
        return values

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        sides = self.sides.astype(float)
        drawn, along = rng.choice(len(sides), n, p=sides), rng.random(n)
        steps = np.column_stack([along, along if self.slope > 0 else 1 - along]) * sides[drawn, None]
        return np.asarray(np.clip(self.corners[drawn].astype(float) + steps, 0, 1))

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> Copula:
        if len(positions) == 1:
            return ExtremalMixture([[1]], [1], labels=labels)
        return CarleyCopula(Labels(labels), self._cells.marginal(positions), self.slope)
