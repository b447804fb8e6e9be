import numpy as np
import pytest

import signature as sg
from signature.empirical._ranks import ranked
from signature.empirical._short_columns import suits_short_columns


@pytest.mark.parametrize("n", [400, 1088, 1089, 2048])
@pytest.mark.parametrize("decimals", [2, 12])
def test_many_short_columns_have_the_taus_of_their_pairs(n, decimals, rng):
    data = np.round(rng.normal(size=(n, 67)) + rng.normal(size=(n, 1)), decimals)
    data[:, 66] = data[:, 0]
    assert suits_short_columns(ranked(data, "raise")[1])
    some = [0, 1, 31, 32, 65, 66]
    signs = np.sign(data[:, None, some] - data[:, some]).reshape(-1, len(some))
    net = signs.T @ signs
    np.fill_diagonal(tau_a := net / (n * (n - 1)), 1)
    assert sg.kendall_matrix(data).iloc[some, some].to_numpy() == pytest.approx(tau_a, abs=1e-14)
    tau_b = net / np.sqrt(np.outer(net.diagonal(), net.diagonal()))
    assert sg.kendall_matrix(data, "b").iloc[some, some].to_numpy() == pytest.approx(tau_b, abs=1e-14)
