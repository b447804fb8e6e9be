"""The table that a copula gives to discrete margins."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import is_number, number_between, within_limit
from signature._base.arrays import Floats, Numbers
from signature._base.from_polars import from_polars
from signature._base.labels import Labels, one_for_each
from signature.copulas._copula import Copula
from signature.copulas._foreign import copula_cdf, stated_dimension
from signature.copulas.margins._given_margins import TableMargin
from signature.copulas.margins._margins import as_margin, is_discrete, margins_for
from signature.discrete._reading import Contents, from_masses, from_table
from signature.errors import InvalidInputError

_MOST_CELLS = 1 << 24
_ROUNDING = 4e-16
_MOST_NEGATIVE_MASS = 0.01
_FEWER = "Raise tail_mass, or use margins with fewer levels."


def from_copula(copula: Any, margins: Any, labels: Iterable[Hashable] | None, tail_mass: float) -> Contents:
    tail_mass = checked_tail(tail_mass)
    names, chosen = named_margins(copula, margins, labels)
    values, levels, cut = zip(
        *(discrete_margin(*pair, tail_mass) for pair in zip(chosen, names.names, strict=True)), strict=True
    )
    masses = cell_masses(copula, levels)
    return replace(from_masses(names, masses / masses.sum(), list(values)), tail_mass=max(cut))


def named_margins(copula: Any, margins: Any, labels: Iterable[Hashable] | None) -> tuple[Labels, list[Any]]:
    margins = list(margins) if isinstance(margins, np.ndarray) else from_polars(margins)
    names = Labels(_default_labels(copula, margins) if labels is None else labels)
    if not len(names):
        raise InvalidInputError("margins is empty. Give one for each variable.")
    if isinstance(margins, pd.DataFrame):
        return names, margins_for(names, margins)
    chosen = zip(one_for_each(names, margins, "margins"), names.names, strict=True)
    return names, [as_margin(margin, name, counts=True) for margin, name in chosen]


def _default_labels(copula: Any, margins: Any) -> Iterable[Hashable]:
    if isinstance(copula, Copula) and copula.labels != tuple(range(copula.d)):
        return copula.labels
    if isinstance(margins, Mapping | pd.DataFrame):
        # Positions as keys refer to the copula's variables, in whatever order they come.
        keys = list(margins)
        return range(len(keys)) if set(keys) == set(range(len(keys))) else keys
    own = stated_dimension(copula, 2)
    return range(len(margins) if isinstance(margins, Sequence) else own if isinstance(own, int) else 2)


def checked_tail(tail_mass: float) -> float:
    return number_between(tail_mass, "tail_mass", 1e-15, 0.1)


def cell_masses(copula: Any, levels: Sequence[Floats]) -> Floats:
    """The mass of each box of a grid, given each margin's distribution function at its levels."""
    within_limit(
        math.prod(map(len, levels)), _MOST_CELLS, "The number of cells in a table from a copula", _FEWER
    )
    grid = np.stack(np.meshgrid(*levels, indexing="ij"), axis=-1)
    masses = cdf = copula_cdf(copula, grid.reshape(-1, len(levels))).reshape(grid.shape[:-1])
    for axis in range(len(levels)):
        masses = np.diff(masses, axis=axis, prepend=0)
    if (negative := -masses[masses < 0].sum()) > _MOST_NEGATIVE_MASS:
        raise InvalidInputError(
            f"This cdf gives some cells a negative mass, {negative:.2g} in all. It is no copula, or is "
            "estimated too roughly for so many cells."
        )
    return np.where(masses > _ROUNDING * 2 ** (len(levels) - 2) * cdf, masses, 0)


def discrete_margin(margin: Any, name: Hashable, tail_mass: float) -> tuple[Numbers, Floats, float]:
    """The values, the distribution function at each, and the mass that was moved in from the tails."""
    if isinstance(margin := as_margin(margin, name, counts=True), TableMargin):
        return margin.values, margin._tops, 0.0
    if not hasattr(margin, "cdf"):
        if is_number(margin):
            raise InvalidInputError(f"The margin of {name!r} is one number. Give a list for each variable.")
        try:
            own = from_table(margin, [name], None, False)
        except InvalidInputError as error:
            raise type(error)(f"In the margin of {name!r}: {error}") from None
        top = np.zeros(len(own.values[0]))
        top[own.used[0]] = own.cells.floats().edges[0][1:]
        return own.values[0], np.maximum.accumulate(top), 0.0
    try:
        middle = float((getattr(margin, "ppf", None) or margin.icdf)(0.5))
    except TypeError:
        middle = math.nan
    if math.isnan(middle) or not is_discrete(margin):
        raise InvalidInputError(
            f"The margin of {name!r} must be discrete, with valid parameters: a scipy distribution such as "
            "poisson(2), or a list of probabilities. For other margins, use JointDistribution."
        )
    survival = getattr(margin, "sf", None) or margin.ccdf
    if (given := getattr(getattr(margin, "dist", margin), "xk", None)) is not None:
        values = given + (margin.support()[0] - given[0])
    else:
        # Doubling is safe on heavy tails, where a quantile function may search without end.
        steps = 2 ** np.arange(_MOST_CELLS.bit_length() + 1)
        down = next((k for k in steps if margin.cdf(middle - k) <= tail_mass / 2), steps[-1])
        up = next((k for k in steps if survival(middle + k) <= tail_mass / 2), steps[-1])
        within_limit(int(max(down, up)), _MOST_CELLS >> 4, f"The number of levels of {name!r}", _FEWER)
        values = (int(middle) if middle.is_integer() else middle) + np.arange(-down, up + 1)
        low, high = margin.support()
        finite = high - low < 4096
        kept = (margin.cdf(values) > tail_mass / 2) & (survival(values - 1) > tail_mass / 2)
        values = (
            values[0] + np.arange(low - values[0], high - values[0] + 1).astype(int)
            if finite
            else values[kept]
        )
    cut = float(margin.cdf(values[0] - 1) + survival(values[-1]))
    return values, np.append(margin.cdf(values[:-1]), 1.0), cut
