"""From a file to rows of cells, before any meaning is read into them."""

from __future__ import annotations

import csv
import io
import os
from pathlib import Path
from typing import TypeAlias

from signature._base.arguments import within_limit
from signature.errors import InvalidInputError

FilePath: TypeAlias = str | os.PathLike[str]
MAX_FILE_BYTES = 1 << 29


def read_grid(path: FilePath) -> list[list[str]]:
    """The rows of a CSV file that hold anything, without padding."""
    if not isinstance(path, str | os.PathLike):
        raise InvalidInputError(f"The path must be a file name, not {type(path).__name__}.")
    try:
        within_limit(Path(path).stat().st_size, MAX_FILE_BYTES, "The size of a file in bytes", "Split it.")
        text = Path(path).read_bytes().decode("utf-8-sig")
        rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text, newline=""))]
    except OSError as error:
        raise InvalidInputError(f"Cannot read the file: {error.strerror}. Check the path.") from error
    except (UnicodeDecodeError, csv.Error) as error:
        raise InvalidInputError(f"This is not CSV text in UTF-8 ({error}). Save it as such.") from error
    return [row for row in rows if any(row)]
