"""From a sample with ties to a copula, and to points with uniform margins."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import generator, one_of, unit_points
from signature._base.arrays import Floats, Numbers, Seed
from signature._base.from_polars import from_polars
from signature.copulas._copula import Copula
from signature.copulas.margins._given_margins import EmpiricalMargin
from signature.copulas.margins._margins import has_atoms, is_discrete, margins_for
from signature.discrete._cells import Cells
from signature.discrete._checkerboard import CheckerboardCopula, jittered
from signature.discrete._table import JointTable
from signature.empirical._ranks import ranked
from signature.errors import InvalidInputError


def empirical_copula(data: Any, nan_policy: str = "raise") -> CheckerboardCopula:
    """The checkerboard copula of a sample's empirical distribution: a true copula, ties or not.

    Parameters
    ----------
    data : array, frame or dict of columns
        One row for each observation.
    nan_policy : {"raise", "omit"}
        As in `estimate`.

    Returns
    -------
    CheckerboardCopula
        With the labels of the data.

    See Also
    --------
    distributional_transform : Scores that follow it.
    JointTable.from_data : The table behind it.

    References
    ----------
    Neslehova (2007), On rank correlation measures for non-continuous random variables, Section 5.

    Examples
    --------
    >>> empirical_copula([[1, 5], [2, 7]]).cdf([0.5, 0.5])
    0.5
    """
    return JointTable.from_data(data, nan_policy).checkerboard()


def distributional_transform(
    data: Any, margins: Any = None, *, jitter: Any = "independent", rng: Seed = None
) -> pd.DataFrame:
    """Make each column uniform: ``U = F(X-) + V (F(X) - F(X-))``.

    Whatever the dependence of the jitter V, the result follows a copula of X. Independent jitter gives the
    checkerboard copula.

    Parameters
    ----------
    data : array, pandas or polars frame, or dict of columns
    margins : scipy distribution, list of them, or dict of them by label, optional
        The true F. By default each column's empirical distribution.
    jitter : {"independent", "comonotone", "countermonotone"}, Copula, or array
        The copula of V, or V itself with one row for each observation.
    rng : int or numpy Generator, optional

    Returns
    -------
    DataFrame
        One column of uniform scores for each variable.

    See Also
    --------
    empirical_copula : The copula that independent jitter gives.

    References
    ----------
    Neslehova (2007), On rank correlation measures for non-continuous random variables, Proposition 4.

    Examples
    --------
    >>> distributional_transform({"x": [0, 0, 1, 1]}, jitter=np.full((4, 1), 0.5))["x"].tolist()
    [0.25, 0.25, 0.75, 0.75]
    """
    labels, ranks, _ = ranked(data, "raise")
    shares = _jitter(jitter, ranks.n, ranks.d, generator(rng))
    if margins is None:
        uniforms = jittered(Cells(ranks.values, np.full(ranks.n, 1 / ranks.n)), ranks.values, shares)
    else:
        support = JointTable.from_data(data)._support
        uniforms = np.empty_like(shares)
        for k, margin in enumerate(margins_for(labels, margins)):
            top, atom = _top_and_jump(margin, labels.names[k], support[k])
            uniforms[:, k] = np.clip(top[ranks.values[k]] - (1 - shares[:, k]) * atom[ranks.values[k]], 0, 1)
    index = data.index if isinstance(data, pd.DataFrame) else None
    return pd.DataFrame(uniforms, index, pd.Index(labels.names, tupleize_cols=False))


def _top_and_jump(margin: Any, name: Hashable, values: Numbers) -> tuple[Floats, Floats]:
    try:
        top, jump = margin.cdf(values), getattr(margin, "pmf", None) or getattr(margin, "jump", None)
        atom = np.zeros(len(values)) if jump is None else jump(values)
        possible = np.ones(len(values), bool)
        if hasattr(margin, "support"):
            possible = (values >= margin.support()[0]) & (values <= margin.support()[1])
    except (AttributeError, TypeError) as error:
        raise InvalidInputError(
            f"The margin of {name!r} must be a scipy distribution or the like, and its column numbers."
        ) from error
    # Far out in a tail, a mass can underflow.
    if is_discrete(margin) and (has_atoms(margin) or not isinstance(margin, EmpiricalMargin)):
        possible &= (margin.logpmf(values) > -np.inf) if hasattr(margin, "logpmf") else atom > 0
    for value in values[~possible][:1].tolist():
        raise InvalidInputError(
            f"Column {name!r} holds {value!r}, which its margin cannot take. Correct one of them."
        )
    return top, atom


def _jitter(jitter: Any, n: int, d: int, rng: np.random.Generator) -> Floats:
    if isinstance(jitter, str):
        one_of(jitter, "jitter", ("independent", "comonotone", "countermonotone")[: 3 if d == 2 else 2])
        shares = rng.random((n, d)) if jitter == "independent" else np.repeat(rng.random((n, 1)), d, axis=1)
        return np.abs(shares - [0, 1]) if jitter == "countermonotone" else shares
    shares = jitter.sample(n, rng=rng) if isinstance(jitter, Copula) else from_polars(jitter)
    if np.shape(shares) != (n, d):
        raise InvalidInputError(f"jitter must give {n} rows of {d} values, not shape {np.shape(shares)}.")
    return unit_points(shares, d)
