"""A row with more figures than its distribution takes, such as a computed mean beside three points."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from signature.copulas.margins._words import level_of
from signature.errors import InvalidInputError
from signature.files.reading._cell_text import last_digit

# A spare figure may describe the distribution before or after these apply.
_MODIFIERS = ("probability", "truncate_min", "truncate_max")
_MOMENTS = ("mean", "sd")
_MOST_SPARE = 30


class Figure(NamedTuple):
    name: str
    value: Any
    text: str
    address: str


def margin_with_spares(figures: list[Figure], build: Callable[[list[Figure]], Any]) -> Any:
    """Percentiles are spared first, then the sd, then the mean. Each must agree to its printed digits."""
    try:
        return build(figures)
    except InvalidInputError as error:
        refusal = error
    moments = [x for name in _MOMENTS for x in figures if x.name == name]
    derived = [*moments, *(x for x in figures if level_of(x.name) is not None)]
    derived = [x for x in derived if isinstance(x.value, int | float)][-_MOST_SPARE:]
    for start in reversed(range(len(derived))):
        kept = [x for x in figures if x not in derived[start:]]
        try:
            margin = build(kept)
        except InvalidInputError:
            continue
        for spare in derived[start:]:
            if not _agrees(spare, margin) and not _agrees_unmodified(spare, kept, build):
                raise InvalidInputError(
                    f"Cell {spare.address} gives {spare.text} for {spare.name}, but the other figures give "
                    f"{_figure_of(margin, spare.name):.10g}. Correct it, or clear it."
                )
        return margin
    raise refusal


def _figure_of(margin: Any, name: str) -> float:
    if (level := level_of(name)) is not None:
        return float(margin.ppf(level)) if 0 < level < 1 else math.nan
    return float(margin.mean() if name == "mean" else margin.std())


def _agrees(spare: Figure, margin: Any) -> bool:
    if not math.isfinite(spare.value):
        return False
    allowed = last_digit(spare.text, spare.value) / 2 + 1e-9 * abs(spare.value)
    return bool(abs(_figure_of(margin, spare.name) - spare.value) <= allowed)


def _agrees_unmodified(spare: Figure, kept: list[Figure], build: Callable[[list[Figure]], Any]) -> bool:
    try:
        return _agrees(spare, build([x for x in kept if x.name not in _MODIFIERS]))
    except InvalidInputError:
        return False
