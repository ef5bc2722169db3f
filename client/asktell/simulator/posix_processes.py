"""A program and its descendants on Linux and macOS, known by their session and by a variable."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from asktell.simulator.leftovers import Leftover

assert sys.platform != "win32"

TOLD_TO_STOP = {-1, -2, -15, 129, 130, 143}  # by SIGHUP, SIGINT or SIGTERM, as Python or a shell reports it
_MARKER = "ASKTELL_PROCESS"  # inherited by descendants, even those that leave the group and lose their parent
_GRACE = 1.0  # seconds between SIGTERM and SIGKILL, in which a solver can give back its licence


class ProcessTree:
    def __init__(
        self,
        marker: str,
        arguments: str | Sequence[str],
        folder: Path,
        environment: Mapping[str, str],
        **streams: Any,
    ) -> None:
        self._marker = marker
        # A trace of a descendant that cleared its environment.
        stdout = getattr(streams.get("stdout"), "name", None)
        self._stdout = stdout and os.path.realpath(stdout)
        # In a session of its own, Ctrl-C reaches only the worker, which then knows that this was no crash.
        self.popen = subprocess.Popen(
            arguments,
            cwd=folder,
            env={**os.environ, **environment, "PWD": str(folder), _MARKER: self._marker},
            start_new_session=True,
            **streams,
        )

    def may_have_descendants(self) -> bool:
        """Whether anything is left in its process group. That is quick to tell, and usually not so."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.popen.pid, 0)
            return True
        return False

    def descendants(self) -> set[psutil.Process]:
        """Those that are still running. It has to look at every process of the machine."""
        found = _family(lambda candidate: self._in_session(candidate) or _marked(candidate, self._marker))
        return set(filter(_alive, found))

    def any_running(self, descendants: Collection[psutil.Process]) -> bool:
        return any(map(_alive, descendants))

    def end_leftovers(self, descendants: Collection[psutil.Process]) -> list[Leftover]:
        """Says what they were doing. Daemons are spared: later runs may need a licence server."""
        leftovers = [_leftover(each) for each in sorted(descendants, key=lambda each: each.pid)]
        _end(self._in_session)
        return leftovers

    def end(self) -> None:
        _end(self.owns)

    def _in_session(self, process: psutil.Process) -> bool:
        return os.getsid(process.pid) == self.popen.pid

    def owns(self, process: psutil.Process) -> bool:
        if process.pid == self.popen.pid and self.popen.returncode is None:
            return True
        if self._in_session(process) or _marked(process, self._marker):
            return True
        return any(file.fd == 1 and file.path == self._stdout for file in process.open_files())


def end_all(trees: Collection[ProcessTree], marker: str) -> None:
    """With whatever has escaped from earlier trees, whose markers begin with `marker`."""
    _end(lambda candidate: any(tree.owns(candidate) for tree in trees) or _marked(candidate, marker))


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


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with code {status}"
    name = next((known.name for known in signal.Signals if known == -status), "unknown")
    return f"was killed by signal {-status} ({name})"
