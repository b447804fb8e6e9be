"""Covariances, mirrors that were rounded apart, and estimates past 1."""

from itertools import product

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import signature as sg
from signature.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
BEYOND = np.array([[1, 1.04, 0.25, 0], [1.04, 1, -0.25, 0.5], [0.25, -0.25, 1, 0], [0, 0.5, 0, 1]])


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "m.csv").write_text(text)
        return sg.read_spec(tmp_path / "m.csv", **options)

    return read


@pytest.mark.parametrize("scale", [1e-3, 1, 5e4])
@pytest.mark.parametrize("d", [2, 5, 120])
def test_covariances_give_their_correlations(read, d, scale):
    rng = np.random.default_rng(d)
    data = pd.DataFrame(rng.normal(size=(200, d)) * scale * rng.uniform(1.5, 9, d)).add_prefix("x")
    with pytest.warns(sg.ReadingWarning, match="read as covariances"):
        spec = read(data.cov().to_csv(), measure="pearson")
    assert spec.lower.to_numpy() == pytest.approx(data.corr().to_numpy(), abs=1e-12)
    for measure in None, "spearman":
        with pytest.raises(sg.InvalidInputError, match=r"looks like a matrix of covariances.*'pearson'"):
            read(data.cov().to_csv(), measure=measure)


def test_a_diagonal_that_is_no_variance_is_not_divided_out(read):
    with pytest.raises(sg.InvalidInputError, match="variances or reliabilities"):
        read(",a,b\na,0.81,\nb,0.36,0.64\n", measure="pearson")
    assert read("Covariances\n,a,b\na,0.81,\nb,0.36,0.64\n", measure="pearson").range("a", "b") == (0.5, 0.5)
    with pytest.raises(sg.InvalidInputError, match=r"cell D4 is 10"):
        read(",a,b,c\na,1\nb,0.3,1\nc,0.2,0.1,10\n", measure="pearson")
    assert read("cov,a,b\na,100,\nb,50,100\n", measure="pearson").range("a", "b") == (0.5, 0.5)


@pytest.mark.parametrize(
    ("above", "below", "middle"),
    [
        ("0.300", "0.301", 0.3005),
        ("0.3", "0.301", 0.3005),
        ("-.25", "-.26", -0.255),
        ("0.000", "-0.001", -0.0005),
        ("0.1234568", "0.12345676", 0.12345678),
        ("30.0%", "30.1%", 0.3005),
        ("0.300", "0.302", None),
        ("0.3", "0.4", None),
        ("0.3", "0.34", None),
        ("0", "1", None),
        ("1/4", "1/5", None),
    ],
)
@pytest.mark.parametrize("form", [",a,b\na,1,{}\nb,{},1\n", "x,y,tau\na,b,{}\nb,a,{}\n"])
def test_mirrors_one_last_digit_apart_give_their_midpoint(read, form, above, below, middle):
    if middle is None:
        with pytest.raises(sg.InvalidInputError, match=r"symmetric|Keep one"):
            read(form.format(above, below))
    else:
        with pytest.warns(sg.ReadingWarning, match="midpoint"):
            assert read(form.format(above, below)).tau("a", "b") == pytest.approx((middle, middle), abs=1e-15)


@pytest.mark.parametrize(
    "form", [",a,b,c\na,1\nb,{},1\nc,0.1,0.1,1\n", "x,y,tau\na,b,{}\na,c,0.1\nb,c,0.1\n"]
)
def test_an_estimate_past_one_is_for_nearest_alone(read, tmp_path, form, capsys):
    with pytest.warns(sg.ReadingWarning, match=r"tau\([ab], [ab]\) in cell \w\d is 1.026"):
        spec = read(form.format(1.026))
    refusals = [sg.check, sg.bounds, sg.complete, sg.diagnose, sg.Spec.merge, lambda x: sg.scenarios(x, 5)]
    for ask in (
        *refusals,
        lambda x: sg.save(x, tmp_path / "s.json"),
        lambda x: sg.convert(x, "kendall", "pearson"),
    ):
        with pytest.raises(sg.InvalidInputError, match=r"\([ab], [ab]\).* is 1.026"):
            ask(spec)
    with pytest.raises(sg.InvalidInputError, match="cannot be fixed"):
        sg.nearest(spec, fixed=[("a", "b")])
    assert sg.nearest(spec).changes.iloc[0].tolist() == [("a", "b"), 1.026, 1, pytest.approx(-0.026)]
    assert (main(["check", str(tmp_path / "m.csv")]), main(["nearest", str(tmp_path / "m.csv")])) == (2, 0)
    assert "is 1.026, outside" in capsys.readouterr().out
    with pytest.raises(sg.InvalidInputError, match="is 9, outside"):
        read(form.format(9))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("measure", ["kendall", "pearson"])
def test_the_repair_is_nearest_to_the_estimate_and_not_to_its_clipped_value(measure, sign):
    given = BEYOND * np.outer(*[[sign, 1, 1, 1]] * 2)
    if measure == "pearson":
        matrix = cp.Variable((4, 4), PSD=True)
        conditions = [cp.diag(matrix) == 1]
    else:
        weights = cp.Variable(16, nonneg=True)
        matrix = sum(weights[k] * np.outer(s, s) for k, s in enumerate(product([1, -1], repeat=4)))
        conditions = [cp.sum(weights) == 1]
    least = cp.Problem(cp.Minimize(cp.norm(matrix - given, "fro")), conditions).solve(cp.CLARABEL)
    repair = sg.nearest(given, measure=measure)
    assert repair.distance == pytest.approx(least / 2**0.5, abs=1e-6)
    assert repair.optimal
    assert repair.verify()


@pytest.mark.parametrize("options", [{}, {"objective": "fewest"}, {"objective": "largest"}, {"step": 0.05}])
@pytest.mark.parametrize("family", ["any", "elliptical"])
@pytest.mark.parametrize("measure", ["kendall", "spearman", "pearson"])
def test_one_such_estimate_alone_comes_down_to_one(measure, family, options):
    repair = sg.nearest([[1, 1.026], [1.026, 1]], measure=measure, family=family, **options)
    assert repair.matrix.loc[0, 1] == pytest.approx(1, abs=1e-7)
    assert repair.optimal
    assert repair.verify()
