import cvxpy as cp
import pytest
import scs

from signature._base.budget import Budget
from signature.solvers.backends import _cvxpy


def test_an_interrupt_that_scs_traps_is_raised_again(monkeypatch):
    solve = scs.solve

    def interrupted(*arguments, **options):
        found = solve(*arguments, **options | {"max_iters": 5})
        found["info"]["status_val"] = scs.SIGINT
        return found

    monkeypatch.setattr(scs, "solve", interrupted)
    matrix = cp.Variable((40, 40), PSD=True)
    with pytest.raises(KeyboardInterrupt):
        _cvxpy.solve(cp.Maximize(matrix[0, 1]), [cp.diag(matrix) == 1], 40, Budget())
