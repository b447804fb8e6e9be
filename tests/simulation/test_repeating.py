"""A seed and an amount of work fix every simulation. The clock only decides where a search is cut off."""

from itertools import count, cycle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import signature as sg

pytestmark = pytest.mark.filterwarnings("ignore::signature.ModelWarning")
TALK = [[1, -0.19, -0.29, 0.49], [-0.19, 1, -0.34, 0.30], [-0.29, -0.34, 1, -0.79], [0.49, 0.30, -0.79, 1]]
OPEN = [[1, 0.5, None, 0.1], [0.5, 1, 0.25, None], [None, 0.25, 1, 0.3], [0.1, None, 0.3, 1]]
LOSSES = stats.lognorm(0.5)
SAMPLE = np.random.default_rng(0).lognormal(size=(2000, 4))


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    from signature.risk.extremes import _annealing

    monkeypatch.setattr(_annealing, "_SIGNS", _annealing._SIGNS._replace(most_rows=1600, swaps=3e5))
    monkeypatch.setattr("signature.solvers.gaussian_mixture._fitting._MOST_STEPS", 40)


def of_frame(frame):
    return SimpleNamespace(**frame.attrs, figures=frame.to_numpy().tolist(), text=frame.attrs["summary"])


def of_result(result, figures):
    own = {name: getattr(result, name) for name in ("work", "timed_out", "seed")}
    return SimpleNamespace(**own, figures=figures(result), text=repr(result))


CALLS = {
    "scenarios": lambda rng=1, **limits: of_frame(
        sg.scenarios(TALK, 5, LOSSES, "mixture", rng=rng, **limits)
    ),
    "reorder": lambda rng=1, **limits: of_frame(sg.reorder(SAMPLE, np.eye(4), rng, **limits)),
    "aggregate": lambda rng=1, **limits: of_result(
        sg.risk.aggregate(OPEN, LOSSES, 0.9, n=1000, rng=rng, **limits), lambda x: x.table.to_json()
    ),
    "bounds": lambda rng=1, **limits: of_result(
        sg.risk.aggregate_bounds(TALK, LOSSES, 0.9, "es", rng=rng, **limits), lambda x: (x.lower, x.upper)
    ),
    "capital": lambda **limits: of_result(
        sg.risk.capital(OPEN, [1, 2, 3, 4], **limits), lambda x: (x.lower, x.upper, x.proven)
    ),
}


def set_clock(monkeypatch, ticks):
    """Each reading of the clock takes the next of these times."""
    now, ticks = SimpleNamespace(seconds=0.0), cycle(ticks)

    def monotonic():
        now.seconds += next(ticks)
        return now.seconds

    monkeypatch.setattr("signature._base.clock.time", SimpleNamespace(monotonic=monotonic))


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_finished_result_is_the_same_under_any_clock_and_on_one_core(call, monkeypatch):
    set_clock(monkeypatch, [0])
    finished = call(time_limit=100)
    assert (finished.timed_out, finished.work > 0, "work_limit" in finished.text) == (False, True, False)
    set_clock(monkeypatch, [1e-3, 50, 0, 3])
    monkeypatch.setattr("signature._base.beside.core_count", lambda: 1)
    assert call(time_limit=1e9) == finished
    assert call(work_limit=finished.work) == finished


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_stopped_result_says_so_and_its_work_repeats_it(call, monkeypatch):
    readings = count()
    monkeypatch.setattr("signature._base.clock.time", SimpleNamespace(monotonic=lambda: next(readings)))
    call(time_limit=1e9)
    stopped = call(time_limit=0.6 * next(readings))
    assert (stopped.timed_out, f"work_limit={stopped.work}" in stopped.text) == (True, True)
    assert call(time_limit=None, work_limit=stopped.work) == stopped


@pytest.mark.parametrize("name", ["scenarios", "reorder", "aggregate", "bounds"])
def test_without_a_seed_one_is_drawn_that_repeats_the_result(name):
    drawn = CALLS[name](rng=None)
    assert CALLS[name](rng=drawn.seed) == drawn


def test_seeds_differ_and_a_generator_has_none():
    first, second, own = (sg.scenarios(np.eye(2), 3, rng=x) for x in (None, None, np.random.default_rng(5)))
    assert first.attrs["seed"] != second.attrs["seed"]
    assert own.attrs["seed"] is None
    pd.testing.assert_frame_equal(own, sg.scenarios(np.eye(2), 3, rng=5))


def test_the_attrs_hold_the_arguments_that_repeat_a_stream():
    stream = sg.scenarios(OPEN, 8, design="sobol", df=4, measure="spearman", stream=True)
    attrs = stream.attrs
    options = {name: attrs[name] for name in ("family", "df", "design", "measure")}
    again = sg.scenarios(OPEN, 8, rng=attrs["seed"], work_limit=stream.work, **options)
    pd.testing.assert_frame_equal(again, pd.concat(stream))
    assert (again.attrs, attrs["version"], stream.timed_out) == (attrs, sg.__version__, False)


def test_more_work_never_gives_a_worse_result():
    def along(call, figure):
        whole = call(None)
        work = whole.attrs["work"] if isinstance(whole, pd.DataFrame) else whole.work
        figures = [figure(call(int(work * share))) for share in (0.3, 0.5, 0.7, 0.9)] + [figure(whole)]
        assert figures == sorted(figures, reverse=True)
        assert figures[-1] < figures[0]

    along(lambda x: sg.scenarios(TALK, 1, family="mixture", work_limit=x), lambda x: x.attrs["miss"])
    along(lambda x: sg.reorder(SAMPLE, np.eye(4), 1, work_limit=x), lambda x: x.attrs["miss"])
    along(lambda x: sg.risk.capital(OPEN, [1, 2, 3, 4], work_limit=x), lambda x: x.lower - x.upper)


def test_on_the_boundary_the_bounds_have_exact_witnesses_before_any_annealing(monkeypatch):
    face = np.full((3, 3), -1 / 3) + np.eye(3) * 4 / 3
    monkeypatch.setattr("signature.risk.extremes._search.annealed_table", lambda *_: None)
    found = sg.risk.aggregate_bounds(face, LOSSES)
    assert (found.miss, found.methods[0], found.verify()) == (0, "peeling", True)


def test_the_bounds_within_aggregate_record_their_own_work():
    inner = sg.risk.aggregate(TALK, LOSSES, 0.9, n=1000, bounds="es").bounds
    alone = sg.risk.aggregate_bounds(TALK, LOSSES, 0.9, "es")
    assert (inner.work, inner.seed, inner.lower) == (alone.work, 0, alone.lower)


@pytest.mark.parametrize(
    ("measure", "d", "probabilities"), [("spearman", 8, None), ("spearman", 35, None), ("binary", 45, 0.3)]
)
def test_a_search_that_is_stopped_is_still_turned_into_a_repair(measure, d, probabilities, rng):
    upper = np.triu(rng.uniform(-0.4, 0.9, (d, d)), 1)
    spec = sg.Spec.from_matrix(upper + upper.T + np.eye(d), measure=measure, probabilities=probabilities)
    # The probabilities are hard rows, which the first steps do not meet.
    work = sg.nearest(spec, work_limit=1_000_000 if probabilities else 300_000).work
    repair = sg.nearest(spec, work_limit=work - 1)
    assert (repair.timed_out, repair.verify()) == (True, True)
    assert repair.distance < 0.8 * np.linalg.norm(upper)


def test_corrections_for_ties_start_from_the_last_mixture(monkeypatch):
    from signature.solvers.gaussian_mixture import _fitting

    starts, noisy = [], _fitting._noisy
    monkeypatch.setattr(_fitting, "_noisy", lambda *given: starts.append(given) or noisy(*given))
    monkeypatch.setattr(_fitting, "_MOST_STEPS", 150)
    refits = []
    monkeypatch.setattr(
        "signature.simulation._correcting.refitted",
        lambda *given: refits.append(given) or _fitting.refitted(*given),
    )
    cycle_of_four = [[1, 0.45, 0, 0.45], [0.45, 1, 0.45, 0], [0, 0.45, 1, 0.45], [0.45, 0, 0.45, 1]]
    stream = sg.scenarios(cycle_of_four, 1, stats.poisson(8), stream=True)
    assert (len(starts), len(refits) > 0, stream.status) == (1, True, "sampled")
    assert isinstance(stream.copula, sg.GaussianMixtureCopula)
