"""Reading workbooks, through openpyxl."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from typing import Any

from signature._base.arguments import within_limit
from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import MAX_FILE_BYTES, note
from signature.files.reading._cell_text import is_no_tau
from signature.files.storage._evidence import EVIDENCE_SHEET

_MOST_CELLS = 1 << 25


def sheet_rows(content: bytes, sheet: str | int | None) -> tuple[str, list[list[str]], list[str]]:
    """The name of one sheet, and its cells as text; by default, of the first that holds anything."""
    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist())
        within_limit(unpacked, 4 * MAX_FILE_BYTES, "The unpacked size of a workbook in bytes", "Use CSV.")
        with warnings.catch_warnings():
            # They are about styles and extensions, which do not bear on the values.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            return _read(content, sheet)
    except (InvalidInputError, Warning):
        raise
    except Exception as error:  # A broken archive fails in whatever parser meets it first.
        raise InvalidInputError(
            f"This is not a whole .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from error


def _read(content: bytes, wanted: str | int | None) -> tuple[str, list[list[str]], list[str]]:
    from openpyxl import load_workbook

    values, formulas = (
        load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
    )
    names = [sheet.title for sheet in values.worksheets]
    if wanted is None:
        candidates = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    elif type(wanted) is int and 0 <= wanted < len(names):
        candidates = [names[wanted]]
    elif not (candidates := [name for name in names if name.casefold() == str(wanted).casefold()]):
        raise InvalidInputError(
            f"There is no sheet {wanted!r}. The sheets are {listing([repr(x) for x in names])}."
        )
    for name in candidates:
        if any(map(any, rows := _texts(values[name], formulas[name]))):
            if len(candidates) > 1 and values.properties.creator != "signature":
                note(
                    f"Reading the sheet {name!r}, the first of {len(candidates)}. "
                    "Name another with sheet= (--sheet)."
                )
            kept = (
                values[EVIDENCE_SHEET].iter_rows(max_col=1, values_only=True)
                if EVIDENCE_SHEET in names
                else []
            )
            return name, rows, [str(cell) for (cell,) in kept]
    return "", [], []


def _texts(values: Any, formulas: Any) -> list[list[str]]:
    # The stored dimensions are often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows, count = [], 0
    for shown, typed in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for result, cell in zip(shown, typed, strict=True):
            if result.value is None and cell.data_type == "f" and result.data_type == "n":
                raise InvalidInputError(
                    f"Cell {cell.coordinate} holds a formula that was never calculated. Open the workbook "
                    "in a spreadsheet program and save it."
                )
        rows.append([_text(cell.value) for cell in shown])
        count += len(shown)
        within_limit(
            count, _MOST_CELLS, "The number of cells in a sheet", "Clear the unused ones, or use CSV."
        )
    _spread_merged_cells(values, rows)
    return rows


def _spread_merged_cells(sheet: Any, rows: list[list[str]]) -> None:
    """A tau holds for its whole block, and a label for each of its rows. A wide title stays one cell."""
    from openpyxl.utils import range_boundaries

    # A sheet that is read as a stream does not list its merged cells.
    with sheet._get_source() as source:
        areas = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read())
    for area in areas:
        left, top, right, bottom = range_boundaries(area.decode())
        text = "".join(rows[top - 1][left - 1 : left]) if top <= len(rows) else ""
        if text and (left == right or not is_no_tau(text)):
            for row in rows[top - 1 : bottom]:
                row.extend([""] * (right - len(row)))
                row[left - 1 : right] = [text] * (right - left + 1)


def _text(value: Any) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like thousands.
        text = str(int(value)) if value.is_integer() else repr(value)
        return text + "0" if text[-4:-3] == "." and "e" not in text and abs(value) > 1 else text
    return "" if value is None else str(value)
