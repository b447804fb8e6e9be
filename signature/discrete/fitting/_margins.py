"""The margins of a fit: empirical, known, or with parameters of their own."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from signature._base.arguments import NOISE, is_number
from signature._base.arrays import Floats, Numbers
from signature._base.labels import listing
from signature.copulas.margins._derived import Occurrence
from signature.copulas.margins._given_margins import TableMargin
from signature.copulas.margins._margins import as_margin, has_atoms, is_discrete, quantiles
from signature.discrete._from_copula import discrete_margin
from signature.discrete._mixed_margin import MixedMargin
from signature.discrete.fitting._derivatives import peak
from signature.errors import InvalidInputError

# A continuous value stands for an interval of levels this thin, relative to its distance from 0 and 1.
_THIN = 1e-3
_OUTERMOST = 1e-12
_HOW = "Give a function with starting values, such as lambda p=0.5: scipy.stats.binom(4, p)."


class Side(NamedTuple):
    """For each observed value: its interval of levels, and its log-probability or log-density."""

    tops: Floats
    widths: Floats
    logs: Floats


@dataclass(frozen=True, eq=False)
class Margin:
    """Its own best fit is at offset 0, and each offset is in units of one observation's information."""

    kind: str
    """"empirical", "given" or "fitted"."""
    side: Callable[[Floats], Side]
    law: Callable[[Floats], Any]
    names: tuple[str, ...] = ()
    centre: Floats = field(default_factory=lambda: np.zeros(0))
    units: Floats = field(default_factory=lambda: np.zeros((0, 0)))


def margin_for(given: Any, name: Hashable, values: Numbers, masses: Floats) -> Margin:
    if given is None:
        own = Side(np.append(np.cumsum(masses)[:-1], 1), masses, np.log(masses))
        return Margin("empirical", lambda _: own, lambda _: None)
    if (family := _family_of(given, name)) is None:
        law = as_margin(given, name, counts=True)
        if not hasattr(law, "cdf") and np.iterable(law) and not isinstance(law, str):
            levels, tops, _ = discrete_margin(law, name, NOISE)
            law = TableMargin(levels, np.diff(tops, prepend=0))
        quantiles(law, name, np.array([0.5]))
        if isinstance(law, Occurrence) and not hasattr(law.size, "logpdf"):
            raise InvalidInputError(
                f"The size of the event {name!r} has no density to fit with. Give a continuous size, or "
                "None for the empirical margin."
            )
        if has_atoms(law) and not is_discrete(law) and not isinstance(law, MixedMargin | Occurrence):
            raise InvalidInputError(
                f"The margin of {name!r} has no probabilities. Give a distribution, or None."
            )
        known = _side(law, values if isinstance(law, TableMargin) else _numbers(name, values))
        _require_possible(known, name, values)
        return Margin("given", lambda _: known, lambda _: law)
    x = _numbers(name, values)
    start = _start(family, name, x, masses)

    def law_at(parameters: Floats, *, frozen: bool = False) -> Any:
        named = dict(zip(start, parameters.tolist(), strict=True))
        return family(**named) if frozen or not hasattr(family, "cdf") else _Unfrozen(family, named)

    _require_possible(_side(law_at(first := np.array(list(start.values()), float)), x), name, values)
    best = peak(lambda parameters: float(masses @ _side(law_at(parameters), x).logs), first)
    if best is None:
        raise InvalidInputError(
            f"The margin of {name!r} has no best fit inside the range of its parameters "
            f"({listing(list(start))}). Choose a simpler distribution, or None for the empirical one."
        )
    centre, units = best
    return Margin(
        "fitted",
        lambda offsets: _side(law_at(centre + units @ offsets), x),
        lambda offsets: law_at(centre + units @ offsets, frozen=True),
        tuple(start),
        centre,
        units,
    )


@dataclass(frozen=True)
class _Unfrozen:
    """Freezing a scipy distribution takes far longer than evaluating it."""

    dist: Any
    parameters: dict[str, float]

    def __getattr__(self, method: str) -> Any:
        return partial(getattr(self.dist, method), **self.parameters)


def _family_of(given: Any, name: Hashable) -> Any:
    """What builds the margin from named parameters. None for a margin that is known."""
    from scipy import stats

    if isinstance(given, str):
        if not isinstance(given := getattr(stats, given, given), stats.rv_discrete | stats.rv_continuous):
            raise InvalidInputError(
                f"The margin of {name!r} names no distribution of scipy.stats. Try 'poisson'."
            )
        return given
    if isinstance(given, stats.rv_discrete | stats.rv_continuous):
        return None if hasattr(given, "xk") or isinstance(given, stats.rv_histogram) else given
    return given if callable(given) and not hasattr(given, "cdf") else None


def _start(family: Any, name: Hashable, x: Floats, masses: Floats) -> dict[str, float]:
    if not hasattr(family, "cdf"):
        start = {key: x.default for key, x in inspect.signature(family).parameters.items()}
        if not start or not all(map(is_number, start.values())):
            raise InvalidInputError(f"The margin of {name!r} has a parameter without a default. {_HOW}")
        return start
    mean = float(masses @ x)
    if is_discrete(family):
        share = min(mean / (float(masses @ (x - mean) ** 2) or 1), 0.9) or 0.5
        by_moments = {
            "poisson": {"mu": mean},
            "nbinom": {"n": mean * share / (1 - share), "p": share},
            "geom": {"p": 1 / max(mean, 1)},
            "bernoulli": {"p": mean},
        }
        if family.name not in by_moments:
            raise InvalidInputError(f"The margin of {name!r} needs its parameters. {_HOW}")
        return by_moments[family.name]
    # Where the support starts at loc, the likelihood in loc is irregular. So it starts at 0.
    names, from_zero = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"], family.a == 0
    if (from_zero and x.min() <= 0) or len(x) < 2:
        raise InvalidInputError(
            f"{family.name} does not suit {name!r}, whose least value is {x.min():g}. Choose another."
        )
    typical = np.quantile(x, (np.arange(1000) + 0.5) / 1000, weights=masses, method="inverted_cdf")
    found = dict(
        zip(
            names,
            family.fit(np.append(typical, x[[0, -1]]), **({"floc": 0} if from_zero else {})),
            strict=True,
        )
    )
    return {key: value for key, value in found.items() if key != "loc" or not from_zero}


def _side(law: Any, x: Numbers) -> Side:
    with np.errstate(all="ignore"):
        jump = law.jump if isinstance(law, Occurrence) else law.pmf if has_atoms(law) else np.zeros_like
        tops, atoms = law.cdf(x), jump(x)
        if is_discrete(law):
            return Side(tops, atoms, np.log(atoms))
        levels = np.clip(tops, _OUTERMOST, 1 - _OUTERMOST)
        thin = _THIN * np.minimum(levels, 1 - levels)
        logs = _log_density(law, x)
        return Side(*np.where(atoms > 0, [tops, atoms, np.log(atoms)], [levels + thin / 2, thin, logs]))


def _log_density(law: Any, x: Numbers) -> Any:
    """Away from the atoms."""
    if isinstance(law, Occurrence):
        return np.log(law.probability) + law.size.logpdf(x)
    if isinstance(law, MixedMargin):
        return np.log1p(-law.weight) + law._continuous.logpdf(x)
    return law.logpdf(x)


def _numbers(name: Hashable, values: Numbers) -> Floats:
    if values.dtype.kind not in "iufb" and not all(map(is_number, values)):
        raise InvalidInputError(f"The values of {name!r} are not numbers. Recode them, or leave margins out.")
    return values.astype(float)


def _require_possible(side: Side, name: Hashable, values: Numbers) -> None:
    for value in values[~np.isfinite(side.logs)][:1]:
        raise InvalidInputError(
            f"Variable {name!r} takes the value {value}, to which its margin gives no mass. "
            "Correct the margin, or leave margins out."
        )
