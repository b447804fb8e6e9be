"""The one operation through which the solvers see the polytope: find the sign vectors that score highest."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

import numpy as np

from signature._base.arrays import Floats, Integers, Signs, row_blocks
from signature._base.budget import Budget
from signature._base.threads import core_count, map_blocks
from signature.extremal._order import distinct_signs, signs_at
from signature.extremal._subsets import Subsets
from signature.extremal.exact._branch_and_bound import (
    MAX_BRANCHING_VARIABLES,
    MAX_NODES,
    NODES_IN_A_TURN,
    climb,
)
from signature.extremal.exact._elimination import Elimination, best_elimination, eliminate
from signature.extremal.exact._minimum import EXACT_FLOAT_TOTAL, MAX_ENUMERATED_VARIABLES, without_twins
from signature.solvers._work import eigenvectors, sweeps
from signature.solvers.settings import (
    CONVERGED,
    LARGE,
    MOST_FOR_LOCAL_SEARCH,
    MOST_IN_A_HIGHER_ORDER_TABLE,
    NEGLIGIBLE,
    SMALL,
    TINY,
    UNCOMPILED,
)

_TAIL_BITS = 10
_BLOCK_BITS = 24
_WIDEST_ELIMINATION = 20
_MEMORY_PER_ROW = 12
_CALLS_PER_SEARCH = 4
_NODE_COST = 50
WORK_OF_A_TURN = NODES_IN_A_TURN / 300
_Step: TypeAlias = tuple[Signs, float, float]
"""Some vectors, the best of their scores, and the work that they took."""


class Oracle:
    """Scores are inner products of a direction with a sign vector's agreements on some subsets."""

    def __init__(self, subsets: Subsets, plan: Elimination | None = None) -> None:
        self.subsets = subsets
        if plan is not None:
            self._plan = plan
        self._rng = np.random.default_rng(0)
        self._memory: Signs = np.zeros((0, subsets.d), np.int8)
        self._trend = np.zeros(len(subsets))
        self._calls = 0

    @cached_property
    def is_exact(self) -> bool:
        """Whether `maximise` can prove its answer, given the time."""
        if self._smaller is not None:
            return self._smaller[0].is_exact
        limit = MAX_BRANCHING_VARIABLES if self.subsets.pairs_only else MOST_IN_A_HIGHER_ORDER_TABLE
        return self.subsets.d <= limit or self._plan is not None

    def improving(
        self, direction: Floats, threshold: float, starts: Signs, count: int, budget: Budget
    ) -> tuple[Signs, float]:
        """Up to `count` vectors that score above a threshold, best first, and a proven ceiling on all scores.

        Memory and heuristics go first, and prove nothing: the ceiling is then infinite.
        """
        budget.spend(
            100
            + (len(self._memory) + 3 * len(starts)) * (0.3 + min(len(self.subsets), 4 * self.subsets.d) / 300)
        )
        if self.subsets.d > SMALL:
            # Successive directions zigzag. Their average says better which vectors will be wanted again.
            self._trend = 0.9 * self._trend + direction / (np.linalg.norm(direction) or 1)
            self._calls += 1
            if self._calls % _CALLS_PER_SEARCH:
                found = self._best(self._memory, direction, threshold, count)
                if len(found) >= count // 4:
                    return found, math.inf
            self._remember(
                starts, *(self.search(towards, starts, budget) for towards in (direction, self._trend))
            )
            found = self._best(self._memory, direction, threshold, count)
            if len(found):
                return found, math.inf
        signs, ceiling = starts[:0], math.inf
        if self.subsets.d > MAX_ENUMERATED_VARIABLES or not self.is_exact:
            signs = self._best(
                self.search(direction, self._random_signs(300), budget, effort=10),
                direction,
                threshold,
                count,
            )
        if self.is_exact and not len(signs):
            signs, ceiling = self.maximise(direction, budget)
        if not len(signs):
            return signs, ceiling
        return self._best(distinct_signs(signs)[0], direction, threshold, count), ceiling

    def search(self, direction: Floats, starts: Signs, budget: Budget, effort: int = 1) -> Signs:
        """One good vector near each start."""
        if self.subsets.d > MOST_FOR_LOCAL_SEARCH:
            return starts
        if not self.subsets.pairs_only:
            budget.spend(self.subsets.d * sweeps(4, len(starts) * len(self.subsets)))
            return _ascent_by_subsets(self.subsets, direction, starts)
        couplings = self.subsets.couplings(direction)
        if self.subsets.d <= UNCOMPILED:
            budget.spend(sweeps(40, starts.size))
            return _steepest_ascent(couplings, starts)
        from signature.solvers.oracle._kernels import for_tabu, tabu_search

        signs, steps, whole = np.array(starts, order="C"), effort * self.subsets.d, for_tabu(couplings)
        budget.spend(150 + len(signs) * steps * (self.subsets.d + 60) / 3000)
        seeds = self._rng.integers(1 << 30, size=8).tolist()
        parts = list(zip(np.array_split(signs, len(seeds)), seeds, strict=True))
        threaded = core_count() > 1 and signs.size * steps > 5e6

        def walk(part: tuple[Signs, int]) -> None:
            tabu_search(whole, part[0], steps, part[1], np.empty_like(whole[:3]))

        list((map_blocks if threaded else map)(walk, parts))
        return signs

    def maximise(self, direction: Floats, budget: Budget, known: Signs | None = None) -> tuple[Signs, float]:
        """Some high-scoring vectors, among them the best, and its score: infinite if it was not proven.

        The score is exact for a direction of integers, and otherwise rounded up. Good `known` vectors shorten
        the proof.
        """
        if self._smaller is not None:
            oracle, copied = self._smaller
            signs, ceiling = oracle.maximise(direction, budget)
            return signs[:, copied], ceiling
        if self.subsets.d > LARGE:
            # A table with higher orders is one step, which nothing can interrupt, so it is counted first.
            table = 0 if self.subsets.pairs_only or self._plan is not None else 2**self.subsets.d / 50
            budget.reserve(table)
            if budget.spend(table):
                return np.ones((1, self.subsets.d), np.int8), math.inf
        total = float(np.abs(direction).sum())
        scale = 2.0 ** math.floor(math.log2(EXACT_FLOAT_TOTAL / total)) if total > TINY else 1.0
        whole = np.rint(direction * scale)
        slack = float(np.abs(whole - direction * scale).sum())
        found, best = [np.ones((1, self.subsets.d), np.int8)], -math.inf
        # Proving that nothing is better by one unit in 2^50 would mean visiting every near tie.
        branching = self.subsets.d > LARGE and self.subsets.pairs_only and self._plan is None
        near_tie = int(total * scale * NEGLIGIBLE) if branching and np.any(direction % 1) else 0
        if branching:
            unit = int(np.gcd.reduce(whole.astype(np.int64))) or 1
            whole, scale, slack, near_tie = whole / unit, scale / unit, slack / unit, near_tie // unit
        for signs, score, work in (
            self._branch(whole, near_tie, known, budget) if branching else self._exhaust(whole)
        ):
            found.append(signs)
            best = max(best, score)
            if budget.spend(work) and self.subsets.d > LARGE:
                return np.vstack(found), math.inf
        if self.subsets.d > SMALL:
            self._remember(self._best(np.vstack(found), direction, -math.inf, len(self.subsets)))
        return np.vstack(found), (best + slack + near_tie) / scale

    def _branch(self, whole: Floats, near_tie: int, known: Signs | None, budget: Budget) -> Iterator[_Step]:
        d, couplings = self.subsets.d, self.subsets.couplings(whole)
        signs = self.search(
            whole,
            np.vstack([self._best(self._memory, whole, -math.inf, 20), self._random_signs(20)]),
            budget,
            3,
        )
        signs = signs if known is None else np.vstack([signs, known])
        best = int(self.subsets.scores(signs, whole).max())
        yield signs, best, eigenvectors(d)
        for turns, (signs, score) in enumerate(climb(couplings, best, near_tie), 1):
            yield signs, score, WORK_OF_A_TURN
            # Many near ties can make branching slower than trying every vector.
            if (
                d <= MAX_ENUMERATED_VARIABLES
                and _NODE_COST * turns * NODES_IN_A_TURN > 1 << d
                and score == best
            ):
                yield from _gray_code(couplings)
                return
            best = score
            # Whatever is proven here, verify() must be able to prove again within its own limit.
            if 4 * turns * NODES_IN_A_TURN > MAX_NODES:
                yield signs, math.inf, 0
                return

    def _random_signs(self, count: int) -> Signs:
        return self._rng.choice(np.array([1, -1], np.int8), (count, self.subsets.d))

    def _exhaust(self, whole: Floats) -> Iterator[_Step]:
        d = self.subsets.d
        if d > LARGE and self._plan is not None:
            score, signs = eliminate(self.subsets, whole, self._plan)
            yield signs[None], score, 30 * d + self._plan.cells / 100
        else:
            offset = 0
            for block in self.subsets.table_blocks(whole):
                # The best of each row, and not the best overall, so that the vectors differ widely.
                indices = block.argmax(axis=1) + np.arange(0, block.size, block.shape[1])
                yield (
                    signs_at(offset + indices, d),
                    float(block.ravel()[indices].max()),
                    150 + block.size * (0.002 if self.subsets.pairs_only or d > LARGE else 0.02),
                )
                offset += block.size

    @cached_property
    def _plan(self) -> Elimination | None:
        plan = best_elimination(self.subsets.d, self.subsets.members, _WIDEST_ELIMINATION)
        return plan if plan is not None and plan.cells * 100 < 1 << self.subsets.d else None

    @cached_property
    def _smaller(self) -> tuple[Oracle, Integers] | None:
        """An oracle for the same rows on fewer variables, and the one that each variable copies."""
        if self.subsets.d <= LARGE or self._plan is not None:
            return None
        fewer, copied = without_twins(self.subsets)
        return (Oracle(fewer), copied) if fewer.d < self.subsets.d else None

    def _remember(self, *batches: Signs) -> None:
        fresh = distinct_signs(np.vstack(batches))[0]
        room = _MEMORY_PER_ROW * len(self.subsets)
        if len(self._memory) > room:
            self._memory = self._best(self._memory, self._trend, -math.inf, room)
        self._memory = distinct_signs(np.vstack([self._memory, fresh]))[0]

    def _best(self, signs: Signs, direction: Floats, threshold: float, count: int) -> Signs:
        scores = self.subsets.scores(signs, direction)
        order = np.argsort(-scores, kind="stable")[:count]
        return signs[order[scores[order] > threshold]]


def _steepest_ascent(couplings: Floats, starts: Signs) -> Signs:
    signs = starts.astype(float)
    moving = np.arange(len(signs))
    tiny = 10 * CONVERGED * np.abs(couplings).max()
    while len(moving):
        losses = (signs[moving] @ couplings) * signs[moving]
        flips = losses.argmin(axis=1)
        gaining = losses[np.arange(len(moving)), flips] < -tiny
        moving = moving[gaining]
        signs[moving, flips[gaining]] *= -1
    return signs.astype(np.int8)


def _ascent_by_subsets(subsets: Subsets, direction: Floats, starts: Signs) -> Signs:
    """Steepest ascent when some subsets are larger than pairs."""
    signs, members = starts.copy(), subsets.incidence
    sizes, tiny = subsets.sizes, 10 * CONVERGED * np.abs(direction).max()
    for block in row_blocks(len(signs), len(subsets)):
        moving = np.arange(block.start, block.stop)
        while len(moving):
            plus = signs[moving] > 0
            pluses = plus.astype(float) @ members.T
            # A flip breaks every constant subset, and mends those where that variable is the odd one out.
            lost = ((pluses == 0) | (pluses == sizes)) * direction
            gains = np.where(
                plus,
                ((pluses == 1) * direction - lost) @ members,
                ((pluses == sizes - 1) * direction - lost) @ members,
            )
            gaining = gains.max(axis=1) > tiny
            moving = moving[gaining]
            signs[moving, gains.argmax(axis=1)[gaining]] *= -1
    return signs


def _gray_code(couplings: Floats) -> Iterator[_Step]:
    from signature.solvers.oracle._kernels import best_in_block

    d, whole = len(couplings), couplings.astype(np.int64)
    split = d - _TAIL_BITS
    tails = signs_at(np.arange(1 << _TAIL_BITS), _TAIL_BITS).astype(np.int64)
    own = ((tails @ whole[split:, split:]) * tails).sum(axis=1) // 2
    shifts = whole[:split, split:] @ tails.T
    head_bits = max(d - _BLOCK_BITS, 6)
    heads = signs_at(np.arange(1 << (head_bits - 1)), head_bits)
    states = np.pad(heads.astype(np.int64), [(0, 0), (0, split - head_bits)], constant_values=1)
    results = map_blocks(
        lambda state: best_in_block(whole, shifts, own.copy(), state.copy(), head_bits), states
    )
    for number, (score, index) in enumerate(results):
        yield (
            signs_at(np.array([(number << (d - head_bits)) + index]), d),
            float(score),
            (1 << d - head_bits) / 2000,
        )
