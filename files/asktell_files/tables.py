"""Tables as programs print them and as spreadsheets save them, read as a stream."""

import csv
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from asktell_files.numerals import LocalNumbers

WHITESPACE = " "
_SINGLE_COLUMN = "\0"
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
# mass [kg], mass (kg), but not v[0] or v(out).
_UNIT = re.compile(r"(?<!\s)(?:\s*\[(?![0-9]*\])[^\]]*\]|\s+\([^)]*\))")
# Meant as a number.
_FIGURE = re.compile(r"[-+\N{MINUS SIGN}]?([.,]?[0-9]|nan\b|inf(inity)?$)|\*+$", re.IGNORECASE)

csv.field_size_limit(max(csv.field_size_limit(), 2**26))  # an exported vector is one cell


class TableError(ValueError):
    pass


class Row(NamedTuple):
    line: int
    cells: list[str]

    def __str__(self) -> str:
        return f"line {self.line}: {'  '.join(self.cells)[:200]}"


def plain_name(name: str) -> str:
    """Without what people vary in a heading: case, spaces, hyphens and units."""
    name = (
        _UNIT.sub("", unicodedata.normalize("NFKC", name))
        .strip()
        .lstrip("#%")
        .strip(" \"'\N{ZERO WIDTH SPACE}:*")
    )
    return re.sub(r"[\s-]+", "_", name).casefold()


def find_column(header: Sequence[str], name: str) -> int | None:
    found = [i for i, cell in enumerate(header) if cell == name]
    found = found or [i for i, cell in enumerate(header) if plain_name(cell) == plain_name(name)]
    if len(found) > 1:
        raise TableError(f"{len(found)} columns could be {name!r}")
    return found[0] if found else None


def has_figures(cells: Iterable[str]) -> bool:
    return any(map(_FIGURE.match, cells))


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.match(cell))


class Table:
    """Finds the table among titles and notes. Raises `TableError` if there is none."""

    def __init__(
        self,
        lines: Iterable[str],
        is_header: Callable[[list[str]], bool] | None,
        delimiter: str | None = None,
        decimal: str | None = None,
        is_data: Callable[[list[str]], bool] = has_figures,
    ) -> None:
        """The rows start at the first line below the header that `is_data`.

        With no `is_header`, the table starts at the first line that is mostly numbers.
        """
        self._lines = enumerate(lines, 1)
        self.header: list[str] = []
        self._is_data = is_data
        self.first_line = ""  # for telling the user what is there instead
        self.delimiter = delimiter
        self._first = self._below_header(is_header) if is_header else self._first_of_numbers()
        self.numbers = LocalNumbers(self.delimiter, decimal)

    def rows(self, comments: bool = False) -> Iterator[Row]:
        """From the first row of data on, but for empty lines and, unless they are asked for, comments."""
        if self._first is None:
            return
        first, text = self._first
        lines = itertools.chain([text], (line for _, line in self._lines))
        if self.delimiter in (WHITESPACE, _SINGLE_COLUMN):
            rows: Iterable[Row] = (Row(n, self._split(line)) for n, line in enumerate(lines, first))
        else:  # a quoted cell may span lines
            reader = csv.reader(lines, delimiter=self.delimiter or ",", skipinitialspace=True)
            rows = (Row(first + reader.line_num - 1, [cell.strip() for cell in cells]) for cells in reader)
        try:
            for row in rows:
                if any(row.cells) and (comments or row.cells[0][:1] != "#" or self._fits_with_a_label(row)):
                    while len(row.cells) > max(1, len(self.header)) and not row.cells[-1]:
                        row.cells.pop()
                    yield row
        except csv.Error as error:
            raise TableError(f"it is not valid CSV: {error}") from None

    def fits(self, row: Row) -> bool:
        """Whether it has a cell for each heading, and no more."""
        return len(row.cells) <= len(self.header) and not any(self.header[len(row.cells) :])

    def _fits_with_a_label(self, row: Row) -> bool:
        """`#1` or `#N/A` in the first cell is data."""
        return (
            self.delimiter != WHITESPACE
            and len(row.cells) == len(self.header) > 1
            and row.cells[0][1:2] != " "
        )

    def _split(self, line: str) -> list[str]:
        return _split(line, self.delimiter or WHITESPACE)

    def _below_header(self, is_header: Callable[[list[str]], bool]) -> tuple[int, str] | None:
        """A title may hold a column's name too, so the header is the last such line before the data."""
        delimiters = [self.delimiter] if self.delimiter else [*_DELIMITERS, _SINGLE_COLUMN]
        odd: Row | None = None
        for number, line in self._lines:
            self.first_line = self.first_line or line.strip()[:200]
            if found := _as_header(line, delimiters, is_header):
                (self.delimiter, self.header), odd = found, None
            elif self.header and not line.startswith("# ") and self._is_data(cells := self._split(line)):
                if self.delimiter != WHITESPACE or (len(cells) == len(self.header) and not odd):
                    return number, line
                if is_figure(cells[0]) or is_figure(cells[-1]):
                    odd = odd or Row(number, cells)
        if odd:
            raise TableError(f"{len(self.header)} headings do not fit {odd}")
        return None

    def _first_of_numbers(self) -> tuple[int, str] | None:
        for number, line in self._lines:
            delimiter = self.delimiter or _delimiter_of(line)
            cells = [cell for cell in _split(line, delimiter) if cell]
            mostly = cells and 2 * sum(map(is_figure, cells)) + is_figure(cells[-1]) > len(cells)
            if not line.lstrip().startswith("#") and mostly and not re.fullmatch(r"[\s*]*", line):
                self.delimiter, self.header = delimiter, ["?"] * len(cells)
                return number, line
        return None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        return line.split()
    if delimiter == _SINGLE_COLUMN:
        return [line.strip().strip('"')]
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []


def _as_header(
    line: str, delimiters: list[str], is_header: Callable[[list[str]], bool]
) -> tuple[str, list[str]] | None:
    text = line.lstrip("#% ")
    if line.startswith("# ") and len(delimiters) > 1:  # a program's own table, where tabs only align
        text = text.replace("\t", " ")
    for delimiter in delimiters:
        if delimiter in text or delimiter == _SINGLE_COLUMN or len(delimiters) == 1:
            cells = _split(_UNIT.sub("", text) if delimiter == WHITESPACE else text, delimiter)
            if (len(cells) > 1 or delimiter != WHITESPACE or len(delimiters) == 1) and is_header(cells):
                return delimiter, cells
    return None


def _delimiter_of(line: str) -> str:
    words = line.split()
    if ";" in line:
        return ";"
    commas_are_decimal = len(words) > 1 and all(re.fullmatch(r"[^,]+(,[0-9][^,]*)?", word) for word in words)
    return "," if "," in line and not commas_are_decimal else WHITESPACE
