"""The reach of two margins with two values each, against the extreme tables."""

import numpy as np
import pytest
from scipy import stats

import signature as sg


@pytest.mark.parametrize("measure", ["kendall", "spearman", "pearson"])
@pytest.mark.parametrize(("p", "q"), [(0.1, 0.4), (0.7, 0.05), (0.8, 0.65)])
def test_the_ends_are_those_of_the_extreme_tables(measure, p, q):
    with pytest.raises(sg.OutOfReachError) as caught:
        sg.scenarios([[1, 0.99], [0.99, 1]], 10, [stats.bernoulli(p), stats.bernoulli(q)], measure=measure)
    both = np.array([max(p + q - 1, 0), min(p, q)])
    assert caught.value.range == pytest.approx(tuple((both - p * q) / np.sqrt(p * q * (1 - p) * (1 - q))))
