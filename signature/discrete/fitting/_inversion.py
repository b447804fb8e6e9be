"""The sample versions of Kendall's tau that are inverted to estimate a parameter."""

from __future__ import annotations

import math

from signature._base.arguments import NOISE
from signature._base.arrays import Floats
from signature.discrete._cells import Cells


def sample_coefficient(cells: Cells, same: float, method: str) -> tuple[float, Floats]:
    """The coefficient over pairs of distinct rows, and each cell's influence. `same` is 1/n or so."""
    (i, j), (rows, columns), shares = cells.codes, cells.edges, cells.masses
    concordant = cells.below(i, j) + 1 - rows[i + 1] - columns[j + 1] + cells.below(i + 1, j + 1)
    discordant = rows[i] - cells.below(i, j + 1) + columns[j] - cells.below(i + 1, j)
    net = concordant - discordant
    if method == "tau":
        scale, relative = 1 - same, 0 * net
    elif method == "gamma":
        scale = shares @ (concordant + discordant)
        relative = 2 * (concordant + discordant) / scale
    else:
        first, second = 1 - cells.margins[0][i], 1 - cells.margins[1][j]
        scale = math.sqrt((shares @ first) * (shares @ second))
        relative = first / (shares @ first) + second / (shares @ second)
    value = float(shares @ net / scale)
    # `relative` is each row's influence on the logarithm of the denominator.
    influence = 2 * net / scale - value * relative
    return (float(round(value)) if abs(value - round(value)) < NOISE else value), influence
