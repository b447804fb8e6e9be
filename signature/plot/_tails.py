"""The tail of a sum under several copulas, and the range of a capital figure."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

from signature.plot._canvas import (
    BLUE,
    FAINT,
    GREY,
    INK,
    ORANGE,
    SKY,
    VERMILION,
    Target,
    axes,
    legend,
    lettered,
    rows,
    wrong_kind,
)
from signature.risk._aggregate import Aggregate
from signature.risk._capital import Capital

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def tails(found: Aggregate, *, ax: Target = None) -> Axes:
    """Draw the VaR of the sum against its return period, for each copula.

    Parameters
    ----------
    found : Aggregate
        Its own level is marked, with two standard errors either side.
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes

    See Also
    --------
    matrix : The matrix that the copulas share.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from scipy.stats import expon
    >>> item = sg.risk.aggregate([[1, 0.5], [0.5, 1]], expon(), n=10_000, rng=1)
    >>> tails(item, ax=Figure()).has_data()
    True
    """
    if not isinstance(found, Aggregate):
        raise wrong_kind("plot.tails", "the result of risk.aggregate", found)
    ax, period, lines = axes(ax, (6.5, 4.4)), 1 / (1 - found.p), []
    for (name, curve), colour in zip(
        found._curves.items(), cycle([BLUE, VERMILION, ORANGE, SKY, INK]), strict=False
    ):
        style = "--" if name == "singular" else "-"
        lines += ax.plot(1 / (1 - curve.index), curve, style, color=colour, label=lettered(name))
        value, error = (found.table[column][str(name)] for column in ("VaR", "VaR error"))
        ax.errorbar(period, value, 2 * error, fmt="o", color=colour, markersize=4, capsize=3)
    ax.axvline(period, color=GREY, linewidth=0.8, zorder=0)
    ax.set(xscale="log", xlabel="One scenario in", ylabel="VaR of the sum", title="One matrix, several tails")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:,g}")
    ax.set_xticks(
        [
            x
            for k in range(7)
            for x in (10**k, 2 * 10**k, 5 * 10**k)
            if ax.get_xlim()[0] <= x <= ax.get_xlim()[1]
        ]
    )
    ax.minorticks_off()
    ax.grid(color=FAINT)
    ax.spines[["top", "right"]].set_visible(False)
    legend(ax, lines)
    return ax


def capital_bars(found: Capital, ax: Target) -> Axes:
    ends = (
        {"Capital": found.lower}
        if found.lower == found.upper
        else {"Least": found.lower, "Greatest": found.upper}
    )
    bars = ends | {"Sum of the charges": float(found.charges.abs().sum())}
    ax = rows(ax, list(bars), 0.35)
    drawn = ax.barh(range(len(bars)), list(bars.values()), 0.6, color=[BLUE] * len(ends) + [GREY])
    ax.bar_label(drawn, fmt="{:,.5g}", padding=3)
    ax.margins(x=0.15)
    ax.set_title("Capital by the standard formula")
    return ax
