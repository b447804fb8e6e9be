"""Getting at a file's bytes, and telling the user what happened to them."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import islice
from typing import BinaryIO, TypeAlias

from signature._base.arguments import within_limit
from signature.errors import InvalidInputError, ReadingWarning

FilePath: TypeAlias = str | os.PathLike[str]
MAX_FILE_BYTES = 1 << 28
MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
_CHUNK = 1 << 22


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
    limit = MAX_FILE_BYTES, "The size of a file in bytes", "Split it."
    try:
        with nullcontext(_standard_input()) if path == "-" else open(path, "rb") as stream:
            within_limit(0 if path == "-" else os.fstat(stream.fileno()).st_size, *limit)
            # A pipe has no size until it is read.
            content = b"".join(islice(_chunks(stream), MAX_FILE_BYTES // _CHUNK + 1))
    except OSError as error:
        raise InvalidInputError(f"Cannot read the file: {error.strerror}. Check the path.") from error
    within_limit(len(content), *limit)
    return content


def _standard_input() -> BinaryIO:
    if sys.stdin is None or sys.stdin.closed:
        raise InvalidInputError("There is no standard input. Give the name of a file.")
    if sys.stdin.isatty():
        keys = "Ctrl-Z and Enter" if os.name == "nt" else "Ctrl-D"
        print(f"Paste the table, then press {keys} on an empty line.", file=sys.stderr, flush=True)
    # A notebook or an editor may put a stream of text in its place.
    return getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read(MAX_FILE_BYTES + 1).encode())


def _chunks(stream: BinaryIO) -> Iterator[bytes]:
    """A short chunk is the last. To read on would make a terminal wait for a second end."""
    while len(chunk := stream.read(_CHUNK)) == _CHUNK:
        yield chunk
    yield chunk


def note(message: str) -> None:
    warnings.warn(message, ReadingWarning, stacklevel=2)
