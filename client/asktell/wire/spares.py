"""Trials fetched ahead for a loop whose body takes less time than an ask would."""

import collections
import math
import threading
import time
from collections.abc import Callable

from asktell.batch import Offered

QUICK = 1e-3  # seconds from taking a trial to telling it
PROOF = 64  # quick successes in a row, before any trial is fetched ahead
MOST = 31  # spares that are asked for at once
STALL = 0.1  # seconds on one trial, after which other workers must not have to wait for the spares


class Spares:
    """A queue of trials fetched ahead, and the timing of the loop's body that decides whether to have any.

    The loop calls the three `body_` methods in turn for each trial. If the body stalls, a thread gives the
    spares back.
    """

    def __init__(self, give_back: Callable[[list[int]], None]) -> None:
        self._give_back = give_back
        self._queue: collections.deque[Offered] = collections.deque()
        self._streak, self._taken = 0, math.inf
        self._closed = threading.Event()
        self._watched, self._lock = False, threading.Lock()

    def __bool__(self) -> bool:
        return bool(self._queue)

    @property
    def wanted(self) -> int:
        """How many spares to ask for now."""
        return MOST if self._streak >= PROOF else 0

    def keep(self, offered: Offered) -> Offered:
        """Returns the first of the offered trials, and keeps the rest as spares."""
        if len(offered.ids) < 2:
            return offered
        first, *rest = offered.singly()
        with self._lock:
            self._queue.extend(rest)
            if not self._watched:
                self._watched = True
                threading.Thread(target=self._watch, name="asktell-spares", daemon=True).start()
        return first

    def take(self) -> Offered | None:
        try:
            return self._queue.popleft()
        except IndexError:
            return None

    def body_begins(self) -> None:
        self._taken = time.monotonic()

    def body_tells(self) -> None:
        self._streak = self._streak + 1 if time.monotonic() - self._taken < QUICK else 0
        self._taken = math.inf

    def body_has_told(self, succeeded: bool) -> None:
        """Gives the spares back after a failure, so that the server decides whether this worker goes on."""
        self._taken = time.monotonic()
        if not succeeded:
            self._streak = 0
            self._give_back(self._drained())

    def close(self) -> list[int]:
        """Ends the queue, and returns the ids of the spares that were left."""
        self._closed.set()
        return self._drained()

    def _drained(self) -> list[int]:
        return [offered.ids[0] for offered in iter(self.take, None)]

    def _watch(self) -> None:
        while not self._closed.wait(STALL):
            if time.monotonic() - self._taken > STALL:
                self._streak = 0
                self._give_back(self._drained())
            with self._lock:
                if not self._queue:
                    self._watched = False
                    return
