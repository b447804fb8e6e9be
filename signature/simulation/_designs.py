"""Where the draws of a simulation come from, batch by batch."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from signature._base.arrays import Floats
from signature.copulas._copula import Copula
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._gaussian_mixture import GaussianMixtureCopula
from signature.copulas.margins._scales import Draws, Normal, Student
from signature.errors import InvalidInputError

_OTHER_NAMES = {"lhs": "latin_hypercube"}
DESIGNS = ("random", "sobol", "latin_hypercube", *_OTHER_NAMES)
_CELLS_IN_A_BATCH, _CELLS_IN_A_HYPERCUBE = 1 << 20, 1 << 23
_SOBOL_BITS = 32


def full_name(design: str) -> str:
    return _OTHER_NAMES.get(design, design)


def rows_in_a_batch(d: int, design: str) -> int:
    return max(
        (_CELLS_IN_A_HYPERCUBE if full_name(design) == "latin_hypercube" else _CELLS_IN_A_BATCH) // d, 1
    )


def uniforms(copula: Copula, n: int, design: str, rng: np.random.Generator) -> Iterator[Floats]:
    return map(Draws.uniforms, draws(copula, n, design, rng))


def draws(copula: Copula, n: int, design: str, rng: np.random.Generator) -> Iterator[Draws]:
    from scipy.stats import qmc

    design, rows = full_name(design), rows_in_a_batch(copula.d, design)
    sizes = (min(rows, n - start) for start in range(0, max(n, 1), rows))
    if design == "random" or not n:
        return (copula._draws(size, rng) for size in sizes)
    if design == "latin_hypercube":
        return (
            Draws(_stratified(copula._sample(size, rng), qmc.LatinHypercube(copula.d, rng=rng).random(size)))
            for size in sizes
        )
    if not isinstance(copula, EllipticalCopula | GaussianMixtureCopula):
        raise InvalidInputError(f"A Sobol sequence cannot drive {copula!r}. Use design='latin_hypercube'.")
    sequence = qmc.Sobol(copula.d + 1, bits=_SOBOL_BITS, rng=rng)

    def points(size: int) -> Floats:
        # A count that is no power of 2 loses a little balance, and is still far better than random.
        # Scipy warns of it unless the first call takes one point, and warnings cannot be muted in a thread.
        parts = [sequence.random(1), sequence.random(size - 1)]
        return np.asarray(np.vstack(parts) + 2.0 ** -(_SOBOL_BITS + 1))

    return (_driven(copula, points(size)) for size in sizes)


def _stratified(points: Floats, hypercube: Floats) -> Floats:
    """The copula's ranks with the hypercube's values (Packham and Schmidt 2010)."""
    hypercube.sort(axis=0)
    np.put_along_axis(points, np.argsort(points, axis=0), hypercube, axis=0)
    return points


def _driven(copula: EllipticalCopula | GaussianMixtureCopula, points: Floats) -> Draws:
    from scipy import special

    normal = special.ndtri(points[:, 1:])
    if isinstance(copula, GaussianMixtureCopula):
        return Draws(copula._from_normal(normal, points[:, 0]))
    # The strongest factors get the first coordinates, which are the most even.
    values, axes = np.linalg.eigh(copula.correlation)
    normal = normal @ (axes * np.sqrt(np.maximum(values, 0))).T[::-1]
    if (df := copula._working_df) is None:
        return Draws(normal, Normal())
    if df < 1:
        raise InvalidInputError("A Sobol sequence needs df of at least 1. Use design='latin_hypercube'.")
    return Draws(normal * np.sqrt(df / special.chdtri(df, points[:, :1])), Student(df))
