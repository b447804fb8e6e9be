"""A margin that keeps the words in which it was stated."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from signature._base.arguments import generator, whole_number
from signature._base.arrays import Seed
from signature.copulas.margins._given_margins import TableMargin


@dataclass(frozen=True, eq=False, repr=False)
class Margin:
    """The distribution of one variable, as `margin` returns it. It prints as it was stated."""

    _words: str
    _law: Any

    def __repr__(self) -> str:
        return self._words

    def mean(self) -> float:
        """The mean, after any truncation. It is not finite if a tail is too heavy to have one."""
        return float(self._law.mean())

    def sd(self) -> float:
        """The standard deviation, which is infinite if a tail is too heavy to have one."""
        return math.inf if math.isnan(deviation := float(self._law.std())) else deviation

    def std(self) -> float:
        """The same as `sd`, under scipy's name."""
        return self.sd()

    def support(self) -> tuple[float, float]:
        """The least and the greatest value."""
        law = self._law
        low, high = law.values[[0, -1]] if isinstance(law, TableMargin) else law.support()
        return float(low), float(high)

    def ppf(self, q: Any) -> Any:
        """The least x with ``cdf(x) >= q``. As in scipy, it is NaN for q outside [0, 1]."""
        inside = np.clip(q, 0, 1)
        values = np.maximum(self._law.ppf(inside), self.support()[0])
        return values if np.all(inside == q) else np.where(inside == q, values, np.nan)[()]

    def cdf(self, x: Any) -> Any:
        """P(X <= x)."""
        return np.asarray(self._law.cdf(x))[()]

    def sample(self, n: int, *, rng: Seed = None) -> Any:
        """Independent draws, such as `reorder` takes."""
        return self.ppf(generator(rng).random(whole_number(n, "n", least=0)))
