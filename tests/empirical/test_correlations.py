"""Estimates in Spearman's rho and Pearson correlations."""

import numpy as np
import pandas as pd
import pytest

import signature as sg

both = pytest.mark.parametrize("measure", ["spearman", "pearson"])


@pytest.fixture
def data(rng):
    return pd.DataFrame(
        np.exp(rng.normal(size=(120, 3)) / 2 + rng.normal(size=(120, 1)) / 2).round(1), columns=list("abc")
    )


@both
def test_gaps_are_treated_as_in_pandas(measure, data, rng):
    data = data.mask(rng.random(data.shape) < [0, 0.2, 0.2])
    pairwise = sg.estimate(data, "pairwise", measure=measure)
    assert np.allclose(pairwise.matrix, data.corr(measure))
    assert np.allclose(sg.estimate(data, "omit", measure=measure).matrix, data.dropna().corr(measure))
    assert "can be unattainable" in repr(pairwise)
    alone = sg.estimate(data[["b", "c"]], "omit", measure=measure)
    assert pairwise.standard_error("b", "c") == pytest.approx(alone.standard_error("b", "c"))
    assert pairwise.rows.loc["b", "c"] == alone.n


@both
def test_whole_weights_count_repeats(measure, data, rng):
    counts = rng.integers(4, size=len(data))
    repeated = data.loc[data.index.repeat(counts)]
    weighted = sg.estimate(data, measure=measure, weights=counts)
    assert np.allclose(weighted.matrix, repeated.corr(measure))
    assert np.allclose(weighted.standard_errors(), sg.estimate(repeated, measure=measure).standard_errors())


@pytest.mark.parametrize(("measure", "rel"), [("spearman", 0.03), ("pearson", 1e-9)])
def test_the_error_is_that_of_the_jackknife(measure, rel, data):
    without = np.arctanh([data.drop(k).corr(measure).loc["a", "b"] for k in data.index])
    expected = without.std() * np.sqrt(len(data) - 1) * (1 - data.corr(measure).loc["a", "b"] ** 2)
    assert sg.estimate(data, measure=measure).standard_error("a", "b") == pytest.approx(expected, rel=rel)


@both
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@pytest.mark.filterwarnings("ignore:The file names")
def test_it_saves_and_merges_in_its_measure(measure, suffix, data, tmp_path):
    found = sg.estimate(data, measure=measure)
    sg.save(found, path := tmp_path / f"found.{suffix}")
    assert (back := sg.read_spec(path)).measure == measure
    assert np.allclose(back.lower, data.corr(measure))
    view = sg.Spec.from_matrix([[1, 0.3], [0.3, 1]], labels=["a", "z"], measure=measure)
    assert found.merge(view).measure == view.merge(found).measure == measure
    assert sg.check(found.confidence_intervals().merge(view)).status == "attainable"
    with pytest.raises(sg.InvalidInputError, match="one measure"):
        found.merge(sg.Spec.from_tau({("a", "z"): 0.3}))


def test_little_evidence_gives_wide_intervals():
    gaps = {"x": [1, 2, None, None], "y": [None, None, 1, 2], "z": [1, 2, 4, 3]}
    found = sg.estimate(gaps, "pairwise", measure="pearson")
    assert found.entries == [("x", "z"), ("y", "z")]
    assert found.confidence_intervals().range("x", "z") == (-1, 1)
    in_order = sg.estimate({"x": range(50), "y": range(50)}, measure="spearman")
    assert 0 < in_order.confidence_intervals().range("x", "y")[0] < 0.99


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ([1, 3, 2], {"order": 3}, "tau alone"),
        ([1, 1, 1], {}, "never varies"),
        ([1, np.inf, 2], {}, "no finite number"),
        ([1, None, 2], {}, "missing"),
        (pd.Categorical(list("aba"), ordered=True), {}, "holds levels"),
    ],
)
def test_bad_input_is_refused(column, options, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.estimate({"x": [1, 2, 3], "y": column}, measure="pearson", **options)
