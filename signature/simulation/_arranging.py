"""Columns of fixed values on their way to a matrix: what `reorder` and `match=True` share."""

from __future__ import annotations

import numpy as np
import pandas as pd

from signature._base.arrays import Floats, Integers, Numbers
from signature._base.budget import Budget
from signature._base.labels import entry_name
from signature.errors import OutOfReachError
from signature.simulation._swaps import Arrangement, Swaps
from signature.spec._spec import Spec

USUAL_TOL = 5e-5


class Columns:
    """One for each variable of a spec of pairs. None is constant."""

    def __init__(self, columns: list[Numbers], spec: Spec, rng: np.random.Generator) -> None:
        self.order = np.array([np.argsort(column, kind="stable") for column in columns])
        """For each column as it came, the rows from its least value to its greatest."""
        self.values = [column[rows] for column, rows in zip(columns, self.order, strict=True)]
        self._spec, self._swaps = spec, Swaps(self.values, spec._measure, rng)

    def require_reach(self, slack: float, whose: str, remedy: str) -> None:
        """Raise if no order of two columns gives them their value."""
        spec, box = self._spec, self._spec._problem
        low, high = map(spec._values_in, self._swaps.ends())
        beyond = np.maximum(box.low - high, low - box.high)
        if not (count := int((beyond > slack).sum())):
            return
        entry = spec._labels.entry(box.subsets.members[row := int(beyond.argmax())])
        others = f", as {'is' if count == 2 else 'are'} {count - 1:,} more" if count > 1 else ""
        nearest = box.low[row] if box.low[row] > high[row] else box.high[row]
        raise OutOfReachError(
            f"In any order of {whose}, {spec._measure.tied_symbol}{entry_name(entry)} lies from "
            f"{low[row]:z.4f} to {high[row]:z.4f}, and {nearest:g} is out of reach{others}. {remedy}",
            entry,
            (float(low[row]), float(high[row])),
        )

    def matrix_in(self, rows: Integers) -> Floats:
        self._swaps.place(rows)
        return self._swaps.matrix()

    def polished(self, rows: Integers, tol: float, budget: Budget) -> Arrangement:
        self._swaps.place(rows)
        return self._swaps.polish(self._spec._problem, tol, budget)

    def applied(self, found: Arrangement, frame: pd.DataFrame, places: list[int]) -> pd.DataFrame:
        """A copy of the frame that has these columns at these places, in their new order."""
        arranged = frame.copy()
        for place, source, rows in zip(places, self.order, found.rows, strict=True):
            taken = np.empty(len(frame), np.int64)
            taken[rows] = source
            arranged.isetitem(place, frame.iloc[:, place].array.take(taken))
        return arranged
