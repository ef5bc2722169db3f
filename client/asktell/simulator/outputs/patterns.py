"""Values that regular expressions find in a stream of text."""

import re
from collections.abc import Collection, Iterator
from typing import Any, TextIO

from asktell.simulator.outputs.readings import Reading, value_of
from asktell_files.numerals import parse_number

MAX_SPARE_OUTPUTS = 1_000  # beyond those that the study needs; a log may hold any number of `name = value`
_BLOCK = 2**20  # characters
_REACH = 2**18  # how long a match may be
_ASSIGNMENT = re.compile(r"^[ \t]*+([^\W\d][\w.]*+)[ \t]*+=(?!=)[ \t]*(.*)", re.MULTILINE)
_WORD_END = re.compile(r"[\w.+\-\N{MINUS SIGN}]{0,40}")
_WORD_START = re.compile(r"[\w.+\-\N{MINUS SIGN}]{0,40}\Z")
_GOES_ON = re.compile(r"[\w*#]|[.'][0-9]|\.#")  # 1.#INF is what Windows prints
_COMMA_AND_DIGIT, _DIGIT_AND_COMMA = re.compile(r",[0-9]"), re.compile(r"(?<![\w.])[0-9]+[,']\Z")
_BEFORE_A_COMMA = re.compile(r"[-+]?([0-9]+|[0-9]{1,3}(\.[0-9]{3})+)")  # what a decimal comma could follow
_AFTER_A_COMMA = re.compile(r"[0-9]+([eEdD].*)?|[0-9]{3}\..*")


class _Line:
    """The line or lines of a match, cut out only if they are shown."""

    def __init__(self, match: re.Match[str], group: int) -> None:
        self._match, self._group = match, group

    def __str__(self) -> str:
        text, (start, end) = self._match.string, self._match.span(self._group)
        first = max(text.rfind("\n", 0, start) + 1, start - 100)
        return text[first:end] + text[end : end + 100].partition("\n")[0]


def matching(file: TextIO, pattern: str, decimal: str | None) -> Iterator[Reading]:
    compiled = re.compile(pattern, re.MULTILINE)
    for match, line in _matches(file, compiled):
        if match[compiled.groups] is not None:
            yield Reading(_whole_value(match, compiled.groups, decimal), line, _Line(match, compiled.groups))


def assignments(file: TextIO, required: Collection[str]) -> dict[str, Reading]:
    """The last `name = value` line of each name. What follows a number after a space is ignored."""
    found: dict[str, tuple[int, str, str]] = {}
    for match, line in _matches(file, _ASSIGNMENT):
        if (name := match[1]) in found or name in required or len(found) < MAX_SPARE_OUTPUTS:
            found[name] = line, match[0][:1100], match[2][:1000]
    readings = {}
    for name, (line, quote, text) in found.items():
        value = value_of(next(iter(text.split()), ""))
        readings[name] = Reading(text.strip() if isinstance(value, str) else value, line, quote)
    return readings


def _matches(file: TextIO, pattern: re.Pattern[str]) -> Iterator[tuple[re.Match[str], int]]:
    """As on the whole text, with the line of each one's last group, but holding only a block or two."""
    text, position, line = "", 0, 1  # `line` is that of `position`
    while True:
        block = file.read(_BLOCK)
        text += block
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


def _whole_value(match: re.Match[str], group: int, decimal: str | None) -> Any:
    """A pattern such as `([\\d.]+)` would take 1.5 from `1.5D+03` and 4.7 from `4.7k`. This never does."""
    text, (start, end) = match.string, match.span(group)
    word = match[group].strip()
    value = value_of(word.translate({ord(","): ".", ord("."): ","}) if decimal == "," else word)
    value = word[:1000] if isinstance(value, str) else value
    if isinstance(value, str) or (text[end : end + 1].isspace() and text[start - 1 : start] in " \t\n="):
        return value
    before = _WORD_START.search(text, max(0, start - 40), start)
    after = _WORD_END.match(text, end)
    assert before  # both may match nothing
    assert after
    # What the pattern spells out right beside its group, such as a unit or a comma, the user has meant.
    head, _, tail = re.sub(r"\\[a-zA-Z]|\[.*?\]|\{.*?\}", "\0", match.re.pattern).partition(")")
    spelt_before = head.rpartition("(")[0][-1:]
    spelt_after = [way.lstrip("\0*?(: \\")[:1] for way in tail.split("|")] if match.end() > end else []
    whole = parse_number((before[0] + match[group] + after[0]).strip().rstrip("."))
    if whole is not None:
        value, start, end = whole, before.start(), after.end()
    word, following = text[start:end].strip(), text[end : end + 1]
    comma = _BEFORE_A_COMMA.fullmatch(word) and _COMMA_AND_DIGIT.match(text, end)
    goes_on = comma or (_GOES_ON.match(text, end) and not (whole is not None and following.isalnum()))
    if goes_on and following not in spelt_after:
        return text[start : end + 20].split()[0]
    cut = _AFTER_A_COMMA.fullmatch(word) and _DIGIT_AND_COMMA.search(text, max(0, start - 40), start)
    if (cut or (text[start - 1 : start] == "-" and word[0] not in "+-")) and text[start - 1] != spelt_before:
        return text[max(0, start - 20) : end].split()[-1]
    return value
