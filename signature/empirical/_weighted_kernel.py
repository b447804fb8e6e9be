"""Compiled counting for two columns of weighted rows, on a tree of prefix sums (Fenwick, 1994)."""

import numpy as np

from signature._base.arrays import Floats, Numbers
from signature._base.compiled import kernel


@kernel
def mass_below(first: Numbers, second: Numbers, masses: Floats) -> Floats:
    """For each row, the mass of the rows that are lower in both columns. `first` is sorted."""
    tree, found, start = np.zeros(len(second) and np.int64(second.max()) + 2), np.zeros(len(first)), 0
    while start < len(first):
        stop = start
        while stop < len(first) and first[stop] == first[start]:
            node = np.int64(second[stop])
            while node > 0:
                found[stop] += tree[node]
                node &= node - 1
            stop += 1
        for row in range(start, stop):
            node = np.int64(second[row]) + 1
            while node < len(tree):
                tree[node] += masses[row]
                node += node & -node
        start = stop
    return found
