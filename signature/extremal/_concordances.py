"""Looking up taus and concordance probabilities by label."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

import pandas as pd

from signature._base.arrays import Numbers
from signature._base.labels import Entry, Labels
from signature._base.remembered import remembering
from signature.extremal._subsets import Subsets, agreement_to_kappa, agreement_to_tau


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
        return remembering(self._labels.frame(self._kendall()), "kendall")

    @abstractmethod
    def _agreements(self, subsets: Subsets) -> Numbers:
        """2 kappa - 1 for each subset."""

    @abstractmethod
    def _kendall(self) -> Numbers:
        """The Kendall matrix without labels."""
