import re
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

import signature as sg


def diagonals(d):
    return [(1, *rest) for rest in product([1, -1], repeat=d - 1)]


def constant_on(subsets, d):
    return [[int(len({s[i] for i in subset}) < 2) for s in diagonals(d)] for subset in subsets]


@pytest.mark.parametrize("d", range(1, 7))
def test_explicit_matrices_follow_their_definitions(d):
    subsets = [subset for size in range(d + 1) for subset in combinations(range(d), size)]
    even = [subset for subset in subsets if len(subset) % 2 == 0]
    assert (sg.all_subsets(d), sg.even_subsets(d)) == (subsets, even)
    assert list(map(tuple, sg.sign_vectors(d))) == diagonals(d)
    assert sg.a_matrix(d).tolist() == constant_on(even, d)
    assert sg.cut_vertices(d).tolist() == [[a * b for a, b in combinations(s, 2)] for s in diagonals(d)]
    assert sg.extremal_correlations(d).tolist() == [np.outer(s, s).tolist() for s in diagonals(d)]


@pytest.mark.parametrize(("d", "facets"), [(3, 4), (4, 16), (5, 56)])
def test_facets_of_the_cut_polytope(d, facets):
    assert len(np.unique(ConvexHull(sg.cut_vertices(d)).equations.round(6) + 0.0, axis=0)) == facets


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("d", range(1, 8))
def test_transforms_match_the_definition(d, exact):
    counts = np.random.default_rng(d).integers(1, 9, 2 ** (d - 1)).tolist()
    weights = np.array([Fraction(c, sum(counts)) for c in counts], dtype=object if exact else float)
    even = np.array(constant_on(sg.even_subsets(d), d)) @ weights
    full = np.array(constant_on(sg.all_subsets(d), d)) @ weights
    for found, expected in [
        (sg.weights_to_even(weights), even),
        (sg.weights_to_full(weights), full),
        (sg.even_to_weights(even), weights),
        (sg.full_to_weights(full), weights),
        (sg.even_to_full(even), full),
        (sg.full_to_even(full), even),
    ]:
        assert np.abs(found - expected).max() <= (0 if exact else 1e-13)
        assert {type(x) for x in found.tolist()} == {Fraction if exact else float}


@pytest.mark.parametrize(("d", "total"), [(2, 1 + 5e-10), (3, 1 - 5e-10), (12, 1), (16, 1)])
def test_each_transform_accepts_what_the_others_return(d, total):
    rng = np.random.default_rng(d)
    weights = np.bincount(rng.integers(2 ** (d - 1), size=6), total * rng.dirichlet([1] * 6), 2 ** (d - 1))
    assert_allclose(sg.full_to_weights(sg.even_to_full(sg.weights_to_even(weights))), weights, atol=1e-8)


@pytest.mark.parametrize(
    ("tau", "weights"), [(Fraction(-5, 12), [-3, 17, 17, 17]), (Fraction(-1, 3), [0, 16, 16, 16])]
)
def test_three_equal_taus(tau, weights):
    assert (48 * sg.even_to_weights([1] + 3 * [sg.tau_to_kappa(tau)])).tolist() == weights


@pytest.mark.parametrize("pair", [Fraction(1, 3), Fraction(2, 5), Fraction(1, 2), Fraction(4, 5)])
def test_range_of_the_fourth_order_under_equal_pairs(pair):
    low, high, step = max(2 * pair - 1, 0), (3 * pair - 1) / 2, Fraction(1, 10**9)
    for top in [x for x in (low - step, low, high, high + step) if x >= 0]:
        assert (min(sg.even_to_weights([1, *[pair] * 6, top])) >= 0) == (low <= top <= high)


def test_open_entries_in_five_variables():
    matrix, known = sg.a_matrix(5), [1, *[2 / 3] * 10, 0.4, 0.4]
    for row in matrix[13:]:
        ends = [s * linprog(s * row, A_eq=matrix[:13], b_eq=known).fun for s in (1, -1)]
        assert_allclose(ends, [1 / 3, 7 / 15])


@pytest.mark.parametrize("size", [2, 3, 4, 70])
def test_tau_is_zero_at_independence_and_one_at_comonotonicity(size):
    half = 2 ** (size - 1)
    kappas, taus = [0, Fraction(1, half), 1], [Fraction(-1, half - 1), 0, 1]
    assert sg.kappa_to_tau(kappas, size).tolist() == taus
    assert sg.tau_to_kappa(taus, size).tolist() == kappas


def test_conversion_takes_decimals_lists_and_frames():
    assert sg.kappa_to_tau(Decimal("0.75")) == 0.5
    assert sg.kappa_to_tau([0.75, 1]).dtype == float
    assert sg.tau_to_kappa(pd.DataFrame({"a": [0.5]})).loc[0, "a"] == 0.75


@pytest.mark.parametrize(
    ("function", "argument", "message"),
    [
        (sg.weights_to_even, [0.5, 0.25, 0.25], "has 3 values"),
        (sg.weights_to_even, [], "has 0 values"),
        (sg.weights_to_even, [0.5, 0.25], "sum to 0.75"),
        (sg.weights_to_even, [1, Fraction(1, 10**20)], "sum to"),
        (sg.even_to_weights, [0.5, 0.5], "even[0] is 0.5"),
        (sg.even_to_weights, [1 - Fraction(1, 10**20), 0], "even[0]"),
        (sg.even_to_weights, [1, -0.2], "even[1] is -0.2"),
        (sg.full_to_weights, [1], "has 1 values"),
        (sg.full_to_weights, [1, 1, 0.5, 0.5], "full[2] is 0.5"),
        (
            sg.full_to_weights,
            [1, 1, 1, 1, 0.5, 0.5, 0.5, 0.3],
            "full[7] is 0.3, but the even orders make it 0.25",
        ),
        (sg.kappa_to_tau, "0.5", "kappa must be a number"),
        (sg.tau_to_kappa, [[1], [1, 0]], "tau must be a number"),
        (sg.a_matrix, 0, "d must be a whole number"),
    ],
)
def test_bad_input(function, argument, message):
    with pytest.raises(sg.InvalidInputError, match=re.escape(message)):
        function(argument)


@pytest.mark.parametrize(
    ("function", "argument"),
    [
        (sg.a_matrix, 15),
        (sg.even_subsets, 22),
        (sg.all_subsets, 21),
        (sg.sign_vectors, 19),
        (sg.cut_vertices, 10**9),
        (sg.extremal_correlations, 19),
        (sg.weights_to_even, range(1 << 40)),
        (sg.full_to_weights, np.broadcast_to(1.0, 1 << 40)),
    ],
)
def test_sizes_are_refused_before_allocation(function, argument):
    with pytest.raises(sg.LimitError):
        function(argument)
