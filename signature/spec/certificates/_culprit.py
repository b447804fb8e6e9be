"""One entry of a conflict, and what the others leave open to it. This is how a conflict is put in words."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from signature._base.labels import Subset, entry_name
from signature.extremal._subsets import agreement_to_tau
from signature.spec._spec import Spec
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._variance_halfspace import VarianceHalfspace


class Culprit(NamedTuple):
    subset: Subset
    low: float
    high: float
    """The ends, as agreements. One that is not known is infinite."""

    def in_words(self, spec: Spec) -> str:
        return f"{spec._measure.symbol}{entry_name(spec._labels.entry(self.subset))} {self.demand(spec)}"

    def demand(self, spec: Spec) -> str:
        """The sentence without its subject."""
        entry = spec._labels.entry(self.subset)
        ends = [agreement_to_tau(end, len(entry)) for end in (self.low, self.high)]
        given = spec.range(*entry)
        # There must be enough digits to show that the value lies outside.
        gap = max(ends[0] - given[1], given[0] - ends[1], 1e-12)
        digits = max(3, math.ceil(-math.log10(gap)) + 1)
        low, high = (f"{round(end, digits):z.12g}" for end in ends)
        allowed = f"be {low}" if low == high else f"lie between {low} and {high}"
        if math.isinf(self.low) or math.isinf(self.high):
            allowed = f"be at most {high}" if math.isinf(self.low) else f"be at least {low}"
        value = " to ".join(dict.fromkeys(f"{end:z.12g}" for end in given))
        return f"must {allowed}; it is {value}."


def culprits(halfspace: Halfspace, spec: Spec, first: Subset | None = None) -> list[Subset]:
    """The given entries of a conflict, by how little each would have to move. Among equals, the largest."""
    box = spec._problem
    rows = {subset: row for subset in halfspace.terms if (row := box.subsets.rows.get(subset)) is not None}
    return sorted(rows, key=lambda x: (x != first, -abs(halfspace.terms[x]), -abs(box.middle[rows[x]]), x))


def culprit_of(halfspace: Halfspace, spec: Spec, first: Subset | None = None) -> Culprit | None:
    """Without a solver: both ends among three variables, and otherwise the end that the inequality gives."""
    for subset in culprits(halfspace, spec, first)[:10]:
        if (ends := _in_a_triangle(halfspace, spec, subset)) is not None:
            return Culprit(subset, *ends)
        sense, others = -1 if halfspace.terms[subset] > 0 else 1, spec._without(subset)._problem
        # Past the scale, the other entries conflict among themselves.
        if -1 < (limit := halfspace.limit(others, subset, sense)) < 1:
            return Culprit(subset, *((-math.inf, limit) if sense > 0 else (-limit, math.inf)))
    return None


def _in_a_triangle(halfspace: Halfspace, spec: Spec, subset: Subset) -> tuple[float, float] | None:
    box, third = spec._problem, set(halfspace.variables) - set(subset)
    rows = [box.subsets.rows.get(tuple(sorted((k, *third)))) for k in subset]
    if len(subset) != 2 or len(third) != 1 or any(row is None or not box.exact[row] for row in rows):
        return None
    sides = box.low[np.array(rows)]
    if not isinstance(halfspace, VarianceHalfspace):
        is_plain = type(halfspace) is Halfspace and spec._measure.is_tau_on_signs
        return (abs(sides.sum()) - 1, 1 - abs(sides[0] - sides[1])) if is_plain else None
    if halfspace.least:
        return None
    link = halfspace.link
    first, second = np.arccos(link.to_correlation(sides))
    low, high = link.from_correlation(np.cos([first + second, first - second])).tolist()
    return low, high
