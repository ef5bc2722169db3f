"""Measured data from a table or a workbook. No line of numbers is passed over in silence."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from asktell.defining.data_columns import DataColumns, no_column
from asktell.defining.data_rows import columns_in
from asktell.defining.reading import reading_a_table
from asktell.errors import InputError
from asktell_files.cells import SINGLE_COLUMN, WHITESPACE, as_headings, has_figures, is_figure, split
from asktell_files.names import columns_like
from asktell_files.tables import Table
from asktell_files.text import open_text
from asktell_files.workbooks import is_packed, split_sheet, text_in
from asktell_proto.cases import Case
from asktell_proto.fits import MAX_MEASUREMENTS

_MOST_NOTES = 1_000  # lines beside the rows of the largest table
_MOST_TITLES = 50  # lines above a table that end in a number

Wanted = dict[str, str | int]  # by the setting that names it, each column that is needed


class DataFiles:
    """Reads a table once, however many outputs it has measurements of. Paths start from `home`."""

    def __init__(self, home: Path, cases: Sequence[Case] = ()) -> None:
        self._home = home
        texts = (its for case in cases for its in (case.name, *case.values.values()) if isinstance(its, str))
        self._case_texts = {text.casefold() for text in texts if text}
        self._tables: dict[tuple[str, str | None, bool], list[DataColumns]] = {}

    def columns(self, name: str, wanted: Wanted, decimal: str | None = None) -> DataColumns:
        """The file's table that has the `wanted` columns, or its first table if none is wanted by name."""
        names = [its for its in wanted.values() if isinstance(its, str)]
        known = self._tables.setdefault((name, decimal, not names), [])
        for data in known:
            if _has_all(names, data.headings):
                return data
        with reading_a_table():
            lines = _lines(self._home / name, names)
            table = _table(lines, functools.partial(_has_all, names), decimal) if names else None
            if table and not table.header:
                raise InputError(_missing(lines, wanted))
            known.append(columns_in(table or _first_table(lines, decimal), lines, name, self._case_texts))
        return known[-1]


def _lines(path: Path, names: Sequence[str]) -> list[str]:
    def is_wanted(text: str) -> bool:
        return bool(_table(text.splitlines(), functools.partial(_has_all, names), None).header)

    name, sheet = split_sheet(path.name)
    with (path := path.with_name(name)).open("rb") as file:
        if is_packed(start := file.read(8)):  # plain text is streamed, since it may be far too long
            text = text_in(start + file.read(), sheet, is_wanted if names else None)
            return _within_the_limit(line + "\n" for line in text.split("\n")[:-1])
    with open_text(path) as stream:
        return _within_the_limit(stream)


def _within_the_limit(source: Iterable[str]) -> list[str]:
    lines: list[str] = []
    filled = 0
    for line in source:
        lines.append(line)
        filled += bool(line.strip(" \t\n,;"))
        if filled > MAX_MEASUREMENTS + _MOST_NOTES or len(lines) > 20 * MAX_MEASUREMENTS:
            raise InputError(f"it has over {MAX_MEASUREMENTS:,} rows, which is the limit on measurements")
    if not filled:
        raise InputError("it is empty")
    while not lines[-1].strip(" \t\n,;"):
        lines.pop()
    return lines


def _has_all(names: Sequence[str], headings: list[str]) -> bool:
    return all(columns_like(headings, name) for name in names)


def _table(lines: Iterable[str], is_header: Callable[[list[str]], bool], decimal: str | None) -> Table:
    return Table(lines, is_header, decimal=decimal, is_data=_is_data, remarks=True)


def _is_data(cells: list[str]) -> bool:
    """Whether a line has a number. `1/s` is a unit, and so is none."""
    return any(is_figure(cell) and not cell.startswith("1/") for cell in cells)


def _first_table(lines: list[str], decimal: str | None) -> Table:
    """The first table in a file, found by its numbers.

    It has headings only if a line above those has one for each column.
    """
    table = Table(_without_titles(lines), None, decimal=decimal)
    if not table.has_rows:
        raise InputError("it has no rows of numbers")
    delimiter, width = table.delimiter or WHITESPACE, len(table.header)
    above = reversed(lines[max(0, table.start - 1 - _MOST_NOTES) : table.start - 1])
    ways = [_as_headings(line, delimiter, width) for line in above if line.strip(" \t\n,;")]
    if nearest := next(filter(None, ways), None):
        place = ways.index(nearest)
        header = next(filter(None, ways[place + 1 : place + 2]), nearest)  # of two, the lower has units
        headed = _table(lines, lambda cells: cells == header, decimal)
        if headed.has_rows:
            return headed
    return table


def _without_titles(lines: list[str]) -> list[str]:
    """The lines, with those titles blanked that end in a number.

    `Run 7` could pass for a row with a name, but no row like it follows.
    """
    top = lines[:_MOST_NOTES]
    for _ in range(_MOST_TITLES):
        table = Table(top, None)
        rows = list(itertools.islice((its.cells for its in table.lines() if any(its.cells)), 2))
        if len(rows) < 2 or is_figure(rows[0][0] or "0") or _are_alike(*rows):
            break
        top[table.start - 1] = "\n"
    return top + lines[_MOST_NOTES:]


def _are_alike(first: list[str], second: list[str]) -> bool:
    return len(first) == len(second) and _is_data(second) and not is_figure(second[0])


def _as_headings(line: str, delimiter: str, width: int) -> list[str]:
    text = line.lstrip("#% ")
    ways = [split(text, delimiter)]
    if delimiter == WHITESPACE:
        ways = [split(text, "\t" if width > 1 else SINGLE_COLUMN), *as_headings(text)]
    fitting = (cells for cells in ways if len(cells) == width and all(cells[1:]))
    return next((cells for cells in fitting if not _is_data(cells)), [])


def _missing(lines: list[str], wanted: Wanted) -> str:
    """Which column is not there, by the headings of the table that has some of the others."""
    names = {key: its for key, its in wanted.items() if isinstance(its, str)}
    top = lines[:_MOST_NOTES]
    table = _table(top, lambda cells: any(columns_like(cells, its) for its in names.values()), None)
    if not table.header and any(has_figures(split(line, WHITESPACE) + split(line, ",")) for line in top):
        table = _first_table(top, None)
    key = min(names, key=lambda its: bool(columns_like(table.header, names[its])))
    name = names[key]
    if not (table.header and table.is_header):
        return f"no line has the heading {name!r}; without headings, give {key} as a number from 1"
    return f"line {top.index(table.header_line) + 1}: {no_column(name, table.header, key)}"
