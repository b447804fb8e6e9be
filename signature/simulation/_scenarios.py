"""The one call from a matrix to scenarios."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import generator, one_of, whole_number
from signature._base.arrays import Seed
from signature._base.budget import Budget
from signature._base.display import counted
from signature._base.labels import Labels
from signature._base.limits import USUAL_TIME_LIMIT
from signature.copulas._copula import Copula, sample_size
from signature.copulas.margins._margins import checked_margin, margins_for
from signature.copulas.margins._valuation import Valuation
from signature.errors import InvalidInputError, ModelWarning
from signature.questions._asking import asking
from signature.simulation._choosing import setup_for
from signature.simulation._designs import DESIGNS, draws, full_name, rows_in_a_batch
from signature.simulation._matching import matched, require_matchable
from signature.simulation._row_fit import RowFit, fit_of
from signature.simulation._run import Run, seeded
from signature.simulation._setup import NOTICEABLE_MISS, Setup
from signature.spec._spec import as_spec

_ROWS_OF_EVENTS = 1 << 16


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioStream:
    """Scenarios that are drawn batch by batch. Iterate over it for DataFrames, or give it to `save`.

    Every pass gives the same scenarios.

    Attributes
    ----------
    n : int
    """

    n: int
    _setup: Setup
    _design: str
    _state: int
    """From which every pass starts its generator."""
    _seed: int | None
    _valuation: Valuation
    _reports_rows: bool = False
    """A stream that only feeds a sum is spared the cost of measuring its rows."""
    _matched: pd.DataFrame | None = None
    _fits: list[RowFit] = field(default_factory=list, init=False)
    """That of the first batch, once a pass has met it."""

    @property
    def work(self) -> int:
        """That of the search for the copula, as on every result."""
        return self._setup.run.work

    @property
    def timed_out(self) -> bool:
        """Whether a limit stopped the search for the copula."""
        return self._setup.run.timed_out

    @property
    def copula(self) -> Any:
        """The copula that is drawn from."""
        return self._setup.law

    @property
    def status(self) -> str:
        """Either "sampled", or "missed" if the copula misses an entry by more than 0.005."""
        return "missed" if self._setup.missed else "sampled"

    @property
    def attrs(self) -> dict[Any, Any]:
        """What each batch has in its `attrs`."""
        setup, fit = self._setup, self._fit()
        return {
            "copula": repr(setup.law),
            "measure": setup.spec.measure,
            "miss": setup.miss,
            "sample_miss": fit.miss,
            "sample_miss_rows": fit.rows,
            "match": self._matched is not None,
            "tail_gap": None if math.isnan(setup.tail_gap) else setup.tail_gap,
            "summary": f"{fit.in_words} The copula {setup.summary}" if fit.in_words else setup.summary,
            "design": self._design,
            **setup.run.attrs(self._seed),
        }

    def _fit(self, first: pd.DataFrame | None = None) -> RowFit:
        if not self._reports_rows:
            return RowFit(None, 0, "")
        if not self._fits:
            first = next(self._batches()) if first is None else first
            self._fits.append(fit_of(first, self.n, self._setup, matched=self._matched is not None))
        return self._fits[0]

    def __iter__(self) -> Iterator[pd.DataFrame]:
        start = 0
        for frame in self._batches():
            self._fit(frame)
            frame.index, frame.attrs = pd.RangeIndex(start, start := start + len(frame)), self.attrs
            yield frame

    def _batches(self) -> Iterator[pd.DataFrame]:
        if self._matched is not None:
            return iter([self._matched.copy()])
        law, rng = self._setup.law, np.random.default_rng(self._state)
        if isinstance(law, Copula):
            frames = (
                self._valuation.frame(law._labels, [batch], len(batch.scores))
                for batch in draws(law, self.n, self._design, rng)
            )
        elif self._design == "random":
            starts = range(0, max(self.n, 1), _ROWS_OF_EVENTS)
            frames = (law.scenarios(min(_ROWS_OF_EVENTS, self.n - k), rng=rng) for k in starts)
        else:
            raise InvalidInputError(f"{law!r} has no uniforms for a design to spread. Use design='random'.")
        return frames

    def _rows(self) -> pd.DataFrame:
        """All batches in one frame. Those of a copula are drawn into it, which spares a copy."""
        if self._matched is not None or not isinstance(law := self._setup.law, Copula):
            return pd.concat(self._batches(), ignore_index=True)
        batches = draws(law, self.n, self._design, np.random.default_rng(self._state))
        return self._valuation.frame(law._labels, batches, self.n)

    def _whole(self) -> pd.DataFrame:
        frame = self._rows()
        if self._matched is None and isinstance(self._setup.law, Copula):
            self._fit(frame.iloc[: rows_in_a_batch(frame.shape[1], self._design)])
        frame.attrs = self.attrs
        return frame

    def __repr__(self) -> str:
        return (
            f"Drew {counted(self.n, 'scenario')} of {counted(self._setup.law.d, 'variable')}. "
            f"{self.attrs['summary']}"
        )


def stream_of(
    setup: Setup, n: int, design: str, rng: Seed, valuation: Valuation | None = None
) -> ScenarioStream:
    """Streams with the same margins and n may share a `valuation`, and so its tables."""
    rng, seed = seeded(rng)
    if valuation is None or list(map(id, valuation.margins)) != list(map(id, setup.margins)):
        valuation = Valuation(setup.margins, n)
    return ScenarioStream(n, setup, full_name(design), int(rng.integers(1 << 63)), seed, valuation)


def reported(stream: ScenarioStream, match: bool, budget: Budget) -> ScenarioStream:
    """The stream as a user gets it, which says how well its rows fit. Matching holds them all in memory."""
    if not match:
        return replace(stream, _reports_rows=True)
    setup, rng = stream._setup, np.random.default_rng([stream._state, 1])
    rows = matched(stream._rows(), setup, rng, budget)
    setup = replace(setup, run=Run.of(budget, setup.run.family, setup.run.df))
    return replace(stream, _setup=setup, _reports_rows=True, _matched=rows)


def scenarios(
    spec: Any,
    n: int,
    margins: Any = None,
    family: str = "auto",
    design: str = "random",
    rng: Seed = None,
    *,
    df: float | None = None,
    match: bool = False,
    stream: bool = False,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> Any:
    """Draw scenarios that have a matrix and given margins.

    The matrix is that of the scenarios themselves. So where margins would change it, as ties change tau and
    skewness changes a Pearson correlation, the copula is made as much stronger as that needs. With ties,
    Kendall's tau means tau-b, and Spearman's rho the correlation of the mid-ranks.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
        Blanks and ranges are filled in.
    n : int
    margins : one margin for all, a list, a dict by label, or a DataFrame of simulated values, optional
        A margin is one from `margin`, a scipy distribution, a `MixedMargin`, an array of simulated values, a
        quantile function, a dict or Series from levels to probabilities, or a list of the probabilities of
        0, 1, 2, ... Uniform by default. The entries of a constant are set aside, with a `ModelWarning`.
    family : {"auto", "elliptical", "mixture", "checkerboard", "any"}
        "auto" is the Gaussian copula where one misses by at most 0.005; else a mixture of Gaussians, if one
        does so with a tail gap of at most 0.2; else the nearest Gaussian copula. "mixture" meets the
        matrix as closely as it can, whatever that does to the tails.
    design : {"random", "sobol", "latin_hypercube"}
        "lhs" is short for the last.
    rng : int or numpy Generator, optional
    df : float, optional
        Use the t copula with these degrees of freedom.
    match : bool
        Then reorder each column, as `reorder` does, until the rows themselves meet the matrix. The values
        stay, and so do the strata of a Latin hypercube. It does not go with `stream`.
    stream : bool
        Return a `ScenarioStream`, for more scenarios than fit in memory.
    time_limit : float or None
        Seconds to find the copula, and to match the rows.
    work_limit, measure, probabilities, progress
        As in `check`.

    Returns
    -------
    DataFrame
        One row for each scenario. Its `attrs` has "copula", "miss" (the most by which that copula misses an
        entry), "sample_miss" (the same for the first "sample_miss_rows" rows, which are all unless there are
        very many; None if they have no such matrix), "tail_gap" and "summary". A `ModelWarning` comes if the
        copula or matched rows miss by more than 0.005, or with a tail gap of 0.5 or more, which means that
        some pair's tail is reversed. It also has what repeats the scenarios: "seed" (drawn at random if `rng`
        is None), "family", "df", "design", "match", "version", "work" and "timed_out".

    Raises
    ------
    UnattainableError
        If no distribution has the matrix, or none with these margins has one of its pairs
        (`OutOfReachError`). With `match`, also if the values drawn cannot have it in any order.

    See Also
    --------
    reorder : For columns whose values must be kept.
    risk.aggregate : The tail of the sum, under several copulas.

    Notes
    -----
    Large samples take their values from a checked table of each margin's quantiles, which is right to 1e-9
    in probability. Beyond a probability of 1e-6 in either tail they are the margin's own.

    Take the mean of U_j over the highest 1% of U_i, and the same for a Gaussian pair with their tau. The tail
    gap is the largest difference between the two, over all ordered pairs. It is None for an `EventLaw`.

    Examples
    --------
    >>> from scipy import stats
    >>> drawn = scenarios([[1, 0.5], [0.5, 1]], 50_000, stats.bernoulli(0.1), rng=1)
    >>> drawn.attrs["copula"], round(float(sg.kendall_matrix(drawn, "b").iloc[0, 1]), 1)
    ('EllipticalCopula(2 variables, Gaussian)', 0.5)
    """
    one_of(design, "design", DESIGNS)
    spec = as_spec(spec, measure, probabilities)
    generator(rng)  # A faulty seed should fail before the search.
    n = whole_number(n, "n", least=0) if stream else sample_size(n, spec.d)
    if match and stream:
        raise InvalidInputError("Matching needs all the rows at once. Leave out match or stream.")
    if match:
        require_matchable(spec, n)
    with asking("scenarios", time_limit, progress, work_limit) as budget:
        setup = setup_for(spec, checked_margins(spec._labels, margins), family, df, budget)
        batches = reported(stream_of(setup, n, design, rng), match, budget)
    setup.warn()
    if match and (batches.attrs["sample_miss"] or 0) > NOTICEABLE_MISS:
        warnings.warn(batches.attrs["summary"], ModelWarning, stacklevel=2)
    return batches if stream else batches._whole()


def checked_margins(labels: Labels, margins: Any) -> list[Any]:
    """A faulty margin should fail before the search for a copula."""
    chosen, checked = margins_for(labels, margins), dict[int, Any]()
    for name, margin in zip(labels.names, chosen, strict=True):
        if id(margin) not in checked:
            checked[id(margin)] = checked_margin(margin, name)
    return [checked[id(margin)] for margin in chosen]
