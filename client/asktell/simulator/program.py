"""An external program as the simulator."""

import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from asktell.durations import format_duration
from asktell.errors import InputError, about
from asktell.schema import nearest
from asktell.simulator.base import Job, Outcome, TrialError
from asktell.simulator.inputs import Inputs
from asktell.simulator.outputs import STDERR, STDOUT, default_outputs, last_lines
from asktell.simulator.placeholders import Placeholders
from asktell.simulator.processes import Processes, describe_exit
from asktell.simulator.settings import SimulatorSettings

_INTERPRETER = re.compile(
    r"(python[\d.]*|pypy3?|[bd]?a?sh|zsh|perl|ruby|node|julia|Rscript|octave(-cli)?|tclsh)(\.exe)?"
)


class Program:
    def __init__(self, settings: SimulatorSettings, home: Path, example: Mapping[str, Any]) -> None:
        self._timeout, self._home = settings.timeout, home
        self._placeholders = Placeholders(example, settings.delimiters)
        self._inputs = Inputs(settings, home, self._placeholders)
        self._processes = Processes()
        with about("simulator.command"):
            arguments = _split(settings.command)
            for argument in arguments:
                self._placeholders.check(argument)
            self._arguments = self._located(arguments)
        model = [arguments, settings.delimiters, self._inputs.digests]
        self.model_hash = hashlib.sha256(json.dumps(model).encode()).hexdigest()

    def check_installed(self) -> None:
        program = self._arguments[0]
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
            raise InputError(f"simulator.command: the program {program!r} {problem}")

    def evaluate(self, job: Job) -> Outcome:
        outputs: dict[str, Any] = {}
        try:
            values = {**job.params, "trial_id": job.trial_id}
            self._inputs.lay_out(job.folder, values)
            self._run([self._placeholders.fill(argument, values) for argument in self._arguments], job.folder)
            outputs, source = default_outputs(job.folder, job.required)
            _check_present(outputs, job, source)
        except TrialError as error:
            return Outcome(outputs, f"{error}{_last_words(job.folder)} (in {job.folder})")
        return Outcome(outputs)

    def close(self) -> None:
        self._processes.close()

    def _located(self, arguments: list[str]) -> list[str]:
        """A program or an interpreter's script beside the study file need not be listed in `files`."""
        located = list(arguments)
        positions = [0]
        if _INTERPRETER.fullmatch(Path(arguments[0]).name):
            positions += [n for n, argument in enumerate(arguments) if n and not argument.startswith("-")][:1]
        for position in positions:
            name, path = arguments[position], self._home / arguments[position]
            if position == 0 and os.sep not in name and shutil.which(name):
                continue
            if name in self._inputs:
                located[position] = name if position else os.path.join(os.curdir, name)  # noqa: PTH118
            elif os.path.isfile(path):  # noqa: PTH113 - an argument may be too long for a path
                located[position] = str(path)
                if position or not Path(name).is_absolute():  # an installed solver differs between machines
                    self._inputs.watch(name, path)
        return located

    def _run(self, arguments: list[str], folder: Path) -> None:
        program = Path(arguments[0]).name
        with (folder / STDOUT).open("wb") as stdout, (folder / STDERR).open("wb") as stderr:
            try:
                process = self._processes.start(
                    arguments, folder, {}, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr
                )
            except (OSError, ValueError) as error:
                raise TrialError(f"{program} could not be started: {error}") from None
        with process.time_limit(self._timeout):
            status = self._processes.finish(process)
        if process.timed_out:
            raise TrialError(f"{program} timed out after {format_duration(self._timeout or 0)}")
        if status:
            raise TrialError(f"{program} {describe_exit(status)}")


def _split(command: str | list[str]) -> list[str]:
    if isinstance(command, list):
        return command
    try:
        arguments = shlex.split(command)
        unquoted = shlex.split(command, posix=False)
    except ValueError as error:
        raise InputError(f"{str(error).lower()} in {command!r}") from None
    for word in unquoted:
        if re.fullmatch(r"[|&;<]+|[12]?>.*", word):
            raise InputError(f"{word!r} needs a shell, and commands run without one")
    if not arguments:
        raise InputError("it is empty")
    return arguments


def _check_present(outputs: Mapping[str, Any], job: Job, source: str) -> None:
    for name in job.required:
        if name not in outputs:
            match = nearest(name, outputs.keys() - set(job.required))
            found = (
                f"there is one called {match!r}"
                if match
                else f"found {', '.join(list(outputs)[:20]) or 'none'}"
            )
            raise TrialError(f"the output {name!r} is missing from {source}; {found}")


def _last_words(folder: Path) -> str:
    lines = [
        line
        for name in (STDOUT, STDERR)
        if (folder / name).is_file()
        for line in last_lines(folder / name, 3)
    ]
    return f". Last printed: {' | '.join(lines)}" if lines else ""
