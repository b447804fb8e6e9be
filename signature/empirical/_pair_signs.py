"""The steps of estimation laid open: the signs of all pairs of rows, and the orthant of each."""

from typing import Any

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Integers
from signature.copulas._diagonals import checked_signs
from signature.empirical._ranks import pairs_among, ranked
from signature.extremal._order import indices_of

_MOST_SIGNS = 1 << 26
_MOST_BITS = 63


def pair_signs(data: Any, nan_policy: str = "raise") -> Integers:
    """The signs of ``row i - row j`` for all i < j, in lexicographic order. A tie has sign 0.

    The mean product of two columns of the result is their tau-a.

    Parameters
    ----------
    data : array or DataFrame
        One row for each observation. The result has n(n - 1)/2 rows, and at most 2^26 cells.
    nan_policy : {"raise", "omit"}

    Returns
    -------
    ndarray
        Of -1, 0 and 1, with a row for each pair of rows.

    See Also
    --------
    orthant_indices : Numbers them.
    estimate : Counts them without listing them.

    Examples
    --------
    >>> pair_signs([[1, 5], [2, 4], [3, 5]]).tolist()
    [[-1, 1], [-1, 0], [-1, -1]]
    """
    _, ranks, _ = ranked(data, nan_policy)
    remedy = "Use fewer rows; estimate counts the pairs without listing them."
    within_limit(pairs_among(ranks.n) * ranks.d, _MOST_SIGNS, "The number of signs", remedy)
    first, second = np.triu_indices(ranks.n, 1)
    return np.asarray(np.sign(ranks.values.T[first] - ranks.values.T[second]), np.int64)


def orthant_indices(signs: Any, *, diagonal: bool = False) -> Integers:
    """Number each sign vector by reading it in binary, with a minus sign as 1 and variable 0 leading.

    Parameters
    ----------
    signs : array of shape (k, d)
        Entries +1 or -1, for at most 63 variables.
    diagonal : bool
        Whether opposite orthants count as one. The index is then a row of `sign_vectors`.

    Returns
    -------
    ndarray
        One whole number for each sign vector.

    See Also
    --------
    pair_signs : The sign vectors of a sample.

    Examples
    --------
    >>> signs = [[1, 1, -1], [-1, -1, 1]]
    >>> orthant_indices(signs).tolist(), orthant_indices(signs, diagonal=True).tolist()
    ([1, 6], [1, 1])
    """
    signs = checked_signs(signs)
    within_limit(signs.shape[1], _MOST_BITS, "The number of variables in an index", "Use fewer variables.")
    return indices_of(signs * signs[:, :1] if diagonal else signs)
