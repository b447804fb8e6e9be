import numpy as np
import pandas as pd
import pytest

import signature as sg
from signature.empirical._ranks import ranked
from signature.empirical._short_columns import suits_short_columns


@pytest.mark.parametrize("n", [400, 1088, 1089, 2048])
@pytest.mark.parametrize("decimals", [2, 12])
@pytest.mark.parametrize("by_bits", [False, True])
def test_many_short_columns_have_the_taus_of_their_pairs(n, decimals, by_bits, rng, monkeypatch):
    monkeypatch.setattr("signature.empirical._wide_kernel.counts_vectors", lambda: by_bits)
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


@pytest.mark.parametrize("n", [400, 415, 416, 417, 418, 447, 448, 449, 450])
def test_each_pair_of_rows_in_the_circle_gets_one_bit(n, rng, monkeypatch):
    monkeypatch.setattr("signature.empirical._wide_kernel.counts_vectors", lambda: True)
    data = rng.normal(size=(n, 301))
    data[:, 300] = -data[:, 0]
    found = sg.kendall_matrix(data).to_numpy()
    assert found[0, 300] == -1
    signs = np.sign(data[:, None, ::23] - data[:, ::23]).reshape(n * n, -1)
    assert found[::23, ::23] == pytest.approx(signs.T @ signs / (n * (n - 1)), abs=1e-14)


@pytest.mark.parametrize("n", [1023, 1024, 1025, 16_384, 70_001])
def test_long_columns_with_and_without_ties_or_gaps_have_scipys_taus(n, rng):
    data = rng.normal(size=(n, 5)) + rng.normal(size=(n, 1))
    data[7, 1], data[3, 3] = data[8, 1], np.nan
    expected = pd.DataFrame(data).corr("kendall").to_numpy()
    assert sg.kendall_matrix(data, "b", "pairwise").to_numpy() == pytest.approx(expected, abs=1e-13)
