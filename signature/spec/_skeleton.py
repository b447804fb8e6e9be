"""What is known about an equiconcordant signature, as exact numbers."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, TypeAlias

import numpy as np

from signature._base.arguments import NOISE, as_float, is_number, whole_number
from signature.errors import InvalidInputError
from signature.extremal._equiconcordant import checked_dimension
from signature.extremal._transforms import kappa_to_tau, tau_to_kappa

Range: TypeAlias = tuple[Fraction, Fraction]
_LARGEST_GUESSED_DENOMINATOR = 10**6


class Skeleton:
    """One kappa, or a range, shared by all subsets of a size. Sizes that are not given are open.

    Build one with `from_kappa` or `from_tau`. Fractions, Decimals and integers are exact. A float is read
    as a short fraction that rounds to it (``2 / 3`` as 2/3, ``0.4`` as 2/5), and may be missed by a
    tolerance when no distribution has the values as read.

    Attributes
    ----------
    d : int

    Examples
    --------
    >>> Skeleton.from_kappa(6, [1, 2 / 3, None, (0, 0.4)])
    Skeleton(6 variables: kappa_2 = 2/3, kappa_6 in [0, 2/5])
    """

    d: int
    _ranges: dict[int, Range]
    _rounded: dict[int, tuple[bool, bool]]
    """Which ends arrived as floats."""

    def __init__(self) -> None:
        raise TypeError("Build a Skeleton with from_kappa or from_tau.")

    @staticmethod
    def from_kappa(d: int, values: Any) -> Skeleton:
        """Give concordance probabilities by the size of the subset.

        Parameters
        ----------
        d : int
            Number of variables, at most 500.
        values : dict or sequence
            A dict from sizes, odd ones too, or the list kappa_0 = 1, kappa_2, kappa_4, ..., which may stop
            early. A value is a number, a ``(low, high)`` pair, or None or NaN for unknown.
        """
        if isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim):
            values = dict(zip(range(0, 2 * len(values), 2), values, strict=True))
        return _from_sizes(d, values, "kappa")

    @staticmethod
    def from_tau(d: int, values: Mapping[int, Any]) -> Skeleton:
        """Give Kendall's tau in a dict by the size of the subset. See `from_kappa`."""
        return _from_sizes(d, values, "tau")

    @property
    def sizes(self) -> list[int]:
        """The sizes that have a number or a range."""
        return list(self._ranges)

    def kappa(self, size: int) -> Range:
        """The (low, high) given for a size; the whole scale if none was."""
        return self._ranges.get(self._size(size), (Fraction(0), Fraction(1)))

    def tau(self, size: int) -> Range:
        """The same as `kappa`, as Kendall's tau."""
        low, high = self.kappa(size)
        return kappa_to_tau(low, size), kappa_to_tau(high, size)

    def __repr__(self) -> str:
        words = [
            f"kappa_{size} " + (f"= {short(low)}" if low == high else f"in [{short(low)}, {short(high)}]")
            for size, (low, high) in self._ranges.items()
        ]
        shown = ", ".join(words if len(words) <= 6 else [*words[:5], f"{len(words) - 5} more"])
        return f"Skeleton({self.d} variables: {shown or 'nothing given'})"

    def _size(self, size: Any, least: int = 2) -> int:
        if whole_number(size, "The size of a subset", least=least) > self.d:
            raise InvalidInputError(f"{self.d} variables have no subset of size {size}. Drop it, or raise d.")
        return int(size)

    def _widened(self, tol: float) -> dict[int, Range]:
        """The ranges with each float moved out by `tol` on the scale of 2 kappa - 1."""
        margin = Fraction(repr(tol)) / 2
        return {
            size: (
                max(low - margin * self._rounded[size][0], Fraction(0)),
                min(high + margin * self._rounded[size][1], Fraction(1)),
            )
            for size, (low, high) in self._ranges.items()
        }


def short(number: Fraction) -> str:
    return str(number) if number.denominator <= 9999 else f"{as_float(number):.12g}"


def _from_sizes(d: int, values: Any, unit: str) -> Skeleton:
    if not isinstance(values, Mapping):
        raise InvalidInputError(
            f"Skeleton.from_{unit} takes a dict from sizes to values, like {{2: 0.5}}, "
            f"not {type(values).__name__}."
        )
    skeleton = object.__new__(Skeleton)
    skeleton.d, skeleton._ranges, skeleton._rounded = checked_dimension(d), {}, {}
    for size in sorted(skeleton._size(key, 0 if unit == "kappa" else 2) for key in values):
        cell, where = values[size], f"{unit}_{size}"
        if cell is None or (is_number(cell) and np.isnan(as_float(cell))):
            continue
        cell = cell.tolist() if isinstance(cell, np.ndarray) else cell
        ends = cell if isinstance(cell, list | tuple) else (cell, cell)
        if len(ends) != 2 or not all(is_number(end) and np.isfinite(as_float(end)) for end in ends):
            raise InvalidInputError(f"{where} is {cell!r}. Give a number, a (low, high) pair or None.")
        low, high = (_kappa(end, size, unit) for end in ends)
        if low > high:
            raise InvalidInputError(f"{where} is {cell!r}. Put the low end first.")
        if size >= 2:
            skeleton._ranges[size] = low, high
            skeleton._rounded[size] = _is_float(ends[0]), _is_float(ends[1])
        elif high < 1 - NOISE * _is_float(ends[1]):
            raise InvalidInputError(f"{where} is {cell}, but it is always 1. Start a list with that 1.")
    return skeleton


def _is_float(number: Any) -> bool:
    return isinstance(number, Real) and not isinstance(number, Rational)


def _kappa(number: Any, size: int, unit: str) -> Fraction:
    value = _fraction(number)
    kappa: Fraction = value if unit == "kappa" else tau_to_kappa(value, size)
    inside = min(max(kappa, Fraction(0)), Fraction(1))
    if abs(kappa - inside) > NOISE * _is_float(number):
        least = "0" if unit == "kappa" else short(kappa_to_tau(Fraction(0), size))
        raise InvalidInputError(f"{unit}_{size} is {number}. Give a value from {least} to 1.")
    return inside


def _fraction(number: Any) -> Fraction:
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if not _is_float(number):
        return Fraction(number)
    x = float(number)
    readings = Fraction(x).limit_denominator(_LARGEST_GUESSED_DENOMINATOR), Fraction(repr(x)), Fraction(x)
    return min((reading for reading in readings if float(reading) == x), key=lambda r: r.denominator)
