import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import linprog

import signature as sg
from signature.risk._corisk import covar, marginal_es, marginal_es_bounds

COPULAS = ("checkerboard", "upper", "lower")


def tied_sample(seed, n=20):
    rng = np.random.default_rng(seed)
    given = rng.integers(0, 1 + seed % 5, n)
    return rng.integers(-4, 5, n) + given, given


def fine_tail(loss, given, percent, copula):
    """Copy each row once for each point of a grid of jitters, sort, and keep the top."""
    copies = 100 * math.lcm(*np.unique(given, return_counts=True)[1].tolist())
    jitter = np.tile(np.arange(copies), len(loss))
    loss, given = np.repeat(loss, copies), np.repeat(given, copies)
    order = np.lexsort([{"checkerboard": jitter, "upper": loss, "lower": -loss}[copula], given])
    return np.sort(loss[order][len(loss) * percent // 100 :])


@pytest.mark.parametrize("copula", COPULAS)
@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_a_fine_grid_of_jitters(seed, copula):
    loss, given = tied_sample(seed, 10)
    frame = pd.DataFrame({"y": loss, "x": given})
    exact, rounded = sg.JointTable.from_data(frame, exact=True), sg.JointTable.from_data(frame)
    for percent in (1, 30, 55, 70, 90, 97):
        tail, p = fine_tail(loss, given, percent, copula), percent / 100
        mean = Fraction(int(tail.sum()), len(tail))
        assert marginal_es("y", "x", p, data=exact, copula=copula) == mean
        assert marginal_es("y", "x", p, data=rounded, copula=copula) == pytest.approx(mean, abs=1e-12)
        assert marginal_es(loss, given, p, copula=copula) == pytest.approx(mean, abs=1e-12)
        for tenths in (1, 5, 8):
            expected, q = tail[-(-len(tail) * tenths // 10) - 1], tenths / 10
            assert covar(loss, given, p, q, copula=copula) == expected
            for data in (exact, rounded, frame):
                assert covar("y", "x", p, q, data=data, copula=copula) == expected


@pytest.mark.parametrize("seed", range(10))
def test_bounds_solve_the_linear_programme_over_tail_events(seed):
    (loss, given), p = tied_sample(seed), 0.62
    levels = given == np.unique(given)[:, None]
    inside = np.clip(np.cumsum(levels.mean(axis=1)) - p, 0, levels.mean(axis=1))
    ends = [
        s * linprog(s * loss, A_eq=levels, b_eq=inside, bounds=(0, 1 / 20)).fun / (1 - p) for s in (1, -1)
    ]
    assert marginal_es_bounds(loss, given, p) == pytest.approx(ends)


def normal_formula(r, p):
    return 10 * r * stats.norm.pdf(stats.norm.ppf(p)) / (1 - p)


def test_a_fine_table_meets_the_normal_closed_form():
    x = np.linspace(-6, 6, 401)
    density = np.exp(-(x[:, None] ** 2 - 0.8 * np.outer(x, x) + x**2) / (2 * (1 - 0.4**2)))
    table = sg.JointTable(density / density.sum(), values=[10 * x, x])
    assert marginal_es(0, 1, 0.95, data=table) == pytest.approx(normal_formula(0.4, 0.95), abs=2e-3)


def test_table_1_of_lin_wang_zhang_and_zhao(rng):
    draws = rng.multivariate_normal([0, 0], [[100, 20], [20, 100]], (600, 1000)).round()
    plain, upper = (np.array([marginal_es(*x.T, 0.9, copula=c) for x in draws]) for c in COPULAS[:2])
    assert normal_formula(0.2, 0.9) == pytest.approx(3.510, abs=5e-4)
    assert (plain.mean(), upper.mean()) == pytest.approx((3.502, 3.985), abs=0.13)
    assert (upper - plain).mean() == pytest.approx(3.985 - 3.502, abs=0.04)


def test_a_decimal_level_cuts_between_rows():
    x = np.arange(100.0)
    for k in range(1, 100):
        assert covar(x, x, k / 100, 1e-18) == k
        assert covar(x, x, k / 100, event="at") == k - 1
    assert marginal_es(x, x, 1 - 1e-16) == 99
    assert marginal_es(x, x, 1e-300) == pytest.approx(49.5)


def test_covar_at_the_quantile_uses_one_level():
    assert covar([0, 2, 4, 10], [0, 1, 1, 2], 0.75, event="at") == 4
    assert covar([0, 2, 4, 10], [0, 1, 1, 2], 0.26, event="at") == 2


def test_a_constant_condition_gives_the_mean_and_the_widest_range():
    assert marginal_es([1, 2, 3, 10], [7] * 4, 0.9) == pytest.approx(4)
    assert marginal_es_bounds([1, 2, 3, 10], [7] * 4, 0.5) == (1.5, 6.5)
    assert marginal_es([3], [1], 0.5) == pytest.approx(3)


def test_every_container_gives_the_same_float():
    pl = pytest.importorskip("polars")
    loss, given = [0, 2, 4, 10], [0, 1, 1, 2]
    for make in (tuple, np.array, pd.Series, pl.Series, lambda x: pd.Series(x, dtype="Int64")):
        value = marginal_es(make(loss), make(given), np.float32(0.5))
        assert (type(value), value) == (float, 6.5)
    grades = pd.Categorical.from_codes(given, ["good", "fair", "bad"], ordered=True)
    for condition in (grades, [2**60 + x for x in given], [-np.inf, 0, 0, np.inf]):
        assert marginal_es(loss, condition, 0.5) == 6.5
    for make in (dict, pd.DataFrame, pl.DataFrame):
        assert marginal_es("y", "x", 0.5, data=make({"note": list("abcd"), "y": loss, "x": given})) == 6.5


def test_empty_levels_and_text_conditions_change_nothing():
    table = sg.JointTable([[1, 0, 1], [0, 0, 0], [0, 0, 2]], values=[[1, 2, 4], ["calm", "odd", "wild"]])
    assert marginal_es(0, 1, 0.5, data=table) == pytest.approx(3)
    with pytest.raises(sg.InvalidInputError, match=r"'calm' in level 0.*values="):
        marginal_es(1, 0, 0.5, data=table)


@pytest.mark.parametrize("p", [0, 1, 95, -0.1, np.nan, np.inf, "0.9", None, True, [0.9]])
def test_bad_levels(p):
    with pytest.raises(sg.InvalidInputError, match="p must be a number strictly between"):
        marginal_es([1, 2], [1, 2], p)


@pytest.mark.parametrize(
    ("loss", "given", "message"),
    [
        ([1, np.nan], [1, 2], "'loss' is missing .* row 1"),
        ([1, 2], [None, 2], "'given' is missing .* row 0"),
        ([1, np.inf], [1, 2], "'inf' in row 1"),
        ([1, 2, 3], [1, 2], "3 rows and 'given' has 2"),
        (pd.Series([1, 2]), pd.Series([1, 2], [1, 0]), "indexes .* differ"),
        (["1", "2"], [1, 2], "the text '1'"),
        ([1, 2], ["a", "b"], "the text 'a'"),
        (pd.Categorical([5, 9], ordered=True), [1, 2], "holds categories"),
        (np.array([1, 2], "m8[ns]"), [1, 2], "not a finite number"),
        ([], [], "empty"),
        (np.ones((2, 2)), [1, 2], "flat list"),
        ("y", "x", "data="),
        (sg.JointTable([[1, 1]]), 0, "data="),
    ],
)
def test_bad_samples(loss, given, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        marginal_es(loss, given, 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"copula": "C+"}, "copula must be one of"),
        ({"q": 1}, "q must be"),
        ({"event": "at", "copula": "upper"}, "fixes the loss"),
        ({"data": {"x": [1, 2]}}, "by label"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        covar([1, 2], [1, 2], 0.5, **options)
