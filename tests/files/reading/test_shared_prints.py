"""The shared files in the shapes that other programs print."""

import numpy as np
import pytest

import signature as sg

pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")


@pytest.mark.parametrize(
    ("name", "measure"),
    [
        ("stata_correlate.log", "pearson"),
        ("stata_pwcorr_sig.txt", "pearson"),
        ("r_wrapped.txt", "kendall"),
        ("pandas_print.txt", "kendall"),
        ("numpy_print.txt", "kendall"),
        ("table.tex", "kendall"),
        ("spss.csv", "kendall"),
        ("sas_outp.csv", "pearson"),
        ("long_with_p.csv", "spearman"),
        ("pandas_columns.json", "kendall"),
    ],
)
def test_each_holds_the_same_matrix(shared, name, measure):
    spec = sg.read_spec(shared / "printed" / name)
    assert spec.measure == measure
    assert spec.lower.to_numpy()[np.triu_indices(3, 1)].tolist() == [0.3, 0.1, -0.2]
