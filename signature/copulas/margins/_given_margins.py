"""Margins that are no scipy distribution: simulated values, a table of levels, or a quantile function."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arguments import plain_array
from signature._base.arrays import Floats, Numbers, read_only
from signature._base.display import counted
from signature.errors import InvalidInputError

_HALVINGS = 60


class TableMargin:
    """Levels in rising order, each with its probability."""

    def __init__(self, values: Numbers, amounts: Floats) -> None:
        self.values, self.probabilities = read_only(values), read_only(amounts / amounts.sum())
        # Whole counts add up without rounding.
        self._tops = np.append((totals := np.cumsum(amounts))[:-1] / totals[-1], 1.0)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({counted(len(self.values), 'level')})"

    def ppf(self, q: Any) -> Any:
        """The lowest level whose `cdf` reaches q."""
        return self.values[np.minimum(np.searchsorted(self._tops, q), len(self.values) - 1)]

    def cdf(self, x: Any) -> Any:
        """P(X <= x)."""
        return np.append(0, self._tops)[self._count_up_to(x, "right")]

    def pmf(self, x: Any) -> Any:
        """P(X = x)."""
        return self.cdf(x) - np.append(0, self._tops)[self._count_up_to(x, "left")]

    def mean(self) -> float:
        """The mean of levels that are numbers."""
        return float(self.probabilities @ self.values)

    def std(self) -> float:
        """Their standard deviation."""
        return float(np.sqrt(self.probabilities @ np.square(self.values - self.mean())))

    @cached_property
    def _rises(self) -> bool:
        return self.values.dtype.kind in "biuf" and bool((np.diff(self.values.astype(float)) > 0).all())

    def _count_up_to(self, x: Any, side: Any) -> Any:
        if self._rises:
            return np.searchsorted(self.values, x, side)
        places = {level: k + (side == "right") for k, level in enumerate(self.values.tolist())}
        return np.vectorize(lambda level: places.get(level, 0), otypes=[int])(x)


class EmpiricalMargin(TableMargin):
    """The distribution of some observed or simulated values. Its draws are those values.

    An array serves as a margin without this. Use it where the array could be taken for probabilities or
    counts.

    Parameters
    ----------
    values : sequence of numbers

    See Also
    --------
    scenarios : Takes margins of every kind.
    reorder : Uses each value exactly once.

    Examples
    --------
    >>> EmpiricalMargin([0, 0, 100, 500]).ppf([0.5, 0.75]).tolist()
    [0, 100]
    """

    def __init__(self, values: Any) -> None:
        array = np.asarray(plain_array(values, "values"))
        array = np.array(array.tolist()) if array.dtype == object else array
        if array.ndim != 1 or not len(array) or array.dtype.kind not in "biuf":
            raise InvalidInputError("The values must be a flat list of numbers, with at least one.")
        for row in np.flatnonzero(~np.isfinite(array))[:1]:
            raise InvalidInputError(
                f"The value in row {row} is {array[row]}. Leave it out, or give a number."
            )
        distinct, counts = np.unique(array, return_counts=True)
        super().__init__(distinct, counts.astype(float))


class QuantileMargin:
    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __repr__(self) -> str:
        return "a quantile function"

    def ppf(self, q: Any) -> Any:
        try:
            return np.asarray(self._function(q))
        except (TypeError, ValueError):  # It takes one number at a time.
            return np.array([self._function(level) for level in np.ravel(q).tolist()]).reshape(np.shape(q))

    def cdf(self, x: Any) -> Any:
        return self._level(x, np.less_equal)

    def jump(self, x: Any) -> Any:
        return self.cdf(x) - self._level(x, np.less)

    def _level(self, x: Any, below: Any) -> Any:
        low = np.zeros(np.shape(x))
        for k in range(1, _HALVINGS):
            middle = np.minimum(low + 0.5**k, 1 - 2.0**-53)
            low = np.where(below(self.ppf(middle), x), middle, low)
        return low
