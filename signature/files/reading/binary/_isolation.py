"""Running a parser in a process of its own, so that its crash is only an error in the user's."""

from __future__ import annotations

import io
import json
import os
import subprocess
import sys
from typing import Any

import numpy as np

from signature._base.arguments import within_limit
from signature.errors import InvalidInputError, LimitError
from signature.files._source import MAX_UNPACKED_BYTES
from signature.files.reading._sheet_cells import MOST_CELLS
from signature.files.reading.binary import _native_parsers as parsers

_LEAST_SECONDS, _SECONDS_PER_BYTE = 60, 1e-5
_LIMITS = parsers.Limits(MOST_CELLS, MAX_UNPACKED_BYTES, memory=4 * MAX_UNPACKED_BYTES)
# Each thread takes memory that counts against the limit.
_FEW_THREADS = {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}


def parsed_apart(kind: str, content: bytes) -> tuple[Any, list[Any]]:
    """What the parser says of the file, and its arrays. A damaged file raises ValueError."""
    stream = io.BytesIO(reply := _reply(kind, content))
    outcome = stream.read(1)
    if outcome == parsers.TOO_LARGE:
        what, limit, size = json.load(stream)
        within_limit(size, limit, what, "Save only the table that is needed, or a part of it.")
    if outcome == parsers.NOT_INSTALLED:
        raise InvalidInputError(f"The reader of this file is missing ({stream.read().decode()}). Install it.")
    if outcome != parsers.DONE:
        reason = stream.readline(200).decode(errors="replace").strip()
        raise ValueError(reason or "its parser crashed or ran out of memory")
    about, arrays = json.loads(stream.readline()), []
    while stream.tell() < len(reply):
        arrays.append(np.lib.format.read_array(stream, allow_pickle=False))
    return about, arrays


def _reply(kind: str, content: bytes) -> bytes:
    """Empty after a crash."""
    seconds = _LEAST_SECONDS + round(_SECONDS_PER_BYTE * len(content))
    # The process finds the libraries where this one does, but not in the folder that it happens to work in.
    paths = os.pathsep.join(str(path) for path in sys.path if path)
    try:
        ended = subprocess.run(
            [sys.executable, "-P", parsers.__file__, kind, *map(str, _LIMITS)],
            input=content,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **_FEW_THREADS, "PYTHONPATH": paths},
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        raise LimitError(f"The file was not read in {seconds:,} seconds. Save the table as CSV.") from None
    except OSError as error:
        raise InvalidInputError(
            f"This kind of file is read by a second Python process, which did not start ({error}). "
            "Save the table as .xlsx or CSV."
        ) from error
    return b"" if ended.returncode else ended.stdout
