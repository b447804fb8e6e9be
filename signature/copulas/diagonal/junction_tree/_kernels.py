"""Compiled message passing on a clique tree. See `_layout` for the layout.

A cell and its mirror (all bits flipped) share the pattern of the neighbours: in the lower one the variable
has its parent's sign, and in the upper one the other sign.

A first sparse question waits for these to compile, and allocation is slow to compile. So the caller lends
`spare`, from `Tree.spare`, for what a step needs in passing.
"""

import numpy as np

from signature._base.arrays import Floats
from signature._base.compiled import kernel, large_lean_kernel, lean_part
from signature.copulas.diagonal.junction_tree._layout import Links, Rows


@lean_part
def send_up(links: Links, step: int, message: Floats, level: float, tables: Floats) -> None:
    above = tables[links.starts[links.parents[step]] :]
    patterns = links.maps[links.map_starts[step] : links.map_starts[step + 1]]
    for cell in range(len(patterns)):
        above[cell] += message[patterns[cell]] - level


@lean_part
def gather_down(links: Links, step: int, tables: Floats, message: Floats) -> None:
    """The parent's table, summed over what this step does not see."""
    above = tables[links.starts[links.parents[step]] :]
    patterns = links.maps[links.map_starts[step] : links.map_starts[step + 1]]
    for k in range((links.starts[step + 1] - links.starts[step]) >> 1):
        message[k] = 0.0
    for cell in range(len(patterns)):
        message[patterns[cell]] += above[cell]


@large_lean_kernel
def marginalise(links: Links, chances: Floats, marginals: Floats, spare: Floats) -> None:
    for step in range(len(links.parents) - 1, -1, -1):
        start, stop = links.starts[step], links.starts[step + 1]
        if links.parents[step] < 0:
            marginals[start] = 1
            continue
        gather_down(links, step, marginals, spare)
        for k in range((stop - start) >> 1):
            kept = spare[k] if spare[k] > 1e-200 else 0.0
            marginals[start + k], marginals[stop - 1 - k] = (
                kept * chances[start + k],
                kept * chances[stop - 1 - k],
            )


@large_lean_kernel
def row_means(links: Links, own: Rows, tables: Floats, means: Floats, folded: Floats) -> None:
    """Folding a table leaves its total in cell 0, and the total with a bit set in that bit's cell."""
    for step in range(len(links.parents)):
        table = tables[links.starts[step] : links.starts[step + 1]]
        half = len(table) >> 1
        for cell in range(len(table)):
            folded[cell] = table[cell]
        while half:
            upper, differing = folded[half:], 0.0
            for cell in range(half):
                differing += upper[cell]
                folded[cell] += upper[cell]
            folded[half], half = differing, half >> 1
        for k in range(own.starts[step], own.starts[step + 1]):
            mask, differing = own.masks[k] - len(table), 0.0
            if mask & (mask - 1):
                for cell in range(len(table)):
                    differing += table[cell] if cell & mask else 0.0
            else:
                differing = folded[mask]
            means[own.rows[k]] = folded[0] - 2 * differing


@kernel
def taus_with(
    links: Links, chances: Floats, marginals: Floats, first: int, work: Floats, taus: Floats
) -> None:
    """The taus of one step's variable with those of all later steps. `work` is as long as the tables."""
    on_path = np.zeros(len(links.parents), np.bool_)
    # Towards the root, a table holds the mean product of the two signs given the cell.
    step = first
    work[links.starts[first] : links.starts[first + 1]] = 1
    while step >= 0:
        on_path[step], start, stop, parent = (
            True,
            links.starts[step],
            links.starts[step + 1],
            links.parents[step],
        )
        if parent >= 0:
            message = np.empty((stop - start) // 2)
            for k in range(len(message)):
                message[k] = work[start + k] * chances[start + k] - work[stop - 1 - k] * chances[stop - 1 - k]
            work[links.starts[parent] : links.starts[parent + 1]] = 0
            send_up(links, step, message, 0.0, work)
        for cell in range(start, stop):
            work[cell] *= marginals[cell]
        step = parent
    for step in range(len(links.parents) - 1, first - 1, -1):
        table, chance = work[links.starts[step] : links.starts[step + 1]], chances[links.starts[step] :]
        if not on_path[step] and links.parents[step] < 0:
            table[0] = 0
        elif not on_path[step]:
            message = np.empty(len(table) // 2)
            gather_down(links, step, work, message)
            for k in range(len(message)):
                # Far apart, the product would fade into subnormal numbers, which are slow.
                mass, mirror = message[k] if abs(message[k]) > 1e-100 else 0.0, np.uint64(len(table) - 1 - k)
                table[k], table[mirror] = mass * chance[k], -mass * chance[mirror]
        taus[step] = table.sum()
