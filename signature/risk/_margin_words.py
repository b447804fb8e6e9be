"""Margins in words that the command line reads back."""

from __future__ import annotations

from typing import Any

from signature._base.labels import Labels, one_for_each
from signature.copulas.margins._given_margins import EmpiricalMargin, TableMargin
from signature.copulas.margins._margins import is_constant
from signature.copulas.margins._stated import Margin

Words = str | list[tuple[Any, float]] | None
"""A distribution, or levels with their probabilities. Simulated values and functions have no words."""


def margins_in_words(labels: Labels, given: Any, checked: list[Any]) -> list[Words]:
    holds_values = hasattr(given, "columns") or getattr(given, "ndim", 0) == 2
    stated = checked if holds_values else one_for_each(labels, given, "margins")
    return list(map(_words, stated, checked))


def _words(stated: Any, law: Any) -> Words:
    from scipy import stats

    if isinstance(stated, Margin):
        return repr(stated)
    if is_constant(law):
        return f"constant(value={_number(law.values[0])})"
    if isinstance(law, TableMargin) and not isinstance(law, EmpiricalMargin):
        return list(zip(law.values.tolist(), law.probabilities.tolist(), strict=True))
    family = getattr(law, "dist", law)
    name = str(getattr(family, "name", ""))
    if type(family) is not type(vars(stats).get(name, ...)):
        return None
    keywords = (f"{key}={_number(x)}" for key, x in getattr(law, "kwds", {}).items())
    return f"{name}({', '.join([*map(_number, getattr(law, 'args', ())), *keywords])})"


def _number(value: Any) -> str:
    return repr(float(value)).removesuffix(".0")
