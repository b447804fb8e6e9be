"""Maximum entropy on a clique tree: the cost follows the treewidth, and is linear in d."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.clock import Clock
from signature._base.labels import Labels
from signature.extremal._subsets import Subsets
from signature.solvers._atoms import Unlisted
from signature.solvers._newton import conjugate_gradients
from signature.solvers._oracle import Oracle
from signature.solvers._tree import Regressions, Tree
from signature.solvers._tree_mixture import TreeMixture


class TreeFamily:
    """The distributions with weights proportional to exp(score), for the rows of a sparse pattern."""

    def __init__(self, tree: Tree, subsets: Subsets, clock: Clock) -> None:
        from scipy.sparse import csr_array

        self.tree, self.subsets, self.clock = tree, subsets, clock
        self.labels = Labels(range(tree.d))
        self.oracle = Oracle(subsets, tree.plan)
        self.own = tree.own_rows(subsets)
        self.cliques = cliques = tree.clique_rows(self.own)
        self.work = np.empty(tree.links.starts[-1])
        steps = np.repeat(np.arange(tree.d), np.diff(self.own.starts))
        sizes = np.diff(cliques.starts)[steps]
        starts = np.append(0, np.cumsum(sizes))
        columns = cliques.rows[np.arange(starts[-1]) + np.repeat(cliques.starts[steps] - starts[:-1], sizes)]
        self.residuals = csr_array((np.zeros(len(columns)), columns, starts), (len(subsets),) * 2)
        self.memory = Regressions(starts, self.residuals.data, np.zeros(len(self.work)), np.zeros(tree.d))

    def ceiling(self, direction: Floats) -> float:
        """No sign vector scores more in this direction."""
        return math.inf if self.clock.expired else self.oracle.maximise(direction, self.clock)[1]

    def __call__(self, multipliers: Floats) -> TiltedTree:
        return TiltedTree(self, multipliers)


class TiltedTree:
    def __init__(self, family: TreeFamily, multipliers: Floats) -> None:
        from signature.solvers._tree_kernels import condition

        self._family, self._links, self._multipliers = family, family.tree.links, multipliers
        self._chances = np.zeros(len(family.work))
        self.log_partition = condition(self._links, family.own, multipliers, self._chances)

    @cached_property
    def mixture(self) -> TreeMixture:
        return TreeMixture(self._family.labels, self._family.tree, self._chances)

    @property
    def witness(self) -> Unlisted:
        return Unlisted(self.mixture, self._multipliers)

    @cached_property
    def means(self) -> Floats:
        return self._row_means(self._marginals)

    def solve(self, vector: Floats, free: Flags, damping: Floats) -> Floats:
        from signature.solvers._tree_kernels import perturb, regress

        family, marginals = self._family, self._marginals
        regress(self._links, family.own, family.cliques, marginals, free, damping, family.memory)
        residuals = family.residuals

        def covariance(change: Floats) -> Floats:
            family.work[:] = 0
            perturb(self._links, family.own, self._chances, marginals, change, family.work)
            return self._row_means(family.work)

        return conjugate_gradients(
            covariance, lambda x: residuals @ x @ residuals, vector, free, damping, family.clock
        )

    @cached_property
    def _marginals(self) -> Floats:
        return self.mixture._marginals

    def _row_means(self, tables: Floats) -> Floats:
        from signature.solvers._tree_kernels import row_means

        means = np.empty(len(self._family.subsets))
        row_means(self._links, self._family.own, tables, means)
        return means
