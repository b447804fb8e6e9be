"""From the values of a sheet to text."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from signature._base.arguments import within_limit
from signature.files.reading._cell_text import is_no_tau, tidy

MOST_CELLS = 1 << 25


def require_cell_count(count: int) -> None:
    within_limit(count, MOST_CELLS, "The number of cells in a sheet", "Clear the unused ones, or use CSV.")


def as_text(value: Any) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like thousands.
        text = str(int(value)) if value.is_integer() else repr(value)
        return text + "0" if text[-4:-3] == "." and "e" not in text and abs(value) > 1 else text
    return "" if value is None else tidy(str(value))


def spread_merged_cells(rows: list[list[str]], areas: Iterable[Any] | None) -> None:
    """A tau holds for its whole block, and a label for each of its rows. A wide title stays one cell."""
    covered = 0
    for (top, left), (bottom, right) in areas or ():
        text = "".join(rows[top][left : left + 1]) if top < len(rows) else ""
        if text and left <= right and (left == right or not is_no_tau(text)):
            require_cell_count(covered := covered + max(bottom - top + 1, 0) * max(right - left + 1, 0))
            # A sheet ends with its last value, and a block may reach further down.
            rows.extend([] for _ in range(0 if is_no_tau(text) else bottom + 1 - len(rows)))
            for row in rows[top : bottom + 1]:
                row.extend([""] * (right + 1 - len(row)))
                row[left : right + 1] = [text] * (right - left + 1)
