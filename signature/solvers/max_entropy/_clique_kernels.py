"""Compiled steps of a fit on a junction tree: conditioning, derivatives and a preconditioner."""

import math
from typing import NamedTuple

import numpy as np

from signature._base.arrays import Flags, Floats, Integers
from signature._base.compiled import large_lean_kernel, lean_part
from signature.copulas.diagonal.junction_tree._kernels import gather_down, send_up
from signature.copulas.diagonal.junction_tree._layout import Links, Rows
from signature.solvers.settings import ROUNDING


class Regressions(NamedTuple):
    """The values of a sparse preconditioner, and the state of each clique when its rows were computed."""

    starts: Integers
    values: Floats
    marginals: Floats
    settings: Floats
    factor: Floats
    """Room for the Cholesky factor of the clique with the most rows."""


@lean_part
def _add_scores(table: Floats, own: Rows, step: int, values: Floats, linear: Floats) -> None:
    """A row adds its value where its variables agree, and takes it away elsewhere."""
    size, base, bit = len(table), 0.0, 1
    # What a single bit adds waits in that bit's cell, until the doubling below reaches it.
    while bit < size:
        linear[bit], bit = 0.0, 2 * bit
    for k in range(own.starts[step], own.starts[step + 1]):
        mask, value = own.masks[k] - size, values[own.rows[k]]
        if mask & (mask - 1):
            for cell in range(size):
                table[cell] += -value if cell & mask else value
        else:
            linear[mask] -= 2 * value
            base += value
    linear[0], filled = base, 1
    while filled < size:
        upper, change = linear[filled:], linear[filled]
        for cell in range(filled):
            upper[cell] = linear[cell] + change
        filled *= 2
    for cell in range(size):
        table[cell] += linear[cell]


@large_lean_kernel
def condition(links: Links, own: Rows, multipliers: Floats, tables: Floats, message: Floats) -> float:
    """Fill zeroed tables with each variable's chances given its neighbours. Returns the log partition."""
    total = 0.0
    for step in range(len(links.parents)):
        table = tables[links.starts[step] : links.starts[step + 1]]
        if links.parents[step] < 0:
            total, table[0] = total + table[0], 1.0
            continue
        _add_scores(table, own, step, multipliers, message)
        level = -np.inf
        for k in range(len(table) >> 1):
            same, other = table[k], table[len(table) - 1 - k]
            top, gap = (same, other - same) if same > other else (other, same - other)
            odds = math.exp(gap if gap > -60.0 else -60.0)
            message[k], likelier = top + math.log(1 + odds), 1 / (1 + odds)
            level = message[k] if message[k] > level else level
            table[k] = likelier if same > other else odds * likelier
            table[len(table) - 1 - k] = odds * likelier if same > other else likelier
        # Centred messages keep their precision along a long chain.
        total += level
        send_up(links, step, message, level, tables)
    return total


@large_lean_kernel
def perturb(
    links: Links,
    own: Rows,
    chances: Floats,
    marginals: Floats,
    change: Floats,
    tables: Floats,
    message: Floats,
) -> None:
    """Fill zeroed tables with the derivative of the marginals along a change of the multipliers."""
    for step in range(len(links.parents)):
        start, stop = links.starts[step], links.starts[step + 1]
        table, chance = tables[start:stop], chances[start:stop]
        if links.parents[step] < 0:
            table[0] = 0
            continue
        _add_scores(table, own, step, change, message)
        for k in range(len(table) >> 1):
            mirror = np.uint64(len(table) - 1 - k)
            message[k] = chance[k] * table[k] + chance[mirror] * table[mirror]
            table[k] = chance[mirror] * (table[k] - table[mirror])
        send_up(links, step, message, message[0], tables)
    for step in range(len(links.parents) - 1, -1, -1):
        if links.parents[step] >= 0:
            start, stop = links.starts[step], links.starts[step + 1]
            table, chance, marginal = tables[start:stop], chances[start:stop], marginals[start:stop]
            gather_down(links, step, tables, message)
            for k in range(len(table) >> 1):
                mirror, shift = np.uint64(len(table) - 1 - k), marginal[k] * table[k]
                table[k], table[mirror] = message[k] * chance[k] + shift, message[k] * chance[mirror] - shift


@lean_part
def _both_agree(all_plus: Floats, first: int, second: int) -> float:
    chance = all_plus[first | second]
    if not first & second:
        # They may also take opposite signs, which inclusion and exclusion gives.
        part, chance = second, chance + all_plus[first]
        while part:
            sign, rest = 1.0, part
            while rest:
                sign, rest = -sign, rest & (rest - 1)
            chance, part = chance + sign * all_plus[first | part], (part - 1) & second
    return chance  # type: ignore[no-any-return]


@large_lean_kernel
def regress(
    links: Links,
    own: Rows,
    cliques: Rows,
    marginals: Floats,
    free: Flags,
    damping: Floats,
    memory: Regressions,
    all_plus: Floats,
) -> None:
    """For each row, its standardised residual on the earlier rows of its clique, as a sparse matrix B.

    B'B approximates the inverse covariance of all rows (Vecchia), and is exact for a tree of pairs. A clique
    that has hardly changed keeps its rows of B. Offsets stand in for slices, which are slow to compile.
    """
    factor, values, before = memory.factor, memory.values, memory.marginals
    for step in range(len(links.parents)):
        start, stop, first = links.starts[step], links.starts[step + 1], cliques.starts[step]
        mine, n = own.starts[step + 1] - own.starts[step], cliques.starts[step + 1] - first
        settings, cell = 0.0, start
        for k in range(first, first + n):
            settings += damping[cliques.rows[k]] if free[cliques.rows[k]] else -1.0
        while cell < stop and abs(marginals[cell] - before[cell]) <= 0.15 * before[cell]:
            cell += 1
        if not mine or (cell == stop and abs(settings - memory.settings[step]) < 0.01 * math.sqrt(n)):
            continue
        memory.settings[step], size, width = settings, 2 * (stop - start), 1
        # For each mask, twice the probability that its variables are all +1.
        for k in range(stop - start):
            before[np.uint64(start + k)] = chance = marginals[np.uint64(start + k)]
            all_plus[k] = all_plus[np.uint64(size - 1 - k)] = chance
        while width < size:
            block = 0
            while block < size:
                for cell in range(block, block + width):
                    all_plus[np.uint64(cell)] += all_plus[np.uint64(cell + width)]
                block += 2 * width
            width *= 2
        for i in range(n):
            row, mask = cliques.rows[first + i], cliques.masks[first + i]
            for j in range(i + 1):
                entry, other = 0.0, cliques.masks[first + j]
                if free[row] and free[cliques.rows[first + j]]:
                    entry = 4 * (_both_agree(all_plus, mask, other) - all_plus[mask] * all_plus[other])
                for k in range(j):
                    entry -= factor[i, k] * factor[j, k]
                factor[i, j] = (
                    entry / factor[j, j]
                    if j < i
                    else math.sqrt((entry if entry > 0 else 0.0) + damping[row] + ROUNDING)
                )
            if i >= n - mine:
                # Back substitution gives row i of the factor's inverse. Its later entries stay zero.
                place = memory.starts[own.starts[step + 1] - n + i]
                for j in range(i, -1, -1):
                    entry = 1.0 if j == i and free[row] else 0.0
                    for k in range(j + 1, i + 1):
                        entry -= values[place + k] * factor[k, j]
                    values[place + j] = entry / factor[j, j]
