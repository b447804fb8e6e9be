"""The sensitivity, the effect of a repair, and a workbook that repeats its own figure."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from signature.cli._main import main

STATED = ["pert(10,20,60)", "lognorm(0.8,scale=25)", "event(probability=0.3,size=lognormal(mean=50,sd=20))"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda command: (main(command.split()), *capsys.readouterr())


def sheets(path):
    return pd.read_excel(path, None, index_col=0, engine="openpyxl")


def write_matrix(d, value=0.2):
    names = [f"risk{k}" for k in range(d)]
    pd.DataFrame(value + (1 - value) * np.eye(d), names, names).to_csv("given.csv")


def repeated(run, command):
    first = json.loads(run(f"{command} -p 0.9 -n 2000 -o book.xlsx --json")[1])
    about = sheets("book.xlsx")["about"].iloc[:, 0]
    again = about["To repeat"].replace("THIS", "book").removeprefix("signature ")
    status, out, said = run(f"{again} --json")
    assert status == 0, said
    figures = [[row["VaR"] for row in found["table"]] for found in (first, json.loads(out))]
    assert figures[1] == pytest.approx(figures[0], rel=1e-9)
    return first


@pytest.mark.parametrize("d", [2, 3, 4, 6])
@pytest.mark.parametrize("options", ["--df 7", "--measure spearman --design sobol --sensitivity"])
def test_the_workbook_alone_repeats_the_figure(run, d, options):
    write_matrix(d)
    margins = " ".join(f"--margin risk{k}={STATED[k % 2]}" for k in range(d))
    first = repeated(run, f"aggregate given.csv {margins} {options}")
    assert first["margins"][:2] == ["pert(min=10, mode=20, max=60)", "lognorm(0.8, scale=25)"]


def test_the_workbook_keeps_blanks_events_constants_and_tables(run):
    Path("given.csv").write_text("a,b,0.3\nb,c,0.2\nc,d,0.1\n")
    Path("levels.csv").write_text("risk,level,probability\na,0,0.5\na,10,0.3\na,40,0.2\n")
    repeated(
        run, f"aggregate given.csv --margins levels.csv --margin b={STATED[2]} --margin d=5 --margin expon"
    )


def test_the_sensitivity_is_printed_saved_and_drawn(run):
    write_matrix(3)
    command = "aggregate given.csv --margin norm --margin risk0=norm(0,0.1) -p 0.9 -n 20000 --seed 1"
    status, out, _ = run(f"{command} --sensitivity --statistic es --step 0.05 -o a.xlsx --plot a.svg")
    assert (status, re.search(r"\(risk\d, risk\d\)", out)[0]) == (0, "(risk1, risk2)")
    assert sheets("a.xlsx")["sensitivity"]["up"].tolist() == [0.25] * 3
    assert "Change in the ES" in Path("a.svg").read_text()
    assert run(f"{command} --step 0.05")[0] == 2


def test_nearest_shows_the_figure_where_there_is_one(run):
    write_matrix(3, -0.6)
    command = "nearest given.csv --measure pearson --margin norm -p 0.9 -n 4000 --seed 1"
    status, out, _ = run(f"{command} --sensitivity -o repaired.xlsx")
    assert (status, "no VaR before the repair: no distribution has" in out) == (0, True)
    assert {"effect", "sensitivity"} <= set(sheets("repaired.xlsx"))
    status, _, said = run("check repaired.xlsx")
    assert (status, "sheet" in said) == (0, False)
    write_matrix(3, 0.9)
    before, after = json.loads(run(f"{command} --min-eigenvalue 0.5 --json")[1])["effect"]["rows"]
    for row, variance in (before, 8.4), (after, 6):
        assert row["figure"] == pytest.approx(1.28155 * variance**0.5, abs=4 * row["error"])
    assert run("nearest given.csv --sensitivity")[0] == 2
