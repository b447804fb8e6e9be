"""Reading a Kendall matrix from a file."""

from __future__ import annotations

import re
from collections.abc import Hashable

import pandas as pd

from signature.errors import InvalidInputError
from signature.files._grid import FilePath, naming, read_grid
from signature.spec._cells import require_variable_count
from signature.spec._spec import Spec

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RANGE = re.compile(rf"[\[(]\s*({_NUMBER})\s*,\s*({_NUMBER})\s*[\])]")


def read_spec(path: FilePath) -> Spec:
    """Read a Kendall matrix from a CSV file with labels in its first row and column.

    An empty cell is unknown, and ``"[0.1, 0.3]"`` is a range.
    """
    with naming(path):
        return Spec.from_matrix(read_table(path))


def read_table(path: FilePath) -> pd.DataFrame:
    """The cells of a labelled square table. Text that is no number stays text, for the caller to refuse."""
    grid = read_grid(path)
    if len(grid) < 2:
        raise InvalidInputError("There is no matrix. Give a row of labels, then one row for each variable.")
    header, *rows = grid
    require_variable_count(len(rows))
    for row in rows:
        if len(row) != len(header):
            raise InvalidInputError(
                f"The row {row[0]!r} has {len(row)} cells and the header has {len(header)}. Make them equal."
            )
    return pd.DataFrame(
        [[_value(cell) for cell in row[1:]] for row in rows],
        index=_labels([row[0] for row in rows]),
        columns=_labels(header[1:]),
        dtype=object,
    )


def _value(cell: str) -> object:
    if re.fullmatch(_NUMBER, cell):
        return float(cell)
    if ends := _RANGE.fullmatch(cell):
        return float(ends[1]), float(ends[2])
    return cell or None


def _labels(cells: list[str]) -> list[Hashable]:
    whole = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", cell) for cell in cells)
    return [int(cell) if whole else cell or None for cell in cells]
