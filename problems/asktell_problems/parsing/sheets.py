"""Sheets that people write: rows with their lines, and headings that mean the same in many words."""

import functools
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping

from asktell_algorithms.errors import InputError
from asktell_files.cells import WHITESPACE, Row
from asktell_files.delimited import delimited_rows
from asktell_files.names import plain_name
from asktell_files.numerals import LocalNumbers
from asktell_files.tables import Table, TableError


class Vocabulary:
    """The words that people use in headings, by the role that such a column has."""

    def __init__(self, synonyms: Mapping[str, str]) -> None:
        """Each role with its words, which have neither blanks nor underscores."""
        self._roles = {word: role for role, words in synonyms.items() for word in words.split()}
        self.role_of = functools.lru_cache(4096)(self._role_of)

    def _role_of(self, heading: str) -> str | None:
        """A heading's role, by all its words or else by just one, as in `Net value` or `weight_kg`."""
        words = re.findall(r"[^\W_]+", plain_name(heading[:100]))
        if role := self._roles.get("".join(words)):
            return role
        roles = {self._roles[word] for word in words if word in self._roles}
        return roles.pop() if len(roles) == 1 and len(words) <= 3 and "per" not in words else None

    def is_exactly(self, cell: str, role: str) -> bool:
        return len(cell) < 40 and self._roles.get(re.sub(r"[\W_]", "", plain_name(cell))) == role


def delimiter_for(text: str, is_header: Callable[[list[str]], bool]) -> str | None:
    """The delimiter of the table with such a header, or None if no line is one."""
    try:
        table = Table(io.StringIO(text), is_header)
    except TableError as error:
        raise InputError(str(error)) from None
    return table.delimiter if table.header else None


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """Every row of the text, the empty ones too."""
    if delimiter == WHITESPACE:
        yield from (Row(number, line.split()) for number, line in enumerate(text.split("\n"), 1))
        return
    try:
        for line, cells in delimited_rows(text, delimiter):
            yield Row(line, [" ".join(cell.split()) for cell in cells])
    except TableError as error:
        raise InputError(str(error)) from None


def without_margin(rows: Iterable[Row], is_header: Callable[[list[str]], object]) -> list[Row]:
    """The rows, less the columns that people leave empty on the left.

    Of empty rows that follow each other, only the first stays.
    """
    groups = itertools.groupby(rows, lambda row: any(row.cells))
    rows = [row for filled, group in groups for row in (group if filled else itertools.islice(group, 1))]
    starts = (next(k for k, cell in enumerate(row.cells) if cell) for row in rows if is_header(row.cells))
    margin = min(starts, default=0)
    return [row if any(row.cells[:margin]) else Row(row.line, row.cells[margin:]) for row in rows]


def check_decimal_marks(numbers: LocalNumbers, strict: bool = True) -> None:
    """Refuses a number whose point or comma is ambiguous. Call it after the last cell."""
    try:
        numbers.check(strict)
    except ValueError as error:
        raise InputError(str(error)) from None
