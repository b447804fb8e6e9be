"""Values from tables, against each margin's own quantile function."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import signature as sg
from signature.copulas.margins._margins import as_margin, quantiles
from signature.copulas.margins._quantile_table import QuantileTable
from signature.copulas.margins._scales import Normal, Student, Uniform

SMOOTH = {
    "normal": stats.norm(3, 2),
    "lognormal": stats.lognorm(1),
    "wild lognormal": stats.lognorm(5),
    "gamma": stats.gamma(2, scale=80),
    "gamma with a pole": stats.gamma(0.3),
    "narrow gamma": stats.gamma(1e5),
    "t": stats.t(4),
    "t without a mean": stats.t(0.5),
    "Cauchy": stats.cauchy(),
    "beta": stats.beta(2, 5),
    "lopsided beta": stats.beta(0.5, 300),
    "uniform": stats.uniform(-1, 2),
    "Pareto": stats.pareto(0.8),
    "bounded Pareto": stats.genpareto(-0.4),
    "Weibull": stats.weibull_min(0.4),
    "Gumbel": stats.gumbel_l(),
    "F": stats.f(3, 7),
    "Burr": stats.burr12(2, 0.7),
    "cut normal": stats.truncnorm(4, 6),
    "new style": 2 * stats.Normal() + 1,
    "PERT": sg.margin("pert", min=10, mode=20, max=60),
}
AWKWARD = {
    "two poles": stats.beta(0.05, 0.05),
    "arcsine": stats.arcsine(),
    "underflow": stats.gamma(0.005),
    "shifted pole": stats.gamma(0.1, loc=100),
    "few floats": stats.norm(1e9, 1),
    "tiny": stats.norm(0, 1e-300),
    "huge": stats.lognorm(140),
    "triangle": stats.triang(0.3),
    "trapezoid": stats.trapezoid(0.2, 0.21),
    "Laplace": stats.laplace_asymmetric(2),
    "pole inside": stats.dweibull(0.5, loc=1),
    "hollow inside": stats.dgamma(3),
    "Poisson": stats.poisson(3),
    "binomial": stats.binom(1000, 0.3),
    "rare event": stats.bernoulli(1e-4),
    "atoms": sg.MixedMargin({0: 0.5, 2: 0.5}, stats.gamma(2), 0.3),
    "light atom": sg.MixedMargin({1.7: 1.0}, stats.gamma(2), 3e-9),
    "gap": sg.MixedMargin({-5: 1.0}, stats.uniform(), 0.4),
    "occurrence": sg.margin("lognormal", mean=100, sd=50, probability=0.2),
}
SCALES = [Normal(), Student(4), Student(1), Uniform()]


def scores_on(scale, rng):
    """Evenly over the table and past its ends, with the edges of its cells."""
    end = scale.end(1e-6)
    places = [rng.uniform(-1.3 * end, 1.3 * end, 12_000), np.linspace(-end, end, 257)]
    return scale.scores(np.sort(np.concatenate(places)))


@pytest.mark.parametrize("scale", SCALES, ids=repr)
@pytest.mark.parametrize("name", SMOOTH | AWKWARD)
def test_values_are_right_in_probability_and_exact_in_the_far_tails(name, scale, rng):
    margin, scores = as_margin((SMOOTH | AWKWARD)[name], name), scores_on(scale, rng)
    with np.errstate(over="ignore"):
        table = QuantileTable.of(margin, name, scale)
        values, levels = table.values(scores), scale.levels(scores)
        tails = np.minimum(levels, 1 - levels)
        room = np.minimum(1e-9, 1e-7 * tails)
        low, exact, high = (quantiles(margin, name, levels + shift) for shift in (-room, 0, room))
    assert (((low <= values) & (values <= high)) | (values == exact)).all()
    assert (far := tails < 0.999e-6).sum() > 1000
    assert np.array_equal(values[far], exact[far])
    assert (values[1:] >= values[:-1])[exact[1:] > exact[:-1]].all()
    assert name in AWKWARD or table.served > 0.99


@pytest.mark.parametrize("name", ["triangle", "Poisson", "atoms", "occurrence"])
def test_only_the_cells_at_a_kink_or_a_step_are_left_to_the_margin(name):
    assert 0.85 < QuantileTable.of(as_margin(AWKWARD[name], name), name, Normal()).served < 0.999


def test_the_scales_are_scipys_distributions():
    for scale, law in (Normal(), stats.norm()), (Student(2.5), stats.t(2.5)), (Uniform(), stats.uniform()):
        scores = law.ppf(levels := np.array([1e-6, 0.3, 0.5, 0.99]))
        assert scale.levels(scores) == pytest.approx(levels, rel=1e-9)
        assert scale.scores(scale.places(scores)) == pytest.approx(scores, rel=1e-12)
        assert scale.places(scores)[0] == pytest.approx(-scale.end(1e-6))


def test_what_hides_between_the_points_of_a_table_is_drawn():
    def heaped(u):
        return np.where(np.abs(u - 0.6003) < 1e-4, 0.6003, u)

    heights = np.ones(10_000)
    heights[6002:6004] = 2, 0
    histogram = stats.rv_histogram((heights, np.linspace(0, 1, 10_001)), density=False)
    copula, n = sg.GaussianCopula(0.5), 150_000
    drawn, uniforms = copula.scenarios(n, [heaped, histogram], rng=1), copula.sample(n, rng=1)
    assert np.array_equal(drawn[0], heaped(uniforms[:, 0]))
    assert np.array_equal(drawn[1], histogram.ppf(uniforms[:, 1]))


class Counting:
    def __init__(self):
        self.asked, self.cdf = 0, stats.gamma(2).cdf

    def ppf(self, q):
        self.asked += np.size(q)
        return special.gammaincinv(2, q)


def test_a_margin_is_tabulated_once_for_all_its_columns_batches_and_passes():
    stream = sg.scenarios(np.eye(8), 300_000, margin := Counting(), rng=1, stream=True)
    margin.asked = 0
    assert pd.concat(stream).equals(pd.concat(stream))
    assert 3000 < margin.asked < 4000


@pytest.mark.parametrize("df", [None, 4, 1, 0.3])
def test_a_seed_gives_the_scenarios_of_plain_numpy(df):
    copula, n = sg.EllipticalCopula(0.4 + 0.6 * np.eye(3), df), 90_000
    rng = np.random.default_rng(5)
    scores = rng.standard_normal((n, 3)) @ copula._root.T
    if df is not None:
        squares = 2 * rng.standard_gamma(df / 2 + 1, n) * np.exp(-2 * rng.standard_exponential(n) / df)
        scores /= np.sqrt(squares / df)[:, None]
    levels = (stats.norm() if df is None else stats.t(df)).cdf(scores)
    margins = [stats.gamma(2), stats.beta(2, 5), stats.t(3)]
    drawn = copula.scenarios(n, margins, rng=5)
    for k, margin in enumerate(margins):
        assert np.abs(margin.cdf(drawn[k]) - levels[:, k]).max() < 1e-9


@pytest.mark.parametrize("design", ["random", "sobol", "lhs"])
def test_a_stream_has_the_rows_and_types_of_the_whole_frame(design):
    margins = [stats.gamma(2), {"low": 0.7, "high": 0.3}, {0: 0.5, 3: 0.5}, None, *[stats.norm()] * 8]
    whole, stream = (
        sg.scenarios(np.eye(12), 90_000, margins, design=design, rng=2, stream=x) for x in (0, 1)
    )
    pd.testing.assert_frame_equal(whole, pd.concat(stream), check_exact=True)
    assert whole.attrs == stream.attrs
    assert [kind.kind for kind in whole.dtypes[:4]] == ["f", "O", "i", "f"]
