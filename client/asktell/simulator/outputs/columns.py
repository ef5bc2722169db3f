"""The values of one column of a table."""

import re
from collections.abc import Iterable, Iterator

from asktell.simulator.outputs.readings import Reading
from asktell.simulator.settings import Output
from asktell_files.tables import WHITESPACE, Row, Table, TableError, find_column, has_figures, is_figure

_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eEdD][-+]?[0-9]+)?")


def column_readings(lines: Iterable[str], output: Output) -> Iterator[Reading]:
    """Passes over notes between the rows. Raises `ValueError` rather than guess at a row that is off."""
    column = output.column
    is_header = (lambda cells: find_column(cells, column) is not None) if isinstance(column, str) else None
    table = Table(lines, is_header, output.delimiter, output.decimal)
    if not table.header:
        begins = f"; it begins with {table.first_line.strip()[:200]!r}" if table.first_line else ""
        raise TableError(f"it has no column {column!r}{begins}" if is_header else "it has no rows of numbers")
    index = find_column(table.header, column) if isinstance(column, str) else column and column - (column > 0)
    if index is None or not -len(table.header) <= index < len(table.header):
        raise TableError(f"it has {len(table.header)} columns, and so no column {column}")

    labelled: bool | None = None  # whether rows of data start with a text
    heading: Row | None = None
    only_pairs = not is_header and not output.delimiter and table.delimiter == ","
    for row in table.rows():
        if labelled is None:
            labelled = not is_figure(row.cells[0])
        fits = table.fits(row)
        if is_header and is_header(row.cells):
            heading = None
            continue
        if _is_note(row, fits, labelled, table.delimiter == WHITESPACE):
            if fits and any(map(str.isalpha, "".join(row.cells))) and not has_figures(row.cells):
                heading = row if is_header else None
            continue
        if not is_header and labelled and is_figure(row.cells[0]):
            raise TableError(f"the rows above differ from {row}; name the column by its heading")
        if heading:
            raise TableError(f"another table seems to start at {heading}; use a pattern instead")
        if not fits:
            raise TableError(f"there are {len(table.header)} columns, but not in {row}")
        only_pairs = only_pairs and bool(_DECIMAL_COMMA.fullmatch(",".join(row.cells)))
        cell = row.cells[index] if index < len(row.cells) else ""
        number = table.numbers.parse(cell, row.line)
        if cell[-4:-3] in (".", ","):  # whether that is a decimal mark, the other columns may show
            table.numbers.learn_from(row.cells)
        yield Reading(cell if number is None else number, row.line, _Cells(row))
    table.numbers.check()
    if only_pairs and labelled is not None:
        raise TableError('its commas may be decimal marks; say delimiter = "," or delimiter = " "')


def _is_note(row: Row, fits: bool, labelled: bool, spaced: bool) -> bool:
    """A row that may be a damaged row of data is no note, since passing over it would give an older value."""
    first, *rest = row.cells
    if not fits and re.fullmatch(r"[-=_ ]+|\*+", "".join(row.cells)):
        return True
    if is_figure(first) or (fits and (labelled or not first or not rest)):
        return False
    if labelled:
        return not (is_figure(row.cells[-1]) if spaced else has_figures(rest))
    if fits and all(map(is_figure, rest)):
        raise TableError(f"there is a text among the numbers in {row}")
    return True


class _Cells:
    def __init__(self, row: Row) -> None:
        self._row = row

    def __str__(self) -> str:
        return "  ".join(self._row.cells)
