"""A model in Python processes of its own, so that a crash or a time-out fails one trial only."""

import contextlib
import json
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from asktell.errors import InputError
from asktell.simulator.base import Attempt, TrialError
from asktell.simulator.countdown import Countdown
from asktell.simulator.outputs.collecting import Returned
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.processes import Process, Processes, describe_exit, timed_out

_LOADING = 300.0  # seconds that loading may take, where a run has less


class Hosted:
    """Each process loads the model once, and then takes a line of JSON for each trial (see `host`)."""

    takes_all_variables = True

    def __init__(
        self,
        kind: str,
        title: str,
        options: Mapping[str, Any],
        home: Path,
        timeout: float | None,
        environment: Mapping[str, str],
    ) -> None:
        self._kind, self._title, self._options = kind, title, options
        self._home, self._timeout, self._environment = home, timeout, environment
        self._processes = Processes()
        self._idle: list[Process] = []

    def check_installed(self) -> None:
        try:
            self._idle.append(self._start())
        except TrialError as error:
            raise InputError(f"simulator.{self._kind}: {error}") from None

    def describe(self, attempt: Attempt) -> list[str]:
        return [self._title]

    def run(self, attempt: Attempt, environment: Mapping[str, str], files: RunFiles) -> Returned | None:
        process = self._take()
        request = {
            "folder": str(attempt.folder),
            "environment": environment,
            "params": attempt.params,
            "required": attempt.required,
        }
        reply = self._exchange(process, request, self._timeout)
        self._idle.append(process)
        if "failure" in reply:
            raise TrialError(reply["failure"])
        return None if reply["outputs"] is None else (reply["outputs"], f"what {self._title} returned")

    def close(self) -> None:
        self._processes.close()

    def _take(self) -> Process:
        with contextlib.suppress(IndexError):
            while (process := self._idle.pop()).popen.poll() is not None:
                self._reap(process)
            return process
        return self._start()

    def _start(self) -> Process:
        # With -P, a file of the user's such as select.py does not hide the module of that name from us.
        arguments = [sys.executable, "-P", "-m", "asktell.simulator.engines.host"]
        process = self._processes.start(
            arguments, self._home, self._environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        reply = self._exchange(
            process,
            {"kind": self._kind, "options": self._options},
            self._timeout and max(self._timeout, _LOADING),
        )
        if "failure" in reply:
            self._reap(process)
            raise TrialError(reply["failure"])
        return process

    def _exchange(self, process: Process, request: Mapping[str, Any], seconds: float | None) -> Any:
        requests, replies, line = process.popen.stdin, process.popen.stdout, b""
        assert requests
        assert replies
        countdown = None if seconds is None else Countdown(seconds)
        with process.time_limit(countdown), contextlib.suppress(BrokenPipeError):
            requests.write(json.dumps(request).encode() + b"\n")
            requests.flush()
            line = replies.readline()
        if line.endswith(b"\n") and not process.timed_out:
            return json.loads(line)
        status = self._reap(process)
        raise TrialError(
            f"{self._title} {timed_out(seconds) if process.timed_out else describe_exit(status)}"
        )

    def _reap(self, process: Process) -> int:
        for pipe in (process.popen.stdin, process.popen.stdout):
            with contextlib.suppress(BrokenPipeError):
                if pipe:
                    pipe.close()
        return self._processes.finish(process)
