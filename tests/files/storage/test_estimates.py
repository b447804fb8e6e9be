"""An estimate of correlations is stored as the matrix that it is."""

import numpy as np
import pandas as pd
import pytest

import signature as sg


@pytest.mark.parametrize("measure", ["spearman", "pearson"])
def test_the_verdict_on_an_estimate_is_saved_with_its_matrix(measure, rng, tmp_path):
    data = pd.DataFrame(rng.normal(size=(50, 3)), columns=list("abc"))
    found = sg.estimate(data, measure=measure)
    assert isinstance(found, sg.CorrelationEstimate)
    sg.save(sg.check(found), tmp_path / "verdict.json")
    spec = sg.read_spec(tmp_path / "verdict.json")
    assert spec.measure == measure
    np.testing.assert_allclose(spec.lower, data.corr(measure), atol=1e-12)
