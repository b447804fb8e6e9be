"""Is there a mixture in a box? The strategies run from the cheapest to the most general."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal, TypeAlias, cast

import numpy as np

from signature._base.arrays import Floats, Signs
from signature._base.budget import FIRST_ROUND, Budget
from signature.copulas.diagonal.junction_tree._layout import Tree
from signature.extremal.exact._branch_and_bound import MAX_BRANCHING_VARIABLES
from signature.solvers.column_generation._minimum_norm import fits_minimum_norm
from signature.solvers.column_generation._settling import settle
from signature.solvers.drivers._strategy import (
    EITHER,
    HALFSPACE,
    WITNESS,
    Search,
    Strategy,
    has_a_narrow_tree,
    has_a_tree,
    large,
    large_pairs,
    past_small,
    pursue,
    resumed,
)
from signature.solvers.enumeration._inversion import invert
from signature.solvers.enumeration._peeling import peeled_signs
from signature.solvers.enumeration._small import MOST_LISTED, by_least_squares, violated_facet
from signature.solvers.max_entropy._gaussian import gaussian_witness
from signature.solvers.max_entropy._newton import match_means
from signature.solvers.max_entropy._table import TableModel, fits_in_a_table, likely_signs
from signature.solvers.max_entropy._tree import TreeModel
from signature.solvers.max_entropy._tree_listing import listed
from signature.solvers.oracle._oracle import Oracle
from signature.solvers.oracle._rounding import rounded_halfspace
from signature.solvers.presolve._merging import Ties, Twins
from signature.solvers.presolve._reduction import Reduction
from signature.solvers.presolve._splitting import Separators, Zeros
from signature.solvers.product_mixture._components import Components, listed_if_quick
from signature.solvers.product_mixture._fitting import brought_into, swarm_for
from signature.solvers.product_mixture._swarm import Swarm
from signature.solvers.separation._cycles import violated_cycle
from signature.solvers.separation._eigenvectors import indefinite_part, lowest_direction
from signature.solvers.separation._hypermetric import violated_hypermetric
from signature.solvers.settings import (
    CONVERGED,
    LARGE,
    MOST_DENSE,
    MOST_FOR_BEAMS,
    NORM_LAST_ROWS,
    QUICK_NORM_ROWS,
)
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Atoms, Implicit, Witness

Form: TypeAlias = Literal["listed", "familiar", "any", "yes"]
"""The witness that is wanted: sign vectors; those or a Gaussian copula; or whatever is quickest.

"yes" is "familiar" for a caller that needs no proof of a no.
"""

_LOCAL_SIZES = (8, 12, 18, 24)
_LONG_PATIENCE = 80
_SINGULAR = 1e-2


@dataclass(frozen=True, eq=False)
class Decision:
    """Evidence for one side, or for neither. `closest` is then the best mixture that was found."""

    method: str
    evidence: Witness | Halfspace | None
    closest: Witness | None = None


class Check(Search):
    def __init__(self, box: Box, tol: float, form: Form) -> None:
        self.box, self.tol, self.form = box, tol, form
        self.decision, self._distance = Decision("none", None), math.inf
        # What a strategy that fails leaves for the later ones.
        self.pull: Floats | None = None
        self.starts: Signs | None = None
        self.multipliers: Floats | None = None
        # A fit on a clique tree takes work in proportion to the number of variables.
        self.allowance = FIRST_ROUND * max(1, box.d / 250)

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(0)

    @cached_property
    def swarm(self) -> Swarm:
        return swarm_for(Objective.held(self.box))

    @property
    def done(self) -> bool:
        return self.decision.evidence is not None

    def offer(self, found: Witness | Halfspace | None, method: str | None = None) -> None:
        """A mixture that misses the box is kept while it is the closest."""
        if found is None or self.done:
            return
        method = method or self.method
        if isinstance(found, Halfspace) or self.box.miss(means := found.means(self.box.subsets)) <= self.tol:
            self.decision = Decision(method, found)
            return
        self.pull = self.box.excess(means)
        if (distance := Objective.plain(self.box).distance(means)) < self._distance:
            self.decision, self._distance = Decision(method, None, found), distance


def decide(box: Box, tol: float, budget: Budget, form: Form = "familiar") -> Decision:
    """A witness within `tol` of every range, or a halfspace that excludes the box."""
    return decision_of(Check(box, tol, form), budget)


def decision_of(search: Check, budget: Budget) -> Decision:
    """The same for a search that may have had turns before."""
    if not len(search.box):
        return Decision("no constraints", Atoms.comonotone(search.box.d))
    pursue(STRATEGIES, search, budget)
    return search.decision


def few_atoms(box: Box, witness: Witness, tol: float, budget: Budget) -> Atoms | None:
    """A mixture in the box that is short enough to start a programme. None if none was found."""
    enough = 4 * (len(box) + 1)
    if isinstance(witness, Atoms) and len(witness.signs) <= enough:
        return witness
    found = decide(box, tol, budget, "listed").evidence
    if found is not None and not (isinstance(found, Atoms) and len(found.signs) <= enough):
        found = settle(box, tol, budget, witness.draw(enough, np.random.default_rng(0)))
    return found if isinstance(found, Atoms) and box.miss(found.means(box.subsets)) <= tol else None


def conflict_among(box: Box, groups: Iterable[Iterable[int]], tol: float, budget: Budget) -> Halfspace | None:
    """A halfspace within the first of these groups of variables that is found to conflict on its own."""
    for group in groups:
        if budget.expired:
            break
        variables = np.array(sorted(group))
        found = decide(box.within(variables)[1], tol, budget.share(0.25), "any").evidence
        if isinstance(found, Halfspace):
            return found.renumbered(variables)
    return None


def _gaussian(search: Check, budget: Budget) -> None:
    search.offer(gaussian_witness(search.box, budget))


def _facets(search: Check, budget: Budget) -> None:
    search.offer(violated_facet(search.box, search.tol))


def _least_squares(search: Check, budget: Budget) -> None:
    budget.spend(100 + 2**search.box.d)
    search.offer(by_least_squares(search.box))


def _cycles(search: Check, budget: Budget) -> None:
    search.offer(violated_cycle(search.box, search.tol, budget))


def _hypermetric(search: Check, budget: Budget) -> None:
    search.offer(violated_hypermetric(search.box, search.tol, budget))


def _by_eigenvector(search: Check, budget: Budget) -> None:
    """A Kendall matrix is semidefinite, and a part of a vast one that is not is often small."""
    matrix = search.box.ends()[0]
    value, vector = lowest_direction(matrix)
    if value < 0 and len(part := indefinite_part(matrix, value, vector, budget)) < search.box.d:
        search.offer(conflict_among(search.box, [part], search.tol, budget))


def _inversion(search: Check, budget: Budget) -> None:
    search.offer(invert(search.box, search.tol))


def _by_peeling(search: Check, budget: Budget) -> Iterator[None]:
    for signs in peeled_signs(search.box.ends()[0], budget):
        if signs is not None:
            found = settle(search.box, search.tol, budget, signs, most_atoms=3 * search.box.d)
            if isinstance(found, Atoms):
                found = Atoms.of(found.signs, found.weights * (found.weights > CONVERGED))
            search.offer(found)
        yield None


def _in_parts(kind: type[Reduction], suffix: str, search: Check, budget: Budget) -> None:
    """A verdict on one part is named by that part's method and the suffix."""
    if (reduction := search.kept(kind, lambda: kind.of(Objective.held(search.box)))) is None:
        return
    parts, found, method = reduction.parts, dict[int, Witness](), None
    form: Form = "familiar" if len(parts) == 1 and search.form != "listed" else "listed"
    for number, turn in reduction.turns(range(len(parts)), budget):
        # Independent groups can be glued as mixtures of coins, which spares listing a large one.
        is_free = kind is Zeros and search.form == "any" and parts[number].box.d > LARGE
        for own in ("any", form) if is_free else (form,):
            inner = decision_of(
                search.kept((kind, number, own), partial(Check, parts[number].box, search.tol, own)), turn
            )
            if not isinstance(inner.evidence, Implicit) or Components.of(inner.evidence) is not None:
                break
        if isinstance(inner.evidence, Halfspace):
            # The part's own halfspace is easier to read than the lifted one, if the box has its pairs.
            plain = inner.evidence.renumbered(parts[number].variables)
            for halfspace in plain, reduction.halfspace(number, inner.evidence):
                if halfspace.excludes(search.box, search.tol):
                    search.offer(halfspace, inner.method + suffix)
            return
        if (witness := inner.evidence or inner.closest) is None:
            return
        found[number], method = witness, inner.method + suffix if len(parts) == 1 else None
    search.offer(reduction.witness([found[number] for number in sorted(found)]), method)


def _on_a_tree(search: Check, budget: Budget) -> None:
    box, tol = search.box, search.tol
    fitting = budget.share(0.5 if box.d <= MOST_DENSE else 0.9)
    model = TreeModel(cast(Tree, search.tree), box.subsets, fitting)
    fit = match_means(model, box, fitting, tol=tol / 20, start=search.multipliers, least_entropy=-1)
    search.multipliers = fit.multipliers
    if search.form != "any" and box.miss(fit.state.means) <= tol:
        search.offer(listed(fit.state.mixture, box, tol, budget.uncapped()))
    search.offer(fit.state.witness)
    for search.pull in fit.gradient, fit.multipliers:
        _local_conflict(search, budget.share(0.5))
    _round_to_a_halfspace(search, fit.multipliers, model.oracle, budget.share(0.3))


def _on_a_table(search: Check, budget: Budget) -> None:
    box = search.box
    fit = match_means(TableModel(box.subsets, budget), box, budget, tol=search.tol / 10, least_entropy=-1)
    search.offer(atoms := fit.state.witness)
    _round_to_a_halfspace(search, fit.multipliers, Oracle(box.subsets), budget.share(0.5))
    search.starts = atoms.draw(len(box), search.rng)


def _round_to_a_halfspace(search: Check, direction: Floats, oracle: Oracle, budget: Budget) -> None:
    if not search.done and direction.any():
        known = Atoms.comonotone(search.box.d).signs
        search.offer(rounded_halfspace(search.box, direction, oracle, known, search.tol, budget))


def _by_products(search: Check, budget: Budget) -> None:
    _offer_swarm(search, brought_into(search.box, search.swarm, search.tol / 20, budget), budget)


def _by_more_products(search: Check, budget: Budget) -> None:
    """Past the reach of column generation, for as long as the miss keeps falling."""
    box, least = search.box, math.inf
    while not (search.done or budget.expired):
        miss = brought_into(box, search.swarm, search.tol / 20, budget, patience=_LONG_PATIENCE)
        _offer_swarm(search, miss, budget)
        if miss > 0.8 * least:
            return
        least = miss


def _offer_swarm(search: Check, miss: float, budget: Budget) -> None:
    box, tol, fit = search.box, search.tol, search.swarm.components
    search.offer(listed_if_quick(fit, box, budget) if miss <= tol and search.form != "any" else fit.witness)
    if not (search.done or budget.expired):
        # Near a vertex, rounding gives the few sign vectors that are needed.
        search.starts = fit.likeliest()
        search.offer(settle(box, tol, budget, search.starts, most_atoms=200), "column generation")
        search.pull = search.swarm.pull[box.subsets.first, box.subsets.second].astype(float)


def _local_conflict(search: Check, budget: Budget) -> None:
    """Among the variables on which a failed search pulled hardest."""
    if search.pull is not None and not search.done:
        heaviest = np.argsort(-search.box.subsets.load(search.pull**2), kind="stable")
        groups = (heaviest[:size] for size in _LOCAL_SIZES if size < search.box.d)
        search.offer(conflict_among(search.box, groups, search.tol, budget))


def _near_a_vertex(search: Check, budget: Budget) -> None:
    search.offer(settle(search.box, search.tol, budget, most_atoms=300))


def _by_columns(search: Check, budget: Budget) -> None:
    starts = likely_signs(search.box, budget) if search.starts is None else search.starts
    search.offer(found := settle(search.box, search.tol, budget, starts))
    search.starts = found.signs if isinstance(found, Atoms) else None


def _full(search: Check) -> bool:
    return search.form != "listed" and search.box.is_full_matrix


def _fits_a_list(search: Check) -> bool:
    box = search.box
    return 3 <= box.d <= MOST_LISTED and box.subsets.pairs_only and bool(box.exact.all())


def _nearly_singular(search: Check) -> bool:
    box = search.box
    return (
        LARGE < box.d <= MAX_BRANCHING_VARIABLES
        and box.is_full_matrix
        and abs(np.linalg.eigvalsh(box.ends()[0])[0]) < _SINGULAR
    )


def _needs_cycles(search: Check) -> bool:
    """With every pair given, triangles imply all cycles, and the beam search finds those if it runs."""
    box = search.box
    return box.exact[box.subsets.pair_rows].sum() < math.comb(box.d, 2) or box.d > MOST_FOR_BEAMS


def _has_hypermetrics(search: Check) -> bool:
    """Past the reach of the beam search they come from eigenvectors, which need a whole matrix."""
    return search.box.d >= 3 and (search.box.d <= MOST_FOR_BEAMS or search.box.is_full_matrix)


def _vast_and_full(search: Check) -> bool:
    return _vast(search) and search.box.is_full_matrix


def _vast_and_partial(search: Check) -> bool:
    return _vast(search) and search.form != "listed" and not search.box.is_full_matrix


def _vast(search: Check) -> bool:
    return search.box.d > MOST_DENSE and search.box.subsets.pairs_only


def _sparse(search: Check) -> bool:
    """A wide tree is slower than a mixture of coins, so it is used only where those cannot go."""
    if len(search.box.subsets.variables()) <= LARGE:
        return False
    return has_a_narrow_tree(search) if large_pairs(search) else has_a_tree(search)


def _crowded(search: Check) -> bool:
    """Many rows on few variables."""
    return len(search.box) > QUICK_NORM_ROWS and fits_in_a_table(search.box.subsets)


def _large_orders(search: Check) -> bool:
    """Here an exact oracle is slow or missing, so a no is sought among a few variables."""
    return large(search) and not search.box.subsets.pairs_only


def _before_columns(search: Check) -> float:
    return 0.5 if len(search.box) <= NORM_LAST_ROWS else 0.9 if fits_minimum_norm(search.box) else 1


_zeros, _separators = partial(_in_parts, Zeros, ""), partial(_in_parts, Separators, ", in one piece")
_ties, _twins = (partial(_in_parts, kind, ", after merging") for kind in (Ties, Twins))
_Row = Strategy[Check]
STRATEGIES = (
    _Row("Gaussian copula", _full, 1, WITNESS, _gaussian, quick=True),
    _Row(
        "hypermetric inequality",
        lambda s: _fits_a_list(s) and s.box.is_full_matrix,
        1,
        HALFSPACE,
        _facets,
        quick=True,
    ),
    _Row("least squares", _fits_a_list, 1, WITNESS, _least_squares, quick=True),
    _Row("glued pieces", past_small, 0.8, EITHER, _zeros),
    _Row("conflict among a few variables", _vast_and_full, 0.5, HALFSPACE, _by_eigenvector),
    _Row("cycle inequality", _needs_cycles, 0.3, HALFSPACE, _cycles, quick=True),
    _Row("hypermetric inequality", _has_hypermetrics, 0.3, HALFSPACE, _hypermetric, quick=True),
    _Row("inversion", lambda s: s.box.is_full_signature, 1, EITHER, _inversion, quick=True),
    _Row("clique tree", _sparse, 1, EITHER, _on_a_tree),
    _Row("merging", large, 1, EITHER, _ties),
    _Row("merging", lambda s: large(s) and not _sparse(s), 0.5, EITHER, _twins),
    _Row("glued pieces", large, 1, EITHER, _separators),
    _Row("Gaussian copula", _vast_and_partial, 1, WITNESS, _gaussian),
    _Row("mixture of coins", large_pairs, _before_columns, EITHER, _by_products),
    _Row("column generation", _large_orders, 0.3, EITHER, _by_columns),
    _Row("conflict among a few variables", large, 0.5, HALFSPACE, _local_conflict, follows=True),
    _Row("shortest vectors", _nearly_singular, 0.6, WITNESS, resumed(_by_peeling)),
    _Row(
        "mixture of coins",
        lambda s: large_pairs(s) and len(s.box) > QUICK_NORM_ROWS,
        _before_columns,
        EITHER,
        _by_more_products,
    ),
    _Row("column generation", _crowded, 1, EITHER, _near_a_vertex),
    _Row("maximum entropy", _crowded, 1, EITHER, _on_a_table),
    _Row("column generation", lambda s: not _vast(s), 1, EITHER, _by_columns, quick=True),
)
