"""Trials and other tables as CSV."""

import csv
import datetime
import io
import json
import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import IO, Any, TextIO

IN_MEMORY = 2**24  # bytes of an export that need no disk, which may be full
ON_FRONT = "on_front"  # a heading that tells our exports from other tables
_MARGIN = "margin."
_FIRST = ("id", "state", "feasible")
_LAST = ("reason", "worker", "started", "ended", "imported", "tried", "hint", ON_FRONT)
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")  # with the quote itself, so that the guard can be undone


def write_trials(trials: Iterable[Mapping[str, Any]], out: IO[str]) -> None:
    out.writelines(lines_of(trials))


def lines_of(trials: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """The headings, and then each trial, with the ends of their lines.

    The columns are known only after the last trial, so rows wait, in a file if they are many.
    """
    columns: list[dict[str, None]] = [dict.fromkeys(_FIRST), {}, {}, {}, {}, {}, dict.fromkeys(_LAST)]
    with tempfile.SpooledTemporaryFile(IN_MEMORY, "w+", encoding="utf-8") as rows:
        for trial in trials:
            groups = columns_of(trial)
            for names, cells in zip(columns, groups, strict=True):
                names.update(dict.fromkeys(cells))
            rows.write(json.dumps(groups, default=datetime.datetime.isoformat) + "\n")
        rows.seek(0)
        yield _line(name for names in columns for name in names)
        for row in map(json.loads, rows):
            yield _line(cells.get(name) for names, cells in zip(columns, row, strict=True) for name in names)


def _line(cells: Iterable[Any]) -> str:
    csv.writer(line := io.StringIO()).writerow(map(_guarded, cells))
    return line.getvalue()


def columns_of(trial: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A trial's cells by their headings, in groups.

    A name that is taken gets a prefix. A variable's vector has a column for each element.
    """
    params, outputs = trial["params"], trial["outputs"]

    def is_taken(name: str) -> bool:
        return is_bookkeeping(name) or name in params

    def heading_of(output: str) -> str:
        """An output's heading. `shape[hot]` alone would pass for a column of the vector variable `shape`."""
        is_echo = isinstance(params.get(output.partition("[")[0]), list)
        return f"outputs.{output}" if is_echo or is_taken(output) else output

    return [
        {name: trial[name] for name in _FIRST},
        spread({f"params.{name}" if is_bookkeeping(name) else name: value for name, value in params.items()}),
        {name: value for name, value in trial["values"].items() if not (is_taken(name) or name in outputs)},
        {heading_of(name): value for name, value in outputs.items()},
        _margins(trial["margins"]),
        spread({f"repaired.{name}": value for name, value in (trial["repaired"] or {}).items()}),
        {name: trial[name] for name in _LAST},
    ]


def is_bookkeeping(heading: str) -> bool:
    """Whether this column of an export says something about a run, and is no variable or output."""
    return heading in _FIRST or heading in _LAST or heading.startswith(_MARGIN)


def _margins(margins: Iterable[tuple[str, float]]) -> dict[str, float]:
    cells: dict[str, float] = {}
    for number, (name, margin) in enumerate(margins, 1):
        heading = _MARGIN + name
        cells[f"{heading} ({number})" if heading in cells else heading] = margin  # two may share a name
    return cells


def spread(values: dict[str, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for name, value in values.items():
        cells |= (
            {f"{name}[{i}]": element for i, element in enumerate(value)}
            if isinstance(value, list)
            else {name: value}
        )
    return cells


def _guarded(cell: Any) -> Any:
    """A spreadsheet would run a text that looks like a formula."""
    if isinstance(cell, list | bool):
        return json.dumps(cell, ensure_ascii=False)
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA) else cell


def write_rows(rows: Sequence[Mapping[str, Any]], out: TextIO) -> None:
    """A cell is empty where its row lacks that key, or has no finite number."""
    names, writer = list(dict.fromkeys(name for row in rows for name in row)), csv.writer(out)
    writer.writerow(map(_guarded, names))
    for row in rows:
        writer.writerow(_guarded(_plain(row.get(name))) for name in names)


def _plain(cell: Any) -> Any:
    if not isinstance(cell, float):
        return cell
    return None if not math.isfinite(cell) else int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
