"""Reading .npy and .npz. Every header is checked before its array is read, and nothing is unpickled."""

from __future__ import annotations

import io
import math
import warnings
import zipfile
from typing import IO, Any

import numpy as np

from signature._base.arguments import within_limit
from signature.errors import InvalidInputError
from signature.files._source import MAX_UNPACKED_BYTES
from signature.files.reading._sheet_cells import MOST_CELLS
from signature.files.reading.binary._variables import Variables

_SAVE_LESS = "Save only the table that is needed, or a part of it."


def npy_source(content: bytes) -> Variables:
    return Variables({"": _array(io.BytesIO(content), len(content), "The array")})


def npz_source(archive: zipfile.ZipFile) -> Variables:
    if {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
        raise InvalidInputError("This is a sparse matrix of scipy. Save it with np.save(path, x.toarray()).")
    arrays = {}
    for item in archive.infolist():
        name = item.filename.removesuffix(".npy")
        with archive.open(item) as stream:
            arrays[name] = _array(stream, item.file_size, f"The array {name!r}")
    return Variables(arrays)


def _array(stream: IO[bytes], size: int, called: str) -> Any:
    layout = np.lib.format
    # Version 3 differs from 2 only in the encoding of the names of fields, which has no bearing on sizes.
    is_first = layout.read_magic(stream) == (1, 0)
    # A header is parsed as a Python literal, which warns of old spellings.
    with warnings.catch_warnings(action="ignore"):
        shape, _, kind = (layout.read_array_header_1_0 if is_first else layout.read_array_header_2_0)(stream)
        if kind.hasobject:
            raise InvalidInputError(
                f"{called} holds Python objects as a pickle, which could run code and is never opened. "
                "Save numbers with .astype(float), and names with np.array(names, dtype=str)."
            )
        cells = math.prod(max(length, 1) for length in shape) * max(len(kind.names or ()), 1)
        within_limit(cells, MOST_CELLS, "The number of cells in a table", _SAVE_LESS)
        needed = math.prod(shape) * kind.itemsize
        within_limit(needed, MAX_UNPACKED_BYTES, "The size of an array in bytes", _SAVE_LESS)
        if needed != (held := size - stream.tell()):
            raise ValueError(f"its header announces {needed:,} bytes, and {held:,} follow")
        stream.seek(0)
        return layout.read_array(stream, allow_pickle=False)
