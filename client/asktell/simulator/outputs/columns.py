"""The values of one column of a table."""

import re
from collections.abc import Iterator
from typing import TextIO

from asktell.simulator.outputs.readings import Reading
from asktell.simulator.settings import Output
from asktell.tables import Row, Table, TableError, find_column, has_figures, is_figure


def column_readings(file: TextIO, output: Output) -> Iterator[Reading]:
    """Passes over notes between the rows. Raises `ValueError` rather than guess at a row that is off."""
    column = output.column
    is_header = (lambda cells: find_column(cells, column) is not None) if isinstance(column, str) else None
    table = Table(file, is_header, output.delimiter, output.decimal)
    if not table.header:
        raise TableError(f"it has no column {column!r}" if is_header else "it has no rows of numbers")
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
        if not (is_figure(row.cells[0]) or (fits and (labelled or not row.cells[0] or len(row.cells) == 1))):
            if fits and not has_figures(row.cells) and any(map(str.isalpha, "".join(row.cells))):
                heading = None if not is_header or is_header(row.cells) else row
            continue
        if (is_header and is_header(row.cells)) or (
            re.fullmatch(r"[-=_ ]+|\*+", "".join(row.cells)) and not fits
        ):
            continue
        if heading:
            raise TableError(f"another table seems to start at {heading}; use a pattern instead")
        if not fits:
            raise TableError(f"there are {len(table.header)} columns, but not in {row}")
        only_pairs = (
            only_pairs and len(row.cells) == 2 and all(cell.lstrip("-").isdigit() for cell in row.cells)
        )
        cell = row.cells[index] if index < len(row.cells) else ""
        number = table.numbers.parse(cell, row.line)
        yield Reading(cell if number is None else number, row.line, _Cells(row))
    table.numbers.check()
    if only_pairs and labelled is not None:
        raise TableError('its commas may be decimal marks; say delimiter = "," or delimiter = " "')


class _Cells:
    def __init__(self, row: Row) -> None:
        self._row = row

    def __str__(self) -> str:
        return "  ".join(self._row.cells)
