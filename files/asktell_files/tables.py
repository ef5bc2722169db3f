"""Tables as programs print them and as spreadsheets save them, read as a stream."""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from asktell_files.cells import (
    SINGLE_COLUMN,
    WHITESPACE,
    Row,
    aligned,
    as_headings,
    delimiter_of,
    has_figures,
    is_figure,
    parted,
    split,
    under_headings,
    with_vectors_whole,
)
from asktell_files.names import units_of
from asktell_files.numerals import LocalNumbers

_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE, SINGLE_COLUMN)
_NO_FIT = "add the missing headings, or give the column by its number"
_FACTOR = re.compile(r"\s*1\.0e[-+][0-9]+ \*\s*")  # MATLAB prints it above a matrix

csv.field_size_limit(max(csv.field_size_limit(), 2**26))  # an exported vector is one cell


class Line(NamedTuple):
    number: int
    text: str
    cells: list[str]

    @property
    def row(self) -> Row:
        return Row(self.number, self.cells)


class TableError(ValueError):
    pass


class Table:
    """Finds where a table starts, among titles and notes. `table_ends` says how far it goes."""

    def __init__(
        self,
        lines: Iterable[str],
        is_header: Callable[[list[str]], bool] | None,
        delimiter: str | None = None,
        decimal: str | None = None,
        is_data: Callable[[list[str]], bool] = has_figures,
        remarks: bool = False,
    ) -> None:
        """The rows start at the first line below the header that `is_data`.

        With no `is_header`, the table starts at the first line that is mostly numbers. With `remarks`, the
        first row may end in words that have no heading.
        """
        self._lines = enumerate(lines, 1)
        self.header: list[str] = []  # empty if there is no table
        self.header_line = ""  # with no `is_header`, the last text above the rows
        self.units: list[str] = []  # a row of them between the header and the data
        self.is_header, self._is_data = is_header, is_data
        self.first_line = ""  # for telling the user what is there instead
        self.delimiter = self._given = delimiter
        self.title = ""  # the last text above the header
        self._remarks = remarks
        self._by_position: list[str] = []  # the headings, if a row's words go to those that they stand under
        self._first = self._below_header() if is_header else self._first_of_numbers()
        self.numbers = LocalNumbers(self.delimiter, decimal)

    @property
    def has_rows(self) -> bool:
        return self._first is not None

    @property
    def start(self) -> int:
        """The number of the line in which the first row begins, or 0."""
        return self._first[0] if self._first else 0

    def lines(self) -> Iterator[Line]:
        """The lines from the first row of data to the end of the file."""
        if self._first is None:
            return
        first, text = self._first
        lines, width = itertools.chain([(first, text)], self._lines), len(self.header)
        if self.delimiter in (WHITESPACE, SINGLE_COLUMN):
            for number, text in lines:
                cells = split(text, self.delimiter)
                is_plain = len(cells) == width and not self._by_position
                yield Line(number, text, cells if is_plain else self._fitted(text, cells))
            return

        def texts() -> Iterator[str]:
            nonlocal text
            for _, text in lines:
                yield text

        # A quoted cell may span lines.
        reader = csv.reader(texts(), delimiter=self.delimiter or ",", skipinitialspace=True)
        try:
            for cells in reader:
                cells = [cell.strip() for cell in cells]
                while len(cells) > max(1, width) and not cells[-1]:
                    cells.pop()
                yield Line(first + reader.line_num - 1, text, cells)
        except csv.Error as error:
            raise TableError(f"it is not valid CSV: {error}") from None

    def fits(self, cells: list[str]) -> bool:
        """Whether there is a cell for each heading, and no more."""
        return len(cells) <= len(self.header) and not any(self.header[len(cells) :])

    def ends_in_a_remark(self, cells: list[str]) -> bool:
        """Whether words with no heading follow the number in the last column."""
        width = len(self.header)
        return len(cells) > width and is_figure(cells[width - 1]) and not is_figure(cells[width])

    def headers_in(self, line: str) -> list[tuple[str, list[str]]]:
        """The ways to read it as a header with the wanted columns, each with its delimiter."""
        text = line.lstrip("#% ")
        delimiters = [self._given] if self._given else _DELIMITERS
        if line.startswith("# ") and not self._given:  # a program's own table, where tabs only align
            text = text.replace("\t", " ")
        for delimiter in delimiters:
            if delimiter in text or delimiter == SINGLE_COLUMN or self._given:
                ways = list(as_headings(text)) if delimiter == WHITESPACE else [split(text, delimiter)]
                several = (
                    cells for cells in ways if len(cells) > 1 or delimiter != WHITESPACE or self._given
                )
                if found := [
                    (delimiter, cells) for cells in several if self.is_header and self.is_header(cells)
                ]:
                    return found
        return []

    def with_unit(self, index: int) -> str:
        """A heading, with its cell in the row of units if it has no unit of its own."""
        heading, unit = self.header[index], "".join(self.units[index : index + 1]).strip("[]()")
        return f"{heading} [{unit}]" if unit and not units_of(heading) and "(" not in heading else heading

    def _fitted(self, text: str, cells: list[str]) -> list[str]:
        """A row's cells, split anew so that they fit the headings if they can.

        A row of too few words may have numbers that touch, or blank fields; one of too many, vectors.
        """
        if not has_figures(cells):
            return cells
        if self._by_position and (under := under_headings(text, self.header_line, self._by_position)):
            return under if not self.header[0] or under[0] else under[1:]
        if len(cells) == len(self.header):
            return cells
        if len(cells) > len(self.header):
            whole = with_vectors_whole(text)
            return whole if self.is_header and len(whole) == len(self.header) else cells
        if len(apart := parted(cells)) == len(self.header):
            return apart
        return (self.is_header and apart == cells and aligned(text, self.header_line, self.header)) or cells

    def _below_header(self) -> tuple[int, str] | None:
        """Finds the header, and returns the first row below it with its line's number.

        A title may hold a column's name too, so the header is the last such line before the data.
        """
        ways: list[tuple[str, list[str]]] = []
        gap = False  # whether an empty line has come since the header
        odd: Row | None = None
        above = text = ""
        for number, line in self._lines:
            self.first_line = self.first_line or line.strip()[:200]
            above, text = (text, line) if _has_letters(line) else (above, text)
            if line.lstrip().startswith("@"):  # Grace's commands, and the second line of Abaqus's headings
                continue
            if not (ways and self._is_plain_row(line)) and (found := self.headers_in(line)):
                ways, self.header_line, self.units, odd, gap = found, line, [], None, False
                self.title, (self.delimiter, self.header) = above, ways[0]
            elif not ways or line.startswith("# "):
                continue
            elif not self._is_data(cells := split(line, self.delimiter or WHITESPACE)):
                gap = gap or not line.strip()
                if len(cells) == len(self.header) > 1 and all(map(_has_letters, cells)) and gap:
                    ways, self.header = [], []  # that was a title, or the header of an empty table
                elif len(cells) == len(self.header) and any(map(_has_letters, cells)):
                    self.units = cells
            elif self.delimiter != WHITESPACE or (not odd and self._choose_header(ways, line, cells)):
                return number, line
            elif is_figure(cells[0]) or is_figure(cells[-1]):
                odd = odd or Row(number, cells)
        if odd:
            cause = "if its first cell is the row's name, " * (len(odd.cells) == len(self.header) + 1)
            raise TableError(f"{len(self.header)} headings do not fit {odd}; {cause}{_NO_FIT}")
        return None

    def _is_plain_row(self, line: str) -> bool:
        """Whether it is data as the header's delimiter parts it. A remark in it may then name columns."""
        if self.delimiter in (None, WHITESPACE, SINGLE_COLUMN) or line.startswith("#") or not self.is_header:
            return False
        cells = split(line, self.delimiter or WHITESPACE)
        return len(cells) == len(self.header) and self._is_data(cells) and not self.is_header(cells)

    def _choose_header(self, ways: list[tuple[str, list[str]]], line: str, cells: list[str]) -> bool:
        """Takes the way of reading the header that fits the first row. False if none does."""
        headers = [header for _, header in ways]
        laid_out = [
            (header, under)
            for header in sorted(headers, key=len)
            if (under := under_headings(line, self.header_line, header)) and all(under[1:-1])
        ]
        # Rows' names have no heading, so by counting alone a heading of two words would make up for them.
        if not (laid_out and laid_out[0][1][0]):
            for self.header in sorted(headers, key=lambda way: len(way) != len(parted(cells))):
                if len(self._fitted(line, cells)) == len(self.header):
                    return True
        if laid_out:
            self._by_position, under = laid_out[0]
            self.header = [""] * bool(under[0]) + [*self._by_position, ""]
            self.units = [""] * bool(under[0]) + self.units
            return True
        self.header = headers[0]
        if len(cells) == len(self.header) + 1 and line.startswith('"') and self.header_line.startswith('"'):
            self.header = ["", *self.header]  # as R writes a table
            return True
        return self._remarks and self.ends_in_a_remark(cells)

    def _first_of_numbers(self) -> tuple[int, str] | None:
        """Finds the first line that is mostly numbers, and returns it with its number."""
        for number, line in self._lines:
            if _FACTOR.fullmatch(line):
                raise TableError(f"its numbers lack the factor in line {number}; print them with fprintf")
            delimiter = self.delimiter or delimiter_of(line)
            cells = split(line, delimiter)
            cells = parted(cells, only_if_sure=True) if delimiter == WHITESPACE else cells
            filled = list(filter(None, cells))
            mostly = filled and 2 * sum(map(is_figure, filled)) + is_figure(filled[-1]) > len(filled)
            if not line.lstrip().startswith(("#", "@")) and mostly and not re.fullmatch(r"[\s*]*", line):
                above = split(self.header_line, delimiter) if delimiter != WHITESPACE else []
                width = max(i for row in (cells, above) for i, cell in enumerate(row, 1) if cell)
                self.delimiter, self.header = delimiter, ["?"] * width
                return number, line
            self.header_line = line if _has_letters(line) else self.header_line
        return None


def _has_letters(text: str) -> bool:
    return any(map(str.isalpha, text))
