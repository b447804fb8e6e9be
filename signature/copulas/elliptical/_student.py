"""The Student t distribution, in a form that survives tiny degrees of freedom.

At df = 0.01 the 1e-4 quantile is already past the largest float. So a value x is held as its sign and its
*level*, log(x^2 / df).
"""

import numpy as np
from scipy import special

from signature._base.arrays import Floats

# Past this level the tail is a pure power to machine precision.
_POWER_TAIL = 40.0
# Stands for x = 0, and unlike minus infinity can be subtracted from itself.
_ZERO_LEVEL = -1000.0


def signs_of(u: Floats) -> Floats:
    return np.where(u < 0.5, -1.0, 1.0)


def levels_of(u: Floats, df: float) -> Floats:
    """The level of the quantile of each u strictly between 0 and 1."""
    shape = df / 2
    # Both tails together are the beta distribution function at df / (df + x^2).
    tails = 2 * np.minimum(u, 1 - u)
    levels = (_log_tail_factor(shape) - np.log(tails)) / shape
    central = tails > special.betainc(shape, 0.5, 0.5)
    outer = (levels < _POWER_TAIL) & ~central
    levels[outer] = -special.logit(special.betaincinv(shape, 0.5, tails[outer]))
    levels[central] = special.logit(special.betainccinv(0.5, shape, tails[central]))
    return np.where(tails < 1, np.maximum(levels, _ZERO_LEVEL), _ZERO_LEVEL)


def repeated_levels_of(u: Floats, df: float) -> Floats:
    """`levels_of`, with each distinct value inverted once. A grid has few."""
    distinct, places = np.unique(u.ravel(), return_inverse=True)
    return np.asarray(levels_of(distinct, df)[places].reshape(u.shape))


def _log_tail_factor(shape: float) -> float:
    """Far out, both tails together are exp(this - shape * level)."""
    return float(-np.log(special.poch(shape + 0.5, 0.5) * np.sqrt(np.pi)))


def log_chi_squares(n: int, df: float, rng: np.random.Generator) -> Floats:
    """One for each row. Gamma(a) is Gamma(a + 1) U^(1/a), and the logarithm of that does not underflow."""
    shape, size = df / 2, (n, 1)
    return np.asarray(
        np.log(2 * rng.standard_gamma(shape + 1, size)) - rng.standard_exponential(size) / shape
    )


def uniforms_from(normal: Floats, df: float, rng: np.random.Generator) -> Floats:
    """Divide each row by the root of one chi-square over df, and apply the t distribution function."""
    shape, log_chi_square = df / 2, log_chi_squares(len(normal), df, rng)
    with np.errstate(divide="ignore"):
        levels = 2 * np.log(np.abs(normal)) - log_chi_square
    far = levels > _POWER_TAIL
    tail = np.empty_like(levels)
    tail[far] = np.exp(_log_tail_factor(shape) - shape * levels[far]) / 2
    tail[~far] = special.stdtr(df, -np.sqrt(df) * np.exp(levels[~far] / 2))
    return np.asarray(np.where(normal < 0, tail, 1 - tail))


def log_density(u: Floats, whitening: Floats, df: float) -> Floats:
    """The log density of the t copula inside the cube, without the term for the determinant."""
    d = u.shape[1]
    levels = repeated_levels_of(u, df)
    margins = np.logaddexp(0, levels)
    # Everything is measured from the largest coordinate, so that terms of size 1 / df cancel on paper.
    top = margins.max(axis=1, keepdims=True)
    scaled = (signs_of(u) * np.exp((levels - top) / 2)) @ whitening
    with np.errstate(divide="ignore"):
        joint = np.logaddexp(-top[:, 0], np.log((scaled**2).sum(axis=1)))
    steps = special.poch((df + np.arange(d)) / 2, 0.5)
    exponent = (df + 1) * (margins - top).sum(axis=1) + df * (d - 1) * top[:, 0] - (df + d) * joint
    return np.asarray(np.log(steps / steps[0]).sum() + exponent / 2)
