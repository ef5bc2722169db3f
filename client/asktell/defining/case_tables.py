"""Cases from a table or a workbook: a row for each, under the names of their values."""

import io
import re
from pathlib import Path
from typing import Any

from asktell.errors import InputError
from asktell_files.cells import Row, has_figures
from asktell_files.names import UNIT, plain_name, with_accents_joined
from asktell_files.tables import Table
from asktell_files.text import decoded
from asktell_files.workbooks import is_workbook, sheet_text, split_sheet
from asktell_proto.cases import MAX_CASES

_NAME_HEADINGS = ("name", "case", "case_name", "corner", "load_case", "scenario", "")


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
    rows = _rows_of(table)
    columns = {
        k: its for k, its in enumerate(map(_name_in, table.header)) if any(row.cells[k] for row in rows)
    }
    naming = next((k for its in _NAME_HEADINGS for k in columns if plain_name(columns[k]) == its), None)
    columns.pop(-1 if naming is None else naming, None)
    for k, name in columns.items():
        if not name or list(columns.values()).count(name) > 1:
            raise InputError(f"column {k + 1} needs a heading of its own")
    values = {name: _column(table, rows, k, name) for k, name in columns.items()}
    table.numbers.check(strict=True)
    return [
        (
            "" if naming is None else with_accents_joined(row.cells[naming]),
            {name: column[place] for name, column in values.items()},
        )
        for place, row in enumerate(rows)
    ]


def _table_in(text: str) -> Table:
    """Its header is the last line of names above the first numbers or, if it has only texts, the first."""
    table = Table(io.StringIO(text), lambda cells: _is_header(cells) and not has_figures(cells))
    if not table.has_rows:
        raise InputError(
            f"no line has names such as T or load above its rows; the first is {table.first_line!r}"
        )
    return table


def _is_header(cells: list[str]) -> bool:
    names = [_name_in(cell) for cell in cells if cell and plain_name(cell) not in _NAME_HEADINGS]
    return bool(names) and all(re.fullmatch(r"[^\W\d]\w*", name) for name in names)


def _name_in(heading: str) -> str:
    """`T [K]` is T."""
    return with_accents_joined(UNIT.sub("", heading).strip())


def _rows_of(table: Table) -> list[Row]:
    """Every line below the header is a case or is refused, since one that is passed over goes unchecked."""
    rows, width = [], len(table.header)
    for line in table.lines():
        if not any(line.cells) or line.text.startswith("# ") or line.cells == table.header:
            continue
        if len(line.cells) > width:
            raise InputError(f"line {line.number} has {len(line.cells)} cells under {width} headings")
        rows.append(Row(line.number, line.cells + [""] * (width - len(line.cells))))
        if len(rows) > MAX_CASES:
            raise InputError(f"it has over {MAX_CASES:,} rows, which is the limit on cases")
    return rows


def _column(table: Table, rows: list[Row], index: int, name: str) -> list[Any]:
    """Numbers, or else texts."""
    for row in rows:
        if not row.cells[index]:
            raise InputError(f"{name} has no value in {row}")
    numbers = [table.numbers.parse(row.cells[index], row.line) for row in rows]
    if all(number is None for number in numbers):
        return [row.cells[index] for row in rows]
    if None in numbers:
        row = rows[numbers.index(None)]
        raise InputError(f"line {row.line}: {name} is {row.cells[index][:80]!r}, but a number in other rows")
    return numbers
