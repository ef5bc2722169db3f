"""External programs, one after another."""

import errno
import itertools
import os
import re
import shlex
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from asktell.defining.schema import nearest
from asktell.errors import InputError, about
from asktell.simulator.base import STDERR, STDOUT, Attempt, TrialError
from asktell.simulator.countdown import Countdown
from asktell.simulator.engines import value_safety
from asktell.simulator.engines.shell import shell_text
from asktell.simulator.engines.value_safety import INTERPRETER, SCRIPT, SHELL
from asktell.simulator.inputs import Inputs
from asktell.simulator.outputs.collecting import Returned
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.placeholders import Placeholders
from asktell.simulator.processes import Leftover, Process, Processes, describe_exit, timed_out
from asktell.simulator.settings import SimulatorSettings, Step

_SHELLS_OWN_CODES = 126  # from here on, a shell reports a program that could not be started or was killed


class Command:
    def __init__(
        self, step: Step, place: str, home: Path, inputs: Inputs, placeholders: Placeholders
    ) -> None:
        self.place, self.exit_codes, self.wait = place, step.exit_codes or [0], bool(step.wait)
        self.stdin = inputs.stdin[step.stdin] if step.stdin else None
        self._home, self._inputs, self._placeholders = home, inputs, placeholders
        self._arguments = _arguments(step)
        for argument in self._arguments:
            placeholders.check(argument)
        self.name = "the shell command" if step.shell else Path(self._arguments[0]).name
        self._shell_text, self._script = _operands(self._arguments)
        self._locate(0)
        if self._script:
            self._locate(self._script)

    def check_installed(self, first: bool) -> None:
        """After the first command, a file in the trial's folder may be one that an earlier command made."""
        program, script = self._arguments[0], self._arguments[self._script or 0]
        if not first and os.sep in program and not os.path.isabs(program):
            return
        if (
            program not in self._inputs
            and not self._placeholders.check(program)
            and not shutil.which(program)
        ):
            problem = (
                "is not executable"
                if Path(program).is_file()
                else f"is neither on the PATH nor in {self._home}"
            )
            raise InputError(f"the program {program!r} {problem}")
        if (
            first
            and self._script
            and SCRIPT.fullmatch(script)
            and script not in self._inputs
            and not os.path.isabs(script)
        ):
            match = nearest(script, [path.name for path in self._home.iterdir()])
            raise InputError(
                f"{script} does not exist in {self._home}" + (f"; did you mean {match!r}?" if match else "")
            )

    def filled(
        self, values: Mapping[str, Any], environment: dict[str, str], extra: Sequence[str]
    ) -> list[str]:
        """The arguments. A shell's text gets its values through `environment`."""
        special: list[str] = []
        marked = [
            value_safety.marked(self._placeholders.split(its, values), special) for its in self._arguments
        ]
        if special:
            value_safety.check(marked, self._shell_text, special)
        arguments = [self._placeholders.fill(argument, values) for argument in self._arguments]
        if self._shell_text is None:
            return [*arguments, *extra]
        pieces = self._placeholders.split(self._arguments[self._shell_text], values)
        arguments[self._shell_text] = " ".join([shell_text(pieces, environment), *map(shlex.quote, extra)])
        return arguments

    def _locate(self, position: int) -> None:
        """A program or an interpreter's script beside the study file need not be listed in `files`."""
        name = self._arguments[position]
        if position == 0 and os.sep not in name and shutil.which(name):
            return
        if name in self._inputs:
            self._arguments[position] = name if position else os.path.join(os.curdir, name)
        elif os.path.isfile(path := self._home / name):
            self._arguments[position] = str(path)
            if position or not Path(name).is_absolute():  # an installed solver differs between machines
                self._inputs.watch(name, path)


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
                line = shlex.join(command.filled(attempt.values, environment, extra))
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
                own = dict(environment)
                arguments = command.filled(attempt.values, own, extra)
                try:
                    with (attempt.folder / (command.stdin or os.devnull)).open("rb") as stdin:
                        process = self._start(
                            arguments, attempt.folder, own, stdin=stdin, stdout=stdout, stderr=stderr
                        )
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

    def _start(
        self, arguments: list[str], folder: Path, environment: Mapping[str, str], **streams: Any
    ) -> Process:
        """As in a shell or under Dakota, a text file with no `#!` line is taken for a shell script."""
        try:
            return self._processes.start(arguments, folder, environment, **streams)
        except OSError as error:
            program = folder / (shutil.which(arguments[0]) or arguments[0])
            if error.errno != errno.ENOEXEC or sys.platform == "win32" or not _is_text(program):
                raise
        return self._processes.start(
            ["/bin/sh", str(program), *arguments[1:]], folder, environment, **streams
        )


def _is_text(path: Path) -> bool:
    with path.open("rb") as file:
        return b"\0" not in file.read(256)


def _report(leftovers: Sequence[Leftover], name: str, attempt: Attempt, files: RunFiles) -> None:
    """A process that was left running is a suspicion, but a file that it was writing is surely not whole."""
    for leftover in leftovers:
        cause = f"{name} left a process running ({leftover.command})"
        advice = "if that is the solver, set wait = true"
        files.mark_unfinished(leftover.writing, f"{cause} that was still writing it; {advice}")
        if leftover is leftovers[0]:
            attempt.warnings.append(f"{cause}; {advice}")


def _arguments(step: Step) -> list[str]:
    if step.shell:
        if isinstance(step.command, list):
            raise InputError("with shell = true it must be one text, not a list")
        return ["/bin/sh", "-c", step.command.strip()]
    if isinstance(step.command, list):
        return list(step.command)
    try:
        arguments = shlex.split(step.command)
    except ValueError as error:
        raise InputError(f"{str(error).lower()} in {step.command!r}") from None
    for word in re.sub(r"""\\.|'[^']*'|"(\\.|[^"\\])*\"""", "_", step.command).split():
        if re.fullmatch(r"[|&;<]+|[12]?>.*|<[^<>]+", word):
            raise InputError(f"{word!r} needs shell = true; or see the keys stdin and commands")
    if not arguments:
        raise InputError("it is empty")
    return arguments


def _operands(arguments: list[str]) -> tuple[int | None, int | None]:
    """The positions of the text in `sh -c TEXT`, and of the script in `python SCRIPT`."""
    program = Path(arguments[0]).name
    options = list(itertools.takewhile(lambda word: word.startswith("-"), arguments[1:]))
    for shell, word in enumerate(arguments):  # it may stand behind `timeout` or `env`
        rest = arguments[shell + 1 :] if SHELL.fullmatch(Path(word).name) else []
        flag = next((n for n, option in enumerate(rest) if re.fullmatch("-[a-z]*c[a-z]*", option)), None)
        if flag is not None and rest[0].startswith("-"):
            texts = (n for n in range(flag + 1, len(rest)) if not rest[n].startswith("-"))
            return next((shell + 1 + n for n in texts), None), None
    inline = not SHELL.fullmatch(program) and not {"-c", "-e", "-m", "--eval"}.isdisjoint(options)
    has_script = INTERPRETER.fullmatch(program) and not inline and len(options) + 1 < len(arguments)
    return None, len(options) + 1 if has_script else None
