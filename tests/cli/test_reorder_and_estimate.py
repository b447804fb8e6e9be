"""Reordering a file, matching a design, and estimating in each measure."""

import json
from pathlib import Path

import pandas as pd
import pytest

import signature as sg
from signature.cli._main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, rng):
    monkeypatch.chdir(tmp_path)
    Path("m.csv").write_text("tau,cost,rating\ncost,1,0.4\nrating,0.4,1\n")
    columns = {
        "id": range(100),
        "rating": rng.choice(["low", "mid", "high"], 100),
        "cost": rng.normal(size=100),
    }
    pd.DataFrame(columns).to_csv("d.csv", index=False)

    def run(command):
        return main(command.split()), "".join(capsys.readouterr())

    return run


def test_reorder_keeps_the_levels_and_names_what_it_leaves_out(run):
    status, said = run("reorder d.csv m.csv --levels rating=low,mid,high --seed 1 -o o.csv")
    assert (status, "left out: id" in said) == (0, True)
    old, new = pd.read_csv("d.csv"), pd.read_csv("o.csv")
    assert list(new) == ["rating", "cost"]
    assert all(sorted(new[name]) == sorted(old[name]) for name in new)
    codes = new["rating"].map({"low": 0, "mid": 1, "high": 2})
    assert codes.corr(new["cost"], "kendall") == pytest.approx(0.4, abs=1e-3)
    assert run("reorder d.csv m.csv --levels rating=low,mid,high --seed 1 -o o.json")[0] == 0
    assert json.loads(Path("o.json").read_text())["about"]["left_out"] == ["id"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o o.csv", "--levels rating="),
        ("--levels rating=low,high -o o.csv", "'mid', which is not among"),
        ("--levels rating=low,low -o o.csv", "each of its levels once"),
        ("--levels grade=a,b -o o.csv", "no column has that label"),
        ("--levels rating=low,mid,high -o d.csv", "d.csv"),
        ("", "need a file"),
    ],
)
def test_reorder_refuses_with_the_remedy(run, options, message):
    status, said = run(f"reorder d.csv m.csv {options}")
    assert (status, message in said) == (2, True)


def test_sample_speaks_of_the_rows_and_can_match_them(run):
    command = "sample m.csv -n 100 --design lhs --seed 1 -o s.csv"
    assert "These 100 rows miss" in run(command)[1]
    assert "after reordering" in run(f"{command} --match")[1]
    assert pd.read_csv("s.csv").corr("kendall").iloc[0, 1] == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize("measure", ["kendall", "spearman", "pearson"])
def test_estimate_writes_and_draws_intervals_in_its_measure(run, measure):
    assert run(f"estimate d.csv --measure {measure} --intervals 0.9 -o e.json --plot e.svg")[0] == 0
    spec, data = sg.read_spec("e.json"), pd.read_csv("d.csv")
    low, high = spec.range("id", "cost")
    assert (spec.measure, low < data["id"].corr(data["cost"], measure) < high) == (measure, True)
    assert "90% intervals" in Path("e.svg").read_text()


def test_estimate_refuses_the_options_of_tau(run):
    status, said = run("estimate d.csv --measure pearson --variant a")
    assert (status, "--variant is for Kendall's tau alone" in said) == (2, True)
