import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import signature as sg
from signature.cli._main import main

CRYPTO = Path(__file__).resolve().parents[2] / "examples" / "crypto.csv"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("conflict.csv").write_text(",a,b,c\na,1,-0.5,-0.5\nb,-0.5,1,-0.5\nc,-0.5,-0.5,1\n")

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("command", "statuses"),
    [("check", (0, 1)), ("bounds", (0, 1)), ("complete", (0, 1)), ("nearest", (0, 0))],
)
def test_exit_statuses(run, command, statuses):
    for flags in [], ["--json"]:
        assert (run(command, CRYPTO, *flags)[0], run(command, "conflict.csv", *flags)[0]) == statuses
        status, _, error = run(command, "missing.csv", *flags)
        assert (status, "missing.csv" in error) == (2, True)


@pytest.mark.parametrize("command", ["check", "bounds", "complete"])
def test_a_no_carries_its_inequality(run, command):
    assert "tau(a, b) + tau(a, c) + tau(b, c) >= -1" in run(command, "conflict.csv")[1]
    answer = json.loads(run(command, "conflict.csv", "--json")[1])
    assert (answer["status"], answer["inequality"]["bound"]) == ("unattainable", -1)
    assert answer["inequality"]["terms"][0] == {"entry": ["a", "b"], "coefficient": 1}


@pytest.mark.parametrize("command", ["check", "bounds", "complete"])
def test_undecided_has_its_own_status(run, command, rng):
    sg.ExtremalMixture(rng.choice([1, -1], (20, 14)), [0.05] * 20).kendall_matrix().to_csv("hard.csv")
    status, output, _ = run(command, "hard.csv", "--time-limit", 0, "--json")
    assert (status, json.loads(output)["status"]) == (3, "undecided")


def test_a_crash_never_reads_as_unattainable(run, monkeypatch):
    monkeypatch.setattr("signature.cli._check.check", lambda *_, **__: 1 / 0)
    assert run("check", CRYPTO)[0] == 3


def test_the_witness_in_json_has_the_values(run):
    copula = json.loads(run("check", CRYPTO, "--json")[1])["copula"]
    assert sg.ExtremalMixture(copula["signs"], copula["weights"]).tau(0, 3) == pytest.approx(0.196)


def test_output_reads_back(run):
    run("bounds", CRYPTO, "--output", "ranges.csv")
    assert sg.read_spec("ranges.csv").tau("ETH", "XRP") == (-0.526, 0.918)
    run("complete", CRYPTO, "--output", "full.csv")
    assert sg.read_spec("full.csv").lower.equals(sg.complete(sg.read_spec(CRYPTO)).matrix)
    run("nearest", "conflict.csv", "--output", "repaired.csv")
    assert run("check", "repaired.csv")[0] == 0
    assert run("nearest", "conflict.csv", "--json", "-o", "all.json")[1] == Path("all.json").read_text()


@pytest.mark.parametrize("output", ["conflict.csv", "link.csv", "nowhere/out.csv", "out.doc"])
def test_a_bad_output_path_changes_nothing(run, output):
    Path("link.csv").symlink_to("conflict.csv")
    before = Path("conflict.csv").read_text()
    assert run("nearest", "conflict.csv", "--output", output)[0] == 2
    assert Path("conflict.csv").read_text() == before
    assert sorted(path.name for path in Path().iterdir()) == ["conflict.csv", "link.csv"]


def test_options_reach_the_questions(run):
    def answer(*arguments):
        return json.loads(run(*arguments, "--json")[1])

    Path("marks.csv").write_text(",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n")
    Path("weights.csv").write_text(",a,b,c\na,,2,1\nb,,,1\nc,,,\n")
    assert answer("nearest", "conflict.csv", "--fix", "a", "b")["matrix"][0] == [1, -0.5, -0.25]
    assert answer("nearest", "conflict.csv", "--fixed", "marks.csv")["matrix"][0] == [1, -0.5, -0.25]
    assert answer("nearest", "conflict.csv", "--weights", "weights.csv")["matrix"][0] == [1, -0.4, -0.3]
    assert answer("check", "conflict.csv", "--tol", 0.2)["status"] == "attainable"
    assert answer("bounds", CRYPTO, "--entry", "BTC", "ETH", "LTC")["entries"][0]["upper"] == pytest.approx(
        0.324
    )
    assert answer("complete", CRYPTO, "--method", "max_concordance")["method"] == "max_concordance"
    assert answer("complete", CRYPTO, "--prior", CRYPTO)["method"] == "closest"


def test_a_small_check_loads_no_heavy_package():
    script = (
        f"import sys, signature.cli as cli; cli.main(['check', {str(CRYPTO)!r}]);"
        "print({'numba', 'cvxpy', 'matplotlib'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert output.startswith("Attainable")
    assert output.endswith("set()\n")


def test_an_estimate_feeds_the_other_commands(run):
    Path("data.csv").write_text(
        "day,x,y,z\n2020-01-01,1,1,5\n2020-01-02,2,3,5\n2020-01-03,3,2,6\n2020-01-04,4,4,6\n2020-01-05,5,NA,7\n"
    )
    status, _, error = run("estimate", "data.csv")
    assert (status, "'y' (1). Use --nan-policy omit" in error, "'day' holds dates" in error) == (
        2,
        True,
        True,
    )
    assert "1 row with gaps" in run("estimate", "data.csv", "--nan-policy", "omit", "-o", "tau.csv")[1]
    assert sg.read_spec("tau.csv").tau("x", "y") == (2 / 3, 2 / 3)
    assert run("check", "tau.csv")[0] == 0
    run("estimate", "data.csv", "--columns", "z", "x", "--intervals", 0.9, "-o", "ranges.csv")
    low, high = sg.read_spec("ranges.csv").tau("x", "z")
    assert low < 0.8 < high
    answer = json.loads(
        run("estimate", "data.csv", "--variant", "gamma", "--nan-policy", "pairwise", "--json")[1]
    )
    assert (answer["matrix"][0][2], answer["tied_share"]) == (1, [0, 0, 0.2])
    assert run("estimate", "data.csv", "--variant", "b", "--intervals", 0.9)[0] == 2


def test_prices_become_returns(run, shared):
    prices = shared / "samples" / "crypto_prices_2017.csv"
    answer = json.loads(run("estimate", prices, "--log-returns", "--order", 4, "--json")[1])
    assert answer["entries"][-1]["kappa"] == pytest.approx(0.3641953936, abs=1e-10)


def test_scenarios(run):
    status, output, error = run("sample", CRYPTO, "-n", 3, "--seed", 1)
    assert (status, output.splitlines()[0], len(output.splitlines())) == (0, "BTC,ETH,LTC,XRP", 4)
    assert ("Gaussian" in error, run("sample", CRYPTO, "-n", 3, "--seed", 1)[1]) == (True, output)
    margins = ["--margin", "norm(100, scale=0.1)", "--margin", "XRP=poisson(2)"]
    error = run("sample", CRYPTO, "--df", 4, *margins, "-n", 5000, "--seed", 1, "-o", "draws.csv")[2]
    draws = pd.read_csv("draws.csv")
    assert "XRP: mean 2" in error
    assert draws.mean().tolist() == pytest.approx([100, 100, 100, 2], abs=0.1)
    assert sg.kendall_matrix(draws).loc["BTC", "ETH"] == pytest.approx(0.278, abs=0.04)
    run("complete", CRYPTO, "--family", "checkerboard", "-o", "copula.json")
    assert len(json.loads(run("sample", "copula.json", "-n", 7, "--json")[1])["scenarios"]) == 7
    assert run("sample", "conflict.csv")[0] == 1
    for bad in ["--margin", "exit(1)"], ["--margin", "DOGE=norm"], ["-n", -1], ["--df", 0]:
        assert run("sample", CRYPTO, *bad)[0] == 2
