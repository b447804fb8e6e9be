"""The mixture closest to some targets among those that meet hard constraints, with a proven floor."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Floats, Signs
from signature._base.clock import Clock
from signature.copulas.junction_tree._layout import Tree
from signature.solvers.column_generation._minimum_norm import fits_minimum_norm, minimum_norm
from signature.solvers.max_entropy._tree import TreeModel
from signature.solvers.max_entropy._tree_path import tree_path
from signature.solvers.oracle._oracle import UNCOMPILED
from signature.solvers.product_mixture._approach import approach
from signature.solvers.product_mixture._descent import MAX_COIN_VARIABLES, Components, listed_if_quick
from signature.solvers.product_mixture._fitting import fit_components, pulled_into
from signature.solvers.semidefinite._relaxation import MAX_RELAXED_VARIABLES, Relaxation
from signature.solvers.separation._rounding import proven_halfspace
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Witness

_PROJECT_FIRST_ROWS = 900
_PROJECT_LAST_ROWS = 1300
_MOST_COINS = 4000


@dataclass(eq=False)
class Closest:
    """The best mixture and the best floor so far."""

    objective: Objective
    witness: Witness
    distance: float
    method: str
    floor: float = 0.0
    halfspace: Halfspace | None = None
    """The inequality behind the floor."""

    @property
    def optimal(self) -> bool:
        return self.distance - self.floor <= 1e-7 * max(self.unit, self.distance)

    @property
    def unit(self) -> float:
        """Weights that are all small make every distance small, and no mixture better."""
        return min(1.0, float(self.objective.scales[~self.objective.hard].max(initial=0)))

    def offer(self, witness: Witness, means: Floats, method: str, tol: float) -> None:
        distance = self.objective.distance(means)
        # Rows that were moved to just inside a face cannot be met much more closely than they were moved.
        met = self.objective.hard_miss(means) <= max(tol, 30 * tol - self.objective.moved)
        # A later mixture meets the hard rows more closely, which may cost a rounding error of distance.
        if met and distance <= self.distance + 100 * tol * self.unit:
            self.witness, self.distance, self.method = witness, distance, method

    def raise_floor(self, halfspace: Halfspace) -> None:
        if (floor := self.objective.floor_by(halfspace)) > self.floor:
            self.floor, self.halfspace = floor, halfspace

    def report(self, clock: Clock) -> None:
        clock.report(f"distance from {self.floor:.6g} to {self.distance:.6g}")


def closest(
    objective: Objective, feasible: Witness, tol: float, clock: Clock, halfspace: Halfspace | None = None
) -> Closest:
    """`feasible` meets the hard rows. It and `cut` are the answer if nothing better is found in time."""
    box = objective.box
    best = Closest(
        objective, feasible, objective.distance(feasible.means(box.subsets)), "first attainable point"
    )
    if halfspace is not None:
        best.raise_floor(halfspace)
    large = box.d > UNCOMPILED and not best.optimal and not clock.expired
    if large and (tree := Tree.of(box.subsets)) is not None:
        _on_a_tree(best, TreeModel(tree, box.subsets, clock), tol, clock.share(0.7))
    smooth = large and box.subsets.pairs_only and box.d <= MAX_COIN_VARIABLES and objective.has_distinct_rows
    starts = None
    if not smooth or len(box) <= _PROJECT_FIRST_ROWS:
        starts = _by_projection(best, None, tol, clock.share(0.5 if smooth else 1))
    if smooth and not best.optimal:
        _by_relaxation(best, clock.share(0.3))
        last = len(box) <= _PROJECT_LAST_ROWS
        components = _by_coins(best, tol, clock.share(0.35 if last else 0.9), clock)
        if last:
            _by_projection(best, components.likeliest() if starts is None else starts, tol, clock.share(0.9))
    best.floor = min(best.floor, best.distance)
    return best


def _by_projection(best: Closest, starts: Signs | None, tol: float, clock: Clock) -> Signs | None:
    objective, box = best.objective, best.objective.box
    if best.optimal or not fits_minimum_norm(box):
        return None
    starts = best.witness.draw(2 * len(box), np.random.default_rng(0)) if starts is None else starts
    floor, proof = best.floor, None
    for step in minimum_norm(box, clock, scales=objective.scales, hard=objective.hard, starts=starts):
        best.offer(step.atoms, step.atoms.means(box.subsets), "column generation", tol)
        if step.ceiling < math.inf and (proven := objective.floor(step.direction, step.ceiling)) > floor:
            floor, proof = proven, step
        best.report(clock)
    if proof is not None:
        best.floor, best.halfspace = floor, proven_halfspace(box.subsets, proof.direction, proof.ceiling)
    return step.atoms.signs


def _on_a_tree(best: Closest, family: TreeModel, tol: float, clock: Clock) -> None:
    for stage in tree_path(best.objective, family, tol, clock):
        best.offer(stage.witness, stage.means, "clique tree", tol)
        ceiling = family.ceiling(stage.direction)
        if ceiling < math.inf and (floor := best.objective.floor(stage.direction, ceiling)) > best.floor:
            best.floor, best.halfspace = floor, proven_halfspace(family.subsets, stage.direction, ceiling)
        if best.optimal:
            return


def _by_relaxation(best: Closest, clock: Clock) -> None:
    if best.objective.box.d > MAX_RELAXED_VARIABLES:
        return
    relaxation, floors = Relaxation(best.objective), [best.floor]
    for floor in relaxation.rounds(clock):
        if floor > max(floors):
            proof = relaxation.snapshot()
        floors.append(floor)
        clock.report(f"floor {max(floors):.6g}")
        if len(floors) > 6 and max(floors[-3:]) < (1 + 2e-4) * max(floors[1:-3]):
            break
    if max(floors) > best.floor:
        best.raise_floor(proof.proof())


def _by_coins(best: Closest, tol: float, clock: Clock, finishing: Clock) -> Components:
    objective, box, rng = best.objective, best.objective.box, np.random.default_rng(0)
    components = Components.about(box, rng)
    held = box.take(np.flatnonzero(objective.hard))
    inside = (
        fit_components(held, Components.about(held, rng), tol, clock.share(0.2))[0]
        if len(held)
        else components
    )
    kept = None
    while not clock.expired:
        distances: list[float] = []
        start = components
        for components, distance in approach(
            objective, start, clock.share(0.85 if objective.hard.any() else 1)
        ):
            clock.report(f"distance from {best.floor:.6g} to {min(distance, best.distance):.6g}")
            distances.append(distance)
            if not objective.hard.any() and distance < best.distance:
                best.offer(components.witness, components.means(box.subsets), "mixture of coins", tol)
                kept = components
            # More components help once the gap to the floor has stopped closing.
            if (
                len(distances) > 24
                and abs(distances[-13] - distance) < 0.01 * abs(distance - best.floor) + tol * best.unit
            ):
                break
        if (
            objective.hard.any()
            and (met := pulled_into(held, components, inside, tol, finishing)) is not None
        ):
            kept = met if objective.distance(met.means(box.subsets)) < best.distance else kept
            best.offer(met.witness, met.means(box.subsets), "mixture of coins", tol)
        if len(components.weights) == _MOST_COINS or best.optimal:
            break
        # Splitting the components would only copy the local minimum that they are in.
        components = Components.about(box, rng, min(4 * len(components.weights), _MOST_COINS))
    if kept is not None:
        witness = listed_if_quick(kept, box, finishing)
        best.offer(witness, witness.means(box.subsets), "mixture of coins", tol)
    return kept or components
