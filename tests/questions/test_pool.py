import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import signature as sg
from tests import dense
from tests.measures.outcomes import Outcomes

pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
MEASURES = ["kendall", "blomqvist", "pearson", "spearman", "binary", "tail"]
CHANCES = [0.5, 0.5, 0.5, 0.5]
tau = sg.Spec.from_tau


def keywords(measure, d):
    return {"measure": measure, "probabilities": CHANCES[:d] if measure == "binary" else None}


def by_brute_force(matrix, measure):
    d = len(matrix)
    if measure in ("pearson", "spearman"):
        return np.linalg.eigvalsh(matrix)[0] > -1e-9
    if measure in ("binary", "tail"):
        return Outcomes(d, keywords(measure, d)["probabilities"]).least(matrix, {(0, 1): 1}) is not None
    return dense.attainable(d, dense.kappas_of(matrix))


def extreme_matrix(measure, rng):
    """Near the boundary, where a wrong mean would fall outside."""
    if measure in ("pearson", "spearman"):
        angles = rng.uniform(0, 2 * np.pi, 4)
        return np.cos(angles[:, None] - angles)
    draws = rng.integers(0, 2, (2, 4))
    same = np.average(draws[:, :, None] == draws[:, None, :], axis=0, weights=rng.uniform(0.1, 1, 2))
    return same if measure == "tail" else 2 * same - 1


@pytest.mark.parametrize("measure", MEASURES)
def test_a_mean_of_complete_attainable_matrices_is_attainable(measure):
    rng = np.random.default_rng(1)
    for _ in range(4):
        matrices, weights = [extreme_matrix(measure, rng) for _ in range(3)], rng.uniform(0.1, 1, 3)
        found, mean = sg.pool(matrices, weights, **keywords(measure, 4)), np.average(matrices, 0, weights)
        np.testing.assert_allclose(found.spec.lower, mean, atol=1e-11)
        assert all(by_brute_force(matrix, measure) for matrix in [*matrices, mean])
        assert (found.status, found.guaranteed, found.verify()) == ("attainable", True, True)


@pytest.mark.parametrize("how", ["mean", "range"])
@pytest.mark.parametrize("measure", MEASURES)
def test_different_blanks_break_the_theorem(measure, how):
    first = [[1, 0.9, 0.9], [0.9, 1, np.nan], [0.9, np.nan, 1]]
    second = [[1, np.nan, np.nan], [np.nan, 1, 0.1], [np.nan, 0.1, 1]]
    found = sg.pool([first, second], how=how, **keywords(measure, 3))
    assert by_brute_force(np.nan_to_num(first, nan=0.9), measure)
    assert by_brute_force(np.nan_to_num(second, nan=0.1), measure)
    assert not by_brute_force(found.spec.lower.to_numpy(), measure)
    assert (found.status, found.guaranteed, found.verify()) == ("unattainable", False, True)
    assert "Each expert is attainable, but" in repr(found)
    assert sg.nearest(found.spec, weights=found.weights).verify()


@pytest.mark.parametrize("seed", range(5))
def test_shuffled_subsets_with_blanks_against_plain_loops(seed):
    rng, frames, weights = np.random.default_rng(seed), {}, {"x": 1, "y": 2, "z": 5}
    for name in weights:
        labels = rng.permutation(list("abcde"))[:4].tolist()
        frames[name] = pd.DataFrame(dense.random_matrix(4, 3, rng, blank=0.2), labels, labels)
    found, span = sg.pool(frames, weights), sg.pool(frames, how="range")
    for row in found.table.itertuples():
        a, b = row.entry
        said = {k: x.loc[a, b] for k, x in frames.items() if a in x and b in x and x.notna().loc[a, b]}
        values, shares = np.array(list(said.values())), [weights[k] for k in said]
        mean = np.average(values, weights=shares)
        assert row.answered == tuple(said)
        assert (row.pooled, *found.spec.tau(a, b)) == pytest.approx((mean,) * 3)
        assert row.spread == pytest.approx(np.average((values - mean) ** 2, weights=shares) ** 0.5, abs=1e-9)
        assert span.spec.tau(a, b) == pytest.approx((values.min(), values.max()))
    assert found.table["spread"].is_monotonic_decreasing
    assert bool(found.verdict) == by_brute_force(found.spec.lower.to_numpy(), "kendall")
    for name, distance in found.experts["distance"].items():
        assert distance == pytest.approx(((found.table[name] - found.table["pooled"]) ** 2).mean() ** 0.5)


def test_the_weights_move_the_disputed_entry_first():
    first = tau({("a", "b"): 0.8, ("b", "c"): 0.8, ("a", "c"): 0.6, ("c", "d"): 0.1})
    second = tau({("a", "b"): 0.8, ("b", "c"): 0.8, ("a", "c"): -0.2})
    found = sg.pool([first, second])
    assert [found.weights.loc[a, b] for a, b in ("ab", "cd", "ac")] == [2, 1, round(1 / (1 / 2 + 3), 4)]
    # One inequality misses by 0.4, and least squares shares that out inversely to the weights.
    changes = sg.nearest(found.spec, weights=found.weights).changes
    assert changes["change"].tolist() == pytest.approx(np.array([3.5, -0.5, -0.5]) * 0.4 / 4.5, abs=1e-4)
    assert "expert 2 are unattainable" in repr(found)
    assert sg.pool([first, first, first]).weights.loc["a", "b"] == 3


def test_ranges_and_larger_entries_pool_end_by_end():
    first = tau({("a", "b"): (0.1, 0.3), ("a", "b", "c", "d"): 0.1})
    second = tau({("b", "a"): 0.5, ("d", "b", "c", "a"): 0.3})
    found = sg.pool([first, second])
    assert found.table["pooled"][0] == (0.3, 0.4)
    assert (found.table["pooled"][1], found.table["spread"][1]) == pytest.approx((0.2, 0.1))
    assert sg.pool([first, second], how="range").spec.tau("a", "b") == (0.1, 0.5)


def test_an_expert_without_weight_is_compared_but_not_counted():
    found = sg.pool([tau({("a", "b"): 0.1}), tau({("a", "b"): 0.5, ("b", "c"): 0.2})], [1, 0])
    assert (found.spec.entries, found.spec.tau("a", "b")) == ([("a", "b")], (0.1, 0.1))
    assert found.experts["distance"].tolist() == pytest.approx([0, 0.4])
    assert "leaves blank 1 entry" in found.notes[-1]


def test_other_questions_take_the_span():
    span = sg.pool([tau({("a", "b"): x, ("b", "c"): x + 0.1}) for x in (0.6, 0.8)], how="range").spec
    assert sg.bounds(span).lower.loc["a", "c"] == pytest.approx(0.6 + 0.7 - 1)
    assert sg.risk.aggregate(span, stats.norm(), n=4000, rng=0).verify()
    ends = sg.risk.aggregate_bounds(span, stats.norm(), work_limit=300_000)
    assert ends.lower <= ends.upper
    assert ends.verify()


def test_case_is_matched_and_a_near_miss_is_only_reported():
    ann = tau({("Credit risk", "Property"): 0.2})
    bob = tau({("credit  RISK", "Proprety"): 0.4})
    with pytest.warns(sg.ReadingWarning, match=r"'Property' \(Ann\) and 'Proprety' \(Bob\)"):
        found = sg.pool({"Ann": ann, "Bob": bob})
    assert found.spec.labels == ("Credit risk", "Property", "Proprety")
    assert bob.labels[0] == "credit  RISK"
    assert sg.pool([tau({("a", "A"): 0.2}), tau({("A", "a"): 0.4})]).spec.tau("a", "A") == (0.3, 0.3)


def test_an_unstated_measure_follows_the_others():
    bare = pd.DataFrame([[1, 0.4], [0.4, 1]], ["b", "a"], ["b", "a"])
    events = tau({("a", "b"): 0.2}, measure="binary", probabilities={"a": 0.2, "b": 0.3})
    with pytest.warns(sg.ReadingWarning, match="expert 1 name no measure"):
        found = sg.pool([bare, events])
    assert found.spec.probabilities.to_dict() == {"b": 0.3, "a": 0.2}


PAIR = {("a", "b"): 0.2}
TWO = [tau(PAIR), tau(PAIR)]


@pytest.mark.parametrize(
    ("opinions", "options", "message"),
    [
        ([np.eye(2)], {}, "at least two"),
        (np.eye(2), {}, "takes a dict"),
        ([np.eye(2), np.eye(3)], {}, "expert 1 has 2 and expert 2 has 3"),
        ([np.eye(2), tau(PAIR)], {}, "expert 1 have no labels"),
        ([np.eye(2), [[1, 7], [7, 1]]], {}, "values of expert 2"),
        ([tau(PAIR), tau(PAIR, measure="pearson")], {}, r"convert\(values, target='kendall'\) for expert 2"),
        ([tau(PAIR), tau(PAIR, measure="tail")], {}, "No conversion"),
        (TWO, {"measure": "spearman"}, "the pool is to be Spearman"),
        ([tau(PAIR, measure="binary", probabilities=p) for p in (0.2, 0.3)], {}, "0.2 for expert 1 and 0.3"),
        ([np.eye(2)] * 2, {"measure": "binary"}, "Nobody gives the probability"),
        ({"spread": np.eye(2), "b": np.eye(2)}, {}, "another name"),
        (TWO, {"weights": {"expert 1": 1}}, "no weight for expert 2"),
        (TWO, {"weights": {"Ann": 1}}, "The weights name 'Ann'"),
        (TWO, {"weights": [1, -1]}, "weight of expert 2"),
        (TWO, {"weights": [0, 0]}, "Every weight"),
        (TWO, {"weights": [1, 2], "how": "range"}, "does not depend on weights"),
        ([[[1, None], [None, 1]]] * 2, {}, "nothing to pool"),
    ],
)
def test_refusals(opinions, options, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.pool(opinions, **options)


def test_verify_notices_another_pool():
    found, other = (sg.pool([tau(PAIR), tau({("a", "b"): x})]) for x in (0.4, 0.6))
    assert pickle.loads(pickle.dumps(found)).verify()
    for field in "spec", "verdict", "verdicts":
        assert not replace(found, **{field: getattr(other, field)}).verify()


def test_a_stopped_pool_repeats():
    matrices = [dense.random_matrix(14, 20, np.random.default_rng(k)) for k in range(2)]
    stopped = sg.pool(matrices, work_limit=0)
    assert (stopped.timed_out, stopped.guaranteed) == (True, False)
    assert repr(sg.pool(matrices, work_limit=stopped.work)) == repr(stopped)


def test_the_picture_tells_experts_apart_by_shape():
    found = sg.pool({"Ann": tau(PAIR), "_Bob": tau({("a", "b"): 0.6})})
    ax = sg.plot(found, ax=Figure())
    assert [(x.get_marker(), *x.get_xdata()) for x in ax.lines] == [("o", 0.2), ("s", 0.6)]
    assert [text.get_text().strip() for text in ax.get_legend().texts] == ["pool", "Ann", "_Bob"]
