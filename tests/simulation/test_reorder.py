from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import signature as sg
from signature.simulation import _long_swaps as exact
from tests.copulas.test_gaussian_mixture import TALK

MILD = np.array([[1, 0.3, -0.1, 0.2], [0.3, 1, 0.1, 0.25], [-0.1, 0.1, 1, 0], [0.2, 0.25, 0, 1]])


@pytest.mark.parametrize(
    ("matrix", "measure", "tied"),
    [
        (TALK, "kendall", False),
        *((MILD, m, tied) for m in ("kendall", "spearman", "pearson") for tied in (False, True)),
    ],
)
def test_the_sample_meets_the_matrix_and_keeps_its_values(matrix, measure, tied, rng):
    samples = pd.DataFrame(rng.lognormal(0, 0.7, (10_000, 4)), index=range(5, 10_005))
    if tied:
        samples[1], samples[2] = rng.poisson(2, 10_000), samples[2] * (rng.random(10_000) < 0.5)
    arranged = sg.reorder(samples, matrix, rng=1, measure=measure)
    miss = np.abs(arranged.corr(measure).to_numpy() - matrix).max()
    assert miss == pytest.approx(arranged.attrs["miss"], abs=1e-12)
    assert miss < 1e-4 < arranged.attrs["iman_conover_miss"]
    assert arranged.index.equals(samples.index)
    assert arranged.dtypes.equals(samples.dtypes)
    assert (np.sort(arranged, axis=0) == np.sort(samples, axis=0)).all()


def test_columns_are_matched_by_label_and_blanks_are_left_open(rng):
    samples = {name: rng.normal(size=500) for name in "cab"}
    arranged = sg.reorder(samples, sg.Spec.from_tau({("a", "b"): 0.6, ("b", "c"): (-0.4, -0.3)}), rng=1)
    taus = arranged.corr("kendall")
    assert list(arranged) == list("cab")
    assert taus.loc["a", "b"] == pytest.approx(0.6, abs=1e-3)
    assert -0.401 < taus.loc["b", "c"] < -0.299


@pytest.mark.parametrize(
    ("samples", "message"),
    [(np.ones((5, 3)), "3 columns"), ([[1, 2]], "two"), ([[1, 2], [np.nan, 3]], "missing")],
)
def test_a_bad_sample_is_refused(samples, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.reorder(samples, np.eye(2))


def test_skewed_columns_reach_a_high_pearson_correlation():
    samples, matrix = np.random.default_rng(2).lognormal(size=(200, 5)), 0.7 + 0.3 * np.eye(5)
    arranged = sg.reorder(samples, matrix, rng=1, measure="pearson")
    assert np.abs(arranged.corr().to_numpy() - matrix).max() < 0.001
    assert (np.sort(arranged, axis=0) == np.sort(samples, axis=0)).all()


def test_a_pair_out_of_reach_is_named_with_its_reach(rng):
    a, b = rng.lognormal(0, 2, 100), rng.random(100)
    with pytest.raises(sg.OutOfReachError, match="any order of these columns") as caught:
        sg.reorder({"a": a, "b": b}, [[1, 0.95], [0.95, 1]], measure="pearson")
    ends = [np.corrcoef(np.sort(a), np.sort(b)[::step])[0, 1] for step in (-1, 1)]
    assert caught.value.range == pytest.approx(ends)


@pytest.mark.parametrize("container", [dict, pd.DataFrame])
def test_ordered_levels_come_back_as_levels(container, rng):
    names, matrix = ["low", "medium", "high"], [[1, 0.5], [0.5, 1]]
    rating = pd.Categorical(rng.choice(names, 200), names, ordered=True)
    samples = container({"rating": rating, "x": rng.normal(size=200)})
    arranged = sg.reorder(samples, matrix, rng=1)
    assert arranged["rating"].dtype == rating.dtype
    assert arranged["rating"].cat.codes.corr(arranged["x"], "kendall") == pytest.approx(0.5, abs=1e-3)
    with pytest.raises(sg.InvalidInputError, match="not the distances"):
        sg.reorder(samples, matrix, measure="pearson")
    with pytest.raises(sg.InvalidInputError, match="ordered categorical"):
        sg.reorder(container({"rating": list(rating), "x": range(200)}), matrix)


def test_the_effects_of_long_swaps_are_exact(rng):
    ranks, pool = rng.integers(6, size=(15, 3)), np.arange(15)
    scores, wanted, weights = rng.normal(size=(15, 3)), np.array([0, 0.1, -0.2]), np.array([0, 1, 2.0])
    changes = exact.concordance_changes(ranks, 0, pool)
    gains = exact.linear_gains(scores, 0, pool, wanted, weights)

    def net(table):
        signs = np.sign(table[:, None] - table)
        return (signs * signs[:, :, :1]).sum(axis=(0, 1))[1:] / 2

    for a, b in combinations(range(15), 2):
        new_ranks, new_scores = ranks.copy(), scores.copy()
        new_ranks[[a, b], 0], new_scores[[a, b], 0] = ranks[[b, a], 0], scores[[b, a], 0]
        change = net(new_ranks) - net(ranks)
        assert (changes[1:, a, b] == change).all()
        assert (exact.concordance_change(ranks, 0, a, b)[1:] == change).all()
        effect = (new_scores[:, 0] @ new_scores - scores[:, 0] @ scores) / 15
        assert gains[a, b] == pytest.approx(weights @ (wanted**2 - (wanted - effect) ** 2))
