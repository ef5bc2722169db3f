"""The time by which leases lapse."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator

from asktell_server.runs.records import Now

_TICK, _STALL = 0.1, 0.5  # seconds


class Clock:
    """While it is `running`, it stands still whenever the process does, since then no renewal can arrive.

    That happens under Ctrl-Z, in a paused virtual machine, and while a plug-in holds the interpreter's lock.
    """

    def __init__(self) -> None:
        self._state = math.inf, 0.0  # the last tick, and the seconds that it has stood still

    def now(self) -> Now:
        tick, stalled = self._state
        return Now(time.time(), min(time.monotonic(), tick + _STALL) - stalled)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        stopping = threading.Event()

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
