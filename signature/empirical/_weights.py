"""Observation weights."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import as_float, is_number
from signature._base.arrays import Floats, Integers, Numbers
from signature._base.from_polars import from_polars
from signature.errors import InvalidInputError


def checked_row_weights(weights: Any, n: int, *beside: Any) -> Floats:
    """One for each row. A Series must have the index of the pandas objects `beside` it."""
    # A polars Series has no index, so it is paired with the rows by position.
    column = from_polars(weights)
    given = np.asarray(column if hasattr(column, "shape") else np.array(column, object))
    if given.shape != (n,):
        raise InvalidInputError(
            f"weights has shape {given.shape}, and the data have {n:,} rows. Give one number for each row."
        )
    values = (
        given.astype(float)
        if given.dtype.kind in "biuf"
        else np.array([as_float(x) if is_number(x) else np.nan for x in given])
    )
    for row in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1]:
        raise InvalidInputError(f"weights[{row}] is {given[row]}. Give a finite number of 0 or more.")
    if not values.any():
        raise InvalidInputError("All the weights are 0. Give some rows a positive one.")
    for other in beside if isinstance(weights, pd.Series) else ():
        if isinstance(other, pd.Series | pd.DataFrame) and not other.index.equals(weights.index):
            raise InvalidInputError(
                "The indexes of the weights and the data differ. Match the rows with reindex, or pair "
                "them by position with to_numpy()."
            )
    return values


@dataclass(frozen=True, eq=False)
class RowWeights:
    """Positive. Whole numbers count repeats of a row; with any others, each row is one observation."""

    given: Floats
    kind: str
    """"counts", "relative", or "distribution", in which no observation has a mass of its own."""

    @staticmethod
    def of(given: Floats) -> RowWeights:
        return RowWeights(given, "relative" if (given % 1).any() else "counts")

    @cached_property
    def masses(self) -> Floats:
        scaled = self.given / self.given.max()
        return np.asarray(scaled / scaled.sum())

    @cached_property
    def own(self) -> Floats:
        """The part of each row's mass that is one observation, which makes no pair with itself."""
        return self.masses / self.given if self.kind == "counts" else self.masses * (self.kind == "relative")

    @property
    def observations(self) -> int:
        return int(self.given.sum()) if self.kind == "counts" else len(self.given)

    @cached_property
    def others(self) -> Floats:
        """1 - own, in a form that keeps its precision where one row has nearly all the mass."""
        masses = self.masses
        return np.asarray(_before(masses) + _before(masses[::-1])[::-1] + (masses - self.own))

    def pair_mass(self, rows: Any = slice(None)) -> float:
        """Of the pairs of distinct observations within some rows."""
        masses = self.masses[rows]
        return apart(masses) + float(masses @ (masses - self.own[rows])) / 2

    def untied_mass(self, ranks: Numbers, rows: Any = slice(None)) -> float:
        return apart(np.bincount(ranks[rows], self.masses[rows]))

    def draw_pairs(self, count: int, rng: np.random.Generator) -> tuple[Integers, Integers]:
        chances, starts = self.masses * self.others, _before(self.masses)
        first = rng.choice(len(chances), count, p=chances / chances.sum())
        places = rng.random(count) * self.others[first]
        places += (places >= starts[first]) * self.own[first]
        return first, np.searchsorted(starts, places, "right") - 1


def apart(masses: Numbers) -> float:
    """The sum of the products of every two."""
    return float(masses @ _before(masses))


def _before(masses: Floats) -> Floats:
    return np.append(0.0, np.cumsum(masses))[:-1]
