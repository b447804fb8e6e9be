import itertools
import pickle
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import integrate, stats

import signature as sg

WITH_DENSITY = [
    sg.IndependenceCopula(),
    *map(sg.ClaytonCopula, [-0.4, 0.5, 6]),
    *map(sg.FrankCopula, [-7, 0.3, 1.99, 12]),
    *map(sg.GumbelCopula, [1.1, 4]),
    *map(sg.FGMCopula, [-1, 0.6]),
    sg.GaussianCopula(-0.6),
    sg.StudentCopula(0.5, 3),
]
SINGULAR = [
    sg.ComonotoneCopula(),
    sg.CountermonotoneCopula(),
    sg.FrechetCopula(0.746),
    sg.FrechetCopula(0.5, 0.2),
    sg.ClaytonCopula(-1),
]
PAIRS = [*WITH_DENSITY, *SINGULAR, sg.ClaytonCopula(-0.8), sg.StudentCopula(-0.7, 0.5)]
ARCHIMEDEAN = [sg.ClaytonCopula, sg.FrankCopula, sg.GumbelCopula]
EDGES = [0, 1e-300, 1e-12, 0.3, 0.5, 0.8, 1 - 1e-12, 1 - 2.0**-53, 1]


@pytest.mark.parametrize("family", ARCHIMEDEAN)
@pytest.mark.parametrize("d", [2, 3, 4])
def test_cdf_and_pdf_equal_those_of_statsmodels(family, d, rng):
    other = getattr(pytest.importorskip("statsmodels.distributions.copula.api"), family.__name__)
    u = rng.uniform(0.02, 0.98, (30, d))
    assert family(2.5, d).cdf(u) == pytest.approx(other(2.5, k_dim=d).cdf(u), rel=1e-11)
    assert family(2.5, d).pdf(u) == pytest.approx(other(2.5, k_dim=d).pdf(u), rel=1e-9)


@pytest.mark.parametrize(
    ("copula", "name", "parameters"),
    [
        (sg.FrankCopula(-7), "frank", [-7]),
        (sg.GumbelCopula(9), "gumbel", [9]),
        (sg.GaussianCopula(-0.6), "gaussian", [-0.6]),
        (sg.StudentCopula(0.5, 3), "student", [0.5, 3]),
    ],
)
def test_pairs_equal_those_of_pyvinecopulib(copula, name, parameters, rng):
    pv = pytest.importorskip("pyvinecopulib")
    other = pv.Bicop(family=getattr(pv.BicopFamily, name), parameters=np.array(parameters, float)[:, None])
    u = rng.uniform(0.02, 0.98, (30, 2))
    assert copula.cdf(u) == pytest.approx(other.cdf(u), abs=1e-9)
    assert copula.pdf(u) == pytest.approx(other.pdf(u), rel=1e-7)
    assert copula.tau() == pytest.approx(other.tau, abs=1e-7)


def textbook_cdf(family, theta, u, v):
    if family is sg.ClaytonCopula:
        return max(u**-theta + v**-theta - 1, Decimal(0)) ** (-1 / theta)
    if family is sg.GumbelCopula:
        return (-(((-u.ln()) ** theta + (-v.ln()) ** theta) ** (1 / theta))).exp()
    return -(1 + ((-theta * u).exp() - 1) * ((-theta * v).exp() - 1) / ((-theta).exp() - 1)).ln() / theta


@pytest.mark.parametrize(
    ("family", "theta"),
    [(sg.ClaytonCopula, x) for x in (-0.7, -1e-12, 1e-12, 1e3)]
    + [(sg.FrankCopula, x) for x in (-200, -1e-12, 1e-12, 200)]
    + [(sg.GumbelCopula, x) for x in (1 + 1e-12, 1e3)],
)
def test_cdf_keeps_its_relative_accuracy(family, theta):
    with localcontext(prec=130):
        for point in [(1e-15, 1e-15), (1e-12, 1 - 1e-12), (0.3, 0.3001), (0.4, 0.61), (1 - 1e-9, 1 - 1e-9)]:
            exact = float(textbook_cdf(family, Decimal(theta), *map(Decimal, point)))
            assert family(theta).cdf(point) == pytest.approx(exact, rel=1e-11, abs=0)


@pytest.mark.parametrize("family", ARCHIMEDEAN)
@pytest.mark.parametrize("size", [0, 1e-300, 1e-15, 1e3, 1e8, 1e300])
def test_extreme_parameters_give_copulas(family, size, rng):
    thetas = {sg.ClaytonCopula: [size, -min(size, 1 - 1e-12)], sg.FrankCopula: [size, -size]}
    grid = np.array(list(itertools.product(EDGES, repeat=2)))
    for theta in thetas.get(family, [1 + size]):
        copula = family(theta)
        limit = sg.IndependenceCopula() if size < 1 else sg.FrechetCopula(float(theta > 0))
        tolerance = 1e-13 + (5 / size if size > 1 else 0) + 1e-10 * (theta < 0)
        assert copula.cdf(grid) == pytest.approx(limit.cdf(grid), abs=tolerance)
        assert (copula.tau(), copula.rho()) == pytest.approx((limit.tau(), limit.rho()), abs=tolerance)
        assert (copula.logpdf(grid) < np.inf).all()
        assert all(stats.kstest(x, "uniform").pvalue > 1e-4 for x in copula.sample(500, rng=rng).T)
        if theta >= 0:
            weights = family(theta, 5).signature().weights
            expected = type(limit if size < 1 else sg.ComonotoneCopula())(5).signature().weights
            assert weights == pytest.approx(expected, abs=2 * tolerance)


@pytest.mark.parametrize("copula", PAIRS, ids=repr)
def test_samples_follow_the_cdf_and_the_measures(copula, rng):
    sample, points = copula.sample(20_000, rng=rng), np.vstack([rng.random((8, 2)), [[0.3, 1], [1, 0.6]]])
    assert (sample <= points[:, None]).all(axis=2).mean(axis=1) == pytest.approx(
        copula.cdf(points), abs=0.013
    )
    assert stats.kendalltau(*sample.T).statistic == pytest.approx(copula.tau(), abs=0.02)
    assert np.corrcoef(sample.T)[0, 1] == pytest.approx(copula.rho(), abs=0.025)
    assert copula.signature().tau(0, 1) == pytest.approx(copula.tau())


@pytest.mark.parametrize("copula", WITH_DENSITY, ids=repr)
def test_density_and_rho_follow_from_the_cdf(copula, rng):
    u, h = rng.uniform(0.3, 0.9, (10, 2)), 1e-4
    mixed = sum(a * b * copula.cdf(u + np.array([a, b]) * h) for a in (-1, 1) for b in (-1, 1)) / (4 * h * h)
    assert copula.pdf(u) == pytest.approx(mixed, rel=1e-4, abs=1e-6)
    nodes, weights = np.polynomial.legendre.leggauss(100)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1) / 2 + 0.5
    assert copula.rho() == pytest.approx(3 * weights @ copula.cdf(grid) @ weights - 3, abs=1e-6)


@pytest.mark.parametrize("theta", [0.01, 1.999, 2, 40])
def test_frank_tau_equals_its_debye_integral(theta):
    debye = integrate.quad(lambda t: t / np.expm1(t), 0, theta)[0] / theta
    assert sg.FrankCopula(theta).tau() == pytest.approx(1 - 4 * (1 - debye) / theta, abs=1e-12)


@pytest.mark.parametrize("family", ARCHIMEDEAN)
def test_higher_orders_agree_with_pairs_and_with_samples(family, rng):
    copula = family.from_tau(0.4, d=5)
    signature = copula.signature()
    assert copula.kappa(0, 1, 2) == pytest.approx((3 * 0.7 - 1) / 2, abs=1e-12)
    assert signature.tau(1, 4) == pytest.approx(0.4, abs=1e-12)
    assert signature.kappa(0, 1, 2, 4) == pytest.approx(copula.kappa(0, 1, 2, 4), abs=1e-12)
    sample = copula.sample(40_000, rng=rng)
    assert copula.kappa(*range(5)) == pytest.approx(2 * copula.cdf(sample).mean(), abs=0.008)
    rises = sample[::2] < sample[1::2]
    assert copula.kappa(0, 1, 2, 3) == pytest.approx(np.mean(rises[:, :4].sum(axis=1) % 4 == 0), abs=0.012)


@pytest.mark.parametrize("family", [*ARCHIMEDEAN, sg.FGMCopula, sg.FrechetCopula, sg.GaussianCopula])
def test_from_tau_inverts_tau(family):
    for tau in [-0.999, -0.2, -1e-12, 0, 1e-8, 2 / 9, 0.5, 0.9999]:
        if (tau >= 0 or family is not sg.GumbelCopula) and (abs(tau) < 0.3 or family is not sg.FGMCopula):
            assert family.from_tau(tau).tau() == pytest.approx(tau, rel=1e-10, abs=1e-15)


def test_margins_keep_the_family_and_the_labels():
    copula = sg.GumbelCopula(2, 4, labels=list("abcd"))
    pair = pickle.loads(pickle.dumps(copula.margin("d", "a")))
    assert (repr(pair), pair.labels) == ("GumbelCopula(theta=2)", ("d", "a"))
    assert pair.cdf([0.3, 0.6]) == pytest.approx(copula.cdf([0.6, 1, 1, 0.3]))
    for other in PAIRS:
        assert other.margin(1, 0).cdf([0.7, 0.6]) == pytest.approx(other.cdf([0.6, 0.7]))
        assert other.margin(1).cdf([0.3]) == 0.3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sg.ClaytonCopula(-1.5), r"theta of ClaytonCopula .* \[-1, inf\)"),
        (lambda: sg.FrankCopula(-1, 3), r"d > 2 .* \[0, inf\)"),
        (lambda: sg.FrankCopula(np.nan), r"\(-inf, inf\), not nan"),
        (lambda: sg.GumbelCopula("2"), r"\[1, inf\)"),
        (lambda: sg.GumbelCopula(2, 1), "at least 2"),
        (lambda: sg.GumbelCopula.from_tau(-0.1), r"tau .* \[0, 1\)"),
        (lambda: sg.FGMCopula.from_tau(0.3), r"\[-0.222222, 0.222222\]"),
        (lambda: sg.FrechetCopula(0.7, 0.4), r"beta .* \[0, 0.3\]"),
        (lambda: sg.GaussianCopula(1.1), r"rho .* \[-1, 1\]"),
        (lambda: sg.StudentCopula(0.5, 0), r"df .* \(0, inf\)"),
        (lambda: sg.ClaytonCopula(-1).pdf([0.5, 0.5]), "no density"),
        (lambda: sg.IndependenceCopula(1).rho(), "two variables"),
    ],
)
def test_bad_input_is_told_the_range(build, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        build()


def test_from_kendall_keeps_the_kind():
    taus = [[1, 1 / 3], [1 / 3, 1]]
    assert repr(sg.StudentCopula.from_kendall(taus, 4)) == "StudentCopula(rho=0.5, df=4)"
    assert repr(sg.GaussianCopula.from_kendall(taus)) == "GaussianCopula(rho=0.5)"
    assert sg.StudentCopula.from_kendall(np.eye(3), 4).df == 4
    with pytest.raises(sg.InvalidInputError, match="needs a finite df"):
        sg.StudentCopula.from_kendall(taus)
    with pytest.raises(sg.InvalidInputError, match="takes no df"):
        sg.GaussianCopula.from_kendall(taus, df=4)
