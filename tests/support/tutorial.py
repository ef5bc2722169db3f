"""Follows docs/tutorial.md as its reader would, with the files, edits and commands that the page itself shows.

From the page's second step on, each fenced block is one of these:

- A file, or a `diff` to a file, if the paragraph above it ends with a colon, and has that file's name as its
  last piece of code.
- A command, if its language is `sh`.
- Otherwise, what the last command printed.

In an edit or an output, a line of three dots stands for lines that are left out.
"""

import json
import re
import shlex
import shutil
from dataclasses import dataclass

import pytest

from support import ROOT
from support.heat_sink import check_the_answers

PAGE = ROOT / "docs" / "tutorial.md"
_FILE_ABOVE = r"`(?P<file>\w+\.\w+)`(?:[^`\n]|\n(?!\n))*:\n\n"
_BLOCK = re.compile(rf"(?:{_FILE_ABOVE})?```(?P<language>\w+)\n(?P<text>.*?)```", re.DOTALL)
_PROGRESS = re.compile(r"Dashboard: |[\w.]+: \d+/\d+ done")
_NUMBER = re.compile(r"(?<![\w.])[-+]?\d+(?:\.\d+)?(?:e[-+]\d+)?")
# What depends on the machine, or on the path that a search happens to take.
_INCIDENTAL = re.compile(
    r"""
      \S*[/\\]\S*[/\\]\S* | took\ \S+                      # paths and times
    | [Tt]rial\ \d+(,\ \d+)*                               # ids
    | \d+(?=\ (evaluations|runs|of\ its|are\ kept|chosen)) # counts
    | ^\ +\d+:(?=\ it\ was)
    | \+-\ ?[\d.e-]+ | (?<=\ )\*(?=\ |$)                   # the errors of estimates, and a screen's marks
    | ,\ so\ .*\ fail$                                     # said only of a yield above 99.9 %
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    file: str | None


def blocks():
    steps = PAGE.read_text("utf-8").partition("\n## 2. ")[2]
    return [Block(**found.groupdict()) for found in _BLOCK.finditer(steps)]


def files_at_the_end():
    """The text of each file that the reader writes, by its name."""
    files = {}
    for block in blocks():
        if block.file:
            files[block.file] = (
                _edited(files[block.file], block.text) if block.language == "diff" else block.text
            )
    return files


def follow_the_tutorial(shell):
    """Takes every step in the shell's folder, with the `asktell` and the `python` on the shell's PATH."""
    for block in blocks():
        if block.file and block.language == "diff":
            shell.write(block.file, _edited((shell.folder / block.file).read_text("utf-8"), block.text))
        elif block.file:
            shell.write(block.file, block.text)
        elif block.language == "sh":
            command, printed = block.text, _run(shell, block.text)
        else:
            check_output(command, block.text, printed)
    for made in ("fit.png", "screen.png", "yield.png", "sink.html"):
        assert (shell.folder / made).stat().st_size > 10_000
    check_the_answers(shell.folder, lambda name: json.loads(_run(shell, f"asktell best {name} --json")))


def _edited(text, diff):
    for hunk in diff.split(" ...\n"):
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
        assert text.count(old) == 1, f"the file does not have this exactly once:\n{old}"
        text = text.replace(old, new)
    return text


def _run(shell, command):
    """Returns what it printed, without the lines of progress."""
    program, *arguments = shlex.split(command)
    found = shutil.which(program, path=shell.environment["PATH"])
    done = shell.finish(shell.start(*arguments, command=[found]))
    lines = (done.stderr + done.stdout).splitlines(keepends=True)
    return "".join(line for line in lines if not _PROGRESS.match(line))


def check_output(command, shown, printed):
    """Each line must have the words that the page shows, and nearly the same numbers."""
    context = f"\n\n$ {command}{printed}"
    remaining, skipping = iter(printed.splitlines()), False
    for line in shown.splitlines():
        if line == "...":
            skipping = True
            continue
        words, numbers = _parts(line)
        candidates = (its for its in remaining if not skipping or _parts(its)[0] == words)
        found = next(candidates, None)
        assert found is not None, f"the page shows {line!r}{context}"
        close = pytest.approx(numbers, **_tolerance(command))
        assert _parts(found) == (words, close), f"the page shows {line!r}{context}"
        skipping = False
    assert skipping or not list(remaining), f"the page leaves out the end{context}"


def _parts(line):
    """A line's words, with # for each number, and those numbers."""
    line = _INCIDENTAL.sub("", line)
    if slopes := re.findall(r"\w+ [-+][\d.e-]+ %", line):
        # Equal slopes come in either order, and one that is nearly zero may be withheld.
        clear = [its for its in slopes if abs(float(its.split()[1])) > 0.05]
        line = " ".join([line.partition(slopes[0])[0], *sorted(clear)])
    return _NUMBER.sub("#", line).split(), [float(number) for number in _NUMBER.findall(line)]


def _tolerance(command):
    """Estimates from a sample vary more than an optimum does."""
    if command.startswith("asktell screen"):
        return {"rel": 0.03, "abs": 0.1}
    if command.startswith("asktell yield"):
        return {"rel": 0.25, "abs": 0.1}
    return {"rel": 0.03, "abs": 0.05}
