"""Estimates with their confidence intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from signature.files.drawing._canvas import BLUE, GREY, INK, MOST_ROWS, Target, entry_text, notice, rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def intervals(table: pd.DataFrame, title: str, axis: str, ax: Target) -> Axes:
    """The columns are the entry, its estimate and its two ends. Of many entries, the strongest are drawn."""
    if table.empty:
        return notice(ax, "There is no pair to estimate.")
    if len(table) > MOST_ROWS:
        title += f"\nThe {MOST_ROWS} furthest from 0, of {len(table):,} entries"
        table = table.iloc[np.argsort(-table.iloc[:, 1].abs().to_numpy(), kind="stable")[:MOST_ROWS]]
    table = table.sort_values(table.columns[1], ascending=False, kind="stable")
    ax, places = rows(ax, [entry_text(entry) for entry in table["entry"]]), np.arange(len(table))
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(places, table["lower"], table["upper"], color=BLUE, linewidth=2.5)
    ax.plot(table.iloc[:, 1], places, "o", color=INK, markersize=4)
    ax.set_xlabel(axis)
    ax.set_title(title, fontsize="medium")
    return ax
