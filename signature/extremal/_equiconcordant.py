"""Signatures in which kappa depends only on the size of the subset.

Class j holds the sign vectors that split the d variables into groups of d - j and j, for j up to d // 2.
"""

from __future__ import annotations

from fractions import Fraction
from math import comb

import numpy as np

from signature._base.arguments import whole_number, within_limit
from signature._base.arrays import Numbers

_MOST_VARIABLES = 500


def checked_dimension(d: int) -> int:
    d = whole_number(d, "d", least=1)
    within_limit(d, _MOST_VARIABLES, "d in an equiconcordant signature", "Use fewer variables.")
    return d


def agreeing_subsets(d: int, size: int) -> list[int]:
    """For each class, on how many subsets of this size one of its sign vectors is constant."""
    return [comb(d - j, size) + comb(j, size) if size else 1 for j in range(d // 2 + 1)]


def b_matrix(d: int, *, exact: bool = False) -> Numbers:
    """The matrix B_d that maps class weights to the skeletal signature (kappa_0, kappa_2, kappa_4, ...).

    Column j is the class of sign vectors that split the variables into groups of d - j and j. Its entry
    for subsets of k > 0 variables is ``(C(d - j, k) + C(j, k)) / C(d, k)``. The matrix is so ill-conditioned
    that systems in it should be solved exactly, as `check_skeleton` does.

    Parameters
    ----------
    d : int
        Number of variables, at most 500.
    exact : bool
        Whether to return Fractions instead of floats.

    Returns
    -------
    ndarray
        A row for each even size, and a column for each class of sign vectors.

    See Also
    --------
    a_matrix : The same for any signature.
    check_skeleton : Decides a skeleton.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> b_matrix(4).round(3).tolist()
    [[1.0, 1.0, 1.0], [1.0, 0.5, 0.333], [1.0, 0.0, 0.0]]
    >>> b_matrix(4, exact=True)[1, 2]
    Fraction(1, 3)
    """
    d = checked_dimension(d)
    rows = [[Fraction(n, comb(d, k)) for n in agreeing_subsets(d, k)] for k in range(0, d + 1, 2)]
    return np.array(rows, dtype=object if exact else float)
