"""Concepts over all decreasing sets: by minimum cuts where one set is free, by listing where two are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Flags, Numbers, row_blocks
from signature.discrete.concepts import _grid as grid
from signature.discrete.concepts._weights import MAX_LONG_GRID, Failure, Region, Weights, worst
from signature.errors import LimitError

MAX_POINTS = 2_000
MAX_ARCS = 1_000_000
"""Summed over all the minimum cuts of one question."""
MAX_SETS = 8_000
MAX_NA_VARIABLES = 10
MAX_SET_WORK = 2 * 10**11
"""Pairs of sets times cells."""
_QUICK_ARCS = 30_000
_SCREEN = 1e-11
"""More than the rounding error of a covariance in floats."""
_REMEDY = "Merge levels, or take a margin."


class _Poset:
    """The distinct points of some variables, ordered coordinatewise."""

    def __init__(self, weights: Weights, axes: Sequence[int]) -> None:
        codes = weights.cells.codes
        self.axes, self.of_cell = tuple(axes), np.zeros(codes.shape[1], np.int64)
        for axis in axes:
            keys = self.of_cell * weights.cells.shape[axis] + codes[axis]
            _, examples, self.of_cell = np.unique(keys, return_index=True, return_inverse=True)
        self.size = len(examples)
        within_limit(self.size, MAX_POINTS, "The number of points to search for decreasing sets", _REMEDY)
        self.points = codes[:, examples][list(axes)].T

    @cached_property
    def above(self) -> Flags:
        """Whether one point lies strictly above another. Only later points do."""
        above = ~np.eye(self.size, dtype=bool)
        for levels in self.points.T:
            above &= levels[:, None] >= levels
        return above

    @cached_property
    def covers(self) -> Numbers:
        """The pairs (above, below) with no point between."""
        steps = self.above.astype(np.float32)
        return np.argwhere(self.above & (steps @ steps == 0))

    def region(self, members: Flags) -> Region:
        tops = members & ~self.above[members].any(axis=0)
        return Region(self.axes, "<=", self.points[tops].tolist())

    def heaviest(self, gains: Sequence[int]) -> Flags:
        """The decreasing set of greatest total gain: the source side of a minimum cut."""
        import networkx as nx

        source, sink = self.size, self.size + 1
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(self.size + 2))
        # An arc without a capacity cannot be cut.
        graph.add_edges_from(self.covers.tolist())
        for point, gain in enumerate(gains):
            if gain:
                graph.add_edge(*((source, point) if gain > 0 else (point, sink)), capacity=abs(gain))
        return np.isin(np.arange(self.size), list(nx.minimum_cut(graph, source, sink)[1][0]))

    def decreasing_sets(self) -> list[int]:
        """As bit masks, without the empty set and the whole."""
        sets = [0]
        for point, row in enumerate(self.above):
            needed = int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little")
            sets += [members | 1 << point for members in sets if members & needed == needed]
            if len(sets) > MAX_SETS:
                raise LimitError(
                    f"PA and NA are limited to {MAX_SETS:,} decreasing sets, and this table has more. "
                    "Merge levels, take a margin, or ask for WPA or WNA, which they imply."
                )
        return sets[1:-1]

    def members(self, sets: list[int]) -> Flags:
        width = (self.size + 7) // 8
        packed = np.frombuffer(b"".join(mask.to_bytes(width, "little") for mask in sets), np.uint8)
        return np.unpackbits(packed.reshape(-1, width), axis=1, count=self.size, bitorder="little") > 0


def one_against_rest(weights: Weights, sign: int, regression: bool, most: int = MAX_ARCS) -> Failure | None:
    """PRD and NRD if `regression`, else WPA and WNA."""
    axes = _varying(weights)
    if failure := _in_pairs(weights, sign, regression):
        return failure
    if (len(axes) < 3 and _pairs_fit(weights)) or _is_plain(weights, sign):
        return None
    posets = {axis: _Poset(weights, [k for k in axes if k != axis]) for axis in axes}
    steps = {axis: list(_steps(weights, axis, regression)) for axis in axes}
    arcs = sum(len(steps[axis]) * (poset.size + len(poset.covers)) for axis, poset in posets.items())
    within_limit(arcs, most, "The number of arcs in all minimum cuts", _REMEDY)
    for axis, poset in posets.items():
        levels = weights.cells.codes[axis]
        for earlier, later in steps[axis]:
            groups = (levels == earlier, levels == later) if regression else (levels <= earlier, slice(None))
            first, second = (weights.sums(poset.of_cell, poset.size, g).astype(object) for g in groups)
            a, b = first.sum(), second.sum()
            gains = sign * (second * a - first * b)
            allowed = weights.tol * weights.total * (a + b if regression else b) if weights.tol else 0
            if gains[gains > 0].sum() <= allowed:
                continue
            members = poset.heaviest(gains.tolist())
            if gains[members].sum() <= allowed:
                continue
            if regression:
                conditions = [Region.on(axis, "==", level) for level in (earlier, later)]
                return Failure("conditional", [poset.region(members), *conditions])
            return Failure("product", [Region.on(axis, "<=", earlier), poset.region(members)])
    return None


def association(weights: Weights, sign: int) -> Failure | None:
    """PA and NA. A monotone function is a positive sum of indicators, so sets are enough."""
    axes = _varying(weights)
    if sign < 0 and len(axes) <= 3:
        # Of two disjoint groups, one is then a single variable.
        return one_against_rest(weights, sign, False)
    if failure := _in_pairs(weights, sign, False):
        return failure
    if _is_plain(weights, sign) or (len(axes) == 2 and _has_monotone_tail(weights, axes)):
        return None
    try:
        listed = _listed(weights, axes, sign)
    except LimitError as refusal:
        try:
            failure = one_against_rest(weights, sign, False, _QUICK_ARCS)
        except LimitError:
            failure = None
        if failure is None:
            raise refusal from None
        return failure
    return next(filter(None, (_covariances(weights, sign, *pair) for pair in listed)), None)


_Family = tuple[_Poset, list[int]]


def _listed(weights: Weights, axes: list[int], sign: int) -> list[tuple[_Family, _Family]]:
    def family(group: Sequence[int]) -> _Family:
        poset = _Poset(weights, group)
        return poset, poset.decreasing_sets()

    cells = len(weights.cells.masses)
    within_limit(cells, MAX_POINTS, "The number of cells with mass for PA and NA", _REMEDY)
    if sign > 0:
        whole = family(axes)
        return [(whole, whole)]
    within_limit(
        len(axes), MAX_NA_VARIABLES, "The number of variables for NA", "Take a margin, or ask for WNA."
    )
    listed, work = [], 0
    # A set on some variables is also a set on more, so splits of all the variables are enough.
    for size in range(1, len(axes)):
        for group in combinations(axes[1:], size):
            first, second = family([k for k in axes if k not in group]), family(group)
            work += len(first[1]) * len(second[1]) * cells
            within_limit(work, MAX_SET_WORK, "For NA, pairs of sets times cells", _REMEDY)
            listed.append((first, second))
    return listed


def _covariances(weights: Weights, sign: int, *families: _Family) -> Failure | None:
    """Screen all pairs of sets in floats, and settle the doubtful ones in integers."""
    posets, members = [poset for poset, _ in families], [poset.members(sets) for poset, sets in families]
    first, second = (own[:, poset.of_cell] for own, poset in zip(members, posets, strict=True))
    masses, total = weights.cells.masses, weights.total
    p = np.asarray(masses / total, float)
    centred = sign * (second - (second @ p)[:, None]) * p
    sizes, allowed = (second @ masses).astype(object), weights.tol * total**2 if weights.tol else 0
    for block in row_blocks(len(first), max(len(second), len(p))):
        covariances = first[block] @ centred.T
        doubtful = covariances < (-weights.tol if weights.tol else _SCREEN)
        for i in np.argsort(covariances.min(axis=1), kind="stable"):
            if not len(rivals := np.flatnonzero(doubtful[i])):
                continue
            inside = first[block][i]
            both = (second[rivals][:, inside] @ masses[inside]).astype(object)
            if at := worst(sign * (int(masses[inside].sum()) * sizes[rivals] - both * total) - allowed, 0):
                chosen = members[0][block][i], members[1][rivals[at]]
                return Failure("product", [own.region(x) for own, x in zip(posets, chosen, strict=True)])
    return None


def _steps(weights: Weights, axis: int, regression: bool) -> Iterator[tuple[int, int]]:
    """The levels to compare. With floats, also across levels too light to pass a comparison on."""
    light = weights.margin(axis) < weights.tol**0.25 * weights.total if weights.tol and regression else None
    size = weights.cells.shape[axis]
    count = 0
    for earlier in range(size - 1):
        for later in range(earlier + 1, size):
            count += 1
            within_limit(count, MAX_ARCS, "The number of minimum cuts", _REMEDY)
            yield earlier, later
            if light is None or not light[later]:
                break


def _varying(weights: Weights) -> list[int]:
    return [axis for axis, size in enumerate(weights.cells.shape) if size > 1]


def _pairs_fit(weights: Weights) -> bool:
    return bool(np.prod(sorted(weights.cells.shape)[-2:]) <= MAX_LONG_GRID)


def _in_pairs(weights: Weights, sign: int, regression: bool) -> Failure | None:
    """A failure in a two-way margin, which is a failure of the whole. Margins too large are passed over."""
    for pair in combinations(_varying(weights), 2):
        if weights.cells.shape[pair[0]] * weights.cells.shape[pair[1]] > MAX_LONG_GRID:
            continue
        two = weights.marginal(pair)
        if regression:
            failure = grid.conditionals(two, sign, "==", 0) or grid.conditionals(two, sign, "==", 1)
        else:
            failure = grid.orthants(two, sign)
        if failure:
            return Failure(failure.form, [r._replace(axes=(pair[r.axes[0]],)) for r in failure.regions])
    return None


def _is_plain(weights: Weights, sign: int) -> bool:
    """Independence has every concept here, and comonotonicity every positive one."""
    whole = Weights(weights.cells, weights.total, 0.0)
    return (sign > 0 and grid.chain(whole, 1, False) is None) or grid.is_independent(weights)


def _has_monotone_tail(weights: Weights, axes: list[int]) -> bool:
    """LTD or RTI, in either direction, makes a pair associated."""
    two = weights.marginal(axes)
    return _pairs_fit(two) and any(
        grid.conditionals(two, 1, relation, given) is None for relation in ("<=", ">=") for given in (0, 1)
    )
