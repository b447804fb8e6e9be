from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import signature as sg
from signature import risk


def test_normal_margins_give_the_closed_forms():
    model, z = (
        sg.JointDistribution(sg.GaussianCopula(0.6), [stats.norm(), stats.norm(1, 2)]),
        stats.norm.ppf(0.99),
    )
    assert risk.marginal_es(1, 0, 0.99, data=model) == pytest.approx(
        1 + 1.2 * stats.norm.pdf(z) / 0.01, rel=1e-6
    )
    assert risk.covar(1, 0, 0.99, data=model, event="at") == pytest.approx(1 + 2 * (0.6 + 0.8) * z, rel=1e-6)


def test_a_constant_condition_gives_the_mean_or_the_expected_shortfall():
    model = sg.JointDistribution(sg.IndependenceCopula(), {"x": [1], "y": stats.pareto(1.3)})
    assert risk.marginal_es("y", "x", 0.9, data=model) == pytest.approx(1.3 / 0.3, rel=1e-5)
    assert risk.marginal_es("y", "x", 0.9, data=model, copula="upper") == pytest.approx(
        1.3 / 0.3 * 10 ** (1 / 1.3), rel=1e-5
    )
    with pytest.raises(sg.InvalidInputError, match="no finite mean"):
        risk.marginal_es(1, 0, 0.9, data=sg.JointDistribution(sg.IndependenceCopula(), stats.pareto(0.9)))


@pytest.mark.parametrize("copula", ["checkerboard", "upper", "lower"])
def test_discrete_margins_give_the_tables_values(copula):
    parts = sg.ClaytonCopula(2), [stats.poisson(1), [0.2, 0.5, 0.3]]
    for function in risk.marginal_es, risk.covar:
        for names in (0, 1), (1, 0):
            found = [
                function(*names, 0.8, data=kind(*parts), copula=copula)
                for kind in (sg.JointDistribution, sg.JointTable.from_copula)
            ]
            assert found[0] == pytest.approx(found[1])


def test_a_mixed_loss_agrees_with_draws():
    copula, margins = sg.GumbelCopula(2), [stats.poisson(1), sg.MixedMargin([1], stats.gamma(2), 0.6)]
    u = copula.sample(400_000, rng=1)
    drawn = risk.marginal_es_bounds(
        margins[1].ppf(u[:, 1]), np.searchsorted(margins[0].cdf(range(20)), u[:, 0]), 0.8
    )
    assert risk.marginal_es_bounds(1, 0, 0.8, data=sg.JointDistribution(copula, margins)) == pytest.approx(
        drawn, rel=0.01
    )


def test_stressing_a_constant_leaves_the_other_alone_or_squares_its_cdf():
    table = sg.JointTable([[1, 2, 3, 4]], exact=True)
    before = np.cumsum(table.probabilities[0])
    after = {
        c: np.cumsum(risk.stress(table, 0, copula=c).probabilities[0])
        for c in ("checkerboard", "upper", "lower")
    }
    assert list(after["checkerboard"]) == list(before)
    assert list(after["upper"]) == list(before**2)
    assert list(after["lower"]) == list(1 - (1 - before) ** 2)
    assert after["upper"][0] == Fraction(1, 100)
    with pytest.raises(sg.InvalidInputError, match="loss="):
        risk.stress(np.eye(3), 0, copula="upper")


def test_weights_count_as_repeats_on_any_scale():
    rng = np.random.default_rng(1)
    frame, w = pd.DataFrame(rng.poisson(2, (40, 3)), columns=list("abm")), rng.integers(0, 4, 40)
    long = frame.loc[frame.index.repeat(w)].reset_index(drop=True)
    for ask in (
        lambda **k: risk.marginal_es_bounds("a", "m", 0.8, **k),
        lambda **k: risk.covar("a", "m", 0.8, 0.55, **k),
        lambda **k: risk.induced_moments("a", "m", 4, **k),
        lambda **k: risk.min_es_portfolio(["a", "b"], "m", 0.8, copula="upper", **k).marginal_es,
    ):
        assert np.allclose(ask(data=frame, weights=w * 0.37), ask(data=long))
    stressed = risk.stress(frame, "m", copula="upper", loss="a", weights=w)
    table = risk.stress(sg.JointTable.from_data(long), "m", copula="upper", loss="a")
    assert risk.marginal_es("a", "b", 0.7, data=frame, weights=stressed) == pytest.approx(
        risk.marginal_es("a", "b", 0.7, data=table)
    )
