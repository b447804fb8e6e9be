"""Reading observations from a file."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial

import pandas as pd

from signature._base.arguments import one_of
from signature.files._source import FilePath, naming, read_bytes
from signature.files.reading._grid import Area
from signature.files.reading._observations import is_observed, sample_in
from signature.files.reading._tables import read_first
from signature.files.reading.matrices._values import DASHES


def read_data(
    path: FilePath,
    sheet: str | int | None = None,
    *,
    columns: Sequence[Hashable] | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    cells: str | None = None,
    dash: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a sample, with one row for each observation, from a text file or a workbook.

    Columns of dates or of text, a first column without a title, and a row of totals are set aside with a
    `ReadingWarning`.

    Parameters
    ----------
    path : str or Path
    sheet : str or int, optional
        As in `read_spec`.
    columns : list of labels, optional
        The columns to read. By default all.
    header : bool, optional
        Whether the first row holds labels. Needed only where it holds numbers that could be either.
    decimal : {".", ","}, optional
        Needed only where every number could be read either way, as 1,234 can.
    cells, dash, encoding : str, optional
        As in `read_spec`.

    Returns
    -------
    DataFrame
        Of floats, with NaN for a gap.

    See Also
    --------
    estimate : The signature of the sample.
    read_spec : Reads a matrix.

    Examples
    --------
    >>> path = folder / "claims.csv"
    >>> _ = path.write_text("fire;storm\\n1,5;2\\n0,25;4\\n")
    >>> read_data(path).to_dict("list")
    {'fire': [1.5, 0.25], 'storm': [2.0, 4.0]}
    """
    if decimal is not None:
        one_of(decimal, "decimal", (".", ","))
    if dash is not None:
        one_of(dash, "dash", DASHES)
    area, read = (
        None if cells is None else Area.named(cells),
        partial(sample_in, columns=columns, header=header, decimal=decimal, dash=dash),
    )
    with naming(path):
        return read_first(read_bytes(path), sheet, encoding, area, read, is_observed)
