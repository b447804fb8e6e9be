"""What is the smallest change that makes these values attainable?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arrays import Flags, Floats, Integers
from signature._base.clock import Clock
from signature._base.display import counted
from signature.copulas._copula import Copula
from signature.extremal._subsets import agreement_to_tau
from signature.questions._asking import DECIMALS, asking, decision_on, family_for, matrix_within, witness_for
from signature.questions._companions import fixed_for, weights_for
from signature.questions._result import Result, scope_of
from signature.solvers.drivers._nearest import Closest
from signature.solvers.families._family import Family, Repairing
from signature.spec._box import Box
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._claims import agree, is_optimal, is_repair_of
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness, means_of

_UNCHANGED = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class Repair(Result):
    """The answer of `nearest`.

    Attributes
    ----------
    copula : Copula
        Has the repaired values.
    distance : float
        ``sqrt(sum(weight * change**2))`` over the given entries, each pair counted once, in tau units.
    lower_bound : float
        No attainable values lie closer than this.
    optimal : bool
        Whether the repair is proven closest in its `metric`. In tau, the two then agree to about 1e-7.
    metric : {"tau", "correlation"}
    inequality : Inequality or None
        The proof of a positive `lower_bound`.
    method : str
    spec : Spec
        What was given.
    repaired : Spec
        The same entries after the repair, with the blanks still open: pass it to `bounds` or `complete`.
    family : str
    """

    copula: Copula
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

    @property
    def matrix(self) -> pd.DataFrame:
        """The Kendall matrix of the copula. Entries that did not change stand exactly as given."""
        return self.spec._labels.frame(self._matrix)

    @property
    def changes(self) -> pd.DataFrame:
        """The entries that changed, largest first, in tau units. For a range, `given` is its nearer end."""
        old, new = self.spec._box, self.repaired._box
        rows = np.flatnonzero((new.low != old.low) | (new.high != old.high))
        values = np.array([np.clip(new.low, old.low, old.high), new.low])
        for size, (same_size, _) in old.subsets.by_size.items():
            values[:, same_size] = agreement_to_tau(values[:, same_size], size)
        rows = rows[np.argsort(-np.abs(values[1] - values[0])[rows].round(10), kind="stable")]
        given, repaired = values[:, rows]
        entries = pd.Series([self.spec._labels.entry(old.subsets.members[row]) for row in rows], dtype=object)
        return pd.DataFrame(
            {"entry": entries, "given": given, "repaired": repaired, "change": repaired - given}
        )

    def verify(self) -> bool:
        """Re-check without a solver the copula, the fixed entries, the distance, its floor and `optimal`."""
        scope, spec, objective = scope_of(self.family), self.spec, self._objective
        if not (
            scope.attains(self.copula, self.repaired)
            and (spec.labels, self.metric) == (self.repaired.labels, scope.metric)
            and is_repair_of(spec._box, self.repaired._box, means_of(self.copula, spec._box))
            and objective.is_part_of(spec._box, self._rows)
        ):
            return False
        means, floor = means_of(self.copula, objective.box), scope.floor(self.inequality, spec, objective)
        return (
            objective.hard_miss(means) <= 2 * TOLERANCE
            and agree(self.distance, objective.distance(means), objective)
            and agree(self.lower_bound, min(floor, self.distance), objective)
            and self.optimal == is_optimal(objective, spec, self.inequality, means, self.distance)
        )

    @cached_property
    def _matrix(self) -> Floats:
        return matrix_within(self.repaired._box, self.copula)

    def _headline(self) -> str:
        if not (changed := len(self.changes)):
            return "Attainable as it stands. Nothing was changed."
        floor = "the least possible" if self.optimal else f"and no repair gets below {self.lower_bound:.6g}"
        if self.optimal and self.metric == "correlation":
            floor = "with the least possible change in the correlations sin(pi tau / 2)"
        entries = counted(changed, "entry", "entries")
        return f"Repaired by changing {entries}. Distance {self.distance:.6g}, {floor}."

    def _table(self) -> pd.DataFrame:
        return self.changes


def nearest(
    spec: Any,
    weights: Any = None,
    fixed: Any = None,
    family: str = "any",
    *,
    time_limit: float | None = 60,
    progress: bool | None = None,
) -> Repair:
    """Find the attainable values closest to the given ones.

    The distance is ``sqrt(sum(weight * change**2))`` over the given entries, in tau units. A range changes
    only if the value must lie outside it.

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
    time_limit : float or None
        Seconds, after which the result holds the best repair so far and a proven floor.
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
        spec = as_spec(spec)
        within = family_for(family, spec)
        box, trust, hard = spec._box, weights_for(spec, weights), fixed_for(spec, fixed)
        rows = np.flatnonzero(hard | (trust > 0))
        objective = Objective(
            box.take(rows), (np.sqrt(trust) * box.subsets.tau_per_agreement)[rows], hard[rows]
        )
        found = _search(spec, objective, within, clock)
        repaired = _repaired(box, found, hard)
        copula = within.neutral(repaired, found.witness, clock).labelled(spec._labels)
        inequality = None if found.halfspace is None else labelled_inequality(spec._labels, found.halfspace)
        return Repair(
            copula,
            found.distance,
            min(objective.floor_by(found.halfspace), found.distance),
            is_optimal(objective, spec, inequality, means_of(copula, objective.box), found.distance),
            within.scope.metric,
            inequality,
            found.found_by,
            spec,
            Spec._of(spec._labels, repaired, copula),
            objective,
            family,
            rows,
        )


def _search(spec: Spec, objective: Objective, family: Family, clock: Clock) -> Closest:
    decision = decision_on(spec, family, TOLERANCE, clock.share(0.3))
    if isinstance(decision.evidence, Witness):
        unchanged = Closest(objective, decision.evidence, decision.method)
        unchanged.distance = 0.0
        return unchanged
    held = Spec._of(spec._labels, objective.hard_box)
    feasible = witness_for(held, clock, family, "The fixed entries cannot all be kept. ")
    return family.closest(Repairing(spec._box, objective, decision, feasible), clock)


def _repaired(box: Box, found: Closest, hard: Flags) -> Box:
    means = found.witness.means(box.subsets)
    moved = (np.abs(box.excess(means)) > (_UNCHANGED if found.distance else TOLERANCE)) & ~hard
    return Box(box.subsets, *np.where(moved, np.round(means, DECIMALS), [box.low, box.high]))
