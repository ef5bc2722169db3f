"""Ctrl-C, SIGTERM and a closed terminal all end a command in the same orderly way."""

import math
import signal
import sys
import time
from typing import Any, Self

_TIDYING = 10.0  # seconds in which a second signal is ignored, so that it cannot leave a simulator behind
_ECHO = 0.5  # seconds; `timeout` and other wrappers pass on a signal that has reached us already
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # the last is Windows' Ctrl-Break
_ENDINGS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


class Interrupted(BaseException):
    """A signal has told the command to end. It is no `Exception`, so that nothing swallows it."""

    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


def raise_on_signals() -> None:
    """Makes the signals that end a process raise `Interrupted` in the main thread."""
    last = -math.inf

    def interrupt(number: int, frame: object) -> None:
        nonlocal last
        if time.monotonic() - last > _TIDYING:
            last = time.monotonic()
            raise Interrupted(number)

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, interrupt)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, interrupt)


class DeferredSignals:
    """Once `begin` is called, only notes the first signal, so that a search can end with its best."""

    def __init__(self) -> None:
        self.interruption: Interrupted | None = None
        self._handlers: dict[int, Any] = {}
        self._noted = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def begin(self) -> None:
        for number in () if self._handlers else _ENDINGS:
            if callable(signal.getsignal(number)):
                self._handlers[number] = signal.signal(number, self._note)

    def _note(self, number: int, frame: object) -> None:
        if self.interruption is None:
            self.interruption, self._noted = Interrupted(number), time.monotonic()
        elif time.monotonic() - self._noted > _ECHO:
            raise self.interruption
