"""A repair is one sequence of work, which a limit only cuts off."""

from itertools import count, pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import signature as sg
from signature.solvers.repairs import _driver, _repairer
from tests import dense

LIMITS = [0, 3_000, 10_000, 30_000, 60_000, 120_000, 250_000]


def opinions(d, seed):
    upper = np.zeros((d, d))
    rng = np.random.default_rng(seed)
    upper[np.triu_indices(d, 1)] = rng.choice(
        [0, 0.25, 0.5, 0.75], d * (d - 1) // 2, p=[0.3, 0.35, 0.25, 0.1]
    )
    return upper + upper.T + np.eye(d)


@pytest.mark.parametrize(
    "options",
    [
        {"step": 0.05},
        {"objective": "absolute"},
        {"objective": "largest"},
        {"objective": "largest", "step": 0.1},
        {"objective": "fewest"},
        {"objective": "fewest", "family": "elliptical"},
        {"objective": "fewest", "step": 0.25, "measure": "tail"},
    ],
    ids=str,
)
def test_a_longer_limit_never_gives_a_worse_repair(options):
    repairs = [sg.nearest(opinions(8, 3), time_limit=None, work_limit=work, **options) for work in LIMITS]
    assert all(repair.verify() for repair in repairs)
    assert repairs[-1].distance < repairs[0].distance
    for shorter, longer in pairwise(repairs):
        assert longer.distance <= shorter.distance + 1e-8
        assert longer.lower_bound >= shorter.lower_bound - 1e-8


@pytest.mark.parametrize("step", [None, 0.05, 0.25])
@pytest.mark.parametrize(("d", "seed", "work"), [(8, 3, 100_000), (10, 2, 250_000), (12, 5, 600_000)])
def test_no_objective_changes_fewer_entries_than_fewest(d, seed, work, step):
    fewest, *others = (
        len(sg.nearest(opinions(d, seed), objective=x, step=step, time_limit=None, work_limit=work).changes)
        for x in ("fewest", "absolute", "squares", "largest")
    )
    assert 0 < fewest <= min(others)


@pytest.mark.parametrize("options", [{"step": 0.05}, {"objective": "fewest"}], ids=str)
@pytest.mark.parametrize("readings", [40, 700])
def test_the_work_of_a_stopped_repair_repeats_it(monkeypatch, options, readings):
    ticks = count()
    with monkeypatch.context() as patch:
        patch.setattr("signature._base.clock.time", SimpleNamespace(monotonic=lambda: next(ticks)))
        stopped = sg.nearest(opinions(12, 12), time_limit=readings, **options)
    again = sg.nearest(opinions(12, 12), time_limit=None, work_limit=stopped.work, **options)
    assert (stopped.timed_out, again.timed_out) == (True, True)
    assert (again.work, again.lower_bound) == (stopped.work, stopped.lower_bound)
    assert again.matrix.equals(stopped.matrix)


def test_a_search_on_a_grid_that_has_no_proof_ends_by_itself(monkeypatch):
    monkeypatch.setattr(_repairer, "_MOST_PATIENCE", 100_000)
    first, second = (
        sg.nearest(opinions(12, 12), step=0.05, time_limit=None, work_limit=x) for x in (None, 10**8)
    )
    assert (first.timed_out, first.optimal, first.verify()) == (False, False, True)
    assert (first.work, first.matrix.equals(second.matrix)) == (second.work, True)


@pytest.mark.parametrize(
    "setting", [{"measure": "tail"}, {"measure": "binary", "probabilities": 0.2}], ids=str
)
def test_a_repair_on_a_grid_is_valid_without_any_work(setting):
    repair = sg.nearest(opinions(20, 1), step=0.05, time_limit=None, work_limit=0, **setting)
    assert (repair.timed_out, repair.optimal, repair.verify()) == (True, False, True)


@pytest.mark.parametrize(
    "options", [{}, {"step": 0.25}, {"measure": "pearson"}, {"family": "elliptical"}], ids=str
)
def test_of_equal_changes_the_last_entry_is_made(options):
    repair = sg.nearest(dense.equicorrelated(3, -0.6), objective="fewest", time_limit=None, **options)
    assert repair.changes["entry"].tolist() == [(1, 2)]


@pytest.mark.parametrize("objective", ["absolute", "fewest"])
@pytest.mark.parametrize("seed", range(4))
def test_a_proven_repair_does_not_depend_on_the_strategy_that_found_it(monkeypatch, objective, seed):
    usual = sg.nearest(opinions(7, seed), objective=objective, time_limit=None)
    monkeypatch.setattr(_driver, "STRATEGIES", [x for x in _driver.STRATEGIES if x.method != "first cuts"])
    other = sg.nearest(opinions(7, seed), objective=objective, time_limit=None)
    assert (usual.optimal, other.optimal, len(usual.changes) > 0) == (True, True, True)
    assert other.matrix.to_numpy() == pytest.approx(usual.matrix.to_numpy(), abs=1e-7)
