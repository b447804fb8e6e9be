"""What the questions share: their clock, their first step, and how they read a mixture back."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from signature._base.arrays import Floats, read_only
from signature._base.clock import Clock, running_clock
from signature._base.threads import one_blas_thread
from signature.errors import UnattainableError, UndecidedError
from signature.extremal._copula import Copula
from signature.solvers._atoms import Witness, witness_of
from signature.solvers._conflict import simplest_cut
from signature.solvers._decide import Decision, Form, decide
from signature.spec._box import Box
from signature.spec._cut import Cut
from signature.spec._inequality import Inequality
from signature.spec._spec import Spec

TOLERANCE = 1e-9
"""How closely a copula must reproduce a tau, or 2 kappa - 1 for a larger subset."""
DECIMALS = 12
_MOST_SECONDS_TO_SIMPLIFY = 5.0


@contextmanager
def asking(title: str, time_limit: float | None, progress: bool | None) -> Iterator[Clock]:
    with running_clock(title, time_limit, progress) as clock, one_blas_thread():
        yield clock


def decision_on(spec: Spec, tol: float, clock: Clock, form: Form = "familiar") -> Decision:
    """`decide`, unless the spec came with its own mixture."""
    if spec._hint is not None and reproduces(spec._hint, spec._box, tol):
        return Decision("given witness", witness_of(spec._hint))
    return decide(spec._box, tol, clock, form)


def readable(spec: Spec, cut: Cut, tol: float, clock: Clock) -> Inequality:
    simplest = simplest_cut(spec._box, cut, tol, clock.share(1, _MOST_SECONDS_TO_SIMPLIFY))
    return Inequality._from_cut(spec._labels, simplest)


def witness_if_found(spec: Spec, clock: Clock, preamble: str = "") -> Witness | None:
    """A copula that has the given values, or None if time ran out. An unattainable spec raises."""
    evidence = decision_on(spec, TOLERANCE, clock, "any").evidence
    if isinstance(evidence, Cut):
        inequality = readable(spec, evidence, TOLERANCE, clock)
        raise UnattainableError(preamble + inequality.explain(spec), inequality)
    return evidence


def witness_for(spec: Spec, clock: Clock, preamble: str = "") -> Witness:
    if (witness := witness_if_found(spec, clock, preamble)) is None:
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
