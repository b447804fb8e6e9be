"""A margin as a measure sees it: a step function of the level, with what the steps leave out."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arrays import Flags, Floats, Integers
from signature.copulas.margins._derived import Occurrence
from signature.copulas.margins._given_margins import QuantileMargin, TableMargin
from signature.copulas.margins._margins import has_atoms, is_discrete
from signature.discrete._jumps import Jumps
from signature.errors import InvalidInputError
from signature.simulation._moments import Moments
from signature.simulation._panels import masses_between
from signature.spec._measure import SPEARMAN, Measure, Sees

# Slices have this width in the normal score. The last score is that of a level of 1e-253.
_SLICE, _FARTHEST = 0.005, 34
_MOST_ATOMS, _MOST_JUMPS = 4000, 1000
# A tail with less than this share of the variance is one step.
_NEGLIGIBLE_TAIL = 1e-12


@dataclass(frozen=True, eq=False)
class Steps:
    """A step is an atom, or a thin slice of a continuous stretch."""

    edges: Floats
    """Logits of levels, which keep their digits in both tails."""
    tied: Flags
    scores: Floats
    """The mean of the standardised value, or grade, on each step."""
    spreads: Floats
    """Its standard deviation within each step."""
    doubt: float
    """The most that a measure can change by what is not known of the margin."""
    shapes: tuple[float, float] = (0.0, 0.0)
    """Of the generalised Pareto tails in the two end steps."""

    @staticmethod
    def of(margin: Any, name: Hashable, measure: Measure) -> Steps:
        if measure.sees is Sees.RANKS:
            return _of_grades(margin, name, measure)
        return _of_sides(margin, name) if measure.sees is Sees.SIDES else _of_values(margin, name)

    @cached_property
    def widths(self) -> Floats:
        return masses_between(self.edges[:-1], self.edges[1:])

    @cached_property
    def untied(self) -> float:
        """The chance that two draws differ."""
        widths = self.widths
        return float(np.where(self.tied, widths * _others(self.edges), widths).sum())

    @cached_property
    def error(self) -> float:
        """Of a measure, from this margin. Slicing costs about the variance that the inner steps hide."""
        sliced = 0.0 if self.tied[1:-1].all() else _SLICE**2 / 6
        return self.doubt + sliced + 2 * float((self.widths * self.spreads**2)[1:-1].sum())

    @cached_property
    def beyond(self) -> float:
        """The share of the variance that the two end steps hide."""
        return float((self.widths * self.spreads**2)[[0, -1]].sum())

    def end(self, other: Steps, sense: int, measure: Measure) -> float:
        """The measure under the comonotone coupling, or for sense -1 the countermonotone one."""
        facing = sense * other.edges[::sense]
        edges = np.union1d(self.edges, facing)
        widths = masses_between(edges[:-1], edges[1:])
        i, j = (np.searchsorted(own[1:-1], edges[:-1], "right") for own in (self.edges, facing))
        if measure.is_tau:
            either = float(
                np.where(self.tied[i] & other.tied[::sense][j], widths * _others(edges), widths).sum()
            )
            return sense * (self.untied + other.untied - either) / math.sqrt(self.untied * other.untied)
        # Within a thin slice both margins are linear, and within an end step both are powers of the level.
        hidden = widths * self.spreads[i] * other.spreads[::sense][j]
        a, b = np.array(self.shapes), np.array(other.shapes[::sense])
        hidden[[0, -1]] *= np.sqrt((1 - 2 * a) * (1 - 2 * b)) / (1 - a - b)
        return float(widths @ (self.scores[i] * other.scores[::sense][j]) + sense * hidden.sum())


def distinct(steps: list[Steps]) -> tuple[list[Steps], Integers]:
    """Those that differ, and the place of each among them."""
    keys = {
        own: (own.edges.tobytes(), own.tied.tobytes(), own.scores.tobytes(), own.doubt) for own in set(steps)
    }
    kinds = {keys[own]: own for own in steps}
    places = {key: k for k, key in enumerate(kinds)}
    return list(kinds.values()), np.array([places[keys[own]] for own in steps])


def rare_ties(margin: Any, measure: Measure, resolved: float = 0.0) -> float:
    """The most that a rank measure changes by the ties of a margin that is taken for continuous.

    `resolved` is the chance of the ties that are allowed for.
    """
    chance = 0.0
    if isinstance(margin, Occurrence):
        chance = (1 - margin.probability) ** 2 - resolved
    elif isinstance(margin, TableMargin):
        chance = float(margin.probabilities @ margin.probabilities) - resolved
    elif isinstance(margin, QuantileMargin):
        values = margin.ppf(levels := (np.arange(200) + 0.5) / 200)
        if (values == margin.ppf(levels + 1e-7)).any():
            sizes = margin.jump(values)
            chance = float(np.where((sizes > 0.002) & (resolved > 0), 0, sizes).mean())
    chance = max(chance, 0) / (1 - resolved)
    return chance if measure.is_tau else chance**1.5


def _others(edges: Floats) -> Floats:
    """The mass outside each step."""
    from scipy.special import expit

    return np.asarray(expit(edges[:-1]) + expit(-edges[1:]))


def _sliced(jumps: Jumps, farthest: float, further: Floats) -> tuple[Floats, Flags]:
    """The edges of the atoms, with slices and some further edges between them."""
    from scipy.special import log_ndtr, logit

    scores, own = (
        _SLICE * np.arange(-round(farthest / _SLICE), round(farthest / _SLICE) + 1),
        logit(jumps.edges),
    )
    cuts = np.union1d(log_ndtr(scores) - log_ndtr(-scores), further[np.isfinite(further)])
    k = np.searchsorted(own[1:-1], cuts)
    apart = np.minimum(np.minimum(cuts - own[k], own[k + 1] - cuts), np.diff(cuts, prepend=-np.inf)) > 1e-9
    edges = np.union1d(own, cuts[apart & ~jumps.tied[k]])
    return edges, jumps.tied[np.searchsorted(own[1:-1], edges[:-1], "right")]


def _refuse_constant(name: Hashable) -> InvalidInputError:
    return InvalidInputError(f"The margin of {name!r} is constant, so it has no correlation. Leave it out.")


def _of_grades(margin: Any, name: Hashable, measure: Measure) -> Steps:
    from scipy.special import expit

    if isinstance(margin, TableMargin) and len(margin.values) <= _MOST_ATOMS:
        jumps = Jumps._without_empty(np.append(0, margin._tops), np.ones(len(margin.values), bool))
    else:
        jumps = Jumps.of(margin, name, 1e-12)
    if jumps.constant:
        raise _refuse_constant(name)
    edges, tied = _sliced(jumps, 7, np.zeros(0))
    widths = masses_between(edges[:-1], edges[1:])
    scores, spreads = (expit(edges[:-1]) - expit(-edges[1:])) / 2, np.where(tied, 0, widths / math.sqrt(12))
    deviation = math.sqrt(widths @ (scores**2 + spreads**2))
    doubt = 0.0 if jumps.discrete else rare_ties(margin, measure, float((widths[tied] ** 2).sum()))
    return Steps(edges, tied, scores / deviation, spreads / deviation, doubt)


def _of_sides(margin: Any, name: Hashable) -> Steps:
    """An atom lies on the side of the median that its mid-rank does."""
    grades = _of_grades(margin, name, SPEARMAN)
    sides = np.sign(grades.scores.round(12))
    starts = np.unique(sides, return_index=True)[1]
    widths = np.add.reduceat(grades.widths, starts)
    scores = sides[starts] - widths @ sides[starts]
    edges, tied = np.append(grades.edges[starts], np.inf), np.ones(len(starts), bool)
    return Steps(edges, tied, scores / math.sqrt(widths @ scores**2), np.zeros(len(starts)), 0.0)


def _of_values(margin: Any, name: Hashable) -> Steps:
    moments = Moments.of(margin, name)
    if math.isinf(moments.variance):
        raise InvalidInputError(
            f"The margin of {name!r} has no variance (its tail index is {min(moments.tail_indices):.3g}), so "
            "it has no Pearson correlation. Give the matrix as rank correlations, with measure='spearman'."
        )
    if not (deviation := math.sqrt(moments.variance)):
        raise _refuse_constant(name)
    edges, tied = _cut(moments, margin, name)

    def means(low: Floats, high: Floats) -> Floats:
        return (moments.centred_integral(low, high) / masses_between(low, high) - moments.offset) / deviation

    scores, spreads = means(edges[:-1], edges[1:]), np.zeros(len(tied))
    inner = np.flatnonzero(~tied[1:-1]) + 1
    # On a straight line, the mean of the lower half lies a quarter of the rise below that of the whole.
    spreads[inner] = np.abs(scores[inner] - means(edges[inner], (edges[inner] + edges[inner + 1]) / 2))
    spreads *= 4 / math.sqrt(12)
    widths, shapes = masses_between(edges[:-1], edges[1:]), []
    for end, tail in zip((0, -1), moments.panels.tails, strict=True):
        shapes.append(shape := tail.shape)
        if widths[end] <= tail.mass * (1 + 1e-9):
            slope = tail.slope / deviation * (tail.mass / widths[end]) ** shape
            spreads[end] = slope / (1 - shape) / math.sqrt(1 - 2 * shape)
    doubt = moments.variance_error / moments.variance
    return _trimmed(Steps(edges, tied, scores, spreads, doubt, (shapes[0], shapes[1])))


def _cut(moments: Moments, margin: Any, name: Hashable) -> tuple[Floats, Flags]:
    from scipy.special import expit

    edges, series = moments.panels.edges, moments.panels.coefficients
    jumps = Jumps(np.array([0.0, 1.0]), np.array([False]))
    if series.shape[1] > 1:
        # Panels crowd round any jump of the quantile function, so their edges find it.
        atoms = has_atoms(margin) and not is_discrete(margin)
        return _sliced(Jumps.of(margin, name, 1e-12) if atoms else jumps, _FARTHEST, edges)
    if len(series) <= _MOST_ATOMS and np.isinf(edges[[0, -1]]).all():
        return edges, np.ones(len(series), bool)
    sizes = np.diff(series[:, 0]) ** 2 * expit(-np.abs(edges[1:-1]))
    return _sliced(jumps, _FARTHEST, edges[1:-1][np.argsort(sizes)[-_MOST_JUMPS:]])


def _trimmed(steps: Steps) -> Steps:
    widths, last = steps.widths, len(steps.tied) - 1
    shares = widths * (1 + steps.scores**2 + steps.spreads**2)
    low, high = (int(np.searchsorted(np.cumsum(x), _NEGLIGIBLE_TAIL)) for x in (shares, shares[::-1]))
    starts = np.append(0, np.arange(max(low, 1), last + 2 - max(high, 1)))
    scores = np.add.reduceat(widths * steps.scores, starts) / np.add.reduceat(widths, starts)
    spreads = np.where(np.diff(starts, append=last + 1) == 1, steps.spreads[starts], 0)
    edges = np.append(steps.edges[starts], np.inf)
    return Steps(edges, steps.tied[starts], scores, spreads, steps.doubt, steps.shapes)
