"""A clock that stands still while numba compiles a kernel or loads one from its cache."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any

from numba.core import event


class Stopwatch(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._threads, self._lock, self._depth = {threading.get_ident()}, threading.Lock(), 0
        self._began = self._paused = 0.0

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._began = time.perf_counter()
        with event.install_listener("numba:compiler_lock", self):
            yield

    def include_thread(self) -> None:
        """The calling thread's compiling stops it too."""
        self._threads.add(threading.get_ident())

    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def on_start(self, _: Any) -> None:
        if threading.get_ident() in self._threads:
            with self._lock:
                self._depth += 1
                if self._depth == 1:
                    self._paused = time.perf_counter()

    def on_end(self, _: Any) -> None:
        if threading.get_ident() in self._threads:
            with self._lock:
                self._depth -= 1
                if not self._depth:
                    self._began += time.perf_counter() - self._paused
