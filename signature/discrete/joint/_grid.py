"""Measures for margins with continuous stretches, as limits of the measures of ever finer tables.

Cutting a stretch into levels of width h makes ties that the distribution lacks. They shift a measure by a
multiple of h where mass lies on a curve, and of h^2 where it has a density. Three nested tables remove both.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arrays import Floats
from signature._base.labels import Labels
from signature.discrete import _measures
from signature.discrete._cells import Cells, narrowed
from signature.discrete._from_copula import cell_masses
from signature.discrete._jumps import Jumps
from signature.discrete._reading import from_masses

# The value at 0 of the parabola through the values at h, 2h and 4h.
_STEPS, _WEIGHTS = (1, 2, 4), (8 / 3, -2, 1 / 3)
# The false ties in a stretch have a probability of at most its squared width.
_TOO_THIN_TO_CUT = 1e-5
_MOST_ALIGNED_ATOMS = 24


class Grid:
    """Nested tables of a copula, the finest first. A jump is one level in each."""

    def __init__(self, copula: Any, margins: Sequence[Jumps], resolution: int) -> None:
        self._copula, self._margins = copula, margins
        exact = all(margin.discrete for margin in margins)
        self._weights = (1,) if exact else _WEIGHTS
        shared = _shared_edges(margins) if len(margins) == 2 else np.empty(0)
        self._edges = [
            [_halfspace(margin, shared, resolution // 4, 4 // step) for margin in margins]
            for step in _STEPS[: len(self._weights)]
        ]

    @cached_property
    def tables(self) -> list[Cells]:
        labels = Labels(range(len(self._margins)))
        return [from_masses(labels, masses, []).cells for masses in self._masses]

    @property
    def false_ties(self) -> float:
        """At least the probability that two draws share a level of the finest table that is not an atom."""
        total = 0.0
        for margin, edges in zip(self._margins, self._edges[0], strict=True):
            cut = ~margin.tied[np.searchsorted(margin.edges[1:-1], edges[1:])]
            total += float((np.diff(edges)[cut] ** 2).sum())
        return total

    def limit(self, measure: Callable[[Cells], Any]) -> Any:
        return np.dot(self._weights, [measure(cells) for cells in self.tables])

    def concordance(self, copula: Any) -> float:
        """Q between this copula and another."""
        values = []
        for pair in zip(self._masses, self._masses_of(copula), strict=True):
            # Levels that rounding has emptied stay, so that the two tables have the same ones.
            codes = narrowed(np.indices(pair[0].shape).reshape(2, -1))
            mine, theirs = (Cells(codes, masses.ravel()) for masses in pair)
            values.append(np.subtract(*_measures.concordant_and_discordant(mine, theirs)))
        return float(np.dot(self._weights, values))

    @cached_property
    def _masses(self) -> list[Floats]:
        return self._masses_of(self._copula)

    def _masses_of(self, copula: Any) -> list[Floats]:
        finest, tables = cell_masses(copula, [edges[1:] for edges in self._edges[0]]), []
        for coarse in self._edges:
            masses = finest / finest.sum()
            for axis, (own, fine) in enumerate(zip(coarse, self._edges[0], strict=True)):
                masses = np.add.reduceat(masses, np.searchsorted(fine, own[:-1]), axis)
            tables.append(masses)
        return tables


def _shared_edges(margins: Sequence[Jumps]) -> Floats:
    """Ends of the largest jumps, their mirror images and 1/2: both diagonals then run through corners."""
    atoms = np.concatenate([margin.atoms for margin in margins])
    ends = atoms[np.argsort(atoms[:, 0] - atoms[:, 1], kind="stable")[:_MOST_ALIGNED_ATOMS]].ravel()
    return np.concatenate([ends, 1 - ends, [0.5]])


def _halfspace(margin: Jumps, shared: Floats, coarsest: int, parts: int) -> Floats:
    """The edges of the levels: `parts` times as many in each stretch as at the coarsest resolution."""
    low, high = margin.around(shared)
    edges = np.union1d(margin.edges, shared[low == high])
    widths, tied = np.diff(edges), margin.tied[np.searchsorted(margin.edges[1:-1], edges[1:])]
    # The allowance keeps rounding from cutting a stretch and its mirror image differently.
    counts = np.where(tied | (widths < _TOO_THIN_TO_CUT), 1, parts * np.ceil(widths * coarsest - 1e-9))
    pieces = (a + w * (np.arange(n) / n) for a, w, n in zip(edges[:-1], widths, counts, strict=True))
    return np.concatenate([*pieces, [1.0]])
