"""Where the uniforms of a simulation come from, batch by batch."""

from __future__ import annotations

import warnings
from collections.abc import Iterator

import numpy as np

from signature._base.arrays import Floats
from signature.copulas._copula import Copula
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._gaussian_mixture import GaussianMixtureCopula
from signature.errors import InvalidInputError

_OTHER_NAMES = {"lhs": "latin_hypercube"}
DESIGNS = ("random", "sobol", "latin_hypercube", *_OTHER_NAMES)
_CELLS_IN_A_BATCH, _CELLS_IN_A_HYPERCUBE = 1 << 20, 1 << 23
_SOBOL_BITS = 32


def full_name(design: str) -> str:
    return _OTHER_NAMES.get(design, design)


def uniforms(copula: Copula, n: int, design: str, rng: np.random.Generator) -> Iterator[Floats]:
    from scipy.stats import qmc

    design = full_name(design)
    rows = max((_CELLS_IN_A_HYPERCUBE if design == "latin_hypercube" else _CELLS_IN_A_BATCH) // copula.d, 1)
    sizes = (min(rows, n - start) for start in range(0, max(n, 1), rows))
    if design == "random" or not n:
        return (copula._sample(size, rng) for size in sizes)
    if design == "latin_hypercube":
        return (
            _stratified(copula._sample(size, rng), qmc.LatinHypercube(copula.d, rng=rng).random(size))
            for size in sizes
        )
    if not isinstance(copula, EllipticalCopula | GaussianMixtureCopula):
        raise InvalidInputError(f"A Sobol sequence cannot drive {copula!r}. Use design='latin_hypercube'.")
    sequence = qmc.Sobol(copula.d + 1, bits=_SOBOL_BITS, rng=rng)

    def points(size: int) -> Floats:
        # A count that is no power of 2 loses a little balance, and is still far better than random.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return np.asarray(sequence.random(size) + 2.0 ** -(_SOBOL_BITS + 1))

    return (_driven(copula, points(size)) for size in sizes)


def _stratified(points: Floats, hypercube: Floats) -> Floats:
    """The copula's ranks with the hypercube's values (Packham and Schmidt 2010)."""
    hypercube.sort(axis=0)
    np.put_along_axis(points, np.argsort(points, axis=0), hypercube, axis=0)
    return points


def _driven(copula: EllipticalCopula | GaussianMixtureCopula, points: Floats) -> Floats:
    from scipy import special

    normal = special.ndtri(points[:, 1:])
    if isinstance(copula, GaussianMixtureCopula):
        return copula._from_normal(normal, points[:, 0])
    # The strongest factors get the first coordinates, which are the most even.
    values, axes = np.linalg.eigh(copula.correlation)
    normal = normal @ (axes * np.sqrt(np.maximum(values, 0))).T[::-1]
    if (df := copula._working_df) is None:
        return np.asarray(special.ndtr(normal))
    if df < 1:
        raise InvalidInputError("A Sobol sequence needs df of at least 1. Use design='latin_hypercube'.")
    return np.asarray(special.stdtr(df, normal * np.sqrt(df / special.chdtri(df, points[:, :1]))))
