"""Damaged bytes give grids or our own error. For a longer run: `python -m` this module, with a count."""

import os
import subprocess
import sys
import warnings
import zipfile
from collections import Counter
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest

from signature.errors import InvalidInputError
from signature.files.reading._book import Book
from signature.files.reading.binary import _isolation, _native_parsers
from tests.files.reading import binary_files as files
from tests.files.reading.binary_files import NAMES, TAU

ROWS = [[None, *NAMES], *([name, *row] for name, row in zip(NAMES, TAU.tolist(), strict=True))]
VARIABLES = {"s": {"tau": TAU}, "names": np.array(NAMES, object)}


def damaged(content, rng):
    if content.startswith(b"PK") and rng.random() < 0.7:
        # Otherwise the checksum of the archive would catch nearly everything.
        archive = zipfile.ZipFile(BytesIO(content))
        parts = {name: archive.read(name) for name in archive.namelist()}
        name = list(parts)[rng.integers(len(parts))]
        return files.zipped(parts | {name: damaged(parts[name], rng)})
    if rng.random() < 0.2:
        return content[: rng.integers(len(content))]
    changed = bytearray(content)
    for place in rng.integers(len(content), size=rng.integers(1, 4)):
        changed[place] = rng.choice([0, 1, 0x7F, 0xFF, rng.integers(256)])
    return bytes(changed)


def outcomes(content, count):
    rng, seen = np.random.default_rng(22), Counter()
    for _ in range(count):
        try:
            with warnings.catch_warnings(action="ignore"):
                list(Book.of(damaged(content, rng), None, None).grids())
            seen["read"] += 1
        except InvalidInputError as error:
            seen["crash contained" if "crashed" in str(error) else "refused"] += 1
    return seen


@pytest.mark.parametrize(
    "content",
    [files.npy(TAU), files.npz(tau=TAU, names=NAMES), "Økonomi;Grêle;0,5\n".encode("cp1252")],
    ids=["npy", "npz", "text"],
)
def test_what_is_parsed_in_this_process(content):
    assert {"read", "refused"} <= set(outcomes(content, 150))


@pytest.mark.skipif(sys.platform != "linux", reason="It forks.")
def test_what_is_parsed_in_another_process():
    command = [sys.executable, "-m", "tests.files.reading.test_fuzzed_sources", "12"]
    ended = subprocess.run(
        command, cwd=Path(__file__).parents[3], capture_output=True, text=True, timeout=300
    )
    assert ended.returncode == 0, ended.stderr[-2000:]


def forked(work):
    """Empty after a crash. A fork is far quicker than a new Python, and safe until polars starts threads."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            with open(writing, "wb") as stream:
                stream.write(work())
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading, "rb") as stream:
        reply = stream.read()
    return b"" if os.waitpid(child, 0)[1] else reply


def main(count):
    os.environ.update(_isolation._FEW_THREADS)
    import polars  # noqa: F401
    import python_calamine  # noqa: F401

    _isolation._reply = lambda *given: forked(lambda: _native_parsers.answer(*given, _isolation._LIMITS))
    columns = {"": NAMES, **dict(zip(NAMES, TAU, strict=True))}
    for kind, content in {
        "mat": files.mat(VARIABLES),
        "compressed mat": files.mat(VARIABLES, do_compression=True),
        "mat 4": files.mat({"tau": TAU}, format="4"),
        "parquet": forked(lambda: files.parquet(columns, compression="uncompressed")),
        "ods": files.ods(ROWS, [(1, 2, 1, 3)]),
        "xlsb": files.xlsb(ROWS, [(1, 2, 1, 3)]),
    }.items():
        assert Book.of(content, None, None).sheets
        print(kind, dict(outcomes(content, count)), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]))
