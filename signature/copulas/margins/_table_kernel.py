"""Compiled look-up in a table of polynomials."""

import numpy as np

from signature._base.arrays import Floats, Integers
from signature._base.compiled import lean_kernel


@lean_kernel
def look_up(places: Floats, end: float, cells: Floats, values: Floats, left: Integers) -> int:
    """Fill in `values`, and list in `left` the rows that no cell serves. Returns how many those are.

    The cells divide [-end, end] evenly. Each has its least and its greatest value, and the coefficients of
    t, ..., t^7 for t from 0 to 1. One whose least value is NaN serves no row.
    """
    count, density = 0, len(cells) / (2 * end)
    for row in range(len(places)):
        place = (places[row] + end) * density
        if 0 <= place < len(cells):
            k = np.uint32(place)
            least = cells[k, 0]
            if not np.isnan(least):
                t, c = place - np.floor(place), cells[k]
                # In pairs, as in Estrin's scheme, so that fewer steps wait for one another.
                square = t * t
                low = c[2] * t + square * (c[3] + c[4] * t)
                high = c[5] + c[6] * t + square * (c[7] + c[8] * t)
                rise = low + square * square * high
                values[row] = min(least + max(rise, 0.0), cells[k, 1])
                continue
        left[count] = row
        count += 1
    return count
