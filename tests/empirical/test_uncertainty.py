import numpy as np
import pytest

import signature as sg
from tests.empirical import brute

ENTRIES = [(0, 1), (1, 3), (0, 1, 2), (0, 1, 2, 3)]


@pytest.mark.parametrize("levels", [(None,) * 4, (2, 3, None, 4), (2, 2, 3, 2)])
def test_the_covariance_is_the_jackknife(levels, route, rng):
    n = 30
    data = brute.tied_data(rng, n, levels)
    left_out = [[brute.kappa(np.delete(data, i, axis=0), entry) for entry in ENTRIES] for i in range(n)]
    expected = (n - 1) * np.cov(left_out, rowvar=False, ddof=0)
    estimate = sg.estimate(data)
    assert estimate.covariance(ENTRIES, unit="kappa").to_numpy() == pytest.approx(expected, abs=1e-15)
    in_tau = np.sqrt(expected.diagonal()) * [2, 2, 4 / 3, 8 / 7]
    assert estimate.standard_errors(ENTRIES).to_numpy() == pytest.approx(in_tau)
    assert estimate.standard_error(3, 1) == pytest.approx(in_tau[1])


def test_the_variance_under_independence_is_the_classical_one(rng):
    n = 50_000
    error = sg.estimate(rng.random((n, 2)), order=2).standard_error(0, 1)
    assert error == pytest.approx((2 * (2 * n + 5) / (9 * n * (n - 1))) ** 0.5, rel=0.02)


@pytest.mark.parametrize(("tied", "options"), [(False, {}), (True, {}), (False, {"pairs": 200})])
def test_intervals_cover_the_truth(tied, options, rng):
    if tied:
        cells = brute.tied_data(rng, 12, (2, 3, 2, 3))
        # Draws with replacement tie with themselves one time in twelve.
        truth = [(11 * brute.kappa(cells, entry) + 0.5 ** (len(entry) - 1)) / 12 for entry in ENTRIES]
    else:
        # With all correlations 1/2, k variables move together with probability 2 / (k + 1).
        truth = [2 / (len(entry) + 1) for entry in ENTRIES]
    covered = []
    for _ in range(400):
        data = (
            cells[rng.integers(12, size=80)] if tied else rng.normal(size=(80, 4)) + rng.normal(size=(80, 1))
        )
        estimate = sg.estimate(data, **options, rng=rng if options else None)
        intervals = estimate.confidence_intervals(0.9, ENTRIES)
        low, high = np.array([intervals.kappa(*entry) for entry in ENTRIES]).T
        covered.append((low <= truth) & (truth <= high))
    assert np.mean(covered, axis=0) == pytest.approx([0.9] * 4, abs=0.05)


def test_intervals_are_a_spec_with_a_witness(rng):
    estimate = sg.estimate(brute.tied_data(rng, 60, (None, 3, None)))
    each, together = estimate.confidence_intervals(), estimate.confidence_intervals(simultaneous=True)
    assert together.tau(0, 1)[0] < each.tau(0, 1)[0] < estimate.tau(0, 1) < each.tau(0, 1)[1]
    assert sg.check(each).method == "given witness"


def test_perfect_concordance_in_a_small_sample_is_not_certainty():
    low, high = sg.estimate(np.tile(np.arange(10)[:, None], 2)).confidence_intervals().tau(0, 1)
    assert (0 < low < 0.5, high) == (True, 1)


def test_bad_requests_are_named(rng):
    with pytest.raises(sg.InvalidInputError, match="at least 3"):
        sg.estimate(rng.random((2, 2))).standard_errors()
    with pytest.raises(sg.InvalidInputError, match="level"):
        sg.estimate(rng.random((9, 2))).confidence_intervals(95)
    with pytest.raises(sg.InvalidInputError, match="unit"):
        sg.estimate(rng.random((9, 2))).covariance(unit="rho")


def test_a_level_next_to_one_gives_wide_intervals(rng):
    found = sg.estimate(rng.normal(size=(30, 4)))
    low, high = found.confidence_intervals(1 - 2**-53, simultaneous=True).tau(0, 1)
    usual = found.confidence_intervals().tau(0, 1)
    assert -1 < low < usual[0] < usual[1] < high < 1
