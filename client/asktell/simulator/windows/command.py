"""A command on Windows."""

import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from asktell.errors import InputError
from asktell.simulator.base import Attempt, TrialError
from asktell.simulator.engines import value_safety as posix_safety
from asktell.simulator.engines.command import Command, operands, refuse_operators
from asktell.simulator.engines.shell import shell_text
from asktell.simulator.processes import Process, Processes
from asktell.simulator.settings import Step
from asktell.simulator.windows import cmd, command_lines, programs, value_safety

_CMD = re.compile(r'(?:"[^"]*[\\/]|\S*[\\/])?cmd(?:\.exe)?"?\s+((?:/[\w:]+\s+)*?)/c\s+(.+)', re.I | re.S)
_QUOTED_PROGRAM = re.compile(r'"[^"&|<>]*\.(bat|cmd|exe)"', re.IGNORECASE)
_LONGEST_FOLDER = 258  # characters in the folder that a process starts in


class WindowsCommand(Command):
    _switches: str | None = None  # of cmd, if the command is a text for it
    _bare: frozenset[str] = frozenset()  # the arguments that were written with no quotes

    def describe(self, attempt: Attempt, environment: dict[str, str], extra: Sequence[str]) -> str:
        return self._line(attempt, environment, extra)

    def start(
        self,
        processes: Processes,
        attempt: Attempt,
        environment: dict[str, str],
        extra: Sequence[str],
        streams: Mapping[str, Any],
    ) -> Process:
        if len(str(attempt.folder)) > _LONGEST_FOLDER:
            raise TrialError(
                "Windows starts no program in a folder with so long a path; shorten it with --data"
            )
        return processes.start(
            self._line(attempt, environment, extra), attempt.folder, environment, **streams
        )

    def _line(self, attempt: Attempt, environment: dict[str, str], extra: Sequence[str]) -> str:
        pieces = [list(self._placeholders.split(argument, attempt.values)) for argument in self._arguments]
        special: list[str] = []
        marked = [posix_safety.marked(its, special) for its in pieces]
        if self._switches is not None:
            cmd.check_variables(self._arguments[1], environment, attempt.values)
            text = cmd.shell_text(pieces[1])
            _check_batch_files(
                [word for words in cmd.commands_in(text) for word in words], attempt, environment
            )
            value_safety.check(cmd.commands_in(marked[1]), special)
            text = " ".join([text, *(cmd.batch_argument(word, environment) for word in extra)])
            return cmd.command_line(text, str(attempt.folder), self._switches)

        arguments = [self._placeholders.fill(argument, attempt.values) for argument in self._arguments]
        arguments[0] = self._program(arguments[0], attempt, environment)
        values = [[value for _, value in its if value is not None] for its in pieces]
        _check_batch_files(arguments, attempt, environment)
        # A batch file or cmd may also stand behind a launcher such as mpiexec.
        for position, word in enumerate(arguments):
            if programs.is_batch_file(word) or value_safety.program_name(word) == "cmd":
                for its in values[position:]:
                    for value in its:
                        cmd.check_value(value)
                break
        if self._shell_text is None:
            value_safety.check([marked], special)
        else:  # as in `bash -c TEXT`, with the bash of Git or MSYS2
            posix_safety.check(marked, self._shell_text, special)
            arguments[self._shell_text] = shell_text(pieces[self._shell_text], environment)
        if not programs.is_batch_file(arguments[0]):
            return subprocess.list2cmdline([*arguments, *extra])

        words = []
        for position, argument in enumerate(arguments):
            bare = position > 0 and self._arguments[position] in self._bare
            parted = bool(re.search("[,;=]", "".join(values[position])))
            words.append(cmd.batch_argument(argument, environment, bare and not parted))
        words += [cmd.batch_argument(word, environment) for word in extra]
        return cmd.command_line(" ".join(words), str(attempt.folder))

    def _program(self, name: str, attempt: Attempt, environment: Mapping[str, str]) -> str:
        if program := programs.find(name, attempt.folder, _path(environment)):
            return program
        raise TrialError(f"the program {name!r} {programs.why_not_found(name, attempt.folder)}")

    def _split(self, step: Step) -> list[str]:
        # A program's exit code has no sign here, so its -1 comes as 4294967295.
        self.exit_codes = [code % 2**32 for code in self.exit_codes]
        if for_cmd := _text_for_cmd(step):
            self._switches, text = for_cmd
            if re.search("[\r\n]", text):
                raise InputError("cmd reads only one line; use commands, or a batch file")
            return ["cmd", text]
        if isinstance(step.command, list):
            return list(step.command)
        words = command_lines.words_of(step.command)
        refuse_operators(" ".join(word for word in words if '"' not in word))
        if any(word.startswith("'") for word in words):
            raise InputError(f'Windows groups words with "double" quotes, not single ones: {step.command}')
        self._bare = frozenset(word for word in words if '"' not in word)
        return command_lines.split(step.command)

    def _operands(self) -> tuple[int | None, int | None]:
        if self._switches is not None:
            return None, None
        names = [value_safety.program_name(self._arguments[0]), *self._arguments[1:]]
        if names[0] in value_safety.POWERSHELL:
            options = [word.lower() for word in names[:-1]]
            return None, options.index("-file") + 1 if "-file" in options else None
        return operands(names)

    def _locate_program(self) -> None:
        """As at the prompt, one that is at hand comes before one on the PATH."""
        name = self._arguments[0]
        if (
            self._switches is None
            and not self._is_input(name)
            and (file := programs.find_in(self._home, name))
        ):
            self._locate(0, file)

    def _check_program(self, program: str) -> None:
        if self._switches is not None or programs.find(program, self._home, os.environ.get("PATH", "")):
            return
        if not self._is_input(program) or os.path.isfile(self._home / program):
            raise InputError(f"the program {program!r} {programs.why_not_found(program, self._home)}")

    def _is_input(self, program: str) -> bool:
        return any(name in self._inputs for name in programs.file_names(program))


def _path(environment: Mapping[str, str]) -> str:
    own = [content for name, content in environment.items() if name.upper() == "PATH"]
    return own[-1] if own else os.environ.get("PATH", "")


def _check_batch_files(words: Sequence[str], attempt: Attempt, environment: Mapping[str, str]) -> None:
    """A batch file that one of the words names may fill a value from `env` into its own lines."""
    if not cmd.variables_acted_on(environment, attempt.values):
        return  # as for nearly every run, which is spared the search
    for word in words:
        file = programs.find(word, attempt.folder, _path(environment))
        if file and programs.is_batch_file(file):
            cmd.check_variables(Path(file).read_text("latin-1"), environment, attempt.values)


def _text_for_cmd(step: Step) -> tuple[str, str] | None:
    """The switches and the text, with `shell = true` or in `cmd /c TEXT`."""
    if isinstance(step.command, str):
        line = step.command.strip()
    else:  # cmd knows no backslash before a quote, so this is not for list2cmdline
        line = " ".join(f'"{word}"' if " " in word or not word else word for word in step.command)
    if step.shell:
        return "", line
    if not (match := _CMD.fullmatch(line)):
        return None
    switches, text = match.groups()
    wrapped = text[0] == text[-1] == '"' and not _QUOTED_PROGRAM.match(text)
    return switches, text[1:-1] if wrapped else text
