"""A program and its descendants on Windows, held in a job object."""

import contextlib
import functools
import msvcrt
import os
import subprocess
import sys
import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from asktell.simulator.leftovers import Leftover
from asktell.simulator.windows import files, job_object

assert sys.platform == "win32"

TOLD_TO_STOP = {0xC000013A, 0x40010004}  # by Ctrl-Break or a closed console; by a shutdown
_CREATE_SUSPENDED = 0x4
_DYING = 10.0  # seconds; a process that is stuck in a driver cannot be helped
_CRASHES = {
    0x80000003: "a breakpoint",
    0xC0000005: "access violation",
    0xC0000017: "out of memory",
    0xC000001D: "illegal instruction",
    0xC000007B: "a DLL that it needs is damaged, or for another processor",
    0xC000008E: "floating-point division by zero",
    0xC0000090: "invalid floating-point operation",
    0xC0000091: "floating-point overflow",
    0xC0000094: "integer division by zero",
    0xC00000FD: "stack overflow",
    0xC0000135: "a DLL that it needs was not found",
    0xC0000139: "a DLL that it needs is of the wrong version",
    0xC000013A: "interrupted from the console",
    0xC0000142: "a DLL that it needs failed to start",
    0xC0000374: "heap corruption",
    0xC0000409: "aborted, or a buffer overrun",
    0xE0434352: "unhandled .NET exception",
    0xE06D7363: "unhandled C++ exception",
}


class ProcessTree:
    def __init__(
        self,
        marker: str,
        arguments: str | Sequence[str],
        folder: Path,
        environment: Mapping[str, str],
        **streams: Any,
    ) -> None:
        """It has no use for the `marker`, since nothing escapes from a job."""
        _prepare_this_process()
        self._folder, self._job = folder, job_object.JobObject()
        # Names have no case here, and os.environ has them in capitals.
        own = {name.upper(): value for name, value in environment.items()}
        # Ctrl-C does not reach a new process group. Suspended, it can start nothing before it is in the job.
        self.popen = subprocess.Popen(
            arguments,
            cwd=folder,
            env={**os.environ, **own, "PWD": str(folder)},
            creationflags=subprocess.CREATE_NEW_PROCESS_GROUP | _CREATE_SUSPENDED,
            **streams,
        )
        try:
            self._job.add(self.popen.pid)
            psutil.Process(self.popen.pid).resume()
        except (OSError, psutil.Error) as error:
            self.popen.kill()
            self.popen.wait()
            raise OSError(f"it cannot be put into a job object: {error}") from None

    def may_have_descendants(self) -> bool:
        return bool(self._job.members())

    def descendants(self) -> set[psutil.Process]:
        found = set()
        for pid in set(self._job.members()) - {self.popen.pid}:
            with contextlib.suppress(psutil.NoSuchProcess):
                found.add(psutil.Process(pid))
        return found

    def any_running(self, descendants: Collection[psutil.Process]) -> bool:
        return not {process.pid for process in descendants}.isdisjoint(self._job.members())

    def end_leftovers(self, descendants: Collection[psutil.Process]) -> list[Leftover]:
        """Says what they were doing. Windows tells that a file is being written, but not by whom."""
        writing = files.being_written(self._folder)
        commands = [_command_of(each) for each in sorted(descendants, key=lambda each: each.pid)]
        self.end()
        # A console's host is there only for the others, so one of those is named first.
        commands.sort(key=lambda command: "conhost.exe" in command.lower())
        return [Leftover(command[:100], writing) for command in commands]

    def end(self) -> None:
        """At once: Windows has no signal that asks one program, and no other, to stop."""
        members = self.descendants()
        self._job.terminate()
        give_up = time.monotonic() + _DYING
        while (self._job.members() or any(map(psutil.Process.is_running, members))) and (
            time.monotonic() < give_up
        ):
            time.sleep(0.01)


def end_all(trees: Collection[ProcessTree], marker: str) -> None:
    """Nothing else is left to end: a dead worker's jobs have died with it."""
    for tree in trees:
        tree.end()


def describe_exit(status: int) -> str:
    if status in _CRASHES:
        return f"crashed with code 0x{status:08X} ({_CRASHES[status]})"
    if status >= 0xFFFF0000:  # the program has returned a negative number
        return f"exited with code {status - 2**32}"
    return f"exited with code 0x{status:08X}" if status >= 2**30 else f"exited with code {status}"


@functools.cache  # once is enough
def _prepare_this_process() -> None:
    # Children inherit this. Without it, a missing DLL opens a dialog and waits for a click.
    msvcrt.SetErrorMode(msvcrt.SetErrorMode(0) | msvcrt.SEM_FAILCRITICALERRORS)
    # Children are born into this job, so a kill also ends one that has yet to be put into its own.
    with contextlib.suppress(OSError):
        job_object.JobObject().add_this_process()


def _command_of(process: psutil.Process) -> str:
    try:
        program, *arguments = process.cmdline()
        return " ".join([Path(program).name, *arguments])
    except (psutil.Error, OSError, ValueError):
        return f"process {process.pid}"
