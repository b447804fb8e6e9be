"""Least squares with non-negative weights."""

import numpy as np

from signature._base.arrays import Floats
from signature.errors import SolverError

_STATIONARY = 1e-9


def non_negative_weights(matrix: Floats, target: Floats) -> Floats:
    """scipy's quick method can be wrong on degenerate input, so its optimality is checked."""
    from scipy.optimize import lsq_linear, nnls

    size = _STATIONARY * max(1.0, float(np.abs(matrix).max(initial=0))) ** 2
    for attempt in (
        lambda: nnls(matrix, target, maxiter=100 * matrix.shape[1] + 10_000)[0],
        lambda: lsq_linear(matrix, target, (0, np.inf), "bvls", tol=1e-14).x.clip(0),
    ):
        try:
            weights: Floats = attempt()  # type: ignore[no-untyped-call]
        except (RuntimeError, np.linalg.LinAlgError):
            continue
        slopes = (matrix @ weights - target) @ matrix
        if weights.min() >= 0 and slopes.min() >= -size and np.abs(slopes * weights).max() <= size:
            return weights
    raise SolverError("Least squares did not converge on these values. Move them slightly, or use bounds.")
