from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest

import signature as sg

CRYPTO = sg.Spec.from_tau({("B", "E"): 0.278, ("B", "L"): 0.333, ("E", "L"): 0.361, ("B", "X"): 0.196})


def extremes(model, goal):
    return [cp.Problem(sense(goal), model.constraints).solve("HIGHS") for sense in (cp.Minimize, cp.Maximize)]


def test_published_ranges():
    model = sg.model(CRYPTO)
    assert extremes(model, model.tau("X", "E")) == pytest.approx([-0.526, 0.918])
    assert extremes(model, model.kendall_matrix()[2, 3]) == pytest.approx([-0.471, 0.863])
    assert model.copula().tau("L", "X") == pytest.approx(0.863)


def test_ranges_and_larger_subsets():
    model = sg.model(sg.Spec.from_kappa(dict.fromkeys(combinations(range(4), 2), (0.6, 0.7))))
    assert extremes(model, model.kappa(0, 1, 2, 3)) == pytest.approx([0.2, 0.55])
    assert extremes(model, model.tau(0, 1, 2)) == pytest.approx([0.2, 0.4])


def test_only_a_solution_becomes_a_copula():
    model = sg.model(CRYPTO)
    with pytest.raises(sg.InvalidInputError, match="no value"):
        model.copula()
    model.weights.value = np.full(8, 1 / 8)
    with pytest.raises(sg.SolverError, match=r"\(E, L\)"):
        model.copula()
    model.weights.value = np.zeros(8)
    with pytest.raises(sg.SolverError, match="sum to 0"):
        model.copula()


def test_size_limit():
    with pytest.raises(sg.LimitError, match="14"):
        sg.model(np.eye(15))
