"""The accuracies that the copulas' docstrings state, against one-dimensional integrals and closed forms."""

import numpy as np
import pytest
from scipy import special

import signature as sg
from signature._base.labels import Labels
from tests.quantiles import t_quantile


def one_factor(loadings, df=None):
    return sg.EllipticalCopula(np.outer(loadings, loadings) + np.diag(1 - loadings**2), df)


def one_factor_cdf(loadings, u, df=None):
    """Given the factor and the chi-square, the variables are independent."""
    z, limits, weights = np.arange(-9, 9, 1 / 32), special.ndtri(u)[None], np.ones(1)
    if df is not None:
        logs = np.arange(-80 / df, 5, 1 / 8)
        limits = np.exp(logs / 2)[:, None] * t_quantile(df, u)
        weights = np.exp(df / 2 * (logs - np.expm1(logs)))
    given = special.ndtr((limits[:, None] - z[:, None] * loadings) / np.sqrt(1 - loadings**2)).prod(axis=-1)
    return np.average(np.average(given, axis=1, weights=np.exp(-z * z / 2)), weights=weights)


@pytest.mark.parametrize("df", [None, 1, 4])
@pytest.mark.parametrize(("d", "error"), [(2, 1e-13), (3, 1e-5), (5, 1e-5), (20, 1e-4)])
def test_the_cdf_of_an_elliptical_copula(d, error, df):
    rng = np.random.default_rng(d)
    for least, depth in (-0.98, 2), (0.3, 2), (-0.98, 0.3), (0.3, 0.3):
        loadings, u = rng.uniform(least, 0.98, d), rng.random(d) ** (depth / d)
        assert abs(one_factor(loadings, df).cdf(u) - one_factor_cdf(loadings, u, df)) <= error


@pytest.mark.parametrize("d", [15, 30])
def test_a_kappa_of_many_gaussian_variables(d):
    for least, error in (0.3, 1e-5), (0.9, 3e-5):
        loadings = np.random.default_rng(d).uniform(least, 0.98, d)
        true = 2 * one_factor_cdf(loadings, np.full(d, 0.5))
        assert one_factor(loadings).kappa(*range(d)) == pytest.approx(true, abs=error)


def on_a_sphere(rng):
    copula = sg.SphericalMixture(Labels(range(2)), rng.normal(size=(1, 2, 3)), np.ones(1), None)
    return copula, copula.spearman_matrix().iloc[0, 1]


def test_the_cdf_of_a_spherical_mixture():
    rng, errors = np.random.default_rng(0), []
    for _ in range(100):
        (copula, r), (u, v) = on_a_sphere(rng), rng.random(2)
        # At each height along the first axis, the second is below its limit on an arc.
        heights = 2 * u * (np.arange(10_000) + 0.5) / 10_000 - 1
        cosines = (2 * v - 1 - r * heights) / np.sqrt((1 - r * r) * (1 - heights**2))
        errors.append(abs(copula.cdf([u, v]) - u * np.mean(1 - np.arccos(np.clip(cosines, -1, 1)) / np.pi)))
    assert np.mean(errors) < 1e-4
    assert max(errors) < 5e-4


def test_the_standard_error_of_a_simulated_tau():
    rng = np.random.default_rng(0)
    errors = [copula.tau() - 2 / np.pi * np.arcsin(r) for copula, r in (on_a_sphere(rng) for _ in range(4))]
    assert np.abs(errors).max() < 3 * 0.001


@pytest.mark.parametrize("tau", [0.1, 0.5, 0.8])
def test_a_joint_distribution_at_its_default_resolution(tau):
    copulas = sg.ClaytonCopula(2 * tau / (1 - tau)), sg.GumbelCopula(1 / (1 - tau))
    for copula in (*copulas, sg.EllipticalCopula.from_kendall([[1, -tau], [-tau, 1]])):
        joint = sg.JointDistribution(copula, None)
        assert (abs(joint.tau()), joint.rho()) == pytest.approx((tau, copula.rho()), abs=3e-5)
