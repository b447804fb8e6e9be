"""What a value means, as a chance that an expert can judge, and the way back from such a chance."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from signature.copulas.elliptical._links import ARCSINE
from signature.editor._sheet import Ends, Pair, Sheet
from signature.editor._typing import typed
from signature.errors import InvalidInputError

_SO_MANY_IN = re.compile(r"([\d.]{1,9}) (?:times |years )?(?:in|out of) ([\d.]{1,9})")


class Odds(NamedTuple):
    sentence: str
    """It is completed by a frequency, such as "3 times in 4"."""
    of_value: Callable[[float], float]
    to_value: Callable[[float], float]

    def in_words(self, ends: Ends) -> str:
        low, high = (frequency(self.of_value(end)) for end in ends)
        return f"{self.sentence} {low if low == high else f'between {low} and {high}'}."

    def as_percentages(self, ends: Ends) -> str:
        return " to ".join(dict.fromkeys(f"{100 * self.of_value(end):z.3g}%" for end in ends))

    def value_of(self, text: str) -> float | Ends | None:
        """From a chance such as 75%, 0.75, 3/4 or "3 in 4", or a range of them."""
        if (chance := typed(_SO_MANY_IN.sub(r"\1/\2", text))) is None:
            return None
        ends = chance if isinstance(chance, tuple) else (chance, chance)
        if not 0 <= min(ends) <= max(ends) <= 1:
            raise InvalidInputError(f"{text[:40]!r} is no chance. Type one such as 75%, or 3 in 4.")
        low, high = (round(self.to_value(end), 4) for end in ends)
        return low if low == high else (low, high)


def odds_for(sheet: Sheet, row: int, column: int) -> Odds:
    measure, names = sheet.measure, (str(sheet.labels[k]) for k in (row, column))
    # A name such as "6" or "a" would run into the words around it.
    first, second = (
        f"\u201c{name}\u201d" if name[-1].isdigit() or name in ("a", "i") else name for name in names
    )
    if measure.takes_probabilities:
        given, other = (sheet.spec._measure.probabilities[k] for k in (row, column))
        slope = math.sqrt((1 - given) * other * (1 - other) / given)
        sentence = f"When {first} happens, {second} happens too"
        return Odds(sentence, lambda x: other + slope * x, lambda chance: (chance - other) / slope)
    if (link := measure.link) is None:
        return Odds(f"When {first} is extreme, {second} is extreme too", float, float)
    sentence = f"of two years, the one worse for {first} is also worse for {second}"
    if measure.draws == 1:
        sentence = f"{first} and {second} are both worse than usual, or both better,"
    elif not measure.is_tau:
        sentence = f"If they move together as normal variables do, then {sentence}"
    else:
        sentence = sentence[0].upper() + sentence[1:]
    return Odds(
        sentence,
        lambda x: (1 + float(ARCSINE.from_correlation(link.to_correlation(np.array([x])))[0])) / 2,
        lambda chance: float(link.from_correlation(ARCSINE.to_correlation(np.array([2 * chance - 1])))[0]),
    )


def frequency(chance: float) -> str:
    if not -1e-9 < chance < 1 + 1e-9:
        return "with a chance outside 0 to 100%, which cannot be"
    for most in 20, 100, 1000:
        near = (
            Fraction(chance).limit_denominator(most) if most == 20 else Fraction(round(chance * most), most)
        )
        miss = abs(float(near) - chance)
        if miss < 1e-9 or (most > 20 and 0 < near < 1):
            break
    if near in (0, 1):
        return ("" if miss < 1e-9 else "almost ") + ("always" if near else "never")
    count, total = (near.numerator, near.denominator) if most == 20 else (round(chance * most), most)
    return f"{'' if miss < 1e-9 else 'about '}{count} time{'' if count == 1 else 's'} in {total}"


def range_in_words(ends: Ends, *, inwards: bool) -> list[str]:
    """Two decimals, or more if the range is narrow. Rounding inwards keeps each printed end attainable."""
    for digits in 2, 3, 4, 9:
        low, high = (round(end * 10**digits, 7 - min(digits, 7)) for end in ends)
        low, high = (math.ceil(low), math.floor(high)) if inwards else (math.floor(low), math.ceil(high))
        if low <= high:
            break
    return [f"{end / 10**digits:z.{digits}f}" for end in sorted([low, high])]


def pair_of(row: int, column: int) -> Pair:
    return min(row, column), max(row, column)
