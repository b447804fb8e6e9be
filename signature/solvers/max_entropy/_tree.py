"""Maximum entropy on a clique tree: the cost follows the treewidth, and is linear in d."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.budget import Budget
from signature._base.labels import Labels
from signature.copulas.diagonal.junction_tree._layout import Tree
from signature.copulas.diagonal.junction_tree._mixture import TreeMixture
from signature.extremal._subsets import Subsets
from signature.solvers._work import sweeps
from signature.solvers.max_entropy._newton import conjugate_gradients
from signature.solvers.oracle._oracle import Oracle
from signature.spec.certificates._witness import Implicit


class TreeModel:
    """The distributions with weights proportional to exp(score), for the rows of a sparse pattern."""

    def __init__(self, tree: Tree, subsets: Subsets, budget: Budget) -> None:
        from scipy.sparse import csr_array

        from signature.solvers.max_entropy._clique_kernels import Regressions

        self.tree, self.subsets, self.budget = tree, subsets, budget
        self.labels = Labels(range(tree.d))
        self.oracle = Oracle(subsets, tree.plan)
        self.own = tree.own_rows(subsets)
        self.cliques = cliques = tree.clique_rows(self.own)
        self.scratch, self.spare = np.empty(tree.links.starts[-1]), tree.spare()
        steps = np.repeat(np.arange(tree.d), np.diff(self.own.starts))
        sizes = np.diff(cliques.starts)[steps]
        starts = np.append(0, np.cumsum(sizes))
        columns = cliques.rows[np.arange(starts[-1]) + np.repeat(cliques.starts[steps] - starts[:-1], sizes)]
        self.residuals = csr_array((np.zeros(len(columns)), columns, starts), (len(subsets),) * 2)
        factor = np.empty((sizes.max(initial=0),) * 2)
        self.memory = Regressions(
            starts, self.residuals.data, np.zeros(len(self.scratch)), np.zeros(tree.d), factor
        )

    def ceiling(self, direction: Floats) -> float:
        """No sign vector scores more in this direction."""
        return math.inf if self.budget.expired else self.oracle.maximise(direction, self.budget)[1]

    def __call__(self, multipliers: Floats) -> TiltedTree:
        return TiltedTree(self, multipliers)


class TiltedTree:
    def __init__(self, model: TreeModel, multipliers: Floats) -> None:
        from signature.solvers.max_entropy._clique_kernels import condition

        self._model, self._links, self._multipliers = model, model.tree.links, multipliers
        model.budget.spend(sweeps(20, len(model.scratch)))
        self._chances = np.zeros(len(model.scratch))
        self.log_partition = condition(self._links, model.own, multipliers, self._chances, model.spare)

    @cached_property
    def mixture(self) -> TreeMixture:
        return TreeMixture(self._model.labels, self._model.tree, self._chances)

    @property
    def witness(self) -> Implicit:
        return Implicit(self.mixture, self._multipliers)

    @cached_property
    def means(self) -> Floats:
        return self._row_means(self._marginals)

    def solve(self, vector: Floats, free: Flags, damping: Floats) -> Floats:
        from signature.solvers.max_entropy._clique_kernels import perturb, regress

        model, marginals = self._model, self._marginals
        regress(self._links, model.own, model.cliques, marginals, free, damping, model.memory, model.spare)
        residuals = model.residuals
        model.budget.spend(sweeps(30, len(model.scratch)) + sweeps(100, residuals.nnz))

        def covariance(change: Floats) -> Floats:
            model.scratch[:] = 0
            perturb(self._links, model.own, self._chances, marginals, change, model.scratch, model.spare)
            return self._row_means(model.scratch)

        return conjugate_gradients(
            covariance,
            lambda x: residuals @ x @ residuals,
            vector,
            free,
            damping,
            model.budget,
            80 + sweeps(10, len(model.scratch)) + sweeps(3, residuals.nnz),
        )

    @cached_property
    def _marginals(self) -> Floats:
        return self.mixture._marginals

    def _row_means(self, tables: Floats) -> Floats:
        from signature.copulas.diagonal.junction_tree._kernels import row_means

        means = np.empty(len(self._model.subsets))
        row_means(self._links, self._model.own, tables, means, self._model.spare)
        return means
