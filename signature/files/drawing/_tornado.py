"""The entries that move a figure most."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from signature._base.arguments import whole_number
from signature._base.display import amount
from signature.files.drawing._canvas import (
    BLUE,
    INK,
    MOST_ROWS,
    ORANGE,
    Target,
    entry_text,
    legend,
    notice,
    rows,
    saying_if_stopped,
    wrong_kind,
)
from signature.risk._sensitivity import is_sensitivity
from signature.risk.extremes._bounds import STATISTICS
from signature.simulation._setup import NOTICEABLE_MISS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@saying_if_stopped
def tornado(table: pd.DataFrame, *, top: int = 15, ax: Target = None) -> Axes:
    """Draw how far the figure moves as each entry falls and rises, with two standard errors either side.

    Parameters
    ----------
    table : DataFrame
        From `risk.sensitivity`. Where a given entry's swing rests on its slope, the bars are hatched, and
        show the slope times the step.
    top : int
        How many rows to draw, up to 40.
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes

    See Also
    --------
    tails : The figure under several copulas.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from scipy.stats import expon
    >>> table = sg.risk.sensitivity([[1, 0.5], [0.5, 1]], expon(), n=10_000, rng=1)
    >>> tornado(table, ax=Figure()).has_data()
    True
    """
    from matplotlib.patches import Patch

    if not is_sensitivity(table):
        raise wrong_kind("plot.tornado", "the table of risk.sensitivity", table)
    shown, about = table.head(min(whole_number(top, "top", least=1), MOST_ROWS)), table.attrs
    if shown.empty:
        return notice(ax, "The table has no rows.")
    by_slope = (shown["basis"] == "slope").to_numpy()
    names = [
        f"{entry_text(row['entry'])}  ({'' if row['kind'] == 'given' else row['kind'] + ', '}"
        + (f"at {row['base']:z.2f})" if sloped else f"{row['down']:z.2f} to {row['up']:z.2f})")
        for (_, row), sloped in zip(shown.iterrows(), by_slope, strict=True)
    ]
    ax, places, handles = rows(ax, names, 0.28), np.arange(len(shown)), []
    for side, sign, colour in ("down", -1, BLUE), ("up", 1, ORANGE):
        move = sign * np.minimum(about["step"], 1 - sign * shown["base"].to_numpy())
        changes = np.where(by_slope, shown["slope"] * move, shown[f"change {side}"].fillna(0))
        errors = np.where(by_slope, shown["slope error"] * np.abs(move), shown[f"error {side}"].fillna(0))
        for bar, sloped in zip(ax.barh(places, changes, 0.66, color=colour), by_slope, strict=True):
            if sloped:
                bar.set(facecolor="white", edgecolor=colour, hatch="////")
        ax.errorbar(changes, places, xerr=2 * errors, fmt="none", color=INK, linewidth=0.8, capsize=2)
        handles.append(Patch(color=colour, label=f"entry {side}"))
    if by_slope.any():
        label = f"not moved: slope \u00d7 {about['step']:g}"
        handles.append(Patch(facecolor="white", edgecolor=INK, hatch="////", label=label))
    ax.axvline(0, color=INK, linewidth=0.8)
    nearest = "nearest " if about["miss"] > NOTICEABLE_MISS else ""
    part = f", {len(shown)} of {len(table):,}" if len(shown) < len(table) else ""
    ax.set(
        title=f"The entries that matter most{part} ({nearest}{about['copula']} copula)",
        xlabel=f"Change in the {STATISTICS[about['statistic']]} at {100 * about['p']:g}%, from "
        f"{amount(about['figure'])}, with two standard errors",
    )
    ax.xaxis.set_major_formatter("{x:,.10g}")
    legend(ax, handles)
    return ax
