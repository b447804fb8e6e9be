"""What every copula offers, written once in terms of the few things that differ."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signature._base.arguments import generator, unit_points, whole_number, within_limit
from signature._base.arrays import Floats, Numbers, Seed
from signature._base.labels import Entry, Labels
from signature.errors import InvalidInputError
from signature.extremal._margins import margins_for, with_margins
from signature.extremal._order import require_full_size
from signature.extremal._subsets import Subsets, agreement_to_kappa, agreement_to_tau

if TYPE_CHECKING:
    from signature.extremal._signature import Signature

_MAX_SAMPLE_CELLS = 1 << 30


class Concordances(ABC):
    """Labelled variables whose concordance probabilities can be looked up."""

    _labels: Labels

    @property
    def labels(self) -> Entry:
        """The names of the variables."""
        return self._labels.names

    @property
    def d(self) -> int:
        """The number of variables."""
        return len(self._labels)

    def kappa(self, *labels: Hashable) -> Any:
        """The probability that these variables all move the same way between two independent draws."""
        subset = self._labels.subset(labels, least=0)
        if len(subset) < 2:
            return 1
        return agreement_to_kappa(self._agreements(Subsets(self.d, [subset])).item())

    def tau(self, *labels: Hashable) -> Any:
        """Kendall's tau of two or more variables; of both, if there are only two."""
        subset = self._labels.subset(labels or (self.labels if self.d == 2 else ()))
        return agreement_to_tau(self._agreements(Subsets(self.d, [subset])).item(), len(subset))

    def kendall_matrix(self) -> pd.DataFrame:
        """Kendall's tau of every pair."""
        return self._labels.frame(self._kendall())

    @abstractmethod
    def _agreements(self, subsets: Subsets) -> Numbers:
        """2 kappa - 1 for each subset."""

    @abstractmethod
    def _kendall(self) -> Numbers:
        """The Kendall matrix without labels."""


class Copula(Concordances):
    """A distribution on the unit cube with uniform margins."""

    def cdf(self, u: Any) -> Any:
        """The distribution function at one point, or at each point along the last axis of an array."""
        points = unit_points(u, self.d)
        values = self._cdf(points.reshape(-1, self.d)).reshape(points.shape[:-1])
        return values if values.ndim else float(values)

    def sample(self, n: int, *, rng: Seed = None) -> Floats:
        """Draw n points, as an n x d array whose columns follow `labels`."""
        n = whole_number(n, "n", least=0)
        within_limit(n * self.d, _MAX_SAMPLE_CELLS, "The number of values in a sample", "Draw it in batches.")
        return self._sample(n, generator(rng))

    def scenarios(self, n: int, margins: Any = None, *, rng: Seed = None) -> pd.DataFrame:
        """Draw n labelled scenarios with the given margins.

        Parameters
        ----------
        n : int
        margins : scipy distribution, list of them, or dict of them by label, optional
            Uniform by default. Discrete margins change the taus, and give a `TiesWarning`.
        rng : int or numpy Generator, optional
        """
        chosen = None if margins is None else margins_for(self._labels, margins)
        if chosen is None:
            return pd.DataFrame(self.sample(n, rng=rng), columns=pd.Index(self.labels, tupleize_cols=False))
        return with_margins(self._labels, self.sample(n, rng=rng), chosen)

    def margin(self, *labels: Hashable) -> Copula:
        """The copula of some of the variables, in the order given."""
        positions = self._labels.positions(labels)
        if not positions:
            raise InvalidInputError("A margin needs at least one variable. Name the ones to keep.")
        return self._margin(positions, self._labels.entry(positions))

    def signature(self, *, order: int | None = None) -> Signature:
        """The full concordance signature (up to 24 variables), or its subsets of up to `order` variables."""
        # A signature in turn offers its copula, so one of the two modules has to import late.
        from signature.extremal._signature import Signature, subsets_to_order

        if order is not None:
            return Signature._partial(self, subsets_to_order(self.d, order))
        require_full_size(self.d)
        return Signature.from_weights(self._all_weights(), labels=self.labels)

    @abstractmethod
    def _all_weights(self) -> Numbers:
        """The weights of the extremal mixture that has this copula's signature."""

    @abstractmethod
    def _cdf(self, points: Floats) -> Floats: ...

    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> Copula: ...


def density_from(logs: Any) -> Any:
    """A float for one point, and infinite where the density overflows."""
    with np.errstate(over="ignore"):
        values = np.exp(logs)
    return values if values.ndim else float(values)
