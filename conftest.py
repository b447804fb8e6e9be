"""Names that the examples in docstrings and in the manual take for granted."""

import numpy as np
import pandas as pd
import pytest

import signature as sg


@pytest.fixture(autouse=True, scope="session")
def _names_in_examples(doctest_namespace, tmp_path_factory):
    doctest_namespace.update(np=np, pd=pd, sg=sg, folder=tmp_path_factory.mktemp("examples"))
