import pytest
from matplotlib.figure import Figure
from scipy import stats

import signature as sg

TABLE = sg.JointTable([[20, 5, 9], [3, 11, 12], [8, 2, 30]])
SKELETON = sg.Skeleton.from_kappa(8, {2: 0.7})
TITLES = {
    "FrankCopula": lambda: sg.fit(TABLE, "frank"),
    "ClaytonCopula": lambda: sg.fit(sg.JointTable([[5, 0], [0, 5]]), "clayton"),
    "8 equiconcordant": lambda: sg.skeleton_bounds(SKELETON),
    "Unattainable": lambda: sg.check_skeleton(sg.Skeleton.from_kappa(8, {2: 0.9, 4: 0.3})),
    "Least marginal": lambda: sg.risk.min_es_portfolio(
        {"a": [0, 4, 0, 0], "b": [0, 0, 6, 0]}, [0, 1, 1, 0], 0.75, copula="upper"
    ),
    "Diversification": lambda: sg.risk.diversification_penalty(
        stats.pareto(0.9), [0.5, 0.5], size=2000, rng=1
    ),
    "fails": lambda: TABLE.satisfies("SI"),
    "Checkerboard": lambda: sg.JointDistribution(sg.ClaytonCopula(2), [stats.poisson(1), None]),
    "Fréchet": TABLE.frechet_bounds,
    "Hoeffding": lambda: sg.JointDistribution(sg.FGMCopula(1), [[0.3, 0.7], None]).frechet_bounds(),
    "": lambda: sg.check([[1, 0.2], [0.2, 1]], measure="binary", probabilities=0.1).copula,
}


@pytest.mark.parametrize("title", TITLES)
def test_every_result_has_a_picture(title):
    ax = sg.plot(TITLES[title](), ax=Figure())
    assert title in ax.get_title()
    assert ax.has_data()
