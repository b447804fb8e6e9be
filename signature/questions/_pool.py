"""What does a panel of experts say together?"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import as_float, is_number, one_of
from signature._base.arrays import Floats, Integers
from signature._base.display import Displayed, Tabular, counted
from signature._base.labels import listing
from signature._base.limits import USUAL_TIME_LIMIT
from signature.errors import InvalidInputError, ReadingWarning
from signature.questions._asking import asking
from signature.questions._check import Verdict, verdict_on
from signature.questions._opinions import RULES, Opinions
from signature.questions._panel import Panel
from signature.questions._result import SpecResult
from signature.solvers.families._any import ANY
from signature.spec._spec import Spec

WEIGHT_RULE = (
    "An entry's weight in a repair is 1 / (1/n + (spread / typical spread)^2), for n answers: 1 if only one "
    "expert gave it, n if all agree, and less the more they differ."
)


@dataclass(frozen=True, eq=False, repr=False)
class Pool(Tabular, SpecResult):
    """The answer of `pool`.

    Attributes
    ----------
    spec : Spec
        The pooled values, for any other question.
    verdict : Verdict
        Whether they are attainable.
    verdicts : dict
        The same for each expert, by name.
    how : {"mean", "range"}
    notes : tuple of str
        What was assumed in matching labels and measures, and the near misses in spelling.
    """

    spec: Spec
    verdict: Verdict
    verdicts: Mapping[str, Verdict]
    how: str
    notes: tuple[str, ...]
    _opinions: Opinions
    _remedy: str = "nearest(pool.spec, weights=pool.weights) repairs it, and moves disputed entries first."
    family = ANY.name
    _rows_shown = 5

    @property
    def status(self) -> str:
        """That of `verdict`."""
        return self.verdict.status

    @cached_property
    def _order(self) -> Integers:
        return np.argsort(-self._opinions.spread, kind="stable")

    @property
    def table(self) -> pd.DataFrame:
        """A row for each entry, the most disputed first.

        The columns are "entry", "answered" (the names), one for each expert, "pooled", "spread" and
        "weight". A range is a ``(low, high)`` pair. The spread is the weighted standard deviation of the
        answers, with the variance averaged over the two ends. The weight is that in `weights`.
        """
        return self._rows(self._order)

    def _rows(self, rows: Integers) -> pd.DataFrame:
        opinions, names, box = self._opinions, list(self.verdicts), self.spec._problem
        given = opinions.in_user_units(opinions.ends)[..., rows]
        answered = [tuple(names[k] for k in np.flatnonzero(who)) for who in opinions.answered.T[rows]]
        entries = [self.spec._labels.entry(opinions.subsets.members[row]) for row in rows]
        return pd.DataFrame(
            {
                "entry": pd.Series(entries, dtype=object),
                "answered": pd.Series(answered, dtype=object),
                **{name: _cells(given[:, k]) for k, name in enumerate(names)},
                "pooled": _cells(opinions.in_user_units(np.array([box.low, box.high]))[:, rows]),
                "spread": opinions.spread[rows],
                "weight": opinions.trust[rows],
            }
        )

    @property
    def experts(self) -> pd.DataFrame:
        """A row for each expert: "weight", "entries" given, "status" and "distance".

        The distance is the root mean square of the differences from the panel's mean, over the pooled
        entries that the expert gave.
        """
        verdicts = self.verdicts.values()
        return pd.DataFrame(
            {
                "weight": self._opinions.weights,
                "entries": [verdict.spec._given for verdict in verdicts],
                "status": [verdict.status for verdict in verdicts],
                "distance": self._opinions.distances,
            },
            index=pd.Index(list(self.verdicts), name="expert"),
        )

    @property
    def weights(self) -> pd.DataFrame:
        """For ``nearest(pool.spec, weights=pool.weights)``, which then moves disputed entries first.

        A pair has the weight ``1 / (1 / n + (spread / typical)**2)``, to four digits. Here n is the number
        of answers, or ``1 / sum(share**2)`` if their shares differ, and `typical` is the root mean square
        spread of the entries with several answers. One answer alone gives 1, and n that agree give n. A
        blank has NaN, and an entry of more than two variables counts 1.
        """
        return self.spec._labels.frame(self.spec._subsets.matrix(self._opinions.trust, np.nan, 1))

    @property
    def guaranteed(self) -> bool:
        """Whether the experts' own verdicts prove the pool attainable.

        In every measure the attainable set is convex. So a mean is attainable if all who have weight are
        attainable and gave the same entries, and a span if one attainable expert gave all its entries.
        """
        attainable = np.array([verdict.status == "attainable" for verdict in self.verdicts.values()])
        sound = attainable & self._opinions.answered.all(axis=1)
        return RULES[self.how].covers(sound[self._opinions.weights > 0])

    def verify(self) -> bool:
        """Pool the experts' values again, and re-check the evidence of every verdict without a solver."""
        specs = {name: verdict.spec for name, verdict in self.verdicts.items()}
        again = Opinions.of(Panel(specs, self.spec._labels, self.spec._measure, ()), self._opinions.weights)
        box = RULES[self.how].box(again)
        return (
            np.array_equal(again.ends, self._opinions.ends, equal_nan=True)
            and all(
                box.equals(spec._problem) and spec._measure == self.spec._measure
                for spec in (self.spec, self.verdict.spec)
            )
            and all(verdict.verify() for verdict in (self.verdict, *self.verdicts.values()))
        )

    def _options(self) -> dict[str, Any]:
        return super()._options() | {"Pooled by": self.how}

    def _about_the_experts(self) -> str:
        rule = RULES[self.how]
        lines = [rule.theorem] if self.guaranteed else []
        for status in ("unattainable", "undecided"):
            if names := [name for name, verdict in self.verdicts.items() if verdict.status == status]:
                lines.append(f"The values of {listing(names)} are {status} on their own.")
        return " ".join(lines) or rule.caveat

    def _title(self) -> str:
        return f"The {self.how} of {len(self.verdicts)} experts is {self.status}{self.spec._measure.shown()}"

    def _headline(self) -> str:
        return f"{self._title()}. {self._about_the_experts()}"

    def _table(self) -> pd.DataFrame | None:
        return self._disputes(self._rows_shown)

    def _disputes(self, most: int) -> pd.DataFrame:
        """Who is at each extreme, which fits a line for a panel of any size."""
        opinions, names = self._opinions, list(self.verdicts)
        rows = self._order[: min(most, np.count_nonzero(opinions.spread))]
        table, (low, high) = self._rows(rows), opinions.in_user_units(opinions.ends)[..., rows]

        def extreme(ends: Floats, sign: int) -> list[str]:
            who = np.nanargmax(sign * np.where(opinions.shares[:, rows] > 0, ends, np.nan), axis=0)
            return [f"{ends[k, row]:z.4g} ({names[k]})" for row, k in enumerate(who)]

        return table[["entry"]].assign(
            lowest=extreme(low, -1),
            highest=extreme(high, 1),
            pooled=[f"{x[0]:z.4g} to {x[1]:z.4g}" if isinstance(x, tuple) else x for x in table["pooled"]],
            spread=table["spread"],
        )

    def _footnote(self) -> str:
        opinions = self._opinions
        disputed, alone = np.count_nonzero(opinions.spread), ((opinions.shares > 0).sum(axis=0) == 1).sum()
        counts = (
            f"Of {counted(self.spec._given, 'entry', 'entries')}: {disputed:,} disputed, "
            f"{self.spec._given - disputed - alone:,} agreed, {alone:,} from one expert. "
            f"Blank: {counted(self.spec._blanks, 'pair')}."
        )
        return f"{counts}\n{self._remedy}" if self.status == "unattainable" else counts

    def _in_full(self) -> Displayed:
        return _InFull(self)


class _InFull(Displayed):
    """A pool with the reason for its verdict, and its table of experts."""

    _rows_shown = 10

    def __init__(self, found: Pool) -> None:
        self._pool, self.work, self.timed_out = found, found.work, found.timed_out

    def _headline(self) -> str:
        return f"{self._pool._headline()}\n{self._pool.verdict.reason}"

    def __repr__(self) -> str:
        experts = self._pool.experts.rename_axis(None).to_string(float_format="{:.4f}".format, na_rep="")
        table, _, _ = self._shortened()
        parts = [self._headline(), experts]
        if table is not None:
            parts.append(f"Most disputed:\n{table.to_string(float_format='{:z.4f}'.format, index=False)}")
        return "\n\n".join([*parts, "\n".join(filter(None, self._last_lines()))])

    def _table(self) -> pd.DataFrame:
        return self._pool._disputes(self._rows_shown)

    def _footnote(self) -> str:
        return self._pool._footnote()


def _cells(ends: Floats) -> pd.Series[Any]:
    cells = [(low, high) if low < high else low for low, high in ends.T.tolist()]
    return pd.Series(cells, dtype=object if (ends[0] < ends[1]).any() else float)


def pool(
    opinions: Any,
    weights: Any = None,
    how: str = "mean",
    *,
    measure: str | None = None,
    probabilities: Any = None,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    progress: bool | None = None,
) -> Pool:
    """Pool the matrices of several experts, and say where they disagree and whether the pool is attainable.

    Labels are matched in any order, ignoring case and spaces, and an expert may cover only some variables.
    A near miss in spelling stays a variable of its own, with a `ReadingWarning`.

    Parameters
    ----------
    opinions : dict from names to matrices, or a list of matrices
        Each is a square array, DataFrame, Spec or Signature. Those of a list are "expert 1" and so on.
    weights : dict or Series by name, or list, optional
        For "mean": how much each expert counts, on any scale. With 0 an expert is compared, but not counted.
    how : {"mean", "range"}
        For each entry, over the experts who answered it: the weighted mean, end by end for ranges; or the
        range from the lowest answer to the highest.
    measure : {"kendall", "pearson", "spearman", "blomqvist", "binary", "tail"}, optional
        For the experts who state none. By default that of the others, else Kendall's tau. An expert who
        states another is refused.
    probabilities : number, list, or dict or Series by label
        For "binary", where the experts give none. All that are given must agree.
    time_limit : float or None
        Seconds for all the verdicts, that of the pool first. Those not reached are "undecided".
    work_limit : int, optional
        The same limit in work, which repeats exactly.
    progress : bool, optional
        By default a long search shows progress on a terminal or in a notebook.

    Returns
    -------
    Pool

    See Also
    --------
    nearest : Repairs an unattainable pool, with `Pool.weights`.
    convert : Brings an expert's values into another measure.

    Examples
    --------
    >>> ann = sg.Spec.from_tau({("fire", "storm"): 0.2, ("storm", "flood"): 0.5})
    >>> bob = sg.Spec.from_tau({("storm", "fire"): 0.6, ("storm", "flood"): 0.5})
    >>> panel = pool({"Ann": ann, "Bob": bob}, weights={"Ann": 3, "Bob": 1})
    >>> panel.spec.tau("fire", "storm"), panel.status, panel.guaranteed
    ((0.3, 0.3), 'attainable', True)
    """
    one_of(how, "how", tuple(RULES))
    if weights is not None and not RULES[how].takes_weights:
        raise InvalidInputError("A span does not depend on weights. Leave them out, or pool by the mean.")
    with asking("pool", time_limit, progress, work_limit) as budget:
        panel = Panel.of(opinions, measure, probabilities)
        answers, notes = Opinions.of(panel, _shares(weights, list(panel.specs))), list(panel.notes)
        if not len(answers.subsets):
            raise InvalidInputError("No expert with any weight gives an entry, so there is nothing to pool.")
        if answers.left_out:
            lost = counted(answers.left_out, "entry", "entries")
            notes.append(f"The pool leaves blank {lost} that only experts of weight 0 gave.")
        for note in notes:
            warnings.warn(note, ReadingWarning, stacklevel=2)
        specs = panel.specs.values()
        spec = Spec._of(panel.labels, RULES[how].box(answers), measure=panel.measure)
        spec._stated, spec._from_ties = all(x._stated for x in specs), any(x._from_ties for x in specs)
        spec._origins = tuple(dict.fromkeys(path for x in specs for path in x._origins))
        verdict = verdict_on(spec, budget, ANY.name)._after(budget)
        verdicts = {name: verdict_on(x, budget, ANY.name)._after(budget) for name, x in panel.specs.items()}
        return Pool(spec, verdict, verdicts, how, tuple(notes), answers)._after(budget)


def _shares(weights: Any, names: list[str]) -> Floats:
    if weights is None:
        weights = [1] * len(names)
    if isinstance(weights, Mapping | pd.Series):
        given = {str(name): weight for name, weight in weights.items()}
        if unknown := [repr(name) for name in given if name not in names]:
            raise InvalidInputError(
                f"The weights name {listing(unknown)}, but the experts are {listing(list(map(repr, names)))}."
            )
        if missing := [name for name in names if name not in given]:
            raise InvalidInputError(f"There is no weight for {listing(missing)}. Give one for each expert.")
        weights = [given[name] for name in names]
    if isinstance(weights, str) or not np.iterable(weights) or len(weights := list(weights)) != len(names):
        raise InvalidInputError(f"Give one weight for each of {listing(names)}, in that order or by name.")
    for name, weight in zip(names, weights, strict=True):
        if not is_number(weight) or not 0 <= as_float(weight) < np.inf:
            raise InvalidInputError(f"The weight of {name} is {weight!r}. Give a finite number, 0 or more.")
    shares = np.array(list(map(as_float, weights)))
    if not shares.any():
        raise InvalidInputError("Every weight is 0. Give some expert a positive weight.")
    shares /= shares.max()
    return np.asarray(shares / shares.sum())
