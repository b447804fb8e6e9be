"""The order of the levels of a variable. Tables, margins and crosstabs all ask here."""

from __future__ import annotations

import re
import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import is_number
from signature._base.arrays import Integers
from signature._base.labels import listing
from signature.errors import ReadingWarning

# Each scale rises. Words between the same bars have the same place.
_SCALES = (
    "none,no,nil,zero|negligible,minimal|very low|low,lo|medium "
    "low|medium,med,mid,middle,moderate,normal,average|"
    "medium high|high,hi|very high|extreme,critical",
    "none|negligible|minor,mild,slight,light,weak|some,moderate,medium|major,marked,serious,heavy,strong|severe|"
    "extreme,critical|catastrophic,fatal",
    "tiny,xs|small,s,short|medium,m|large,l,big,long|very large,huge,xl",
    "very bad,very poor|bad,poor|fair,average|good|very good|excellent",
    "never|rarely,seldom|occasionally,sometimes|often,frequently|usually|always",
    "strongly disagree|disagree|neutral|agree|strongly agree",
    "no,n,false,absent|maybe|yes,y,true,present",
    "young|middle,middle aged|old",
)
_LEADING_NUMBER = re.compile(r"([<>]?)\D*?(-?\d+(?:\.\d+)?)")


def level_order(levels: Any, name: Hashable, *, by_machine: bool = False) -> Integers:
    """The positions of some levels, from the lowest to the highest.

    Ordered categories, numbers and truth values carry their own order. Text stands as it is given, unless
    that order was made `by_machine`, as by sorting or by frequency: then the words decide, where they can.
    """
    if isinstance(kind := getattr(levels, "dtype", None), pd.CategoricalDtype) and kind.ordered:
        return np.argsort(pd.Categorical(levels).codes)
    items = [x.item() if isinstance(x, np.generic) else x for x in levels]
    if all(is_number(x) or isinstance(x, bool) for x in items) or all(
        isinstance(x, pd.Interval) for x in items
    ):
        return np.array(sorted(range(len(items)), key=items.__getitem__), np.int64)
    given = np.arange(len(items))
    if not by_machine or len(items) < 2 or not all(isinstance(x, str) for x in items):
        return given
    places = _places(items)
    order = given if places is None else np.array(sorted(given, key=lambda k: places[k]))
    if places is None or (order != given).any():
        reason = "have no known order, and are taken as" if places is None else "are put in the order"
        warnings.warn(
            f"The levels of {name!r} {reason} {listing([items[k] for k in order])}. To set their order, "
            "use an ordered pandas Categorical.",
            ReadingWarning,
            stacklevel=4,
        )
    return order


def is_alphabetical(levels: Any) -> bool:
    items = list(levels)
    return all(isinstance(x, str) for x in items) and items == sorted(items)


def _places(texts: list[str]) -> list[Any] | None:
    words = [" ".join(re.split(r"[\s_-]+", text.strip().casefold())) for text in texts]
    for scale in _SCALES:
        place = {word: k for k, step in enumerate(scale.split("|")) for word in step.split(",")}
        if len({place[word] for word in words if word in place}) == len(words):
            return [place[word] for word in words]
    found = [_LEADING_NUMBER.match(re.sub(r"(?<=\w)-", " ", text.strip())) for text in texts]
    numbers = [(float(x[2]), "< >".index(x[1] or " ")) for x in found if x]
    return numbers if len(set(numbers)) == len(texts) else None


def looks_like_a_crosstab(data: Any) -> bool:
    """A few rows of whole counts, with a name on each axis, as pandas makes them."""
    if not isinstance(data, pd.DataFrame) or None in (data.index.name, data.columns.name):
        return False
    counts = all(kind.kind in "iu" for kind in data.dtypes) and bool((data >= 0).all(axis=None))
    return counts and data.index.is_unique and not isinstance(data.index, pd.DatetimeIndex | pd.PeriodIndex)
