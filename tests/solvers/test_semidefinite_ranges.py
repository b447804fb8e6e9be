"""The batch of interior-point methods, against a general solver."""

import cvxpy as cp
import numpy as np
import pytest

import signature as sg


@pytest.mark.parametrize("seed", range(8))
def test_the_ends_are_those_of_a_general_solver(seed):
    rng, d = np.random.default_rng(seed), 4 + seed % 4
    truth = np.corrcoef(rng.normal(size=(d, d + 2)))
    known = {
        (i, j): (max(truth[i, j] - 0.1, -1), truth[i, j]) if rng.random() < 0.3 else truth[i, j]
        for i in range(d)
        for j in range(i + 1, d)
        if rng.random() < 0.6
    }
    found = sg.bounds(spec := sg.Spec.from_tau(known, range(d), measure="pearson"))
    assert found.sharp
    assert found.verify()
    matrix = cp.Variable((d, d), PSD=True)
    within = [matrix >= spec.lower.fillna(-1).to_numpy(), matrix <= spec.upper.fillna(1).to_numpy()]
    for entry in found.entries[:4]:
        ends = [
            cp.Problem(goal(matrix[entry]), within).solve(cp.CLARABEL) for goal in (cp.Minimize, cp.Maximize)
        ]
        assert found.range(*entry) == pytest.approx(ends, abs=1e-5)


def test_a_box_with_no_definite_matrix_still_gets_its_ends():
    spec = sg.Spec.from_tau({(0, 1): 1, (1, 2): 0.6, (2, 3): 0}, measure="pearson")
    assert sg.bounds(spec).range(0, 3) == pytest.approx((-0.8, 0.8), abs=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_spearman_ends_past_nine_variables_are_attained_within_a_thousandth(seed):
    rng, d = np.random.default_rng(seed), 12
    truth = sg.convert(np.corrcoef(rng.normal(size=(d, 2 * d))), "pearson", "spearman")
    known = {(i, j): truth[i, j] for i in range(d) for j in range(i + 1, d) if rng.random() < 0.5}
    found = sg.bounds(sg.Spec.from_tau(known, range(d), measure="spearman"))
    assert found.absolute_gap <= 0.001
    assert found.verify()
    entry = found.entries[0]
    drawn = np.asarray(found.copula(*entry, end="upper").sample(200_000, rng=0))
    assert np.corrcoef(drawn.T)[entry] == pytest.approx(found.range(*entry)[1], abs=0.01)
