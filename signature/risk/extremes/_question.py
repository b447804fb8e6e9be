"""What is asked: the risks, their matrix, and the figure of their sum."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arrays import Floats
from signature.copulas.margins._margins import has_atoms, is_constant, quantiles
from signature.discrete._jumps import Jumps
from signature.simulation._moments import Moments
from signature.spec._measure import Measure, Sees
from signature.spec._spec import Spec

_THINNEST_ATOM = 1e-12


@dataclass(frozen=True, eq=False)
class Risk:
    """One margin, as the cells of a table see it."""

    margin: Any
    name: Hashable

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.margin, self.name)

    @cached_property
    def atoms(self) -> Floats:
        """One row for each jump of the distribution function: its lower and its upper level.

        A constant has no entry in the matrix, so its ties do not count.
        """
        return (
            Jumps.of(self.margin, self.name, _THINNEST_ATOM).atoms
            if has_atoms(self.margin) and not is_constant(self.margin)
            else np.zeros((0, 2))
        )

    def at(self, levels: Floats) -> Floats:
        return np.asarray(quantiles(self.margin, self.name, levels), float)

    def means(self, low: Floats, high: Floats) -> Floats:
        return np.asarray(self.moments.integral(low, high) / (high - low))

    def untied(self, power: int) -> float:
        """The chance that not all of so many draws tie."""
        return 1 - float((np.diff(self.atoms) ** power).sum())

    def scores(self, edges: Floats, measure: Measure) -> Floats:
        """The mean in each cell of the standardised loss, or for Spearman's rho of its mid-rank."""
        if measure.sees is Sees.VALUES and not is_constant(self.margin):
            return (self.means(edges[:-1], edges[1:]) - self.moments.mean) / float(
                np.sqrt(self.moments.variance)
            )
        grades = (edges[:-1] + edges[1:]) / 2
        if len(self.atoms):
            # Within a jump, the integral of the mid-rank exceeds that of the level by a parabola.
            low, high = self.atoms[np.maximum(np.searchsorted(self.atoms[:, 0], edges) - 1, 0)].T
            grades += np.diff(np.maximum((edges - low) * (high - edges), 0) / 2) / np.diff(edges)
        return np.asarray((grades - 0.5) * np.sqrt(12 / self.untied(3)))

    def groups(self, levels: Floats) -> Floats:
        """Numbers that rise with the levels, and are equal where the losses tie."""
        if not len(self.atoms):
            return levels
        low, high = self.atoms[np.maximum(np.searchsorted(self.atoms[:, 0], levels) - 1, 0)].T
        return np.where((levels > low) & (levels <= high), high, levels)


@dataclass(frozen=True, eq=False)
class Question:
    spec: Spec
    risks: tuple[Risk, ...]
    p: float
    statistic: str

    @staticmethod
    def of(spec: Spec, margins: list[Any], p: float, statistic: str) -> Question:
        risks: dict[int, Risk] = {}
        for margin, name in zip(margins, spec.labels, strict=True):
            risks.setdefault(id(margin), Risk(margin, name))
        return Question(spec, tuple(risks[id(margin)] for margin in margins), p, statistic)

    @property
    def spare(self) -> float:
        """The distribution of an extreme sum jumps at its VaR, so the tail gets this much more or less mass.

        The quantile of a sample with 500 draws in the tail then falls on the right side of the jump.
        """
        return 0.002 * min(self.p, 1 - self.p)

    @property
    def inset(self) -> float:
        """The share of a cell's width that is left out at each end, to keep corners finite and off the jumps.

        All that is left out weighs a tenth of the spare mass at most.
        """
        return min(1e-7, self.spare / (20 * self.spec.d))

    @cached_property
    def is_about_the_copula(self) -> bool:
        """Whether the matrix is that of the copula alone, as a rank correlation is without ties."""
        return self.spec._measure.sees is Sees.RANKS and not any(len(risk.atoms) for risk in self.risks)
