"""The clock by which leases lapse."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator

from asktell_server.runs.records import Now

_TICK = 0.1  # seconds
_STALL = 0.5  # seconds without a tick, after which the process counts as standing still


class Clock:
    """A clock whose monotonic time stops whenever the whole process does, since no renewal can arrive then.

    That happens under Ctrl-Z, in a paused virtual machine, and while a plug-in holds the interpreter's lock.
    Outside `running`, it is an ordinary clock.
    """

    def __init__(self) -> None:
        self._state = math.inf, 0.0  # the time of the last tick, and all seconds of standstill so far

    def now(self) -> Now:
        tick, stalled = self._state
        return Now(time.time(), min(time.monotonic(), tick + _STALL) - stalled)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Keeps a thread ticking, so that a standstill shows as a gap between its ticks."""
        stopping = threading.Event()
        self._state = time.monotonic(), self._state[1]

        def tick() -> None:
            while not stopping.wait(_TICK):
                (last, stalled), now = self._state, time.monotonic()
                self._state = now, stalled + max(0.0, now - last - _STALL)
            self._state = math.inf, self._state[1]

        (thread := threading.Thread(target=tick, name="asktell-clock", daemon=True)).start()
        try:
            yield
        finally:
            stopping.set()
            thread.join()
