import numpy as np
import pandas as pd
import pytest

import signature as sg
from tests.copulas.test_gaussian_mixture import TALK

MILD = np.array([[1, 0.3, -0.1, 0.2], [0.3, 1, 0.1, 0.25], [-0.1, 0.1, 1, 0], [0.2, 0.25, 0, 1]])


@pytest.mark.parametrize(
    ("matrix", "measure", "tied"),
    [
        (TALK, "kendall", False),
        *((MILD, m, tied) for m in ("kendall", "spearman", "pearson") for tied in (False, True)),
    ],
)
def test_the_sample_meets_the_matrix_and_keeps_its_values(matrix, measure, tied, rng):
    samples = pd.DataFrame(rng.lognormal(0, 0.7, (10_000, 4)), index=range(5, 10_005))
    if tied:
        samples[1], samples[2] = rng.poisson(2, 10_000), samples[2] * (rng.random(10_000) < 0.5)
    arranged = sg.reorder(samples, matrix, rng=1, measure=measure)
    miss = np.abs(arranged.corr(measure).to_numpy() - matrix).max()
    assert miss == pytest.approx(arranged.attrs["miss"], abs=1e-12)
    assert miss < 1e-4 < arranged.attrs["iman_conover_miss"]
    assert arranged.index.equals(samples.index)
    assert arranged.dtypes.equals(samples.dtypes)
    assert (np.sort(arranged, axis=0) == np.sort(samples, axis=0)).all()


def test_columns_are_matched_by_label_and_blanks_are_left_open(rng):
    samples = {name: rng.normal(size=500) for name in "cab"}
    arranged = sg.reorder(samples, sg.Spec.from_tau({("a", "b"): 0.6, ("b", "c"): (-0.4, -0.3)}), rng=1)
    taus = arranged.corr("kendall")
    assert list(arranged) == list("cab")
    assert taus.loc["a", "b"] == pytest.approx(0.6, abs=1e-3)
    assert -0.401 < taus.loc["b", "c"] < -0.299


@pytest.mark.parametrize(
    ("samples", "message"),
    [(np.ones((5, 3)), "3 columns"), ([[1, 2]], "two"), ([[1, 2], [np.nan, 3]], "missing")],
)
def test_a_bad_sample_is_refused(samples, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.reorder(samples, np.eye(2))
