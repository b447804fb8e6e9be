"""The exact minimum of an integer combination of agreements, by plain exhaustive methods.

This is what evidence is checked with. It shares no search code with the solvers.
"""

from collections.abc import Sequence

import numpy as np

from signature._base.arguments import within_limit
from signature.extremal._elimination import eliminate, elimination_order
from signature.extremal._order import MAX_FULL_VARIABLES
from signature.extremal._subsets import Subsets

EXACT_FLOAT_TOTAL = 1 << 50
"""Integers whose sizes sum to at most this are added without rounding in double precision."""
MAX_ENUMERATED_VARIABLES = 36
_ALWAYS_ENUMERATED = 18
_MAX_TABLE_CELLS = 1 << 31


def exact_minimum(subsets: Subsets, coefficients: Sequence[int]) -> int:
    """The least value of sum(coefficient * agreement) over all sign vectors."""
    within_limit(
        sum(map(abs, coefficients)), EXACT_FLOAT_TOTAL, "The total size of the coefficients", "Round them."
    )
    _, used = subsets.within(subsets.variables())
    if not len(used):
        return 0
    negated = -np.array(coefficients, dtype=float)
    most = MAX_ENUMERATED_VARIABLES if used.pairs_only else MAX_FULL_VARIABLES + 2
    if used.d > _ALWAYS_ENUMERATED:
        plan = elimination_order(used.d, used.members, MAX_FULL_VARIABLES - 1)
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
        most,
        "The number of variables in a dense inequality without a proof by squares",
        "Every sign vector would have to be tried.",
    )
    return -int(max(block.max() for block in used.table_blocks(negated)))
