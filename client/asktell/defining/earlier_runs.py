"""Reads earlier runs from a table, a workbook or JSON Lines, our own exports among them."""

import io
import json
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from asktell.defining.reading import reading_a_table
from asktell.defining.run_tables import RunTable
from asktell.defining.runs import BOOKKEEPING, Run
from asktell.errors import InputError
from asktell_files.names import find_column
from asktell_files.workbooks import split_sheet, text_in
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import HASH


def read_runs(
    path: Path,
    variables: Sequence[pb.Variable],
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    assumed: Container[str] = (),
) -> list[Run]:
    """The runs in a file, whose outputs keep the file's headings.

    Raises `InputError` if the file as a whole cannot be understood.
    """
    name, sheet = split_sheet(path.name)

    def table_in(text: str) -> RunTable:
        return RunTable(io.StringIO(text), variables, columns or {}, decimal, assumed)

    with reading_a_table():
        content = path.with_name(name).read_bytes() if sheet else path.read_bytes()
        text = text_in(content, sheet, lambda text: table_in(text).has_rows)
        if not text.strip():
            raise InputError("it is empty")
        if re.match(r"\s*(\[\s*)?\{", text):
            documents = _documents(text)
            return [_json_run(place, document, variables, columns or {}) for place, document in documents]
        return table_in(text).runs()


def run_of(place: str, record: Mapping[str, Any]) -> Run:
    """The run in a trial's record, as `asktell export` writes it."""
    design, outputs = record.get("repaired") or record["params"], record.get("outputs") or {}
    if not isinstance(design, dict) or not isinstance(outputs, dict):
        return Run(place, {}, {}, "params and outputs must be objects")
    remarks = {key: record[key] for key in ("state", "status", "hint") if record.get(key)}
    of_cases = str(record.get(HASH) or "") if {HASH, "model_hash"} & record.keys() else None
    return Run(place, design, outputs, "", str(record.get("model_hash") or ""), remarks, of_cases)


def _documents(text: str) -> Iterator[tuple[str, Any]]:
    if text.lstrip().startswith("["):
        yield from ((f"item {number}", item) for number, item in enumerate(json.loads(text), 1))
        return
    for number, line in enumerate(text.split("\n"), 1):
        try:
            # Files joined by `cat` keep their marks.
            if line := line.strip().lstrip("\N{ZERO WIDTH NO-BREAK SPACE}"):
                yield f"line {number}", json.loads(line)
        except (ValueError, RecursionError) as error:
            yield f"line {number}", error


def _json_run(place: str, document: Any, variables: Sequence[pb.Variable], columns: Mapping[str, str]) -> Run:
    if not isinstance(document, dict):
        return Run(
            place, {}, {}, "it is not a JSON object" + f": {getattr(document, 'msg', '')}".rstrip(": ")
        )
    if "params" in document:
        return run_of(place, document)
    keys, outputs, params = list(document), dict(document), {}
    for variable in variables:
        if (key := columns.get(variable.name, variable.name)) in document:
            params[variable.name] = outputs.pop(key, None)
        elif (index := find_column(keys, key)) is not None:
            params[variable.name] = outputs.pop(keys[index], None)
    remarks = {key: outputs.pop(key) for key in BOOKKEEPING & outputs.keys()}
    return Run(place, params, outputs, remarks=remarks)
