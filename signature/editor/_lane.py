"""A thread that works on the newest job alone."""

from __future__ import annotations

import threading
from collections.abc import Callable

from signature._base.clock import watching


class Superseded(BaseException):
    """It passes through the solvers as Ctrl-C does."""


class Lane:
    def __init__(self) -> None:
        self._lock, self._idle = threading.Lock(), threading.Event()
        self._waiting: Callable[[], None] | None = None
        self._idle.set()

    def replace(self, job: Callable[[], None]) -> None:
        """The running job ends at its next step of work."""
        with self._lock:
            self._waiting = job
            if self._idle.is_set():
                self._idle.clear()
                threading.Thread(target=self._run, daemon=True).start()

    def wait(self, seconds: float | None = None) -> bool:
        return self._idle.wait(seconds)

    def _run(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    return self._idle.set()
            try:
                with watching(self._require_newest):
                    job()
            except Superseded:
                continue
            except BaseException:
                self._idle.set()
                raise

    def _require_newest(self) -> None:
        if self._waiting is not None:
            raise Superseded
