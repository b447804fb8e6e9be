"""Array types and small array helpers."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Signs: TypeAlias = NDArray[np.int8]
"""Sign vectors, one in each row."""
Numbers: TypeAlias = NDArray[Any]
"""Floats, or Fractions in an object array."""
Seed: TypeAlias = int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None

_CELLS_AT_ONCE = 1 << 21


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Lock an array that a result is about to own."""
    array.flags.writeable = False
    return array


def row_blocks(rows: int, width: int) -> Iterator[slice]:
    """Slices over `rows` rows, each small enough that a temporary of this width stays small."""
    step = max(1, _CELLS_AT_ONCE // max(1, width))
    for start in range(0, rows, step):
        yield slice(start, min(start + step, rows))


def plain(value: Any) -> Any:
    """A Python float or Fraction."""
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


def within_scale(value: Any) -> Any:
    """Rounding must not carry a measure past 1 or -1."""
    value = plain(value)
    return min(max(value, -1.0), 1.0) if isinstance(value, float) else value
