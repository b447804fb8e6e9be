"""Is there a mixture in a box? The methods run from the cheapest to the most general."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from signature._base.arrays import Floats, Integers, Signs
from signature._base.clock import Clock
from signature.copulas.junction_tree._layout import Tree
from signature.solvers.column_generation._minimum_norm import fits_minimum_norm, minimum_norm
from signature.solvers.enumeration._inversion import invert, is_full_signature
from signature.solvers.max_entropy._gaussian import gaussian_witness
from signature.solvers.max_entropy._newton import match_means
from signature.solvers.max_entropy._table import TableModel, fits_in_a_table, likely_signs
from signature.solvers.max_entropy._tree import TreeModel
from signature.solvers.max_entropy._tree_listing import listed
from signature.solvers.oracle._oracle import UNCOMPILED, Oracle
from signature.solvers.presolve._reductions import glued, merged, pieces
from signature.solvers.product_mixture._descent import MAX_COIN_VARIABLES, Components, listed_if_quick
from signature.solvers.product_mixture._fitting import fit_components
from signature.solvers.semidefinite._relaxation import MAX_RELAXED_VARIABLES, Relaxation
from signature.solvers.separation._cycles import violated_cycle
from signature.solvers.separation._hypermetric import MAX_BEAM_VARIABLES, violated_hypermetric
from signature.solvers.separation._rounding import rounded_halfspace
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Atoms, Witness

Form: TypeAlias = Literal["listed", "familiar", "any"]
"""The witness that is wanted: sign vectors; those or a Gaussian copula; or whatever is quickest."""

_LOCAL_SIZES = (8, 12, 18, 24)
_QUICK_PROJECTION_ROWS = 600
_QUICK_TREEWIDTH = 17


@dataclass(frozen=True, eq=False)
class Decision:
    """Evidence for one side, or for neither. `closest` is then the best mixture that was found."""

    method: str
    evidence: Witness | Halfspace | None
    closest: Witness | None = None


def decide(box: Box, tol: float, clock: Clock, form: Form = "familiar") -> Decision:
    """A witness within `tol` of every range, or a cut that excludes the box."""
    if not len(box):
        return Decision("no constraints", Atoms.comonotone(box.d))
    best, least = Decision("none", None), math.inf
    for decision in _Search(box, tol, clock, form).attempts():
        if decision.evidence is not None:
            return decision
        if decision.closest is not None:
            distance = Objective.plain(box).distance(decision.closest.means(box.subsets))
            best, least = (decision, distance) if distance < least else (best, least)
    return best


def few_atoms(box: Box, witness: Witness, tol: float, clock: Clock) -> Atoms | None:
    """A mixture in the box that is short enough to start a programme. None if time runs out."""
    enough = 4 * (len(box) + 1)
    if isinstance(witness, Atoms) and len(witness.signs) <= enough:
        return witness
    evidence = decide(box, tol, clock, "listed").evidence
    if evidence is not None and not (isinstance(evidence, Atoms) and len(evidence.signs) <= enough):
        evidence = _by_projection(box, tol, clock, witness.draw(enough, np.random.default_rng(0))).evidence
    return evidence if isinstance(evidence, Atoms) else None


def conflict_among(box: Box, groups: Iterable[Iterable[int]], tol: float, clock: Clock) -> Halfspace | None:
    """A cut within the first of these groups of variables that is found to conflict on its own."""
    for group in groups:
        if clock.expired:
            break
        variables = np.array(sorted(group))
        found = decide(box.within(variables)[1], tol, clock.share(0.25), "any").evidence
        if isinstance(found, Halfspace):
            return found.renumbered(variables)
    return None


@dataclass(frozen=True, eq=False)
class _Search:
    box: Box
    tol: float
    clock: Clock
    form: Form

    def attempts(self) -> Iterator[Decision]:
        box, tol, clock = self.box, self.tol, self.clock
        if self.form != "listed" and box.is_full_matrix:
            yield Decision("Gaussian copula", gaussian_witness(box, clock))
        # When every pair is a number, the triangles imply all other cycles.
        if box.exact[box.subsets.pair_rows].sum() < math.comb(box.d, 2) or box.d > MAX_BEAM_VARIABLES:
            yield Decision("cycle inequality", violated_cycle(box, tol, clock.share(0.3)))
        if 3 <= box.d <= MAX_BEAM_VARIABLES or (box.d > 3 and box.is_full_matrix and not clock.expired):
            yield Decision("hypermetric inequality", violated_hypermetric(box, tol, clock.share(0.3)))
        if is_full_signature(box):
            yield Decision("inversion", invert(box, tol))
        if box.d > UNCOMPILED and not clock.expired:
            tree = Tree.of(box.subsets) if len(box.subsets.variables()) > UNCOMPILED else None
            # A dense cluster makes a tree slow, and is often quick once it is merged or cut off.
            wide = tree is not None and max(map(len, tree.scopes)) > _QUICK_TREEWIDTH
            if tree is not None and not wide:
                yield from self._on_a_tree(tree)
            reducing = replace(self, clock=clock.share(0.5)) if wide else self
            if (reduced := reducing._after_merging() or reducing._in_pieces()) is not None:
                yield reduced
            if tree is not None and wide and not clock.expired:
                yield from self._on_a_tree(tree)
        if box.d > UNCOMPILED and box.subsets.pairs_only:
            yield from self._by_coins()
        elif len(box) > _QUICK_PROJECTION_ROWS and fits_in_a_table(box.subsets):
            yield from self._on_a_table()
        elif box.d > UNCOMPILED:
            yield from self._with_higher_orders()
        else:
            yield _by_projection(box, tol, clock, likely_signs(box, clock))

    def _on_a_tree(self, tree: Tree) -> Iterator[Decision]:
        box, tol, clock = self.box, self.tol, self.clock
        fitting = clock.share(0.5 if box.d <= MAX_COIN_VARIABLES else 0.9)
        family = TreeModel(tree, box.subsets, fitting)
        fit = match_means(family, box, fitting, tol=tol / 20, least_entropy=-1)
        if box.miss(fit.state.means) <= tol:
            atoms = None if self.form == "any" else listed(fit.state.mixture, box, tol, clock)
            yield Decision("clique tree", atoms or fit.state.witness)
        yield Decision(
            "clique tree", self._near(fit.gradient) or self._near(fit.multipliers), fit.state.witness
        )
        if fit.multipliers.any():
            known = Atoms.comonotone(box.d).signs
            yield Decision(
                "clique tree",
                rounded_halfspace(box, fit.multipliers, family.oracle, known, tol, clock.share(0.3)),
            )

    def _on_a_table(self) -> Iterator[Decision]:
        """Many entries on few variables. A projection is quick near a vertex, and Newton's method inside."""
        box, tol, clock = self.box, self.tol, self.clock
        yield _by_projection(box, tol, clock, most_atoms=300)
        fit = match_means(TableModel(box.subsets, clock), box, clock, tol=tol / 10, least_entropy=-1)
        atoms = fit.state.atoms()
        yield Decision("maximum entropy", atoms if box.miss(atoms.means(box.subsets)) <= tol else None, atoms)
        if fit.multipliers.any():
            halfspace = rounded_halfspace(
                box, fit.multipliers, Oracle(box.subsets), atoms.signs[:1], tol, clock.share(0.5)
            )
            yield Decision("maximum entropy", halfspace)
        yield _by_projection(box, tol, clock, atoms.draw(len(box), np.random.default_rng(0)))

    def _with_higher_orders(self) -> Iterator[Decision]:
        """Here an exact oracle is slow or missing, so a "no" is first sought in a part of the entries."""
        box, tol, clock = self.box, self.tol, self.clock
        yield (rough := _by_projection(box, tol, clock.share(0.3), likely_signs(box, clock)))
        if rough.closest is not None:
            yield Decision(
                "conflict among a few variables", self._near(box.excess(rough.closest.means(box.subsets)))
            )
        pairs = decide(box.take(box.subsets.pair_rows), tol, clock.share(0.3), "any")
        if isinstance(pairs.evidence, Halfspace):
            yield Decision(f"{pairs.method}, on the pairs alone", pairs.evidence)
        yield _by_projection(
            box, tol, clock, rough.closest.signs if isinstance(rough.closest, Atoms) else None
        )

    def _after_merging(self) -> Decision | None:
        box, tol, clock = self.box, self.tol, self.clock
        if (smaller := merged(box)) is None:
            return None
        inner = decide(smaller.box, tol, clock, "listed" if self.form == "listed" else "familiar")
        method = f"{inner.method}, after merging"
        if isinstance(inner.evidence, Halfspace):
            # The first variable of each class may do; where entries are missing, it takes others.
            firsts = np.unique(smaller.classes, return_index=True)[1]
            for halfspace in inner.evidence.renumbered(firsts), smaller.lift_cut(inner.evidence, box):
                if halfspace is not None and halfspace.excludes(box, tol):
                    return Decision(method, halfspace)
            members = np.flatnonzero(np.isin(smaller.classes, inner.evidence.variables))
            wider = [members] if len(members) < box.d else []
            return Decision(method, conflict_among(box, wider, tol, clock))
        found = inner.evidence or inner.closest
        return self._checked(method, found and smaller.lift(found))

    def _in_pieces(self) -> Decision | None:
        box, tol, clock = self.box, self.tol, self.clock
        if clock.expired or len(groups := pieces(box)) == 1:
            return None
        mixtures = []
        for done, group in enumerate(groups):
            share = clock.share(1 if done == len(groups) - 1 else 0.7)
            inner = decide(box.within(group)[1], tol, share, "listed")
            if isinstance(inner.evidence, Halfspace):
                return Decision(f"{inner.method}, in one piece", inner.evidence.renumbered(group))
            mixtures.append(inner.evidence or inner.closest)
            if clock.expired:
                return None
        listable = [mixture for mixture in mixtures if isinstance(mixture, Atoms)]
        return self._checked("glued pieces", glued(box.d, groups, listable) if listable == mixtures else None)

    def _by_coins(self) -> Iterator[Decision]:
        box, tol, clock = self.box, self.tol, self.clock
        if box.d > MAX_COIN_VARIABLES or clock.expired:
            if self.form != "listed" and not box.is_full_matrix and not clock.expired:
                yield Decision("Gaussian copula", gaussian_witness(box, clock))
            return
        rng, method = np.random.default_rng(0), "mixture of coins"
        components = Components.about(box, rng)
        trying = clock.share(0.6 if fits_minimum_norm(box) else 1)
        for attempt in range(3 if len(box) <= _QUICK_PROJECTION_ROWS else 12):
            components, miss = fit_components(box, components, tol / 1000, trying)
            if miss <= tol / 2:
                yield Decision(
                    method,
                    components.witness if self.form == "any" else listed_if_quick(components, box, clock),
                )
            yield Decision(method, None, components.witness)
            # Near a vertex, rounding gives the few sign vectors that are needed.
            yield _by_projection(box, tol, trying, components.likeliest(), most_atoms=200)
            if attempt == 1:
                yield Decision(
                    "conflict among a few variables", self._near(box.excess(components.means(box.subsets)))
                )
                yield Decision("semidefinite relaxation", self._by_relaxation(trying.share(0.3)))
            if trying.expired:
                break
            components = components.resampled(min(2 * len(components.weights), 3000), rng)
        yield _by_projection(box, tol, clock, components.likeliest())

    def _by_relaxation(self, clock: Clock) -> Halfspace | None:
        if self.box.d > MAX_RELAXED_VARIABLES:
            return None
        relaxation = Relaxation(Objective.plain(self.box))
        for floor in relaxation.rounds(clock):
            if floor > self.tol:
                proofs = (relaxation.proof(bits) for bits in (2, 4, 8, 16))
                return next(
                    (halfspace for halfspace in proofs if halfspace.excludes(self.box, self.tol)), None
                )
        return None

    def _near(self, pull: Floats) -> Halfspace | None:
        """A conflict among the variables on which a failed search pulled hardest."""
        heaviest: Integers = np.argsort(-self.box.subsets.load(pull**2), kind="stable")
        groups = (heaviest[:size] for size in _LOCAL_SIZES if size < self.box.d)
        return conflict_among(self.box, groups, self.tol, self.clock.share(0.5))

    def _checked(self, method: str, witness: Witness | None) -> Decision:
        inside = witness is not None and self.box.miss(witness.means(self.box.subsets)) <= self.tol
        return Decision(method, witness if inside else None, witness)


def _by_projection(
    box: Box, tol: float, clock: Clock, starts: Signs | None = None, most_atoms: float = math.inf
) -> Decision:
    method, closest, wanted = "column generation", None, 0.5
    if not fits_minimum_norm(box):
        return Decision(method, None)
    oracle = Oracle(box.subsets)
    for step in minimum_norm(box, clock, oracle=oracle, starts=starts, most_atoms=most_atoms):
        closest, miss = step.atoms, float(np.abs(step.excess).max())
        if miss <= tol:
            return Decision(method, step.atoms)
        clock.report(f"misses by {miss:.2g}")
        if not oracle.is_exact or step.top == math.inf:
            continue
        # A direction is worth proving once it separates by a good part of the distance.
        gap = box.lowest(step.direction) - step.top
        if step.final or gap > wanted * -(step.direction @ step.excess):
            if halfspace := rounded_halfspace(box, step.direction, oracle, step.atoms.signs, tol, clock):
                return Decision(method, halfspace)
            wanted = (1 + wanted) / 2
    if (
        closest is not None
        and miss < tol * len(box)
        and fits_minimum_norm(box.widened(tol))
        and not clock.expired
    ):
        return _within_tolerance(box, tol, clock, closest)
    return Decision(method, None, closest)


def _within_tolerance(box: Box, tol: float, clock: Clock, closest: Atoms) -> Decision:
    """The box lies about `tol` outside, where the nearest point in the 2-norm settles nothing."""
    wider = box.widened(0.99 * tol)
    oracle = Oracle(box.subsets)
    *_, step = minimum_norm(wider, clock, oracle=oracle, starts=closest.signs)
    if box.miss(step.atoms.means(box.subsets)) <= tol:
        return Decision("column generation", step.atoms)
    provable = oracle.is_exact and step.direction.any()
    halfspace = (
        rounded_halfspace(wider, step.direction, oracle, step.atoms.signs, 0, clock) if provable else None
    )
    return Decision("column generation", halfspace, closest)
