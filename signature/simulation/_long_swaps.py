"""What swapping any two rows' values in a column does to that column's row of the matrix, exactly."""

from __future__ import annotations

import numpy as np

from signature._base.arrays import Floats, Integers, Numbers


def linear_gains(scores: Floats, i: int, pool: Integers, wanted: Floats, weights: Floats) -> Floats:
    """For each two rows of the pool, the fall in the weighted squares of the changes that are wanted."""
    chosen, roots = scores[pool], np.sqrt(weights)
    own, others = chosen[:, i] / len(scores), chosen * roots
    pull, gram, gaps = others @ (wanted * roots), others @ others.T, own[:, None] - own
    distances = gram.diagonal()[:, None] + gram.diagonal() - 2 * gram
    return np.asarray(-gaps * (2 * (pull[:, None] - pull) + gaps * distances))


def linear_effect(scores: Floats, i: int, a: int, b: int) -> Floats:
    return np.asarray((scores[a] - scores[b]) * ((scores[b, i] - scores[a, i]) / len(scores)))


def concordance_changes(ranks: Numbers, i: int, pool: Integers) -> Floats:
    """For each column and each two rows of the pool, the change in concordant less discordant pairs."""
    columns = np.ascontiguousarray(ranks.T, np.float32)
    signs = np.sign(columns[:, pool, None] - columns[:, None])
    crossed = signs @ signs[i].T
    now = crossed.diagonal(axis1=1, axis2=2)
    return np.asarray(crossed + crossed.swapaxes(1, 2) - now[:, None] - now[:, :, None], float)


def concordance_change(ranks: Numbers, i: int, a: int, b: int) -> Floats:
    differences = np.sign(ranks[a] - ranks) - np.sign(ranks[b] - ranks)
    return np.asarray(-differences[:, i] @ differences, float)


def changes_between(ordered: Numbers, i: int, swaps: Integers, spans: Integers) -> Floats:
    """The same for a list of swaps, from the rows between the two. The arguments are as in `net_changes`."""
    places = spans[:, :1] + np.arange((spans[:, 1] - spans[:, 0]).max(initial=0))
    others = ordered[np.minimum(places, len(ordered) - 1)]
    differences = np.sign(ordered[swaps[:, :1]] - others) - np.sign(ordered[swaps[:, 1:]] - others)
    own = -differences[:, :, i] * (places < spans[:, 1:])
    return np.asarray(np.einsum("kr,krj->kj", own, differences), float)
