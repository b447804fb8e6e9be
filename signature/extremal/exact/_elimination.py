"""Variable elimination: exact maxima over sign vectors, at a cost set by treewidth and not by d."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Flags, Floats, Signs
from signature._base.labels import Subset
from signature.extremal._subsets import Subsets

_NARROW = 6


@dataclass(frozen=True)
class Elimination:
    """An order in which to remove the variables, and the neighbours that each has left at its turn."""

    order: list[int]
    neighbours: list[Subset]

    @property
    def cells(self) -> int:
        """The total size of the tables that this order needs."""
        return sum(2 << len(others) for others in self.neighbours)


def best_elimination(d: int, members: Sequence[Subset], widest: int) -> Elimination | None:
    """The cheaper of minimum fill-in and, for bands and grids, sweeping from one end to the other."""
    if sum(len(subset) == 2 for subset in members) > widest * d:
        return None
    plan = elimination_order(d, members, widest)
    if plan is not None and max(map(len, plan.neighbours)) <= _NARROW:
        return plan
    swept = (
        elimination_in_order(members, order, widest)
        for order in (list(range(d)), _narrowest_band(d, members))
    )
    return min(filter(None, [plan, *swept]), key=lambda plan: plan.cells, default=None)


def _narrowest_band(d: int, members: Sequence[Subset]) -> list[int]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    first, second = np.array([(subset[0], other) for subset in members for other in subset[1:]] or [(0, 0)]).T
    return list(reverse_cuthill_mckee(csr_array((np.ones(len(first)), (first, second)), (d, d))).tolist())


def elimination_in_order(members: Sequence[Subset], order: list[int], widest: int) -> Elimination | None:
    adjacent, neighbours = _adjacency(len(order), members), []
    for variable in order:
        if adjacent[variable].bit_count() > widest:
            return None
        neighbours.append(tuple(_bits(adjacent[variable])))
        for other in neighbours[-1]:
            adjacent[other] = (adjacent[other] | adjacent[variable]) & ~(1 << other | 1 << variable)
    return Elimination(order, neighbours)


def _adjacency(d: int, members: Iterable[Subset]) -> list[int]:
    adjacent = [0] * d
    for subset in members:
        mask = sum(1 << variable for variable in subset)
        for variable in subset:
            adjacent[variable] |= mask ^ (1 << variable)
    return adjacent


def elimination_order(d: int, members: Iterable[Subset], widest: int) -> Elimination | None:
    """Greedy minimum fill-in; None once a variable has more than `widest` neighbours left.

    Only the scores near a removed variable are updated, so the time is about linear in d.
    """
    adjacent = _adjacency(d, members)

    def score(variable: int) -> tuple[float, int, int]:
        around = adjacent[variable]
        if (degree := around.bit_count()) > widest:
            return np.inf, degree, variable
        missing = sum((around & ~adjacent[other]).bit_count() - 1 for other in _bits(around))
        return missing, degree, variable

    current = {variable: score(variable) for variable in range(d)}
    queue = sorted(current.values())
    order, neighbours = [], []
    while current:
        top = heapq.heappop(queue)
        fill, degree, variable = top
        if current.get(variable) != top:
            continue
        if degree > widest:
            return None
        del current[variable]
        around = touched = adjacent[variable]
        order.append(variable)
        neighbours.append(tuple(_bits(around)))
        for other in neighbours[-1]:
            adjacent[other] = (adjacent[other] | around) & ~(1 << other | 1 << variable)
            if fill:
                touched |= adjacent[other]
        for other in _bits(touched):
            current[other] = score(other)
            heapq.heappush(queue, current[other])
    return Elimination(order, neighbours)


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def eliminate(subsets: Subsets, direction: Floats, plan: Elimination) -> tuple[float, Signs]:
    """The highest score and a sign vector that has it. Exact for integers whose sizes sum below 2^53."""
    best, choices = _sweep(subsets, direction, plan, np.maximum)
    bits = [0] * subsets.d
    for step, (scope, take_minus) in reversed(list(enumerate(choices))):
        bits[step] = int(take_minus[tuple(bits[later] for later in scope)])
    signs = np.empty(subsets.d, dtype=np.int8)
    signs[plan.order] = 1 - 2 * np.array(bits)
    return best, signs


def log_partition(subsets: Subsets, direction: Floats, plan: Elimination) -> float:
    """The logarithm of the sum of exp(score) over all 2^d sign vectors."""
    return _sweep(subsets, direction, plan, np.logaddexp)[0]


def _sweep(
    subsets: Subsets, direction: Floats, plan: Elimination, combine: np.ufunc
) -> tuple[float, list[tuple[list[int], Flags]]]:
    """The scores of all vectors combined, and for each step when its better sign is minus."""
    turn = {variable: step for step, variable in enumerate(plan.order)}
    waiting: list[list[tuple[list[int], Floats]]] = [[] for _ in plan.order]
    for subset, coefficient in zip(subsets.members, direction.tolist(), strict=True):
        table = np.full((2,) * len(subset), -coefficient)
        table.flat[[0, -1]] = coefficient
        scope = sorted(turn[variable] for variable in subset)
        waiting[scope[0]].append((scope, table))

    best, choices = 0.0, []
    for step, others in enumerate(plan.neighbours):
        scope = sorted(turn[variable] for variable in others)
        total = np.zeros((2,) * (len(scope) + 1))
        for own, table in waiting[step]:
            total += table.reshape([2 if axis in own else 1 for axis in [step, *scope]])
        waiting[step].clear()
        choices.append((scope, total[1] > total[0]))
        if scope:
            waiting[scope[0]].append((scope, combine(*total)))
        else:
            best += float(combine(*total))

    return best, choices
