"""A `ProductMixture` as arrays. Its taus are the off-diagonal of B'diag(w)B, for any B in [-1, 1]."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from signature._base.arrays import Floats, Integers, Signs
from signature._base.budget import SECOND, Budget
from signature._base.labels import Labels
from signature.copulas.diagonal._product_mixture import ProductMixture
from signature.extremal._subsets import Subsets
from signature.solvers.settings import CONVERGED, ROUNDING
from signature.spec._box import Box
from signature.spec.certificates._witness import Atoms, Implicit, Witness

_LITTLE_WORK, _MOST_WORK_TO_LIST = SECOND / 10, 10 * SECOND
_MOST_ORDERS = 12


@dataclass(frozen=True, eq=False)
class Components:
    biases: Floats
    weights: Floats

    @staticmethod
    def about(box: Box, rng: np.random.Generator, count: int) -> Components:
        """A rough start: Gaussian draws with the middle of the box as covariance, clipped."""
        matrix = box.subsets.matrix(box.middle, 0, 1)
        values, vectors = np.linalg.eigh(matrix)
        draws = rng.normal(size=(count, len(matrix))) @ (vectors * np.sqrt(np.maximum(values, 0))).T
        return Components(np.clip(2 * draws, -1, 1), np.full(count, 1 / count))

    @staticmethod
    def of(witness: Witness) -> Components | None:
        """None for a witness of another kind."""
        if isinstance(witness, Implicit) and isinstance(coins := witness.copula, ProductMixture):
            return Components(coins._biases, coins._weights)
        return None

    @property
    def witness(self) -> Implicit:
        return Implicit(ProductMixture(Labels(range(self.biases.shape[1])), self.biases, self.weights))

    def kendall(self) -> Floats:
        scaled = self.biases * np.sqrt(self.weights)[:, None]
        matrix = scaled.T @ scaled
        np.fill_diagonal(matrix, 1)
        return matrix

    def means(self, subsets: Subsets) -> Floats:
        return np.asarray(self.kendall()[subsets.first, subsets.second])

    def as_type(self, kind: type) -> Components:
        weights: Floats = self.weights.astype(kind)
        return Components(self.biases.astype(kind), weights / weights.sum())

    def likeliest(self) -> Signs:
        """The likeliest outcome of each component, heaviest first."""
        return np.where(self.biases[np.argsort(-self.weights)] < 0, -1, 1).astype(np.int8)

    def listed(self, subsets: Subsets) -> Atoms:
        """Sign vectors with the same means on some pairs.

        Variable by variable, balanced rounding turns each bias into a sign. It leaves at most one row
        fractional for each partner of the variable, and that row is split in two. The rows that descend from
        one component are first rounded together, so that only a few need to be rounded one by one.
        """
        partners = subsets.matrix(np.ones(len(subsets))) > 0
        rng, count, room = np.random.default_rng(0), len(self.weights), len(self.weights) + 2 * len(subsets)
        biases, weights, ancestors = np.empty((room, subsets.d)), np.empty(room), np.arange(room)
        biases[:count], weights[:count], means = self.biases, self.weights, self.biases.copy()

        def rounded(rows: Floats, masses: Floats, k: int) -> Integers:
            """Round column k in place, and say which rows stay fractional."""
            loose = np.flatnonzero(np.abs(rows[:, k]) < 1 - ROUNDING)
            features = rows[loose].compress(partners[k], 1)
            amounts = _balanced(features, rows[loose, k] * masses[loose], masses[loose], rng)
            rows[loose, k] = amounts / masses[loose]
            return np.compress(np.abs(amounts) < masses[loose], loose)

        for k in range(subsets.d):
            rounded(means, self.weights, k)
            biases[:count, k] = means[ancestors[:count], k]
            split = rounded(biases[:count], weights, k)
            twins, sizes = slice(count, count + len(split)), np.abs(biases[split, k])
            biases[:count, k] = np.where(biases[:count, k] < 0, -1, 1)
            biases[twins], weights[twins], ancestors[twins] = (
                biases[split],
                weights[split] * (1 - sizes) / 2,
                ancestors[split],
            )
            biases[twins, k] *= -1
            weights[split] -= weights[twins]
            count += len(split)
            means[:, k] = np.bincount(ancestors[:count], weights[:count] * biases[:count, k]) / self.weights
        return Atoms.of(biases[:count].astype(np.int8), weights[:count])


def _balanced(features: Floats, amounts: Floats, limits: Floats, rng: np.random.Generator) -> Floats:
    """The cube method. On a face of the polytope it can meet a tiny pivot, which another order avoids."""
    from signature.solvers.product_mixture._cube_method_kernel import balance

    best, least, order = amounts.copy(), np.inf, np.arange(len(limits))
    for _ in range(_MOST_ORDERS):
        balance(own := features[order], moved := amounts[order], limits[order], rng.random(len(limits)))
        if (error := np.abs((moved - amounts[order]) @ own).max(initial=0)) < least:
            best[order], least = moved, error
        if least < ROUNDING:
            break
        order = rng.permutation(len(limits))
    return best


def listing_work(components: Components, box: Box) -> float:
    """What it takes to list a mixture's sign vectors, or 0 where that is too much to try."""
    partners = box.subsets.load(np.ones(len(box)))
    work = 1 + (0.6 * len(box) + 2 * len(components.weights)) * float(partners @ partners) / 10_000
    return work if work <= _MOST_WORK_TO_LIST else 0


def listed_if_quick(components: Components, box: Box, budget: Budget) -> Witness:
    """The same means on the box's pairs, as sign vectors unless that takes too long.

    After the user's limit has stopped a search, listing may add at most a third to its work.
    """
    work = listing_work(components, box)
    if not work or (budget.stopped and work > max(budget.work / 3, _LITTLE_WORK)):
        return components.witness
    atoms = components.listed(box.subsets)
    budget.spend(work)
    error = np.abs(atoms.means(box.subsets) - components.means(box.subsets)).max(initial=0)
    return atoms if error < CONVERGED else components.witness
