"""The repair by any objective, on a grid or off it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import FIRST_ROUND, SECOND, Budget
from signature.solvers.drivers._check import Decision
from signature.solvers.drivers._nearest import Closest
from signature.solvers.drivers._strategy import EITHER, WITNESS, Strategy, large_pairs, pursue, resumed
from signature.solvers.families._family import Family, Repairing
from signature.solvers.product_mixture._sparse import few_changes_roughly
from signature.solvers.repairs._annealing import anneal
from signature.solvers.repairs._branch_and_cut import BranchAndCut
from signature.solvers.repairs._candidates import Found
from signature.solvers.repairs._dive import dive
from signature.solvers.repairs._grid import WORK_TO_TIDY, unweighted, with_ordinary_blanks
from signature.solvers.repairs._neighbourhoods import Neighbourhoods
from signature.solvers.repairs._pump import round_inwards, round_safely
from signature.solvers.repairs._radius import least_radius
from signature.solvers.repairs._release import released
from signature.solvers.repairs._repairer import Repaired, Repairer, linear_for, too_near_the_edge
from signature.solvers.repairs._ties import settle_ties
from signature.solvers.settings import LARGE, MOST_DENSE, NORM_LAST_ROWS, QUICK_NORM_ROWS, SMALL
from signature.spec.certificates._branching import Branching, Programme, tie_break_at
from signature.spec.certificates._choices import choices_for
from signature.spec.certificates._norms import ABSOLUTE
from signature.spec.certificates._tolerance import SHARP

_MOST_REWEIGHTINGS, _LEAST_VANISHING = 8, 0.1
_PRICE_OF_THE_RELEASED = 0.02
_WORK_FOR_FIRST_CUTS, _WORK_FOR_EASY_COUNTS = 1.6 * SECOND, 0.04 * SECOND
_GAP_OF_A_START, _ROUGH_GAP = 0.05, 0.02
_COARSE, _FEW_CHANGES = 0.1, 8
# Deciding a rounded point cannot be resumed, so the first round should be long enough for one.
_FIRST_ROUND_PER_ENTRY, _LONGEST_FIRST_ROUND = 2000, 10 * SECOND
# A dive ends on a face of the polytope, where a decision takes longest.
_WORK_TO_CONFIRM_A_DIVE = 8 * SECOND
_WORK_FOR_A_START, _LEAST_WORK_FOR_TIES = SECOND, 3 * SECOND


def repair(
    family: Family, problem: Repairing, lowest: float, step: float | None, budget: Budget
) -> Repaired | None:
    """None if the budget ran out before a point of the grid was found. `lowest` is the measure's minimum."""
    objective, norm, started = problem.objective, problem.objective.kind, budget.work
    if step is None and norm.relaxation is norm and not norm.is_sparse:
        found = _closest(family, problem, budget)
        return Repaired(found.witness, found.found_by, found.halfspace)
    linear = linear_for(family, problem.feasible)
    choices = choices_for(problem.box, objective, lowest, step, linear.coordinates)
    search = Repairer(family, problem, choices, linear, budget)
    search.take(search.best)
    if step is not None:
        needed = min(_FIRST_ROUND_PER_ENTRY * len(choices.low), _LONGEST_FIRST_ROUND)
        search.allowance = max(search.allowance, needed)
    if step is not None and unweighted(choices).any():
        budget.reserve(min(WORK_TO_TIDY, 1000 * len(choices.low)))
    pursue(STRATEGIES, search, budget)
    if search.proven and not objective.gap and problem.box.d <= LARGE:
        allowance = max(_LEAST_WORK_FOR_TIES, budget.work - started)
        settle_ties(search.candidates, search.branching, budget.at_most(allowance))
    return _off_the_grid(search, budget) if step is None else _on_the_grid(search, step, budget)


def _off_the_grid(search: Repairer, budget: Budget) -> Repaired:
    """The best candidate that the requested family can realise. It may fail near a correlation of 1."""
    candidates, best = search.candidates, search.best
    found, repaired = next((x, y) for x in reversed(candidates.found) if (y := search.answer(x)))
    if found is candidates.found[-1]:
        return repaired
    _convex(search, budget)
    own = Found(search.point_of(best.witness), best.witness, best.found_by)
    is_better = search.choices.cost(own.point, search.norm) < search.choices.cost(found.point, search.norm)
    return cast(Repaired, search.answer(own)) if is_better else repaired


def _on_the_grid(search: Repairer, step: float, budget: Budget) -> Repaired | None:
    search.raise_if_the_grid_is_empty()
    for found in reversed(search.candidates.found):
        tidy = with_ordinary_blanks(search.candidates, found, len(search.box), Budget(WORK_TO_TIDY))
        if repaired := search.answer(tidy):
            return repaired
    if not search.linear.exact and not budget.expired:
        raise too_near_the_edge(search.family, step)
    return None


def _closest(family: Family, problem: Repairing, budget: Budget) -> Closest:
    if problem.objective.kind.is_maximum:
        return least_radius(family, problem, budget)
    return family.closest(problem, budget)


def _centre(search: Repairer) -> Floats:
    """A point well inside that keeps the fixed entries: independence, if there are none."""

    def neutral() -> Floats:
        if not len(held := search.problem.objective.hard_box):
            return np.zeros(len(search.choices.low))
        return search.point_of(
            search.family.neutral(held, search.problem.feasible, Budget(_WORK_FOR_A_START))
        )

    return search.kept(_centre, neutral)


def _rounded_centre(search: Repairer, _budget: Budget) -> None:
    """A valid answer under any limit, so its short decision is not counted."""
    point = search.choices.nearest(_centre(search))
    search.candidates.decide(point, point, Budget(_WORK_FOR_A_START), "any")


def _convex(search: Repairer, budget: Budget) -> None:
    """The repair by the objective's convex relaxation, with no regard to the grid."""
    problem, relaxation = search.problem, search.norm.relaxation
    is_own = relaxation is search.norm
    is_rough = search.choices.step is not None and search.box.d > LARGE
    gap = max(problem.objective.gap, _ROUGH_GAP if is_rough else 0)
    objective = replace(problem.objective, norm=relaxation.name, gap=gap, is_a_start=is_rough)
    found = _closest(
        search.family, problem._replace(objective=objective, wanted=EITHER if is_own else WITNESS), budget
    )
    if is_own or not budget.stopped:
        search.take(found)
    search.has_a_start = is_rough and found.floor >= (1 - _GAP_OF_A_START) * found.distance
    search.proven = search.choices.step is None and is_own and search.best.done


def _counted(search: Repairer, budget: Budget) -> None:
    search.take(search.family.closest(search.problem._replace(wanted=WITNESS), budget))


def _reweighted(search: Repairer, budget: Budget) -> None:
    """Reweighted absolute changes (Candes, Wakin and Boyd 2008).

    At first, the entries of a hitting set of the conflicts are cheap. After each solution the larger changes
    of the best repair so far are made cheap and the smaller ones dear, so that those vanish.
    """
    problem, objective, unrounded = search.problem, search.problem.objective, search.unrounded
    rows = [search.choices.subsets.rows[subset] for subset in objective.box.subsets.members]
    prices = np.where(released(unrounded, budget.share(0.2))[rows], _PRICE_OF_THE_RELEASED, 1)
    vanishing = 0.5
    for turn in range(_MOST_REWEIGHTINGS):
        priced = replace(objective, scales=objective.scales * prices, norm=ABSOLUTE.name)
        again = Repairing(objective.box, priced, Decision("none", None), problem.feasible, WITNESS)
        before, found = unrounded.cost, search.family.closest(again, budget)
        if budget.stopped:
            return
        search.take(found)
        changes = np.abs(search.choices.changes(cast(Floats, unrounded.point)))[rows]
        vanishing /= 2 if turn and unrounded.cost >= before else 1
        if budget.expired or not changes.any() or vanishing < _LEAST_VANISHING:
            return
        kept = changes > np.quantile(changes[changes > 0], vanishing) * (1 - SHARP)
        prices = np.where(kept, _PRICE_OF_THE_RELEASED, np.where(changes > 0, 0.3, 1))


def _unrounded(search: Repairer, budget: Budget) -> Floats:
    """The point that rounding starts from."""
    choices, witness = search.choices, search.unrounded.found[-1].witness
    if _counts_roughly(search):
        objective = search.problem.objective
        box = objective.box.mapped(choices.coordinates.of)
        matrix = few_changes_roughly(replace(objective, box=box), budget.share(0.35))
        return np.asarray(matrix[choices.subsets.first, choices.subsets.second], float)
    # Blanks that are not extreme leave room to round them.
    reached = search.box.reaching(witness.means(search.box.subsets))
    return search.point_of(search.family.neutral(reached, witness, budget.share(0.2)))


def _rounded(search: Repairer, budget: Budget) -> None:
    centre, start = _centre(search), _unrounded(search, budget)
    if search.box.d > SMALL and search.depth == math.inf:
        round_safely(search.candidates, start, centre, budget.at_most(search.allowance / 10))
    to_decide = max(search.allowance / 2, _WORK_TO_CONFIRM_A_DIVE)
    if _dives(search):
        search.dive_failed = not dive(search.candidates, start, to_decide, budget.uncapped())
    if not _dives(search) or (search.dive_failed and not search.is_annealed):
        search.depth = round_inwards(search.candidates, start, centre, budget, search.depth)


def _annealed(search: Repairer, budget: Budget) -> Iterator[None]:
    for is_better in anneal(search.candidates, _centre(search), budget):
        search.is_annealed |= is_better
        yield None


def _by_neighbourhoods(search: Repairer, budget: Budget) -> None:
    search.kept(Neighbourhoods, lambda: Neighbourhoods(search.candidates)).search(budget)


def _tree(search: Repairer, programme: Programme) -> BranchAndCut:
    return search.kept((programme.norm, programme.budget), lambda: BranchAndCut(search.candidates, programme))


def _branch(search: Repairer, budget: Budget) -> None:
    """Grow the tree for the objective and then, where changes are counted, the one for their total."""
    candidates, choices, norm = search.candidates, search.choices, search.norm
    root = _tree(search, Programme(choices, norm)).run(budget, search.has_converged)
    search.branching = Branching(root, search.branching.tie_break if search.branching else None)
    if norm.is_count and candidates.found and not budget.expired:
        search.count_is_settled = Programme(choices, norm).floor(root) >= candidates.cost
        # A total that is not linear in the coordinates is seldom proven least for more than a few changes.
        if choices.is_bent:
            search.allow_convergence()
        tree = _tree(search, tie_break_at(choices, norm, candidates.cost))
        if _small(search) and (not search.family.counts_changes or _is_hard(search)):
            tree.try_support(cast(Floats, candidates.point), budget)
        search.branching = Branching(root, tree.run(budget, search.has_converged))
    if candidates.point is not None and not budget.stopped:
        floor, optimal = search.branching.proves(choices, norm, candidates.point)
        enough = candidates.gap > 0 and search.best.given.is_enough(norm.distance_of(candidates.cost), floor)
        search.proven = optimal or enough


def _branch_briefly(search: Repairer, budget: Budget) -> None:
    """When the conflicts are few, cuts solve the problem before another method finds a good repair."""
    is_brief = search.norm.is_count and _small(search)
    _branch(search, budget.at_most(_WORK_FOR_EASY_COUNTS if is_brief else _WORK_FOR_FIRST_CUTS))


def _from_the_relaxation(search: Repairer, budget: Budget) -> None:
    """Start from the repairs by total change, which come sooner and already change few entries."""
    problem, own = search.problem, budget.at_most(_WORK_FOR_A_START)
    objective = replace(problem.objective, norm=search.norm.relaxation.name, gap=_GAP_OF_A_START)
    other = Repairer(search.family, problem._replace(objective=objective), search.choices, search.linear, own)
    other.take(other.best)
    pursue(STRATEGIES, other, own)
    for source, target in (other.unrounded, search.unrounded), (other.candidates, search.candidates):
        for found in source.found:
            target.offer(*found)
    search.candidates.hard_won += other.candidates.hard_won


def _small(search: Repairer) -> bool:
    return len(search.choices.low) <= QUICK_NORM_ROWS


def _has_coins(search: Repairer) -> bool:
    """Whether coins count the changes of a small matrix, and no grid follows."""
    return _counts(search) and _small(search) and search.choices.step is None


def _starts_from_totals(search: Repairer) -> bool:
    return search.norm.is_count and _small(search) and not (search.count_is_settled or _has_coins(search))


def _is_hard(search: Repairer) -> bool:
    """Whether many changes are left after a round of coins and branching, which mostly settles them."""
    return _has_coins(search) and search.allowance > FIRST_ROUND and search.candidates.cost > _FEW_CHANGES


def _has_a_grid(search: Repairer) -> bool:
    """Whether there is a step, and each entry has an allowed value."""
    return search.choices.step is not None and bool(np.less_equal(*search.choices.limits).all())


def _counts(search: Repairer) -> bool:
    """Whether the family's own solver counts the changes."""
    box, can = search.box, search.norm.is_count and search.family.counts_changes
    return can and box.subsets.pairs_only and SMALL < box.d <= MOST_DENSE


def _dives(search: Repairer) -> bool:
    sparse = search.norm.is_sparse and search.choices.scales.any()
    return bool(sparse) and search.family.counts_changes and large_pairs(search)


def _anneals(search: Repairer) -> bool:
    """A dive does better on a fine grid, but only large matrices have one."""
    if not _dives(search):
        return _has_a_grid(search) and _counts(search)
    return _has_a_grid(search) and ((search.choices.step or 0) >= _COARSE or search.dive_failed)


def _rounds(search: Repairer) -> bool:
    """A search for the fewest changes would start a second dive from much the same point."""
    return _has_a_grid(search) and not (search.norm.is_count and search.dive_failed and search.is_annealed)


def _counts_roughly(search: Repairer) -> bool:
    return search.choices.step is not None and _counts(search) and _dives(search) and not _small(search)


def _cuts_first(search: Repairer) -> bool:
    polyhedral = search.norm.is_linear and search.choices.step is None and search.family.scope.link is None
    return search.norm.is_count or (polyhedral and len(search.choices.low) <= NORM_LAST_ROWS)


def _branches_last(search: Repairer) -> bool:
    return search.norm.is_count or (search.may_converge and (_small(search) or not search.candidates.found))


def _convex_share(search: Repairer) -> float:
    return 0.25 if search.choices.step else 1 if search.norm.relaxation is search.norm else 0.35


def _rounding_share(search: Repairer) -> float:
    """Once the pump has succeeded, a tree that is small enough makes better use of the work."""
    return 1 if not _small(search) else 0.5 if search.depth == math.inf else 0.2


_Row = Strategy[Repairer]
STRATEGIES = (
    _Row("rounded centre", _has_a_grid, 1, WITNESS, _rounded_centre, quick=True),
    _Row("first cuts", _cuts_first, 1, EITHER, _branch_briefly),
    _Row("annealing", _anneals, lambda s: 0.6 if _dives(s) else 0.35, WITNESS, resumed(_annealed)),
    _Row(
        "total change",
        _starts_from_totals,
        1,
        WITNESS,
        _from_the_relaxation,
    ),
    _Row(
        "mixture of coins",
        lambda s: _counts(s) and not (_counts_roughly(s) or s.count_is_settled),
        lambda s: 0.2 if _small(s) else 1,
        WITNESS,
        _counted,
        quick=True,
    ),
    _Row(
        "neighbourhoods",
        lambda s: _is_hard(s) and not s.count_is_settled,
        0.4,
        WITNESS,
        _by_neighbourhoods,
        follows=True,
    ),
    _Row(
        "convex", lambda s: not (s.norm.is_count or s.has_a_start), _convex_share, EITHER, _convex, quick=True
    ),
    _Row(
        "reweighting",
        lambda s: s.norm.is_count and not _counts(s),
        lambda s: 0.5 if s.choices.step or _small(s) else 0.9,
        WITNESS,
        _reweighted,
    ),
    _Row("rounding", _rounds, _rounding_share, WITNESS, _rounded, follows=True),
    _Row("branch and cut", _branches_last, 1, EITHER, _branch, follows=True),
)
