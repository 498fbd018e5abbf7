"""Times a replication and enforces its time limit, leaving out the time spent on compilation."""

import faulthandler
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from numba.core import event

COMPILING = "Compiling kernels for first use; later runs reuse them."

# Compiled code cannot be interrupted. This long after the limit, its process is ended instead.
_GRACE_S = 2.0


class TimeLimit(BaseException):
    """Raised at the time limit. It is no Exception, so a policy's `except Exception` misses it."""


class _Notice(event.Listener):  # type: ignore[misc]
    def __init__(self, tell: Callable[[], object]) -> None:
        self._tell: Callable[[], object] | None = tell

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if self._tell and module.startswith("deadhead."):
            self._tell()
            self._tell = None

    def on_end(self, ended: Any) -> None:
        pass


def on_compilation(tell: Callable[[], object]) -> AbstractContextManager[object]:
    """Return a context in which `tell` is called when the first of our kernels is compiled."""
    return event.install_listener("numba:compile", _Notice(tell))


def can_interrupt() -> bool:
    """Tell whether an alarm can stop a replication. That needs the main thread, and not Windows."""
    return hasattr(signal, "SIGALRM") and threading.current_thread() is threading.main_thread()


class Watch(event.Listener):  # type: ignore[misc]
    """A stopwatch that stands still while kernels are compiled or loaded."""

    def __init__(self, limit_s: float | None, may_exit: bool) -> None:
        self._may_exit = may_exit
        self.cpu_s, self.wall_s, self.loaded_kernels = 0.0, 0.0, False
        self._limit_s = self._left_s = limit_s
        self._alarm = bool(limit_s) and can_interrupt()
        self._depth = 0

    @contextmanager
    def running(self) -> Iterator[None]:
        before = signal.signal(signal.SIGALRM, self._expire) if self._alarm else None
        with event.install_listener("numba:compiler_lock", self):
            self._resume()
            try:
                yield
            finally:
                self._pause()
                if before is not None:
                    signal.signal(signal.SIGALRM, before)

    def on_start(self, started: Any) -> None:
        self._depth += 1
        self.loaded_kernels = True
        if self._depth == 1:
            self._pause()

    def on_end(self, ended: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._resume()

    def _resume(self) -> None:
        if self._left_s is not None:
            if self._may_exit:
                faulthandler.dump_traceback_later(self._left_s + _GRACE_S, exit=True, file=2)
            if self._alarm:
                signal.setitimer(signal.ITIMER_REAL, self._left_s)
        self._cpu_since, self._wall_since = time.process_time(), time.monotonic()

    def _pause(self) -> None:
        self.cpu_s += time.process_time() - self._cpu_since
        self.wall_s += time.monotonic() - self._wall_since
        if self._limit_s is not None:
            self._left_s = max(1e-3, self._limit_s - self.wall_s)
            if self._alarm:
                signal.setitimer(signal.ITIMER_REAL, 0)
            if self._may_exit:
                faulthandler.cancel_dump_traceback_later()

    def _expire(self, number: int, frame: object) -> None:
        raise TimeLimit(f"the replication ran past runner.time_limit_s={self._limit_s:g}")
