"""Measured data as columns, whether they come from a file or from Python."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from asktell.defining.schema import nearest
from asktell.errors import InputError
from asktell_files.cells import Row
from asktell_files.names import ColumnError, columns_named, find_column, name_in
from asktell_files.non_data import is_gap
from asktell_files.numerals import LocalNumbers


class Break(NamedTuple):
    """A line of text between two rows."""

    note: Row
    is_a_title: bool  # of headings that come again, or of a summary


@dataclass
class DataColumns:
    """A table of measurements, whose cells are texts, numbers or None.

    Its complaints name the row, but leave it to the caller to name the source.
    """

    source: str  # the file's name, or nothing for arrays
    headings: list[str]
    columns: list[Sequence[Any]]  # all of one length
    lines: Sequence[int] = ()  # of each row in the file
    numbers: LocalNumbers = field(default_factory=lambda: LocalNumbers(None, "."))
    breaks: dict[int, Break] = field(default_factory=dict)  # by the row below
    header_line: int = 0  # if there is one
    arrays: Sequence[tuple[str, Any]] = ()  # by name, as a Python user gave them

    @property
    def extent(self) -> str:
        """The file and the lines that its rows are in. It is empty for arrays."""
        return f"{self.source}, lines {self.lines[0]} to {self.lines[-1]}" if self.lines else ""

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}" if self.lines else f"index {row}"

    def name(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def find(self, name: str | int, taken: Sequence[int] = ()) -> int | None:
        """The place of the column with this heading, or with this number from 1.

        Where `t` and `T` are both there, their case counts.
        """
        if isinstance(name, int):
            return name - 1 if name <= len(self.columns) else None
        headings = ["" if k in taken else heading for k, heading in enumerate(self.headings)]
        exact = [k for k in columns_named(headings, name) if name_in(headings[k]) == name]
        try:
            return exact[0] if len(exact) == 1 else find_column(headings, name)
        except ColumnError as error:
            raise InputError(f"{error}; give the whole heading, or the column's number") from None

    def needed(self, name: str | int, key: str) -> int:
        """As `find`, but a missing column is an error. `key` is the setting that can name another."""
        if (column := self.find(name)) is not None:
            return column
        if isinstance(name, int):
            raise InputError(f"it has {len(self.columns)} column(s), and so no column {name}")
        place = f"line {self.header_line}: " if self.header_line else ""
        raise InputError(place + no_column(name, self.headings, key))

    def number(self, column: int, row: int) -> float | None:
        """A cell as a number. It is NaN for a gap, and None for a text."""
        cell = self.columns[column][row]
        if isinstance(cell, str):
            number = self.numbers.parse(cell, self.lines[row] if self.lines else row)
            return float(number) if number is not None else math.nan if is_gap(cell) else None
        try:
            return math.nan if cell is None else float(cell)
        except (TypeError, ValueError, OverflowError):
            return None

    def finite(self, column: int, row: int) -> float:
        """A cell as a finite number, or NaN for a gap. Raises `InputError` for anything else."""
        number = self.number(column, row)
        if number is None or math.isinf(number):
            cell, kind = str(self.columns[column][row])[:80], "" if number is None else "finite "
            raise InputError(f"{self.place(row)}: {self.name(column)} is {cell!r}, which is no {kind}number")
        return number

    def check_decimal_marks(self) -> None:
        """Refuses a number whose point or comma is ambiguous. Call it after the last has been read."""
        try:
            self.numbers.check(strict=True)
        except ValueError as error:
            raise InputError(str(error)) from None

    def warn(self, text: str) -> None:
        logging.getLogger("asktell").warning("%s: %s", self.source or "fit", text)


def no_column(name: str, headings: Sequence[str], key: str) -> str:
    by_name = {name_in(heading): heading for heading in headings if heading}
    if match := nearest(name, by_name):
        return f"it has no column {name!r}; the nearest is {by_name[match]!r}, which {key} can name"
    there = ", ".join(repr(heading[:40]) for heading in list(by_name.values())[:12])
    return f"it has no column {name!r}, but {there or 'only columns with no heading'}; choose one with {key}"
