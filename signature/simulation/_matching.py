"""Reordering drawn rows within their columns, so that the rows themselves have the matrix."""

from __future__ import annotations

import numpy as np
import pandas as pd

from signature._base.arguments import within_limit
from signature._base.budget import Budget
from signature.copulas.margins._margins import is_constant
from signature.errors import InvalidInputError
from signature.simulation._arranging import USUAL_TOL, Columns
from signature.simulation._row_fit import columns_in, has_a_value
from signature.simulation._setup import NOTICEABLE_MISS, Setup
from signature.spec._spec import Spec

_MOST_CELLS = 1 << 24
_WITHOUT = "Leave out match=True (--match)."


def require_matchable(spec: Spec, n: int) -> None:
    if not spec._measure.has_sample_matrix:
        raise InvalidInputError(f"A sample has no {spec._measure.title} of its own to match. {_WITHOUT}")
    if not spec._pairs_only:
        raise InvalidInputError(f"Rows can be matched in pairs, and this has larger subsets. {_WITHOUT}")
    if n < 3:
        raise InvalidInputError(f"Fewer than 3 rows cannot be matched to a matrix. Draw more. {_WITHOUT}")
    within_limit(n * spec.d, _MOST_CELLS, "The number of values to match, all in memory", _WITHOUT)


def matched(frame: pd.DataFrame, setup: Setup, rng: np.random.Generator, budget: Budget) -> pd.DataFrame:
    spec, columns = setup.spec, columns_in(frame, setup)
    if not spec._given:
        return frame
    named = np.union1d(spec._subsets.first, spec._subsets.second)
    for k, column in enumerate(columns):
        if has_a_value(column, setup):
            continue
        if k in named and not is_constant(setup.margins[k]):
            fault = "one value in all" if (column == column[0]).all() else "an infinite value in these"
            raise InvalidInputError(
                f"{spec.labels[k]!r} has {fault} {len(frame):,} rows, so no correlation to match. Draw more "
                "rows, or leave out match=True (--match)."
            )
        # It has no entries, so any order will do.
        columns[k] = np.arange(len(frame))
    own = Columns(columns, spec, rng)
    own.require_reach(
        NOTICEABLE_MISS,
        f"the {len(frame):,} values drawn",
        "Draw more rows, try another seed, or give a value in that range.",
    )
    return own.applied(own.polished(own.order, USUAL_TOL, budget), frame, list(range(spec.d)))
