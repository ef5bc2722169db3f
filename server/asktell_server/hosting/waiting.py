"""Calls that wait. Each holds a thread, so they are counted, and end with their callers."""

import contextlib
import contextvars
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from asktell_server.errors import RefusalError

MAX_WAITING_CALLS = 2_000  # for calls that wait, in all
POLL_INTERVAL = 0.5  # seconds between a waiting call's looks at its caller


def poll_interval(waiting: int) -> float:
    """Each of a crowd looks less often, since a thousand threads that wake together choke the interpreter."""
    return POLL_INTERVAL * max(1.0, waiting / 100)


class Caller(NamedTuple):
    is_there: Callable[[], bool] = lambda: True
    time_left: Callable[[], float | None] = lambda: None  # seconds until it gives up, if it ever does

    def deadline(self) -> float:
        """By `time.monotonic`. An ask that is still waiting then is better answered than cut off."""
        left = self.time_left()
        return math.inf if left is None else time.monotonic() + left - min(1.0, left / 4)


NO_CALLER = Caller()  # for a call from this very process
CALLER = contextvars.ContextVar("caller", default=NO_CALLER)  # of the call that this thread serves


class WaitLimiter:
    """A study or a job gets a place only while it has fewer than are free.

    So one alone can have half of them, and however many are busy, some are left for the next.
    """

    def __init__(self) -> None:
        self._lock, self._taken, self._free = threading.Lock(), Counter[Hashable](), MAX_WAITING_CALLS
        self.closed = False  # then all calls that wait, and all later ones, answer at once

    @contextlib.contextmanager
    def slot(self, owner: Hashable) -> Iterator[bool]:
        """Gives whether there is one."""
        with self._lock:
            granted = self._taken[owner] < self._free
            self._taken[owner] += granted
            self._free -= granted
        try:
            yield granted
        finally:
            with self._lock:
                self._taken[owner] -= granted
                self._free += granted
                if not self._taken[owner]:
                    del self._taken[owner]

    @contextlib.contextmanager
    def holding(self, semaphore: threading.Semaphore) -> Iterator[None]:
        self.acquire(semaphore, semaphore)
        try:
            yield
        finally:
            semaphore.release()

    def acquire(self, lock: "threading.Lock | threading.Semaphore", owner: Hashable) -> None:
        """Raises `RefusalError` if it is held for long, and there is no place or the caller has gone."""
        if lock.acquire(timeout=POLL_INTERVAL):
            return
        with self.slot(owner) as granted:
            while granted and CALLER.get().is_there():
                if lock.acquire(timeout=POLL_INTERVAL):
                    return
        raise RefusalError("UNAVAILABLE", "too many calls wait for the same thing; try again")
