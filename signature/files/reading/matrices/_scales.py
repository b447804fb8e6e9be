"""Numbers as programs give them: rounded apart, as covariances, or estimated at slightly more than 1."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Floats
from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._cell_text import last_digit
from signature.files.reading._layout import Layout
from signature.spec._measure import MEASURES, Measure

COVARIANCE = re.compile(r"(?<![a-z])(?:[ck]ovarian\w*|v?cov)(?![a-z2])", re.IGNORECASE)
_TAU_A = re.compile(r"(?:tau|\u03c4)[-_ ]?a(?![a-z])|^\. .*\bktau\b", re.IGNORECASE)
# A 0.3 against a 0.4 is a second opinion, and no rounding.
_COARSEST_DIGIT = 0.01
_SINGLE_PRECISION = 1e-6
# Papers put reliabilities on the diagonal of a correlation matrix, and those lie between this and 1.
_LEAST_RELIABILITY = 0.5


def rounded_apart(first: tuple[str, float], second: tuple[str, float]) -> bool:
    """Whether two cells, each a text with its value, can be roundings of one number."""
    fine, coarse = sorted(last_digit(*cell) for cell in (first, second))
    # R gives each column its own number of digits.
    allowed = max(fine, coarse / 2 if coarse < _COARSEST_DIGIT / 2 else 0)
    size = max(abs(first[1]), abs(second[1]), 1)
    return fine < 1.5 * _COARSEST_DIGIT * size and abs(first[1] - second[1]) <= 1.001 * allowed


def settle_mirrors(cells: Any, layout: Layout) -> None:
    values, settled = numbers_of(cells), []
    with np.errstate(invalid="ignore", over="ignore"):
        apart = np.triu((np.abs(values - values.T) > NOISE) & np.isfinite(values + values.T))
    for i, j in np.argwhere(apart).tolist():
        if not rounded_apart(*((layout.text(*pair), values[pair]) for pair in [(i, j), (j, i)])):
            return
        cells[i, j] = cells[j, i] = float(f"{(values[i, j] + values[j, i]) / 2:.15g}")
        settled.append(f"{layout.address(i, j)} and {layout.address(j, i)}")
    if settled:
        note(f"Mirrored cells differ in their last digit, so their midpoint is taken: {listing(settled, 3)}.")


def settle_ties(cells: Any, layout: Layout, titles: Sequence[str]) -> None:
    """A variable with ties has a tau-a below 1 with itself."""
    if not any(map(_TAU_A.search, titles)):
        return
    diagonal = numbers_of(cells).diagonal()
    if tied := np.flatnonzero((diagonal > 0) & (diagonal < 1)).tolist():
        note(
            f"The diagonal of tau-a is below 1, as in {layout.address(tied[0], tied[0])}, which shows ties. "
            "It is taken as 1, so the entries are the taus with ties broken at random."
        )
        cells[tied, tied] = 1


def numbers_of(cells: Any) -> Floats:
    """NaN for a blank or a range."""
    if cells.dtype != object:
        return np.asarray(cells)
    numbers = np.full(cells.shape, np.nan)
    for i, row in enumerate(cells.tolist()):
        numbers[i] = [x if isinstance(x, int | float) else np.nan for x in row]
    return numbers


def as_correlations(cells: Any, layout: Layout, titles: Sequence[str], measure: Measure | None) -> Any:
    """The cells as they are, unless they are covariances. The measure is None if nobody has named it."""
    values = numbers_of(cells)
    variances = values.diagonal().copy()
    ones = np.abs(variances - 1) <= _SINGLE_PRECISION
    if rough := np.flatnonzero(ones & (np.abs(variances - 1) > NOISE)).tolist():
        note(
            f"The diagonal differs from 1 by rounding, as in {layout.address(rough[0], rough[0])}, "
            "and is taken as 1."
        )
        cells[rough, rough] = 1
    is_titled = any(map(COVARIANCE.search, titles))
    if len(cells) < 2 or ones.all() or not ((variances > 0) & np.isfinite(variances)).all():
        return cells
    deviations = np.sqrt(variances)
    with np.errstate(over="ignore"):
        scaled = values / deviations[:, None] / deviations
    if not is_titled and (2 * ones.sum() > len(ones) or np.nanmax(np.abs(scaled)) > 1.1):
        return cells
    linear = next(x for x in MEASURES.values() if x.assumes_normal_margins)
    if measure is not linear:
        raise InvalidInputError(
            "This looks like a matrix of covariances, as its diagonal is "
            f"{listing([f'{x:g}' for x in variances], 3)}. If it is one, give measure={linear.name!r} to "
            "read its correlations. Otherwise the diagonal must be 1, or blank."
        )
    if not is_titled and ((variances >= _LEAST_RELIABILITY) & (variances <= 1)).all():
        raise InvalidInputError(
            f"The diagonal, from {layout.address(0, 0)} on, may hold variances or reliabilities. If these "
            "are covariances, write 'covariance' in a title. Otherwise the diagonal must be 1, or blank."
        )
    if ranges := [pair for pair in np.argwhere(np.isnan(values)).tolist() if type(cells[*pair]) is tuple]:
        raise InvalidInputError(
            f"Cell {layout.address(*ranges[0])} is a range of covariances. Give correlations."
        )
    note(
        "The numbers are read as covariances, and divided by the standard deviations: "
        f"{listing([f'{x:.4g}' for x in deviations], 4)}."
    )
    # The two triangles must be scaled to the same digits.
    return np.where(
        np.eye(len(cells), dtype=bool), 1, np.round(values / np.outer(deviations, deviations), 14)
    )
