"""What the questions share: their budget, their first step, and how they read a mixture back."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from signature._base.arguments import as_float, is_number, one_of, within_limit
from signature._base.arrays import Floats, read_only
from signature._base.budget import SECOND, Budget, limited
from signature._base.labels import entry_name
from signature._base.limits import time_limit_beside, with_work
from signature._base.threads import one_blas_thread
from signature.errors import InvalidInputError, TiesWarning, UnattainableError, UndecidedError
from signature.measures import families_of
from signature.questions._clash import explained
from signature.solvers.drivers._check import Decision, Form
from signature.solvers.families import FAMILIES
from signature.solvers.families._any import ANY
from signature.solvers.families._family import Family
from signature.solvers.repairs._repairer import Repaired
from signature.solvers.settings import MOST_GAUSSIAN
from signature.spec._box import Box
from signature.spec._measure import PEARSON, SPEARMAN, Law, Measure
from signature.spec._spec import Spec
from signature.spec.certificates._choices import with_blanks
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness, witness_of

_Answer = TypeVar("_Answer")
DECIMALS = 12
_FINEST_STEP = 1e-8
_WORK_TO_SIMPLIFY = 3 * SECOND
_WORK_FOR_OTHER_READINGS = SECOND


@contextmanager
def asking(
    title: str, time_limit: float | None, progress: bool | None, work_limit: int | None = None
) -> Iterator[Budget]:
    """The budget of one public call. An `UndecidedError` that leaves it records the work."""
    time_limit = time_limit_beside(time_limit, work_limit)
    with limited(title, time_limit, work_limit, progress) as budget, one_blas_thread():
        try:
            yield budget
        except UndecidedError as error:
            with_work(error, budget.work, budget.stopped)
            raise


def best_of_rounds(
    budget: Budget,
    attempt: Callable[[Budget], _Answer],
    is_final: Callable[[_Answer], bool] = lambda _: False,
    rank: Callable[[_Answer], Any] | None = None,
) -> _Answer:
    """Attempt a question with ever more work, for as long as one of its steps runs short.

    The answer with the least rank stands, and among equals the earliest. Without a rank it is the last that
    the user's limit did not stop. An attempt starts from nothing, so each gets four times the last.
    """
    answers: list[_Answer] = []
    for turn in budget.rounds(growth=4):
        try:
            answer = attempt(turn)
        except UndecidedError as error:
            undecided = error
            continue
        if is_final(answer):
            return answer
        if rank is not None or not answers or not budget.stopped:
            answers.append(answer)
    if not answers:
        raise undecided
    return answers[-1] if rank is None else min(answers, key=rank)


def family_names(*, bounded: bool = False) -> tuple[str, ...]:
    """With `bounded`, those that offer ranges."""
    return tuple(name for name, family in FAMILIES.items() if family.tighten or not bounded)


def restricts(family: Family | None) -> bool:
    """Whether a family falls short of some attainable values."""
    return family is None or bool(family.title) or family.approximate


def family_for(name: str, spec: Spec, *, bounded: bool = False) -> Family:
    one_of(name, "family", family_names(bounded=bounded))
    if name not in (families := families_of(spec)):
        raise InvalidInputError(
            f"family={name!r} is not offered for {spec._measure.title}. "
            f"Use {' or '.join(f'family={own!r}' for own in families)}."
        )
    if families[name].pairs_only and not spec._pairs_only:
        entry = spec._labels.entry(next(s for s in spec._subsets.members if len(s) > 2))
        raise InvalidInputError(
            f"family={name!r} takes pairs only, and {entry_name(entry)} is larger. Use family='any', or "
            "keep the pairs with Spec.from_signature(signature, order=2)."
        )
    return families[name]


def warn_if_tied(spec: Spec, family: str) -> None:
    if spec._from_ties and restricts(families_of(spec).get(family)):
        warnings.warn(
            "These taus come from data with ties, which shrink them, so a continuous copula that has "
            "them is too weak. Give kendall_matrix(data, 'b') and the discrete margins to scenarios, or "
            "use fit.",
            TiesWarning,
            stacklevel=3,
        )


def decision_on(spec: Spec, family: Family, tol: float, budget: Budget, form: Form = "familiar") -> Decision:
    """Decide within a family. A spec may come with its own witness."""
    if spec._hint is not None and family.scope.attains(spec._hint, spec, tol):
        return Decision("given witness", witness_of(spec._hint, spec._measure))
    return family.decide(spec._problem, tol, budget, form)


def best_decision(
    spec: Spec, family: Family, tol: float, budget: Budget, form: Form = "familiar"
) -> Decision:
    """`decision_on`, for as long as more work may help. Without evidence, the closest miss stands."""

    def distance(decision: Decision) -> float:
        if decision.closest is None:
            return math.inf
        return Objective.plain(spec._problem).distance(decision.closest.means(spec._subsets))

    return best_of_rounds(
        budget,
        lambda turn: decision_on(spec, family, tol, turn, form),
        lambda decision: decision.evidence is not None,
        distance,
    )


def readable(spec: Spec, family: Family, halfspace: Halfspace, tol: float) -> Inequality:
    with one_blas_thread():
        simplest = family.simplify(spec._problem, halfspace, tol, Budget(_WORK_TO_SIMPLIFY))
        return labelled_inequality(spec, simplest)


def may_be_misread(spec: Spec, family: Family | None) -> bool:
    """Whether a no is about values that were taken as tau only by default."""
    return not spec._stated and spec._measure.is_tau and spec._pairs_only and not restricts(family)


def other_readings(spec: Spec, family: Family | None) -> str:
    """After such a no: whether the values are attainable as the correlations that people usually mean."""
    if not may_be_misread(spec, family):
        return ""
    budget = Budget(_WORK_FOR_OTHER_READINGS)

    def is_attainable_as(measure: Measure) -> bool:
        every_copula = families_of(Spec._of(spec._labels, spec._problem, None, measure))[ANY.name]
        return isinstance(every_copula.decide(spec._problem, TOLERANCE, budget, "yes").evidence, Witness)

    with one_blas_thread():
        if not is_attainable_as(PEARSON):
            return ""
        ranks = SPEARMAN.semidefinite_suffices(spec.d) or is_attainable_as(SPEARMAN)
    names, options = (
        ("Pearson or Spearman", "measure='pearson' or measure='spearman'")
        if ranks
        else ("Pearson", "measure='pearson'")
    )
    return (
        f"\nThe values were read as Kendall's tau. As {names} correlations they are attainable: if that is "
        f"what they are, say so with {options}. Tau-b of tied data need not be attainable either: estimate "
        "tau-a from the data instead. If they are taus, nearest repairs them."
    )


def news_from_outside(family: Family, decision: Decision) -> str:
    return family.if_only_outside if decision.evidence is not None and decision.closest is not None else ""


def witness_if_found(spec: Spec, budget: Budget, family: Family = ANY, preamble: str = "") -> Witness | None:
    """A copula that has the given values, or None if the search found none. An unattainable spec raises."""
    decision = best_decision(spec, family, TOLERANCE, budget, "any")
    if isinstance(decision.evidence, Halfspace):
        inequality = readable(spec, family, decision.evidence, TOLERANCE)
        reason = (
            news_from_outside(family, decision)
            + explained(inequality, spec, family)
            + other_readings(spec, ANY)
        )
        raise UnattainableError(preamble + reason, inequality)
    return decision.evidence


def witness_for(spec: Spec, budget: Budget, family: Family = ANY, preamble: str = "") -> Witness:
    if (witness := witness_if_found(spec, budget, family, preamble)) is None:
        raise UndecidedError(
            "The search found neither a copula with the required values nor a proof that none exists. "
            "Raise time_limit, or use nearest to get an attainable matrix close by."
        )
    return witness


def matrix_within(spec: Spec, law: Law) -> Floats:
    """The matrix of a law that reproduces a spec, with the given numbers exactly as given."""
    if spec._is_full_matrix:
        return read_only(spec._ends()[0])
    return read_only(np.clip(np.round(spec._measure.matrix_of(law), DECIMALS) + 0.0, *spec._ends()))


def checked_step(step: Any, spec: Spec) -> float | None:
    if step is None:
        return None
    if not is_number(step) or not _FINEST_STEP <= as_float(step) < math.inf:
        raise InvalidInputError(
            f"step must be a positive number such as 0.01, at least {_FINEST_STEP:g}, not {step!r}."
        )
    if not spec._pairs_only:
        raise InvalidInputError(
            "step rounds a matrix, and this spec has larger entries. Leave them or the step out."
        )
    within_limit(spec.d, MOST_GAUSSIAN, "The number of variables with a step", "Leave the step out.")
    return as_float(step)


def on_a_grid(found: Repaired | None, step: float | None) -> Repaired:
    if found is None:
        raise UndecidedError(
            f"No attainable matrix with multiples of {step:g} was found, nor a proof that there is none. "
            "Raise time_limit, or use a smaller step."
        )
    return found


def filled_box(spec: Spec, values: Floats | None, step: float | None) -> Box | None:
    """With a step, the numbers of all pairs: the given rows, and then the blanks."""
    return (
        None
        if step is None or values is None
        else Box(with_blanks(spec._problem, -1).subsets, values, values)
    )


def rounding_advice(step: float | None, values: Floats) -> str:
    if step is not None or (np.round(values, 4) == values).all():
        return ""
    return "Shown rounded. Rounded values may be unattainable: for short ones that are not, use step=0.01."
