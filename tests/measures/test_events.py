from dataclasses import replace

import numpy as np
import pytest

import signature as sg
from tests import dense
from tests.measures.outcomes import Outcomes

CHANCES = {
    "tail": None,
    "even": [0.5, 0.3, 0.2, 0.4, 0.6],
    "mixed": [0.9, 0.02, 0.3, 0.75, 0.1],
    "rare": [1e-4, 2e-4, 1e-4, 3e-4, 1e-4],
}
for_each_kind = pytest.mark.parametrize("kind", CHANCES)


def case(kind, seed, blank=0.0, size=1.0):
    rng, chances = np.random.default_rng(seed), CHANCES[kind]
    low, high = (0, 0.7) if kind in ("tail", "rare") else (-0.04, 0.11) if kind == "mixed" else (-0.45, 0.45)
    upper = np.triu(size * rng.uniform(low, high, (5, 5)), 1)
    matrix = np.where(
        np.isnan(dense.random_matrix(5, 1, rng, blank)), np.nan, np.clip(upper + upper.T + np.eye(5), -1, 1)
    )
    return (
        matrix,
        {"measure": "binary" if chances else "tail", "probabilities": chances},
        Outcomes(5, chances),
    )


@for_each_kind
@pytest.mark.parametrize("seed", range(12))
def test_verdicts_equal_the_programme_over_all_outcomes(kind, seed):
    matrix, options, outcomes = case(kind, seed, seed % 2 * 0.3, 0.5 + seed / 15)
    verdict = sg.check(matrix, **options)
    assert (bool(verdict), verdict.verify()) == (outcomes.least(matrix, {(0, 1): 1}) is not None, True)
    if not verdict:
        terms, bound = verdict.inequality.terms, verdict.inequality.bound
        assert sum(c * matrix[pair] for pair, c in terms.items()) < bound
        assert outcomes.least(np.full((5, 5), np.nan), terms) >= bound - 1e-7 * max(map(abs, terms.values()))
        assert f"{options['measure']}(" in verdict.reason
        assert not replace(verdict.inequality, bound=bound + max(map(abs, terms.values()))).verify()


@for_each_kind
@pytest.mark.parametrize("seed", range(3))
def test_ranges_equal_the_programme(kind, seed):
    matrix, options, outcomes = case(kind, seed, 0.4, 0.4)
    ranges = sg.bounds(matrix, **options)
    assert (ranges.sharp, ranges.verify()) == (True, True)
    for pair in ranges.entries:
        expected = outcomes.least(matrix, {pair: 1}), -outcomes.least(matrix, {pair: -1})
        assert (ranges.lower.iloc[pair], ranges.upper.iloc[pair]) == pytest.approx(expected, abs=1e-6)
        assert ranges.inequality(*pair, end="upper").verify()


@for_each_kind
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_repairs_equal_the_programme(kind, seed):
    matrix, options, outcomes = case(kind, seed, seed % 2 * 0.2, 2.5)
    known = [pair for pair in dense.pairs(5) if not np.isnan(matrix[pair])]
    weights, matrix[known[0]], matrix[known[0][::-1]] = np.arange(1.0, len(known) + 1), 0.01, 0.01
    repair = sg.nearest(matrix, dict(zip(known, weights, strict=True)), known[:1], **options)
    assert repair.distance == pytest.approx(outcomes.distance(matrix, weights, known[:1]), abs=1e-5)
    assert (repair.optimal, repair.verify(), repair.matrix.iloc[known[0]]) == (True, True, 0.01)
    assert sg.check(repair.matrix, **options)


@pytest.mark.parametrize("p", [0.3, 1e-4, 1e-6, 0.999])
def test_a_chain_of_events_is_completed_as_a_markov_chain(p):
    chain = sg.Spec.from_tau({("a", "b"): 0.5, ("b", "c"): 0.4}, measure="binary", probabilities=p)
    completion = sg.complete(chain)
    assert completion.matrix.loc["a", "c"] == pytest.approx(0.2, abs=1e-6)
    assert (completion.method, completion.optimal, completion.verify()) == ("max_entropy", True, True)
    near = sg.complete(chain, prior={("a", "c"): 1})
    assert (near.matrix.loc["a", "c"], near.optimal, near.verify()) == (pytest.approx(0.9), True, True)


def test_the_tolerance_is_in_correlations_however_rare_the_events():
    most = np.sqrt(1e-4 * 0.7 / (0.3 * (1 - 1e-4)))
    for excess, tol, expected in (
        (0, 1e-9, True),
        (1e-7, 1e-9, False),
        (1e-7, 1e-6, True),
        (1e-3, 9e-4, False),
    ):
        verdict = sg.check(
            dense.equicorrelated(2, most + excess), tol, measure="binary", probabilities=[1e-4, 0.3]
        )
        assert (bool(verdict), verdict.verify()) == (expected, True)


def test_sampled_events_have_the_correlations_and_the_probabilities():
    matrix, options, _ = case("even", 1, size=0.5)
    draws = sg.check(matrix, **options).copula.sample(200_000, rng=1)
    assert np.abs(np.corrcoef(draws.T) - matrix).max() < 0.01
    assert draws.mean(axis=0) == pytest.approx(CHANCES["even"], abs=0.005)


def test_the_max_linear_copula_has_the_tail_coefficients():
    matrix = case("tail", 1, size=0.6)[0]
    copula = sg.check(matrix, measure="tail").copula
    draws = copula.sample(1_000_000, rng=1)
    high = (draws > 0.99).astype(float)
    assert np.abs(high.T @ high / 10_000 - matrix).max() < 0.03
    assert np.abs(sg.kendall_matrix(draws[:20_000]) - copula.kendall_matrix()).to_numpy().max() < 0.02
    point = np.array([0.9, 0.8, 0.95, 0.7, 1])
    assert copula.cdf(point) == pytest.approx((draws <= point).all(axis=1).mean(), abs=0.002)


@pytest.mark.parametrize("measure", ["binary", "tail"])
def test_thirty_variables(measure, rng):
    shocks = (rng.random((400, 30)) < 0.2).astype(float)
    if measure == "binary":
        options, matrix = {"probabilities": shocks.mean(axis=0)}, np.corrcoef(shocks.T)
    else:
        options, matrix = {}, shocks.T @ shocks / shocks.sum(axis=0).max()
        np.fill_diagonal(matrix, 1)
    verdict = sg.check(matrix, measure=measure, **options)
    assert (verdict.status, verdict.verify()) == ("attainable", True)
