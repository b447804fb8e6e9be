"""The families of `margin`: one record each, in one table."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from signature.copulas.margins._matching import Figures, beta_shapes, located, peaked, require, scaled
from signature.copulas.margins._words import level_of, plain_word


@dataclass(frozen=True)
class Form:
    """One way to state a member of a family."""

    names: tuple[str, ...]
    build: Callable[[Any, Figures], Any]
    """From scipy.stats, which loads on first use, and the parameters."""
    free: int = 0
    """How many more figures it takes, from the percentiles and `among`."""
    among: tuple[str, ...] = ("mean", "sd")

    def takes(self, given: set[str]) -> bool:
        rest = given - set(self.names)
        figures = all(name in self.among or level_of(name) is not None for name in rest)
        return given >= set(self.names) and len(rest) == self.free and figures

    def __str__(self) -> str:
        count = ("", "one", "two", "three")[self.free]
        figures = [f"any {count} of {', '.join(self.among)} and percentiles such as p90"] if self.free else []
        return " with ".join(filter(None, [", ".join(self.names), *figures]))


@dataclass(frozen=True)
class MarginFamily:
    name: str
    aliases: tuple[str, ...]
    orders: tuple[str, ...]
    """The parameters of each call without keywords, in the order of @RISK."""
    forms: tuple[Form, ...]
    """Empty for a constant and an event, which are no distributions of scipy."""
    has_ends: bool = False
    """Whether min and max are its parameters. In any other family they truncate."""


def _form(names: str, build: Callable[[Any, Figures], Any]) -> Form:
    return Form(tuple(names.split()), build)


def _by_location(scipy_name: str) -> tuple[Form, ...]:
    return (
        Form((), lambda stats, x: located(getattr(stats, scipy_name), (), x), 2),
        _form("location scale", lambda stats, x: getattr(stats, scipy_name)(x["location"], x["scale"])),
    )


def _by_shape(scipy_name: str) -> tuple[Form, ...]:
    """For a family whose shape is the inverse of a power."""
    return (
        Form((), lambda stats, x: scaled(getattr(stats, scipy_name), lambda spread: 1 / spread, x), 2),
        _form("shape scale", lambda stats, x: getattr(stats, scipy_name)(x["shape"], scale=x["scale"])),
    )


def _by_peak(scipy_name: str, shapes_for: Callable[[Any], tuple[Any, ...]]) -> tuple[Form, ...]:
    among = ("min", "mode", "max", "mean")
    return (Form((), lambda stats, x: peaked(getattr(stats, scipy_name), shapes_for, x), 3, among),)


def _without(figures: Figures, *names: str) -> Figures:
    return {name: value for name, value in figures.items() if name not in names}


def _lognormal(stats: Any, x: Figures) -> Any:
    return scaled(stats.lognorm, lambda spread: spread, x, lambda cv: math.sqrt(math.log1p(cv * cv)))


def _gamma(stats: Any, x: Figures) -> Any:
    return scaled(stats.gamma, lambda spread: spread**-2.0, x, lambda cv: cv, is_power=False)


def _exponential(stats: Any, x: Figures) -> Any:
    require(min(x.values()) > 0, f"{next(iter(x))} must be above 0.")
    return located(stats.expon, (), {"min": 0.0, **x})


def _student(stats: Any, x: Figures) -> Any:
    return located(stats.t, (x["df"],), _without(x, "df"))


def _beta(stats: Any, x: Figures) -> Any:
    low, high, rest = x.get("min", 0), x.get("max", 1), _without(x, "min", "max")
    if "alpha" in x:
        return stats.beta(x["alpha"], x["beta"], low, high - low)
    shares = {name: (value - (0 if name == "sd" else low)) / (high - low) for name, value in rest.items()}
    require(
        all(0 < share < 1 for share in shares.values()),
        f"The figures must fit between {low:g} and {high:g}. For another range, give min and max.",
    )
    return stats.beta(*beta_shapes(shares), low, high - low)


def _poisson(stats: Any, x: Figures) -> Any:
    (mean,) = x.values()
    require(mean >= 0, "The mean of a count cannot be negative.")
    return stats.poisson(mean)


def _negative_binomial(stats: Any, x: Figures) -> Any:
    mean, variance = x["mean"], x["sd"] ** 2
    require(0 < mean < variance, "The mean must lie between 0 and the square of the sd. Else use poisson.")
    return stats.nbinom(mean**2 / (variance - mean), mean / variance)


def _integers(stats: Any, x: Figures) -> Any:
    require(x["min"].is_integer() and x["max"].is_integer(), "min and max must be whole numbers.")
    return stats.randint(x["min"], x["max"] + 1)


def _binomial(stats: Any, x: Figures) -> Any:
    require(x["trials"].is_integer(), "trials must be a whole number.")
    return stats.binom(x["trials"], x["probability"])


CONSTANT = MarginFamily("constant", ("fixed", "const", "deterministic", "point"), ("value",), ())
EVENT = MarginFamily("event", (), ("probability size",), ())
FAMILIES = (
    MarginFamily(
        "pert",
        ("betapert",),
        ("min mode max",),
        _by_peak("beta", lambda mode: (1 + 4 * mode, 5 - 4 * mode)),
        has_ends=True,
    ),
    MarginFamily(
        "triangular",
        ("triang", "triangle", "tri"),
        ("min mode max",),
        _by_peak("triang", lambda mode: (mode,)),
        has_ends=True,
    ),
    MarginFamily(
        "uniform",
        (),
        ("min max",),
        (Form((), lambda stats, x: located(stats.uniform, (), x), 2, ("min", "max", "mean", "sd")),),
        has_ends=True,
    ),
    MarginFamily(
        "normal",
        ("norm", "gaussian"),
        ("mean sd",),
        (*_by_location("norm"), _form("mu sigma", lambda stats, x: stats.norm(x["mu"], x["sigma"]))),
    ),
    MarginFamily(
        "lognormal",
        ("lognorm",),
        ("mean sd",),
        (
            Form((), _lognormal, 2),
            _form("mu sigma", lambda stats, x: stats.lognorm(x["sigma"], scale=math.exp(x["mu"]))),
        ),
    ),
    MarginFamily(
        "gamma",
        (),
        ("shape scale",),
        (
            Form((), _gamma, 2),
            _form("shape scale", lambda stats, x: stats.gamma(x["shape"], scale=x["scale"])),
            _form("shape rate", lambda stats, x: stats.gamma(x["shape"], scale=1 / x["rate"])),
        ),
    ),
    MarginFamily("weibull", (), ("shape scale",), _by_shape("weibull_min")),
    MarginFamily(
        "exponential",
        ("expon",),
        ("mean",),
        (
            Form((), _exponential, 1),
            Form((), lambda stats, x: located(stats.expon, (), x), 2),
            _form("rate", lambda stats, x: stats.expon(scale=1 / x["rate"])),
            _form("scale", lambda stats, x: stats.expon(scale=x["scale"])),
        ),
    ),
    MarginFamily(
        "pareto",
        (),
        ("shape scale",),
        (*_by_shape("pareto"), _form("shape min", lambda stats, x: stats.pareto(x["shape"], scale=x["min"]))),
    ),
    MarginFamily("logistic", (), ("location scale",), _by_location("logistic")),
    MarginFamily("loglogistic", (), (), _by_shape("fisk")),
    MarginFamily("gumbel", ("extvalue",), ("location scale",), _by_location("gumbel_r")),
    MarginFamily(
        "beta",
        ("betageneral",),
        ("alpha beta", "alpha beta min max"),
        (
            _form("alpha beta min max", _beta),
            Form(("min", "max"), _beta, 2),
            _form("alpha beta", _beta),
            Form((), _beta, 2),
        ),
        has_ends=True,
    ),
    MarginFamily(
        "t",
        ("student", "studentt", "studentst"),
        ("df",),
        (
            Form(("df",), _student, 2),
            _form("df location scale", lambda stats, x: stats.t(x["df"], x["location"], x["scale"])),
            _form("df", lambda stats, x: stats.t(x["df"])),
        ),
    ),
    MarginFamily("poisson", (), ("mean",), (_form("mean", _poisson), _form("rate", _poisson))),
    MarginFamily(
        "negative_binomial",
        ("negbin", "negbinomial", "nbinom"),
        ("successes probability",),
        (
            _form("mean sd", _negative_binomial),
            _form("successes probability", lambda stats, x: stats.nbinom(x["successes"], x["probability"])),
        ),
    ),
    MarginFamily("binomial", ("binom",), ("trials probability",), (_form("trials probability", _binomial),)),
    MarginFamily(
        "bernoulli",
        ("yesno",),
        ("probability",),
        (_form("probability", lambda stats, x: stats.bernoulli(x["probability"])),),
    ),
    MarginFamily(
        "integer_uniform", ("intuniform", "discreteuniform"), ("min max",), (_form("min max", _integers),)
    ),
    CONSTANT,
    EVENT,
)
_BY_WORD = {plain_word(word): family for family in FAMILIES for word in (family.name, *family.aliases)}


def family_named(name: str) -> MarginFamily | None:
    """In any case, and with or without the prefix of @RISK."""
    if "(" in name or "[" in name:
        return None
    word = plain_word(name)
    # To a spreadsheet, "risk event" is a heading and no family.
    return _BY_WORD.get(word) or (None if word == "riskevent" else _BY_WORD.get(word.removeprefix("risk")))
