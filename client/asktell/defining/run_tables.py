"""Earlier runs from the rows of a table."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import Any

from asktell.defining.runs import BOOKKEEPING, Run
from asktell.defining.schema import nearest
from asktell.wire.layout import is_pinned, size_of
from asktell_files.cells import Row, is_figure
from asktell_files.names import composed, find_column, plain_name
from asktell_files.non_data import summary_label
from asktell_files.spreadsheet import ON_FRONT, is_bookkeeping
from asktell_files.table_ends import Kind, rows_with_parts
from asktell_files.tables import Table, TableError
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import HASH
from asktell_proto.values import read_value

_PREFIXES = ("", "config.", "config/", "params.", "params_")  # of Ray, MLflow, our export and Optuna
_GUARDED = re.compile(r"'[=+\-@\t\r']")
_REMARKS = re.compile(r"note|comment|remark|status|state|description")


class RunTable:
    """A table with a column for each variable, whose other columns are outputs or remarks."""

    def __init__(
        self,
        lines: Iterable[str],
        variables: Sequence[pb.Variable],
        columns: Mapping[str, str],
        decimal: str | None,
        assumed: Container[str] = (),
    ) -> None:
        """`columns` has any headings that differ from names. The `assumed` variables need no column."""
        self._variables, self._headings = variables, columns
        self._free = [its for its in variables if not (is_pinned(its) or its.name in assumed)] or variables
        self._table = Table(lines, self._is_header, decimal=decimal, remarks=True)
        self.has_rows = self._table.has_rows

    def runs(self) -> list[Run]:
        """A run for each row. A row that cannot be used has a flaw, which says why."""
        table = self._table
        if not table.header:
            wanted = ", ".join(variable.name for variable in self._free[:10])
            raise TableError(
                f"no line has headings for the variables {wanted}; the first is {table.first_line!r}"
            )
        self._assign_columns([_unguarded(cell) for cell in table.header])
        with_units = list(map(table.with_unit, range(len(table.header))))
        for heading in self._headings.values():  # a row of units, too, must have the unit that is given
            find_column(with_units, heading)
        rows = [(line.row, part) for line, part in rows_with_parts(table)]
        own = [row.cells for row, part in rows if part.kind is not Kind.OTHER and table.fits(row.cells)]
        # A decimal comma that is not quoted also pushes a last column of remarks beyond the headings.
        ends_in_a_number = not _REMARKS.search(plain_name(table.header[-1])) and all(
            is_figure(cells[-1] or "0") for cells in own
        )
        runs, width = [], len(table.header)
        for row, part in rows:
            if part.kind is Kind.RIVAL:
                raise TableError(f"its columns change at {part.above}; make that a file of its own")
            if part.kind is Kind.FOOTER:
                runs.append(Run(f"line {row.line}", {}, {}, "it is a summary of other rows"))
            elif part.kind is Kind.OTHER or (part.kind is Kind.UNSURE and part.is_headed):
                runs.append(
                    Run(f"line {row.line}", {}, {}, f"it is in another table, below line {part.above.line}")
                )
            elif table.fits(row.cells) or (ends_in_a_number and table.ends_in_a_remark(row.cells)):
                runs.append(self._run_in(row))
            else:
                runs.append(
                    Run(f"line {row.line}", {}, {}, f"it has {len(row.cells)} cells under {width} headings")
                )
        table.numbers.check()
        return runs

    def _is_header(self, cells: list[str]) -> bool:
        return 2 * sum(bool(self._columns(cells, variable)) for variable in self._free) >= len(self._free)

    def _assign_columns(self, header: list[str]) -> None:
        """Decides which columns hold the design, which hold outputs, and which hold remarks."""
        self._design = {variable.name: self._columns(header, variable) for variable in self._variables}
        self._repaired = {
            variable.name: self._columns(header, variable, ["repaired."]) for variable in self._variables
        }
        for variable in self._free:
            if not self._design[variable.name]:
                hint = f"; the nearest is {match!r}" if (match := nearest(variable.name, header)) else ""
                raise TableError(f"it has no column for the variable {variable.name!r}{hint}")
        taken = [index for columns in self._design.values() for index in columns]
        if len(set(taken)) < len(taken):
            raise TableError("two variables differ only in case, so their headings must be exact")
        rest = {
            i: name for i, name in enumerate(header) if i not in taken and not name.startswith("repaired.")
        }
        is_export = ON_FRONT in header
        self._remarks = {
            i: name
            for i, name in rest.items()
            if not name or plain_name(name) in BOOKKEEPING or (is_export and is_bookkeeping(name))
        }
        self._outputs = {
            i: name.removeprefix("outputs.") for i, name in rest.items() if i not in self._remarks
        }
        # Beyond a column with no heading, `Mean` belongs to a block beside the table and not to its row.
        self._aside = next((i for i in rest if i > max(taken, default=0) and not header[i]), len(header))
        # In an export with cases, `gain[1]` is of the case called 1, wherever that stands.
        self._vectors = {} if HASH in header else _vector_headings(dict.fromkeys(self._outputs.values()))

    def _columns(
        self, header: list[str], variable: pb.Variable, prefixes: Sequence[str] = _PREFIXES
    ) -> list[int]:
        """A variable's column, or one for each of its elements: `shape[0]` or `shape_0` and so on."""
        size = size_of(variable)
        for name in (
            prefix + self._headings.get(variable.name, variable.name) for prefix in reversed(prefixes)
        ):
            if (whole := find_column(header, name)) is not None:
                return [whole]
            for form in ("{}[{}]", "{}_{}") if 0 < size <= len(header) else ():
                elements = (find_column(header, form.format(name, index)) for index in range(size))
                found = itertools.takewhile(lambda column: column is not None, elements)
                if len(columns := [column for column in found if column is not None]) == size:
                    return columns
        return []

    def _run_in(self, row: Row) -> Run:
        width = len(self._table.header)
        place, cells = f"line {row.line}", row.cells + [""] * width
        cells[self._aside :] = ["" if summary_label([cell]) else cell for cell in cells[self._aside :]]
        params = {}
        for variable in self._variables:
            own = self._repaired[variable.name]
            if columns := (own if own and cells[own[0]] else self._design[variable.name]):
                params[variable.name] = self._parameter(
                    [cells[index] for index in columns], variable, row.line
                )
        outputs = {
            name: _vector(cells[i]) or self._number(cells[i], row.line)
            for i, name in self._outputs.items()
            if cells[i]
        }
        for name, headings in self._vectors.items():
            if all(heading in outputs for heading in headings):  # an empty cell might hide the worst
                outputs[name] = [outputs.pop(heading) for heading in headings]
        remarks = {name or f"column {i + 1}": cells[i] for i, name in self._remarks.items()}
        remarks |= {"remark": " ".join(row.cells[width:])} if row.cells[width:] else {}
        return Run(place, params, outputs, remarks=remarks)

    def _number(self, cell: str, line: int) -> Any:
        return _unguarded(cell) if (parsed := self._table.numbers.parse(cell, line)) is None else parsed

    def _parameter(self, cells: list[str], variable: pb.Variable, line: int) -> Any:
        """A variable's value in these cells.

        A choice is matched as a text first, so that `007` or `true` can be one.
        """
        common = [read_value(value) for value in (*variable.choice.choices, *variable.permutation.labels)]
        if len(cells) == 1 and size_of(variable):
            cells = [str(element) for element in _vector(cells[0]) or cells[0].split()]
        lists = [list(map(read_value, listed.choices)) for listed in variable.assignment.lists]

        def elements() -> Iterator[Any]:
            for place, cell in enumerate(cells):
                text, members = _unguarded(cell), lists[place] if place < len(lists) else common
                texts = (member for member in members if isinstance(member, str | bool))
                alike = [member for member in texts if _folded(str(member)) == _folded(text)]
                yield text if text in members else alike[0] if len(alike) == 1 else self._number(cell, line)

        return list(elements()) if size_of(variable) else next(elements())


def _vector_headings(headings: Mapping[str, None]) -> dict[str, list[str]]:
    """The headings of each output that has a column for each element, such as `stress[0]`."""
    matches = (re.fullmatch(r"(.+)\[[0-9]+\]", heading) for heading in headings)
    counts = Counter(match[1] for match in matches if match and match[1] not in headings)
    return {name: [f"{name}[{index}]" for index in range(count)] for name, count in counts.items()}


def _folded(text: str) -> str:
    return composed(text).casefold()


def _vector(cell: str) -> list[Any] | None:
    try:
        return list(json.loads(cell)) if cell.startswith("[") else None
    except (ValueError, RecursionError):
        return None


def _unguarded(cell: str) -> str:
    """Undoes what keeps an exported text from running as a formula."""
    return cell[1:] if _GUARDED.match(cell) else cell
