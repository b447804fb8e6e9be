"""Swapping values within columns, until a sample's matrix lies in a box.

Short swaps, between rows that are close in a column, are made many at once and hardly change the look of a
sample. Where they stall, long swaps follow one by one, each with its exact gain. Where those stall too, the
few extreme values that carry a Pearson correlation are moved by force, and the long swaps start again.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Floats, Integers, Numbers
from signature._base.budget import SECOND, Budget
from signature.simulation import _long_swaps as exact
from signature.simulation._sample_matrix import is_small, linear_scores, matrix_work, sample_matrix
from signature.spec._box import Box
from signature.spec._measure import Measure, Sees

_MOST_CANDIDATES = 8000
_SAMPLED_ROWS = 20
_RIDGE = 0.3
# In a small sample, a short swap of ranks stays this many times its own length from either end.
_MARGIN = 2
_ROUNDS, _PATIENCE = 4, 4
# Long swaps are sought among this many rows at a time, and the best few are tried in turn.
_POOL, _POOL_FOR_TAU, _TRIED = 128, 48, 24
# No forced move is worth its change to the look of a sample that is this close.
_CLOSE = 1e-3
_FRUITLESS_KICKS, _MOST_KICKED = 40, 4
_WORK_OF_LONG_SWAPS = 5 * SECOND


@dataclass(frozen=True, eq=False)
class Arrangement:
    rows: Integers
    matrix: Floats
    miss: float


class Swaps:
    """The values of each column are sorted. `rows[i]` lists the rows that hold those of column i."""

    def __init__(self, values: list[Numbers], measure: Measure, rng: np.random.Generator) -> None:
        self._measure, self._rng = measure, rng
        self._groups = [[np.searchsorted(own, own, side) for side in ("left", "right")] for own in values]
        scores = (
            [start.astype(np.int32) for start, _ in self._groups]
            if measure.is_tau
            else [linear_scores(column, measure) for column in values]
        )
        self._sorted: Numbers = np.array(scores)
        d, n = self._sorted.shape
        self._scores = np.empty((n, d), self._sorted.dtype)
        self._reach = np.full(d, max(n // 50, 1))
        self._untied = np.sqrt([(n * n - (stop - start).sum()) / 2 for start, stop in self._groups])

    def ends(self) -> tuple[Floats, Floats]:
        """The least and the most that each pair can have: sorted against each other, and sorted alike."""
        (d, n), rising = self._sorted.shape, self._sorted
        if not self._measure.is_tau:
            return rising @ np.ascontiguousarray(rising[:, ::-1]).T / n, rising @ rising.T / n
        if (rising == np.arange(n)).all():
            return np.full((d, d), -1.0), np.ones((d, d))
        both = sample_matrix([*rising, *rising[:, ::-1]], self._measure)
        return both[:d, d:], both[:d, :d]

    def place(self, rows: Integers) -> None:
        self.rows = rows.copy()
        np.put_along_axis(self._scores.T, rows, self._sorted, 1)

    def matrix(self) -> Floats:
        if self._measure.is_tau:
            return sample_matrix(list(self._scores.T), self._measure)
        return np.asarray(self._scores.T @ self._scores / len(self._scores))

    def polish(self, box: Box, tol: float, budget: Budget) -> Arrangement:
        """The best arrangement that was met."""
        self._low = box.subsets.matrix(box.low, -np.inf, -np.inf)
        self._high = box.subsets.matrix(box.high, np.inf, np.inf)
        best = self._by_short_swaps(tol, budget)
        # Among many rows no single swap moves a tau.
        if best.miss <= tol or (self._measure.is_tau and not is_small(*self._scores.shape)):
            return best
        self.place(best.rows)
        budget, idle = budget.at_most(_WORK_OF_LONG_SWAPS), 0
        best = min(best, self._by_long_swaps(tol, budget), key=lambda own: own.miss)
        while best.miss > max(tol, _CLOSE) and idle < _FRUITLESS_KICKS and not budget.expired:
            budget.report(f"misses by {best.miss:.2g}")
            self.place(best.rows)
            self._kick(best.matrix)
            found = self._by_long_swaps(tol, budget)
            idle = 0 if found.miss < 0.95 * best.miss else idle + 1
            best = min(best, found, key=lambda own: own.miss)
        return best

    def _wanted(self, matrix: Floats, i: int | slice = slice(None)) -> Floats:
        return np.asarray(np.minimum(np.maximum(matrix, self._low[i]), self._high[i]) - matrix)

    def _aimed(self, i: int, wanted: Floats) -> Integers:
        """The entries of a row that are fixed, or outside their ranges."""
        return np.flatnonzero((self._low[i] == self._high[i]) | (wanted != 0))

    def _by_short_swaps(self, tol: float, budget: Budget) -> Arrangement:
        (d, n), least, idle = self.rows.shape, np.inf, 0
        step = 300 + min(n / 2, _MOST_CANDIDATES) * d * (0.06 if self._measure.is_tau else 0.02)
        while True:
            matrix = self.matrix()
            miss = float(np.abs(self._wanted(matrix)).max())
            idle = 0 if miss < 0.9 * least else idle + 1
            if miss < least:
                best, least = Arrangement(self.rows.copy(), matrix.copy(), miss), miss
            budget.report(f"misses by {least:.2g}")
            if least <= tol or idle > _PATIENCE or budget.spend(matrix_work(n, d, self._measure)):
                return best
            for i in range(d):
                for _ in range(_ROUNDS):
                    wanted = self._wanted(matrix[i], i)
                    if np.abs(wanted).max() < max(tol / 2, miss / 30):
                        break
                    if budget.spend(step):
                        return best
                    matrix[i] += self._improve(i, wanted, self._aimed(i, wanted))
                    matrix[:, i] = matrix[i]

    def _by_long_swaps(self, tol: float, budget: Budget) -> Arrangement:
        """Least squares, in which an entry that keeps missing gains weight, as in Lawson's minimax method."""
        (d, n), matrix, idle = self.rows.shape, self.matrix(), 0
        best = Arrangement(self.rows.copy(), matrix.copy(), float(np.abs(self._wanted(matrix)).max()))
        weights, step = np.ones((d, d)), 500 + n * d * (0.2 if self._measure.is_tau else 0.002)
        while best.miss > tol and idle <= _PATIENCE:
            for i in self._rng.permutation(d).tolist():
                if budget.spend(step):
                    return best
                matrix[i] = matrix[:, i] = self._swap_far(i, matrix[i], weights[i])
            misses = np.abs(self._wanted(matrix))
            miss = float(misses.max())
            idle = 0 if miss < 0.95 * best.miss else idle + 1
            if miss < best.miss:
                best = Arrangement(self.rows.copy(), matrix.copy(), miss)
            weights = 0.7 * weights + misses / (miss or 1)
        return best

    def _swap_far(self, i: int, row: Floats, weights: Floats) -> Floats:
        """Make the best swaps in a column among a pool of rows. The row of the matrix that results."""
        scores, wanted, is_tau = self._scores, self._wanted(row, i), self._measure.is_tau
        aimed, others = np.zeros(len(row)), np.arange(len(row)) != i
        places = self._aimed(i, wanted)
        aimed[places] = weights[places]
        pool, scales = self._pool(i), others / self._untied / self._untied[i]
        if is_tau:
            effects = exact.concordance_changes(scores, i, pool).T * scales
            gains = (effects * (2 * wanted - effects)) @ aimed
        else:
            gains = exact.linear_gains(scores, i, pool, wanted, aimed)
        partners, loss = gains.argmax(axis=1), weights @ wanted**2
        most = gains[np.arange(len(pool)), partners]
        for k in np.argsort(-most)[: min(_TRIED, int((most > 0).sum()))]:
            a, b = pool[k], pool[partners[k]]
            if is_tau:
                moved = row + exact.concordance_change(scores, i, a, b) * scales
            else:
                moved = row + exact.linear_effect(scores, i, a, b) * others
            if (after := weights @ self._wanted(moved, i) ** 2) < loss:
                row, loss = moved, after
                self._exchange(i, a, b)
        return row

    def _pool(self, i: int) -> Integers:
        """Rows at random. Where sizes count, those with the most extreme values are always among them."""
        n, size = len(self._scores), _POOL_FOR_TAU if self._measure.is_tau else _POOL
        if n <= size:
            return np.arange(n)
        if self._measure.is_tau:
            return self._rng.choice(n, size, replace=False)
        extreme = np.argpartition(-np.einsum("kj,kj->k", self._scores, self._scores), size // 4)[: size // 4]
        ends = self.rows[i, np.arange(-size // 16, size // 16)]
        return np.unique(np.concatenate([extreme, ends, self._rng.choice(n, size * 3 // 4, replace=False)]))

    def _exchange(self, i: int, a: int, b: int) -> None:
        rows, column = self.rows[i], self._scores[:, i]
        first, second = (rows == a).argmax(), (rows == b).argmax()
        rows[first], rows[second], column[a], column[b] = b, a, column[b], column[a]

    def _kick(self, matrix: Floats) -> None:
        """Line up the extremes of a column that misses with those of others, as no single swap would."""
        (d, n), rng, wanted = self.rows.shape, self._rng, self._wanted(matrix)
        chances = (wanted**2).sum(axis=1)
        i, share = rng.choice(d, p=chances / chances.sum()), rng.random()
        target = (matrix + wanted)[i]
        followers = np.flatnonzero((rng.random(d) < 2 * share) & (np.arange(d) != i))
        upper = self._sorted[i, -1] > -self._sorted[i, 0]
        for depth in range(min(int(rng.integers(1, _MOST_KICKED + 1)), n)):
            row = self.rows[i, -1 - depth if upper else depth]
            for j in followers.tolist():
                place = -1 - depth if upper == (target[j] > 0) else depth
                # The weaker the target, the likelier the row is to get an ordinary value instead.
                other = self.rows[j, place] if rng.random() < 2 * abs(target[j]) else rng.integers(n)
                self._exchange(j, row, int(other))

    def _improve(self, i: int, wanted: Floats, aimed: Integers) -> Floats:
        """Make the swaps in a column that together come closest to a change. The change that they make."""
        n, reach = len(self._scores), int(self._reach[i])
        places = np.arange(n - reach)
        places = places[(places + self._rng.integers(2 * reach)) // reach % 2 == 0]
        places = places[self._sorted[i, places] != self._sorted[i, places + reach]]
        is_untied = 2 * self._untied[i] ** 2 > n * (n - 1) - 1
        if self._measure.sees is Sees.RANKS and is_untied and is_small(*self._scores.shape):
            # A step of so many ranks is a leap near either end, and such leaps would thin the joint tails.
            places = places[np.minimum(places, n - 1 - reach - places) >= _MARGIN * (reach - 1)]
        places = self._rng.choice(places, min(len(places), _MOST_CANDIDATES), replace=False)
        # In this order, neighbouring swaps read the same rows from the cache.
        places.sort()
        guesses, effects = self._effects(i, places, places + reach)
        count = 0
        # The two estimates err independently, so their product estimates the Gram matrix without bias. Its
        # inverse gives more weight to the directions in which swaps move the matrix least.
        gram = guesses[:, aimed].T @ effects[:, aimed]
        if gram.trace() > 0:
            values, axes = np.linalg.eigh(gram + gram.T)
            metric = axes / (np.maximum(values, 0) + _RIDGE * values.mean()) @ axes.T
            pulled = guesses[:, aimed] @ metric
            order = np.argsort(((guesses[:, aimed] / 2 - wanted[aimed]) * pulled).sum(axis=1))
            totals = np.cumsum(np.vstack([np.zeros(len(wanted)), effects[order]]), axis=0)
            count = int(((left := (totals - wanted)[:, aimed]) @ metric * left).sum(axis=1).argmin())
        # If many swaps were needed, the next are between more distant rows; if few, between closer ones.
        factor = (
            2.5 if count > len(places) / 5 or len(places) < 20 else 0.4 if count < len(places) / 100 else 1
        )
        self._reach[i] = np.clip(round(reach * factor), 1, max(n // 8, 1))
        if not count:
            return np.zeros(len(wanted))
        first, second = places[order[:count]], places[order[:count]] + reach
        rows = self.rows[i]
        rows[first], rows[second] = rows[second], rows[first]
        self._scores[rows[first], i], self._scores[rows[second], i] = (
            self._sorted[i, first],
            self._sorted[i, second],
        )
        return np.asarray(totals[count] * (np.arange(len(wanted)) != i))

    def _effects(self, i: int, first: Integers, second: Integers) -> tuple[Floats, Floats]:
        """What each swap does to row i of the matrix, estimated twice: to choose it, and to count it."""
        if not self._measure.is_tau:
            lower, upper = (self._scores.take(self.rows[i, places], 0) for places in (first, second))
            effects = (lower - upper) * (upper[:, i] - lower[:, i])[:, None] / len(self._scores)
            return effects, effects
        # Only the pairs with a row between the two change.
        start, stop = self._groups[i][0][first], self._groups[i][1][second]
        ordered = self._scores.take(self.rows[i], 0)
        swaps, spans = np.column_stack([first, second]), np.column_stack([start, stop])
        if is_small(*ordered.shape):
            effects = exact.changes_between(ordered, i, swaps, spans) / self._untied / self._untied[i]
            return effects, effects
        from signature.simulation._swap_kernel import net_changes

        # A systematic sample of those rows stands for all.
        scales = np.outer((stop - start) / _SAMPLED_ROWS, 1 / self._untied / self._untied[i])
        guesses, effects = (
            net_changes(ordered, i, swaps, spans, offsets, _SAMPLED_ROWS) * scales
            for offsets in self._rng.random((2, len(first)))
        )
        return guesses, effects
