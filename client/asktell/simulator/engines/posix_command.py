"""A command on Linux and macOS."""

import errno
import os
import re
import shlex
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from asktell.errors import InputError
from asktell.simulator.base import Attempt
from asktell.simulator.engines import value_safety
from asktell.simulator.engines.command import Command, operands, refuse_operators
from asktell.simulator.engines.shell import shell_text
from asktell.simulator.processes import Process, Processes
from asktell.simulator.settings import Step


class PosixCommand(Command):
    def describe(self, attempt: Attempt, environment: dict[str, str], extra: Sequence[str]) -> str:
        return shlex.join(self._filled(attempt.values, environment, extra))

    def start(
        self,
        processes: Processes,
        attempt: Attempt,
        environment: dict[str, str],
        extra: Sequence[str],
        streams: Mapping[str, Any],
    ) -> Process:
        """As in a shell or under Dakota, a text file with no `#!` line is taken for a shell script."""
        arguments, folder = self._filled(attempt.values, environment, extra), attempt.folder
        try:
            return processes.start(arguments, folder, environment, **streams)
        except OSError as error:
            program = folder / (shutil.which(arguments[0]) or arguments[0])
            if error.errno != errno.ENOEXEC or not _is_text(program):
                raise
        return processes.start(["/bin/sh", str(program), *arguments[1:]], folder, environment, **streams)

    def _filled(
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

    def _split(self, step: Step) -> list[str]:
        if isinstance(step.command, list):
            return list(step.command)
        if step.shell:
            return ["/bin/sh", "-c", step.command.strip()]
        try:
            arguments = shlex.split(step.command)
        except ValueError as error:
            raise InputError(f"{str(error).lower()} in {step.command!r}") from None
        refuse_operators(re.sub(r"""\\.|'[^']*'|"(\\.|[^"\\])*\"""", "_", step.command))
        return arguments

    def _operands(self) -> tuple[int | None, int | None]:
        return operands(self._arguments)

    def _locate_program(self) -> None:
        name = self._arguments[0]
        if os.sep not in name and shutil.which(name):
            return
        if name in self._inputs:
            self._arguments[0] = os.path.join(os.curdir, name)
        else:
            self._locate(0, name)

    def _check_program(self, program: str) -> None:
        if program in self._inputs or shutil.which(program):
            return
        problem = (
            "is not executable" if Path(program).is_file() else f"is neither on the PATH nor in {self._home}"
        )
        raise InputError(f"the program {program!r} {problem}")


def _is_text(path: Path) -> bool:
    with path.open("rb") as file:
        return b"\0" not in file.read(256)
