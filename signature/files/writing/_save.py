"""Writing to a file whose kind follows from its name."""

from __future__ import annotations

import codecs
import io
import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from signature._base.display import Displayed
from signature._base.from_polars import matrix_from_polars
from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._provenance import Provenance
from signature.files._source import FilePath
from signature.files.storage._document import as_document
from signature.files.storage._evidence import EVIDENCE_SHEET, evidence_rows
from signature.files.writing._about import about_fields, about_sheet
from signature.files.writing._atomic import replacing, require_writable
from signature.files.writing._delimited import as_delimited, inert
from signature.files.writing._parquet import write_parquet
from signature.files.writing._scenarios import delimited_bytes, holds_scenarios
from signature.files.writing._workbook import Sheet, write_workbook
from signature.files.writing.kinds import kind_of
from signature.simulation._reordered import Reordered
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._inequality import Inequality

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
SCENARIO_SUFFIXES = (*TABLE_SUFFIXES, ".parquet")


def suffix_of(path: FilePath, choices: tuple[str, ...] = TABLE_SUFFIXES) -> str:
    suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else ""
    if suffix not in choices:
        raise InvalidInputError(
            f"Cannot tell what kind of file {path} is. Its name may end in {listing(choices)}."
        )
    return suffix


def save(item: Any, path: FilePath) -> None:
    """Write a result, a Spec, a Signature, a copula, a matrix or scenarios.

    The file is either whole or untouched, and is never the one that the values were read from.

    Parameters
    ----------
    item : object
        A frame from this library is saved in the measure that it remembers. Any other matrix is saved with
        no claim; to state its measure, save ``Spec.from_matrix(matrix, measure=...)``.
    path : str or Path
        ``.json`` keeps everything exactly, for `load`. ``.csv`` and ``.tsv`` hold the matrix. ``.xlsx`` also
        marks the cells that were filled in, changed or in conflict, lists them and the options on further
        sheets, and keeps the copula that proves the matrix attainable. `read_spec` reads each of them.
        A result's JSON and workbook record the versions, options, seed and work that repeat it. A CSV file
        cannot, so saving a result that a limit stopped gives a warning.
        Scenarios may also go to ``.parquet``, which keeps their types and `attrs`.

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
    item = matrix_from_polars(item)
    write(item, path, Provenance.of(item))


def write(item: Any, path: FilePath, run: Provenance) -> None:
    rows = item.frame if isinstance(item, Reordered) else item if holds_scenarios(item) else None
    suffix = suffix_of(path, TABLE_SUFFIXES if rows is None else SCENARIO_SUFFIXES)
    require_writable(path, *getattr(getattr(item, "spec", item), "_origins", ()))
    if isinstance(item, Inequality):
        raise InvalidInputError("An inequality is saved with the result that it belongs to. Save that.")
    if isinstance(item, Spec):
        # A value outside the scale would not load again.
        as_spec(item)
    with replacing(path) as stream:
        if suffix == ".xlsx":
            write_workbook([_as_cells(sheet) for sheet in _sheets(item, run)], stream)
        elif suffix == ".json":
            stream.write(as_document(report(item, run)).encode())
        elif rows is not None and suffix == ".parquet":
            write_parquet(rows, stream)
        else:
            mark = "," if suffix == ".csv" else "\t"
            parts = (
                delimited_bytes(rows, mark)
                if rows is not None
                else [as_delimited(kind_of(item).sheet(item).rows, mark).encode()]
            )
            for number, text in enumerate(parts):
                # Excel needs the mark to recognise UTF-8.
                stream.write(text if number or text.isascii() else codecs.BOM_UTF8 + text)
    if run.timed_out and suffix in (".csv", ".tsv"):
        warnings.warn(
            f"{run.notice} {Path(path).name} does not record that, as .xlsx and .json do.", stacklevel=3
        )


def workbook_bytes(item: Any) -> bytes:
    write_workbook([_as_cells(sheet) for sheet in _sheets(item, Provenance.of(item))], stream := io.BytesIO())
    return stream.getvalue()


def report(item: Any, run: Provenance) -> dict[str, Any]:
    """An object that is stored whole has a "kind". Anything else is a result, and says how it was reached."""
    fields = kind_of(item).report(item)
    return fields if "kind" in fields else fields | about_fields(item, run)


def _sheets(item: Any, run: Provenance) -> list[Sheet]:
    kind = kind_of(item)
    first, (more, notes) = kind.sheet(item), kind.more(item)
    sheets = [first, *more]
    if isinstance(item, Displayed) or any(notes.values()):
        sheets.append(about_sheet(item, run, notes, sheets))
    if (copula := kind.evidence(item)) is not None:
        sheets.append(Sheet(EVIDENCE_SHEET, evidence_rows(copula), frozen=None, hidden=True))
    return sheets


def _as_cells(sheet: Sheet) -> Sheet:
    def held(cell: Any) -> Any:
        if isinstance(cell, str):
            return inert(cell) if cell.startswith("'") else cell
        # A spreadsheet keeps 15 digits of a number, and an inequality can need more.
        fits = cell is None or isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 1e15)
        return cell if fits else str(cell)

    return replace(sheet, rows=[[held(cell) for cell in row] for row in sheet.rows])
