"""The matrix of a sample in each measure, with ties counted as its users count them."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from signature._base.arrays import Floats, Numbers
from signature.empirical._matrices import kendall_matrix
from signature.empirical._ranks import Ranks
from signature.spec._measure import Measure

# Up to these sizes, numpy and scipy are done before a compiled kernel has loaded.
_MOST_SIGNS, _MOST_SORTED, _ROWS_FOR_A_CALL = 1 << 24, 1 << 21, 4000


def is_small(n: int, d: int) -> bool:
    """Whether every two rows can be compared in every column."""
    return n * n * d <= _MOST_SIGNS


def linear_scores(column: Numbers, measure: Measure) -> Floats:
    """Standardised scores whose correlation is the measure. Kendall's tau has none."""
    assert measure.scores is not None
    scores = measure.scores(column)
    # The squares of very large values would overflow.
    scores = scores / (np.abs(scores).max() or 1)
    return np.asarray((scores - scores.mean()) / (scores.std() or 1))


def sample_matrix(columns: list[Numbers], measure: Measure) -> Floats:
    if measure.is_tau:
        return _tau_b(columns)
    scores = np.array([linear_scores(column, measure) for column in columns])
    return np.asarray(scores @ scores.T / scores.shape[1])


def _tau_b(columns: list[Numbers]) -> Floats:
    n, d = len(columns[0]), len(columns)
    if is_small(n, d):
        ranks, net = Ranks.of(columns).values.astype(np.float32), np.zeros((d, d))
        for start in range(0, n, 32):
            signs = np.sign(ranks[:, start : start + 32, None] - ranks[:, None]).reshape(d, -1)
            net += signs @ signs.T
        untied = np.maximum(net.diagonal(), 1)
        return np.asarray(net / np.sqrt(np.outer(untied, untied)))
    if (n + _ROWS_FOR_A_CALL) * d * (d - 1) <= _MOST_SORTED:
        from scipy.stats import kendalltau

        matrix, codes = np.eye(d), Ranks.of(columns).values
        for i, j in combinations(range(d), 2):
            matrix[i, j] = matrix[j, i] = kendalltau(codes[i], codes[j]).statistic
        return matrix
    return kendall_matrix(dict(enumerate(columns)), "b", progress=False).to_numpy(copy=True)


def matrix_work(n: int, d: int, measure: Measure) -> float:
    """The work of the matrix of n rows, once they are scored."""
    return n * d * (0.04 + 0.01 * d if measure.is_tau else 1e-4 * d)
