"""The portfolio with the least marginal expected shortfall."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import NOISE, as_float, is_number, number_vector, one_of
from signature._base.arrays import Floats, read_only
from signature._base.display import Displayed, Tabular
from signature._base.from_polars import by_label_from_polars
from signature._base.labels import Entry, Labels
from signature.errors import InvalidInputError, SolverError
from signature.risk._inputs import probability, several
from signature.risk._tail import part, tail_of, top

_OPTIONS = {"presolve": False, "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Displayed, Tabular):
    """The result of `min_es_portfolio`."""

    labels: Entry
    marginal_es: float
    """Of the portfolio's loss, at level `p` under `copula`."""
    mean_loss: float
    p: float
    copula: str
    _weights: Floats
    _contributions: Floats

    @property
    def weights(self) -> pd.Series[float]:
        """By asset, with sum 1."""
        return self._series(self._weights, "weight")

    @property
    def contributions(self) -> pd.Series[float]:
        """Each weight times its asset's mean loss in the tail. They add up to `marginal_es`."""
        return self._series(self._contributions, "contribution")

    def _series(self, values: Floats, name: str) -> pd.Series[float]:
        return pd.Series(values, pd.Index(self.labels, tupleize_cols=False), name=name, copy=True)

    def _headline(self) -> str:
        return f"Least marginal ES at {self.p}: {self.marginal_es:.4g}. Copula: {self.copula}."

    def _table(self) -> pd.DataFrame:
        return self.table

    @property
    def table(self) -> pd.DataFrame:
        """The weight and the contribution of each asset."""
        return pd.concat([self.weights, self.contributions], axis=1)


def min_es_portfolio(
    losses: Any,
    given: Any,
    p: Any,
    *,
    data: Any = None,
    weights: Any = None,
    copula: str = "checkerboard",
    min_weight: Any = 0.0,
    max_weight: Any = None,
    max_mean_loss: float | None = None,
) -> Portfolio:
    """The weights w, with sum 1, that minimise ``E[w'losses | U > p]``.

    Under the checkerboard copula this is linear in w, so without further limits **everything goes into the
    asset with the least marginal ES**. Under "upper" the tied scenarios are ranked by the portfolio's own
    loss: that is the worst case over all copulas, which is convex in w and can reward spreading. Either is
    one linear programme with a row for each asset, solved in floats to about 1e-9 of the largest loss.

    Parameters
    ----------
    losses : array, frame or dict of columns; a list of labels, if there is `data`
        One column for each asset. **Losses are positive**: pass ``-returns``.
    given, p, data, weights
        As in `marginal_es`. Large values of `given` are bad: pass ``-market``. The `weights` are those of the
        rows.
    copula : {"checkerboard", "upper"}
    min_weight, max_weight : float, list, or dict by label
        By default long only. A negative `min_weight` allows short positions.
    max_mean_loss : float, optional
        For a mean return of at least r, pass ``-r``.

    Returns
    -------
    Portfolio
        The weights, and what each asset contributes.

    See Also
    --------
    marginal_es : Of one given loss.

    References
    ----------
    Lin, Wang, Zhang and Zhao (2025), The checkerboard copula and dependence concepts, Section 7.2.

    Examples
    --------
    >>> losses, market = {"a": [0, 4, 0, 0], "b": [0, 0, 6, 0]}, [0, 1, 1, 0]
    >>> min_es_portfolio(losses, market, 0.75).weights.to_dict()
    {'a': 1.0, 'b': 0.0}
    >>> min_es_portfolio(losses, market, 0.75, copula="upper").weights.round(9).to_dict()
    {'a': 0.6, 'b': 0.4}
    """
    level = probability(p, "p")
    one_of(copula, "copula", ("checkerboard", "upper"))
    labels, scenarios = several(losses, given, data, weights)
    amounts, masses = (np.asarray(x, float) for x in (scenarios.losses, scenarios.masses))
    low, high = _limits(labels, min_weight, max_weight)
    means = amounts @ (masses / masses.sum())
    scale = float(np.abs(amounts).max()) or 1.0
    cap = _cap(max_mean_loss, means, low, high, scale)

    size = part(masses, 1 - level)
    tail = top(scenarios.levels, masses, size)
    free = tail.tied & (copula == "upper")
    inside = tail.weights(masses)
    weights = _minimise(
        amounts @ (inside * ~free) / scale,
        (amounts[:, free] / scale, np.minimum(masses[free] / size, 1), inside[free].sum()),
        (means / scale, cap / scale),
        low,
        high,
    )
    inside = tail_of(scenarios.levels, masses, level, weights @ amounts, copula).weights(masses)
    shares = weights * (amounts @ inside) + 0.0
    totals = float(shares.sum()), float(weights @ means)
    return Portfolio(labels.names, *totals, float(level), copula, read_only(weights), read_only(shares))


def _minimise(
    fixed: Floats, tied: tuple[Floats, Floats, float], mean: tuple[Floats, float], low: Floats, high: Floats
) -> Floats:
    """Minimise ``w'fixed + max_z w'losses z``, where z spreads a total over tied scenarios, up to their room.

    The dual has a row for each asset instead of each scenario, and the weights are its prices.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    (losses, room, total), (means, cap), d = tied, mean, len(fixed)
    # Columns: the multipliers of the budget, the mean and the two limits on each weight, and then z.
    blocks = [np.ones((d, 1)), -means[:, None], sparse.eye_array(d), -sparse.eye_array(d), -losses]
    assets = sparse.hstack([sparse.coo_array(block) for block in blocks])
    spread = sparse.coo_array(np.append(np.zeros(2 + 2 * d), np.ones(len(room)))[None])
    costs = np.concatenate([[-1, cap], -low, high, np.zeros(len(room))])
    bounds = np.column_stack([np.zeros(len(costs)), np.append(np.full(2 + 2 * d, np.inf), room)])
    bounds[0, 0] = -np.inf
    rows, sides = sparse.vstack([assets, spread]), np.append(fixed, total)
    found = linprog(costs, A_eq=rows, b_eq=sides, bounds=bounds, options=_OPTIONS)
    if found.status != 0:
        raise SolverError(f"The portfolio's linear programme failed: {found.message} Try wider limits.")
    return np.asarray(np.clip(-found.eqlin.marginals[:d], low, high) + 0.0)


def _limits(labels: Labels, min_weight: Any, max_weight: Any) -> tuple[Floats, Floats]:
    low = _by_asset(labels, min_weight, "min_weight", np.zeros(len(labels)))
    # No weight can exceed what the others leave.
    high = np.maximum(low, 1 - (low.sum() - low))
    high = high if max_weight is None else _by_asset(labels, max_weight, "max_weight", high)
    for k in np.flatnonzero(low > high)[:1]:
        raise InvalidInputError(
            f"For {labels.names[k]!r}, min_weight {low[k]:g} exceeds max_weight {high[k]:g}. Widen them."
        )
    if low.sum() > 1 + NOISE or high.sum() < 1 - NOISE:
        name, total = ("min_weight", low.sum()) if low.sum() > 1 + NOISE else ("max_weight", high.sum())
        raise InvalidInputError(f"{name} adds up to {total:g}, so the weights cannot sum to 1. Widen it.")
    return low, high


def _by_asset(labels: Labels, limit: Any, name: str, default: Floats) -> Floats:
    limit = by_label_from_polars(limit, name)
    if isinstance(limit, Mapping | pd.Series):
        values, named = default.copy(), dict(limit)
        values[labels.positions(named)] = number_vector(list(named.values()), name)
        return values
    values = number_vector(limit if np.iterable(limit) else [limit] * len(labels), name).astype(float)
    if len(values) != len(labels):
        raise InvalidInputError(
            f"{name} has {len(values)} entries for {len(labels)} assets. Give one for each."
        )
    return values


def _cap(limit: Any, means: Floats, low: Floats, high: Floats, scale: float) -> float:
    """The limit on the mean loss, within the range that the weights allow."""
    least, most = (float(means @ _filled(np.argsort(sign * means), low, high)) for sign in (1, -1))
    if limit is None:
        return most + scale
    if not is_number(limit) or not as_float(limit) >= least - NOISE * scale:
        raise InvalidInputError(
            f"max_mean_loss is {limit!r}, and the least mean loss within the limits on the weights is "
            f"{least:.6g}. Give a number no smaller."
        )
    return min(max(as_float(limit), least), most + scale)


def _filled(order: Any, low: Floats, high: Floats) -> Floats:
    """The weights that favour the assets in this order."""
    room, weights = (high - low)[order], low.copy()
    weights[order] += np.clip(1 - low.sum() - np.append(0, np.cumsum(room)[:-1]), 0, room)
    return weights
