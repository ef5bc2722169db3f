"""Which lines of a table of measurements are its rows.

A simulator's table may be read from whichever lines hold numbers. Here a row of gaps keeps its place, and a
row with a text in it must come to light.
"""

import re
from collections.abc import Container, Iterator

from asktell.defining.data_columns import Break, DataColumns
from asktell.errors import InputError
from asktell_files.cells import SINGLE_COLUMN, WHITESPACE, Row, first_figure, has_figures, is_figure, split
from asktell_files.non_data import is_gap, is_in_a_row_of_units, summary_label, without_summaries
from asktell_files.table_ends import Kind, Part, is_rule, rows_with_parts
from asktell_files.tables import Line, Table

_SAMPLE = 3  # rows at each end, all of whose cells may show the decimal mark
_VALUE_IN_WORDS = re.compile(r"\d\W\d|\s\d+$")  # as in "about 1.25"


def columns_in(table: Table, texts: list[str], source: str, case_texts: Container[str]) -> DataColumns:
    """The rows of a table that hold measurements, as columns.

    `texts` are the lines of the table's file. `case_texts` are the cases' names and texts in lower case. A
    row that is labelled with one of them is never taken for a summary.
    """
    if not table.has_rows:
        raise InputError("it has no rows of numbers below its headings")
    sorter, width = _Sorter(table, list(table.lines())), len(table.header)
    leading = sorter.rows_above(texts)
    if any(row.cells == table.units for row in leading):
        table.units = []
    rows = [*leading, *sorter.rows()]
    notes = (
        [f"{_lines_are(sorter.left_out)} left out as a summary or another table"] if sorter.left_out else []
    )
    if (summary_label(rows[-1].cells) or "").casefold() not in case_texts:
        rows = without_summaries(rows, table.numbers, notes)
        if (label := summary_label(rows[-1].cells[: first_figure(rows[-1].cells)])) and len(rows) > 2:
            notes.append(f"line {rows[-1].line}, {label!r}, may be a summary, but counts as a row")
    for row in rows[:_SAMPLE] + rows[-_SAMPLE:]:
        table.numbers.learn_from(row.cells)
    data = DataColumns(
        source,
        headings=[table.with_unit(k) if table.is_header else "" for k in range(width)],
        columns=[[row.cells[k] if k < len(row.cells) else "" for row in rows] for k in range(width)],
        lines=[row.line for row in rows],
        numbers=table.numbers,
        breaks={k: sorter.breaks[row.line] for k, row in enumerate(rows) if row.line in sorter.breaks},
        header_line=texts.index(table.header_line) + 1 if table.is_header else 0,
    )
    for note in notes:
        data.warn(note)
    return data


def _lines_are(lines: list[int]) -> str:
    return f"line {lines[0]} is" if len(lines) == 1 else f"lines {lines[0]} to {lines[-1]} are"


class _Sorter:
    """Sorts a table's lines into rows of measurements, notes, and lines that are left out."""

    def __init__(self, table: Table, lines: list[Line]) -> None:
        self._table, self._lines, self._first = table, lines, lines[0].cells
        self._spaced = table.delimiter == WHITESPACE and len(table.header) > 1
        self._parts = {line.number: part for line, part in rows_with_parts(table, lines)}
        self.left_out: list[int] = []  # lines with numbers
        self.breaks: dict[int, Break] = {}  # by the line of the row below

    def rows_above(self, texts: list[str]) -> list[Row]:
        """The rows between the headings and the first row of numbers, such as a row of gaps."""
        rows = []
        for number in range(self._table.start - 1, 0, -1):
            text = texts[number - 1]
            cells = split(text, self._table.delimiter or SINGLE_COLUMN)
            if not text.strip() or text.startswith("# ") or is_rule(cells):
                continue
            if (self._table.is_header and text == self._table.header_line) or not self._is_early_row(cells):
                break
            rows.append(Row(number, cells))
        return rows[::-1]

    def rows(self) -> Iterator[Row]:
        """The rows from the first one of numbers on."""
        last = max(number for number, part in self._parts.items() if part.kind.is_own)
        if len(self._first) > 1 and sum(map(is_figure, self._first)) == 1:
            last += 2  # the next line may be a row whose only number is spoilt
        is_own, above = True, None
        for line in self._lines:
            if part := self._parts.get(line.number):
                is_own = self._is_own(part)
            if self._is_heading(line.cells):
                above = above and Break(above.note, is_a_title=True)
            elif is_rule(line.cells) and not all(map(is_gap, line.cells)):
                continue
            elif self._is_comment(line) or not (part or self._is_row(line, line.number < last)):
                if any(line.cells) and line.text.strip() != self._table.title.strip():
                    above = Break(line.row, is_a_title=bool(summary_label(line.cells)))
            elif not is_own or self._is_summary(line.cells):
                self.left_out += [line.number] * has_figures(line.cells)
            else:
                if above and has_figures(line.cells):
                    self.breaks[line.number], above = above, None
                yield self._fitted(line)

    def _is_early_row(self, cells: list[str]) -> bool:
        """Whether a line above the first numbers is a row of data, and not one of units.

        Above several columns of numbers, any words may be units.
        """
        if len(cells) != len(self._first):
            return False
        pairs = [(cell, is_figure(usual)) for cell, usual in zip(cells, self._first, strict=True) if usual]
        above_numbers = [cell for cell, is_a_number in pairs if is_a_number]
        if all(map(is_gap, above_numbers)) or (not self._table.is_header and has_figures(cells)):
            return True
        if not self._table.is_header:
            return False
        if len(above_numbers) > 1:
            is_named = not pairs[0][1] and not is_in_a_row_of_units(*pairs[0])
            return is_named or any(cell.startswith("#") for cell in above_numbers)
        return bool(_VALUE_IN_WORDS.search(above_numbers[0])) or not all(
            is_in_a_row_of_units(*pair) for pair in pairs
        )

    def _is_own(self, part: Part) -> bool:
        if part.kind in (Kind.RIVAL, Kind.UNSURE):
            advice = "mend or remove that line, or give the table a file of its own"
            raise InputError(f"a text among the numbers, or another table, starts at {part.above}; {advice}")
        return part.kind.is_own

    def _is_heading(self, cells: list[str]) -> bool:
        return cells in (self._table.header, self._table.units) and not all(map(is_gap, cells))

    def _is_comment(self, line: Line) -> bool:
        """Whether a line is a comment. `#N/A` is a cell, and so is `#1` where rows have names."""
        start = "".join(line.cells[:1])
        is_struck_out = is_figure(start[1:]) and is_figure(self._first[0])
        return start[:1] in ("#", "%") and (start[1:2] in ("", " ", "#") or is_struck_out)

    def _is_row(self, line: Line, is_inside: bool) -> bool:
        """Whether a line is a row here, although a simulator's table would pass over it as a note."""
        cells, width = line.cells, len(self._table.header)
        if not any(cells):
            return is_inside and (width == 1 or len(cells) > 1)
        if line.text == self._table.header_line or not self._table.fits(cells):
            return False
        if has_figures(cells) or all(map(is_gap, cells)):
            return True
        return is_inside and (width == 1 or (not self._spaced and any(cells[1:])))

    def _is_summary(self, cells: list[str]) -> bool:
        """Whether it has a label such as `Mean` where the first row has a number, or nothing."""
        if cells and is_figure(cells[0]) and not cells[0].endswith("%"):
            return False
        place = next((k for k, cell in enumerate(cells) if cell), 0)
        usual = "".join(self._first[place : place + 1])
        is_odd = (not usual or is_figure(usual)) and not usual.endswith("%")
        return is_odd and bool(summary_label(cells[place : place + 1])) and has_figures(cells[place + 1 :])

    def _fitted(self, line: Line) -> Row:
        """A line as a row, if it fits the headings.

        Between delimiters a row may end early, and any row may end in a remark.
        """
        table, width = self._table, len(self._table.header)
        ends_early = len(line.cells) < width and not self._spaced
        if not (table.fits(line.cells) or ends_early or table.ends_in_a_remark(line.cells)):
            raise InputError(f"there are {width} columns, but not in {line.row}")
        return line.row
