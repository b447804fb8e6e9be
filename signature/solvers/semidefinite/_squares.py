"""From a negative variance, or a semidefinite multiplier, to a halfspace in whole numbers."""

from collections.abc import Iterator

import numpy as np

from signature._base.arrays import Floats
from signature._base.clock import Clock
from signature.solvers.separation._hypermetric import square_of
from signature.solvers.settings import TINY
from signature.spec.certificates._family_halfspaces import SineHalfspace


def from_multiplier(multiplier: Floats, bits: int) -> SineHalfspace:
    values, vectors = np.linalg.eigh(multiplier)
    roots = (vectors * np.sqrt(np.maximum(values, 0))).T
    whole = np.rint(roots * 2.0**bits / max(np.abs(roots).max(), TINY))
    return SineHalfspace.from_squares(*(square_of(root) for root in whole if root.any()))


def from_eigenvectors(matrix: Floats, clock: Clock) -> Iterator[SineHalfspace]:
    """Combinations with a negative variance: first on variables of which none can be dropped, then on all."""
    values, vectors = np.linalg.eigh(matrix)
    kept = np.ones(len(matrix), bool)
    for variable in np.argsort(np.abs(vectors[:, 0])):
        if clock.expired:
            break
        kept[variable] = False
        kept[variable] = np.linalg.eigvalsh(matrix[kept][:, kept]).min(initial=0) > values[0] / 1000
    fewer = np.zeros(len(matrix))
    fewer[kept] = np.linalg.eigh(matrix[kept][:, kept])[1][:, 0]
    for vector in fewer, vectors[:, 0]:
        for scale in [*range(1, 30), *4.0 ** np.arange(3, 16)]:
            whole = np.rint(scale * vector / np.abs(vector).max())
            if whole @ matrix @ whole < 0:
                yield SineHalfspace.from_squares(square_of(whole))
