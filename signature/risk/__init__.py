"""Co-risk measures for variables with ties, under the checkerboard copula.

Losses are positive and the bad tail is the upper one, for the conditioning variable too. Negate returns.
"""

from signature.risk._corisk import covar, marginal_es, marginal_es_bounds
from signature.risk._diversification import PenaltyCheck, diversification_penalty
from signature.risk._induced import induced_moments
from signature.risk._portfolio import Portfolio, min_es_portfolio
from signature.risk._stress import stress

__all__ = [
    "PenaltyCheck",
    "Portfolio",
    "covar",
    "diversification_penalty",
    "induced_moments",
    "marginal_es",
    "marginal_es_bounds",
    "min_es_portfolio",
    "stress",
]
