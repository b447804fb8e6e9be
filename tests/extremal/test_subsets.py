from itertools import combinations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import signature as sg
from signature.extremal._order import indices_of, signs_at
from signature.extremal._subsets import Subsets
from signature.extremal.exact._elimination import eliminate, elimination_order
from signature.extremal.exact._minimum import exact_minimum


def random_members(rng, d, count, sizes):
    return [tuple(sorted(rng.choice(d, rng.choice(sizes), replace=False).tolist())) for _ in range(count)]


def agreements_of(signs, members):
    columns = [np.where(np.ptp(signs[:, subset], axis=1) == 0, 1, -1) for subset in members]
    return np.array(columns).reshape(len(members), len(signs)).T


def every_sign(d):
    return np.array([(1, *rest) for rest in product([1, -1], repeat=d - 1)], dtype=np.int8)


@pytest.mark.parametrize(
    ("d", "count", "sizes", "atoms", "path"),
    [
        (6, 30, [2], 20, "product"),
        (70, 10, [2], 20, "gather"),
        (70, 10, [2, 3, 5], 20, "gather"),
        (4, 0, [2], 5, "gather"),
        (7, 30, [2, 3, 4, 7], 90, "table"),
    ],
)
def test_means_and_scores_on_every_path(d, count, sizes, atoms, path):
    rng = np.random.default_rng(0)
    subsets = Subsets(d, random_members(rng, d, count, sizes))
    assert subsets._table_is_cheaper(atoms) == (path == "table")
    assert subsets._product_is_cheaper() == (path == "product")
    signs = rng.choice([-1, 1], (atoms, d)).astype(np.int8)
    weights, direction = rng.normal(size=atoms), rng.normal(size=count)
    expected = agreements_of(signs, subsets.members)
    assert_array_equal(subsets.agreements(signs), expected)
    assert_allclose(subsets.means(signs, weights), weights @ expected, atol=1e-12)
    assert_allclose(subsets.scores(signs, direction), expected @ direction, atol=1e-12)


@pytest.mark.parametrize(("d", "sizes"), [(2, [2]), (3, [2, 3]), (9, [2]), (11, [2, 3, 6]), (17, [2])])
def test_table_is_exact_on_large_integers(d, sizes):
    rng = np.random.default_rng(d)
    subsets = Subsets(d, random_members(rng, d, 16, sizes))
    direction = rng.integers(-(2**46), 2**46, 16)
    expected = agreements_of(every_sign(d), subsets.members) @ direction
    assert_array_equal(subsets.table(direction.astype(float)).astype(np.int64), expected)
    assert exact_minimum(subsets, direction.tolist()) == expected.min()


def test_independence_is_the_uniform_mixture():
    subsets = Subsets(5, sg.all_subsets(5)[6:])
    assert_allclose(subsets.independent, agreements_of(every_sign(5), subsets.members).mean(axis=0))
    assert_allclose(subsets.tau_per_agreement, [2.0 ** (k - 2) / (2 ** (k - 1) - 1) for k in subsets.sizes])


def test_within_renumbers_and_keeps_the_order():
    subsets = Subsets(7, [(1, 3, 5), (0, 1), (3, 5), (1, 2, 3)])
    rows, inner = subsets.within(np.array([1, 3, 5]))
    assert (rows.tolist(), inner.members, inner.d) == ([0, 2], ((0, 1, 2), (1, 2)), 3)
    assert subsets.variables().tolist() == [0, 1, 2, 3, 5]


@pytest.mark.parametrize("d", [1, 8, 9, 63])
def test_indices_are_binary_expansions(d):
    indices = np.random.default_rng(d).integers(2**d, size=5)
    signs = signs_at(indices, d)
    assert signs.tolist() == [[1 - 2 * int(bit) for bit in f"{k:0{d}b}"] for k in indices]
    assert_array_equal(indices_of(signs), indices)


@pytest.mark.parametrize("seed", range(20))
def test_elimination_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    members = random_members(rng, 9, seed + 1, [2, 2, 3, 4])
    direction = rng.integers(-9, 10, len(members))
    best, signs = eliminate(Subsets(9, members), direction.astype(float), elimination_order(9, members, 8))
    assert best == (agreements_of(every_sign(9), members) @ direction).max()
    assert best == agreements_of(signs[None], members)[0] @ direction


def test_elimination_order_respects_the_width():
    clique = list(combinations(range(5), 2))
    assert elimination_order(5, clique, 3) is None
    assert elimination_order(5, clique, 4).cells == 32 + 16 + 8 + 4 + 2


@pytest.mark.parametrize(("length", "least"), [(19, -17), (200, -200), (201, -199)])
def test_minimum_on_long_cycles(length, least):
    cycle = [*((k, k + 1) for k in range(length - 1)), (0, length - 1)]
    assert exact_minimum(Subsets(length, cycle), [1] * length) == least


def test_minimum_uses_elimination_where_enumeration_is_refused(monkeypatch):
    monkeypatch.setattr("signature.extremal.exact._minimum.MAX_FULL_VARIABLES", 16)
    assert exact_minimum(Subsets(19, [tuple(range(16)), (15, 16, 17, 18)]), [1, -2]) == -3


@pytest.mark.parametrize(
    ("members", "size"),
    [
        (list(combinations(range(151), 2)), 1),
        ([tuple(range(27)), *combinations(range(27), 2)], 1),
        ([tuple(range(24 * k, 24 * k + 24)) for k in range(70)] + [(k, k + 1) for k in range(1679)], 1),
        ([(0, 1)], 2**50 + 1),
    ],
)
def test_minimum_refuses_what_it_cannot_finish(members, size):
    with pytest.raises(sg.LimitError):
        exact_minimum(Subsets(2000, members), [size] * len(members))
