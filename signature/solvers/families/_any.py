"""All copulas. The drivers answer for them."""

import math

import numpy as np

from signature._base.budget import SECOND, Budget
from signature.copulas._copula import Copula
from signature.errors import LimitError, UndecidedError
from signature.solvers.column_generation._linear import MixtureProgram
from signature.solvers.drivers._bounds import tighten
from signature.solvers.drivers._check import decide, few_atoms
from signature.solvers.drivers._complete import Filled, entropy_rows, fill, towards, with_neutral_blanks
from signature.solvers.drivers._nearest import Closest, closest
from signature.solvers.drivers._strategy import EITHER
from signature.solvers.families._family import Completing, Family, Pushing, Repairing
from signature.solvers.settings import MOST_LINEAR_ROWS
from signature.spec._box import Box
from signature.spec.certificates._claims import Scope
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._whole_numbers import proven_halfspace
from signature.spec.certificates._witness import Witness

_WORK_TO_TIDY = 3 * SECOND


def _closest(problem: Repairing, budget: Budget) -> Closest:
    box, objective, decision, feasible, wanted = problem
    rows, known = objective.box.subsets.rows, decision.evidence
    if decision.closest is not None and not objective.hard.any():
        feasible = decision.closest
    if isinstance(known, Halfspace) and not all(subset in rows for subset in known.terms):
        known = decide(objective.box, TOLERANCE, budget.at_most(_WORK_TO_TIDY), "any").evidence
    best = closest(objective, feasible, budget, known if isinstance(known, Halfspace) else None, wanted)
    best.method, best.tol = best.found_by, TOLERANCE / 10
    if len(objective.box) < len(box) and wanted is EITHER:
        # Entries of weight 0 may move freely, but need not move further than the repair forces them to.
        settled = objective.box.reaching(best.witness.means(objective.box.subsets))
        free = box.take(np.flatnonzero([subset not in rows for subset in box.subsets.members]))
        best.offer(towards(free, settled, best.witness, budget.at_most(4 * _WORK_TO_TIDY)).witness)
    return best


def _neutral(repaired: Box, witness: Witness, budget: Budget) -> Witness:
    return with_neutral_blanks(repaired, witness, budget.at_most(_WORK_TO_TIDY))


def _complete(problem: Completing, budget: Budget) -> Filled:
    box, method, target, member = problem
    if target is not None:
        return towards(target, box, member(), budget, method)
    if method == "max_entropy" and entropy_rows(box) is None:
        raise LimitError(
            "Maximum entropy needs at most 22 variables, or a pattern of given entries with a small "
            "treewidth. Use method='auto'."
        )
    if (found := fill(box, member(), method, budget)) is None:
        raise UndecidedError(
            "Maximum entropy did not converge within the limit. Raise time_limit, or use method='auto'."
        )
    return found


def farthest(problem: Pushing, budget: Budget) -> tuple[Witness, Halfspace | None]:
    box, goals, gains, witness = problem
    if len(box) > MOST_LINEAR_ROWS or (atoms := few_atoms(box, witness, TOLERANCE, budget)) is None:
        return witness, None
    last, program = None, MixtureProgram(box.reaching(atoms.means(box.subsets)), atoms.signs)
    for vertex in program.maximise_sum(goals, gains, budget):
        witness = vertex.atoms if box.miss(vertex.atoms.means(box.subsets)) <= TOLERANCE else witness
        last = vertex if vertex.ceiling < math.inf else last
    return witness, None if last is None else proven_halfspace(last.subsets, last.direction, last.ceiling)


ANY = Family(
    "any",
    Scope(Copula),
    decide,
    _closest,
    _complete,
    tighten,
    _neutral,
    farthest=farthest,
    meaning="every copula, singular ones too",
    counts_changes=True,
    pairs_only=False,
)
