"""The common factors of a Gaussian vector whose exceedances have roughly some given correlations."""

from __future__ import annotations

import math

import numpy as np

from signature._base.arrays import Floats

_TERMS, _BISECTIONS = 12, 9
# The series is poor past these, and an empty cell would otherwise count as a correlation of -1.
_LOWEST, _HIGHEST = -0.3, 0.9
_ABOVE_NOISE = 1.5


def factor_loadings(correlations: Floats, chances: Floats) -> Floats:
    """By principal axes, with a row for each event. A rare event's correlations are noisy, and count less."""
    terms = _hermite_terms(chances)
    latent, trust = _latent(correlations, terms), terms[0]
    shared = np.full(len(chances), 0.5)
    for _ in range(2):
        np.fill_diagonal(latent, shared)
        values, vectors = np.linalg.eigh(latent * np.outer(trust, trust))
        # Noise reaches about as far above zero as below.
        kept = values > _ABOVE_NOISE * abs(values[0])
        loadings = vectors[:, kept] * np.sqrt(values[kept]) / trust[:, None]
        shared = np.square(loadings).sum(axis=1)
    return np.asarray(loadings * np.sqrt(_HIGHEST / np.maximum(shared, _HIGHEST))[:, None])


def _hermite_terms(chances: Floats) -> Floats:
    """Two events have the correlation sum(a_k b_k r^k), for a latent correlation r and k from 1."""
    from scipy.special import ndtri

    levels = -ndtri(chances)
    hermite = [np.ones_like(levels), levels]
    for k in range(2, _TERMS):
        hermite.append((levels * hermite[-1] - math.sqrt(k - 1) * hermite[-2]) / math.sqrt(k))
    scales = np.exp(-(levels**2) / 2) / np.sqrt(2 * np.pi * chances * (1 - chances))
    return np.asarray(np.array(hermite) * scales / np.sqrt(np.arange(1, _TERMS + 1))[:, None])


def _latent(correlations: Floats, terms: Floats) -> Floats:
    """The tetrachoric correlations, to two or three digits."""
    middle, step = np.full_like(correlations, (_LOWEST + _HIGHEST) / 2), (_HIGHEST - _LOWEST) / 4
    for _ in range(_BISECTIONS):
        reached = np.zeros_like(middle)
        for term in terms[::-1]:
            reached = (reached + np.outer(term, term)) * middle
        middle, step = middle + np.where(reached < correlations, step, -step), step / 2
    return middle
