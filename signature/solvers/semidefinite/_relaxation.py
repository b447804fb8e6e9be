"""A floor without an exact oracle: project on the semidefinite relaxation with hypermetric cuts.

The multipliers of an augmented Lagrangian are a positive semidefinite matrix and a weight for each cut.
Rounded, they are a sum of squares, which proves its inequality whether or not the method has converged.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.solvers._multipliers import Capped, Multipliers, beyond, capped_for
from signature.solvers._work import eigenvectors, sweeps
from signature.solvers.semidefinite._spectrum import negative_part
from signature.solvers.separation._hypermetric import Quadratic, distinct_rows, square_of
from signature.solvers.settings import NEGLIGIBLE, TINY
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import SHARP

_PENALTY = 4.0
_ABSOLUTE_CAP = 0.01
_STEPS_PER_ROUND = 60
_CUTS_PER_VARIABLE = 25
_LONGEST = 13


class Relaxation:
    """The variables are the taus of all pairs; those that the objective does not hold are free."""

    def __init__(self, objective: Objective) -> None:
        from scipy.sparse import csr_array

        box, subsets = objective.box, objective.box.subsets
        self._objective, self._upper = objective, np.triu_indices(box.d, 1)
        soft = np.where(objective.hard | (not objective.kind.is_quadratic), 0, objective.scales**2)
        self._weights = subsets.matrix(soft / (soft[soft > 0].mean() if soft.any() else 1))[self._upper]
        self._low, self._high = (
            subsets.matrix(box.low, -1)[self._upper],
            subsets.matrix(box.high, 1)[self._upper],
        )
        self._hard = subsets.matrix(objective.hard.astype(float))[self._upper] > 0
        self._point = np.clip((self._low + self._high) / 2, -1, 1)
        # Hard rows are bounds of the variables, so only absolute costs are left to cap.
        own = capped_for(objective, _ABSOLUTE_CAP)
        self._capped = Capped(
            *(x[self._upper] for x in (own.low, own.high, np.where(np.isinf(own.caps), 0, own.caps)))
        )
        self._costs = Multipliers(self._capped, np.zeros(len(self._point)))
        self._cone = Multipliers(negative_part, np.zeros((box.d, box.d)))
        self._vectors, self._cuts = np.zeros((0, box.d)), Multipliers(beyond(0, np.inf), np.zeros(0))
        self._rows, self._bounds, self._lengths = csr_array((0, len(self._point))), np.zeros(0), np.ones(0)

    def rounds(self, budget: Budget) -> Iterator[float]:
        """An estimate of the floor after each whole round of cutting and solving."""
        from scipy.optimize import Bounds, minimize

        limits = Bounds(np.where(self._hard, self._low, -np.inf), np.where(self._hard, self._high, np.inf))
        options = {"maxiter": _STEPS_PER_ROUND, "ftol": 0, "gtol": NEGLIGIBLE, "maxcor": 6}
        while not budget.expired:
            self._separate(budget)
            d = len(self._semidefinite)
            self._point = minimize(
                self._lagrangian,
                self._point,
                jac=True,
                method="L-BFGS-B",
                bounds=limits,
                options=options,
                callback=budget.callback(150 + 1.2 * eigenvectors(d) + d * d / 7 + self._rows.nnz / 400),
            ).x
            if budget.stopped:
                return
            self._cone = self._cone.after(self._matrix(self._point))
            self._costs = self._costs.after(self._point)
            self._cuts = self._cuts.after(self._rows @ self._point - self._bounds)
            yield self._floor()
            if not self._prices.any() and not self._semidefinite.any():
                return

    def snapshot(self) -> Relaxation:
        """The current state, which later rounds leave alone."""
        return copy.copy(self)

    def support(self) -> tuple[Floats, float]:
        """The multipliers as a direction on the objective's rows, and an estimate of its ceiling."""
        normal = self._semidefinite[self._upper] + self._prices @ self._rows
        subsets = self._objective.box.subsets
        direction = np.zeros(len(subsets))
        direction[subsets.pair_rows] = -self._matrix(normal)[subsets.first, subsets.second]
        on_blanks = np.abs(normal).sum() - np.abs(direction).sum()
        return direction, self._semidefinite.trace() / 2 - self._prices @ self._bounds + on_blanks

    def proof(self, bits: int = 16) -> Halfspace:
        """The current multipliers as a sum of squares, in whole numbers of about this many bits."""
        values, vectors = np.linalg.eigh(self._semidefinite)
        weights = np.concatenate([values / 4**bits, self._prices / self._lengths])
        factors = np.vstack([np.rint(vectors.T * 2**bits), self._vectors])
        whole = np.rint(weights * 8.0**bits / max(values[-1], weights.max(), TINY))
        return Halfspace.from_squares(
            *(square_of(factors[k], int(whole[k])) for k in np.flatnonzero(whole > 0))
        )

    def _matrix(self, point: Floats) -> Floats:
        matrix = np.zeros_like(self._cone.shift)
        matrix[self._upper] = point
        return matrix + matrix.T + np.eye(len(matrix))

    @property
    def _semidefinite(self) -> Floats:
        return -_PENALTY * self._cone.shift

    @property
    def _prices(self) -> Floats:
        return -_PENALTY * self._cuts.shift

    def _lagrangian(self, point: Floats) -> tuple[float, Floats]:
        excess = point - np.clip(point, self._low, self._high)
        semidefinite = -_PENALTY * self._cone.excess(self._matrix(point))
        prices = -_PENALTY * self._cuts.excess(self._rows @ point - self._bounds)
        value = (
            self._weights @ excess**2 + (np.vdot(semidefinite, semidefinite) / 2 + prices @ prices) / _PENALTY
        )
        if self._objective.kind.is_linear:
            value += 2 * _PENALTY * self._capped.penalty(point + self._costs.shift)
            return value / 2, _PENALTY * self._costs.excess(point) - semidefinite[
                self._upper
            ] - prices @ self._rows
        return value / 2, self._weights * excess - semidefinite[self._upper] - prices @ self._rows

    def _floor(self) -> float:
        return self._objective.floor(*self.support())

    def _separate(self, budget: Budget) -> None:
        from scipy.sparse import csr_array

        d = len(self._semidefinite)
        form, count = Quadratic(self._matrix(self._point), np.zeros((d, d))), _CUTS_PER_VARIABLE * d
        kept = self._vectors[self._prices > 0]
        # Cuts that bind have neighbours that the beam search misses.
        tried = list(form.beam(count, _LONGEST, budget))
        if len(kept) and not budget.expired:
            tried += form.neighbours(kept, count, budget)
        budget.spend(sweeps(60, count * d))
        found = [vectors[values < 1 - SHARP] for vectors, values in tried]
        self._vectors = np.vstack([kept, *found])
        first = np.sort(distinct_rows(self._vectors))
        self._vectors = self._vectors[first]
        shift = np.append(self._cuts.shift[self._prices > 0], np.zeros(len(first) - len(kept)))
        self._cuts = Multipliers(self._cuts.outside, shift)

        owners, places, products = _pair_products(self._vectors)
        self._lengths = np.sqrt(np.bincount(owners, products**2, len(first))).clip(1)
        self._rows = csr_array(
            (products / self._lengths[owners], (owners, places)), (len(first), len(self._point))
        )
        self._bounds = (1 - (self._vectors**2).sum(axis=1)) / 2 / self._lengths


def _pair_products(vectors: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
    """For each two non-zero entries of a vector: its row, the place of that pair, and their product."""
    d, (rows, columns) = vectors.shape[1], np.nonzero(vectors)
    parts = [(rows[:0], rows[:0], np.zeros(0))]
    for gap in range(1, d):
        same = np.flatnonzero(rows[gap:] == rows[:-gap])
        if not len(same):
            break
        row, i, j = rows[same], columns[same], columns[same + gap]
        parts.append((row, i * (2 * d - i - 3) // 2 + j - 1, vectors[row, i] * vectors[row, j]))
    owners, places, products = (np.concatenate(part) for part in zip(*parts, strict=True))
    return owners, places, products
