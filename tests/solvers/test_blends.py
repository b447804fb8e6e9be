"""Floors from blended directions, against the exact projection and plain enumeration."""

from itertools import islice

import numpy as np
import pytest

import signature as sg
from benchmarks.cases import banded
from signature._base.budget import Budget
from signature.extremal._subsets import Subsets
from signature.extremal.exact._branch_and_bound import NODES_IN_A_TURN, climb
from signature.solvers.oracle._blends import Blends
from signature.solvers.oracle._oracle import WORK_OF_A_TURN
from signature.solvers.semidefinite._relaxation import Relaxation
from signature.spec._box import Box
from signature.spec.certificates._objective import Objective
from tests import dense


def test_a_blend_raises_a_weak_floor_and_stays_below_the_distance():
    upper = np.triu(np.random.default_rng(0).choice([0, 0.25, 0.5, 0.75], (12, 12)), 1)
    repair = sg.nearest(upper + upper.T + np.eye(12))
    objective = Objective.plain(repair.spec._problem)
    relaxation, subsets = Relaxation(objective), objective.box.subsets
    weak = next(islice(relaxation.rounds(Budget()), 1))
    blends = Blends(objective, relaxation.support()[0], weak)
    repaired = repair.matrix.to_numpy()[subsets.first, subsets.second]
    direction, ceiling = blends.support(repaired, True, Budget())
    assert weak < 0.99 * repair.distance < blends.floor <= repair.distance + 1e-9
    assert subsets.scores(dense.all_signs(12), direction).max() == pytest.approx(ceiling)


def test_a_sample_of_the_tree_foretells_the_work_of_a_proof(monkeypatch):
    monkeypatch.setattr("signature.extremal.exact._branch_and_bound.NODES_IN_A_TURN", NODES_IN_A_TURN // 64)
    subsets, rng = Subsets(84, dense.pairs(84)), np.random.default_rng(0)
    direction, zeros = rng.normal(size=len(subsets)), np.zeros(len(subsets))
    blends, budget = Blends(Objective.plain(Box(subsets, zeros, zeros)), direction, 0.0), Budget()
    blend = blends._blends(-direction, Budget())[-1]
    turns = sum(1 for _ in climb(subsets.couplings(np.rint(1e6 * blend.direction)), int(1e6 * blend.score)))
    assert blends._work_of_a_proof(blend, budget) / WORK_OF_A_TURN * 64 == pytest.approx(turns, rel=0.3)
    assert turns > 5


def test_a_banded_matrix_gets_a_floor_that_no_sum_of_squares_gave():
    matrix = banded(45, np.random.default_rng(1))
    repair = sg.nearest(matrix, gap=0.015, time_limit=None, work_limit=4_000_000)
    assert repair.lower_bound >= 0.985 * repair.distance
    assert repair.verify()
