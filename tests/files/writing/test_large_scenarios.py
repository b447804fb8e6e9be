"""Scenarios that polars writes, as CSV and as parquet."""

import csv
import json
import os

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import signature as sg
from signature.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::signature.TiesWarning")

LEVELS = ["low", "=1+1", 'a "b", c', "two\nlines", "tab\t", "", "é"]
LABELS = ["=cmd", "^x.*$", "*", ("a", 1), "é"]


def drawn(n=40_000, **options):
    margins = [stats.lognorm(8), dict.fromkeys(LEVELS, 1), {0: 0.5, 2**60: 0.5}, {5: 0.5, 1: 0.5}, None]
    return sg.scenarios(sg.Spec.from_tau({}, labels=LABELS), n, margins, rng=1, **options)


@pytest.mark.parametrize(("suffix", "mark"), [("csv", ","), ("tsv", "\t")])
def test_text_keeps_its_layout_its_digits_and_its_inert_labels(suffix, mark, tmp_path):
    frame = drawn()
    frame.iloc[:5, 0] = [np.nan, np.inf, 5e-324, -0.0, 1e22]
    frame.iloc[0, 1] = np.nan
    sg.save(frame, path := tmp_path / f"x.{suffix}")
    assert path.read_bytes().startswith(b"\xef\xbb\xbf'=cmd")
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file, delimiter=mark)
    assert header == ["'=cmd", *map(str, LABELS[1:])]
    columns = list(zip(*rows, strict=True))
    for k in 0, 4:
        assert np.array_equal(list(map(float, columns[k])), frame.iloc[:, k], equal_nan=True)
    assert list(columns[1]) == ["'=1+1" if x == "=1+1" else str(x) for x in frame.iloc[:, 1]]
    for k in 2, 3:
        assert list(map(int, columns[k])) == frame.iloc[:, k].tolist()


def test_parquet_keeps_values_types_and_attrs(tmp_path):
    sg.save(drawn(250_000, stream=True), path := tmp_path / "x.parquet")
    frame, table = drawn(250_000), pl.read_parquet(path)
    assert table.columns == list(map(str, LABELS))
    assert table.dtypes == [pl.Float64, pl.Enum(LEVELS), pl.Int64, pl.Int64, pl.Float64]
    for k, column in enumerate(table.iter_columns()):
        assert column.to_list() == frame.iloc[:, k].tolist()
    assert json.loads(pl.read_parquet_metadata(path)["signature"]) == frame.attrs


def test_parquet_takes_no_rows_and_plain_frames(tmp_path):
    sg.save(drawn(0, stream=True), path := tmp_path / "x.parquet")
    assert pl.read_parquet(path).shape == (0, 5)
    columns = {"a": ["x", None], "b": [True, False], "c": [1, None]}
    sg.save(pd.DataFrame(columns).astype({"c": "Int64"}), path)
    assert pl.read_parquet(path).to_dict(as_series=False) == columns


@pytest.mark.parametrize(
    ("item", "reason"),
    [
        (np.eye(2), "Cannot tell what kind"),
        (pd.DataFrame([[1, 2]], columns=[1, "1"]), "called '1'"),
        (pd.DataFrame({"a": [1, "x"]}), "'a' are not of one type"),
    ],
)
def test_what_parquet_cannot_hold_is_refused(item, reason, tmp_path):
    with pytest.raises(sg.InvalidInputError, match=reason):
        sg.save(item, tmp_path / "x.parquet")
    assert not list(tmp_path.iterdir())


def test_a_failure_in_a_late_batch_leaves_no_file(tmp_path):
    def fails_late(u):
        return u * np.nan if len(u) == 777 else u

    stream = sg.scenarios(np.eye(2), (1 << 19) + 777, fails_late, rng=1, stream=True)
    with pytest.raises(sg.InvalidInputError, match="no quantiles"):
        sg.save(stream, tmp_path / "x.parquet")
    assert not list(tmp_path.iterdir())


def test_a_forked_process_does_not_wait_for_polars(tmp_path, monkeypatch):
    monkeypatch.setattr("signature.files.writing._polars._first_user", [os.getpid() + 1])
    monkeypatch.delattr(pl.DataFrame, "write_csv")
    sg.save(drawn(), tmp_path / "x.csv")
    with pytest.raises(sg.InvalidInputError, match="spawn"):
        sg.save(drawn(), tmp_path / "x.parquet")


def test_the_commands_write_parquet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sg.save(sg.Spec.from_tau({("a", "b"): 0.3}), "m.csv")
    for name in "x.csv", "x.parquet":
        assert (
            main(["sample", "m.csv", "-n", "70000", "--margin", "gamma(2)", "--seed", "1", "-o", name]) == 0
        )
    assert pl.read_parquet("x.parquet").equals(pl.read_csv("x.csv"))
    pl.read_csv("x.csv").head(200).write_csv("few.csv")
    assert main(["reorder", "few.csv", "m.csv", "--seed", "1", "-o", "y.parquet"]) == 0
    assert pl.read_parquet("y.parquet")["a"].sort().equals(pl.read_csv("few.csv")["a"].sort())
    assert main(["check", "m.csv", "-o", "z.parquet"]) == 2
