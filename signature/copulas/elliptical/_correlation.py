"""Correlation matrices: their checks, and the conversion to Kendall's tau and back."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import NOISE, as_float, is_number, plain_array
from signature._base.arrays import Floats, Numbers, row_blocks
from signature._base.from_polars import matrix_from_polars
from signature._base.labels import Labels, entry_name
from signature._base.matrices import is_labelled_matrix, labelled_table, rounding_of
from signature._base.remembered import remembered, remembering, warn_if_other
from signature.errors import InvalidInputError

# A matrix from a solver, or from the sine of rounded taus, misses zero by more than NOISE.
_EIGENVALUE_NOISE = 1e-10
# Near a correlation of 1, an eigenvalue of -1e-16 can hide a conflict of 1e-8 in tau.
_SAFELY_DEFINITE = 1e-9
# Past this, the arcsine magnifies rounding errors, and a chord is the better measure of an angle.
_STEEP = 0.99
_FEW_ULPS = 1e-15


def tau_to_rho(tau: Any) -> Any:
    """The correlation ``sin(pi tau / 2)`` that gives an elliptical copula this Kendall's tau.

    Exact at 0 and +-1. A tau within 1e-8 of +-1 has a correlation that rounds to +-1.

    Parameters
    ----------
    tau : number, array, Series or DataFrame
        Values from -1 to 1. Labels and NaN are kept.

    Returns
    -------
    number, ndarray or DataFrame
        Of the same kind as the input, with pandas for polars.

    See Also
    --------
    rho_to_tau : The way back.
    convert : Between any two measures of a Gaussian copula.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> tau_to_rho([-1, 0, 0.5, np.nan]).round(4).tolist()
    [-1.0, 0.0, 0.7071, nan]
    """
    return converted(tau, "tau", sine, "kendall", "pearson")


def rho_to_tau(rho: Any) -> Any:
    """Kendall's tau ``2 arcsin(rho) / pi`` of an elliptical copula: the inverse of `tau_to_rho`.

    Parameters
    ----------
    rho : number, array, Series or DataFrame
        Correlation parameters (not Spearman's rho) from -1 to 1. Labels and NaN are kept.
        A correlation matrix loses its rounding errors first, as the arcsine would magnify them.

    Returns
    -------
    number, ndarray or DataFrame
        Of the same kind as the input, with pandas for polars.

    See Also
    --------
    tau_to_rho : The way back.
    convert : Between any two measures of a Gaussian copula.

    Examples
    --------
    >>> round(rho_to_tau(0.5), 6), rho_to_tau(1)
    (0.333333, 1.0)
    """
    return converted(rho, "rho", arcsine, "pearson", "kendall")


def sine(tau: Floats) -> Floats:
    return np.asarray(np.sin(np.pi / 2 * tau))


def arcsine(rho: Floats) -> Floats:
    return np.asarray(np.arcsin(rho) / (np.pi / 2))


def converted(values: Any, name: str, convert: Callable[[Floats], Floats], source: str, target: str) -> Any:
    """Values of the measure `source` as values of `target`, which a matrix then remembers."""
    values = matrix_from_polars(values)

    def where(index: tuple[int, ...]) -> str:
        if isinstance(values, pd.DataFrame | pd.Series):
            return name + entry_name(axis[k] for axis, k in zip(values.axes, index, strict=True))
        return f"{name}{list(index) or ''}"

    cells = plain_array(values, name)
    result = convert(_without_rounding(_coefficients(cells, where), rounding_of(cells)))
    if isinstance(values, pd.DataFrame):
        frame = pd.DataFrame(result, index=values.index, columns=values.columns)
        if not is_labelled_matrix(values):
            return frame
        labels, aligned = labelled_table(values, None)
        warn_if_other(remembered(values, labels, aligned), source)
        frame.attrs = remembering(labels.frame(labelled_table(frame, None)[1]), target).attrs
        return frame
    if isinstance(values, pd.Series):
        return pd.Series(result, index=values.index, name=values.name)
    return result if result.ndim else float(result)


def _without_rounding(values: Floats, noise: float) -> Floats:
    """A computed correlation matrix made symmetric, with exactly 1 on its diagonal and between copies."""
    if values.ndim != 2 or len(values) != values.shape[1] or not (values.diagonal() >= 1 - noise).all():
        return values
    values = np.where(np.abs(values - values.T) <= noise, (values + values.T) / 2, values)
    np.fill_diagonal(values, 1)
    return np.where(np.abs(values) >= 1 - max(_FEW_ULPS, noise * (noise > NOISE)), np.sign(values), values)


def _coefficients(cells: Numbers, where: Callable[[tuple[int, ...]], str]) -> Floats:
    """New floats from -1 to 1, with NaN for a blank."""
    if cells.dtype.kind in "iuf":
        values = cells.astype(float)
    else:
        values = np.full(cells.shape, np.nan)
        for index, cell in np.ndenumerate(cells.astype(object)):
            if is_number(cell):
                values[index] = as_float(cell)
            elif cell is not None and cell is not pd.NA:
                raise InvalidInputError(f"{where(index)} is {cell!r}. Replace it with a number.")
    for found in np.argwhere(np.abs(values) > 1 + rounding_of(cells))[:1]:
        index = tuple(found.tolist())
        raise InvalidInputError(f"{where(index)} is {values[index]}. Give a number from -1 to 1.")
    return np.asarray(np.clip(values, -1, 1))


def checked_matrix(
    table: Any, name: str, measure: str, labels: Iterable[Hashable] | None
) -> tuple[Labels, Floats, float]:
    """The labels, a symmetric matrix with a unit diagonal, and how far rounding can move an eigenvalue."""
    names, cells = labelled_table(table, labels, name)
    warn_if_other(remembered(table, names, cells), measure)
    noise = rounding_of(cells)

    def where(index: tuple[int, ...]) -> str:
        return name + entry_name(names.entry(index))

    values = _coefficients(cells, where)
    for i, j in np.argwhere(np.isnan(values))[:1]:
        raise InvalidInputError(
            f"{where((i, j))} is blank. Give every entry, or let complete fill in the taus."
        )
    for i in np.flatnonzero(np.diagonal(values) < 1 - noise)[:1]:
        raise InvalidInputError(f"{where((i, i))} is {values[i, i]}. The diagonal must be 1.")
    for i, j in np.argwhere(np.abs(values - values.T) > noise)[:1]:
        raise InvalidInputError(
            f"{where((i, j))} is {values[i, j]} but {where((j, i))} is {values[j, i]}. "
            "The matrix must be symmetric: make them equal."
        )
    values = (values + values.T) / 2
    np.fill_diagonal(values, 1)
    return names, values, max(_EIGENVALUE_NOISE, noise * len(values) ** 0.5)


def negative_eigenvalue(matrix: Floats, slack: float) -> float | None:
    """The smallest eigenvalue, when it lies below -slack."""
    try:
        np.linalg.cholesky(_shifted(matrix, slack))
    except np.linalg.LinAlgError:
        lowest = float(np.linalg.eigvalsh(matrix)[0])
        return lowest if lowest < -slack else None
    return None


def spectrum(matrix: Floats) -> tuple[Floats, Floats]:
    """Increasing eigenvalues, with 0 for those that are negative or mere rounding, and eigenvectors."""
    values, vectors = np.linalg.eigh(matrix)
    return np.where(values > len(matrix) * np.finfo(float).eps * values[-1], values, 0), vectors


def unit_root(values: Floats, vectors: Floats) -> Floats:
    """The square root of a correlation matrix, whose rows are unit vectors.

    The symmetric root does not depend on which eigenvectors LAPACK picks, so seeded samples are portable.
    """
    root = (vectors * np.sqrt(values)) @ vectors.T
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))


def is_definite(matrix: Floats, margin: float = _SAFELY_DEFINITE) -> bool:
    """Whether a correlation matrix is positive definite with room for rounding errors."""
    try:
        np.linalg.cholesky(_shifted(matrix, -margin))
    except np.linalg.LinAlgError:
        return False
    return True


def taus_between(vectors: Floats) -> Floats:
    """The taus of the Gaussian copula of some unit vectors: 1 - 2 angle / pi, accurate at every angle."""
    cosines = vectors @ vectors.T
    taus = arcsine(np.clip((cosines + cosines.T) / 2, -1, 1))
    first, second = np.nonzero(np.abs(cosines) > _STEEP)
    for block in row_blocks(len(first), vectors.shape[1]):
        i, j = first[block], second[block]
        flips = np.sign(cosines[i, j])
        chords = np.linalg.norm(vectors[i] - flips[:, None] * vectors[j], axis=1)
        taus[i, j] = flips * (1 - 2 * arcsine(chords / 2))
    return taus


def _shifted(matrix: Floats, amount: float) -> Floats:
    shifted = matrix.copy()
    shifted[np.diag_indices(len(matrix))] += amount
    return shifted
