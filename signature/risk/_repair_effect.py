"""What a repair of the matrix does to the VaR or expected shortfall of a sum."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arrays import Seed
from signature._base.budget import Budget
from signature._base.display import amount
from signature._base.limits import USUAL_TIME_LIMIT, stop_notice
from signature.copulas.margins._margins import is_constant, quantiles
from signature.errors import InvalidInputError, OutOfReachError, UnattainableError, UndecidedError
from signature.questions._asking import asking
from signature.questions._repair import Repair
from signature.risk._figure import Figure, reading_of
from signature.risk._sensitivity import Study, checked_study
from signature.risk._smoothed import error_of
from signature.simulation._moments import Moments
from signature.simulation._run import seeded
from signature.simulation._setup import Setup, fit_in_words
from signature.spec._spec import Spec


def repair_effect(
    repair: Repair,
    margins: Any = None,
    p: float = 0.995,
    *,
    statistic: str = "var",
    df: float | None = None,
    n: int = 200_000,
    rng: Seed = None,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """The VaR or expected shortfall of the sum before and after a repair, where a copula gives one.

    Parameters
    ----------
    repair : Repair
    margins, p, statistic, df, n, rng, time_limit, work_limit, progress
        As in `sensitivity`.

    Returns
    -------
    DataFrame
        The rows "before" and "after" have the `figure` and `error` that `aggregate` gives, its `copula` and
        that copula's `miss`. There is no figure before if no copula was found that has the given matrix.
        For a full Pearson matrix, `formula` is the sum's mean plus ``sqrt(c' R c)``, where c is each risk's
        own figure less its mean; that needs no distribution.

        Its `attrs` has "summary", "seed", "work" and "timed_out". "by_slopes" is the sum of each change times
        its slope at the repaired matrix, and has a "by_slopes_error".

    See Also
    --------
    sensitivity : Gives weights that steer a repair away from the entries that matter.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> repair = sg.nearest([[1, 0.9, 0.9], [0.9, 1, 0], [0.9, 0, 1]], measure="pearson")
    >>> repair_effect(repair, norm(), rng=1)["formula"].round(1).to_dict()
    {'before': 6.6, 'after': 6.4}
    """
    if not isinstance(repair, Repair):
        raise InvalidInputError(f"repair_effect takes the result of nearest, not {type(repair).__name__}.")
    figure, (rng, seed) = Figure.of(repair.spec, margins, p, n, statistic, df), seeded(rng)
    checked_study(figure)
    state, rows = int(rng.integers(1 << 63)), dict[str, list[Any]]()
    with asking("repair_effect", time_limit, progress, work_limit) as budget:
        sentences = []
        for when, spec in ("before", repair.spec), ("after", repair.repaired):
            setup = _setup(figure, spec, budget, may_miss=when == "after")
            if isinstance(setup, str):
                rows[when] = [math.nan, math.nan, None, math.nan]
                sentences.append(f"There is no {figure.name} {when} the repair: {setup}.")
                continue
            value, error = figure.under(setup, state)
            rows[when] = [value, error, setup.name, setup.miss]
            missing = f", which {fit_in_words(spec, setup.miss, setup.worst)}" if setup.missed else ""
            sentences.append(
                f"The {figure.title} {when} the repair is {amount(value)} (standard error "
                f"{amount(error, 2)}), under the {setup.name} copula{missing}."
            )
        worth, doubt, words = _by_slopes(figure, repair, state, budget)
    table = pd.DataFrame(list(rows.values()), list(rows), ["figure", "error", "copula", "miss"])
    if table["copula"].nunique() > 1:
        sentences.append("The copulas differ in kind, and that too moves the figure.")
    if repair.spec._measure.assumes_normal_margins and repair.spec._is_full_matrix:
        table["formula"] = _formula(figure, repair)
        before, after = (amount(x) if math.isfinite(x) else "none" for x in table["formula"])
        sentences.append(f"The standard formula, plus the mean, gives {before} before and {after} after.")
    sentences += [words, reading_of(repair.spec), stop_notice(budget.work) if budget.stopped else ""]
    table.attrs = {
        "by_slopes": worth,
        "by_slopes_error": doubt,
        **{name: getattr(figure, name) for name in ("statistic", "p", "df", "n")},
        "measure": repair.measure,
        "seed": seed,
        "work": budget.work,
        "timed_out": budget.stopped,
        "summary": " ".join(filter(None, sentences)),
    }
    return table


def _setup(figure: Figure, spec: Spec, budget: Budget, *, may_miss: bool) -> Setup | str:
    """The copula, or the reason why there is none."""
    if spec._overshoot:
        return "no distribution has that matrix"
    try:
        setup = figure.first_setup(spec, budget)
    except OutOfReachError:
        return "no distribution with these margins has that matrix"
    except UnattainableError:
        return "no distribution has that matrix"
    except UndecidedError:
        return "no copula was found within the limit"
    # The nearest copula would be a repair itself.
    return "no usual copula was found that has that matrix" if setup.missed and not may_miss else setup


def _by_slopes(figure: Figure, repair: Repair, state: int, budget: Budget) -> tuple[float, float, str]:
    if repair.changes.empty:
        return 0.0, 0.0, ""
    study, labels = Study(figure, repair.repaired, state, budget), repair.spec._labels
    changes = dict(zip(map(labels.subset, repair.changes["entry"]), repair.changes["change"], strict=True))
    worth = np.array([changes.get(pair, 0.0) for pair in study.pairs]) @ study.slopes
    value, error = float(worth[0]), float(error_of(worth))
    words = (
        f"To first order, by the slopes under the {study.base.name} copula, the changes are worth "
        f"{amount(value, 3)} (standard error {amount(error, 2)})."
    )
    return value, error, words


def _formula(figure: Figure, repair: Repair) -> list[float]:
    means, charges = [], []
    for margin, name in zip(figure.margins, repair.spec.labels, strict=True):
        own = mean = float(quantiles(margin, name, np.array([figure.p]))[0])
        if not is_constant(margin):
            moments = Moments.of(margin, name)
            mean = float(moments.integral(0, 1))
            own = float(moments.integral(figure.p, 1)) / (1 - figure.p) if figure.is_shortfall else own
        means.append(mean)
        charges.append(own - mean)
    if not np.isfinite(c := np.array(charges)).all():
        return [math.nan] * 2
    squares = [float(c @ spec._ends()[0] @ c) for spec in (repair.spec, repair.repaired)]
    return [sum(means) + math.sqrt(x) if x >= 0 else math.nan for x in squares]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RepairWithEffect(Repair):
    """What the command line shows and saves, when it is given margins."""

    effect: pd.DataFrame
    sensitivity: pd.DataFrame | None
    """The table that gave the weights."""

    @staticmethod
    def of(repair: Repair, effect: pd.DataFrame, weights: pd.DataFrame | None) -> RepairWithEffect:
        own = {field.name: getattr(repair, field.name) for field in fields(repair)}
        whole = RepairWithEffect(**own, effect=effect, sensitivity=weights)
        runs: list[Any] = [vars(repair), effect.attrs, *([] if weights is None else [weights.attrs])]
        # Each step had the whole limit, so the longest one's work repeats them all.
        vars(whole).update(work=max(x["work"] for x in runs), timed_out=any(x["timed_out"] for x in runs))
        return whole

    def _footnote(self) -> str:
        return "\n".join(filter(None, [self.effect.attrs["summary"], super()._footnote()]))
