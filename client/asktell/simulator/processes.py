"""Starts programs, and ends them together with all that they started."""

import contextlib
import math
import os
import sys
import threading
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from asktell.defining.durations import format_duration
from asktell.errors import StoppedError
from asktell.simulator.countdown import Countdown
from asktell.simulator.leftovers import Leftover

if sys.platform == "win32":
    from asktell.simulator.windows import processes as system
else:
    from asktell.simulator import posix_processes as system

_OWN_SIGNAL = 1.0  # seconds that a signal may take to reach us, after it has ended a command
_TIDYING = 0.5  # seconds in which what a command has started, such as an X server, may end by itself


class Process:
    def __init__(self, tree: system.ProcessTree) -> None:
        self.tree, self.popen = tree, tree.popen
        self.timed_out = False
        self.leftovers: list[Leftover] = []  # once `Processes.finish` has returned

    @contextlib.contextmanager
    def time_limit(self, countdown: Countdown | None) -> Iterator[None]:
        """Ends the process, and sets `timed_out`, if the time runs out before the block does."""
        if countdown is None:
            yield
            return
        done = threading.Event()

        def watch() -> None:
            if not countdown.wait(done):
                self.timed_out = True
                self.tree.end()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()


def end_started_by(pid: int) -> None:
    """Ends the simulators of a worker that is dead."""
    system.end_all([], f"{pid}:")


class Processes:
    """Those of one simulator, so that they can all be ended at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._family = f"{os.getpid()}:{uuid.uuid4().hex}:"
        self._started = False
        self._live: set[Process] = set()
        self._closed = threading.Event()
        self._tidy: set[str] = set()  # commands that have been seen to leave nothing running

    def start(
        self, arguments: str | Sequence[str], folder: Path, environment: Mapping[str, str], **streams: Any
    ) -> Process:
        """On Windows, `arguments` may be a finished command line."""
        marker = f"{self._family}{uuid.uuid4().hex}"
        with self._lock:
            self.check_open()
            process = Process(system.ProcessTree(marker, arguments, folder, environment, **streams))
            self._live.add(process)
            self._started = True
        return process

    def finish(self, process: Process, command: str = "", wait: bool = False) -> int:
        """Waits for it and returns its exit status. What it left running is waited for too, or else ended.

        Only the first runs of each `command` are searched for daemons, since that takes milliseconds.
        """
        status = process.popen.wait()
        if status in system.TOLD_TO_STOP and not process.timed_out:
            # A batch system signals a whole job, and our own signal may come last. That is no failure.
            self._closed.wait(_OWN_SIGNAL)
        self.check_open()
        tree = process.tree
        if not process.timed_out and (wait or tree.may_have_descendants() or command not in self._tidy):
            if left := self._outlasting(tree, math.inf if wait else _TIDYING):
                process.leftovers = tree.end_leftovers(left)
            else:
                self._tidy.add(command)
        with self._lock:
            self._live.discard(process)
        return status

    def _outlasting(self, tree: system.ProcessTree, seconds: float) -> set[psutil.Process]:
        """The descendants that are still there after so long."""
        give_up = time.monotonic() + seconds
        while (left := tree.descendants()) and time.monotonic() < give_up:
            while tree.any_running(left) and time.monotonic() < give_up:
                self.pause(0.01)
        self.check_open()
        return left

    def pause(self, seconds: float) -> None:
        """Raises `StoppedError` as soon as it is closed."""
        self._closed.wait(seconds)
        self.check_open()

    def check_open(self) -> None:
        if self._closed.is_set():
            raise StoppedError("the worker is stopping")

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            live, started, self._live, self._started = list(self._live), self._started, set(), False
        if started:
            system.end_all([process.tree for process in live], self._family)


def describe_exit(status: int) -> str:
    return system.describe_exit(status)


def timed_out(seconds: float | None) -> str:
    return f"timed out after {format_duration(seconds or 0)}"
