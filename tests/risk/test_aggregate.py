from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import signature as sg
from tests import dense

R = np.array([[1, 0.5, 0.25], [0.5, 1, -0.2], [0.25, -0.2, 1]])
SIGMAS = np.array([100.0, 50, 20])


def test_normal_margins_give_the_closed_forms():
    found = sg.risk.aggregate(R, [stats.norm(0, s) for s in SIGMAS], measure="pearson", rng=2)
    row, z, sigma = found.table.loc["Gaussian"], stats.norm.ppf(0.995), np.sqrt(SIGMAS @ R @ SIGMAS)
    assert found.var == pytest.approx(z * sigma, abs=3 * row["VaR error"])
    assert found.es == pytest.approx(stats.norm.pdf(z) / 0.005 * sigma, abs=3 * row["ES error"])
    assert row["VaR error"] == pytest.approx(
        sigma * np.sqrt(0.995 * 0.005 / found.n) / stats.norm.pdf(z), rel=0.25
    )
    assert found.contributions["Gaussian"].to_numpy() == pytest.approx(
        found.es * SIGMAS * (R @ SIGMAS) / sigma**2, abs=4
    )
    assert row["diversification"] == pytest.approx(z * SIGMAS.sum() - found.var)
    assert sg.risk.capital(R, z * SIGMAS, measure="pearson").upper == pytest.approx(z * sigma)
    assert found.table.loc["t, df = 4", "ES"] > found.es
    assert found.table["miss"].max() < 0.002


@pytest.mark.parametrize(
    ("matrix", "total"), [(np.eye(3), stats.gamma(3)), (np.ones((3, 3)), stats.expon(0, 3))]
)
def test_independent_and_comonotone_sums(matrix, total):
    found = sg.risk.aggregate(matrix, stats.expon(), 0.99, n=1 << 16, design="sobol", rng=1)
    assert (found.var, found.es) == pytest.approx(
        (total.ppf(0.99), total.expect(lb=total.ppf(0.99), conditional=True)), rel=0.01
    )
    assert list(found.contributions.sum()) == pytest.approx(list(found.table["ES"]))


def test_the_errors_are_the_spread_over_seeds():
    runs = [
        sg.risk.aggregate([[1]], stats.expon(), 0.95, n=2000, rng=k, measure="tail").table.iloc[0]
        for k in range(80)
    ]
    for name in "VaR", "ES":
        assert np.std([x[name] for x in runs]) == pytest.approx(
            np.mean([x[f"{name} error"] for x in runs]), rel=0.25
        )


def test_a_copula_of_one_s_own_is_compared_with_its_miss():
    own = {"Gumbel": sg.GumbelCopula.from_tau(0.3, d=3), "none": sg.IndependenceCopula(3)}
    table = sg.risk.aggregate(dense.equicorrelated(3, 0.3), stats.norm(), n=20_000, copulas=own, rng=1).table
    assert list(table.index) == ["Gaussian", "t, df = 4", "singular", "Gumbel", "none"]
    assert list(table["miss"]) == pytest.approx([0, 0, 0, 0, 0.3], abs=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_the_range_of_the_capital_is_that_of_a_dense_programme(seed):
    rng = np.random.default_rng(seed)
    matrix, c = dense.random_matrix(6, 12, rng, 0.4), rng.uniform(-20, 100, 6)
    found = sg.risk.capital(matrix, c)
    squares = (dense.all_signs(6) @ c) ** 2
    ends = [
        np.sqrt(sense * dense.solve(6, dense.kappas_of(matrix), sense * squares).fun) for sense in (1, -1)
    ]
    assert [found.lower, found.upper] == pytest.approx(ends)
    assert found.proven == pytest.approx(ends, rel=1e-5)
    assert (found.sharp, found.verify(), replace(found, upper=found.upper + 1).verify()) == (
        True,
        True,
        False,
    )
    assert c @ found.lower_matrix.to_numpy() @ c == pytest.approx(ends[0] ** 2)


@pytest.mark.parametrize(
    "setting",
    [{"measure": m} for m in ("pearson", "spearman", "tail")] + [{"measure": "binary", "probabilities": 0.3}],
    ids=str,
)
def test_one_blank_moves_the_capital_as_its_range_says(setting):
    matrix, c = [[1, 0.7, None], [0.7, 1, 0.6], [None, 0.6, 1]], np.array([3.0, 2, 1])
    found, ends = sg.risk.capital(matrix, c, **setting), np.array(sg.bounds(matrix, **setting).range(0, 2))
    assert [found.lower, found.upper] == pytest.approx(np.sqrt(14 + 8.4 + 2.4 + 6 * ends), abs=1e-5)
    assert (found.sharp, found.verify()) == (True, True)


def test_bad_input_is_refused():
    with pytest.raises(sg.InvalidInputError, match="n=4000"):
        sg.risk.aggregate(R, stats.norm(), n=1000)
    with pytest.raises(sg.InvalidInputError, match="need a margin"):
        sg.risk.aggregate(R)
    with pytest.raises(sg.InvalidInputError, match="charge of 1"):
        sg.risk.capital(R, [1, None, 2])
