"""Reading observations from a file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from signature._base.labels import Labels
from signature.errors import InvalidInputError
from signature.files._grid import FilePath, read_grid

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True, eq=False)
class Observations:
    frame: pd.DataFrame
    notes: list[str]
    """What was set aside, for the user to see."""


def read_observations(path: FilePath, columns: Sequence[str] | None = None) -> Observations:
    grid = read_grid(path)
    if not grid:
        raise InvalidInputError("There is no data. Give a row of labels, then one row for each observation.")
    header, *rows = grid
    labels, notes, data = Labels(header), [], {}
    for position in range(len(header)) if columns is None else labels.positions(columns):
        name, cells = header[position], [row[position] for row in rows]
        if columns is None and all(_DATE.fullmatch(cell) for cell in cells):
            notes.append(f"The column {name!r} holds dates, and is set aside.")
            continue
        try:
            data[name] = np.array([np.nan if cell in ("", "NA") else float(cell) for cell in cells])
        except ValueError as error:
            raise InvalidInputError(f"Column {name!r}: {error}. Choose others with --columns.") from None
    return Observations(pd.DataFrame(data), notes)
