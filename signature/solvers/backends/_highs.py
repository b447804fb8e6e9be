"""The adapter for HiGHS: a linear programme that keeps its basis while columns and costs change."""

from dataclasses import dataclass

import highspy
import numpy as np

from signature._base.arrays import Floats, Integers, Numbers
from signature._base.clock import Clock
from signature.solvers.settings import NEGLIGIBLE

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    # New columns and costs leave the basis primal feasible, so the primal method resumes where it was.
    "simplex_strategy": 4,
    "simplex_scale_strategy": 0,
    # The tightest that HiGHS accepts.
    "primal_feasibility_tolerance": NEGLIGIBLE,
    "dual_feasibility_tolerance": NEGLIGIBLE,
}
_SECONDS_BETWEEN_CHECKS = 0.5


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats
    reduced_costs: Floats
    prices: Floats
    """One multiplier for each row."""


class WarmProgram:
    """Minimise cost'x subject to low <= A x <= high and x >= 0."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        none = np.zeros(0, np.int32)
        self._highs.addRows(len(low), low, high, 0, none, none, np.zeros(0))

    def add(self, columns: Numbers, costs: Floats) -> None:
        """Append columns, given one in each row of an array."""
        owners, rows = np.nonzero(columns)
        count = len(columns)
        starts = np.searchsorted(owners, np.arange(count)).astype(np.int32)
        values = columns[owners, rows].astype(float)
        free = np.full(count, np.inf)
        self._highs.addCols(
            count, costs, np.zeros(count), free, len(rows), starts, rows.astype(np.int32), values
        )

    def remove(self, positions: Integers) -> None:
        self._highs.deleteCols(len(positions), positions.astype(np.int32))

    def set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def solve(self, clock: Clock) -> Solution | None:
        """None when time ran out or HiGHS failed. That is never evidence of anything."""
        restarted = False
        while not clock.expired:
            # HiGHS compares its limit with the time of all runs so far. Short runs let Ctrl-C through.
            turn = min(clock.remaining, _SECONDS_BETWEEN_CHECKS)
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + turn)
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                found = self._highs.getSolution()
                return Solution(np.array(found.col_value), np.array(found.col_dual), np.array(found.row_dual))
            if status != highspy.HighsModelStatus.kTimeLimit:
                if restarted:
                    break
                restarted = True
                self._highs.clearSolver()
        return None
