import numpy as np
import pytest

from signature._base.budget import Budget
from signature.extremal._subsets import Subsets
from signature.extremal.exact._branch_and_bound import climb
from signature.extremal.exact._minimum import exact_minimum
from signature.solvers.oracle._oracle import Oracle, _gray_code
from tests import dense


@pytest.mark.parametrize("seed", range(40))
def test_branching_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    d, size = int(rng.integers(2, 14)), (1, 3, 1000, 2**40)[seed % 4]
    upper = np.triu(rng.integers(-size, size + 1, (d, d)) * (rng.random((d, d)) < rng.random()), 1)
    signs = dense.all_signs(d)
    scores = ((signs @ upper) * signs).sum(axis=1)
    *_, (found, best) = climb((upper + upper.T).astype(float), int(scores.max()) - 1)
    assert best == scores.max() == found[-1].astype(int) @ upper @ found[-1]


@pytest.mark.parametrize("d", [8, 9, 16, 17, 23, 24, 25])
def test_a_poor_start_and_full_blocks_lose_no_vector(d, monkeypatch):
    monkeypatch.setattr("signature.extremal.exact._branch_and_bound._BLOCK", 6)
    monkeypatch.setattr("signature.extremal.exact._branch_and_bound.NODES_IN_A_TURN", 500)
    subsets = Subsets(d, dense.pairs(d))
    for seed in range(5):
        direction = np.random.default_rng(seed).integers(-50, 51, len(subsets)).astype(float)
        turns = list(climb(subsets.couplings(direction), -(10**5)))
        best = max(block.max() for block in subsets.table_blocks(direction))
        found = np.vstack([signs for signs, _ in turns])
        assert turns[-1][1] == best == subsets.scores(found, direction).max()


def test_branching_equals_the_gray_code(rng):
    subsets = Subsets(31, dense.pairs(31))
    direction = rng.integers(-9, 10, len(subsets)).astype(float)
    best = max(score for _, score, _ in _gray_code(subsets.couplings(direction)))
    assert Oracle(subsets).maximise(direction, Budget())[1] == best
    assert exact_minimum(subsets, [-int(c) for c in direction]) == -best


def test_a_minimum_known_by_construction_past_enumeration(rng):
    # Two frustrated groups that do not interact, disguised by flips: the minima add up.
    blocks = [Subsets(25, dense.pairs(25))] * 2
    parts = [rng.integers(-9, 10, 300).tolist() for _ in blocks]
    whole = Subsets(50, dense.pairs(25) + [(i + 25, j + 25) for i, j in dense.pairs(25)])
    flips = rng.choice([1, -1], 50)
    coefficients = (np.concatenate(parts) * flips[whole.first] * flips[whole.second]).tolist()
    assert exact_minimum(whole, coefficients) == sum(map(exact_minimum, blocks, parts))


def test_many_ties_fall_back_on_enumeration():
    subsets = Subsets(27, dense.pairs(27))
    assert Oracle(subsets).maximise(-np.ones(len(subsets)), Budget())[1] == 13
