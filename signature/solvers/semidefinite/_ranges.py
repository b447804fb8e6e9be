"""The ends of many entries over the correlation matrices in a box, by one batch of interior-point methods.

Each end maximises one open entry subject to X >= 0. All start from the same definite matrix, and take the
predictor-corrector steps of Mehrotra (1992) in the scaling of Nesterov and Todd (1997). Every iterate lies in
the box, so it is a witness as it stands. Its multiplier Z is a sum of variances, which bounds the end.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from signature._base.arrays import Floats, Integers
from signature._base.budget import Budget
from signature.extremal._subsets import Subsets
from signature.solvers._work import eigenvectors, product, sweeps
from signature.solvers.settings import CLOSED
from signature.spec._box import Box

MOST_OPEN_ENTRIES = 2500
_MOST_STEPS, _TO_THE_BOUNDARY = 40, 0.98
_GAP = 5 * CLOSED
# A batch's Newton matrices should fit the cache.
_CELLS_OF_A_BATCH = 1 << 18


class End(NamedTuple):
    goal: int
    sense: int
    matrix: Floats
    multiplier: Floats


def farthest_ends(
    box: Box, inside: Floats, goals: Subsets, wanted: list[tuple[int, int]], budget: Budget
) -> Iterator[list[End]]:
    """In batches, for some pairs of a goal's number and a sense. `inside` is definite and in the box."""
    region = _Region(box, inside)
    places = region.places[goals.first, goals.second]
    wanted = [(goal, sense) for goal, sense in wanted if places[goal] >= 0]
    size = max(_CELLS_OF_A_BATCH // (len(region.first) ** 2 + 8 * box.d**2), 1)
    for start in range(0, len(wanted), size):
        numbers, senses = np.array(wanted[start : start + size]).T
        batch = _Batch(region, places[numbers], senses)
        batch.solve(budget)
        if budget.stopped:
            return
        yield list(map(End, numbers.tolist(), senses.tolist(), batch.matrices, batch.multipliers))


class _Region:
    """The open entries, and the linear bounds `sides * entry <= limits` on those that have a range."""

    def __init__(self, box: Box, inside: Floats) -> None:
        low, high = box.ends()
        self.first, self.second = pairs = np.nonzero(np.triu(low < high, 1))
        self.places = np.full(low.shape, -1)
        self.places[pairs] = np.arange(len(self.first))
        floors, ceilings = np.flatnonzero(low[pairs] > -1), np.flatnonzero(high[pairs] < 1)
        self.bounded = np.r_[floors, ceilings]
        self.sides = np.repeat([-1.0, 1.0], [len(floors), len(ceilings)])
        self.limits = np.r_[-low[pairs][floors], high[pairs][ceilings]]
        # The start must not touch the end of a range.
        inwards = np.where((low > -1) | (high < 1), (low + high) / 2 - inside, 0)
        room = np.linalg.eigvalsh(inside)[0]
        self.start = inside + min(0.5, room / 2 / max(float(np.linalg.norm(inwards, 2)), room)) * inwards

    def slacks(self, matrices: Floats) -> Floats:
        return np.asarray(self.limits - self.sides * self.entries(matrices)[:, self.bounded])

    def entries(self, matrices: Floats) -> Floats:
        return matrices[:, self.first, self.second]

    def summed(self, by_bound: Floats) -> Floats:
        """From a number for each bound to their sum for each entry."""
        sums = np.zeros((len(by_bound), len(self.first)))
        np.add.at(sums.T, self.bounded, by_bound.T)
        return sums


class _Direction(NamedTuple):
    """The change of the matrix; the same and that of its multiplier, both scaled; and those of the bounds."""

    matrix: Floats
    scaled_matrix: Floats
    scaled_multiplier: Floats
    slacks: Floats
    prices: Floats


class _Batch:
    def __init__(self, region: _Region, places: Integers, senses: Integers) -> None:
        self._region, count = region, len(places)
        self.gains = np.zeros((count, len(region.first)))
        self.gains[np.arange(count), places] = senses
        weight = 1 / len(region.start)
        self.matrices = np.tile(region.start, (count, 1, 1))
        self.multipliers = np.tile(weight * np.linalg.inv(region.start), (count, 1, 1))
        self.prices = weight / region.slacks(self.matrices)

    def solve(self, budget: Budget) -> None:
        """A programme that rounding stops early keeps its last iterate, which is still valid."""
        active, (m, d) = np.arange(len(self.gains)), (self.gains.shape[1], len(self._region.start))
        work = 3 * eigenvectors(d) + 14 * product(d, d, d) + sweeps(6, m * m) + product(m, m, m) / 4
        for _ in range(_MOST_STEPS):
            if not len(active) or budget.spend(400 + len(active) * work):
                return
            try:
                step = _Step(self._region, *(x[active] for x in self._state()))
                self.matrices[active], self.multipliers[active], self.prices[active] = step.taken()
            except np.linalg.LinAlgError:
                return
            active = active[step.is_worthwhile]

    def _state(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.gains, self.matrices, self.multipliers, self.prices


class _Step:
    """In the scaled space, the matrix and its multiplier are the same diagonal matrix."""

    def __init__(
        self, region: _Region, gains: Floats, matrices: Floats, multipliers: Floats, prices: Floats
    ) -> None:
        self._region, self._matrices, self._multipliers, self._prices = region, matrices, multipliers, prices
        self._slacks, root = region.slacks(matrices), np.linalg.cholesky(matrices)
        squares, axes = np.linalg.eigh(root.mT @ multipliers @ root)
        if squares.min() <= 0:
            raise np.linalg.LinAlgError
        self._diagonal = np.sqrt(squares)
        self._scaling = (root @ axes).mT @ multipliers / self._diagonal[:, :, None] ** 1.5
        self._residual = gains + 2 * region.entries(multipliers) - region.summed(region.sides * prices)
        self._gap = squares.sum(axis=1) + (self._slacks * prices).sum(axis=1)
        self._factors = self._newton_factors()
        self.is_worthwhile = np.array([factor is not None for factor in self._factors])

    def taken(self) -> tuple[Floats, Floats, Floats]:
        squares, products = _diagonals(self._diagonal**2), self._slacks * self._prices
        guess = self._direction(-squares, -products)
        shortest = np.minimum(*self._lengths(guess))
        aim = (1 - shortest) ** 2 * self._gap / (squares.shape[1] + products.shape[1])
        cross = guess.scaled_matrix @ guess.scaled_multiplier
        way = self._direction(
            aim[:, None, None] * np.eye(squares.shape[1]) - squares - (cross + cross.mT) / 2,
            aim[:, None] - products - guess.slacks * guess.prices,
        )
        primal, dual = (self.is_worthwhile * length for length in self._lengths(way))
        matrices = self._matrices + primal[:, None, None] * way.matrix
        change = self._scaling.mT @ way.scaled_multiplier @ self._scaling
        multipliers = self._multipliers + dual[:, None, None] * (change + change.mT) / 2
        prices = self._prices + dual[:, None] * way.prices
        gap = (matrices * multipliers).sum(axis=(1, 2)) + (self._region.slacks(matrices) * prices).sum(axis=1)
        self.is_worthwhile &= gap + (1 - dual) * np.abs(self._residual).sum(axis=1) > _GAP
        return matrices, multipliers, prices

    def _newton_factors(self) -> list[Floats | None]:
        from scipy.linalg.lapack import dpotrf

        region, weights = self._region, 2**0.5 * self._scaling.mT @ self._scaling
        firsts, seconds = weights.take(region.first, 1), weights.take(region.second, 1)
        newton, across = firsts.take(region.first, 2), firsts.take(region.second, 2)
        newton *= seconds.take(region.second, 2)
        across *= seconds.take(region.first, 2)
        newton += across
        diagonals = np.einsum("kii->ki", newton)
        diagonals += region.summed(self._prices / self._slacks)
        diagonals *= 1 + 1e-14
        factored = (dpotrf(own.T, overwrite_a=True, clean=False) for own in newton)
        return [None if failed else factor for factor, failed in factored]

    def _direction(self, of_the_matrix: Floats, of_the_bounds: Floats) -> _Direction:
        """The Newton step that changes the products of slacks and multipliers by so much."""
        from scipy.linalg.lapack import dpotrs

        region, scaling = self._region, self._scaling
        total = 2 * of_the_matrix / (self._diagonal[:, :, None] + self._diagonal[:, None])
        pulls = self._residual + 2 * region.entries(scaling.mT @ total @ scaling)
        pulls -= region.summed(region.sides * of_the_bounds / self._slacks)
        moves = np.array(
            [0 * x if f is None else dpotrs(f, x)[0] for f, x in zip(self._factors, pulls, strict=True)]
        )
        matrix = np.zeros_like(scaling)
        matrix[:, region.first, region.second] = matrix[:, region.second, region.first] = moves
        scaled, slacks = scaling @ matrix @ scaling.mT, -region.sides * moves[:, region.bounded]
        prices = (of_the_bounds - self._prices * slacks) / self._slacks
        return _Direction(matrix, scaled, total - scaled, slacks, prices)

    def _lengths(self, way: _Direction) -> tuple[Floats, Floats]:
        """The longest steps, up to 1, that keep the matrix and its multiplier well inside their cones."""
        sizes = np.sqrt(self._diagonal[:, :, None] * self._diagonal[:, None])

        def length(scaled: Floats, linear: Floats) -> Floats:
            fall = np.minimum(np.linalg.eigvalsh(scaled / sizes)[:, 0], linear.min(axis=1, initial=0))
            return np.asarray(_TO_THE_BOUNDARY / np.maximum(-fall, _TO_THE_BOUNDARY))

        return (
            length(way.scaled_matrix, way.slacks / self._slacks),
            length(way.scaled_multiplier, way.prices / self._prices),
        )


def _diagonals(rows: Floats) -> Floats:
    return np.asarray(rows[:, :, None] * np.eye(rows.shape[1]))
