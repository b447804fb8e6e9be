"""Splitting the variables into groups that can be solved alone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from signature._base.arrays import Floats, Integers, Signs
from signature._base.labels import Labels, Subset
from signature.copulas.diagonal._product_mixture import ProductMixture
from signature.extremal._order import indices_of
from signature.solvers.presolve._reduction import Part, Reduction
from signature.solvers.settings import LAST_DIGIT, MOST_DENSE
from signature.spec._box import Box
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Atoms, Implicit, Witness

# The pairs of up to three signs fix their distribution.
_DETERMINED = 3
_LARGEST_BLOCK_TO_SPLIT = 400
_MOST_BYTES = 1 << 27


class Zeros(Reduction):
    """Groups with nothing but zeros between them: flipping each at random makes them uncorrelated."""

    @classmethod
    def of(cls, whole: Objective) -> Zeros | None:
        box = whole.box
        linking = (box.low > 0) | (box.high < 0) | (box.subsets.sizes > 2)
        return (
            None if linking.all() or box.d > MOST_DENSE else cls._into(whole, box.subsets.components(linking))
        )

    @classmethod
    def _into(cls, whole: Objective, owners: Integers) -> Zeros | None:
        if (owners[whole.box.subsets.first] == owners[whole.box.subsets.second]).all():
            return None
        groups = (np.flatnonzero(owners == owner) for owner in np.unique(owners))
        return cls(whole, [Part(group, whole.within(group)) for group in groups])

    def witness(self, witnesses: Sequence[Witness]) -> Witness | None:
        """The rows of a Hadamard matrix are enough, as the flips need be independent only in pairs."""
        from scipy.linalg import hadamard

        if (joined := _glued(self, witnesses, coins=True)) is None:
            return None
        d, owners, rows = self.whole.box.d, self._owners, joined[0]
        if rows.dtype != np.int8:
            # A fair coin needs no flips.
            rows[:, alone := np.bincount(owners)[owners] == 1] = 0
            owners = np.unique(np.where(alone, owners[alone.argmin()], owners), return_inverse=True)[1]
        if (size := 1 << int(owners.max()).bit_length()) * rows.nbytes > _MOST_BYTES:
            return None
        rows = (hadamard(size, np.int8)[:, None, owners] * rows).reshape(-1, d)
        weights = np.tile(joined[1] / size, size)
        if rows.dtype == np.int8:
            return Atoms(rows, weights)
        return Implicit(ProductMixture(Labels(range(d)), rows, weights))

    def coarser(self, subsets: Iterable[Subset]) -> Iterator[Reduction]:
        for owners in sorted({tuple(np.unique(self._owners[list(subset)]).tolist()) for subset in subsets}):
            united = np.where(np.isin(self._owners, owners), -1, self._owners)
            if len(owners) > 1 and (found := self._into(self.whole, united)) is not None:
                yield found

    def essential_rows(self) -> Integers:
        subsets = self.whole.box.subsets
        crossing = subsets.pair_rows[self._owners[subsets.first] != self._owners[subsets.second]]
        return np.setdiff1d(np.arange(len(subsets)), crossing)

    @cached_property
    def _owners(self) -> Integers:
        owners = np.empty(self.whole.box.d, np.int64)
        for number, part in enumerate(self.parts):
            owners[part.variables] = number
        return owners


class Separators(Reduction):
    """Pieces of the pattern, each meeting the earlier ones in variables whose pairs are hard numbers."""

    @classmethod
    def of(cls, whole: Objective) -> Separators | None:
        box = whole.box
        if len(box.subsets.pair_rows) == math.comb(box.d, 2) and whole.has_distinct_rows:
            return None
        groups = _pieces(box, whole.hard_box.exact_subsets())
        return cls(whole, [Part(group, whole.within(group)) for group in groups]) if len(groups) > 1 else None

    def witness(self, witnesses: Sequence[Witness]) -> Witness | None:
        joined = _glued(self, witnesses)
        return joined and Atoms(*joined)


def _pieces(box: Box, numbers: set[Subset]) -> list[Integers]:
    import networkx as nx

    graph: Any = nx.empty_graph(box.d)
    graph.add_edges_from(pair for subset in box.subsets.members for pair in combinations(subset, 2))
    groups = [{variable} for variable in nx.isolates(graph)]
    blocks: Any = nx.biconnected_components(graph)
    for block in blocks:
        groups += (
            _split(graph.subgraph(block), numbers) if 4 < len(block) <= _LARGEST_BLOCK_TO_SPLIT else [block]
        )
    # Taking the largest overlap first walks along the clique tree.
    members = np.zeros((len(groups), box.d), bool)
    for row, group in zip(members, groups, strict=True):
        row[list(group)] = True
    overlaps, seen, ordered = np.zeros(len(groups)), np.zeros(box.d, bool), []
    for _ in groups:
        chosen = int(overlaps.argmax())
        ordered.append(np.flatnonzero(members[chosen]))
        overlaps += members[:, members[chosen] & ~seen].sum(axis=1)
        overlaps[chosen], seen = -np.inf, seen | members[chosen]
    return ordered


def _split(block: Any, numbers: set[tuple[int, ...]]) -> list[set[int]]:
    import networkx as nx

    tree: Any = nx.approximation.treewidth_min_degree(nx.Graph(block))[1]
    tree.remove_edges_from(
        [
            (a, b)
            for a, b in tree.edges
            if len(a & b) <= _DETERMINED and all(pair in numbers for pair in combinations(sorted(a & b), 2))
        ]
    )
    groups = list({frozenset().union(*bags) for bags in nx.connected_components(tree)})
    return sorted((set(group) for group in groups if not any(group < other for other in groups)), key=sorted)


def _glued(
    reduction: Reduction, witnesses: Sequence[Witness], *, coins: bool = False
) -> tuple[Any, Floats] | None:
    """The rows and weights of one mixture with these margins. Coupling by quantiles keeps it short.

    Groups that share no variable may also be mixtures of coins. The rows then hold the mean of each sign.
    """
    d = reduction.whole.box.d
    signs: Any = np.ones((1, d), np.int8)
    rows: Any
    weights, seen = np.ones(1), np.zeros(d, bool)
    for (group, _), new in zip(reduction.parts, witnesses, strict=True):
        if isinstance(new, Atoms):
            rows, shares = new.signs, new.weights
        elif coins and isinstance(new.copula, ProductMixture):
            rows, shares, signs = new.copula._biases, new.copula._weights, signs.astype(float)
        else:
            return None
        shared = seen[group]
        sides = [(signs[:, group[shared]], weights), (rows[:, shared], shares)]
        (left, left_edges), (right, right_edges) = (_quantiles(*side) for side in sides)
        edges = np.unique(np.concatenate([[0], left_edges, right_edges]))
        middles, wide = (edges[:-1] + edges[1:]) / 2, np.diff(edges) > LAST_DIGIT
        left = left[np.searchsorted(left_edges[:-1], middles[wide])]
        right = right[np.searchsorted(right_edges[:-1], middles[wide])]
        signs, weights = signs[left], np.diff(edges)[wide]
        flips = (sides[0][0][left, :1] * sides[1][0][right, :1]).prod(axis=1, keepdims=True)
        signs[:, group[~shared]] = rows[right][:, ~shared] * flips
        seen[group] = True
    return signs, weights / weights.sum()


def _quantiles(separator: Signs, weights: Any) -> tuple[Integers, Any]:
    order = np.argsort(indices_of(separator * separator[:, :1]), kind="stable")
    return order, np.cumsum(weights[order])
