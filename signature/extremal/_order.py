"""The order of subsets and sign vectors, and the explicit matrices built on it.

Variable 0 is the most significant bit of a mask or index, and a set bit is a minus sign.
"""

from collections.abc import Iterable
from itertools import combinations
from math import comb

import numpy as np

from signature._base.arguments import whole_number, within_limit
from signature._base.arrays import Integers, Signs, row_blocks
from signature._base.labels import Subset

MAX_FULL_VARIABLES = 24
MAX_SUBSETS = 1 << 20
_MAX_A_MATRIX_VARIABLES = 14
_MAX_VERTEX_VARIABLES = 18


def require_full_size(d: int) -> None:
    within_limit(
        d,
        MAX_FULL_VARIABLES,
        "The number of variables in a full signature",
        "Ask for subsets up to a size with order=, or use fewer variables.",
    )


def subsets_of_sizes(d: int, sizes: Iterable[int]) -> list[Subset]:
    """Subsets by size, then in lexicographic order."""
    sizes = list(sizes)
    count = 0
    for size in sizes:
        count += comb(d, size)
        within_limit(count, MAX_SUBSETS, "The number of subsets", "Use fewer variables or a lower order.")
    return [subset for size in sizes for subset in combinations(range(d), size)]


def even_subsets(d: int) -> list[Subset]:
    """The subsets of even size, in the order of an even signature.

    Parameters
    ----------
    d : int
        Number of variables, at most 21.

    Returns
    -------
    list of tuple
        2^(d-1) tuples of positions.

    See Also
    --------
    all_subsets : Those of odd size too.

    Examples
    --------
    >>> even_subsets(3)
    [(), (0, 1), (0, 2), (1, 2)]
    """
    d = _dimension(d, MAX_SUBSETS.bit_length(), "even_subsets")
    return subsets_of_sizes(d, range(0, d + 1, 2))


def all_subsets(d: int) -> list[Subset]:
    """Every subset, in the order of a full signature: by size, then lexicographic.

    Parameters
    ----------
    d : int
        Number of variables, at most 20.

    Returns
    -------
    list of tuple
        2^d tuples of positions.

    See Also
    --------
    even_subsets : Only those of even size.

    Examples
    --------
    >>> all_subsets(2)
    [(), (0,), (1,), (0, 1)]
    """
    d = _dimension(d, MAX_SUBSETS.bit_length() - 1, "all_subsets")
    return subsets_of_sizes(d, range(d + 1))


def ordered_masks(d: int, *, even: bool) -> Integers:
    """The masks of `even_subsets` or of `all_subsets`."""
    # Among subsets of one size, lexicographic order is decreasing order of masks.
    masks = np.arange(1 << d)[::-1]
    if even:
        masks = masks[np.bitwise_count(masks) % 2 == 0]
    return masks[np.argsort(np.bitwise_count(masks), kind="stable")]


def signs_at(indices: Integers, d: int) -> Signs:
    """The sign vectors with these indices."""
    big_endian = np.asarray(indices, dtype=">u8").reshape(-1, 1).view(np.uint8)
    bits = np.unpackbits(big_endian[:, 8 - (d + 7) // 8 :], axis=1)
    return 1 - 2 * bits[:, bits.shape[1] - d :].view(np.int8)


def indices_of(signs: Signs) -> Integers:
    """The inverse of `signs_at`, for up to 63 variables."""
    indices = np.zeros(len(signs), dtype=np.int64)
    for column in signs.T:
        indices = 2 * indices + (column < 0)
    return indices


def distinct_signs(signs: Signs) -> tuple[Signs, Integers]:
    """The distinct rows up to a global flip, in index order, and the place of each row among them."""
    signs = signs * signs[:, :1]
    packed = np.ascontiguousarray(np.packbits(signs < 0, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    return signs[first], places


def sign_vectors(d: int) -> Integers:
    """The sign vector of each extremal copula.

    Row k is the binary expansion of k, with +1 for a zero and -1 for a one. Variables with equal signs
    are comonotone under that copula, and the others countermonotone.

    Parameters
    ----------
    d : int
        Number of variables, at most 18.

    Returns
    -------
    ndarray
        Of 1 and -1, with shape ``(2**(d-1), d)``.

    See Also
    --------
    ExtremalMixture : A mixture of these copulas.

    Examples
    --------
    >>> sign_vectors(3).tolist()
    [[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]]
    """
    d = _dimension(d, _MAX_VERTEX_VARIABLES, "sign_vectors")
    return signs_at(np.arange(1 << (d - 1)), d).astype(np.int64)


def cut_vertices(d: int) -> Integers:
    """The vertices of the cut polytope: one row for each extremal copula, one tau for each pair.

    Parameters
    ----------
    d : int
        Number of variables, at most 18.

    Returns
    -------
    ndarray
        Of 1 and -1, with shape ``(2**(d-1), d * (d-1) / 2)``.

    See Also
    --------
    cut_facets : The same polytope by its inequalities.
    extremal_correlations : The vertices as matrices.

    Examples
    --------
    >>> cut_vertices(3).tolist()
    [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]
    """
    signs = sign_vectors(_dimension(d, _MAX_VERTEX_VARIABLES, "cut_vertices")).astype(np.int8)
    first, second = np.triu_indices(d, 1)
    return (signs[:, first] * signs[:, second]).astype(np.int64)


def extremal_correlations(d: int) -> Integers:
    """The Kendall matrix ``s s'`` of each extremal copula, with shape ``(2**(d-1), d, d)``.

    Parameters
    ----------
    d : int
        Number of variables, at most 18.

    Returns
    -------
    ndarray
        In the order of `sign_vectors`.

    See Also
    --------
    cut_vertices : Their upper triangles.

    Examples
    --------
    >>> extremal_correlations(2).tolist()
    [[[1, 1], [1, 1]], [[1, -1], [-1, 1]]]
    """
    signs = sign_vectors(_dimension(d, _MAX_VERTEX_VARIABLES, "extremal_correlations"))
    return signs[:, :, None] * signs[:, None, :]


def a_matrix(d: int) -> Integers:
    """The matrix A_d that maps weights to the even signature.

    Entry (I, k) is 1 when sign vector k is constant on the subset I. The library never builds this
    matrix to solve a problem: `weights_to_even` applies it in O(d 2^d).

    Parameters
    ----------
    d : int
        Number of variables, at most 14.

    Returns
    -------
    ndarray
        Of 0 and 1, with a row for each even subset and a column for each sign vector.

    See Also
    --------
    weights_to_even : Applies it without building it.
    b_matrix : Its counterpart for equiconcordant signatures.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> a_matrix(3).tolist()
    [[1, 1, 1, 1], [1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]]
    """
    d = _dimension(d, _MAX_A_MATRIX_VARIABLES, "a_matrix")
    masks = ordered_masks(d, even=True)[:, None]
    matrix = np.empty((len(masks), len(masks)), dtype=np.int64)
    for rows in row_blocks(len(masks), len(masks)):
        minus = masks[rows] & np.arange(len(masks))
        matrix[rows] = (minus == 0) | (minus == masks[rows])
    return matrix


def _dimension(d: int, limit: int, function: str) -> int:
    d = whole_number(d, "d", least=1)
    remedy = "Its size doubles with each variable; check, bounds, complete and nearest do not need it."
    within_limit(d, limit, f"d in {function}", remedy)
    return d
