"""Writing to a file whose kind follows from its name."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import FilePath
from signature.files.storage._document import as_document
from signature.files.writing._atomic import replacing, require_writable
from signature.files.writing._delimited import as_delimited, inert
from signature.files.writing._reports import report
from signature.files.writing._scenarios import delimited_parts, holds_scenarios
from signature.files.writing._sheets import first_sheet, further_sheets
from signature.files.writing._workbook import Sheet, write_workbook
from signature.spec.certificates._inequality import Inequality

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")


def suffix_of(path: FilePath, choices: tuple[str, ...] = TABLE_SUFFIXES) -> str:
    suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else ""
    if suffix not in choices:
        raise InvalidInputError(
            f"Cannot tell what kind of file {path} is. Its name may end in {listing(choices)}."
        )
    return suffix


def save(item: Any, path: FilePath) -> None:
    """Write a result, a Spec, a Signature, a copula, a Kendall matrix or scenarios.

    The file is either whole or untouched, and is never the one that the values were read from.

    Parameters
    ----------
    item : object
    path : str or Path
        ``.json`` keeps everything exactly, for `load`. ``.csv`` and ``.tsv`` hold the matrix. ``.xlsx`` also
        marks the cells that were filled in, changed or in conflict, lists them and the options on further
        sheets, and keeps the copula that proves the matrix attainable. `read_spec` reads each of them.

    Returns
    -------
    None
        The file is written whole or not at all.

    See Also
    --------
    read_spec : Reads the matrix back.
    load : Reads JSON back, exactly.

    Examples
    --------
    >>> path = folder / "completed.xlsx"
    >>> save(sg.complete(sg.read_spec("examples/crypto.csv")), path)
    >>> sg.check(sg.read_spec(path)).status
    'attainable'
    """
    suffix = suffix_of(path)
    require_writable(path, *getattr(getattr(item, "spec", item), "_origins", ()))
    if isinstance(item, Inequality):
        raise InvalidInputError("An inequality is saved with the result that it belongs to. Save that.")
    with replacing(path) as stream:
        if suffix == ".xlsx":
            write_workbook([_as_cells(sheet) for sheet in [first_sheet(item), *further_sheets(item)]], stream)
        elif suffix == ".json":
            stream.write(as_document(report(item)).encode())
        else:
            mark = "," if suffix == ".csv" else "\t"
            parts = (
                delimited_parts(item, mark)
                if holds_scenarios(item)
                else [as_delimited(first_sheet(item).rows, mark)]
            )
            for number, text in enumerate(parts):
                # Excel needs the mark to recognise UTF-8.
                stream.write(text.encode("utf-8" if number or text.isascii() else "utf-8-sig"))


def _as_cells(sheet: Sheet) -> Sheet:
    def held(cell: Any) -> Any:
        if isinstance(cell, str):
            return inert(cell) if cell.startswith("'") else cell
        # A spreadsheet keeps 15 digits of a number, and an inequality can need more.
        fits = cell is None or isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 1e15)
        return cell if fits else str(cell)

    return replace(sheet, rows=[[held(cell) for cell in row] for row in sheet.rows])
