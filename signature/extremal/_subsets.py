"""A list of subsets, and the linear map from sign vectors to their agreements.

The agreement of a sign vector on a subset is +1 when it is constant there and -1 otherwise. Its mean under
a mixture is 2 kappa - 1, which for a pair is tau. The engine works in these units throughout.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arrays import Flags, Floats, Integers, Numbers, Signs, row_blocks
from signature._base.labels import Subset
from signature.extremal._fast_transforms import sum_over_subsets
from signature.extremal._order import MAX_FULL_VARIABLES, indices_of, signs_at
from signature.extremal._transforms import kappa_by_mask, kappa_to_tau, tau_to_kappa

_LOW_BITS = 10
_HIGH_BITS = 7
# A matrix product does this many multiply-adds in the time of one gathered product.
_PRODUCT_ADVANTAGE = 40
# As a width, this gives blocks of 2,048 vectors. One long sum of equal weights drifts past 1e-12.
_SHORT_SUMS = 1024
_MANY_PAIRS = 2000


def agreement_to_kappa(agreement: Any) -> Any:
    return (agreement + 1) / 2


def kappa_to_agreement(kappa: Any) -> Any:
    return 2 * kappa - 1


def agreement_to_tau(agreement: Any, size: int) -> Any:
    return agreement if size == 2 else kappa_to_tau(agreement_to_kappa(agreement), size)


def tau_to_agreement(tau: Any, size: int) -> Any:
    return tau if size == 2 else kappa_to_agreement(tau_to_kappa(tau, size))


def concordance(biases: Numbers, members: Integers) -> Floats:
    """The chance that independent signs agree on each subset, for each column of means. A tie has mean 0."""
    rising = (1 + biases) / 2
    up, down = np.ones((2, len(members), biases.shape[1]))
    for column in members.T:
        up *= rising[column]
        down *= 1 - rising[column]
    return np.asarray(up + down)


class Subsets:
    """Subsets of two or more among d variables. A *row* is a position in this list."""

    def __init__(self, d: int, members: Iterable[Subset]) -> None:
        self.d = d
        self.members = tuple(members)
        self.sizes = np.fromiter(map(len, self.members), dtype=np.int64, count=len(self.members))
        self.by_size: dict[int, tuple[Integers, Integers]] = {}
        """For each size, the rows of that size and their variables."""
        for size in np.unique(self.sizes).tolist():
            rows = np.flatnonzero(self.sizes == size)
            self.by_size[size] = rows, np.array([self.members[row] for row in rows.tolist()])
        none = np.zeros((0, 2), dtype=np.int64)
        self.pair_rows, pairs = self.by_size.get(2, (none[:, 0], none))
        self.first, self.second = np.ascontiguousarray(pairs.T)
        self.pairs_only = len(self.pair_rows) == len(self.members)

    @staticmethod
    def of_pairs(d: int, pairs: Integers) -> Subsets:
        """From two rows of variables. Millions of pairs then need no Python object each."""
        subsets, count = object.__new__(Subsets), pairs.shape[1]
        subsets.d, subsets.pairs_only, subsets.sizes = d, True, np.broadcast_to(np.int64(2), count)
        pairs = np.ascontiguousarray(pairs)
        subsets.pair_rows, (subsets.first, subsets.second) = np.arange(count), pairs
        subsets.by_size = {2: (subsets.pair_rows, pairs.T)} if count else {}
        return subsets

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def members(self) -> tuple[Subset, ...]:
        return tuple(zip(self.first.tolist(), self.second.tolist(), strict=True))

    def equals(self, other: Subsets) -> bool:
        if self is other or (self.d, len(self)) != (other.d, len(other)):
            return self is other
        if self.pairs_only and other.pairs_only:
            return np.array_equal(self.first, other.first) and np.array_equal(self.second, other.second)
        return self.members == other.members

    @cached_property
    def rows(self) -> Mapping[Subset, int]:
        if self.pairs_only and len(self) > max(_MANY_PAIRS, self.d**2 // 16):
            return _PairRows(self)
        return {subset: row for row, subset in enumerate(self.members)}

    @cached_property
    def masks(self) -> Integers:
        masks = np.zeros(len(self), dtype=np.int64)
        for rows, variables in self.by_size.values():
            masks[rows] = (1 << (self.d - 1 - variables)).sum(axis=1)
        return masks

    @cached_property
    def incidence(self) -> Floats:
        """One row for each subset, with a 1 for each of its variables."""
        incidence = np.zeros((len(self), self.d))
        for rows, variables in self.by_size.values():
            incidence[rows[:, None], variables] = 1
        return incidence

    @property
    def independent(self) -> Floats:
        """The mean agreements of independent variables."""
        return np.zeros(len(self)) if self.pairs_only else np.asarray(0.5 ** (self.sizes - 2) - 1)

    @property
    def tau_per_agreement(self) -> Floats:
        return np.ones(len(self)) if self.pairs_only else np.asarray(1 / (1 - self.independent))

    def take(self, rows: Integers) -> Subsets:
        if self.pairs_only:
            return Subsets.of_pairs(self.d, np.array([self.first[rows], self.second[rows]]))
        return Subsets(self.d, (self.members[row] for row in rows.tolist()))

    def variables(self) -> Integers:
        """The variables that occur in some subset."""
        return np.flatnonzero(self.load(np.ones(len(self))))

    def load(self, amounts: Floats) -> Floats:
        """For each variable, the total amount on the subsets that contain it."""
        load = np.zeros(self.d)
        for size, (rows, variables) in self.by_size.items():
            load += np.bincount(variables.ravel(), np.repeat(amounts[rows], size), self.d)
        return load

    def components(self, rows: Flags) -> Integers:
        """For each variable, the number of its connected component when only some rows link variables."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        links = [np.zeros((2, 0), np.int64)]
        for own, members in self.by_size.values():
            links += [members[rows[own]][:, [0, k]].T for k in range(1, members.shape[1])]
        ends = np.hstack(links)
        graph = csr_array((np.ones(ends.shape[1]), tuple(ends)), (self.d, self.d))
        return np.asarray(connected_components(graph, directed=False)[1], np.int64)

    def within(self, variables: Integers) -> tuple[Integers, Subsets]:
        """The rows that lie within some variables (in increasing order), and those subsets renumbered."""
        number = np.full(self.d, -1)
        number[variables] = np.arange(len(variables))
        if self.pairs_only:
            rows = np.flatnonzero((number >= 0)[self.first] & (number >= 0)[self.second])
            return rows, Subsets.of_pairs(len(variables), number[[self.first[rows], self.second[rows]]])
        found: dict[int, Subset] = {}
        for rows, members in self.by_size.values():
            inside = (number[members] >= 0).all(axis=1)
            found.update(
                zip(rows[inside].tolist(), map(tuple, number[members[inside]].tolist()), strict=True)
            )
        kept = sorted(found)
        return np.array(kept, dtype=np.int64), Subsets(len(variables), (found[row] for row in kept))

    def matrix(self, values: Floats, fill: float = 0.0, diagonal: float = 0.0) -> Floats:
        """The values of the pairs as a symmetric matrix."""
        matrix = np.full((self.d, self.d), float(fill))
        matrix[self.first, self.second] = matrix[self.second, self.first] = values[self.pair_rows]
        np.fill_diagonal(matrix, diagonal)
        return matrix

    def agreements(self, signs: Signs) -> Signs:
        """One row for each sign vector, one column for each subset."""
        by_variable = np.ascontiguousarray(signs.T)
        result = np.empty((len(self), len(signs)), dtype=np.int8)
        for rows, variables in self.by_size.values():
            leader = by_variable[variables[:, 0]]
            agreement = leader * by_variable[variables[:, 1]]
            for column in variables.T[2:]:
                np.minimum(agreement, leader * by_variable[column], out=agreement)
            result[rows] = agreement
        return result.T

    def means(self, signs: Signs, weights: Floats) -> Floats:
        """The weighted sum of the agreements of some sign vectors."""
        if self._table_is_cheaper(len(signs)):
            indices = indices_of(signs * signs[:, :1])
            return self.table_means(np.bincount(indices, weights, 1 << (self.d - 1)).astype(float))
        means = np.zeros(len(self))
        if self._product_is_cheaper():
            for block in row_blocks(len(signs), max(self.d, _SHORT_SUMS)):
                floats = signs[block].astype(float)
                means += (floats.T @ (floats * weights[block, None]))[self.first, self.second]
        else:
            for block in row_blocks(len(signs), max(len(self), _SHORT_SUMS)):
                means += weights[block] @ self.agreements(signs[block])
        return means

    def scores(self, signs: Signs, direction: Floats) -> Floats:
        """The inner product of a direction with the agreements of each sign vector."""
        if self._table_is_cheaper(len(signs)):
            return self.table(direction)[indices_of(signs * signs[:, :1])]
        scores = np.empty(len(signs))
        if self._product_is_cheaper():
            couplings = self.couplings(direction)
            for block in row_blocks(len(signs), self.d):
                scores[block] = _half_quadratic(signs[block].astype(float), couplings)
        else:
            for block in row_blocks(len(signs), len(self)):
                scores[block] = self.agreements(signs[block]) @ direction
        return scores

    def couplings(self, direction: Floats) -> Floats:
        """The symmetric matrix J for which the pairs score s'Js / 2. A repeated pair adds up."""
        cells = np.bincount(self.first * self.d + self.second, direction[self.pair_rows], self.d**2)
        upper = cells.astype(float).reshape(self.d, self.d)
        return np.asarray(upper + upper.T)

    def table_means(self, weights: Floats) -> Floats:
        """`means` for weights on all 2^(d-1) sign vectors."""
        kappa = kappa_by_mask(weights)
        return np.asarray(2 * kappa[self.masks] - kappa[0])

    def table(self, direction: Floats) -> Floats:
        """`scores` for all 2^(d-1) sign vectors."""
        return np.concatenate([block.ravel() for block in self.table_blocks(direction)])

    def table_blocks(self, direction: Floats) -> Iterator[Floats]:
        """`table` in consecutive two-dimensional pieces. Exact for integers whose sizes sum below 2^51."""
        if not self.pairs_only:
            all_minus = sum_over_subsets(np.bincount(self.masks, 2 * direction, 1 << self.d))
            half = len(all_minus) // 2
            scores = all_minus[:half] + all_minus[: half - 1 : -1] - direction.sum()
            yield scores.reshape(-1, 1 << min(self.d // 2, _LOW_BITS))
            return
        # Split each sign vector into a head and a tail: the scores of all combinations are one product.
        couplings = self.couplings(direction)
        split = self.d - min(self.d // 2, _LOW_BITS)
        tails = signs_at(np.arange(1 << (self.d - split)), self.d - split).astype(float)
        right = np.vstack([tails.T, np.ones(len(tails)), _half_quadratic(tails, couplings[split:, split:])])
        count = 1 << (split - 1)
        for start in range(0, count, 1 << _HIGH_BITS):
            heads = signs_at(np.arange(start, min(count, start + (1 << _HIGH_BITS))), split).astype(float)
            own = _half_quadratic(heads, couplings[:split, :split])
            yield np.column_stack([heads @ couplings[:split, split:], own, np.ones(len(heads))]) @ right

    def _product_is_cheaper(self) -> bool:
        return self.pairs_only and self.d**2 < _PRODUCT_ADVANTAGE * len(self)

    def _table_is_cheaper(self, atoms: int) -> bool:
        return not self.pairs_only and self.d <= MAX_FULL_VARIABLES and atoms * len(self) > self.d << self.d


def _half_quadratic(signs: Floats, couplings: Floats) -> Floats:
    return np.asarray(np.einsum("ki,ki->k", signs @ couplings, signs) / 2)


class _PairRows(Mapping[Subset, int]):
    """The row of each pair, looked up in a matrix."""

    def __init__(self, pairs: Subsets) -> None:
        self._rows = np.full((pairs.d, pairs.d), -1, np.int32)
        self._rows[pairs.first, pairs.second] = pairs.pair_rows
        self._count = int(np.count_nonzero(self._rows >= 0))

    def __getitem__(self, subset: Subset) -> int:
        if len(subset) != 2 or (row := int(self._rows[subset])) < 0:
            raise KeyError(subset)
        return row

    def __iter__(self) -> Iterator[Subset]:
        return map(tuple, np.argwhere(self._rows >= 0).tolist())

    def __len__(self) -> int:
        return self._count
