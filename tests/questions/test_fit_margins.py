import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

import signature as sg


def counts(n, rng):
    u = sg.ClaytonCopula(2).sample(n, rng=rng)
    return np.searchsorted(stats.poisson(1).cdf(range(30)), u[:, 0]), np.searchsorted(
        stats.poisson(2).cdf(range(30)), u[:, 1]
    )


def test_the_joint_fit_is_the_maximum_of_a_likelihood_written_out():
    x, y = counts(300, 1)

    def loss(point):
        def corner(i, j):
            u, v = np.maximum([stats.poisson.cdf(i, point[1]), stats.poisson.cdf(j, point[2])], 1e-30)
            return (u ** -point[0] + v ** -point[0] - 1) ** (-1 / point[0])

        return -np.log(corner(x, y) - corner(x - 1, y) - corner(x, y - 1) + corner(x - 1, y - 1)).sum()

    best = minimize(loss, [2, 1, 2], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    found = sg.fit(np.column_stack([x, y]), "clayton", margins="poisson")
    assert [found.parameter, *found.margin_parameters["estimate"]] == pytest.approx(best.x, rel=1e-4)
    assert found.log_likelihood == pytest.approx(-best.fun)
    assert found.distributions[1].mean() == pytest.approx(best.x[2], rel=1e-4)
    assert "1: mu" in repr(found)


@pytest.mark.parametrize(
    ("method", "margins"),
    [("likelihood", stats.poisson), ("two_step", stats.poisson), ("likelihood", [None, "poisson"])],
)
def test_standard_errors_are_the_infinitesimal_jackknife(method, margins):
    cells, w = np.unique(np.minimum(counts(400, 2), 2).T, axis=0, return_counts=True)

    def estimates(weights):
        found = sg.fit(cells, "frank", method=method, margins=margins, weights=weights)
        return np.array([found.parameter, *found.margin_parameters["estimate"]])

    moves = np.eye(len(w), dtype=int)
    slopes = np.array([(estimates(4 * w + m) - estimates(4 * w - m)) * 2 for m in moves])
    found = sg.fit(cells, "frank", method=method, margins=margins, weights=w)
    assert [found.standard_error, *found.margin_parameters["standard error"]] == pytest.approx(
        np.sqrt(w @ slopes**2), rel=0.02
    )


def test_normal_margins_and_a_gaussian_copula_give_the_sample_moments():
    rows = np.random.default_rng(3).multivariate_normal([1e4, 0], [[400, 1.2], [1.2, 0.01]], 150)
    found = sg.fit(rows, "gaussian", margins="norm")
    assert found.parameter == pytest.approx(np.corrcoef(rows.T)[0, 1], abs=1e-4)
    assert found.log_likelihood == pytest.approx(
        stats.multivariate_normal(rows.mean(0), np.cov(rows.T, ddof=0)).logpdf(rows).sum(), abs=1e-3
    )
    assert found.margin_parameters.loc[(0, "loc")].tolist() == pytest.approx(
        [rows[:, 0].mean(), rows[:, 0].std() / 150**0.5], rel=1e-3
    )


def test_a_count_beside_a_continuous_margin_has_the_polyserial_likelihood():
    u = sg.GaussianCopula(0.6).sample(200, rng=4)
    margins = [stats.binom(4, 0.4), stats.gamma(2)]
    x, y = margins[0].ppf(u[:, 0]), margins[1].ppf(u[:, 1])
    found = sg.fit({"n": x, "size": y}, "gaussian", margins=margins)
    rho, z = found.parameter, stats.norm.ppf(u[:, 1])
    below, upto = stats.norm.cdf(stats.norm.ppf(margins[0].cdf([x - 1, x])), rho * z, np.sqrt(1 - rho**2))
    assert found.log_likelihood == pytest.approx(
        (np.log(upto - below) + margins[1].logpdf(y)).sum(), abs=1e-3
    )
    free = sg.fit({"n": x, "size": y}, "gaussian", margins=[lambda p=0.5: stats.binom(4, p), "gamma"])
    table = free.margin_parameters
    assert (abs(table["estimate"] - [0.4, 2, 1]) < 3 * table["standard error"]).all()
    assert free.log_likelihood > found.log_likelihood


def test_weights_on_any_scale():
    rows = np.column_stack(counts(80, 5))
    plain, equal = sg.fit(rows, "frank"), sg.fit(rows, "frank", weights=np.full(80, 0.01))
    assert (equal.parameter, equal.standard_error) == pytest.approx(
        (plain.parameter, plain.standard_error), rel=1e-5
    )


def test_a_gaussian_copula_of_many_counts_is_attainable():
    truth = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])
    rows = stats.poisson(1).ppf(sg.EllipticalCopula(truth).sample(1500, rng=6))
    found = sg.fit(rows, "gaussian", margins="poisson")
    assert (abs(found.parameter - truth) <= 3 * found.standard_error).all(axis=None)
    assert found.repair is None
    few = sg.fit(
        sg.EllipticalCopula(np.full((6, 6), 0.6) + 0.4 * np.eye(6)).sample(14, rng=1) > 0.5, "gaussian"
    )
    assert few.repair.verify()
    assert sg.check(few.matrix, family="elliptical")


@pytest.mark.parametrize(
    ("margins", "message"),
    [
        ("nbinom", "no best fit"),
        ("binom", "starting values"),
        ("gamma", "least value is 0"),
        ("poison", "names no"),
    ],
)
def test_a_margin_that_cannot_be_fitted_says_why(margins, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.fit(sg.JointTable([[5, 9, 1], [9, 30, 9], [1, 9, 5]]), "frank", margins=margins)
