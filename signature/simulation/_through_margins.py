"""What a pair's measure becomes when margins are put on a Gaussian copula, and the way back.

By Mehler's formula it is a power series in the correlation, whose coefficients are inner products of the
margins' Hermite coefficients. Its ends, at 1 and -1, are the Frechet-Hoeffding bounds, and are exact.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arguments import within_limit
from signature._base.arrays import Flags, Floats
from signature._base.labels import entry_name
from signature.copulas._given_margins import TableMargin
from signature.copulas._margins import has_atoms, quantiles
from signature.discrete._jumps import Jumps
from signature.errors import InvalidInputError, OutOfReachError
from signature.solvers.settings import MOST_DENSE, NEGLIGIBLE
from signature.spec._box import Box
from signature.spec._measure import PEARSON
from signature.spec._spec import Spec

_TERMS, _CELLS, _FARTHEST = 200, 3000, 7.5
_HALVINGS = 45
_END_ERROR = 1e-5


@dataclass(frozen=True, eq=False)
class Steps:
    """A margin as a step function on [0, 1]. A step is an atom, or a thin slice of a continuous stretch."""

    edges: Floats
    tied: Flags
    scores: Floats | None
    """Standardised values or grades. None for Kendall's tau."""

    @staticmethod
    def of(margin: Any, name: Hashable, measure: str) -> Steps:
        from scipy.special import ndtr, ndtri

        jumps, slices = Jumps.of(margin, name, 1e-12), ndtr(np.linspace(-_FARTHEST, _FARTHEST, _CELLS))
        edges = np.union1d(jumps.edges, slices[~jumps.tied[np.searchsorted(jumps.edges[1:-1], slices)]])
        middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
        tied = jumps.tied[np.searchsorted(jumps.edges[1:-1], edges[:-1], "right")]
        if jumps.constant:
            raise InvalidInputError(
                f"The margin of {name!r} is constant, so it has no correlation. Leave it out."
            )
        if measure == "kendall":
            return Steps(edges, tied, None)
        scores = middles
        if measure != "spearman":
            centres = np.where(
                tied, middles, ndtr(np.convolve(np.clip(ndtri(edges), -8, 8), [0.5, 0.5], "valid"))
            )
            scores = _means(margin, name, edges, centres)
        scores = scores - widths @ scores
        return Steps(edges, tied, scores / np.sqrt(widths @ scores**2))

    @cached_property
    def untied(self) -> float:
        return 1 - float((np.diff(self.edges)[self.tied] ** 2).sum())

    def features(self) -> Floats:
        """Row k, times that of another margin, is the coefficient of the k-th power."""
        from scipy.special import ndtri

        z, integrals = np.clip(ndtri(self.edges), -40, 40), np.empty((_TERMS, len(self.tied)))
        integrals[0], before, now = (
            np.diff(self.edges),
            np.zeros(len(z)),
            np.exp(-z * z / 2) / np.sqrt(2 * np.pi),
        )
        for k in range(1, _TERMS):
            integrals[k] = -np.diff(now) / np.sqrt(k)
            before, now = now, (z * now - np.sqrt(k - 1) * before) / np.sqrt(k)
        if self.scores is not None:
            return np.asarray(integrals @ self.scores)[:, None]
        # The sign of the difference of two draws is a function of two normal variables.
        both = integrals @ (np.cumsum(integrals, axis=1) - integrals).T
        signs, (total, first) = (both - both.T) / np.sqrt(self.untied), np.indices((_TERMS, _TERMS))
        return np.where(first <= total, signs[first, total - first], 0)

    def end(self, other: Steps, sense: int) -> float:
        """The measure under the comonotone coupling, or for sense -1 the countermonotone one."""
        facing = other.edges if sense > 0 else 1 - other.edges[::-1]
        edges = np.union1d(self.edges, facing)
        widths, (i, j) = (
            np.diff(edges),
            (np.searchsorted(own[1:-1], edges[:-1], "right") for own in (self.edges, facing)),
        )
        if self.scores is not None and other.scores is not None:
            return float(widths @ (self.scores[i] * other.scores[::sense][j]))
        both = float((widths[self.tied[i] & other.tied[::sense][j]] ** 2).sum())
        return float(sense * (self.untied + other.untied - 1 + both) / np.sqrt(self.untied * other.untied))


def _means(margin: Any, name: Hashable, edges: Floats, centres: Floats) -> Floats:
    if isinstance(margin, TableMargin):
        if not margin._rises:
            raise InvalidInputError(
                f"The levels of {name!r} are no numbers, so it has no Pearson correlation. Use "
                "measure='kendall'."
            )
        totals = np.append(0, np.cumsum(margin.probabilities * margin.values))
        means = np.diff(np.interp(edges, np.append(0, margin._tops), totals)) / np.diff(edges)
        return np.asarray(np.where(np.diff(edges) > 1e-8, means, margin.ppf(centres)))
    variance = getattr(margin, "var", None) or getattr(margin, "variance", None)
    if variance is not None and not np.isfinite(variance()):
        raise InvalidInputError(
            f"The margin of {name!r} has no variance, so it has no Pearson correlation. Give the matrix "
            "as rank "
            "correlations, with measure='spearman'."
        )
    return np.asarray(quantiles(margin, name, centres), float)


@dataclass(frozen=True, eq=False)
class Series:
    """For each of some pairs, a column of coefficients, and the values at -1 and 1."""

    coefficients: Floats
    ends: Floats

    def at(self, correlations: Floats) -> Floats:
        from scipy.special import erfc

        series, sides = np.polynomial.polynomial.polyval, np.where(correlations < 0, -1.0, 1.0)
        # The terms that are left out fall like k^-1.5, and add up to what the series lacks at its end.
        x = -_TERMS * np.log(np.maximum(np.abs(correlations), NEGLIGIBLE))
        lacking = np.choose(sides > 0, self.ends - self._sums)
        return np.asarray(
            series(correlations, self.coefficients, False)
            + lacking * (np.exp(-x) - np.sqrt(np.pi * x) * erfc(np.sqrt(x)))
        )

    @cached_property
    def _sums(self) -> Floats:
        return np.asarray(np.array([[-1], [1]]) ** np.arange(_TERMS) @ self.coefficients)

    def inverse(self, values: Floats) -> Floats:
        found = np.zeros(len(values))
        for k in range(1, _HALVINGS):
            found += np.sign(values - self.at(found)) * 0.5**k
        return np.select(
            [values <= self.ends[0] + NEGLIGIBLE, values >= self.ends[1] - NEGLIGIBLE, values == 0],
            [-1, 1, 0],
            found,
        )


def margins_matter(spec: Spec, margins: list[Any]) -> bool:
    """No margins at all, under Pearson correlations, ask for the Gaussian copula with those."""
    if spec.measure in ("pearson", "binary"):
        normal = (
            getattr(getattr(x, "dist", None), "name", type(x).__name__)
            in ("norm", "Normal", "StandardNormal")
            for x in margins
        )
        return any(x is not None for x in margins) and not all(normal)
    return spec.measure in ("kendall", "spearman") and any(map(has_atoms, margins))


def series_for(spec: Spec, margins: list[Any]) -> Series:
    """One column for each row of the spec."""
    within_limit(spec.d, MOST_DENSE, "The number of variables whose margins change the matrix", "Use fewer.")
    kinds = {id(margin): (margin, name) for margin, name in zip(margins, spec.labels, strict=True)}
    steps = [Steps.of(*own, spec.measure) for own in kinds.values()]
    kind, features = (
        np.array([list(kinds).index(id(x)) for x in margins]),
        np.stack([x.features() for x in steps], 1),
    )
    pairs, places = np.unique(
        np.sort(kind[[spec._box.subsets.first, spec._box.subsets.second]], 0), axis=1, return_inverse=True
    )
    ends = np.array([[steps[i].end(steps[j], sense) for i, j in pairs.T] for sense in (-1, 1)])
    coefficients = np.array([(own @ own.T)[pairs[0], pairs[1]] for own in features])
    return Series(coefficients[:, places.ravel()], np.clip(ends, -1, 1)[:, places.ravel()])


def behind_margins(spec: Spec, series: Series) -> Spec:
    """The correlations that a Gaussian copula needs, for the scenarios to have the given values."""
    box, (low, high) = spec._box, series.ends
    beyond = np.maximum(box.low - high, low - box.high)
    if (count := int((beyond > _END_ERROR).sum())) > 0:
        entry = spec._labels.entry(box.subsets.members[row := int(beyond.argmax())])
        name = "tau-b" if spec.measure == "kendall" else spec._measure.symbol
        raise OutOfReachError(
            f"With these margins, {name}{entry_name(entry)} lies from {low[row]:z.4f} to {high[row]:z.4f} "
            "under every "
            f"copula, and {box.middle[row]:g} is out of reach"
            + f", as {'is' if count == 2 else 'are'} {count - 1:,} more" * (count > 1)
            + ". Give a value in that range.",
            entry,
            (float(low[row]), float(high[row])),
        )
    least = series.inverse(box.low)
    most = least if box.exact.all() else np.maximum(series.inverse(box.high), least)
    return Spec._of(spec._labels, Box(box.subsets, least, most), measure=PEARSON)
