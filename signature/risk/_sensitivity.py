"""What each entry of a matrix is worth to the VaR or expected shortfall of a sum."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from typing import Any, cast

import numpy as np
import pandas as pd

from signature import __version__
from signature._base.arguments import number_between, within_limit
from signature._base.arrays import Floats, Seed
from signature._base.budget import SECOND, Budget
from signature._base.display import amount, counted
from signature._base.labels import listing
from signature._base.limits import USUAL_TIME_LIMIT, stop_notice
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._links import Link
from signature.copulas.margins._margins import has_atoms, is_constant
from signature.errors import InvalidInputError, ModelWarning, UnattainableError, UndecidedError
from signature.extremal._subsets import Subsets
from signature.questions._asking import asking, family_for, witness_if_found
from signature.risk._common_draws import CommonDraws
from signature.risk._figure import Figure, reading_of
from signature.risk._smoothed import GROUPS, Smoothed, error_of
from signature.simulation._constants import for_margins
from signature.simulation._elliptical import elliptical_for
from signature.simulation._run import seeded
from signature.simulation._setup import fit_in_words
from signature.simulation._through_margins import SERIES_ERROR, events_of, margins_matter, series_for
from signature.spec._box import Box
from signature.spec._overshoot import as_spec_to_repair
from signature.spec._spec import Spec

USUAL_STEP = 0.1
_MOST_CELLS, _MOST_VARIABLES = 1 << 26, 200
_LEAST_MOVE = 5e-4
"""Less room than this, in the measure, counts as none. A solver leaves as much at the boundary."""
_WORK_TO_REFUTE = 2 * SECOND
_SIDES = ("down", "up")


def sensitivity(
    spec: Any,
    margins: Any = None,
    p: float = 0.995,
    *,
    statistic: str = "var",
    step: float = USUAL_STEP,
    df: float | None = None,
    n: int = 200_000,
    rng: Seed = None,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Rank the entries of a matrix by how far each moves the VaR or expected shortfall of the sum.

    The base is the Gaussian copula that has the matrix, or with `df` the t copula. Where none has it, even
    where no distribution does, the base is the nearest, with a `ModelWarning`. One entry moves at a time, as
    far as a copula of that family allows: a number by `step`, and a blank or a range to its ends. All others
    keep their base values, and so do the other blanks.

    Parameters
    ----------
    spec : square array, DataFrame or Spec
    margins, p, n
        As in `aggregate`.
    statistic : {"var", "es"}
    step : float
        In the measure of the matrix.
    df : float, optional
    rng : int or numpy Generator, optional
    time_limit : float or None
        Seconds. The steepest entries are moved first, and those that are not reached have only a slope.
    work_limit, measure, probabilities, progress
        As in `check`.

    Returns
    -------
    DataFrame
        A row for each pair, by falling `swing`. Each column of changes has one of standard errors.

        ==========================  =========================================================================
        entry, kind                 the labels; "given", "range" or "blank"
        base, down, up              the values that were used
        change down, change up      of the figure; NaN for a side with no room
        swing                       the size of the change from a step below to a step above, or between ends
        basis                       "moved"; or "slope" where room was short, and the swing is extrapolated
        slope                       the figure's derivative in the entry, at the base
        note                        which sides were cut, or have no room
        ==========================  =========================================================================

        Its `attrs` has "figure" and "error" (at the base), "copula", "miss", "measure", "statistic", "p",
        "step", "df", "n", "seed", "version", "work", "timed_out" and "summary".

    See Also
    --------
    aggregate : The figure itself.
    repair_effect : What a repair does to it.
    signature.nearest : Takes this table as its weights.
    signature.plot.tornado : Draws it.

    Notes
    -----
    All changes come from the same draws, with errors from a jackknife. For the VaR they are those of a
    weighted mean of the quantiles around `p`, which narrows as `n` grows.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> table = sensitivity(0.3 + 0.7 * np.eye(3), [norm(0, 1), norm(0, 3), norm(0, 9)], rng=1)
    >>> table["entry"].tolist()
    [(1, 2), (0, 2), (0, 1)]
    """
    figure = Figure.of(as_spec_to_repair(spec, measure, probabilities), margins, p, n, statistic, df)
    step, (rng, seed) = checked_study(figure, step), seeded(rng)
    with asking("sensitivity", time_limit, progress, work_limit) as budget:
        study = Study(figure, figure.spec, int(rng.integers(1 << 63)), budget)
        table = study.table(step, seed)
    if study.base.missed:
        warnings.warn(study.about_the_base, ModelWarning, stacklevel=2)
    return table


def checked_study(figure: Figure, step: Any = USUAL_STEP) -> float:
    """The step, if the entries of this figure can be moved."""
    spec = figure.spec
    if not spec._measure.has_a_gaussian:
        raise InvalidInputError(
            f"A sensitivity is taken within Gaussian or t copulas, and none is fitted to "
            f"{spec._measure.title}. Give a matrix in another measure."
        )
    if not spec._pairs_only:
        raise InvalidInputError("A sensitivity is for pairs, and this spec has larger entries. Drop them.")
    if sum(not is_constant(margin) for margin in figure.margins) < 2:
        raise InvalidInputError("No entry can move the figure. Give at least two risks that vary.")
    if figure.n * figure.p < GROUPS:
        raise InvalidInputError(
            f"Too few scenarios would lie below the VaR. Use n={math.ceil(GROUPS / figure.p) + 1} or more."
        )
    within_limit(spec.d, _MOST_VARIABLES, "The number of variables in a sensitivity", "Group some risks.")
    within_limit(figure.n * spec.d, _MOST_CELLS, "The number of values to keep", "Use fewer scenarios.")
    endless = [x for x, own in zip(spec.labels, figure.controls.excesses, strict=True) if own == math.inf]
    if figure.is_shortfall and endless:
        raise InvalidInputError(
            f"The ES is infinite whatever the matrix, as {listing(endless)} has no mean. Use statistic='var'."
        )
    return number_between(step, "step", 2 * _LEAST_MOVE, 2)


class Study:
    """The base copula and its draws. Each array has a row for each of `pairs`."""

    def __init__(self, figure: Figure, spec: Spec, state: int, budget: Budget) -> None:
        self._figure, self._state, self._budget = figure, state, budget
        self._spec = spec = for_margins(spec, figure.margins)
        varying = [k for k, margin in enumerate(figure.margins) if not is_constant(margin)]
        self.pairs = list(combinations(varying, 2))
        self._places = tuple(np.array(self.pairs).T)
        on_the_scale = spec._with(spec._problem.on_the_scale())
        self.base = elliptical_for(on_the_scale, figure.margins, figure.df, budget)
        self._copula = cast(EllipticalCopula, self.base.law)
        self._correlations = self._copula.correlation[self._places]
        self._low, self._high = (ends[self._places] for ends in spec._ends())
        margins = events_of(spec) if spec._measure.takes_probabilities else figure.margins
        self._to_values, self._to_correlations = self._conversions(margins)
        self._has_atoms = all(map(has_atoms, margins))
        smoothed = Smoothed(figure.n, figure.beyond / figure.n, figure.is_shortfall)
        rng = np.random.default_rng([state, 1])
        self._draws = CommonDraws(self._copula, margins, smoothed, figure.controls, rng)
        budget.spend(0.15 * figure.n * spec.d + 0.5 * smoothed.depth * len(self.pairs))

    def _conversions(self, margins: list[Any]) -> tuple[Callable[[Floats], Floats], ...]:
        """From the copula's correlations to the entries that the scenarios have, and back."""
        spec, df = self._spec, self._figure.df
        if not (margins_matter(spec, margins) or (df is not None and spec._measure.depends_on_df)):
            link = cast(Link, spec._measure.link)
            return link.from_correlation, link.to_correlation
        zeros = np.zeros(len(self.pairs))
        through = series_for(spec._with(Box(Subsets(spec.d, self.pairs), zeros, zeros)), margins)
        series, (values, errors) = through.series(df), through.values(self._copula, self._budget)
        # The series is anchored at the base, where a table or the fit itself may know better.
        wanted = np.clip(values, self._low, self._high)
        is_met = np.abs(values - wanted) <= np.where(np.isinf(errors), 0, errors) + SERIES_ERROR
        offsets = np.where(is_met, wanted, values) - series.at(self._correlations)
        return lambda r: series.at(r) + offsets, lambda x: series.inverse(x - offsets)

    @cached_property
    def slopes(self) -> Floats:
        """Replicates, per unit of the measure."""
        low, high = (np.clip(self._correlations + x, -1, 1) for x in (-1e-6, 1e-6))
        rises = (self._to_values(high) - self._to_values(low)) / (high - low)
        return np.asarray(self._draws.slopes(self.pairs) / np.maximum(rises, 1e-6)[:, None])

    def table(self, step: float, seed: int | None, design: str = "random") -> pd.DataFrame:
        base, is_open = self._to_values(self._correlations), self._low < self._high
        limits = [self._to_values(np.full(len(base), end)) for end in (-1.0, 1.0)]
        aims = np.where(is_open, [self._low, self._high], [base - step, base + step])
        aims = np.clip([np.minimum(aims[0], base), np.maximum(aims[1], base)], *limits)
        falls, rises = (room[self._places] for room in self._draws.room())
        reach = [self._to_values(np.clip(self._correlations + x, -1, 1)) for x in (-falls, rises)]
        used = np.clip(aims, *reach)
        used = np.where(np.abs(used - base) < _LEAST_MOVE, base, used)
        has_room = used != base
        changes = self._changes(used, has_room, np.abs(self.slopes[:, 0]) * (aims[1] - aims[0]))
        is_reached = ~(has_room & np.isnan(changes[..., 0])).any(axis=0)
        is_cut = ~is_open & (np.abs(used - base) < step - _LEAST_MOVE)
        is_short = (np.abs(used - aims) > _LEAST_MOVE).any(axis=0)
        is_moved = is_reached & has_room.any(axis=0) & (is_open | ~is_short)
        # An open entry that the others pin is ranked as a given one is.
        widths = aims[1] - aims[0]
        widths = np.where(
            is_open, np.where(has_room.any(axis=0), used[1] - used[0], np.minimum(widths, 2 * step)), widths
        )
        differences = np.diff(np.nan_to_num(changes), axis=0)[0]
        swings = np.where(is_moved[:, None], differences, self.slopes * widths[:, None])
        given = self._spec._subsets.rows
        columns: dict[str, Any] = {
            "entry": pd.Series(list(map(self._spec._labels.entry, self.pairs)), dtype=object),
            "kind": np.where(is_open, ["range" if x in given else "blank" for x in self.pairs], "given"),
            "base": base.round(9) + 0.0,
            **dict(zip(_SIDES, used.round(9) + 0.0, strict=True)),
        }
        for side, own in zip(_SIDES, changes, strict=True):
            columns |= {f"change {side}": own[:, 0], f"error {side}": error_of(own)}
        columns |= {
            "swing": np.abs(swings[:, 0]),
            "swing error": error_of(swings),
            "basis": np.where(is_moved, "moved", "slope"),
            "slope": self.slopes[:, 0],
            "slope error": error_of(self.slopes),
            "note": list(map(_note, has_room.T, is_cut.T, is_reached)),
        }
        table = pd.DataFrame(columns).sort_values("swing", ascending=False, kind="stable", ignore_index=True)
        table.attrs = self._attrs(table, step, seed, design)
        return table

    def _changes(self, values: Floats, has_room: Any, promise: Floats) -> Floats:
        """Replicates for each side and pair. They are NaN where there is no room, or no work is left."""
        shifts = np.array([self._to_correlations(side) for side in values]) - self._correlations
        changes = np.full((*shifts.shape, GROUPS + 1), np.nan)
        for done, row in enumerate(np.argsort(-promise, kind="stable")):
            self._budget.report(f"entry {done + 1:,} of {len(promise):,}")
            sides = np.flatnonzero(has_room[:, row])
            if self._budget.spend(len(sides) * self._draws.work_of_a_change):
                break
            for side in sides:
                changes[side, row] = self._draws.change(self.pairs[row], shifts[side, row])
        return changes

    @cached_property
    def about_the_base(self) -> str:
        spec, base = self._spec, self.base
        if not base.missed and not spec._overshoot:
            return f"Every row is under the {base.name} copula."
        opening = "No copula of this family was found that has the matrix"
        try:
            with suppress(UndecidedError):
                if not spec._overshoot:
                    witness_if_found(spec, self._budget.at_most(_WORK_TO_REFUTE), family_for("any", spec))
        except UnattainableError:
            opening = "No distribution has the matrix"
        return (
            f"{'No distribution has the matrix' if spec._overshoot else opening}, so every row is under the "
            f"nearest {base.name} copula, which {fit_in_words(spec, base.miss, base.worst)}."
        )

    def _attrs(self, table: pd.DataFrame, step: float, seed: int | None, design: str) -> dict[Any, Any]:
        figure, budget = self._figure, self._budget
        value, error = figure.under(self.base, self._state, design)
        sentences = [
            self.about_the_base,
            f"There the {figure.title} is {amount(value)} (standard error {amount(error, 2)}).",
        ]
        if (table["kind"] == "given").any():
            sentences.append(f"A given entry moves alone, by {step:g} each way or as far as it has room.")
        if (table["kind"] != "given").any():
            sentences.append("A blank or a range moves to its ends, with the others held at the base.")
        if count := int((table["basis"] == "slope").sum()):
            sentences.append(
                f"For {count:,} of {counted(len(table), 'entry', 'entries')} the whole move was not made: "
                "there the swing is extrapolated from the slope at the base."
            )
        if self._has_atoms and not figure.is_shortfall:
            sentences.append("The VaR of this sum can jump, and the changes are means over nearby levels.")
        if figure.is_shortfall and figure.controls.unbounded:
            sentences.append("Some gains have no variance, so the errors are only a guide.")
        sentences += [reading_of(self._spec), stop_notice(budget.work) if budget.stopped else ""]
        return {
            "figure": value,
            "error": error,
            "copula": self.base.name,
            "miss": self.base.miss,
            "measure": self._spec.measure,
            **{name: getattr(figure, name) for name in ("statistic", "p", "df", "n")},
            "step": step,
            "seed": seed,
            "version": __version__,
            "work": budget.work,
            "timed_out": budget.stopped,
            "summary": " ".join(filter(None, sentences)),
        }


def _note(has_room: Any, is_cut: Any, is_reached: bool) -> str:
    if not is_reached:
        return "not reached"
    if not has_room.any():
        return "no room"
    sides = zip(_SIDES, has_room, is_cut, strict=True)
    return ", ".join(
        f"{'short step' if room else 'no room'} {side}" for side, room, cut in sides if cut or not room
    )


def is_sensitivity(item: Any) -> bool:
    """Whether this is the table of `sensitivity`, or some of its rows."""
    needed = {"entry", "base", "down", "up", "change down", "change up", "swing", "basis", "slope"}
    return isinstance(item, pd.DataFrame) and needed <= set(item.columns) and "statistic" in item.attrs
