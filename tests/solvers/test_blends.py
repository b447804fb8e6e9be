"""Floors from blended directions, against the exact projection and plain enumeration."""

from itertools import islice

import numpy as np
import pytest

import signature as sg
from benchmarks.cases import banded
from signature._base.budget import Budget
from signature.solvers.oracle._blends import Blends
from signature.solvers.semidefinite._relaxation import Relaxation
from signature.spec.certificates._objective import Objective
from tests import dense


def test_a_blend_raises_a_weak_floor_and_stays_below_the_distance():
    upper = np.triu(np.random.default_rng(0).choice([0, 0.25, 0.5, 0.75], (12, 12)), 1)
    repair = sg.nearest(upper + upper.T + np.eye(12))
    objective = Objective.plain(repair.spec._problem)
    relaxation, subsets = Relaxation(objective), objective.box.subsets
    weak = next(islice(relaxation.rounds(Budget()), 1))
    blends = Blends(objective, relaxation.support()[0], weak)
    supports = list(blends.supports(repair.matrix.to_numpy()[subsets.first, subsets.second], Budget()))
    assert weak < 0.99 * repair.distance < blends.floor <= repair.distance
    for direction, ceiling in supports:
        assert subsets.scores(dense.all_signs(12), direction).max() == pytest.approx(ceiling)


def test_a_banded_matrix_gets_a_floor_that_no_sum_of_squares_gave():
    matrix = banded(45, np.random.default_rng(1))
    repair = sg.nearest(matrix, gap=0.015, time_limit=None, work_limit=4_000_000)
    assert repair.lower_bound >= 0.985 * repair.distance
    assert repair.verify()
