"""Where is the trouble, and how widespread is it?"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import whole_number
from signature._base.arrays import Floats
from signature._base.budget import SECOND, Budget
from signature._base.display import Displayed, counted
from signature._base.labels import entry_name, listing
from signature._base.limits import USUAL_TIME_LIMIT
from signature.extremal._subsets import agreement_to_tau
from signature.questions._asking import asking, decision_on, family_for, other_readings
from signature.questions._bounds import Bounds, first_bounds, narrowed, without_search
from signature.questions._check import Verdict, verdict_on
from signature.questions._clash import culprit_in
from signature.questions._conflicts import Survey, distinct, survey
from signature.questions._result import SpecResult
from signature.solvers.families._family import Family
from signature.solvers.semidefinite._squares import shortened
from signature.solvers.settings import LARGE
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._culprit import Culprit
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._tolerance import TOLERANCE

_MOST_NAMED = 3
# Past `LARGE` variables the last digits of a range are slow to find. The result says if it may be wider.
_WORK_FOR_A_RANGE = SECOND
# Longer conflicts have no end, so the search for them has a fixed allowance.
_WORK_TO_SURVEY = 12 * SECOND


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(SpecResult):
    """The answer of `diagnose`.

    Attributes
    ----------
    conflicts : list of Inequality
        The worst first: that whose entries must all move farthest. As far as possible they share no entry.
    count : int
        All the conflicts among three variables. If there is none, the longer ones that were met.
    spec : Spec
    family : str
    """

    conflicts: list[Inequality]
    count: int
    spec: Spec
    family: str
    _verdict: Verdict
    _survey: Survey
    _alone: Mapping[int, Bounds | None]
    """For each row that may be enough to change: the values that repair the whole, or None if unsettled."""
    _most: int = 10
    _readings: str = ""
    """Whether the values are attainable in another measure."""
    _culprit: Culprit | None = None

    @property
    def status(self) -> str:
        """As in `Verdict`."""
        return self._verdict.status

    @property
    def entries(self) -> pd.DataFrame:
        """The entries in conflict, by their share of it, in which each conflict counts by its size.

        Where `alone` is "yes", any value from `lower` to `upper` makes the whole attainable. Those entries
        come first, by the least change. Where it is "unknown", the search did not settle it. Past 24
        variables each range gets a fixed allowance of work, and the headline says if one may be wider.
        """
        box, ends = self.spec._problem, np.full((2, self.spec._given), np.nan)
        given, alone = np.empty(len(box)), np.full(len(box), "no", object)
        for size, (rows, _) in box.subsets.by_size.items():
            given[rows] = agreement_to_tau(box.middle[rows], size)
        for row, found in self._alone.items():
            alone[row] = "yes" if found else "unknown"
            ends[:, row] = np.round(found.attained.range(*found.entries[0]), 10) + 0.0 if found else np.nan
        columns = {"given": given, "conflicts": self._survey.counts.astype(int), "share": self._shares}
        table = pd.DataFrame(columns | {"alone": alone, "lower": ends[0], "upper": ends[1]})
        table.insert(0, "entry", list(map(self.spec._labels.entry, box.subsets.members)))
        order = np.lexsort((-self._shares.round(12), np.abs(ends - given).min(axis=0).round(9)))
        return table.iloc[order[self._shares[order] > 0]].reset_index(drop=True)

    @property
    def variables(self) -> pd.DataFrame:
        """Every variable, by the share of the conflict that falls on its entries."""
        subsets = self.spec._subsets
        columns = {
            "entries": subsets.load(np.sign(self._shares)).astype(int),
            "share": subsets.load(self._shares / subsets.sizes),
        }
        table = pd.DataFrame(columns, self.spec.lower.index)
        return table.iloc[np.argsort(-table["share"].round(12).to_numpy(), kind="stable")]

    def verify(self) -> bool:
        """Re-check without a solver the verdict, each listed conflict, and each repair by one change."""
        spec, verdict = self.spec, self._verdict
        return (
            verdict.spec is spec
            and verdict.family == self.family
            and verdict.verify()
            and bool(self.conflicts) == (self.status == "unattainable")
            and all(self._scope.refutes(conflict, spec, TOLERANCE) for conflict in self.conflicts)
            and all(
                found.spec._problem.equals(_without(spec, row)._problem)
                and found.family == self.family
                and found.verify()
                for row, found in self._alone.items()
                if found
            )
        )

    @property
    def _shares(self) -> Floats:
        return self._survey.loads / (self._survey.loads.sum() or 1)

    def _headline(self) -> str:
        if not self.conflicts:
            return self._verdict._headline()
        spec, variables, tested = self.spec, self.variables, self._survey.triples
        spread = f"No three variables conflict, but a search met {counted(self.count, 'longer conflict')}"
        if tested:
            spread = f"Conflicts in {self.count:,} of {counted(tested, 'triple')} ({self.count / tested:.2%})"
        entries = f"{int((self._shares > 0).sum()):,} of {counted(spec._given, 'entry', 'entries')}"
        first = [f"{label} ({share:.0%})" for label, share in variables["share"].head(_MOST_NAMED).items()]
        others = [f"({listing(x.variables)})" for x in self.conflicts[1 : 1 + _MOST_NAMED]]
        involved = f"{int((variables['entries'] > 0).sum()):,} of {spec.d:,} variables"
        lines = [
            f"{self._verdict._title()}. {spread}, on {entries} and {involved}.",
            f"Most involved: {listing(first)}.",
            f"The worst: {self.conflicts[0]._explained(spec, '', self._culprit)}",
            f"The next: {', '.join(others)}." if others else "",
            self._remedy(),
        ]
        return "\n".join(filter(None, lines)) + self._readings

    def _remedy(self) -> str:
        if enough := sum(found is not None for found in self._alone.values()):
            entry, low, high = self.entries.iloc[0][["entry", "lower", "upper"]]
            # Rounding inwards keeps the printed ends safe to use.
            short = math.ceil(round(low * 1e4, 5)) / 1e4, math.floor(round(high * 1e4, 5)) / 1e4
            values = (
                f"{low:z.10g}"
                if short[0] > short[1]
                else " to ".join(dict.fromkeys(f"{x:zg}" for x in short))
            )
            instead = f" {counted(enough - 1, 'other entry', 'other entries')} would do instead."
            others = instead if enough > 1 else ""
            if not all(found.sharp for found in self._alone.values() if found):
                others += " Values further out may do too: leave the entry blank, and use bounds."
            return f"One change is enough: {self.spec._measure.symbol}{entry_name(entry)} = {values}.{others}"
        known = f"At least {max(distinct(self._survey.listed, 0)[1], 2)} entries must change"
        known = "No single change was found to be enough" if self._alone else known
        return f"{known}: use nearest with objective='fewest'."

    def _in_full(self) -> Displayed:
        return self if self.conflicts else self._verdict._in_full()

    def _options(self) -> dict[str, Any]:
        return super()._options() | {"Most conflicts": self._most}

    def _footnote(self) -> str:
        return self._verdict._footnote()

    def _table(self) -> pd.DataFrame | None:
        table = self.entries
        if not any(self._alone.values()):
            return table.iloc[:, :4]
        ends = table[["lower", "upper"]].itertuples(index=False)
        ranges = [" to ".join(dict.fromkeys(f"{end:z.4f}" for end in own)) for own in ends]
        words = {"no": "no value", "unknown": "not settled"}
        alone = [words.get(answer, own) for answer, own in zip(table["alone"], ranges, strict=True)]
        return table.iloc[:, :4].assign(**{"enough alone": alone})


def diagnose(
    spec: Any,
    *,
    most: int = 10,
    family: str = "any",
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> Diagnosis:
    """Show how widespread the conflicts in a matrix are, and which entries and variables cause them.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
    most : int
        How many conflicts to list.
    family : {"any", "elliptical"}
    time_limit : float or None
        Seconds, after which the single changes that are not settled stand as "unknown".
    work_limit : int, optional
        The same limit in work, which repeats exactly: see `work` on the result. Given alone, it lifts
        the default time limit.
    measure, probabilities, progress
        As in `check`.

    Returns
    -------
    Diagnosis

    See Also
    --------
    check : The verdict alone.
    nearest : The repair.

    Examples
    --------
    >>> found = diagnose(Spec.from_tau({("a", "b"): 0.9, ("b", "c"): 0.8, ("a", "c"): 0.1}))
    >>> found.conflicts
    [Inequality(-tau(a, b) + tau(a, c) - tau(b, c) >= -1)]
    >>> found.entries.set_index("entry").loc[[("a", "c")], ["lower", "upper"]].to_numpy()
    array([[0.7, 0.9]])
    """
    most = whole_number(most, "most", least=1)
    with asking("diagnose", time_limit, progress, work_limit) as budget:
        spec = as_spec(spec, measure, probabilities)
        within, verdict = (
            family_for(family, spec, bounded=True),
            verdict_on(spec, budget, family)._after(budget),
        )
        if verdict.inequality is None:
            nothing = Survey(0, 0, np.zeros(spec._given), np.zeros(spec._given), [])
            return Diagnosis([], 0, spec, family, verdict, nothing, {}, most)._after(budget)
        known = verdict.inequality._halfspace(spec._labels)[0]
        found = survey(spec._problem, within, known, budget.at_most(_WORK_TO_SURVEY))
        conflicts = [
            labelled_inequality(spec, shortened(row.halfspace, spec._problem, TOLERANCE))
            for row in distinct(found.listed, most)[0]
        ]
        alone, readings = _single_changes(spec, within, found, budget), other_readings(spec, within)
        words = readings, culprit_in(conflicts[0], spec, within)
        return Diagnosis(conflicts, found.found, spec, family, verdict, found, alone, most, *words)._after(
            budget
        )


def _without(spec: Spec, row: int) -> Spec:
    return spec._without(spec._subsets.members[row])


def _single_changes(spec: Spec, family: Family, found: Survey, budget: Budget) -> dict[int, Bounds | None]:
    """Only an entry that is in every conflict can be enough. Each conflict that is met rules out more."""
    suspects = np.flatnonzero(found.counts == found.found)
    waiting: list[int] = suspects[np.argsort(-found.loads[suspects], kind="stable")].tolist()
    alone: dict[int, Bounds | None] = dict.fromkeys(waiting)
    for turn in budget.rounds(growth=4):
        for row in list(waiting):
            if row not in waiting or turn.expired:
                continue
            own, cuts = turn.share(1 / min(len(waiting) - waiting.index(row), 3)), turn.cuts
            if alone[row] is None:
                rest = _without(spec, row)
                evidence = decision_on(rest, family, TOLERANCE, own, "any").evidence
                if isinstance(evidence, Halfspace):
                    along = evidence.along(spec._subsets)
                    alone = {other: ends for other, ends in alone.items() if along[other] or ends}
                    waiting = [other for other in waiting if other in alone]
                    continue
                if evidence is not None:
                    goal = spec._subsets.take(np.array([row]))
                    alone[row] = first_bounds(rest, family, goal, evidence, 0.0)
            if (ends := alone[row]) is not None:
                alone[row] = narrowed(ends, own.at_most(_WORK_FOR_A_RANGE) if spec.d > LARGE else own)
            settled = ends is not None and (ends._ends.done or spec.d > LARGE)
            if settled or not (own.expired or turn.cuts > cuts):
                waiting.remove(row)
        if not waiting:
            break
    return {row: ends and without_search(ends) for row, ends in alone.items()}
