"""Reads earlier runs from a table or from JSON Lines, our own exports among them."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from asktell.defining.schema import nearest
from asktell.errors import InputError
from asktell.wire.layout import size_of
from asktell_files.tables import Row, Table, TableError, find_column, has_figures, plain_name
from asktell_files.text import open_text
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_value

_BOOKKEEPING = {
    "id",
    "state",
    "feasible",
    "reason",
    "worker",
    "started",
    "ended",
    "imported",
    "eval_id",
    "interface",
}
_PREFIXES = ("", "params.", "params_")  # the last is Optuna's
_GUARDED = re.compile(r"'[=+\-@\t\r']")
_UNFINISHED = {"running", "failed", "fail", "pruned", "waiting"}


class Run(NamedTuple):
    place: str
    params: dict[str, Any]
    outputs: dict[str, Any]
    flaw: str = ""  # why it cannot be used
    model_hash: str = ""


def read_runs(path: Path, variables: Sequence[pb.Variable], decimal: str | None = None) -> list[Run]:
    """Outputs keep the file's headings. Raises `InputError` if the file as a whole cannot be understood."""
    try:
        with open_text(path) as file:
            start = file.read(4096).lstrip()
        if start.startswith(("PK\x03\x04", "\N{REPLACEMENT CHARACTER}" * 2 + "\x11")):
            raise InputError("it is a workbook; save it as CSV")
        with open_text(path) as file:
            if re.match(r"(\[\s*)?\{", start):
                return list(_json_runs(_documents(file, start), variables))
            return _table_runs(file, variables, decimal)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(str(error)) from None


def run_of(place: str, record: Mapping[str, Any]) -> Run:
    """From a trial as we export it."""
    state, design = str(record.get("state", "")).lower(), record.get("repaired") or record["params"]
    outputs = record.get("outputs") or {}
    if not isinstance(design, dict) or not isinstance(outputs, dict):
        return Run(place, {}, {}, "params and outputs must be objects")
    flaw = f"its state is {state}" if state in _UNFINISHED else ""
    return Run(place, design, outputs, flaw, str(record.get("model_hash") or ""))


def _documents(lines: Iterable[str], start: str) -> Iterator[tuple[str, Any]]:
    if start.startswith("["):
        yield from ((f"item {number}", item) for number, item in enumerate(json.loads("".join(lines)), 1))
        return
    for number, line in enumerate(lines, 1):
        try:
            # Files joined by `cat` keep their marks.
            if text := line.strip().lstrip("\N{ZERO WIDTH NO-BREAK SPACE}"):
                yield f"line {number}", json.loads(text)
        except (ValueError, RecursionError) as error:
            yield f"line {number}", error


def _json_runs(documents: Iterable[tuple[str, Any]], variables: Sequence[pb.Variable]) -> Iterator[Run]:
    names = [variable.name for variable in variables]
    for place, document in documents:
        if not isinstance(document, dict):
            yield Run(place, {}, {}, "it is not a JSON object")
            continue
        if "params" not in document:
            params = {key: value for key, value in document.items() if key in names}
            outputs = {key: value for key, value in document.items() if key not in {*names, *_BOOKKEEPING}}
            document = {"params": params, "outputs": outputs, "state": document.get("state")}
        yield run_of(place, document)


def _table_runs(lines: Iterable[str], variables: Sequence[pb.Variable], decimal: str | None) -> list[Run]:
    free = [variable for variable in variables if not _is_pinned(variable)] or variables

    def is_header(cells: list[str]) -> bool:
        return 2 * sum(bool(_columns(cells, variable)) for variable in free) >= len(free)

    table = Table(lines, is_header, decimal=decimal)
    if not table.header:
        wanted = ", ".join(variable.name for variable in free[:10])
        raise TableError(
            f"no line has headings for the variables {wanted}; the first is {table.first_line!r}"
        )
    header = [_unguarded(cell) for cell in table.header]
    design = {variable.name: _columns(header, variable) for variable in variables}
    repaired = {variable.name: _columns(header, variable, ["repaired."]) for variable in variables}
    for variable in free:
        if not design[variable.name]:
            hint = f"; the nearest is {match!r}" if (match := nearest(variable.name, header)) else ""
            raise TableError(f"it has no column for the variable {variable.name!r}{hint}")
    taken = [index for columns in design.values() for index in columns]
    if len(set(taken)) < len(taken):
        raise TableError("two variables differ only in case, so their headings must be exact")
    others = {
        i: name
        for i, name in enumerate(header)
        if name and i not in taken and not name.startswith("repaired.")
    }
    state = next((i for i, name in others.items() if plain_name(name) == "state"), None)
    others = {
        i: name.removeprefix("outputs.") for i, name in others.items() if plain_name(name) not in _BOOKKEEPING
    }

    vectors = _vector_headings(dict.fromkeys(others.values()))

    def is_repeat(row: Row) -> bool:
        return list(map(plain_name, filter(None, row.cells))) == list(
            map(plain_name, filter(None, table.header))
        )

    def run_in(row: Row) -> Run:
        place, cells = f"line {row.line}", row.cells + [""] * len(header)
        if not has_figures(row.cells) and is_header(row.cells):
            raise TableError(f"its columns change at {row}; make that a file of its own")
        if not table.fits(row):
            return Run(place, {}, {}, f"it has {len(row.cells)} cells under {len(header)} headings")
        if state is not None and cells[state].lower() in _UNFINISHED:
            return Run(place, {}, {}, f"its state is {cells[state].lower()}")

        def number(cell: str) -> Any:
            return _unguarded(cell) if (parsed := table.numbers.parse(cell, row.line)) is None else parsed

        params = {}
        for variable in variables:
            own = repaired[variable.name]
            columns = own if own and cells[own[0]] else design[variable.name]
            if columns:
                params[variable.name] = _parameter([cells[index] for index in columns], variable, number)
        if "\N{REPLACEMENT CHARACTER}" in repr(params):
            return Run(place, {}, {}, "a value is not UTF-8; save the file as UTF-8")
        outputs = {name: _vector(cells[i]) or number(cells[i]) for i, name in others.items() if cells[i]}
        for name, headings in vectors.items():
            if all(heading in outputs for heading in headings):  # an empty cell might hide the worst
                outputs[name] = [outputs.pop(heading) for heading in headings]
        return Run(place, params, outputs)

    runs = [
        run_in(row)
        for row in table.rows()
        if (has_figures(row.cells) or table.fits(row) or is_header(row.cells)) and not is_repeat(row)
    ]
    table.numbers.check()
    return runs


def _vector_headings(headings: Collection[str]) -> dict[str, list[str]]:
    """By name, the outputs that have a column for each element: `stress[0]`, `stress[1]` and so on."""
    matches = (re.fullmatch(r"(.+)\[[0-9]+\]", heading) for heading in headings)
    counts = Counter(match[1] for match in matches if match and match[1] not in headings)
    return {name: [f"{name}[{index}]" for index in range(count)] for name, count in counts.items()}


def _is_pinned(variable: pb.Variable) -> bool:
    spans = [getattr(variable, kind) for kind in ("real", "integer") if variable.HasField(kind)]
    lengths = {len(listed.choices) for listed in variable.assignment.lists or [variable.choice]}
    return lengths == {1} or any(span.low == span.high for span in spans)


def _columns(header: list[str], variable: pb.Variable, prefixes: Sequence[str] = _PREFIXES) -> list[int]:
    """One for the whole variable, or one for each element: `shape[0]` or `shape_0` and so on."""
    for name in (prefix + variable.name for prefix in reversed(prefixes)):
        if (whole := find_column(header, name)) is not None:
            return [whole]
        for form in ("{}[{}]", "{}_{}") if size_of(variable) <= len(header) else ():
            elements = (find_column(header, form.format(name, index)) for index in range(size_of(variable)))
            columns = [
                column
                for column in itertools.takewhile(lambda found: found is not None, elements)
                if column is not None
            ]
            if columns and len(columns) == size_of(variable):
                return columns
    return []


def _parameter(cells: list[str], variable: pb.Variable, number: Callable[[str], Any]) -> Any:
    """A choice is matched as a text first, so that `007` or `true` can be one."""
    common = [read_value(value) for value in (*variable.choice.choices, *variable.permutation.labels)]
    if len(cells) == 1 and size_of(variable):
        cells = [str(element) for element in _vector(cells[0]) or cells[0].split()]

    lists = [list(map(read_value, listed.choices)) for listed in variable.assignment.lists]

    def element(place: int, cell: str) -> Any:
        text, members = _unguarded(cell), lists[place] if place < len(lists) else common
        alike = [
            member
            for member in members
            if isinstance(member, str | bool) and str(member).casefold() == text.casefold()
        ]
        return text if text in members else alike[0] if len(alike) == 1 else number(cell)

    return list(itertools.starmap(element, enumerate(cells))) if size_of(variable) else element(0, cells[0])


def _vector(cell: str) -> list[Any] | None:
    try:
        return list(json.loads(cell)) if cell.startswith("[") else None
    except (ValueError, RecursionError):
        return None


def _unguarded(cell: str) -> str:
    """Undoes what keeps an exported text from running as a formula."""
    return cell[1:] if _GUARDED.match(cell) else cell
