"""A copula with its margins, and how well the two meet a matrix."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from signature._base.arrays import Floats
from signature._base.labels import entry_name
from signature.copulas._copula import SINGULAR, Copula
from signature.copulas._tail_gap import REVERSED, TailGap, tail_gap
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._gaussian_mixture import GaussianMixtureCopula
from signature.errors import ModelWarning
from signature.simulation._designs import full_name
from signature.simulation._misreading import if_pearson
from signature.simulation._run import Run
from signature.simulation._through_margins import margins_matter
from signature.solvers.gaussian_mixture._fitting import NOTICEABLE_MISS as NOTICEABLE_MISS
from signature.solvers.gaussian_mixture._fitting import ORDINARY_GAP
from signature.spec._measure import Geometry, Law
from signature.spec._spec import Spec
from signature.spec.certificates._tolerance import TOLERANCE

NORMAL_SCORES = " between its normal scores"
_NONE_ORDINARY = (
    "No Gaussian copula was found that has the matrix, nor a mixture of Gaussians with ordinary tails. To "
    "meet it at the price of odd tails, draw scenarios with"
)


@dataclass(frozen=True, eq=False)
class Setup:
    law: Law
    spec: Spec
    margins: list[Any]
    miss: float
    """The most by which an entry is missed, in the population."""
    how: str = ""
    worst: tuple[Hashable, ...] | None = None
    """The labels of the entry that is missed most."""
    advice: str = ""
    """What to do about a large miss."""
    run: Run = field(default_factory=Run)

    @cached_property
    def _gap(self) -> TailGap:
        return tail_gap(self.law) if isinstance(self.law, Copula) else TailGap(math.nan, None)

    @property
    def tail_gap(self) -> float:
        """NaN for a law that is no copula."""
        return self._gap.size

    @property
    def missed(self) -> bool:
        return self.miss > NOTICEABLE_MISS

    @property
    def name(self) -> str:
        if isinstance(self.law, EllipticalCopula):
            return "Gaussian" if self.law.df is None else f"t, df = {self.law.df:g}"
        if isinstance(self.law, GaussianMixtureCopula):
            return "Gaussian mixture"
        return "singular" if self._is_singular else type(self.law).__name__

    @property
    def summary(self) -> str:
        fit = "is drawn from"
        if self.spec._given:
            fit = fit_in_words(self.spec, self.miss, self.worst) + self.how
        sentences = [f"{self.law!r} {fit}.", self.tails_in_words]
        if self._is_singular:
            sentences.append(f"It {SINGULAR} Use family='mixture' for one that is not.")
        if self.missed:
            sentences.append(self.advice)
        return " ".join(filter(None, [*sentences, self.run.in_words]))

    @property
    def tails_in_words(self) -> str:
        return "" if math.isnan(self.tail_gap) else self._gap.in_words

    @property
    def _is_singular(self) -> bool:
        return bool(getattr(self.law, "_is_singular", False))

    def takes(self, design: str) -> bool:
        design = full_name(design)
        if design == "sobol" and (getattr(self.law, "df", None) or 1) < 1:
            return False
        kinds = {"sobol": EllipticalCopula | GaussianMixtureCopula, "latin_hypercube": Copula}
        return design not in kinds or isinstance(self.law, cast(type, kinds[design]))

    def warn(self) -> None:
        distorts_a_sum = self._is_singular and any(x is not None for x in self.margins)
        if self.missed or distorts_a_sum or self.tail_gap >= REVERSED:
            warnings.warn(self.summary, ModelWarning, stacklevel=3)


def mixtures_add_little(spec: Spec, margins: list[Any]) -> bool:
    """In Spearman's rho, mixtures reach little further than one Gaussian does."""
    return spec._measure.geometry is Geometry.SPHERES and not margins_matter(spec, margins)


def most_believable(mixture: Setup | None, gaussian: Setup) -> Setup:
    """The choice of family="auto" where no Gaussian copula has the matrix."""
    if mixture is not None and not mixture.missed and mixture.tail_gap <= ORDINARY_GAP:
        return mixture
    lead = if_pearson(gaussian.spec) + _NONE_ORDINARY
    if mixtures_add_little(gaussian.spec, gaussian.margins):
        return replace(gaussian, advice=f"{lead} family='any'.")
    advice = f"{lead} family='mixture'; or, if that misses too, with family='any'."
    return replace(gaussian, advice=advice)


def worst_entry(spec: Spec, excess: Floats) -> tuple[Hashable, ...] | None:
    """The labels of the entry that lies furthest outside its range, given how far each does."""
    if not len(excess):
        return None
    return spec._labels.entry(spec._subsets.take(np.array([np.abs(excess).argmax()])).members[0])


def fit_in_words(spec: Spec, miss: float, worst: tuple[Hashable, ...] | None) -> str:
    given = f"the given {spec._measure.title}"
    if miss <= TOLERANCE:
        return f"has {given}"
    if miss <= NOTICEABLE_MISS:
        return f"meets {given} to within {miss:.2g}"
    if math.isnan(miss):
        return f"was not compared with {given}"
    return f"misses {given} by {miss:.2g}" + ("" if worst is None else f" at {entry_name(worst)}")
