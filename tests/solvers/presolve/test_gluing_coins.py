"""Mixtures of coins for independent groups, glued without listing their sign vectors."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import signature as sg
from signature._base.budget import Budget
from signature.solvers.drivers._check import decide
from signature.solvers.presolve._splitting import Zeros
from signature.solvers.product_mixture._components import Components
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Atoms, matrix_of
from tests import dense


@pytest.mark.parametrize(("sizes", "flips"), [((1, 4, 1, 1), 1), ((3, 1, 4), 2), ((1, 2, 3, 1, 2), 4)])
def test_the_groups_keep_their_matrices_and_single_variables_add_no_rows(sizes, flips, rng):
    coins = [Components(rng.uniform(-1, 1, (5, d)), np.full(5, 0.2)) for d in sizes]
    matrix = block_diag(*(own.kendall() for own in coins))
    zeros = Zeros.of(Objective.held(sg.Spec.from_matrix(matrix)._problem))
    glued = zeros.witness(
        [x.witness if d > 1 else Atoms.comonotone(1) for x, d in zip(coins, sizes, strict=True)]
    )
    assert matrix_of(glued) == pytest.approx(matrix)
    assert len(Components.of(glued).weights) == 5 * flips


@pytest.mark.parametrize("shrinkage", [0.3, 0.97])
def test_a_large_group_beside_others_is_decided(shrinkage, rng):
    inner = shrinkage * dense.random_matrix(30, 60, rng) + (1 - shrinkage) * np.eye(30)
    matrix = block_diag(inner, 1, dense.equicorrelated(3, -1 / 3))
    witness = decide(sg.Spec.from_matrix(matrix)._problem, 1e-9, Budget(), "any").evidence
    assert matrix_of(witness) == pytest.approx(matrix, abs=1e-9)
