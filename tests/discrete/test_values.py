import numpy as np
import pytest

import signature as sg


def test_cdf_sample_and_pearson_agree_with_the_rows():
    rows = np.random.default_rng(1).poisson([1, 2, 3], (200, 3)).cumsum(axis=1) * 1.5
    points = np.random.default_rng(2).uniform(-1, 15, (30, 3))
    for d in 1, 2, 3:
        expected = (rows[:, :d] <= points[:, None, :d]).all(axis=2).mean(axis=1)
        assert np.allclose(sg.JointTable.from_data(rows[:, :d]).cdf(points[:, :d]), expected)
    table = sg.JointTable.from_data(rows)
    assert table.pearson(0, 2) == pytest.approx(np.corrcoef(rows.T)[0, 2])
    assert np.allclose(table.sample(100_000, rng=1).corr(), np.corrcoef(rows.T), atol=0.01)


def test_text_levels_go_by_their_order():
    table = sg.JointTable([[1, 2], [0, 0], [3, 4]], values=[["low", "mid", "high"], [0, 1]])
    assert table.cdf(["mid", 1]) == pytest.approx(0.3)
    assert list(table.sample(5, rng=1)[0].cat.categories) == ["low", "mid", "high"]
    with pytest.raises(sg.InvalidInputError, match="'top' is no value"):
        table.cdf(["top", 1])
    with pytest.raises(sg.InvalidInputError, match="not all finite numbers"):
        table.pearson()


def test_one_word_is_a_variant_and_two_are_labels():
    table = sg.JointTable(np.arange(1, 13).reshape(2, 3, 2) ** 2, labels=["a", "b", "c"])
    pair = table.margin("a", "b")
    assert table.tau("a", "b") == pair.tau() == pair.tau("a") == pair.tau("tau_a")
    assert table.tau("a", "b", variant="tau_b") == pair.tau("b") == pair.tau(variant="b") != pair.tau()
    assert table.tau("a", "b", "c") == table.checkerboard().tau("a", "b", "c")
    assert table.gini("a", "b") == pair.gini()
    with pytest.raises(sg.InvalidInputError, match="Name them"):
        table.tau("b")
