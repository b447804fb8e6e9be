"""Closing the gap between the proven and the attained end of each range."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np

from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature.copulas.junction_tree._layout import Tree
from signature.extremal._subsets import Subsets
from signature.solvers.column_generation._linear import MixtureProgram
from signature.solvers.drivers._check import decide, few_atoms
from signature.solvers.drivers._ends import SENSES, Ends
from signature.solvers.max_entropy._tree import TreeModel
from signature.solvers.max_entropy._tree_path import tree_path
from signature.solvers.oracle._oracle import UNCOMPILED
from signature.solvers.presolve._reductions import merged
from signature.solvers.product_mixture._approach import approach
from signature.solvers.product_mixture._descent import Components
from signature.solvers.product_mixture._fitting import fit_components, pulled_into
from signature.solvers.semidefinite._relaxation import MAX_RELAXED_VARIABLES, Relaxation
from signature.solvers.separation._rounding import proven_halfspace
from signature.spec._box import Box
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Atoms, Implicit

_End: TypeAlias = tuple[int, int]
"""A side and a goal."""

_CLOSED = 1e-9
_CLOSED_IN_THE_LIMIT = 5e-8
_QUICK_ROWS = 300
_MOST_ROWS = 2500
_LARGEST_MARGIN = 14


def tighten(ends: Ends, tol: float, clock: Clock) -> str:
    """Narrow the gaps until they close or time runs out, and name the methods that were used."""
    box, methods = ends.box, []
    large, pairs = box.d > UNCOMPILED, ends.goals.pairs_only
    # Finding out whether a stage applies is costly, and waits until the stage is needed.
    stages: list[tuple[str, Callable[[], bool], Callable[[Ends, float, Clock], None], float]] = [
        ("merging", lambda: large and pairs and merged(box) is not None, _after_merging, 0.8),
        ("each entry's own variables", lambda: large and not pairs, _on_margins, 0.3),
        ("clique tree", lambda: large and Tree.of(box.subsets) is not None, _on_trees, 0.8),
        (
            "mixtures of coins and the semidefinite relaxation",
            lambda: _is_large_and_dense(ends),
            _from_both_sides,
            0.9,
        ),
        ("column generation", lambda: len(box) <= _MOST_ROWS, _by_programme, 1),
    ]
    for name, applies, stage, share in stages:
        if ends.witness is None or not (ends.gaps > _CLOSED_IN_THE_LIMIT).any() or clock.expired:
            break
        if applies():
            stage(ends, tol, clock.share(share if len(box) <= _MOST_ROWS else 1))
            methods.append(name)
    return ", then ".join(methods) or "cycle inequalities"


def _after_merging(ends: Ends, tol: float, clock: Clock) -> None:
    """Variables tied by a tau of 1 or -1 share their ranges, which are found once, on the smaller box."""
    box, goals = ends.box, ends.goals
    if (smaller := merged(box)) is None:
        return
    pairs = [tuple(pair) for pair in np.sort(smaller.classes[[goals.first, goals.second]], axis=0).T.tolist()]
    witness = decide(smaller.box, tol, clock.share(0.3), "listed").evidence
    if not isinstance(witness, Atoms):
        return
    few = Ends.start(smaller.box, Subsets(smaller.box.d, sorted({p for p in pairs if p[0] != p[1]})), witness)
    tighten(few, tol, clock.share(0.8))
    for found in {id(found): found for found in few.witnesses.flat}.values():
        if (lifted := smaller.lift(found)) is not None and box.miss(lifted.means(box.subsets)) <= tol:
            ends.reach(lifted)
    for (side, goal), _ in _open_ends(ends, _CLOSED_IN_THE_LIMIT, clock):
        flipped = smaller.flips[list(goals.members[goal])].prod() < 0
        if (
            halfspace := few.halfspaces.get((side ^ bool(flipped), few.goals.rows.get(pairs[goal], -1)))
        ) is not None:
            open_goal = Box(goals.take(np.array([goal])), -np.ones(1), np.ones(1))
            if (proof := smaller.lift_cut(halfspace, box.joined(open_goal))) is not None:
                ends.confine(side, goal, proof)


def _is_large_and_dense(ends: Ends) -> bool:
    box = ends.box
    pairs = box.subsets.pairs_only and ends.goals.pairs_only
    return pairs and len(box) > _QUICK_ROWS and box.d <= MAX_RELAXED_VARIABLES


def _open_ends(ends: Ends, closed: float, clock: Clock) -> Iterator[tuple[_End, Clock]]:
    """Each end that is still open, with its share of the time. One that uses it all up comes round again."""
    settled = np.zeros(ends.outer.shape, bool)
    while len(waiting := np.argwhere(((ends.gaps > closed) & ~settled).T)):
        for turn, (goal, side) in enumerate(waiting.tolist()):
            if clock.expired:
                return
            if ends.outer[side, goal] - ends.inner[side, goal] > closed:
                clock.report(f"{len(waiting) - turn:,} of {ends.outer.size:,} ends to go")
                share = clock.share(min(1, max(3 / (len(waiting) - turn), len(ends.box) / 100_000)))
                yield (side, goal), share
                settled[side, goal] = not share.expired


def _confine(ends: Ends, end: _End, subsets: Subsets, direction: Floats, ceiling: float) -> None:
    """Use a ceiling on the box's rows and then the goal, if it is worth the cost of a cut."""
    pull = SENSES[end[0]] * direction[-1]
    if (
        ceiling < math.inf
        and pull > 0
        and (ceiling - ends.box.lowest(direction[:-1])) / pull < ends.outer[end] - 1e-10
    ):
        ends.confine(*end, proven_halfspace(subsets, direction, ceiling))


def _by_programme(ends: Ends, tol: float, clock: Clock) -> None:
    """One warm linear programme and one pool of sign vectors serve every end."""
    box = ends.box
    if ends.witness is None or (atoms := few_atoms(box, ends.witness, tol, clock)) is None:
        return
    program = MixtureProgram(box.reaching(atoms.means(box.subsets)), atoms.signs)
    for (side, goal), share in _open_ends(ends, _CLOSED, clock):
        for vertex in program.maximise(ends.goals.members[goal], SENSES[side], share):
            if box.miss(vertex.atoms.means(box.subsets)) <= tol:
                ends.reach(vertex.atoms)
            _confine(ends, (side, goal), vertex.subsets, vertex.direction, vertex.ceiling)
            if ends.gaps[side, goal] <= _CLOSED:
                break


def _on_margins(ends: Ends, tol: float, clock: Clock) -> None:
    """What the entries within a larger subset prove about it, however many variables lie outside."""
    for goal, subset in enumerate(ends.goals.members):
        if clock.expired:
            return
        if not 2 < len(subset) <= _LARGEST_MARGIN:
            continue
        variables = np.array(subset)
        part = ends.box.within(variables)[1]
        if isinstance(atoms := decide(part, tol, clock, "listed").evidence, Atoms):
            margin = Ends.start(part, Subsets(part.d, [tuple(range(part.d))]), atoms)
            _by_programme(margin, tol, clock)
            for (side, _), halfspace in margin.halfspaces.items():
                ends.confine(side, goal, halfspace.renumbered(variables))


def _pulled(box: Box, ends: Ends, chosen: list[_End], targets: Floats) -> Objective:
    """Hold the box, and draw some goals towards targets."""
    goals = ends.goals.take(np.array([goal for _, goal in chosen]))
    signed = targets * [SENSES[side] for side, _ in chosen]
    return Objective.holding(box, Box(goals, signed, signed))


def _on_trees(ends: Ends, tol: float, clock: Clock) -> None:
    box, known = ends.box, ends.witness.multipliers if isinstance(ends.witness, Implicit) else None
    start, tree, planned = None if known is None else np.append(known, 0), None, -1
    for end, share in _open_ends(ends, _CLOSED_IN_THE_LIMIT, clock):
        # A target beyond the scale keeps the pull from fading at its end.
        objective = _pulled(box, ends, [end], np.array([3.0]))
        if end[1] != planned:
            tree, planned = Tree.of(objective.box.subsets), end[1]
        if tree is None:
            continue
        family = TreeModel(tree, objective.box.subsets, share)
        for stage in tree_path(objective, family, tol / 2, share, start):
            before = ends.inner[end]
            if box.miss(stage.means[:-1]) <= tol:
                ends.reach(stage.witness)
            if ends.gaps[end] > max(_CLOSED_IN_THE_LIMIT, ends.inner[end] - before):
                _confine(ends, end, family.subsets, stage.direction, family.ceiling(stage.direction))
            if ends.gaps[end] <= _CLOSED_IN_THE_LIMIT:
                break


def _from_both_sides(ends: Ends, tol: float, clock: Clock) -> None:
    """Passes of growing effort. At first one mixture pulls on several goals at once."""
    box = ends.box
    inside, miss = fit_components(
        box, Components.about(box, np.random.default_rng(0)), tol / 2, clock.share(0.2)
    )
    for effort in 1, 4, 16:
        if miss <= tol:
            inward = clock.share(0.5)
            for batch in _batches(ends, max(1, min(ends.outer.size // 40, box.d // 6) // effort)):
                if inward.expired:
                    break
                objective = _pulled(
                    _without(ends, batch), ends, batch, ends.outer[tuple(np.transpose(batch))]
                )
                *_, (components, _) = islice(approach(objective, inside, inward), 3 * effort)
                if (
                    met := pulled_into(box, components, inside, tol / 2, inward, 0.1 / effort**2)
                ) is not None:
                    ends.reach(met.witness)
        for [end] in _batches(ends, 1):
            if clock.expired:
                return
            clock.report(f"largest gap {ends.gaps.max():.3g}")
            relaxation = Relaxation(_pulled(_without(ends, [end]), ends, [end], np.array([2.0])))
            for _ in islice(relaxation.rounds(clock, cutting=effort > 1), 2 * effort):
                pass
            ends.confine(*end, relaxation.proof())


def _batches(ends: Ends, size: int) -> Iterator[list[_End]]:
    """The open ends, widest gap first, in groups that share no variable."""
    order = np.argsort(-ends.gaps, axis=None, kind="stable")[: (ends.gaps > _CLOSED_IN_THE_LIMIT).sum()]
    waiting = [divmod(place, len(ends.goals)) for place in order.tolist()]
    while waiting:
        batch, used = list[_End](), set[int]()
        for end in waiting:
            if len(batch) < size and used.isdisjoint(ends.goals.members[end[1]]):
                batch.append(end)
                used.update(ends.goals.members[end[1]])
        waiting = [end for end in waiting if end not in batch]
        yield batch


def _without(ends: Ends, chosen: list[_End]) -> Box:
    """The box less the goals' own ranges."""
    rows = [ends.box.subsets.rows.get(ends.goals.members[goal], -1) for _, goal in chosen]
    return ends.box if max(rows) < 0 else ends.box.take(np.setdiff1d(np.arange(len(ends.box)), rows))
