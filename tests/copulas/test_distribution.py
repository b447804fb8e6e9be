import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import signature as sg
from signature.copulas.elliptical._elliptical import EllipticalCopula
from tests.quantiles import t_quantile

SPIDER = np.array([[1, 0.2, 0.5], [0.2, 1, 0.8], [0.5, 0.8, 1]])
FOUR = np.array([[1, 0.3, -0.4, 0.6], [0.3, 1, 0.2, 0.1], [-0.4, 0.2, 1, -0.5], [0.6, 0.1, -0.5, 1]])


def pair(rho, df):
    return EllipticalCopula([[1, rho], [rho, 1]], df)


def conditional_integral(u, v, rho, df):
    def conditional(p):
        if df is None:
            return special.ndtr((special.ndtri(v) - rho * special.ndtri(p)) / np.sqrt(1 - rho**2))
        x, y = t_quantile(df, [p, v])
        return special.stdtr(df + 1, (y - rho * x) * np.sqrt((df + 1) / (df + x * x) / (1 - rho**2)))

    breaks = [p for p in (v, 1 - v, 0.5, u * 1e-3, u * 1e-6) if p < u]
    return integrate.quad(conditional, 0, u, points=breaks, epsabs=1e-13, epsrel=1e-13, limit=200)[0]


def scipy_pair(matrix, df):
    if df is None:
        return stats.multivariate_normal(cov=matrix, seed=1), stats.norm()
    return stats.multivariate_t(shape=matrix, df=df, seed=1), stats.t(df)


@pytest.mark.parametrize("df", [None, 0.2, 1, 4.5, 1e6])
@pytest.mark.parametrize("rho", [-0.99, 0, 0.6, 0.9999])
def test_bivariate_cdf(rho, df):
    points = [(0.3, 0.8), (0.5, 0.5), (0.5, 0.2), (0.9, 0.5), (1e-5, 0.7), (0.3, 0.3), (0.4999999, 0.8)]
    expected = [conditional_integral(u, v, rho, df) for u, v in points]
    assert_allclose(pair(rho, df).cdf(points), expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize("df", [None, 3, 0.01, 5e-324])
def test_a_grid_of_cdf_values_makes_a_table(df):
    edges = np.r_[0, 1e-300, np.linspace(0.01, 0.99, 99), 1 - 1e-16, 1]
    values = pair(-0.7, df).cdf(np.stack(np.meshgrid(edges, edges), axis=-1))
    assert np.diff(np.diff(values, axis=0), axis=1).min() > -1e-14
    assert_array_equal(values[-1], edges)
    assert_array_equal(values[0], 0)


@pytest.mark.parametrize("df", [None, 1, 5])
def test_cdf_and_pdf_against_scipy(rng, df):
    copula, points = EllipticalCopula(FOUR, df), rng.uniform(0.1, 1, (3, 4))
    joint, margin = scipy_pair(FOUR, df)
    x = margin.ppf(points)
    expected = joint.cdf(x) if df is None else joint.cdf(x, maxpts=50_000)
    assert_allclose(copula.cdf(points), expected, atol=5e-5, rtol=0)
    assert_allclose(copula.pdf(points), joint.pdf(x) / margin.pdf(x).prod(axis=1), rtol=1e-8)


@pytest.mark.parametrize("df", [None, 2, 0.01])
def test_cdf_at_the_centre_is_half_of_kappa(df):
    copula = EllipticalCopula(FOUR, df)
    assert copula.cdf([0.5] * 4) == pytest.approx(copula.kappa(0, 1, 2, 3) / 2, abs=1e-5)


@pytest.mark.parametrize("df", [None, 2, 0.01])
def test_cdf_keeps_relative_accuracy_in_the_tail(df):
    copula = EllipticalCopula(SPIDER, df)
    assert copula.cdf([1 - 1e-13, 1e-6, 2e-6]) == pytest.approx(pair(0.8, df).cdf([1e-6, 2e-6]), rel=1e-3)


def test_cdf_on_faces_and_in_any_batch():
    copula = EllipticalCopula(FOUR, 3)
    points = [[0.3, 0, 0.5, 1], [1, 1, 1, 1], [1, 0.4, 1, 1], [0.7, 1, 0.2, 1], [0.7, 0.6, 0.5, 1]]
    values = copula.cdf(points)
    assert values[:4].tolist() == [0, 1, 0.4, pair(-0.4, 3).cdf([0.7, 0.2])]
    assert values[4] == pytest.approx(copula.margin(0, 1, 2).cdf([0.7, 0.6, 0.5]), abs=1e-12)
    assert values.tolist() == [EllipticalCopula(FOUR, 3).cdf(point) for point in points]
    assert copula.cdf(np.empty((0, 4))).shape == copula.pdf(np.empty((0, 4))).shape == (0,)


@pytest.mark.parametrize("df", [None, 0.01, 4])
def test_one_variable(df):
    copula = EllipticalCopula([[1]], df)
    assert copula.cdf([[0], [0.3], [1]]).tolist() == [0, 0.3, 1]
    assert_allclose(copula.pdf([[1e-9], [0.3], [0.5]]), 1)


@pytest.mark.parametrize("df", [None, 0.01, 4])
def test_cdf_of_copies_and_mirror_images(df):
    assert (pair(1, df).cdf([0.75, 0.5]), pair(-1, df).cdf([0.75, 0.5])) == (0.5, 0.25)
    line = EllipticalCopula(np.outer([1, -1, 1], [1, -1, 1]), df)
    assert_allclose(line.cdf([[0.6, 0.7, 0.8], [0.6, 0.3, 0.8]]), [0.3, 0], atol=1e-15)
    # The variables are X, Y, -X and -Y, so the cdf is the mass of a rectangle.
    corners = pair(0.6, df).cdf([[0.7, 0.9], [0.2, 0.9], [0.7, 0.25], [0.2, 0.25]])
    mirrored = EllipticalCopula(np.kron([[1, -1], [-1, 1]], [[1, 0.6], [0.6, 1]]), df)
    assert mirrored.cdf([0.7, 0.9, 0.8, 0.75]) == pytest.approx(corners @ [1, -1, -1, 1], abs=2e-5)


@pytest.mark.parametrize("df", [None, 4, 0.5, 0.01, 1e-4, 1e-300])
def test_samples(df):
    copula, n = EllipticalCopula(SPIDER, df), 20_000
    sample = copula.sample(n, rng=5)
    assert sample.min() > 0
    assert sample.max() < 1
    for column in sample.T:
        assert len(np.unique(column)) == n
        assert stats.kstest(column, "uniform").pvalue > 1e-3
    assert_allclose(sg.kendall_matrix(sample), 2 / np.pi * np.arcsin(SPIDER), atol=0.025)
    points = np.array([[0.3, 0.6, 0.8], [0.1, 0.1, 0.1], [0.9, 0.2, 1]])
    expected = copula.cdf(points)
    shares = (sample[:, None] <= points).all(axis=2).mean(axis=0)
    assert (np.abs(shares - expected) < 4 * np.sqrt(expected * (1 - expected) / n)).all()


@pytest.mark.parametrize("df", [None, 0.01])
def test_samples_of_a_singular_copula(df):
    copula = EllipticalCopula([[1, -1, 0.5], [-1, 1, -0.5], [0.5, -0.5, 1]], df)
    sample = copula.sample(1000, rng=1)
    assert_allclose(sample[:, 0], 1 - sample[:, 1], atol=1e-12, rtol=0)
    assert_array_equal(sample, copula.sample(1000, rng=1))
    assert copula.sample(0).shape == (0, 3)
    with pytest.raises(sg.InvalidInputError, match=r"no density.*rank 2 for 3 variables"):
        copula.pdf([0.5] * 3)


def test_the_spider_theorem(rng):
    points = np.vstack([rng.random((4, 3)), [0.3, 0.3, 0.3], [0.3, 0.7, 1]])
    limit = EllipticalCopula(SPIDER).limit_mixture().cdf(points)
    gaps = [np.abs(EllipticalCopula(SPIDER, df).cdf(points) - limit).max() for df in (1, 0.1, 0.01, 1e-3)]
    assert (np.diff(np.log10(gaps)) < -0.5).all()
    assert_allclose(EllipticalCopula(SPIDER, 1e-9).cdf(points), limit, atol=2e-5, rtol=0)


@pytest.mark.parametrize("df", [0.01, 1e-4])
@pytest.mark.parametrize("centre", [(0.3, 0.3), (1e-3, 1 - 1e-3)])
def test_pdf_integrates_to_the_cdf_along_the_legs_of_the_spider(df, centre):
    copula, radius = pair(0.4, df), df * centre[0]
    nodes, weights = np.polynomial.legendre.leggauss(20)
    density = copula.pdf(centre + radius * np.stack(np.meshgrid(nodes, nodes), axis=-1))
    corners = copula.cdf(centre + radius * np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]]))
    assert radius**2 * weights @ density @ weights == pytest.approx(corners @ [1, -1, -1, 1], rel=1e-7)


@pytest.mark.parametrize("df", [1e12, 1e19, 1e300])
def test_a_huge_df_is_gaussian(rng, df):
    points, student, gaussian = rng.random((5, 3)), EllipticalCopula(SPIDER, df), EllipticalCopula(SPIDER)
    assert_allclose(student.logpdf(points), gaussian.logpdf(points), atol=1e-8)
    points[:, 0] = 1
    assert_allclose(student.cdf(points), gaussian.cdf(points), atol=1e-11, rtol=0)


def test_cauchy_quantiles_near_the_median():
    u = 0.5 + np.array([[3e-9, -1e-8], [1e-6, 1e-7]])
    assert_allclose(pair(0.6, 1).cdf(u), pair(0.6, 1).cdf([0.5, 0.5]) + (u - 0.5).mean(axis=1), 0, 1e-12)


def test_pdf_on_faces_and_outside():
    assert pair(0.5, 3).pdf([[0, 0.5], [1, 1]]).tolist() == [0, 0]
    with pytest.raises(sg.InvalidInputError, match="from 0 to 1"):
        pair(0.5, 3).pdf([0.5, 1.5])
