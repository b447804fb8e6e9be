"""The proof behind one facet of a region."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Floats
from signature._base.outline import Outline, direction_key
from signature.extremal._subsets import Subsets
from signature.spec._box import Box
from signature.spec.certificates._tolerance import SHARP
from signature.spec.certificates._whole_numbers import proven_halfspace
from signature.spec.certificates._witness import Atoms


@dataclass(frozen=True, eq=False)
class Wall:
    """The proven statement normal'tau <= limit."""

    normal: Floats
    limit: float
    prices: Floats
    """Multipliers of the box's rows."""
    ceiling: float
    """No sign vector scores more on the prices and the normal together."""

    @staticmethod
    def of(box: Box, goals: Subsets, normal: Floats, prices: Floats, ceiling: float) -> Wall:
        """The most that a ceiling and the box leave for normal'tau."""
        limit = ceiling - box.lowest(prices) - float(normal * goals.tau_per_agreement @ goals.independent)
        return Wall(normal, limit, prices, ceiling)

    def touches(self, points: Floats) -> bool:
        return bool(self.limit - (points @ self.normal).max() <= SHARP)

    def holds(self, box: Box, goals: Subsets) -> bool:
        if (len(self.prices), len(self.normal)) != (len(box), len(goals)):
            return False
        both = Subsets(box.d, box.subsets.members + goals.members)
        direction = np.append(self.prices, self.normal * goals.tau_per_agreement)
        follows = Wall.of(box, goals, self.normal, self.prices, self.ceiling).limit <= self.limit
        return follows and proven_halfspace(both, direction, self.ceiling).holds()


def taus_of(atoms: Atoms, goals: Subsets) -> Floats:
    return (atoms.means(goals) - goals.independent) * goals.tau_per_agreement


def enclose_exactly(walls: Sequence[Wall], outline: Outline) -> bool:
    """Whether every facet of an outline has a wall that touches it."""
    normals = np.array(
        [wall.normal for wall in walls if wall.touches(outline.points)] or [np.full(1, np.inf)]
    )
    return all(
        np.abs(normals - direction_key(normal)).max(axis=-1).min() <= SHARP for normal in outline.normals
    )
