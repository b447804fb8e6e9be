"""The ranges of many pairs, each in its own cell of the matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from signature.files.drawing._canvas import BLUE, FAINT, INK, ORANGE, SKY, Target, axes, legend, lettered
from signature.files.drawing._matrix import name_sides, write_numbers
from signature.questions._bounds import Bounds
from signature.questions._complete import Completion

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_FILLED = 0.86


def range_matrix(bounds: Bounds, completion: Completion | None, ax: Target) -> Axes:
    """Below the diagonal a cell's width is the whole scale. Above it stand the two ends."""
    spec, table = bounds.spec, bounds.table
    d, least, goals = spec.d, spec._measure.least, bounds._ends.goals
    side, margin = min(max(0.5 * d, 5), 12), 0.07 * max(len(lettered(x)) for x in spec.labels)
    ax = axes(ax, (side + margin + 0.5, side + margin + 1.3))
    ax.set(xlim=(-0.5, d - 0.5), ylim=(d - 0.5, -0.5), aspect="equal")
    ax.hlines(np.arange(d) + 0.5, -0.5, d - 0.5, FAINT, linewidth=0.5)
    ax.vlines(np.arange(d) + 0.5, -0.5, d - 0.5, FAINT, linewidth=0.5)

    def across(values: object) -> np.ndarray:
        return np.asarray(goals.first + _FILLED * ((np.asarray(values, float) - least) / (1 - least) - 0.5))

    def bars(low: object, high: object, colour: str, name: str) -> Artist:
        ends = across(low) - 0.01, across(high) + 0.01
        return ax.hlines(goals.second, *ends, colour, label=name, linewidth=0.3 * 72 * side / d)

    keys = [bars(least, 1, FAINT, f"{least:g} to 1")]
    if not bounds.sharp:
        keys.append(bars(table["lower"], table["upper"], SKY, "not ruled out"))
    name = "attainable" if bounds.sharp else "attained"
    keys.append(bars(table["attained_lower"], table["attained_upper"], BLUE, name))
    if completion is not None:
        matrix, at = completion.matrix.to_numpy(), completion.spec._labels.subset
        values = across([matrix[at(entry)] for entry in table["entry"]])
        keys += ax.plot(values, goals.second, "o", color=ORANGE, mec=INK, mew=0.4, ms=3, label="completed")
    below = np.tri(d, dtype=bool)
    low, high = (
        np.where(below, np.nan, goals.matrix(table[end].to_numpy(), np.nan)) for end in ("lower", "upper")
    )
    write_numbers(ax, low, high, np.zeros((d, d), bool))
    name_sides(ax, spec.labels)
    legend(ax, keys, drop=2, title=spec._measure.axis)
    return ax
