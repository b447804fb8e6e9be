"""What is the smallest change that makes these values attainable?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature._base.display import Displayed, counted
from signature.copulas._copula import Copula
from signature.extremal._subsets import agreement_to_tau
from signature.questions._asking import (
    DECIMALS,
    TOLERANCE,
    asking,
    decision_on,
    matrix_within,
    means_of,
    reproduces,
    require_family,
    witness_for,
)
from signature.questions._companions import fixed_for, weights_for
from signature.solvers.drivers._complete import Entropy, towards
from signature.solvers.drivers._nearest import Closest, closest
from signature.solvers.families._checkerboard import closest_checkerboard
from signature.solvers.families._elliptical import closest_elliptical
from signature.spec._box import Box
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Witness

_UNCHANGED = 1e-10
_MOST_SECONDS_TO_FILL = 3.0


@dataclass(frozen=True, eq=False, repr=False)
class Repair(Displayed):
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
        """Re-check without a solver the copula, the fixed entries, the distance and its floor."""
        objective = self._objective
        means = means_of(self.copula, objective.box)
        slack = TOLERANCE * (1 + float(np.linalg.norm(objective.scales[~objective.hard])))
        floor = 0.0
        if self.inequality is not None and self.inequality.verify():
            floor = objective.floor_by(self.inequality._halfspace(self.spec._labels)[0])
        return (
            reproduces(self.copula, self.repaired._box, TOLERANCE)
            and objective.hard_miss(means) <= 2 * TOLERANCE
            and abs(objective.distance(means) - self.distance) <= slack
            and self.lower_bound <= floor + slack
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
        require_family(family, spec)
        box, trust, hard = spec._box, weights_for(spec, weights), fixed_for(spec, fixed)
        rows = np.flatnonzero(hard | (trust > 0))
        objective = Objective(
            box.take(rows), (np.sqrt(trust) * box.subsets.tau_per_agreement)[rows], hard[rows]
        )
        found, optimal = _search(spec, objective, family, clock)
        if family == "any":
            _fill_blanks_neutrally(box, found, clock.share(0.5, _MOST_SECONDS_TO_FILL))
        copula = found.witness.labelled(spec._labels)
        means = means_of(copula, box)
        moved = (np.abs(box.excess(means)) > (_UNCHANGED if found.distance else TOLERANCE)) & ~hard
        rounded = np.round(means, DECIMALS) + 0.0
        repaired = Box(box.subsets, np.where(moved, rounded, box.low), np.where(moved, rounded, box.high))
        return Repair(
            copula,
            found.distance,
            found.floor,
            optimal,
            "correlation" if family == "elliptical" else "tau",
            None if found.halfspace is None else labelled_inequality(spec._labels, found.halfspace),
            found.method,
            spec,
            Spec._of(spec._labels, repaired, copula),
            objective,
        )


def _fill_blanks_neutrally(box: Box, found: Closest, clock: Clock) -> None:
    """A search ends on a vertex, whose blanks are extreme. Maximum entropy makes them unremarkable."""
    if len(box.subsets.pair_rows) == box.d * (box.d - 1) // 2 or clock.expired:
        return
    entropy = Entropy.of(box.reaching(found.witness.means(box.subsets)))
    if entropy is not None and (filled := entropy.maximise(found.witness, _UNCHANGED / 2, clock)) is not None:
        means = filled.means(found.objective.box.subsets)
        if (
            found.objective.hard_miss(means) <= _UNCHANGED
            and found.objective.distance(means) <= found.distance + TOLERANCE
        ):
            found.witness = filled


def _search(spec: Spec, objective: Objective, family: str, clock: Clock) -> tuple[Closest, bool]:
    decision = decision_on(spec, TOLERANCE, clock.share(0.3), family=family)
    if isinstance(decision.evidence, Witness):
        return Closest(objective, decision.evidence, 0.0, decision.method), True
    held = Spec._of(spec._labels, objective.box.take(np.flatnonzero(objective.hard)))
    feasible = witness_for(held, clock, "The fixed entries cannot all be kept. ", family)
    if family == "elliptical":
        return closest_elliptical(objective, feasible, clock)
    if family == "checkerboard":
        found = closest_checkerboard(objective, feasible, TOLERANCE / 100, clock)
        return found, found.optimal
    if decision.closest is not None and not objective.hard.any():
        feasible = decision.closest
    halfspace: Witness | Halfspace | None = decision.evidence
    if isinstance(halfspace, Halfspace) and not all(
        subset in objective.box.subsets.rows for subset in halfspace.terms
    ):
        halfspace = decision_on(
            Spec._of(spec._labels, objective.box), TOLERANCE, clock.share(0.3), "any"
        ).evidence
    known = halfspace if isinstance(halfspace, Halfspace) else None
    found = closest(objective.around(feasible), feasible, TOLERANCE / 100, clock, known)
    if len(objective.box) < len(spec._box):
        # Entries of weight 0 may move freely, but need not move further than the repair forces them to.
        settled = objective.box.reaching(found.witness.means(objective.box.subsets))
        free = spec._box.take(
            np.flatnonzero([s not in objective.box.subsets.rows for s in spec._box.subsets.members])
        )
        witness = towards(free, settled, found.witness, TOLERANCE / 100, clock.share(0.5), in_tau_units=True)[
            0
        ]
        found.offer(witness, witness.means(objective.box.subsets), found.method, TOLERANCE / 10)
    return found, found.optimal
