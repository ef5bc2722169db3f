"""A planner's sheet: settings, a table of departments and tables of flows, one below another."""

import math
from typing import NamedTuple

from asktell_algorithms.errors import InputError, at, require
from asktell_files.cells import Row, has_figures
from asktell_files.non_data import without_summaries
from asktell_files.numerals import LocalNumbers
from asktell_problems.layouts.formats.draft import Draft
from asktell_problems.layouts.formats.headings import by_role, role_of
from asktell_problems.parsing.names import folded
from asktell_problems.parsing.sheets import check_decimal_marks, delimiter_for, rows_of, without_margin
from asktell_problems.parsing.tokens import error_at, shown

_NOTHING = ("", "-", "\N{EN DASH}", "\N{EM DASH}")
_SETTINGS = ("width", "height", "distance")


class _Section(NamedTuple):
    kind: str  # "departments", "list" or "matrix"
    header: Row
    rows: list[Row]


def delimiter_of(text: str) -> str | None:
    """The delimiter of the table of departments, or None if there is no such table."""
    return delimiter_for(text, lambda cells: _kind(cells) == "departments")


def read_sheet(text: str, delimiter: str, decimal: str | None) -> Draft:
    rows, sheet = without_margin(rows_of(text, delimiter), _kind), _Sheet(LocalNumbers(delimiter, decimal))
    settings, sections = _divided(rows)
    if sections and not text.endswith("\n"):
        _check_last_row(sections[-1], rows[-1])
    for row in settings:
        with at(f"line {row.line}"):
            sheet.read_setting(row)
    for section in sections:
        section.rows[:] = without_summaries(section.rows, sheet.numbers, sheet.draft.notes)
        if section.kind == "departments":
            sheet.read_departments(section)
    for section in sections:
        if section.kind == "list":
            sheet.read_list(section)
        else:
            sheet.read_matrix(section)
    check_decimal_marks(sheet.numbers)
    return sheet.draft


def _kind(cells: list[str]) -> str | None:
    """The kind of table that these cells would be the headings of."""
    roles = set(map(role_of, cells))
    if "area" in roles and roles & {"name", "id"}:
        return "departments"
    if {"from", "to"} <= roles:
        return "list"
    return None


def _divided(rows: list[Row]) -> tuple[list[Row], list[_Section]]:
    """The settings and the tables, without titles, notes and totals."""
    settings: list[Row] = []
    sections: list[_Section] = []
    names: set[str] = set()  # of the departments so far, folded
    lone: Row | None = None  # one cell straight below a table's row: the next table's title, or a mistake
    in_table = False
    for row in rows:
        filled = [cell for cell in row.cells if cell]
        role = role_of(filled[0]) if filled else None
        if not filled:
            in_table = False
        elif kind := _kind(row.cells) or (_heads_matrix(row.cells, names) and "matrix"):
            sections.append(_Section(kind, row, []))
            lone, in_table = None, True
        elif role in _SETTINGS and len(filled) > 1:
            settings.append(row)
        elif not sections or role == "total" or _is_note(filled) or _gives_units(row, sections[-1]):
            continue
        elif len(filled) == 1 and not (sections[-1].kind == "matrix" and folded(filled[0]) in names):
            lone = lone or (row if in_table else None)
        elif lone:
            break
        else:
            sections[-1].rows.append(row)
            in_table = True
            if sections[-1].kind == "departments":
                cells = zip(row.cells, sections[-1].header.cells, strict=False)
                names.update(
                    folded(cell) for cell, heading in cells if cell and role_of(heading) in ("name", "id")
                )
    if lone:
        raise error_at(lone.line, f"{shown(max(lone.cells))} stands alone in a table; is its row cut off?")
    return settings, sections


def _heads_matrix(cells: list[str], names: set[str]) -> bool:
    corner, across = role_of(cells[0]), [cell for cell in cells[1:] if cell]
    others = [cell for cell in across if folded(cell) not in names]
    mostly_names = len(across) - len(others) >= max(2, len(others)) and not has_figures(others)
    return corner == "corner" or (mostly_names and (not cells[0] or corner in ("from", "flow", "name")))


def _is_note(filled: list[str]) -> bool:
    return filled[0].startswith("# ") or (role_of(filled[0]) == "note" and not has_figures(filled))


def _gives_units(row: Row, section: _Section) -> bool:
    return row.line == section.header.line + 1 and row.cells[0] in _NOTHING and not has_figures(row.cells)


def _check_last_row(section: _Section, last: Row) -> None:
    short = [row for row in section.rows if len(row.cells) < len(section.header.cells)]
    if short == [last]:
        raise error_at(last.line, "the last row has too few cells; is the file cut off?")


class _Sheet:
    def __init__(self, numbers: LocalNumbers) -> None:
        self.draft, self.numbers = Draft(), numbers

    def read_setting(self, row: Row) -> None:
        key, value, *rest = filter(None, row.cells)
        require(not has_figures(rest), f"{shown(key)} takes one value")
        if (role := role_of(key) or "") == "distance":
            self.draft.set_distance(value)
        else:
            self.draft.set_size(role, self._number(value, row, f"the floor's {role}"))

    def read_departments(self, section: _Section) -> None:
        columns = _columns(section)
        for row in section.rows:
            with at(f"line {row.line}"):
                cells = _cells(row, section)
                name = cells[columns["name"]]
                require(cells[columns["area"]], f"department {shown(name)} has no area")
                area, ratio, side = (
                    self._number(cells[columns[role]], row, f"the {role} of {shown(name)}")
                    if role in columns
                    else 0.0
                    for role in ("area", "ratio", "side")
                )
                self.draft.add_department(
                    name, area, ratio, side, alias=cells[columns["id"]] if "id" in columns else ""
                )

    def read_list(self, section: _Section) -> None:
        columns, header = _columns(section), section.header
        others = [k for k, cell in enumerate(header.cells) if cell and k not in columns.values()]
        if "flow" not in columns and len(others) != 1:
            raise error_at(header.line, "beside from and to, head one column 'flow'")
        columns.setdefault("flow", others[0] if others else 0)
        self._ignore(section, [k for k in others if k != columns["flow"]])
        for row in section.rows:
            with at(f"line {row.line}"):
                source, target, flow = (
                    _cells(row, section)[columns[role]] for role in ("from", "to", "flow")
                )
                require(flow, f"the flow from {shown(source)} to {shown(target)} is missing")
                self._add_flow(source, target, flow, row)

    def read_matrix(self, section: _Section) -> None:
        """A table of departments may have the columns of one too."""
        header, alone = section.header, section.kind == "matrix"
        own = {"name": 0} if alone else _columns(section)
        others = [k for k, cell in enumerate(header.cells) if cell and k not in own.values()]
        targets = [k for k in others if self.draft.has(header.cells[k])]
        # Among the flows, a heading that names no department is misspelt, or its row is missing.
        first = max(own.values()) if alone or targets else len(header.cells)
        first = min([first, *targets])
        self._ignore(section, [k for k in others if k < first])
        with at(f"line {header.line}"):
            for k in others:
                if k > first and role_of(header.cells[k]) != "total" and _has_numbers(section, k):
                    self.draft.place(header.cells[k])
            headings = [header.cells[k] for k in targets]
            require(
                len(set(map(self.draft.place, headings))) == len(headings),
                "two columns are headed by the same department",
            )
        for row in section.rows if targets else ():
            with at(f"line {row.line}"):
                cells = _cells(row, section)
                for k in targets:
                    self._add_flow(cells[own["name"]], header.cells[k], cells[k], row)
        if alone:
            sources = {self.draft.place(row.cells[0]) for row in section.rows if self.draft.has(row.cells[0])}
            for name in headings:
                if self.draft.place(name) not in sources:
                    raise error_at(header.line, f"the matrix has no row for {shown(name)}; is it cut off?")

    def _add_flow(self, source: str, target: str, cell: str, row: Row) -> None:
        if self.draft.place(source) != self.draft.place(target):  # people cross out the diagonal
            what = f"the flow from {shown(source)} to {shown(target)}"
            self.draft.add_flow(source, target, self._number(cell, row, what))

    def _ignore(self, section: _Section, columns: list[int]) -> None:
        self.draft.ignored += [section.header.cells[k] for k in columns if _has_numbers(section, k)]

    def _number(self, cell: str, row: Row, what: str) -> float:
        number = 0 if cell in _NOTHING else self.numbers.parse(cell, row.line)
        if number is None or math.isnan(number):
            raise InputError(f"{what} is {shown(cell)}, which is not a number")
        return number


def _columns(section: _Section) -> dict[str, int]:
    header = section.header
    wanted = ("from", "to", "flow") if section.kind == "list" else ("name", "id", "area", "ratio", "side")
    with at(f"line {header.line}"):
        roles = by_role(cell for cell in header.cells if role_of(cell) in wanted)
    return {role: header.cells.index(heading) for role, heading in roles.items()}


def _cells(row: Row, section: _Section) -> list[str]:
    """A row's cells, one for each heading."""
    headings = section.header.cells
    count = max(k for k, heading in enumerate(headings, 1) if heading)
    left = " ".join(filter(None, row.cells[count:]))
    require(not left, f"{shown(left)} is left over beyond the last heading")
    return row.cells + [""] * (len(headings) - len(row.cells))


def _has_numbers(section: _Section, column: int) -> bool:
    return has_figures(row.cells[column] for row in section.rows if column < len(row.cells))
