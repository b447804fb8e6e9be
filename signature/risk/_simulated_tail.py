"""VaR and expected shortfall of a sum from its scenarios, with standard errors that hold under heavy tails.

The shortfall is a mean of the sum's excesses over its VaR. With a heavy margin that mean hangs on a few
draws, and its sample variance says nothing. But the margin's own mean excess over a high level is known. So
that excess serves as a control variate, and what is left to simulate is bounded.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from signature._base.arrays import Floats
from signature._base.threads import one_blas_thread
from signature.copulas.margins._margins import quantiles
from signature.simulation._moments import Moments

# Below this Pareto index the sample variance of the excesses is itself too erratic to use.
_HEAVY_INDEX = 5
_CONTROLLED_SHARE, _LEAST_CONTROLLED = 0.2, 20
_LEAST_NEIGHBOURS = 10


class Tail(NamedTuple):
    figures: dict[str, float]
    contributions: Floats
    curve: Floats
    var_contributions: Floats
    var_contribution_errors: Floats


class Controls(NamedTuple):
    levels: Floats
    """For each risk, the loss above which its excess is not simulated. Infinite for a light tail."""
    excesses: Floats
    """The mean of that excess."""
    unbounded: tuple[Hashable, ...]
    """The risks whose gains have no variance, which no control bounds."""

    @staticmethod
    def of(margins: list[Any], names: Iterable[Hashable], beyond: float, n: int) -> Controls:
        share, known = min(max(_CONTROLLED_SHARE * beyond, _LEAST_CONTROLLED) / n, 0.25), {}
        for margin, name in zip(margins, names := list(names), strict=True):
            if id(margin) not in known:
                known[id(margin)] = _control(margin, name, share)
        levels, excesses, wild = np.array([known[id(margin)] for margin in margins]).T
        return Controls(
            levels, excesses, tuple(x for x, own in zip(names, wild, strict=True) if own and len(names) > 1)
        )


def _control(margin: Any, name: Hashable, share: float) -> tuple[float, float, bool]:
    tails = np.array([share / 100, share])
    levels = np.concatenate([tails, [0.5], 1 - tails[::-1]])
    lowest, low, median, high, highest = np.asarray(quantiles(margin, name, levels), float).tolist()
    growth = 100 ** (1 / _HEAVY_INDEX)
    if highest - median <= growth * (high - median) and median - lowest <= growth * (median - low):
        return math.inf, 0.0, False
    moments = Moments.of(margin, name)
    return high, float(moments.integral(1 - share, 1)) - high * share, moments.tail_indices[0] <= 2


def tail_of(batches: Iterable[pd.DataFrame], beyond: float, levels: Floats, controls: Controls) -> Tail:
    """`beyond` scenarios lie in the tail. The last of them may count in part."""
    # The last digit of a long product depends on the threads of BLAS, which differ between workers.
    with one_blas_thread():
        return _tail_of(batches, beyond, levels, controls)


def _tail_of(batches: Iterable[pd.DataFrame], beyond: float, levels: Floats, controls: Controls) -> Tail:
    sums, controlled, drawn, count = [], [], np.zeros(len(controls.levels)), math.ceil(beyond)
    heavy, worst = np.flatnonzero(np.isfinite(controls.levels)), _Worst(count + _neighbours(beyond) + 1)
    for batch in batches:
        sums.append((losses := batch.to_numpy(float)).sum(axis=1))
        controlled.append(np.zeros(len(losses)))
        for k in heavy:
            rows = np.flatnonzero(losses[:, k] > controls.levels[k])
            controlled[-1][rows] += (excesses := losses[rows, k] - controls.levels[k])
            drawn[k] += excesses.sum()
        worst.offer(losses, sums[-1])
    totals = np.sort(unsorted := np.concatenate(sums))
    n, place = len(totals), len(totals) - math.floor(beyond) - 1
    corrections = n * controls.excesses - drawn
    contributions = (np.minimum(beyond - np.arange(count), 1) @ worst.losses[:count] + corrections) / beyond
    simulated = np.maximum(unsorted - totals[place], 0) - np.concatenate(controlled)
    has_an_error = np.isfinite(corrections).all() and not controls.unbounded
    # The number of scenarios below the true quantile is binomial.
    spread = math.sqrt(beyond * (1 - beyond / n))
    low, high = max(place - math.ceil(2 * spread), 0), min(place + math.ceil(2 * spread), n - 1)
    figures = {
        "mean": totals.mean() + corrections.sum() / n,
        "VaR": totals[place],
        "VaR error": (totals[high] - totals[low]) / max(high - low, 1) * spread,
        "ES": contributions.sum(),
        "ES error": simulated.std() * math.sqrt(n) / beyond if has_an_error else math.nan,
    }
    curve = totals[np.clip(np.ceil(levels * n).astype(int) - 1, 0, n - 1)]
    reach = min(_neighbours(beyond), max(place // 2, _LEAST_NEIGHBOURS))
    near = worst.losses[max(n - 1 - place - reach, 0) : n - place + reach]
    return Tail(figures, contributions, curve, *_euler(near, figures["VaR"], figures["VaR error"]))


class _Worst:
    """The scenarios with the greatest sums so far, from the greatest down. Among equals the earlier leads."""

    def __init__(self, size: int) -> None:
        self._size, self._sums, self.losses = size, np.empty(0), np.empty((0, 0))

    def offer(self, losses: Floats, sums: Floats) -> None:
        if len(self._sums) == self._size:
            rows = np.flatnonzero(sums > self._sums[-1])
            losses, sums = losses[rows], sums[rows]
        if len(self._sums):
            losses, sums = np.vstack([self.losses, losses]), np.concatenate([self._sums, sums])
        order = np.argsort(-sums, kind="stable")[: self._size]
        self.losses, self._sums = losses[order], sums[order]


def _neighbours(beyond: float) -> int:
    """So many scenarios on each side of the VaR allocate it. Their share of the tail falls as it grows."""
    return max(math.ceil(beyond * min(0.6, 2.4 * beyond**-0.2)), _LEAST_NEIGHBOURS)


def _euler(near: Floats, var: float, var_error: float) -> tuple[Floats, Floats]:
    """Each risk's mean given that the sum is the VaR, and its error, by a line through the nearby scenarios.

    The lines add up to the sum itself, so the contributions add up to the VaR.
    """
    gaps = near.sum(axis=1) - var
    if (tied := np.abs(gaps) <= 1e-12 * abs(var)).sum() >= min(_LEAST_NEIGHBOURS, len(near)):
        return near[tied].mean(axis=0), near[tied].std(axis=0, ddof=1) / math.sqrt(tied.sum())
    centred = gaps - gaps.mean()
    tilt = centred / (centred @ centred)
    weights, slopes = 1 / len(near) - gaps.mean() * tilt, tilt @ near
    residuals = near - (values := weights @ near) - np.outer(gaps, slopes)
    return values, np.sqrt(weights**2 @ residuals**2 + (slopes * var_error) ** 2)
