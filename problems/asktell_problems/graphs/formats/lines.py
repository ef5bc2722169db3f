"""The rows of a list of edges or of places, whatever parts its cells."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

from asktell_files.cells import WHITESPACE, Row
from asktell_problems.parsing.sheets import rows_of
from asktell_problems.parsing.tokens import error_at

_SAMPLE = 200  # lines
_COMMENT = re.compile(r'\s*(#(?![^\s#]+\s*[,;\t])|"# |%|//|```)')  # but `#1,#2` is an edge
_QUOTED = re.compile(r'"[^"]*"')
_WEIGHTED = re.compile(r"[^\s,]+\s+[^\s,]+(\s+-?[0-9]+(,[0-9]+)?)+")
_WORD = re.compile(r'"([^"]*)"|(#\s.*)|(\S+)')
_LINK = re.compile(r"\s+(?:--?|<?--?>|\N{EN DASH})\s+")


def delimiter_of(text: str) -> str:
    """The mark that most lines have. One that parts no names, as in `a b 1,5`, is not it."""
    lines = text.split("\n")
    spread = lines[:_SAMPLE] + lines[_SAMPLE :: 1 + len(lines) // _SAMPLE]
    sample = [_QUOTED.sub("q", line).strip() for line in spread if line.strip() and not _COMMENT.match(line)]
    counts = Counter(mark for line in sample for mark in "\t;,|" if mark in line)
    if all(_WEIGHTED.fullmatch(line) or "{" in line for line in sample[1:] or sample):
        del counts[","]
    mark = max("\t;,|", key=counts.__getitem__)
    # Unless a title has it: names that stand alone may be many, and may have blanks.
    return (
        mark
        if counts[mark] > 1 or (counts[mark] and (len(sample) <= 2 or mark in sample[-1]))
        else WHITESPACE
    )


def filled_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows of a text, without comments, empty rows, or empty cells at a row's end."""
    lines = ["" if _COMMENT.match(line) else line for line in text.split("\n")]
    if delimiter == WHITESPACE:
        rows = map(Row, itertools.count(1), map(_words, lines))
    else:
        rows = rows_of("\n".join(lines), delimiter)  # type: ignore[assignment]
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
        if row.cells:
            if "\0" in row.cells[0]:
                raise error_at(row.line, "it is not text")
            yield row


def _words(line: str) -> list[str]:
    if ("-" in line or "\N{EN DASH}" in line) and len(ends := _LINK.split(line)) == 2:  # New York -- Boston
        return [" ".join(end.split()).strip('"') for end in ends]
    if '"' not in line and "#" not in line:
        return line.split()
    return [quoted or bare for quoted, comment, bare in _WORD.findall(line) if not comment]
