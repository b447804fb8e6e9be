"""Names that the examples in docstrings and in the manual take for granted."""

import numpy as np
import pandas as pd
import pytest

import signature as sg


@pytest.fixture(autouse=True)
def _names_in_examples(doctest_namespace):
    doctest_namespace.update(np=np, pd=pd, sg=sg)
