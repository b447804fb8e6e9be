"""The capital for a sum of risks, and co-risk measures for variables with ties.

Losses are positive and the bad tail is the upper one, for a conditioning variable too. Negate returns.
"""

from signature.risk._aggregate import Aggregate, aggregate
from signature.risk._capital import Capital, capital
from signature.risk._corisk import covar, marginal_es, marginal_es_bounds
from signature.risk._diversification import PenaltyCheck, diversification_penalty
from signature.risk._induced import induced_moments
from signature.risk._portfolio import Portfolio, min_es_portfolio
from signature.risk._repair_effect import repair_effect
from signature.risk._sensitivity import sensitivity
from signature.risk._stress import stress
from signature.risk.extremes._bounds import AggregateBounds, aggregate_bounds

__all__ = [
    "Aggregate",
    "AggregateBounds",
    "Capital",
    "PenaltyCheck",
    "Portfolio",
    "aggregate",
    "aggregate_bounds",
    "capital",
    "covar",
    "diversification_penalty",
    "induced_moments",
    "marginal_es",
    "marginal_es_bounds",
    "min_es_portfolio",
    "repair_effect",
    "sensitivity",
    "stress",
]
