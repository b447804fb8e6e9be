"""Writing a file so that it is either whole or untouched."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from signature.errors import InvalidInputError
from signature.files._source import FilePath


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A stream whose bytes take the place of the file once the block ends without an error."""
    target = Path(os.path.realpath(path))
    require_writable(path)
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InvalidInputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from error
    finally:
        draft.unlink(missing_ok=True)


def require_writable(path: FilePath, *inputs: FilePath | None) -> None:
    """Refuse, before any work is done, a path that cannot take a file or that is one of the inputs."""
    target = Path(os.path.realpath(path))
    if not os.path.isdir(target.parent):
        raise InvalidInputError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if not os.path.exists(target):
        return
    if not target.is_file():
        raise InvalidInputError(f"Cannot write {path}: it is not a regular file. Choose another path.")
    if any(source and os.path.exists(source) and target.samefile(source) for source in inputs):
        raise InvalidInputError(f"Cannot write {path}: it is an input. Choose another path.")
