import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import kendalltau, spearmanr

import signature as sg
from tests import dense
from tests.empirical import brute


@pytest.mark.parametrize("levels", [(None,) * 7, (2, 3, None, 4, None, 30), (2, 5, 3), (None, None)])
@pytest.mark.parametrize("way", ["bits", "sorting", "gaps"])
def test_every_route_equals_brute_force(levels, way, route, rng, monkeypatch):
    monkeypatch.setattr("signature.empirical._column_pairs._bits_are_quicker", lambda _: way == "bits")
    data = brute.tied_data(rng, 530, levels)
    if way == "gaps":
        data[rng.random(data.shape) < 0.2] = np.nan
    for variant in "a", "b", "gamma":
        matrix = sg.kendall_matrix(data, variant, "pairwise").to_numpy()
        assert matrix == pytest.approx(brute.kendall(data, variant), abs=1e-14)


@pytest.mark.parametrize("levels", [(None, None), (2, 2), (None, 3), (1000, None)])
def test_long_samples_equal_scipy(levels, rng):
    data = brute.tied_data(rng, 140_000, levels)
    assert sg.kendall_matrix(data, "b").iloc[0, 1] == pytest.approx(kendalltau(*data.T).statistic, abs=1e-13)
    assert sg.spearman_matrix(data).iloc[0, 1] == pytest.approx(spearmanr(*data.T).statistic, abs=1e-12)


def test_one_hot_columns_have_an_unattainable_tau_b():
    data = np.tile(np.eye(3, dtype=bool), (10, 1))
    assert sg.kendall_matrix(data, "b").to_numpy() == pytest.approx(dense.equicorrelated(3, -0.5))
    assert not sg.check(sg.kendall_matrix(data, "b"))
    assert sg.check(sg.kendall_matrix(data))


def test_missing_values(shared):
    frame = pd.read_csv(shared / "samples" / "airquality.csv")
    with pytest.raises(sg.InvalidInputError, match=r"'Ozone' \(37\) and 'Solar.R' \(7\)"):
        sg.kendall_matrix(frame)
    assert np.allclose(sg.kendall_matrix(frame, "b", "pairwise"), frame.corr("kendall"))
    assert np.allclose(sg.kendall_matrix(frame, "b", "omit"), frame.dropna().corr("kendall"))
    assert np.allclose(sg.spearman_matrix(frame, nan_policy="pairwise"), frame.corr("spearman"))
    assert (sg.estimate(frame, "omit").n, sg.estimate(frame, "omit").omitted) == (111, 42)


def test_columns_that_share_no_rows_give_a_blank():
    data = {"a": [1, 2, None, None], "b": [None, None, 1, 2], "c": [1, 2, 4, 3], "d": [None] * 4}
    for matrix in (
        sg.kendall_matrix(data, nan_policy="pairwise"),
        sg.spearman_matrix(data, nan_policy="pairwise"),
    ):
        assert matrix["c"].tolist()[:3] == [1, -1, 1]
        assert matrix.isna().sum().tolist() == [2, 2, 1, 3]


def test_raw_rho_is_the_mean_over_broken_ties(rng):
    data = brute.tied_data(rng, 12, (2, 3))
    broken = [sg.spearman_matrix(data + 0.1 * rng.random(data.shape)).iloc[0, 1] for _ in range(500)]
    assert sg.spearman_matrix(data, "raw").iloc[0, 1] == pytest.approx(np.mean(broken), abs=0.03)


def test_a_constant_column():
    data = {"flat": [7, 7, 7], "x": [1, 2, 3]}
    assert sg.kendall_matrix(data).to_numpy().tolist() == [[1, 0], [0, 1]]
    assert sg.tied_share(data).tolist() == [1, 0]
    for undefined in lambda: sg.kendall_matrix(data, "b"), lambda: sg.spearman_matrix(data):
        with pytest.raises(sg.InvalidInputError, match="'flat' never varies"):
            undefined()


BIG = [2**53, 2**53 + 1, 2**53 + 2]
LEVELS = ["low", "mid", "high"]


@pytest.mark.parametrize(
    "rising",
    [
        pd.Series(BIG),
        pd.Series([2**64 - 3, 2**64 - 2, 2**64 - 1], dtype="uint64"),
        pd.Series([*BIG, None], dtype="Int64"),
        pd.Series([10**30, 10**30 + 1, 10**30 + 2]),
        pd.Series([-np.inf, 0, np.inf]),
        pd.Series(pd.Categorical([*LEVELS, None], LEVELS, ordered=True)),
        pd.Series(pd.date_range("2020-01-01", periods=3, tz="UTC")),
        pd.Series([Decimal("0.1"), 0.2, 1, None]),
        pl.Series([*BIG, None]),
        pl.Series([*LEVELS, None], dtype=pl.Enum(LEVELS)),
        pl.Series([1.0, 2.0, 3.0, float("nan")]),
        pl.Series([Decimal(1), Decimal(2), Decimal(3)]),
        pl.Series([datetime.date(2020, 1, day) for day in (1, 2, 3)]),
    ],
)
def test_each_kind_of_column_keeps_its_order(rising):
    frame = (pd if isinstance(rising, pd.Series) else pl).DataFrame(
        {"x": rising, "y": np.arange(len(rising)) / 2}
    )
    assert sg.kendall_matrix(frame, nan_policy="omit").loc["x", "y"] == 1


@pytest.mark.parametrize(
    "data",
    [
        [[BIG[0], 0.5], [BIG[1], 0.7]],
        np.array([[False, False], [True, True]]),
        np.ma.array([[1, 1], [2, 2], [3, 0]], mask=[[0, 0], [0, 0], [0, 1]]),
        np.array([(1, 2.0), (3, 4.0)], dtype=[("a", int), ("b", float)]),
        np.matrix([[1, 1], [2, 2]]),
        pl.DataFrame({"a": [False, True, None], "b": [1, 2, 0]}),
        pd.DataFrame({"a": pd.array([False, True, None]), "b": [1, 2, 0]}),
    ],
)
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_each_kind_of_container_with_two_rows(data):
    assert sg.estimate(data, "omit").weights.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame({"x": [1, 2], "town": ["Bern", "Graz"]}), "'town' holds the text 'Bern'"),
        (pd.DataFrame({"x": [1, 2], "town": pd.Categorical(["a", "b"])}), "'town' holds categories"),
        (pl.DataFrame({"x": [1, 2], "town": ["Bern", "Graz"]}), "'town' holds the text"),
        (pl.DataFrame({"town": pl.Series(["a", "b"], dtype=pl.Categorical)}), "'town' holds categories"),
        (np.array([[1j, 2], [3, 4]]), "no order"),
        (pd.DataFrame([[1, 2], [3, 4]], columns=["a", "a"]), "used twice"),
        ([[1, 2]], "at least 2"),
        (np.zeros((0, 2)), "at least 2"),
        (np.zeros((5, 0)), "no variables"),
        ([1, 2, 3], "one row for each observation"),
        ([[1, 2], [3]], "one row for each observation"),
        ("data.csv", "one row for each observation"),
        ({"a": [1, 2], "b": [1, 2, 3]}, "'b' has 3 rows"),
    ],
)
def test_bad_data_is_named(data, message):
    for function in sg.estimate, sg.kendall_matrix, sg.spearman_matrix:
        with pytest.raises(sg.InvalidInputError, match=message):
            function(data)
