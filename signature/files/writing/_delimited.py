"""Rows of cells as CSV or TSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from typing import Any

from signature.files.reading._cell_text import FORMULA_STARTS


def as_delimited(rows: Iterable[Iterable[Any]], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return text.getvalue()


def inert(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a label as a formula. Reading drops it."""
    return (
        f"'{cell}" if isinstance(cell, str) and cell.lstrip("'").lstrip().startswith(FORMULA_STARTS) else cell
    )
