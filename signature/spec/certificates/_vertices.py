"""Checking the vertices of a polytope of weights."""

from __future__ import annotations

import numpy as np

from signature._base.arrays import Floats
from signature.extremal._order import signs_at
from signature.extremal._subsets import Subsets
from signature.spec._box import Box
from signature.spec.certificates._tolerance import TOLERANCE


def all_agreements(subsets: Subsets) -> Floats:
    return subsets.agreements(signs_at(np.arange(1 << (subsets.d - 1)), subsets.d)).astype(float)


def lie_within(box: Box, weights: Floats) -> bool:
    """Whether each row has a weight for every sign vector, and is a mixture in the box."""
    if not len(weights) or weights.shape[1] != 1 << (box.d - 1):
        return False
    off_total = np.abs(weights.sum(axis=1) - 1).max()
    return bool(
        max(box.miss(weights @ all_agreements(box.subsets)), off_total, -weights.min()) <= 2 * TOLERANCE
    )


def are_vertices(box: Box, weights: Floats) -> bool:
    """Whether the rows are distinct, and each is fixed by its support and the ends that it meets."""
    if not lie_within(box, weights) or len(np.unique(weights, axis=0)) < len(weights):
        return False
    agreements = all_agreements(box.subsets)
    means = weights @ agreements
    tight = np.minimum(means - box.low, box.high - means) <= 8 * TOLERANCE
    return all(
        np.linalg.matrix_rank(np.column_stack([np.ones(used.sum()), agreements[used][:, rows]])) == used.sum()
        for used, rows in zip(weights > 0, tight, strict=True)
    )
