"""Marginal expected shortfall and CoVaR."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from signature._base.arguments import NOISE, one_of
from signature._base.arrays import Numbers, plain
from signature.discrete.joint._distribution import JointDistribution
from signature.errors import InvalidInputError
from signature.risk._inputs import pair, probability
from signature.risk._model_tail import ModelTail
from signature.risk._tail import COPULAS, Tail, tail_of


def marginal_es(
    loss: Any, given: Any, p: Any, *, data: Any = None, weights: Any = None, copula: str = "checkerboard"
) -> Any:
    """The mean of a loss over the worst ``1 - p`` of another variable: ``E[loss | U > p]``.

    U is `given` made uniform by jitter. With x its p-quantile and F its distribution function, the
    checkerboard copula gives, with no simulation and at the cost of one sort,
    ``(E[loss; given > x] + (F(x) - p) E[loss | given = x]) / (1 - p)``.

    Parameters
    ----------
    loss, given : array, list, or pandas or polars Series; labels, if there is `data`
        **Large values are bad in both**: pass returns as ``-stock, -market``. Only the order of `given`
        matters, and if it is constant the result is the plain mean.
    p : float
        Strictly between 0 and 1: 0.95 takes the worst 5%.
    data : JointTable, frame or JointDistribution, optional
        For a JointDistribution the mean is an integral, right to about six digits.
    weights : sequence, optional
        How much each row of a sample counts, on any scale. `stress` gives some.
    copula : {"checkerboard", "upper", "lower"}
        Which of the scenarios tied at x are in the tail: an equal share of each, those with the largest
        losses (the C+ of the reference), or those with the smallest.

    Returns
    -------
    float
        A Fraction for an exact table.

    See Also
    --------
    marginal_es_bounds : Its range over all copulas.
    covar : A quantile in place of the mean.

    References
    ----------
    Lin, Wang, Zhang and Zhao (2025), The checkerboard copula and dependence concepts, equation (1) and
    Section 7.1.

    Examples
    --------
    >>> marginal_es([0, 2, 4, 10], [0, 1, 1, 2], 0.5)
    6.5
    >>> marginal_es([0, 2, 4, 10], [0, 1, 1, 2], 0.5, copula="upper")
    7.0
    """
    level = probability(p, "p")
    if isinstance(data, JointDistribution):
        return ModelTail.of(data, loss, given, weights, float(level), copula).mean()
    scenarios = pair(loss, given, data, weights)
    losses, masses = scenarios.losses[0], scenarios.masses
    return plain(np.sum(tail_of(scenarios.levels, masses, level, losses, copula).weights(masses) * losses))


def marginal_es_bounds(
    loss: Any, given: Any, p: Any, *, data: Any = None, weights: Any = None
) -> tuple[Any, Any]:
    """The least and the greatest ``E[loss | U > p]`` over all copulas of the pair.

    A copula only chooses which of the mass tied at the p-quantile of `given` is in the tail. So the ends
    are `marginal_es` with ``copula="lower"`` and ``"upper"``, and every value between them is attained.

    Parameters
    ----------
    loss, given, p, data, weights
        As in `marginal_es`: large values are bad in both variables.

    Returns
    -------
    tuple
        The least value, and the greatest.

    See Also
    --------
    marginal_es : The value under one copula.

    References
    ----------
    Lin, Wang, Zhang and Zhao (2025), The checkerboard copula and dependence concepts, Theorem 1.

    Examples
    --------
    >>> marginal_es_bounds([0, 2, 4, 10], [0, 1, 1, 2], 0.5)
    (6.0, 7.0)
    """
    low, high = sorted(
        marginal_es(loss, given, p, data=data, weights=weights, copula=end) for end in ("lower", "upper")
    )
    return low, high


def covar(
    loss: Any,
    given: Any,
    p: Any,
    q: Any = None,
    *,
    data: Any = None,
    weights: Any = None,
    copula: str = "checkerboard",
    event: str = "beyond",
) -> Any:
    """The value at risk of a loss when another variable is in distress.

    It is the lower quantile ``min {y : P(loss <= y | U > p) >= q}``, so always a value that the loss
    takes. Except in an exact table, a probability within a relative 1e-12 of q counts as reaching it.

    Parameters
    ----------
    loss, given, p, data, weights, copula
        As in `marginal_es`: large values are bad in both variables. "lower" and "upper" give the range
        over all copulas.
    q : float, optional
        The level of the quantile of the loss. By default p.
    event : {"beyond", "at"}
        "at" conditions on ``U = p`` instead, that is, on `given` being at its lower p-quantile. In a
        sample without ties that is a single row.

    Returns
    -------
    float
        A Fraction for an exact table.

    See Also
    --------
    marginal_es : The mean in place of a quantile.

    References
    ----------
    Lin, Wang, Zhang and Zhao (2025), The checkerboard copula and dependence concepts, Section 1.

    Examples
    --------
    >>> covar([0, 2, 4, 10], [0, 1, 1, 2], 0.5, 0.25), covar([0, 2, 4, 10], [0, 1, 1, 2], 0.5, 0.75)
    (2.0, 10.0)
    """
    level, quantile = probability(p, "p"), probability(p if q is None else q, "q")
    one_of(event, "event", ("beyond", "at"))
    one_of(copula, "copula", COPULAS)
    if event == "at" and copula != "checkerboard":
        raise InvalidInputError(
            f"Under copula={copula!r} the event U = p fixes the loss. Use event='beyond', or the default."
        )
    if isinstance(data, JointDistribution):
        model = ModelTail.of(data, loss, given, weights, float(level), copula)
        return model.quantile(float(quantile), model.at if event == "at" else model.beyond)
    scenarios = pair(loss, given, data, weights)
    losses, levels, masses = scenarios.losses[0], scenarios.levels, scenarios.masses
    if event == "at":
        nowhere = np.zeros(len(levels), bool)
        edge = _quantile(levels, masses, Tail(~nowhere, nowhere, 0), level)
        tail = Tail(levels == edge, nowhere, 0)
    else:
        tail = tail_of(levels, masses, level, losses, copula)
    return plain(_quantile(losses, masses, tail, quantile))


def _quantile(values: Numbers, masses: Numbers, tail: Tail, q: Fraction) -> Any:
    rows = np.flatnonzero(tail.above | tail.tied)
    rows = rows[np.argsort(values[rows])]
    # Two sums of whole counts, so that rounding does not build up over a long sample.
    above, tied = (np.cumsum(masses[rows] * flags[rows]) for flags in (tail.above, tail.tied))
    reached = above + tail.share * tied
    goal = reached[-1] * (q if masses.dtype == object else float(q) * (1 - NOISE))
    return values[rows[np.searchsorted(reached, goal)]]
