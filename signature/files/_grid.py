"""From a file to rows of cells, before any meaning is read into them."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from signature._base.arguments import within_limit
from signature.errors import InvalidInputError

FilePath: TypeAlias = str | os.PathLike[str]
MAX_FILE_BYTES = 1 << 29


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name before each message."""
    try:
        yield
    except InvalidInputError as error:
        raise type(error)(f"{path}: {error}") from error.__cause__


def read_bytes(path: FilePath) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InvalidInputError(f"The path must be a file name, not {type(path).__name__}.")
    try:
        within_limit(Path(path).stat().st_size, MAX_FILE_BYTES, "The size of a file in bytes", "Split it.")
        return Path(path).read_bytes()
    except OSError as error:
        raise InvalidInputError(f"Cannot read the file: {error.strerror}. Check the path.") from error


def read_grid(path: FilePath) -> list[list[str]]:
    """The rows of a CSV file that hold anything, without padding."""
    try:
        text = read_bytes(path).decode("utf-8-sig")
        rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text, newline=""))]
    except (UnicodeDecodeError, csv.Error) as error:
        raise InvalidInputError(f"This is not CSV text in UTF-8 ({error}). Save it as such.") from error
    return [row for row in rows if any(row)]
