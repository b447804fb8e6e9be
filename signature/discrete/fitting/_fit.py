"""Estimate a copula's parameter from count data."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arrays import Floats
from signature._base.display import Displayed, counted
from signature._base.labels import Entry
from signature.copulas.archimedean._families import ClaytonCopula
from signature.copulas.parametric._families import FrechetCopula
from signature.copulas.parametric._family import IndependenceCopula, NamedFamily, Span
from signature.discrete.fitting._inversion import sample_coefficient
from signature.discrete.fitting._likelihood import Likelihood
from signature.discrete.fitting._model import PairModel
from signature.errors import TiesWarning

BY_LIKELIHOOD = ("likelihood", "two_step")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """The member of a family that `fit` chose.

    Attributes
    ----------
    status : {"interior", "boundary", "unidentified"}
        On the "boundary" the estimate is an end of the family's range. It is "unidentified" when a variable
        is constant, so that the data say nothing about the parameter.
    parameter : float
        Infinite at an end that the family only approaches, and NaN when unidentified.
    standard_error : float
        NaN unless the estimate is interior, as it is far from normally distributed otherwise.
    copula : Copula
        M or W for an infinite parameter. When unidentified it is independence, which fits as well as any.
    log_likelihood : float
        The sum over the observations of the logarithm of their cell's probability under `copula`, which is a
        density in any variable with a continuous margin.
    n : int
    method : str
    margins : {"empirical", "given", "fitted"}
        The last of these that holds for either variable.
    distributions : tuple
        Each margin as a scipy distribution, or None for an empirical one.
    margin_parameters : DataFrame
        The estimate and standard error of each parameter of a fitted margin.
    """

    status: str
    parameter: float
    standard_error: float
    copula: NamedFamily
    log_likelihood: float
    n: int
    method: str
    margins: str
    _likelihood: Likelihood
    _tau: float
    """The estimate as a tau. A sample coefficient may lie outside the family's range."""
    _spread: float = math.nan
    """For each squared normal quantile: the fall in mean log-likelihood, or the coefficient's variance."""
    distributions: tuple[Any, ...] = (None, None)
    margin_parameters: pd.DataFrame = field(default_factory=pd.DataFrame)

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """A large-sample interval for the parameter, which stays in the family's range.

        For maximum likelihood it holds the values that a likelihood-ratio test accepts, with the statistic
        scaled to agree with the standard error. On the boundary it is left unscaled, and is only a guide.
        For an inversion it is the image of the coefficient's normal interval, and shares the bias.

        Examples
        --------
        >>> result = sg.fit(sg.JointTable([[30, 10], [10, 30]]), "gaussian")
        >>> np.round(result.confidence_interval(0.9), 2).tolist()
        [0.5, 0.85]
        """
        level = Span(0, 1, False, False).checked(level, "level", "a confidence interval")
        low, high = map(self._likelihood.path.parameter, self._tau_interval(level))
        return low, high

    @cached_property
    def _usual_interval(self) -> tuple[float, float]:
        return self.confidence_interval()

    def _ready_to_print(self) -> Fit:
        """The interval takes a root search, which printing should not start."""
        _ = self._usual_interval
        return self

    def _tau_interval(self, level: float) -> tuple[float, float]:
        path, reach = self._likelihood.path, NormalDist().inv_cdf((1 - level) / 2) ** 2 * self._spread
        if self.status == "unidentified":
            low, high = path.ends
        elif self.method in BY_LIKELIHOOD:
            low, high = self._likelihood.within(self._tau, reach)
        else:
            low, high = path.clip(self._tau - math.sqrt(reach)), path.clip(self._tau + math.sqrt(reach))
        return low, high

    def _headline(self) -> str:
        family = self._likelihood.path.family
        name = f"{family._PARAMETER} of {family.__name__}"
        if self.status == "unidentified":
            return f"The data say nothing about {name}. One of the variables is constant."
        steps = ", in two steps," if self.method == "two_step" else ""
        how = f"Maximum likelihood with {self.margins} margins{steps}"
        if self.method not in BY_LIKELIHOOD:
            how = f"Inversion of {self.method}, which ties bias,"
        verdict = f"{name} is {self.parameter:.4g}"
        if self.status == "boundary":
            verdict += ", the end of its range, and has no standard error"
            if abs(self._tau) == 1:
                verdict += f": the data fit perfect {'positive' if self._tau > 0 else 'negative'} dependence"
        caveat = " The interval may be too short, as this copula rules out some cells." if self._rough else ""
        return f"{verdict}. {how} on {counted(self.n, 'observation')}.{caveat}"

    @property
    def _rough(self) -> bool:
        """Whether mass lies against an edge of the support that is itself estimated."""
        if self.method not in BY_LIKELIHOOD or self.status != "interior":
            return False
        if isinstance(self.copula, FrechetCopula):
            return self.margins == "empirical"
        return isinstance(self.copula, ClaytonCopula) and self.parameter < -0.5

    def _table(self) -> pd.DataFrame | None:
        if self.status == "unidentified":
            return None
        row = [self.parameter, self.standard_error, *self._usual_interval, self.log_likelihood]
        columns = ["estimate", "standard error", "2.5%", "97.5%", "log-likelihood"]
        table = pd.DataFrame([row], [self._likelihood.path.family._PARAMETER], columns)
        if self.margin_parameters.empty:
            return table
        estimates, errors = self.margin_parameters.to_numpy().T
        reach, names = (
            NormalDist().inv_cdf(0.975) * errors,
            [f"{a}: {b}" for a, b in self.margin_parameters.index],
        )
        rows = [
            estimates,
            errors,
            estimates - reach,
            estimates + reach,
            np.full(len(names), self.log_likelihood),
        ]
        return pd.concat([table, pd.DataFrame(np.transpose(rows), names, columns)])


def fit_pair(model: PairModel, labels: Entry, n: int, noise: Floats, method: str) -> Fit:
    """`noise` is each cell's sum of squared masses of observations: without weights, its mass over n."""
    path, cells, offsets = model.path, model.cells, model.origin
    source = max((margin.kind for margin in model.margins), key=("empirical", "given", "fitted").index)
    likelihood, by_likelihood = model.at(offsets), method in BY_LIKELIHOOD
    # Against a known margin, even a constant column says which part of the square the sample fell in.
    if (likelihood.rectangles.widths == 1).all(axis=1).any() or (1 in cells.shape and not by_likelihood):
        independent = IndependenceCopula(labels=labels)
        total = n * float(cells.masses @ likelihood.rectangles.log_masses(independent))
        return Fit("unidentified", math.nan, math.nan, independent, total, n, method, source, likelihood, 0)
    if method == "likelihood" and len(offsets) and model.empirical:
        method = "two_step"
    jointly, bend = method == "likelihood" and bool(len(offsets)), math.nan
    influences = np.vstack([model.margin_influences(), np.full(len(noise), np.nan)])
    if by_likelihood:
        found = likelihood.maximum()
        if jointly:
            found = (likelihood := model.at(offsets := model.joint_offsets(found))).maximum()
        if found not in path.ends:
            influences, bend = model.influences(offsets, found, jointly=jointly)
        elif jointly:
            influences[:] = np.nan
    else:
        found, influences[-1] = sample_coefficient(cells, float(noise.sum()), method)
        if min(cells.shape) < n:
            warnings.warn(
                f"The data have ties, so inverting {method} gives a biased estimate, however large the "
                'sample. Use method="likelihood".',
                TiesWarning,
                stacklevel=3,
            )
    influences -= (influences @ cells.masses)[:, None]
    variance, tau = float(noise @ influences[-1] ** 2), path.clip(found)
    parts = list(zip(model.margins, model.split(offsets), model.split(influences[:-1]), strict=True))
    estimates = {
        (label, name): row
        for label, (margin, own, moves) in zip(labels, parts, strict=True)
        for name, *row in zip(
            margin.names,
            margin.centre + margin.units @ own,
            np.sqrt((margin.units @ moves) ** 2 @ noise),
            strict=True,
        )
    }
    return Fit(
        status="boundary" if tau in path.ends else "interior",
        parameter=path.parameter(tau),
        standard_error=math.nan if tau in path.ends else math.sqrt(variance) * path.slope(tau),
        copula=path.copula(tau, labels),
        log_likelihood=n * likelihood(tau),
        n=n,
        method=method,
        margins=source,
        _likelihood=likelihood,
        _tau=found,
        _spread=(variance * bend if variance > 0 else noise.sum()) / 2 if by_likelihood else variance,
        distributions=tuple(margin.law(own) for margin, own, _ in parts),
        margin_parameters=pd.DataFrame(
            list(estimates.values()), pd.Index(list(estimates)), ["estimate", "standard error"]
        ),
    )
