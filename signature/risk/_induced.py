"""Moments of induced order statistics."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import whole_number, within_limit
from signature._base.arrays import Numbers, row_blocks
from signature.discrete._cells import totals
from signature.errors import InvalidInputError
from signature.risk._inputs import pair

_MOST_TERMS = 10**8
_MOST_EXACT_DRAWS = 1000


def induced_moments(
    loss: Any, given: Any, n: int, *, power: int = 1, data: Any = None, weights: Any = None
) -> pd.Series[Any]:
    """Rank n independent draws by `given`: the expected power of the loss that comes with each rank.

    Tied draws are ranked at random, which is the checkerboard copula. With B the Beta(i, n + 1 - i)
    distribution function, rank i has ``sum_x E[loss^power | given = x] (B(F(x)) - B(F(x-)))``. The cost
    is n times the number of levels of `given`. Odd moments rise with the rank when the pair is positively
    regression dependent, and fall when it is negatively so.

    Parameters
    ----------
    loss, given, data, weights
        As in `marginal_es`, though here the signs are free. Samples stand for their empirical distribution.
    n : int
        The number of draws.
    power : int

    Returns
    -------
    Series
        By rank, from 1 (the smallest `given`) to n. Fractions for an exact table.

    See Also
    --------
    marginal_es : The mean beyond a quantile.

    References
    ----------
    Lin, Wang, Zhang and Zhao (2025), The checkerboard copula and dependence concepts, Proposition 3.

    Examples
    --------
    >>> induced_moments([0, 8], [0, 1], 3).round(9).to_dict()
    {1: 1.0, 2: 4.0, 3: 7.0}
    """
    n, power = whole_number(n, "n", least=1), whole_number(power, "power", least=1)
    scenarios = pair(loss, given, data, weights)
    levels, masses, count = scenarios.levels, scenarios.masses, int(scenarios.levels.max()) + 1
    within_limit(n * count, _MOST_TERMS, "n times the number of levels", "Lower n, or round given.")
    sizes = totals(levels, masses, count)
    with np.errstate(over="ignore", invalid="ignore"):
        means = totals(levels, masses * scenarios.losses[0] ** power, count) / sizes
    if not scenarios.exact and not np.isfinite(means).all():
        raise InvalidInputError(f"The loss to the power {power} overflows. Give it in a larger unit.")
    # Summed by parts, each step in the mean counts with the chance that the draw lies above it.
    above = np.cumsum(sizes[::-1])[::-1]
    steps = (_exact_steps if scenarios.exact else _float_steps)(above[1:] / above[0], np.diff(means), n)
    return pd.Series(means[0] + steps[::-1], pd.RangeIndex(1, n + 1, name="rank"), name="moment")


def _float_steps(chances: Numbers, steps: Numbers, n: int) -> Numbers:
    """For j = 1 ... n, the sum of step * P(Binomial(n, chance) >= j)."""
    from scipy.special import betainc

    j = np.arange(1, n + 1)[:, None]
    return np.concatenate([betainc(j[b], n + 1 - j[b], chances) @ steps for b in row_blocks(n, len(steps))])


def _exact_steps(chances: Numbers, steps: Numbers, n: int) -> Numbers:
    within_limit(n, _MOST_EXACT_DRAWS, "n for an exact table", "Use a table of floats.")
    terms = [math.comb(n, j) * sum(steps * chances**j * (1 - chances) ** (n - j)) for j in range(n, 0, -1)]
    return np.cumsum(np.array(terms, dtype=object))[::-1]
