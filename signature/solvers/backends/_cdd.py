"""The adapter for cdd. In floating point it can lose rays, so its callers must know the answer's length."""

from importlib import import_module
from typing import Any

import numpy as np

from signature._base.arrays import Floats, Integers
from signature.errors import SolverError


def proposed_facets(points: Integers) -> Floats:
    """Rows (b, a) for which cdd finds b + a'x >= 0 on the hull of some points. The caller must check them."""
    import cdd

    try:
        arithmetic: Any = import_module("cdd.gmp")
    except ImportError:
        arithmetic = cdd
    rows = [[1, *point] for point in points.tolist()]
    try:
        generators = arithmetic.matrix_from_array(rows, rep_type=cdd.RepType.GENERATOR)
        found = arithmetic.copy_inequalities(arithmetic.polyhedron_from_matrix(generators))
    except RuntimeError as error:
        raise SolverError(f"cdd failed: {error}") from error
    return np.array(found.array, dtype=float)
