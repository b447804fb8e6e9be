"""The answer of `nearest`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from signature._base.arrays import Floats, Integers
from signature._base.display import MOST_ROWS_SHOWN, Tabular, counted
from signature.copulas.elliptical._links import IDENTITY
from signature.extremal._subsets import agreement_to_tau
from signature.questions._asking import matrix_within, rounding_advice
from signature.questions._gaussian_alternative import GaussianAlternative
from signature.questions._result import SpecResult
from signature.solvers.families._family import Family
from signature.spec._box import Box
from signature.spec._measure import Law
from signature.spec._spec import Spec
from signature.spec.certificates._branching import Branching
from signature.spec.certificates._choices import Choices, Coordinates, choices_for
from signature.spec.certificates._claims import agree, floor_of, is_on_grid, is_repair_of
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import SHARP, TOLERANCE
from signature.spec.certificates._variance_halfspace import (
    VarianceHalfspace,
    floor_shrinkage,
    in_correlations,
)
from signature.spec.certificates._witness import means_of


@dataclass(frozen=True, eq=False, repr=False)
class Repair(SpecResult, Tabular):
    """The answer of `nearest`.

    Attributes
    ----------
    copula : Copula
        Has the repaired values. For "binary" it is an `EventLaw`.
    distance : float
        In the units of the `objective`, over the given entries, each pair counted once.
    lower_bound : float
        No attainable values lie closer than this; with a `step`, none on its grid.
    optimal : bool
        Whether the repair is proven closest in its `metric`. In the measure itself, the two then agree to
        about 1e-7. Under "fewest", its weighted total change is then the least too.
    metric : str
        "tau" or the name of the measure; "correlation" for an elliptical repair of another measure by
        "squares" or "absolute".
    inequality : Inequality or None
        The proof of a positive `lower_bound`, unless that takes several `inequalities`.
    method : str
    spec : Spec
        What was given.
    repaired : Spec
        The same entries after the repair, with the blanks still open: pass it to `bounds` or `complete`.
    family : str
    min_eigenvalue : float
    objective : {"squares", "absolute", "largest", "fewest"}
    step : float or None
    gaussian : bool or None
        Whether a Gaussian copula has `matrix`. A least repair lies on the boundary, where often none does.
        None for binary events, tail dependence, entries larger than pairs, and more than 500 variables.
    gaussian_distance : float or None
        If not, the `distance` of the repair with ``family="elliptical"``, by squares and without a step.
        That search has a fixed allowance of work, and may wait until this is first asked for.
        Infinite if it found no Gaussian copula that keeps the fixed entries.
    work : int
    timed_out : bool
    """

    copula: Law
    distance: float
    lower_bound: float
    optimal: bool
    metric: str
    inequality: Inequality | None
    method: str
    spec: Spec
    repaired: Spec
    _objective: Objective
    family: str = "any"
    _rows: Integers | None = None
    """The given entries that the objective has."""
    min_eigenvalue: float = 0.0
    objective: str = "squares"
    step: float | None = None
    _filled: Box | None = None
    """With a step: the one number of every pair, after the given rows in their order."""
    _branching: Branching | None = None
    _gaussian: GaussianAlternative | None = None

    @property
    def gaussian(self) -> bool | None:
        return None if self._gaussian is None else self._gaussian.has_the_matrix

    @property
    def gaussian_distance(self) -> float | None:
        return None if self._gaussian is None or self.gaussian else self._gaussian.distance

    @property
    def total_change(self) -> float:
        """The sum of the sizes of all changes, without weights."""
        rows, old, new = self._changed_rows, self.spec._problem, self.repaired._problem
        return float(np.abs(old.excess(new.low) * old.subsets.tau_per_agreement)[rows].sum())

    @property
    def inequalities(self) -> list[Inequality]:
        """All that the proof of `lower_bound` uses. A search by cases has many."""
        cases = [] if self._branching is None else self._branching.halfspaces()
        if self._coordinates != Coordinates():
            cases = [
                replace(x, link=self._coordinates.link)
                for x in cases
                if isinstance(x, VarianceHalfspace) and not self.min_eigenvalue
            ]
        return [*filter(None, [self.inequality]), *(labelled_inequality(self.spec, x) for x in cases)]

    @property
    def matrix(self) -> pd.DataFrame:
        """The matrix of the copula. Entries that did not change stand exactly as given."""
        return self.spec._frame(self._matrix)

    @property
    def changes(self) -> pd.DataFrame:
        """The entries that changed, largest first. For a range, `given` is its nearer end."""
        return self._changes(None)

    @property
    def table(self) -> pd.DataFrame:
        """The same as `changes`."""
        return self.changes

    @cached_property
    def _changed_rows(self) -> Integers:
        old, new = self.spec._problem, self.repaired._problem
        return np.flatnonzero((new.low != old.low) | (new.high != old.high))

    def _changes(self, most: int | None) -> pd.DataFrame:
        old, new = (spec._problem.take(self._changed_rows) for spec in (self.spec, self.repaired))
        values = np.array([np.clip(new.low, old.low, old.high), new.low])
        for size, (same_size, _) in old.subsets.by_size.items():
            values[:, same_size] = agreement_to_tau(values[:, same_size], size)
        rows = np.argsort(-np.abs(values[1] - values[0]).round(10), kind="stable")[:most]
        given, repaired = values[:, rows]
        entries = pd.Series(list(map(self.spec._labels.entry, old.subsets.take(rows).members)), dtype=object)
        return pd.DataFrame(
            {"entry": entries, "given": given, "repaired": repaired, "change": repaired - given}
        )

    def verify(self) -> bool:
        """Re-check without a solver the copula, the fixed entries, the distance, its floor and `optimal`."""
        scope, spec, objective = self._scope, self.spec, self._objective
        if not (
            scope.attains(self.copula, self.repaired)
            and (spec.labels, spec._measure) == (self.repaired.labels, self.repaired._measure)
            and (self.metric, self.objective) == (scope.metric(spec._measure, objective.kind), objective.norm)
            and is_repair_of(
                spec._problem, self.repaired._problem, means_of(self.copula, spec._problem, spec._measure)
            )
            and objective.is_part_of(spec._problem, self._rows)
            and objective.hard_miss(means_of(self.copula, objective.box, spec._measure)) <= 2 * TOLERANCE
            and is_on_grid(scope, self.copula, spec, self.repaired._problem, self._filled, self.step)
            and scope.floor(self.inequality, spec, objective) >= 0
            and (self._branching is None or scope.holds_throughout(self._branching))
            and (self._gaussian is None or self._gaussian.holds(self._matrix))
        ):
            return False
        distance, floor, optimal = self._assessed()
        return (
            agree(self.distance, distance, objective)
            and agree(self.lower_bound, floor, objective)
            and self.optimal == optimal
        )

    def _assessed(self) -> tuple[float, float, bool]:
        """The distance, its floor and whether that proves it least, if the evidence is valid."""
        objective, values = self._objective, self._values[cast(Integers, self._rows)]
        distance = objective.distance(values)
        floor, optimal = floor_of(objective, self.spec, self.inequality, values, distance)
        if self._branching is not None:
            point = self._coordinates.of(self._values)
            by_cases, best = self._branching.proves(self._choices, objective.kind, point)
            floor, optimal = max(floor, by_cases), optimal or best
        if self.spec._overshoot:
            # Every repair must bring these values to the scale, so one that does no more is the least.
            ends = np.clip(objective.box.low, -1, 1)
            floor = max(floor, objective.distance(ends))
            optimal |= np.abs(objective.box.excess(values) - objective.box.excess(ends)).max() <= TOLERANCE
        return distance, min(floor, distance), bool(optimal)

    @property
    def _rank(self) -> tuple[float, ...]:
        """Of two repairs of the same values, the better one has the lower rank."""
        goal, link, values = self._objective, self._coordinates.link, self._values[cast(Integers, self._rows)]
        if goal.kind.follows_the_link:
            goal, values = replace(goal, box=in_correlations(goal.box, link)), link.to_correlation(values)
        total = replace(goal, norm=goal.kind.tie_break.name).distance(values)
        return goal.distance(values), total, -self.lower_bound

    @property
    def _values(self) -> Floats:
        """Those of the given entries after the repair, and with a step those of the blanks too."""
        new = self._filled or self.repaired._problem
        return np.clip(means_of(self.copula, new, self.spec._measure), new.low, new.high)

    @property
    def _choices(self) -> Choices:
        spec = self.spec
        return choices_for(spec._problem, self._objective, spec._measure.least, self.step, self._coordinates)

    @property
    def _coordinates(self) -> Coordinates:
        return Coordinates(
            self._scope.link or IDENTITY, 1 / floor_shrinkage(self.min_eigenvalue, self.spec.d)
        )

    @property
    def _family(self) -> Family | None:
        family = super()._family
        return (
            family and family.with_floor and family.with_floor(self.min_eigenvalue)
            if self.min_eigenvalue
            else family
        )

    @cached_property
    def _matrix(self) -> Floats:
        return matrix_within(
            self.repaired if self._filled is None else self.spec._with(self._filled), self.copula
        )

    def _headline(self) -> str:
        shown = self.spec._measure.shown()
        if not (changed := len(self._changed_rows)):
            opening = f"Attainable{shown}," if shown else "Attainable"
            return f"{opening} as it stands. Nothing was changed."
        grid = "" if self.step is None else f" to multiples of {self.step:g}"
        beyond = self.spec._overshoot and f"\nAs given, {self.spec._overshoot}"
        proven_count = self._objective.kind.is_count and self.lower_bound == self.distance
        size = self._about_the_count() if proven_count else self._about_the_distance()
        return f"Repaired{shown} by changing {counted(changed, 'entry', 'entries')}{grid}. {size}{beyond}"

    def _about_the_distance(self) -> str:
        norm, link = self._objective.kind, self._coordinates.link
        if not self.optimal:
            floor = f"and no repair gets below {self.lower_bound:.6g}"
        elif link != IDENTITY and norm.follows_the_link and self.lower_bound < self.distance * (1 - SHARP):
            formula = link.formula.format(self.spec._measure.symbol)
            floor = f"with the least possible change in the correlations {formula}"
        else:
            floor = "the least possible"
        title = f"Weighted {norm.title.lower()}" if self._weighted else norm.title
        return f"{title} {self.distance:.6g}, {floor}."

    def _about_the_count(self) -> str:
        """With weights, it is not the number of entries or their plain total that is least."""
        if not self._weighted and self.distance == len(self._changed_rows):
            least = ", the least for so few" if self.optimal else ""
            return f"No fewer will do. Total change {self.total_change:.6g}{least}."
        goal = replace(self._objective, norm=self._objective.kind.tie_break.name)
        total = goal.distance(self._values[cast(Integers, self._rows)])
        least = ", the least for that count" if self.optimal else ""
        count = f"Weighted count {self.distance:.6g}, the least possible"
        return f"{count}. Weighted total change {total:.6g}{least}."

    @property
    def _weighted(self) -> int:
        """The number of entries that may change, and have a weight other than 1."""
        goal = self._objective
        return self.spec._given - int(((goal.counts == 1) | goal.hard).sum())

    def _options(self) -> dict[str, Any]:
        return super()._options() | {
            "Objective": self.objective,
            "Step": self.step,
            "Fixed entries": int(self._objective.hard.sum()),
            "Entries with a weight other than 1": self._weighted,
            "Least eigenvalue": self.min_eigenvalue or None,
            "Gap at which to stop": self._objective.gap or None,
        }

    def _footnote(self) -> str:
        new = self.repaired._problem.low[self._changed_rows] if self.spec._is_full_matrix else self._matrix
        return "\n".join(filter(None, [self._about_gaussians(), rounding_advice(self.step, new)]))

    def _in_full(self) -> Repair:
        self.gaussian_distance  # noqa: B018  Once it is known, the footnote gives it.
        return self

    def _about_gaussians(self) -> str:
        if self._gaussian is None or self._scope.link is not None:
            return ""
        return self._gaussian.in_words(self._matrix, self.objective, self.step)

    def _table(self) -> pd.DataFrame:
        return self._changes(MOST_ROWS_SHOWN)

    def _row_count(self, table: pd.DataFrame) -> int:
        return len(self._changed_rows)
