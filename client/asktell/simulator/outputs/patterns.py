"""Values that regular expressions find in a stream of text."""

import re
from collections.abc import Iterator
from typing import TextIO

from asktell.simulator.outputs.readings import Reading, Warn
from asktell.simulator.outputs.whole_numbers import Group
from asktell_files.names import with_accents_joined

_BLOCK = 2**19  # characters
_REACH = 2**18  # how long a match may be


class _Line:
    """The line or lines of a match, cut out only if they are shown."""

    def __init__(self, match: re.Match[str], group: int) -> None:
        self._match, self._group = match, group

    def __str__(self) -> str:
        text, (start, end) = self._match.string, self._match.span(self._group)
        first = max(text.rfind("\n", 0, start) + 1, start - 100)
        return text[first:end] + text[end : end + 100].partition("\n")[0]


def matching(file: TextIO, pattern: str, decimal: str | None, warn: Warn) -> Iterator[Reading]:
    compiled = re.compile(with_accents_joined(pattern), re.MULTILINE)
    group = Group(compiled, decimal, warn)
    for match, line in _matches(file, compiled):
        if match[compiled.groups] is not None:
            yield Reading(group.value(match), line, _Line(match, compiled.groups))


def first_match(file: TextIO, pattern: str) -> Reading | None:
    matches = _matches(file, re.compile(with_accents_joined(pattern), re.MULTILINE))
    return next((Reading(match[0], line, _Line(match, 0)) for match, line in matches), None)


def _matches(file: TextIO, pattern: re.Pattern[str]) -> Iterator[tuple[re.Match[str], int]]:
    """The matches of a pattern, each with the line of its last group.

    They are those that the whole text would give, but only a block or two of it is held at a time.
    """
    text, position, line = "", 0, 1  # `line` is that of `position`
    while True:
        block = file.read(_BLOCK)
        text += with_accents_joined(block)
        # Later matches may reach into the next block.
        settled = len(text) - _REACH if block else len(text) + 1
        for match in pattern.finditer(text, position):
            if match.start() >= settled:
                break
            start = max(match.start(pattern.groups), match.start())
            yield match, line + text.count("\n", position, start)
            line, position = line + text.count("\n", position, match.end()), match.end()
        if not block:
            return
        if settled > position:
            line, position = line + text.count("\n", position, settled), settled
        context = max(0, position - 200)  # for `^`, look-behinds and quoting
        text, position = text[context:], position - context
