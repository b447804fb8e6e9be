"""Giving existing columns a matrix, by their order alone."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
import pandas as pd

from signature._base.arguments import number_between
from signature._base.arrays import Integers, Numbers, Seed
from signature._base.budget import Budget
from signature._base.from_polars import from_polars
from signature._base.limits import USUAL_TIME_LIMIT
from signature.copulas._copula import Copula
from signature.copulas._tail_gap import REVERSED
from signature.copulas.elliptical._correlation import spectrum, unit_root
from signature.copulas.elliptical._links import ARCSINE, IDENTITY
from signature.copulas.margins._given_margins import EmpiricalMargin
from signature.empirical._columns import columns_of, columns_of_levels, require_numbers
from signature.errors import InvalidInputError, ModelWarning
from signature.measures import families_of
from signature.questions._asking import asking
from signature.simulation._arranging import USUAL_TOL, Columns
from signature.simulation._choosing import setup_for
from signature.simulation._constants import without_constants
from signature.simulation._correcting import allowing_for
from signature.simulation._designs import uniforms
from signature.simulation._elliptical import gaussian_for
from signature.simulation._run import Run, seeded
from signature.simulation._sample_matrix import is_small
from signature.simulation._setup import NOTICEABLE_MISS, Setup, fit_in_words, mixtures_add_little, worst_entry
from signature.simulation._through_margins import margins_matter, series_for
from signature.spec._measure import PEARSON, Sees
from signature.spec._spec import Spec, as_spec

_ROUNDING = 1e-5


def reorder(
    samples: Any,
    spec: Any,
    rng: Seed = None,
    *,
    family: str = "auto",
    df: float | None = None,
    tol: float = USUAL_TOL,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Rearrange each column of a sample, so that the sample's own matrix meets a target.

    The ranks start as those of the Gaussian copula that has the matrix, or else of a mixture of Gaussians
    that comes close, with tails as ordinary as that allows. Rows that are close in one column then swap their
    values there, and where that stalls, rows that are far apart. With ties, Kendall's tau means tau-b.

    Parameters
    ----------
    samples : array, pandas or polars frame, or dict of columns
        Columns are matched with the matrix by label, or by position if either has no labels. Text needs
        an order, as in an ordered Categorical or a polars Enum, and a measure of ranks.
    spec : square array, DataFrame, Spec or Signature
        In any measure but "tail".
    rng : int or numpy Generator, optional
    family, df
        As in `scenarios`.
    tol : float
        Stop once every entry is this close.
    time_limit : float or None
        Seconds.
    work_limit, measure, probabilities, progress
        As in `check`.

    Returns
    -------
    DataFrame
        Like `samples`, with exactly the same values in each column. Its `attrs` has "copula", "miss" (the
        largest of the sample's own matrix), "iman_conover_miss" (that of the plain method), "tail_gap" (of
        the copula, as in `scenarios`) and "summary", with "tol" and the same record of the seed and the work
        as in `scenarios`. A miss above 0.005 or a reversed tail gives a `ModelWarning`.

    Raises
    ------
    OutOfReachError
        If no order of two columns gives them their value. It names them, and what they can have.

    See Also
    --------
    scenarios : Draws new values.

    References
    ----------
    Iman and Conover (1982), A distribution-free approach to inducing rank correlation among input variables.

    Examples
    --------
    >>> losses = np.random.default_rng(0).lognormal(size=(5000, 2))
    >>> arranged = reorder(losses, [[1, 0.4], [0.4, 1]], rng=1)
    >>> round(float(sg.kendall_matrix(arranged).iloc[0, 1]), 4)
    0.4
    """
    spec, tol = as_spec(spec, measure, probabilities), number_between(tol, "tol", 0, 1)
    rng, seed = seeded(rng)
    if not (spec._measure.has_sample_matrix and spec._pairs_only):
        raise InvalidInputError("reorder meets a matrix of correlations, and this is none. Use scenarios.")
    if spec._measure.takes_probabilities:
        # The columns bring their own probabilities.
        spec = Spec._of(spec._labels, spec._problem, measure=PEARSON)
    frame, places, columns = _matched(samples, spec)
    constant = [bool((column == column[0]).all()) for column in columns]
    spec = without_constants(spec, constant)
    # Any order of a constant column is as good as another, so distinct numbers stand in for it.
    columns = [np.arange(len(x)) if own else x for x, own in zip(columns, constant, strict=True)]
    own, n = Columns(columns, spec, rng), len(frame)
    own.require_reach(_ROUNDING, "these columns", "Give a value in that range.")
    with asking("reorder", time_limit, progress, work_limit) as budget:
        felt = spec._measure.sees in (Sees.VALUES, Sees.RANKS)
        margins = [EmpiricalMargin(column) if felt else None for column in own.values]
        attempts = []
        for setup in _starts(spec, margins, n, family, df, budget):
            # Even draws leave the swaps less to do.
            design = "sobol" if setup.takes("sobol") else "random"
            points = rng.permutation(np.vstack(list(uniforms(cast(Copula, setup.law), n, design, rng))))
            attempts.append((found := own.polished(np.argsort(points.T), tol, budget), setup))
            if found.miss <= NOTICEABLE_MISS or budget.stopped:
                break
        found, setup = min(attempts, key=lambda attempt: attempt[0].miss)
        plain = own.matrix_in(_iman_conover(spec, copula := setup.law, n, rng))
        run = Run.of(budget, family, df)
    arranged = own.applied(found, frame, places)
    reached, plain_miss = spec._values_in(found.matrix), spec._miss(spec._values_in(plain))
    miss, worst = spec._miss(reached), worst_entry(spec, spec._excess(reached))
    summary = (
        f"The sample {fit_in_words(spec, miss, worst)}; Iman-Conover alone misses by {plain_miss:.2g}. "
        f"The ranks started from {copula!r}. {setup.tails_in_words} {run.in_words}"
    ).rstrip()
    arranged.attrs = {
        "copula": repr(copula),
        "measure": spec.measure,
        "miss": miss,
        "tail_gap": setup.tail_gap,
        "iman_conover_miss": plain_miss,
        "summary": summary,
        "tol": tol,
        **run.attrs(seed),
    }
    if miss > NOTICEABLE_MISS or setup.tail_gap >= REVERSED:
        warnings.warn(summary, ModelWarning, stacklevel=2)
    return arranged


def _starts(
    spec: Spec, margins: list[Any], n: int, family: str, df: float | None, budget: Budget
) -> Iterator[Setup]:
    """Among few skewed values, long swaps usually make up what the nearest Gaussian copula misses."""
    skewed = spec._measure.sees is Sees.VALUES and spec._given and margins_matter(spec, margins)
    if skewed and family == "auto" and df is None and is_small(n, spec.d):
        yield allowing_for(spec, margins, series_for(spec, margins), family, None, budget, loosely=True)
    yield _start(spec, margins, family, df, budget)


def _start(spec: Spec, margins: list[Any], family: str, df: float | None, budget: Budget) -> Setup:
    """Swaps can hardly push a large sample further from the Gaussian copulas, so this meets the matrix."""
    if family != "auto" or df is not None or mixtures_add_little(spec, margins):
        return setup_for(spec, margins, family, df, budget)
    if "mixture" in families_of(spec) and not margins_matter(spec, margins):
        return setup_for(spec, margins, "auto" if gaussian_for(spec, budget) else "mixture", None, budget)
    setup = setup_for(spec, margins, family, None, budget)
    if setup.missed and not budget.expired:
        return min(setup, setup_for(spec, margins, "mixture", None, budget), key=lambda own: own.miss)
    return setup


def _matched(samples: Any, spec: Spec) -> tuple[pd.DataFrame, list[int], list[Numbers]]:
    """The sample as a frame, and for each variable the place and the values of its column."""
    labels, columns = columns_of(samples := from_polars(samples))
    if len(labels) != spec.d:
        raise InvalidInputError(f"There are {len(labels)} columns and {spec.d} variables. Give one for each.")
    unlabelled = tuple(range(spec.d))
    by_position = unlabelled in (labels.names, spec.labels) and not all(x in labels for x in spec.labels)
    places = list(unlabelled) if by_position else [labels.position(name) for name in spec.labels]
    for name, column in zip(labels.names, columns, strict=True):
        if (
            not column.present.all()
            or column.values.dtype.kind not in "biuf"
            or not np.isfinite(column.values).all()
        ):
            raise InvalidInputError(
                f"Column {name!r} has a value that is missing or no finite number. Correct it."
            )
        if len(column.values) < 2:
            raise InvalidInputError(f"Column {name!r} has fewer than two rows, so no correlation. Give more.")
    if spec._measure.sees is Sees.VALUES:
        require_numbers(samples, spec._measure.title)
    if not isinstance(samples, pd.DataFrame):
        names = pd.Index(
            spec.labels if labels.names == unlabelled and by_position else labels.names, tupleize_cols=False
        )
        kept = dict(enumerate(column.values for column in columns))
        kept |= {labels.position(name): levels for name, levels in columns_of_levels(samples).items()}
        samples = pd.DataFrame(kept).set_axis(names, axis=1)
    return samples, places, [columns[place].values for place in places]


def _iman_conover(spec: Spec, copula: Any, n: int, rng: np.random.Generator) -> Integers:
    """Normal scores with exactly the target's correlations. Taus and betas go through their sine first."""
    from scipy.special import ndtri

    link = ARCSINE if spec._measure.is_tau_on_signs else IDENTITY
    low, high = spec._ends()
    target = (
        low
        if spec._is_full_matrix
        else np.clip(link.from_correlation(ARCSINE.to_correlation(copula._kendall())), low, high)
    )
    scores = rng.permuted(np.tile(ndtri(np.arange(1, n + 1) / (n + 1)), (spec.d, 1)), axis=1)
    values, axes = spectrum(scores @ scores.T)
    white, root = (
        (axes / np.sqrt(np.where(values > 0, values, np.inf))).T @ scores,
        unit_root(*spectrum(link.to_correlation(target))),
    )
    return np.argsort(root @ white)
