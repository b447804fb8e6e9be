"""A witness with a density: an extremal mixture for slightly larger taus, spread over a grid."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from signature._base.clock import Clock
from signature._base.labels import Labels
from signature.copulas._checkerboard_mixture import CheckerboardMixture, shrinkage
from signature.solvers.drivers._check import Decision, decide, few_atoms
from signature.solvers.drivers._nearest import Closest, closest
from signature.spec._box import Box
from signature.spec.certificates._family_halfspaces import StrictHalfspace
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Atoms, Implicit, Witness

REPAIR_LEVELS = 500
_METHOD = "checkerboard"


def stretched(box: Box, levels: int) -> Box:
    return Box(box.subsets, box.low / shrinkage(levels), box.high / shrinkage(levels))


def spread(atoms: Atoms, levels: int) -> Implicit:
    return Implicit(CheckerboardMixture(atoms.labelled(Labels(range(atoms.signs.shape[1]))), levels))


def decide_checkerboard(box: Box, tol: float, clock: Clock) -> Decision:
    """The least number of levels that will do. Each cut that fails says how many it needs."""
    levels = 1
    while levels < 1 << 40:
        wider, last = stretched(box, levels), clock.expired
        evidence = _off_the_scale(wider) or decide(wider, tol / 10, clock.share(0.3), "listed").evidence
        if isinstance(evidence, Witness):
            evidence = evidence if isinstance(evidence, Atoms) else few_atoms(wider, evidence, tol, clock)
            return Decision(_METHOD, evidence and spread(evidence, levels))
        if evidence is None and (last or clock.remaining < 0.05):
            break
        if evidence is None:
            levels *= 4
            continue
        if evidence.excludes(box, tol):
            return Decision(_METHOD, evidence)
        if (strict := StrictHalfspace(evidence.terms, evidence.bound, evidence.squares)).excludes(box, tol):
            # The values may also miss some other inequality outright, which is the plainer news.
            outright = decide(box, tol, clock.share(0.5), "any").evidence
            return Decision(_METHOD, outright if isinstance(outright, Halfspace) else strict)
        levels = max(levels + 1, math.ceil(evidence.bound / (2 * evidence.shortfall(box)) - 1e-6))
    return Decision(_METHOD, None)


def _off_the_scale(box: Box) -> Halfspace | None:
    beyond = np.maximum(box.low, -box.high)
    if beyond.max(initial=0) <= 1 + 1e-14:
        return None
    row = int(beyond.argmax())
    return Halfspace({box.subsets.members[row]: -1 if box.low[row] > 0 else 1}, -1)


def closest_checkerboard(objective: Objective, feasible: Witness, tol: float, clock: Clock) -> Closest:
    """The closest on a fine grid. The nearest point of all lies on the boundary, where no density does."""
    coarse = cast(CheckerboardMixture, cast(Implicit, feasible).copula)
    box, levels = objective.box, max(REPAIR_LEVELS, coarse.levels)
    best = Closest(objective, feasible, objective.distance(feasible.means(box.subsets)), _METHOD)
    wider = Objective(stretched(box, levels), objective.scales, objective.hard)
    start = decide(wider.box.take(np.flatnonzero(wider.hard)), tol, clock.share(0.3), "listed").evidence
    if isinstance(start, Witness):
        found = closest(wider.around(start), start, tol, clock)
        if isinstance(found.witness, Atoms):
            witness = spread(found.witness, levels)
            best.offer(witness, witness.means(box.subsets), _METHOD, 10 * tol)
        if found.halfspace is not None:
            best.raise_floor(found.halfspace)
    return best
