"""How far does a matrix leave the capital open?"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import one_of, within_limit
from signature._base.arrays import Floats, Seed
from signature._base.beside import Beside
from signature._base.budget import Budget
from signature._base.display import Tabular, amount
from signature._base.limits import USUAL_TIME_LIMIT
from signature.errors import InvalidInputError, UndecidedError
from signature.questions._asking import asking, best_of_rounds, family_for, witness_if_found
from signature.questions._result import SpecResult
from signature.risk._inputs import amount_margins, probability
from signature.risk.extremes._evidence import figure_of, miss_of
from signature.risk.extremes._outer import Outer
from signature.risk.extremes._patchwork import PatchworkCopula
from signature.risk.extremes._question import Question
from signature.risk.extremes._search import extreme
from signature.risk.extremes._table import Aim
from signature.simulation._constants import for_margins
from signature.simulation._elliptical import hidden_ties
from signature.simulation._run import seeded
from signature.simulation._setup import NOTICEABLE_MISS
from signature.simulation._through_margins import require_reach, series_for
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._tolerance import TOLERANCE

STATISTICS = {"var": "VaR", "es": "ES"}
_SENSES = (-1, 1)
_MOST_VARIABLES, _MOST_ENTRIES = 1000, 1770
_LEAST_TAIL = 1e-6
_SHARP_SHARE, _CROSSING_SHARE = 1e-3, 5e-3


@dataclass(frozen=True, eq=False, repr=False)
class AggregateBounds(SpecResult, Tabular):
    """The answer of `aggregate_bounds`.

    Attributes
    ----------
    lower, upper : float
        The least and the greatest figure found. The figure of each witness is this or more extreme. Where
        the matrix fixes the figure they are equal, and good to about 0.5%.
    copulas : (Copula, Copula)
        The two witnesses, lower first. With the margins, each has the matrix.
    proven : (float, float)
        No distribution with the matrix and the margins has a figure outside these ends.
    miss : float
        0, unless no witness was found with exactly the matrix. Then it is the most by which one misses an
        entry, and `proven` holds for every matrix so close.
    p : float
    statistic : {"var", "es"}
    methods : (str, str)
        How each witness was found.
    spec : Spec
    seed : int or None
        With ``rng=seed`` the search repeats. None if `rng` was a Generator.
    """

    lower: float
    upper: float
    copulas: tuple[PatchworkCopula, ...]
    proven: tuple[float, ...]
    miss: float
    p: float
    statistic: str
    methods: tuple[str, ...]
    spec: Spec
    _margins: list[Any]
    _allotments: tuple[Floats, ...]
    _rare_ties: float
    """How far the matrix can move because simulated values, which stand for a continuous margin, repeat."""
    family: str = "any"

    @property
    def table(self) -> pd.DataFrame:
        """For each end: the figure that is attained, the proven limit, and how the witness was found."""
        columns = {"attained": [self.lower, self.upper], "proven": self.proven, "method": self.methods}
        return pd.DataFrame(columns, pd.Index(["lower", "upper"], name="end"))

    @property
    def sharp(self) -> bool:
        """Whether each end lies within 0.1% of its proven limit."""
        return all(map(_is_sharp, (self.lower, self.upper), self.proven))

    def verify(self) -> bool:
        """Re-check without a search or a simulation each witness's matrix and figure, and `proven`."""
        question = Question.of(self.spec, self._margins, self.p, self.statistic)
        outer, noise = Outer(question, self.miss), TOLERANCE * (abs(self.lower) + abs(self.upper))
        if not all(
            isinstance(witness, PatchworkCopula)
            and witness.labels == self.spec.labels
            and witness._is_sound()
            and miss_of(question, witness) <= self.miss + TOLERANCE
            and sense * proven >= sense * outer.end(sense, allotment) - noise
            for sense, witness, proven, allotment in zip(
                _SENSES, self.copulas, self.proven, self._allotments, strict=True
            )
        ):
            return False
        lower, upper = (figure_of(question, *own) for own in zip(self.copulas, _SENSES, strict=True))
        ends = _in_order(question, lower, upper, self.proven)
        return ends is not None and np.allclose(ends, (self.lower, self.upper), 0, noise)

    def _headline(self) -> str:
        title, miss = self.spec._measure.title, self.miss + self._rare_ties
        matrix = (
            f"{title} within {_rounded_up(miss):g} of the given" if miss else f"exactly the given {title}"
        )
        (low, high), figure = map(amount, self.proven), f"{STATISTICS[self.statistic]} at {100 * self.p:g}%"
        return (
            f"With these margins and {matrix}, the {figure} can be as low as {amount(self.lower)} and "
            "as high "
            f"as {amount(self.upper)}. It is proven to lie from {low} to {high}."
        )

    def _footnote(self) -> str:
        if self.miss:
            return "No distribution was found with exactly the matrix, as is usual on the boundary."
        if any("peeling" in method for method in self.methods):
            return "The matrix lies on or near the boundary, where the search falls further short."
        return ""

    def _options(self) -> dict[str, Any]:
        return {
            "Measure": self.spec._measure.title,
            "Level": self.p,
            "Statistic": STATISTICS[self.statistic],
            "Seed": self.seed,
        }


def _in_order(
    question: Question, lower: float, upper: float, proven: tuple[float, ...]
) -> tuple[float, float] | None:
    """Each witness's figure is known to a cell's width, so where the matrix fixes it the two cross a little.

    None if they cross by more.
    """
    if lower <= upper:
        return lower, upper
    levels = np.array([0.25, 0.75])
    size = abs(upper) + sum(float(np.ptp(risk.at(levels))) for risk in question.risks)
    if not lower - upper <= 2 * _CROSSING_SHARE * size:
        return None
    return (middle := min(max((lower + upper) / 2, proven[0]), proven[1])), middle


def _rounded_up(miss: float) -> float:
    unit = 10.0 ** math.floor(math.log10(miss))
    return math.ceil(miss / unit) * unit


def _is_sharp(attained: float, proven: float) -> bool:
    return abs(attained - proven) <= _SHARP_SHARE * abs(attained)


def aggregate_bounds(
    spec: Any,
    margins: Any,
    p: float = 0.995,
    statistic: str = "var",
    *,
    rng: Seed = 0,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    progress: bool | None = None,
) -> AggregateBounds:
    """The least and the greatest VaR or expected shortfall of a sum, over all copulas that give it a matrix.

    Each end comes with a witness to draw from, and with a proven limit beyond it. The true end lies between
    the two. The witnesses are extremes, and no models.

    Parameters
    ----------
    spec : square array, DataFrame or Spec
        Kendall's tau, Spearman's rho or Pearson correlations, with any blanks and ranges. At most 1,000
        variables, and 1,770 given entries: a whole matrix of 60.
    margins
        As in `scenarios`. Losses are positive.
    p : float
    statistic : {"var", "es"}
    rng : int or numpy Generator
        For the search. It is fixed by default, so that the answer repeats.
    time_limit, work_limit, measure, progress
        As in `check`.

    Returns
    -------
    AggregateBounds

    Raises
    ------
    UnattainableError
        If no distribution has the matrix, or none with these margins has one of its pairs.
    UndecidedError
        If none with these margins was found within 0.005 of the matrix.

    See Also
    --------
    aggregate : The figure under some usual copulas.

    References
    ----------
    Embrechts, Puccetti and Rueschendorf (2013), Model uncertainty and VaR aggregation.
    Bernard, Rueschendorf and Vanduffel (2017), Value-at-risk bounds with variance constraints.

    Examples
    --------
    >>> from scipy import stats
    >>> found = aggregate_bounds([[1, None], [None, 1]], stats.uniform(), p=0.9)
    >>> round(found.lower, 2), round(found.upper, 2), found.sharp, found.verify()
    (0.9, 1.9, True, True)
    """
    question = question_for(as_spec(spec, measure), margins, p, statistic)
    with asking("aggregate_bounds", time_limit, progress, work_limit) as budget:
        return bounds_for(question, rng, budget)


def question_for(spec: Spec, margins: Any, p: float, statistic: str) -> Question:
    one_of(statistic, "statistic", tuple(STATISTICS))
    if not spec._measure.has_capital_bounds:
        raise InvalidInputError(
            f"The bounds take Kendall's tau, Spearman's rho or Pearson correlations, and these are "
            f"{spec._measure.title}. Leave the bounds out."
        )
    if not spec._pairs_only:
        raise InvalidInputError("The bounds take a matrix, and this spec has larger entries. Leave them out.")
    within_limit(spec.d, _MOST_VARIABLES, "The number of risks in the bounds", "Add some of them up first.")
    within_limit(spec._given, _MOST_ENTRIES, "The number of given entries in the bounds", "Leave some blank.")
    if not _LEAST_TAIL <= (level := float(probability(p, "p"))) <= 1 - _LEAST_TAIL:
        raise InvalidInputError(f"p is {p}. For the bounds, give one at least {_LEAST_TAIL:g} from 0 and 1.")
    chosen = amount_margins(spec._labels, margins)
    question = Question.of(for_margins(spec, chosen), chosen, level, statistic)
    for risk in question.risks:
        if statistic == "es" and not math.isfinite(risk.moments.mean):
            raise InvalidInputError(
                f"The margin of {risk.name!r} has no mean, which the bounds on the ES need. Use "
                "statistic='var'."
            )
    return question


def bounds_for(question: Question, rng: Seed, budget: Budget) -> AggregateBounds:
    spec, member, (rng, seed), earlier = question.spec, None, seeded(rng), budget.work
    if spec._given and not question.is_about_the_copula:
        require_reach(series_for(spec, [risk.margin for risk in question.risks]))
    # A matrix of tau-b need not be that of any copula.
    if spec._given and (question.is_about_the_copula or not spec._measure.is_tau):
        member = best_of_rounds(budget, lambda turn: witness_if_found(spec, turn, family_for("any", spec)))
    first, second = rng.spawn(2)
    with Beside(budget, lambda own: extreme(Aim.of(question, 1), member, own, second)) as beside:
        lower = extreme(Aim.of(question, -1), member, budget, first)
        beside.wait_until()
    ends = lower, (upper := beside.result)
    miss = max(lower.miss, upper.miss)
    if miss > NOTICEABLE_MISS:
        raise UndecidedError(
            "No distribution with these margins was found to have the matrix: the search missed it "
            f"by {miss:.2g}. "
            + (
                "Raise time_limit."
                if budget.stopped
                else "The margins may not allow it. Give ranges for the entries."
            )
        )
    outer = Outer(question, miss := miss if miss > TOLERANCE else 0.0)
    allotments = tuple(map(outer.best_allotment, _SENSES))
    proven = tuple(map(float, map(outer.end, _SENSES, allotments)))
    if (figures := _in_order(question, lower.figure, upper.figure, proven)) is None:
        raise UndecidedError("The search ended before it had a witness for each end. Raise time_limit.")
    margins = [risk.margin for risk in question.risks]
    found = AggregateBounds(
        *figures,
        tuple(end.witness for end in ends),
        proven,
        miss,
        question.p,
        question.statistic,
        tuple(end.method for end in ends),
        spec,
        margins,
        allotments,
        hidden_ties(spec, margins),
    )._after(budget, seed)
    # As a step of `aggregate`, the bounds record their own work, which repeats them on their own.
    vars(found)["work"] -= earlier
    return found
