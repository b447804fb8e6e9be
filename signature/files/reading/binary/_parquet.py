"""Reading parquet, which holds one table."""

from __future__ import annotations

import re

from signature.files.reading._grid import Grid
from signature.files.reading.binary._array_cells import grid_of_columns, texts_of
from signature.files.reading.binary._isolation import parsed_apart


def is_parquet(content: bytes) -> bool:
    """A text may start with the label PAR1, but no NUL follows it."""
    return content.startswith((b"PAR1", b"PARE")) and (content[4:5] == b"\x15" or 0 in content[-8:-4])


def parquet_grid(content: bytes) -> Grid:
    """The index of a pandas frame is stored last. It goes first, where labels stand."""
    (names, index), arrays = parsed_apart("parquet", content)
    columns, rest = dict(zip(names, arrays, strict=True)), [name for name in names if name not in index]
    titles = [re.sub(r"^__index_level_\d+__$", "", name) for name in index]
    # Only in a matrix is the name of the index a corner. Under a title, row names would be a variable.
    if len(index) == 1 and set(texts_of(columns[index[0]])) != set(rest):
        titles = [""]
    return grid_of_columns([*titles, *rest], [columns[name] for name in [*index, *rest]])
