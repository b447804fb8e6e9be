"""Each public call gives the same for polars as for pandas, from inputs that are built separately."""

import datetime
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import signature as sg
from signature.errors import InvalidInputError

NAMES = ["a", "b", "c"]
BAD = [[1, -0.5, -0.6], [-0.5, 1, -0.4], [-0.6, -0.4, 1]]
GOOD = [[1, 0.2, 0.3], [0.2, 1, 0.1], [0.3, 0.1, 1]]
OPEN = [[1, 0.2, None], [0.2, 1, 0.1], [None, 0.1, 1]]
WEIGHTS = [[1, 5, 2], [5, 1, 1], [2, 1, 1]]
MASK = [[False, True, False], [True, False, False], [False, False, False]]
_RNG = np.random.default_rng(0)
DATA = {name: _RNG.normal(size=60).tolist() for name in NAMES}
COUNTS = {name: _RNG.integers(3, size=60).tolist() for name in NAMES[:2]}
ROW_WEIGHTS = _RNG.integers(1, 4, size=60).tolist()
CHANCES = {"c": 0.5, "a": 0.3, "b": 0.4}
POINTS = {"a": [0.2, 0.7], "b": [0.5, 0.9], "c": [0.4, 0.6]}


class Pandas:
    frame, series, by_label = pd.DataFrame, pd.Series, pd.Series

    def matrix(self, rows):
        return pd.DataFrame(rows, NAMES, NAMES)


class Polars:
    frame, series = pl.DataFrame, pl.Series

    def matrix(self, rows):
        return pl.DataFrame(dict(zip(NAMES, rows, strict=True)), strict=False)

    def by_label(self, values):
        return pl.DataFrame([values])


class LabelledPolars(Polars):
    def matrix(self, rows):
        return super().matrix(rows).insert_column(0, pl.Series("risk", NAMES)).reverse()

    def by_label(self, values):
        return pl.DataFrame({"risk": list(values), "value": list(values.values())})


def saved(item, folder):
    sg.save(item, folder / "saved.csv")
    return (folder / "saved.csv").read_text()


def drawn(k, margins):
    return sg.scenarios(k.matrix(GOOD), 20, margins, rng=0)


def table(k):
    return sg.JointTable.from_data(k.frame(COUNTS), weights=k.series(ROW_WEIGHTS))


def pair(k):
    return k.series(DATA["a"]), k.series(DATA["b"])


CALLS = {
    "check": lambda k: sg.check(k.matrix(BAD)).conflict,
    "binary": lambda k: sg.check(k.matrix(GOOD), measure="binary", probabilities=k.by_label(CHANCES)).matrix,
    "probabilities": lambda k: (
        sg.Spec.from_matrix(
            k.matrix(GOOD), measure="binary", probabilities=k.series([0.2, 0.3, 0.4])
        ).probabilities
    ),
    "attainable": lambda k: sg.attainable([k.matrix(BAD), k.matrix(GOOD)]),
    "bounds": lambda k: sg.bounds(k.matrix(OPEN)).upper,
    "complete": lambda k: sg.complete(k.matrix(OPEN), "closest", prior=k.matrix(GOOD)).matrix,
    "nearest": lambda k: sg.nearest(k.matrix(BAD), k.matrix(WEIGHTS), fixed=k.matrix(MASK)).matrix,
    "diagnose": lambda k: sg.diagnose(k.matrix(BAD)).variables,
    "polytope": lambda k: sg.polytope(k.matrix(OPEN)).tau_vertices,
    "merge": lambda k: sg.Spec.from_tau({("a", "z"): 0}).merge(k.matrix(OPEN)).lower,
    "shortfall": lambda k: sg.check(k.matrix(BAD)).inequality.shortfall(k.matrix(GOOD)),
    "convert": lambda k: sg.convert(k.matrix(OPEN), "pearson", "kendall").sort_index(),
    "tau_to_rho": lambda k: sg.tau_to_rho(k.series([0.5, None])),
    "elliptical": lambda k: sg.EllipticalCopula(k.matrix(GOOD)).kendall_matrix(),
    "pdf": lambda k: sg.EllipticalCopula.from_kendall(k.matrix(GOOD)).pdf(k.frame(POINTS)),
    "signature": lambda k: sg.Signature.from_weights(k.series([0.25, 0.75])).even,
    "kendall_matrix": lambda k: sg.kendall_matrix(k.frame(DATA), weights=k.series(ROW_WEIGHTS)),
    "spearman_matrix": lambda k: sg.spearman_matrix(k.frame(DATA)),
    "estimate": lambda k: sg.estimate(k.frame(DATA)).standard_errors(),
    "tied_share": lambda k: sg.tied_share(k.frame(COUNTS)),
    "pair_signs": lambda k: sg.pair_signs(k.frame(COUNTS)),
    "transform": lambda k: sg.distributional_transform(k.frame(POINTS), jitter=k.frame(POINTS)),
    "empirical_copula": lambda k: sg.empirical_copula(k.frame(COUNTS)).kendall_matrix(),
    "from_data": lambda k: table(k).probabilities,
    "table cdf": lambda k: table(k).cdf(k.frame({"b": [0, 2], "a": [1, 0]})),
    "from_copula": lambda k: sg.JointTable.from_copula(sg.ClaytonCopula(2), k.frame(COUNTS)).to_frame(),
    "fit": lambda k: sg.fit(k.frame(COUNTS), "frank", weights=k.series(ROW_WEIGHTS)).parameter,
    "simulated margins": lambda k: drawn(k, k.frame(DATA)),
    "margin by level": lambda k: drawn(k, [k.frame({"level": [5, 9], "p": [0.3, 0.7]})] * 3),
    "value_counts": lambda k: drawn(k, [k.series(["high", "low", "high"]).value_counts()] * 3),
    "empirical margin": lambda k: sg.EmpiricalMargin(k.series(DATA["a"])).ppf([0.3]),
    "reorder": lambda k: sg.reorder(k.frame(DATA), k.matrix(GOOD), rng=0, tol=0.02),
    "capital": lambda k: sg.risk.capital(k.matrix(OPEN), k.by_label(CHANCES)).upper,
    "aggregate": lambda k: sg.risk.aggregate(k.matrix(GOOD), k.frame(DATA), 0.9, n=2000, rng=0).var,
    "covar": lambda k: sg.risk.covar(*pair(k), 0.8, 0.8, weights=k.series(ROW_WEIGHTS)),
    "marginal_es": lambda k: sg.risk.marginal_es("a", "b", 0.8, data=k.frame(DATA)),
    "induced_moments": lambda k: sg.risk.induced_moments(*pair(k), 3),
    "portfolio": lambda k: (
        sg.risk.min_es_portfolio(k.frame(DATA), pair(k)[0], 0.8, max_weight=k.by_label(CHANCES)).weights
    ),
    "stress": lambda k: sg.risk.stress(k.frame(DATA), "a", g=lambda u: 2 * u),
    "plot": lambda k: [text.get_text() for text in sg.plot.matrix(k.matrix(OPEN)).texts],
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", CALLS)
def test_polars_gives_what_pandas_gives(name):
    expected = CALLS[name](Pandas())
    for kind in (Polars(), LabelledPolars()):
        found = CALLS[name](kind)
        if isinstance(expected, pd.DataFrame):
            pd.testing.assert_frame_equal(found, expected)
        elif isinstance(expected, pd.Series):
            pd.testing.assert_series_equal(found, expected)
        else:
            np.testing.assert_equal(found, expected)


@pytest.mark.parametrize("kind", [Polars(), LabelledPolars()])
def test_save(kind, tmp_path):
    assert saved(kind.matrix(OPEN), tmp_path) == saved(Pandas().matrix(OPEN), tmp_path)
    assert saved(kind.frame(DATA), tmp_path) == saved(pd.DataFrame(DATA), tmp_path)


@pytest.mark.parametrize(
    "column",
    [
        pl.Series([2**60 + 1, None, 2**60, 2**60 + 2]),
        pl.Series([2**64 - 2, None, 2**64 - 3, 2**64 - 1], dtype=pl.UInt64),
        pl.Series([2**100 + 1, None, 2**100, 2**100 + 2], dtype=pl.Int128),
        pl.Series(["mid", None, "low", "high"], dtype=pl.Enum(["low", "mid", "high"])),
        pl.Series([None if day is None else datetime.date(2020, 1, day) for day in (2, None, 1, 3)]),
        pl.Series([2, None, 1, 3]).cast(pl.Datetime("ns", "Europe/Paris")),
        pl.Series([2, None, 1, 3]).cast(pl.Duration("ms")),
        pl.Series([2, None, 1, 3]).cast(pl.Decimal(5, 2)),
        pl.Series([True, None, False, None]),
    ],
)
def test_each_type_keeps_its_order_beside_a_null(column):
    data = pl.DataFrame({"x": column, "y": [2, 0, 1, 3]})
    assert sg.kendall_matrix(data, nan_policy="omit").loc["x", "y"] == 1
    assert sg.JointTable.from_data(data, "omit").tau() > 0
    with pytest.raises(InvalidInputError, match="'x'"):
        sg.kendall_matrix(data)


def test_a_pivot_is_a_crosstab():
    pivot = pl.DataFrame(COUNTS).group_by("a", "b").len().pivot("b", index="a", values="len")
    expected = stats.contingency.crosstab(COUNTS["a"], COUNTS["b"]).count
    assert np.allclose(sg.JointTable(pivot).probabilities, expected / 60)
    assert sg.JointTable(pl.DataFrame(expected)).n == 60


def test_made_up_column_names_are_no_labels():
    found = sg.nearest(Pandas().matrix(BAD), pl.DataFrame(np.array(WEIGHTS))).matrix
    assert np.allclose(found, sg.nearest(BAD, WEIGHTS).matrix)


def test_a_polars_series_pairs_by_position_with_any_index():
    data = pd.DataFrame(DATA, range(100, 160))
    assert sg.kendall_matrix(data, weights=pl.Series(ROW_WEIGHTS)).equals(
        sg.kendall_matrix(data, weights=ROW_WEIGHTS)
    )


def test_a_misspelt_row_is_named():
    with pytest.raises(InvalidInputError, match="rows labelled x"):
        sg.check(Polars().matrix(GOOD).with_columns(risk=pl.Series(["a", "x", "c"])))


@pytest.mark.parametrize(
    "call",
    [
        sg.check,
        sg.attainable,
        sg.kendall_matrix,
        sg.JointTable,
        sg.tau_to_rho,
        sg.plot.matrix,
        lambda x: sg.save(x, "never.csv"),
        lambda x: sg.fit(x, "frank"),
        lambda x: sg.nearest(BAD, fixed=x),
        lambda x: sg.scenarios(GOOD, 5, x),
        lambda x: sg.risk.covar("a", "b", 0.9, 0.9, data=x),
        lambda x: sg.risk.capital(GOOD, x),
    ],
)
def test_a_lazy_frame_is_refused_with_the_remedy(call):
    with pytest.raises(InvalidInputError, match=r"collect\(\)"):
        call(pl.DataFrame(DATA).lazy())


def test_the_library_does_not_import_polars():
    code = "import sys, signature as sg; sg.kendall_matrix([[1, 2], [2, 1]]); print('polars' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
