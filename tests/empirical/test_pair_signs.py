from itertools import combinations

import numpy as np
import pytest

import signature as sg


def test_signs_follow_the_definition():
    data = np.random.default_rng(0).integers(0, 4, (12, 3))
    assert sg.pair_signs(data).tolist() == [np.sign(a - b).tolist() for a, b in combinations(data, 2)]


def test_orthant_shares_are_the_estimated_weights():
    data = np.random.default_rng(1).random((20, 4))
    counts = np.bincount(sg.orthant_indices(sg.pair_signs(data), diagonal=True), minlength=8)
    np.testing.assert_allclose(counts / 190, sg.estimate(data).weights)


def test_a_tie_has_no_orthant():
    with pytest.raises(sg.InvalidInputError, match=r"signs\[0, 1\]"):
        sg.orthant_indices([[1, 0]])
