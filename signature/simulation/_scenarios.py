"""The one call from a matrix to scenarios."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import generator, one_of, whole_number
from signature._base.arrays import Seed
from signature._base.display import counted
from signature._base.labels import Labels
from signature._base.limits import USUAL_TIME_LIMIT
from signature.copulas._copula import Copula, sample_size
from signature.copulas.margins._margins import checked_margin, margins_for, with_margins
from signature.errors import InvalidInputError
from signature.questions._asking import asking
from signature.simulation._choosing import setup_for
from signature.simulation._designs import DESIGNS, uniforms
from signature.simulation._run import seeded
from signature.simulation._setup import Setup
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
        setup = self._setup
        return {
            "copula": repr(setup.law),
            "measure": setup.spec.measure,
            "miss": setup.miss,
            "tail_gap": None if math.isnan(setup.tail_gap) else setup.tail_gap,
            "summary": setup.summary,
            "design": self._design,
            **setup.run.attrs(self._seed),
        }

    def __iter__(self) -> Iterator[pd.DataFrame]:
        law, rng, start = self._setup.law, np.random.default_rng(self._state), 0
        if isinstance(law, Copula):
            frames = (
                with_margins(law._labels, u, self._setup.margins)
                for u in uniforms(law, self.n, self._design, rng)
            )
        elif self._design == "random":
            starts = range(0, max(self.n, 1), _ROWS_OF_EVENTS)
            frames = (law.scenarios(min(_ROWS_OF_EVENTS, self.n - k), rng=rng) for k in starts)
        else:
            raise InvalidInputError(f"{law!r} has no uniforms for a design to spread. Use design='random'.")
        for frame in frames:
            frame.index, frame.attrs = pd.RangeIndex(start, start := start + len(frame)), self.attrs
            yield frame

    def __repr__(self) -> str:
        return (
            f"Drew {counted(self.n, 'scenario')} of {counted(self._setup.law.d, 'variable')}. "
            f"{self._setup.summary}"
        )


def stream_of(setup: Setup, n: int, design: str, rng: Seed) -> ScenarioStream:
    rng, seed = seeded(rng)
    return ScenarioStream(n, setup, design, int(rng.integers(1 << 63)), seed)


def scenarios(
    spec: Any,
    n: int,
    margins: Any = None,
    family: str = "auto",
    design: str = "random",
    rng: Seed = None,
    *,
    df: float | None = None,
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
    rng : int or numpy Generator, optional
    df : float, optional
        Use the t copula with these degrees of freedom.
    stream : bool
        Return a `ScenarioStream`, for more scenarios than fit in memory.
    time_limit : float or None
        Seconds to find the copula.
    work_limit, measure, probabilities, progress
        As in `check`.

    Returns
    -------
    DataFrame
        One row for each scenario. Its `attrs` has "copula", "miss" (the most by which that copula misses an
        entry), "tail_gap" and "summary". A miss above 0.005 gives a `ModelWarning`, and so does a tail gap of
        0.5 or more, which means that some pair's tail is reversed. It also has what repeats the scenarios:
        "seed" (drawn at random if `rng` is None), "family", "df", "design", "version", "work" and
        "timed_out".

    Raises
    ------
    UnattainableError
        If no distribution has the matrix, or none with these margins has one of its pairs
        (`OutOfReachError`).

    See Also
    --------
    reorder : For columns whose values must be kept.
    risk.aggregate : The tail of the sum, under several copulas.

    Notes
    -----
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
    with asking("scenarios", time_limit, progress, work_limit) as budget:
        setup = setup_for(spec, checked_margins(spec._labels, margins), family, df, budget)
    setup.warn()
    batches = stream_of(setup, n, design, rng)
    return batches if stream else pd.concat(batches)


def checked_margins(labels: Labels, margins: Any) -> list[Any]:
    """A faulty margin should fail before the search for a copula."""
    chosen, checked = margins_for(labels, margins), dict[int, Any]()
    for name, margin in zip(labels.names, chosen, strict=True):
        if id(margin) not in checked:
            checked[id(margin)] = checked_margin(margin, name)
    return [checked[id(margin)] for margin in chosen]
