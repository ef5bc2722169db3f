"""Limits on calls that wait. Each holds a thread, so they are counted, and they end when their callers go."""

import contextlib
import contextvars
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from asktell_server.errors import RefusalError

MAX_WAITING_CALLS = 2_000  # in the whole server
POLL_INTERVAL = 0.5  # seconds between a waiting call's checks that its caller is still there


def poll_interval(waiting: int) -> float:
    """How long each of so many waiting calls sleeps between checks.

    A crowd checks less often, since a thousand threads that wake together choke the interpreter.
    """
    return POLL_INTERVAL * max(1.0, waiting / 100)


class Caller(NamedTuple):
    """What a transport can tell of the client that made a call."""

    is_there: Callable[[], bool] = lambda: True
    time_left: Callable[[], float | None] = lambda: None  # seconds until it gives up, if it ever does

    def deadline(self) -> float:
        """When to stop waiting, by `time.monotonic`. It leaves time to reply before the caller gives up."""
        left = self.time_left()
        return math.inf if left is None else time.monotonic() + left - min(1.0, left / 4)


NO_CALLER = Caller()  # for a call from this very process
CALLER = contextvars.ContextVar("caller", default=NO_CALLER)  # of the call that this thread serves


class WaitLimiter:
    """Shares the `MAX_WAITING_CALLS` slots between owners, such as studies and jobs.

    An owner gets a slot only while it has fewer than are free. So one alone can have half of them, and
    however many are busy, some are left for the next.
    """

    def __init__(self) -> None:
        self._lock, self._taken, self._free = threading.Lock(), Counter[Hashable](), MAX_WAITING_CALLS
        self.closed = False  # then all calls that wait, and all later ones, answer at once

    @contextlib.contextmanager
    def slot(self, owner: Hashable) -> Iterator[bool]:
        """Takes a slot for the block if the owner may have one, and gives whether it did."""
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
        """Holds a semaphore for the block. It waits for that as `acquire` does."""
        self.acquire(semaphore, semaphore)
        try:
            yield
        finally:
            semaphore.release()

    def acquire(self, lock: "threading.Lock | threading.Semaphore", owner: Hashable) -> None:
        """Acquires a lock, and takes a slot if that is not quick.

        Raises `RefusalError` if there is no slot, or if the caller goes while it waits.
        """
        if lock.acquire(timeout=POLL_INTERVAL):
            return
        with self.slot(owner) as granted:
            while granted and CALLER.get().is_there():
                if lock.acquire(timeout=POLL_INTERVAL):
                    return
        raise RefusalError("UNAVAILABLE", "too many calls wait for the same thing; try again")
