"""Choosing one distribution among those in a box."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from signature._base.clock import Clock
from signature.copulas.junction_tree._layout import Tree
from signature.extremal._signature import subsets_to_order
from signature.solvers.drivers._check import decide
from signature.solvers.drivers._nearest import closest
from signature.solvers.enumeration._inversion import is_full_signature
from signature.solvers.max_entropy._gaussian import MAX_COMPLETED_VARIABLES, definite_completion
from signature.solvers.max_entropy._newton import match_means
from signature.solvers.max_entropy._table import TableModel, fits_in_a_table
from signature.solvers.max_entropy._tree import TreeModel
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Implicit, Witness


@dataclass(frozen=True, eq=False)
class Entropy:
    """The means to maximise entropy in a box: a table of all sign vectors, or a clique tree."""

    box: Box
    tree: Tree | None

    @staticmethod
    def of(box: Box) -> Entropy | None:
        if fits_in_a_table(box.subsets) or is_full_signature(box):
            return Entropy(box, None)
        return None if (tree := Tree.of(box.subsets)) is None else Entropy(box, tree)

    def maximise(self, witness: Witness, tol: float, clock: Clock) -> Witness | None:
        """None if the method does not get within `tol`."""
        box = self.box
        if is_full_signature(box):
            return witness
        # Given values may lie outside the polytope by a rounding error, which no multiplier can close.
        reachable = box.reaching(witness.means(box.subsets))
        if self.tree is None:
            table = match_means(TableModel(box.subsets, clock), reachable, clock)
            return table.state.atoms() if table.miss <= tol and box.miss(table.state.means) <= tol else None
        start = witness.multipliers if isinstance(witness, Implicit) else None
        family = TreeModel(self.tree, box.subsets, clock)
        tree = match_means(family, box if start is not None else reachable, clock, tol=tol / 10, start=start)
        return tree.state.witness if tree.miss <= tol and box.miss(tree.state.means) <= tol else None


def towards(
    target: Box, box: Box, witness: Witness, tol: float, clock: Clock, *, in_tau_units: bool
) -> tuple[Witness, bool]:
    """The mixture in a box that is closest to a target on the open entries, and whether that is proven."""
    given = box.exact_subsets()
    target = target.take(np.flatnonzero([subset not in given for subset in target.subsets.members]))
    objective = Objective.holding(box, target, in_tau_units=in_tau_units)
    found = closest(objective.around(witness), witness, tol, clock)
    return found.witness, found.optimal


def nearby(box: Box, witness: Witness, tol: float, clock: Clock) -> tuple[Witness, bool]:
    """The attainable completion closest to the one in which the Kendall matrix has the greatest determinant.

    That one multiplies taus along a chain, as maximum entropy does.
    """
    if box.is_full_matrix or box.d > MAX_COMPLETED_VARIABLES:
        return witness, box.is_full_matrix
    matrix = definite_completion(box.take(box.subsets.pair_rows), clock.share(0.3))
    if matrix is None:
        return witness, False
    pairs = subsets_to_order(box.d, 2)
    target = Box(pairs, *[matrix[pairs.first, pairs.second]] * 2)
    if box.subsets.pairs_only:
        filled = decide(target, tol, clock.share(0.4)).evidence
        if filled is not None and not isinstance(filled, Halfspace):
            return filled, True
    return towards(target, box, witness, tol / 100, clock, in_tau_units=True)
