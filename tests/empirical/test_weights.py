from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import signature as sg


def tied_sample(seed, n=12, d=4):
    rng = np.random.default_rng(seed)
    return rng.integers(0, [3, 5, 50, 2][:d], (n, d)).astype(float) + np.eye(n, d), rng


def kappa_by_pairs(x, w, columns):
    total = mass = 0
    for i, j in combinations(range(len(x)), 2):
        up = (np.sign(x[i, columns] - x[j, columns]) + 1) / 2
        total, mass = total + w[i] * w[j] * (up.prod() + (1 - up).prod()), mass + w[i] * w[j]
    return total / mass


@pytest.mark.parametrize("seed", range(5))
def test_whole_weights_repeat_their_rows(seed):
    x, rng = tied_sample(seed)
    w = rng.integers(0, 4, len(x))
    long = np.repeat(x, w, axis=0)
    for options in {}, {"order": 4}:
        mine, theirs = sg.estimate(x, weights=w, **options), sg.estimate(long, **options)
        assert (mine.n, mine.pairs) == (theirs.n, theirs.pairs)
        assert mine.kappa(0, 1, 2, 3) == pytest.approx(theirs.kappa(0, 1, 2, 3))
        assert np.allclose(mine.covariance(), theirs.covariance())
        assert np.allclose(mine.tied_share, theirs.tied_share)
    tables = sg.JointTable.from_data(x, weights=w, exact=True), sg.JointTable.from_data(long, exact=True)
    assert tables[0].to_frame().equals(tables[1].to_frame())
    assert tables[0].n == w.sum()
    x[rng.random(x.shape) < 0.1] = np.nan
    for policy in "omit", "pairwise":
        for function, variants in (
            (sg.kendall_matrix, ["a", "b", "gamma"]),
            (sg.spearman_matrix, ["grade", "raw"]),
        ):
            for variant in variants:
                expected = function(np.repeat(x, w, axis=0), variant, policy)
                assert np.allclose(function(x, variant, policy, weights=w), expected, equal_nan=True)


@pytest.mark.parametrize("heaviest", [1, 1e12])
def test_a_pair_counts_with_the_product_of_its_weights(heaviest):
    x, rng = tied_sample(7)
    w = rng.random(len(x)) * np.append(heaviest, np.ones(len(x) - 1))
    full, part = sg.estimate(x, weights=w), sg.estimate(x, weights=w * 7.1, order=4)
    for columns in [0, 1], [1, 2, 3], [0, 1, 2, 3]:
        expected = kappa_by_pairs(x, w, columns)
        assert [full.kappa(*columns), part.kappa(*columns)] == pytest.approx([expected] * 2)
    assert np.allclose(sg.kendall_matrix(x, weights=w), full.kendall_matrix())
    assert sg.check(part).verify()


def test_equal_weights_change_nothing():
    x, _ = tied_sample(1)
    equal = np.full(len(x), 0.3)
    assert np.allclose(sg.estimate(x, weights=equal).standard_errors(), sg.estimate(x).standard_errors())
    assert np.allclose(sg.spearman_matrix(x, "raw", weights=equal), sg.spearman_matrix(x, "raw"))


def test_the_standard_error_is_the_jackknife():
    x, rng = tied_sample(2)
    w, n = rng.random(len(x)), len(x)
    for columns in [0, 1], [0, 1, 2, 3]:
        left = np.array([kappa_by_pairs(np.delete(x, k, 0), np.delete(w, k), columns) for k in range(n)])
        expected = np.sqrt((n - 1) / n * ((left - kappa_by_pairs(x, w, columns)) ** 2).sum())
        assert sg.estimate(x, weights=w).standard_error(*columns, unit="kappa") == pytest.approx(expected)


@pytest.mark.parametrize("weights", [[5, 1, 1, 3, 1], [0.5, 0.1, 0.1, 0.25, 0.05]])
def test_sampled_pairs_and_saved_estimates_keep_the_weights(weights, tmp_path):
    x = np.random.default_rng(3).random((5, 4))
    exact, sampled = sg.estimate(x, weights=weights), sg.estimate(x, weights=weights, pairs=200_000, rng=1)
    assert np.allclose(exact.weights, sampled.weights, atol=0.005)
    for item in exact, sg.estimate(x, weights=weights, order=2):
        sg.save(item, tmp_path / "e.json")
        assert sg.load(tmp_path / "e.json").standard_errors().equals(item.standard_errors())
        assert '"version": 2' in (tmp_path / "e.json").read_text()


def test_fractions_stay_exact_and_a_table_gives_its_own_matrix():
    shares = [Fraction(1, 3), Fraction(1, 2), Fraction(1, 6)]
    table = sg.JointTable.from_data([[0, 0, 1], [1, 1, 0], [1, 0, 0]], weights=shares, exact=True)
    assert table.cdf([1, 0, 1]) == Fraction(1, 2)
    for variant in "a", "tau_b", "gamma":
        assert sg.kendall_matrix(table, variant).loc[0, 2] == pytest.approx(table.tau(0, 2, variant=variant))
    assert sg.spearman_matrix(table, "raw").loc[0, 1] == pytest.approx(table.rho(0, 1))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 1], "3 rows"),
        ([1, -1, 1], r"weights\[1\] is -1"),
        ([1, "x", 1], r"weights\[1\] is x"),
        ([0, 0, 0], "All the weights"),
        ([0, 0.5, 0], "Fewer than 2"),
        (pd.Series([1, 2, 3], [2, 1, 0]), "indexes"),
    ],
)
def test_bad_weights_are_named(weights, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.kendall_matrix(pd.DataFrame({"x": [1, 2, 3], "y": [1, 3, 2]}), weights=weights)
