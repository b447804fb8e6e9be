"""Running short blocks of compiled work side by side."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar

_Block = TypeVar("_Block")
_Result = TypeVar("_Result")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_blocks(
    work: Callable[[_Block], _Result], blocks: Iterable[_Block], executor: Executor | None = None
) -> Iterator[_Result]:
    """Results in order, with only a few blocks in flight, so that memory stays flat and Ctrl-C is prompt.

    The default pool lives for one call, which keeps the process safe to fork.
    """
    with ExitStack() as stack:
        in_flight = 2 * core_count() if executor is None else max(32, 2 * core_count())
        pool = executor or stack.enter_context(ThreadPoolExecutor(core_count()))
        pending: deque[Future[_Result]] = deque()
        try:
            for block in blocks:
                pending.append(pool.submit(work, block))
                if len(pending) >= in_flight:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


_holders_lock = threading.Lock()
_holders: list[Any] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS on the calling thread.

    NumPy and SciPy each bring a pool whose idle workers spin, which makes alternating small calls several
    times slower. The setting is global, so the last caller to leave restores it.
    """
    with _holders_lock:
        _holders.append(_holders[0] if _holders else _blas_pools().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _holders_lock:
            limit = _holders.pop()
            if not _holders:
                limit.restore_original_limits()


@cache
def _blas_pools() -> Any:
    import scipy.linalg  # noqa: F401  The controller sees only the libraries that are loaded.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def blas_threads(wanted: bool) -> Iterator[None]:
    """Within `one_blas_thread`, let a few large matrix operations use every core."""
    with _blas_pools().limit(limits=core_count(), user_api="blas") if wanted else nullcontext():
        yield
