"""npy, npz, mat and parquet give what the arrays that were saved give."""

import io
import json
import pickle
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
import scipy.sparse

import signature as sg
from signature.errors import LimitError
from signature.files._source import read_bytes
from signature.files.reading._book import grid_of
from signature.files.reading.binary import _isolation
from tests.files.reading.binary_files import NAMES, TAU, mat, npy, npz, parquet, zipped

pytestmark = pytest.mark.filterwarnings("ignore::signature.errors.ReadingWarning")
CELLS = np.array(NAMES, object)
COLUMNS = dict(zip(NAMES, TAU.T, strict=True))


@pytest.fixture
def file(tmp_path):
    def holding(content):
        (tmp_path / "table").write_bytes(content)
        return tmp_path / "table"

    return holding


def from_pandas(columns, index):
    return parquet(columns, metadata={"pandas": json.dumps({"index_columns": index})})


LABELLED = {
    "npz": lambda: npz(tau=TAU, labels=NAMES, n=200, mean=[1.0, 2.0, 3.0]),
    "npz with rows in another order": lambda: npz(tau=TAU[::-1], rows=NAMES[::-1], columns=NAMES),
    "records": lambda: npy(np.rec.fromarrays(TAU.T, names=NAMES)),
    "mat": lambda: mat({"n": 200, "tau": TAU.astype("f4"), "names": CELLS}, do_compression=True),
    "mat 4": lambda: mat({"tau": TAU, "names": NAMES}, format="4"),
    "struct": lambda: mat({"s": {"tau": scipy.sparse.csc_array(TAU), "names": CELLS}}),
    "cells": lambda: mat({"c": np.array([["", *NAMES], *([x, *COLUMNS[x]] for x in NAMES)], object)}),
    "parquet": lambda: parquet({name: x.astype("f4") for name, x in COLUMNS.items()}),
    "index": lambda: from_pandas(COLUMNS | {"__index_level_0__": NAMES}, ["__index_level_0__"]),
}


@pytest.mark.parametrize("kind", LABELLED)
def test_a_labelled_matrix(file, kind):
    spec = sg.read_spec(file(LABELLED[kind]()))
    assert sorted(spec.labels) == sorted(NAMES)
    assert np.array_equal(spec.lower.loc[NAMES, NAMES], TAU)


@pytest.mark.parametrize("matrix", [TAU, np.eye(2), np.eye(3, dtype=int), np.eye(4, dtype=bool)])
@pytest.mark.parametrize("single", [False, True])
def test_an_unlabelled_matrix(file, matrix, single):
    spec = sg.read_spec(file(npy(np.asfortranarray(matrix.astype(">f4")) if single else matrix)))
    assert list(spec.labels) == list(range(len(matrix)))
    assert np.array_equal(spec.lower, matrix)


@pytest.mark.parametrize(
    "data",
    [np.arange(12).reshape(4, 3), [[1, 2], [0.5, 1.234], [np.nan, np.nan], [1e300, -1e-9]], [3, 1, 2]],
)
def test_unlabelled_observations(file, data):
    assert np.array_equal(sg.read_data(file(npy(data))), np.reshape(data, (len(data), -1)), equal_nan=True)


def test_an_index_is_no_variable_and_a_null_is_a_gap(file):
    columns = {"a": [1, None, 3], "b": [0.5, None, 2.5], "c": [True, None, False], "id": [7, 8, 9]}
    data = sg.read_data(file(from_pandas(columns, ["id"])))
    assert list(data) == ["a", "b", "c"]
    assert np.array_equal(data, [[1, 0.5, 1], [np.nan] * 3, [3, 2.5, 0]], equal_nan=True)


def test_each_variable_is_a_sheet(file):
    path = file(npz(r=TAU, R=np.eye(3)))
    with pytest.warns(sg.ReadingWarning, match="'r', the first of 2"):
        sg.read_data(path)
    assert np.array_equal(sg.read_data(path, "R"), np.eye(3))
    with pytest.warns(sg.ReadingWarning, match="'names' should have 3 names"):
        sg.read_spec(file(npz(tau=TAU, names=NAMES[:2])))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (pickle.dumps(TAU), "pickle.*to_csv"),
        (npy(CELLS), "pickle.*dtype=str"),
        (npz(tau=TAU, names=CELLS), "'names' holds Python objects"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM", "-v7"),
        (npy(np.zeros((2, 2, 2))), r"shape \(2, 2, 2\)"),
        (npy(TAU * 1j), "complex"),
        (npz(tau=TAU, a=NAMES, b=list("xyz")), "'a' and 'b'.*tau_labels"),
        (npz(), "no array"),
        (npy(TAU)[:-8], "72 bytes, and 64"),
        (mat({"tau": TAU})[:-8], "cut short"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_refusals(file, content, said):
    with pytest.raises(sg.InvalidInputError, match=said):
        sg.read_spec(file(content))


def test_a_mat_file_with_an_unknown_type_which_can_crash_scipy(file):
    content = mat({"tau": TAU}).replace(struct.pack("<II", 9, 72), struct.pack("<II", 0, 72))
    with pytest.raises(sg.InvalidInputError, match=r"not a whole \.mat"):
        sg.read_spec(file(content))


def test_a_header_is_checked_before_memory_is_taken():
    huge = npy(TAU).replace(b"(3, 3), }" + b" " * 8, b"(90000, 90000), }")
    tall = mat({"tau": TAU}).replace(struct.pack("<ii", 3, 3), struct.pack("<ii", 90000, 90000))
    tracemalloc.start()
    try:
        for content in (huge, zipped({"x.npy": huge}), tall):
            with pytest.raises(LimitError, match="8,100,000,000"):
                grid_of(content, None, None)
        assert tracemalloc.get_traced_memory()[1] < 1 << 24
    finally:
        tracemalloc.stop()


def test_compressed_files_are_held_to_the_limits(monkeypatch):
    monkeypatch.setattr(_isolation, "_LIMITS", _isolation._LIMITS._replace(cells=999, unpacked_bytes=9999))
    packed = zlib.compress(bytes(10_000))
    for content in (
        mat({})[:128] + struct.pack("<II", 15, len(packed)) + packed,
        parquet({"a": [0] * 10_000}),
    ):
        with pytest.raises(LimitError, match="10,000"):
            grid_of(content, None, None)


def test_a_text_may_start_like_a_binary_file(file):
    assert sg.read_spec(file(b"PAR1,MATLAB,0.5\n")).labels == ("PAR1", "MATLAB")


def test_standard_input_takes_bytes_and_prompts_only_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(npy(TAU))))
    assert np.array_equal(sg.read_spec("-").lower, TAU)
    assert not capsys.readouterr().err
    monkeypatch.setattr("sys.stdin", type("Terminal", (io.StringIO,), {"isatty": lambda _: True})("a,b,0.5"))
    assert read_bytes("-") == b"a,b,0.5"
    assert "Paste the table, then press Ctrl-" in capsys.readouterr().err
