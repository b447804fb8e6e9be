import numpy as np
import pytest
import scs

import signature as sg
from tests import dense


def test_an_interrupt_that_scs_traps_is_raised_again(monkeypatch, rng):
    solve = scs.solve

    def interrupted(*arguments, **options):
        found = solve(*arguments, **options | {"max_iters": 5})
        found["info"]["status_val"] = scs.SIGINT
        return found

    monkeypatch.setattr(scs, "solve", interrupted)
    matrix = 0.3 * dense.random_matrix(40, 80, rng, blank=0.1) + 0.7 * np.eye(40)
    with pytest.raises(KeyboardInterrupt):
        sg.bounds(matrix, family="elliptical")
