from pathlib import Path

import numpy as np
import pandas as pd
import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """The folder of real inputs, which belong to others and are kept outside the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real inputs are not beside this checkout")
    return SHARED_DATA


@pytest.fixture
def rng():
    return np.random.default_rng(2020)


@pytest.fixture
def crypto():
    path = Path(__file__).resolve().parents[1] / "examples" / "crypto.csv"
    return pd.read_csv(path, index_col=0)
