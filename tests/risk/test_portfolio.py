import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import signature as sg
from signature.risk._corisk import marginal_es
from signature.risk._portfolio import min_es_portfolio


@pytest.fixture
def market(rng):
    given = np.repeat([0, 1, 2], [10, 8, 2])
    return pd.DataFrame(
        rng.normal(size=(20, 3)) + np.outer(given, [0.1, 0.2, 0.3]), columns=list("abc")
    ), given


def test_without_limits_the_safest_asset_takes_all(market):
    losses, given = market
    alone = losses.apply(marginal_es, args=(given, 0.75))
    found = min_es_portfolio(losses, given, 0.75)
    assert (found.weights[alone.idxmin()], found.marginal_es) == pytest.approx((1, alone.min()))
    capped = min_es_portfolio(losses, given, 0.75, max_weight=0.4)
    assert capped.weights[alone.sort_values().index].tolist() == pytest.approx([0.4, 0.4, 0.2])


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("low", [0, -0.5, 0.2])
@pytest.mark.parametrize("target", [False, True])
def test_upper_minimises_the_worst_of_all_tail_events(market, unit, low, target):
    losses, given = market
    x = losses.to_numpy()
    events = np.array([x[[*rows, 18, 19]].mean(axis=0) for rows in itertools.combinations(range(10, 18), 3)])
    cap = x.mean(axis=0) @ np.where(x.mean(axis=0) == x.mean(axis=0).min(), 0.58, 0.21) if target else 99
    rows = np.vstack([np.column_stack([events, -np.ones(len(events))]), [*x.mean(axis=0), 0]])
    sides, bounds = [0] * len(events) + [cap], [(low, None)] * 3 + [(None, None)]
    best = linprog([0, 0, 0, 1], rows, sides, [[1, 1, 1, 0]], [1], bounds)
    limits = {"min_weight": low, "max_mean_loss": cap * unit if target else None}
    found = min_es_portfolio(losses * unit, given, 0.75, copula="upper", **limits)
    assert found.marginal_es / unit == pytest.approx(best.fun)
    assert found.weights.tolist() == pytest.approx(best.x[:3].tolist(), abs=1e-8)
    assert found.mean_loss / unit == pytest.approx(x.mean(axis=0) @ best.x[:3])


def test_a_table_gives_what_its_sample_gives(market):
    frame = market[0].round().assign(market=market[1])
    options = {"copula": "upper", "min_weight": {"c": 0.5}}
    sample, table = (
        min_es_portfolio(["a", "b", "c"], "market", 0.75, data=data, **options)
        for data in (frame, sg.JointTable.from_data(frame, exact=True))
    )
    assert table.marginal_es == pytest.approx(sample.marginal_es)
    assert table.weights["c"] >= 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_weight": 0.4}, "min_weight adds up to 1.2"),
        ({"max_weight": 0.3}, "max_weight adds up to 0.9"),
        ({"max_weight": {"b": -1}}, "For 'b'"),
        ({"max_weight": [1, 1]}, "2 entries for 3"),
        ({"min_weight": {"z": 0}}, "no variable 'z'"),
        ({"max_mean_loss": -9}, "least mean loss"),
        ({"copula": "lower"}, "copula must be"),
    ],
)
def test_bad_limits(market, options, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        min_es_portfolio(*market, 0.75, **options)
