"""A model in Python processes of its own, so that a crash or a time-out fails one trial only."""

import contextlib
import json
import logging
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from asktell.errors import InputError, UnreachableError
from asktell.simulator.base import Attempt, TrialError
from asktell.simulator.countdown import Countdown
from asktell.simulator.outputs.collecting import Returned
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.processes import Process, Processes, describe_exit, timed_out
from asktell.wire.transport import FIRST_PATIENCE, PATIENCE

_LOADING = 300.0  # seconds that loading may take, where a run has less
_SLOW_LOADING = 30.0  # seconds, after which it is mentioned
_LEAVING = 5.0  # seconds in which a process that is dismissed may tidy up
_LONGEST_PAUSE = 2.0  # seconds between tries at a server that is away
_log = logging.getLogger("asktell")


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
        self._has_loaded = self._has_warned = False

    def check_installed(self) -> None:
        try:
            self._idle.append(self._start())
        except (TrialError, UnreachableError) as error:
            raise InputError(f"simulator.{self._kind}: {error}") from None

    def describe(self, attempt: Attempt) -> list[str]:
        return [self._title]

    def run(self, attempt: Attempt, environment: Mapping[str, str], files: RunFiles) -> Returned | None:
        request = {
            "folder": str(attempt.folder),
            "environment": environment,
            "params": attempt.params,
            "required": attempt.required,
        }
        reply = self._ask(process := self._take(), request, self._timeout)
        if "spent" in reply:
            self._dismiss(process)
            reply = self._ask(process := self._start(), request, self._timeout)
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
        # A UM-Bridge load balancer answers only once a job of its own has got through the batch queue.
        seconds = None if self._kind == "umbridge" else self._timeout and max(self._timeout, _LOADING)
        notice = threading.Timer(_SLOW_LOADING, _log.warning, ["still waiting for %s to load", self._title])
        notice.daemon = True
        try:
            if not self._has_loaded:
                notice.start()
            reply = self._ask(process, {"kind": self._kind, "options": self._options}, seconds)
        finally:
            notice.cancel()
        if "failure" in reply:
            self._dismiss(process)
            raise TrialError(reply["failure"])
        self._has_loaded = True
        return process

    def _ask(self, process: Process, request: Mapping[str, Any], seconds: float | None) -> Any:
        """Waits for a model's server as a worker does for its own. Each try has all of `seconds`."""
        give_up, pause = None, 0.05
        while "away" in (reply := self._exchange(process, request, seconds)):
            give_up = give_up or time.monotonic() + (PATIENCE if self._has_loaded else FIRST_PATIENCE)
            if time.monotonic() >= give_up:
                self._dismiss(process)
                raise UnreachableError(reply["away"])
            if self._has_loaded and not self._has_warned:
                self._has_warned = True
                _log.warning("%s; waiting for it", reply["away"])
            self._processes.pause(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)
        if give_up:
            self._has_warned = False
        return reply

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

    def _dismiss(self, process: Process) -> None:
        """A model that has failed may hang as its process ends."""
        with process.time_limit(Countdown(_LEAVING)):
            self._reap(process)

    def _reap(self, process: Process) -> int:
        for pipe in (process.popen.stdin, process.popen.stdout):
            with contextlib.suppress(BrokenPipeError):
                if pipe:
                    pipe.close()
        return self._processes.finish(process)
