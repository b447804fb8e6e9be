import math
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import signature as sg
from signature._base import arguments as check


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (check.number_vector, ([0.5, "x"], "w"), "w[1] is 'x'"),
        (check.number_vector, ([0.5, True], "w"), "w[1] is True"),
        (check.number_vector, ([0.5, np.nan], "w"), "w[1] is nan"),
        (check.number_vector, ([0.5, 10**400], "w"), "w[1] is inf"),
        (check.number_vector, (np.ma.array([0.5, 0.5], mask=[0, 1]), "w"), "w[1] is None"),
        (check.number_vector, (np.eye(2), "w"), "flat list"),
        (check.number_vector, ([np.eye(2), np.ones((2, 3))], "w"), "different shapes"),
        (check.number_between, (np.nan, "tol", 0, 1), "tol must be a number from 0 to 1, not nan"),
        (check.number_between, (10**400, "tol", 0, 1), "tol must be"),
        (check.seconds, (-1,), "time_limit"),
        (check.seconds, (np.nan,), "time_limit"),
        (check.one_of, ("c", "method", ["a", "b"]), "method must be one of 'a', 'b', not 'c'"),
        (check.generator, (-1,), "rng must be"),
        (check.generator, (0.5,), "rng must be"),
        (check.unit_points, ([[0, 1], [0.5, 1.5]], 2), "u[1, 1] is 1.5"),
        (check.unit_points, ([0.5, np.nan], 2), "u[1] is nan"),
        (check.unit_points, ([0.5], 2), "2 coordinates"),
        (check.unit_points, (["a", "b"], 2), "array of numbers"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(sg.InvalidInputError, match=re.escape(message)):
        function(*arguments)


@pytest.mark.parametrize("value", [0, 2.0, True, "2", None])
def test_whole_number_refuses(value):
    with pytest.raises(sg.InvalidInputError, match="n must be a whole number of at least 1"):
        check.whole_number(value, "n", least=1)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([1, Fraction(1, 2)], Fraction),
        ([np.int8(1), Fraction(1, 2)], Fraction),
        ([1.0, Fraction(1, 2)], float),
        ([1, Decimal("0.5")], float),
        (pd.Series([1, 0.5]), float),
    ],
)
def test_vector_is_exact_only_without_floats(values, kind):
    vector = check.number_vector(values, "w").tolist()
    assert vector == [1, 0.5]
    assert {type(x) for x in vector} == {kind}


def test_vector_is_a_copy():
    values = np.ones(2)
    assert not np.shares_memory(values, check.number_vector(values, "w"))


def test_no_time_limit():
    assert check.seconds(None) == check.seconds(10**400) == math.inf


def test_limit_is_inclusive():
    check.within_limit(1000, 1000, "Size", "Shrink it.")
    with pytest.raises(sg.LimitError, match=r"Size is limited to 1,000, and this needs 1,001\. Shrink it"):
        check.within_limit(1001, 1000, "Size", "Shrink it.")
