import numpy as np
import pytest

import signature as sg
from tests.files import variants

pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")


@pytest.mark.parametrize("kind", variants.LABELS)
@pytest.mark.parametrize("form", [variants.matrix, variants.long_form])
def test_taus_in_any_mix_of_forms(form, kind, rng, tmp_path):
    for d in rng.integers(3 if kind in ("from zero", "regions") else 2, 5, 20):
        labels, taus = variants.LABELS[kind][:d], variants.taus(rng, d)
        text = variants.saved(rng, form(rng, labels, taus), tmp_path / "taus")
        found = sg.read_spec(tmp_path / "taus").lower
        assert set(found) == set(labels), text
        assert np.array_equal(found.loc[labels, labels], taus), text


@pytest.mark.parametrize("kind", ["words", "dates", "bands", "regions"])
def test_data_in_any_mix_of_forms(kind, rng, tmp_path):
    for d in rng.integers(2, 5, 25):
        labels, values = variants.LABELS[kind][:d], rng.integers(-20, 40, (6, d)) / 4
        values[rng.random(6) < 0.4, rng.integers(d)] = np.nan
        text = variants.saved(rng, variants.data(rng, labels, values), tmp_path / "data")
        found = sg.read_data(tmp_path / "data")
        assert list(found) == labels, text
        assert np.array_equal(found, values, equal_nan=True), text
