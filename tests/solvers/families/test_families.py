from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import signature as sg
from tests import dense

TALK = sg.Spec.from_tau(dict(zip(dense.pairs(4), (-0.19, -0.29, 0.49, -0.34, 0.30, -0.79), strict=True)))


def gaussian_taus(d, rank, rng, blank=0.0):
    factors = rng.normal(size=(d, rank))
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    taus = 2 / np.pi * np.arcsin(np.clip(factors @ factors.T, -1, 1))
    np.fill_diagonal(taus, 1)
    return np.where(np.isnan(dense.random_matrix(d, 1, rng, blank)), np.nan, taus)


def test_the_talks_matrix_is_attainable_but_not_elliptically():
    verdict = sg.check(TALK, family="elliptical")
    assert np.linalg.eigvalsh(sg.tau_to_rho(TALK.lower))[0] == pytest.approx(-0.02846, abs=1e-5)
    assert (verdict.status, verdict.verify(), type(verdict.inequality)) == (
        "unattainable",
        True,
        sg.EllipticalInequality,
    )
    assert "attainable, but not elliptically" in verdict.reason
    assert "tau(2, 3) = -0.79" in verdict.reason
    assert not replace(verdict.inequality, bound=verdict.inequality.bound + 1).verify()
    for question in sg.bounds, sg.complete:
        with pytest.raises(sg.UnattainableError, match="attainable, but not elliptically"):
            question(TALK, family="elliptical")


@pytest.mark.parametrize("name", ["s2_life", "s2_nonlife_premres", "s2_zones_hail_ES"])
def test_solvency_matrices_are_attainable_but_not_elliptically(shared, name):
    verdict = sg.check(sg.read_spec(shared / "matrices" / f"{name}.csv"), family="elliptical")
    assert (bool(verdict), verdict.verify(), "attainable, but not" in verdict.reason) == (False, True, True)


def test_what_no_copula_has_gets_the_plain_inequality():
    for family in "elliptical", "checkerboard":
        verdict = sg.check(dense.equicorrelated(3, -0.5), family=family)
        assert (type(verdict.inequality), verdict.verify()) == (sg.Inequality, True)


@pytest.mark.parametrize(
    ("rank", "blank"), [(9, 0), (9, 0.4), (3, 0), (2, 0.3), (3, 0.2), (3, 0.1), (4, 0.1), (1, 0.3)]
)
def test_gaussian_taus_are_elliptical(rank, blank, rng):
    matrix = gaussian_taus(7, rank, rng, blank)
    verdict, completion = sg.check(matrix, family="elliptical"), sg.complete(matrix, family="elliptical")
    assert (type(verdict.copula), verdict.verify(), completion.verify()) == (sg.EllipticalCopula, True, True)
    assert np.linalg.eigvalsh(completion.copula.correlation)[0] > -1e-10


def test_a_partial_matrix_that_is_not_elliptical():
    verdict = sg.check(TALK.merge({(3, 4): 0.2, (4, 5): (0.1, 0.5)}), family="elliptical")
    assert (verdict.status, verdict.verify(), verdict.inequality.variables) == (
        "unattainable",
        True,
        (0, 1, 2, 3),
    )


def test_the_greatest_determinant_has_zeros_in_its_inverse(rng):
    matrix = gaussian_taus(8, 12, rng, blank=0.4)
    completion = sg.complete(matrix, family="elliptical")
    assert (completion.method, completion.optimal) == ("max_determinant", True)
    assert np.abs(np.linalg.inv(completion.copula.correlation)[np.isnan(matrix)]).max() < 1e-8


def test_elliptical_bounds_equal_the_closed_form(rng):
    matrix = gaussian_taus(6, 9, rng)
    rho = sg.tau_to_rho(matrix)
    matrix[0, 1] = matrix[1, 0] = np.nan
    explained = rho[:2, 2:] @ np.linalg.solve(rho[2:, 2:], rho[2:, :2])
    expected = explained[0, 1] + np.array([-1, 1]) * np.sqrt(np.prod(1 - explained.diagonal()))
    bounds = sg.bounds(matrix, family="elliptical")
    assert bounds.tau(0, 1) == pytest.approx(sg.rho_to_tau(expected), abs=1e-7)
    assert (bounds.sharp, bounds.verify()) == (True, True)
    assert isinstance(bounds.copula(0, 1, end="upper"), sg.EllipticalCopula)
    assert sg.bounds(matrix).tau(0, 1)[1] > bounds.tau(0, 1)[1] + 0.01


@pytest.mark.parametrize("blank", [0.2, 0.6])
def test_elliptical_bounds_with_many_blanks(blank, rng, crypto):
    for spec in gaussian_taus(7, 10, rng, blank), crypto:
        bounds = sg.bounds(spec, family="elliptical")
        assert (bounds.sharp, bounds.verify()) == (True, True)


def test_the_elliptical_repair_is_the_nearest_correlation_matrix():
    # Higham's (2002) example: the nearest correlation matrix has the entries 0.7607 and 0.1573.
    repair = sg.nearest([[1, 1, 0], [1, 1, 1], [0, 1, 1]], family="elliptical")
    assert repair.copula.correlation[0].tolist() == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)
    assert (repair.metric, repair.optimal, repair.verify()) == ("correlation", True, True)
    assert 0 < repair.lower_bound <= repair.distance
    assert "correlations" in repr(repair)


@pytest.mark.parametrize("d", [6, 37])
def test_an_elliptical_repair_keeps_fixed_entries(d, rng):
    matrix = dense.random_matrix(d, max(d, 2 * d - 20), rng, blank=0.05)
    fixed = [pair for pair in dense.pairs(d) if not np.isnan(matrix[pair])][:2]
    repair = sg.nearest(matrix, {fixed[0]: 3}, fixed, "elliptical")
    assert (repair.optimal, repair.verify()) == (True, True)
    assert all(repair.matrix.iloc[pair] == matrix[pair] for pair in fixed)
    assert sg.check(repair.matrix, family="elliptical")


def test_the_elliptical_completion_closest_to_a_prior(crypto):
    completion = sg.complete(crypto, family="elliptical", prior=sg.Spec.from_tau({("ETH", "XRP"): 1}))
    assert completion.verify()
    assert completion.matrix.loc["ETH", "XRP"] == pytest.approx(0.918, abs=1e-4)


@pytest.mark.parametrize(
    ("tau", "levels"), [(0, 1), (0.5, 1), (0.51, 2), (0.75, 2), (-0.9, 5), (0.9999, 5000)]
)
def test_the_checkerboard_has_the_least_number_of_levels(tau, levels):
    verdict = sg.check([[1, tau], [tau, 1]], family="checkerboard")
    assert (verdict.copula.levels, verdict.verify()) == (levels, True)


@pytest.mark.parametrize("d", [4, 7, 30])
def test_an_interior_matrix_has_a_checkerboard(d, rng):
    matrix = 0.9 * dense.random_matrix(d, 3 * d, rng) + 0.1 * np.eye(d)
    copula = sg.complete(matrix, family="checkerboard").copula
    assert np.abs(copula.kendall_matrix().to_numpy() - matrix).max() < 1e-9
    if d < 10 and copula.levels > 1:
        assert not dense.attainable(d, dense.kappas_of(matrix / (1 - 0.5 / (copula.levels - 1))))


@pytest.mark.parametrize(
    "matrix", [dense.equicorrelated(3, -1 / 3), [[1, 1], [1, 1]], dense.equicorrelated(5, -0.2)]
)
def test_the_boundary_is_refused_and_can_be_repaired(matrix):
    verdict = sg.check(matrix, family="checkerboard")
    assert (bool(verdict), verdict.verify(), type(verdict.inequality)) == (False, True, sg.StrictInequality)
    with pytest.raises(sg.UnattainableError, match="boundary"):
        sg.complete(matrix, family="checkerboard")
    repair = sg.nearest(matrix, family="checkerboard")
    assert (type(repair.copula), repair.verify()) == (sg.CheckerboardMixture, True)
    assert 0 < repair.distance < 1.1e-3


def test_a_checkerboard_completion_keeps_the_methods_matrix(crypto):
    completion = sg.complete(crypto, family="checkerboard")
    assert (completion.verify(), completion.optimal) == (True, True)
    assert np.allclose(completion.matrix, sg.complete(crypto).matrix, rtol=0, atol=1e-9)
    edge = sg.complete(crypto, family="checkerboard", prior=sg.Spec.from_tau({("ETH", "XRP"): 1}))
    assert (edge.verify(), edge.optimal) == (True, False)
    assert 0.91 < edge.matrix.loc["ETH", "XRP"] < 0.918


@pytest.mark.parametrize("levels", [1, 3])
def test_the_checkerboard_mixture_by_its_cells(levels, rng):
    copula = sg.CheckerboardMixture(sg.ExtremalMixture.from_weights(rng.dirichlet(np.ones(8))), levels)
    cells = np.array(list(np.ndindex(*[2 * levels] * 4)))
    masses = copula.pdf((cells + 0.5) / (2 * levels)) / (2 * levels) ** 4
    cells, masses = cells[masses > 0], masses[masses > 0]
    points = rng.random((5, 4)) ** 0.3
    assert masses.sum() == pytest.approx(1)
    assert copula.cdf(points) == pytest.approx(
        np.clip(points[:, None] * 2 * levels - cells, 0, 1).prod(axis=2) @ masses
    )
    rising = (1 + np.sign(cells[:, None] - cells)) / 2
    for entry in (0, 1), (0, 2, 3), (0, 1, 2, 3):
        expected = 2 * masses @ rising[..., entry].prod(axis=2) @ masses
        assert copula.kappa(*entry) == pytest.approx(expected)
        assert copula.signature().kappa(*entry) == pytest.approx(expected)


@pytest.mark.parametrize("family", ["any", "elliptical", "checkerboard"])
def test_scenarios_reproduce_their_taus_and_margins(family, crypto):
    completion = sg.complete(crypto, family=family)
    margins = {"XRP": stats.expon(), "BTC": stats.t(3), "ETH": stats.Normal(), "LTC": stats.gamma(2)}
    scenarios = completion.copula.scenarios(40_000, margins, rng=1)
    assert np.abs(sg.kendall_matrix(scenarios) - completion.matrix).to_numpy().max() < 0.015
    assert all(stats.kstest(scenarios[name], margin.cdf).pvalue > 1e-3 for name, margin in margins.items())


def test_discrete_margins_warn_and_bad_ones_are_named(crypto):
    copula = sg.check(crypto).copula
    with pytest.warns(sg.TiesWarning, match="BTC and XRP are discrete"):
        copula.scenarios(5, [stats.poisson(2), stats.norm(), stats.norm(), stats.bernoulli(0.3)])
    for margins, message in [
        ({"BTC": stats.norm()}, "nothing for ETH"),
        ([stats.norm()], "4 variables and 1"),
        (stats.gamma, "with its parameters"),
        (stats.norm(0, -1), "no quantiles"),
        ("norm", "scipy distribution"),
    ]:
        with pytest.raises(sg.InvalidInputError, match=message):
            copula.scenarios(5, margins)


def test_bad_families_are_named():
    with pytest.raises(sg.InvalidInputError, match="elliptical"):
        sg.check(np.eye(2), family="gauss")
    with pytest.raises(sg.InvalidInputError, match=r"\(0, 1, 2\) is larger"):
        sg.check(sg.Spec.from_kappa({(0, 1, 2): 0.3}), family="elliptical")
    with pytest.raises(sg.InvalidInputError, match="does not go with"):
        sg.complete(np.eye(2), "min_concordance", "elliptical")


def test_a_solvers_noise_is_no_change():
    taus = {
        (0, 1): 0.6,
        (2, 0): 0.5,
        (2, 1): 0,
        (0, 3): 0.45,
        (1, 3): 0.55,
        (2, 3): (0.1, 0.2),
        (3, 4): 0.3,
        (2, 4): 0.2,
    }
    repair = sg.nearest(sg.Spec.from_tau(taus), fixed=[(0, 1)], family="elliptical")
    assert (repair.optimal, repair.verify()) == (True, True)
    assert repair.changes["change"].abs().min() > 1e-4
