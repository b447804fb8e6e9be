"""What is the smallest change that makes these values attainable?"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from signature._base.arguments import number_between, one_of
from signature._base.arrays import Flags
from signature._base.budget import Budget
from signature._base.limits import USUAL_TIME_LIMIT
from signature.errors import InvalidInputError
from signature.questions._asking import (
    DECIMALS,
    asking,
    best_of_rounds,
    checked_step,
    decision_on,
    family_for,
    filled_box,
    on_a_grid,
    warn_if_tied,
    witness_for,
)
from signature.questions._companions import fixed_for, weights_for
from signature.questions._gaussian_alternative import gaussian_alternative
from signature.questions._repair import Repair
from signature.solvers.families._family import Family, Repairing
from signature.solvers.repairs._driver import repair
from signature.solvers.repairs._repairer import Repaired
from signature.spec._box import Box
from signature.spec._overshoot import as_spec_to_repair
from signature.spec._spec import Spec
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._norms import NORMS, SQUARES, Norm
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness

_UNCHANGED = 1e-10
_HIGHEST_FLOOR = 0.999


def nearest(
    spec: Any,
    weights: Any = None,
    fixed: Any = None,
    family: str = "any",
    *,
    objective: str = "squares",
    step: float | None = None,
    relative_gap: float | None = None,
    gap: float = 0.0,
    min_eigenvalue: float = 0.0,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> Repair:
    """Find the attainable values closest to the given ones.

    Changes are measured over the given entries, in their measure. A range changes only if the value must lie
    outside it, and an entry that does not change keeps its exact value. An estimate of up to 1.1 in size is
    taken as it is, and repaired like any other.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
    weights : square array, DataFrame or dict from tuples of labels, optional
        How much each entry is trusted: 1 where none is given, and 0 to let it move freely.
    fixed : list of tuples of labels, or a square mask of booleans or of 1 and 0, optional
        Entries that must not change.
    family : {"any", "elliptical", "checkerboard", "mixture"}
        Restrict the copula to the Gaussian and t copulas, to checkerboards, which have a density, or to
        mixtures of Gaussians. Pairs only. Under "squares" and "absolute", the elliptical repair is the
        closest in the correlations ``sin(pi tau / 2)``, where the problem is convex; its `distance` and
        `lower_bound` are still in tau. The checkerboard repair stays 0.1% inside the boundary, on which the
        closest point of all lies.
    objective : {"squares", "absolute", "largest", "fewest"}
        What to minimise: ``sqrt(sum(weight * change**2))``, ``sum(weight * abs(change))``,
        ``max(weight * abs(change))``, or the total weight of the entries that change, with ties broken by
        "absolute".
    step : float, optional
        Every changed or filled entry is a multiple of this, and the matrix is attainable as it is printed.
    relative_gap : float, optional
        Stop once the floor is within this share of the distance.
    gap : float
        Another name for `relative_gap`.
    min_eigenvalue : float
        A floor under the eigenvalues of the Gaussian copula's correlation matrix, for Pearson correlations
        or the elliptical family. With any positive floor, a Cholesky factorisation succeeds.
    time_limit : float or None
        Seconds, after which the result holds the best repair so far and a proven floor.
    work_limit : int, optional
        The same in counted work. The `work` of a result gives that result again, on a busy machine too.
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
        If the fixed entries conflict among themselves, or leave no point of the grid (`NoGridPointError`).
    UndecidedError
        If no repair that keeps the fixed entries, or none on the grid, was found within the limit.

    See Also
    --------
    diagnose : Shows which entries cause the conflicts.
    check : Confirms a repaired matrix.

    Notes
    -----
    Of repairs that are proven equally good, the one is chosen whose first entry in reading order changes
    least, then its second, and so on. The manual's page on repairs says how far that rule reaches.

    With a `step`, a search that has no proof also ends by itself: once it has worked for as long without a
    better repair as it took to find the best, and for at least 50,000 units for each pair, though that
    minimum lies between 5 and 60 million. The count of "fewest" is pursued until it is proven.

    Examples
    --------
    >>> repair = nearest([[1, -0.5, -0.5], [-0.5, 1, -0.5], [-0.5, -0.5, 1]], fixed=[(0, 1)])
    >>> repair.matrix.loc[0].tolist(), round(repair.distance, 6), repair.optimal
    ([1.0, -0.5, -0.25], 0.353553, True)
    """
    one_of(objective, "objective", tuple(NORMS))
    if relative_gap is None:
        relative_gap = number_between(gap, "gap", 0, 1)
    elif gap:
        raise InvalidInputError("gap is another name for relative_gap. Give one of them.")
    with asking("nearest", time_limit, progress, work_limit) as budget:
        spec = as_spec_to_repair(spec, measure, probabilities)
        warn_if_tied(spec, family)
        return repair_of(
            spec,
            budget,
            family=family,
            weights=weights,
            fixed=fixed,
            objective=objective,
            step=step,
            relative_gap=number_between(relative_gap, "relative_gap", 0, 1),
            min_eigenvalue=min_eigenvalue,
        )._after(budget)


def repair_of(
    spec: Spec,
    budget: Budget,
    *,
    family: str = "any",
    weights: Any = None,
    fixed: Any = None,
    objective: str = SQUARES.name,
    step: float | None = None,
    relative_gap: float = 0.0,
    min_eigenvalue: float = 0.0,
) -> Repair:
    """`nearest` as one step of another question, whose budget it spends."""
    within, step = _with_floor(family_for(family, spec), min_eigenvalue), checked_step(step, spec)
    box, trust, hard = spec._problem, weights_for(spec, weights), fixed_for(spec, fixed)
    if (hard & (np.abs(box.low) > 1)).any():
        raise InvalidInputError(
            f"{spec._overshoot} Such a value cannot be fixed. Correct it, or let it change."
        )
    rows, norm = np.flatnonzero(hard | (trust > 0)), NORMS[objective]

    def by(norm: Norm) -> Objective:
        scales = norm.scales(trust) * box.subsets.tau_per_agreement
        return Objective(box.take(rows), scales[rows], hard[rows], norm=norm.name, gap=relative_gap)

    def attempt(turn: Budget) -> _Attempt:
        found = _search(spec, goal, within, step, turn)
        repaired, filled = _repaired(box, found, hard, step), filled_box(spec, found.values, step)
        witness = found.witness if filled else within.neutral(repaired, found.witness, turn)
        copula = witness.labelled(spec._labels)
        draft = Repair(
            copula,
            math.nan,
            math.nan,
            False,
            within.scope.metric(spec._measure, norm),
            None if found.halfspace is None else labelled_inequality(spec, found.halfspace),
            found.method,
            spec,
            spec._with(repaired, copula),
            goal,
            family,
            rows,
            float(min_eigenvalue),
            objective,
            step,
            filled,
            found.branching,
        )
        distance, floor, optimal = draft._assessed()
        is_final = optimal or found.has_converged or 0 < distance - floor <= relative_gap * distance
        return _Attempt(replace(draft, distance=distance, lower_bound=floor, optimal=optimal), is_final)

    goal = by(norm)
    best = best_of_rounds(budget, attempt, lambda x: x.is_final, lambda x: x.repair._rank).repair
    return replace(best, _gaussian=gaussian_alternative(spec, lambda: best._matrix, by(SQUARES)))


class _Attempt(NamedTuple):
    repair: Repair
    is_final: bool


def _with_floor(family: Family, min_eigenvalue: float) -> Family:
    if not number_between(min_eigenvalue, "min_eigenvalue", 0, _HIGHEST_FLOOR):
        return family
    if family.with_floor is None:
        raise InvalidInputError(
            "min_eigenvalue is about the correlation matrix of a Gaussian copula. Use it with "
            "family='elliptical' or measure='pearson'."
        )
    return family.with_floor(float(min_eigenvalue))


def _search(spec: Spec, objective: Objective, family: Family, step: float | None, budget: Budget) -> Repaired:
    box, decision = spec._problem, decision_on(spec, family, TOLERANCE, budget.share(0.2), "yes")
    feasible = decision.evidence
    if isinstance(feasible, Witness) and (step is None or (box.is_full_matrix and not spec._overshoot)):
        values = np.clip(feasible.means(box.subsets), box.low, box.high)
        return Repaired(feasible, decision.method, None, np.clip(values, -1, 1))
    if not isinstance(feasible, Witness):
        # With nothing fixed any copula will do, and no limit should stand in the way of finding one.
        kept, allowed = spec._with(objective.hard_box), budget if objective.hard.any() else Budget()
        feasible = witness_for(kept, allowed, family, "The fixed entries cannot all be kept. ")
    return on_a_grid(
        repair(family, Repairing(box, objective, decision, feasible), spec._measure.least, step, budget), step
    )


def _repaired(box: Box, found: Repaired, hard: Flags, step: float | None) -> Box:
    values = found.witness.means(box.subsets) if found.values is None else found.values[: len(box)]
    moved = (np.abs(box.excess(values)) > _UNCHANGED) & ~hard
    # Rounding must not take a value off the grid, which may be one of thirds.
    values = np.round(values, DECIMALS) if step is None else values
    return Box(box.subsets, *np.where(moved, values, [box.low, box.high]))
