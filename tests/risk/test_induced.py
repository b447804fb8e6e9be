import itertools
from fractions import Fraction

import numpy as np
import pytest

import signature as sg
from signature.risk._induced import induced_moments


@pytest.mark.parametrize("power", [1, 2, 3])
@pytest.mark.parametrize("given", [[0, 0, 1, 2, 2], [4] * 5, [5, 4, 3, 2, 1]])
def test_agrees_with_listing_every_draw(given, power):
    loss, n = [-3, 1, 0, 7, 2], 4
    # A stable sort ranks tied draws by position, which is as good as at random.
    draws = [sorted(rows, key=given.__getitem__) for rows in itertools.product(range(5), repeat=n)]
    expected = [Fraction(sum(loss[rows[i]] ** power for rows in draws), len(draws)) for i in range(n)]
    table = sg.JointTable.from_data({"y": loss, "x": given}, exact=True)
    assert induced_moments("y", "x", n, power=power, data=table).tolist() == expected
    assert induced_moments(loss, given, n, power=power).tolist() == pytest.approx(expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_odd_moments_follow_regression_dependence(sign):
    table = sg.JointTable([[4, 2, 1], [2, 3, 2], [1, 2, 4]], values=[[-2, 0, 1], sign * np.arange(3)])
    for power in (1, 3, 5):
        assert (sign * np.diff(induced_moments(0, 1, 8, power=power, data=table)) > 0).all()


@pytest.mark.parametrize(
    ("n", "power", "message"), [(0, 1, "n must"), (2, 0.5, "power must"), (2, 999, "overflows")]
)
def test_bad_arguments(n, power, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        induced_moments([1, 10], [0, 1], n, power=power)
