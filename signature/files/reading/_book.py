"""From a file's bytes to the grid of each sheet."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from signature._base.arguments import within_limit
from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import MAX_FILE_BYTES, note
from signature.files.reading._encoding import decoded
from signature.files.reading._grid import Area, Grid
from signature.files.reading._other_workbooks import OtherWorkbook
from signature.files.reading._text import grid_of_text
from signature.files.reading._workbook import Workbook

_OTHER_FORMATS = {b"\x1f\x8b": "compressed", b"%PDF": "a PDF"}
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class _Source(Protocol):
    names: list[str]
    visible: list[str]
    is_ours: bool

    def grid(self, name: str) -> Grid: ...


class _Text:
    def __init__(self, content: bytes, encoding: str | None) -> None:
        self.names, self.visible, self.is_ours = [""], [""], False
        self._grid = grid_of_text(decoded(content, encoding))

    def grid(self, name: str) -> Grid:
        return self._grid


@dataclass(frozen=True)
class Book:
    source: _Source
    sheets: list[str]
    """Those to look in: the one that was asked for, or all that are visible."""

    @staticmethod
    def of(content: bytes, sheet: str | int | None, encoding: str | None) -> Book:
        for magic, kind in _OTHER_FORMATS.items():
            if content.startswith(magic):
                raise InvalidInputError(f"This file is {kind}. Save the table as .xlsx or CSV.")
        if not content.startswith((_ZIP, _OLD_EXCEL)):
            if sheet is not None:
                raise InvalidInputError(f"This is a text file, with no sheet {sheet!r}. Leave the sheet out.")
            return Book(_Text(content, encoding), [""])
        with _whole(content.startswith(_OLD_EXCEL)):
            source = _workbook(content)
        if sheet is None:
            return Book(source, source.visible)
        if type(sheet) is int and 0 <= sheet < len(source.names):
            return Book(source, [source.names[sheet]])
        if not (named := [name for name in source.names if name.casefold() == str(sheet).casefold()]):
            raise InvalidInputError(
                f"There is no sheet {sheet!r}. The sheets are {listing([repr(x) for x in source.names])}."
            )
        return Book(source, named)

    def grid(self, name: str) -> Grid:
        with _whole(old=False):
            return self.source.grid(name)

    def grids(self) -> Iterator[Grid]:
        """Those that hold anything, or one empty grid."""
        grids = (grid for grid in map(self.grid, self.sheets) if any(any(row.cells) for row in grid.rows))
        yield next(grids, Grid([], None))
        yield from grids

    def say_which(self, grid: Grid, others: str = "") -> None:
        if len(self.sheets) > 1 and not self.source.is_ours:
            first = f", the first of {len(self.sheets)}" if grid.sheet == self.sheets[0] else ""
            note(f"Reading the sheet {grid.sheet!r}{first}. {others}Name another with sheet= (--sheet).")


def grid_of(content: bytes, sheet: str | int | None, encoding: str | None, area: Area | None = None) -> Grid:
    """One sheet, all of which must be readable. By default the first that holds anything."""
    book = Book.of(content, sheet, encoding)
    book.say_which(grid := next(book.grids()))
    grid = grid if area is None else grid.within(area)
    grid.require_calculated()
    return grid


def _workbook(content: bytes) -> _Source:
    if content.startswith(_OLD_EXCEL):
        return OtherWorkbook(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(item.file_size for item in archive.infolist())
    within_limit(unpacked, 4 * MAX_FILE_BYTES, "The unpacked size of a workbook in bytes", "Use CSV.")
    is_other = {"xl/workbook.bin", "content.xml"} & set(archive.namelist())
    return OtherWorkbook(content) if is_other else Workbook(content, archive)


@contextmanager
def _whole(old: bool) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # The warnings of openpyxl are about styles and extensions, which do not bear on the values.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            yield
    except (InvalidInputError, Warning, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A broken file fails in whatever parser meets it, and Rust's panics.
        kind = (
            "a damaged or password-protected Excel file"
            if old
            else "not a whole .xlsx, .xlsb or .ods workbook"
        )
        raise InvalidInputError(f"This is {kind} ({error}). Save it again as .xlsx or CSV.") from error
