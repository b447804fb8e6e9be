"""Running short blocks of compiled work side by side."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from functools import cache
from typing import Any, NamedTuple, TypeVar, cast

_Block = TypeVar("_Block")
_Result = TypeVar("_Result")
_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")


def core_count() -> int:
    """The cores of this process, or fewer if the caller has limited its thread pools."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with _holders_lock:
        return min(cores, _holders[0].allowed if _holders else _allowed_threads())


def _allowed_threads() -> int:
    """What `threadpool_limits`, or a variable such as OMP_NUM_THREADS, leaves to BLAS."""
    if "threadpoolctl" not in sys.modules:
        return next(
            (int(x) for name in _VARIABLES if (x := os.environ.get(name, "")).isdecimal() and int(x)),
            sys.maxsize,
        )
    return min(
        (pool.num_threads or sys.maxsize for pool in _blas_pools().lib_controllers), default=sys.maxsize
    )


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


def made_ahead(items: Iterator[_Result], count: int) -> Generator[_Result, None, None]:
    """The same items, made in order on another thread, and up to so many before they are wanted."""
    if core_count() == 1:
        yield from items
        return
    end = object()
    with ThreadPoolExecutor(1) as pool:
        pending = deque(pool.submit(next, items, end) for _ in range(count))
        try:
            while (item := pending.popleft().result()) is not end:
                pending.append(pool.submit(next, items, end))
                yield cast(_Result, item)
        finally:
            pool.shutdown(cancel_futures=True)


class _Hold(NamedTuple):
    allowed: int
    """The threads that BLAS had before."""
    limit: Any


_holders_lock = threading.Lock()
_holders: list[_Hold] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS on the calling thread.

    NumPy and SciPy each bring a pool whose idle workers spin, which makes alternating small calls several
    times slower. The setting is global, so the last caller to leave restores it.
    """
    with _holders_lock:
        pools = _blas_pools()
        _holders.append(_holders[0] if _holders else _Hold(_allowed_threads(), pools.limit(limits=1)))
    try:
        yield
    finally:
        with _holders_lock:
            hold = _holders.pop()
            if not _holders:
                hold.limit.restore_original_limits()


@cache
def _blas_pools() -> Any:
    import scipy.linalg  # noqa: F401  The controller sees only the libraries that are loaded.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def blas_threads(wanted: bool) -> Iterator[None]:
    """Within `one_blas_thread`, let a few large matrix operations use every core that is allowed."""
    with _blas_pools().limit(limits=core_count()) if wanted else nullcontext():
        yield
