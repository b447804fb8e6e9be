"""The evidence for "attainable", without labels: listed sign vectors, or a copula that implies them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from signature._base.arrays import Floats, Integers, Signs
from signature._base.labels import Labels
from signature.copulas._copula import Copula, ExtremalMixture
from signature.extremal._order import distinct_signs
from signature.extremal._subsets import Subsets
from signature.spec._box import Box
from signature.spec.certificates._tolerance import RESUMMED


@dataclass(frozen=True, eq=False)
class Atoms:
    """Sign vectors with positive weights that sum to 1."""

    signs: Signs
    weights: Floats

    @staticmethod
    def of(signs: Signs, weights: Floats) -> Atoms:
        """Drop the vectors without weight, and normalise the rest."""
        kept = weights > 0
        return Atoms(signs[kept], weights[kept] / weights[kept].sum())

    @staticmethod
    def comonotone(d: int) -> Atoms:
        return Atoms(np.ones((1, d), np.int8), np.ones(1))

    @property
    def d(self) -> int:
        return int(self.signs.shape[1])

    def means(self, subsets: Subsets) -> Floats:
        return subsets.means(self.signs, self.weights)

    def labelled(self, labels: Labels) -> ExtremalMixture:
        return ExtremalMixture(self.signs, self.weights, labels=labels.names)

    def margin(self, variables: Integers) -> Atoms:
        signs, places = distinct_signs(self.signs[:, variables])
        return Atoms(signs, np.bincount(places, self.weights).astype(float))

    def draw(self, count: int, rng: np.random.Generator) -> Signs:
        if count >= len(self.signs):
            return self.signs
        return self.signs[np.unique(rng.choice(len(self.signs), count, p=self.weights))]


@dataclass(frozen=True, eq=False)
class Implicit:
    copula: Copula
    multipliers: Floats | None = None
    """Those of the maximum-entropy fit that found it, from which a related fit can start."""

    @property
    def d(self) -> int:
        return self.copula.d

    def means(self, subsets: Subsets) -> Floats:
        return np.asarray(self.copula._agreements(subsets), dtype=float)

    def labelled(self, labels: Labels) -> Copula:
        if self.copula.labels == labels.names:
            return self.copula
        return self.copula._margin(list(range(len(labels))), labels.names)

    def margin(self, variables: Integers) -> Implicit:
        return Implicit(self.copula._margin(variables.tolist(), range(len(variables))))

    def draw(self, count: int, rng: np.random.Generator) -> Signs:
        rising = self.copula._sample(count, rng) > self.copula._sample(count, rng)
        return np.where(rising, 1, -1).astype(np.int8)


Witness: TypeAlias = Atoms | Implicit


def witness_of(copula: Copula) -> Witness:
    if isinstance(copula, ExtremalMixture):
        return Atoms(copula.signs, copula.weights.astype(float))
    return Implicit(copula)


def means_of(copula: Copula, box: Box) -> Floats:
    return np.asarray(copula._agreements(box.subsets), dtype=float)


def reproduces(copula: Copula, box: Box, tol: float) -> bool:
    return box.miss(means_of(copula, box)) + copula._defect() <= tol + RESUMMED
