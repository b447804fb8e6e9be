"""What a saved, drawn or printed result says about how to get it again."""

import json
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy
from matplotlib.figure import Figure

import signature as sg
from signature._base.display import Displayed
from signature.cli._main import main
from signature.files.writing._workbook import Sheet
from signature.files.writing.kinds import KINDS, ResultKind
from tests import dense

RING = sg.Spec.from_tau({(k, (k + 1) % 6): 0.5 for k in range(6)})
CLASH = sg.Spec.from_tau({("a", "b"): 0.9, ("b", "c"): 0.8, ("a", "c"): 0.1})
STOPPED = {
    "check": lambda: sg.check(dense.random_matrix(14, 20, np.random.default_rng(0)), work_limit=0),
    "bounds": lambda: sg.bounds(RING, work_limit=500),
    "diagnose": lambda: sg.diagnose(CLASH, work_limit=0),
    "nearest": lambda: sg.nearest(CLASH, work_limit=0),
    "capital": lambda: sg.risk.capital(RING, range(1, 7), work_limit=500),
}


def about(path):
    return dict(openpyxl.load_workbook(path)["about"].values)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sg.save(RING, "ring.csv")
    Path("data.csv").write_text("a,b\n" + "".join(f"{k},{k * k % 47}\n" for k in range(47)))
    return lambda command: (main(shlex.split(command)), *capsys.readouterr())


@pytest.mark.parametrize("name", STOPPED)
def test_a_stopped_result_says_so_in_every_output(name, tmp_path):
    result = STOPPED[name]()
    words = f"work_limit={result.work} "
    assert (words in repr(result), words in result._repr_html_()) == (True, True)
    assert sum(f"limit of {result.work} " in x.get_text() for x in sg.plot(result, ax=Figure()).texts) == 1
    sg.save(result, tmp_path / "r.json")
    saved = json.loads((tmp_path / "r.json").read_text())
    assert (saved["timed_out"], saved["work"], words in saved["run"]["notice"]) == (True, result.work, True)
    sg.save(result, tmp_path / "r.xlsx")
    assert words in about(tmp_path / "r.xlsx")["Stopped"]
    with pytest.warns(UserWarning, match=words):
        sg.save(result, tmp_path / "r.csv")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_finished_result_records_its_versions_options_and_work(tmp_path):
    repair = sg.nearest(CLASH, {("a", "c"): 3}, [("a", "b")], step=0.05)
    for suffix in "csv", "json", "xlsx":
        sg.save(repair, tmp_path / f"r.{suffix}")
    saved, lines = json.loads((tmp_path / "r.json").read_text()), about(tmp_path / "r.xlsx")
    assert (saved["version"], saved["timed_out"], saved["work"]) == (1, False, repair.work)
    assert saved["run"]["versions"].keys() == {"signature", "numpy", "scipy", "highspy"}
    assert (saved["run"]["options"]["step"], saved["run"]["options"]["measure"]) == (0.05, "kendall")
    assert saved["trust"] == [
        {"entry": ["a", "b"], "weight": 1, "fixed": True},
        {"entry": ["a", "c"], "weight": 3, "fixed": False},
    ]
    assert (lines["Work"], lines["Step"], "Stopped" in lines) == (repair.work, 0.05, False)
    assert f"numpy {np.__version__}, scipy {scipy.__version__}, highspy" in lines["Computed with"]
    assert not any(text.get_gid() == "stopped" for text in sg.plot(repair, ax=Figure()).texts)


def test_scenarios_record_their_seed(tmp_path):
    sg.save(sg.scenarios(RING, 5, rng=7), tmp_path / "s.xlsx")
    assert about(tmp_path / "s.xlsx")["Seed"] == 7


@pytest.mark.parametrize(
    "command",
    [
        "sample ring.csv -n 5",
        "aggregate ring.csv --margin expon -p 0.9 -n 2000",
        "estimate data.csv --pairs 99",
    ],
)
def test_a_drawn_seed_is_printed_and_the_recorded_command_repeats_the_run(run, command, tmp_path):
    _, out, said = run(f"{command} --json".replace(" ring", f" {tmp_path}/ring"))
    first, other = json.loads(out), json.loads(run(f"{command} --json")[1])
    assert f"add --seed {first['run']['seed']}." in said
    assert other["run"]["seed"] != first["run"]["seed"]
    assert first["run"]["command"] == f"signature {command} --json --seed {first['run']['seed']}"
    _, again, said = run(first["run"]["command"].removeprefix("signature "))
    assert (again, "--seed" in said) == (out, False)


def test_the_command_line_names_the_work_limit_that_repeats_it(run):
    out = run("bounds ring.csv --work-limit 500")[1]
    advice = out.rpartition("use ")[2].rstrip(".\n")
    assert (advice.split()[0], run(f"bounds ring.csv {advice}")[1]) == ("--work-limit", out)
    assert "Sharp" in run("bounds ring.csv --time-limit none --absolute-gap 0")[1]
    with pytest.raises(SystemExit):
        run("bounds ring.csv --time-limit soon")
    assert run("bounds ring.csv --work-limit -1")[0] == 2


def test_an_undecided_command_gives_its_work(run):
    sg.save(dense.random_matrix(14, 20, np.random.default_rng(0), 0.1), "hard.csv")
    said = json.loads(run("complete hard.csv --work-limit 3 --json")[1])
    assert (said["timed_out"], f"--work-limit {said['work']}." in said["reason"]) == (True, True)


def test_a_workbook_makes_only_a_short_search_for_ranges_and_says_so(tmp_path, monkeypatch):
    completion = sg.complete(RING)
    sg.save(completion, tmp_path / "c.xlsx")
    assert about(tmp_path / "c.xlsx")["Sheet 'ranges'"].startswith("Sharp")
    monkeypatch.setattr("signature.files.writing.kinds._matrices._WORK_FOR_RANGES", 0)
    sg.save(completion, tmp_path / "c.xlsx")
    assert "bounds narrows them" in about(tmp_path / "c.xlsx")["Sheet 'ranges'"]


def test_a_new_kind_of_result_is_one_record(tmp_path, monkeypatch):
    class Tally(Displayed):
        def _headline(self):
            return "Three."

    kind = ResultKind(lambda _: {"count": 3}, lambda _, ax: ax, lambda _: Sheet("tally", [["count"], [3]]))
    monkeypatch.setitem(KINDS, Tally, kind)
    for suffix in "csv", "json", "xlsx":
        sg.save(Tally(), tmp_path / f"t.{suffix}")
    assert (tmp_path / "t.csv").read_text() == "count\n3\n"
    assert json.loads((tmp_path / "t.json").read_text())["count"] == 3
    assert about(tmp_path / "t.xlsx")["Result"] == "Three."
    assert sg.plot(Tally(), ax=(ax := Figure().add_subplot())) is ax


def test_a_long_mixture_is_shortened_for_the_workbook_and_still_proves_it(tmp_path):
    completion = sg.complete(dense.random_matrix(16, 200, np.random.default_rng(0), 0.1))
    sg.save(completion, tmp_path / "c.xlsx")
    verdict = sg.check(sg.read_spec(tmp_path / "c.xlsx"))
    assert (verdict.method, verdict.verify()) == ("given witness", True)
    assert len(verdict.copula.signs) < 500 < 1 << 14 < len(completion.copula.signs)
