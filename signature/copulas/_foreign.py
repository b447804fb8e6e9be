"""Any object with a cdf as a copula: this library's, or one from statsmodels or pyvinecopulib."""

from __future__ import annotations

from typing import Any

import numpy as np

from signature._base.arrays import Floats
from signature.copulas._copula import Copula
from signature.errors import InvalidInputError

# Some packages estimate their cdf by simulation.
_ESTIMATION_ERROR = 0.02


def stated_dimension(copula: Any, default: int) -> Any:
    return next((getattr(copula, name) for name in ("d", "k_dim", "dim") if hasattr(copula, name)), default)


def copula_cdf(copula: Any, points: Floats) -> Floats:
    """The cdf at each row. The faces of the cube, where many packages give NaN, are filled in here."""
    d = points.shape[1]
    own = stated_dimension(copula, d)
    if not callable(getattr(copula, "cdf", None)) or isinstance(copula, type):
        raise InvalidInputError(f"The copula is {copula!r}. Give one with its parameters and a cdf method.")
    if own != d:
        raise InvalidInputError(
            f"The copula has {own} variables, and there are {d} margins. Make them match."
        )
    if isinstance(copula, Copula):
        return np.asarray(copula.cdf(points))
    highest, lowest = points.min(axis=1), np.maximum(1 - (1 - points).sum(axis=1), 0)
    inside, values = np.flatnonzero((highest > 0) & ((points < 1).sum(axis=1) > 1)), highest.copy()
    if len(inside):
        try:
            values[inside] = np.reshape(copula.cdf(np.minimum(points[inside], 1 - 2.0**-53)), len(inside))
        except (TypeError, ValueError, RuntimeError, IndexError) as error:
            raise InvalidInputError(
                f"The copula's cdf must take an array with {d} columns: {error}"
            ) from error
    for row in np.flatnonzero(~(np.abs(values - np.clip(values, lowest, highest)) <= _ESTIMATION_ERROR))[:1]:
        raise InvalidInputError(
            f"The cdf at {points[row].tolist()} is {values[row]}, which no copula has. Check its parameters."
        )
    return np.asarray(np.clip(values, lowest, highest))
