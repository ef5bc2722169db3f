"""A pool of worker threads whose size can change while it runs."""

import queue
import threading
import time
from collections.abc import Callable

_RECOUNT = 1.0  # seconds between asking how many threads are wanted


class WorkerPool:
    """Runs one function in as many threads as `wanted` returns from time to time, and in at least one."""

    def __init__(self, wanted: Callable[[], int]) -> None:
        self._wanted, self._lock, self._own = wanted, threading.Lock(), threading.local()
        self._size = self._target = 0
        self._over = False  # a thread has returned by itself, so there is no work for new ones

    def is_one_too_many(self) -> bool:
        """Whether the pool has more threads than are wanted. If so, the calling thread must return."""
        with self._lock:
            self._own.dismissed = surplus = self._size > self._target
            self._size -= surplus
            return surplus

    def run(self, work: Callable[[], None]) -> None:
        """Runs `work` in every thread until all have returned.

        If one raises, so does this at once, and the caller must stop the others.
        """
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
