import math
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from signature._base import clock as clocks
from signature._base.arrays import row_blocks
from signature._base.threads import core_count, map_blocks, one_blas_thread


@pytest.fixture
def now(monkeypatch):
    now = SimpleNamespace(seconds=100.0)
    monkeypatch.setattr(clocks, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


def test_share_of_a_clock_ends_first(now):
    clock = clocks.Clock(10)
    now.seconds += 2
    half = clock.share(0.5)
    assert (clock.remaining, half.remaining, clock.share(0.5, most=1).remaining) == (8, 4, 1)
    now.seconds += 5
    assert (half.expired, half.remaining, clock.expired) == (True, 0, False)
    assert clocks.Clock().share(0.5).remaining == math.inf


@pytest.mark.parametrize("limit", [None, 10])
@pytest.mark.parametrize(
    ("wanted", "elapsed", "shown"), [(True, 0, True), (False, 5, False), (None, 1, False), (None, 5, True)]
)
def test_progress_shows_when_asked_or_slow(now, monkeypatch, capsys, limit, wanted, elapsed, shown):
    monkeypatch.setattr(clocks, "_someone_is_watching", lambda: True)
    with clocks.running_clock("searching", limit, wanted) as clock:
        now.seconds += elapsed
        assert not clock.expired
    printed = capsys.readouterr()
    assert (printed.out, "searching" in printed.err) == ("", shown)


@pytest.mark.parametrize(("rows", "width"), [(0, 3), (5, 0), (7, 1 << 20), (3, 1 << 30)])
def test_row_blocks_cover_each_row_once(rows, width):
    assert [row for block in row_blocks(rows, width) for row in range(rows)[block]] == list(range(rows))


def test_blocks_come_back_in_order():
    squares = [k * k for k in range(100)]
    assert list(map_blocks(lambda k: k * k, range(100))) == squares
    with ThreadPoolExecutor(3) as pool:
        assert list(map_blocks(lambda k: k * k, range(100), pool)) == squares
        assert pool.submit(abs, -1).result() == 1


def test_failing_block_stops_the_rest():
    blocks = iter(range(10_000))
    with pytest.raises(ZeroDivisionError):
        list(map_blocks(lambda k: 1 / k, blocks))
    assert next(blocks) <= 2 * core_count()


def test_last_caller_restores_blas_threads():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    first, second = one_blas_thread(), one_blas_thread()
    with one_blas_thread():  # Loads every pool before they are counted.
        pass
    with threadpool_limits(2, "blas"):
        before = threads()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        during = threads()
        second.__exit__(None, None, None)
        assert threads() == before
    if not before:
        pytest.skip("This BLAS has no thread pool to control.")
    assert 1 in during
