import pickle
import re
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import kendalltau

import signature as sg

CRYPTO = [1, 0.6391163631, 0.6663405088, 0.5978323047, 0.6806186964, 0.6299789252, 0.6610718049, 0.3641953936]


def random_mixture(d, atoms=6, exact=False):
    rng = np.random.default_rng(d)
    counts = rng.integers(1, 20, atoms).tolist()
    weights = np.array([Fraction(c, sum(counts)) for c in counts], dtype=object if exact else float)
    signs = rng.choice([-1, 1], (atoms, d), p=[0.3, 0.7])
    return sg.ExtremalMixture(signs, weights)


def kappa_of(mixture, subset):
    return sum(
        w for s, w in zip(mixture.signs, mixture.weights, strict=True) if len(set(s[list(subset)])) < 2
    )


@pytest.mark.parametrize(
    "weights",
    [
        [0.04, 0.005, 0.36, 0, 0.0625, 0.2475, 0.2825, 0.0025],
        [0.0425, 0.0025, 0.3575, 0.0025, 0.06, 0.25, 0.285, 0],
    ],
)
@pytest.mark.parametrize("kind", [sg.ExtremalMixture, sg.Signature])
def test_published_vertices(kind, weights):
    matrix = kind.from_weights(weights).kendall_matrix().to_numpy()
    assert_allclose(matrix[np.triu_indices(4, 1)], [-0.19, -0.29, 0.49, -0.34, 0.30, -0.79])
    assert np.linalg.eigvalsh(np.sin(np.pi * matrix / 2))[0] == pytest.approx(-0.02846, abs=5e-6)


def test_crypto_signature():
    signature = sg.Signature.from_even(CRYPTO, labels=["BTC", "ETH", "LTC", "XRP"])
    assert signature.even.tolist() == CRYPTO
    assert round(signature.tau("XRP", "BTC"), 3) == 0.196
    assert_allclose([kappa_of(signature.copula, s) for s in sg.even_subsets(4)], CRYPTO)
    assert signature.entries[-2:] == [("LTC", "XRP"), ("BTC", "ETH", "LTC", "XRP")]


def test_gaussian_third_order():
    pair = 0.7468166889
    signature = sg.Signature.from_even([1, *[pair] * 6, 0.5413708007])
    assert signature.kappa(0, 2, 3) == pytest.approx((3 * pair - 1) / 2)
    assert signature.tau(0, 1) == pytest.approx(2 / np.pi * np.arcsin(0.7))


@pytest.mark.parametrize("size", [3, 5, 7])
def test_odd_order_formula(size):
    kappa = random_mixture(size, 30, exact=True).signature().kappa
    lower = sum((-1) ** k * kappa(*part) for k in range(2, size) for part in combinations(range(size), k))
    assert kappa(*range(size)) == 1 - Fraction(size, 2) + lower / 2


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("d", [1, 2, 5])
def test_every_view_gives_the_same_concordances(d, exact):
    mixture = random_mixture(d, exact=exact)
    full, tolerance = mixture.signature(), 0 if exact else 1e-14
    views = [mixture, full, full.copula, mixture.signature(order=4)]
    views += [sg.Signature.from_even(full.even), sg.Signature.from_full(full.full)]
    matrix = np.array([[2 * kappa_of(mixture, (i, j)) - 1 for i in range(d)] for j in range(d)])
    for view in [*views, *pickle.loads(pickle.dumps(views))]:
        assert np.abs(view.kendall_matrix().to_numpy() - matrix).max() <= tolerance
        for subset in sg.all_subsets(d):
            assert abs(view.kappa(*subset[::-1]) - kappa_of(mixture, subset)) <= tolerance


def test_partial_signature_gives_high_odd_orders():
    mixture = sg.ExtremalMixture([[1] * 13, [1] * 12 + [-1], [1, -1] * 6 + [1]], [0.3, 0.5, 0.2])
    assert mixture.signature(order=12).kappa(*range(13)) == pytest.approx(0.3)


def test_partial_signature_says_what_it_lacks():
    mixture = random_mixture(70)
    partial = mixture.signature(order=2)
    assert (partial.is_full, partial.copula, len(partial.entries)) == (False, mixture, 2415)
    assert partial.kappa(0, 40, 69) == pytest.approx(kappa_of(mixture, (0, 40, 69)))
    for size in (4, 69):
        with pytest.raises(sg.InvalidInputError, match=r"does not cover \(0, 1, 2, 3\)"):
            partial.kappa(*range(size))
    with pytest.raises(sg.InvalidInputError, match="no unique weights"):
        _ = partial.even


@pytest.mark.parametrize(
    "pair", [Fraction(7, 24), 7 / 24, 1 / 3 - 1e-8, Fraction(1, 3) - Fraction(1, 10**20), 0]
)
def test_unattainable_signature_has_no_copula(pair):
    with pytest.raises(sg.InvalidInputError, match=r"weights\[0\] is -"):
        _ = sg.Signature.from_even([1, pair, pair, pair]).copula


@pytest.mark.parametrize("d", [8, 14])
def test_boundary_signature_keeps_its_copula_through_rounding(d):
    mixture = random_mixture(d)
    found = sg.Signature.from_even(mixture.signature().even).copula
    assert_array_equal(found.signs, mixture.signs)
    assert_allclose(found.weights, mixture.weights, atol=1e-9)


def test_rounding_stays_on_the_scale():
    assert sg.Signature.from_even([1, 1 + 2e-16]).tau(0, 1) == 1
    assert sg.Signature.from_weights([0, 1 + 5e-10]).kendall_matrix().loc[0, 1] == -1
    assert sg.Signature.from_weights([1 + 5e-10, 0]).kappa(0, 1) == 1


def test_signs_are_merged_ordered_and_locked():
    mixture = sg.ExtremalMixture([[-1, 1], [1, 1], [1, -1], [-1, -1]], [0.25, 0.25, 0.5, 0])
    assert (mixture.signs.tolist(), mixture.weights.tolist()) == ([[1, 1], [1, -1]], [0.25, 0.75])
    assert not any(a.flags.writeable for a in (mixture.signs, mixture.weights, mixture.signature().weights))


def test_sample_matches_cdf_and_tau():
    mixture = random_mixture(4)
    sample = mixture.sample(20_000, rng=1)
    points = np.random.default_rng(2).uniform(0.3, 1, (3, 7, 4))
    assert_allclose(mixture.cdf(points), (sample <= points[:, :, None]).all(axis=3).mean(axis=2), atol=0.015)
    for i, j in combinations(range(4), 2):
        assert kendalltau(sample[:, i], sample[:, j]).statistic == pytest.approx(mixture.tau(i, j), abs=0.025)
    rises = sample[::2] > sample[1::2]
    assert np.mean(rises.sum(axis=1) % 4 == 0) == pytest.approx(mixture.kappa(0, 1, 2, 3), abs=0.02)
    assert_array_equal(sample, mixture.sample(20_000, rng=np.random.default_rng(1)))
    assert mixture.sample(0).shape == (0, 4)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("d", [1, 3, 70])
def test_margins_are_uniform(d, exact):
    mixture = random_mixture(d, exact=exact)
    for level in (0, 0.3, 1):
        assert_allclose(mixture.cdf(np.where(np.eye(d), level, 1)), level, atol=1e-15)


def test_margin_follows_the_order_given():
    mixture = random_mixture(5)
    margin = mixture.margin(4, 0, 2)
    assert margin.labels == (4, 0, 2)
    assert margin.cdf([0.9, 0.6, 0.7]) == pytest.approx(mixture.cdf([0.6, 1, 0.7, 1, 0.9]))


@pytest.mark.parametrize(
    ("signs", "weights", "message"),
    [
        ([[1, 0]], [1], "signs[0, 1] is 0"),
        (np.array([[1, 257]]), [1], "signs[0, 1] is 257"),
        ([[1, pd.NA]], [1], "signs[0, 1] is <NA>"),
        ([[1, "1"]], [1], "signs[0, 1]"),
        ([1, -1], [1], "one sign vector in each row"),
        ([[1, 1]], [0.5, 0.5], "1 sign vectors and 2 weights"),
        ([[1, 1], [1, -1]], [1.5, -0.5], "weights[1] is -0.5"),
        ([[1, 1]], [0.9], "sum to 0.9"),
    ],
)
def test_bad_mixture(signs, weights, message):
    with pytest.raises(sg.InvalidInputError, match=re.escape(message)):
        sg.ExtremalMixture(signs, weights)


@pytest.mark.parametrize(
    "call", [lambda m: m.signature(), lambda m: m.signature(order=10**9), lambda m: m.sample(10**12)]
)
def test_sizes_are_refused_before_allocation(call):
    with pytest.raises(sg.LimitError):
        call(random_mixture(200))
