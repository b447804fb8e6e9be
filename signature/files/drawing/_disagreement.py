"""Where the experts of a panel disagree."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from signature.files.drawing._canvas import (
    BLUE,
    FAINT,
    GREY,
    INK,
    ORANGE,
    SKY,
    VERMILION,
    Target,
    entry_text,
    legend,
    lettered,
    rows,
    saying_if_stopped,
    wrong_kind,
)
from signature.questions._pool import Pool

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ENTRIES = 12
_SHAPES, _COLOURS = "os^DvPX", (BLUE, VERMILION, INK, ORANGE, SKY, GREY)


@saying_if_stopped
def disagreement(pool: Pool, *, ax: Target = None) -> Axes:
    """Each expert's value, and the pool's, for the twelve most disputed entries.

    Each expert has a shape, or a number in a large panel, and the same height within every row.

    Parameters
    ----------
    pool : Pool
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes

    See Also
    --------
    signature.pool : Makes the pool.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> panel = sg.pool([[[1, 0.2], [0.2, 1]], [[1, 0.6], [0.6, 1]]])
    >>> disagreement(panel, ax=Figure()).get_title()
    'The mean of 2 experts is attainable'
    """
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    if not isinstance(pool, Pool):
        raise wrong_kind("disagreement", "a Pool", pool)
    disputed = pool._order[: np.count_nonzero(pool._opinions.spread) or None]
    table, names = pool._rows(disputed[:_MOST_ENTRIES]), list(pool.verdicts)
    ax = rows(ax, list(map(entry_text, table["entry"])), min(0.1 + 0.11 * len(names), 1.2))
    places, (low, high) = np.arange(len(table)), _ends(table["pooled"])
    ax.hlines(places[1:] - 0.5, 0, 1, transform=ax.get_yaxis_transform(), color=GREY, linewidth=0.4)
    ax.barh(places, high - low, 0.84, low, color=FAINT)
    for bar in ax.patches:
        bar.sticky_edges.x.clear()
    single = low == high
    ax.vlines(low[single], places[single] - 0.42, places[single] + 0.42, color=INK, linewidth=1.6)
    handles: list[Any] = [
        Patch(facecolor=FAINT, label="pool")
        if (low < high).any()
        else Line2D([], [], color=INK, marker="|", markersize=12, markeredgewidth=1.6, ls="", label="pool")
    ]
    for k, (name, offset) in enumerate(zip(names, np.linspace(-0.32, 0.32, len(names)), strict=True)):
        (low, high), colour = _ends(table[name]), _COLOURS[k % len(_COLOURS)]
        shape = _SHAPES[k] if len(names) <= len(_SHAPES) else f"${k + 1}$"
        ax.hlines(places + offset, low, high, color=colour, linewidth=1.4)
        # A legend drops a label that starts with an underscore.
        label = f" {lettered(name)}"
        handles += ax.plot(
            (low + high) / 2, places + offset, ls="", marker=shape, ms=5.5, color=colour, label=label
        )
    which = "most disputed" if table["spread"].any() else "first"
    part = f"\nThe {len(table)} {which} of {pool.spec._given:,} entries"
    ax.set_title(pool._title() + (part if len(table) < pool.spec._given else ""), fontsize="medium")
    ax.set_xlabel(pool.spec._measure.axis)
    legend(ax, handles)
    return ax


def _ends(cells: Any) -> Any:
    return np.array([cell if isinstance(cell, tuple) else (cell, cell) for cell in cells]).T
