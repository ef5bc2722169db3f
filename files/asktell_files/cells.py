"""One line of a table as its cells, whether it holds headings or values."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from asktell_files.names import UNIT
from asktell_files.numerals import parse_number, touching_numbers

WHITESPACE = " "
SINGLE_COLUMN = "\0"

# Meant as a number.
_FIGURE = re.compile(r"[-+\N{MINUS SIGN}]?([.,]?[0-9]|nan\b|inf(inity)?$)|\*+$", re.IGNORECASE)
_QUOTE_OR_BRACKET = re.compile(r"""["'()\[\]]""")
_QUOTED = r""""([^"]*)"(?!\S)|'([^']*)'(?!\S)"""
_WORD = re.compile(rf"{_QUOTED}|(\S+)")
_WORD_WITH_UNITS = re.compile(rf"{_QUOTED}|((?:{UNIT.pattern}|\S)+)")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_VECTOR_OR_WORD = re.compile(r"\([^()]*\)(?!\S)|\S+")
_IN_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_DECIMAL_COMMA_OR_NONE = re.compile(r"[^,]+|[^,:]+,[0-9][^,]*")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def __str__(self) -> str:
        return f"line {self.line}: {'  '.join(self.cells)[:200]}"


def has_figures(cells: Iterable[str]) -> bool:
    """Whether any of the cells is meant as a number."""
    return any(map(_FIGURE.match, cells))


def is_figure(cell: str) -> bool:
    """Whether a cell is meant as a number, even if it cannot be read as one, like `1.5x` or `****`."""
    return bool(_FIGURE.match(cell))


def first_figure(cells: Iterable[str]) -> int:
    """The place of a row's first number, or 0. Its name may stand before that."""
    return next((i for i, cell in enumerate(cells) if is_figure(cell)), 0)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    if delimiter == WHITESPACE:
        if not _QUOTE_OR_BRACKET.search(line):
            return line.split()
        return [one or other or _out_of_its_group(bare) for one, other, bare in _WORD.findall(line)]
    if delimiter == SINGLE_COLUMN:
        return [line.strip().strip('"')]
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []


def _out_of_its_group(word: str) -> str:
    """A word without the brackets of a vector that it opens or closes, as `((1.5` and `2.5)` do.

    `(1.5)` stays, since accountants mean -1.5 by it.
    """
    if word.count("(") + word.count("[") == word.count(")") + word.count("]"):
        return word
    return word.lstrip("([").rstrip(")],") or word


def as_headings(line: str) -> Iterator[list[str]]:
    """The ways to read a line of headings that blanks part. Only the rows below can show which is meant."""
    yield ["".join(groups) for groups in _WORD_WITH_UNITS.findall(line)]
    yield _PHRASE.findall(line)  # headings of several words, with wider gaps between them
    if (words := split(line, WHITESPACE)) != line.split():
        yield words  # those of a vector's elements, in brackets


def parted(cells: list[str], only_if_sure: bool = False) -> list[str]:
    """The cells, with numbers that touch split apart.

    Numbers touch where a sign has filled the gap between two fields of fixed width.
    """
    return [part for cell in cells for part in _parts(cell, only_if_sure)]


def _parts(cell: str, only_if_sure: bool) -> list[str]:
    parts = touching_numbers(cell)
    if only_if_sure and len(parts) == 2 and re.fullmatch(r"[0-9.]+-[0-9.]+", cell):
        low, high = parse_number(parts[0]) or 0, parse_number(parts[1][1:]) or 0
        return [cell] if low < high else parts  # it may be a range
    return parts


def with_vectors_whole(line: str) -> list[str]:
    """A cell for each vector in brackets, where one heading stands for all its elements."""
    return _VECTOR_OR_WORD.findall(line)


def aligned(line: str, header_line: str, header: list[str]) -> list[str] | None:
    """A row with blank fields, if each of its words stands under a heading of its own."""
    cells = under_headings(line, header_line, header)
    is_plain = cells and not (cells[0] or cells[-1] or " " in "".join(cells)) and line.endswith("\n")
    return cells[1:-1] if cells and is_plain and "  " in header_line.strip() else None


def under_headings(line: str, header_line: str, header: list[str]) -> list[str] | None:
    """What stands to the left of all headings, under each, and to the right, if they are laid out so."""
    spans, end = [], 0
    for heading in header:
        start = header_line.find(heading, end)
        spans.append((start, end := start + len(heading)))
    spans[0] = len(header_line) - len(header_line.lstrip()), spans[0][1]  # with any # or % before it
    cells, words = [""] * (len(header) + 2), list(re.finditer(r"\S+", line))
    for word in words:
        under = [i for i, (start, stop) in enumerate(spans, 1) if start < word.end() and word.start() < stop]
        under = under or [0] * (word.end() <= spans[0][0]) + [-1] * (word.start() >= end)
        if len(under) != 1:
            return None
        cells[under[0]] = f"{cells[under[0]]} {word[0]}".lstrip()
    is_laid_out = "  " in header_line.strip() or {stop for _, stop in spans} <= {word.end() for word in words}
    return cells if is_laid_out and "\t" not in header_line + line else None


def stands_above(text: str, line: str) -> bool:
    """Whether it is laid out as headings are: in several phrases, with a word above each of the line's."""
    words = (text[word.start() : word.end()] for word in re.finditer(r"\S+", line))
    ends_alike = len(text.rstrip()) == len(line.rstrip())
    return len(_PHRASE.findall(text)) + ends_alike > 2 and all(map(str.strip, words))


def delimiter_of(line: str) -> str:
    """The delimiter of a line of numbers."""
    if ";" in line:
        return ";"
    words = _IN_BRACKETS.sub("_", line).split()
    if len(words) > 1 and all(map(_DECIMAL_COMMA_OR_NONE.fullmatch, words)):
        return WHITESPACE
    return "," if any("," in word for word in words) else WHITESPACE
