"""The linear relaxation of a repair, over the halfspaces that are known so far."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from signature._base.arrays import Floats, Integers
from signature._base.budget import Budget
from signature.solvers.backends._highs import GrowingProgram
from signature.solvers.settings import CLOSED, NEGLIGIBLE
from signature.spec.certificates._branching import Constraint, Leaf, Programme

# Where changes are counted, their sizes cost this little, so that the smaller of two solutions is chosen.
_NUDGE = 1e-4
# The shares of an entry's range at which a cost that is not linear is sampled.
_SAMPLES = np.append(1e-4, np.linspace(0, 1, 17)[1:])[:, None, None]
_MOST_IDLE_SOLVES = 20


class Relaxed(NamedTuple):
    leaf: Leaf
    point: Floats | None
    moves: Floats
    """How far each entry counts as moving up, and as moving down: from 0 to 1."""
    underestimates: Floats | None = None
    """Where the cost is not linear, how much of each entry's cost the programme leaves out."""


class Master:
    """The linear programme that bounds one case of the tree.

    Each entry is the sum of a part within its given range, plus a rise, minus a fall. Those are the first
    three blocks of columns. Two more blocks go with the rises and the falls. Where changes are counted, they
    are relaxed indicators of whether the entry moves that way. Where the cost is a power of the change,
    they are its epigraph variables, which secants bound from below.
    """

    def __init__(self, programme: Programme) -> None:
        self._programme, choices, norm = programme, programme.choices, programme.norm
        self._count = count = len(choices.low)
        self._longest = 2 * choices.coordinates.stretch + 1
        largest = float(choices.scales.max(initial=0)) or 1.0
        self._unit, self._scales = norm.cost_of(largest), choices.scales / largest
        of_sizes, last = np.tile(self._scales / choices.metric.stretch, 2), np.zeros(2 * count)
        if norm.is_count:
            of_sizes, last = _NUDGE * of_sizes, np.tile(choices.counts / largest, 2)
        elif norm.is_curved:
            of_sizes, last = 0 * of_sizes, np.tile(self._scales**norm.power, 2)
        self._program = GrowingProgram(np.concatenate([np.zeros(count), of_sizes, last]))
        self._rows: list[Constraint | None] = []
        self._idle = np.zeros(0)
        if programme.is_counting:
            # An entry moves only as far as its indicator allows.
            rooms = np.concatenate([choices.most - choices.high, choices.low - choices.least])
            self._append(
                [
                    (count + np.array([k, 2 * count + k]), np.array([-1, room]), 0.0)
                    for k, room in enumerate(rooms)
                ],
                permanent=True,
            )
        if programme.budget < math.inf:
            # This budget limits the number of changes.
            self._append(
                [(np.arange(3 * count, 5 * count), -np.tile(choices.counts, 2), -programme.budget)],
                permanent=True,
            )

    def add(self, rows: Sequence[Constraint], *, permanent: bool = False) -> None:
        n = self._count
        self._append(
            [
                (row.places + n * (3 + (row.coefficients < 0)), np.abs(row.coefficients), row.bound)
                if row.cover
                else (
                    np.concatenate([row.places, row.places + n, row.places + 2 * n]),
                    np.outer([1, 1, -1], row.coefficients).ravel(),
                    row.bound,
                )
                for row in rows
            ],
            rows,
            permanent=permanent,
        )

    def solve(self, low: Floats, high: Floats, budget: Budget) -> Relaxed | None:
        """None when the budget ran out or HiGHS failed."""
        choices, n = self._programme.choices, self._count
        ends = [
            np.array(
                [
                    np.clip(x, choices.low, choices.high),
                    np.maximum(x - choices.high, 0),
                    np.maximum(choices.low - y, 0),
                ]
            )
            for x, y in [(low, high), (high, low)]
        ]
        programme = self._programme
        if programme.is_counting:
            last = [(end[1:] > 0) * 1.0 for end in ends]
        else:
            most = programme.norm.cost_of(self._longest) if programme.norm.is_curved else 0.0
            last = [np.zeros((2, n)), np.full((2, n), most)]
        if programme.is_bent:
            slopes = self._slopes_below(ends[0][1:], ends[1][1:])
            costs = (self._scales * slopes).ravel()
            self._program.set_costs(np.concatenate([np.zeros(n), costs, np.zeros(2 * n)]))
        self._forget()
        while (
            solved := self._program.solve(np.append(ends[0], last[0]), np.append(ends[1], last[1]), budget)
        ) is not None:
            values, prices = solved
            budget.spend(150 + n / 2 + len(prices) / 5)
            if values is None or not self._add_secants(values.reshape(5, n)):
                break
        if solved is None or budget.stopped or len(prices) != len(self._rows):
            return None
        self._idle = np.where(prices != 0, np.minimum(self._idle, 0), self._idle + 1)
        prices = np.abs(prices) * (1 if values is None else self._unit)
        used = [k for k in np.flatnonzero(prices).tolist() if self._rows[k] is not None]
        price = float(prices[2 * n]) if self._programme.budget < math.inf else 0.0
        leaf = Leaf([cast(Constraint, self._rows[k]) for k in used], prices[used], price)
        if values is None:
            return Relaxed(leaf, None, np.zeros((2, n)))
        free, rise, fall, *moves = values.reshape(5, n)
        point, missing = np.clip(free + rise - fall, low, high), None
        if programme.is_bent:
            moved, least = np.array([rise, fall]), ends[0][1:]
            gaps = self._sizes(moved) - self._sizes(least) - slopes * (moved - least)
            missing = choices.scales * gaps.sum(axis=0)
        return Relaxed(leaf, point, np.array(moves), missing)

    def _sizes(self, moves: Floats) -> Floats:
        """The sizes in the metric of some rises and falls in the coordinates."""
        choices = self._programme.choices
        edges = np.array([choices.high, choices.low])
        return choices.sizes(edges + moves * np.array([[1], [-1]]), edges)

    def _slopes_below(self, least: Floats, most: Floats) -> Floats:
        """The steepest lines that start at the least moves, and stay below their sizes up to the most."""
        widths = np.maximum(most - least, CLOSED)
        chords = (self._sizes(least + _SAMPLES * widths) - self._sizes(least)) / (_SAMPLES * widths)
        # The slight flattening allows for the points between the samples.
        return np.asarray(chords.min(axis=0) * (1 - widths / 100))

    def _add_secants(self, columns: Floats) -> bool:
        """A power is at least the line through the allowed values on either side. Whether one was new."""
        if not self._programme.norm.is_curved:
            return False
        choices, n, rows = self._programme.choices, self._count, []
        for side, (sign, edge) in enumerate([(1, choices.high), (-1, choices.low)]):
            sizes, point = columns[1 + side], edge + sign * columns[1 + side]
            a, b = (
                np.clip(sign * (snap(point) - edge), 0, self._longest)
                for snap in (choices.at_most, choices.at_least)
            )
            apart, power = np.abs(b - a) > 1e-6, self._programme.norm.power
            secants = (b**power - a**power) / np.where(apart, b - a, 1)
            slopes = np.where(apart, secants, power * ((a + b) / 2) ** (power - 1))
            offsets = a**power - slopes * a
            short = (choices.scales > 0) & (offsets + slopes * sizes > columns[3 + side] + 10 * NEGLIGIBLE)
            rows += [
                (k + n * np.array([3 + side, 1 + side]), np.array([1, -slopes[k]]), offsets[k])
                for k in np.flatnonzero(short)
            ]
        self._append(rows, permanent=True)
        return bool(rows)

    def _append(
        self,
        entries: Sequence[tuple[Integers, Floats, float]],
        rows: Sequence[Constraint] = (),
        *,
        permanent: bool,
    ) -> None:
        self._program.add(entries)
        self._rows += rows or [None] * len(entries)
        self._idle = np.append(self._idle, np.full(len(entries), -np.inf if permanent else 0))

    def _forget(self) -> None:
        """Drop the rows that have long been slack. They slow every solve, and are easy to find again."""
        if len(idle := np.flatnonzero(self._idle > _MOST_IDLE_SOLVES)) > self._count:
            self._program.remove(idle)
            self._rows = [
                row for row, count in zip(self._rows, self._idle, strict=True) if count <= _MOST_IDLE_SOLVES
            ]
            self._idle = np.delete(self._idle, idle)
