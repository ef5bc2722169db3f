"""The values of one column of a table."""

import io
import re
from collections.abc import Iterable, Iterator

from asktell.simulator.outputs.readings import MAX_VECTOR, Reading, Warn
from asktell.simulator.settings import Output
from asktell_files.cells import WHITESPACE, Row, first_figure, is_figure
from asktell_files.names import columns_like, columns_named, find_column, units_of
from asktell_files.non_data import summarizes, summary_label
from asktell_files.numerals import parse_number
from asktell_files.table_ends import Kind, Part, rows_with_parts
from asktell_files.tables import Table, TableError

_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eEdD][-+]?[0-9]+)?")
_ONLY_OF_NUMBERS = re.compile(r"(?=.*[0-9])(?=.*[.*])[-+*.0-9eEdD]+")
_DATE_OR_VERSION = re.compile(r"[0-9]{1,4}\.[0-9]{1,2}\.([0-9]{1,2}|[0-9]{4})")
_ADVICE = "use a pattern instead"


def column_readings(lines: Iterable[str], output: Output, warn: Warn) -> Iterator[Reading]:
    """The values of an output's column, with notes and other tables passed over.

    Raises `ValueError` rather than guess at a row that is off.
    """
    if isinstance(output.column, str):
        table, index = _by_heading(lines, output, output.column, warn)
    else:
        table, index = _by_number(lines, output, output.column or 1)
    return _Column(table, index, output, warn).readings()


def has_column(text: str, name: str) -> bool:
    return bool(Table(io.StringIO(text), lambda cells: bool(columns_like(cells, name)), ",").header)


def _by_heading(lines: Iterable[str], output: Output, name: str, warn: Warn) -> tuple[Table, int]:
    in_other_units: list[list[str]] = []

    def is_header(cells: list[str]) -> bool:
        alike = columns_like(cells, name)
        in_other_units.extend([cells] if alike and not in_other_units else [])
        return bool(alike and columns_named(cells, name))

    table = Table(lines, is_header, output.delimiter, output.decimal)
    index = find_column(table.header or next(iter(in_other_units), []), name)
    if index is None or not table.header:
        begins = f"; it begins with {table.first_line!r}" if table.first_line else ""
        raise TableError(f"it has no column {name!r}{begins}")
    heading = table.with_unit(index)
    find_column([heading], name)  # which refuses another unit
    if units_of(name) and not units_of(heading) and "(" not in heading:
        warn(f"the column {heading!r} has no unit, and is taken for {name!r}")
    return table, index


def _by_number(lines: Iterable[str], output: Output, number: int) -> tuple[Table, int]:
    table = Table(lines, None, output.delimiter, output.decimal)
    width, index = len(table.header), number - (number > 0)
    if not -width <= index < width:
        raise TableError(
            f"it has {width} columns, and so no column {number}" if width else "it has no rows of numbers"
        )
    return table, index


class _Column:
    def __init__(self, table: Table, index: int, output: Output, warn: Warn) -> None:
        self._table, self._index, self._warn = table, index % len(table.header), warn
        self._from_the_end, self._takes_last = index < 0, output.reduce in (None, "last")
        self._by_number, self._spaced = table.is_header is None, table.delimiter == WHITESPACE
        self._may_be_pairs = self._by_number and not output.delimiter and table.delimiter == ","
        self._first_figure = 0  # the place of the first number in a row; a row's name may stand before it
        self._named_rows = False
        self._values: list[float] = []  # of rows with names, to tell a total by

    def readings(self) -> Iterator[Reading]:
        table, index, width = self._table, self._index, len(self._table.header)
        part, is_own, gaps = None, True, _Gaps()
        for (line, text, cells), its_part in rows_with_parts(table):
            if its_part is not part:
                if part is None:
                    self._learn_from(Row(line, cells))
                part, is_own = its_part, self._is_own(its_part)
            if not is_own:
                continue
            is_usual = len(cells) == width and not self._named_rows and is_figure(cells[self._first_figure])
            if not is_usual and not self._is_data(Row(line, cells), text):
                continue
            gaps.any_full |= is_usual or table.fits(cells)
            if self._may_be_pairs:
                self._may_be_pairs = bool(_DECIMAL_COMMA.fullmatch(",".join(cells)))
            if index >= len(cells) or not (cell := cells[index]):
                gaps.add(Row(line, cells))
                continue
            gaps.filled, gaps.last = gaps.filled + 1, None
            number = table.numbers.parse(cell, line)
            if cell[-4:-3] in (".", ","):  # whether that is a decimal mark, the other columns may show
                table.numbers.learn_from(cells)
            if number is None and (number := parse_number(cell, short_exponent=True)) is None:
                yield Reading(cell, line, _Cells(cells))
            else:
                yield Reading(number, line, _Cells(cells))
        table.numbers.check()
        if self._may_be_pairs and part:
            raise TableError('its commas may be decimal marks; say delimiter = "," or delimiter = " "')
        if hole := gaps.hole(self._takes_last):
            if not table.fits(hole.cells):
                raise TableError(f"there are {width} columns, but not in {hole}")
            yield Reading("", hole.line, _Cells(hole.cells))
        elif gaps.leading and not gaps.is_sparse and not self._takes_last:
            self._warn(f"the column has no value in {gaps.leading}, so its values start further down")
        if part and not gaps.any_full:
            self._warn(f"no row has a cell for each of the {width} headings")

    def _learn_from(self, first: Row) -> None:
        self._first_figure = first_figure(first.cells)
        self._named_rows = any(first.cells[: self._first_figure])
        if (
            self._by_number and self._spaced
        ):  # with no headings, nothing else would show that columns have merged
            counted = first.cells[self._index :] if self._from_the_end else first.cells[: self._index + 1]
            for cell in filter(_ONLY_OF_NUMBERS.fullmatch, counted):
                if parse_number(cell) is None and not _DATE_OR_VERSION.fullmatch(cell):
                    raise TableError(f"{cell!r} may be two numbers that touch, in {first}; {_ADVICE}")

    def _is_own(self, part: Part) -> bool:
        if part.kind is Kind.RIVAL:
            raise TableError(f"another table has that column too, at {part.above}; {_ADVICE}")
        if part.kind is Kind.UNSURE or (part.kind is Kind.OTHER and self._by_number):
            raise TableError(f"another table seems to start at {part.above}; {_ADVICE}")
        if part.kind is Kind.DOUBTED:
            self._warn(f"the rows below {part.above} are taken for the same table, but may be another")
        return part.kind.is_own

    def _is_data(self, row: Row, text: str) -> bool:
        """Whether a row holds data, and is no total or the like. Raises `TableError` if it is damaged."""
        table, cells = self._table, row.cells
        if self._by_number and self._named_rows and is_figure(cells[0]):
            raise TableError(f"the rows above differ from {row}; name the column by its heading")
        # A program may end a row before columns that it has nothing for. Only a crash leaves no newline.
        ends_early = (
            len(cells) < len(table.header)
            and not self._spaced
            and all(table.header[1:-1])
            and text.endswith("\n")
        )
        if not (table.fits(cells) or ends_early):
            raise TableError(
                f"there are {len(table.header)} columns, but not in {row}; if the file is whole, {_ADVICE}"
            )
        label = "".join(cells[: self._first_figure + (not self._named_rows)])
        if self._named_rows:
            return self._takes_last or not self._is_summary(row, label)
        if not label or is_figure(label):
            return True
        if self._takes_last or not summary_label([label]):
            raise TableError(f"there is a text among the numbers in {row}; {_ADVICE}")
        return False

    def _is_summary(self, row: Row, label: str) -> bool:
        """Whether a row sums up those above, in a table whose rows have names.

        Its number must say so as well as its name, since a load case may be called Max.
        """
        value = self._table.numbers.parse("".join(row.cells[self._index : self._index + 1]), row.line)
        if value is not None and summary_label([label]):
            if summarizes([value], [self._values]):
                return True
            self._warn(f"{row} may be a summary, but counts as a row")
        if value is not None and len(self._values) < MAX_VECTOR:
            self._values.append(value)
        return False


class _Gaps:
    """The rows with nothing in the column. That is no fault in one that is written only now and then."""

    def __init__(self) -> None:
        self.filled = self.empty = 0
        self.any_full = False  # whether some row has a cell for each heading
        self.last: Row | None = None  # if no value has come since
        self.leading: Row | None = None  # before the first value
        self._first: Row | None = None  # after it

    @property
    def is_sparse(self) -> bool:
        return 0 < self.filled < self.empty + bool(self.leading)

    def add(self, row: Row) -> None:
        self.empty, self.last = self.empty + 1, row
        if self.filled:
            self._first = self._first or row
        else:
            self.leading = self.leading or row

    def hole(self, only_at_the_end: bool) -> Row | None:
        """A row with no value that may hide the value that is wanted, if there is one."""
        if self.is_sparse:
            return None
        return self.last if only_at_the_end or not self.filled else self._first


class _Cells:
    """Joined only if they are shown."""

    __slots__ = ("_cells",)

    def __init__(self, cells: list[str]) -> None:
        self._cells = cells

    def __str__(self) -> str:
        return "  ".join(self._cells)
