"""A frame remembers its measure for as long as its values are the ones that it was given."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import signature as sg
from signature.errors import ReadingWarning

pytestmark = pytest.mark.filterwarnings("error::signature.errors.ReadingWarning")
NAMES = list("abcd")
DATA = pd.DataFrame(
    np.random.default_rng(1).normal(size=(40, 4)) + np.arange(40)[:, None] / 15, columns=NAMES
)
PLAIN = DATA.corr() / 2 + np.eye(4) / 2
CHANCES = {"a": 0.3, "b": 0.4, "c": 0.5, "d": 0.45}
SUFFIXES = ["csv", "tsv", "xlsx", "json"]


def held(measure, matrix=PLAIN):
    chances = CHANCES if measure == "binary" else None
    return sg.Spec.from_matrix(matrix, measure=measure, probabilities=chances).lower


@pytest.mark.parametrize("measure", ["kendall", "pearson", "spearman", "blomqvist", "binary", "tail"])
def test_results_remember_and_files_keep_it(measure, tmp_path):
    frame = held(measure)
    frames = [sg.check(frame).matrix, sg.nearest(frame).matrix, sg.complete(frame).matrix]
    frames += [sg.bounds(frame).upper, sg.risk.capital(frame, 1).lower_matrix]
    assert {own.attrs["measure"] for own in frames} == {measure}
    for suffix in SUFFIXES:
        sg.save(frames[1], path := tmp_path / f"m.{suffix}")
        with warnings.catch_warnings():
            # The reader says which measure a file names.
            warnings.simplefilter("ignore", ReadingWarning)
            spec = sg.read_spec(path)
        assert spec.measure == measure
        assert measure != "binary" or spec.probabilities.to_dict() == CHANCES
    assert json.loads(path.read_text())["version"] == (1 if measure == "kendall" else 2)
    assert ("signature format" in (tmp_path / "m.csv").read_text()) == (measure != "kendall")


def test_estimates_copulas_and_conversions_remember():
    fit, taus = sg.fit(DATA.round(), "gaussian"), sg.kendall_matrix(DATA)
    expected = {
        "kendall": [taus, sg.estimate(DATA).kendall_matrix(), fit.matrix, sg.rho_to_tau(PLAIN)],
        "pearson": [fit.parameter, sg.tau_to_rho(taus), sg.convert(taus, "pearson")],
        "spearman": [sg.spearman_matrix(DATA), sg.convert(PLAIN, "pearson", "spearman")],
        "binary": [sg.check(held("binary")).copula.correlation_matrix()],
        None: [sg.kendall_matrix(DATA, "gamma"), fit.standard_error, sg.Spec.from_matrix(PLAIN).lower],
    }
    for measure, frames in expected.items():
        assert [frame.attrs.get("measure") for frame in frames] == [measure] * len(frames)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "matrix", [PLAIN, PLAIN.to_numpy(), np.eye(2), np.sin(np.pi * sg.kendall_matrix(DATA) / 2)]
)
def test_an_unknown_measure_is_saved_with_no_claim(matrix, suffix, tmp_path):
    sg.save(matrix, first := tmp_path / f"first.{suffix}")
    sg.save(sg.read_spec(first), second := tmp_path / f"second.{suffix}")
    assert sg.read_spec(second, measure="pearson").measure == "pearson"
    assert sg.check(sg.read_spec(second), measure="spearman").measure == "spearman"
    assert np.allclose(sg.read_spec(second).lower, matrix)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.iloc[::-1, [2, 0, 1, 3]],
        lambda x: x.rename(index=str.upper, columns=str.upper).round(2),
        lambda x: x.rename(index=str.upper, columns=str.upper).iloc[::-1, ::-1],
        lambda x: x.round(1),
        lambda x: x.astype("float32"),
        lambda x: x.loc[["d", "a"], ["d", "a"]],
        lambda x: x.where(np.tri(4, dtype=bool)),
        lambda x: pickle.loads(pickle.dumps(x)),
    ],
)
def test_natural_changes_keep_the_measure_in_silence(change):
    assert sg.Spec.from_matrix(change(held("pearson"))).measure == "pearson"


def test_an_edit_keeps_the_measure_and_a_transformation_loses_it():
    edited = held("pearson")
    edited.loc["a", "b"] = edited.loc["b", "a"] = 0.1
    with pytest.warns(ReadingWarning, match="some of its values") as caught:
        assert sg.check(edited).measure == "pearson"
    assert caught[0].filename == __file__
    taus = np.arcsin(held("pearson")) * 2 / np.pi
    for frame in (taus, taus.round(2)):
        with pytest.warns(ReadingWarning, match="now unknown"):
            assert sg.check(frame).measure == "kendall"
    assert sg.check(taus, measure="kendall").measure == "kendall"


def test_a_large_frame_is_judged_by_its_sample():
    frame = sg.spearman_matrix(np.random.default_rng(2).normal(size=(80, 60)))
    assert sg.Spec.from_matrix(frame.round(2).iloc[::-1, ::-1]).measure == "spearman"
    with pytest.warns(ReadingWarning, match="now unknown"):
        assert sg.Spec.from_matrix(frame**3).measure == "kendall"
    with pytest.warns(ReadingWarning, match="may have been changed"):
        assert sg.Spec.from_matrix(frame.iloc[1:4, 1:4]).measure == "spearman"


def test_probabilities_follow_their_variables():
    frame = held("binary")
    assert sg.Spec.from_matrix(frame.iloc[:0:-1, :0:-1]).probabilities.to_dict() == {
        x: CHANCES[x] for x in "dcb"
    }
    swap = {"a": "b", "b": "a"}
    with pytest.warns(ReadingWarning, match="by position"):
        assert sg.Spec.from_matrix(frame.rename(index=swap, columns=swap)).probabilities["b"] == CHANCES["a"]


@pytest.mark.parametrize(
    "call",
    [
        lambda x: sg.check(x, measure="kendall"),
        lambda x: sg.check(sg.Spec.from_matrix(x), measure="spearman"),
        lambda x: sg.Spec.from_tau({("a", "z"): 0}).merge(x),
        lambda x: sg.convert(x, "spearman", "kendall"),
        lambda x: sg.attainable([x], measure="kendall"),
        sg.EllipticalCopula.from_kendall,
        sg.tau_to_rho,
        sg.model,
        sg.polytope,
    ],
)
def test_a_call_overrules_the_frame_with_a_warning(call):
    with pytest.warns(ReadingWarning, match="frame of the measure 'pearson'"):
        call(held("pearson"))


def test_a_stack_of_frames_is_read_in_their_measure():
    matrix = [[1, 0.9, 0.9], [0.9, 1, 0.7], [0.9, 0.7, 1]]
    assert sg.attainable([held("pearson", matrix)]).tolist() == [True]
    with pytest.warns(ReadingWarning, match="different measures"):
        assert sg.attainable([held("pearson", matrix), matrix]).tolist() == [False, False]


def test_the_correlations_of_scenarios_do_not_inherit_their_measure():
    assert not sg.Spec.from_matrix(sg.scenarios(held("spearman"), 50, rng=0).corr())._knows_measure
