"""The relaxation that asks only which entries move: a weighted set cover of the conflicts.

It is far smaller than the programme of `Master`, so it bounds each case first.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.solvers._work import sweeps
from signature.solvers.backends._highs import GrowingProgram
from signature.solvers.repairs._candidates import Candidates
from signature.solvers.repairs._refutation import Refuter
from signature.solvers.repairs._walks import Walks
from signature.solvers.settings import CLOSED
from signature.spec.certificates._branching import Constraint, Leaf

_PASSES, _MOST_PASSES, _MOST_STALLS, _LEAST_GAIN = 2, 200, 6, 1e-3
_MOST_IDLE_SOLVES, _BATCH, _NEARLY_MET = 8, 30, 0.95


class Covered(NamedTuple):
    leaf: Leaf
    moves: Floats | None
    """How far each entry counts as moving up, and as moving down. None if no moves would do."""
    total: float


class Covering:
    def __init__(self, candidates: Candidates, walks: Walks) -> None:
        self._candidates, self._walks, choices = candidates, walks, candidates.choices
        self._choices, self._unit = choices, float(choices.counts.max(initial=0)) or 1.0
        self._refuter = Refuter(choices, walks)
        self._program = GrowingProgram(np.tile(choices.counts / self._unit, 2))
        self._rows: list[Constraint | None] = []
        self._idle = np.zeros(0)
        self._pool, self._starts = list[Constraint](), list[int]()
        self._columns, self._shares = np.zeros(0, np.int64), np.zeros(0)

    def add(self, covers: Sequence[Constraint], *, lasting: bool = False) -> None:
        """A lasting cover was hard to find, so it returns from a pool whenever it is violated again."""
        n = len(self._choices.low)
        lines = [(x.places + n * (x.coefficients < 0), np.abs(x.coefficients), 1.0) for x in covers]
        self._program.add(lines)
        self._note(covers)
        for columns, shares, _ in lines if lasting else []:
            self._starts.append(len(self._columns))
            self._columns, self._shares = np.append(self._columns, columns), np.append(self._shares, shares)
        self._pool += covers if lasting else []

    def tightened(
        self, low: Floats, high: Floats, is_enough: Callable[[float], bool], budget: Budget, *, thorough: bool
    ) -> Covered | None:
        """The set cover between some ends, after a few rounds of cuts or, if thorough, until they stall.

        Whole moves leave nothing to branch on, so they are cut for as long as that is possible.
        """
        covered, stalls = None, 0
        for turn in range(_MOST_PASSES):
            if (solved := self._solve(low, high, budget)) is None:
                break
            stalls = stalls + 1 if covered and solved.total < covered.total * (1 + _LEAST_GAIN) else 0
            covered, moves = solved, solved.moves
            if moves is None or is_enough(solved.total):
                break
            is_whole = bool(np.minimum(moves, 1 - moves).max() < CLOSED)
            if not is_whole and (stalls >= _MOST_STALLS if thorough else turn >= _PASSES):
                break
            if not self._cut(moves, budget, is_whole=is_whole, thorough=thorough):
                break
        return covered

    def _cut(self, moves: Floats, budget: Budget, *, is_whole: bool, thorough: bool) -> bool:
        """Add covers that the moves violate. Whether there were any."""
        walking = self._walks.apply(budget)
        covers = self._walks.covers(moves, budget, thorough=thorough) if walking else []
        if not covers and (thorough or not walking):
            covers = self._candidates.covers_under(moves, budget)
        self.add(covers)
        if (
            walking
            and is_whole
            and not covers
            and (cover := self._refuter.cover_against(moves > 0.5, budget))
        ):
            self.add(covers := [cover], lasting=True)
        return bool(covers)

    def _solve(self, low: Floats, high: Floats, budget: Budget) -> Covered | None:
        """None when the budget ran out or HiGHS failed."""
        choices, n = self._choices, len(low)
        must = np.append(low > choices.high, high < choices.low).astype(float)
        may = np.append(high > choices.high, low < choices.low).astype(float)
        self._forget()
        while (solved := self._program.solve(must, may, budget)) is not None and not budget.stopped:
            values, prices = solved
            budget.spend(200 + n / 5 + len(prices) / 5)
            if values is None or not self._add_violated(values, budget):
                break
        if solved is None or budget.stopped or len(prices) != len(self._rows):
            return None
        self._idle = np.where(prices != 0, 0, self._idle + 1)
        used = {k: row for k in np.flatnonzero(prices).tolist() if (row := self._rows[k]) is not None}
        leaf = Leaf(list(used.values()), np.abs(prices[list(used)]) * self._unit)
        if values is None:
            return Covered(leaf, None, np.inf)
        moves = values.reshape(2, n).clip(0, 1)
        return Covered(leaf._replace(budget_price=1.0), moves, float(moves.sum(axis=0) @ choices.counts))

    def _add_violated(self, values: Floats, budget: Budget) -> bool:
        """Rows from the pool, and those that keep an entry from moving both ways. Whether there were any."""
        n = len(values) // 2
        both = np.flatnonzero(values[:n] + values[n:] > 1 + CLOSED)
        self._program.add([(np.array([k, k + n]), -np.ones(2), -1) for k in both])
        self._note([None] * len(both))
        if not self._pool:
            return bool(len(both))
        budget.spend(sweeps(4, len(self._shares)))
        met = np.add.reduceat(self._shares * values[self._columns], self._starts)
        worst = np.argsort(met, kind="stable")[: min(np.count_nonzero(met < _NEARLY_MET), _BATCH)]
        self.add([self._pool[k] for k in worst])
        return bool(len(both) or len(worst))

    def _note(self, rows: Sequence[Constraint | None]) -> None:
        self._rows += rows
        self._idle = np.append(self._idle, np.zeros(len(rows)))

    def _forget(self) -> None:
        if len(idle := np.flatnonzero(stale := self._idle > _MOST_IDLE_SOLVES)) > _BATCH:
            self._program.remove(idle)
            self._rows = [row for row, gone in zip(self._rows, stale, strict=True) if not gone]
            self._idle = self._idle[~stale]
