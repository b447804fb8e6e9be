import matplotlib
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import signature as sg

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def clash():
    taus = {("a", "b"): 0.7, ("b", "c"): 0.6, ("a", "c"): 0.0, ("a", "d"): (0.1, 0.3), ("b", "d"): 0.2}
    return sg.Spec.from_tau(taus)
