"""One compiled sweep of Metropolis moves, under penalties on triangles and on negative eigenvalues."""

from signature._base.arrays import Floats, Integers
from signature._base.compiled import kernel, kernel_part


@kernel
def sweep(
    matrix: Floats,
    pairs: Integers,
    values: Floats,
    shifts: Floats,
    allowances: Floats,
    penalty: float,
    slopes: Floats,
    metric: Floats,
) -> int:
    """Give each pair its new value if the penalties rise by less than its allowance. The number that moved.

    A move shifts the pair's correlation. Shifts X cost trace(slopes X) + trace(metric X metric X) / 2.
    """
    moved = 0
    for k in range(len(values)):
        i, j, shift = pairs[0, k], pairs[1, k], shifts[k]
        rise = shift * (2 * slopes[i, j] + shift * (metric[i, i] * metric[j, j] + metric[i, j] ** 2))
        if rise + penalty * _added_misses(matrix, i, j, values[k]) >= allowances[k]:
            continue
        matrix[i, j] = matrix[j, i] = values[k]
        for a in range(len(matrix)):
            first, second = shift * metric[i, a], shift * metric[j, a]
            for b in range(len(matrix)):
                slopes[a, b] += first * metric[j, b] + second * metric[i, b]
        moved += 1
    return moved


@kernel_part
def _added_misses(matrix: Floats, i: int, j: int, new: float) -> float:
    """How much further the triangles on a pair are missed at a new value."""
    old, total = matrix[i, j], 0.0
    for k in range(len(matrix)):
        low, high = abs(matrix[i, k] + matrix[j, k]) - 1, 1 - abs(matrix[i, k] - matrix[j, k])
        total += max(low - new, new - high, 0.0) - max(low - old, old - high, 0.0)
    # The pair's own two variables confine it to its old value.
    return float(total - 2 * abs(new - old))
