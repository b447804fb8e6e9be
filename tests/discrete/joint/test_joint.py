"""Copulas with mixed margins, against closed forms, scipy on samples, and the papers' theorems."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import signature as sg

M, W = sg.ExtremalMixture([[1, 1]], [1]), sg.ExtremalMixture([[1, -1]], [1])
TAUS, RHOS = ("a", "b", "gamma", "sharp", "vl"), ("raw", "grade", "sharp")


def frechet(upper, lower):
    def cdf(u):
        return upper * u.min(1) + lower * np.maximum(u.sum(1) - 1, 0) + (1 - upper - lower) * u.prod(1)

    return SimpleNamespace(cdf=cdf)


def clayton(theta):
    return SimpleNamespace(cdf=lambda u: ((u**-theta).sum(1) - u.shape[1] + 1) ** (-1 / theta))


def gaussian(rho):
    return sg.EllipticalCopula([[1, rho], [rho, 1]])


def mixed(p, weight=0.5, centre=0):
    return sg.MixedMargin(stats.binom(4, p), stats.norm(centre), weight)


def joint(copula, margins):
    return sg.JointDistribution(copula, margins, resolution=64)


def measures(x):
    return [*map(x.tau, TAUS), *map(x.rho, RHOS), x.gini(), x.blomqvist()]


@pytest.mark.parametrize("copula", [M, W, clayton(2)])
def test_example_12_bernoulli_margins_give_the_linear_correlation(copula):
    both = joint(copula, [stats.bernoulli(0.4), stats.bernoulli(0.7)])
    linear = (copula.cdf(np.array([[0.6, 0.3]]))[0] - 0.18) / math.sqrt(0.24 * 0.21)
    assert (both.tau("b"), both.rho("grade")) == pytest.approx((linear, linear), abs=1e-12)


@pytest.mark.parametrize("n", [1, 4, 10])
def test_example_12_mirrors_m_and_w(n):
    up, down = (joint(c, [stats.binom(n, 0.4), stats.binom(n, q)]) for c, q in [(M, 0.8), (W, 0.2)])
    assert (up.tau("b"), up.rho("grade")) == pytest.approx((-down.tau("b"), -down.rho("grade")))
    assert 0 < up.tau("b") < 0.99


@pytest.mark.parametrize("margin", [stats.binom(4, 0.4), stats.poisson(3), mixed(0.4), None])
def test_equal_comonotone_margins_reach_one(margin):
    both = joint(M, [margin, margin])
    assert [*map(both.tau, TAUS[1:]), *map(both.rho, RHOS[1:])] == pytest.approx([1] * 6, abs=1e-8)


@pytest.mark.parametrize(("copula", "sign"), [(M, 1), (W, -1)])
def test_example_13_one_discrete_and_one_continuous_margin(copula, sign):
    both, p = joint(copula, [mixed(0.3, 1), mixed(0.8, 0)]), stats.binom(4, 0.3).pmf(range(5))
    assert both.tau("b") == pytest.approx(sign * math.sqrt(1 - sum(p**2)), abs=1e-10)
    assert both.rho("grade") == pytest.approx(sign * math.sqrt(1 - sum(p**3)), abs=1e-10)


def test_example_13_comonotone_pairs_are_concordant_unless_tied():
    margins = [mixed(0.4), mixed(0.8)]
    tops, atoms = ([getattr(x, f)(np.arange(5)) for x in margins] for f in ("cdf", "pmf"))
    overlaps = np.minimum.outer(*tops) - np.maximum.outer(tops[0] - atoms[0], tops[1] - atoms[1])
    untied = 1 - sum(atoms[0] ** 2) - sum(atoms[1] ** 2) + (np.maximum(overlaps, 0) ** 2).sum()
    assert joint(M, margins).tau() == pytest.approx(untied, abs=1e-10)
    # 4 - Y has the binomial (4, 0.2) and a normal about 4.
    assert joint(W, [margins[0], mixed(0.2, centre=4)]).tau() == pytest.approx(-untied, abs=1e-10)
    assert joint(clayton(1), margins).frechet_bounds().tau()[1] == pytest.approx(untied, abs=1e-10)


@pytest.mark.parametrize(("a", "b"), [(1, 0), (0, 1), (0.5, 0.3), (0.4, 0.4), (0, 0)])
def test_mixtures_of_m_w_and_independence_are_exact(a, b):
    both = sg.JointDistribution(frechet(a, b), None, resolution=20)
    tau = (a - b) * (2 + a + b) / 3
    assert measures(both) == pytest.approx([tau] * 4 + [both.tau("vl")] + [a - b] * 5, abs=1e-10)
    assert both.concordance(joint(M, None)) == pytest.approx(a + (1 - a - b) / 3, abs=1e-10)
    # E H - 1/4 is tau / 4, and E M and E W follow from Q.
    scale = a + (1 - a - b) / 3 if tau > 0 else b + (1 - a - b) / 3
    assert both.tau("vl") == pytest.approx(tau / scale, abs=1e-10)


def test_mixtures_with_mixed_margins_do_not_depend_on_the_resolution():
    margins = [mixed(0.4), mixed(0.7, 0.3)]
    coarse, fine = (sg.JointDistribution(frechet(0.5, 0.3), margins, resolution=n) for n in (12, 100))
    assert measures(coarse) == pytest.approx(measures(fine), abs=1e-8)


def test_stated_accuracy_on_smooth_and_singular_families():
    assert sg.JointDistribution(clayton(8), None).tau() == pytest.approx(0.8, abs=2e-5)
    normal = sg.JointDistribution(SimpleNamespace(cdf=gaussian(-0.95).cdf), stats.norm())
    assert normal.tau() == pytest.approx(2 / math.pi * math.asin(-0.95), abs=2e-5)
    assert normal.rho() == pytest.approx(6 / math.pi * math.asin(-0.475), abs=2e-5)
    a, b = 0.7, 0.45
    shock = SimpleNamespace(cdf=lambda u: u.prod(1) * np.minimum(u[:, 0] ** -a, u[:, 1] ** -b))
    both = sg.JointDistribution(shock, None)
    for name, true in [("tau", a * b / (a + b - a * b)), ("rho", 3 * a * b / (2 * a + 2 * b - a * b))]:
        low, high = both.enclosure(name)
        assert getattr(both, name)() == pytest.approx(true, abs=1e-3)
        assert low < true < high <= low + 8 / 512 + 1e-12


@pytest.mark.parametrize("measure", ["tau", "rho", "gini"])
def test_enclosures_hold_on_the_coarsest_table(measure):
    for copula, margins in itertools.product([M, W, clayton(3)], [None, [mixed(0.4), None]]):
        low, high = sg.JointDistribution(copula, margins, resolution=4).enclosure(measure)
        assert low <= getattr(joint(copula, margins), measure)() <= high


def test_scipy_agrees_on_a_sample():
    copula, margins = gaussian(0.7), [mixed(0.1, 0.8), sg.MixedMargin(stats.poisson(1), stats.expon(), 0.6)]
    with pytest.warns(sg.TiesWarning):
        data = copula.scenarios(100_000, margins, rng=1)
    both = joint(copula, margins)
    assert both.tau("b") == pytest.approx(stats.kendalltau(data[0], data[1]).statistic, abs=0.005)
    assert both.rho("grade") == pytest.approx(stats.spearmanr(data[0], data[1]).statistic, abs=0.005)
    assert measures(both) == pytest.approx(measures(sg.JointTable.from_data(data[:30_000])), abs=0.015)
    uniforms = sg.distributional_transform(data[:20_000], margins, rng=2).to_numpy()
    for point in [0.2, 0.3], [0.6, 0.5], [0.3, 1], [1, 0.4]:
        assert (uniforms <= point).all(1).mean() == pytest.approx(both.checkerboard().cdf(point), abs=0.012)


def test_discrete_margins_give_the_table():
    margins = [stats.poisson(2), [0.2, 0, 0.5, 0.3]]
    both, table = joint(clayton(2), margins), sg.JointTable.from_copula(clayton(2), margins)
    assert measures(both) == pytest.approx(measures(table), abs=1e-10)
    assert both.enclosure() == pytest.approx((table.tau(),) * 2)
    assert isinstance(both.checkerboard(), sg.CheckerboardCopula)


def test_concordance_gives_tau_and_rho():
    both, free = (joint(c, [mixed(0.4), stats.poisson(2)]) for c in (clayton(2), frechet(0, 0)))
    assert both.concordance(both) == pytest.approx(both.tau(), abs=1e-10)
    assert [3 * both.concordance(free), 3 * free.concordance(both)] == pytest.approx([both.rho()] * 2)


def test_copulas_of_other_packages():
    other = pytest.importorskip("statsmodels.distributions.copula.api").ClaytonCopula(2)
    vine = pytest.importorskip("pyvinecopulib")
    bicop = vine.Bicop(family=vine.families.clayton, parameters=np.array([[2.0]]))
    margins = [mixed(0.2), [0.6, 0.4]]
    for copula in other, bicop:
        assert measures(joint(copula, margins)) == pytest.approx(
            measures(joint(clayton(2), margins)), abs=1e-7
        )
        adapted = sg.adapt(copula, margins, resolution=64)
        sample = adapted.sample(10_000, rng=3)
        assert stats.kendalltau(*sample.T).statistic == pytest.approx(adapted.tau(), abs=0.02)
        assert np.array_equal(sample, adapted.sample(10_000, rng=3))


def test_thesis_theorems_35_and_36():
    points, margins = np.random.default_rng(4).random((300, 2)), [mixed(0.4), stats.poisson(1)]
    low, middle, high = (sg.adapt(c, margins).cdf(points) for c in (W, gaussian(0.3), M))
    assert (low <= middle + 1e-15).all()
    assert (middle <= high + 1e-15).all()
    assert (M.cdf(points) - high).max() > 0.01
    assert sg.adapt(M, None).cdf(points) == pytest.approx(M.cdf(points))
    assert sg.adapt(M, [[1 / 3, 2 / 3], [2 / 3, 1 / 3]]).cdf([0.5, 0.4]) == pytest.approx(0.4 * 2.5 / 4)


def test_adaptation_in_four_dimensions():
    base = sg.ExtremalMixture(
        [[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, 1]], [0.5, 0.3, 0.2], labels=list("abcd")
    )
    adapted = sg.adapt(base, {"d": None, "a": [0.3, 0.7], "b": mixed(0.1), "c": None}, resolution=64)
    sample = adapted.sample(100_000, rng=5)
    for point in np.random.default_rng(6).uniform(0.3, 1, (5, 4)):
        assert (sample <= point).all(1).mean() == pytest.approx(adapted.cdf(point), abs=0.006)
    rose = sample[::2] > sample[1::2]
    for names in "ab", "cd", "abc", "bcd", "abcd":
        columns = rose[:, ["abcd".index(x) for x in names]]
        assert adapted.kappa(*names) == pytest.approx((columns.all(1) | ~columns.any(1)).mean(), abs=0.01)
    assert adapted.rho("b", "a") == pytest.approx(stats.spearmanr(sample[:, :2]).statistic, abs=0.01)
    assert adapted.margin("c", "a").cdf([0.4, 0.2]) == pytest.approx(adapted.cdf([0.2, 1, 0.4, 1]))
    assert adapted.margin("a", "b", "c").signature().tau("a", "c") == pytest.approx(adapted.tau("a", "c"))
    assert adapted.signature().kendall_matrix().to_numpy() == pytest.approx(
        adapted.kendall_matrix().to_numpy(), abs=0.004
    )
    assert sg.adapt(base, None).signature().weights == pytest.approx(base.signature().weights)


@pytest.mark.parametrize("discrete", [stats.poisson(2), getattr(stats, "Binomial", stats.binom)(n=4, p=0.4)])
@pytest.mark.parametrize("weight", [0, 0.3, 1])
def test_mixed_margin_inverts_its_cdf(discrete, weight):
    margin = sg.MixedMargin(discrete, stats.uniform(0.5, 2), weight)
    x, q = np.arange(-1, 5, 0.25), np.linspace(0.001, 0.999, 500)
    true = weight * discrete.cdf(np.floor(x)) + (1 - weight) * stats.uniform(0.5, 2).cdf(x)
    assert margin.cdf(x) == pytest.approx(true)
    assert margin.pmf([1, 1.5]) == pytest.approx([weight * discrete.pmf(1), 0])
    assert (margin.cdf(margin.ppf(q)) >= q - 1e-12).all()
    assert (margin.cdf(margin.ppf(q) - 1e-6) < q).all()
    assert np.isnan(margin.ppf([-0.1, 1.1, np.nan])).all()


def test_a_constant_margin_has_no_rescaled_measure():
    both = sg.JointDistribution(M, {"x": None, "y": [0, 1]}, resolution=16)
    assert [both.tau(), both.rho(), both.gini(), both.blomqvist()] == pytest.approx([0] * 4, abs=1e-12)
    for measure, variant in [(both.tau, x) for x in TAUS[1:]] + [(both.rho, x) for x in RHOS[1:]]:
        with pytest.raises(sg.InvalidInputError, match="'y' is constant"):
            measure(variant)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mixed(0.4, 1.5), "weight must be"),
        (lambda: sg.MixedMargin(stats.norm(), stats.norm(), 0.5), "'discrete' must be discrete"),
        (lambda: sg.MixedMargin([1], stats.poisson(1), 0.5), "without atoms"),
        (lambda: mixed(0.4).cdf("x"), "x must be a number"),
        (lambda: joint(M, [None, stats.norm(0, -1)]), "margin of 1"),
        (lambda: joint(M, [None, [0.5, 0.6]]), "sum to"),
        (lambda: joint(clayton(1), [None] * 3), "two variables"),
        (lambda: joint("clayton", None), "cdf method"),
        (lambda: joint(M, None).tau("c"), "variant"),
        (lambda: joint(M, None).concordance(M), "JointDistribution"),
        (lambda: joint(M, None).concordance(joint(M, [None, mixed(0.4)])), "margins of 1"),
        (lambda: sg.JointDistribution(M, None, resolution=2), "resolution"),
        (lambda: sg.adapt(clayton(1), None).sample(3), "cannot draw"),
        (lambda: sg.JointTable.from_copula(M, [mixed(0.4)] * 2), "use JointDistribution"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        call()


@pytest.mark.parametrize("build", [sg.JointTable.from_copula, sg.adapt])
def test_an_empty_list_of_margins_is_refused(build):
    with pytest.raises(sg.InvalidInputError, match="margins is empty"):
        build(sg.ClaytonCopula(1), [])
