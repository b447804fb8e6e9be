"""The checkerboard copula of a table."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from signature._base.arguments import unit_points
from signature._base.arrays import Floats, Numbers, plain, row_blocks
from signature._base.labels import Labels
from signature.copulas._copula import Copula, density_from
from signature.discrete import _measures
from signature.discrete._cells import Cells
from signature.discrete._signature import table_weights
from signature.extremal._signature import subsets_to_order
from signature.extremal._subsets import Subsets, kappa_to_agreement


class CheckerboardCopula(Copula):
    """The copula of a table that spreads each cell's mass evenly over its box: the standard extension.

    It has the table's tau, rho and signature, and the greatest entropy among the table's copulas.
    Get one from `JointTable.checkerboard` or `empirical_copula`.

    References
    ----------
    Neslehova (2007), On rank correlation measures for non-continuous random variables, equation (2).
    Lin, Wang, Zhang and Zhao (2025), The checkerboard copula and dependence concepts, Theorem 2.

    Examples
    --------
    >>> copula = sg.JointTable([[1, 0], [0, 1]]).checkerboard()
    >>> copula.cdf([0.25, 0.5]), copula.pdf([0.1, 0.2]), copula.tau(), copula.rho()
    (0.25, 2.0, 0.5, 0.75)
    """

    def __init__(self, labels: Labels, cells: Cells) -> None:
        self._labels, self._cells, self._floats = labels, cells, cells.floats()

    def __repr__(self) -> str:
        return f"CheckerboardCopula({self.d} variables, {len(self._cells.masses):,} cells)"

    def entropy(self) -> float:
        """Minus the integral of c log c: 0 under independence, and negative otherwise."""
        return min(0.0, -float(self._floats.masses @ self._log_densities()))

    def pdf(self, u: Any) -> Any:
        """The density at one point, or at each along the last axis. A box includes its upper faces."""
        return density_from(self.logpdf(u))

    def logpdf(self, u: Any) -> Any:
        """The logarithm of `pdf`, which stays finite where the density overflows."""
        points, cells = unit_points(u, self.d), self._floats
        flat = points.reshape(-1, self.d).T
        codes = np.array(
            [np.searchsorted(edges[1:-1], row) for edges, row in zip(cells.edges, flat, strict=True)]
        )
        known, asked = (
            np.ascontiguousarray(x.T, ">u4").view(f"V{4 * self.d}").ravel() for x in (cells.codes, codes)
        )
        places = np.minimum(np.searchsorted(known, asked), len(known) - 1)
        values = np.where(known[places] == asked, self._log_densities()[places], -np.inf)
        return plain(values[0]) if points.ndim == 1 else values.reshape(points.shape[:-1])

    def _rho(self) -> Any:
        return _measures.rho(self._cells)

    def _blomqvist(self) -> Any:
        return _measures.blomqvist(self._cells)

    def _gini(self) -> Any:
        return _measures.gini(self._cells)

    def _tails(self) -> tuple[Any, Any]:
        return 0, 0

    def _log_densities(self) -> Floats:
        cells = self._floats
        sides = (np.log(margin)[codes] for margin, codes in zip(cells.margins, cells.codes, strict=True))
        return np.asarray(np.log(cells.masses) - sum(sides))

    def _cdf(self, points: Floats) -> Floats:
        cells = self._floats
        if self.d == 2:
            return _measures.checkerboard_cdf(cells, *points.T)
        values = np.empty(len(points))
        for block in row_blocks(len(points), len(cells.masses)):
            inside = np.ones((block.stop - block.start, len(cells.masses)))
            for u, edges, margin, codes in zip(
                points[block].T, cells.edges, cells.margins, cells.codes, strict=True
            ):
                inside *= np.clip((u[:, None] - edges[:-1]) / margin, 0, 1)[:, codes]
            values[block] = inside @ cells.masses
        return values

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        drawn = self._floats.codes[:, rng.choice(len(self._floats.masses), n, p=self._floats.masses)]
        return jittered(self._floats, drawn, rng.random((n, self.d)))

    def _agreements(self, subsets: Subsets) -> Numbers:
        parts = (self._cells.marginal(subset) for subset in subsets.members)
        values = [_measures.tau(x) if x.d == 2 else kappa_to_agreement(table_weights(x)[0]) for x in parts]
        return np.asarray(np.clip(np.array(values, self._cells.masses.dtype), -1, 1))

    def _kendall(self) -> Numbers:
        pairs, matrix = subsets_to_order(self.d, 2), np.ones((self.d, self.d), self._cells.masses.dtype)
        matrix[pairs.first, pairs.second] = matrix[pairs.second, pairs.first] = self._agreements(pairs)
        return matrix

    def _all_weights(self) -> Numbers:
        return table_weights(self._cells)

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> CheckerboardCopula:
        return CheckerboardCopula(Labels(labels), self._cells.marginal(positions))


def jittered(cells: Cells, codes: Numbers, jitter: Floats) -> Floats:
    """F(x-) + V (F(x) - F(x-)) for each variable, from levels with one row for each variable."""
    sides = zip(cells.edges, cells.margins, codes, jitter.T, strict=True)
    columns = [edges[own] + v * margin[own] for edges, margin, own, v in sides]
    return np.asarray(np.minimum(np.column_stack(columns), 1))
