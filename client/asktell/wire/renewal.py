"""Keeps the leases of the trials that a client holds alive, in the background."""

import math
import threading
import time
from collections.abc import Callable, Iterable

from asktell.errors import Error, NotFoundError, StoppedError

RENEWALS_PER_TERM = 3
LONGEST_SILENCE = 60.0  # seconds; however long the lease, the server should know that we are alive
_PER_CALL = 50_000

Renew = Callable[[list[int], float], Iterable[int]]  # takes ids, and seconds to wait for each try


class HeldTrials:
    """The ids of the trials that a client holds. A thread renews their leases while there are any."""

    def __init__(self, renew: Renew | None) -> None:
        """`renew` calls the server, and returns the ids that were lost. With None, nothing is renewed."""
        self._renew = renew
        self._changed = threading.Condition()
        self._ids: set[int] = set()
        self._interval = self._due = math.inf
        self._thread: threading.Thread | None = None

    def __contains__(self, trial_id: int) -> bool:
        return trial_id in self._ids

    def __bool__(self) -> bool:
        return bool(self._ids)

    def add(self, ids: Iterable[int], term: float) -> None:
        """Adds trials whose leases last `term` seconds."""
        with self._changed:
            self._ids.update(ids)
            self._interval = min(self._interval, term / RENEWALS_PER_TERM, LONGEST_SILENCE)
            if self._due > (due := time.monotonic() + self._interval):
                self._due = due
                self._changed.notify()
            if self._renew and not self._thread:
                self._thread = threading.Thread(
                    target=self._run, args=[self._renew], name="asktell-leases", daemon=True
                )
                self._thread.start()

    def discard(self, ids: Iterable[int]) -> None:
        with self._changed:
            self._ids.difference_update(ids)

    def clear(self) -> None:
        with self._changed:
            self._ids.clear()
            self._due = 0.0
            self._changed.notify()

    def _run(self, renew: Renew) -> None:
        while ids := self._when_due():
            try:
                for first in range(0, len(ids), _PER_CALL):
                    self.discard(renew(ids[first : first + _PER_CALL], self._interval / 2))
            except (NotFoundError, StoppedError):
                self.discard(ids)  # the holder's next call will say so
            except Error:
                pass  # there is a next time, and a server that comes back gives every lease a fresh term

    def _when_due(self) -> list[int]:
        """Waits until a renewal is due, and returns the ids. If there are none, the thread ends."""
        with self._changed:
            while (left := self._due - time.monotonic()) > 0:
                self._changed.wait(left)
            self._due = time.monotonic() + self._interval
            if not self._ids:
                self._thread, self._interval, self._due = None, math.inf, math.inf
            return list(self._ids)
