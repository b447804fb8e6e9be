"""A constant has no correlation, so the search for a copula leaves its entries blank."""

from __future__ import annotations

from typing import Any

import numpy as np

from signature.copulas.margins._margins import is_constant, warn_of_constants
from signature.spec._spec import Spec


def without_constants(spec: Spec, constant: list[bool]) -> Spec:
    """The spec without the entries of the constant variables, with a notice if it had any."""
    if not any(constant):
        return spec
    kept = spec._problem.within(np.flatnonzero(np.logical_not(constant)))[0]
    if len(kept) == spec._given:
        return spec
    warn_of_constants([name for name, own in zip(spec.labels, constant, strict=True) if own])
    return spec._with(spec._problem.take(kept))


def for_margins(spec: Spec, margins: list[Any]) -> Spec:
    return without_constants(spec, list(map(is_constant, margins)))


def with_stand_ins(margins: list[Any]) -> list[Any]:
    """A normal margin in place of each constant, since it changes no entry in any measure."""
    if not any(map(is_constant, margins)):
        return margins
    from scipy.stats import norm

    normal = norm()
    return [normal if is_constant(margin) else margin for margin in margins]


def has_open_pairs(spec: Spec, margins: list[Any]) -> bool:
    """Whether a blank or a range lies between two variables that vary."""
    varying = [not is_constant(margin) for margin in margins]
    return bool(spec._open_pairs()[np.ix_(varying, varying)].any())
