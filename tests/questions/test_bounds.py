import numpy as np
import pytest

import signature as sg
from tests import dense


def test_the_range_open_to_ripple(crypto):
    bounds = sg.bounds(crypto)
    assert bounds.entries == [("ETH", "XRP"), ("LTC", "XRP")]
    assert (bounds.tau("ETH", "XRP"), bounds.tau("XRP", "LTC")) == ((-0.526, 0.918), (-0.471, 0.863))
    assert (bounds.lower.loc["XRP", "ETH"], bounds.upper.loc["BTC", "ETH"]) == (-0.526, 0.278)
    assert bounds.sharp
    assert bounds.verify()


def test_each_end_has_a_copula_and_an_inequality(crypto):
    bounds = sg.bounds(crypto)
    copula = bounds.copula("ETH", "XRP", end="upper")
    assert (copula.tau("ETH", "XRP"), copula.tau("BTC", "LTC")) == pytest.approx((0.918, 0.333))
    inequality = bounds.inequality("ETH", "XRP", end="upper")
    crypto.loc["ETH", "XRP"] = 0.919
    assert inequality.verify()
    assert inequality.shortfall(crypto) == pytest.approx(0.001)


@pytest.mark.parametrize("kappa", [1 / 3, 0.4, 0.5, 0.75, 1])
def test_the_fourth_order_given_equal_pairs(kappa):
    bounds = sg.bounds(sg.Spec.from_kappa(dict.fromkeys(dense.pairs(4), kappa)), [(0, 1, 2, 3)])
    assert bounds.kappa(0, 1, 2, 3) == pytest.approx((max(2 * kappa - 1, 0), (3 * kappa - 1) / 2), abs=1e-9)


def test_the_talks_five_variables_with_an_entry_that_was_not_asked_for():
    known = dict.fromkeys(dense.pairs(5), 2 / 3) | {(0, 1, 2, 3): 0.4, (0, 1, 2, 4): 0.4}
    bounds = sg.bounds(sg.Spec.from_kappa(known))
    assert bounds.entries == []
    for entry in (0, 1, 3, 4), (0, 2, 3, 4), (1, 2, 3, 4):
        assert bounds.kappa(*entry) == pytest.approx((1 / 3, 7 / 15), abs=1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_agrees_with_the_dense_programme(seed):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(4, 10))
    known = dense.random_known(d, rng)
    entries = [tuple(sorted(rng.choice(d, size, replace=False).tolist())) for size in (2, 2, 2, 2, 3, 4)]
    bounds = sg.bounds(sg.Spec.from_kappa(known, range(d)), entries)
    assert bounds.sharp
    assert bounds.verify()
    for entry in entries:
        expected = dense.kappa_range(d, known, entry)
        assert bounds.kappa(*entry) == pytest.approx(expected, abs=1e-8)
        assert bounds.attained.kappa(*entry) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"entries": [(0, 1)]}, {}])
def test_the_frames_always_enclose_the_true_range(options, rng):
    matrix = dense.random_matrix(7, 12, rng, blank=0.3)
    bounds = sg.bounds(matrix, **options)
    assert bounds.verify()
    assert bounds.sharp is ("time_limit" not in options)
    for pair in dense.pairs(7):
        low, high = 2 * np.array(dense.kappa_range(7, dense.kappas_of(matrix), pair)) - 1
        assert bounds.lower.iloc[pair] <= low + 1e-9
        assert bounds.upper.iloc[pair] >= high - 1e-9
        assert not bounds.attained.lower.iloc[pair] < low - 1e-9
        assert not bounds.attained.upper.iloc[pair] > high + 1e-9


def test_past_the_size_of_a_table(rng):
    matrix = dense.random_matrix(18, 60, rng, blank=0.3)
    pair = tuple(np.argwhere(np.isnan(matrix))[0].tolist())
    bounds = sg.bounds(matrix, [pair])
    assert bounds.sharp
    for step, expected in (-1e-5, True), (1e-5, False):
        matrix[pair] = bounds.tau(*pair)[1] + step
        assert bool(sg.check(matrix)) is expected


def test_verify_rejects_an_end_that_was_moved(crypto):
    for ends, step in ("outer", -1e-6), ("inner", 1e-6):
        bounds = sg.bounds(crypto)
        getattr(bounds._ends, ends)[1, 0] += step
        assert not bounds.verify()


def test_an_unattainable_spec_raises_with_its_inequality():
    with pytest.raises(sg.UnattainableError, match=r"misses by 0\.5") as caught:
        sg.bounds(dense.equicorrelated(3, -0.5))
    assert caught.value.inequality.verify()


@pytest.mark.parametrize(
    ("entries", "message"),
    [([("BTC", "XPR")], "XRP"), ([("BTC",)], "too few"), (("BTC", "ETH"), "tuple"), ("BTC", "list")],
)
def test_bad_entries_are_named(crypto, entries, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.bounds(crypto, entries)
