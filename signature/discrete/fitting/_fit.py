"""Estimate a copula's parameter from count data."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import pandas as pd

from signature._base.arguments import one_of
from signature._base.display import Displayed, counted
from signature._base.levels import looks_like_a_crosstab
from signature.copulas._families import FrechetCopula
from signature.copulas._families_archimedean import ClaytonCopula
from signature.copulas._family import IndependenceCopula, NamedFamily, Span
from signature.discrete._table import JointTable
from signature.discrete.fitting._family import Path
from signature.discrete.fitting._inversion import sample_coefficient
from signature.discrete.fitting._likelihood import Likelihood
from signature.discrete.fitting._rectangles import Rectangles
from signature.errors import InvalidInputError, ReadingWarning, TiesWarning

_MOST_ROWS_OF_A_CROSSTAB = 30
_METHODS = ("likelihood", "tau", "gamma", "tau_b")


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
        The sum over the observations of the logarithm of their cell's probability under `copula`.
    n : int
    method : str
    margins : {"empirical", "given"}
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

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """A large-sample interval for the parameter, which stays in the family's range.

        For maximum likelihood it holds the values that a likelihood-ratio test accepts, with the statistic
        scaled to agree with the standard error. On the boundary it is left unscaled, and is only a guide.
        For an inversion it is the image of the coefficient's normal interval, and shares the bias.

        Examples
        --------
        >>> result = fit(sg.JointTable([[30, 10], [10, 30]]), "gaussian")
        >>> np.round(result.confidence_interval(0.9), 2).tolist()
        [0.5, 0.85]
        """
        level = Span(0, 1, False, False).checked(level, "level", "a confidence interval")
        path, reach = self._likelihood.path, NormalDist().inv_cdf((1 - level) / 2) ** 2 * self._spread
        if self.status == "unidentified":
            low, high = path.ends
        elif self.method == "likelihood":
            low, high = self._likelihood.within(self._tau, reach)
        else:
            low, high = path.clip(self._tau - math.sqrt(reach)), path.clip(self._tau + math.sqrt(reach))
        return path.parameter(low), path.parameter(high)

    def _headline(self) -> str:
        family = self._likelihood.path.family
        name = f"{family._PARAMETER} of {family.__name__}"
        if self.status == "unidentified":
            return f"The data say nothing about {name}. One of the variables is constant."
        how = f"Maximum likelihood with {self.margins} margins"
        if self.method != "likelihood":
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
        if self.method != "likelihood" or self.status != "interior":
            return False
        if isinstance(self.copula, FrechetCopula):
            return self.margins == "empirical"
        return isinstance(self.copula, ClaytonCopula) and self.parameter < -0.5

    def _table(self) -> pd.DataFrame | None:
        if self.status == "unidentified":
            return None
        row = [self.parameter, self.standard_error, *self.confidence_interval(), self.log_likelihood]
        columns = ["estimate", "standard error", "2.5%", "97.5%", "log-likelihood"]
        return pd.DataFrame([row], [self._likelihood.path.family._PARAMETER], columns)


def fit(
    data: Any,
    family: str | type[NamedFamily],
    *,
    method: str = "likelihood",
    margins: Any = None,
    df: float | None = None,
    nan_policy: str = "raise",
) -> Fit:
    """Estimate the parameter of a copula family from two discrete variables.

    The likelihood of an observation (x, y) is the mass that the copula gives to the rectangle
    ``(F(x-), F(x)] x (G(y-), G(y)]``.

    Parameters
    ----------
    data : array or DataFrame of shape (n, 2), or JointTable of counts
        One row for each observation. Wrap a contingency table in `JointTable`.
    family : str or class
        "clayton", "fgm", "frank", "frechet", "gaussian", "gumbel" or "student", or the class of one.
    method : {"likelihood", "tau", "gamma", "tau_b"}
        The last three choose the member whose tau is that sample coefficient. With ties they are biased
        however large the sample, and give a `TiesWarning`.
    margins : discrete scipy distribution, list of two, or dict by label, optional
        F and G, taken as known. By default they are the empirical distribution functions.
    df : float, optional
        The degrees of freedom of "student", which are not estimated.
    nan_policy : str
        What to do with missing values, as in `estimate`.

    Returns
    -------
    Fit

    Notes
    -----
    The standard error is the sandwich ``sd(s + a + b) / (h sqrt(n))``. Here s is an observation's score, h
    the curvature of the mean log-likelihood, and a and b the changes in the mean score that the observation
    makes through the empirical margins; they are 0 for given margins. It does not assume that the family is
    the true one. The cost follows the number of occupied cells, not n.

    Intervals can be far too short for Clayton's copula below theta = -1/2, and for Frechet's with empirical
    margins: both put mass against an edge of their support, which the theory does not allow for.

    References
    ----------
    Genest and Neslehova (2007), A primer on copulas for count data, Section 6.

    Examples
    --------
    >>> result = fit(sg.JointTable([[15, 15], [25, 45]]), "fgm")
    >>> round(result.parameter, 4), round((0.15 - 0.3 * 0.4) / (0.3 * 0.4 * 0.7 * 0.6), 4)
    (0.5952, 0.5952)
    """
    one_of(method, "method", _METHODS)
    path = Path.of(family, df)
    table, n = _counts(data, nan_policy)
    cells, rectangles = table._cells.floats(), Rectangles.of(table, margins)
    likelihood = Likelihood(path, cells, rectangles)
    source = "empirical" if margins is None else "given"
    # Against a known margin, even a constant column says which part of the square the sample fell in.
    if (rectangles.widths == 1).all(axis=1).any() or (
        1 in cells.shape and (margins is None or method != "likelihood")
    ):
        independent = IndependenceCopula(labels=table.labels)
        total = n * float(cells.masses @ rectangles.log_masses(independent))
        return Fit("unidentified", math.nan, math.nan, independent, total, n, method, source, likelihood, 0)
    if method == "likelihood":
        found = likelihood.maximum()
        variance, curvature = (
            (math.nan, math.nan)
            if found in path.ends
            else likelihood.sandwich(found, empirical=margins is None)
        )
        spread = (variance * curvature if variance > 0 else 1) / (2 * n)
    else:
        found, variance = sample_coefficient(cells, n, method)
        spread = variance / n
        if min(cells.shape) < n:
            warnings.warn(
                f"The data have ties, so inverting {method} gives a biased estimate, however large the "
                'sample. Use method="likelihood".',
                TiesWarning,
                stacklevel=2,
            )
    tau = path.clip(found)
    return Fit(
        status="boundary" if tau in path.ends else "interior",
        parameter=path.parameter(tau),
        standard_error=math.nan if tau in path.ends else math.sqrt(variance / n) * path.slope(tau),
        copula=path.copula(tau, table.labels),
        log_likelihood=n * likelihood(tau),
        n=n,
        method=method,
        margins=source,
        _likelihood=likelihood,
        _tau=found,
        _spread=spread,
    )


def _counts(data: Any, nan_policy: str) -> tuple[JointTable, int]:
    if looks_like_a_crosstab(data) and len(data) <= _MOST_ROWS_OF_A_CROSSTAB:
        warnings.warn(
            "This frame is taken as a crosstab. If its rows are observations, give its to_numpy().",
            ReadingWarning,
            stacklevel=3,
        )
        data = JointTable(data)
    table = data if isinstance(data, JointTable) else JointTable.from_data(data, nan_policy)
    if table.d != 2:
        raise InvalidInputError(
            f"fit needs two variables, and the data have {table.d}. Choose two, or if this is a table of "
            "counts, wrap it in JointTable."
        )
    if table.n is None:
        raise InvalidInputError("The table holds probabilities, so it has no sample size. Give whole counts.")
    return table, table.n
