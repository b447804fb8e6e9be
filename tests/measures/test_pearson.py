from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from scipy import stats

import signature as sg
from tests import dense


def invalid(d, rng, blank=0.0):
    upper = np.triu(rng.uniform(-0.6, 1, (d, d)), 1)
    return np.where(np.isnan(dense.random_matrix(d, 1, rng, blank)), np.nan, upper + upper.T + np.eye(d))


def reference(spec, weights=None, fixed=(), least=0.0):
    x, total, held = cp.Variable((spec.d, spec.d), symmetric=True), [], []
    for pair in spec.entries:
        low, high = spec.range(*pair)
        held += [x[pair] >= low, x[pair] <= high] * (pair in fixed)
        total.append(
            np.sqrt((weights or {}).get(pair, 1)) * cp.pos(cp.maximum(low - x[pair], x[pair] - high))
        )
    constraints = [cp.diag(x) == 1, x >> least * np.eye(spec.d), *held]
    return cp.Problem(cp.Minimize(cp.norm(cp.hstack(total))), constraints).solve(solver="CLARABEL")


@pytest.mark.parametrize("seed", range(10))
def test_the_verdict_is_the_sign_of_the_least_eigenvalue(seed):
    rng = np.random.default_rng(seed)
    matrix = invalid(6, rng) * 0.6 + 0.4 * np.eye(6)
    verdict = sg.check(matrix, measure="pearson")
    assert (bool(verdict), verdict.verify()) == (np.linalg.eigvalsh(matrix)[0] > 0, True)
    if not verdict:
        assert (
            sum(c * matrix[pair] for pair, c in verdict.inequality.terms.items()) < verdict.inequality.bound
        )
        assert repr(verdict).startswith("Unattainable as Pearson correlations.")


def test_the_swiss_life_matrix_is_a_pearson_matrix(shared):
    path = shared / "matrices" / "sst_life.csv"
    verdict = sg.check(sg.read_spec(path, measure="pearson"))
    assert (
        np.abs(np.corrcoef(stats.norm.ppf(verdict.copula.sample(100_000, rng=1)).T) - verdict.matrix)
        .max()
        .max()
        < 0.015
    )
    assert "As Pearson or Spearman correlations they are attainable" in sg.check(sg.read_spec(path)).reason


def test_highams_example():
    repair = sg.nearest([[1, 1, 0], [1, 1, 1], [0, 1, 1]], measure="pearson")
    assert repair.matrix.iloc[0].tolist() == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)
    assert (repair.metric, repair.optimal, repair.verify()) == ("pearson", True, True)


@pytest.mark.parametrize("least", [0, 1e-8, 0.05])
@pytest.mark.parametrize("seed", range(8))
def test_a_repair_with_every_option_equals_the_conic_programme(seed, least):
    rng = np.random.default_rng(seed)
    matrix = invalid(8, rng, seed % 2 * 0.2)
    given = {pair: matrix[pair] for pair in dense.pairs(8) if not np.isnan(matrix[pair])}
    weights = {pair: rng.choice([0.1, 1, 30]) for pair in given} if seed % 4 > 1 else None
    if seed > 3:
        given |= {pair: (given[pair] - 0.1, given[pair]) for pair in list(given)[::4]}
        given |= {(0, 1): (0.3, 0.4), (2, 3): 0.9}
    spec, fixed = sg.Spec.from_tau(given, range(8), measure="pearson"), [(0, 1), (2, 3)] * (seed > 3)
    repair = sg.nearest(spec, weights, fixed, min_eigenvalue=least)
    assert repair.distance == pytest.approx(reference(spec, weights, fixed, least), rel=1e-6)
    assert (repair.optimal, repair.verify()) == (True, True)
    assert np.linalg.eigvalsh(repair.matrix)[0] >= (least or -1e-11)
    assert sg.check(repair.matrix, measure="pearson")
    assert not replace(repair, min_eigenvalue=0.2).verify()


def test_a_fixed_entry_of_one_is_proven_too(rng):
    matrix = invalid(7, rng)
    matrix[0, 1] = matrix[1, 0] = 1
    matrix[1, 2] = matrix[2, 1] = -1
    repair = sg.nearest(matrix, fixed=[(0, 1), (1, 2), (0, 5)], measure="pearson")
    assert (repair.optimal, repair.verify()) == (True, True)
    assert repair.matrix.loc[0].tolist() == pytest.approx(repair.matrix.loc[1].tolist())


@pytest.mark.parametrize(
    "options",
    [{"measure": "pearson"}, {"family": "elliptical"}, {"measure": "spearman", "family": "elliptical"}],
)
def test_with_a_floor_cholesky_succeeds(options, rng):
    repair = sg.nearest(invalid(60, rng), min_eigenvalue=1e-10, **options)
    assert np.linalg.cholesky(repair.copula.correlation).diagonal().min() > 0
    assert (repair.optimal, repair.verify(), len(repr(repair.inequality)) < 400) == (True, True, True)


def test_fixed_entries_below_the_floor_are_refused():
    with pytest.raises(sg.UnattainableError, match=r"no eigenvalue below 0\.2"):
        sg.nearest(dense.equicorrelated(3, 0.9), fixed=[(0, 1)], measure="pearson", min_eigenvalue=0.2)
    with pytest.raises(sg.InvalidInputError, match="family='elliptical' or measure='pearson'"):
        sg.nearest(np.eye(2), min_eigenvalue=0.1)


def test_ranges_and_the_completion_have_closed_forms():
    chain = sg.Spec.from_tau({("a", "b"): 0.8, ("b", "c"): 0.6}, measure="pearson")
    ranges, completion = sg.bounds(chain), sg.complete(chain)
    assert (ranges.range("a", "c"), ranges.sharp, ranges.verify()) == (
        pytest.approx((0, 0.96), abs=1e-7),
        True,
        True,
    )
    assert (completion.matrix.loc["a", "c"], completion.optimal, completion.verify()) == (
        pytest.approx(0.48),
        True,
        True,
    )
    assert sg.bounds(sg.Spec.from_tau({}, ["a", "b"], measure="pearson")).verify()


@pytest.mark.parametrize("measure", ["pearson", "kendall"])
def test_a_vast_matrix_is_refuted_on_few_variables(measure):
    groups = np.arange(700) % 3
    matrix = np.where(groups[:, None] == groups, 0.3, -0.2)
    np.fill_diagonal(matrix, 1)
    verdict = sg.check(matrix, measure=measure)
    assert (bool(verdict), verdict.verify(), len(verdict.inequality.variables) < 100) == (False, True, True)
