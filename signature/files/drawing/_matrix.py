"""A matrix as a heat map."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from signature._base.arrays import Flags, Floats
from signature._base.display import counted
from signature._base.labels import Entry
from signature.extremal._concordances import Concordances
from signature.files._marks import MARKS, pair_mask
from signature.files.drawing._canvas import (
    GREY,
    INK,
    SKY,
    Target,
    axes,
    family_note,
    legend,
    lettered,
    saying_if_stopped,
)
from signature.questions._check import Verdict
from signature.questions._complete import Completion
from signature.questions._repair import Repair
from signature.spec._measure import KENDALL
from signature.spec._spec import Spec, as_spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A cell of two kinds shows the later one. A blank is clear, and the hatching behind it shows.
_KINDS = {"given": "#EEEEEE", "blank": "none", "range": SKY} | {k: f"#{x}" for k, x in MARKS.items()}
_HATCHING: dict[str, Any] = {"hatch": "////", "edgecolor": "#BBBBBB", "linewidth": 0}
_MOST_WITH_NUMBERS = 14
_MOST_TICKS = 50


@saying_if_stopped
def matrix(item: Any, *, ax: Target = None) -> Axes:
    """Draw a matrix, and where each cell came from.

    Colour stands for the value, or the middle of a range. Unless every cell was simply given, the triangle
    below the diagonal shows instead which are blank, a range, filled in, changed or in conflict.

    Parameters
    ----------
    item : square array, DataFrame, Spec, Verdict, Completion, Repair, Signature or Copula
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes

    See Also
    --------
    ranges : What else the blanks could be.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> item = sg.complete(sg.read_spec("examples/crypto.csv"))
    >>> matrix(item, ax=Figure()).has_data()
    True
    """
    from matplotlib import colormaps
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Patch, Rectangle

    labels, low, high, kinds, title = _contents(item)
    d, below = len(labels), np.tri(len(labels), k=-1, dtype=bool)
    ax = square_axes(ax, labels)

    codes = np.zeros((d, d), int)
    for kind, cells in kinds.items():
        codes[cells] = list(_KINDS).index(kind)
    marked = below & codes[below].any()
    ax.add_patch(Rectangle((-0.5, -0.5), d, d, facecolor="white", zorder=-1, **_HATCHING))
    # Purple and green, because blue, yellow and red are the marks of a workbook.
    taus = np.where(marked, np.nan, (low + high) / 2)
    heat = ax.imshow(taus, colormaps["PRGn"], vmin=-1, vmax=1, interpolation="nearest")
    ax.figure.colorbar(
        heat,
        cax=ax.inset_axes((1.03, 0, 0.04, 1)),
        label=getattr(getattr(item, "spec", item), "_measure", KENDALL).axis,
        ticks=np.linspace(-1, 1, 5),
    )
    if marked.any():
        colours = np.array([to_rgba(colour) for colour in _KINDS.values()])
        ax.imshow(colours[codes] * marked[..., None], interpolation="nearest")
        keys = [
            Patch(facecolor=colour, label=kind, **(_HATCHING if kind == "blank" else {}))
            for code, (kind, colour) in enumerate(_KINDS.items())
            if code in codes[below]
        ]
        legend(ax, keys, drop=2, title="Below the diagonal")
    if d <= _MOST_WITH_NUMBERS:
        write_numbers(ax, low, high, np.abs(taus) > 0.65)
    elif "in conflict" in kinds:
        # A few cells among thousands would be missed.
        for i, j in np.argwhere(kinds["in conflict"] & below):
            ax.add_patch(Rectangle((j - 0.5, i - 0.5), 1, 1, fill=False, edgecolor=INK, linewidth=0.8))
    name_sides(ax, labels)
    ax.set_title(title)
    return ax


def _contents(item: Any) -> tuple[Entry, Floats, Floats, dict[str, Flags], str]:
    """The labels, both ends of each cell, the cells of each kind, and a title."""
    if isinstance(item, Concordances):
        taus = item.kendall_matrix().to_numpy(float)
        return item.labels, taus, taus, {"blank": np.isnan(taus)}, ""
    spec: Spec = item.spec if isinstance(item, Verdict | Completion | Repair) else as_spec(item)
    low, high = spec.lower.to_numpy(float), spec.upper.to_numpy(float)
    kinds, title = {"blank": np.isnan(low), "range": low < high}, ""
    if isinstance(item, Completion | Repair):
        low = high = item.matrix.to_numpy(float)
        kinds, title = {"filled in": spec._open_pairs()}, "Completed"
    if isinstance(item, Repair):
        kinds["changed"] = pair_mask(spec, changed := item.changes["entry"])
        title = f"Repaired with {counted(len(changed), 'change')}" if len(changed) else "Nothing was changed"
    if isinstance(item, Verdict):
        kinds["in conflict"] = pair_mask(spec, item.conflict["entry"])
        title = item.status.capitalize() + family_note(item)
    if larger := spec._given - len(spec._subsets.pair_rows):
        title = f"{title}\n{counted(larger, 'larger entry', 'larger entries')} not shown".strip()
    return spec.labels, low, high, kinds, title


def write_numbers(ax: Axes, low: Floats, high: Floats, dark: Flags) -> None:
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    points = 0.8 * min(box.width, box.height) * 72 / ax.figure.dpi / len(low)
    size = min(10, points / 3.1)
    if size < 4.5:
        return
    for i, j in np.argwhere(~np.isnan(low)):
        ends = dict.fromkeys([low[i, j], high[i, j]])
        text = "1" if i == j else "\nto ".join(f"{end:z.2f}" for end in ends)
        style: dict[str, Any] = {"color": "white" if dark[i, j] else INK, "ha": "center", "va": "center"}
        ax.text(j, i, text, fontsize=size * (1 if len(ends) == 1 else 0.8), in_layout=False, **style)


def square_axes(ax: Target, labels: Entry) -> Axes:
    side, margin = min(max(2.4, 0.48 * len(labels)), 7.0), 0.07 * max(len(lettered(x)) for x in labels)
    return axes(ax, (side + margin + 1.7, side + 0.7 * margin + 1.2))


def name_sides(ax: Axes, labels: Entry) -> None:
    d, names = len(labels), [lettered(label) for label in labels]
    ticks = range(0, d, math.ceil(d / _MOST_TICKS))
    shown, size = [names[k] for k in ticks], "small" if len(ticks) <= 30 else "x-small"
    upright = max(map(len, shown)) * max(len(ticks), 6) <= (30 if d <= 8 else 60)
    ax.xaxis.tick_top()
    ax.set_xticks(ticks, shown, fontsize=size, rotation=0 if upright else 90)
    ax.set_yticks(ticks, shown, fontsize=size)
    ax.tick_params(length=0 if len(ticks) == d else 2)
    ax.grid(False)
    ax.spines[:].set_color(GREY)
