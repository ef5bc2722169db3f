"""External programs, one after another."""

import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from asktell.errors import about
from asktell.simulator.base import STDERR, STDOUT, Attempt, TrialError
from asktell.simulator.countdown import Countdown
from asktell.simulator.inputs import Inputs
from asktell.simulator.leftovers import Leftover
from asktell.simulator.outputs.collecting import Returned
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.placeholders import Placeholders
from asktell.simulator.processes import Processes, describe_exit, timed_out
from asktell.simulator.settings import SimulatorSettings

if sys.platform == "win32":
    from asktell.simulator.windows.command import WindowsCommand as Command
else:
    from asktell.simulator.engines.posix_command import PosixCommand as Command

_SHELLS_OWN_CODES = 126  # from here on, a shell reports a program that could not be started or was killed


class Commands:
    takes_all_variables = False

    def __init__(
        self, settings: SimulatorSettings, home: Path, inputs: Inputs, placeholders: Placeholders
    ) -> None:
        self._timeout, self._processes = settings.timeout, Processes()
        # Dakota goes by the results file, unless the driver was killed or could not be started.
        self._any_exit = bool(settings.dakota) and "exit_codes" not in settings.model_fields_set
        self._commands = []
        for number, step in enumerate(settings.steps):
            place = "simulator.command" if settings.command else f"simulator.commands[{number}]"
            with about(place):
                self._commands.append(Command(step, place, home, inputs, placeholders))

    def check_installed(self) -> None:
        for number, command in enumerate(self._commands):
            with about(command.place):
                command.check_installed(first=number == 0)

    def describe(self, attempt: Attempt, extra: Sequence[str] = ()) -> list[str]:
        lines = []
        for command in self._commands:
            environment: dict[str, str] = {}
            try:
                line = command.describe(attempt, environment, extra)
            except TrialError as error:
                line = str(error)
            settings = "".join(f"{name}={shlex.quote(value)} " for name, value in environment.items())
            lines.append(settings + line + (f" < {command.stdin}" if command.stdin else ""))
        return lines

    def run(
        self, attempt: Attempt, environment: Mapping[str, str], files: RunFiles, extra: Sequence[str] = ()
    ) -> Returned | None:
        countdown = None if self._timeout is None else Countdown(self._timeout)
        with (attempt.folder / STDOUT).open("wb") as stdout, (attempt.folder / STDERR).open("wb") as stderr:
            for command in self._commands:
                source = attempt.folder / command.stdin if command.stdin else Path(os.devnull)
                try:
                    with source.open("rb") as stdin:
                        streams = {"stdin": stdin, "stdout": stdout, "stderr": stderr}
                        process = command.start(self._processes, attempt, dict(environment), extra, streams)
                except (OSError, ValueError) as error:
                    raise TrialError(f"{command.name} could not be started: {error}") from None
                with process.time_limit(countdown):
                    status = self._processes.finish(process, command.place, command.wait)
                if process.timed_out:
                    raise TrialError(f"{command.name} {timed_out(self._timeout)}")
                if status not in command.exit_codes:
                    if not (self._any_exit and 0 < status < _SHELLS_OWN_CODES):
                        raise TrialError(f"{command.name} {describe_exit(status)}")
                    attempt.warnings.append(f"{command.name} {describe_exit(status)}")
                _report(process.leftovers, command.name, attempt, files)
        return None

    def close(self) -> None:
        self._processes.close()


def _report(leftovers: Sequence[Leftover], name: str, attempt: Attempt, files: RunFiles) -> None:
    """A process that was left running is a suspicion, but a file that it was writing is surely not whole."""
    for leftover in leftovers:
        cause = f"{name} left a process running ({leftover.command})"
        advice = "if that is the solver, set wait = true"
        files.mark_unfinished(leftover.writing, f"{cause} that was still writing it; {advice}")
        if leftover is leftovers[0]:
            attempt.warnings.append(f"{cause}; {advice}")
