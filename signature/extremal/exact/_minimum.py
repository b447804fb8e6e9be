"""The exact minimum of an integer combination of agreements, by plain exhaustive methods.

This is what evidence is checked with. No heuristic and no optimisation package takes part.
"""

from collections.abc import Sequence

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Integers
from signature.extremal._order import MAX_FULL_VARIABLES
from signature.extremal._subsets import Subsets
from signature.extremal.exact._branch_and_bound import (
    MAX_BRANCHING_VARIABLES,
    MAX_NODES,
    NODES_IN_A_TURN,
    climb,
)
from signature.extremal.exact._elimination import best_elimination, eliminate

EXACT_FLOAT_TOTAL = 1 << 50
"""Integers whose sizes sum to at most this are added without rounding in double precision."""
MAX_ENUMERATED_VARIABLES = 36
_ALWAYS_ENUMERATED = 18
_PLAINLY_ENUMERATED = 28
_MAX_TABLE_CELLS = 1 << 31


def exact_minimum(subsets: Subsets, coefficients: Sequence[int], cap: int | None = None) -> int:
    """The least value of sum(coefficient * agreement) over all sign vectors, or `cap` if that is less."""
    least = _minimum(subsets, coefficients, cap)
    return least if cap is None else min(least, cap)


def without_twins(subsets: Subsets) -> tuple[Subsets, Integers]:
    """The same rows on as few variables as give all their agreements, and the one that each variable copies.

    Variables that lie in just the same subsets either all agree or do not, and two of them can do both.
    """
    rows: list[list[int]] = [[] for _ in range(subsets.d)]
    for row, subset in enumerate(subsets.members):
        for variable in subset:
            rows[variable].append(row)
    twins: dict[tuple[int, ...], list[int]] = {}
    kept: dict[int, int] = {}
    copied = np.zeros(subsets.d, np.int64)
    for variable in subsets.variables().tolist():
        if len(pair := twins.setdefault(tuple(rows[variable]), [])) < 2:
            pair.append(kept.setdefault(variable, len(kept)))
        copied[variable] = pair[-1]
    members = (tuple(kept[variable] for variable in subset if variable in kept) for subset in subsets.members)
    return Subsets(len(kept), members), copied


def _minimum(subsets: Subsets, coefficients: Sequence[int], cap: int | None) -> int:
    within_limit(
        sum(map(abs, coefficients)), EXACT_FLOAT_TOTAL, "The total size of the coefficients", "Round them."
    )
    used, _ = without_twins(subsets)
    if not len(used):
        return 0
    negated = -np.array(coefficients, dtype=float)
    most = MAX_ENUMERATED_VARIABLES if used.pairs_only else MAX_FULL_VARIABLES + 2
    if used.d > _ALWAYS_ENUMERATED:
        plan = best_elimination(used.d, used.members, MAX_FULL_VARIABLES - 1)
        if plan is not None and (used.d > most or plan.cells * 20 < 1 << used.d):
            within_limit(
                plan.cells,
                _MAX_TABLE_CELLS,
                "The total size of the tables that check an inequality without a proof by squares",
                "Use one with fewer terms.",
            )
            return -int(eliminate(used, negated, plan)[0])
    within_limit(
        used.d,
        MAX_BRANCHING_VARIABLES if used.pairs_only else most,
        "The number of variables in a dense inequality without a proof by squares",
        "Every sign vector would have to be tried.",
    )
    if used.pairs_only and used.d > _PLAINLY_ENUMERATED:
        start = int(negated.sum()) if cap is None else min(max(-cap, -EXACT_FLOAT_TOTAL), EXACT_FLOAT_TOTAL)
        for turns, (_, best) in enumerate(climb(used.couplings(negated), start), 1):  # noqa: B007
            if used.d <= most and 4 * turns * NODES_IN_A_TURN > 1 << used.d:
                break
            what = "The number of nodes in the search that checks an inequality without a proof by squares"
            within_limit(turns * NODES_IN_A_TURN, MAX_NODES, what, "Use one on fewer variables.")
        else:
            return -best
    return -int(max(block.max() for block in used.table_blocks(negated)))
