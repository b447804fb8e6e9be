"""Maximum entropy over all 2^(d-1) sign vectors: each weight is proportional to exp(score)."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from signature._base.arrays import Flags, Floats, Signs, row_blocks
from signature._base.clock import Clock
from signature.extremal._butterflies import walsh
from signature.extremal._order import signs_at
from signature.extremal._subsets import Subsets
from signature.solvers._atoms import Atoms
from signature.solvers._newton import match_means, solve_damped
from signature.spec._box import Box

_MOST_VARIABLES = 22
_MOST_PRODUCTS = 4e10
_NEGLIGIBLE = 1e-15
_WORTH_A_ROUGH_FIT = range(13, 18)


def fits_in_a_table(subsets: Subsets) -> bool:
    if subsets.d > _MOST_VARIABLES:
        return False
    return subsets.pairs_only or len(subsets) ** 2 << subsets.d <= _MOST_PRODUCTS


def likely_signs(box: Box, clock: Clock) -> Signs | None:
    """The heaviest vectors of a rough fit. As a start they halve the time of a projection near a face."""
    if box.d not in _WORTH_A_ROUGH_FIT or not box.subsets.pairs_only:
        return None
    table, _ = match_means(partial(TiltedTable, box.subsets), box, clock, tol=1e-2, most_steps=10)
    return signs_at(np.argsort(-table.weights)[: 4 * len(box)], box.d)


class TiltedTable:
    def __init__(self, subsets: Subsets, multipliers: Floats) -> None:
        self._subsets = subsets
        scores = subsets.table(multipliers)
        top = scores.max()
        # Subnormal numbers would slow every later product.
        self.weights = np.exp(np.maximum(scores - top, -200))
        total = self.weights.sum()
        self.weights /= total
        self.log_partition = float(top + np.log(total))

    @cached_property
    def means(self) -> Floats:
        if self._subsets.pairs_only:
            return self._products[self._subsets.masks % len(self.weights)]
        return self._subsets.table_means(self.weights)

    def solve(self, vector: Floats, free: Flags, damping: float) -> Floats:
        return solve_damped(self._covariance, vector, free, damping)

    def atoms(self) -> Atoms:
        """Without the lightest vectors, which together weigh less than a rounding error."""
        kept = np.flatnonzero(self.weights > _NEGLIGIBLE / len(self.weights))
        return Atoms.of(signs_at(kept, self._subsets.d), self.weights[kept])

    @cached_property
    def _products(self) -> Floats:
        """The mean product of the signs in each subset. The first sign is always 1, and has no bit."""
        return walsh(self.weights)

    @cached_property
    def _covariance(self) -> Floats:
        if self._subsets.pairs_only:
            masks = self._subsets.masks % len(self.weights)
            return np.asarray(self._products[masks[:, None] ^ masks] - np.outer(self.means, self.means))
        atoms = self.atoms()
        covariance = np.zeros((len(self._subsets),) * 2)
        for block in row_blocks(len(atoms.signs), len(self._subsets)):
            centred = self._subsets.agreements(atoms.signs[block]) - self.means
            centred *= np.sqrt(atoms.weights[block, None])
            covariance += centred.T @ centred
        return covariance
