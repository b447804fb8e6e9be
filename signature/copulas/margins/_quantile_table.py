"""A margin's values straight from a copula's scores, by polynomials that are checked cell by cell.

Each cell interpolates the margin's own quantiles at Chebyshev points. It is kept if its Bernstein
coefficients rise, which proves it monotone, and if it meets the quantiles between those points, where such an
interpolant errs most. An atom, a gap, a kink or a pole fails that check. There, and in the far tails, the
margin's own quantile function answers.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from signature._base.arrays import Flags, Floats
from signature.copulas.margins._derived import Occurrence
from signature.copulas.margins._given_margins import QuantileMargin, TableMargin
from signature.copulas.margins._margins import is_discrete, quantiles
from signature.copulas.margins._scales import Scale
from signature.errors import InvalidInputError

FAR_TAIL = 1e-6
# The promise is 1e-9 in probability. The rest is room for what lies between the points that are checked.
_TOLERANCE, _SHARE_OF_A_TAIL = 5e-11, 1e-8
_CELLS, _DEGREE = 256, 7
_POINTS = (1 - np.cos(np.linspace(0, np.pi, 2 * _DEGREE + 1))) / 2
"""In a cell from 0 to 1. The even ones are interpolated, and the odd ones checked."""
_POWERS = _POINTS[:, None] ** np.arange(1, _DEGREE + 1)
_TO_BERNSTEIN = np.array(
    [[math.comb(k, j) / math.comb(_DEGREE, j) for k in range(_DEGREE + 1)] for j in range(1, _DEGREE + 1)]
)
QUANTILES_IN_A_TABLE = _CELLS * 2 * _DEGREE + 1


@dataclass(frozen=True, eq=False)
class QuantileTable:
    margin: Any
    name: Hashable
    scale: Scale
    end: float
    cells: Floats
    """As `look_up` takes them."""
    served: float
    """The probability of the cells that passed the check."""

    @staticmethod
    def of(margin: Any, name: Hashable, scale: Scale) -> QuantileTable | None:
        """None for a margin that is better asked itself."""
        if not _can_be_checked(margin):
            return None
        end = scale.end(FAR_TAIL)
        steps = np.append(np.arange(_CELLS)[:, None] + _POINTS[:-1], _CELLS)
        levels = scale.levels(scale.scores(end * (2 * steps / _CELLS - 1)))
        try:
            values = quantiles(margin, name, levels)
        except (
            InvalidInputError,
            ArithmeticError,
            RuntimeError,
        ):  # It is an error only if a draw falls there.
            return None
        if values.dtype != float:
            return None
        levels, values = _by_cell(levels), _by_cell(values)
        with np.errstate(all="ignore"):
            rises = values - values[:, :1]
            coefficients = np.linalg.solve(_POWERS[2::2], np.nan_to_num(rises[:, 2::2]).T).T
            # A quantile function never falls, so between equal values it is constant.
            passed = (rises == 0).all(axis=1)
            if not is_discrete(margin):
                passed |= _is_accurate(coefficients, values, levels)
        cells = np.column_stack([np.where(passed, values[:, 0], np.nan), values[:, -1], coefficients])
        served = float((levels[:, -1] - levels[:, 0]) @ passed)
        return QuantileTable(margin, name, scale, end, np.ascontiguousarray(cells), served)

    def values(self, scores: Floats, out: Floats | None = None) -> Floats:
        from signature.copulas.margins._table_kernel import look_up

        out, left = np.empty(len(scores)) if out is None else out, np.empty(len(scores), np.int64)
        if len(left := left[: look_up(self.scale.places(scores), self.end, self.cells, out, left)]):
            out[left] = quantiles(self.margin, self.name, self.scale.levels(scores[left]))
        return out


def _can_be_checked(margin: Any) -> bool:
    """A bare function or a histogram may do anything between two points, and a list of levels is quick."""
    from scipy.stats import rv_histogram

    if isinstance(margin, Occurrence):
        return _can_be_checked(margin.size)
    if (inner := getattr(margin, "_law", getattr(margin, "_continuous", None))) is not None:
        return _can_be_checked(inner)
    unsuited = isinstance(getattr(margin, "dist", margin), QuantileMargin | TableMargin | rv_histogram)
    return hasattr(margin, "cdf") and not unsuited


def _by_cell(at_points: Floats) -> Floats:
    """Neighbours share an end."""
    return np.lib.stride_tricks.sliding_window_view(at_points, len(_POINTS))[:: len(_POINTS) - 1]


def _is_accurate(coefficients: Floats, values: Floats, levels: Floats) -> Flags:
    least_slope = _DEGREE * np.diff(coefficients @ _TO_BERNSTEIN).min(axis=1)
    errors = np.abs(coefficients @ _POWERS.T - (values - values[:, :1])).max(axis=1)
    # Next to a pole, one float can hold more probability than the tolerance.
    errors += 2 * np.spacing(np.abs(values).max(axis=1))
    density = (np.diff(levels) / np.diff(_POINTS)).max(axis=1)
    allowed = np.minimum(_TOLERANCE, _SHARE_OF_A_TAIL * np.minimum(levels[:, 0], 1 - levels[:, -1]))
    return np.asarray((least_slope > 0) & (errors / least_slope * density <= allowed))
