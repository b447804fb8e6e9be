"""A deadline and a progress line, shared by every step of one long computation."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from signature._base.arguments import seconds

_QUIET_SECONDS = 2.0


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


class Clock:
    """Time left for a search. Loops ask `expired` between short steps."""

    def __init__(self, limit: float = math.inf, progress: Progress | None = None) -> None:
        self._start = time.monotonic()
        self._end = self._start + limit
        self._progress = progress
        self._note = ""
        self._cancellers: tuple[threading.Event, ...] = ()

    @property
    def remaining(self) -> float:
        return 0.0 if any(x.is_set() for x in self._cancellers) else max(0.0, self._end - time.monotonic())

    @property
    def limit(self) -> float | None:
        """What remains, as the `time_limit` of a question."""
        return None if self._end == math.inf else max(self.remaining, 1e-3)

    @property
    def expired(self) -> bool:
        self.show()
        return not self.remaining

    def show(self) -> None:
        if self._progress is not None:
            self._progress.show(passed := time.monotonic() - self._start, f"{passed:.0f} s, {self._note}")

    def report(self, note: str) -> None:
        """Say what the progress line should show."""
        self._note = note

    def interrupt(self, _point: Any) -> None:
        """A callback that stops scipy's `minimize` in time."""
        if self.expired:
            raise StopIteration

    def share(self, fraction: float, most: float = math.inf) -> Clock:
        """A clock for one step, which may take this fraction of the remaining time."""
        part = Clock(min(self.remaining * fraction, most), self._progress)
        part._start, part._note, part._cancellers = self._start, self._note, self._cancellers
        return part

    def until(self, event: threading.Event) -> Clock:
        """A silent clock for another thread, which also ends with an event."""
        part = Clock(self.remaining)
        part._cancellers = *self._cancellers, event
        return part


@contextmanager
def running_clock(title: str, time_limit: float | None, progress: bool | None) -> Iterator[Clock]:
    """The clock of one public call."""
    limit = seconds(time_limit)
    bar = Progress(title, limit, progress)
    try:
        yield Clock(limit, bar)
    finally:
        bar.close()
