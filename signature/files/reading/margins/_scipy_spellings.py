"""Margins in scipy's spelling, and the slips of those who expect a minimum and a maximum there."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from signature._base.display import amount
from signature.copulas.margins._families import family_named
from signature.copulas.margins._margins import as_margin
from signature.copulas.margins._words import spelled
from signature.errors import InvalidInputError
from signature.files._source import note

# With a sigma of 5, the mean of a lognormal is 270,000 times its median.
_SUSPECT_SIGMA, _ABSURD_SIGMA = 5, 10


def scipy_family(name: str) -> Any:
    from scipy import stats

    family = vars(stats).get(name)
    return family if isinstance(family, stats.rv_continuous | stats.rv_discrete) else None


def as_in_scipy(name: str, numbers: list[Any], keywords: list[tuple[str, Any]]) -> Any:
    """None unless scipy has this distribution, with these parameters."""
    named = dict(keywords)
    if len(named) < len(keywords) or not all(isinstance(x, float) for x in [*numbers, *named.values()]):
        return None
    try:
        return None if (family := scipy_family(name)) is None else family(*numbers, **named)
    except (TypeError, ValueError, IndexError):
        return None


def check_reading(text: str, law: Any) -> Any:
    """The law, with a notice if another was probably meant. One without sensible values is refused."""
    if (constant := as_margin(law, text)) is not law:
        return constant
    meant = _probably_meant(law)
    if math.isnan(law.ppf(0.5)):
        order = ", ".join(filter(None, [law.dist.shapes, "loc", "scale" if hasattr(law.dist, "pdf") else ""]))
        raise InvalidInputError(
            f"The margin {text} is scipy's {law.dist.name}({order}), which cannot have these parameters. "
            + (meant or "Check each.")
        )
    if law.dist.name == "lognorm":
        sigma = law.args[0] if law.args else law.kwds["s"]
        if sigma >= (_SUSPECT_SIGMA if meant else _ABSURD_SIGMA):
            raise InvalidInputError(
                f"The margin {text} is scipy's, where {sigma:g} is the sd of the logarithm, so it would draw "
                f"{_drawn(law)}. " + (meant or "Give the mean and sd, as in lognormal(mean=100, sd=20).")
            )
    if meant:
        note(f"The margin {text} has scipy's meaning, and draws {_drawn(law)}. {meant}")
    return law


def _drawn(law: Any) -> str:
    if math.isfinite(sum(ends := law.support())):
        return f"from {amount(ends[0])} to {amount(ends[1])}"
    with np.errstate(over="ignore"):
        return f"from {amount(law.ppf(0.1))} (P10) to {amount(law.ppf(0.9))} (P90)"


def _probably_meant(law: Any) -> str:
    """Empty where scipy's reading is the likely one. Keywords show that their writer knows it."""
    name, numbers, shapes = law.dist.name, law.args, law.dist.numargs
    if law.kwds or len(numbers) <= shapes or not hasattr(law.dist, "pdf"):
        return ""
    shift, ours = numbers[shapes], family_named(name)
    orders = [x.split() for x in (ours.orders if ours else ()) if len(x.split()) == len(numbers)]
    other = spelled(ours.name, dict(zip(orders[0], numbers, strict=True))) if ours and orders else ""
    if ours and ours.has_ends and other:
        ends = list(numbers[-2:] if name == "beta" else numbers)
        is_likely = ends == sorted(ends) and (name == "triang" or ends[0] != 0)
        return f"If the last number is the maximum, write {other}." if is_likely else ""
    if len(numbers) > shapes + 1 or not shift or (not shapes and name != "expon"):
        return ""
    if other:
        return f"The {shift:g} is a shift. You probably meant {other}."
    return f"The {shift:g} is a shift; for a scale, write scale={shift:g}."
