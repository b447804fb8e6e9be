"""From a file's bytes to the grid of each sheet."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from signature._base.arguments import within_limit
from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import MAX_UNPACKED_BYTES, note
from signature.files.reading._grid import Area, Grid
from signature.files.reading.binary._matlab import is_mat, mat_source
from signature.files.reading.binary._numpy_files import npy_source, npz_source
from signature.files.reading.binary._other_workbooks import OtherWorkbook
from signature.files.reading.binary._parquet import is_parquet, parquet_grid
from signature.files.reading.binary._variables import Variables
from signature.files.reading.binary._workbook import Workbook
from signature.files.reading.text._encoding import decoded
from signature.files.reading.text._text import grid_of_text

_SAVE_AS_TEXT = "Save the table as .xlsx or CSV."
_REFUSED = {
    rb"\x1f\x8b": f"compressed. {_SAVE_AS_TEXT}",
    rb"%PDF": f"a PDF. {_SAVE_AS_TEXT}",
    rb"\x80[\x02-\x05]": "a pickle, which could run code and is never opened. Save the table with to_csv, "
    "to_parquet or np.save.",
    rb"(?s)MATLAB .{117}(\x00\x02IM|\x02\x00MI)": "in MATLAB's version 7.3, which is not read. "
    "Save it with save(file, '-v7').",
    rb"\x89HDF\r\n": "in HDF5, which is not read. Save the table as CSV, parquet or a .mat file with '-v7'.",
    rb"ARROW1\x00\x00": "in Arrow's format, or Feather, which is not read. Save the table as parquet or CSV.",
}
_ZIP, _OLD_EXCEL, _NPY = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0", b"\x93NUMPY"
_BROKEN_ARCHIVE = "not a whole .xlsx, .xlsb or .ods workbook, or .npz file"


class _Source(Protocol):
    names: list[str]
    visible: list[str]
    """Those to look in, unless one is asked for."""

    def grid(self, name: str) -> Grid: ...


class _OneTable:
    def __init__(self, grid: Grid) -> None:
        self.names, self.visible, self._grid = [""], [""], grid

    def grid(self, name: str) -> Grid:
        return self._grid


@dataclass(frozen=True)
class Book:
    source: _Source
    sheets: list[str]
    """Those to look in: the one that was asked for, or all that are visible and that `save` did not add."""

    @staticmethod
    def of(content: bytes, sheet: str | int | None, encoding: str | None) -> Book:
        if (source := _binary_source(content)) is None:
            if sheet is not None:
                raise InvalidInputError(f"This is a text file, with no sheet {sheet!r}. Leave the sheet out.")
            return Book(_OneTable(grid_of_text(decoded(content, encoding))), [""])
        if sheet is not None and source.names == [""]:
            raise InvalidInputError(f"This file has one table, and no sheet {sheet!r}. Leave the sheet out.")
        if sheet is None:
            return Book(source, source.visible)
        if type(sheet) is int and 0 <= sheet < len(source.names):
            return Book(source, [source.names[sheet]])
        # Two variables may differ only in case, as two sheets may not.
        if sheet in source.names:
            return Book(source, [str(sheet)])
        if not (named := [name for name in source.names if name.casefold() == str(sheet).casefold()]):
            raise InvalidInputError(
                f"There is no sheet {sheet!r}. The sheets are {listing([repr(x) for x in source.names])}."
            )
        return Book(source, named)

    def preferring(self, name: str | None) -> Book:
        """Only the sheet of that name, if there is one among those to look in."""
        named = [sheet for sheet in self.sheets if sheet.casefold() == name]
        return Book(self.source, named) if named else self

    def grid(self, name: str) -> Grid:
        with _whole("not a whole file" if isinstance(self.source, Variables) else _BROKEN_ARCHIVE):
            return self.source.grid(name)

    def grids(self) -> Iterator[Grid]:
        """Those that hold anything, or one empty grid."""
        grids = (grid for grid in map(self.grid, self.sheets) if any(any(row.cells) for row in grid.rows))
        yield next(grids, Grid([], None))
        yield from grids

    def say_which(self, grid: Grid, others: str = "") -> None:
        if len(self.sheets) > 1:
            first = f", the first of {len(self.sheets)}" if grid.sheet == self.sheets[0] else ""
            note(f"Reading the sheet {grid.sheet!r}{first}. {others}Name another with sheet= (--sheet).")


def grid_of(content: bytes, sheet: str | int | None, encoding: str | None, area: Area | None = None) -> Grid:
    """One sheet, all of which must be readable. By default the first that holds anything."""
    return readable_grid(Book.of(content, sheet, encoding), area)


def readable_grid(book: Book, area: Area | None = None) -> Grid:
    book.say_which(grid := next(book.grids()))
    grid = grid if area is None else grid.within(area)
    grid.require_readable()
    return grid


def _binary_source(content: bytes) -> _Source | None:
    """None for text. The bytes decide, since a name may mislead and standard input has none."""
    for mark, kind_and_remedy in _REFUSED.items():
        if re.match(mark, content):
            raise InvalidInputError(f"This file is {kind_and_remedy}")
    if content.startswith(_ZIP):
        with _whole(_BROKEN_ARCHIVE):
            return _archived_source(content)
    if content.startswith(_OLD_EXCEL):
        with _whole("a damaged or password-protected Excel file"):
            return OtherWorkbook(content, None)
    if content.startswith(_NPY):
        with _whole("not a whole .npy file"):
            return npy_source(content)
    if is_parquet(content):
        with _whole("not a parquet file that can be read"):
            return _OneTable(parquet_grid(content))
    if is_mat(content):
        with _whole("not a whole .mat file"):
            return mat_source(content)
    return None


def _archived_source(content: bytes) -> _Source:
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked, parts = sum(item.file_size for item in archive.infolist()), set(archive.namelist())
    within_limit(unpacked, MAX_UNPACKED_BYTES, "The unpacked size of a file in bytes", "Use CSV.")
    if all(part.endswith(".npy") for part in parts):
        return npz_source(archive)
    is_other = {"xl/workbook.bin", "content.xml"} & parts
    return OtherWorkbook(content, archive) if is_other else Workbook(content, archive)


@contextmanager
def _whole(otherwise: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # The warnings of openpyxl are about styles and extensions, which do not bear on the values.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            yield
    except (InvalidInputError, Warning, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A broken file fails in whatever parser meets it, and Rust's panics.
        raise InvalidInputError(f"This is {otherwise} ({error}). Save it again, or as CSV.") from error
