"""What the questions share: their clock, their first step, and how they read a mixture back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from signature._base.arguments import one_of
from signature._base.arrays import Floats, read_only
from signature._base.clock import Clock, running_clock
from signature._base.labels import entry_name
from signature._base.threads import one_blas_thread
from signature.copulas._checkerboard_mixture import CheckerboardMixture
from signature.copulas._copula import Copula
from signature.copulas._elliptical import EllipticalCopula
from signature.errors import InvalidInputError, UnattainableError, UndecidedError
from signature.solvers.drivers._check import Decision, Form, decide
from signature.solvers.families._checkerboard import decide_checkerboard
from signature.solvers.families._elliptical import decide_elliptical
from signature.solvers.separation._readable import simplest_cut
from signature.spec._box import Box
from signature.spec._spec import Spec
from signature.spec.certificates._family_halfspaces import SineHalfspace
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._witness import Witness, witness_of

TOLERANCE = 1e-9
"""How closely a copula must reproduce a tau, or 2 kappa - 1 for a larger subset."""
DECIMALS = 12
_MEMBERS: dict[str, type] = {
    "any": Copula,
    "elliptical": EllipticalCopula,
    "checkerboard": CheckerboardMixture,
}
FAMILIES = tuple(_MEMBERS)
BOUNDED_FAMILIES = FAMILIES[:2]
_MOST_SECONDS_TO_SIMPLIFY = 5.0


@contextmanager
def asking(title: str, time_limit: float | None, progress: bool | None) -> Iterator[Clock]:
    with running_clock(title, time_limit, progress) as clock, one_blas_thread():
        yield clock


def require_family(family: str, spec: Spec, choices: tuple[str, ...] = FAMILIES) -> None:
    one_of(family, "family", choices)
    if family != "any" and not spec._box.subsets.pairs_only:
        entry = spec._labels.entry(next(s for s in spec._box.subsets.members if len(s) > 2))
        raise InvalidInputError(
            f"family={family!r} takes pairs only, and {entry_name(entry)} is larger. Use family='any', or "
            "keep the pairs with Spec.from_signature(signature, order=2)."
        )


def decision_on(
    spec: Spec, tol: float, clock: Clock, form: Form = "familiar", family: str = "any"
) -> Decision:
    """Decide within a family. A spec may come with its own witness."""
    if (
        spec._hint is not None
        and isinstance(spec._hint, _MEMBERS[family])
        and reproduces(spec._hint, spec._box, tol)
    ):
        return Decision("given witness", witness_of(spec._hint))
    if family == "any":
        return decide(spec._box, tol, clock, form)
    return (decide_elliptical if family == "elliptical" else decide_checkerboard)(spec._box, tol, clock)


def readable(spec: Spec, halfspace: Halfspace, tol: float, clock: Clock) -> Inequality:
    if type(halfspace) is Halfspace:
        halfspace = simplest_cut(spec._box, halfspace, tol, clock.share(1, _MOST_SECONDS_TO_SIMPLIFY))
    return labelled_inequality(spec._labels, halfspace)


def only_outside_the_family(decision: Decision) -> str:
    """The news, where there is such, that some other copula has the values."""
    known = isinstance(decision.evidence, SineHalfspace) and decision.closest is not None
    return (
        "These values are attainable, but not elliptically: use family='any' for a copula. " if known else ""
    )


def witness_if_found(spec: Spec, clock: Clock, preamble: str = "", family: str = "any") -> Witness | None:
    """A copula that has the given values, or None if time ran out. An unattainable spec raises."""
    decision = decision_on(spec, TOLERANCE, clock, "any", family)
    if isinstance(decision.evidence, Halfspace):
        inequality = readable(spec, decision.evidence, TOLERANCE, clock)
        raise UnattainableError(
            preamble + only_outside_the_family(decision) + inequality.explain(spec), inequality
        )
    return decision.evidence


def witness_for(spec: Spec, clock: Clock, preamble: str = "", family: str = "any") -> Witness:
    if (witness := witness_if_found(spec, clock, preamble, family)) is None:
        raise UndecidedError(
            "The search found neither a copula with the required values nor a proof that none exists. "
            "Raise time_limit, or use nearest to get an attainable matrix close by."
        )
    return witness


def means_of(copula: Copula, box: Box) -> Floats:
    return np.asarray(copula._agreements(box.subsets), dtype=float)


def reproduces(copula: Copula, box: Box, tol: float) -> bool:
    # The allowance covers sums that are taken in another order than in the search.
    return box.miss(means_of(copula, box)) <= tol + 1e-14


def matrix_within(box: Box, copula: Copula) -> Floats:
    """The Kendall matrix of a copula that reproduces a box, with the given numbers exactly as given."""
    matrix = np.round(np.asarray(copula._kendall(), dtype=float), DECIMALS) + 0.0
    low, high = box.subsets.matrix(box.low, -1.0, 1.0), box.subsets.matrix(box.high, 1.0, 1.0)
    return read_only(np.clip(matrix, low, high))
