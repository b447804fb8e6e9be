"""What the text in one cell means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

Value: TypeAlias = int | float | tuple[float, float] | None

_UNKNOWN = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "?", "-", "--", "."}
_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF, 0x00AD])
_LOOKALIKES = str.maketrans("\u2212\u2010\u2011\u2012\u2013\u2014\u2044\u2019", "------/'")
_PLAIN = re.compile(r"[-+]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]{1,4})?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}([, '])[0-9]{3}(?:\1[0-9]{3})*(?:\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}([. '])[0-9]{3}(?:\1[0-9]{3})*(?:,[0-9]*)?"),
}
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DATE = re.compile(
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}-\d\d|\d\d?([-/.])\d\d?\1(?:\d{4}|\d\d)|\d{4}[- ]?Q[1-4]"
    r"|(?:\d\d?[-. ]+)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-. ]+(?:\d\d?,? )?\d{2,4})"
    r"(?:[T ,]+\d\d?:\d\d[-+:.\d]* ?(?:[AP]M|Z|UTC|GMT)?)?",
    re.IGNORECASE,
)
STARS = "*\u2217\u204e\u22c6\uff0a\u2020\u2021"
ELLIPSES = frozenset(["...", "..", "\u2026", "\u22ef", "\u22ee", "\u22f1"])
# No number or range is longer, and trying a whole line as one would be slow.
_LONGEST_VALUE = 400
FORMULA_STARTS = ("=", "+", "-", "@")


class UnreadableError(ValueError):
    """Says what is wrong with a cell. The caller knows where it is."""


def tidy(cell: str) -> str:
    """Without padding and invisible characters."""
    return (
        cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()
    )


def is_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def is_unknown(text: str) -> bool:
    return _simplified(text).lower() in _UNKNOWN


def is_dash(text: str) -> bool:
    return _simplified(text) in ("-", "--")


@lru_cache(maxsize=1 << 12)
def numbers_in(text: str) -> tuple[float, ...]:
    """One for a number, two for a range, and none for anything else, with either decimal mark."""
    if not text or (text[0].isalpha() and text[0] not in "iI"):
        return ()
    try:
        value = value_of(text, "either")
    except UnreadableError:
        return ()
    return () if value is None else value if isinstance(value, tuple) else (value,)


def holds_a_value(text: str) -> bool:
    return bool(numbers_in(text))


def is_text(text: str) -> bool:
    return not is_unknown(text) and not holds_a_value(text)


def is_no_tau(text: str) -> bool:
    """Text, or numbers too large for a tau, as in the labels 2024 and 18-39."""
    return is_text(text) or any(abs(number) > 1 for number in numbers_in(text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark, if the numbers that can be read in one way only agree on it."""
    seen = set()
    for text in map(_simplified, cells):
        if ("," in text or "." in text) and not _EITHER.fullmatch(text):
            marks = [mark for mark in ".," if _decimal(text.rstrip("% "), mark) is not None]
            seen.update(marks if len(marks) == 1 else [])
    return seen.pop() if len(seen) == 1 else None


def value_of(text: str, decimal: str | None) -> Value:
    """A number, a range, or None for unknown.

    `decimal` settles 1,234: it is the decimal mark, "either" if no number can be that large, or None if
    nothing is known.
    """
    if len(text) > _LONGEST_VALUE:
        raise UnreadableError("is no number. Give a number, or leave it empty")
    if decimal != "," and decimal is not None and _PLAIN.fullmatch(text):
        return _plain(text)
    text = _simplified(text)
    if text.lower() in _UNKNOWN:
        return None
    if is_date(text) and not any(pattern.fullmatch(text) for pattern in _GROUPED.values()):
        raise UnreadableError(
            "is a date. If a spreadsheet made it from a fraction, type the number as a decimal"
        )
    readings: list[Value] = [x for x in [_number(text, decimal)] if x is not None]
    if not readings or text[0] == "(":
        readings += _ranges(text, decimal)
    if len(readings) == 1:
        return readings[0]
    raise UnreadableError(
        "can be read in two ways. Write a range as [0.1; 0.3], and a negative number with a minus sign"
        if readings
        else "is no number. Give a number, or leave it empty"
    )


def last_digit(text: str, value: float) -> float:
    """The worth of the last digit that was printed, in the units of the value."""
    digits = re.sub(r"[eE].*|\D", "", text).lstrip("0")
    if "/" in text:
        return 0.0
    if not digits or not value:
        return 10.0 ** -min(len(re.sub(r"\D", "", text)) - 1, 300)
    return float(10.0 ** (Decimal(repr(abs(float(value)))).adjusted() - min(len(digits), 20) + 1))


def _simplified(text: str) -> str:
    if not text.isascii():
        # Powers and mixed fractions would run together into other numbers.
        if re.search(r"\d[^\x00-\x7f\d\s]", text) and any(unicodedata.category(c) == "No" for c in text):
            return text
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    # Spreadsheets have two ways to keep a number as text, and both are undone here.
    return (text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")).strip()


def _ranges(text: str, decimal: str | None) -> list[Value]:
    bracketed = text[0] in "[(" and text[-1] in "])"
    inside = text[1:-1] if bracketed else text
    for separator in [r"\.{2,3}|\bto\b", *([";", r",\s", ","] if bracketed else [r"(?<=[\d%])\s*-"])]:
        splits = [(inside[: m.start()], inside[m.end() :]) for m in re.finditer(separator, inside)]
        ends = [[_number(end.strip(), decimal) for end in split] for split in splits]
        if found := [(float(low), float(high)) for low, high in ends if low is not None and high is not None]:
            return list(found)
    return []


def _number(text: str, decimal: str | None) -> int | float | None:
    if text.startswith("(") and text.endswith(")"):
        size = _number(text[1:-1].strip(), decimal)
        return -size if size is not None and size >= 0 else None
    if text.lower().lstrip("+-") in ("inf", "infinity") and text.count("-") + text.count("+") <= 1:
        return float(text)
    if fraction := re.fullmatch(r"([-+]?[0-9]{1,18})\s*/\s*([1-9][0-9]{0,17})", text):
        return int(fraction[1]) / int(fraction[2])
    digits = re.sub(r"^([-+]?)\s*[$\u20ac\u00a3\u00a5]?\s*|\s*[%$\u20ac\u00a3]$", r"\1", text)
    if not _EITHER.fullmatch(digits):
        plain = _decimal(digits, ".") or _decimal(digits, ",")
    elif decimal is None:
        raise UnreadableError(
            "may have a decimal mark or a thousands mark. Name the decimal one with decimal= (--decimal)"
        )
    else:
        plain = digits.replace(",", ".") if decimal == "either" else _decimal(digits, decimal)
    if plain is None:
        return None
    return float(Fraction(plain) / 100) if text.endswith("%") and abs(float(plain)) < 1e300 else _plain(plain)


def _decimal(text: str, mark: str) -> str | None:
    """The number in Python's spelling, if it is one with this decimal mark."""
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    elif ("," if mark == "." else ".") in text:
        return None
    text = text.replace(",", ".")
    return text if len(text) < 400 and _PLAIN.fullmatch(text) else None


def _plain(text: str) -> int | float:
    return int(text) if len(text) < 300 and text.lstrip("+-").isdigit() else float(text)
