"""How far a mixture's conditional laws, P(U_j <= b | U_i = a), lie from those of Gaussian pairs.

Given X_i, the other variable is again a mixture of normals, so each law has a closed form. The mixture is
symmetric about its centre, so levels a above 1/2 stand for all.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from signature._base.arrays import Floats

# The levels in the highest 1% are the nodes of a Gauss rule there, and one far beyond.
_GIVEN = np.array([0.65, 0.85, 0.96, 0.9921, 0.9979, 0.9997])
_BELOW = np.array([0.01, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 0.99])
CELLS_OF_A_PAIR = len(_GIVEN) * len(_BELOW)
# A mean is the integral of one less the distribution function, so these weights give a pair's tail gap.
_TO_THE_GAP = np.outer([0, 0, 0, 0.5, 0.45, 0.05], np.gradient(np.r_[0, _BELOW, 1])[1:-1])
# The largest gap is what counts, and this norm is a smooth stand-in for it.
_NORM = 8
_PRICE_OF_THE_GAP = 0.3
# A logistic curve is within 0.01 of the normal (Haley 1952), and several times quicker. It stands in on both
# sides, as a hyperbolic tangent of this slope.
_SLOPE = 1.702 / 2
# This much added variance keeps a nearly singular component from hiding between the levels.
_BLUR = 0.02
# A share below this would be a subnormal number in single precision, and those are slow.
_LEAST_SHARE = 1e-12
# Newton's method squares the error, so one step past this share of the least tail leaves only rounding.
_NEWTON_STEPS, _SETTLED = 60, 1e-6


class Slopes(NamedTuple):
    """A gradient, in each of the arguments. Elsewhere in this folder, `in_x` names the gradient in x."""

    weights: Floats
    log_deviations: Floats
    correlations: Floats
    reference: Floats


def conditional_distance(
    weights: Floats, deviations: Floats, correlations: Floats, reference: Floats
) -> tuple[float, Slopes]:
    """The mean squared distance on a grid plus a multiple of the squared tail gap, with its gradient.

    `reference` has the correlations of the Gaussian pairs. The axes are: the component, the level a, the
    level b, and the variables i and j.
    """
    from scipy.special import ndtr, ndtri

    levels, count = np.r_[_GIVEN, _BELOW], len(_GIVEN)
    scores = _quantiles(weights, deviations, levels) / deviations[:, None]
    # A common factor cancels in each share, and leaving it out avoids underflow.
    heights = (
        np.exp(((squares := scores**2).min(axis=0) - squares) / 2) * (weights[:, None] / deviations)[:, None]
    )
    shares = heights / heights.sum(axis=0)
    laws, back = _laws(scores[:, :count], scores[:, count:], correlations)
    normal = np.broadcast_to(ndtri(levels)[:, None], (1, *scores.shape[1:]))
    gaussian, back_from_gaussian = _laws(normal[:, :count], normal[:, count:], reference[None])
    mixing = _single(np.maximum(shares[:, :count], _LEAST_SHARE))
    away = (np.einsum("kai,kabij->abij", mixing, laws) - gaussian[0]).astype(float) / 2
    np.einsum("abii->abi", away)[:] = 0
    gaps = np.einsum("ab,abij->ij", _TO_THE_GAP, away)
    gap = float(np.linalg.norm(gaps.ravel(), _NORM)) or 1e-30
    value = np.vdot(away, away) / away.size + _PRICE_OF_THE_GAP * gap**2

    in_gaps = 2 * _PRICE_OF_THE_GAP * gap * (gaps / gap) ** (_NORM - 1)
    in_laws = _single(away / away.size + np.multiply.outer(_TO_THE_GAP, in_gaps / 2))
    in_shares = np.einsum("abij,kabij->kai", in_laws, laws)
    in_given, in_below, in_correlations = back(in_laws, mixing)
    in_reference = -back_from_gaussian(in_laws, np.ones_like(mixing[:1]))[2][0]
    in_log_heights = shares[:, :count] * (in_shares - (in_shares * shares[:, :count]).sum(axis=0))
    in_scores = np.concatenate([in_given - in_log_heights * scores[:, :count], in_below], axis=1)
    # Each quantile moves so that its level stays as it is.
    in_quantiles = (in_scores / deviations[:, None]).sum(axis=0)
    densities = np.einsum("k,kai->ai", weights, np.exp(-squares / 2) / deviations[:, None]) / np.sqrt(
        2 * np.pi
    )
    in_weights = in_log_heights.sum(axis=(1, 2)) / weights - np.tensordot(
        ndtr(scores), in_quantiles / np.maximum(densities, 1e-100)
    )
    in_logs = (scores * (in_quantiles * shares * deviations[:, None] - in_scores)).sum(axis=1)
    return float(value), Slopes(
        in_weights, in_logs - in_log_heights.sum(axis=1), in_correlations, in_reference
    )


def _single(values: Floats) -> Floats:
    """The large arrays are in single precision, which halves their cost and is ample for a penalty."""
    return values.astype(np.float32)


def _laws(
    given: Floats, below: Floats, correlations: Floats
) -> tuple[Floats, Callable[[Floats, Floats], tuple[Floats, Floats, Floats]]]:
    """2F - 1 for each component's conditional law F, and the vector-Jacobian product for their mixture."""
    given, below, correlations = _single(given), _single(below), _single(correlations)
    variances = 1 + _BLUR - correlations**2
    steepness = _SLOPE / np.sqrt(variances)
    centres = given[:, :, :, None] * (correlations * steepness)[:, None]
    ends = below[:, :, None, :] * steepness[:, None]
    laws = ends[:, None] - centres[:, :, None]
    np.tanh(laws, out=laws)

    def back(slopes: Floats, shares: Floats) -> tuple[Floats, Floats, Floats]:
        """This overwrites the laws."""
        pulls = np.subtract(1, np.square(laws, out=laws), out=laws)
        pulls *= slopes
        in_centres = -pulls.sum(axis=2) * shares[:, :, :, None]
        in_ends = np.einsum("kai,kabij->kbij", shares, pulls)
        in_log_steepness = np.einsum("kaij,kaij->kij", in_centres, centres) + np.einsum(
            "kbij,kbij->kij", in_ends, ends
        )
        return (
            np.einsum("kaij,kij->kai", in_centres, correlations * steepness),
            np.einsum("kbij,kij->kbj", in_ends, steepness),
            np.einsum("kaij,kai->kij", in_centres, given) * steepness
            + in_log_steepness * correlations / variances,
        )

    return laws, back


def _quantiles(weights: Floats, deviations: Floats, levels: Floats) -> Floats:
    """For each level and variable. The tail is convex, so Newton's method rises to the root."""
    from scipy.special import ndtr, ndtri

    tails, spreads = np.minimum(levels, 1 - levels)[:, None], deviations[:, None]
    # The quantile lies beyond the point where any one component fills the tail alone.
    alone = -ndtri(np.minimum(tails / weights[:, None, None], 0.5)) * spreads
    x = np.maximum(alone.max(axis=0), -ndtri(tails) * deviations.min(axis=0))
    heights = weights[:, None, None] / spreads / np.sqrt(2 * np.pi)
    for _ in range(_NEWTON_STEPS):
        scores = x / spreads
        over = np.einsum("k,kai->ai", weights, ndtr(-scores)) - tails
        x = x + over / np.maximum((heights * np.exp(-(scores**2) / 2)).sum(axis=0), 1e-100)
        if np.abs(over).max() < _SETTLED * tails.min():
            break
    return np.asarray(np.sign(levels - 0.5)[:, None] * x)
