"""As few variables as can be found whose own correlations are not semidefinite."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from signature._base.arrays import Floats, Integers
from signature._base.budget import Budget
from signature.solvers._work import eigenvectors

_MOST_CANDIDATES, _MOST_FOR_A_BEAM = 6000, 150


def fewest_indefinite(matrix: Floats, fewer_than: int, margin: float, budget: Budget) -> Integers | None:
    """A beam search that grows the sets with the lowest eigenvalue. A set with a NaN in it is passed over.

    While all sets of a size fit in the beam, which holds throughout for up to 12 variables, it is exhaustive.
    """
    if (d := len(matrix)) > _MOST_FOR_A_BEAM:
        return None
    beam = np.array(list(combinations(range(d), 2)))
    for size in range(2, fewer_than):
        blocks = matrix[beam[:, :, None], beam[:, None]]
        known = ~np.isnan(blocks).any(axis=(1, 2))
        if not known.any() or budget.spend(len(beam) * (eigenvectors(size) - 19) / 2):
            return None
        lowest = np.linalg.eigvalsh(blocks[known])[:, 0]
        beam = beam[known][np.argsort(lowest.round(12), kind="stable")]
        if lowest.min() < -margin:
            return np.asarray(beam[0])
        beam = _grown(beam[: _MOST_CANDIDATES // (d - size)], d)
    return None


def _grown(sets: Integers, d: int) -> Integers:
    """Every set with one more variable, once."""
    members = np.zeros((len(sets), d), bool)
    np.put_along_axis(members, sets, True, 1)
    rows, added = np.nonzero(~members)
    return np.unique(np.sort(np.c_[sets[rows], added], axis=1), axis=0)
