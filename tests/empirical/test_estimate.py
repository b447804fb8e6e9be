import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import signature as sg
from tests import dense
from tests.empirical import brute

SHAPES = [(None,) * 4, (2, 3, 2, 4), (None, 2, None, 5, 1), (3,), (2, 2), (None, 3, 3, 3, None, 2)]


def taus(estimate):
    return estimate.kendall_matrix().to_numpy()[np.triu_indices(estimate.d, 1)]


def test_crypto_returns(shared):
    prices = pd.read_csv(shared / "samples" / "crypto_prices_2017.csv", index_col=0)
    expected = [1, 0.6391163631, 0.6663405088, 0.5978323047, 0.6806186964, 0.6299789252, 0.6610718049]
    assert sg.estimate(np.log(prices).diff().dropna()).even == pytest.approx(
        [*expected, 0.3641953936], abs=1e-10
    )


def test_mtcars(shared):
    estimate = sg.estimate(pd.read_csv(shared / "samples" / "mtcars.csv")[["cyl", "vs", "am", "gear"]])
    expected = [-0.44758065, -0.28427419, -0.33266129, 0.08467742, 0.15322581, 0.43346774]
    assert taus(estimate) == pytest.approx(expected, abs=1e-8)
    assert estimate.counts[0] * 3968 == estimate.counts.sum() * 202


def test_iris(shared):
    estimate = sg.estimate(pd.read_csv(shared / "samples" / "iris.csv"))
    expected = [-0.07293065, 0.69485459, 0.62031320, -0.17628635, -0.14577181, 0.76429530]
    assert taus(estimate) == pytest.approx(expected, abs=1e-8)
    assert estimate.even[-1] == pytest.approx(0.3189709172, abs=1e-10)


@pytest.mark.parametrize("levels", SHAPES)
def test_the_weights_equal_brute_force(levels, route, rng):
    data = brute.tied_data(rng, 45, levels)
    estimate = sg.estimate(data)
    assert estimate.weights == pytest.approx(brute.weights(data), abs=1e-14)
    assert estimate.counts.dtype == np.int64
    assert estimate.counts.sum() == estimate.pairs << sum(map(bool, levels))
    assert estimate.tied_share.tolist() == pytest.approx((brute.pair_signs(data) == 0).mean(axis=0))


@pytest.mark.parametrize("levels", [(2, 3, 2, 4, 3, 2), (None, 2, 3, None, 5, 2)])
def test_ties_that_the_table_has_no_room_for(levels, rng, monkeypatch):
    monkeypatch.setattr("signature.empirical._patterns._MOST_CELLS", 100)
    data = brute.tied_data(rng, 40, levels)
    assert sg.estimate(data).weights == pytest.approx(brute.weights(data), abs=1e-14)


@pytest.mark.parametrize("levels", [(None,) * 6, (2, 3, None, 4, 2, None), (2,) * 6])
@pytest.mark.parametrize("n", [2, 300, 512])
def test_listed_subsets_equal_brute_force(levels, n, route, rng):
    data = brute.tied_data(rng, n, levels)
    estimate = sg.estimate(data, order=2, subsets=[(5, 0, 1), (1, 2, 3, 4), (0, 2, 3, 5), tuple(range(6))])
    assert len(estimate.entries) == 19
    for entry in estimate.entries:
        assert estimate.kappa(*entry) == pytest.approx(brute.kappa(data, entry), abs=1e-14)


def test_the_widest_full_signature_with_ties(rng):
    data = brute.tied_data(rng, 60, (4,) * 20)
    estimate = sg.estimate(data)
    for entry in (0, 19), (3, 7, 18), (1, 2, 15, 16), tuple(range(20)):
        assert estimate.kappa(*entry) == pytest.approx(brute.kappa(data, entry), abs=1e-13)


def test_a_full_signature_past_one_run_of_rows(rng):
    data = brute.tied_data(rng, 2300, (None, 3, None, 40))
    estimate = sg.estimate(data)
    for entry in (0, 1), (2, 3), (0, 1, 2, 3):
        assert estimate.kappa(*entry) == pytest.approx(brute.kappa(data, entry), abs=1e-13)


def test_counts_do_not_overflow_with_heavy_ties():
    half = 100_000
    estimate = sg.estimate(np.repeat([[0, 0, 1], [1, 1, 0]], half, axis=0))
    within = half * (half - 1)
    assert estimate.counts.tolist() == [2 * within, 2 * within + 8 * half**2, 2 * within, 2 * within]


@pytest.mark.parametrize(
    ("n", "levels", "options"),
    [
        (50, (3, None, 2, 4), {}),
        (40, (5,) * 40, {"order": 2}),
        (30, (2,) * 40, {"order": 2, "subsets": [(0, 1, 2, 3)]}),
        (1500, (None,) * 62, {"order": 2}),
        (500, (3,) * 5, {"pairs": 1000, "rng": 1}),
        (500, (2,) * 40, {"pairs": 1000, "rng": 1, "subsets": [(0, 1), (1, 2, 3, 4)]}),
    ],
)
def test_an_estimate_is_its_own_witness(n, levels, options, rng):
    estimate = sg.estimate(brute.tied_data(rng, n, levels), **options)
    verdict = sg.check(estimate, time_limit=0)
    assert (verdict.status, verdict.method, verdict.verify()) == ("attainable", "given witness", True)
    assert sg.nearest(estimate).distance == 0
    assert repr(pickle.loads(pickle.dumps(estimate))) == repr(estimate)


def test_a_partial_estimate_can_be_bounded_and_completed(rng):
    data = brute.tied_data(rng, 200, (3, None, 2, 4, None, 3, 2))
    estimate, full = (
        sg.estimate(data, subsets=[(0, 1), (1, 2), (2, 3), (0, 1, 2, 3), (4, 5)]),
        sg.estimate(data),
    )
    low, high = sg.bounds(estimate).tau(0, 2)
    assert low < full.tau(0, 2) < high
    assert sg.complete(estimate).verify()
    assert sg.complete(full).copula.signature().weights == pytest.approx(full.weights)
    wide = sg.estimate(brute.tied_data(rng, 100, (4,) * 50), order=2)
    assert sg.complete(wide).matrix.equals(wide.kendall_matrix())
    assert sg.bounds(wide).sharp


def test_the_unlisted_mixture_is_the_listed_one(rng, monkeypatch):
    data = brute.tied_data(rng, 25, (3, None, 2, 4))
    listed = sg.estimate(data).copula
    monkeypatch.setattr("signature.empirical._pair_mixture._MOST_LISTED_SIGNS", 0)
    unlisted, points = sg.estimate(data, order=4).copula, rng.random((20, 4)) ** 0.3
    assert not isinstance(unlisted, sg.ExtremalMixture)
    assert unlisted.cdf(points) == pytest.approx(listed.cdf(points), abs=1e-12)
    assert unlisted.signature().weights == pytest.approx(listed.signature().weights)
    assert unlisted.margin(3, 0).tau(0, 3) == pytest.approx(listed.tau(0, 3))
    drawn = sg.kendall_matrix(unlisted.sample(1500, rng=rng))
    assert np.abs(drawn - listed.kendall_matrix()).to_numpy().max() < 0.08
    assert sg.bounds(sg.estimate(data, order=2), [(0, 1, 2, 3)]).sharp


def test_sampled_pairs_agree_on_every_route(route, rng):
    data = brute.tied_data(rng, 400, (3, None, 2, 4, None))
    full, listed = (sg.estimate(data, pairs=5000, rng=3, order=order) for order in (None, 4))
    assert [listed.kappa(*entry) for entry in listed.entries] == pytest.approx(full.even[1:], abs=1e-14)
    assert full.counts.sum() == 5000 * 8
    assert taus(full) == pytest.approx(taus(sg.estimate(data)), abs=0.05)


def test_the_story_of_bitcoin_and_ripple(rng):
    observed = pd.DataFrame(brute.tied_data(rng, 100, (None,) * 3), columns=["BTC", "ETH", "LTC"])
    estimate = sg.estimate(observed)
    spec = estimate.merge({("BTC", "XRP"): 0.196})
    tau = estimate.tau("BTC", "ETH")
    assert sg.bounds(spec).tau("ETH", "XRP") == pytest.approx((abs(tau + 0.196) - 1, 1 - abs(tau - 0.196)))
    with pytest.raises(sg.InvalidInputError, match=r"tau\(BTC, ETH\) is given as .* and as 0\.99"):
        estimate.merge({("ETH", "BTC"): 0.99})
    assert sg.Spec.from_signature(sg.estimate(rng.random((9, 5))), order=2).entries == dense.pairs(5)


def counts_by(executor, data):
    return (
        sg.estimate(data, executor=executor).counts.tolist(),
        sg.estimate(data, order=4, executor=executor).kappa(0, 1, 2, 3),
        sg.kendall_matrix(data, "b", executor=executor).to_numpy().tolist(),
        sg.kendall_matrix(np.tile(data, (3, 1)), executor=executor).to_numpy().tolist(),
    )


def test_any_executor_gives_identical_counts(rng):
    from distributed import Client

    data = brute.tied_data(rng, 4500, (None, 3, None, 5))
    expected = counts_by(None, data)
    with ThreadPoolExecutor(1) as threads, ProcessPoolExecutor(1, get_context("spawn")) as processes:
        assert counts_by(threads, data) == counts_by(processes, data) == expected
    with Client(processes=False, n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        assert counts_by(client.get_executor(), data) == expected


def test_memory_does_not_grow_with_the_pairs(rng):
    data = rng.random((20_000, 4))
    sg.estimate(data[:3000])
    tracemalloc.start()
    sg.estimate(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_ctrl_c_leaves_the_other_blocks_undone(rng, monkeypatch):
    started = []

    def interrupt(self, tile):
        started.append(tile)
        raise KeyboardInterrupt

    monkeypatch.setattr("signature.empirical._patterns._Counter.__call__", interrupt)
    monkeypatch.setattr("signature._base.threads.core_count", lambda: 2)
    with pytest.raises(KeyboardInterrupt):
        sg.estimate(rng.random((100_000, 2)))
    assert len(started) <= 4


def test_progress_shows_only_when_asked_or_watched(rng, capsys):
    sg.estimate(rng.random((50, 2)))
    assert capsys.readouterr() == ("", "")
    sg.estimate(rng.random((50, 2)), progress=True)
    assert "counting pairs" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "order=2"),
        ({"order": 12}, "number of subsets"),
        ({"order": 1}, "order"),
        ({"subsets": [(0, 99)]}, "99"),
        ({"order": 2, "pairs": 0}, "pairs"),
        ({"order": 2, "rng": 1}, "pairs="),
        ({"order": 2, "executor": 4}, "executor"),
        ({"order": 2, "nan_policy": "pairwise"}, "kendall_matrix"),
    ],
)
def test_bad_options_are_named(options, message, rng):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.estimate(rng.random((5, 60)), **options)
