"""A margin written as text, such as "cost=pert(min=10, mode=20, max=60)". Nothing in the text is run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from signature.copulas.margins._families import CONSTANT, family_named
from signature.copulas.margins._stating import known_family, stated
from signature.copulas.margins._words import plain_word
from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._cell_text import UnreadableError, holds_a_value, value_of
from signature.files.reading.margins._scipy_spellings import as_in_scipy, check_reading, scipy_family

_CALL = re.compile(r"[='@]?(?P<name>[^\W\d][\w .'/-]{0,40})(?:\((?P<arguments>.*)\))?", re.DOTALL)
_DEEPEST = 4
_HOW = (
    "Name a distribution with its parameters, as in 'pert(10, 20, 60)', 'lognormal(mean=100, sd=20)' or "
    "scipy's 'lognorm(0.5, scale=100)'."
)


class Call(NamedTuple):
    name: str
    numbers: list[Any]
    keywords: list[tuple[str, Any]]


def labelled_margin(text: str) -> tuple[str | None, Any]:
    """The label is all before the last equals sign outside brackets."""
    if (place := max(_outside_brackets(text, "="), default=None)) is None:
        return None, margin_in(text)
    label = text[:place].strip()
    try:
        return label, margin_in(text[place + 1 :])
    except InvalidInputError as error:
        raise InvalidInputError(f"For {label!r}: {error}") from None


def looks_like_a_margin(text: str) -> bool:
    """Misspelt ones count too, but not a title or a heading with a remark in brackets."""
    if text.endswith(":"):
        return False
    name, bracket, rest = text.removeprefix("=").partition("(")
    if len(name) < 40 and (family_named(name) or scipy_family(name.strip().lower())):
        return not bracket or re.search(r"\d|^\s*\)", rest) is not None
    if not bracket or not re.fullmatch(r"[^\W\d][\w.]*\s*", name):
        return False
    starts = r"\s*(?:[\w.]+\s*=|[-+.\d]+\s*[,;])" if name[-1].isspace() else r"\s*(?:[\w.]+\s*=|[-+.\d])"
    return re.match(starts, rest) is not None


def margin_in(text: str) -> Any:
    """A spelling that scipy has keeps scipy's meaning."""
    if holds_a_value(text := text.strip()):
        return stated(CONSTANT.name, [("value", _number(text, text))])
    call = call_in(text)
    in_scipy = as_in_scipy(call.name.lower(), call.numbers, call.keywords)
    ours = family_named(call.name)
    fits_ours = ours and any(len(order.split()) == len(call.numbers) for order in ours.orders)
    if in_scipy is not None and (call.name.islower() or call.keywords or not fits_ours):
        return check_reading(text, in_scipy)
    if ours is None and (family := scipy_family(call.name.lower())):
        words = ", ".join(filter(None, [family.shapes, "loc", "scale" if hasattr(family, "pdf") else ""]))
        raise InvalidInputError(f"Cannot read the margin {text!r}. Scipy's {family.name} takes {words}.")
    found = margin_of(call)
    if in_scipy is not None and not abs(in_scipy.mean() - found.mean()) <= 1e-9 * abs(found.mean()):
        note(f"{text} is read as {found!r}. Only in lower case does it have scipy's meaning.")
    return found


def margin_of(call: Call) -> Any:
    """In the analyst's words, with unnamed numbers in the order of @RISK."""
    family = known_family(call.name)
    orders = [names for order in family.orders if len(names := order.split()) >= len(call.numbers)]
    if call.numbers and not orders:
        takes = " or ".join(f"{family.name}({', '.join(order.split())})" for order in family.orders)
        raise InvalidInputError(
            f"{family.name} cannot take {len(call.numbers)} unnamed numbers. Name them, as in mean=100, sd=20"
            + (f", or write {takes}, with no thousands marks." if takes else ".")
        )
    named = list(zip(orders[0] if orders else [], call.numbers, strict=False))
    return stated(call.name, named + call.keywords)


def call_in(text: str) -> Call:
    parts = _CALL.fullmatch(text)
    if parts is None or text.count("(") != text.count(")") or text.count("(") > _DEEPEST:
        raise InvalidInputError(f"Cannot read the margin {text!r}. {_HOW}")
    call, inside = Call(parts["name"].strip(), [], []), (parts["arguments"] or "").strip()
    # Where the comma is the decimal mark, semicolons part the arguments.
    cuts = sorted(_outside_brackets(inside, ";" if ";" in inside else ","))
    arguments = [inside[a + 1 : b].strip() for a, b in zip([-1, *cuts], [*cuts, len(inside)], strict=True)]
    for argument in arguments if arguments[-1] else arguments[:-1]:
        place = min(_outside_brackets(argument, "="), default=-1)
        key, value = argument[: max(place, 0)].strip(), argument[place + 1 :].strip()
        if "(" in value and plain_word(value) in ("risktruncate", "truncate"):
            ends = call_in(value).numbers
            if len(ends) != 2:
                raise InvalidInputError(f"In the margin {text!r}, {value} needs a lower and an upper end.")
            call.keywords.extend(zip(("truncate_min", "truncate_max"), ends, strict=True))
            continue
        read = margin_in(value) if looks_like_a_margin(value) else _number(value, text)
        if key:
            call.keywords.append((key, read))
        elif call.keywords:
            raise InvalidInputError(
                f"In the margin {text!r}, {value} has no name. Name it. If a comma is a decimal mark, part "
                "the parameters with semicolons."
            )
        else:
            call.numbers.append(read)
    return call


def _outside_brackets(text: str, mark: str) -> Iterator[int]:
    """The places of a mark, from the right, since a label on the left may hold any brackets."""
    depth = 0
    for place in reversed(range(len(text))):
        depth += (text[place] == ")") - (text[place] == "(")
        if text[place] == mark and not depth:
            yield place


def _number(text: str, within: str) -> float:
    if re.fullmatch(r"0\d\d", text):
        raise InvalidInputError(f"The margin {within!r} seems to have a thousands mark. Leave it out.")
    try:
        return float(text)
    except ValueError:
        pass
    try:
        if isinstance(value := value_of(text, None), int | float):
            return float(value)
    except UnreadableError:
        pass
    raise InvalidInputError(
        f"Cannot read {text!r} in the margin {within!r}. Give a plain number, such as 1500 or 1.5."
    )
