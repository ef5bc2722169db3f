"""A user's sheet: a capacity, a table of items and, if they share resources, a table of those."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from asktell_algorithms.errors import InputError, at, require
from asktell_files.cells import WHITESPACE, Row, has_figures
from asktell_files.non_data import without_summaries
from asktell_files.numerals import LocalNumbers
from asktell_problems.knapsacks.formats.draft import Draft
from asktell_problems.knapsacks.formats.headings import WORDS, Headings
from asktell_problems.parsing.sheets import check_decimal_marks, rows_of, without_margin
from asktell_problems.parsing.tokens import error_at, shown

_SETTING = re.compile(
    r"[#%/\s]*([^\W\d][^=:\d]{0,30}?)\s*[=:\s]\s*(-?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?)\s*[^\d\s]*"
)
_CURRENCY = "$\N{EURO SIGN}\N{POUND SIGN}\N{YEN SIGN} "


class _Section(NamedTuple):
    kind: str
    header: Row
    columns: dict[str, int]
    rows: list[Row]


class Sheet:
    def __init__(self, draft: Draft, headings: Headings, delimiter: str, decimal: str | None) -> None:
        self._draft, self._headings, self._delimiter = draft, headings, delimiter
        self._numbers = LocalNumbers(delimiter, decimal)

    def read(self, text: str) -> None:
        sections = self._sections(without_margin(rows_of(text, self._delimiter), self._headings.kind_of))
        for heading in self._headings.unmatched([cell for its in sections for cell in its.header.cells]):
            raise InputError(f"no column is headed {heading!r}")
        listed = any(section.kind == "resources" for section in sections)
        for section in sections:
            section.rows[:] = without_summaries(section.rows, self._numbers, self._draft.notes)
            if section.kind == "items":
                self._read_items(section, listed)
            else:
                self._read_resources(section)
        check_decimal_marks(self._numbers)

    def _sections(self, rows: list[Row]) -> list[_Section]:
        """Takes the capacity, and leaves out titles, notes and comments."""
        sections: list[_Section] = []
        lone: Row | None = None  # one cell straight below a table's row: the next table's title, or a mistake
        in_table = False
        for row in rows:
            filled = [cell for cell in row.cells if cell]
            if not filled:
                in_table = False
            elif self._took_capacity(row, filled):
                continue
            elif kind := self._headings.kind_of(row.cells):
                cells = row.cells[row.cells[0] == "#" and self._delimiter == WHITESPACE :]
                with at(f"line {row.line}"):
                    sections.append(_Section(kind, Row(row.line, cells), self._headings.columns(cells), []))
                lone, in_table = None, True
            elif not sections or _is_comment(filled) or _gives_units(row, sections[-1]):
                continue
            elif len(filled) == 1 and not has_figures(filled):
                lone = lone or (row if in_table else None)
            elif lone:
                break
            else:
                sections[-1].rows.append(row)
                in_table = True
        if lone:
            raise error_at(
                lone.line, f"{shown(max(lone.cells))} stands alone in a table; is its row cut off?"
            )
        return sections

    def _took_capacity(self, row: Row, filled: list[str]) -> bool:
        if len(filled) > 3 or (len(filled) == 3 and has_figures(filled[1:2]) and has_figures(filled[2:])):
            return False  # an item may be called that
        match = _SETTING.fullmatch(" ".join(cell.strip(_CURRENCY) for cell in filled))
        if not match or not WORDS.is_exactly(match[1], "capacity"):
            return False
        with at(f"line {row.line}"):
            self._draft.set_capacity(self._number(match[2], row, "the capacity") or 0)
        return True

    def _read_items(self, section: _Section, listed: bool) -> None:
        draft, columns = self._draft, section.columns
        needs = columns.get("needs", columns.get("resource"))
        if draft.with_needs and needs is None:
            raise error_at(section.header.line, "no column says what each option `needs`; or use `knapsack`")
        if not draft.with_needs and (listed or "weight" not in columns):
            raise error_at(section.header.line, "the items share resources, so use `set-union-knapsack`")
        long = draft.with_needs and not listed and "weight" in columns  # a row for each option and resource
        used = [
            "name",
            "id",
            "value",
            "capacity",
            "needs",
            "resource",
            *["weight"] * (long or not draft.with_needs),
        ]
        for row, cells in self._rows(section, used, needs if draft.with_needs else None):
            with at(f"line {row.line}"):
                name = cells[columns["name"]] if "name" in columns else f"line {row.line}"
                value = self._number(cells[columns["value"]], row, f"the value of {shown(name)}")
                item = draft.add_item(
                    name, value, again=draft.with_needs and (long or "needs" not in columns)
                )
                owner = name if needs is None or not draft.with_needs else cells[needs]
                if not draft.with_needs or (long and owner):
                    weight = self._number(cells[columns["weight"]], row, f"the weight of {shown(owner)}")
                    draft.add_weight(owner, weight, again=long)
                if draft.with_needs:
                    draft.add_needs(item, owner, row.line)

    def _read_resources(self, section: _Section) -> None:
        columns = section.columns
        role = next(role for role in ("resource", "name", "needs") if role in columns)
        for row, cells in self._rows(section, [role, "id", "weight", "capacity"], None):
            with at(f"line {row.line}"):
                name = cells[columns[role]]
                weight = self._number(cells[columns["weight"]], row, f"the weight of {shown(name)}")
                self._draft.add_weight(name, weight)

    def _rows(
        self, section: _Section, used: list[str], open_ended: int | None
    ) -> Iterator[tuple[Row, list[str]]]:
        """A section's rows, each with a cell for every heading.

        If the last column is a list, it takes any cells beyond.
        """
        header, columns, rows = section.header.cells, section.columns, section.rows
        width = max(k for k, heading in enumerate(header, 1) if heading)
        taken = {columns[role] for role in used if role in columns}
        for k in sorted(set(range(width)) - taken):
            if header[k] and has_figures(row.cells[k] for row in rows if k < len(row.cells)):
                self._draft.notes.append(f"the column {shown(header[k])} is not used")
        for row in rows:
            cells, left = (row.cells + [""] * width)[:width], list(filter(None, row.cells[width:]))
            if self._is_total(section, row, cells):
                continue
            if len(row.cells) <= max(taken - {open_ended, columns.get("capacity")}):
                raise error_at(row.line, "the row has too few cells; is the file cut off?")
            if left and open_ended != width - 1:
                raise error_at(row.line, f"{shown(' '.join(left))} is left over beyond the last heading")
            cells[-1] = (" " if self._delimiter == WHITESPACE else ",").join([cells[-1], *left])
            if "capacity" in columns and (cell := cells[columns["capacity"]]):
                with at(f"line {row.line}"):
                    self._draft.set_capacity(self._number(cell, row, "the capacity") or 0)
            yield row, cells

    def _is_total(self, section: _Section, row: Row, cells: list[str]) -> bool:
        """A last row by that name, or by none, whose numbers are the sums. An item may be called Total."""
        if row is not section.rows[-1]:
            return False
        columns = [section.columns[role] for role in ("value", "weight") if role in section.columns]
        label = " ".join(
            cell for k, cell in enumerate(cells) if cell and k not in columns and not has_figures([cell])
        )
        if len(section.rows) == 1 or not (WORDS.is_exactly(label, "total") or (not label and not cells[0])):
            return False
        for k in columns:
            *parts, whole = (self._numbers.parse("".join(r.cells[k : k + 1]), r.line) for r in section.rows)
            if whole is not None and not math.isclose(whole, sum(filter(None, parts)), rel_tol=0.01):
                return False
        return True

    def _number(self, cell: str, row: Row, what: str) -> float | None:
        if not cell:
            return None
        number = self._numbers.parse(cell.strip(_CURRENCY), row.line)
        require(number is not None and number == number, f"{what} is {shown(cell)}, which is not a number")
        return number


def _is_comment(filled: list[str]) -> bool:
    """Whether a row is a comment. `#2 pencil` is an item."""
    marked = filled[0].startswith(("#", "//", "%", "```"))
    return marked and (filled[0].lstrip("#/%")[:1] in ("", " ") or not has_figures(filled[1:]))


def _gives_units(row: Row, section: _Section) -> bool:
    return row.line == section.header.line + 1 and row.cells[0] in ("", "-") and not has_figures(row.cells)
