"""One row for each entry: the range open to it, or how a repair changed it."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from signature._base.display import counted
from signature.copulas._copula import Copula
from signature.errors import InvalidInputError
from signature.files.drawing._canvas import (
    BLUE,
    INK,
    MOST_ROWS,
    ORANGE,
    SKY,
    TAU,
    Target,
    entry_text,
    family_note,
    legend,
    notice,
    rows,
    saying_if_stopped,
    wrong_kind,
)
from signature.files.drawing._range_matrix import range_matrix
from signature.questions._bounds import Bounds
from signature.questions._complete import Completion
from signature.questions._repair import Repair

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_IN_A_MATRIX = 30


@saying_if_stopped
def ranges(bounds: Bounds, completion: Completion | None = None, *, ax: Target = None) -> Axes:
    """Draw the interval that is open to each blank.

    Where the ends are not sharp, the attained interval lies within the proven one. More than 40 pairs are
    drawn in the cells of their matrix. Past 30 variables, only the 40 narrowest are drawn.

    Parameters
    ----------
    bounds : Bounds
    completion : Completion, optional
        Its value for each entry is marked.
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes

    See Also
    --------
    region : What blanks can be together.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> item = sg.bounds(sg.read_spec("examples/crypto.csv"))
    >>> ranges(item, ax=Figure()).has_data()
    True
    """
    if not isinstance(bounds, Bounds):
        raise wrong_kind("plot.ranges", "the result of bounds", bounds)
    if not isinstance(completion, Completion | None):
        raise wrong_kind("plot.ranges", "the result of complete as its completion", completion)
    if completion is not None and set(map(str, completion.spec.labels)) != set(map(str, bounds.spec.labels)):
        raise InvalidInputError("The completion has other variables than the bounds. Complete the same spec.")
    if completion is not None and completion.measure != bounds.measure:
        raise InvalidInputError(
            "The completion is in another measure than the bounds. Complete the same spec."
        )
    if (table := bounds.table).empty:
        return notice(ax, "No entry is open.")
    title = "Range of each entry" + family_note(bounds) if bounds.status == "attainable" else "Undecided"
    if len(table) > MOST_ROWS and bounds._ends.goals.pairs_only and bounds.spec.d <= _MOST_IN_A_MATRIX:
        (ax := range_matrix(bounds, completion, ax)).set_title(title)
        return ax
    if len(table) > MOST_ROWS:
        title += f": the {MOST_ROWS} narrowest of {len(table):,}"
        table = table.iloc[np.argsort((table["upper"] - table["lower"]).round(6), kind="stable")[:MOST_ROWS]]
    ax, places = rows(ax, [entry_text(entry) for entry in table["entry"]]), np.arange(len(table))

    layers = [("attainable", "", BLUE)]
    if not bounds.sharp:
        layers = [("not ruled out", "", SKY), ("attained", "attained_", BLUE)]
    keys: list[Artist] = []
    for name, prefix, colour in layers:
        low, high = (table[prefix + end].to_numpy(float) for end in ("lower", "upper"))
        if np.isnan(low).all():
            continue
        keys.append(ax.hlines(places, low, high, colour, label=name, linewidth=6, capstyle="butt"))
        if (forced := high - low < 0.01).any():  # These would have no length to see.
            ax.plot(low[forced], places[forced], "|", color=colour, markersize=9, markeredgewidth=2)
    if completion is not None:
        taus, at = completion.matrix.to_numpy(), completion.spec._labels.subset
        values = [
            taus[at(e)] if len(e) == 2 else float(cast(Copula, completion.copula).tau(*e))
            for e in table["entry"]
        ]
        keys += ax.plot(values, places, "o", color=ORANGE, mec=INK, mew=0.8, ms=7, label="completed")
    if len(keys) > 1 or not bounds.sharp:
        legend(ax, keys)
    measure = bounds.spec._measure
    ax.set(xlim=(measure.least - 0.03, 1.03), xlabel=measure.axis, title=title)
    return ax


@saying_if_stopped
def changes(repair: Repair, *, ax: Target = None) -> Axes:
    """Draw the 40 largest changes of a repair, each with its values before and after.

    Parameters
    ----------
    repair : Repair
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes

    See Also
    --------
    matrix : The repaired matrix.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> item = sg.nearest([[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]])
    >>> changes(item, ax=Figure()).has_data()
    True
    """
    if not isinstance(repair, Repair):
        raise wrong_kind("plot.changes", "the result of nearest", repair)
    if (table := repair.changes).empty:
        return notice(ax, "Nothing was changed.")
    shown = table.head(MOST_ROWS)
    ax, moves = rows(ax, [entry_text(entry) for entry in shown["entry"]]), shown["change"].to_numpy()
    ax.barh(range(len(shown)), moves, 0.65, color=[BLUE if move > 0 else ORANGE for move in moves])
    ax.axvline(0, color=INK, linewidth=0.8)
    reach = 1.05 * np.abs(moves).max()
    digits = max(3, 1 - int(np.floor(np.log10(reach))))
    for row, (old, new) in enumerate(zip(shown["given"], shown["repaired"], strict=True)):
        text = f"{old:z.{digits}f} → {new:z.{digits}f}"
        ax.text(1.02, row, text, transform=ax.get_yaxis_transform(), va="center", fontsize="small")
    title = counted(len(table), "change")
    ax.locator_params(axis="x", nbins=6)
    ax.set(
        xlim=(-reach, reach),
        xlabel=f"Change in {TAU if repair.spec._measure.is_tau else repair.spec._measure.title}",
    )
    ax.set_title(title if len(shown) == len(table) else f"The {len(shown)} largest of {title}")
    return ax
