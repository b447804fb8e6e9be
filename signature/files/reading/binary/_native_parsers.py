"""The parsers in compiled code that a damaged file can crash, as a script for a process of their own.

The file comes on standard input. Standard output gets one letter for the outcome, and then plain data or a
message. Nothing of the package is imported here, so that the process starts quickly.
"""

from __future__ import annotations

import io
import json
import math
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

DONE, TOO_LARGE, DAMAGED, NOT_INSTALLED = b"D", b"L", b"X", b"I"
_MAT_HEADER, _MAT_COMPRESSED, _PIECE = 128, 15, 1 << 12


class Limits(NamedTuple):
    cells: int
    unpacked_bytes: int
    memory: int

    def require_cells(self, count: int) -> None:
        if count > self.cells:
            raise _TooLargeError("The number of cells in a table", self.cells, count)

    def require_bytes(self, count: int) -> None:
        if count > self.unpacked_bytes:
            raise _TooLargeError("The unpacked size of a file in bytes", self.unpacked_bytes, count)


class _TooLargeError(Exception):
    """Its arguments are what was counted, the limit and the count."""


def _packed(about: Any, arrays: list[Any]) -> bytes:
    """A line of JSON, and then each array as in an .npy file."""
    import numpy as np

    stream = io.BytesIO()
    stream.write(json.dumps(about).encode() + b"\n")
    for array in arrays:
        np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def _mat(content: bytes, limits: Limits) -> bytes:
    """The names of the arrays and of the variables that are no arrays, and the arrays."""
    from scipy.io import loadmat, whosmat

    if 0 not in content[:4]:  # Version 4 starts with a small number, and is never compressed.
        _require_unpacked_size(content, limits)
    # The listing fails on objects such as tables, which have no shape. They fall under the limit on memory.
    with suppress(TypeError):
        for _, shape, _ in whosmat(io.BytesIO(content), chars_as_strings=False):
            limits.require_cells(math.prod(shape))
    variables = {name: x for name, x in loadmat(io.BytesIO(content)).items() if not name.startswith("__")}
    found = dict(part for name, x in variables.items() for part in _arrays_in(name, x, limits))
    arrays = {name: array for name, array in found.items() if array is not None}
    return _packed([list(arrays), [name for name in found if name not in arrays]], list(arrays.values()))


def _require_unpacked_size(content: bytes, limits: Limits) -> None:
    """No header states what a compressed variable comes to, so it is counted piece by piece."""
    import struct

    start, total, tag = _MAT_HEADER, 0, "<II" if content[126:128] == b"IM" else ">II"
    while start < len(content):
        kind, size = struct.unpack_from(tag, content, start)
        start, end = start + 8, start + 8 + size
        if end > len(content):
            raise ValueError("it is cut short")
        if kind == _MAT_COMPRESSED:
            inflater = zlib.decompressobj()
            for k in range(start, end, _PIECE):
                total += len(inflater.decompress(content[k : min(k + _PIECE, end)]))
                limits.require_bytes(total)
        start = end


def _arrays_in(name: str, value: Any, limits: Limits) -> Iterator[tuple[str, Any]]:
    """Each field of a struct is a variable. None stands for one that is no array of numbers or texts."""
    import numpy as np
    from scipy.sparse import issparse

    if issparse(value):
        limits.require_cells(math.prod(value.shape))
        value = value.tocsc()
        value.check_format(full_check=True)
        yield name, value.toarray()
    elif type(value) is not np.ndarray:
        # An object keeps its name in its first field.
        with suppress(Exception):
            name = value[0][0].decode() if name == "None" else name
        yield name, None
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _arrays_in(f"{name}.{field}", value[field].item(), limits)
    elif not value.dtype.hasobject:
        yield name, value
    elif all(type(x) is np.ndarray and x.size <= 1 and not x.dtype.hasobject for x in value.flat):
        texts = [str(x.flat[0]) if x.size else "" for x in value.flat]
        yield name, _text_array(texts, limits).reshape(value.shape)
    else:
        yield name, None


def _text_array(texts: list[str], limits: Limits) -> Any:
    import numpy as np

    limits.require_bytes(4 * len(texts) * max(map(len, texts), default=0))
    return np.array(texts, str)


def _parquet(content: bytes, limits: Limits) -> bytes:
    """The names of the columns and of those that were the index in pandas, and the columns."""
    import polars as pl

    scan = pl.scan_parquet(io.BytesIO(content))
    schema = scan.collect_schema()
    limits.require_cells(scan.select(pl.len()).collect().item() * len(schema))
    if nested := [name for name, kind in schema.items() if kind.is_nested()]:
        raise ValueError(f"the column {nested[0]!r} holds lists or records, and a cell takes one value")
    columns, total = [], 0
    for column in scan.collect().iter_columns():
        if column.dtype.is_float() or (column.dtype.is_integer() and not column.has_nulls()):
            columns.append(column.to_numpy())
        else:
            gap = "NaN" if column.dtype.is_numeric() or column.dtype == pl.Boolean else ""
            if isinstance(column.dtype, pl.Datetime):
                column = column.dt.to_string("%Y-%m-%d %H:%M:%S%.f")
            elif isinstance(column.dtype, pl.Duration):
                column = column.dt.to_string()
            columns.append(_text_array(column.cast(pl.String).fill_null(gap).to_list(), limits))
        limits.require_bytes(total := total + columns[-1].nbytes)
    of_pandas = json.loads(pl.read_parquet_metadata(io.BytesIO(content)).get("pandas", "{}"))
    index = [name for name in of_pandas.get("index_columns", []) if isinstance(name, str) and name in schema]
    return _packed([list(schema), index], columns)


def _workbook(content: bytes, limits: Limits) -> bytes:
    """Each sheet's name, visibility, number of cells, rows and merged areas."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum, load_workbook

    book, sheets = load_workbook(io.BytesIO(content)), []
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            count = math.prod(last + 1 for last in sheet.end or (0, 0))
            rows = sheet.to_python(skip_empty_area=False) if count <= limits.cells else []
            visible = about.visible == SheetVisibleEnum.Visible
            sheets.append([about.name, visible, count, rows, sheet.merged_cell_ranges])
    return json.dumps(sheets, default=str).encode() + b"\n"


_PARSERS: dict[str, Callable[[bytes, Limits], bytes]] = {
    "mat": _mat,
    "parquet": _parquet,
    "workbook": _workbook,
}


def answer(kind: str, content: bytes, limits: Limits) -> bytes:
    """Only for a process that ends afterwards: it lowers the limits of the process for good."""
    _confine(limits.memory)
    try:
        with warnings.catch_warnings():
            # With this warning scipy puts a text in the place of a variable, and reads on.
            warnings.filterwarnings("error", "Unreadable variable")
            return DONE + _PARSERS[kind](content, limits)
    except _TooLargeError as error:
        return TOO_LARGE + json.dumps(error.args).encode()
    except ImportError as error:
        return NOT_INSTALLED + str(error).encode()
    except BaseException as error:  # A panic in Rust is no Exception.
        return DAMAGED + (str(error).strip() or type(error).__name__).encode(errors="replace")


def _confine(memory: int) -> None:
    """Some sizes lie too deep in a file to be checked first. A crash should leave no core file."""
    if sys.platform != "win32":
        import resource

        for which, most in [(resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, memory)]:
            with suppress(ValueError, OSError):
                resource.setrlimit(which, (most, most))


if __name__ == "__main__":
    sys.stdout.buffer.write(answer(sys.argv[1], sys.stdin.buffer.read(), Limits(*map(int, sys.argv[2:]))))
