"""Branch and cut, with halfspaces added inside the tree and a bound at each leaf that anyone can check.

HiGHS solves the linear programmes. Its own branching takes no rows once it has started, and leaves no proof.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable
from itertools import count
from typing import cast

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.solvers.repairs._candidates import Candidates
from signature.solvers.repairs._covering import Covering
from signature.solvers.repairs._master import Master, Relaxed
from signature.solvers.repairs._splits import Split, split_by_curvature, split_on_a_move, split_to_whole
from signature.solvers.repairs._walks import Walks
from signature.solvers.settings import CLOSED
from signature.spec.certificates._branching import Case, Constraint, Leaf, Node, Programme
from signature.spec.certificates._norms import FEWEST
from signature.spec.certificates._tolerance import SHARP, SHARP_IN_CORRELATIONS
from signature.spec.certificates._witness import Witness

# The rounds of cuts at the root, at any other node, and at a node that offers nothing to branch on.
_PASSES_AT_THE_ROOT, _PASSES, _MOST_PASSES = 60, 1, 120
# After so many extra rounds, the problem is solved with the set of changed entries fixed.
_PASSES_BEFORE_A_SUPPORT = 5
_MOST_DECISIONS = 12
_MOST_STALLS, _LEAST_GAIN = 6, 1e-3
_NEARLY_SETTLED = 0.97
_NO_BOUND = Leaf([], np.zeros(0))


class BranchAndCut:
    """A tree that each call of `run` grows further. It can be confined to some cases, or subproblems."""

    def __init__(
        self, candidates: Candidates, programme: Programme, cases: Iterable[Case] | None = None
    ) -> None:
        self._candidates, self._programme, self._master = candidates, programme, Master(programme)
        self._choices, self._counting = programme.choices, programme.is_counting
        self._walks = Walks(candidates)
        self._covering = Covering(candidates, self._walks)
        self._supports: set[bytes] = set()
        self._known: set[Constraint] = set()
        self.root, self._numbers = Node(_NO_BOUND), count(0, -1)
        self._open: list[tuple[float, int, Node, Floats, Floats]] = []
        """A heap by bound, in which the newest case comes first among equals."""
        self._postponed: list[tuple[Node, Case]] = []
        """The cases with a point that could not be decided within its share of the work."""
        if cases is None:
            self._push(self.root, Case(0.0, self._choices.least, self._choices.most))
        for case in cases or ():
            self._push(Node(_NO_BOUND), case)

    def run(self, budget: Budget, should_stop: Callable[[], bool] = lambda: False) -> Node:
        """Go depth first towards a repair, and then start again from the case with the least bound."""
        self._resume(budget)
        while self._open and not budget.expired and not should_stop():
            bound, _, node, low, high = heapq.heappop(self._open)
            budget.report(f"from {bound:.4g} to {self._best:.4g}, {len(self._open):,} cases open")
            while not self._settles(bound):
                if should_stop():
                    self._push(node, Case(bound, low, high))
                    break
                bound, split = self._settle_or_split(node, Case(bound, low, high), budget)
                if split is None:
                    break
                node.row, node.at, node.children = split.row, split.at, (Node(node.leaf), Node(node.leaf))
                cases, first = node.cases(low, high), int(split.above_first)
                self._push(node.children[1 - first], Case(bound, *cases[1 - first]))
                node, (low, high) = node.children[first], cases[first]
        self._candidates.useful = [row for row in self.root.leaf.rows if not row.cover]
        return self.root

    def confine_to(self, case: Case) -> None:
        """Drop the open cases for this one. The rows that are known stay."""
        self._open, self._postponed = [], []
        self._push(Node(_NO_BOUND), case)

    def _resume(self, budget: Budget) -> None:
        """Take in what other searches have learnt, and reopen what was left for lack of work."""
        for rows, permanent in (self._candidates.hard_won, True), (self._candidates.useful, False):
            self._add([row for row in rows if row not in self._known], budget, permanent=permanent)
            self._known.update(rows)
        while self._postponed:
            self._push(*self._postponed.pop())

    def _push(self, node: Node, case: Case) -> None:
        heapq.heappush(self._open, (case.bound, next(self._numbers), node, case.low, case.high))

    @property
    def _best(self) -> float:
        point = self._candidates.point
        return math.inf if point is None else self._choices.cost(point, self._programme.norm)

    def _settles(self, bound: float) -> bool:
        """Whether a case with this bound holds nothing better than the best point."""
        programme, best = self._programme, self._best
        if programme.norm.is_maximum or best == math.inf:
            return bound == math.inf or best == 0
        share = max(self._candidates.gap, SHARP_IN_CORRELATIONS / 2 if programme.is_bent else SHARP / 4)
        return programme.rounded_up(bound) >= best * programme.norm.cost_of(1 - share)

    def _settle_or_split(self, node: Node, case: Case, budget: Budget) -> tuple[float, Split | None]:
        """Where changes are counted, the large programme is mostly solved only if the set cover fails."""
        if not self._counting:
            return self._work_on(node, case, budget)
        least, most = self._allowed_ends(case)
        if (least > most).any():
            return math.inf, None
        programme, bound = self._programme, case.bound
        is_enough = self._settles if programme.norm.is_count else lambda count: count > programme.budget
        covered = self._covering.tightened(least, most, is_enough, budget, thorough=node is self.root)
        if covered is None:
            return self._work_on(node, case, budget)
        if programme.norm.is_count or is_enough(covered.total):
            budget.spend(self._work_of_a_pass)
            if (proven := programme.bound(covered.leaf, least, most)) >= bound:
                node.leaf, bound = covered.leaf, proven
        if self._settles(bound):
            return bound, None
        can_split = covered.moves is not None and not budget.expired
        if not programme.norm.is_count and (node is self.root or bound > _NEARLY_SETTLED * self._best):
            # The set cover says nothing about the total, which may settle such a case at once.
            can_split = False
        if can_split and (split := split_on_a_move(self._choices, cast(Floats, covered.moves), covered.leaf)):
            return bound, split
        self._master.add(covered.leaf.rows)
        return self._work_on(node, case._replace(bound=bound), budget)

    def _work_on(self, node: Node, case: Case, budget: Budget) -> tuple[float, Split | None]:
        """Raise the bound of a case by cuts. If that does not settle it, say how to split it."""
        passes, decisions = _PASSES_AT_THE_ROOT if node is self.root else _PASSES, _MOST_DECISIONS
        bound, stalls, reached, turn = case.bound, 0, 0.0, budget
        while not turn.expired:
            least, most = self._allowed_ends(case)
            if (least > most).any():
                return math.inf, None
            if (relaxed := self._master.solve(least, most, budget)) is None:
                break
            proven = self._programme.bound(relaxed.leaf, least, most)
            stalls, reached = stalls + 1 if proven < reached * (1 + _LEAST_GAIN) else 0, max(reached, proven)
            if proven >= bound:
                node.leaf, bound = relaxed.leaf, proven
            budget.spend(self._work_of_a_pass + 3 * len(relaxed.leaf.rows))
            if relaxed.point is None or self._settles(bound):
                return bound, None
            point, passes = self._snapped(relaxed.point), passes - 1
            split = self._split(relaxed, point, Case(bound, least, most), budget)
            worth_cutting = split is None or (passes >= 0 and stalls < _MOST_STALLS)
            if worth_cutting and self._cut(point, relaxed.moves, budget):
                if split is None and passes < -_PASSES_BEFORE_A_SUPPORT:
                    self.try_support(point, budget)
                if passes >= -_MOST_PASSES:
                    continue
            if split is not None:
                return bound, split
            # Off a grid, decisions on a curved boundary would go on giving ever shallower cuts.
            decisions -= self._choices.step is None
            before, turn = self._best, budget.share(0.5)
            if decisions < 0 or not (self._test(point, turn) or self._best < before):
                break
            if self._settles(bound):
                return bound, None
            turn = budget
        if turn.expired:
            self._postponed.append((node, case._replace(bound=bound)))
        return bound, None

    @property
    def _work_of_a_pass(self) -> float:
        """For checking a bound and choosing a split. A grid or a nonlinear measure makes both slower."""
        plain = 500 + len(self._choices.low)
        return plain * (1 if self._choices.step is None else 3) * (2 if self._programme.is_bent else 1)

    def _allowed_ends(self, case: Case) -> tuple[Floats, Floats]:
        choices = self._choices
        if self._programme.norm.is_maximum:
            choices = choices.within_radius(self._best)
        least, most = np.maximum(case.low, choices.least), np.minimum(case.high, choices.most)
        return choices.at_least(least), choices.at_most(most)

    def _snapped(self, point: Floats) -> Floats:
        """The point without the solver's rounding errors."""
        choices = self._choices
        near = np.clip(point, choices.low, choices.high) if choices.step is None else choices.nearest(point)
        return np.where(np.abs(near - point) <= CLOSED, near, point)

    def _split(self, relaxed: Relaxed, point: Floats, case: Case, budget: Budget) -> Split | None:
        split = split_to_whole(self._programme, relaxed, point)
        if split is not None or relaxed.underestimates is None:
            return split
        self.try_support(point, budget)
        return split_by_curvature(relaxed.underestimates, point, case, self._choices, self._best)

    def _cut(self, point: Floats, moves: Floats, budget: Budget) -> bool:
        """Add the rows that a point is quickly seen to violate. Whether there were any."""
        rows = self._walks.cuts(point, budget) if self._counting and self._walks.apply(budget) else []
        rows = rows or self._candidates.separate(point, point, budget)
        self._add(rows, budget)
        if not self._counting or len(rows) > len(point) // 4:
            return bool(rows)
        self._master.add(covers := self._candidates.covers_under(moves, budget))
        self._covering.add(covers)
        return bool(rows or covers)

    def _test(self, point: Floats, budget: Budget) -> bool:
        """Ask the family about an allowed point. Whether that gave a new row."""
        if self._programme.norm.is_count:
            if self.try_support(point, budget):
                return True
            if self._choices.cost(point, FEWEST) >= self._best:
                return False
        _, row = self._candidates.decide(point, point, budget)
        if row is None:
            return False
        self._add([row], budget, permanent=True)
        self.try_support(point, budget)
        return True

    def try_support(self, point: Floats, budget: Budget) -> bool:
        """Ask for a repair that changes only what a point changes. Whether that gave a new row."""
        choices, candidates = self._choices, self._candidates
        free = (choices.changes(point) != 0) | choices.weightless
        if choices.step is not None or not self._counting or free.tobytes() in self._supports:
            return False
        decision, row = candidates.decide(*choices.freeing(free), turn := budget.share(0.7))
        rows = [] if row is None else [row]
        if isinstance(decision.evidence, Witness) and not self._programme.norm.is_count:
            # This cannot be resumed, and its halfspace usually settles the case, so it gets all that is left.
            rows = candidates.change_least(free, point, decision.evidence, turn := budget)
        if not turn.expired:
            self._supports.add(free.tobytes())
        self._add(rows, budget, permanent=True)
        return bool(rows)

    def _add(self, rows: list[Constraint], budget: Budget, *, permanent: bool = False) -> None:
        covers = self._candidates.as_covers(rows, budget) if self._counting else []
        self._master.add([*rows, *covers], permanent=permanent)
        self._covering.add(covers if permanent else [], lasting=True)
        self._known.update(rows if permanent else ())
        budget.spend(sum(15 + len(row.places) / 5 for row in rows))
