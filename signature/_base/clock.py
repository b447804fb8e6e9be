"""The one place where the time is read. It ends a search and moves the progress bar, but steers nothing."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

SECOND = 1_000_000
"""Work is counted in units of which a usual processor core does about this many in a second."""
_QUIET_SECONDS = 2.0
_MOST_RESERVED = 0.3
_watchers = ContextVar[tuple[Callable[[], None], ...]]("watchers", default=())


@contextmanager
def watching(watcher: Callable[[], None]) -> Iterator[None]:
    """Call a function before each step of work on this thread. It may raise, to abandon the work."""
    token = _watchers.set((*_watchers.get(), watcher))
    try:
        yield
    finally:
        _watchers.reset(token)


class Progress:
    """A bar on standard error, which appears only once the work has proved long."""

    def __init__(self, title: str, total: float, wanted: bool | None) -> None:
        self._title, self._total = title, total
        self._shown = _someone_is_watching() if wanted is None else wanted
        self._opens_at = time.monotonic() + (0 if wanted else _QUIET_SECONDS)
        self._bar: Any = None

    def show(self, done: float, note: str = "") -> None:
        if not self._shown or time.monotonic() < self._opens_at:
            return
        if self._bar is None:
            from tqdm import tqdm

            bounded = 0 < self._total < math.inf
            self._bar = tqdm(
                desc=self._title,
                total=self._total if bounded else None,
                bar_format="{desc}: {percentage:3.0f}%|{bar:20}|{postfix}" if bounded else "{desc}{postfix}",
                postfix=note,
                leave=False,
                miniters=0,
            )
        self._bar.set_postfix_str(note, refresh=False)
        self._bar.update(min(done, self._total) - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Meter:
    """Counts the work of one call, and stops it at a limit of time or of work.

    The step at which it stops is not counted. So a second run whose work limit is the recorded `work` stops
    at that same step, or finishes if the first did.
    """

    def __init__(
        self, time_limit: float = math.inf, work_limit: float = math.inf, progress: Progress | None = None
    ) -> None:
        self.work, self.stopped, self.note = 0, False, ""
        self.listeners: list[Callable[[], None]] = []
        """Each is called after a step is counted."""
        self._time_limit, self._work_limit, self._progress = time_limit, work_limit, progress
        self._start, self._reserved, self._last_step = time.monotonic(), 0.0, 0

    def count(self, step: int) -> None:
        for watcher in _watchers.get():
            watcher()
        if self.stopped:
            return
        if self.work + step > self._work_limit or self.seconds_left() <= 0:
            self.stopped = True
            return
        self.work, self._last_step = self.work + step, step
        for listener in self.listeners:
            listener()

    def seconds_left(self) -> float:
        passed = time.monotonic() - self._start
        if self._progress is not None:
            self._progress.show(passed, f"{passed:.0f} s, {self.note}")
        return self._time_limit - self._reserved - passed

    def reserve(self, work: float) -> None:
        """Stop early enough for so much work to follow within the time limit."""
        self._reserved = max(self._reserved, min(work / SECOND, _MOST_RESERVED * self._time_limit))

    def stop_before_the_last_step(self) -> None:
        """For a step that an outside solver gave up for lack of time, and whose outcome is thrown away."""
        if not self.stopped:
            self.work, self.stopped = self.work - self._last_step, True
