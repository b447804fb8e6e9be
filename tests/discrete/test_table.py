from fractions import Fraction as F
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import signature as sg
from tests.empirical import brute

PRIMER = np.array([[1, 1, 1], [1, 3, 2], [3, 6, 3], [1, 2, 0]])
UPPER = np.array([[3, 0, 0], [3, 3, 0], [0, 9, 3], [0, 0, 3]])
LOWER = np.array([[0, 0, 3], [0, 3, 3], [3, 9, 0], [3, 0, 0]])


def random_table(rng, d=2, exact=False):
    counts = rng.integers(0, 6, rng.integers(2, 5, d))
    counts.flat[[0, -1]] += 1
    return sg.JointTable(counts, exact=exact)


def by_definition(first, second, subset=(0, 1)):
    """The mean product of the signs of the differences between a draw from each table."""
    cells = product(np.ndenumerate(first), np.ndenumerate(second))
    return sum(p * q * int(np.prod(np.sign(np.subtract(a, b))[list(subset)])) for (a, p), (b, q) in cells)


@pytest.mark.parametrize(
    ("counts", "tau", "rho", "tau_b", "grade", "carley_tau", "carley_rho"),
    [
        (
            PRIMER,
            "-25/288",
            "-33/256",
            -0.1355416768,
            -0.1517277462,
            ("-97/144", "1/2"),
            ("-211/288", "589/1152"),
        ),
        ([[2, 1, 0], [0, 1, 2]], "4/9", "2/3", 0.7698003589, 0.8164965809, ("-1/9", 1), ("2/9", 1)),
        (UPPER, "1/2", "45/64", 0.7807200584, 0.8276058886, (0, 1), ("37/128", 1)),
        (
            [[2, 1], [2, 5]],
            "4/25",
            "6/25",
            0.3563483225,
            0.3563483225,
            ("-3/5", "23/25"),
            ("-29/50", "241/250"),
        ),
    ],
)
@pytest.mark.parametrize("exact", [True, False])
def test_reference_tables(counts, tau, rho, tau_b, grade, carley_tau, carley_rho, exact):
    table = sg.JointTable(counts, exact=exact)
    found = [table.tau(), table.rho(), *table.carley_bounds().tau(), *table.carley_bounds().rho()]
    expected = [F(value) for value in (tau, rho, *carley_tau, *carley_rho)]
    assert found == (expected if exact else pytest.approx(expected, abs=1e-14))
    assert (table.tau("b"), table.rho("grade")) == pytest.approx((tau_b, grade), abs=1e-10)


def test_the_other_measures_of_the_primers_table():
    table = sg.JointTable([[F(int(count), 24) for count in row] for row in PRIMER])
    assert (table.tau("gamma"), table.tau("sharp"), table.rho("sharp")) == (
        F(-25, 119),
        F(-25, 144),
        F(-11, 60),
    )
    assert table.flatness_bound() == 2


@pytest.mark.parametrize("exact", [True, False])
def test_the_primers_tables_2_to_5(exact):
    table, present = sg.JointTable(PRIMER, exact=exact), PRIMER > 0
    carley, frechet = table.carley_bounds(), table.frechet_bounds()
    gamma, delta = (
        [[2, 1, 0], [8, 5, 3], [18, 12, 9], [23, 21, 21]],
        [[5, 17, 23], [4, 14, 21], [1, 8, 18], [0, 6, 18]],
    )
    alpha, beta = (
        [[0, 1, 2], [3, 4, 7], [9, 12, 18], [21, 22, 24]],
        [[0, 6, 18], [1, 7, 19], [2, 10, 21], [5, 16, 24]],
    )
    assert np.allclose(24 * carley.lower.corners.astype(float).T, np.array([gamma, delta])[:, present])
    assert np.allclose(24 * carley.upper.corners.astype(float).T, np.array([alpha, beta])[:, present])
    for found, expected in (frechet.lower, LOWER), (frechet.upper, UPPER):
        assert np.allclose(24 * found.probabilities.astype(float), expected)
        assert len(found.to_frame()) == np.count_nonzero(expected)


def test_the_primers_geometric_example():
    bounds = sg.JointTable(np.outer(0.7 * 0.3 ** np.arange(60), 0.5 * 0.5 ** np.arange(60))).carley_bounds()
    assert bounds.tau() == pytest.approx((-9 / 13, 9 / 13))
    assert bounds.rho() == pytest.approx((-0.69452131, 0.76092972), abs=1e-8)


def test_bernoulli_margins():
    p, q, r = F(3, 10), F(1, 2), F(1, 4)
    table = sg.JointTable([[r, p - r], [q - r, 1 - p - q + r]])
    assert (table.tau(), table.rho()) == (2 * (r - p * q), 3 * (r - p * q))


@pytest.mark.parametrize("seed", range(10))
def test_measures_equal_their_definitions(seed):
    table = random_table(np.random.default_rng(seed), exact=True)
    joint, bounds = table.probabilities, table.frechet_bounds()
    assert (
        table.tau() == by_definition(joint, joint) == table.concordance(table) == table.checkerboard().tau()
    )
    assert (
        table.rho()
        == 3 * by_definition(joint, np.outer(joint.sum(1), joint.sum(0)))
        == table.checkerboard().rho()
    )
    assert table.concordance(bounds.lower) == by_definition(joint, bounds.lower.probabilities)
    assert bounds.tau()[0] <= table.tau() <= bounds.tau()[1]
    assert [(end.tau("sharp"), end.rho("sharp")) for end in (bounds.lower, bounds.upper)] == [
        (-1, -1),
        (1, 1),
    ]
    assert (bounds.lower.tau("vl") in (-1, 0), bounds.upper.tau("vl")) == (True, 1)


@pytest.mark.parametrize("seed", range(5))
def test_the_checkerboard_copula_by_quadrature(seed):
    table = random_table(np.random.default_rng(seed))
    copula, u = table.checkerboard(), (np.arange(600) + 0.5) / 600
    grid = np.stack(np.meshgrid(u, u), axis=-1)
    cdf, pdf = copula.cdf(grid), copula.pdf(grid)
    assert (4 * (cdf * pdf).mean() - 1, pdf.mean()) == pytest.approx((table.tau(), 1), abs=0.02)
    assert 12 * cdf.mean() - 3 == pytest.approx(table.rho(), abs=1e-4)
    assert 4 * (cdf.diagonal() + cdf[::-1].diagonal()).mean() - 2 == pytest.approx(table.gini(), abs=1e-4)
    assert table.blomqvist() == pytest.approx(4 * copula.cdf([0.5, 0.5]) - 1)
    assert copula.entropy() == pytest.approx(-(pdf * np.log(pdf + 1e-300)).mean(), abs=0.01)


@pytest.mark.parametrize("levels", [(3, 4), (None, 2), (None, None), (200, None)])
def test_a_samples_table_equals_scipy(levels, rng):
    data = brute.tied_data(rng, 700, levels)
    table = sg.JointTable.from_data(data)
    assert table.tau("b") == pytest.approx(stats.kendalltau(*data.T).statistic, abs=1e-12)
    assert table.rho("grade") == pytest.approx(stats.spearmanr(*data.T).statistic, abs=1e-12)
    assert table.tau() == pytest.approx(sg.estimate(data).tau(0, 1) * 699 / 700, abs=1e-12)
    assert sg.JointTable.from_data(data[:150], exact=True).tau() == pytest.approx(
        sg.JointTable.from_data(data[:150]).tau()
    )


@pytest.mark.parametrize("seed", range(6))
def test_carleys_bounds_enclose_every_jittered_copula_and_the_checkerboard_has_most_entropy(seed):
    rng = np.random.default_rng(seed)
    table = random_table(rng)
    # Splitting each cell by its own doubly stochastic matrix is a jitter whose dependence varies by cell.
    mixes = [
        [np.eye(3)[rng.permutation(3)] + np.eye(3)[rng.permutation(3)] for _ in row]
        for row in table.probabilities
    ]
    finer = sg.JointTable(
        np.block(
            [
                [mass * mix / 6 for mass, mix in zip(*row, strict=True)]
                for row in zip(table.probabilities, mixes, strict=True)
            ]
        )
    )
    bounds, points, copula = table.carley_bounds(), rng.random((500, 2)), finer.checkerboard()
    lower, middle, upper = (c.cdf(points) for c in (bounds.lower, copula, bounds.upper))
    assert np.all((lower <= middle + 1e-12) & (middle <= upper + 1e-12))
    assert (upper - lower).max() <= table.flatness_bound()
    assert bounds.tau()[0] <= copula.tau() <= bounds.tau()[1]
    assert bounds.rho()[0] <= copula.rho() <= bounds.rho()[1]
    assert copula.entropy() < table.checkerboard().entropy()


def test_samples_follow_their_copulas(rng):
    table = sg.JointTable(PRIMER)
    for copula in table.checkerboard(), table.carley_bounds().lower, table.carley_bounds().upper.margin(1, 0):
        drawn = copula.sample(20_000, rng=rng)
        assert stats.kendalltau(*drawn.T).statistic == pytest.approx(copula.tau(), abs=0.02)
        assert stats.spearmanr(*drawn.T).statistic == pytest.approx(copula.rho(), abs=0.02)
        assert (drawn <= [0.3, 0.6]).all(axis=1).mean() == pytest.approx(copula.cdf([0.3, 0.6]), abs=0.01)


@pytest.mark.parametrize(
    "jitter", ["independent", "comonotone", "countermonotone", sg.EllipticalCopula([[1, 0.5], [0.5, 1]])]
)
def test_the_distributional_transform(jitter, rng):
    data = rng.poisson([1, 2], (8000, 2)) + rng.poisson(1, (8000, 1))
    table, taus = sg.JointTable.from_data(data), []
    for margins in None, [stats.poisson(2), stats.poisson(3)]:
        uniforms = sg.distributional_transform(data, margins, jitter=jitter, rng=1)
        assert min(stats.kstest(uniforms[k], "uniform").pvalue for k in uniforms) > 1e-3
        taus.append(sg.kendall_matrix(uniforms).iloc[0, 1])
    same_cell = (table.probabilities**2).sum()
    expected = {"independent": 0, "comonotone": 1, "countermonotone": -1}.get(jitter, 1 / 3) * same_cell
    assert taus == pytest.approx([table.tau() + expected] * 2, abs=0.012)


@pytest.mark.parametrize("route", ["dense", "pairs", "pairs with coins", "exact"])
def test_the_signature_of_a_table(route, rng, monkeypatch):
    if route == "pairs with coins":
        monkeypatch.setattr("signature.empirical._patterns._MOST_CELLS", 50)
    if route.startswith("pairs"):
        monkeypatch.setattr("signature.discrete._signature._MOST_DENSE_CELLS", 0)
    data = brute.tied_data(rng, 30, (2, 3, 1, 4, 3))
    table = sg.JointTable.from_data(data, exact=route == "exact")
    signature = table.signature()
    assert signature.weights.astype(float) == pytest.approx(
        (29 * brute.weights(data) + 1 / 16) / 30, abs=1e-14
    )
    assert table.signature(order=4).kappa(0, 1, 3, 4) == pytest.approx(signature.kappa(0, 1, 3, 4))
    assert sg.check(signature).method == "given witness"
    assert sg.complete(table.signature(order=2)).verify()
    assert sg.bounds(table.signature(order=2), [(0, 1, 3, 4)]).sharp
    point = np.array([0.3, 0.5, 0.9, 0.7, 0.8])
    drawn = table.checkerboard().sample(20_000, rng=rng)
    assert table.checkerboard().cdf(point) == pytest.approx((drawn <= point).all(axis=1).mean(), abs=0.01)


def test_wide_data_is_stored_sparsely(rng):
    table = sg.JointTable.from_data(rng.poisson(20, (20_000, 10)))
    assert (table.n, len(table.to_frame()), table.signature(order=2).d) == (20_000, 20_000, 10)
    with pytest.raises(sg.LimitError):
        _ = table.probabilities


def test_empty_rows_and_columns_change_nothing():
    plain, padded = sg.JointTable(PRIMER), sg.JointTable(np.insert(np.pad(PRIMER, 1), 2, 0, axis=0))
    assert padded.shape == padded.frechet_bounds().upper.probabilities.shape == (7, 5)
    for table in plain, padded:
        found = [
            *map(table.tau, ["a", "b", "gamma", "sharp", "vl"]),
            table.gini(),
            table.carley_bounds().rho(),
        ]
        assert found == [
            *map(plain.tau, ["a", "b", "gamma", "sharp", "vl"]),
            plain.gini(),
            plain.carley_bounds().rho(),
        ]


def test_a_crosstab_keeps_its_names_and_the_order_of_its_numbers(rng):
    frame = pd.DataFrame(brute.tied_data(rng, 50, (3, 4)), columns=["claims", "age"])
    crosstab = pd.crosstab(frame["claims"], frame["age"])
    table = sg.JointTable(crosstab.iloc[::-1])
    assert (table.labels, table.n) == (("claims", "age"), 50)
    assert table.to_frame().equals(sg.JointTable.from_data(frame).to_frame())
    with pytest.raises(sg.InvalidInputError, match="totals"):
        sg.JointTable(pd.crosstab(frame["claims"], frame["age"], margins=True))


def test_a_constant_margin():
    table = sg.JointTable([[0, 0], [1, 3]], labels=["x", "y"])
    assert (table.tau(), table.rho(), table.carley_bounds().tau()) == (0, 0, (-1, 1))
    for measure, variant in *product([table.tau], ["b", "gamma", "sharp", "vl"]), (table.rho, "grade"):
        with pytest.raises(sg.InvalidInputError, match="'x' is constant"):
            measure(variant)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([[1, -1], [0, 1]], r"table\[0, 1\] is -1"),
        ([[0, 0], [0, 0]], "only zeros"),
        ([[0.2, 0.2], [0.2, 0.2]], "sum to 0.8"),
        ([[F(1, 2), F(1, 3)]], "sum to 5/6"),
        ([[1, np.nan]], r"table\[0, 1\] is nan"),
        ([[1, "2"]], r"table\[0, 1\] is '2'"),
        ([[1, 2], [3]], "equal length"),
        ([], "empty"),
    ],
)
def test_bad_tables_are_named(table, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.JointTable(table)


def test_values_keep_their_meaning():
    import polars as pl

    assert sg.JointTable([[2, 0], [0, 1]], values=[[F(2), F(1)], [0, 1]]).tau() < 0
    frame = pl.DataFrame({"size": pl.Series(["big", "small"], dtype=pl.Enum(["small", "mid", "big"]))})
    assert sg.JointTable.from_data(frame).values[0].tolist() == ["small", "big"]
