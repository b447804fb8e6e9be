"""Where the conflicts of a matrix lie."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from signature._base.display import counted
from signature.files._marks import pair_mask
from signature.files.drawing._canvas import (
    BLUE,
    Target,
    legend,
    notice,
    saying_if_stopped,
    wrong_kind,
)
from signature.files.drawing._matrix import name_sides, square_axes, write_numbers
from signature.questions._diagnose import Diagnosis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_VARIABLES = 16


@saying_if_stopped
def conflicts(diagnosis: Diagnosis, *, ax: Target = None) -> Axes:
    """Colour each given value by its share of the conflict, and frame those that are enough to change.

    Of more than 16 variables, the most involved are drawn.

    Parameters
    ----------
    diagnosis : Diagnosis
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes

    See Also
    --------
    changes : What a repair moves.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> item = sg.diagnose([[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]])
    >>> conflicts(item, ax=Figure()).has_data()
    True
    """
    from matplotlib import colormaps
    from matplotlib.patches import Rectangle
    from matplotlib.ticker import PercentFormatter

    if not isinstance(diagnosis, Diagnosis):
        raise wrong_kind("plot.conflicts", "the result of diagnose", diagnosis)
    if not diagnosis.conflicts:
        return notice(ax, f"{diagnosis.status.capitalize()}. No conflict was found.")
    spec, entries = diagnosis.spec, diagnosis.entries
    shares = spec._subsets.matrix(diagnosis._shares)
    shown = np.sort(np.argsort(-shares.sum(axis=0).round(12), kind="stable")[:_MOST_VARIABLES])
    labels, shares = spec._labels.entry(tuple(shown.tolist())), shares[cells := np.ix_(shown, shown)]
    ax = square_axes(ax, labels)
    colours = colormaps["YlOrRd"].with_extremes(bad="white")
    heat = ax.imshow(np.where(shares > 0, shares, np.nan), colours, vmin=0, interpolation="nearest")
    ax.figure.colorbar(
        heat, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label="Share of the conflict", format=PercentFormatter(1)
    )
    frames = [
        ax.add_patch(
            Rectangle(
                (j - 0.5, i - 0.5),
                1,
                1,
                fill=False,
                edgecolor=BLUE,
                linewidth=2,
                label="enough to change alone",
            )
        )
        for i, j in np.argwhere(pair_mask(spec, entries["entry"][entries["alone"] == "yes"])[cells])
    ]
    if frames:
        legend(ax, frames[:1], drop=2)
    low, high = (ends.to_numpy()[cells] for ends in (spec.lower, spec.upper))
    write_numbers(ax, low, high, shares > 0.65 * shares.max())
    name_sides(ax, labels)
    part = f"\nThe {len(shown)} most involved of {spec.d:,} variables" if len(shown) < spec.d else ""
    ax.set_title(
        f"{counted(diagnosis.count, 'conflict')} in {counted(len(entries), 'entry', 'entries')}{part}"
    )
    return ax
