"""Reading a Kendall matrix from a file."""

from __future__ import annotations

import os
import re

import numpy as np
import pandas as pd

from signature._base.labels import Labels, entry_name
from signature.errors import InvalidInputError
from signature.files._source import FilePath, naming, note, read_bytes
from signature.files.reading._grid import Grid, grid_of
from signature.files.reading._layout import Layout, cell_value, labelled_layout, positional_layout
from signature.files.reading._long_form import long_form
from signature.files.storage._document import document_of, is_document, spec_in
from signature.spec._spec import Spec


def read_spec(path: FilePath, sheet: str | int | None = None, *, encoding: str | None = None) -> Spec:
    """Read a Kendall matrix, or a list of entries, from a CSV, TSV, xlsx or JSON file.

    The encoding, delimiter, decimal mark and layout are read from the file. Where they can be read in two
    ways, the error names the cell.

    Parameters
    ----------
    path : str or Path
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0. By default the first that holds anything.
    encoding : str, optional
        For text that is neither Unicode nor Windows-1252.

    Examples
    --------
    >>> read_spec("examples/crypto.csv")
    Spec(4 variables: 4 numbers, 0 ranges, 2 blank pairs)
    """
    with naming(path):
        content = read_bytes(path)
        if is_document(content):
            spec = spec_in(document_of(content))
        else:
            grid = grid_of(content, sheet, encoding)
            spec = long_form(grid) or _from_layout(_layout(grid))
    spec._origin = os.path.abspath(path)
    return spec


def read_table(path: FilePath, encoding: str | None = None) -> pd.DataFrame:
    """A square table of any numbers, such as weights or a mask."""
    with naming(path):
        return _frame(_layout(grid_of(read_bytes(path), None, encoding)))


def _layout(grid: Grid) -> Layout:
    layout = labelled_layout(grid) or positional_layout(grid)
    for title in layout.set_aside:
        note(f"The column {title!r} holds text, and is set aside.")
    return layout


def _frame(layout: Layout) -> pd.DataFrame:
    labels = Labels(layout.labels)
    cells = np.full((len(labels),) * 2, None)
    for i, row in enumerate(layout.rows):
        for j, column in enumerate(layout.columns):
            if row is not None and column is not None and row.at(column):
                try:
                    cells[i, j] = cell_value(row, column)
                except InvalidInputError:
                    cell_value(row, column, about=f", for {entry_name(labels.entry((i, j)))}")
    return labels.frame(cells)


def _from_layout(layout: Layout) -> Spec:
    try:
        return Spec.from_matrix(_frame(layout))
    except InvalidInputError as error:
        message = str(error)
        # The checks of a matrix know its labels. The file knows its cells.
        names = [str(label) for label in layout.labels]
        for first, second in dict.fromkeys(re.findall(r"tau\((.*?), (.*?)\) (?:is|has)", message)):
            if first in names and second in names:
                row, column = layout.rows[names.index(first)], layout.columns[names.index(second)]
                if row is not None and column is not None:
                    name = f"tau({first}, {second})"
                    message = message.replace(name, f"{name} in cell {row.address(column)}")
        raise type(error)(message) from None
