"""One command of a `[simulator]`, apart from how each system splits, finds and starts it."""

import abc
import itertools
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from asktell.defining.schema import nearest
from asktell.errors import InputError
from asktell.simulator.base import Attempt
from asktell.simulator.engines.value_safety import INTERPRETER, SCRIPT, SHELL
from asktell.simulator.inputs import Inputs
from asktell.simulator.placeholders import Placeholders
from asktell.simulator.processes import Process, Processes
from asktell.simulator.settings import Step


class Command(abc.ABC):
    def __init__(
        self, step: Step, place: str, home: Path, inputs: Inputs, placeholders: Placeholders
    ) -> None:
        self.place, self.exit_codes, self.wait = place, step.exit_codes or [0], bool(step.wait)
        self.stdin = inputs.stdin[step.stdin] if step.stdin else None
        self._home, self._inputs, self._placeholders = home, inputs, placeholders
        if step.shell and isinstance(step.command, list):
            raise InputError("with shell = true it must be one text, not a list")
        self._arguments = self._split(step)
        if not self._arguments:
            raise InputError("it is empty")
        for argument in self._arguments:
            placeholders.check(argument)
        self.name = "the shell command" if step.shell else Path(self._arguments[0]).name
        self._shell_text, self._script = self._operands()
        self._locate_program()
        if self._script and self._arguments[self._script] not in inputs:
            self._locate(self._script, self._arguments[self._script])

    def check_installed(self, first: bool) -> None:
        """After the first command, a file in the trial's folder may be one that an earlier command made."""
        program, script = self._arguments[0], self._arguments[self._script or 0]
        if not first and os.path.basename(program) != program and not os.path.isabs(program):  # noqa: PTH119
            return
        if not self._placeholders.check(program):
            self._check_program(program)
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

    @abc.abstractmethod
    def describe(self, attempt: Attempt, environment: dict[str, str], extra: Sequence[str]) -> str:
        """The line that `start` runs. Both add to `environment` the variables that the line refers to."""

    @abc.abstractmethod
    def start(
        self,
        processes: Processes,
        attempt: Attempt,
        environment: dict[str, str],
        extra: Sequence[str],
        streams: Mapping[str, Any],
    ) -> Process:
        """`extra` are further arguments. Raises `TrialError` for a value that might not stay data."""

    @abc.abstractmethod
    def _split(self, step: Step) -> list[str]: ...

    @abc.abstractmethod
    def _operands(self) -> tuple[int | None, int | None]:
        """The positions of the text that a shell gets, and of an interpreter's script."""

    @abc.abstractmethod
    def _locate_program(self) -> None: ...

    @abc.abstractmethod
    def _check_program(self, program: str) -> None:
        """Raises `InputError` if it cannot be started."""

    def _locate(self, position: int, name: str) -> None:
        """A program or an interpreter's script beside the study file need not be listed in `files`."""
        if os.path.isfile(path := self._home / name):
            self._arguments[position] = str(path)
            if position or not Path(name).is_absolute():  # an installed solver differs between machines
                self._inputs.watch(name, path)


def refuse_operators(unquoted: str) -> None:
    """`unquoted` is a command line without what stands in quotes."""
    for word in unquoted.split():
        if re.fullmatch(r"[|&;<]+|[12]?>.*|<[^<>]+", word):
            raise InputError(f"{word!r} needs shell = true; or see the keys stdin and commands")


def operands(arguments: list[str]) -> tuple[int | None, int | None]:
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
