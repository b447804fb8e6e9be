"""The floor on the number of changes, against a dense integer programme over all sign vectors."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import signature as sg
from signature._base.budget import Budget
from signature.solvers.repairs._covering import Covering
from signature.solvers.repairs._refutation import Refuter
from signature.solvers.repairs._walks import Walks
from signature.spec.certificates._branching import Node, Programme
from signature.spec.certificates._norms import FEWEST
from tests import dense
from tests.solvers.repairs.test_large_repairs import candidates_for


def floor_of(candidates):
    choices, covering = candidates.choices, Covering(candidates, Walks(candidates))
    covered = covering.tightened(choices.least, choices.most, lambda _: False, Budget(), thorough=True)
    assert all(row.halfspace.holds() for row in covered.leaf.rows)
    return Programme(choices, FEWEST).floor(Node(covered.leaf))


def quarters(d, seed):
    upper = np.triu(np.random.default_rng(seed).integers(-3, 4, (d, d)) / 4, 1)
    return upper + upper.T + np.eye(d)


@pytest.mark.parametrize(("size", "tau"), [(3, -0.5), (5, -0.21)])
@pytest.mark.parametrize(("scales", "least"), [(1.0, 10), (2.5, 25)])
def test_the_floor_counts_separate_conflicts(size, tau, scales, least):
    matrix = block_diag(*[dense.equicorrelated(size, tau)] * 10)
    assert floor_of(candidates_for(matrix, "fewest", scales=scales)) == least


@pytest.mark.parametrize("step", [None, 0.25])
@pytest.mark.parametrize("seed", range(5))
def test_walks_and_refutations_do_not_change_a_proven_repair(monkeypatch, seed, step):
    usual = sg.nearest(quarters(6, seed), objective="fewest", step=step, time_limit=None)
    monkeypatch.setattr(Walks, "apply", lambda *_: True)
    other = sg.nearest(quarters(6, seed), objective="fewest", step=step, time_limit=None)
    assert (usual.optimal, other.optimal, other.verify()) == (True, True, True)
    assert (other.distance, other.total_change) == pytest.approx((usual.distance, usual.total_change))
    assert 0 < floor_of(candidates_for(quarters(6, seed), "fewest")) <= usual.distance


def test_a_refutation_is_a_conflict_among_the_other_entries():
    # Raising (0, 1) to 0.5 ends its conflict with variable 2, but variable 3 allows no more than 0.
    matrix = [[1, 0, 0.75, 0.5], [0, 1, 0.75, -0.5], [0.75, 0.75, 1, None], [0.5, -0.5, None, 1]]
    candidates = candidates_for(matrix, "fewest")
    subsets, moves = candidates.choices.subsets, np.zeros((2, 5), bool)
    moves[0, subsets.rows[0, 1]] = True
    cover = Refuter(candidates.choices, Walks(candidates)).cover_against(moves, Budget())
    assert cover.halfspace.holds()
    assert {subsets.members[row] for row in cover.places} == {(0, 2), (1, 2), (0, 3), (1, 3)}


def test_moves_that_are_enough_are_not_refuted():
    candidates = candidates_for(dense.equicorrelated(3, -0.5), "fewest")
    moves = np.array([[True, False, False], [False] * 3])
    assert Refuter(candidates.choices, Walks(candidates)).cover_against(moves, Budget()) is None
