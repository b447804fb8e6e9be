"""An order of the variables that depends only on their entries, by colour refinement (McKay 1981).

The fit has many local minima, and which one it reaches depends on the order. In this order it is given the
same numbers however the labelled variables were listed. Where refinement cannot tell two variables apart,
their labels decide, so a matrix without labels may still depend on its order.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np

from signature._base.arrays import Floats, Integers, Numbers

_DECIMALS = 9


def canonical_order(low: Floats, high: Floats, precedence: Integers) -> Integers:
    """`precedence` decides only between variables that their entries do not tell apart."""
    d, rng = len(low), np.random.default_rng(0)
    ends = np.round(np.clip(low, -1, 1) + 1j * np.clip(high, -1, 1), _DECIMALS)
    kinds = np.unique(ends, return_inverse=True)[1].reshape(d, d)
    np.fill_diagonal(kinds, kinds.max() + 1)
    edges, marks = rng.integers(1 << 63, size=kinds.max() + 1)[kinds], rng.integers(1 << 63, size=d)
    # Row sums come first, so that a small change to the entries mostly leaves the order as it is.
    colours = _ranks(np.sort(ends.real + ends.imag, axis=1).sum(axis=1), np.zeros(d, np.int64))
    while colours.max() < d - 1:
        # Each sum is a hash of a row's entries with their colours. It overflows by design.
        finer = _ranks(colours, edges @ marks[colours])
        if finer.max() == colours.max():
            tied = np.flatnonzero(colours == (np.bincount(colours) > 1).argmax())
            finer = _ranks(colours, np.arange(d) != tied[precedence[tied].argmin()])
        colours = finer
    return np.argsort(colours)


def precedence_of(labels: Iterable[Hashable]) -> Integers:
    """Variables with the same entries may have different margins, so their names settle which is which."""
    return np.argsort(np.argsort([str(label) for label in labels], kind="stable"))


def _ranks(first: Numbers, second: Numbers) -> Integers:
    """Dense ranks, by the first key and then the second."""
    major, minor = (np.unique(key, return_inverse=True)[1] for key in (first, second))
    return np.unique(major * len(major) + minor, return_inverse=True)[1]
