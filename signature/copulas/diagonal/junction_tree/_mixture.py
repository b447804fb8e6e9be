"""The extremal mixture whose signs form a Markov chain along a clique tree."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

import numpy as np

from signature._base.arrays import Floats, Integers, Signs
from signature._base.labels import Labels
from signature._base.threads import map_blocks
from signature.copulas.diagonal._implicit import ImplicitMixture
from signature.copulas.diagonal.junction_tree._layout import Tree
from signature.extremal._subsets import Subsets, kappa_to_agreement

_STEPS_IN_A_BLOCK = 32


class TreeMixture(ImplicitMixture):
    """Each sign is drawn given a few earlier ones. `shown` names the tree's variables that the copula has."""

    def __init__(self, labels: Labels, tree: Tree, chances: Floats, shown: Integers | None = None) -> None:
        self._labels, self._tree, self._chances = labels, tree, chances
        self._shown = np.arange(tree.d) if shown is None else shown

    def __repr__(self) -> str:
        return f"TreeMixture({self.d} variables, treewidth {max(map(len, self._tree.scopes))})"

    @property
    def _marginals(self) -> Floats:
        from signature.copulas.diagonal.junction_tree._kernels import marginalise

        marginals = np.empty(len(self._chances))
        marginalise(self._tree.links, self._chances, marginals, self._tree.spare())
        return marginals

    def _entropy(self) -> float:
        """Of the signs of all the tree's variables."""
        roots = int((self._tree.links.parents < 0).sum())
        return roots * math.log(2) - float(self._marginals @ np.log(np.maximum(self._chances, 1e-300)))

    def _agreements(self, subsets: Subsets) -> Floats:
        from signature.copulas.diagonal.junction_tree._kernels import row_means

        shown, result = self._shown.tolist(), np.full(len(subsets), np.nan)
        steps = np.sort(self._tree.turns[self._shown[[subsets.first, subsets.second]]], axis=0)
        if len(subsets) <= len(self._chances) // 8:
            inside = Subsets(self._tree.d, (tuple(shown[v] for v in subset) for subset in subsets.members))
            own = self._tree.own_rows(inside)
            row_means(self._tree.links, own, self._marginals, result, self._tree.spare())
        apart = np.isnan(result[subsets.pair_rows])
        firsts, places = np.unique(steps[0, apart], return_inverse=True)
        result[subsets.pair_rows[apart]] = self._taus_with(firsts)[places, steps[1, apart]]
        for row in np.flatnonzero(np.isnan(result)):
            result[row] = kappa_to_agreement(2 * self._all_plus(self._shown[list(subsets.members[row])]))
        return np.asarray(np.clip(result, -1, 1))

    def _kendall(self) -> Floats:
        steps = self._tree.turns[self._shown]
        later = self._taus_with(steps)[:, steps]
        matrix = np.clip(later + later.T, -1, 1)
        np.fill_diagonal(matrix, 1)
        return matrix

    def _taus_with(self, firsts: Integers) -> Floats:
        from signature.copulas.diagonal.junction_tree._kernels import taus_with

        taus, marginals = np.zeros((len(firsts), self._tree.d)), self._marginals

        def fill(start: int) -> None:
            work = np.empty(len(marginals))
            for k in range(start, min(start + _STEPS_IN_A_BLOCK, len(firsts))):
                taus_with(self._tree.links, self._chances, marginals, firsts[k], work, taus[k])

        list(map_blocks(fill, range(0, len(firsts), _STEPS_IN_A_BLOCK)))
        return taus

    def _all_plus(self, variables: Integers) -> float:
        """Pass the evidence towards the roots. Each table is held for both signs of its own variable."""
        tree, chance = self._tree, 1.0
        waiting = {int(step): np.array([[1.0], [0.0]]) for step in tree.turns[variables]}
        while waiting:
            step = min(waiting)
            plus, minus = waiting.pop(step) * tree.table(self._chances, step)
            if (parent := int(tree.links.parents[step])) < 0:
                chance *= (plus[0] + minus[0]) / 2
            else:
                message = np.array([plus + minus[::-1], minus + plus[::-1]])
                waiting[parent] = waiting.get(parent, 1.0) * message[:, tree.map(step)]
        return chance

    def _draw_signs(self, n: int, rng: np.random.Generator) -> Signs:
        tree = self._tree
        signs = np.empty((tree.d, n), np.int8)
        for step in reversed(range(tree.d)):
            if scope := tree.scopes[step]:
                chance, parent = tree.table(self._chances, step)[patterns(signs, scope)], signs[scope[-1]]
                signs[tree.order[step]] = np.where(rng.random(n) < chance, parent, -parent)
            else:
                signs[tree.order[step]] = rng.choice([1, -1], n)
        return signs[self._shown].T

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> TreeMixture:
        return TreeMixture(Labels(labels), self._tree, self._chances, self._shown[positions])


def patterns(signs: Signs, scope: list[int]) -> Integers:
    """The pattern of a step's neighbours in each column of `signs`."""
    codes = np.zeros(signs.shape[1], np.int32)
    for variable in reversed(scope[:-1]):
        codes += codes + (signs[variable] != signs[scope[-1]])
    return codes  # type: ignore[return-value]
