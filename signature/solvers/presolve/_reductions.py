"""Making a large problem smaller: merging variables that move as one, and cutting at small separators."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from signature._base.arrays import Integers, Signs
from signature._base.labels import Subset
from signature.copulas._elliptical import EllipticalCopula
from signature.copulas.junction_tree._layout import Tree
from signature.extremal._order import indices_of
from signature.extremal._subsets import Subsets
from signature.extremal.exact._minimum import EXACT_FLOAT_TOTAL
from signature.spec._box import Box
from signature.spec._spec import box_of
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._witness import Atoms, Implicit, Witness

_DETERMINED = 3
_LARGEST_BLOCK_TO_SPLIT = 400


@dataclass(frozen=True, eq=False)
class Merged:
    """Variable k is variable classes[k] of the smaller box, times flips[k]."""

    box: Box
    classes: Integers
    flips: Signs
    parents: Integers
    """The variable that each is tied to, on the way to the first of its class. That one is its own."""

    def lift(self, witness: Witness) -> Witness | None:
        if isinstance(witness, Atoms):
            return Atoms(witness.signs[:, self.classes] * self.flips, witness.weights)
        if isinstance(witness.copula, EllipticalCopula):
            correlation = witness.copula.correlation[np.ix_(self.classes, self.classes)]
            return Implicit(EllipticalCopula(correlation * np.outer(self.flips, self.flips)))
        return None

    def lift_cut(self, halfspace: Halfspace, box: Box) -> Halfspace | None:
        """The same conflict among the entries of the larger box. None if it would be too hard to verify.

        Each term moves to the entry that limits it most. That changes its value only where a tie on the way
        there is broken, and a term on each such tie makes up for it.
        """
        firsts = np.unique(self.classes, return_index=True)[1]
        first, second = box.subsets.first, box.subsets.second
        lower, higher = np.sort(self.classes[[first, second]], axis=0)
        flips, parents = self.flips.tolist(), self.parents.tolist()
        ends = np.array([box.low, box.high]) * self.flips[first] * self.flips[second]
        terms: Counter[Subset] = Counter()
        bound = halfspace.bound
        for (a, b), c in halfspace.terms.items():
            i, j = firsts[[a, b]].tolist()
            if len(rows := np.flatnonzero((lower == a) & (higher == b))):
                i, j = box.subsets.members[rows[(c * ends[:, rows]).max(axis=0).argmin()]]
            terms[i, j] += c * flips[i] * flips[j]
            for variable in i, j:
                while (parent := parents[variable]) != variable:
                    terms[min(variable, parent), max(variable, parent)] -= (
                        abs(c) * flips[variable] * flips[parent]
                    )
                    bound, variable = bound - abs(c), parent
        lifted = Halfspace(dict(sorted(terms.items())), bound)
        exact = sum(map(abs, terms.values())) <= EXACT_FLOAT_TOTAL
        return lifted if exact and Tree.of(Subsets(box.d, terms)) is not None else None


def merged(box: Box) -> Merged | None:
    """Join the variables that a tau of 1 or -1 ties together. The caller checks whatever it lifts."""
    extreme = np.flatnonzero((box.low >= 1 - 1e-14) | (box.high <= 1e-14 - 1))
    if not len(extreme) or not box.subsets.pairs_only:
        return None
    import networkx as nx

    graph: Any = nx.empty_graph(box.d)
    graph.add_weighted_edges_from((*box.subsets.members[row], np.sign(box.low[row])) for row in extreme)
    classes, flips = np.empty(box.d, np.int64), np.ones(box.d, np.int8)
    parents = np.arange(box.d)
    for number, members in enumerate(sorted(nx.connected_components(graph), key=min)):
        classes[list(members)] = number
        for known, new in nx.bfs_edges(graph, min(members)):
            flips[new], parents[new] = flips[known] * graph[known][new]["weight"], known
    first, second = box.subsets.first, box.subsets.second
    ends = np.sort(np.array([box.low, box.high]) * flips[first] * flips[second], axis=0)
    ranges: dict[tuple[int, ...], tuple[float, float]] = {}
    for pair, (low, high) in zip(
        np.sort(classes[[first, second]], axis=0).T.tolist(), ends.T.tolist(), strict=True
    ):
        if pair[0] != pair[1]:
            old_low, old_high = ranges.get(tuple(pair), (low, high))
            ranges[tuple(pair)] = min(max(low, old_low), old_high), max(min(high, old_high), old_low)
    return Merged(box_of(int(classes.max()) + 1, ranges), classes, flips, parents)


def pieces(box: Box) -> list[Integers]:
    """Groups of variables that can be solved alone, each meeting the earlier ones in one such separator.

    A separator has at most three variables, with a number for each pair. That fixes its distribution.
    """
    import networkx as nx

    if box.is_full_matrix:
        return [np.arange(box.d)]
    graph: Any = nx.empty_graph(box.d)
    graph.add_edges_from(pair for subset in box.subsets.members for pair in combinations(subset, 2))
    numbers = box.exact_subsets()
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


def glued(d: int, groups: Sequence[Integers], mixtures: Sequence[Atoms]) -> Atoms:
    """One mixture with each of these as a margin. Coupling by quantiles keeps it as short as their sum."""
    signs, weights, seen = np.ones((1, d), np.int8), np.ones(1), np.zeros(d, bool)
    for group, new in zip(groups, mixtures, strict=True):
        shared = seen[group]
        sides = [(signs[:, group[shared]], weights), (new.signs[:, shared], new.weights)]
        (left, left_edges), (right, right_edges) = (_quantiles(*side) for side in sides)
        edges = np.unique(np.concatenate([[0], left_edges, right_edges]))
        middles, wide = (edges[:-1] + edges[1:]) / 2, np.diff(edges) > 1e-15
        left = left[np.searchsorted(left_edges[:-1], middles[wide])]
        right = right[np.searchsorted(right_edges[:-1], middles[wide])]
        signs, weights = signs[left], np.diff(edges)[wide]
        flips = (sides[0][0][left, :1] * sides[1][0][right, :1]).prod(axis=1, keepdims=True)
        signs[:, group[~shared]] = new.signs[right][:, ~shared] * flips
        seen[group] = True
    return Atoms.of(signs, weights)


def _quantiles(separator: Signs, weights: Any) -> tuple[Integers, Any]:
    order = np.argsort(indices_of(separator * separator[:, :1]), kind="stable")
    return order, np.cumsum(weights[order])
