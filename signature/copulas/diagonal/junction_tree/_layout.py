"""The clique tree of a sparse pattern, laid out in flat arrays for the kernels.

Step c eliminates one variable. Its table has a bit for each neighbour left, set where that neighbour's sign
differs from the variable's own. The highest bit belongs to the neighbour that goes next: the parent step.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from signature._base.arrays import Floats, Integers, Numbers
from signature.extremal._subsets import Subsets
from signature.extremal.exact._elimination import Elimination, best_elimination

_WIDEST = 21
_MOST_CELLS = 1 << 24
_MOST_ROWS_IN_A_CLIQUE = 400


class Links(NamedTuple):
    """The tree itself."""

    starts: Integers
    """Where each table begins."""
    parents: Integers
    map_starts: Integers
    maps: Numbers
    """For each cell of the parent, the pattern of the step's neighbours: a cell of its table's lower half."""


class Rows(NamedTuple):
    """Some rows for each step, as masks. One bit above the neighbours' stands for the variable itself."""

    starts: Integers
    rows: Integers
    masks: Integers


class Tree:
    def __init__(self, plan: Elimination) -> None:
        self.plan = plan
        self.order = np.array(plan.order, np.int64)
        self.turns = np.argsort(self.order)
        turns = self.turns.tolist()
        self.scopes = [sorted(others, key=turns.__getitem__, reverse=True) for others in plan.neighbours]
        """The neighbours of each step, from its lowest bit up."""
        parents = [turns[scope[-1]] if scope else -1 for scope in self.scopes]
        maps = [self._map(step, parent) for step, parent in enumerate(parents)]
        starts = _offsets([1 << len(scope) for scope in self.scopes])
        self.links = Links(starts, np.array(parents), _offsets(list(map(len, maps))), np.concatenate(maps))

    @staticmethod
    def of(subsets: Subsets) -> Tree | None:
        """None where the tables would be too large."""
        plan = best_elimination(subsets.d, subsets.members, _WIDEST)
        if plan is None or plan.cells > 2 * _MOST_CELLS:
            return None
        widths = dict(zip(plan.order, map(len, plan.neighbours), strict=True))
        turns = {variable: turn for turn, variable in enumerate(plan.order)}
        mapped = sum(1 << widths[min(others, key=turns.__getitem__)] for others in plan.neighbours if others)
        crowded = (
            not subsets.pairs_only and subsets.load(np.ones(len(subsets))).max() > _MOST_ROWS_IN_A_CLIQUE
        )
        return None if crowded or mapped > 4 * _MOST_CELLS else Tree(plan)

    @property
    def d(self) -> int:
        return len(self.order)

    def spare(self) -> Floats:
        """Room for a kernel to work in: twice the largest table."""
        return np.empty(2 * np.diff(self.links.starts).max())

    def table(self, values: Numbers, step: int) -> Numbers:
        return values[self.links.starts[step] : self.links.starts[step + 1]]

    def map(self, step: int) -> Numbers:
        return self.links.maps[self.links.map_starts[step] : self.links.map_starts[step + 1]]

    def own_rows(self, subsets: Subsets) -> Rows:
        """Each row at the step of its first variable to go. A row that fits no table is left out."""
        found = []
        bits = [
            {v: 1 << k for k, v in enumerate([*s, own])}
            for s, own in zip(self.scopes, self.plan.order, strict=True)
        ]
        turns = self.turns.tolist()
        for row, subset in enumerate(subsets.members):
            step = min(map(turns.__getitem__, subset))
            if all(variable in bits[step] for variable in subset):
                found.append((step, row, sum(bits[step][variable] for variable in subset)))
        steps, rows, masks = np.array(sorted(found), np.int64).reshape(-1, 3).T.copy()
        return Rows(np.searchsorted(steps, np.arange(self.d + 1)), rows, masks)

    def clique_rows(self, own: Rows) -> Rows:
        """For each step, the rows among its neighbours and then its own."""
        rows: list[Integers] = [own.rows[:0]] * self.d
        masks = rows.copy()
        for step in reversed(range(self.d)):
            mine = slice(own.starts[step], own.starts[step + 1])
            rows[step], masks[step] = own.rows[mine], own.masks[mine]
            if (parent := self.links.parents[step]) >= 0:
                top, below = 1 << len(self.scopes[parent]), set(self.scopes[step])
                outside = sum(1 << k for k, v in enumerate(self.scopes[parent]) if v not in below)
                inside = masks[parent] & outside == 0
                kept = masks[parent][inside]
                moved = self.map(step)[kept % top] + (kept // top << len(below) - 1)
                rows[step], masks[step] = (
                    np.append(rows[parent][inside], rows[step]),
                    np.append(moved, masks[step]),
                )
        return Rows(_offsets(list(map(len, rows))), np.concatenate(rows), np.concatenate(masks))

    def _map(self, step: int, parent: int) -> Numbers:
        if parent < 0:
            return np.zeros(0, np.uint32)
        places = {variable: 1 << bit for bit, variable in enumerate(self.scopes[step])}
        patterns = np.zeros(1 << len(self.scopes[parent]), np.uint32)
        for bit, variable in enumerate(self.scopes[parent]):
            np.add(patterns[: 1 << bit], places.get(variable, 0), out=patterns[1 << bit : 2 << bit])
        return patterns


def _offsets(sizes: list[int]) -> Integers:
    return np.cumsum([0, *sizes], dtype=np.int64)
