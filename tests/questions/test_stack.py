import numpy as np
import pytest

import signature as sg
from signature.extremal._facets import short_facets
from tests import dense


def quarters(n, d, rng):
    return np.array(
        [np.round(4 * dense.random_matrix(d, int(k), rng)) / 4 for k in rng.integers(2, 4 * d, n)]
    )


@pytest.mark.parametrize("d", [1, 2, 3, 4, 5, 6, 7, 9, 12])
def test_the_answers_are_those_of_a_dense_programme(d, rng):
    stack = quarters(60 if d < 9 else 6, d, rng) if d > 1 else np.ones((2, 1, 1))
    if d > 2:
        stack[0, 0, 1] = stack[0, 1, 0] = np.nan
    truths = [d == 1 or dense.attainable(d, dense.kappas_of(x)) for x in stack]
    assert sg.attainable(stack).tolist() == truths == [bool(sg.check(x)) for x in stack]


@pytest.mark.parametrize(("d", "count"), [(2, 2), (3, 4), (4, 16), (5, 56), (6, 368)])
def test_every_facet_is_listed(d, count):
    facets, points = short_facets(d), 2 * dense.rows(d, dense.pairs(d)) - 1
    assert len(np.unique(facets.coefficients, axis=0)) == count
    for slack in facets.coefficients @ points - facets.bounds[:, None]:
        assert slack.min() == 0
        assert np.linalg.matrix_rank(np.vstack([points, np.ones(len(slack))])[:, slack == 0]) == len(points)


def test_the_tolerance_is_that_of_check():
    stack = [dense.equicorrelated(3, -1 / 3 - miss) for miss in (0, 5e-10, 2e-9, 1e-4)]
    assert sg.attainable(stack).tolist() == [True, True, False, False]
    assert sg.attainable(stack, 1e-3).all()


@pytest.mark.parametrize(
    "setting",
    [{"measure": m} for m in ("pearson", "spearman", "tail")] + [{"measure": "binary", "probabilities": 0.2}],
    ids=str,
)
def test_other_measures_agree_with_check(setting, rng):
    stack = np.abs(quarters(25, 4, rng))
    assert sg.attainable(stack, **setting).tolist() == [bool(sg.check(x, **setting)) for x in stack]


def test_a_bad_matrix_is_named():
    with pytest.raises(sg.InvalidInputError, match=r"matrix 1 of the stack.*symmetric"):
        sg.attainable([np.eye(2), [[1, 0.1], [0.2, 1]]])
    with pytest.raises(sg.InvalidInputError, match="shape"):
        sg.attainable(np.eye(3))
    assert sg.attainable(np.zeros((0, 4, 4))).shape == (0,)
