import pickle
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

import signature as sg
from signature._base.labels import Labels
from signature.extremal._subsets import Subsets
from signature.spec.certificates._halfspace import Halfspace, Square

TRIANGLE = sg.Inequality({("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 1}, -1)
SIGNS = list(product([1, -1], repeat=5))


def agrees(signs, subset):
    return len({signs[i] for i in subset}) == 1


def least_value(terms):
    return min(sum(c if agrees(s, subset) else -c for subset, c in terms.items()) for s in SIGNS)


def tau_at(signs, subset):
    return 1 if agrees(signs, subset) else Fraction(-1, 2 ** (len(subset) - 1) - 1)


def random_terms(rng):
    subsets = sg.all_subsets(5)[6:]
    return {subsets[k]: int(rng.choice([-3, -2, -1, 1, 2, 3])) for k in rng.choice(len(subsets), 6)}


@pytest.mark.parametrize("seed", range(15))
def test_squares_never_prove_a_false_claim(seed):
    rng = np.random.default_rng(seed)
    squares = [
        Square(
            int(rng.integers(-1, 3)),
            tuple(rng.permutation(5).tolist()),
            tuple(rng.integers(-2, 3, 5).tolist()),
        )
        for _ in range(2)
    ]
    halfspace = Halfspace.from_squares(*squares)
    if all(square.weight >= 0 for square in squares):
        assert halfspace.bound <= least_value(halfspace.terms)
    for terms in (halfspace.terms, {**halfspace.terms, **random_terms(rng)}):
        least = least_value(terms)
        for bound in (halfspace.bound, least, least + 1):
            assert Halfspace(terms, bound, halfspace.squares).holds() == (bound <= least)


@pytest.mark.parametrize("extra", [{}, {(0, 1, 2, 3): 1}])
def test_squares_prove_what_is_too_large_to_enumerate(extra, monkeypatch):
    monkeypatch.setattr("signature.extremal.exact._minimum.MAX_NODES", 1 << 22)
    clique = Halfspace.from_squares(Square(2, tuple(range(41)), (1,) * 41))
    assert clique.bound == -40
    halfspace = replace(clique, terms={**clique.terms, **extra}, bound=clique.bound - len(extra))
    inequality = sg.Inequality._from_halfspace(Labels(range(41)), halfspace)
    assert pickle.loads(pickle.dumps(inequality)).verify()
    assert "more terms" in str(inequality)
    stronger = replace(inequality, bound=inequality.bound + 1)
    if extra:
        with pytest.raises(sg.LimitError):
            stronger.verify()
    else:
        assert not stronger.verify()


@pytest.mark.parametrize("seed", range(15))
def test_higher_order_terms_are_converted_to_tau(seed):
    rng = np.random.default_rng(seed)
    terms = random_terms(rng)
    inequality = sg.Inequality._from_halfspace(Labels(range(5)), Halfspace(terms, least_value(terms)))
    values = [sum(c * tau_at(s, subset) for subset, c in inequality.terms.items()) for s in SIGNS]
    assert min(values) == inequality.bound
    assert inequality.verify()
    assert not replace(inequality, bound=inequality.bound + 1).verify()

    given = dict.fromkeys(list(terms)[1:], (0.1, 0.3))
    ends = {subset: given.get(subset, (-1 / (2 ** (len(subset) - 1) - 1), 1)) for subset in terms}
    best = sum(c * ends[subset][c > 0] for subset, c in inequality.terms.items())
    spec = sg.Spec.from_tau(given, labels=range(4, -1, -1))
    assert inequality.shortfall(spec) == pytest.approx(inequality.bound - best)


def test_cut_adds_repeated_rows_and_renumbers():
    halfspace = Halfspace.of(Subsets(3, [(0, 1), (0, 2), (0, 1), (0, 2)]), np.array([1, 2, 2, -2]), -3)
    assert halfspace.terms == {(0, 1): 3}
    moved = Halfspace.from_squares(Square(1, (0, 1, 2), (1, -1, 1))).renumbered(np.array([2, 5, 7]))
    assert moved == Halfspace.from_squares(Square(1, (2, 5, 7), (1, -1, 1)))


@pytest.mark.parametrize(
    ("tau", "tol", "excluded"), [(-0.25, 0, False), (-0.5, 0.16, True), (-0.5, 0.17, False)]
)
def test_exclusion_allows_for_the_tolerance(tau, tol, excluded):
    box = sg.Spec.from_tau(dict.fromkeys(combinations(range(3), 2), tau))._problem
    assert Halfspace.from_squares(Square(1, (0, 1, 2), (1, 1, 1))).excludes(box, tol) == excluded


def test_explanation():
    spec = sg.Spec.from_tau({("a", "b"): -0.5, ("a", "c"): -0.5, ("b", "c"): (-1, -0.25)})
    assert TRIANGLE.explain(spec) == (
        "The entries for a, b and c conflict. "
        "Given the others, tau(b, c) must lie between 0 and 1; it is -1 to -0.25.\n"
        "Every distribution has tau(a, b) + tau(a, c) + tau(b, c) >= -1, "
        "but tau(a, b) = -0.5, tau(a, c) = -0.5 and tau(b, c) <= -0.25 make that at most -1.25, "
        "which misses by 0.25."
    )
    assert "no conflict" in replace(TRIANGLE, bound=-2).explain(spec)
    assert replace(TRIANGLE, bound=0).explain(spec).startswith("Not every distribution")
    assert str(sg.Inequality({(0, 1): -2, (0, 1, 2): 3}, -3)) == "-2 tau(0, 1) + 3 tau(0, 1, 2) >= -3"


def test_inequality_owns_plain_integers():
    terms = {(0, 1, 2, 3): np.int8(100)}
    inequality = sg.Inequality(terms, np.int8(-100))
    terms.clear()
    assert [type(x) for x in (*inequality.terms.values(), inequality.bound)] == [int, int]


@pytest.mark.parametrize(
    ("terms", "bound", "message"),
    [
        ({(0, 1): 0.5}, 0, r"\(0, 1\) is 0.5"),
        ({(0, 1): 1}, 0.5, "the bound is 0.5"),
        ({5: 1}, 0, "5 is not a group"),
        ({(5,): 1}, 0, "two or more"),
        ([1], 0, "must be a dict"),
    ],
)
def test_bad_inequality(terms, bound, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.Inequality(terms, bound)


@pytest.mark.parametrize(
    "error", [sg.InvalidInputError("why"), sg.LimitError("why"), sg.UnattainableError("why", TRIANGLE)]
)
def test_errors_survive_pickling(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), vars(copy)) == (type(error), "why", vars(error))
    assert isinstance(copy, sg.SignatureError)
    assert isinstance(copy, ValueError)
