"""Cases from a table or a workbook: a row for each, under the names of their values.

A simulator's table is found by its numbers. This one may have none, and no row of it may be passed over.
"""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from asktell.defining.reading import reading_a_table
from asktell.errors import InputError
from asktell_files.cells import WHITESPACE, Row, as_headings, has_figures, is_figure, split
from asktell_files.delimited import delimited_rows, is_fence
from asktell_files.names import name_in, plain_name, with_accents_joined
from asktell_files.non_data import is_in_a_row_of_units, summarizes, summary_label
from asktell_files.numerals import LocalNumbers
from asktell_files.table_ends import is_rule
from asktell_files.workbooks import split_sheet, text_in
from asktell_proto.cases import MAX_CASES

_NAMES = ("name", "case", "case_name", "corner_name", "load_case", "case_id")  # headings, the likeliest first
_NOTES = re.compile(r"(note|comment|remark|description)s?")  # a change of these must not outdate any run
_TRUTHS = {"true": True, "false": False}
_MOST_ABOVE = 100  # lines of titles, headings and units


def read_cases(path: Path) -> list[tuple[str, dict[str, Any]]]:
    """The name and the values of each case in a file."""
    name, sheet = split_sheet(path.name)
    with reading_a_table():
        content = path.with_name(name).read_bytes()
        return _cases_in(text_in(content, sheet))


def _cases_in(text: str) -> list[tuple[str, dict[str, Any]]]:
    delimiter = _delimiter_of(text)
    header, rows = _table_in(_lines(text, delimiter))
    numbers, headings = LocalNumbers(delimiter), list(map(name_in, header.cells))
    naming, columns = _columns(headings, rows)
    if _are_units(rows, naming + columns, LocalNumbers(delimiter)):
        del rows[0]
    if len(rows) > MAX_CASES:
        raise InputError(f"it has over {MAX_CASES:,} rows, which is the limit on cases")
    values = {headings[k]: _column(numbers, rows, k, headings[k]) for k in columns}
    numbers.check(strict=True, advice="write it as in 1234 or 1.2340")
    _check_last_row(rows[-1], list(values.values()))
    names = [row.cells[naming[0]] for row in rows] if naming else next(iter(values.values()), [])
    if not naming and not (all(isinstance(its, str) for its in names) and len({*names}) == len(rows)):
        names = [""] * len(rows)
    return [
        (with_accents_joined(" ".join(name.split())), {key: its[place] for key, its in values.items()})
        for place, name in enumerate(names)
    ]


def _delimiter_of(text: str) -> str:
    """The delimiter that parts the most lines. It must part some headings, which a decimal comma does not."""
    counts = {}
    for delimiter in "\t;,|":
        parted = [line.cells for line in _lines(text, delimiter) if len(line.cells) > 1]
        counts[delimiter] = len(parted) * (not all(map(has_figures, parted)))
    likeliest = max(counts, key=counts.__getitem__)
    lines = _lines(text, WHITESPACE)
    parted = [line.cells for line in lines if len(line.cells) > 1]
    is_spaced = parted and (parted[0] == lines[0].cells or any(is_figure(its[0]) for its in parted))
    return WHITESPACE if is_spaced and len(parted) > 2 * counts[likeliest] else likeliest


def _lines(text: str, delimiter: str) -> list[Row]:
    """The lines that count: no comments, no rules, and no empty cells at their ends.

    It stops reading where there are surely too many cases.
    """
    lines: list[Row] = []
    comment = None
    for line in _split(text, delimiter):
        while line.cells and not line.cells[-1]:
            line.cells.pop()
        if (whole := delimiter.join(line.cells)).startswith("# ") or whole == "#":
            comment = Row(line.line, [its for row in _split(whole[2:], delimiter) for its in row.cells])
        elif line.cells and not _is_only_a_rule(line, lines):
            # Programs put a # before their headings.
            lines += [comment, line] if comment and not lines and has_figures(line.cells) else [line]
        if len(lines) > MAX_CASES + _MOST_ABOVE:
            break
    return lines


def _is_only_a_rule(line: Row, above: list[Row]) -> bool:
    """Whether it is a line of dashes or the like. In a table of one column, `---` may be a value."""
    is_one_column = bool(above) and len(above[-1].cells) == 1
    return not is_one_column and all(is_rule([cell]) for cell in line.cells if cell)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == WHITESPACE:
        for number, line in enumerate(io.StringIO(text), 1):
            words = split(line, WHITESPACE)
            if not is_fence(words):
                yield Row(number, words if has_figures(words) else next(as_headings(line)))
    else:
        yield from delimited_rows(text, delimiter)


def _table_in(lines: list[Row]) -> tuple[Row, list[Row]]:
    """The header and the rows among these lines.

    Only lines that are narrower than the header may stand above it, since any other may be a case.
    """
    if not lines:
        raise InputError("it is empty")
    top = lines[:_MOST_ABOVE]
    width = max(len(line.cells) for line in [its for its in top if not has_figures(its.cells)] or top)
    header = next(line for line in top if len(line.cells) >= width or _has_names(line))
    width = len(header.cells)
    for cell in _odd_headings(header):
        rule = "a heading is the name of a value, in letters, digits and underscores, such as T or load [kN]"
        raise InputError(f"line {header.line} has {cell[:80]!r}, but {rule}")
    rows = [line for line in lines if line.line > header.line and line.cells != header.cells]
    for row in rows:
        if len(row.cells) > width:
            raise InputError(f"line {row.line} has {len(row.cells)} cells under {width} headings")
    if not rows:
        raise InputError("it has no rows below its headings")
    return header, [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def _has_names(line: Row) -> bool:
    """Whether a line starts with a heading such as `name`. Then it is the header even if a row is wider."""
    return len(line.cells) > 1 and plain_name(line.cells[0]) in _NAMES and not _odd_headings(line)


def _odd_headings(line: Row) -> list[str]:
    """The cells that cannot be headings."""
    named = [cell for cell in line.cells if name_in(cell) and plain_name(cell) not in _NAMES]
    return [cell for cell in named if not re.fullmatch(r"[^\W\d]\w*", name_in(cell))]


def _columns(headings: list[str], rows: list[Row]) -> tuple[list[int], list[int]]:
    """The place of the names, if there are any, and those of the values."""
    filled = [k for k, heading in enumerate(headings) if heading or any(row.cells[k] for row in rows)]
    naming = [k for its in (*_NAMES, "") for k in filled if plain_name(headings[k]) == its][:1]
    counts = [[str(number) for number in range(first, first + len(rows))] for first in (0, 1)]
    columns: dict[str, int] = {}
    for k in (k for k in filled if k not in naming and not _NOTES.fullmatch(plain_name(headings[k]))):
        if not headings[k] and [row.cells[k] for row in rows] in counts:  # as pandas and R number rows
            continue
        if not headings[k] or columns.setdefault(headings[k], k) != k:
            raise InputError(f"column {k + 1} needs a heading of its own")
    return naming, list(columns.values())


def _are_units(rows: list[Row], columns: list[int], numbers: LocalNumbers) -> bool:
    """Whether the first row is one of units, and no case that lacks its numbers, as `cold, tbd` does."""

    def fits(k: int) -> bool:
        above, below = (numbers.parse(row.cells[k], row.line) for row in rows[:2])
        is_a_number = below is not None
        return not (is_a_number and above is not None) and is_in_a_row_of_units(rows[0].cells[k], is_a_number)

    if len(rows) < 2:
        return False
    # Among texts alone, a mere sign such as `-` is as likely to be a value.
    is_plausible = has_figures(rows[1].cells) or any(re.search(r"\w|\[", cell) for cell in rows[0].cells)
    return is_plausible and all(map(fits, columns))


def _check_last_row(row: Row, columns: list[list[Any]]) -> None:
    """Refuses a last row that is a total or a mean of the others."""
    numbers = [column for column in columns if type(column[0]) in (int, float)]
    last, above = [its[-1] for its in numbers], [its[:-1] for its in numbers]
    if (label := summary_label(row.cells)) and summarizes(last, above, extremes_too=False):
        raise InputError(
            f"line {row.line}, {label!r}, sums up the others; remove it, or rename it if it is a case"
        )


def _column(table: LocalNumbers, rows: list[Row], index: int, name: str) -> list[Any]:
    """The values of one column, which are all numbers, all truth values or all texts."""
    for row in rows:
        if not row.cells[index]:
            raise InputError(f"{name} has no value in {row}")
    cells = [row.cells[index] for row in rows]
    numbers = [table.parse(cell, row.line) for cell, row in zip(cells, rows, strict=True)]
    if all(cell.lower() in _TRUTHS for cell in cells):
        return [_TRUTHS[cell.lower()] for cell in cells]
    if all(number is None for number in numbers):
        return list(cells)
    if None in numbers:
        row = rows[numbers.index(None)]
        raise InputError(f"line {row.line}: {name} is {row.cells[index][:80]!r}, but a number in other rows")
    return numbers
