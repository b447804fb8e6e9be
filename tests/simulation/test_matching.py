"""The rows' own miss, and rows that are matched to the matrix."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import signature as sg

MATRIX = 0.4 + 0.6 * np.eye(10)
MARGINS = [stats.lognorm(0.3 + 0.07 * k) for k in range(10)]


def miss_of(rows, measure, matrix=MATRIX):
    return np.abs(rows.corr(measure).to_numpy() - matrix).max()


@pytest.mark.parametrize("measure", ["kendall", "spearman", "pearson"])
def test_matching_keeps_the_values_and_both_report_their_own_miss(measure):
    drawn, matched, again = (
        sg.scenarios(MATRIX, 200, MARGINS, design=design, rng=1, measure=measure, match=match)
        for design, match in (("latin_hypercube", False), ("lhs", True), ("lhs", True))
    )
    assert drawn.attrs["sample_miss"] == pytest.approx(miss_of(drawn, measure))
    assert drawn.attrs["summary"].startswith("These 200 rows miss the given")
    assert matched.attrs["sample_miss"] == pytest.approx(miss_of(matched, measure))
    assert matched.attrs["sample_miss"] < 0.005 < drawn.attrs["sample_miss"]
    assert (np.sort(matched, axis=0) == np.sort(drawn, axis=0)).all()
    assert (np.sort(MARGINS[0].cdf(matched[0]) * 200).astype(int) == np.arange(200)).all()
    assert matched.equals(again)


def test_a_stream_says_which_rows_were_measured():
    stream = sg.scenarios(MATRIX, 10**9, rng=1, measure="spearman", stream=True)
    rows = stream.attrs["sample_miss_rows"]
    assert f"The first {rows:,} of the 1,000,000,000 rows" in repr(stream)
    assert stream.attrs["sample_miss"] == pytest.approx(miss_of(next(iter(stream))[:rows], "spearman"))


@pytest.mark.parametrize("n", [50, 5000])
def test_the_miss_in_tau_allows_for_ties(n):
    matrix = MATRIX[:3, :3]
    drawn = sg.scenarios(matrix, n, stats.poisson(2), rng=1)
    assert drawn.attrs["sample_miss"] == pytest.approx(miss_of(drawn, "kendall", matrix))


def test_without_margins_pearson_is_matched_between_normal_scores():
    rows = sg.scenarios(MATRIX, 200, rng=1, measure="pearson", match=True)
    assert miss_of(pd.DataFrame(stats.norm.ppf(rows)), "pearson") < 0.005
    assert "between their normal scores" in rows.attrs["summary"]


def test_levels_and_constants_are_matched_around():
    margins = [{"low": 0.6, "high": 0.4}, stats.norm(), sg.margin("constant", value=5)]
    with pytest.warns(sg.ModelWarning, match="constant"):
        rows = sg.scenarios(MATRIX[:3, :3], 200, margins, rng=1, match=True)
    assert rows[0].cat.codes.corr(rows[1], "kendall") == pytest.approx(0.4, abs=1e-3)


def test_rows_too_few_to_match_give_a_warning():
    with pytest.warns(sg.ModelWarning, match="These 4 rows miss .* after reordering"):
        sg.scenarios(MATRIX[:2, :2], 4, rng=1, match=True)


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (200, {"stream": True}, "all the rows at once"),
        (200, {"measure": "tail"}, "of its own"),
        (2, {}, "Fewer than 3"),
        (10**7, {}, "all in memory"),
        (5, {"margins": stats.bernoulli(0.001)}, "one value in all"),
    ],
)
def test_what_cannot_be_matched_is_refused(n, options, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.scenarios(MATRIX[:2, :2], n, rng=1, match=True, **options)
