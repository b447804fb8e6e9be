import pickle
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import signature as sg
from tests import dense


def assert_sound(verdict, d, known):
    """The evidence holds by the definitions, and not only by `verify`."""
    assert verdict.verify()
    if verdict:
        copula = verdict.copula.signature().copula if d <= 9 else verdict.copula
        kappas, (low, high) = dense.rows(d, known, copula.signs) @ copula.weights, dense.ends(known)
        assert np.all((kappas >= low - 1e-8) & (kappas <= high + 1e-8))
    else:
        assert dense.least_value(d, verdict.inequality) >= verdict.inequality.bound - 1e-9
        assert verdict.inequality.shortfall(verdict.spec) > 0


def test_a_positive_definite_matrix_can_be_unattainable():
    verdict = sg.check(dense.equicorrelated(3, -5 / 12))
    assert (verdict.status, verdict.copula, bool(verdict)) == ("unattainable", None, False)
    assert (verdict.inequality.terms, verdict.inequality.bound) == (dict.fromkeys(dense.pairs(3), 1), -1)


def test_the_boundary_is_attainable():
    copula = sg.check(dense.equicorrelated(3, -1 / 3)).copula
    assert copula.signature().weights == pytest.approx([0, 1 / 3, 1 / 3, 1 / 3], abs=1e-12)


def test_the_talks_matrix_is_attainable_between_its_two_vertices():
    taus = dict(zip(dense.pairs(4), (-0.19, -0.29, 0.49, -0.34, 0.30, -0.79), strict=True))
    weights = sg.check(sg.Spec.from_tau(taus)).copula.signature().weights
    first = np.array([0.04, 0.005, 0.36, 0, 0.0625, 0.2475, 0.2825, 0.0025])
    second = np.array([0.0425, 0.0025, 0.3575, 0.0025, 0.06, 0.25, 0.285, 0])
    assert weights == pytest.approx(first + weights[3] / 0.0025 * (second - first), abs=1e-9)


@pytest.mark.parametrize(("kappa", "expected"), [(1 / 3 - 1e-6, False), (1 / 3, True), (1, True)])
def test_equal_pairs_among_four_start_at_a_third(kappa, expected):
    assert bool(sg.check(sg.Spec.from_kappa(dict.fromkeys(dense.pairs(4), kappa)))) is expected


def test_a_no_reads_as_a_sentence_in_the_users_labels():
    spec = sg.Spec.from_tau({("fire", "flood"): (0.8, 0.9), ("fire", "hail"): 0.7, ("flood", "hail"): 0.3})
    assert sg.check(spec).reason == (
        "The entries for fire, flood and hail conflict. Given the others, tau(fire, flood) must lie between "
        "0 and 0.6; it is 0.8 to 0.9.\nEvery distribution has "
        "-tau(fire, flood) - tau(fire, hail) + tau(flood, hail) >= -1, but tau(fire, flood) >= 0.8, "
        "tau(fire, hail) = 0.7 and tau(flood, hail) = 0.3 make that at most -1.2, which misses by 0.2."
    )


@pytest.mark.parametrize("seed", range(30))
def test_either_side_of_a_face(seed):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(3, 10))
    subsets = dense.pairs(d) if seed % 2 else list(dense.random_known(d, rng))
    subsets = [subset for subset in subsets if len(subset) != 3]
    start, edge = dense.exit_point(d, subsets, rng.normal(size=len(subsets)))
    for step, expected in [(-1e-6, True), (0, True), (1e-6, False)]:
        values = edge + step * (edge - start) / np.abs(edge - start).max()
        if values.min() < -1e-12 or values.max() > 1 + 1e-12:
            continue
        known = dict(zip(subsets, values, strict=True))
        verdict = sg.check(sg.Spec.from_kappa(known, range(d)))
        assert bool(verdict) is expected
        assert_sound(verdict, d, known)


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_the_dense_programme(seed):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(3, 10))
    known = dense.random_known(d, rng)
    size = (0, 1e-6, 0.03)[seed % 3]
    known = {s: np.clip(np.add(v, size * rng.choice([-1, 1])), 0, 1) for s, v in known.items()}
    verdict = sg.check(sg.Spec.from_kappa(known, range(d)))
    assert bool(verdict) is dense.attainable(d, known)
    assert_sound(verdict, d, known)


@pytest.mark.parametrize("seed", range(8))
def test_no_conflict_has_fewer_variables(seed):
    rng = np.random.default_rng(seed)
    start, edge = dense.exit_point(7, dense.pairs(7), rng.normal(size=21) * 0.3 - 1)
    known = dict(zip(dense.pairs(7), edge + 0.02 * (edge - start), strict=True))
    size = len(sg.check(sg.Spec.from_kappa(known)).inequality.variables)
    for group in combinations(range(7), size - 1):
        part = {(a, b): known[group[a], group[b]] for a, b in dense.pairs(size - 1)}
        assert dense.attainable(size - 1, part)


def test_a_facet_that_is_not_hypermetric_comes_out_in_small_numbers():
    # The clique-web facet on seven variables: five on a ring, and two against them.
    ring = {tuple(sorted((k, (k + 1) % 5))) for k in range(5)}
    terms = {(i, j): -1 if i < 5 <= j else 1 for i, j in dense.pairs(7) if (i, j) not in ring}
    values = np.array([terms.get(pair, 0) for pair in dense.pairs(7)]) @ (
        2 * dense.rows(7, dense.pairs(7)) - 1
    )
    centre = dense.rows(7, dense.pairs(7))[:, values == values.min()].mean(axis=1)
    verdict = sg.check(
        sg.Spec.from_kappa(dict(zip(dense.pairs(7), 0.5 + 1.001 * (centre - 0.5), strict=True)))
    )
    assert (verdict.inequality.terms, verdict.inequality.bound) == (terms, values.min())


def test_a_long_cycle_is_found_and_verified():
    taus = {(k, k + 1): 0.99 for k in range(59)} | {(0, 59): 0.4}
    verdict = sg.check(sg.Spec.from_tau(taus))
    assert verdict.verify()
    assert len(verdict.inequality.terms) == 60
    assert verdict.inequality.shortfall(verdict.spec) == pytest.approx(0.01)
    assert sg.check(sg.Spec.from_tau(taus | {(0, 59): 0.41})).copula.tau(0, 59) == pytest.approx(0.41)


def test_an_odd_subset_must_match_its_pairs():
    pairs = dict.fromkeys(dense.pairs(3), 0.75)
    assert sg.check(sg.Spec.from_kappa(pairs | {(0, 1, 2): 0.625}))
    verdict = sg.check(sg.Spec.from_kappa(pairs | {(0, 1, 2): 0.6}))
    assert not verdict
    assert_sound(verdict, 3, {})


@pytest.mark.parametrize("d", [3, 4, 5, 6, 8])
def test_a_full_signature_with_a_negative_weight(d, rng):
    weights = rng.dirichlet(np.full(2 ** (d - 1), 50))
    assert sg.check(sg.Signature.from_even(sg.weights_to_even(weights))).verify()
    weights[0] += weights[3] + 1e-4
    weights[3] = -1e-4
    verdict = sg.check(sg.Signature.from_weights(weights))
    assert not verdict
    assert_sound(verdict, d, {})


def test_exact_signatures_are_accepted():
    assert not sg.check(sg.Signature.from_even([1] + [Fraction(7, 24)] * 3))
    assert sg.check(sg.Signature.from_even([1] + [Fraction(1, 3)] * 3)).verify()


@pytest.mark.parametrize("excess", np.geomspace(1e-11, 1e-7, 17))
def test_a_point_near_the_tolerance_is_still_decided(excess):
    matrix = dense.equicorrelated(5, -0.2)
    matrix[0, 1] = matrix[1, 0] = -0.2 - excess
    verdict = sg.check(matrix)
    assert verdict.verify()
    if not 0.9e-8 < excess < 1.1e-8:
        assert bool(verdict) is bool(excess / 10 < 1e-9)


def test_tol_widens_what_is_accepted():
    matrix = dense.equicorrelated(3, -0.34)
    assert (bool(sg.check(matrix, tol=0.006)), bool(sg.check(matrix, tol=0.007))) == (False, True)


@pytest.mark.parametrize(
    "matrix",
    [
        [[1]],
        [[1, -1], [-1, 1]],
        [[1.0000000000000002, 1.0000000000000002], [1, 1]],
        np.full((6, 6), np.nan),
        np.outer([1, -1, 1, 1], [1, -1, 1, 1]),
        np.eye(7),
    ],
)
def test_edge_cases_work_for_every_question(matrix):
    assert sg.check(matrix).status == "attainable"
    for result in sg.check(matrix), sg.bounds(matrix), sg.complete(matrix), sg.nearest(matrix):
        assert result.verify()
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert sg.nearest(matrix).distance == 0
    assert sg.bounds(matrix).sharp


def test_running_out_of_time_is_never_a_no(rng):
    verdict = sg.check(dense.random_matrix(14, 20, rng), time_limit=0)
    assert (verdict.status, verdict.verify(), verdict.distance[0]) == ("undecided", False, 0)
    with pytest.raises(sg.UndecidedError, match="time_limit"):
        bool(verdict)


def test_verify_rejects_false_evidence():
    yes, no = sg.check(dense.equicorrelated(3, 0.2)), sg.check(dense.equicorrelated(3, -0.5))
    assert not replace(yes, spec=no.spec).verify()
    assert not replace(no, spec=yes.spec).verify()
    assert not replace(no, inequality=sg.Inequality(no.inequality.terms, 0)).verify()


def test_the_same_input_gives_the_same_answer_and_is_left_alone(rng):
    frame = pd.DataFrame(dense.random_matrix(18, 40, rng, blank=0.2))
    before = frame.copy()
    first, second = sg.check(frame).copula, sg.check(frame).copula
    assert np.array_equal(first.weights, second.weights)
    assert frame.equals(before)


@pytest.mark.parametrize(
    "options", [{"tol": -1}, {"tol": 0}, {"tol": "small"}, {"time_limit": -1}, {"time_limit": np.nan}]
)
def test_bad_options_are_named(options):
    with pytest.raises(sg.InvalidInputError, match=next(iter(options))):
        sg.check(np.eye(2), **options)


def test_a_yes_says_whether_a_gaussian_copula_fits():
    assert "A Gaussian or t copula fits" in sg.check(np.full((3, 3), -0.3) + 1.3 * np.eye(3)).reason
    beyond = np.full((4, 4), -0.3) + 1.3 * np.eye(4)
    assert np.linalg.eigvalsh(np.sin(np.pi * beyond / 2))[0] < 0
    assert "No Gaussian or t copula fits" in sg.check(beyond).reason
