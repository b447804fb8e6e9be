import numpy as np
import pytest
from scipy import stats

import signature as sg

TABLE = sg.JointTable([[1, 1, 1], [1, 3, 2], [3, 6, 3], [1, 2, 2]], exact=True)
CARLEY = TABLE.carley_bounds()
SIGNS = sg.ExtremalMixture([[1, 1, 1], [1, -1, 1]], [0.75, 0.25])
EVEN = np.full((3, 3), 0.4) + 0.6 * np.eye(3)
COPULAS = {
    "clayton": lambda: sg.ClaytonCopula(2, d=3),
    "negative clayton": lambda: sg.ClaytonCopula(-0.5),
    "gumbel": lambda: sg.GumbelCopula(2),
    "frank": lambda: sg.FrankCopula(-4),
    "fgm": lambda: sg.FGMCopula(1),
    "frechet": lambda: sg.FrechetCopula(0.5, 0.2),
    "W": sg.CountermonotoneCopula,
    "M": sg.ComonotoneCopula,
    "gaussian": lambda: sg.EllipticalCopula(EVEN),
    "t": lambda: sg.EllipticalCopula(EVEN, 2),
    "extremal": lambda: SIGNS,
    "spread": lambda: sg.CheckerboardMixture(SIGNS, 2),
    "mixture": lambda: sg.GaussianMixtureCopula([0.5, 0.5], [EVEN, 3 * np.eye(3)]),
    "max-linear": lambda: sg.check(EVEN, measure="tail").copula,
    "sphere": lambda: sg.check(1.5 * np.eye(3) - 0.5, measure="spearman").copula,
    "checkerboard": TABLE.checkerboard,
    "carley lower": lambda: CARLEY.lower,
    "carley upper": lambda: CARLEY.upper,
    "adapted": lambda: sg.adapt(sg.GumbelCopula(2), sg.MixedMargin([1], stats.expon(), 0.4), resolution=64),
    "carley mixture": lambda: sg.CopulaMixture([CARLEY.lower, CARLEY.upper], [0.3, 0.7]),
    "smooth mixture": lambda: sg.CopulaMixture(
        [sg.ClaytonCopula(3), sg.FrankCopula(-2), sg.FrechetCopula(0.6, 0.1)]
    ),
}


@pytest.mark.parametrize("name", COPULAS)
def test_the_measures_are_those_of_draws_and_of_the_cdf(name):
    copula = COPULAS[name]()
    u, v = copula.sample(200_000, rng=1).T[:2]
    assert copula.rho(0, 1) == pytest.approx(np.corrcoef(u, v)[0, 1], abs=0.008)
    assert copula.blomqvist(0, 1) == pytest.approx(np.sign((u - 0.5) * (v - 0.5)).mean(), abs=0.008)
    assert copula.gini(0, 1) == pytest.approx(2 * (abs(u + v - 1) - abs(u - v)).mean(), abs=0.008)
    assert copula.tau(0, 1) == pytest.approx(stats.kendalltau(u, v).statistic, abs=0.008)
    t, pair = 1e-9, copula.margin(0, 1)
    limits = pair.cdf([t, t]) / t, (pair.cdf([1 - t, 1 - t]) - 1 + 2 * t) / t
    if name != "sphere":
        assert copula.tail_dependence(0, 1) == pytest.approx(limits, abs=0.005)
    if hasattr(copula, "pdf") and "y mix" not in name and "h mix" not in name:
        points = copula.sample(5, rng=2)
        assert np.allclose(np.exp(copula.logpdf(points)), copula.pdf(points))


def test_closed_forms():
    assert sg.FGMCopula(0.6).gini() == pytest.approx(4 * 0.6 / 15, abs=1e-12)
    gaussian = 2 / np.pi * (np.arcsin(0.75) - np.arcsin(0.25))
    assert sg.GaussianCopula(0.5).gini() == pytest.approx(gaussian, abs=1e-8)
    assert sg.StudentCopula(0.5, 4).tail_dependence().upper == pytest.approx(0.25317, abs=1e-5)
    parts = [sg.ComonotoneCopula(), sg.CountermonotoneCopula(), sg.IndependenceCopula()]
    assert sg.CopulaMixture(parts, [0.5, 0.2, 0.3]).tau() == pytest.approx(
        sg.FrechetCopula(0.5, 0.2).tau(), abs=1e-9
    )
    assert sg.CopulaMixture([sg.FGMCopula(1), sg.FGMCopula(-0.4)]).tau() == pytest.approx(0.6 / 9, abs=1e-7)


def test_a_mixture_of_carley_bounds_is_a_copula_of_the_table(tmp_path):
    mixture = sg.CopulaMixture([CARLEY.lower, CARLEY.upper], [0.3, 0.7])
    again = sg.JointTable.from_copula(mixture, [TABLE.margin(0), TABLE.margin(1)])
    assert np.allclose(again.probabilities, TABLE.probabilities.astype(float))
    sg.save(mixture, tmp_path / "m.json")
    assert sg.load(tmp_path / "m.json").tau() == mixture.tau()


def test_a_mixture_matches_variables_by_label_and_has_a_signature():
    first = sg.EllipticalCopula([[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]], labels=["a", "b", "c"])
    assert sg.CopulaMixture([first, first.margin("c", "b", "a")]).rho("a", "b") == pytest.approx(
        first.rho("a", "b")
    )
    mixture = sg.CopulaMixture([sg.ComonotoneCopula(4), sg.ClaytonCopula(1, d=4)])
    drawn = sg.estimate(mixture.sample(100_000, rng=1), pairs=10**6, rng=1)
    for subset in (0, 1, 2), (0, 1, 2, 3):
        assert mixture.kappa(*subset) == pytest.approx(drawn.kappa(*subset), abs=0.006)
    with pytest.raises(sg.InvalidInputError, match=r"copulas\[1\] has the variables"):
        sg.CopulaMixture([first, sg.FGMCopula(1)])
    with pytest.raises(sg.InvalidInputError, match="no density"):
        mixture.pdf([0.5] * 4)


def test_equal_margins_keep_tail_dependence():
    copula, margin = sg.GumbelCopula(2), stats.geom(0.3)
    table = sg.JointTable.from_copula(copula, margin)
    beyond = (1 - 2 * margin.cdf(35) + table.cdf([35, 35])) / margin.sf(35)
    assert sg.JointDistribution(copula, margin).tail_dependence() == pytest.approx((0, beyond), abs=1e-4)
    assert sg.JointDistribution(copula, stats.binom(4, 0.5)).tail_dependence() == (0, 0)
    assert np.isnan(sg.JointDistribution(copula, [margin, stats.poisson(2)]).tail_dependence().upper)
