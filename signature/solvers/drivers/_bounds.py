"""Closing the gap between the proven and the attained end of each range."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, product
from typing import NamedTuple, TypeAlias

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import SECOND, Budget
from signature._base.labels import Subset
from signature.copulas.diagonal.junction_tree._layout import Tree
from signature.extremal._subsets import Subsets
from signature.solvers.column_generation._linear import MixtureProgram
from signature.solvers.drivers._check import decide, few_atoms
from signature.solvers.drivers._ends import BYTES_OF_WITNESSES, SENSES, Ends
from signature.solvers.drivers._strategy import (
    EITHER,
    HALFSPACE,
    WITNESS,
    Strategy,
    has_a_narrow_tree,
    has_a_tree,
    has_wide_pieces,
    large,
    past_small,
    past_small_and_dense,
    pursue,
    resumed,
)
from signature.solvers.max_entropy._recoupling import evenly_listed, recoupled
from signature.solvers.max_entropy._tree import TreeModel
from signature.solvers.max_entropy._tree_path import tree_path
from signature.solvers.presolve._merging import Ties, Twins
from signature.solvers.presolve._reduction import Reduction
from signature.solvers.presolve._splitting import Separators, Zeros
from signature.solvers.product_mixture._costs import Costs
from signature.solvers.product_mixture._fitting import brought_into, pulled_into, swarm_for
from signature.solvers.product_mixture._swarm import FOLLOWING, Swarm
from signature.solvers.semidefinite._relaxation import Relaxation
from signature.solvers.separation._cycles import Paths
from signature.solvers.settings import (
    CLOSED,
    MOST_FOR_BEAMS,
    MOST_LINEAR_ROWS,
    NEARLY_CLOSED,
    NEGLIGIBLE,
    QUICK_LINEAR_ROWS,
)
from signature.spec._box import Box
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._whole_numbers import proven_halfspace
from signature.spec.certificates._witness import Atoms, Implicit, Witness

_End: TypeAlias = tuple[int, int]
"""A side and a goal."""

_LARGEST_MARGIN = 14
_LEAST_RECOUPLED = 10


class _Recoupling(NamedTuple):
    variables: int
    """The most that are drawn anew for one end."""
    credit: int
    """It gives up once its failures exceed its successes by more than this."""
    least_rows: int
    """Below this, a linear programme is quicker."""


_RECOUPLINGS = (_Recoupling(5, 4, 0), _Recoupling(8, 1, 150))


class _Pull(NamedTuple):
    goals: int
    """How many are pulled at once."""
    strides: int
    effort: float
    """Roughly the work for each end, relative to the first attempt."""


_PULLS = (_Pull(10, 8, 1), _Pull(4, 8, 2.5), _Pull(1, 10, 10), _Pull(1, 40, 25), _Pull(1, 160, 80))
_ROUNDS_OF_CUTS = (8, 16, 32)
_WORK_FOR_AN_END, _WORK_FOR_A_ROW, _FEW_ENDS = SECOND / 2, SECOND / 2000, 16


def tighten(ends: Ends, budget: Budget) -> str:
    """Narrow the gaps until they close or the budget runs out, and name the methods that were used."""
    pursue(STRATEGIES, ends, budget)
    return ", then ".join(ends.methods) or "cycle inequalities"


def _in_parts(kind: type[Reduction], ends: Ends, budget: Budget) -> None:
    if (reduction := ends.kept(kind, lambda: kind.of(Objective.held(ends.box)))) is not None:
        _tighten_parts(reduction, ends.kept((kind, Ends), dict), ends, budget)
        left = [ends.goals.members[goal] for goal in np.flatnonzero((ends.gaps > NEARLY_CLOSED).any(axis=0))]
        for coarser in reduction.coarser(left):
            _tighten_parts(coarser, {}, ends, budget.share(0.5), only=0)


def _tighten_parts(
    reduction: Reduction, searches: dict[int, Ends], ends: Ends, budget: Budget, only: int | None = None
) -> None:
    """`searches` holds those of the parts from earlier turns."""
    places: dict[int, list[tuple[int, Subset, int]]] = defaultdict(list)
    for goal in np.flatnonzero((ends.gaps > NEARLY_CLOSED).any(axis=0)).tolist():
        if (place := reduction.place(ends.goals.members[goal])) is not None and only in (None, place[0]):
            places[place[0]].append((goal, *place[1:]))
    if not places or ends.witness is None or budget.expired:
        return
    witnesses: list[list[Witness]] = []
    for number, part in enumerate(reduction.parts):
        known = searches[number].witness if number in searches else None
        if (
            start := known or few_atoms(part.box, ends.witness.margin(part.variables), TOLERANCE, budget)
        ) is None:
            return
        witnesses.append([start])
    for number, turn in reduction.turns(places, budget):
        box, goals = reduction.parts[number].box, dict.fromkeys(subset for _, subset, _ in places[number])
        inner = searches[number] = searches.get(number) or Ends.start(
            box, Subsets(box.d, goals), witnesses[number][0]
        )
        inner.enough = ends.enough
        tighten(inner, turn)
        witnesses[number] = list({id(found): found for found in inner.witnesses.flat}.values())
        for (goal, subset, flip), side in product(places[number], range(2)):
            if halfspace := inner.halfspaces.get((side ^ (flip < 0), inner.goals.rows[subset])):
                ends.confine(side, goal, reduction.halfspace(number, halfspace, ends.goals.members[goal]))
    # The k-th witnesses of all parts are glued into one copula, which attains an end in each.
    for k in range(max(map(len, witnesses))):
        budget.spend(300 + len(ends.box) * ends.box.d / 20)
        lifted = reduction.witness([own[k % len(own)] for own in witnesses])
        if lifted is not None and ends.box.miss(lifted.means(ends.box.subsets)) <= TOLERANCE:
            ends.reach(lifted)


def _open_ends(ends: Ends, closed: float, budget: Budget) -> Iterator[tuple[_End, Budget]]:
    """Each end that is still open, with an allowance. One that uses it all comes round again, with more."""
    settled, closed = np.zeros(ends.outer.shape, bool), max(closed, ends.enough)
    allowance = _WORK_FOR_AN_END + _WORK_FOR_A_ROW * len(ends.box)
    while len(waiting := np.argwhere(((ends.gaps > closed) & ~settled).T)):
        for turn, (goal, side) in enumerate(waiting.tolist()):
            if budget.expired:
                return
            if ends.outer[side, goal] - ends.inner[side, goal] > closed:
                budget.report(f"{len(waiting) - turn:,} of {ends.outer.size:,} ends to go")
                own = budget.at_most(allowance * max(1, _FEW_ENDS / len(waiting)))
                yield (side, goal), own
                settled[side, goal] = not own.expired
        allowance *= 4


def _confine(ends: Ends, end: _End, subsets: Subsets, direction: Floats, ceiling: float) -> None:
    """Use a ceiling on the box's rows and then the goal, if that improves an end."""
    pull = SENSES[end[0]] * direction[-1]
    if (
        ceiling < math.inf
        and pull > 0
        and (ceiling - ends.box.lowest(direction[:-1])) / pull < ends.outer[end] - NEGLIGIBLE
    ):
        ends.confine(*end, proven_halfspace(subsets, direction, ceiling))


def _by_programme(ends: Ends, budget: Budget) -> Iterator[None]:
    """One warm linear programme and one pool of sign vectors serve every end."""
    box = ends.box
    if ends.witness is None or (atoms := few_atoms(box, ends.witness, TOLERANCE, budget)) is None:
        return
    program = MixtureProgram(box.reaching(atoms.means(box.subsets)), atoms.signs)
    for (side, goal), share in _open_ends(ends, CLOSED, budget):
        for vertex in program.maximise(ends.goals.members[goal], SENSES[side], share):
            if box.miss(vertex.atoms.means(box.subsets)) <= TOLERANCE:
                ends.reach(vertex.atoms)
            _confine(ends, (side, goal), vertex.subsets, vertex.direction, vertex.ceiling)
            if ends.gaps[side, goal] <= CLOSED:
                break
            yield None
        yield None


def _by_recoupling(ends: Ends, budget: Budget) -> Iterator[None]:
    """Attain the ends that cycles prove. Well inside the polytope nearly all of them are sharp."""
    box, paths, room = ends.box, Paths(ends.box), BYTES_OF_WITNESSES
    if ends.witness is None or (inside := evenly_listed(box, ends.witness, budget)) is None:
        return
    for most, credit, least_rows in _RECOUPLINGS:
        for goal, (side, sense) in product(ends.goals.pair_rows.tolist(), enumerate(SENSES)):
            if credit < 0 or room < 0 or len(box) < least_rows:
                return
            if (end := ends.outer[side, goal]) - ends.inner[side, goal] <= max(CLOSED, ends.enough):
                continue
            cycle = paths.limiting_halfspace(pair := ends.goals.members[goal], sense)
            # Where the entry's own range ends first, the shortest path is that entry, and proves nothing.
            found = recoupled(box, inside, pair, sense * end, cycle if cycle.terms else None, most, budget)
            if found is not None and box.miss(found.means(box.subsets)) <= TOLERANCE:
                ends.reach(found)
                credit, room = credit + 1, room - found.signs.nbytes - found.weights.nbytes
            else:
                credit -= 1
            yield None


def _on_margins(ends: Ends, budget: Budget) -> Iterator[None]:
    """Bound a goal of more than two variables by the entries among those variables alone."""
    for goal, subset in enumerate(ends.goals.members):
        if not 2 < len(subset) <= _LARGEST_MARGIN:
            continue
        variables = np.array(subset)
        part = ends.box.within(variables)[1]
        if isinstance(atoms := decide(part, TOLERANCE, budget, "listed").evidence, Atoms):
            margin = Ends.start(part, Subsets(part.d, [tuple(range(part.d))]), atoms)
            yield from _by_programme(margin, budget)
            for (side, _), halfspace in margin.halfspaces.items():
                ends.confine(side, goal, halfspace.renumbered(variables))
        yield None


def _pulled(box: Box, ends: Ends, chosen: list[_End], targets: Floats) -> Objective:
    """Hold the box, and draw some goals towards targets."""
    goals = ends.goals.take(np.array([goal for _, goal in chosen]))
    signed = targets * [SENSES[side] for side, _ in chosen]
    return Objective.holding(box, Box(goals, signed, signed))


def _on_trees(ends: Ends, budget: Budget) -> Iterator[None]:
    box, known = ends.box, ends.witness.multipliers if isinstance(ends.witness, Implicit) else None
    start, tree, planned = None if known is None else np.append(known, 0), None, -1
    for end, share in _open_ends(ends, NEARLY_CLOSED, budget):
        # Any target beyond 1 will do. It keeps the gradient from vanishing as the goal nears 1.
        objective = _pulled(box, ends, [end], np.array([3.0]))
        if end[1] != planned:
            tree, planned = Tree.of(objective.box.subsets), end[1]
        if tree is None:
            continue
        family = TreeModel(tree, objective.box.subsets, share)
        for stage in tree_path(objective, family, TOLERANCE / 2, share, start):
            before = ends.inner[end]
            if box.miss(stage.means[:-1]) <= TOLERANCE:
                ends.reach(stage.witness)
            if ends.gaps[end] > max(NEARLY_CLOSED, ends.inner[end] - before):
                _confine(ends, end, family.subsets, stage.direction, family.ceiling(stage.direction))
            if ends.gaps[end] <= NEARLY_CLOSED:
                break
        yield None


def _from_inside(ends: Ends, budget: Budget) -> Iterator[None]:
    """Pull a mixture of coins towards the open ends, always where the gap is widest for the effort."""
    box = ends.box
    inside = swarm_for(Objective.held(box))
    if brought_into(box, inside, TOLERANCE / 2, budget) > TOLERANCE:
        return
    attempts, efforts = np.zeros(ends.outer.shape, int), np.array([*(x.effort for x in _PULLS), np.inf])
    while True:
        gaps = np.where(ends.gaps > max(NEARLY_CLOSED, ends.enough), ends.gaps, 0)
        if not (urgency := gaps / efforts[attempts]).any():
            return
        pull = _PULLS[number := attempts.flat[urgency.argmax()]]
        size = max(1, min(ends.outer.size // 40, box.d // 5, pull.goals))
        batch = _widest_apart(ends, np.where(attempts == number, gaps, 0), size)
        attempts[places := tuple(np.transpose(batch))] += 1
        budget.report(f"largest gap {gaps.max():.3g}")
        objective = _pulled(_without(ends, batch), ends, batch, ends.outer[places])
        swarm = Swarm(objective.box.subsets, Costs.of(objective), inside.components, settled=True)
        for _ in range(pull.strides):
            swarm.advance(FOLLOWING, budget)
            yield None
        if (met := pulled_into(box, swarm, TOLERANCE / 2, budget)) is not None:
            ends.reach(met.witness)


def _from_outside(ends: Ends, budget: Budget) -> Iterator[None]:
    """Bound each open end by the relaxation, always that with the widest gap next."""
    for rounds in _ROUNDS_OF_CUTS:
        waiting = np.ones(ends.outer.shape, bool)
        while (gaps := np.where(waiting, ends.gaps, 0)).max() > max(NEARLY_CLOSED, ends.enough):
            end = divmod(int(gaps.argmax()), len(ends.goals))
            waiting[end] = False
            relaxation = Relaxation(_pulled(_without(ends, [end]), ends, [end], np.array([2.0])))
            for _ in islice(relaxation.rounds(budget), rounds):
                yield None
            if budget.stopped:
                return
            ends.confine(*end, relaxation.proof())


def _widest_apart(ends: Ends, gaps: Floats, size: int) -> list[_End]:
    """Up to so many of the ends with the widest of these gaps, of which no two share a variable."""
    batch, used = list[_End](), set[int]()
    for place in np.argsort(-gaps, axis=None, kind="stable")[: np.count_nonzero(gaps)].tolist():
        side, goal = divmod(place, len(ends.goals))
        if len(batch) < size and used.isdisjoint(ends.goals.members[goal]):
            batch.append((side, goal))
            used.update(ends.goals.members[goal])
    return batch


def _without(ends: Ends, chosen: list[_End]) -> Box:
    """The box less the goals' own ranges."""
    rows = [ends.box.subsets.rows.get(ends.goals.members[goal], -1) for _, goal in chosen]
    return ends.box if max(rows) < 0 else ends.box.take(np.setdiff1d(np.arange(len(ends.box)), rows))


def _has_larger_goals(ends: Ends) -> bool:
    return large(ends) and not ends.goals.pairs_only


def _large_and_dense(ends: Ends) -> bool:
    pairs = ends.box.subsets.pairs_only and ends.goals.pairs_only
    return pairs and len(ends.box) > QUICK_LINEAR_ROWS and ends.box.d <= MOST_FOR_BEAMS


def _has_many_pairs(ends: Ends) -> bool:
    box = ends.box
    return box.subsets.pairs_only and box.d >= _LEAST_RECOUPLED and box.d <= len(box) <= QUICK_LINEAR_ROWS


def _suits_a_tree(ends: Ends) -> bool:
    """A wide tree is slower than a linear programme with few rows."""
    return has_a_narrow_tree(ends) or (len(ends.box) > QUICK_LINEAR_ROWS and has_a_tree(ends))


def _or_all(share: float) -> Callable[[Ends], float]:
    """This share; or the whole round, if the linear programme that follows is too large to run."""
    return lambda ends: share if len(ends.box) <= MOST_LINEAR_ROWS else 1


_Row = Strategy[Ends]
STRATEGIES = (
    _Row("glued pieces", past_small, 0.9, EITHER, partial(_in_parts, Zeros)),
    _Row("merging", past_small, _or_all(0.8), EITHER, partial(_in_parts, Ties)),
    _Row("merging", past_small_and_dense, 0.5, EITHER, partial(_in_parts, Twins)),
    _Row("glued pieces", has_wide_pieces, 0.5, EITHER, partial(_in_parts, Separators)),
    _Row("each entry's own variables", _has_larger_goals, 0.3, HALFSPACE, resumed(_on_margins)),
    _Row("recoupling", _has_many_pairs, 0.9, WITNESS, resumed(_by_recoupling)),
    _Row("clique tree", _suits_a_tree, _or_all(0.8), EITHER, resumed(_on_trees)),
    # The ends that cycles prove are often sharp, so mixtures get most of the work.
    _Row("mixtures of coins", _large_and_dense, 0.85, WITNESS, resumed(_from_inside)),
    _Row("semidefinite relaxation", _large_and_dense, _or_all(0.7), HALFSPACE, resumed(_from_outside)),
    _Row("column generation", lambda s: len(s.box) <= MOST_LINEAR_ROWS, 1, EITHER, resumed(_by_programme)),
)
