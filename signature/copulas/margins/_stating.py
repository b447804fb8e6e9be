"""From a family's name and an analyst's figures to a margin."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from signature._base.arguments import as_float, is_number
from signature._base.labels import listing
from signature.copulas.margins._derived import (
    NewStyle,
    Occurrence,
    Truncated,
    constant,
    listed,
    table_or_nothing,
)
from signature.copulas.margins._families import CONSTANT, EVENT, FAMILIES, MarginFamily, family_named
from signature.copulas.margins._given_margins import TableMargin
from signature.copulas.margins._margins import as_margin, has_atoms, is_discrete, quantiles
from signature.copulas.margins._matching import Figures, require
from signature.copulas.margins._stated import Margin
from signature.copulas.margins._words import PARAMETERS, level_of, parameter_named, spelled
from signature.errors import InvalidInputError

_POSITIVE = ("shape", "scale", "rate", "sigma", "alpha", "beta", "df", "trials", "successes")
_ENDS = ("min", "max")
_CUTS = ("truncate_min", "truncate_max")


def margin(name: str, /, **parameters: Any) -> Margin:
    """The distribution of one variable, stated by its range, its mean and sd, or its percentiles.

    Parameters
    ----------
    name : str
        "pert", "triangular", "uniform", "normal", "lognormal", "gamma", "weibull", "exponential", "pareto",
        "logistic", "loglogistic", "gumbel", "beta", "t", "poisson", "negative_binomial", "binomial",
        "bernoulli", "integer_uniform", "constant" or "event".
    **parameters
        `min`, `mode` and `max`; `mean` and `sd` (or `cv`); percentiles such as `p10`, `median` and `p99_5`;
        or the family's own, such as `shape` and `scale`. A constant has a `value`. An event has a
        `probability` and a `size`, which is a number or a margin, and is otherwise 0.

        `truncate_min` and `truncate_max` cut any family, and so do `min` and `max` where they are not its
        parameters. The other figures are those before the cut.

    Returns
    -------
    Margin
        It is accepted wherever a margin is.

    Raises
    ------
    InvalidInputError
        If a keyword is unknown, or the figures fix no member of the family.

    See Also
    --------
    scenarios : Draws from margins that have a matrix.

    Examples
    --------
    >>> cost = margin("pert", min=10, mode=20, max=60)
    >>> round(cost.mean(), 6), round(margin("normal", p10=40, p90=60).sd(), 3)
    (25.0, 7.803)
    >>> margin("event", probability=0.1, size=cost)
    event(probability=0.1, size=pert(min=10, mode=20, max=60))
    """
    return stated(name, parameters.items())


def stated(name: str, parameters: Iterable[tuple[str, Any]]) -> Margin:
    family = known_family(name)
    given = [(key, as_float(value) if is_number(value) else value) for key, value in parameters]
    try:
        named = _named(given)
        return Margin(spelled(family.name, named), _law(family, dict(named)))
    except InvalidInputError as error:
        reason = str(error)
    except (OverflowError, ZeroDivisionError):
        reason = "These numbers are too large or too small to compute with. Check them."
    raise InvalidInputError(f"The margin {spelled(family.name, dict(given))}: {reason}")


def known_family(name: object) -> MarginFamily:
    if isinstance(name, str) and (family := family_named(name)):
        return family
    names = [family.name for family in FAMILIES]
    close = difflib.get_close_matches(str(name).lower(), names, n=2, cutoff=0.7)
    hint = (
        f"Did you mean {' or '.join(map(repr, close))}?"
        if close
        else f"The families are {listing(names, len(names))}."
    )
    raise InvalidInputError(f"There is no distribution {name!r}. {hint}")


def _named(given: list[tuple[str, Any]]) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for key, value in given:
        if (name := parameter_named(key)) is None:
            close = difflib.get_close_matches(key.lower(), PARAMETERS, n=1)
            usual = "min, mode, max, mean, sd, percentiles such as p90, truncate_min and truncate_max"
            hint = f"Did you mean {PARAMETERS[close[0]]}?" if close else f"The usual ones are {usual}."
            raise InvalidInputError(f"There is no parameter {key!r}. {hint}")
        require(name not in named, f"{name} is given twice. Keep one.")
        if name != "size" or isinstance(value, float):
            require(isinstance(value, float), f"{key} must be a number.")
            require(math.isfinite(value), f"{key} must be a finite number. For no limit, leave it out.")
        named[name] = value
    return named


def _law(family: MarginFamily, given: dict[str, Any]) -> Any:
    _require_in_range(given)
    if family is EVENT:
        require(set(given) == {"probability", "size"}, "An event takes a probability and a size.")
        return _by_chance(_size(given["size"]), given["probability"])
    if "cv" in given:
        require("sd" not in given and given.get("mean", 0) > 0, "cv goes with a positive mean, and no sd.")
        given["sd"] = given.pop("cv") * given["mean"]
    is_own = any(
        "probability" in form.names and form.takes(set(given) - {*_ENDS, *_CUTS}) for form in family.forms
    )
    probability = 1.0 if is_own else given.pop("probability", 1.0)
    cuts = {end: given.pop(cut) for end, cut in zip(_ENDS, _CUTS, strict=True) if cut in given}
    law = _constant(given) if family is CONSTANT else _member(family, given, cuts)
    return _by_chance(_cut(law, cuts.get("min", -math.inf), cuts.get("max", math.inf)), probability)


def _require_in_range(given: dict[str, Any]) -> None:
    for name, value in given.items():
        require(name not in _POSITIVE or value > 0, f"{name} must be above 0.")
        require(name not in ("sd", "cv") or value >= 0, f"{name} cannot be negative.")
        level = level_of(name)
        require(
            level is None or 0 < level < 1,
            f"{name} must lie between p0 and p100. For an end, use min or max.",
        )
    require(0 <= given.get("probability", 0) <= 1, "probability must lie from 0 to 1, as 0.3 or 30% does.")


def _constant(given: Figures) -> TableMargin:
    """A sheet with columns for three points often repeats a fixed amount in each."""
    values = {value for name, value in given.items() if name != "sd"}
    names_fit = all(
        name in ("value", "size", "mean", "mode", "sd", *_ENDS) or level_of(name) for name in given
    )
    fits = names_fit and len(values) == 1 and not given.get("sd") and all(map(is_number, values))
    require(fits, "A constant takes one number, its value.")
    return constant(values.pop())


def _member(family: MarginFamily, given: Figures, cuts: Figures) -> Any:
    """An end that is no parameter of the family moves from `given` to `cuts`."""
    from scipy import stats

    for ends in [()] if family.has_ends else [(), ("max",), ("min",), _ENDS]:
        own = {name: value for name, value in given.items() if name not in ends}
        for form in family.forms:
            if not form.takes(set(own)):
                continue
            for end in set(given) - set(own):
                require(end not in cuts, f"{end} and truncate_{end} both cut it. Keep one.")
                cuts[end] = given[end]
            if (value := _only_value(own)) is not None:
                return constant(value)
            law = form.build(stats, own)
            require(math.isfinite(law.ppf(0.5)), "No distribution has these parameters. Check each.")
            return law
    raise InvalidInputError(
        f"A parameter is missing or spare. It takes {'; or '.join(map(str, family.forms))}."
    )


def _only_value(figures: Figures) -> float | None:
    """The value, if the figures leave no spread. They must be in order."""
    levels = {"min": 0.0, "max": 1.0} | {name: x for name in figures if (x := level_of(name)) is not None}
    rising = sorted(levels.keys() & figures.keys(), key=levels.__getitem__)
    centres = [name for name in ("mode", "mean") if name in figures]
    pairs = [*pairwise(rising), *(pair for name in centres for pair in (("min", name), (name, "max")))]
    for low, high in pairs:
        in_order = figures.get(low, -math.inf) <= figures.get(high, math.inf)
        require(in_order, f"{low} is above {high}. Correct one of them.")
    values = [figures[name] for name in rising + centres]
    if figures.get("sd") == 0 or (len(values) == len(figures) > 1 and len(set(values)) == 1):
        require(len(set(values)) == 1, "With an sd of 0 every figure must be the same.")
        return values[0]
    for low, high in pairwise(rising):
        require(figures[low] < figures[high], f"{low} equals {high}. Set them apart, or give a constant.")
    return None


def _cut(law: Any, low: float, high: float) -> Any:
    if math.isinf(low) and math.isinf(high):
        return law
    require(low <= high, "The lower end of the truncation is above the upper one. Correct one of them.")
    if isinstance(law, TableMargin):
        require(low <= law.values[0] <= high, "The truncation leaves no values. Widen its range.")
        return law
    return listed(law, low, high) if is_discrete(law) else Truncated(law, low, high)


def _size(given: Any) -> Any:
    law = constant(given) if isinstance(given, float) else as_margin(given, "size")
    law = NewStyle(law) if hasattr(law, "icdf") and not is_discrete(law) else law
    is_law = all(hasattr(law, method) for method in ("ppf", "isf", "sf", "mean"))
    is_usable = law._rises if isinstance(law, TableMargin) else is_law
    require(
        is_usable, "size must be a number, a margin, a scipy distribution, or amounts with probabilities."
    )
    quantiles(law, "size", np.array([0.5]))
    return law


def _by_chance(size: Any, probability: float) -> Any:
    if probability in (0, 1):
        return size if probability else constant(0.0)
    if isinstance(size, Occurrence):
        return Occurrence(size.size, size.probability * probability)
    if isinstance(size, TableMargin):
        return table_or_nothing(size, probability)
    return table_or_nothing(listed(size), probability) if has_atoms(size) else Occurrence(size, probability)
