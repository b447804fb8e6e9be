import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from signature._base.arrays import row_blocks
from signature._base.threads import blas_threads, core_count, made_ahead, map_blocks, one_blas_thread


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


def test_a_caller_s_limit_on_threads_is_kept():
    with one_blas_thread():  # Loads every pool.
        pass
    with threadpool_limits(1):
        assert core_count() == 1
        with one_blas_thread(), blas_threads(True):
            assert {pool["num_threads"] for pool in threadpool_info()} <= {1}
            assert len(set(map_blocks(lambda _: threading.get_ident(), range(50)))) == 1


def test_items_made_ahead_keep_their_order_and_their_errors():
    made = []

    def items():
        for number in range(50):
            yield made.append(number) or number
        raise KeyError("the last")

    ahead = made_ahead(items(), 3)
    assert [next(ahead) for _ in range(50)] == list(range(50))
    with pytest.raises(KeyError, match="the last"):
        next(ahead)
    made.clear()
    next(ahead := made_ahead(items(), 3))
    ahead.close()
    assert 1 <= len(made) <= 4
