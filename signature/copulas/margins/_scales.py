"""The scales on which a copula hands over its draws.

A Gaussian copula draws normal scores. Turning them into uniforms, and those into values, costs more than the
draws do, so the scores go to the margins as they are.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from signature._base.arrays import Floats


class Scale(ABC):
    """The law of each draw, and an axis, symmetric about 0, along which usual quantiles are smooth."""

    @abstractmethod
    def levels(self, scores: Floats) -> Floats:
        """The distribution function."""

    @abstractmethod
    def places(self, scores: Floats) -> Floats:
        """Where some scores lie on the axis."""

    @abstractmethod
    def scores(self, places: Floats) -> Floats:
        """The inverse of `places`."""

    @abstractmethod
    def end(self, tail: float) -> float:
        """The place beyond which this probability lies."""


@dataclass(frozen=True)
class Uniform(Scale):
    def levels(self, scores: Floats) -> Floats:
        return scores

    def places(self, scores: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.log(scores / (1 - scores)))

    def scores(self, places: Floats) -> Floats:
        return np.asarray(1 / (1 + np.exp(-places)))

    def end(self, tail: float) -> float:
        return math.log((1 - tail) / tail)


@dataclass(frozen=True)
class Normal(Scale):
    def levels(self, scores: Floats) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr(scores))

    def places(self, scores: Floats) -> Floats:
        return scores

    def scores(self, places: Floats) -> Floats:
        return places

    def end(self, tail: float) -> float:
        from scipy.special import ndtri

        return -float(ndtri(tail))


@dataclass(frozen=True)
class Student(Scale):
    df: float

    LEAST_DF = 1
    """With fewer degrees of freedom a score can overflow."""

    def levels(self, scores: Floats) -> Floats:
        from scipy.special import stdtr

        tails = stdtr(self.df, -np.abs(scores))
        return np.asarray(np.where(scores < 0, tails, 1 - tails))

    def places(self, scores: Floats) -> Floats:
        return np.asarray(np.arcsinh(scores))

    def scores(self, places: Floats) -> Floats:
        return np.asarray(np.sinh(places))

    def end(self, tail: float) -> float:
        from scipy.special import stdtrit

        return math.asinh(min(-float(stdtrit(self.df, tail)), 1e100))


def elliptical_scale(df: float | None) -> Scale:
    return Normal() if df is None else Student(df)


class Draws(NamedTuple):
    scores: Floats
    """One row for each scenario."""
    scale: Scale = Uniform()

    def uniforms(self) -> Floats:
        return self.scale.levels(self.scores)
