"""Laws that are made from another: cut to a range, made to occur by chance, or given scipy's older names."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from signature.copulas.margins._given_margins import QuantileMargin, TableMargin
from signature.copulas.margins._matching import require

_MOST_LEVELS = 1 << 20
_NEGLIGIBLE = 1e-15


def constant(value: Any) -> TableMargin:
    return TableMargin(np.array([value]), np.ones(1))


def listed(law: Any, low: float = -math.inf, high: float = math.inf) -> TableMargin:
    """A law on whole numbers as a table, given that it lies in a range."""
    first, last = max(law.support()[0], law.ppf(_NEGLIGIBLE), low), min(law.isf(_NEGLIGIBLE), high)
    require(last - first < _MOST_LEVELS, "This count has too many levels to list. Use a continuous family.")
    values = np.arange(math.ceil(first), math.floor(last) + 1)
    chances = law.pmf(values)
    require(chances.sum() > 0, "The truncation leaves no values. Widen its range.")
    return TableMargin(values, chances)


def table_or_nothing(size: TableMargin, probability: float) -> TableMargin:
    values, places = np.unique(np.append(size.values, 0), return_inverse=True)
    chances = np.bincount(places, np.append(probability * size.probabilities, 1 - probability))
    return TableMargin(values[chances > 0], chances[chances > 0].astype(float))


class NewStyle:
    """One of scipy's newer continuous distributions. Asking a transformed one for its pmf never returns."""

    def __init__(self, law: Any) -> None:
        self._law = law
        self.ppf, self.isf, self.cdf, self.sf = law.icdf, law.iccdf, law.cdf, law.ccdf
        self.pdf, self.logpdf, self.support = law.pdf, law.logpdf, law.support
        self.mean, self.std = law.mean, law.standard_deviation

    def __repr__(self) -> str:
        return str(self._law)


class Truncated:
    """A continuous law, given that it lies in a range."""

    def __init__(self, law: Any, low: float, high: float) -> None:
        self._law, (least, most) = law, law.support()
        self._low, self._high = max(low, least), min(high, most)
        self._below, self._above = float(law.cdf(self._low)), float(law.sf(self._high))
        self._mass = float(self._between(self._low, self._high))
        require(self._mass > 1e-100, "The truncation leaves no values. Widen its range.")

    def _between(self, low: Any, high: Any) -> Any:
        # Each tail keeps its digits only in the function that is small there.
        law = self._law
        return np.where(law.cdf(low) > 0.5, law.sf(low) - law.sf(high), law.cdf(high) - law.cdf(low))

    def _quantile(self, below: Any, above: Any) -> Any:
        below, above = self._below + below * self._mass, self._above + above * self._mass
        values, lower = np.empty(below.shape), below < above
        values[lower], values[~lower] = self._law.ppf(below[lower]), self._law.isf(above[~lower])
        return np.clip(values, self._low, self._high)[()]

    def ppf(self, q: Any) -> Any:
        return self._quantile(q := np.asarray(q, float), 1 - q)

    def isf(self, q: Any) -> Any:
        return self._quantile(1 - (q := np.asarray(q, float)), q)

    def cdf(self, x: Any) -> Any:
        return self._between(self._low, np.clip(x, self._low, self._high)) / self._mass

    def sf(self, x: Any) -> Any:
        return self._between(np.clip(x, self._low, self._high), self._high) / self._mass

    def logpdf(self, x: Any) -> Any:
        inside = np.clip(x, self._low, self._high) == x
        return np.where(inside, self._law.logpdf(x) - math.log(self._mass), -np.inf)

    def support(self) -> tuple[float, float]:
        return self._low, self._high

    def mean(self) -> float:
        return self._median + self._moment(1, self._law.mean())

    def std(self) -> float:
        square = self._moment(2, self._law.std())
        return square if math.isinf(square) else math.sqrt(square - (self.mean() - self._median) ** 2)

    @cached_property
    def _median(self) -> float:
        return float(self.ppf(0.5))

    def _moment(self, order: int, untruncated: float) -> float:
        """About the median."""
        from scipy.integrate import tanhsinh

        if not math.isfinite(untruncated) and math.isinf(self._high - self._low):
            return math.inf if math.isinf(self._high) or order == 2 else -math.inf

        def both_halves(q: Any) -> Any:
            q = np.maximum(q, 1e-150)
            return (self.ppf(q) - self._median) ** order + (self.isf(q) - self._median) ** order

        return float(tanhsinh(both_halves, 0, 0.5, minlevel=5, maxlevel=7).integral)


class Occurrence(QuantileMargin):
    """A continuous size with some probability, and otherwise 0."""

    def __init__(self, size: Any, probability: float) -> None:
        super().__init__(lambda q: self._quantile(q := np.asarray(q, float), 1 - q))
        self.size, self.probability = size, probability
        self._gain, self._loss = probability * float(size.cdf(0)), probability * float(size.sf(0))

    def __reduce__(self) -> tuple[Any, ...]:
        return Occurrence, (self.size, self.probability)

    def __repr__(self) -> str:
        return f"an event with probability {self.probability:g}"

    def _quantile(self, below: Any, above: Any) -> Any:
        values = np.where((below >= 0) & (above >= 0), 0.0, np.nan)
        # The level 1 - probability belongs to the atom, however it is rounded.
        negative, positive = (below < self._gain) & (below >= 0), above < self._loss * (1 - 1e-12)
        values[negative] = self.size.ppf(below[negative] / self.probability)
        values[positive] = self.size.isf(above[positive] / self.probability)
        return values

    def isf(self, q: Any) -> Any:
        return self._quantile(1 - (q := np.asarray(q, float)), q)

    def cdf(self, x: Any) -> Any:
        return np.where(np.less(x, 0), self.probability * self.size.cdf(x), 1 - self.sf(x))

    def sf(self, x: Any) -> Any:
        return self.probability * self.size.sf(x) + (1 - self.probability) * np.less(x, 0)

    def jump(self, x: Any) -> Any:
        return (1 - self.probability) * np.equal(x, 0)

    def support(self) -> tuple[float, float]:
        low, high = self.size.support()
        return min(low, 0), max(high, 0)

    def mean(self) -> float:
        return float(self.probability * self.size.mean())

    def std(self) -> float:
        chance = self.probability
        return math.sqrt(chance * (self.size.std() ** 2 + (1 - chance) * self.size.mean() ** 2))
