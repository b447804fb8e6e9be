import numpy as np
import pytest
from scipy import special, stats

import signature as sg
from signature.copulas.margins._margins import as_margin
from signature.simulation._moments import Moments

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
LEVELS = np.concatenate([[0, 1e-9, 0.5, 1 - 1e-9, 1], RNG.random(40), 1 - 10 ** RNG.uniform(-8, -1, 20)])
LOW, HIGH = np.sort(LEVELS)[np.array(np.triu_indices(len(LEVELS), 1))]


def moments_of(margin):
    return Moments.of(as_margin(margin, "x"), "x")


def pareto_beyond(index):
    return lambda u: (1 - u) ** (1 - 1 / index) / (1 - 1 / index)


def lognormal_beyond(sigma):
    return lambda u: np.exp(sigma**2 / 2) * special.ndtr(sigma - special.ndtri(u))


def gamma_beyond(shape):
    return lambda u: shape * special.gammaincc(shape + 1, special.gammainccinv(shape, 1 - u))


def atoms_beyond(values, chances):
    return lambda u: np.clip(np.cumsum(chances, dtype=np.longdouble) - u[:, None], 0, chances) @ values


SAMPLE = RNG.pareto(1.5, 3000)
BEYOND = {
    "pareto 1.2": (stats.pareto(1.2), pareto_beyond(1.2)),
    "pareto, bare": (lambda u: (1 - u) ** (-1 / 1.2), pareto_beyond(1.2)),
    "pareto, new scipy": (stats.make_distribution(stats.pareto)(b=2.2), pareto_beyond(2.2)),
    "lognormal": (stats.lognorm(2.5), lognormal_beyond(2.5)),
    "lognormal, bare": (stats.lognorm(1).ppf, lognormal_beyond(1)),
    "gamma": (stats.gamma(0.2), gamma_beyond(0.2)),
    "normal": (stats.Normal(mu=3, sigma=1), lambda u: 3 * (1 - u) + stats.norm.pdf(special.ndtri(u))),
    "none": (None, lambda u: (1 - u * u) / 2),
    "poisson": (stats.poisson(3), atoms_beyond(np.arange(40), stats.poisson(3).pmf(np.arange(40)))),
    # The jumps of scipy 1.15's own quantile function are misplaced by 1e-11.
    "poisson, bare": (
        lambda u: np.searchsorted(stats.poisson(3).cdf(np.arange(40)), u),
        atoms_beyond(np.arange(40), stats.poisson(3).pmf(np.arange(40))),
    ),
    "table": ({-2: 0.75, 10: 0.25}, atoms_beyond(np.array([-2, 10]), np.array([0.75, 0.25]))),
    "own atoms": (
        stats.rv_discrete(values=([0.5, 7], [0.3, 0.7])),
        atoms_beyond(np.array([0.5, 7]), np.array([0.3, 0.7])),
    ),
    "sample": (SAMPLE, atoms_beyond(np.sort(SAMPLE), np.full(3000, 1 / 3000))),
    "mixed": (
        sg.MixedMargin([1], stats.pareto(1.5), 0.75),
        lambda u: pareto_beyond(1.5)(np.maximum(4 * u - 3, 0)) / 4,
    ),
    "a gap": (lambda u: u + 5 * (u > 0.3), lambda u: (1 - u * u) / 2 + 5 * np.minimum(1 - u, 0.7)),
}


@pytest.mark.parametrize(("margin", "beyond"), BEYOND.values(), ids=BEYOND)
def test_every_integral_is_within_the_stated_error(margin, beyond):
    moments, true = moments_of(margin), beyond(LOW) - beyond(HIGH)
    # The reference rounds too.
    assert np.abs(moments.integral(LOW, HIGH) - true).max() <= moments.error + 1e-12
    assert moments.mean == pytest.approx(beyond(np.zeros(1))[0], abs=moments.error + 1e-12)
    assert moments.error < 1e-10 * np.abs(true).max()


def test_a_cell_far_out_keeps_its_digits():
    edges = 1 - 2.0 ** -np.arange(10, 53)
    true = -np.diff(pareto_beyond(3)(edges))
    assert moments_of(stats.pareto(3)).integral(edges[:-1], edges[1:]) == pytest.approx(
        true, rel=1e-10, abs=0
    )


@pytest.mark.parametrize(
    "margin",
    [
        *(stats.pareto(2.05), stats.t(2.5), stats.lognorm(2.5), stats.weibull_min(0.3), stats.fisk(3)),
        *(stats.beta(0.5, 2), stats.triang(0.3), stats.norm(1e6, 2), stats.nbinom(2, 0.01), stats.geom(1e-6)),
    ],
    ids=lambda margin: margin.dist.name,
)
@pytest.mark.parametrize("bare", [False, True])
def test_the_variance_is_within_its_stated_error(margin, bare):
    moments = moments_of(margin.ppf if bare else margin)
    assert abs(moments.variance - margin.var()) <= moments.variance_error < 0.01 * margin.var()
    assert abs(moments.mean - margin.mean()) <= moments.error


def test_a_power_law_on_the_integers_has_its_tail():
    moments = moments_of(stats.zipf(3.5))
    assert abs(moments.variance - stats.zipf(3.5).var()) <= moments.variance_error < 1e-5
    assert moments.tail_indices == pytest.approx((np.inf, 2.5))
    assert moments_of(stats.zipf(3)).variance == np.inf


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize(
    ("margin", "indices"),
    [
        (stats.pareto(0.5), (np.inf, 0.5)),
        (stats.pareto(1), (np.inf, 1)),
        (stats.pareto(2), (np.inf, 2)),
        (stats.cauchy(), (1, 1)),
        (stats.t(2), (2, 2)),
        (stats.burr12(2, 1.5), (np.inf, 3)),
        (stats.lognorm(2), (np.inf, np.inf)),
        (stats.beta(2, 3), (np.inf, np.inf)),
    ],
)
def test_the_tails_say_which_moments_exist(margin, indices, bare):
    moments = moments_of(margin.ppf if bare else margin)
    assert moments.tail_indices == pytest.approx(indices, rel=1e-3)
    assert (np.isfinite(moments.mean), np.isfinite(moments.variance)) == (min(indices) > 1, min(indices) > 2)


def test_without_a_mean_only_the_end_cells_are_infinite():
    edges = np.array([0, 1e-15, 0.2, 0.9, 1 - 2.0**-50, 1])
    cells = moments_of(stats.cauchy()).integral(edges[:-1], edges[1:])
    true = -np.diff(np.log(np.sin(np.pi * np.minimum(edges, 1 - edges)[1:-1]))) / np.pi
    assert cells == pytest.approx([-np.inf, *true, np.inf], rel=1e-9)


def test_levels_that_are_no_numbers_are_named():
    with pytest.raises(sg.InvalidInputError, match="levels of 'x' are no numbers"):
        moments_of({"low": 0.5, "high": 0.5})
