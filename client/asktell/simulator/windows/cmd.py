"""Lines for cmd, which runs batch files and `shell = true`.

cmd reads a text again at each `call`, pipe and `%1`, and a batch file may take off the quotes. No way of
quoting survives all that, so a value with a character that cmd acts on is refused.
"""

import ntpath
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from asktell.simulator.base import TrialError

_ACTED_ON = re.compile(r'["%!^&|<>\x00-\x1f]|\\\Z')  # a last backslash would escape a closing quote
_PLAIN = re.compile(r"[\w.:/\\+@#$*?~-]+")
_SEPARATORS = re.compile("[,;=]")  # like spaces, they part a batch file's %1 from its %2
_LONGEST = 8191  # characters


def check_value(value: str) -> None:
    if found := _ACTED_ON.search(value):
        what = "a backslash at its end" if found[0] == "\\" else f"its {found[0]!r}"
        raise TrialError(
            f"the value {value!r} might be run as code, since cmd acts on {what}; "
            "let the program itself read it from env, a template or params.json"
        )


def check_variables(text: str, environment: Mapping[str, str], values: Mapping[str, Any]) -> None:
    """cmd fills in `%NAME%` before it reads a line, so a value in such a variable is part of the line."""
    for name, value in variables_acted_on(environment, values).items():
        if re.search(f"%{re.escape(name)}[%:]", text, re.IGNORECASE):
            check_value(value)


def variables_acted_on(environment: Mapping[str, str], values: Mapping[str, Any]) -> dict[str, str]:
    """The names of those that hold a value which `check_value` refuses, each with that value."""
    members = [each for value in values.values() for each in (value if isinstance(value, list) else [value])]
    refused = [member for member in members if isinstance(member, str) and _ACTED_ON.search(member)]
    return {name: value for name, content in environment.items() for value in refused if value in content}


def batch_argument(argument: str, environment: dict[str, str], bare: bool = False) -> str:
    """One argument of a batch file, or its path. It may add a variable to `environment`.

    A `bare` one was written with no quotes, so `job=wing` stays as it would at the prompt.
    """
    if _PLAIN.fullmatch(_SEPARATORS.sub("_", argument) if bare else argument):
        return argument
    if re.search("[\r\n]", argument):
        raise TrialError(f"a batch file cannot be given the line break in {argument!r}")
    # For a program that the batch file passes it on to, backslashes before a quote are doubled.
    inner = re.sub(r'(\\+)(?="|\Z)', r"\1\1", argument).replace('"', '""')
    if "%" in inner:  # it has no escape on a command line, but what a variable gives is not filled in again
        name = f"ASKTELL_VALUE_{len(environment)}"
        environment[name], inner = inner, f"%{name}%"
    return f'"{inner}"'


def shell_text(pieces: Iterable[tuple[str, str | None]]) -> str:
    """The user's own text, with each value in it as one word."""
    line, after_value = "", False
    for text, value in pieces:
        if after_value and text.startswith(("<", ">")) and line[-1:].isdigit() and not _in_quotes(line):
            line += " "  # or `echo 2>file` would redirect standard error
        line, after_value = line + text, True
        if value is None:
            continue
        check_value(value)
        if _PLAIN.fullmatch(value) or _in_quotes(line):
            line += value
        else:  # the quote goes before any backslashes, which would escape it
            start = line.rstrip("\\")
            line = f'{start}"{line[len(start) :] * (1 if value else 2)}{value}"'
    return line


def commands_in(text: str) -> list[list[str]]:
    """The words of each command in a shell's text, with no quotes."""
    commands: list[list[str]] = [[]]
    for word in re.findall(r'(?:\^.|"[^"]*"?|[^\s&|()])+|[&|()]', text):
        if word in "&|()":
            commands.append([])
        else:
            commands[-1].append(word.replace('"', ""))
    return [words for words in commands if words]


def command_line(text: str, folder: str, switches: str = "") -> str:
    """The line that makes cmd run `text` in `folder`, whatever the user's registry says."""
    if ntpath.splitdrive(folder)[0].startswith("\\\\"):  # it would run in the Windows folder instead
        raise TrialError("cmd cannot run in a network folder; give --data a folder on a drive with a letter")
    program = ntpath.join(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "cmd.exe")
    # No AutoRun commands; extensions; no !NAME!; and only the outermost quotes are taken off.
    line = f'"{program}" /d /e:on /v:off {switches}/s /c "{text}"'
    if len(line) > _LONGEST:
        raise TrialError(
            f"the command has {len(line):,} characters, and cmd takes {_LONGEST:,}; use a template"
        )
    return line


def _in_quotes(line: str) -> bool:
    """Whether its end is. Outside quotes, a caret escapes the next character."""
    return '"' in re.sub(r'\^.|"[^"]*"', "", line)
