"""Sign vectors as diagonals of the unit cube."""

from __future__ import annotations

from typing import Any

import numpy as np

from signature._base.arguments import NOISE, is_number, plain_array
from signature._base.arrays import Floats, Numbers, Signs
from signature.errors import InvalidInputError


def along_diagonals(signs: Signs, rng: np.random.Generator) -> Floats:
    """One uniform point on the diagonal of each sign vector."""
    uniform = rng.random((len(signs), 1))
    return np.where(signs > 0, uniform, 1 - uniform)


def checked_signs(signs: Any) -> Signs:
    array = plain_array(signs, "signs")
    if array.ndim != 2 or 0 in array.shape:
        raise InvalidInputError(f"signs must have one sign vector in each row, not shape {array.shape}.")
    if array.dtype.kind in "iuf":
        wrong = (array != 1) & (array != -1)
    else:
        wrong = np.array([[not is_number(x) or x not in (1, -1) for x in row] for row in array.tolist()])
    for row, column in np.argwhere(wrong)[:1]:
        raise InvalidInputError(f"signs[{row}, {column}] is {array[row, column]}. Each sign is 1 or -1.")
    return array.astype(np.int8, copy=False)


def require_non_negative(weights: Numbers) -> None:
    for position in np.flatnonzero(weights < (0 if weights.dtype == object else -NOISE))[:1]:
        raise InvalidInputError(
            f"weights[{position}] is {weights[position]}. A mixture needs weights of 0 or more; "
            "nearest repairs an unattainable signature."
        )
