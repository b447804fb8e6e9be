"""Stated, constant and new-style margins, in each place that takes a margin. The figures are invented."""

import numpy as np
import pytest
from scipy import stats

import signature as sg

MATRIX = [[1, 0.3, 0.2], [0.3, 1, 0.25], [0.2, 0.25, 1]]
PERT = sg.margin("pert", min=10, mode=20, max=60)
CUT = sg.margin("normal", mean=5, sd=10, min=0)
EVENT = sg.margin("event", probability=0.2, size=sg.margin("lognormal", mean=100, sd=60))
MEASURES = ["kendall", "spearman", "pearson"]


@pytest.mark.parametrize("measure", MEASURES)
def test_scenarios_have_the_matrix_and_the_margins(measure):
    drawn = sg.scenarios(MATRIX, 50_000, [PERT, CUT, EVENT], measure=measure, rng=1)
    assert drawn.attrs["miss"] < 1e-3
    assert drawn.corr(measure).to_numpy() == pytest.approx(np.array(MATRIX), abs=0.015)
    assert drawn.mean().tolist() == pytest.approx(
        [25, stats.truncnorm(-0.5, np.inf, 5, 10).mean(), 20], rel=0.03
    )


def test_the_shortfall_of_a_heavy_event_lies_within_its_stated_error():
    event = sg.margin("event", probability=0.1, size=sg.margin("pareto", shape=1.8, scale=10))
    found = sg.risk.aggregate([[1, None], [None, 1]], [event, 5], 0.99, n=50_000, rng=1)
    exact = 5 + 10 * 0.1 ** (-1 / 1.8) * 1.8 / 0.8
    assert abs(found.es - exact) < 4 * found.table["ES error"].iloc[0] < 0.1 * exact


@pytest.mark.parametrize(
    "five",
    [
        5,
        {5: 1},
        sg.margin("constant", value=5),
        sg.margin("pert", min=5, mode=5, max=5),
        sg.margin("lognormal", mean=5, sd=0),
        stats.norm(5, 0),
        stats.randint(5, 6),
        np.full(500, 5.0),
        lambda q: 5 + 0 * q,
    ],
)
@pytest.mark.parametrize("measure", ["kendall", "pearson"])
def test_a_constant_passes_through(five, measure):
    with pytest.warns(sg.ModelWarning, match="1 is constant, so its correlations mean nothing") as caught:
        drawn = sg.scenarios(MATRIX, 10_000, [PERT, five, CUT], measure=measure, rng=1)
    assert (len(caught), set(drawn[1]), drawn.attrs["miss"] < 1e-3) == (1, {5}, True)
    assert drawn[0].corr(drawn[2], measure) == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize("measure", ["kendall", "pearson"])
def test_a_constant_shifts_the_capital_and_its_bounds(measure):
    options = {"p": 0.9, "n": 20_000, "bounds": "var", "measure": measure, "rng": 1, "work_limit": 3_000_000}
    without = sg.risk.aggregate([[1, 0.2], [0.2, 1]], [PERT, CUT], **options)
    with pytest.warns(sg.ModelWarning, match="constant") as caught:
        found = sg.risk.aggregate(MATRIX, [PERT, 5, CUT], **options)
    assert (len(caught), found.verify()) == (1, True)
    assert (found.var, found.bounds.lower, found.bounds.upper, *found.bounds.proven) == pytest.approx(
        np.array([without.var, without.bounds.lower, without.bounds.upper, *without.bounds.proven]) + 5,
        rel=0.02,
    )


@pytest.mark.parametrize("measure", MEASURES)
def test_reorder_keeps_a_constant_column(measure):
    columns = np.column_stack([PERT.sample(2000, rng=1), np.full(2000, 5), CUT.sample(2000, rng=2)])
    with pytest.warns(sg.ModelWarning, match="constant"):
        arranged = sg.reorder(columns, MATRIX, measure=measure, rng=1)
    assert (set(arranged[1]), arranged[0].corr(arranged[2], measure)) == ({5}, pytest.approx(0.2, abs=1e-3))


@pytest.mark.parametrize("measure", ["kendall", "pearson"])
def test_scipys_transformed_distributions_serve(measure):
    new = [stats.truncate(stats.Normal(), 0, 2), stats.exp(stats.Normal() * 0.5), stats.abs(stats.Normal())]
    old = [stats.truncnorm(0, 2), stats.lognorm(0.5), stats.halfnorm()]
    ours, theirs = (sg.scenarios(MATRIX, 100, x, measure=measure, rng=1) for x in (new, old))
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), abs=1e-4)
    assert sg.distributional_transform(ours, margins=new).to_numpy() == pytest.approx(
        sg.distributional_transform(theirs, margins=old).to_numpy(), abs=1e-4
    )


def test_a_table_takes_stated_counts_and_events():
    margins = [sg.margin("poisson", mean=2), sg.margin("event", probability=0.3, size=1)]
    copula = sg.ClaytonCopula(2)
    ours, theirs = (sg.JointTable.from_copula(copula, x) for x in (margins, [stats.poisson(2), [0.7, 0.3]]))
    assert ours._cells.masses == pytest.approx(theirs._cells.masses)
