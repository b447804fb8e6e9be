"""Is there a mixture in a box? The methods run from the cheapest to the most general."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Signs
from signature._base.clock import Clock
from signature.solvers._atoms import Atoms, Witness
from signature.solvers._cycles import violated_cycle
from signature.solvers._entropy import likely_signs
from signature.solvers._hypermetric import violated_hypermetric
from signature.solvers._inversion import invert, is_full_signature
from signature.solvers._oracle import Oracle
from signature.solvers._projection import project
from signature.solvers._rounding import rounded_cut
from signature.spec._box import Box
from signature.spec._cut import Cut

_DENSE_SEARCH_VARIABLES = 200


@dataclass(frozen=True, eq=False)
class Decision:
    """Evidence for one side, or for neither. `closest` is then the best mixture that was found."""

    method: str
    evidence: Witness | Cut | None
    closest: Atoms | None = None


def decide(box: Box, tol: float, clock: Clock) -> Decision:
    """A mixture within `tol` of every range, or a cut that excludes the box."""
    if not len(box):
        return Decision("no constraints", Atoms.comonotone(box.d))
    for method, search in _searches(box):
        if (evidence := search(box, tol, clock)) is not None:
            return Decision(method, evidence)
    decision = _by_projection(box, tol, clock, likely_signs(box, clock))
    if decision.evidence is None and decision.closest is not None and not clock.expired:
        # The box lies about `tol` outside, where the nearest point in the 2-norm settles nothing.
        return _by_projection(box.widened(0.99 * tol), 0.005 * tol, clock, decision.closest.signs)
    return decision


def few_atoms(box: Box, witness: Witness, tol: float, clock: Clock) -> Atoms | None:
    """A mixture in the box that is short enough to start a programme. None if time runs out."""
    enough = 4 * (len(box) + 1)
    if isinstance(witness, Atoms) and len(witness.signs) <= enough:
        return witness
    if not len(box):
        return Atoms.comonotone(box.d)
    starts = witness.draw(enough, np.random.default_rng(0))
    evidence = _by_projection(box, tol, clock, starts).evidence
    return evidence if isinstance(evidence, Atoms) else None


def _searches(box: Box) -> list[tuple[str, Callable[[Box, float, Clock], Atoms | Cut | None]]]:
    searches: list[tuple[str, Callable[[Box, float, Clock], Atoms | Cut | None]]] = []
    # When every pair is a number, the triangles imply all other cycles.
    if box.exact[box.subsets.pair_rows].sum() < box.d * (box.d - 1) // 2 or box.d > _DENSE_SEARCH_VARIABLES:
        searches.append(("cycle inequality", violated_cycle))
    if 3 <= box.d <= _DENSE_SEARCH_VARIABLES:
        searches.append(("hypermetric inequality", violated_hypermetric))
    if is_full_signature(box):
        searches.append(("inversion", lambda box, tol, _: invert(box, tol)))
    return searches


def _by_projection(box: Box, tol: float, clock: Clock, starts: Signs | None = None) -> Decision:
    oracle, closest, method = Oracle(box.subsets), None, "column generation"
    wanted = 0.5
    for step in project(box, clock, oracle=oracle, starts=starts):
        closest, miss = step.atoms, float(np.abs(step.excess).max())
        if miss <= tol:
            return Decision(method, step.atoms)
        clock.report(f"misses by {miss:.2g}")
        if not oracle.is_exact or step.top == math.inf:
            continue
        # A direction is worth proving once it separates by a good part of the distance.
        gap = box.lowest(step.direction) - step.top
        if step.final or gap > wanted * -(step.direction @ step.excess):
            if cut := rounded_cut(box, step.direction, oracle, step.atoms.signs, tol, clock):
                return Decision(method, cut)
            wanted = (1 + wanted) / 2
    return Decision(method, None, closest)
