"""Several workers in one process."""

import queue
import threading
import time
from collections.abc import Callable

_RECOUNT = 1.0  # seconds


class WorkerPool:
    """As many threads as `wanted` says from time to time, and at least one."""

    def __init__(self, wanted: Callable[[], int]) -> None:
        self._wanted, self._lock, self._own = wanted, threading.Lock(), threading.local()
        self._size = self._target = 0
        self._over = False  # one has returned by itself, so there is no work for new ones

    def is_one_too_many(self) -> bool:
        """If so, the caller must return."""
        with self._lock:
            self._own.dismissed = surplus = self._size > self._target
            self._size -= surplus
            return surplus

    def run(self, work: Callable[[], None]) -> None:
        """Returns when all have, or raises as soon as one does. The caller then has to stop the others."""
        outcomes: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

        def run() -> None:
            try:
                work()
            except BaseException as error:
                outcomes.put(error)
            else:
                self._over |= not getattr(self._own, "dismissed", False)
                outcomes.put(None)

        living, recount = 0, 0.0
        while living or not self._over:
            if not self._over and time.monotonic() >= recount:
                target, recount = max(1, self._wanted()), time.monotonic() + _RECOUNT
                with self._lock:
                    new = max(0, target - self._size)
                    self._target, self._size, living = target, self._size + new, living + new
                for _ in range(new):
                    threading.Thread(target=run, name="asktell-worker", daemon=True).start()
            # A signal that reaches another thread is handled only when this one wakes.
            try:
                error = outcomes.get(timeout=0.2)
            except queue.Empty:
                continue
            if error:
                raise error
            living -= 1
