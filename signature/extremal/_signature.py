"""The concordance probabilities of all subsets of the variables, or of some."""

from __future__ import annotations

from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from signature._base.arguments import whole_number
from signature._base.arrays import Numbers
from signature._base.labels import Entry, Subset, entry_name
from signature.errors import InvalidInputError
from signature.extremal._concordances import Concordances
from signature.extremal._order import ordered_masks, subsets_of_sizes
from signature.extremal._subsets import Subsets, agreement_to_kappa, kappa_to_agreement
from signature.extremal._transforms import SUM_TOLERANCE, even_to_full, kappa_by_mask

_NOISE_SPREAD = 10


class SignatureValues(Concordances):
    """The numbers of a `Signature`, which adds the ways to build one and its copula."""

    _weights: Numbers | None = None
    _listed: tuple[Subsets, Numbers] | None = None

    @property
    def is_full(self) -> bool:
        """Whether every subset is covered."""
        return self._weights is not None

    @property
    def entries(self) -> list[Entry]:
        """The subsets of two or more variables that define this signature."""
        return [self._labels.entry(subset) for subset in self._definition()[0].members]

    @property
    def weights(self) -> Numbers:
        """The weight of each of the 2^(d-1) extremal copulas. One is negative when unattainable."""
        if self._weights is None:
            raise InvalidInputError(
                "A partial signature has no unique weights and no full list of values. "
                "Use kappa and tau for its entries, or complete to fill in the rest."
            )
        return self._weights

    @property
    def even(self) -> Numbers:
        """Kappa for each subset of even size, in the order of `even_subsets`."""
        return self._kappa[ordered_masks(self.d, even=True)]

    @property
    def full(self) -> Numbers:
        """Kappa for each subset, in the order of `all_subsets`."""
        return self._kappa[ordered_masks(self.d, even=False)]

    def __repr__(self) -> str:
        extent = "full" if self._listed is None else f"{len(self._listed[0]):,} entries"
        return f"Signature({self.d} variables, {extent})"

    @cached_property
    def _kappa(self) -> Numbers:
        return kappa_by_mask(self.weights)

    def _mixture_weights(self) -> Numbers | None:
        """The weights without their rounding errors, or None if one is truly negative."""
        weights = self.weights
        if weights.min() >= 0:
            return weights
        if weights.dtype == object:
            return None
        # Rounding errors have both signs, and dropping only the negative ones lets the others add up.
        for floor in (-_NOISE_SPREAD * weights.min(), 0):
            kept = np.where(weights > floor, weights, 0)
            if kept.any():
                kept /= kept.sum()
                # The weights are ill-conditioned, so rounding is judged on kappa.
                if np.abs(kappa_by_mask(kept) - self._kappa).max() <= SUM_TOLERANCE / 2:
                    return kept
        return None

    def _definition(self) -> tuple[Subsets, Numbers]:
        """Subsets, with their mean agreements, that say all that this signature says."""
        if self._listed is not None:
            return self._listed
        subsets = Subsets(self.d, subsets_of_sizes(self.d, range(2, self.d + 1, 2)))
        return subsets, self._agreements(subsets)

    def _agreements(self, subsets: Subsets) -> Numbers:
        if self._listed is None:
            values = np.asarray(kappa_to_agreement(self._kappa[subsets.masks]))
        else:
            values = np.array([self._listed_agreement(subset, *self._listed) for subset in subsets.members])
        if values.dtype == object:
            return values
        # Rounding must not push a value off the scale; negative weights can, and that stays visible.
        return np.where(np.abs(values) <= 1 + 4 * SUM_TOLERANCE, np.clip(values, -1, 1), values)

    def _listed_agreement(self, subset: Subset, listed: Subsets, values: Numbers) -> Any:
        if subset in listed.rows:
            return values[listed.rows[subset]]
        if len(subset) % 2 == 0:
            raise InvalidInputError(
                f"This partial signature does not cover {entry_name(self._labels.entry(subset))}. "
                "Ask for a higher order, or use bounds for its range."
            )
        # The even subsets of an odd one determine it.
        even = [
            agreement_to_kappa(self._listed_agreement(part, listed, values))
            for size in range(2, len(subset), 2)
            for part in combinations(subset, size)
        ]
        return kappa_to_agreement(even_to_full([1, *even])[-1])

    def _kendall(self) -> Numbers:
        pairs = Subsets(self.d, subsets_of_sizes(self.d, [2]))
        covered = np.array([self._listed is None or p in self._listed[0].rows for p in pairs.members], bool)
        values = self._agreements(pairs.take(np.flatnonzero(covered)))
        matrix = np.full((self.d, self.d), np.nan, dtype=object if values.dtype == object else float)
        first, second = pairs.first[covered], pairs.second[covered]
        matrix[first, second] = matrix[second, first] = values
        np.fill_diagonal(matrix, 1)
        return matrix


def subsets_to_order(d: int, order: int) -> Subsets:
    """The even subsets of 2 to `order` variables, which determine the odd ones too."""
    order = whole_number(order, "order", least=2)
    return Subsets(d, subsets_of_sizes(d, range(2, min(order, d) + 1, 2)))
