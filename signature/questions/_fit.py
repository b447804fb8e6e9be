"""Which member of a copula family fits the data?"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from itertools import combinations
from typing import Any, cast

import numpy as np
import pandas as pd

from signature._base.arguments import one_of, within_limit
from signature._base.arrays import Floats
from signature._base.display import Displayed, counted
from signature._base.from_polars import counts_from_polars
from signature._base.labels import Entry, Labels, listing, one_for_each
from signature._base.levels import looks_like_a_crosstab
from signature._base.remembered import remembering
from signature.copulas.elliptical._correlation import negative_eigenvalue, sine
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.parametric._family import NamedFamily
from signature.discrete._cells import Cells
from signature.discrete._table import JointTable
from signature.discrete.fitting._family import Path
from signature.discrete.fitting._fit import BY_LIKELIHOOD, Fit, fit_pair
from signature.discrete.fitting._margins import margin_for
from signature.discrete.fitting._model import PairModel
from signature.empirical._ranks import sample_of
from signature.empirical._weights import RowWeights
from signature.errors import InvalidInputError, ReadingWarning
from signature.extremal._signature import subsets_to_order
from signature.questions._nearest import nearest
from signature.questions._repair import Repair

_MOST_ROWS_OF_A_CROSSTAB = 30
_MOST_VARIABLES = 200
_METHODS = (*BY_LIKELIHOOD, "tau", "gamma", "tau_b")
_OTHER_NAMES = {"a": "tau", "tau_a": "tau", "b": "tau_b"}


@dataclass(frozen=True, eq=False, repr=False)
class MatrixFit(Displayed):
    """The Gaussian or t copula that `fit` chose for more than two variables.

    Attributes
    ----------
    copula : EllipticalCopula
    pairs : dict
        The `Fit` of each two variables on their own, by their labels.
    repair : Repair or None
        If no copula has all those fits together, the nearest taus that one has. Each counts by its precision.
    n : int
    """

    copula: EllipticalCopula
    pairs: dict[Entry, Fit]
    repair: Repair | None
    n: int

    @property
    def parameter(self) -> pd.DataFrame:
        """The correlation matrix of `copula`."""
        return remembering(self.copula._labels.frame(self.copula.correlation), "pearson")

    @property
    def matrix(self) -> pd.DataFrame:
        """The Kendall matrix of `copula`, which is attainable."""
        return self.copula.kendall_matrix()

    @property
    def standard_error(self) -> pd.DataFrame:
        """Of each correlation, before any repair."""
        errors = np.array([pair.standard_error for pair in self.pairs.values()])
        return self.copula._labels.frame(subsets_to_order(self.copula.d, 2).matrix(errors, diagonal=0))

    def _headline(self) -> str:
        moved = "" if self.repair is None else " The pairs conflict: .repair shows what moved."
        return (
            f"Correlations of {self.copula!r}, fitted pair by pair to "
            f"{counted(self.n, 'observation')}.{moved}"
        )

    def _table(self) -> pd.DataFrame:
        return self.parameter


def fit(
    data: Any,
    family: str | type[NamedFamily],
    *,
    method: str = "likelihood",
    margins: Any = None,
    weights: Any = None,
    df: float | None = None,
    nan_policy: str = "raise",
) -> Any:
    """Estimate the parameter of a copula family from discrete or continuous data.

    The likelihood of an observation (x, y) is the mass that the copula gives to the rectangle
    ``(F(x-), F(x)] x (G(y-), G(y)]``.

    Parameters
    ----------
    data : array or DataFrame of shape (n, d), or JointTable of counts
        One row for each observation. Wrap a contingency table in `JointTable`. More than two variables need
        "gaussian" or "student".
    family : str or class
        "clayton", "fgm", "frank", "frechet", "gaussian", "gumbel" or "student", or the class of one.
    method : {"likelihood", "two_step", "tau", "gamma", "tau_b"}
        "two_step" fits each margin alone, and then the copula. So does "likelihood" beside an empirical
        margin, or for more than two variables; otherwise it fits all parameters jointly.
        The last three choose the member whose tau is that sample coefficient. With ties they are biased
        however large the sample, and give a `TiesWarning`.
    margins : one for all, list, or dict by label, optional
        None is the empirical distribution. One with its parameters, such as ``poisson(2)`` or ``norm(0, 1)``,
        is taken as known. One without, such as ``poisson`` or ``"gamma"``, is fitted; a support that starts
        at 0 stays there. So is a function with starting values, such as ``lambda p=0.5: binom(4, p)``.
    weights : sequence, optional
        One for each row, as in `estimate`.
    df : float, optional
        The degrees of freedom of "student", which are not estimated.
    nan_policy : str
        What to do with missing values, as in `estimate`.

    Returns
    -------
    Fit or MatrixFit
        The second for more than two variables.

    See Also
    --------
    estimate : Needs no family.
    JointTable.from_copula : The distribution that a fit implies.

    Notes
    -----
    The standard error is the sandwich ``sd(s + a + b) / (h sqrt(n))``. Here s is an observation's score, h
    the curvature of the mean log-likelihood, and a and b the changes in the mean score that the observation
    makes through empirical or fitted margins; they are 0 for given margins. It does not assume that the
    family is the true one. The cost follows the number of occupied cells, not n.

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
    method = _OTHER_NAMES.get(method, method) if isinstance(method, str) else method
    one_of(method, "method", _METHODS)
    path = Path.of(family, df)
    table, n, noise = _observed(data, nan_policy, weights)
    if table.d != 2 and (table.d < 2 or not issubclass(path.family, EllipticalCopula) or n <= table.d):
        raise InvalidInputError(
            f"fit needs two variables, and the data have {table.d}. Choose two, or if this is a table of "
            "counts, wrap it in JointTable. The families 'gaussian' and 'student' take more, in more "
            "rows than columns."
        )
    within_limit(table.d, _MOST_VARIABLES, "The number of variables in a fit", "Use kendall_matrix.")
    cells, given = table._cells.floats(), one_for_each(table._labels, counts_from_polars(margins), "margins")
    chosen = list(map(margin_for, given, table.labels, table._support, cells.margins))
    if table.d == 2:
        return fit_pair(PairModel(path, cells, chosen), table.labels, n, noise, method)._ready_to_print()
    if method == "likelihood" and any(margin.names for margin in chosen):
        method = "two_step"
    pairs = {}
    for pair in map(list, combinations(range(table.d), 2)):
        model, names = (
            PairModel(path, cells.marginal(pair), [chosen[k] for k in pair]),
            table._labels.entry(pair),
        )
        pairs[names] = fit_pair(model, names, n, Cells.of(cells.codes[pair], noise).masses, method)
    return _together(pairs, table._labels, path, n)


def _together(pairs: dict[Entry, Fit], labels: Labels, path: Path, n: int) -> MatrixFit:
    for names, pair in pairs.items():
        if pair.status == "unidentified":
            raise InvalidInputError(
                f"One of {listing(names)} is constant, so the data say nothing of it. Leave it out."
            )
    subsets, taus = subsets_to_order(len(labels), 2), np.array([pair.copula.tau() for pair in pairs.values()])
    matrix, repair = labels.frame(subsets.matrix(taus, diagonal=1)), None
    if negative_eigenvalue(sine(matrix.to_numpy()), 0) is not None:
        errors = np.array(
            [
                pair.standard_error / path.slope(pair._tau) if pair.status == "interior" else np.nan
                for pair in pairs.values()
            ]
        )
        # A fit on the boundary has no standard error, and rests on empty cells: it is trusted least.
        errors[~(errors > 0)] = errors[errors > 0].max(initial=0) or 1
        repair = nearest(
            matrix,
            subsets.matrix((errors.min() / errors) ** 2, diagonal=1),
            family="elliptical",
            time_limit=None,
        )
    copula = (
        EllipticalCopula.from_kendall(matrix) if repair is None else cast(EllipticalCopula, repair.copula)
    )
    return MatrixFit(copula.with_df(path.options.get("df")), pairs, repair, n)


def _observed(data: Any, nan_policy: str, weights: Any) -> tuple[JointTable, int, Floats]:
    """The table, the number of observations, and for each cell the sum of their squared masses."""
    if weights is None and looks_like_a_crosstab(data) and len(data) <= _MOST_ROWS_OF_A_CROSSTAB:
        warnings.warn(
            "This frame is taken as a crosstab. If its rows are observations, give its to_numpy().",
            ReadingWarning,
            stacklevel=3,
        )
        data = JointTable(data)
    if isinstance(data, JointTable) and weights is not None:
        raise InvalidInputError("A JointTable has its own counts. Leave weights out.")
    table = data if isinstance(data, JointTable) else JointTable.from_data(data, nan_policy, weights=weights)
    if table.n is not None:
        return table, table.n, table._cells.floats().masses / table.n
    if weights is None:
        raise InvalidInputError("The table holds probabilities, so it has no sample size. Give whole counts.")
    sample = sample_of(data, nan_policy, weights)
    return (
        table,
        sample.ranks.n,
        Cells.of(sample.ranks.values, cast(RowWeights, sample.weights).masses ** 2).masses,
    )
