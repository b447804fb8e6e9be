"""How far the rows that were drawn miss the matrix, which chance makes further than their copula does."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from signature._base.arrays import Numbers
from signature._base.budget import SECOND
from signature._base.display import counted
from signature._base.labels import entry_name, listing
from signature.simulation._sample_matrix import matrix_work, sample_matrix
from signature.simulation._setup import NORMAL_SCORES, NOTICEABLE_MISS, Setup, worst_entry
from signature.simulation._through_margins import means_normal_scores
from signature.spec.certificates._tolerance import TOLERANCE

_MOST_WORK, _MOST_CELLS = SECOND, 1 << 20
# Sooner than measure fewer rows than this, we measure fewer variables.
_LEAST_ROWS = 1000


@dataclass(frozen=True)
class RowFit:
    miss: float | None
    """None if nothing could be measured."""
    rows: int
    in_words: str


def columns_in(frame: pd.DataFrame, setup: Setup) -> list[Numbers]:
    """The numbers of which the matrix is meant."""
    columns = [(x.cat.codes if x.dtype == "category" else x).to_numpy() for _, x in frame.items()]
    if not means_normal_scores(setup.spec, setup.margins):
        return columns
    from scipy.special import ndtri

    return [ndtri(np.clip(column, 2.0**-1022, 1 - 2.0**-53)) for column in columns]


def has_a_value(column: Numbers, setup: Setup) -> bool:
    """Whether a column has correlations at all."""
    endless = setup.spec._measure.assumes_normal_margins and not np.isfinite(column.astype(float)).all()
    return bool((column != column[0]).any()) and not endless


def fit_of(first: pd.DataFrame, n: int, setup: Setup, *, matched: bool) -> RowFit:
    """From the first batch of n rows. Matched rows are all measured."""
    spec, measure = setup.spec, setup.spec._measure
    if not spec._given:
        return RowFit(None, 0, "")
    if not measure.has_sample_matrix or n < 2:
        reason = "they are too few" if n < 2 else f"a sample has no {measure.title} of its own"
        return RowFit(None, 0, f"The rows were not compared with the matrix, as {reason}.")
    rows, d = (n, spec.d) if matched else _affordable(len(first), setup)
    columns = columns_in(first.iloc[:rows, :d], setup)
    usable = [k for k, column in enumerate(columns) if has_a_value(column, setup)]
    matrix = np.full((spec.d, spec.d), np.nan)
    if len(usable) > 1:
        matrix[np.ix_(usable, usable)] = sample_matrix([columns[k] for k in usable], measure)
    pairs = spec._with(spec._problem.take(np.flatnonzero(spec._subsets.sizes == 2)))
    values, box = pairs._values_in(matrix), pairs._problem
    named = set(np.concatenate([box.subsets.first, box.subsets.second]).tolist())
    lacking = [repr(spec.labels[k]) for k in sorted(named.intersection(range(d)).difference(usable))]
    aside = f" No correlation of {listing(lacking)} is defined in these rows." if lacking else ""
    if np.isnan(values).all():
        return RowFit(None, 0, f"The rows were not compared with the matrix, as no pair could be.{aside}")
    excess = np.where(np.isnan(values), 0, box.excess(np.nan_to_num(values)))
    miss = float(np.abs(excess).max())
    subject = f"These {counted(n, 'row')}" if rows == n else f"The first {rows:,} of the {n:,} rows"
    given = f"the given {measure.title}"
    if miss > NOTICEABLE_MISS:
        fit = f"miss {given} by {miss:.2g} at {entry_name(worst_entry(pairs, excess) or ())}"
    else:
        fit = f"have {given}" if miss <= TOLERANCE else f"are within {miss:.2g} of {given}"
    fit += NORMAL_SCORES.replace("its", "their") if means_normal_scores(spec, setup.margins) else ""
    fit += f", among the first {d:,} of {spec.d:,} variables" if d < spec.d else ""
    fit += "" if spec._pairs_only else ", in pairs; larger subsets were not measured"
    fit += ", after reordering" if matched else ""
    fit += "; the rest were not measured" if rows < n else ""
    if not matched and miss > NOTICEABLE_MISS and rows == n and spec._pairs_only:
        aside += " match=True (--match) reorders them towards it."
    return RowFit(miss, rows, f"{subject} {fit}.{aside}")


def _affordable(n: int, setup: Setup) -> tuple[int, int]:
    """How many rows and variables are measured."""
    d, measure = setup.spec.d, setup.spec._measure
    while matrix_work(min(n, _LEAST_ROWS), d, measure) > _MOST_WORK:
        d = d * 9 // 10
    return min(n, _MOST_CELLS // d, int(_MOST_WORK / matrix_work(1, d, measure))), d
