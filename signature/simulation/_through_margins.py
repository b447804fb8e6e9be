"""What the entries of a matrix become when margins are put on a copula, and the way back.

Every value comes with a bound on its error. A series serves all pairs at once. Where its bound is loose, as
it is for atoms at a correlation near 1, the pair is tabulated instead.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from signature._base.arguments import within_limit
from signature._base.arrays import Floats, Integers
from signature._base.budget import Budget
from signature._base.labels import Labels, entry_name
from signature.copulas._copula import Copula, DiagonalCopula, ExtremalMixture
from signature.copulas._simulated import SimulatedCopula
from signature.copulas.elliptical._correlation import sine
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._gaussian_mixture import GaussianMixtureCopula
from signature.copulas.margins._given_margins import QuantileMargin, TableMargin
from signature.copulas.margins._margins import has_atoms
from signature.errors import OutOfReachError
from signature.simulation._components import GAUSSIAN_DF, Scales, mixture_cuts, normal_scores
from signature.simulation._constants import with_stand_ins
from signature.simulation._series import Series, hermite_features, sign_features
from signature.simulation._steps import Steps, distinct
from signature.simulation._tabulating import tabulated, tau_less_ties
from signature.solvers.settings import MOST_DENSE
from signature.spec._box import Box
from signature.spec._measure import PEARSON, Sees
from signature.spec._spec import Spec

SERIES_ERROR = 1e-4
"""The accuracy that is aimed at. What is reached is always computed."""
_ROUNDING, _ROUGH = 1e-11, 1e-3
_MOST_TABLES, _TABLES_FOR_A_ROOT, _SECANT_STEPS = 2000, 4, 12
_NODES = chebyshev.chebpts2(25)
# Each pair gives a number of tables, and the grid lines for each margin when there are at most so many.
_LINES = ((3, 256), (20, 128), (300, 64), (_MOST_TABLES, 32))
_PAIR = Labels(range(2))


def margins_matter(spec: Spec, margins: list[Any]) -> bool:
    """No margins at all, under Pearson correlations, ask for the Gaussian copula with those."""
    margins = with_stand_ins(margins)
    if spec._measure.sees is Sees.VALUES:
        normal = (
            getattr(getattr(x, "dist", None), "name", type(x).__name__)
            in ("norm", "Normal", "StandardNormal")
            for x in margins
        )
        return any(x is not None for x in margins) and not all(normal)
    return spec._measure.sees is Sees.RANKS and any(map(has_atoms, margins))


def means_normal_scores(spec: Spec, margins: list[Any]) -> bool:
    """Under Pearson correlations, no margins at all stand for normal scores."""
    return spec._measure.assumes_normal_margins and all(margin is None for margin in margins)


def events_of(spec: Spec) -> list[Any]:
    return [TableMargin(np.arange(2), np.array([1 - p, p])) for p in spec._measure.probabilities]


def series_for(spec: Spec, margins: list[Any]) -> ThroughMargins:
    if spec._measure.takes_probabilities:
        margins = events_of(spec)
    elif means_normal_scores(spec, margins):
        from scipy.stats import norm

        margins = [norm()] * spec.d
    return ThroughMargins(spec, with_stand_ins(margins))


def behind_margins(through: ThroughMargins, df: float | None, budget: Budget) -> Spec:
    """The correlations that a Gaussian or t copula needs. Raises if no copula gives some pair its value."""
    require_reach(through)
    return through.latent(df, budget)


def require_reach(through: ThroughMargins) -> None:
    """Raise if a pair's value lies outside the Frechet-Hoeffding bounds of its margins."""
    spec, ((low, high), errors) = through.spec, through.ends
    box = spec._problem
    beyond = np.maximum(box.low - high, low - box.high) - np.maximum(errors, 1e-5)
    if not (count := int((beyond > 0).sum())):
        return
    entry = spec._labels.entry(box.subsets.members[row := int(beyond.argmax())])
    name = spec._measure.tied_symbol
    doubt = f" (each to within {errors[row]:.1g})" if errors[row] > SERIES_ERROR else ""
    others = f", as {'is' if count == 2 else 'are'} {count - 1:,} more" if count > 1 else ""
    raise OutOfReachError(
        f"With these margins, {name}{entry_name(entry)} lies from {low[row]:z.4f} to {high[row]:z.4f}"
        f"{doubt} under every copula, and {box.middle[row]:g} is out of reach{others}. Give a value in "
        "that range.",
        entry,
        (float(low[row]), float(high[row])),
    )


class ThroughMargins:
    """For a spec of pairs. Each array has an entry for each of its rows."""

    def __init__(self, spec: Spec, margins: list[Any]) -> None:
        self.spec, self._ranks = spec, spec._measure.sees is Sees.RANKS
        keys = [self._key(margin) for margin in margins]
        firsts = {key: k for k, key in reversed(list(enumerate(keys)))}
        if any(key is not None for key in firsts):
            what = "The number of variables whose margins change the matrix"
            within_limit(spec.d, MOST_DENSE, what, "Use fewer.")
        steps = {
            key: Steps.of(margins[k], spec.labels[k], spec._measure)
            for key, k in sorted(firsts.items(), key=lambda x: x[1])
        }
        self.steps, self.kinds = distinct([steps[key] for key in keys])
        self._variables = np.array([spec._subsets.first, spec._subsets.second])
        self._pairs, places = np.unique(np.sort(self.kinds[self._variables], 0), axis=1, return_inverse=True)
        self._places, self._series = places.ravel(), dict[float | None, Series]()
        self._tables: dict[Hashable, tuple[float, float]] = {}

    def _key(self, margin: Any) -> int | None:
        """To a rank measure all continuous margins are one."""
        plain = self._ranks and not isinstance(margin, TableMargin | QuantileMargin) and not has_atoms(margin)
        return None if plain else id(margin)

    def at(self, correlations: Floats) -> Floats:
        """The values under a Gaussian copula, by the series alone."""
        return self.series(None).at(correlations)

    def series(self, df: float | None) -> Series:
        """Under the t copula, or for None the Gaussian one."""
        df = None if df is None or df > GAUSSIAN_DF else df
        if df not in self._series:
            self._series[df] = self._gaussian_series() if df is None else self._student_series(df)
        return self._series[df]

    def latent(self, df: float | None, budget: Budget) -> Spec:
        """The correlations that give scenarios the values, or come closest where none does."""
        box = self.spec._problem
        least = self._inverse(box.low, df, budget)
        most = least if box.exact.all() else np.maximum(self._inverse(box.high, df, budget), least)
        return Spec._of(self.spec._labels, Box(box.subsets, least, most), measure=PEARSON)

    def needs_a_trial(self, df: float | None) -> bool:
        """Whether a Gaussian or t copula has no series, and too many pairs for tables."""
        errors = self.series(df).errors
        return bool(np.isinf(errors).any()) and not self._loose(errors, self.spec._problem.middle)[0]

    def values(self, copula: Copula, budget: Budget) -> tuple[Floats, Floats]:
        """The scenarios' values, and their errors. An error is infinite where only a trial can tell."""
        values, errors = np.zeros(len(self._places)), np.full(len(self._places), np.inf)
        if isinstance(copula, EllipticalCopula):
            correlations, series = copula.correlation[tuple(self._variables)], self.series(copula.df)
            values, errors = series.at(correlations), series.error(correlations)
            groups, lines = self._loose(errors, correlations)
            for rows in groups:
                if budget.spend(self._work(rows[0], lines, copula.df)):
                    break
                value, error = self._elliptical_table(rows[0], copula.df, lines, correlations[rows[0]])
                if error < errors[rows[0]]:
                    values[rows], errors[rows] = value, error
            return values, errors
        if isinstance(copula, GaussianMixtureCopula) and not self.spec._measure.is_tau:
            values, errors = self._of_mixture(copula)
        if not isinstance(copula, SimulatedCopula):
            count = len(copula.weights) if isinstance(copula, GaussianMixtureCopula) else 1
            groups, lines = self._loose(errors, np.arange(len(errors), dtype=float))
            for (row,) in groups:
                if budget.spend(self._work(row, lines, None, count)):
                    break
                pair = _pair_of(copula, self._variables[:, row])
                value, error = self._table(pair, row, lines)
                # Thin layers of mass, as in a nearly singular component, need a finer grid.
                for finer in (2 * lines, 4 * lines):
                    if (
                        error > _ROUGH
                        and finer <= _LINES[0][1]
                        and not budget.spend(self._work(row, finer, None, count))
                    ):
                        value, error = self._table(pair, row, finer)
                if error < errors[row]:
                    values[row], errors[row] = value, error
        return values, errors

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """The Frechet-Hoeffding bounds, and their errors."""
        steps, measure = self.steps, self.spec._measure
        if all(len(own.tied) == 2 and own.tied.all() for own in steps):
            # Every measure of two events is their phi, which the ratio of their odds limits.
            first, second = np.array([own.edges[1] for own in steps])[self._pairs]
            ends = np.array([x * np.exp(-np.abs(first - x * second) / 2) for x in (-1, 1)])
        else:
            ends = np.array([[steps[i].end(steps[j], x, measure) for i, j in self._pairs.T] for x in (-1, 1)])
        return np.clip(ends, -1, 1)[:, self._places], self._errors

    @cached_property
    def _errors(self) -> Floats:
        own = np.array([x.error for x in self.steps])
        return np.asarray(own[self.kinds[self._variables]].sum(axis=0) + _ROUNDING)

    def _by_cauchy_schwarz(self, squares: Any) -> Floats:
        return np.asarray(np.sqrt(np.asarray(squares)[self.kinds[self._variables]].prod(axis=0)))

    def _assembled(self, parts: list[tuple[Floats, Floats]]) -> Series:
        features, (ends, errors) = np.stack([own for own, _ in parts], axis=1), self.ends
        coefficients = np.array([(own @ own.T)[tuple(self._pairs)] for own in features])[:, self._places]
        rests = self._by_cauchy_schwarz(
            [rest.sum() + x.beyond for (_, rest), x in zip(parts, self.steps, strict=True)]
        )
        return Series(coefficients, ends, rests, errors, errors)

    def _gaussian_series(self) -> Series:
        cuts = [(x, normal_scores(x.edges[1:-1])) for x in self.steps]
        if self.spec._measure.is_tau:
            return self._assembled([sign_features(*own) for own in cuts])
        return self._assembled([hermite_features(x, z[None], np.ones(1)) for x, z in cuts])

    def _student_series(self, df: float) -> Series:
        if self.spec._measure.is_tau:
            return self._student_tau_b(df)
        scales = Scales.of(df, np.concatenate([x.edges[1:-1] for x in self.steps]))
        series = self._assembled(
            [hermite_features(x, scales.cuts(x.edges[1:-1]), scales.weights) for x in self.steps]
        )
        # A t copula has tail dependence at any correlation, so the variance in the end steps counts in full.
        beyond = self._by_cauchy_schwarz([x.beyond for x in self.steps])
        return replace(series, errors=series.errors + scales.error + beyond)

    def _student_tau_b(self, df: float) -> Series:
        """It has no series. The Gaussian one is shifted to meet tables at some nodes, if that saves tables.

        Otherwise the Gaussian one is only a first guess, with no bound on its error.
        """
        gaussian, tables = self.series(None), self._pairs.shape[1] * (len(_NODES) - 2)
        if tables > _TABLES_FOR_A_ROOT * min(len(self._places), _MOST_TABLES):
            return replace(gaussian, errors=np.full(len(self._places), np.inf))
        rows, lines = np.unique(self._places, return_index=True)[1], _lines_for(tables // _TABLES_FOR_A_ROOT)
        own, shifts, errors = gaussian.take(rows), np.zeros((len(_NODES), len(rows))), np.zeros(len(rows))
        for k, r in enumerate(sine(_NODES[1:-1]).tolist(), 1):
            values, doubts = np.array([self._elliptical_table(row, df, lines, r) for row in rows]).T
            shifts[k], errors = values - own.at(np.full(len(rows), r)), np.maximum(errors, doubts)
        series = np.asarray(chebyshev.chebfit(_NODES, shifts, len(_NODES) - 1), float)
        errors = 2 * errors + 2 * np.abs(series[-4:]).sum(axis=0)
        return replace(
            gaussian, errors=gaussian.errors + errors[self._places], shifts=series[:, self._places]
        )

    def _of_mixture(self, copula: GaussianMixtureCopula) -> tuple[Floats, Floats]:
        (i, j), deviations, parts = self._variables, copula._deviations, []
        for kind, own in zip(self.kinds, deviations.T, strict=True):
            cuts = mixture_cuts(copula.weights, own, self.steps[kind].edges[1:-1])
            parts.append(hermite_features(self.steps[kind], cuts, copula.weights))
        features, rests = np.stack([x for x, _ in parts], axis=2), np.stack([x for _, x in parts], axis=1)
        correlations = copula.covariances[:, i, j] / (deviations[:, i] * deviations[:, j])
        values = np.zeros(correlations.shape)
        for own in features[::-1]:
            values = values * correlations + own[:, i] * own[:, j]
        omitted = (np.abs(correlations) ** len(features) * np.sqrt(rests[:, i] * rests[:, j])).sum(axis=0)
        beyond = self._by_cauchy_schwarz([x.beyond for x in self.steps])
        return values.sum(axis=0), self._errors + omitted + beyond + 1e-6

    def _loose(self, errors: Floats, numbers: Floats) -> tuple[list[Integers], int]:
        """The rows to tabulate, grouped by their margins and a number, and the lines that each table gets."""
        rows = np.flatnonzero(errors > SERIES_ERROR / 2 + 2 * self._errors)
        keys, groups = np.unique([self._places[rows], numbers[rows].round(13)], axis=1, return_inverse=True)
        if keys.shape[1] > _MOST_TABLES:
            return [], 0
        return [rows[groups.ravel() == k] for k in range(keys.shape[1])], _lines_for(keys.shape[1])

    def _work(self, row: int, lines: int, df: float | None, components: int = 1) -> float:
        """The work of one table."""
        cells = math.prod(min(len(self.steps[k].tied), lines) for k in self.kinds[self._variables[:, row]])
        return 1000 + components * (800 + cells * (0.2 if df is None else 3))

    def _table(self, pair: Copula, row: int, lines: int) -> tuple[float, float]:
        first, second = (self.steps[k] for k in self.kinds[self._variables[:, row]])
        if self._ranks and not first.tied.any() and not second.tied.any():
            value = float(self.spec._measure.matrix_of(pair)[0, 1])
            if not math.isnan(value):
                return value, first.doubt + second.doubt + _ROUNDING
        found = [tabulated(pair, first, second, self.spec._measure, lines)]
        if found[0][1] > _ROUGH and self.spec._measure.is_tau:
            found.append(tau_less_ties(pair, first, second, lines))
        return min(found, key=lambda x: x[1])

    def _elliptical_table(self, row: int, df: float | None, lines: int, r: float) -> tuple[float, float]:
        if (key := (self._places[row], df, lines, round(float(r), 13))) not in self._tables:
            pair = EllipticalCopula._from_checked(np.array([[1, r], [r, 1]], float), df, _PAIR)
            self._tables[key] = self._table(pair, row, lines)
        return self._tables[key]

    def _inverse(self, values: Floats, df: float | None, budget: Budget) -> Floats:
        series = self.series(df)
        errors = series.error(found := series.inverse(values))
        groups, lines = self._loose(np.where(np.abs(found) < 1, errors, 0), values)
        if groups:
            angles = np.arcsin(found)
            slopes = (series.at(np.sin(angles + 1e-4)) - series.at(np.sin(angles - 1e-4))) / 2e-4
        for rows in groups:
            if budget.spend(_TABLES_FOR_A_ROOT * self._work(rows[0], lines, df)):
                break
            table = partial(self._elliptical_table, row := rows[0], df, lines)
            if table(found[row])[1] < errors[row]:
                found[rows] = _root(table, values[row], found[row], slopes[row])
        return found


def _lines_for(pairs: int) -> int:
    return next(lines for most, lines in _LINES if pairs <= most)


def _root(table: Callable[[float], tuple[float, float]], aim: float, r: float, slope: float) -> float:
    """The secant method in the arcsine of the correlation, kept within a bracket."""
    low, high, angle = -math.pi / 2, math.pi / 2, math.asin(r)
    value, error = table(r)
    for _ in range(_SECANT_STEPS):
        if abs(value - aim) <= max(error / 4, 1e-9):
            break
        low, high = (angle, high) if value < aim else (low, angle)
        moved = angle + (aim - value) / max(slope, 1e-12)
        moved = moved if low < moved < high else (low + high) / 2
        before, (value, error) = value, table(r := math.sin(moved))
        slope, angle = (value - before) / (moved - angle), moved
    return r


def _pair_of(copula: Copula, positions: Integers) -> Copula:
    pair = copula._margin(positions.tolist(), range(2))
    if not isinstance(pair, DiagonalCopula):
        return pair
    # On the two diagonals, tau says everything.
    concordant = min(max((1 + float(pair._kendall()[0, 1])) / 2, 0), 1)
    return ExtremalMixture.from_weights([concordant, 1 - concordant])
