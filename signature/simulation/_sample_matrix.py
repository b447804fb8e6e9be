"""The matrix of a sample in each measure, with ties counted as its users count them."""

from __future__ import annotations

from typing import Any

import numpy as np

from signature._base.arrays import Floats, Numbers
from signature.empirical._matrices import kendall_matrix


def linear_scores(column: Numbers, measure: str) -> Floats:
    """Standardised scores whose correlation is the measure. Kendall's tau has none."""
    from scipy.stats import rankdata

    scores: Any = column.astype(float) if measure in ("pearson", "binary") else rankdata(column)
    scores = np.sign(scores - (len(scores) + 1) / 2) if measure == "blomqvist" else scores
    return np.asarray((scores - scores.mean()) / (scores.std() or 1))


def sample_matrix(columns: list[Numbers], measure: str) -> Floats:
    if measure == "kendall":
        return kendall_matrix(dict(enumerate(columns)), "b", progress=False).to_numpy(copy=True)
    scores = np.array([linear_scores(column, measure) for column in columns])
    return np.asarray(scores @ scores.T / scores.shape[1])
