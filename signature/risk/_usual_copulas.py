"""The copulas that `aggregate` sets beside the default one, and the reason for each that it leaves out."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import SECOND, Budget
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.errors import InvalidInputError, UnattainableError, UndecidedError
from signature.simulation._choosing import setup_for, setup_of
from signature.simulation._constants import has_open_pairs
from signature.simulation._elliptical import elliptical_for
from signature.simulation._setup import Setup
from signature.spec._measure import Geometry

_DF = 4
# This row is only for comparison, and the footnote says so where its short search fails.
_WORK_FOR_A_SINGULAR_COPULA = 5 * SECOND


class _LeftOutError(Exception):
    """Its message completes the sentence "There is no such row, because"."""


def usual_copulas(
    first: Setup, margins: list[Any], sizes: Floats, budget: Budget
) -> tuple[dict[str, Setup], dict[str, str]]:
    """The rows by name, and the reasons by name. `sizes` says how much each risk weighs in the tail."""
    setups, reasons = {first.name: first}, {}
    for name, build in _rows(first, margins, sizes, budget):
        try:
            with warnings.catch_warnings(action="ignore"):
                setups[name] = setups.get(name) or build()
        except _LeftOutError as reason:
            reasons[name] = str(reason)
        except (InvalidInputError, UnattainableError, UndecidedError) as error:
            reasons[name] = str(error).partition(". ")[0].rstrip(".")
            reasons[name] = reasons[name][0].lower() + reasons[name][1:]
    return setups, reasons


def _rows(
    first: Setup, margins: list[Any], sizes: Floats, budget: Budget
) -> Iterator[tuple[str, Callable[[], Setup]]]:
    spec, gains = first.spec, np.outer(sizes, sizes)
    fillings: dict[str, Floats | None] = {"": None}
    if has_open_pairs(spec, margins) and spec._measure.has_a_gaussian:
        fillings |= {", least": -gains, ", greatest": gains}
    for suffix, pull in fillings.items():
        for name, df in ("Gaussian", None), (f"t, df = {_DF}", _DF):
            yield name + suffix, partial(elliptical_for, spec, margins, df, budget, pull)
    yield "singular", partial(_singular, first, margins, budget)


def _singular(first: Setup, margins: list[Any], budget: Budget) -> Setup:
    spec = first.spec
    none_known = f"for {spec._measure.title} the search for a copula gives none that is singular"
    if spec._measure.geometry is Geometry.ELLIPTOPE:
        raise _LeftOutError(none_known)
    try:
        setup = setup_for(spec, margins, "any", None, budget.at_most(_WORK_FOR_A_SINGULAR_COPULA))
    except UndecidedError:
        raise _LeftOutError(
            "a short search found none with this matrix; complete searches for longer"
        ) from None
    # Up to three variables, the completion is Gaussian, and a mixture on diagonals has the same taus.
    if isinstance(setup.law, EllipticalCopula) and spec.d <= 3 and spec._measure.is_tau_on_signs:
        setup = setup_of(setup.law.limit_mixture(), spec, margins)
    if setup.name != "singular":
        raise _LeftOutError(none_known)
    return setup
