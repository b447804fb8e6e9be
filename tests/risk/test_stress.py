import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import signature as sg
from signature.risk._corisk import marginal_es
from signature.risk._stress import stress

COUNTS = [[3, 1, 0], [1, 2, 1], [0, 1, 3]]


@pytest.mark.parametrize("form", ["sum", "product"])
def test_agrees_with_weighting_a_sample_of_the_copula(form, rng):
    table = sg.JointTable(COUNTS)
    u, v = table.checkerboard().sample(100_000, rng=rng).T
    density = 2 * u + 3 * v**2 if form == "sum" else u * v**2
    edges = [0, 1 / 3, 2 / 3, 1]
    expected = np.histogram2d(u, v, [edges, edges], weights=density / density.sum())[0]
    stressed = stress(table, g={1: lambda v: 3 * v**2, 0: lambda u: 2 * u}, form=form)
    assert stressed.probabilities == pytest.approx(expected, abs=5e-3)


def test_the_default_squares_the_distribution_function_in_fractions():
    stressed = stress(sg.JointTable(COUNTS, exact=True), 0)
    assert stressed.margin(0).probabilities.cumsum().tolist() == [Fraction(1, 9), Fraction(4, 9), 1]
    assert stressed.n is None


def test_stressing_a_constant_changes_nothing():
    assert stress({"x": [1] * 4, "y": [1, 2, 3, 4]}, "x").tolist() == [0.25] * 4


@pytest.mark.parametrize(
    ("g", "integral", "tolerance"),
    [
        (lambda u: 1, lambda u: u, 1e-12),
        (lambda u: 50 * u**49, lambda u: u**50, 1e-10),
        (lambda u: 1.5 * math.sqrt(u), lambda u: u**1.5, 1e-10),
        (lambda u: 1000 if u > 0.999 else 0, lambda u: np.maximum(u - 0.999, 0) * 1000, 1e-10),
        (
            lambda u: np.floor(4 * u) / 1.5,
            lambda u: sum(np.maximum(u - k / 4, 0) for k in (1, 2, 3)) / 1.5,
            1e-10,
        ),
        (lambda u: 0.2 * (1 - u) ** -0.8, lambda u: 1 - (1 - u) ** 0.2, 1e-7),
        (lambda u: -math.log(1 - u), lambda u: u + (1 - u) * np.log(1 - u + 1e-300), 1e-7),
    ],
)
def test_integrals_match_closed_forms(g, integral, tolerance):
    masses = np.array([1, 9, 2, 20]) / 32
    expected = np.diff(integral(np.append(0, masses.cumsum())))
    assert stress(sg.JointTable(masses), g=g).probabilities == pytest.approx(expected, abs=tolerance)


def test_a_step_gives_marginal_es(rng):
    frame = pd.DataFrame(rng.integers(0, 6, (50, 2)), np.arange(50)[::-1], ["x", "y"])
    options = {"g": lambda u: (u > 0.7) / 0.3}
    weights, table = stress(frame, "x", **options), stress(sg.JointTable.from_data(frame), "x", **options)
    cells, expected = table.to_frame(), marginal_es(frame.y, frame.x, 0.7)
    assert ((weights * frame.y).sum(), cells.y @ cells.probability) == pytest.approx((expected, expected))
    assert table.tau() == pytest.approx(sg.JointTable(table.probabilities).tau())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"g": lambda u: u}, "integral 0.5 "),
        ({"g": lambda u: 2 - 2 * u}, "increasing"),
        ({"g": lambda u: 4 * u - 1}, "is -1.0 at u = 0"),
        ({"g": lambda u: 1 / (1 - u)}, "infinite integral"),
        ({"g": lambda u: "high"}, "one number"),
        ({"g": {0: 2}}, r"g\[0\] must be a function"),
        ({"g": {}}, "one function for each"),
        ({"form": "mean"}, "form must be"),
        ({"g": lambda u: 4.0 * (u > 0.75), "form": "product"}, "0 in every scenario"),
    ],
)
def test_bad_stresses(options, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        stress(sg.JointTable([[0, 1], [1, 0]]), **options)
