from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import signature as sg

POISSON = [stats.poisson(1), stats.poisson(2)]
CLAYTON = SimpleNamespace(cdf=lambda u: ((u**-2.0).sum(axis=1) - u.shape[1] + 1) ** -0.5)


def test_copulas_of_other_packages_give_the_same_table():
    import pyvinecopulib as pv
    from statsmodels.distributions.copula.api import ClaytonCopula

    expected = sg.JointTable.from_copula(CLAYTON, POISSON)
    assert expected.probabilities[0, 0] == pytest.approx((np.exp(2) + np.exp(4) - 1) ** -0.5)
    for copula in ClaytonCopula(2), pv.Bicop(pv.BicopFamily.clayton, parameters=np.array([[2.0]])):
        assert sg.JointTable.from_copula(copula, POISSON).probabilities == pytest.approx(
            expected.probabilities, abs=1e-9
        )


@pytest.mark.parametrize(
    "margin",
    [
        stats.poisson(400),
        stats.geom(0.05, loc=-1),
        stats.binom(60, 0.1),
        stats.skellam(2, 3),
        stats.rv_discrete(values=([1, 5, 20], [0.2, 0.3, 0.5])),
        stats.poisson(3, loc=0.5),
    ],
)
def test_margins_are_kept_and_tails_are_cut_as_stated(margin):
    table = sg.JointTable.from_copula(CLAYTON, {"x": margin, "y": [0.5, 0, 0.5]}, tail_mass=1e-9)
    assert table.margin("x").probabilities == pytest.approx(margin.pmf(table.values[0]), abs=1e-9)
    assert table.margin("y").probabilities == pytest.approx([0.5, 0, 0.5])
    assert table.tail_mass == pytest.approx(1 - margin.pmf(table.values[0]).sum(), abs=1e-12)
    assert table.tail_mass <= 1e-9


def test_the_comonotone_copula_gives_the_upper_frechet_table():
    table = sg.JointTable.from_copula(sg.ExtremalMixture([[1, 1]], [1]), POISSON)
    assert table.probabilities == pytest.approx(table.frechet_bounds().upper.probabilities, abs=1e-13)
    assert len(table.to_frame()) < sum(table.shape)


@pytest.mark.filterwarnings("ignore::signature.TiesWarning")
def test_a_table_has_the_taus_of_its_scenarios():
    copula = sg.EllipticalCopula(0.5 + 0.5 * np.eye(3), labels=list("abc"))
    margins = [stats.bernoulli(0.3), stats.binom(2, 0.5), stats.bernoulli(0.6)]
    expected = sg.JointTable.from_copula(copula, margins).signature()
    assert sg.estimate(copula.scenarios(10_000, margins, rng=1)).even == pytest.approx(
        expected.even, abs=0.01
    )


@pytest.mark.parametrize(
    ("copula", "margins", "message"),
    [
        (CLAYTON, [stats.norm(), stats.poisson(1)], "must be discrete"),
        (CLAYTON, [stats.poisson(-1)] * 2, "valid parameters"),
        (CLAYTON, [stats.poisson] * 2, "valid parameters"),
        (CLAYTON, [[0.5, 0.4], [1]], "margin of 0: The probabilities sum to 0.9"),
        (CLAYTON, [0.5, 0.5], "one number"),
        (CLAYTON, [stats.geom(1e-9)] * 2, "Raise tail_mass"),
        ("clayton", POISSON, "cdf method"),
        (sg.EllipticalCopula(np.eye(3)), POISSON, "3 variables"),
        (SimpleNamespace(cdf=lambda u: u.sum(axis=1)), POISSON, "no copula has"),
    ],
)
def test_bad_input_is_named(copula, margins, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.JointTable.from_copula(copula, margins)
