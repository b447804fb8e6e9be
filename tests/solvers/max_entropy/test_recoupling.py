"""Ends that are attained by drawing a few signs anew, against one linear programme over all sign vectors."""

import numpy as np
import pytest

import signature as sg
from tests import dense


def opinions(d, seed, width):
    rng = np.random.default_rng(seed)
    truth = dense.random_matrix(d, 40 if seed % 2 else 300, rng)
    given = [pair for pair in dense.pairs(d) if rng.random() < 0.5]
    return {pair: (truth[pair] - (w := width * rng.integers(2)), truth[pair] + w) for pair in given}


@pytest.mark.parametrize("width", [0, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_the_ends_are_those_of_a_dense_programme(seed, width):
    taus = opinions(10, seed, width)
    found = sg.bounds(sg.Spec.from_tau(taus, range(10)))
    assert "recoupling" in found.method
    assert found.sharp
    assert found.verify()
    known = {pair: ((1 + low) / 2, (1 + high) / 2) for pair, (low, high) in taus.items()}
    for entry in found.entries[::4]:
        assert found.kappa(*entry) == pytest.approx(dense.kappa_range(10, known, entry), abs=1e-7)


def test_twenty_variables_half_blank_need_little_work():
    found = sg.bounds(sg.Spec.from_tau(opinions(20, 0, 0), range(20)), time_limit=None, work_limit=1_500_000)
    assert found.sharp
    assert found.verify()
