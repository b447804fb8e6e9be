"""What is the smallest change that makes these values attainable?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import number_between
from signature._base.arrays import Flags, Floats, Integers
from signature._base.clock import Clock
from signature._base.display import MOST_ROWS_SHOWN, counted
from signature.copulas._links import IDENTITY
from signature.errors import InvalidInputError
from signature.extremal._subsets import agreement_to_tau
from signature.questions._asking import DECIMALS, asking, decision_on, family_for, matrix_within, witness_for
from signature.questions._companions import fixed_for, weights_for
from signature.questions._result import SpecResult
from signature.solvers.drivers._nearest import Closest
from signature.solvers.families._family import Family, Repairing
from signature.spec._box import Box
from signature.spec._measure import Law
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._claims import agree, is_optimal, is_repair_of
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness, means_of

_UNCHANGED = 1e-10
_HIGHEST_FLOOR = 0.999


@dataclass(frozen=True, eq=False, repr=False)
class Repair(SpecResult):
    """The answer of `nearest`.

    Attributes
    ----------
    copula : Copula
        Has the repaired values. For "binary" it is an `EventLaw`.
    distance : float
        ``sqrt(sum(weight * change**2))`` over the given entries, each pair counted once.
    lower_bound : float
        No attainable values lie closer than this.
    optimal : bool
        Whether the repair is proven closest in its `metric`. In tau, the two then agree to about 1e-7.
    metric : str
        "tau" or the name of the measure; "correlation" for an elliptical repair of another measure.
    inequality : Inequality or None
        The proof of a positive `lower_bound`.
    method : str
    spec : Spec
        What was given.
    repaired : Spec
        The same entries after the repair, with the blanks still open: pass it to `bounds` or `complete`.
    family : str
    min_eigenvalue : float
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

    @property
    def matrix(self) -> pd.DataFrame:
        """The matrix of the copula. Entries that did not change stand exactly as given."""
        return self.spec._labels.frame(self._matrix)

    @property
    def changes(self) -> pd.DataFrame:
        """The entries that changed, largest first. For a range, `given` is its nearer end."""
        return self._changes(None)

    @cached_property
    def _changed_rows(self) -> Integers:
        old, new = self.spec._box, self.repaired._box
        return np.flatnonzero((new.low != old.low) | (new.high != old.high))

    def _changes(self, most: int | None) -> pd.DataFrame:
        old, new = (spec._box.take(self._changed_rows) for spec in (self.spec, self.repaired))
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
            and self.metric == scope.metric(spec._measure)
            and is_repair_of(spec._box, self.repaired._box, means_of(self.copula, spec._box, spec._measure))
            and objective.is_part_of(spec._box, self._rows)
        ):
            return False
        means, floor = (
            means_of(self.copula, objective.box, spec._measure),
            scope.floor(self.inequality, spec, objective),
        )
        return (
            objective.hard_miss(means) <= 2 * TOLERANCE
            and agree(self.distance, objective.distance(means), objective)
            and agree(self.lower_bound, min(floor, self.distance), objective)
            and self.optimal == is_optimal(objective, spec, self.inequality, means, self.distance)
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
        return matrix_within(self.repaired, self.copula)

    def _headline(self) -> str:
        measure, link = self.spec._measure, self._scope.link or IDENTITY
        if not (changed := len(self._changed_rows)):
            return (
                f"Attainable{measure.shown()}{',' * bool(measure.shown())} as it stands. Nothing was changed."
            )
        floor = "the least possible" if self.optimal else f"and no repair gets below {self.lower_bound:.6g}"
        if self.optimal and link != IDENTITY:
            floor = (
                f"with the least possible change in the correlations {link.formula.format(measure.symbol)}"
            )
        entries = counted(changed, "entry", "entries")
        return f"Repaired{measure.shown()} by changing {entries}. Distance {self.distance:.6g}, {floor}."

    def _table(self) -> pd.DataFrame:
        return self._changes(MOST_ROWS_SHOWN)

    def _row_count(self, table: pd.DataFrame) -> int:
        return len(self._changed_rows)


def nearest(
    spec: Any,
    weights: Any = None,
    fixed: Any = None,
    family: str = "any",
    *,
    min_eigenvalue: float = 0.0,
    time_limit: float | None = 60,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> Repair:
    """Find the attainable values closest to the given ones.

    The distance is ``sqrt(sum(weight * change**2))`` over the given entries, in their measure. A range
    changes only if the value must lie outside it.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
    weights : square array, DataFrame or dict from tuples of labels, optional
        How much each entry is trusted: 1 where none is given, and 0 to let it move freely.
    fixed : list of tuples of labels, or a square mask of booleans or of 1 and 0, optional
        Entries that must not change.
    family : {"any", "elliptical", "checkerboard"}
        Restrict the copula to the Gaussian and t copulas, or to those with a density. Pairs only.
        The elliptical repair is the closest in the correlations ``sin(pi tau / 2)``, where the problem is
        convex; its `distance` and `lower_bound` are still in tau. The checkerboard repair stays 0.1% inside
        the boundary, on which the closest point of all lies.
    min_eigenvalue : float
        A floor under the eigenvalues of the Gaussian copula's correlation matrix, for Pearson correlations
        or the elliptical family. With any positive floor, a Cholesky factorisation succeeds.
    time_limit : float or None
        Seconds, after which the result holds the best repair so far and a proven floor.
    measure : {"kendall", "pearson", "spearman", "blomqvist", "binary", "tail"}, optional
        What the entries of a bare matrix are. By default Kendall's tau.
    probabilities : number, list, or dict or Series by label
        For "binary": the probability of each event.
    progress : bool, optional
        By default a long search shows progress on a terminal or in a notebook.

    Returns
    -------
    Repair

    Raises
    ------
    UnattainableError
        If the fixed entries conflict among themselves.

    Examples
    --------
    >>> repair = nearest([[1, -0.5, -0.5], [-0.5, 1, -0.5], [-0.5, -0.5, 1]], fixed=[(0, 1)])
    >>> repair.matrix.loc[0].tolist(), round(repair.distance, 6), repair.optimal
    ([1.0, -0.5, -0.25], 0.353553, True)
    """
    with asking("nearest", time_limit, progress) as clock:
        spec = as_spec(spec, measure, probabilities)
        within = _with_floor(family_for(family, spec), min_eigenvalue)
        box, trust, hard = spec._box, weights_for(spec, weights), fixed_for(spec, fixed)
        rows = np.flatnonzero(hard | (trust > 0))
        objective = Objective(
            box.take(rows), (np.sqrt(trust) * box.subsets.tau_per_agreement)[rows], hard[rows]
        )
        found = _search(spec, objective, within, clock)
        repaired = _repaired(box, found, hard)
        copula = within.neutral(repaired, found.witness, clock).labelled(spec._labels)
        inequality = None if found.halfspace is None else labelled_inequality(spec, found.halfspace)
        return Repair(
            copula,
            found.distance,
            min(objective.floor_by(found.halfspace), found.distance),
            is_optimal(
                objective, spec, inequality, means_of(copula, objective.box, spec._measure), found.distance
            ),
            within.scope.metric(spec._measure),
            inequality,
            found.found_by,
            spec,
            spec._with(repaired, copula),
            objective,
            family,
            rows,
            float(min_eigenvalue),
        )


def _with_floor(family: Family, min_eigenvalue: float) -> Family:
    if not number_between(min_eigenvalue, "min_eigenvalue", 0, _HIGHEST_FLOOR):
        return family
    if family.with_floor is None:
        raise InvalidInputError(
            "min_eigenvalue is about the correlation matrix of a Gaussian copula. Use it with "
            "family='elliptical' or measure='pearson'."
        )
    return family.with_floor(float(min_eigenvalue))


def _search(spec: Spec, objective: Objective, family: Family, clock: Clock) -> Closest:
    decision = decision_on(spec, family, TOLERANCE, clock.share(0.3), "yes")
    if isinstance(decision.evidence, Witness):
        unchanged = Closest(objective, decision.evidence, decision.method)
        unchanged.distance = 0.0
        return unchanged
    held = spec._with(objective.hard_box)
    feasible = witness_for(held, clock, family, "The fixed entries cannot all be kept. ")
    return family.closest(Repairing(spec._box, objective, decision, feasible), clock)


def _repaired(box: Box, found: Closest, hard: Flags) -> Box:
    means = found.witness.means(box.subsets)
    moved = (np.abs(box.excess(means)) > (_UNCHANGED if found.distance else TOLERANCE)) & ~hard
    return Box(box.subsets, *np.where(moved, np.round(means, DECIMALS), [box.low, box.high]))
