"""A conflict leads with its fewest variables, and with the range that the others leave to one entry."""

import re
from itertools import combinations

import numpy as np
import pytest

import signature as sg
from tests import dense

SENTENCE = re.compile(r"\((\d+), (\d+)\) must lie between (\S+) and (\S+); it is (\S+)\.\s")


def opinions(d, seed, values=(0, 0.25, 0.5, 0.75)):
    upper = np.triu(np.random.default_rng(seed).choice(values, (d, d)), 1)
    return upper + upper.T + np.eye(d)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "options",
    [
        {"measure": "kendall"},
        {"measure": "pearson"},
        {"measure": "spearman"},
        {"measure": "blomqvist"},
        {"measure": "tail"},
        {"measure": "binary", "probabilities": 0.3},
        {"measure": "kendall", "family": "elliptical"},
    ],
    ids=lambda options: " ".join(map(str, options.values())),
)
def test_the_stated_range_is_where_the_conflict_ends(options, seed):
    matrix = opinions(8, seed, (0, 0.3, 0.6, 0.8))
    verdict = sg.check(matrix, **options)
    i, j, low, high, given = map(float, SENTENCE.search(verdict.reason).groups())
    (i, j), variables = (int(i), int(j)), list(verdict.inequality.variables)
    assert given == matrix[i, j]
    assert not low <= given <= high
    assert verdict.verify()
    least = 0 if options["measure"] == "tail" else -1
    for value in low - 0.002, low + 0.002, high - 0.002, high + 0.002:
        matrix[i, j] = matrix[j, i] = value
        if least <= value <= 1:
            assert bool(sg.check(matrix[np.ix_(variables, variables)], **options)) == (low < value < high)


@pytest.mark.parametrize("seed", range(12))
def test_no_fewer_variables_conflict_as_pearson_correlations(seed):
    matrix = opinions(10, seed, (0, 0.25, 0.5, 0.7))
    sizes = (
        len(own)
        for size in range(3, 11)
        for own in combinations(range(10), size)
        if np.linalg.eigvalsh(matrix[np.ix_(own, own)])[0] < -1e-7
    )
    verdict = sg.check(matrix, measure="pearson")
    assert len(verdict.inequality.variables) == next(sizes)
    assert not re.search(r"\d\.\d{7}", verdict.reason + repr(sg.diagnose(matrix, measure="pearson")))


def test_a_long_conflict_of_taus_gets_both_ends():
    matrix = dense.equicorrelated(5, -0.22)
    verdict = sg.check(matrix)
    assert "tau(0, 1) must be at least -0.02; it is -0.22." in repr(verdict)
    i, j, low, high, _ = SENTENCE.search(verdict.reason).groups()
    matrix[0, 1] = matrix[1, 0] = np.nan
    assert (float(low), float(high)) == pytest.approx(sg.bounds(matrix).tau(int(i), int(j)), abs=5e-4)


def test_a_conflict_in_a_family_claims_nothing_of_other_copulas():
    matrix = [
        [1, -0.19, -0.29, 0.49],
        [-0.19, 1, -0.34, 0.3],
        [-0.29, -0.34, 1, -0.79],
        [0.49, 0.3, -0.79, 1],
    ]
    verdict = sg.check(matrix, family="elliptical")
    assert sg.check(matrix)
    assert "very distribution" not in repr(verdict) + verdict.reason


def test_a_diagnosis_prints_no_nan(shared):
    assert "NaN" not in repr(sg.diagnose(sg.read_spec(shared / "matrices" / "sst_life.csv")))
