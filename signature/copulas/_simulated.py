"""Copulas whose concordances have no closed form."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from signature._base.arrays import Numbers, row_blocks
from signature.copulas._copula import Copula, ExtremalMixture
from signature.extremal._subsets import Subsets

_MOST_PAIRS, _MOST_SIGNS = 1 << 20, 1 << 25
_STANDARD_ERRORS = 6


class SimulatedCopula(Copula):
    """Its taus and kappas come from a fixed sample of pairs of draws.

    The standard error is 0.001 up to 32 variables, and grows with the root of their number beyond.
    """

    @cached_property
    def _sampled_signs(self) -> ExtremalMixture:
        rng, count = np.random.default_rng(0), self._pair_count
        sizes = [block.stop - block.start for block in row_blocks(count, self.d)]
        rising = np.vstack([self._sample(n, rng) > self._sample(n, rng) for n in sizes])
        return ExtremalMixture(2 * rising.view(np.int8) - 1, np.full(count, 1 / count))

    @property
    def _pair_count(self) -> int:
        return min(_MOST_PAIRS, _MOST_SIGNS // self.d)

    def _agreements(self, subsets: Subsets) -> Numbers:
        return self._sampled_signs._agreements(subsets)

    def _kendall(self) -> Numbers:
        return self._sampled_signs._kendall()

    def _all_weights(self) -> Numbers:
        return self._sampled_signs._all_weights()

    def _defect(self) -> float:
        return _STANDARD_ERRORS / math.sqrt(self._pair_count)
