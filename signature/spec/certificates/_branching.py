"""The proof of an integer repair's floor: a tree of cases, and multipliers that bound each case.

With any multipliers of valid inequalities, the problem falls apart into one choice for each entry, and the
sum of the cheapest choices is a lower bound (Neumaier and Shcherbina 2004). So no solver need be trusted.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Floats, Integers
from signature.extremal._subsets import Subsets
from signature.spec.certificates._choices import Choices
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._pair_terms import PairTerms
from signature.spec.certificates._tolerance import SHARP, SHARP_IN_CORRELATIONS, TOLERANCE


@dataclass(frozen=True, eq=False)
class Constraint:
    """A halfspace on the rows of some choices, with its largest coefficient scaled to 1.

    As a `cover` it says instead that enough entries move its way to make up for the given values' miss.
    """

    halfspace: Halfspace
    places: Integers
    coefficients: Floats
    bound: float
    cover: bool = False

    @staticmethod
    def of(halfspace: Halfspace, subsets: Subsets) -> Constraint:
        if isinstance(halfspace.terms, PairTerms):
            places = np.flatnonzero(along := halfspace.along(subsets))
            values = along[places]
        else:
            found = [(row, c) for s, c in halfspace.terms.items() if (row := subsets.rows.get(s)) is not None]
            places, values = (
                np.array([row for row, _ in found], np.int64),
                np.array([c for _, c in found], float),
            )
        sizes = np.abs(values)
        size, blanks = float(sizes.max(initial=0)) or 1.0, halfspace.total - float(sizes.sum())
        return Constraint(halfspace, places, values / size, (halfspace.bound - max(blanks, 0)) / size)

    @property
    def moves(self) -> tuple[Integers, Integers]:
        """Where its entries' helpful moves stand in an array of rises and falls."""
        return (self.coefficients < 0) * 1, self.places

    def miss(self, low: Floats, high: Floats) -> float:
        return self.bound - float(
            self.coefficients @ np.where(self.coefficients > 0, high[self.places], low[self.places])
        )

    def as_cover(self, choices: Choices) -> Constraint | None:
        if (miss := self.miss(choices.low, choices.high) - TOLERANCE * np.abs(self.coefficients).sum()) <= 0:
            return None
        up, down = (choices.most - choices.high)[self.places], (choices.low - choices.least)[self.places]
        shares = np.clip(self.coefficients * np.where(self.coefficients > 0, up, down) / miss, -1, 1)
        return Constraint(self.halfspace, self.places, shares, 1.0, cover=True)


class Leaf(NamedTuple):
    rows: list[Constraint]
    multipliers: Floats
    budget_price: float = 0.0


@dataclass(eq=False)
class Node:
    """A case. It is settled by its leaf, or split into a row being at most `at`, and above it."""

    leaf: Leaf
    row: int = -1
    at: float = 0.0
    children: tuple[Node, ...] = ()

    def cases(self, low: Floats, high: Floats) -> list[tuple[Floats, Floats]]:
        below, above = high.copy(), low.copy()
        below[self.row], above[self.row] = (
            min(self.at, high[self.row]),
            max(np.nextafter(self.at, np.inf), low[self.row]),
        )
        return [(low, below), (above, high)]


@dataclass(frozen=True, eq=False)
class Programme:
    """The least cost among some choices, whose weighted count of changes may have a budget."""

    choices: Choices
    norm: str
    """Under "largest", the choices are those within a radius, and the question is whether there are any."""
    budget: float = math.inf

    def bound(self, leaf: Leaf, low: Floats, high: Floats) -> float:
        """What a leaf proves about the cost between some ends. Infinite if no choice is left there."""
        count, multipliers = len(low), np.maximum(leaf.multipliers, 0)
        price = max(leaf.budget_price, 0.0) if self.budget < math.inf else 0.0
        pulls, constant = (
            np.zeros(3 * count),
            float(multipliers @ [row.bound for row in leaf.rows]) - (price and price * self.budget),
        )
        if leaf.rows:
            sizes = [len(row.places) for row in leaf.rows]
            amounts = np.concatenate([row.coefficients for row in leaf.rows]) * np.repeat(multipliers, sizes)
            covers = np.repeat([row.cover for row in leaf.rows], sizes)
            places = np.concatenate([row.places for row in leaf.rows]) + count * covers * (1 + (amounts < 0))
            pulls = np.bincount(places, np.where(covers, np.abs(amounts), amounts), 3 * count).astype(float)
        constant -= NOISE * (abs(constant) + float(np.abs(pulls).sum()))
        without, with_cost = self._cheapest(pulls.reshape(3, count), price, low, high)
        return math.inf if without + constant > 0 else max(with_cost + constant, 0.0)

    def rounded_up(self, bound: float) -> float:
        """A count of changes is a multiple of the least weight, where every weight is."""
        counts = self.choices.counts[self.choices.counts > 0]
        if self.norm != "fewest" or bound == math.inf or not len(counts):
            return bound
        unit = next((u for u in (float(counts.min()), 1.0) if not (counts / u % 1).any()), 0.0)
        return unit * math.ceil(bound / unit - TOLERANCE) if unit else bound

    def floor(self, root: Node) -> float:
        """The least bound over all leaves. Each row is derived again from its halfspace."""
        derived: dict[int, Constraint | None] = {}
        least, waiting = math.inf, [(root, self.choices.least, self.choices.most)]
        while waiting:
            node, low, high = waiting.pop()
            if node.children:
                waiting += [
                    (child, *case) for child, case in zip(node.children, node.cases(low, high), strict=True)
                ]
                continue
            for row in (row for row in node.leaf.rows if id(row) not in derived):
                plain = Constraint.of(row.halfspace, self.choices.subsets)
                derived[id(row)] = plain.as_cover(self.choices) if row.cover else plain
            kept = [k for k, row in enumerate(node.leaf.rows) if derived[id(row)] is not None]
            rows = [cast(Constraint, derived[id(node.leaf.rows[k])]) for k in kept]
            least = min(
                least, self.bound(Leaf(rows, node.leaf.multipliers[kept], node.leaf.budget_price), low, high)
            )
        return self.rounded_up(least)

    def _cheapest(self, pulls: Floats, price: float, low: Floats, high: Floats) -> tuple[float, float]:
        """Each entry stays, moves up or moves down. The least totals without the cost, and with it."""
        choices, (pull, for_up, for_down) = self.choices, pulls
        counts, scales = choices.counts, choices.scales * (self.norm in ("squares", "absolute"))
        pieces = [
            (np.maximum(low, choices.low), np.minimum(high, choices.high), choices.low, None),
            (np.maximum(low, np.nextafter(choices.high, np.inf)), high, choices.high, for_up),
            (low, np.minimum(high, np.nextafter(choices.low, -np.inf)), choices.low, for_down),
        ]
        best = np.full((2, len(low)), np.inf)
        for start, stop, edge, reward in pieces:
            start, stop = choices.at_least(start), choices.at_most(stop)
            open_ = start <= stop
            points = [start, stop] = [np.where(open_, end, 0) for end in (start, stop)]
            fixed = np.where(open_, 0 if reward is None else price * counts - reward, np.inf)
            if reward is not None and self.norm == "squares":
                turn = np.clip(edge + pull / np.maximum(2 * scales**2, 1e-200), start, stop)
                points += [np.clip(snap(turn), start, stop) for snap in (choices.at_most, choices.at_least)]
            for point in points:
                cost = (
                    0.0
                    if reward is None
                    else counts
                    if self.norm == "fewest"
                    else (scales * np.abs(point - edge)) ** (1 + (self.norm == "squares"))
                )
                best = np.minimum(best, [fixed - pull * point, fixed - pull * point + cost])
        return float(best[0].sum()), float(best[1].sum())


def halfspaces_in(root: Node) -> list[Halfspace]:
    found, waiting = {}, [root]
    while waiting:
        node = waiting.pop()
        waiting += node.children
        found.update({id(row.halfspace): row.halfspace for row in node.leaf.rows if not node.children})
    return list(found.values())


@dataclass(frozen=True, eq=False)
class Branching:
    """A floor by cases. Under "fewest", a second tree is about the total change at that count."""

    root: Node
    tie_break: Node | None = None

    def halfspaces(self) -> list[Halfspace]:
        found = halfspaces_in(self.root) + (halfspaces_in(self.tie_break) if self.tie_break else [])
        return list({id(halfspace): halfspace for halfspace in found}.values())

    def proves(self, choices: Choices, norm: str, point: Floats) -> tuple[float, bool]:
        """A floor in the measure's own units, and whether an allowed point is optimal in the coordinates."""
        cost, unit = choices.cost(point, norm), min(1.0, float(choices.scales.max(initial=0)))
        if norm == "largest":
            floor = cost * (Programme(choices.within_radius(cost), norm).floor(self.root) == math.inf)
        else:
            floor = min(Programme(choices, norm).floor(self.root), cost)
        cost, floor = (math.sqrt(cost), math.sqrt(floor)) if norm == "squares" else (cost, floor)
        optimal = cost - floor <= SHARP * max(unit, cost)
        if norm != "fewest":
            return floor / choices.coordinates.steepest, optimal
        total = choices.cost(point, "absolute")
        least = 0.0 if self.tie_break is None else Programme(choices, "absolute", cost).floor(self.tie_break)
        return floor, optimal and total - least <= SHARP_IN_CORRELATIONS * max(unit, total)
