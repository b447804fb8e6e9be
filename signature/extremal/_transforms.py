"""Conversions among weights, even and full signatures, kappa and tau. Each is exact on Fractions."""

from decimal import Decimal
from fractions import Fraction
from operator import length_hint
from typing import Any

import numpy as np

from signature._base.arguments import is_number, number_vector, plain_array, whole_number
from signature._base.arrays import Numbers
from signature.errors import InvalidInputError
from signature.extremal._fast_transforms import (
    sum_over_subsets,
    sum_over_supersets,
    undo_sum_over_supersets,
    walsh,
)
from signature.extremal._order import ordered_masks, require_full_size

SUM_TOLERANCE = 1e-9


def kappa_to_tau(kappa: Any, size: int = 2) -> Any:
    """Kendall's tau of a subset from its concordance probability.

    With ``h = 2**(size - 1)``, tau is ``(h * kappa - 1) / (h - 1)``.

    Parameters
    ----------
    kappa : number or array
    size : int
        Number of variables in the subset.

    Returns
    -------
    number or ndarray
        Of the same kind as `kappa`.

    See Also
    --------
    tau_to_kappa : The way back.

    Examples
    --------
    >>> kappa_to_tau(0.75), kappa_to_tau(Fraction(0), 4)
    (0.5, Fraction(-1, 7))
    """
    kappa, independent = _with_independent_kappa(kappa, size, "kappa")
    return (kappa - independent) / (1 - independent)


def tau_to_kappa(tau: Any, size: int = 2) -> Any:
    """The inverse of `kappa_to_tau`.

    Parameters
    ----------
    tau : number or array
        From the least value for this size up to 1.
    size : int
        The number of variables in the subset.

    Returns
    -------
    number or ndarray
        Of the same kind as `tau`.

    See Also
    --------
    kappa_to_tau : The way back.

    Examples
    --------
    >>> tau_to_kappa(0.0, 3)
    0.25
    """
    tau, independent = _with_independent_kappa(tau, size, "tau")
    return tau * (1 - independent) + independent


def _with_independent_kappa(value: Any, size: int, name: str) -> tuple[Any, Any]:
    """The value, ready for arithmetic, and the kappa of independent variables in the same number type."""
    size = whole_number(size, "size", least=2)
    cells = plain_array(value, name) if isinstance(value, list | tuple) else np.asarray(value)
    if cells.dtype.kind not in "iuf" and not all(map(is_number, cells.flat)):
        raise InvalidInputError(f"{name} must be a number or an array of numbers, not {value!r}.")
    if cells.dtype == object and any(isinstance(cell, Decimal) for cell in cells.flat):
        value = cells = cells.astype(float)
    elif isinstance(value, list | tuple):
        value = cells = np.array(value)
    return value, Fraction(1, 2 ** (size - 1)) if cells.dtype == object else 0.5 ** (size - 1)


def weights_to_even(weights: Any) -> Numbers:
    """The even signature ``A_d w`` of an extremal mixture, in O(d 2^d).

    Parameters
    ----------
    weights : sequence of 2**(d-1) numbers that sum to 1

    Returns
    -------
    ndarray
        2^(d-1) kappas, in the order of `even_subsets`.

    See Also
    --------
    even_to_weights : The way back.
    weights_to_full : The odd orders too.

    Examples
    --------
    >>> weights_to_even([0.5, 0.25, 0.25, 0]).tolist()
    [1.0, 0.75, 0.75, 0.5]
    """
    weights, d = checked_weights(weights)
    return kappa_by_mask(weights)[ordered_masks(d, even=True)]


def weights_to_full(weights: Any) -> Numbers:
    """The concordance probability of every subset, in the order of `all_subsets`.

    Parameters
    ----------
    weights : sequence of numbers
        2^(d-1) of them with sum 1, in the order of `sign_vectors`.

    Returns
    -------
    ndarray
        2^d kappas.

    See Also
    --------
    full_to_weights : The way back.

    Examples
    --------
    >>> weights_to_full([0.75, 0.25]).tolist()
    [1.0, 1.0, 1.0, 0.75]
    """
    weights, d = checked_weights(weights)
    return kappa_by_mask(weights)[ordered_masks(d, even=False)]


def even_to_weights(even: Any) -> Numbers:
    """The weights ``w`` with ``A_d w = even``. One is negative when the signature is unattainable.

    Rounding errors grow with d (by up to 9,304 times at d = 12), so pass Fractions for exact work.

    Parameters
    ----------
    even : sequence of numbers
        2^(d-1) kappas, in the order of `even_subsets`.

    Returns
    -------
    ndarray
        In the order of `sign_vectors`.

    See Also
    --------
    weights_to_even : The way back.
    check : Decides with a tolerance, and gives evidence.

    Examples
    --------
    >>> [str(48 * w) for w in even_to_weights([1] + [Fraction(7, 24)] * 3)]
    ['-3', '17', '17', '17']
    """
    even, d = _checked_signature(even, "even", halved=True)
    sizes = np.bitwise_count(np.arange(1 << d))
    kappa = np.zeros(1 << d, dtype=even.dtype)
    kappa[ordered_masks(d, even=True)] = even
    # 2^(|I|-1) kappa_I is the sum of the mean sign products over the even subsets of I.
    products = np.zeros_like(kappa)
    products[0] = even[0]
    for size in range(2, d + 1, 2):
        level = sizes == size
        products[level] = 2 ** (size - 1) * kappa[level] - sum_over_subsets(products)[level]
    half = len(even)
    return np.asarray(walsh(products[:half] + products[half:]) / half)


def full_to_weights(full: Any) -> Numbers:
    """The inverse of `weights_to_full`. The odd orders must agree with the even ones.

    Parameters
    ----------
    full : sequence of numbers
        2^d kappas, in the order of `all_subsets`.

    Returns
    -------
    ndarray
        In the order of `sign_vectors`.

    See Also
    --------
    weights_to_full : The way back.

    Examples
    --------
    >>> full_to_weights([1, 1, 1, 0.75]).tolist()
    [0.75, 0.25]
    """
    full, d = _checked_signature(full, "full", halved=False)
    masks = ordered_masks(d, even=False)
    doubled = np.empty_like(full)
    doubled[masks] = full
    doubled[0] *= 2
    both_flips = undo_sum_over_supersets(doubled)
    weights: Numbers = (both_flips + both_flips[::-1])[: len(full) // 2] / 2
    errors = np.abs(kappa_by_mask(weights)[masks] - full)
    if errors.max() > _tolerance(full):
        implied = even_to_full(full[np.bitwise_count(masks) % 2 == 0])
        position = int(np.argmax(np.abs(implied - full)))
        raise InvalidInputError(
            f"full[{position}] is {full[position]}, but the even orders make it {implied[position]}. "
            "Correct it, or give the even signature alone."
        )
    return weights


def even_to_full(even: Any) -> Numbers:
    """Add the odd orders, which the even ones determine.

    Parameters
    ----------
    even : sequence of numbers
        2^(d-1) kappas, in the order of `even_subsets`.

    Returns
    -------
    ndarray
        2^d kappas, in the order of `all_subsets`.

    See Also
    --------
    full_to_even : The way back.

    Examples
    --------
    >>> even_to_full([1, 0.75, 0.75, 0.75]).tolist()
    [1.0, 1.0, 1.0, 1.0, 0.75, 0.75, 0.75, 0.625]
    """
    weights = even_to_weights(even)
    return kappa_by_mask(weights)[ordered_masks(len(weights).bit_length(), even=False)]


def full_to_even(full: Any) -> Numbers:
    """Keep the even orders of a full signature.

    Parameters
    ----------
    full : sequence of numbers
        2^d kappas, in the order of `all_subsets`.

    Returns
    -------
    ndarray
        2^(d-1) kappas, in the order of `even_subsets`.

    See Also
    --------
    even_to_full : The way back.

    Examples
    --------
    >>> full_to_even([1, 1, 1, 0.75]).tolist()
    [1.0, 0.75]
    """
    full, d = _checked_signature(full, "full", halved=False)
    return full[np.bitwise_count(ordered_masks(d, even=False)) % 2 == 0]  # type: ignore[no-any-return]


def kappa_by_mask(weights: Numbers) -> Numbers:
    """The total weight of the sign vectors that are constant on each subset."""
    kappa = sum_over_supersets(np.concatenate([weights, weights[::-1]]))
    kappa[0] /= 2
    return kappa


def checked_weights(weights: Any) -> tuple[Numbers, int]:
    """One weight for each sign vector, summing to 1, and the number of variables."""
    weights, d = _power_of_two_vector(weights, "weights", halved=True)
    require_unit_sum(weights)
    return weights, d


def require_unit_sum(weights: Numbers) -> None:
    if abs(weights.sum() - 1) > _tolerance(weights):
        raise InvalidInputError(f"The weights sum to {weights.sum()}, not 1. Divide them by their sum.")


def _tolerance(values: Numbers) -> float:
    """One allowance for all transforms, so that each accepts what its inverse returns."""
    return 0 if values.dtype == object else SUM_TOLERANCE


def _checked_signature(values: Any, name: str, *, halved: bool) -> tuple[Numbers, int]:
    values, d = _power_of_two_vector(values, name, halved=halved)
    slack = _tolerance(values)
    for position in np.flatnonzero(np.abs(values[: 1 if halved else d + 1] - 1) > slack)[:1]:
        raise InvalidInputError(
            f"{name}[{position}] is {values[position]}. It belongs to a subset of fewer than two "
            "variables, so it must be 1."
        )
    for position in np.flatnonzero((values < -slack) | (values > 1 + slack))[:1]:
        raise InvalidInputError(
            f"{name}[{position}] is {values[position]}. A concordance probability lies from 0 to 1; "
            "convert a tau with tau_to_kappa."
        )
    return values, d


def _power_of_two_vector(values: Any, name: str, *, halved: bool) -> tuple[Numbers, int]:
    require_full_size(length_hint(values).bit_length() - (not halved))
    vector = number_vector(values, name)
    d = len(vector).bit_length() - (not halved)
    if len(vector).bit_count() != 1 or d < 1:
        raise InvalidInputError(
            f"{name} has {len(vector)} values. For d variables it needs {'2^(d-1)' if halved else '2^d'}."
        )
    return vector, d
