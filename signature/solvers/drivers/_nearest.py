"""The mixture closest to some targets among those that meet hard constraints, with a proven floor."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from signature._base.arrays import Floats, Signs
from signature._base.budget import SECOND, Budget
from signature.copulas.diagonal.junction_tree._layout import Tree
from signature.extremal._order import distinct_signs
from signature.solvers.column_generation._linear import MixtureProgram
from signature.solvers.column_generation._minimum_norm import LeastSquares, fits_minimum_norm, minimum_norm
from signature.solvers.drivers._check import Check, decision_of, few_atoms
from signature.solvers.drivers._strategy import (
    EITHER,
    HALFSPACE,
    WITNESS,
    Proves,
    Search,
    Strategy,
    has_a_tree,
    large,
    large_pairs,
    past_small,
    past_small_and_dense,
    pursue,
    relaxable,
    resumed,
    splittable,
)
from signature.solvers.max_entropy._tree import TreeModel
from signature.solvers.max_entropy._tree_path import tree_path
from signature.solvers.oracle._blends import Blends
from signature.solvers.oracle._oracle import Oracle
from signature.solvers.presolve._merging import Ties, Twins
from signature.solvers.presolve._reduction import Reduction
from signature.solvers.presolve._splitting import Separators, Zeros
from signature.solvers.product_mixture._components import Components, listed_if_quick, listing_work
from signature.solvers.product_mixture._fitting import approach, pulled_into, swarm_for
from signature.solvers.product_mixture._sparse import fewest_changes, least_total
from signature.solvers.semidefinite._relaxation import Relaxation
from signature.solvers.settings import (
    MOST_LINEAR_ROWS,
    MOST_NORM_ROWS,
    NORM_FIRST_ROWS,
    NORM_LAST_ROWS,
    QUICK_LINEAR_ROWS,
    QUICK_NORM_ROWS,
    UNCOMPILED,
)
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._whole_numbers import proven_halfspace
from signature.spec.certificates._witness import Implicit, Witness

_ROUNDS_BEFORE_A_PROOF = 3
_WORK_TO_LIST, _WORK_FOR_A_START = 3 * SECOND, 2 * SECOND
_STRIDES_BEFORE_A_TRY, _LEAST_STRIDES, _LEAST_CLOSING = 24, 100, 0.05
_WIDE_GAP = 0.02
_LEAST_GAIN, _LOST_IN_A_PROOF = 1e-4, 1e-4
_LEAST_PAUSE, _GAIN_WHILE_LAGGING = SECOND / 4, 2e-3


class _Trend(NamedTuple):
    """Where the mixtures of coins are heading."""

    average: Floats | None = None
    """Of the recent ones. Its residual is a far better direction than that of the last."""
    has_slowed: bool = False
    """Whether the gap is wider than what the coins have lately gained."""
    is_lagging: bool = False
    """Whether it is also wide, so that a longer search for components pays."""


@dataclass
class _Relaxed:
    """The relaxation's state. Only the second core writes it, and `Closest.meet` reads it."""

    relaxation: Relaxation | None = None
    floors: list[float] = field(default_factory=list)
    floor: float = 0.0
    proof: Halfspace | None = None
    overlooked: Signs | None = None
    trend: _Trend = field(default_factory=_Trend)
    """The exception: `meet` copies it from `Closest`."""


class Closest(Search):
    """The best mixture and the best floor so far. `found_by` names the strategy behind the mixture."""

    def __init__(
        self, objective: Objective, witness: Witness, method: str, tol: float = TOLERANCE / 100
    ) -> None:
        self.given, self.objective, self.tol = objective, objective.around(witness), tol
        self.box = self.objective.box
        self.witness, self.found_by = witness, method
        self.distance, self.floor = objective.distance(witness.means(self.box.subsets)), 0.0
        self.halfspace: Halfspace | None = None
        self.starts: Signs | None = None
        self.promised = 0.0
        """A floor whose proof is still to be written out."""
        self.relaxed, self.trend = _Relaxed(), _Trend()
        self.overlooked: Signs | None = None
        """Sign vectors for the coins to take up, which only branch and bound has found."""
        self.wanted = EITHER
        self.reduced = False
        """Whether smaller problems have stood in for this one."""
        self.is_a_part = False
        """Whether it is one of those, and so may be attainable as it stands."""

    @property
    def done(self) -> bool:
        return self.reduced or self.objective.is_enough(self.distance, max(self.floor, self.promised))

    def offer(self, witness: Witness, means: Floats | None = None) -> bool:
        objective, tol = self.objective, self.tol
        means = witness.means(self.box.subsets) if means is None else means
        distance = objective.distance(means)
        # The hard rows were shifted by `moved` onto a known mixture. The less they were, the more of the
        # final tolerance is left over for missing them.
        met = objective.hard_miss(means) <= max(tol, 30 * tol - objective.moved)
        # A later mixture meets the hard rows more closely, which may cost a rounding error of distance.
        if better := met and distance <= self.distance + 100 * tol * objective.unit:
            self.witness, self.distance, self.found_by = witness, distance, self.method
        return better

    def raise_floor(self, halfspace: Halfspace | None) -> None:
        if (floor := self.objective.floor_by(halfspace)) > self.floor:
            self.floor, self.halfspace = floor, halfspace

    def meet(self) -> None:
        self.relaxed.trend, self.overlooked = self.trend, self.relaxed.overlooked
        self.promised = self.relaxed.floor * (1 - _LOST_IN_A_PROOF)
        if self.relaxed.proof is not None:
            self.raise_floor(self.relaxed.proof)
            self.relaxed.proof = None

    def raise_floor_by(self, direction: Floats, ceiling: float) -> None:
        if ceiling < math.inf and (floor := self.objective.floor(direction, ceiling)) > self.floor:
            self.floor, self.halfspace = floor, proven_halfspace(self.box.subsets, direction, ceiling)


def closest(
    objective: Objective,
    feasible: Witness,
    budget: Budget,
    halfspace: Halfspace | None = None,
    wanted: Proves = EITHER,
) -> Closest:
    """`feasible` meets the hard rows. It and `halfspace` stand if nothing better is found."""
    best = Closest(objective, feasible, "first attainable point")
    best.raise_floor(halfspace)
    best.wanted = wanted
    _pursue(best, budget)
    coins = None if objective.is_a_start or best.witness is feasible else Components.of(best.witness)
    if coins is not None:
        best.witness = _listed(best, coins, budget)
    return best


def _pursue(best: Closest, budget: Budget) -> None:
    kind = best.objective.kind
    table = FEWEST_STRATEGIES if kind.is_count else ABSOLUTE_STRATEGIES if kind.is_linear else STRATEGIES
    pursue(table, best, budget, best.wanted)


def _listed(best: Closest, coins: Components, budget: Budget) -> Witness:
    """The same means from sign vectors, which users can read and reductions can glue."""
    if best.box.d > UNCOMPILED:
        return listed_if_quick(coins, best.box, budget)
    return _as_atoms(best)


def _as_atoms(best: Closest) -> Witness:
    reached = best.box.reaching(best.witness.means(best.box.subsets))
    return few_atoms(reached, best.witness, best.tol, Budget(_WORK_TO_LIST)) or best.witness


def _in_parts(kind: type[Reduction], best: Closest, budget: Budget) -> None:
    """The parts take turns until all have finished or the budget expires, and are then put together."""
    if (reduction := best.kept(kind, lambda: kind.of(best.given))) is None:
        return
    searches: list[Closest] = best.kept((kind, Closest), list)
    for variables, objective in reduction.parts[len(searches) :]:
        searches.append(inner := Closest(objective, best.witness.margin(variables), "first attainable point"))
        inner.wanted, inner.is_a_part = best.wanted, True
    for whole in budget.rounds():
        for number, turn in reduction.turns(range(len(searches)), whole):
            _pursue(searches[number], turn)
    witnesses = []
    for inner in searches:
        if (coins := Components.of(inner.witness)) is not None:
            # Independent groups can be glued as they are.
            is_glued = kind is Zeros and best.objective.is_a_start
            witnesses.append(inner.witness if is_glued else _listed(inner, coins, budget))
        else:
            witnesses.append(_as_atoms(inner) if isinstance(inner.witness, Implicit) else inner.witness)
    is_lifted = (lifted := reduction.witness(witnesses)) is not None and best.offer(lifted)
    best.reduced = is_lifted and (budget.stopped or not budget.expired)
    halfspaces = [inner.halfspace for inner in searches]
    best.raise_floor(reduction.floor(halfspaces, best.witness.means(best.box.subsets)))


def _as_it_stands(best: Closest, budget: Budget) -> None:
    """The smooth methods only tend to a distance of zero, so a part is first checked."""
    found = decision_of(best.kept(Check, partial(Check, best.given.box, best.tol, "listed")), budget).evidence
    if isinstance(found, Halfspace):
        best.raise_floor(found)
    elif found is not None:
        best.offer(found)


def _by_columns(best: Closest, budget: Budget) -> None:
    objective, box = best.objective, best.box
    problem, oracle = best.kept(
        _by_columns, lambda: (LeastSquares(box, objective.scales, objective.hard), Oracle(box.subsets))
    )
    starts, best.starts = best.starts, None
    if starts is None and problem.is_empty:
        starts = best.witness.draw(2 * len(box), np.random.default_rng(0))
    proof, floor = None, best.floor
    for step in minimum_norm(box, budget, problem=problem, oracle=oracle, starts=starts):
        # Without hard rows every step descends. With them, a longer run may never match a stopped step.
        if not (budget.stopped and objective.hard.any()):
            best.offer(step.atoms)
        # A halfspace is costly to write out, and wanted only for the highest floor.
        if step.ceiling < math.inf and (own := objective.floor(step.direction, step.ceiling)) > floor:
            proof, floor = step, own
        budget.report(f"distance from {best.floor:.6g} to {best.distance:.6g}")
        if best.given.gap and (best.done or objective.is_enough(best.distance, floor)):
            break
    if proof is not None:
        best.raise_floor_by(proof.direction, proof.ceiling)


def _by_programme(best: Closest, budget: Budget) -> Iterator[None]:
    """Absolute changes are rays out of the box, one each way for each soft row."""
    objective, box, soft = best.objective, best.box, ~best.objective.hard
    if (start := few_atoms(objective.hard_box, best.witness, best.tol, budget)) is None:
        return
    rays, costs = np.eye(len(box))[soft], objective.scales[soft] / np.median(objective.scales[soft])
    *_, near = minimum_norm(box, budget.at_most(_WORK_FOR_A_START), starts=start.signs)
    signs = distinct_signs(np.vstack([start.signs, near.atoms.signs]))[0]
    program = MixtureProgram(objective.around(start).box, signs, np.vstack([rays, -rays]), np.tile(costs, 2))
    for vertex in program.cheapest(budget):
        best.offer(vertex.atoms)
        best.raise_floor_by(vertex.direction, vertex.ceiling)
        budget.report(f"distance from {best.floor:.6g} to {best.distance:.6g}")
        yield None


def _by_sparse_products(best: Closest, budget: Budget) -> Iterator[None]:
    is_a_sum = best.objective.kind.is_linear
    left = _ROUNDS_BEFORE_A_PROOF if is_a_sum and _linear(best) else math.inf
    for found in (least_total if is_a_sum else fewest_changes)(best.objective, best.tol, budget):
        # What a stopped step yields is dropped, as a longer run would not see it. Independence costs no step.
        if found is not None and (not budget.stopped or len(found.weights) == 1):
            best.offer(found.witness)
            budget.reserve(listing_work(found, best.box))
            if not (left := left - 1):
                return
        yield None


def _on_a_tree(best: Closest, budget: Budget) -> Iterator[None]:
    model = TreeModel(cast(Tree, best.tree), best.box.subsets, budget)
    for stage in tree_path(best.objective, model, best.tol, budget):
        best.offer(stage.witness, stage.means)
        best.raise_floor_by(stage.direction, model.ceiling(stage.direction))
        yield None


def _by_relaxation(best: Closest, budget: Budget) -> None:
    """Raise the floor until three rounds of cuts in a row gain next to nothing, and then by blends."""
    state, highest, may_blend = best.relaxed, None, Blends.suit(best.objective)
    state.relaxation = relaxation = state.relaxation or Relaxation(best.objective)
    for floor in relaxation.rounds(budget):
        if floor > state.floor:
            state.floor, highest = floor, relaxation.snapshot()
        state.floors.append(floor)
        gain = _GAIN_WHILE_LAGGING if state.trend.is_lagging and may_blend else _LEAST_GAIN
        if len(state.floors) > 5 and max(state.floors[-3:]) < (1 + gain) * max(state.floors[:-3]):
            break
    if highest is not None:
        state.proof = highest.proof()
        if may_blend:
            _by_blends(best, Blends(best.objective, highest.support()[0], state.floor), budget)


def _by_blends(best: Closest, blends: Blends, budget: Budget) -> None:
    """Try again as the coins improve. End once they have stood still, and no blend gains."""
    state = best.relaxed
    tried: Floats | None = None
    while (average := state.trend.average) is not None and not budget.stopped:
        is_final, tried = average is tried, average
        support = blends.support(average, is_final, budget) if is_final or state.trend.has_slowed else None
        state.overlooked = blends.overlooked
        if support is not None:
            state.floor, state.proof = blends.floor, proven_halfspace(best.box.subsets, *support)
        elif is_final:
            return
        budget.spend(max(_LEAST_PAUSE, budget.work / 12))


def _by_products(best: Closest, budget: Budget) -> Iterator[None]:
    objective, box, held = best.objective, best.box, best.objective.hard_box
    swarm = swarm_for(objective, 20 if len(held) and len(box) > NORM_LAST_ROWS else 10)
    distances, floors, attempted = list[float](), list[float](), -math.inf
    for stride, (found, means) in enumerate(
        approach(objective, swarm, budget, lambda: best.trend.is_lagging)
    ):
        floor, distance = max(best.floor, best.promised), objective.distance(means)
        swarm.hints, (average, _, was_lagging) = best.overlooked, best.trend
        average = means if average is None else (stride * average + 3 * means) / (stride + 3)
        budget.reserve(0 if objective.is_a_start else listing_work(found, box))
        budget.report(f"distance from {floor:.6g} to {min(distance, best.distance):.6g}")
        distances.append(distance if len(held) else min(distance, best.distance))
        closing = abs(distances[stride // 2] - distances[-1])
        has_slowed = distance - floor > 2 * closing
        is_wide = has_slowed and (was_lagging or distance - floor > _WIDE_GAP * distance)
        is_worth_more = not (objective.is_a_start or len(held))
        best.trend = _Trend(average, has_slowed, is_wide and is_worth_more and stride > _STRIDES_BEFORE_A_TRY)
        # A better repair raises the floor too, long after its own distance has settled.
        floors.append(floor)
        closing += floor - floors[stride // 2]
        stalled = stride > _LEAST_STRIDES and closing < _LEAST_CLOSING * abs(distance - floor) + TOLERANCE
        if not len(held):
            if distance < best.distance:
                best.offer(found.witness)
        else:
            # Meeting the hard rows is dear, so the intervals grow; more slowly if the result might do.
            might_do = objective.is_enough(distance + held.miss(found.means(held.subsets)), floor)
            if stalled or (
                stride > (1.3 if might_do else 2) * attempted + 10
                and (might_do or stride > _STRIDES_BEFORE_A_TRY)
            ):
                attempted = stride
                if (met := pulled_into(held, swarm, best.tol, budget)) is not None:
                    best.offer(met.witness)
        if stalled:
            best.starts = found.likeliest()
            return
        yield None


def _smooth(best: Closest) -> bool:
    """Whether the gradient methods apply: mixtures of coins and the relaxation."""
    return large_pairs(best) and best.objective.has_distinct_rows


def _columns_first(best: Closest) -> bool:
    """Column generation proves an optimum sooner, and the smooth methods come within a gap sooner."""
    most = MOST_NORM_ROWS if not _smooth(best) else 0 if best.given.gap else NORM_FIRST_ROWS
    return len(best.box) <= most and fits_minimum_norm(best.box)


def _columns_last(best: Closest) -> bool:
    return _smooth(best) and len(best.box) <= NORM_LAST_ROWS and not _columns_first(best)


def _linear(best: Closest) -> bool:
    return len(best.box) <= (2 * QUICK_LINEAR_ROWS if large_pairs(best) else MOST_LINEAR_ROWS)


def _share_of_columns(best: Closest) -> float:
    return 1 if not _smooth(best) else 0.9 if len(best.box) <= QUICK_NORM_ROWS else 0.5


_Row = Strategy[Closest]
_AS_IT_STANDS = _Row(
    "attainable part",
    lambda s: s.is_a_part and large(s) and s.objective.has_distinct_rows,
    0.3,
    EITHER,
    _as_it_stands,
)
STRATEGIES = (
    _AS_IT_STANDS,
    _Row("glued pieces", past_small, 1, EITHER, partial(_in_parts, Zeros)),
    _Row("merging", past_small, 1, EITHER, partial(_in_parts, Ties)),
    _Row("merging", past_small_and_dense, 1, EITHER, partial(_in_parts, Twins)),
    _Row("glued pieces", splittable, 1, EITHER, partial(_in_parts, Separators)),
    _Row("clique tree", has_a_tree, 0.7, EITHER, resumed(_on_a_tree)),
    _Row("column generation", _columns_first, _share_of_columns, EITHER, _by_columns, quick=True),
    _Row(
        "semidefinite relaxation",
        lambda s: _smooth(s) and relaxable(s),
        0.3,
        HALFSPACE,
        _by_relaxation,
        beside=True,
    ),
    _Row(
        "mixture of coins", _smooth, lambda s: 0.5 if _columns_last(s) else 1, WITNESS, resumed(_by_products)
    ),
    _Row("column generation", _columns_last, 1, EITHER, _by_columns),
)


ABSOLUTE_STRATEGIES = (
    _AS_IT_STANDS,
    _Row("glued pieces", past_small, 1, EITHER, partial(_in_parts, Zeros)),
    _Row("glued pieces", splittable, 1, EITHER, partial(_in_parts, Separators)),
    _Row("semidefinite relaxation", relaxable, 0.25, HALFSPACE, _by_relaxation, beside=True),
    _Row(
        "mixture of coins",
        large_pairs,
        lambda s: 0.4 if _linear(s) else 1,
        WITNESS,
        resumed(_by_sparse_products),
    ),
    _Row("column generation", _linear, 1, EITHER, resumed(_by_programme)),
)

FEWEST_STRATEGIES = (_Row("mixture of coins", lambda _: True, 1, WITNESS, resumed(_by_sparse_products)),)
