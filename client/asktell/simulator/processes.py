"""Starts programs, and ends them together with all that they started."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from asktell.errors import StoppedError

_MARKER = "ASKTELL_PROCESS"  # inherited by descendants, even those that leave the group and lose their parent
_TOLD_TO_STOP = {-1, -2, -15, 129, 130, 143}  # by SIGHUP, SIGINT or SIGTERM, as Python or a shell reports it
_GRACE = 1.0  # seconds between SIGTERM and SIGKILL, in which a solver can give back its licence


class Process:
    def __init__(
        self, arguments: Sequence[str], folder: Path, environment: Mapping[str, str], **streams: Any
    ) -> None:
        self._marker = f"{os.getpid()}:{uuid.uuid4().hex}"
        self.timed_out = False
        # In a session of its own, Ctrl-C reaches only the worker, which then knows that this was no crash.
        self.popen = subprocess.Popen(
            arguments,
            cwd=folder,
            env={**os.environ, **environment, "PWD": str(folder), _MARKER: self._marker},
            start_new_session=True,
            **streams,
        )

    @contextlib.contextmanager
    def time_limit(self, seconds: float | None) -> Iterator[None]:
        def expire() -> None:
            self.timed_out = True
            end([self])

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire) if seconds is not None else None
        if timer:
            timer.daemon = True
            timer.start()
        try:
            yield
        finally:
            if timer:
                timer.cancel()
                timer.join()

    def signal_group(self, number: int) -> None:
        if sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.popen.pid, number)

    def owns(self, process: psutil.Process) -> bool:
        if process.pid == self.popen.pid and self.popen.returncode is None:
            return True
        if sys.platform != "win32" and os.getsid(process.pid) == self.popen.pid:
            return True
        return process.environ().get(_MARKER) == self._marker


def end(processes: Sequence[Process]) -> None:
    """Returns when none of them, and no descendant, is left."""
    if processes:
        _end(lambda candidate: any(process.owns(candidate) for process in processes))


def end_started_by(pid: int) -> None:
    """Ends the simulators of a worker that is dead."""
    _end(lambda candidate: candidate.environ().get(_MARKER, "").startswith(f"{pid}:"))


def _end(chosen: Callable[[psutil.Process], bool]) -> None:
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


def _alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


class Processes:
    """Those of one simulator, so that they can all be ended at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._live: set[Process] = set()
        self._closed = threading.Event()

    def start(
        self, arguments: Sequence[str], folder: Path, environment: Mapping[str, str], **streams: Any
    ) -> Process:
        with self._lock:
            self.check_open()
            process = Process(arguments, folder, environment, **streams)
            self._live.add(process)
        return process

    def finish(self, process: Process) -> int:
        """Waits for it, ends what it left running in its group, and returns its exit status."""
        status = process.popen.wait()
        if status in _TOLD_TO_STOP and not process.timed_out:
            # A batch system signals a whole job, and our own signal may come last. That is no failure.
            self._closed.wait(_GRACE)
        self.check_open()
        if not process.timed_out:
            process.signal_group(getattr(signal, "SIGKILL", signal.SIGTERM))
        with self._lock:
            self._live.discard(process)
        return status

    def check_open(self) -> None:
        if self._closed.is_set():
            raise StoppedError("the worker is stopping")

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            live, self._live = list(self._live), set()
        end(live)


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with code {status}"
    name = next((known.name for known in signal.Signals if known == -status), "unknown")
    return f"was killed by signal {-status} ({name})"
