"""The words for the parameters of a margin, as they are typed in a call or above a column."""

from __future__ import annotations

import re
from typing import Any

_SYNONYMS = {
    "min": "minimum low lower lowest lowerbound optimistic",
    "mode": "mostlikely likely likeliest ml",
    "max": "maximum high upper highest upperbound pessimistic",
    "mean": "average avg expected expectedvalue",
    "sd": "std stdev stddev stddeviation standarddeviation",
    "cv": "coefficientofvariation",
    "p50": "median",
    "shape": "",
    "scale": "",
    "location": "loc",
    "rate": "lambda",
    "mu": "meanlog",
    "sigma": "sdlog",
    "alpha": "",
    "beta": "",
    "df": "dof degreesoffreedom",
    "trials": "n",
    "successes": "",
    "value": "",
    "probability": "p prob chance likelihood probabilityofoccurrence",
    "size": "impact severity",
    "truncate_min": "truncatemin truncmin",
    "truncate_max": "truncatemax truncmax",
}
PARAMETERS = {word: name for name, words in _SYNONYMS.items() for word in (name, *words.split())}
_PERCENTILE = re.compile(r"p ?(\d+(?:[._,]\d+)?)|(\d+(?:[.,]\d+)?) ?(?:%|%ile|(?:st|nd|rd|th|%)? percentile)")


def plain_word(text: str) -> str:
    """In lower case, without punctuation or a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"[(\[][^()\[\]]*[)\]]", "", text)).lower()


def parameter_named(text: str) -> str | None:
    """Our name for a parameter, such as "mode" for "Most likely" and "p10" for "10%"."""
    if found := _PERCENTILE.fullmatch(re.split(r"[(\[:]", text)[0].strip().lower()):
        return f"p{float(re.sub('[_,]', '.', found[1] or found[2])):.12g}"
    return PARAMETERS.get(plain_word(text))


def level_of(parameter: str) -> float | None:
    """The level of a percentile, and None for any other parameter."""
    return float(parameter[1:]) / 100 if re.match(r"p\d", parameter) else None


def spelled(name: str, parameters: dict[str, object]) -> str:
    """As it can be typed on the command line."""
    return f"{name}({', '.join(f'{key}={_shown(value)}' for key, value in parameters.items())})"


def _shown(value: Any) -> str:
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        # A frozen scipy distribution prints only its address.
        keywords = (f"{key}={_shown(x)}" for key, x in value.kwds.items())
        return f"{value.dist.name}({', '.join([*map(_shown, value.args), *keywords])})"
    return f"{value:.12g}" if isinstance(value, float) else repr(value)
