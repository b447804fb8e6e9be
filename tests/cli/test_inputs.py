"""What the commands find in a workbook, and in columns of yes and no."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import signature as sg
from signature.cli._main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.csv").write_text("tau,a,b\na,1,0.3\nb,0.3,1\n")
    return lambda command: (main(command.split()), *capsys.readouterr())


def test_an_aggregate_is_repeated_from_its_workbook_without_naming_a_sheet(run):
    figure = "-n 4000 --seed 1 --json"
    first = run(f"aggregate m.csv --margin a=pert(1,2,6) --margin expon {figure} -o f.xlsx")
    again = run(f"aggregate f.xlsx --margins f.xlsx {figure}")
    old, new = (json.loads(out) for _, out, _ in (first, again))
    assert old["margins"] == new["margins"]
    assert old["margins"][0] == "pert(min=1, mode=2, max=6)"
    assert old["table"] == new["table"]
    assert "sheet" not in again[2]
    assert sg.read_spec("f.xlsx").tau("a", "b") == (0.3, 0.3)


def test_margins_are_read_from_the_sheet_of_that_name(run):
    book = openpyxl.Workbook()
    for page, margin in (book.active, "constant(1)"), (book.create_sheet("Margins"), "uniform(min=5, max=6)"):
        for label in "ab":
            page.append([label, margin])
    book.save("book.xlsx")
    assert run("sample m.csv --margins book.xlsx -n 20 -o s.csv")[0] == 0
    assert pd.read_csv("s.csv").min(axis=None) >= 5


def test_reorder_reads_yes_and_no_as_1_and_0(run, rng):
    pd.DataFrame({"a": rng.choice(["Yes", "no"], 200), "b": rng.normal(size=200)}).to_csv(
        "d.csv", index=False
    )
    Path("r.csv").write_text("a,b,0.4\n")
    assert run("reorder d.csv r.csv --measure pearson --seed 1 -o o.csv")[0] == 0
    new = pd.read_csv("o.csv")
    assert sorted(new["a"]) == sorted(sg.read_data("d.csv")["a"])
    assert new["a"].corr(new["b"]) == pytest.approx(0.4, abs=0.005)
