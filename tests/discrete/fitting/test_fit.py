import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import signature as sg

COUNTS = np.array([[30, 12, 4, 1], [14, 25, 13, 5], [3, 11, 20, 22]])
POISSON = [stats.poisson(1), stats.poisson(2)]
GEOMETRIC = [stats.geom(0.05, loc=-1), stats.geom(0.1, loc=-1)]
INVERSIONS = ["tau", "gamma", "tau_b"]
quiet = pytest.mark.filterwarnings("ignore::signature.TiesWarning")


def simulated(copula, margins, samples, n, rng):
    u = copula.sample(samples * n, rng=rng)
    columns = [np.searchsorted(m.cdf(np.arange(800)), x) for m, x in zip(margins, u.T, strict=True)]
    return np.column_stack(columns).reshape(samples, n, 2)


@pytest.mark.parametrize("name", ["clayton", "frank", "gumbel", "gaussian"])
def test_likelihood_is_that_of_pyvinecopulib_rectangles(name):
    pv = pytest.importorskip("pyvinecopulib")
    edges = [np.append(0, COUNTS.sum(axis).cumsum()) / COUNTS.sum() for axis in (1, 0)]
    grid = np.stack(np.meshgrid(*edges, indexing="ij"), axis=-1).reshape(-1, 2)

    def loss(theta):
        cdf = pv.Bicop(family=getattr(pv.BicopFamily, name), parameters=np.array([[theta]])).cdf(grid)
        return -(COUNTS * np.log(np.diff(np.diff(cdf.reshape(4, 5), axis=0)))).sum()

    result = sg.fit(sg.JointTable(COUNTS), name)
    best = optimize.minimize_scalar(loss, bounds=(result.parameter * 0.7, result.parameter * 1.3))
    assert (result.parameter, result.log_likelihood) == pytest.approx((best.x, -best.fun), rel=1e-4)


def test_bernoulli_margins_give_the_closed_form_of_example_13():
    def theta(cells):
        p, q = cells[0] + cells[1], cells[0] + cells[2]
        return (cells[0] - p * q) / (p * q * (1 - p) * (1 - q))

    shares = np.array([15, 15, 25, 45]) / 100
    influence = np.array([theta(shares + 1e-20j * (cell - shares)).imag / 1e-20 for cell in np.eye(4)])
    result = sg.fit(sg.JointTable([[15, 15], [25, 45]], exact=True), sg.FGMCopula)
    assert result.parameter == pytest.approx(theta(shares), abs=1e-6)
    assert result.standard_error == pytest.approx(np.sqrt(shares @ influence**2 / 100), rel=1e-4)


@quiet
@pytest.mark.parametrize(
    ("family", "options"),
    [("clayton", {}), ("gumbel", {"margins": POISSON}), *(("frank", {"method": m}) for m in INVERSIONS)],
)
def test_standard_error_is_the_infinitesimal_jackknife(family, options):
    def estimate(counts):
        return sg.fit(sg.JointTable(counts), family, **options)

    counts = 20 * COUNTS
    bumps = np.eye(counts.size, dtype=int).reshape(-1, *counts.shape)
    slopes = np.array([estimate(counts + b).parameter - estimate(counts - b).parameter for b in bumps]) / 2
    assert estimate(counts).standard_error == pytest.approx(np.sqrt(counts.ravel() @ slopes**2), rel=2e-3)


@quiet
@pytest.mark.parametrize(
    ("margins", "means", "deviations"),
    [
        (GEOMETRIC, [1.979, 2.331, 2.153], [0.412, 0.542, 0.476]),
        (POISSON, [1.262, 4.358, 2.213], [0.243, 1.495, 0.537]),
    ],
    ids=["Table 6", "Table 7"],
)
def test_inversions_have_the_bias_in_the_primer(margins, means, deviations, rng):
    tables = list(map(sg.JointTable.from_data, simulated(sg.ClaytonCopula(2), margins, 200, 100, rng)))
    for method, mean, deviation in zip(INVERSIONS, means, deviations, strict=True):
        estimates = [sg.fit(table, "clayton", method=method).parameter for table in tables]
        assert np.mean(estimates) == pytest.approx(mean, abs=3 * deviation / np.sqrt(200))
        assert np.std(estimates) == pytest.approx(deviation, rel=0.25)


@pytest.mark.parametrize(("margins", "given"), [(POISSON, False), (GEOMETRIC, True)])
def test_likelihood_is_centred_and_its_intervals_cover(margins, given, rng):
    samples = simulated(sg.ClaytonCopula(2), margins, 200, 100, rng)
    fits = [sg.fit(x, "clayton", margins=margins if given else None) for x in samples]
    estimates = [result.parameter for result in fits]
    assert np.mean(estimates) == pytest.approx(2, abs=0.2)
    assert np.mean([r.standard_error for r in fits]) == pytest.approx(np.std(estimates), rel=0.25)
    assert 0.71 < np.mean([low < 2 < high for low, high in (r.confidence_interval(0.8) for r in fits)]) < 0.89


def test_inversion_without_ties_is_silent_and_uses_the_sample_tau(rng):
    data = sg.GumbelCopula(2).sample(40, rng=rng)
    for method in INVERSIONS:
        assert sg.fit(data, "gumbel", method=method).copula.tau() == pytest.approx(
            stats.kendalltau(*data.T)[0]
        )
        with pytest.warns(sg.TiesWarning, match="biased"):
            sg.fit(data.round(1), "gumbel", method=method)


def test_tiny_cells_give_the_gaussian_rank_likelihood_error(rng):
    result = sg.fit(sg.GaussianCopula(0.6).sample(1500, rng=rng), "gaussian")
    assert result.parameter == pytest.approx(0.6, abs=0.05)
    assert result.standard_error == pytest.approx((1 - result.parameter**2) / np.sqrt(1500), rel=0.12)


def test_an_outlier_counts_in_full_when_its_mass_is_below_rounding():
    counts = np.array([[9000, 100, 1], [100, 9000, 100], [0, 100, 9000]])
    result = sg.fit(sg.JointTable(counts), "gaussian")
    rho, shares = result.parameter, [counts.sum(axis) / counts.sum() for axis in (1, 0)]
    h, k = special.ndtri(shares[0][0]), special.ndtri(shares[1][2])
    corner = integrate.quad(
        lambda x: stats.norm.pdf(x) * special.ndtr((k + rho * x) / np.sqrt(1 - rho**2)), h - 1, h, epsabs=0
    )[0]
    masses = sg.JointTable.from_copula(result.copula, shares).probabilities
    masses[0, 2] = corner
    assert corner < 1e-20
    assert result.log_likelihood == pytest.approx(special.xlogy(counts, masses).sum(), abs=1e-3)


@pytest.mark.parametrize(
    ("family", "sense", "parameter"),
    [
        ("clayton", 1, np.inf),
        ("clayton", -1, -1),
        ("frank", -1, -np.inf),
        ("gumbel", -1, 1),
        ("gaussian", 1, 1),
        ("fgm", 1, 1),
        ("frechet", -1, 0),
    ],
)
def test_perfect_dependence_ends_on_the_boundary(family, sense, parameter):
    result = sg.fit(sg.JointTable(np.array([[7, 3, 0], [0, 5, 0], [0, 2, 9]])[::sense]), family)
    low, high = result.confidence_interval()
    assert (result.status, result.parameter, (low, high)[sense > 0]) == ("boundary", parameter, parameter)
    assert low < high
    assert np.isnan(result.standard_error)
    assert np.isfinite(result.log_likelihood)
    assert "end of its range" in repr(result)


@quiet
@pytest.mark.parametrize("method", ["likelihood", *INVERSIONS])
def test_a_constant_column_identifies_nothing(method):
    result = sg.fit([[1, 0], [1, 2], [1, 2]], "gumbel", method=method)
    assert (result.status, result.confidence_interval()) == ("unidentified", (1, np.inf))
    assert result.log_likelihood == pytest.approx(np.log(4 / 27))
    assert "constant" in repr(result)


def test_a_moving_support_is_reported(rng):
    data = simulated(sg.ClaytonCopula(-0.8), POISSON, 1, 200, rng)[0]
    assert "too short" in repr(sg.fit(data, "clayton"))
    assert "too short" not in repr(sg.fit(data, "frank"))


def test_rows_and_counts_agree_and_labels_are_kept(rng):
    frame = pd.DataFrame(simulated(sg.StudentCopula(-0.5, 4), POISSON, 1, 300, rng)[0], columns=["a", "b"])
    result = pickle.loads(pickle.dumps(sg.fit(frame, "Student", df=4)))
    table = sg.JointTable(pd.crosstab(frame["a"], frame["b"]))
    assert result.parameter == pytest.approx(sg.fit(table, sg.StudentCopula, df=4).parameter)
    assert abs(result.parameter + 0.5) < 3 * result.standard_error
    assert (result.copula.labels, result.copula.df, result.n) == (("a", "b"), 4, 300)


@pytest.mark.parametrize(
    ("data", "family", "options", "message"),
    [
        (COUNTS, "frank", {}, "wrap it in JointTable"),
        (sg.JointTable(COUNTS / COUNTS.sum()), "frank", {}, "whole counts"),
        (None, "joe", {}, "'clayton', 'fgm'"),
        (None, sg.ClaytonCopula(2), {}, "class"),
        (None, "student", {}, "df=4"),
        (None, "frank", {"df": 4}, "has no df"),
        (None, "frank", {"method": "rho"}, "'tau_b'"),
        (None, "frank", {"margins": stats.uniform(0, 1)}, "gives no mass"),
        (None, "frank", {"margins": stats.poisson(-1)}, "valid number"),
        (None, "frank", {"margins": stats.binom(2, 0.5)}, "Variable 1 takes the value 3"),
        (sg.JointTable(np.ones((4, 4))), "frechet", {}, "positive probability"),
    ],
)
def test_bad_input_names_the_remedy(data, family, options, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.fit(sg.JointTable(COUNTS) if data is None else data, family, **options)
