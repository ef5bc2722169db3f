"""Outputs that are printed as `name = value`."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple, TextIO

from asktell.simulator.outputs.readings import Reading, Warn, going_on, value_of
from asktell_files.names import with_accents_joined

MAX_SPARE_OUTPUTS = 1_000  # beyond those that the study needs; a log may hold any number of `name = value`
_BLOCK = 2**19  # characters
_LONGEST = 1_100  # characters of a line that are looked at
_AT_THE_START = re.compile(r"^[ \t]*+([^\W\d][\w.]*+)[ \t]*+=(?!=)", re.MULTILINE)
# One or more pairs, each with at most a unit or a separator after it.
_ONLY_PAIRS = re.compile(r"[ \t]*+([^\W\d][\w.]*+[ \t]*+=[ \t]*+\S++[ \t]++([,;|][ \t]*+)?+)++")
_SPACED_THOUSANDS = re.compile(r"[ \t]*[-+]?[0-9]{1,3}\s[0-9]{3}(?![0-9])")
# MATLAB prints a number two lines below its name. Of a column, the first would be no answer.
_BELOW = re.compile(r"[ \t]*\n\n +(\S+)\n(?![ \t]*\S)")


class _Pair(NamedTuple):
    line: int
    column: int
    before: str  # on its line
    text: str  # after the sign

    def reading(self, name: str) -> Reading:
        word = re.split(r"\s|[,;](?=[^\W\d][\w.]*=)", self.text.lstrip(), maxsplit=1)[0]
        value = value_of(word)
        value = value if isinstance(value, str) else going_on(value, self.text.lstrip(), len(word))
        quote = (
            f"{self.before}{name} = {self.text.lstrip()}"
            if self.before.strip()
            else f"{name} = {self.text.lstrip()}"
        )
        return Reading(self.text.strip()[:1000] if isinstance(value, str) else value, self.line, quote)

    @property
    def follows_only_pairs(self) -> bool:
        return bool(_ONLY_PAIRS.fullmatch(re.sub(r"[,;]$|[,;](?=\S+=)", " ", self.before)))


def assignments(file: TextIO, required: Collection[str], warn: Warn) -> dict[str, Reading]:
    """The last value of each name. After a number, only further pairs that are required count."""
    found: dict[str, _Pair] = {}
    in_prose: dict[str, _Pair] = {}
    anywhere = re.compile(
        "(" + "|".join(rf"{name}(?<![\w.]{name})" for name in map(re.escape, required)) + r")[ \t]*+=(?!=)"
    )
    for block, first_line in _blocks(file):
        starts = {match[1]: match for match in _AT_THE_START.finditer(block)}
        for name, pair in _pairs(starts.values(), block, first_line):
            if name in found or name in required or len(found) < MAX_SPARE_OUTPUTS:
                found[name] = pair
        since = min((starts[name].end() if name in starts else 0 for name in required), default=len(block))
        later = {match[1]: match for match in anywhere.finditer(block, since)} if required else {}
        for name, pair in _pairs(later.values(), block, first_line):
            if name not in found or found[name] < pair:
                (found if pair.follows_only_pairs else in_prose)[name] = pair
    readings = {name: pair.reading(name) for name, pair in found.items()}
    for name in filter(found.__contains__, required):
        if _SPACED_THOUSANDS.match(found[name].text):
            warn(
                f"{name} is read as {readings[name].value}, but more digits follow in {readings[name].place}"
            )
    for name, pair in in_prose.items():
        other = pair.reading(name)
        if name not in found:
            warn(f"{name} is not read from {other.place}, since other words come first; use a pattern")
        elif found[name] < pair and other.value != readings[name].value and not isinstance(other.value, str):
            warn(f"{name} is taken from line {found[name].line}, but there is a later value in {other.place}")
    return readings


def _blocks(file: TextIO) -> Iterator[tuple[str, int]]:
    """Whole lines, with the number of the first."""
    line, within_a_line = 1, False
    while block := file.read(_BLOCK) + file.readline(_LONGEST):
        block = "..." * within_a_line + with_accents_joined(block)
        yield block, line
        line, within_a_line = line + block.count("\n"), not block.endswith("\n")


def _pairs(matches: Collection[re.Match[str]], block: str, line: int) -> Iterator[tuple[str, _Pair]]:
    position = 0
    for match in sorted(matches, key=lambda match: match.start()):
        line, position = line + block.count("\n", position, match.start()), match.start()
        before = block[max(0, match.start(1) - _LONGEST) : match.start(1)].rpartition("\n")[2]
        text = block[match.end() : match.end() + _LONGEST].partition("\n")[0]
        text = below[1] if (below := _BELOW.match(block, match.end())) else text
        yield match[1], _Pair(line, len(before), before, text)
