"""A figure of a sum that is to be simulated: the checks of its arguments, and its value under one copula."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arguments import one_of, whole_number, within_limit
from signature._base.budget import Budget
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.errors import InvalidInputError, UnattainableError
from signature.risk._inputs import amount_margins, probability
from signature.risk._simulated_tail import Controls, tail_of
from signature.risk.extremes._bounds import STATISTICS
from signature.simulation._choosing import setup_for
from signature.simulation._elliptical import elliptical_for
from signature.simulation._scenarios import checked_margins, stream_of
from signature.simulation._setup import Setup
from signature.spec._spec import Spec

_LEAST_IN_THE_TAIL = 20
_MOST_SCENARIOS, _MOST_TAIL_CELLS = 1 << 27, 1 << 27


@dataclass(frozen=True, eq=False)
class Figure:
    spec: Spec
    margins: list[Any]
    p: float
    n: int
    beyond: float
    """The number of scenarios in the tail."""
    statistic: str
    df: float | None

    @staticmethod
    def of(spec: Spec, margins: Any, p: Any, n: Any, statistic: str, df: Any) -> Figure:
        one_of(statistic, "statistic", tuple(STATISTICS))
        level, n = probability(p, "p"), whole_number(n, "n", least=1)
        if (beyond := float(n * (1 - level))) < _LEAST_IN_THE_TAIL:
            raise InvalidInputError(
                f"Only {beyond:g} scenarios would lie in the tail. Use "
                f"n={math.ceil(_LEAST_IN_THE_TAIL / (1 - level))} or more."
            )
        within_limit(n, _MOST_SCENARIOS, "The number of scenarios", "Use fewer.")
        within_limit(
            int(beyond * spec.d), _MOST_TAIL_CELLS, "The number of values in the tail", "Use fewer scenarios."
        )
        df = None if df is None else EllipticalCopula(np.eye(2), df).df
        checked = checked_margins if spec._measure.takes_probabilities else amount_margins
        return Figure(spec, checked(spec._labels, margins), float(level), n, beyond, statistic, df)

    @property
    def name(self) -> str:
        return STATISTICS[self.statistic]

    @property
    def title(self) -> str:
        return f"{self.name} at {100 * self.p:g}%"

    @property
    def is_shortfall(self) -> bool:
        return self.statistic == "es"

    @cached_property
    def controls(self) -> Controls:
        return Controls.of(self.margins, self.spec.labels, self.beyond, self.n)

    def first_setup(self, spec: Spec, budget: Budget) -> Setup:
        """The copula of `scenarios`. Where only other copulas have the matrix, a t copula is the nearest."""
        try:
            return setup_for(spec, self.margins, "auto", self.df, budget)
        except UnattainableError:
            if self.df is None:
                raise
        setup_for(spec, self.margins, "auto", None, budget)  # It raises if no distribution has the matrix.
        return elliptical_for(spec, self.margins, self.df, budget)

    def under(self, setup: Setup, state: int, design: str = "random") -> tuple[float, float]:
        """The value and its standard error, from the scenarios that `aggregate` draws."""
        batches = stream_of(setup, self.n, design if setup.takes(design) else "random", state)
        figures = tail_of(batches, self.beyond, np.empty(0), self.controls).figures
        return float(figures[self.name]), float(figures[f"{self.name} error"])


def reading_of(spec: Spec) -> str:
    """A sentence that names the measure."""
    if spec._knows_measure:
        return f"The matrix is read as {spec._measure.title}."
    return (
        f"No measure was stated, so the matrix is read as {spec._measure.title}; ordinary correlations need "
        "measure='pearson', and give another figure."
    )
