"""Making a violated inequality readable: few variables, then small coefficients, then few terms."""

from __future__ import annotations

import math
from collections import Counter, deque
from functools import partial
from itertools import combinations

import numpy as np

from signature._base.clock import Clock
from signature.extremal._minimum import exact_minimum
from signature.extremal._subsets import Subsets
from signature.solvers._decide import conflict_among
from signature.solvers._linear import MixtureProgram
from signature.solvers._oracle import Oracle
from signature.solvers._projection import project
from signature.solvers._rounding import rounded_cut
from signature.spec._box import Box
from signature.spec._cut import Cut

_MOST_SUBSETS_TRIED = 130
_MOST_ROWS_FOR_A_FACET = 300
_MOST_VARIABLES_FOR_PRUNING = 12


def simplest_cut(box: Box, cut: Cut, tol: float, clock: Clock) -> Cut:
    """A cut that excludes the box, and is at least as easy to read as the one given."""
    if not _is_minimal(box, cut):
        cut = _fewest_variables(box, cut, tol, clock)
    if cut.size[1] == 1 and (cut.squares or _is_minimal(box, cut)):
        return cut
    variables = np.array(cut.variables)
    part = box.within(variables)[1]
    if (facet := _facet(part, tol, clock)) is not None:
        cut = min(cut, facet.renumbered(variables), key=lambda cut: cut.size)
    return _fewest_terms(box, cut, tol, clock)


def _is_minimal(box: Box, cut: Cut) -> bool:
    """Whether the entries among the cut's variables form one cycle of pairs, which no variable can leave."""
    part = box.subsets.within(np.array(cut.variables))[1]
    return part.pairs_only and bool((part.load(np.ones(len(part))) == 2).all())


def _fewest_variables(box: Box, cut: Cut, tol: float, clock: Clock) -> Cut:
    first_conflict = partial(conflict_among, box, tol=tol, clock=clock)

    # The variables that carry the most weight tend to conflict on their own.
    heaviest = _by_weight(cut)
    sizes = np.unique(np.geomspace(4, max(4, len(heaviest)), 8).astype(int))[:-1]
    cut = first_conflict(heaviest[:size] for size in sizes) or cut
    for variable in reversed(_by_weight(cut)):
        if clock.expired:
            break
        if variable in cut.variables and len(cut.variables) > 3:
            cut = first_conflict([set(cut.variables) - {variable}]) or cut
    # No variable can leave now, but a smaller conflict may lie elsewhere.
    while 3 <= (size := len(cut.variables) - 1) < box.d - 1 and math.comb(box.d, size) <= _MOST_SUBSETS_TRIED:
        if (smaller := first_conflict(combinations(range(box.d), size))) is None:
            break
        cut = smaller
    return cut


def _by_weight(cut: Cut) -> list[int]:
    load: Counter[int] = Counter()
    for subset, coefficient in cut.terms.items():
        load.update(dict.fromkeys(subset, abs(coefficient)))
    return [variable for variable, _ in load.most_common()]


def _facet(box: Box, tol: float, clock: Clock) -> Cut | None:
    """The facet through which the way from independence to the box leaves the polytope."""
    oracle = Oracle(box.subsets)
    if len(box) > _MOST_ROWS_FOR_A_FACET or not oracle.is_exact:
        return None
    ray = box.middle - box.subsets.independent
    start = Box(box.subsets, box.low - ray, box.high - ray)
    inside = deque(project(start, clock), maxlen=1)[0].atoms
    for vertex in deque(MixtureProgram(start, inside.signs, ray).farthest(clock), maxlen=1):
        if vertex.direction.any():
            return rounded_cut(box, vertex.direction, oracle, vertex.atoms.signs, tol, clock)
    return None


def _fewest_terms(box: Box, cut: Cut, tol: float, clock: Clock) -> Cut:
    if len(cut.variables) > _MOST_VARIABLES_FOR_PRUNING or len(cut.terms) > _MOST_ROWS_FOR_A_FACET:
        return cut
    for dropped in sorted(cut.terms, key=lambda subset: abs(cut.terms[subset])):
        if clock.expired:
            break
        terms = {subset: c for subset, c in cut.terms.items() if subset != dropped}
        shorter = Cut(terms, exact_minimum(Subsets(box.d, terms), list(terms.values())))
        if shorter.excludes(box, tol):
            cut = shorter
    return cut
