"""Margins written as text, such as "losses=lognorm(0.5, scale=100)". Nothing in the text is run."""

from __future__ import annotations

import ast
import re
from collections.abc import Hashable, Sequence
from typing import Any

from signature.errors import InvalidInputError

_MARGIN = re.compile(r"(?:(?P<label>.*?)\s*=\s*)?(?P<name>\w+)\s*(?P<arguments>\([^()]*\))?")


def margins_from_text(texts: Sequence[str], labels: Sequence[Hashable]) -> dict[Hashable, Any]:
    """A margin without a label serves every variable that has none of its own. The rest are uniform."""
    from scipy import stats

    given: dict[Hashable, Any] = {}
    for text in texts:
        label, margin = _parsed(text, stats)
        if given.setdefault(label, margin) is not margin:
            raise InvalidInputError(f"The margin {text!r} is the second for its variables. Keep one.")
    default = given.pop(None, stats.uniform())
    return {str(label): default for label in labels} | given


def _parsed(text: str, stats: Any) -> tuple[str | None, Any]:
    try:
        parts: Any = _MARGIN.fullmatch(text.strip())
        family = getattr(stats, parts["name"])
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise TypeError(family)
        call: Any = ast.parse("f" + (parts["arguments"] or "()"), mode="eval").body
        options = {option.arg: float(ast.literal_eval(option.value)) for option in call.keywords}
        return parts["label"], family(*(float(ast.literal_eval(value)) for value in call.args), **options)
    except (TypeError, AttributeError, SyntaxError, ValueError) as error:
        raise InvalidInputError(
            f"Cannot read the margin {text!r}. Name a scipy.stats distribution with its parameters, "
            "as in 'norm' or 'losses=lognorm(0.5, scale=100)'."
        ) from error
