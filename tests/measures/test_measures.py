"""What holds in every measure: naming, bad input, files, pictures and the command line."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import signature as sg
from signature.cli._main import main
from tests import dense

OTHERS = {name: {"measure": name} for name in ("pearson", "spearman", "blomqvist", "tail")}
OTHERS["binary"] = {"measure": "binary", "probabilities": {"a": 0.3, "b": 0.25, "c": 0.3, "d": 0.2}}
OPEN = {("a", "b"): 0.7, ("b", "c"): 0.8, ("c", "d"): (0.1, 0.2)}
in_every_measure = pytest.mark.parametrize("name", OTHERS)


def results(name):
    spec = sg.Spec.from_tau(OPEN, **OTHERS[name])
    clash = spec.merge({("a", "c"): 0.0})
    return [sg.check(spec), sg.check(clash), sg.bounds(spec), sg.complete(spec), sg.nearest(clash)]


@in_every_measure
def test_results_name_their_measure_and_verify_in_no_other(name):
    for result in results(name):
        assert (result.measure, result.verify(), pickle.loads(pickle.dumps(result)).verify()) == (
            name,
            True,
            True,
        )
        assert result.spec._measure.title in repr(result).splitlines()[0]
        assert "tau" not in repr(result)
        if name != "blomqvist":
            assert not replace(result, spec=sg.Spec._of(result.spec._labels, result.spec._problem)).verify()
        figure = sg.plot(result, ax=Figure()).figure
        texts = [text.get_text().casefold() for text in figure.findobj(lambda x: hasattr(x, "get_text"))]
        assert any(result.spec._measure.title.casefold() in text for text in texts)


@in_every_measure
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
def test_a_saved_result_keeps_its_measure(name, suffix, tmp_path):
    path = tmp_path / f"result.{suffix}"
    for result in results(name):
        sg.save(result, path)
        again = sg.read_spec(path)
        assert (again._measure, again.labels) == (result.spec._measure, result.spec.labels)
        assert bool(sg.check(again)) == (getattr(result, "status", "") != "unattainable")
        # Both of these make a release that knows only tau refuse the file.
        assert suffix == "xlsx" or re.search('"version": 2|\nsignature format,,,,2', path.read_text())
    refused = pytest.raises(sg.InvalidInputError, match="contradicts")
    with refused if suffix == "json" else pytest.warns(sg.ReadingWarning, match="but is read as Kendall"):
        sg.read_spec(path, measure="kendall")


@in_every_measure
def test_a_witness_saves_exactly(name, tmp_path):
    law = results(name)[-1].copula
    sg.save(law, tmp_path / "law.json")
    assert np.array_equal(sg.load(tmp_path / "law.json").sample(9, rng=1), law.sample(9, rng=1))


@pytest.mark.parametrize("seed", range(5))
def test_blomqvist_is_the_cut_polytope(seed):
    matrix = np.clip(1.05 * dense.random_matrix(5, 9, np.random.default_rng(seed)), -1, 1)
    assert bool(sg.check(matrix, measure="blomqvist")) == dense.attainable(5, dense.kappas_of(matrix))
    repair = sg.nearest(matrix, measure="blomqvist")
    sides = np.sign(repair.copula.sample(100_000, rng=1) - 0.5)
    assert np.abs(sides.T @ sides / len(sides) - repair.matrix).max().max() < 0.015


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("x,y,spearman\na,b,0.5\n", "spearman"),
        ("x,y,Pearson's r\na,b,0.5\n", "pearson"),
        ("SPEARMAN rank correlations\n\nx,y,rho\na,b,0.5\n", "spearman"),
        ("Table 2: linear correlations\n,a,b\na,1,0.5\nb,0.5,1\n", "pearson"),
        ("Blomqvist,a,b\na,1,0.5\nb,0.5,1\n", "blomqvist"),
        (",a,b\na,1,0.5\nb,0.5,1\n\nNote: tail-dependence coefficients\n", "tail"),
        ("Default correlations,a,b\na,1,0.5\nb,0.5,1\nPD,0.1,0.2\n", "binary"),
    ],
)
def test_a_file_is_read_in_the_measure_that_it_names(text, name, tmp_path):
    (path := tmp_path / "m.csv").write_text(text)
    with pytest.warns(sg.ReadingWarning, match="is read in that measure"):
        spec = sg.read_spec(path)
    assert (spec.measure, spec.range("a", "b")) == (name, (0.5, 0.5))
    with pytest.warns(sg.ReadingWarning, match="but is read as Kendall's tau, as measure='kendall' asks"):
        assert sg.read_spec(path, measure="kendall").measure == "kendall"


def test_a_sheets_name_counts_and_a_variables_name_does_not(tmp_path):
    frame = pd.DataFrame(np.eye(2), ["Pearson", "tail"], ["Pearson", "tail"])
    frame.to_excel(path := tmp_path / "m.xlsx", sheet_name="Risks")
    assert sg.read_spec(path).measure == "kendall"
    frame.to_excel(path, sheet_name="spearman 2024")
    with pytest.warns(sg.ReadingWarning, match="name of its sheet"):
        assert sg.read_spec(path).measure == "spearman"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,covariance\na,b,0.5\n", "names no measure"),
        ("x,y,similarity\na,b,0.5\n", "does not say which"),
        ("rho,a,b\na,1,0.5\nb,0.5,1\n", "'rho' in cell A1"),
        ("Kendall from Pearson\n,a,b\na,1,0.5\nb,0.5,1\n", "Say which"),
        ("x,y,tail\na,b,-0.5\n", r"C2, \(a, b\), is -0.5, outside \[0, 1\]"),
    ],
)
@pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
def test_a_heading_that_names_something_else_is_not_tau(text, message, tmp_path):
    (path := tmp_path / "m.csv").write_text(text)
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.read_spec(path)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sg.check(np.eye(2), measure="rho"), "measure must be one of 'kendall', 'pearson'"),
        (lambda: sg.check(np.eye(2), measure="binary"), "needs the probability of each event"),
        (lambda: sg.check(np.eye(2), measure="binary", probabilities=[0.1, 1]), "probability of 1 is 1"),
        (
            lambda: sg.check(np.eye(2), measure="binary", probabilities=[0.1] * 3),
            "2 variables and 3 probabilities",
        ),
        (lambda: sg.check(np.eye(2), probabilities=0.1), "go with measure='binary'"),
        (lambda: sg.check([[1, -0.1], [-0.1, 1]], measure="tail"), r"tail\(0, 1\) is -0.1, outside \[0, 1\]"),
        (lambda: sg.Spec.from_tau({(0, 1, 2): 0.1}, measure="pearson"), r"\(0, 1, 2\) has more than two"),
        (lambda: sg.bounds(np.eye(3), [(0, 1, 2)], measure="spearman"), r"Leave out \(0, 1, 2\)"),
        (lambda: sg.check(sg.Spec.from_tau(OPEN), measure="pearson"), "holds Kendall's tau"),
        (lambda: sg.check(np.eye(2), measure="tail", family="elliptical"), "not offered .* Use family='any'"),
        (lambda: sg.Spec.from_tau(OPEN, measure="tail").tau("a", "b"), r"Use range\(\)"),
        (lambda: sg.polytope(sg.Spec.from_tau(OPEN, measure="pearson")), "is about Kendall's tau"),
        (lambda: sg.Spec.from_tau(OPEN).merge(sg.Spec.from_tau(OPEN, measure="tail")), "one measure first"),
        (lambda: sg.convert(np.eye(2), "tail", "kendall"), "source must be one of"),
    ],
)
def test_bad_input_is_named(ask, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        ask()


def test_a_no_mentions_other_measures_only_where_they_help_and_none_was_stated():
    matrix = [[1, 0.9, 0.9], [0.9, 1, 0.7], [0.9, 0.7, 1]]
    assert "Tau-b of tied data" in sg.check(matrix).reason
    assert "Pearson" not in sg.check(matrix, measure="kendall").reason
    assert "Pearson" not in sg.check(dense.equicorrelated(3, -0.6)).reason
    with pytest.raises(sg.UnattainableError, match="Pearson or Spearman"):
        sg.complete(matrix)


def test_the_command_lines_advice_works(tmp_path, capsys):
    (path := tmp_path / "m.csv").write_text(",a,b,c\na,1,0.9,0.9\nb,,1,0.7\nc,,,1\n")
    assert main(["check", str(path)]) == 1
    advice = re.findall(r"--measure \w+", capsys.readouterr().out)
    assert [main(["check", str(path), *words.split()]) for words in advice] == [0, 0]
    assert main(["check", str(path), "--measure", "binary"]) == 2
    assert "with --probabilities." in capsys.readouterr().err
    assert (
        main(["check", str(path), "--measure", "binary", "--probabilities", "a=0.1", "c=10%", "b=0.5"]) == 1
    )


@pytest.mark.parametrize("seed", range(10))
def test_converted_sample_correlations_are_accepted(seed):
    x = np.random.default_rng(seed).normal(size=(50, 5))
    matrix = np.corrcoef(np.column_stack([x, -3 * x[:, 0], x[:, 1] + 1e-5 * x[:, 2]]).T)
    for taus in sg.rho_to_tau(matrix), sg.convert(matrix, "pearson", "kendall"):
        assert sg.check(taus, family="elliptical")


def test_convert_agrees_with_a_gaussian_sample(rng):
    x = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 100_000)
    assert sg.convert(0.6, "pearson", "spearman") == pytest.approx(
        sg.spearman_matrix(x).iloc[0, 1], abs=0.006
    )
    assert sg.convert(0.6, "pearson", "kendall") == pytest.approx(sg.kendall_matrix(x).iloc[0, 1], abs=0.006)
    spec = sg.Spec.from_tau(OPEN | {("a", "d"): 1}, measure="spearman")
    back = sg.convert(sg.convert(spec, "kendall"), "kendall", "spearman")
    assert (back.measure, back.range("c", "d"), back.range("a", "d")) == (
        "spearman",
        pytest.approx((0.1, 0.2)),
        (1, 1),
    )
