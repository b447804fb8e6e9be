"""Why some moves are not enough, although they touch every conflict: a Benders cut.

A small linear programme sets only the entries that may move. If it fails, its multipliers add up a few
inequalities to one in which those moves cancel, and that is a new conflict among the other entries.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import lcm

import numpy as np

from signature._base.arrays import Flags, Floats, Integers
from signature._base.budget import Budget
from signature.solvers._work import sweeps
from signature.solvers.backends._highs import GrowingProgram
from signature.solvers.repairs._walks import Walks
from signature.spec.certificates._branching import Constraint
from signature.spec.certificates._choices import Choices
from signature.spec.certificates._halfspace import Halfspace

_MOST_ROUNDS, _BATCH, _MOST_CELLS = 25, 30, 400_000
_MISSED, _ROOM, _FINEST = 1e-6, 0.02, 60


class Refuter:
    """Similar moves fail for similar reasons, so the latest inequalities are tried before any walk."""

    def __init__(self, choices: Choices, walks: Walks) -> None:
        self._choices, self._walks, self._rows = choices, walks, list[Constraint]()
        self._table, self._bounds, self._slacks = np.zeros((0, len(choices.low))), np.zeros(0), np.zeros(0)

    def cover_against(self, moves: Flags, budget: Budget) -> Constraint | None:
        """A cover that these rises and falls violate. None if the walks find nothing against them."""
        choices = self._choices
        low, high = choices.freeing(moves[1])[0], choices.freeing(moves[0])[1]
        free, point = np.flatnonzero(low < high), np.clip(0, choices.low, choices.high)
        # The last column is the miss.
        program, rows = GrowingProgram(np.append(np.zeros(len(free)), 1)), list[Constraint]()
        for _ in range(_MOST_ROUNDS):
            if not len(cuts := self._violated(point, budget)):
                break
            table, rows = self._table[cuts], rows + [self._rows[k] for k in cuts]
            bounds = self._bounds[cuts] - table @ np.where(low < high, 0, low)
            table = np.column_stack([table[:, free], self._slacks[cuts]])
            program.add(
                [(np.flatnonzero(x), x[x != 0], bound) for x, bound in zip(table, bounds, strict=True)]
            )
            budget.spend(250 + 8 * len(cuts))
            solved = program.solve(np.append(low[free], -_ROOM), np.append(high[free], np.inf), budget)
            if solved is None or solved[0] is None:
                break
            if solved[0][-1] * self._slacks.max() > _MISSED:
                cover = Constraint.of(_added(rows, np.abs(solved[1])), choices.subsets).as_cover(choices)
                budget.spend(900)
                return cover if cover and np.abs(cover.coefficients) @ moves[cover.moves] < 1 else None
            point[free] = solved[0][:-1]
        return None

    def _violated(self, point: Floats, budget: Budget) -> Integers:
        """The places in the table of some inequalities that exclude a point."""
        budget.spend(30 + sweeps(0.5, self._table.size))
        misses = self._bounds - self._table @ point
        if len(known := np.flatnonzero(misses > _MISSED)):
            return known[np.argsort(-(misses / self._slacks)[known], kind="stable")[:_BATCH]]
        cuts = self._walks.cuts(point, budget)
        table, room = np.zeros((len(cuts), len(point))), max(_MOST_CELLS // len(point), len(cuts))
        for line, cut in zip(table, cuts, strict=True):
            line[cut.places] = cut.coefficients
        self._rows, self._table = (cuts + self._rows)[:room], np.vstack([table, self._table])[:room]
        self._bounds = np.append([cut.bound for cut in cuts], self._bounds)[:room]
        # A long inequality may be missed by more, which keeps the covers short.
        self._slacks = np.append([(len(cut.places) / 3) ** 2 for cut in cuts], self._slacks)[:room]
        budget.spend(sweeps(1, self._table.size))
        return np.arange(len(cuts))


def _added(rows: list[Constraint], prices: Floats) -> Halfspace:
    """The sum of the squares behind some rows, with whole weights in nearly the ratios of their prices."""
    halfspaces = [rows[k].halfspace for k in np.flatnonzero(prices)]
    weights = prices[prices > 0] / [max(map(abs, x.terms.values())) for x in halfspaces]
    ratios = [Fraction(x).limit_denominator(_FINEST) for x in weights / weights.min()]
    scale = min(lcm(*(ratio.denominator for ratio in ratios)), 10**4)
    pairs = zip(halfspaces, ratios, strict=True)
    return Halfspace.from_squares(*(replace(x.squares[0], weight=round(scale * ratio)) for x, ratio in pairs))
