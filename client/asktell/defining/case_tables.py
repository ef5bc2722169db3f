"""Cases from a table or a workbook: a row for each, under the names of their values."""

import io
import itertools
import re
from pathlib import Path
from typing import Any

from asktell.errors import InputError
from asktell_files.cells import Row, has_figures, split
from asktell_files.names import UNIT, plain_name, with_accents_joined
from asktell_files.non_data import summarizes, summary_label
from asktell_files.tables import Table
from asktell_files.text import decoded
from asktell_files.workbooks import is_workbook, sheet_text, split_sheet
from asktell_proto.cases import MAX_CASES

_NAME_HEADINGS = ("name", "case", "case_name", "load_case", "")
_NO_NAME = re.compile(r"\W*(units?)?\W*", re.IGNORECASE)  # under the heading of names, in a row of units
_TRUTHS = {"true": True, "false": False}


def read_cases(path: Path) -> list[tuple[str, dict[str, Any]]]:
    """The name and the values of each."""
    name, sheet = split_sheet(path.name)
    try:
        content = path.with_name(name).read_bytes()
        return _cases_in(sheet_text(content, sheet) if is_workbook(content) else decoded(content))
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _cases_in(text: str) -> list[tuple[str, dict[str, Any]]]:
    table = _table_in(text)
    rows, headings = _rows_of(table), list(map(_name_in, table.header))
    columns = [k for k, heading in enumerate(headings) if heading or any(row.cells[k] for row in rows)]
    naming = [k for its in _NAME_HEADINGS for k in columns if plain_name(headings[k]) == its][:1]
    _check_above_rows(text, table, rows[0].line, naming)
    values: dict[str, list[Any]] = {}
    for k in (k for k in columns if k not in naming):
        if headings[k] in ("", *values):
            raise InputError(f"column {k + 1} needs a heading of its own")
        values[headings[k]] = _column(table, rows, k, headings[k])
    try:
        table.numbers.check(strict=True)
    except ValueError as error:
        raise InputError(f"{str(error).rpartition('; ')[0]}; write it as in 1234 or 1.2340") from None
    _check_last_row(rows[-1], list(values.values()))
    names = [row.cells[naming[0]] for row in rows] if naming else next(iter(values.values()), [])
    if not naming and not (all(isinstance(its, str) for its in names) and len({*names}) == len(rows)):
        names = [""] * len(rows)
    return [
        (with_accents_joined(name), {heading: column[place] for heading, column in values.items()})
        for place, name in enumerate(names)
    ]


def _table_in(text: str) -> Table:
    """Its header is the last line of names above the first numbers or, if it has only texts, the first."""
    table = Table(io.StringIO(text), _is_header)
    if not table.has_rows and not any(has_figures(re.split(r"[\s,;|]+", line)) for line in io.StringIO(text)):
        first: list[list[str]] = []

        def is_first_header(cells: list[str]) -> bool:
            first.extend([cells] * (not first and _is_header(cells)))
            return [cells] == first

        table = Table(io.StringIO(text), is_first_header, is_data=any)
    if not table.has_rows:
        wanted = "headings of letters, digits and underscores, such as T or load, with rows below them"
        raise InputError(f"no line has {wanted}; the first is {table.first_line!r}")
    return table


def _is_header(cells: list[str]) -> bool:
    names = [_name_in(cell) for cell in cells if plain_name(cell) not in _NAME_HEADINGS]
    return bool(names) and all(re.fullmatch(r"[^\W\d]\w*", name) for name in names)


def _name_in(heading: str) -> str:
    """`T [K]` is T."""
    return with_accents_joined(UNIT.sub("", heading).strip())


def _rows_of(table: Table) -> list[Row]:
    """Every line among them is a case or is refused, since one that is passed over goes unchecked."""
    rows, width = [], len(table.header)
    for line in table.lines():
        if not any(line.cells) or line.text.startswith("# ") or line.cells == table.header:
            continue
        if len(line.cells) > width:
            raise InputError(f"line {line.number} has {len(line.cells)} cells under {width} headings")
        rows.append(Row(line.number, line.cells + [""] * (width - len(line.cells))))
        if len(rows) > MAX_CASES:
            raise InputError(f"it has over {MAX_CASES:,} rows, which is the limit on cases")
    if not rows:
        raise InputError("it has no rows")
    return rows


def _check_above_rows(text: str, table: Table, first_row: int, naming: list[int]) -> None:
    """A first case with no numbers, such as `cold, tbd, tbd`, must not pass for units or for the header."""
    lines = itertools.islice(io.StringIO(text), first_row - 1)
    above = [Row(number, split(line, table.delimiter or ",")) for number, line in enumerate(lines, 1)]
    fitting = [row for row in above if len(row.cells) == len(table.header) > 1 and any(row.cells)]
    headers = [row for row in fitting if _is_header(row.cells) and all(row.cells[1:])]
    for row in (row for row in fitting if headers and row.line > headers[0].line):
        is_named = any(not _NO_NAME.fullmatch(row.cells[k]) for k in naming)
        if row.cells != headers[0].cells and (is_named or row.cells == table.header):
            raise InputError(f"a case has no numbers, or the table has two rows of headings: {row}")


def _check_last_row(row: Row, columns: list[list[Any]]) -> None:
    numbers = [column for column in columns if type(column[0]) in (int, float)]
    last, above = [its[-1] for its in numbers], [its[:-1] for its in numbers]
    if (label := summary_label(row.cells)) and summarizes(last, above, extremes_too=False):
        raise InputError(
            f"line {row.line}, {label!r}, sums up the others; remove it, or rename it if it is a case"
        )


def _column(table: Table, rows: list[Row], index: int, name: str) -> list[Any]:
    """Numbers, truth values, or else texts."""
    for row in rows:
        if not row.cells[index]:
            raise InputError(f"{name} has no value in {row}")
    cells = [row.cells[index] for row in rows]
    numbers = [table.numbers.parse(cell, row.line) for cell, row in zip(cells, rows, strict=True)]
    if all(cell.lower() in _TRUTHS for cell in cells):
        return [_TRUTHS[cell.lower()] for cell in cells]
    if all(number is None for number in numbers):
        return list(cells)
    if None in numbers:
        row = rows[numbers.index(None)]
        raise InputError(f"line {row.line}: {name} is {row.cells[index][:80]!r}, but a number in other rows")
    return numbers
