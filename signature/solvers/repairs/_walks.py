"""Short hypermetric inequalities that a point violates, and covers that fractional moves violate."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from signature._base.arrays import Floats, Integers
from signature._base.budget import SECOND, Budget
from signature.solvers._work import sweeps
from signature.solvers.repairs._candidates import Candidates
from signature.solvers.separation._hypermetric import distinct_rows, square_of
from signature.solvers.settings import MOST_DENSE, SMALL, UNCOMPILED
from signature.spec.certificates._branching import Constraint
from signature.spec.certificates._halfspace import Halfspace

_WALKS, _STEPS, _TOLLS = 100, 24, np.geomspace(0.1, 2, 32)
# One batch of walks cannot be interrupted, and this many factors take a tenth of a second.
_MOST_CELLS = 500_000
# Every move weighs this much more, so that of two conflicts the shorter is preferred.
_LEAST_WEIGHT = 0.004
# An easy repair of a small matrix is over by then, and never waits for the compiler.
_WORK_BEFORE_COMPILING = 0.2 * SECOND


class Walks:
    """Half of the walks start from conflicts that were found before, and the others from random pairs."""

    def __init__(self, candidates: Candidates) -> None:
        self._choices, self._family = candidates.choices, candidates.family
        self._rng, self._found = np.random.default_rng(0), np.zeros((0, self._choices.subsets.d), np.int64)
        self._rows: dict[bytes, Constraint] = {}
        self._covers: dict[Constraint, Constraint | None] = {}

    def apply(self, budget: Budget) -> bool:
        subsets = self._choices.subsets
        fits = self._family.counts_changes and subsets.pairs_only and SMALL < subsets.d <= MOST_DENSE
        return fits and (subsets.d > UNCOMPILED or budget.work > _WORK_BEFORE_COMPILING)

    def covers(self, moves: Floats, budget: Budget, *, thorough: bool = False) -> list[Constraint]:
        """Covers whose moves add up to less than 1, the lightest first."""
        walks = min(max(_WALKS, moves.size // 4 * thorough), _MOST_CELLS // self._choices.subsets.d)
        rows = self._search(self._given, moves, 1, walks, budget)
        for row in rows:
            if row not in self._covers:
                self._covers[row] = row.as_cover(self._choices)
                budget.spend(25)
        return [cover for row in rows if (cover := self._covers[row])]

    def cuts(self, point: Floats, budget: Budget) -> list[Constraint]:
        """Halfspaces that exclude a point, the shortest first."""
        return self._search(self._ends(point, point), np.zeros((2, len(point))), np.inf, _WALKS, budget)

    @cached_property
    def _given(self) -> Floats:
        return self._ends(self._choices.low, self._choices.high)

    def _ends(self, low: Floats, high: Floats) -> Floats:
        return np.array([self._choices.subsets.matrix(end, 1, 0) for end in (high, -low)])

    def _search(
        self, ends: Floats, moves: Floats, below: float, walks: int, budget: Budget
    ) -> list[Constraint]:
        from signature.solvers.repairs._walk_kernel import lighten

        subsets, rng = self._choices.subsets, self._rng
        vectors, pairs = np.zeros((walks, subsets.d), np.int64), rng.integers(len(subsets), size=walks)
        vectors[np.arange(walks), subsets.first[pairs]] = 1
        vectors[np.arange(walks), subsets.second[pairs]] = -1
        if len(self._found):
            vectors[: walks // 2] = self._found[rng.integers(len(self._found), size=walks // 2)]
        weights = np.array([subsets.matrix(side + _LEAST_WEIGHT, _LEAST_WEIGHT, 0) for side in moves])
        found = lighten(vectors, ends, weights, rng.choice(_TOLLS, walks), _STEPS)
        budget.spend(300 + sweeps(10, weights.size) + walks * _STEPS * (0.05 + subsets.d / 120))
        order = np.argsort(found, kind="stable")[: np.count_nonzero(found < below)]
        vectors = vectors[order[np.sort(distinct_rows(vectors[order].astype(float)))[: walks // 3]]]
        self._found = np.vstack([vectors, self._found])[: 4 * walks]
        return [self._row(vector, budget) for vector in vectors]

    def _row(self, vector: Integers, budget: Budget) -> Constraint:
        key = (vector * np.sign(vector[np.flatnonzero(vector)[0]])).astype(np.int16).tobytes()
        if key not in self._rows:
            self._rows[key] = Constraint.of(
                Halfspace.from_squares(square_of(vector.astype(float))), self._choices.subsets
            )
            budget.spend(40 + 1.5 * len(self._rows[key].places))
        budget.spend(10)
        return self._rows[key]
