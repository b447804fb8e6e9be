from dataclasses import replace
from fractions import Fraction as F
from itertools import combinations

import numpy as np
import pytest

import signature as sg


def check(d, values, **options):
    return sg.check_skeleton(sg.Skeleton.from_kappa(d, values), **options)


def expanded(d, values):
    entries = {subset: value for size, value in values.items() for subset in combinations(range(d), size)}
    return sg.Spec.from_kappa(entries, labels=range(d))


def test_b_4_is_the_published_one():
    assert sg.b_matrix(4, exact=True).tolist() == [[1, 1, 1], [1, F(1, 2), F(1, 3)], [1, 0, 0]]
    assert sg.b_matrix(100).dtype == float


@pytest.mark.parametrize("d", range(1, 9))
def test_b_averages_the_columns_of_a(d):
    classes = (d - np.abs(sg.sign_vectors(d).sum(axis=1))) // 2
    rows = [sg.even_subsets(d).index(tuple(range(k))) for k in range(0, d + 1, 2)]
    means = [sg.a_matrix(d)[rows][:, classes == j].mean(axis=1) for j in range(d // 2 + 1)]
    np.testing.assert_allclose(sg.b_matrix(d), np.transpose(means))


@pytest.mark.parametrize("pair", [F(1, 3), F(2, 5), F(1, 2), F(2, 3), F(1)])
@pytest.mark.parametrize("kind", [F, float])
def test_published_range_of_kappa_4(pair, kind):
    ranges = sg.skeleton_bounds(sg.Skeleton.from_kappa(4, [1, kind(pair)]))
    assert ranges.kappa(4) == (max(2 * pair - 1, 0), (3 * pair - 1) / 2)
    assert ranges.kappa(3) == ((3 * pair - 1) / 2,) * 2
    assert ranges.verify()
    assert ranges.inequality(4, end="upper").verify()


@pytest.mark.parametrize("d", [2, 3, 4, 7, 99, 100])
def test_least_common_tau(d):
    least = F(-1, d if d % 2 else d - 1)
    assert sg.skeleton_bounds(sg.Skeleton.from_tau(d, {}), [2]).tau(2) == (least, 1)
    assert sg.check_skeleton(sg.Skeleton.from_tau(d, {2: float(least)}))


def test_only_floats_get_a_tolerance():
    assert not check(4, {2: F(1, 3) - F(1, 10**40)})
    assert check(4, {2: 1 / 3}).tol == 0
    near = check(4, {2: 1 / 3 - 4e-10})
    assert (near.status, near.tol, near.verify()) == ("attainable", 1e-9, True)
    assert not check(4, {2: 1 / 3 - 6e-10})
    assert not check(4, {2: 1 / 3 - 4e-10}, tol=0)


@pytest.mark.parametrize("seed", range(24))
def test_agrees_with_the_expanded_spec(seed):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(4, 7))
    source = sg.EquiconcordantMixture(d, rng.dirichlet(np.ones(d // 2 + 1)))
    goal, *given = rng.permutation(np.arange(2, d + 1))[:3].tolist()
    centres = [round(abs(source.kappa(*range(k)) + rng.normal(0, 0.04)), 3) for k in given]
    values = {given[0]: min(centres[0], 1), given[1]: (min(centres[1], 1) * 0.8, min(centres[1], 1))}
    skeleton, verdict = sg.Skeleton.from_kappa(d, values), check(d, values)
    assert verdict.status == sg.check(expanded(d, values)).status
    assert verdict.verify()
    if not verdict:
        with pytest.raises(sg.UnattainableError, match="falls short") as error:
            sg.skeleton_bounds(skeleton)
        assert error.value.inequality.shortfall(skeleton) > 0
        return
    ranges = sg.skeleton_bounds(skeleton, [goal])
    assert ranges.verify()
    low, high = map(float, ranges.kappa(goal))
    # One subset alone can go further than all of its size together, so the ends are tested by check.
    for value, inside in [(low, True), (high, True), (low - 1e-4, False), (high + 1e-4, False)]:
        if 0 <= value <= 1:
            assert bool(sg.check(expanded(d, {**values, goal: value}))) == inside


def test_weights_come_back_exactly_at_a_hundred_variables():
    weights = np.array([F(j % 3, 51) for j in range(51)])
    kappas = sg.b_matrix(100, exact=True) @ weights
    assert check(100, kappas).copula.class_weights.tolist() == weights.tolist()
    assert check(100, kappas[:12].astype(float)).verify()
    weights[[24, 25]] += F(-1, 10**30), F(1, 10**30)
    verdict = check(100, sg.b_matrix(100, exact=True) @ weights)
    assert (verdict.status, verdict.verify()) == ("unattainable", True)


def test_false_evidence_fails():
    yes, no = check(4, {2: 0.5}), check(4, {2: 0.25})
    assert not replace(yes, skeleton=no.skeleton).verify()
    assert not replace(no, skeleton=yes.skeleton).verify()
    assert not replace(no, inequality=sg.SkeletonInequality(4, {2: 2}, 1)).verify()
    assert not replace(sg.skeleton_bounds(yes.skeleton), skeleton=no.skeleton).verify()


def test_no_time_is_no_verdict():
    with pytest.raises(sg.UndecidedError):
        bool(check(10, {2: 0.5}, time_limit=0))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({6: 0.1}, "no subset of size 6"),
        ({2: 1.5}, "kappa_2 is 1.5"),
        ({2: "x"}, "kappa_2 is 'x'"),
        ({2: (0.6, 0.5)}, "low end first"),
        ([0.5, 0.2], "kappa_0 is 0.5"),
        ({(0, 1): 0.5}, "size of a subset"),
        (0.5, "takes a dict"),
    ],
)
def test_bad_input(values, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.Skeleton.from_kappa(4, values)


def test_the_copula_matches_its_listed_form():
    copula = sg.EquiconcordantMixture(6, [F(1, 10), F(2, 10), F(3, 10), F(4, 10)], labels=list("abcdef"))
    listed = copula.signature().copula
    assert copula.kappa(*"abd") == listed.kappa(*"abd")
    assert copula.kendall_matrix().equals(listed.kendall_matrix())
    assert (
        copula.margin(*"fbca").signature().even.tolist() == listed.margin(*"fbca").signature().even.tolist()
    )
    points = np.random.default_rng(0).uniform(0.4, 1, (10, 6))
    np.testing.assert_allclose(copula.cdf(points), listed.cdf(points), atol=1e-12)
    sides = copula.sample(20_000, rng=0) > 0.5
    for subset in [(0, 1), (4, 5), (0, 2, 3, 5)]:
        share = (sides[:, subset] == sides[:, subset[:1]]).all(axis=1).mean()
        assert share == pytest.approx(float(copula.skeleton[len(subset) // 2]), abs=0.015)


@pytest.mark.parametrize("values", [{2: 0.45}, {2: (0.6, 0.7)}, {3: 0.4}])
def test_the_whole_set_has_the_range_that_bounds_finds(values):
    # Averaging over permutations keeps the kappa of all variables, so symmetry costs nothing here.
    exact = sg.skeleton_bounds(sg.Skeleton.from_kappa(6, values)).kappa(6)
    assert list(map(float, exact)) == pytest.approx(
        sg.bounds(expanded(6, values), []).kappa(*range(6)), abs=1e-7
    )
