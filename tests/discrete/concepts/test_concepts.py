"""Dependence concepts against their definitions, worked out in integers over all sets."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, product

import numpy as np
import pytest

import signature as sg

PAIRS = [("PQD", "NQD"), ("LTD", "LTI"), ("RTI", "RTD"), ("SI", "SD"), ("PLRD", "NLRD")]
GENERAL = [("PLOD", "NLOD"), ("PUOD", "NUOD"), ("POD", "NOD"), ("WPA", "WNA"), ("PRD", "NRD"), ("PA", "NA")]
IMPLICATIONS = [("PLRD", "SI"), ("SI", "LTD"), ("SI", "RTI"), ("LTD", "PQD"), ("RTI", "PQD")]
IMPLICATIONS += [("PA", "WPA"), ("PRD", "WPA"), ("WPA", "POD")]
NEGATIVE = dict(PAIRS + GENERAL)


@cache
def upper_sets(shape):
    cells = list(np.ndindex(shape))
    sets = np.array(list(product([0, 1], repeat=len(cells)))).reshape(-1, *shape)
    for axis in range(len(shape)):
        sets = sets[(np.diff(sets, axis=axis + 1) >= 0).reshape(len(sets), -1).all(axis=1)]
    return sets.reshape(len(sets), -1)


def split(t, group):
    rest = [k for k in range(t.ndim) if k not in group]
    first, second = (upper_sets(tuple(t.shape[k] for k in axes)) for axes in (group, rest))
    return first, t.transpose([*group, *rest]).reshape(first.shape[1], -1), second


def covariances(first, t, second):
    return (t.sum() * first @ t @ second.T - np.outer(first @ t.sum(1), second @ t.sum(0))).ravel()


def rises(t, conditions, sets):
    rows = [row for row in conditions @ t if row.sum()]
    return [
        Fraction(int(b @ s), int(b.sum())) - Fraction(int(a @ s), int(a.sum()))
        for a, b in combinations(rows, 2)
        for s in sets
    ]


def slacks(t, name, sign):
    """Numbers that the positive concept needs to be 0 or more, and the negative one 0 or less."""
    n, d, r = int(t.sum()), t.ndim, len(t)
    if name in ("PQD", "POD"):
        return slacks(t, "PLOD", sign) + slacks(t, "PUOD", sign)
    if name in ("PLOD", "PUOD"):
        levels, found = np.indices(t.shape), []
        for x in np.ndindex(t.shape):
            sides = [levels[k] <= x[k] if name == "PLOD" else levels[k] > x[k] - 1 for k in range(d)]
            found.append(t[np.all(sides, axis=0)].sum() * n ** (d - 1) - np.prod([t[s].sum() for s in sides]))
        return found
    if name in ("LTD", "RTI", "SI"):
        conditions = {"LTD": np.tri(r), "RTI": np.tri(r).T, "SI": np.eye(r)}[name].astype(int)
        return rises(t, conditions, upper_sets(t.shape[1:]))
    if name == "PLRD":
        corners = product(*(combinations(range(size), 2) for size in t.shape))
        return [t[a, c] * t[b, e] - t[a, e] * t[b, c] for (a, b), (c, e) in corners]
    if name == "PRD":
        parts = [split(t, [k]) for k in range(d)]
        return [x for _, flat, sets in parts for x in rises(flat, np.eye(len(flat), dtype=int), sets)]
    if name == "PA" and sign > 0:
        return covariances(upper_sets(t.shape), np.diag(t.ravel()), upper_sets(t.shape))
    groups = [g for size in range(1, d if name == "PA" else 2) for g in combinations(range(d), size)]
    return np.concatenate([covariances(*split(t, group)) for group in groups])


def tables(shape, count, seed):
    """Counts with zeros, tilted so that each concept is often true, and often only just false."""
    rng, levels = np.random.default_rng(seed), np.indices(shape)
    for _ in range(count):
        x = [own - (size - 1) / 2 for own, size in zip(levels, shape, strict=True)]
        tilt = np.exp(rng.uniform(-1.5, 1.5) * sum(a * b for a, b in combinations(x, 2)))
        t = np.rint(rng.choice([3, 12, 60]) * tilt / tilt.max() * rng.uniform(0.5, 1.3, shape)).astype(int)
        t[rng.random(shape) < rng.choice([0, 0.1, 0.4])] = 0
        if t.any():
            yield t


@pytest.mark.parametrize("shape", [(3, 4), (2, 2, 3), (2, 2, 2, 2)])
def test_definitions_and_implications(shape):
    seen, concepts = Counter(), GENERAL + PAIRS * (len(shape) == 2)
    for t in tables(shape, 60 if len(shape) == 2 else 25, 1):
        exact, floats, answers = sg.JointTable(t), sg.JointTable(t / t.sum()), {}
        for names in concepts:
            for name, sign in zip(names, (1, -1), strict=True):
                answers[name] = all(sign * x >= 0 for x in slacks(t, names[0], sign))
                for table in exact, floats:
                    answer = table.satisfies(name)
                    assert answer == answers[name], (name, t)
                    assert answer.verify(), (name, t)
                seen[name, answers[name]] += 1
        for strong, weak in IMPLICATIONS:
            if strong in answers:
                assert answers[weak] >= answers[strong]
                assert answers[NEGATIVE[weak]] >= answers[NEGATIVE[strong]]
    assert len(seen) == 4 * len(concepts)


def test_likelihood_ratio_on_every_pattern_of_zeros():
    for cells in list(product([0, 1], repeat=9))[1:]:
        t = np.reshape(cells, (3, 3))
        for table in sg.JointTable(t), sg.JointTable(t / t.sum()):
            answer = table.satisfies("TP2")
            assert answer == (min(slacks(t, "PLRD", 1)) >= 0)
            assert answer.verify()


@pytest.mark.parametrize("shape", [(2, 3), (2, 2, 2)])
def test_the_checkerboard_keeps_each_concept(shape):
    for t in tables(shape, 8, 2):
        fine = reduce(lambda a, k: np.repeat(a, 2, k), range(2), t)
        for name in np.ravel(GENERAL + PAIRS * (t.ndim == 2)):
            assert sg.JointTable(fine).satisfies(name) == sg.JointTable(t).satisfies(name)


@pytest.mark.parametrize("name", ["WPA", "WNA", "PRD", "NRD", "PA", "NA", "POD", "NOD"])
def test_failures_that_no_pair_shows(name):
    parity = np.indices((2, 2, 2)).sum(axis=0) % 2
    answer = sg.JointTable(parity).satisfies(name)
    assert not answer
    assert answer.verify()


def test_association_is_more_than_quadrant_dependence():
    table = sg.JointTable([[15, 0, 8], [0, 18, 0], [8, 0, 15]])
    assert table.satisfies("PQD")
    assert not table.satisfies("PA")
    assert table.satisfies("PA").verify()


def test_independent_floats_have_both_signs():
    rng = np.random.default_rng(3)
    for shape, concepts in ((200, 300), PAIRS + GENERAL), ((5, 6, 7), GENERAL):
        table = sg.JointTable(reduce(np.multiply.outer, [rng.dirichlet(np.full(k, 0.2)) for k in shape]))
        assert all(table.satisfies(name) for name in np.ravel(concepts))


@pytest.mark.parametrize("name", ["SI", "PLRD", "PRD"])
def test_a_light_row_hides_nothing(name):
    answer = sg.JointTable([[0.1, 0.4], [1e-15, 1e-15], [1e-15, 1e-15], [0.4, 0.1]]).satisfies(name)
    assert not answer
    assert answer.verify()


@pytest.mark.parametrize(("k", "exact"), [(10**10, False), (10**40, True)])
def test_a_minor_of_minus_one_is_seen(k, exact):
    table = sg.JointTable([[k + 1, k], [k, k - 1]], exact=exact)
    for positive, negative in PAIRS + GENERAL:
        assert not table.satisfies(positive)
        assert table.satisfies(positive).verify()
        assert table.satisfies(negative).tolerance == 0
        assert table.satisfies(negative)


def test_direction():
    differ = 0
    for t, name in product(tables((3, 3), 30, 4), ["LTD", "RTI", "SI"]):
        table = sg.JointTable(t, labels=["x", "y"])
        answer = table.satisfies(name, given="y")
        assert answer == (min(slacks(t.T, name, 1), default=0) >= 0)
        assert answer.verify()
        differ += answer != table.satisfies(name)
    assert differ


def test_monotonicity():
    # Slavenko's example B.2, and Bernoulli variables as in Genest and Neslehova's Example 10.
    weak, opposed = sg.JointTable([[2, 1, 0], [0, 1, 2]]), sg.JointTable([[0.4, 0.3], [0.3, 0]])
    cube = sg.JointTable.from_data([[0, 1, 5], [1, 2, 7], [4, 3, 8]])
    names = ["weakly co-monotonic", "strongly comonotone", "Countermonotone", "strongly countermonotone"]
    for table, expected in [
        (weak, [True, False, False, False]),
        (opposed, [False, False, True, False]),
        (sg.JointTable([[0, 0, 1], [0, 0, 0], [2, 0, 0]]), [False, False, True, True]),
        (cube, [True, True]),
    ]:
        answers = [table.satisfies(name) for name in names[: len(expected)]]
        assert answers == expected
        assert all(answer.verify() for answer in answers)


def test_concordance_order():
    for t in tables((3, 4), 15, 5):
        for table in sg.JointTable(t), sg.JointTable(t / t.sum()), sg.JointTable(t, exact=True):
            ends, independent = table.frechet_bounds(), sg.JointTable(np.outer(t.sum(1), t.sum(0)))
            assert ends.lower.is_less_concordant_than(table)
            assert table.is_less_concordant_than(ends.upper)
            assert ends.upper.satisfies("comonotone")
            answer = independent.is_less_concordant_than(table)
            assert answer == (min(slacks(t, "PQD", 1)) >= 0)
            assert answer.verify()


def test_concordance_order_needs_both_orthants():
    parity = np.indices((2, 2, 2)).sum(axis=0) % 2
    even, odd = sg.JointTable(1 - parity), sg.JointTable(parity)
    answers = even.is_less_concordant_than(odd), odd.is_less_concordant_than(even)
    assert [answer.counterexample.events[0].relation for answer in answers] == ["<=", ">="]
    assert all(answer.verify() for answer in answers)


def test_verify_rejects_false_evidence():
    table = sg.JointTable(
        [[1, 0, 2], [0, 0, 0], [2, 0, 1]], labels=["x", "y"], values=[[5, 6, 7], list("abc")]
    )
    answer = table.satisfies("SI")
    found = answer.counterexample
    assert found.events[0] == sg.Event(("y",), "<=", (("a",),))
    event, first, second = found.events
    swapped = replace(found, events=(event, second, first), left=found.right, right=found.left, relation="<=")
    assert not replace(table.satisfies("SD"), counterexample=swapped).verify()
    assert not replace(answer, counterexample=replace(found, left=0)).verify()
    assert not replace(table.satisfies("LTD"), counterexample=found).verify()


def test_limits_and_what_is_settled_past_them():
    x = np.arange(12)
    smooth = np.rint(1000 * np.exp(-((x[:, None] - x) ** 2) / 200)).astype(int)
    assert sg.JointTable(1 + np.outer(x, x)).satisfies("PA")
    assert not sg.JointTable(smooth[::-1]).satisfies("PA")
    levels = np.indices((4, 4, 4))
    with pytest.raises(sg.LimitError, match="8,000 decreasing sets"):
        sg.JointTable(2 ** (levels[0] * levels[1] + levels[1] * levels[2])).satisfies("PA")
    long = sg.JointTable.from_data(np.arange(10_000).reshape(-1, 2))
    assert long.satisfies("strongly comonotone")
    with pytest.raises(sg.LimitError, match="combinations of levels"):
        long.satisfies("PQD")


def test_bad_input():
    table, k = sg.JointTable([[1, 2], [3, 4]]), 10**10
    for call, words in [
        (lambda: table.satisfies("PQR"), "'PQD', 'NQD'"),
        (lambda: table.satisfies("PQD", given=1), "no direction"),
        (lambda: table.satisfies("SI", given="z"), "no variable 'z'"),
        (lambda: table.satisfies("SI", tol=-1), "tol must"),
        (lambda: sg.JointTable(np.ones((2, 2, 2))).satisfies("SI"), "needs two variables"),
        (lambda: table.is_less_concordant_than(sg.JointTable(np.eye(2))), "margin of 0"),
        (lambda: sg.JointTable([k, k + 1]).is_less_concordant_than(sg.JointTable([1, 1])), "margin of 0"),
    ]:
        with pytest.raises(sg.InvalidInputError, match=words):
            call()
