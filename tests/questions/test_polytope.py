import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist

import signature as sg
from signature.extremal._facets import Facets, short_facets
from signature.questions import _polytope
from signature.solvers.enumeration import _double_description as _cdd
from signature.solvers.enumeration._standard_form import StandardForm
from tests import dense

CRYPTO = {("BTC", "ETH"): 0.278, ("BTC", "LTC"): 0.333, ("ETH", "LTC"): 0.361, ("BTC", "XRP"): 0.196}


def of(d, known):
    return sg.polytope(sg.Spec.from_kappa(known, labels=range(d)))


def assert_same_points(found, expected):
    distances = cdist(found, np.array(expected, dtype=float))
    assert len(found) == len(expected)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-8


def by_bases(d, known):
    """Every feasible point at which enough independent constraints are tight."""
    a, (low, high), n = dense.rows(d, known), dense.ends(known), 2 ** (d - 1)
    exact = low == high
    fixed, values = np.vstack([np.ones(n), a[exact]]), np.append(1, low[exact])
    sides = np.vstack([np.eye(n), a[~exact], -a[~exact]])
    floors = np.concatenate([np.zeros(n), low[~exact], -high[~exact]])
    found = []
    for tight in map(list, combinations(range(len(sides)), n - np.linalg.matrix_rank(fixed))):
        w, _, rank, _ = np.linalg.lstsq(np.vstack([fixed, sides[tight]]), np.append(values, floors[tight]))
        if rank == n and (sides @ w >= floors - 1e-11).all() and all(abs(w - v).max() > 1e-9 for v in found):
            found.append(w)
    return found


def taus(d, entries, weights):
    halves = np.array([2 ** (len(entry) - 1) for entry in entries])
    return (halves * (weights @ dense.rows(d, entries).T) - 1) / (halves - 1)


@pytest.mark.parametrize("seed", range(30))
def test_vertices_match_all_bases(seed):
    known = dense.random_known(4, np.random.default_rng(seed), ranges=0.2)
    p, expected = of(4, known), by_bases(4, known)
    assert_same_points(p.vertices, expected)
    assert p.dimension == np.linalg.matrix_rank(expected - expected[0], tol=1e-9)
    assert p.verify()


@pytest.mark.parametrize("noise", [0, 3e-13])
def test_nine_vertices_of_the_talk(noise):
    known = {pair: 2 / 3 + noise * k for k, pair in enumerate(dense.pairs(5))}
    p = of(5, known | {(0, 1, 2, 3): 0.4, (0, 1, 2, 4): 0.4})
    assert p.vertices.shape == (9, 16)
    assert p.entries == list(p.kappa_vertices) == [(0, 1, 3, 4), (0, 2, 3, 4), (1, 2, 3, 4)]
    assert np.allclose(p.kappa_vertices.agg(["min", "max"]), [[1 / 3], [7 / 15]])
    assert np.allclose(p.tau_vertices, (8 * p.kappa_vertices - 1) / 7)
    solid = p.project(p.entries)
    assert_same_points(solid.vertices, p.tau_vertices)
    assert all(solid.contains([(8 * kappa - 1) / 7] * 3) for kappa in (17 / 45, 4 / 9))


def test_two_vertices_of_the_talk():
    given = dict(zip(dense.pairs(4), [-0.19, -0.29, 0.49, -0.34, 0.30, -0.79], strict=True))
    assert sg.polytope(sg.Spec.from_tau(given)).vertices.tolist() == [
        [0.04, 0.005, 0.36, 0, 0.0625, 0.2475, 0.2825, 0.0025],
        [0.0425, 0.0025, 0.3575, 0.0025, 0.06, 0.25, 0.285, 0],
    ]


@pytest.mark.parametrize("kappa", [1 / 3, 0.4, 0.5, 0.7468166889, 1])
def test_equal_pairs_leave_a_segment_for_kappa_4(kappa):
    ends = of(4, dict.fromkeys(dense.pairs(4), kappa)).kappa_vertices[0, 1, 2, 3]
    assert (ends.min(), ends.max()) == pytest.approx((max(2 * kappa - 1, 0), (3 * kappa - 1) / 2))


def test_boundary_and_beyond():
    for tau in -1 / 3, -1 / 3 - 2e-10:
        assert_same_points(sg.polytope(dense.equicorrelated(3, tau)).vertices, [np.array([0, 1, 1, 1]) / 3])
    with pytest.raises(sg.UnattainableError) as caught:
        sg.polytope(dense.equicorrelated(3, -5 / 12))
    assert caught.value.inequality.verify()


def test_a_noisy_point_on_a_small_face_is_one_vertex():
    p = sg.polytope(dense.random_matrix(9, 3, np.random.default_rng(0)))
    assert (len(p.vertices), p.dimension, np.count_nonzero(p.vertices)) == (1, 0, 3)


def test_equal_pairs_of_six_variables():
    p = sg.polytope(dense.equicorrelated(6, 1 / 3))
    assert (p.vertices.shape, p.dimension) == ((12_264, 32), 16)


@pytest.mark.parametrize(("seed", "noise"), [(81, 1e-9), (157, 1e-10), (340, 1e-9)])
def test_values_a_hair_beyond_a_boundary(seed, noise):
    rng = np.random.default_rng(seed)
    known = dense.random_known(5, rng, ranges=0.15, atoms=int(rng.integers(1, 12)))
    noisy = {
        k: v if isinstance(v, tuple) else np.clip(v + noise * rng.normal(), 0, 1) for k, v in known.items()
    }
    vertices = of(5, noisy).vertices
    for cost in rng.normal(size=(5, 16)):
        assert (vertices @ cost).min() == pytest.approx(dense.solve(5, known, cost).fun, abs=1e-7)


def test_one_and_two_variables():
    assert sg.polytope(np.eye(1)).vertices.tolist() == [[1]]
    assert sg.polytope(np.eye(1)).tau_vertices.shape == (1, 0)
    assert of(2, {}).vertices.tolist() == [[0, 1], [1, 0]]
    assert of(2, {}).project([(0, 1)]).vertices.tolist() == [[-1], [1]]
    assert of(2, {(0, 1): (0.25, 0.5)}).vertices.tolist() == [[0.25, 0.75], [0.5, 0.5]]


def test_refusals_name_the_remedy(monkeypatch):
    with pytest.raises(sg.LimitError, match="project"):
        _ = sg.polytope(np.eye(20)).vertices
    with pytest.raises(sg.LimitError, match="time_limit"):
        _ = replace(sg.polytope(np.eye(5)), _time_limit=0).vertices
    monkeypatch.setattr(_cdd, "_MOST_RAYS", 100)
    with pytest.raises(sg.LimitError, match="project"):
        _ = sg.polytope(np.eye(6)).vertices
    with pytest.raises(sg.LimitError, match="check"):
        sg.cut_facets(7)


@pytest.mark.parametrize(("d", "count"), [(1, 0), (2, 2), (3, 4), (4, 16), (5, 56), (6, 368)])
def test_facets(d, count):
    facets = sg.cut_facets(d)
    assert len(set(map(str, facets))) == count
    assert all(dense.least_value(d, facet) == facet.bound for facet in facets)


def test_cdd_notices_a_lost_facet_or_vertex(monkeypatch):
    pytest.importorskip("cdd")
    monkeypatch.setattr(_polytope, "short_facets", lambda d: Facets(*(part[1:] for part in short_facets(d))))
    with pytest.raises(sg.SolverError, match="beyond the 15"):
        sg.cut_facets(4)
    whole = StandardForm.vertices
    monkeypatch.setattr(StandardForm, "vertices", lambda *given: whole(*given)[1:])
    with pytest.raises(sg.SolverError, match="not listed"):
        len(sg.polytope(sg.Spec.from_tau(CRYPTO)).vertices)


def test_nothing_needs_cdd(monkeypatch):
    monkeypatch.setitem(sys.modules, "cdd", None)
    assert (len(sg.cut_facets(6)), sg.polytope(sg.Spec.from_tau(CRYPTO)).verify()) == (368, True)


@pytest.mark.parametrize("seed", range(30))
def test_regions_match_the_dense_programme(seed):
    rng, d = np.random.default_rng(seed), 5 + seed % 2
    known = dense.random_known(d, rng)
    choices = [*dense.pairs(d), *combinations(range(d), 3), *combinations(range(d), 4)]
    entries = [choices[k] for k in rng.permutation(len(choices))[: 1 + seed % 3]]
    region = of(d, known).project(entries)
    assert region.sharp
    assert region.verify()
    for normal in [*rng.normal(size=(4, len(entries))), *region.inequalities[:4, :-1]]:
        cost = -taus(d, entries, np.eye(2 ** (d - 1))) @ normal
        best = taus(d, entries, dense.solve(d, known, cost).x)
        assert (region.vertices @ normal).max() == pytest.approx(best @ normal, abs=1e-8)
        assert region.contains(best)
        assert not region.contains(best + 1e-5 * normal / np.linalg.norm(normal))


def test_faces_enclose_the_hull_of_the_projected_vertices():
    p = of(5, dict(zip(dense.pairs(5)[:7], [0.6, 0.55, 0.7, 0.5, 0.65, 0.45, 0.6], strict=True)))
    region = p.project([(2, 3), (2, 4), (0, 1, 3, 4)])
    hull = ConvexHull(np.round(taus(5, region.entries, p.vertices), 13))
    fans = [[face[0], face[k], face[k + 1]] for face in region.faces for k in range(1, len(face) - 1)]
    assert np.linalg.det(region.vertices[fans]).sum() / 6 == pytest.approx(hull.volume)
    assert len(region.vertices) - sum(map(len, region.faces)) / 2 + len(region.faces) == 2
    assert len(region.inequalities) == len(region.faces)


def test_crypto_region():
    region = sg.polytope(sg.Spec.from_tau(CRYPTO)).project([("ETH", "XRP"), ("LTC", "XRP")])
    assert np.allclose(region.table.agg(["min", "max"]), [[-0.526, -0.471], [0.918, 0.863]])
    assert ConvexHull(region.vertices).volume == pytest.approx(
        np.linalg.det(np.stack([region.vertices, np.roll(region.vertices, -1, axis=0)], axis=1)).sum() / 2
    )
    assert region.copula(1).kendall_matrix().loc["ETH", "XRP"] == pytest.approx(region.vertices[1, 0])
    assert not region.contains([0.918, -0.471])


def test_flat_regions():
    p = of(4, {(0, 1): 1, (2, 3): 0.75})
    assert p.project([(0, 1), (2, 3)]).vertices.tolist() == [[1, 0.5]]
    segment, polygon = p.project([(0, 2), (1, 2), (2, 3)]), p.project([(0, 2), (1, 2), (0, 3)])
    assert segment.vertices.tolist() == [[-1, -1, 0.5], [1, 1, 0.5]]
    assert (segment.dimension, segment.faces, polygon.dimension, polygon.faces) == (1, [], 2, [(0, 1, 2, 3)])
    assert polygon.contains([0.2, 0.2, 0])
    assert not polygon.contains([0.2, 0.21, 0])


def test_twenty_variables():
    p = sg.polytope(sg.Spec.from_tau({(k, k + 1): 0.95 for k in range(19)}))
    region = p.project([(0, 10), (10, 19)])
    assert region.sharp
    assert np.allclose(region.vertices, [[0.5, 0.55], [1, 0.55], [1, 1], [0.5, 1]])


def test_a_region_cut_short_does_not_guess():
    region = of(3, {(0, 1): 1}).project([(0, 2), (1, 2)], time_limit=0)
    assert "Not proven complete" in repr(region)
    assert region.verify()
    with pytest.raises(sg.UndecidedError, match="time_limit"):
        region.contains([0.123, 0.123])


def test_verify_rejects_false_evidence():
    p = of(3, {(0, 1): 0.6})
    region = p.project([(0, 2), (1, 2)])
    found, wall = region._hull, region._hull.walls[0]
    assert not replace(region, _hull=replace(found, points=found.points * 1.01)).verify()
    lowered = replace(wall, limit=wall.limit - 0.01, ceiling=wall.ceiling - 0.02)
    assert not replace(region, _hull=replace(found, walls=[lowered])).verify()
    vars(p)["vertices"] = p.vertices.mean(axis=0, keepdims=True)
    assert not p.verify()


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([], "one to three"),
        (dense.pairs(4), "Use bounds"),
        ([(0, 1), (1, 0)], "repeat an entry"),
        ([(0, 9)], "no variable 9"),
        ((0, 1), "tuple of labels"),
    ],
)
def test_bad_entries(entries, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        of(4, {}).project(entries)


@pytest.mark.parametrize(("point", "message"), [([0, 0], r"tau for \(0, 1\)"), ([np.nan], "finite")])
def test_bad_points(point, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        of(2, {}).project([(0, 1)]).contains(point)


@pytest.mark.parametrize("seed", range(5))
def test_the_vertices_equal_those_of_cdd(seed):
    cdd = pytest.importorskip("cdd")

    known = dense.kappas_of(dense.random_matrix(5, 30, np.random.default_rng(seed), blank=0.1))
    equations = np.column_stack(
        [[-1, *np.negative(list(known.values()))], np.vstack([np.ones(16), dense.rows(5, known)])]
    )
    rows = np.vstack([equations, np.eye(17)[1:]]).tolist()
    matrix = cdd.matrix_from_array(rows, lin_set=range(len(equations)), rep_type=cdd.RepType.INEQUALITY)
    expected = np.array(cdd.copy_generators(cdd.polyhedron_from_matrix(matrix)).array)[:, 1:]
    found = sg.polytope(sg.Spec.from_kappa(known)).vertices
    assert len(found) == len(expected)
    assert np.abs(found[:, None] - expected).max(axis=2).min(axis=1).max() < 1e-9
