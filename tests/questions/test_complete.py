from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.special import entr

import signature as sg
from tests import dense


@pytest.mark.parametrize(("method", "expected"), [("min_concordance", 17 / 45), ("max_concordance", 4 / 9)])
def test_the_talks_two_norm_problems(method, expected):
    known = dict.fromkeys(dense.pairs(5), 2 / 3) | {(0, 1, 2, 3): 0.4, (0, 1, 2, 4): 0.4}
    completion = sg.complete(sg.Spec.from_kappa(known), method)
    assert (completion.method, completion.optimal, completion.verify()) == (method, True, True)
    for entry in (0, 1, 3, 4), (0, 2, 3, 4), (1, 2, 3, 4):
        assert completion.copula.kappa(*entry) == pytest.approx(expected, abs=1e-9)


def test_given_numbers_stand_exactly(crypto):
    completion = sg.complete(crypto)
    assert completion.method == "max_entropy"
    assert completion.matrix.where(crypto.notna()).equals(crypto)
    assert completion.matrix.loc["ETH", "XRP"] == pytest.approx(0.278 * 0.196, abs=1e-11)


def test_maximum_entropy_on_a_chain_multiplies_the_taus():
    taus = [0.9, -1, 0.5, 0.999999, -0.3, 1, 0.7]
    matrix = sg.complete(sg.Spec.from_tau({(k, k + 1): tau for k, tau in enumerate(taus)})).matrix
    assert matrix.loc[0].to_numpy()[1:] == pytest.approx(np.cumprod(taus), abs=1e-10)


def test_maximum_entropy_assumes_nothing():
    assert sg.complete(np.full((4, 4), np.nan)).matrix.equals(pd.DataFrame(np.eye(4)))
    spec = sg.Spec.from_tau({(0, 1): (0.2, 0.6), (1, 2): (-0.3, 0.3), (2, 3): (-1, -0.5)})
    assert np.diagonal(sg.complete(spec).matrix, 1) == pytest.approx([0.2, 0, -0.5], abs=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_maximum_entropy_agrees_with_a_conic_solver(seed):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(3, 8))
    known = dense.random_known(d, rng)
    completion = sg.complete(sg.Spec.from_kappa(known, range(d)), "max_entropy")
    weights, value = dense.convex_weights(d, known, lambda cp, w: -cp.sum(cp.entr(w)))
    found = completion.copula.signature().weights
    assert completion.verify()
    assert entr(found).sum() == pytest.approx(-value, abs=1e-5)
    assert found == pytest.approx(weights, abs=1e-4)


@pytest.mark.parametrize("atoms", [1, 2, 3, 5, 9, 20])
def test_maximum_entropy_reaches_low_dimensional_faces(atoms, rng):
    assert sg.complete(dense.random_matrix(12, atoms, rng, blank=0.2), "max_entropy").verify()


@pytest.mark.parametrize("seed", range(16))
def test_the_norms_agree_with_a_conic_solver(seed):
    rng = np.random.default_rng(seed)
    d, corner = int(rng.integers(4, 8)), seed % 2
    known = dense.random_known(d, rng)
    even = [subset for size in range(2, d + 1, 2) for subset in combinations(range(d), size)]
    a = dense.rows(d, even)
    completion = sg.complete(
        sg.Spec.from_kappa(known, range(d)), ["min_concordance", "max_concordance"][corner]
    )
    value = dense.convex_weights(d, known, lambda cp, w: cp.norm(a @ w - corner))[1]
    assert (completion.verify(), completion.optimal) == (True, True)
    assert np.linalg.norm(completion.copula.signature().even[1:] - corner) == pytest.approx(value, abs=1e-6)


def test_a_large_norm_problem_says_which_subsets_it_covers(rng):
    completion = sg.complete(dense.random_matrix(14, 40, rng, blank=0.5), "max_concordance")
    assert (completion.order, completion.optimal) == (2, True)
    assert "up to 2 variables" in repr(completion)


@pytest.mark.parametrize("seed", range(10))
def test_closest_agrees_with_a_conic_solver(seed):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(4, 9))
    known, prior = dense.random_known(d, rng), dense.random_matrix(d, 2, rng)
    a, target = 2 * dense.rows(d, dense.pairs(d)) - 1, prior[np.triu_indices(d, 1)]
    completion = sg.complete(sg.Spec.from_kappa(known, range(d)), prior=prior)
    value = dense.convex_weights(d, known, lambda cp, w: cp.norm(a @ w - target))[1]
    assert (completion.method, completion.optimal, completion.verify()) == ("closest", True, True)
    assert np.linalg.norm(np.triu(completion.matrix - prior)) == pytest.approx(value, abs=1e-6)


def test_a_prior_is_matched_by_label(crypto):
    prior = pd.DataFrame(np.eye(3), *[["XRP", "LTC", "ETH"]] * 2)
    prior.loc["XRP", ["LTC", "ETH"]] = prior.loc[["LTC", "ETH"], "XRP"] = 0.3, 0.1
    assert sg.complete(crypto, "closest", prior=prior).matrix["XRP"].tolist() == [0.196, 0.1, 0.3, 1]


def test_an_unattainable_spec_raises_and_lack_of_time_is_undecided(rng):
    with pytest.raises(sg.UnattainableError):
        sg.complete(dense.equicorrelated(3, -0.5))
    with pytest.raises(sg.UndecidedError):
        sg.complete(dense.random_matrix(14, 20, rng, blank=0.1), time_limit=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "max_entropy"),
        ({"method": "closest"}, "needs a prior"),
        ({"method": "max_entropy", "prior": np.eye(4)}, "uses no prior"),
        ({"prior": np.eye(3)}, "In the prior"),
        ({"prior": sg.Spec.from_tau({("BTC", "DOGE"): 0.1})}, "DOGE"),
        ({"order": 4}, "order applies"),
        ({"method": "min_concordance", "order": 0}, "order must"),
    ],
)
def test_bad_options_are_named(crypto, options, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.complete(crypto, **options)
