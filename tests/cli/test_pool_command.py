import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import signature as sg
from signature.cli._main import main

PANEL = Path(__file__).parents[2] / "examples" / "panel"
FILES = ["actuary.csv", "economist.csv", "underwriter.csv"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_panel(tmp_path, monkeypatch):
    shutil.copytree(PANEL, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def follow(text):
    (line,) = [line for line in text.splitlines() if line.startswith("  signature ")]
    return main(shlex.split(line)[1:])


def pair(value, corner=None):
    return [[corner, "a", "b"], ["a", 1, value], ["b", value, 1]]


def csv(name, rows):
    Path(name).write_text("".join(",".join(str(x or "") for x in row) + "\n" for row in rows))


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("panel.xlsx")


@pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
def test_the_printed_repair_works_and_replaces_nothing(suffix, capsys):
    Path("our pool-weights.csv").write_text("mine")
    assert main(["pool", *FILES, "-o", f"our pool.{suffix}"]) == 1
    assert follow(capsys.readouterr().out) == 0
    panel = sg.pool([sg.read_spec(name) for name in FILES])
    expected = sg.nearest(panel.spec, weights=panel.weights).matrix
    np.testing.assert_allclose(sg.read_spec(f"our pool-repaired.{suffix}").lower, expected, atol=1e-7)
    assert not np.allclose(sg.nearest(panel.spec).matrix, expected, atol=0.01)
    assert Path("our pool-weights.csv").read_text() == "mine"


def test_the_workbook_reads_back_without_a_notice(capsys):
    main(["pool", *FILES, "--how", "range", "-o", "span.xlsx", "--plot", "span.png"])
    assert openpyxl.load_workbook("span.xlsx").sheetnames[:4] == [
        "matrix",
        "experts",
        "disagreement",
        "repair weights",
    ]
    assert sg.read_spec("span.xlsx").tau("Equity", "Lapse") == (0.3, 0.7)
    assert main(["pool", "span.xlsx"]) == 2
    assert "the sheet 'repair weights'" in capsys.readouterr().err


def test_a_sheet_to_an_expert(capsys):
    workbook({"Cover": [["Panel of 2026"], ["Version", 3]], "Ann": pair(0.2, "Spearman"), "Bob B": pair(0.6)})
    assert main(["pool", "panel.xlsx", "--weights", "Ann=3", "Bob B=1", "--json"]) == 0
    out, err = capsys.readouterr()
    assert (json.loads(out)["entries"][0]["pooled"], json.loads(out)["measure"]) == (0.3, "spearman")
    assert ("the sheet 'Cover'" in err, "Bob B name no measure" in err) == (True, True)


def test_a_faulty_sheet_is_no_cover(capsys):
    workbook({"Ann": pair(0.2), "Bob": pair(0.6), "Cy": pair(7)})
    assert main(["pool", "panel.xlsx"]) == 2
    assert "'Cy'" in capsys.readouterr().err
    assert main(["pool", "panel.xlsx", "--sheet", "Ann", "Bob"]) == 0


@pytest.mark.parametrize("options", [[], ["--measure", "kendall"]])
def test_the_printed_conversion_works(options, capsys):
    workbook({"Ann": pair(0.2, "Kendall"), "Bob": pair(0.5, "Pearson")})
    assert main(["pool", "panel.xlsx", *options]) == 2
    assert follow(capsys.readouterr().err) == 0
    assert "assumes a Gaussian copula" in capsys.readouterr().err
    assert sg.read_spec("Bob-kendall.csv").tau("a", "b") == pytest.approx((1 / 3, 1 / 3))


def test_nobody_claims_a_measure_that_nobody_named(capsys):
    csv("x.csv", pair(0.2))
    csv("y.csv", pair(0.4))
    assert main(["pool", "x.csv", "y.csv", "-o", "z.csv"]) == 0
    assert Path("z.csv").read_text().startswith(",a,b")
    assert main(["convert", "z.csv", "--to", "pearson", "-o", "w.csv"]) == 2
    assert "--measure" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
def test_events_share_their_probabilities():
    csv("x.csv", [*pair(0.2, "binary"), ["probability", 0.2, 0.3]])
    csv("y.csv", pair(0.4, "binary"))
    csv("w.csv", pair(0.6))
    assert main(["pool", "x.csv", "y.csv", "w.csv", "-o", "z.csv"]) == 0
    assert sg.read_spec("z.csv").probabilities.tolist() == [0.2, 0.3]
    assert main(["pool", "y.csv", "w.csv", "--probabilities", "a=0.2", "b=0.3"]) == 0
    assert main(["pool", "x.csv", "y.csv", "--probabilities", "0.4"]) == 2


@pytest.mark.parametrize(
    "words",
    [
        ["pool", *FILES, "-o", FILES[1]],
        ["pool", FILES[1], FILES[1]],
        ["convert", FILES[1], "--to", "pearson", "-o", FILES[1]],
    ],
)
def test_an_input_is_neither_overwritten_nor_counted_twice(words):
    assert main(words) == 2
    assert Path(FILES[1]).read_bytes() == (PANEL / FILES[1]).read_bytes()
    assert sorted(path.name for path in Path().iterdir()) == FILES
