"""What the questions share: their clock, their first step, and how they read a mixture back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from signature._base.arguments import one_of
from signature._base.arrays import Floats, read_only
from signature._base.clock import Clock, running_clock
from signature._base.labels import entry_name
from signature._base.threads import one_blas_thread
from signature.copulas._copula import Copula
from signature.errors import InvalidInputError, UnattainableError, UndecidedError
from signature.solvers.drivers._check import Decision, Form, conflict_among
from signature.solvers.families import FAMILIES
from signature.solvers.families._any import ANY
from signature.solvers.families._family import Family
from signature.solvers.separation._readable import simplest_halfspace
from signature.spec._box import Box
from signature.spec._spec import Spec
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness, witness_of

DECIMALS = 12
_MOST_SECONDS_TO_SIMPLIFY = 5.0


@contextmanager
def asking(title: str, time_limit: float | None, progress: bool | None) -> Iterator[Clock]:
    with running_clock(title, time_limit, progress) as clock, one_blas_thread():
        yield clock


def family_for(name: str, spec: Spec, choices: Sequence[str] = tuple(FAMILIES)) -> Family:
    one_of(name, "family", choices)
    if FAMILIES[name].pairs_only and not spec._box.subsets.pairs_only:
        entry = spec._labels.entry(next(s for s in spec._box.subsets.members if len(s) > 2))
        raise InvalidInputError(
            f"family={name!r} takes pairs only, and {entry_name(entry)} is larger. Use family='any', or "
            "keep the pairs with Spec.from_signature(signature, order=2)."
        )
    return FAMILIES[name]


def decision_on(spec: Spec, family: Family, tol: float, clock: Clock, form: Form = "familiar") -> Decision:
    """Decide within a family. A spec may come with its own witness."""
    if spec._hint is not None and family.scope.attains(spec._hint, spec, tol):
        return Decision("given witness", witness_of(spec._hint))
    return family.decide(spec._box, tol, clock, form)


def readable(spec: Spec, halfspace: Halfspace, tol: float, clock: Clock) -> Inequality:
    if type(halfspace) is Halfspace:
        clock = clock.share(1, _MOST_SECONDS_TO_SIMPLIFY)
        first_conflict = partial(conflict_among, spec._box, tol=tol, clock=clock)
        halfspace = simplest_halfspace(spec._box, halfspace, first_conflict, tol, clock)
    return labelled_inequality(spec._labels, halfspace)


def news_from_outside(family: Family, decision: Decision) -> str:
    return family.if_only_outside if decision.evidence is not None and decision.closest is not None else ""


def witness_if_found(spec: Spec, clock: Clock, family: Family = ANY, preamble: str = "") -> Witness | None:
    """A copula that has the given values, or None if time ran out. An unattainable spec raises."""
    decision = decision_on(spec, family, TOLERANCE, clock, "any")
    if isinstance(decision.evidence, Halfspace):
        inequality = readable(spec, decision.evidence, TOLERANCE, clock)
        raise UnattainableError(
            preamble + news_from_outside(family, decision) + inequality.explain(spec), inequality
        )
    return decision.evidence


def witness_for(spec: Spec, clock: Clock, family: Family = ANY, preamble: str = "") -> Witness:
    if (witness := witness_if_found(spec, clock, family, preamble)) is None:
        raise UndecidedError(
            "The search found neither a copula with the required values nor a proof that none exists. "
            "Raise time_limit, or use nearest to get an attainable matrix close by."
        )
    return witness


def matrix_within(box: Box, copula: Copula) -> Floats:
    """The Kendall matrix of a copula that reproduces a box, with the given numbers exactly as given."""
    matrix = np.round(np.asarray(copula._kendall(), dtype=float), DECIMALS) + 0.0
    low, high = box.subsets.matrix(box.low, -1.0, 1.0), box.subsets.matrix(box.high, 1.0, 1.0)
    return read_only(np.clip(matrix, low, high))
