"""Checks of plain arguments. Each error names the argument, what is expected and what arrived."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from signature._base.arrays import Floats, Numbers, Seed
from signature._base.from_polars import from_polars
from signature.errors import InvalidInputError, LimitError

NOISE = 1e-12
"""Differences up to this size are floating-point rounding, not information."""


def is_number(value: object) -> bool:
    """Whether this is a real number. Booleans are not."""
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def as_float(number: Any) -> float:
    """A real number as a float, which is infinite when the number is too large for one."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def whole_number(value: object, name: str, *, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InvalidInputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number_between(value: Any, name: str, least: float, most: float) -> float:
    if not is_number(value) or not least <= as_float(value) <= most:
        raise InvalidInputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}.")
    return as_float(value)


def seconds(time_limit: Any) -> float:
    """A time limit, with None for no limit."""
    if time_limit is None:
        return math.inf
    if not is_number(time_limit) or not as_float(time_limit) >= 0:
        raise InvalidInputError(f"time_limit must be seconds (0 or more) or None, not {time_limit!r}.")
    return as_float(time_limit)


def one_of(value: object, name: str, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InvalidInputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def within_limit(size: int, limit: int, what: str, remedy: str) -> None:
    """Refuse a size before anything is allocated for it."""
    if size > limit:
        raise LimitError(f"{what} is limited to {limit:,}, and this needs {size:,}. {remedy}")


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(
            f"rng must be a non-negative whole number, a numpy Generator or None, not {rng!r}."
        ) from error


def plain_array(values: Any, name: str) -> Numbers:
    """An array in which nothing has been converted to another type. A masked cell becomes None."""
    values = from_polars(values)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        cells = np.array(values.data, dtype=object)
        cells[np.ma.getmaskarray(values)] = None
        return cells
    try:
        return np.asarray(values) if hasattr(values, "shape") else np.array(values, dtype=object)
    except ValueError as error:
        raise InvalidInputError(f"{name} has rows of different shapes. Make them equal.") from error


def number_vector(values: Any, name: str) -> Numbers:
    """A new vector of finite floats, or of Fractions when there is a Fraction and no float."""
    array = plain_array(values, name)
    if array.ndim != 1:
        raise InvalidInputError(f"{name} must be a flat list of numbers, not of shape {array.shape}.")
    if array.dtype.kind not in "iuf":
        items = array.tolist()
        for position, item in enumerate(items):
            if not is_number(item):
                raise InvalidInputError(f"{name}[{position}] is {item!r}. Replace it with a number.")
        if any(isinstance(x, Fraction) for x in items) and all(isinstance(x, Rational) for x in items):
            return np.array([x if isinstance(x, Fraction) else Fraction(int(x)) for x in items], dtype=object)
        array = np.array([as_float(item) for item in items])
    floats = array.astype(float)
    for position in np.flatnonzero(~np.isfinite(floats))[:1]:
        raise InvalidInputError(f"{name}[{position}] is {floats[position]}. Replace it with a finite number.")
    return floats


def unit_points(u: Any, d: int) -> Floats:
    """Points of the unit cube, along the last axis."""
    u = from_polars(u)
    try:
        points = np.asarray(u, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInputError(f"u must be an array of numbers with {d} columns: {error}.") from error
    if points.ndim == 0 or points.shape[-1] != d:
        raise InvalidInputError(f"u must have {d} coordinates for each point, not shape {points.shape}.")
    for index in np.argwhere(~((points >= 0) & (points <= 1)))[:1]:
        raise InvalidInputError(
            f"u{index.tolist()} is {points[tuple(index)]}. A copula takes coordinates from 0 to 1."
        )
    return points
