"""Scenarios and capital on the command line, and whether its advice works when it is followed."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from signature.cli._main import main

FILES = {
    "mild.csv": "tau,fire,storm\nfire,1,0.5\nstorm,0.5,1\n",
    "rho.csv": "a,b,0.75\nb,c,0.75\na,c,0.25\n",
    "margins.csv": "risk,margin\nfire,gamma(2, scale=100)\nstorm,low,0.7\nstorm,high,0.3\n",
    "losses.csv": "storm\n" + "\n".join(str(k * 1.5) for k in range(300)),
    "charges.csv": "risk,SCR\nstorm,40\nfire,30\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(command):
        status = main(command.split())
        return status, *capsys.readouterr()

    return run


def test_each_margin_is_echoed_and_a_shift_is_pointed_out(run):
    status, out, said = run("sample mild.csv -n 3 --margin fire=gamma(2,100) --losses losses.csv")
    assert (status, len(out.splitlines())) == (0, 4)
    assert "fire: mean 102, standard deviation 1.41421, P10 100.53 to P90 103.89." in said
    assert "The 100 is a shift" in said
    assert ("storm: mean 224.25" in said, "Gaussian" in said) == (True, True)


def test_a_file_of_margins_may_mix_distributions_and_levels(run):
    assert run("sample mild.csv -n 20000 --seed 1 --margins margins.csv -o s.csv")[0] == 0
    drawn = pd.read_csv("s.csv")
    assert (drawn["fire"].mean(), (drawn["storm"] == "high").mean()) == pytest.approx((200, 0.3), rel=0.04)
    assert drawn["fire"].corr(drawn["storm"] == "high", "kendall") == pytest.approx(0.5, abs=0.015)


def test_a_saved_repair_is_sampled_by_its_matrix_and_not_by_its_proof(run):
    run("nearest rho.csv -o r.json")
    assert "singular" not in run("sample r.json -n 1 --work-limit 1000000")[2]


@pytest.mark.parametrize("output", ["o.xlsx", "o.csv", "o.json"])
def test_aggregate_and_capital_save_and_draw(run, output):
    assert run(f"aggregate mild.csv --margin expon -n 4000 -o {output} --plot a.png")[0] == 0
    status, out, _ = run(f"capital mild.csv --charges charges.csv --json -o {output} --plot c.png")
    assert (status, json.loads(out)["capital"]) == (0, pytest.approx([np.sqrt(3700)] * 2))


def test_the_bounds_and_a_draw_from_their_witness(run):
    margin = "--margin expon"
    status, out, _ = run(
        f"aggregate mild.csv {margin} -p 0.9 -n 4000 --bounds --witnesses a.json b.json --json --plot a.png"
    )
    upper = json.loads(out)["bounds"]["attained"][1]
    assert (status, run(f"sample b.json {margin} -n 5000 -o worst.csv")[0]) == (0, 0)
    assert pd.read_csv("worst.csv").sum(axis=1).quantile(0.9) == pytest.approx(upper, rel=1e-3)
    assert upper == pytest.approx(-2 * np.log(0.05), rel=1e-3)
    assert run(f"aggregate mild.csv {margin} --statistic es")[0] == 2
    assert run(f"aggregate mild.csv {margin} --bounds --witnesses a.json a.json")[0] == 2


def test_a_large_miss_is_no_success(run):
    Path("apart.csv").write_text("a,b,-0.3\na,c,-0.3\nb,c,-0.3\na,d,-0.3\nb,d,-0.3\nc,d,-0.3\n")
    for command in "sample", "aggregate":
        status, *said = run(
            f"{command} apart.csv --measure pearson --margin lognorm(1) -n 4000 --work-limit 5000000"
        )
        assert (status, "misses the given" in " ".join(said), "to within" in " ".join(said)) == (
            4,
            True,
            False,
        )
