"""A conflict in words, with the whole range that its other entries leave to one of them."""

from __future__ import annotations

import math

import numpy as np

from signature._base.budget import SECOND, Budget
from signature._base.labels import Subset
from signature._base.threads import one_blas_thread
from signature.extremal._subsets import Subsets
from signature.measures import families_of
from signature.solvers.drivers._ends import SENSES
from signature.solvers.families._family import Family
from signature.solvers.settings import LARGE
from signature.spec._spec import Spec
from signature.spec.certificates._culprit import Culprit, culprit_of, culprits
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness

_WORK_FOR_A_RANGE = SECOND
_MOST_TRIED = 4


def culprit_in(
    inequality: Inequality, spec: Spec, family: Family | None, first: Subset | None = None
) -> Culprit | None:
    """The range is what the entries among the conflict's own variables allow. `first` is tried first."""
    if len(inequality.variables) > LARGE:
        return None
    halfspace = inequality._halfspace(spec._labels)[0]
    known = culprit_of(halfspace, spec, first)
    if family is None or (known is not None and math.isfinite(known.high - known.low)):
        return known
    variables, budget = np.array(halfspace.variables), Budget(_WORK_FOR_A_RANGE)
    with one_blas_thread():
        for subset in culprits(halfspace, spec, first)[:_MOST_TRIED]:
            part = spec._without(subset)._among(variables)
            goal = Subsets(part.d, [tuple(np.searchsorted(variables, subset).tolist())])
            if (ends := _range_of(goal, part, family.name, budget)) is not None:
                low, high = spec._range(spec._labels.entry(subset))
                if low > ends[1] or high < ends[0]:
                    return Culprit(subset, *ends)
    return known


def _range_of(goal: Subsets, part: Spec, name: str, budget: Budget) -> tuple[float, float] | None:
    """Its proven ends. None if the other entries conflict too."""
    family = families_of(part)[name]
    if family.tighten is None or budget.expired:
        return None
    if not isinstance(witness := family.decide(part._problem, TOLERANCE, budget, "any").evidence, Witness):
        return None
    family.tighten(ends := family.start(part._problem, goal, witness), budget)
    low, high = (ends.outer[:, 0] * SENSES).tolist()
    return max(low, part._measure.least), high


def explained(inequality: Inequality, spec: Spec, family: Family | None, brief: str | None = None) -> str:
    return inequality._explained(spec, brief, culprit_in(inequality, spec, family))
