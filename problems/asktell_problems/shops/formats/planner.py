"""A planner's table, as a spreadsheet saves it."""

import io
import itertools
import re
from collections.abc import Callable
from typing import NamedTuple

from asktell_algorithms.errors import at
from asktell_files.cells import WHITESPACE, Row, has_figures
from asktell_files.tables import Table, TableError
from asktell_problems.parsing.tokens import error_at, shown
from asktell_problems.shops.formats import headings
from asktell_problems.shops.formats.limits import TITLE_LINES, check_size
from asktell_problems.shops.formats.named import NamedShop
from asktell_problems.shops.formats.options import FileOptions
from asktell_problems.shops.routings import Routings

_LONGEST_HEADER = 4000
_TOTAL = re.compile(r"\b((sub)?totals?|sum|summe|gesamt)\b", re.IGNORECASE)
_RULE = re.compile(r"[-=_+:|*~` ]*")


class Header(NamedTuple):
    row: Row
    delimiter: str | None


def find_header(text: str, least: Callable[[set[str]], bool] = headings.are_enough) -> Header | None:
    """The first of the top lines whose headings have at `least` some roles."""
    for number, line in enumerate(itertools.islice(io.StringIO(text), TITLE_LINES), 1):
        table = Table([line[:_LONGEST_HEADER]], lambda cells: least(headings.roles_in(cells)))
        is_prose = table.delimiter == WHITESPACE and not headings.are_mostly_known(table.header)
        if table.header and not is_prose:
            return Header(Row(number, table.header), table.delimiter)
    return None


def refuse_partial_header(text: str) -> None:
    """Says which column is missing, if the text has some of them."""
    if header := find_header(text, lambda roles: len(roles) >= 2):
        with at(f"line {header.row.line}"):
            headings.columns_of(header.row.cells)


def read_table(text: str, header: Header, options: FileOptions) -> Routings:
    def is_header(cells: list[str]) -> bool:
        return cells == header.row.cells

    try:
        table = Table(io.StringIO(text), is_header, header.delimiter, options.decimal, is_data=any)
        shop = NamedShop(header.row, table.numbers)
        return shop.routings(_operations(table, shop))
    except TableError as error:
        raise error_at(header.row.line, str(error)) from None


def _operations(table: Table, shop: NamedShop) -> list[Row]:
    """The rows of operations, without totals and notes, and with blank cells filled from above."""
    job, machine, time = (shop.columns[role] for role in headings.NEEDED)
    steps = [shop.columns[role] for role in ("step", "operation") if role in shop.columns]
    rows: list[Row] = []
    widths: list[int] = []
    lone: Row | None = None  # with no operation: a note, or the heading of a job's rows
    for row in _counted(table):
        if row.cells[0].startswith("# ") or (row.cells[0].startswith("#") and not has_figures(row.cells)):
            continue  # but #1001 is an order
        width, cells = len(row.cells), _padded(table, row)
        if not (cells[machine] and cells[time][:1].isdigit()):
            if _is_decoration(cells, table.header, job, machine, time, started=bool(rows)):
                continue
            if not any(cells[place] for place in (machine, time, *steps)):
                _pass_over(lone, shop, rows)
                lone = row
                continue
        above = rows[-1].cells if rows else None
        if lone and not cells[job] and lone.cells[job]:
            cells[job] = lone.cells[job]
        else:
            _pass_over(lone, shop, rows)
        lone = None
        if above:
            cells[job] = cells[job] or above[job]
            if cells[job] == above[job] and not any(cells[place] for place in steps):
                for place in steps:
                    cells[place] = above[place]
        rows.append(row)
        widths.append(width)
    _pass_over(lone, shop, rows)
    if len(widths) > 2 and widths[-1] < min(widths[:-1]):
        cause = f"the last row has {widths[-1]} of {len(table.header)} cells; is the file cut off?"
        raise error_at(rows[-1].line, cause)
    return rows


def _counted(table: Table) -> list[Row]:
    """All rows, before any is padded to the width of the header."""
    rows: list[Row] = []
    for line, _, cells in table.lines():
        if any(cells):
            rows.append(Row(line, cells))
            check_size(line, modes=len(rows), cells=len(rows) * len(table.header))
    return rows


def _padded(table: Table, row: Row) -> list[str]:
    width = len(table.header)
    if len(row.cells) > width:
        cause = f"{shown(row.cells[width])} is left over after the {width} columns"
        raise error_at(row.line, f"{cause}; a cell that holds the separator needs quotes")
    if "\n" in "".join(row.cells):
        inner = [line for cell in row.cells for line in cell.split("\n")[1:]]
        if any(line.count(table.delimiter or ",") >= width - 1 for line in inner):
            raise error_at(row.line - len(inner), "a quote opens here and is not closed in its row")
    row.cells.extend([""] * (width - len(row.cells)))
    return row.cells


def _is_decoration(
    cells: list[str], header: list[str], job: int, machine: int, time: int, started: bool
) -> bool:
    """A repeated header, a rule, a total, or a row of units below the header."""
    if cells == header or _RULE.fullmatch("".join(cells)):
        return True
    if _TOTAL.fullmatch(cells[machine].rstrip(":")) or (
        not cells[machine] and any(map(_TOTAL.search, cells))
    ):
        return True
    named = any(cells[place].strip("-[]() ") for place in (job, machine))
    return not (started or named or has_figures([cells[time]]))


def _pass_over(lone: Row | None, shop: NamedShop, rows: list[Row]) -> None:
    """Prose is a note, but a mere name is a job with nothing to do."""
    if lone is None:
        return
    name = lone.cells[shop.columns["job"]]
    words = len(name.split())
    usual = len(rows[-1].cells[shop.columns["job"]].split()) if rows else 1
    if name and words <= usual and ":" not in name:
        raise error_at(lone.line, f"job {shown(name)} has no operation in this row; is the file cut off?")
    if not any(warning.endswith("as a note") for warning in shop.warnings):
        shop.warnings.append(
            f"line {lone.line}, {shown(next(filter(None, lone.cells)))}, is skipped as a note"
        )
