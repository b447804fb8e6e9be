"""The product mixture's searches, against programmes over all sign vectors. No test depends on the budget."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog, nnls

from signature._base.budget import Budget
from signature.solvers.presolve._splitting import Zeros
from signature.solvers.product_mixture._components import Components
from signature.solvers.product_mixture._fitting import approach, brought_into, pulled_into, swarm_for
from signature.solvers.product_mixture._sparse import fewest_changes, least_total
from signature.solvers.product_mixture._swarm import SETTLING
from signature.spec._spec import as_spec
from signature.spec.certificates._objective import Objective
from tests import dense

D = 9
TAUS = 2 * dense.rows(D, dense.pairs(D)) - 1


def conflicting(seed):
    upper = np.triu(np.random.default_rng(seed).integers(-3, 4, (D, D)) / 4, 1)
    return Objective.plain(as_spec(upper + upper.T + np.eye(D))._problem)


def least_squares(objective):
    scales = np.append(np.where(objective.hard, 1e4, objective.scales), 1e4)
    columns, target = np.vstack([TAUS, np.ones(TAUS.shape[1])]), np.append(objective.box.low, 1)
    return objective.distance(TAUS @ nnls(columns * scales[:, None], target * scales, maxiter=10**5)[0])


def taus_of(components):
    """Averaged over every outcome of the coins, without the formula that the search uses."""
    signs = np.vstack([dense.all_signs(D), -dense.all_signs(D)])
    chances = components.weights @ ((1 + components.biases[:, None] * signs) / 2).prod(axis=2)
    return np.hstack([TAUS, TAUS]) @ chances


@pytest.mark.parametrize("seed", range(4))
def test_it_comes_close_to_the_least_weighted_squares(seed):
    objective = conflicting(seed)
    objective = replace(objective, scales=np.random.default_rng(seed).choice([0.5, 1, 2], len(TAUS)))
    *_, (found, means) = islice(approach(objective, swarm_for(objective), Budget(), lambda: seed > 1), 60)
    assert means == pytest.approx(taus_of(found))
    assert 1 - 1e-6 < objective.distance(means) / least_squares(objective) < 1.001


@pytest.mark.parametrize("seed", range(4))
def test_hard_rows_are_met_at_little_cost(seed):
    objective = replace(conflicting(seed), hard=np.arange(len(TAUS)) < D - 1)
    swarm = swarm_for(objective)
    list(islice(approach(objective, swarm, Budget(), lambda: False), 60))
    before = swarm.components.kendall()
    taus = taus_of(pulled_into(objective.hard_box, swarm, 1e-11, Budget()))
    assert objective.hard_miss(taus) < 2e-11
    assert objective.distance(taus) < 1.005 * least_squares(objective)
    assert np.array_equal(before, swarm.components.kendall())


@pytest.mark.parametrize("seed", range(3))
def test_it_comes_close_to_the_least_total_change(seed):
    objective, count = replace(conflicting(seed), norm="absolute"), len(TAUS)
    rows = np.block([[TAUS, np.eye(count), -np.eye(count)], [np.ones(TAUS.shape[1]), np.zeros(2 * count)]])
    costs = np.append(np.zeros(TAUS.shape[1]), np.ones(2 * count))
    least = linprog(costs, A_eq=rows, b_eq=np.append(objective.box.low, 1)).fun
    totals = [
        objective.distance(taus_of(x))
        for x in islice(filter(None, least_total(objective, 1e-11, Budget())), 2)
    ]
    assert least - 1e-9 < min(totals) < 1.01 * least


def test_planted_errors_are_found_and_the_rest_stands(rng):
    matrix = 0.5 + 0.5 * dense.random_matrix(D, 200, rng)
    matrix[[0, 1, 4, 7], [1, 0, 7, 4]] = -0.8
    objective = replace(Objective.plain(as_spec(matrix)._problem), norm="fewest")
    *_, found = filter(None, fewest_changes(objective, 1e-11, Budget()))
    changed = np.abs(taus_of(found) - objective.box.low) > 1e-10
    assert [pair for pair, moved in zip(dense.pairs(D), changed, strict=True) if moved] == [(0, 1), (4, 7)]


def test_a_point_in_a_face_is_met(rng):
    signs = dense.all_signs(D)
    tight = (np.abs(signs[:, :5].sum(axis=1)) == 1) & (signs[:, 5] == signs[:, 6])
    matrix = signs[tight].T @ (signs[tight] * rng.dirichlet(np.ones(tight.sum()))[:, None])
    box = as_spec(np.clip(matrix, -1, 1))._problem
    swarm = swarm_for(Objective.held(box))
    assert brought_into(box, swarm, 1e-10, Budget()) <= 1e-10
    assert box.miss(taus_of(swarm.components)) < 2e-10


def test_a_swarm_without_room_goes_on(monkeypatch):
    for module in "_swarm", "_fitting":
        monkeypatch.setattr(f"signature.solvers.product_mixture.{module}.MOST_CELLS", 5 * D)
    objective = conflicting(0)
    *_, (found, means) = islice(approach(objective, swarm_for(objective), Budget(), lambda: False), 20)
    assert len(found.weights) <= 5
    assert least_squares(objective) < objective.distance(means) < np.linalg.norm(objective.box.low - 1)


def test_mixtures_of_coins_are_glued_across_zeros(rng):
    parts = [Components(rng.uniform(-1, 1, (7, size)), rng.dirichlet(np.ones(7))) for size in (4, 3, 2)]
    matrix = np.zeros((D, D))
    for part, start, stop in zip(parts, (0, 4, 7), (4, 7, 9), strict=True):
        matrix[start:stop, start:stop] = part.kendall()
    box = as_spec(matrix)._problem
    glued = Zeros.of(Objective.held(box)).witness([part.witness for part in parts]).copula
    assert box.miss(taus_of(Components(glued._biases, glued._weights))) < 1e-14


def test_a_mixture_on_a_face_keeps_its_means_when_it_is_listed():
    box = as_spec(dense.random_matrix(12, 24, np.random.default_rng(3)))._problem
    brought_into(box, swarm := swarm_for(Objective.held(box)), 1e-10, Budget(2e5), SETTLING)
    fit = swarm.components
    assert np.abs(fit.listed(box.subsets).means(box.subsets) - fit.means(box.subsets)).max() < 1e-13
