"""The tail of a sum of risks, under each of several copulas that have one matrix."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import one_of
from signature._base.arrays import Floats, Seed
from signature._base.display import Tabular, amount
from signature._base.labels import entry_name, listing
from signature._base.limits import USUAL_TIME_LIMIT
from signature._base.threads import map_blocks
from signature.copulas._copula import Copula
from signature.copulas.margins._margins import quantiles
from signature.copulas.margins._valuation import Valuation
from signature.empirical._pairs import require_executor
from signature.errors import InvalidInputError, ModelWarning
from signature.questions._asking import asking
from signature.questions._result import SpecResult
from signature.risk._figure import Figure, reading_of
from signature.risk._margin_words import Words, margins_in_words
from signature.risk._sensitivity import USUAL_STEP, Study, checked_study
from signature.risk._simulated_tail import Controls, Tail, tail_of
from signature.risk._usual_copulas import usual_copulas
from signature.risk.extremes._bounds import (
    STATISTICS,
    AggregateBounds,
    bounds_for,
    question_for,
)
from signature.simulation._choosing import setup_of
from signature.simulation._constants import for_margins, has_open_pairs
from signature.simulation._designs import DESIGNS
from signature.simulation._run import seeded
from signature.simulation._scenarios import stream_of
from signature.simulation._setup import NOTICEABLE_MISS, Setup, fit_in_words
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._tolerance import TOLERANCE

_CURVE, _ENTRIES_SHOWN = 60, 10


@dataclass(frozen=True, eq=False)
class _Simulation:
    """All that fixes the scenarios. The same draws under each copula make their differences more exact."""

    setups: dict[str, Setup]
    margins: list[Any]
    n: int
    beyond: float
    design: str
    seed: int

    @property
    def levels(self) -> Floats:
        """Those of the curve in the picture."""
        tail = self.beyond / self.n
        return 1 - np.geomspace(max(0.1, tail), max(tail / 5, 10 / self.n), _CURVE)

    @cached_property
    def controls(self) -> Controls:
        return Controls.of(self.margins, self.first.spec.labels, self.beyond, self.n)

    @property
    def first(self) -> Setup:
        return next(iter(self.setups.values()))

    def tails(self, executor: Executor | None = None) -> dict[str, Tail]:
        """Each copula's draws are one sequence, so each copula is one task."""
        valuation = Valuation(self.first.margins, self.n)
        streams = [
            stream_of(own, self.n, self.design if own.takes(self.design) else "random", self.seed, valuation)
            for own in self.setups.values()
        ]
        work = partial(tail_of, beyond=self.beyond, levels=self.levels, controls=self.controls)
        tails = map(work, streams) if executor is None else map_blocks(work, streams, executor)
        return dict(zip(self.setups, tails, strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class Aggregate(SpecResult, Tabular):
    """The answer of `aggregate`. The first copula is the one that `scenarios` takes.

    Attributes
    ----------
    table : DataFrame
        One row for each copula: the mean, VaR and ES of the sum; the Monte Carlo standard errors of the last
        two, NaN where none holds; the diversification benefit, which is the sum of the `standalone` VaRs less
        the VaR; the most by which the copula misses the matrix; and its tail gap, as in `scenarios`.
    contributions : DataFrame
        Each risk's mean loss in the scenarios behind the ES, with a column for each copula. They add up to
        it.
    var_contributions, var_contribution_errors : DataFrame
        The same for the VaR, with standard errors: each risk's mean loss given that the sum equals the VaR
        (Euler's allocation). They add up to it.
    standalone : Series
        Each risk's own VaR.
    copulas : dict
    p : float
    n : int
    spec : Spec
    left_out : dict
        For each usual copula that has no row, the reason.
    bounds : AggregateBounds or None
    sensitivity : DataFrame or None
    df : float or None
    seed : int or None
        With ``rng=seed`` the figures repeat. It is drawn at random if `rng` was None, and is None if `rng`
        was a Generator.
    """

    table: pd.DataFrame
    contributions: pd.DataFrame
    standalone: pd.Series[float]
    copulas: dict[str, Any]
    p: float
    n: int
    spec: Spec
    _curves: pd.DataFrame
    left_out: dict[str, str]
    bounds: AggregateBounds | None
    _simulation: _Simulation
    var_contributions: pd.DataFrame
    var_contribution_errors: pd.DataFrame
    sensitivity: pd.DataFrame | None
    df: float | None
    _margin_words: list[Words]
    family: str = "any"

    @property
    def var(self) -> float:
        """The value at risk under the first copula."""
        return float(self.table["VaR"].iloc[0])

    @property
    def es(self) -> float:
        """The expected shortfall under the first copula."""
        return float(self.table["ES"].iloc[0])

    @property
    def miss(self) -> float:
        """The most by which the first copula misses an entry."""
        return float(self.table["miss"].iloc[0])

    @property
    def spread(self) -> tuple[float, float]:
        """The least and the greatest VaR in the table, among the copulas that meet the matrix.

        If the first copula misses it, those count that come as close.
        """
        values = self.table["VaR"][self._comparable]
        return float(values.min()), float(values.max())

    @property
    def _comparable(self) -> pd.Series[bool]:
        return self.table["miss"] <= NOTICEABLE_MISS + (self.miss if self.miss > NOTICEABLE_MISS else 0)

    def verify(self) -> bool:
        """Measure each copula's miss anew, and draw the same scenarios again to re-check its figures."""
        simulation = self._simulation
        tables = _tables(simulation, _standalone(self.spec, simulation.margins, self.p))
        return (
            self.copulas == {name: setup.law for name, setup in simulation.setups.items()}
            and self.n == simulation.n
            and math.isclose(self.n * (1 - self.p), simulation.beyond)
            and all(_agree(getattr(self, name), table) for name, table in tables.items())
            and not any(
                self._miss_of(law) > stated + TOLERANCE
                for law, stated in zip(self.copulas.values(), self.table["miss"], strict=True)
            )
            and (self.bounds is None or self.bounds.verify())
        )

    def _miss_of(self, law: Any) -> float:
        if isinstance(law, Copula):
            return setup_of(law, self.spec, self._simulation.first.margins).miss
        return self.spec._miss_of(law)

    def _headline(self) -> str:
        first, row = self._simulation.first, self.table.iloc[0]
        missing = f", which {fit_in_words(self.spec, first.miss, first.worst)}" if first.missed else ""
        sentences = [
            f"VaR at {100 * self.p:g}% is {amount(self.var)} (standard error "
            f"{amount(row['VaR error'], 2)}) under "
            f"the {row.name} copula{missing}, from {self.n:,} scenarios.",
            reading_of(self.spec),
            f"The risks' own VaRs add up to {amount(self.standalone.sum())}.",
        ]
        if (np.abs(self.spec._ends()) < 1).any() or has_open_pairs(self.spec, self._simulation.margins):
            sentences.append("\nThe matrix does not fix the tail.")
        if self._comparable.sum() > 1:
            low, high = map(amount, self.spread)
            sentences.append(f"The table shows only some usual copulas, which give from {low} to {high}.")
        if self.bounds is not None:
            sentences.append(f"\nThe bounds cover all copulas. {self.bounds._headline()}")
        elif self.spec._measure.has_capital_bounds:
            sentences.append("For the range under all copulas, add bounds='var'.")
        return " ".join(sentences).replace(" \n", "\n")

    def _options(self) -> dict[str, Any]:
        return {
            "Measure": self.spec._measure.title,
            "Level": self.p,
            "Scenarios": self.n,
            "Design": self._simulation.design,
            **({} if self.bounds is None else {"Bounds": STATISTICS[self.bounds.statistic]}),
            **({} if self.df is None else {"Degrees of freedom": self.df}),
            "Seed": self.seed,
        }

    def _table(self) -> pd.DataFrame:
        sizes = self.table[["VaR", "ES"]].abs().to_numpy()
        places = max(0, 4 - int(math.log10(max(sizes[np.isfinite(sizes)].max(initial=0), 1e-9))))
        shown = self.table.map(lambda x: f"{x:z,.{places}f}")
        shown["miss"] = self.table["miss"].round(9).map("{:.2g}".format)
        shown["tail gap"] = self.table["tail gap"].map("{:.2f}".format)
        return shown.where(self.table.notna(), "none").rename_axis(None)

    def _footnote(self) -> str:
        sentences = []
        for name, whole, parts in (
            ("VaR", self.var, self.var_contributions),
            ("ES", self.es, self.contributions),
        ):
            if math.isfinite(whole):
                shares = (parts.iloc[:, 0] / (whole or 1)).sort_values(ascending=False)
                named = [f"{risk} ({x:z.0%})" for risk, x in shares.items()]
                sentences.append(f"Shares of the first {name}: {listing(named)}.")
        if unbounded := self._simulation.controls.unbounded:
            sentences.append(
                f"The ES has no standard error, because {listing(unbounded)} can gain without a variance."
            )
        if apart := list(self.table.index[~self._comparable]):
            sentences.append(f"Not in the range above, as they miss the matrix: {'; '.join(apart)}.")
        if "singular" in self.copulas:
            sentences.append(
                "A singular copula makes all risks equally extreme at once: it is a stress test, not a model."
            )
        sentences += [
            f"There is no row '{name}', because {reason}." for name, reason in self.left_out.items()
        ]
        if self.bounds is not None:
            sentences.append(self.bounds._footnote())
        return "\n".join(filter(None, sentences))

    def _last_lines(self) -> list[str]:
        footnote, stop = super()._last_lines()
        return [footnote, "" if self.sensitivity is None else _top_entries(self.sensitivity, self.spec), stop]


def _top_entries(table: pd.DataFrame, spec: Spec) -> str:
    top = table.head(_ENTRIES_SHOWN)
    places = max(0, 2 - math.floor(math.log10(top["swing"].max() or 1)))

    def with_errors(values: str, errors: str) -> list[str]:
        pairs = zip(top[values], top[errors], strict=True)
        return ["none" if math.isnan(x) else f"{x:z,.{places}f} ({e:,.{places}f})" for x, e in pairs]

    shown = top[["base", "down", "up"]].map("{:z.3f}".format)
    for side in "down", "up":
        shown[f"change {side}"] = with_errors(f"change {side}", f"error {side}")
    shown["swing"] = with_errors("swing", "swing error")
    if (top["basis"] == "slope").any():
        shown["slope"] = with_errors("slope", "slope error")
    remarks = zip(top["kind"].replace("given", ""), top["note"], top["basis"] == "slope", strict=True)
    notes = [
        ", ".join(filter(None, [kind, note, "ranked by slope" if sloped else ""]))
        for kind, note, sloped in remarks
    ]
    if any(notes):
        shown["note"] = notes
    shown.index = pd.Index(list(map(entry_name, top["entry"])))
    title = f"The entries that matter most ({len(top)} of {len(table):,}), with standard errors in brackets:"
    # The headline names the measure already.
    summary = table.attrs["summary"].partition(f" {reading_of(spec)}")[0]
    return f"\n{title}\n{shown.to_string()}\n{summary}"


def aggregate(
    spec: Any,
    margins: Any = None,
    p: float = 0.995,
    *,
    n: int = 200_000,
    copulas: Mapping[str, Copula] | None = None,
    bounds: str | None = None,
    sensitivity: str | None = None,
    step: float = USUAL_STEP,
    df: float | None = None,
    design: str = "random",
    rng: Seed = None,
    executor: Executor | None = None,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> Aggregate:
    """Value at risk and expected shortfall of the sum of some losses, under some usual copulas.

    They are the copula of `scenarios`; the Gaussian one and the t copula with 4 degrees of freedom, the
    nearest where none has the matrix; those two with the blanks and ranges at their least and greatest; and
    a singular copula. Other copulas with the matrix give figures far outside theirs: see `aggregate_bounds`.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
    margins
        As in `scenarios`. Losses are positive. Binary events have none, and their sum is a count.
    p : float
    n : int
        Scenarios for each copula.
    copulas : dict from names to copulas, optional
        More to compare.
    bounds : {"var", "es"}, optional
        Add the `aggregate_bounds` of this figure.
    sensitivity : {"var", "es"}, optional
        Add the `sensitivity` of this figure, in which each entry moves by `step`.
    step : float
    df : float, optional
        The first copula is the t copula with these degrees of freedom, or the nearest one.
    design : {"random", "sobol", "latin_hypercube", "lhs"}
        The standard errors are those of random draws, and usually too large for the others. "lhs" is
        short for "latin_hypercube".
    rng : int or numpy Generator, optional
    executor : concurrent.futures.Executor, optional
        Simulates the copulas side by side, one in each task, with the same figures as without it. Other
        processes need margins that they can unpickle. The searches, bounds and sensitivity stay in this one.
    time_limit : float or None
        Seconds to find the copulas, the sensitivity and the bounds.
    work_limit, measure, probabilities, progress
        As in `check`.

    Returns
    -------
    Aggregate

    See Also
    --------
    aggregate_bounds : The least and the greatest figure under all copulas.
    capital : The standard formula.
    signature.scenarios : The scenarios themselves.

    Examples
    --------
    >>> from scipy import stats
    >>> found = aggregate([[1, 0.5], [0.5, 1]], stats.norm(), 0.99, measure="pearson", rng=1)
    >>> list(found.copulas), round(found.var, 1)
    (['Gaussian', 't, df = 4'], 4.0)
    """
    one_of(design, "design", DESIGNS)
    require_executor(executor)
    spec, (rng, seed) = as_spec(spec, measure, probabilities), seeded(rng)
    if sensitivity is not None:
        one_of(sensitivity, "sensitivity", tuple(STATISTICS))
    figure = Figure.of(spec, margins, p, n, sensitivity or "var", df)
    step = step if sensitivity is None else checked_study(figure, step)
    if bounds is not None:
        one_of(bounds, "bounds", tuple(STATISTICS))
    chosen, level, state = figure.margins, figure.p, int(rng.integers(1 << 63))
    spec = for_margins(spec, chosen)
    question = None if bounds is None else question_for(spec, chosen, p, bounds)
    standalone = _standalone(spec, chosen, level)
    sizes = (standalone - _standalone(spec, chosen, level / 2)).to_numpy()
    with asking("aggregate", time_limit, progress, work_limit) as budget:
        (first := figure.first_setup(spec, budget)).warn()
        setups, left_out = usual_copulas(first, chosen, sizes + (sizes.mean() or 1) / 100, budget)
        for name, copula in (copulas or {}).items():
            if name in setups:
                raise InvalidInputError(
                    f"There is a copula called {name!r} already. Give yours another name."
                )
            setups[name] = setup_of(copula, spec, first.margins)
            left_out.pop(name, None)
        entries = (
            None if sensitivity is None else Study(figure, spec, state, budget).table(step, seed, design)
        )
        extremes = None if question is None else bounds_for(question, 0, budget)
    simulation = _Simulation(setups, chosen, figure.n, figure.beyond, design, state)
    for name, excess in zip(spec.labels, simulation.controls.excesses, strict=True):
        if excess == math.inf:
            warnings.warn(
                f"The margin of {name!r} has no mean, so the ES is infinite.", ModelWarning, stacklevel=2
            )
    return Aggregate(
        **_tables(simulation, standalone, executor),
        standalone=standalone,
        copulas={name: own.law for name, own in setups.items()},
        p=level,
        n=figure.n,
        spec=spec,
        left_out=left_out,
        bounds=extremes,
        sensitivity=entries,
        df=figure.df,
        _simulation=simulation,
        _margin_words=margins_in_words(spec._labels, margins, chosen),
    )._after(budget, seed)


def _tables(
    simulation: _Simulation, standalone: pd.Series[float], executor: Executor | None = None
) -> dict[str, Any]:
    """The fields of `Aggregate` that the scenarios give."""
    tails, setups = simulation.tails(executor), simulation.setups.values()
    table = pd.DataFrame([tail.figures for tail in tails.values()], pd.Index(list(tails), name="copula"))
    table["diversification"] = standalone.sum() - table["VaR"]
    table["miss"], table["tail gap"] = [own.miss for own in setups], [own.tail_gap for own in setups]
    by_risk = {
        field: pd.DataFrame({name: getattr(tail, field) for name, tail in tails.items()}, standalone.index)
        for field in ("contributions", "var_contributions", "var_contribution_errors")
    }
    curves = pd.DataFrame({name: tail.curve for name, tail in tails.items()}, simulation.levels)
    return {"table": table, "_curves": curves, **by_risk}


def _agree(stated: pd.DataFrame, found: pd.DataFrame) -> bool:
    alike = stated.index.equals(found.index) and stated.columns.equals(found.columns)
    return alike and np.allclose(stated, found, TOLERANCE, 0, equal_nan=True)


def _standalone(spec: Spec, margins: list[Any], p: float) -> pd.Series[float]:
    if spec._measure.takes_probabilities:
        return pd.Series(1.0 * (np.array(spec._measure.probabilities) > 1 - p), spec.lower.index, name="VaR")
    values = [quantiles(*own, np.array([p]))[0] for own in zip(margins, spec.labels, strict=True)]
    return pd.Series(values, spec.lower.index, float, name="VaR")
