"""A mixture without labels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Floats, Signs
from signature._base.labels import Labels
from signature.extremal._mixture import ExtremalMixture
from signature.extremal._subsets import Subsets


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

    def means(self, subsets: Subsets) -> Floats:
        return subsets.means(self.signs, self.weights)

    def labelled(self, labels: Labels) -> ExtremalMixture:
        return ExtremalMixture(self.signs, self.weights, labels=labels.names)
