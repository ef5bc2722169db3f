"""Starts programs, and ends them together with all that they started."""

import contextlib
import math
import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from asktell.defining.durations import format_duration
from asktell.errors import StoppedError
from asktell.simulator.countdown import Countdown

_MARKER = "ASKTELL_PROCESS"  # inherited by descendants, even those that leave the group and lose their parent
_TOLD_TO_STOP = {-1, -2, -15, 129, 130, 143}  # by SIGHUP, SIGINT or SIGTERM, as Python or a shell reports it
_GRACE = 1.0  # seconds between SIGTERM and SIGKILL, in which a solver can give back its licence
_TIDYING = 0.5  # seconds in which what a command has started, such as an X server, may end by itself


class Leftover(NamedTuple):
    """A process that was still running when the command that started it had ended."""

    command: str
    writing: list[Path]  # the files that it had open for writing


class Process:
    def __init__(
        self,
        family: str,
        arguments: Sequence[str],
        folder: Path,
        environment: Mapping[str, str],
        **streams: Any,
    ) -> None:
        self._marker = f"{family}{uuid.uuid4().hex}"
        # A trace of a descendant that cleared its environment.
        stdout = getattr(streams.get("stdout"), "name", None)
        self._stdout = stdout and os.path.realpath(stdout)
        self.timed_out = False
        self.leftovers: list[Leftover] = []  # once `Processes.finish` has returned
        # In a session of its own, Ctrl-C reaches only the worker, which then knows that this was no crash.
        self.popen = subprocess.Popen(
            arguments,
            cwd=folder,
            env={**os.environ, **environment, "PWD": str(folder), _MARKER: self._marker},
            start_new_session=True,
            **streams,
        )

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
                _end(self.owns)

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()

    def has_group(self) -> bool:
        """Whether anything is left in its process group. That is quick to tell, and usually not so."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if sys.platform != "win32":
                os.killpg(self.popen.pid, 0)
                return True
        return False

    def descendants(self) -> set[psutil.Process]:
        """Those that are still running. It has to look at every process of the machine."""
        found = _family(lambda candidate: self._in_session(candidate) or _marked(candidate, self._marker))
        return set(filter(_alive, found))

    def end_session(self) -> None:
        """Ends what it has left behind, but for daemons: later runs may need a licence server."""
        _end(self._in_session)

    def _in_session(self, process: psutil.Process) -> bool:
        return sys.platform != "win32" and os.getsid(process.pid) == self.popen.pid

    def owns(self, process: psutil.Process) -> bool:
        if process.pid == self.popen.pid and self.popen.returncode is None:
            return True
        if self._in_session(process) or _marked(process, self._marker):
            return True
        return any(file.fd == 1 and file.path == self._stdout for file in process.open_files())


def end_started_by(pid: int) -> None:
    """Ends the simulators of a worker that is dead."""
    _end(lambda candidate: _marked(candidate, f"{pid}:"))


def _marked(process: psutil.Process, prefix: str) -> bool:
    return process.environ().get(_MARKER, "").startswith(prefix)


def _end(chosen: Callable[[psutil.Process], bool]) -> None:
    """Returns when none of the chosen, and no descendant of theirs, is left."""
    victims = _family(chosen)
    _signal(victims, psutil.Process.terminate)
    patience = time.monotonic() + _GRACE
    while any(map(_alive, victims)) and time.monotonic() < patience:
        time.sleep(0.01)
    for _ in range(100):  # they may have started others meanwhile; one stuck in the kernel cannot be helped
        victims = set(filter(_alive, victims | _family(chosen))) if victims else victims
        if not victims:
            return
        _signal(victims, psutil.Process.kill)
        time.sleep(0.01)


def _signal(victims: set[psutil.Process], send: Callable[[psutil.Process], None]) -> None:
    """Parents first, or a script would go on to its next step when its child died."""
    for victim in sorted(victims, key=lambda process: (process.create_time(), process.pid)):
        with contextlib.suppress(psutil.Error):
            send(victim)


def _family(chosen: Callable[[psutil.Process], bool]) -> set[psutil.Process]:
    found: set[psutil.Process] = set()
    for candidate in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if candidate not in found and chosen(candidate):
                found |= {candidate, *candidate.children(recursive=True)}
    return found


def _leftover(process: psutil.Process) -> Leftover:
    try:
        writing = [Path(file.path) for file in process.open_files() if getattr(file, "mode", "w") != "r"]
        return Leftover(" ".join(process.cmdline())[:100], writing)
    except psutil.Error:
        return Leftover(f"process {process.pid}", [])


def _alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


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
        self, arguments: Sequence[str], folder: Path, environment: Mapping[str, str], **streams: Any
    ) -> Process:
        with self._lock:
            self.check_open()
            process = Process(self._family, arguments, folder, environment, **streams)
            self._live.add(process)
            self._started = True
        return process

    def finish(self, process: Process, command: str = "", wait: bool = False) -> int:
        """Waits for it and returns its exit status. What it left running is waited for too, or else ended.

        Only the first runs of each `command` are searched for daemons, since that takes milliseconds.
        """
        status = process.popen.wait()
        if status in _TOLD_TO_STOP and not process.timed_out:
            # A batch system signals a whole job, and our own signal may come last. That is no failure.
            self._closed.wait(_GRACE)
        self.check_open()
        if not process.timed_out and (wait or process.has_group() or command not in self._tidy):
            if left := self._outlasting(process, math.inf if wait else _TIDYING):
                process.leftovers = [_leftover(each) for each in sorted(left, key=lambda each: each.pid)]
                process.end_session()
            else:
                self._tidy.add(command)
        with self._lock:
            self._live.discard(process)
        return status

    def _outlasting(self, process: Process, seconds: float) -> set[psutil.Process]:
        """The descendants that are still there after so long."""
        give_up = time.monotonic() + seconds
        while (left := process.descendants()) and time.monotonic() < give_up:
            while any(map(_alive, left)) and time.monotonic() < give_up:
                self._closed.wait(0.01)
                self.check_open()
        self.check_open()
        return left

    def check_open(self) -> None:
        if self._closed.is_set():
            raise StoppedError("the worker is stopping")

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            live, started, self._live, self._started = list(self._live), self._started, set(), False
        if started:  # with whatever has escaped from runs that ended long ago
            _end(lambda candidate: any(p.owns(candidate) for p in live) or _marked(candidate, self._family))


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with code {status}"
    name = next((known.name for known in signal.Signals if known == -status), "unknown")
    return f"was killed by signal {-status} ({name})"


def timed_out(seconds: float | None) -> str:
    return f"timed out after {format_duration(seconds or 0)}"
