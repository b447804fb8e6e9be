import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import signature as sg

FAMILIES = [
    "normal",
    "lognormal",
    "gamma",
    "weibull",
    "pareto",
    "logistic",
    "loglogistic",
    "gumbel",
    "uniform",
]
LEVELS = np.array([0.001, 0.1, 0.5, 0.9, 0.999])


def integrated(margin):
    mean = integrate.quad(margin.ppf, 0, 1, limit=200)[0]
    return mean, integrate.quad(lambda q: (margin.ppf(q) - mean) ** 2, 0, 1, limit=200)[0] ** 0.5


@pytest.mark.parametrize(
    ("name", "fixed"),
    [*((x, {}) for x in [*FAMILIES, "exponential"]), ("t", {"df": 5}), ("beta", {"min": 20, "max": 300})],
)
def test_any_two_figures_are_met(name, fixed):
    by_moments = sg.margin(name, mean=100, sd=20, **fixed)
    assert (by_moments.mean(), by_moments.sd()) == pytest.approx((100, 20))
    assert sg.margin(name, p10=40, p90=90, **fixed).ppf([0.1, 0.9]) == pytest.approx([40, 90])
    assert sg.margin(name, median=50, p99_5=200, **fixed).cdf([50, 200]) == pytest.approx([0.5, 0.995])
    mixed = sg.margin(name, mean=100, **{"p99.5": 160}, **fixed)
    assert (mixed.mean(), mixed.ppf(0.995)) == pytest.approx((100, 160))


@pytest.mark.parametrize(
    ("name", "parameters", "law"),
    [
        ("PERT", {"min": 10, "most_likely": 20, "max": 60}, stats.beta(1.8, 4.2, 10, 50)),
        ("triangular", {"min": 1, "mode": 1, "max": 5}, stats.triang(0, 1, 4)),
        ("uniform", {"min": 1700, "max": 1750}, stats.uniform(1700, 50)),
        ("lognormal", {"mu": 1, "sigma": 0.5}, stats.lognorm(0.5, scale=np.e)),
        ("gamma", {"mean": 30, "cv": 0.5}, stats.gamma(4, scale=7.5)),
        ("exponential", {"median": np.log(2)}, stats.expon()),
        ("exponential", {"mean": 3, "min": 2}, stats.expon(2, 3)),
        ("pareto", {"shape": 3, "min": 10}, stats.pareto(3, scale=10)),
        ("negative binomial", {"mean": 6, "sd": 12**0.5}, stats.nbinom(6, 0.5)),
        ("binomial", {"n": 10, "p": 0.3}, stats.binom(10, 0.3)),
        ("normal", {"mean": 1, "sd": 2, "min": 0}, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ("normal", {"mean": 0, "sd": 1, "min": 9, "max": 10}, stats.truncnorm(9, 10)),
        ("pareto", {"shape": 0.8, "scale": 1, "truncate_max": 1e4}, stats.truncpareto(0.8, 1e4)),
        ("event", {"probability": 0.3, "size": 1}, stats.bernoulli(0.3)),
    ],
)
def test_it_is_the_distribution_that_scipy_has(name, parameters, law):
    margin = pickle.loads(pickle.dumps(sg.margin(name, **parameters)))
    assert margin.ppf(LEVELS) == pytest.approx(law.ppf(LEVELS))
    assert margin.cdf(law.ppf(LEVELS)) == pytest.approx(law.cdf(law.ppf(LEVELS)))
    assert (margin.mean(), margin.sd()) == pytest.approx((law.mean(), law.std()), rel=1e-6)


@pytest.mark.parametrize("name", ["pert", "triangular"])
def test_three_points_may_be_percentiles(name):
    whole = sg.margin(name, min=10, mode=20, max=60)
    p10, p50, p90 = whole.ppf([0.1, 0.5, 0.9])
    for middle in {"mode": 20}, {"median": p50}:
        assert sg.margin(name, p10=p10, p90=p90, **middle).support() == pytest.approx((10, 60))


@pytest.mark.parametrize(
    "size", [stats.norm(1, 2), sg.margin("pert", min=1, mode=2, max=6), stats.poisson(3)]
)
def test_an_event_is_its_size_times_a_coin(size):
    event, rng = sg.margin("event", probability=0.2, size=size), np.random.default_rng(0)
    drawn = size.ppf(rng.random(200_000)) * (rng.random(200_000) < 0.2)
    assert (event.mean(), event.sd()) == pytest.approx((drawn.mean(), drawn.std()), rel=0.03)
    for x in -1, 0, 2.5:
        shares = event.cdf(x), (event.sample(100_000, rng=1) <= x).mean()
        assert shares == pytest.approx([(drawn <= x).mean()] * 2, abs=0.005)


def test_truncation_keeps_counts_whole_and_heavy_tails_heavy():
    assert sg.margin("poisson", mean=2, min=1).mean() == pytest.approx(2 / (1 - np.exp(-2)))
    assert sg.margin("pareto", shape=1.5, scale=1, truncate_min=2).sd() == np.inf
    cut = sg.margin("lognormal", mean=100, sd=80, max=250)
    assert (cut.mean(), cut.sd()) == pytest.approx(integrated(cut))


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("pert", {"min": 10, "mode": 70, "max": 60}, "mode is above max"),
        ("pert", {"min": 10, "max": 60}, "any three of"),
        ("normal", {"p10": 60, "p90": 40}, "p10 is above p90"),
        ("normal", {"mean": 1, "sdev": 2}, "Did you mean sd"),
        ("normal", {"mean": 1, "sd": -2}, "negative"),
        ("normal", {"mean": 1, "sd": 2, "std": 2}, "twice"),
        ("normal", {"mean": 1, "sd": "2"}, "must be a number"),
        ("normal", {"mean": 1, "median": 2}, "spread open"),
        ("lognormal", {"mean": -1, "sd": 2}, "above 0"),
        ("lognormal", {"mean": 1, "p90": 50}, "No distribution"),
        ("beta", {"mean": 0.5, "sd": 0.6}, "so large an sd"),
        ("t", {"df": 2, "mean": 0, "sd": 1}, "heavy"),
        ("event", {"probability": 30, "size": 1}, "from 0 to 1"),
        ("uniform", {"min": 0, "max": 1, "truncate_min": 2}, "leaves no values"),
    ],
)
def test_an_error_names_the_margin_and_the_cause(name, parameters, cause):
    with pytest.raises(sg.InvalidInputError, match=rf"The margin {name}\(.*{cause}"):
        sg.margin(name, **parameters)
