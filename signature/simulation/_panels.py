"""A margin's quantile function as polynomials on panels of the level's logit, between two far tails.

In the logit a Pareto tail is an exponential, so panels of one width serve the middle and the tails alike.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from signature._base.arrays import Floats
from signature.copulas.margins._given_margins import QuantileMargin, TableMargin
from signature.copulas.margins._margins import has_atoms, is_discrete, quantiles
from signature.discrete._jumps import Jumps
from signature.errors import InvalidInputError
from signature.simulation._far_tail import SHALLOW_BITS, FarTail

NODES = chebyshev.chebpts2(14)
_WIDTH, _ROUNDS = 1.5, 50
# A distribution may find each quantile by a search, while a bare function is quick and may have many kinks.
_MOST_SPLITS, _MOST_SPLITS_OF_A_FUNCTION = 300, 4000
_MOST_LEVELS = 1 << 18
# In a narrower panel, levels that are rounded to multiples of 2^-53 coincide.
_NARROWEST = 2.0**-45


@dataclass(frozen=True, eq=False)
class Panels:
    median: float
    edges: Floats
    """Logits."""
    coefficients: Floats
    """For each panel, the Chebyshev series of the quantile less the median. An atom has one term."""
    errors: Floats
    """How far the quantile is from that series, on average over each panel."""
    tails: tuple[FarTail, FarTail]

    @staticmethod
    def of(margin: Any, name: Hashable) -> Panels:
        if isinstance(margin, TableMargin):
            if not margin._rises:
                raise InvalidInputError(
                    f"The levels of {name!r} are no numbers in rising order, so it has no mean or Pearson "
                    "correlation. Give such numbers, or use measure='kendall'."
                )
            return _of_atoms(margin.values.astype(float), margin.probabilities, (FarTail(), FarTail()))
        low, median, high = np.asarray(quantiles(margin, name, np.array([0.01, 0.5, 0.99])), float)
        # Far out, scipy warns of the overflows and failed searches that are checked for here.
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            if is_discrete(margin) and high - low < _MOST_LEVELS / 4:
                return _of_lattice(margin, median)
            return _of_quantiles(_Quantiles(margin, name, median), high - low)


def masses_between(low: Floats, high: Floats) -> Floats:
    """Of the levels between logits, with full precision in both tails."""
    from scipy.special import expit

    with np.errstate(invalid="ignore"):
        return np.where(high > low, -expit(high) * expit(-low) * np.expm1(low - high), 0)


def _of_atoms(values: Floats, chances: Floats, tails: tuple[FarTail, FarTail]) -> Panels:
    values, chances = values[chances > 0], chances[chances > 0]
    # Sums in extended precision keep the edges of a million atoms exact.
    below = np.cumsum(np.append(tails[0].mass, chances), dtype=np.longdouble)
    above = np.cumsum(np.append(tails[1].mass, chances[::-1]), dtype=np.longdouble)[::-1]
    with np.errstate(divide="ignore"):
        edges = np.log(below / above).astype(float)
    median = float(values[np.searchsorted(edges[1:-1], 0)])
    return Panels(median, edges, (values - median)[:, None], np.zeros(len(values)), tails)


def _of_lattice(margin: Any, median: float) -> Panels:
    if (given := getattr(getattr(margin, "dist", margin), "xk", None)) is not None:
        values = given + (margin.support()[0] - given[0])
        return _of_atoms(values.astype(float), getattr(margin, "dist", margin).pk, (FarTail(), FarTail()))
    (down, lower), (up, upper) = (_reach(margin, median, side) for side in (-1, 1))
    values = median + np.arange(-down, up + 1, dtype=np.float64)
    chances = np.asarray(margin.pmf(values), float)
    panels = _of_atoms(values, chances, (lower, upper))
    lost = abs(1 - chances.sum() - lower.mass - upper.mass)
    return replace(panels, errors=2 * lost * np.abs(panels.coefficients[:, 0]))


def _reach(margin: Any, median: float, side: int) -> tuple[int, FarTail]:
    """How many levels to list on one side, and the power law of the probabilities beyond."""
    steps = 2 ** np.arange(4, _MOST_LEVELS.bit_length())
    chances = np.asarray(margin.pmf(median + side * steps), float)
    if not (matter := chances * steps.astype(float) ** 3 > 1e-18)[-1]:
        return int(steps[np.flatnonzero(matter).max(initial=-1) + 1]), FarTail()
    last, start, fits = int(steps[-1]), steps[-1] + 0.5, []
    before, latest = -np.diff(np.log2(chances[-3:])) - 1
    # A shift of the levels biases each slope by a multiple of 1 / step, which extrapolation removes.
    for index in np.maximum([latest, 2 * latest - before], 1e-3).tolist():
        mass = float(chances[-1] * last / index * (last / start) ** index)
        fits.append(FarTail(mass, float(start), float(start / index), 1 / index))
    rival, own = fits
    return last, replace(own, index=1 / own.shape if own.shape > 0.9 * rival.shape else math.inf, rival=rival)


@dataclass(frozen=True, eq=False)
class _Quantiles:
    """Quantiles less the median, by the mass beyond them on one side."""

    margin: Any
    name: Hashable
    median: float

    def _method(self, *names: str) -> Any:
        return next((getattr(self.margin, x) for x in names if hasattr(self.margin, x)), None)

    def at(self, masses: Floats, side: int, deep: bool) -> Floats:
        if side > 0 and deep:
            values = self._method("isf", "iccdf")(masses)
        else:
            values = quantiles(self.margin, self.name, masses if side < 0 else 1 - masses)
        if not np.isfinite(values := np.asarray(values, float)).all():
            raise InvalidInputError(
                f"The margin of {self.name!r} has infinite quantiles at levels between 0 and 1. Give one "
                "with finite values."
            )
        return np.asarray(values - self.median)

    def trusted(self, masses: Floats, side: int) -> bool:
        """Whether the distribution function leads back from these quantiles."""
        there, back = (("ppf", "icdf"), ("cdf",)) if side < 0 else (("isf", "iccdf"), ("sf", "ccdf"))
        # The cdf of a bare quantile function is found from that function, and so checks nothing.
        if type(self.margin) is QuantileMargin or not (self._method(*there) and self._method(*back)):
            return False
        try:
            values = self._method(*there)(masses)
            return bool(
                np.abs(values).max() < 1e150 and np.allclose(self._method(*back)(values), masses, 1e-7, 0)
            )
        except (ArithmeticError, RuntimeError, ValueError):
            return False

    def tail(self, side: int, scale: float) -> FarTail:
        def distance(masses: Floats) -> Floats:
            return side * self.at(masses, side, deep=masses[-1] < 2.0**-SHALLOW_BITS)

        return FarTail.of(distance, lambda masses: self.trusted(masses, side), scale)


def _of_quantiles(source: _Quantiles, scale: float) -> Panels:
    from scipy.special import logit

    margin, tails = source.margin, (source.tail(-1, scale), source.tail(1, scale))
    ends = [float(logit(tails[0].mass)), -float(logit(tails[1].mass))]
    edges = np.concatenate([np.linspace(0, end, math.ceil(abs(end) / _WIDTH) + 1) for end in ends])
    if has_atoms(margin) and not is_discrete(margin):
        edges = np.append(edges, logit(Jumps.of(margin, source.name, 1e-12).edges).clip(*ends))
    edges = np.unique(edges)
    low, high, done = edges[:-1], edges[1:], []
    splits = _MOST_SPLITS_OF_A_FUNCTION if isinstance(margin, QuantileMargin) else _MOST_SPLITS
    for turn in range(_ROUNDS):
        series, masses = _interpolated(source, tails, low, high), masses_between(low, high)
        errors, sizes = 2 * np.abs(series[:, -4:]).sum(axis=1), np.abs(series[:, 0])
        allowed = masses * (1e-10 * sizes + 2e-14 * abs(source.median)) + 1e-13 * scale
        rough = np.flatnonzero((errors * masses > allowed) & (masses > _NARROWEST))
        rough = rough[np.argsort(-(errors * masses)[rough])][: splits if turn < _ROUNDS - 1 else 0]
        done.append(np.delete(np.column_stack([low, errors, series]), rough, axis=0))
        if not len(rough):
            break
        middle, splits = (low[rough] + high[rough]) / 2, splits - len(rough)
        low, high = np.append(low[rough], middle), np.append(middle, high[rough])
    rows = np.vstack(done)
    rows = rows[np.argsort(rows[:, 0])]
    return Panels(source.median, np.append(rows[:, 0], ends[1]), rows[:, 2:], rows[:, 1], tails)


def _interpolated(source: _Quantiles, tails: tuple[FarTail, FarTail], low: Floats, high: Floats) -> Floats:
    from scipy.special import expit, logit

    middle, half, widths = (low + high)[:, None] / 2, (high - low)[:, None] / 2, masses_between(low, high)
    # The end nodes move inward, off the jumps that may lie at the edges.
    nodes = NODES * (1 - np.minimum(4e-13 / widths, 1e-3))[:, None]
    values = np.empty(nodes.shape)
    for side, tail in zip((-1, 1), tails, strict=True):
        if not (own := side * middle[:, 0] > 0).any():
            continue
        masses = expit(-np.abs(middle[own] + half[own] * nodes[own]))
        if not (deep := tail.mass < 2.0**-SHALLOW_BITS):
            # A level next to 1 is rounded, so the node moves to where the quantile is really taken.
            masses = 1 - (1 - masses)
            moved = (-side * logit(masses) - middle[own]) / half[own]
            nodes[own] = np.where(widths[own, None] > _NARROWEST, moved, nodes[own])
        values[own] = source.at(masses.ravel(), side, deep).reshape(masses.shape)
    return np.asarray(
        np.linalg.solve(chebyshev.chebvander(nodes, len(NODES) - 1), values[:, :, None])[:, :, 0]
    )
