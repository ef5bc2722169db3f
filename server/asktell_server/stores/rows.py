"""Trials as rows of a database, whichever it is. One row holds a block of trials with consecutive ids.

Points, values and tables of outputs are little-endian doubles, and ids are little-endian 64-bit integers.
"""

import json
import struct
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.runs.outputs import NumberTable, rows_of
from asktell_server.runs.records import Completions, Design, Designs, Point, Standing, State, Trial

BLOCK_BYTES = 2**17  # to read one trial is to read its block


class DesignRow(NamedTuple):
    id: int  # of its first trial
    trials: int
    imported: bool
    digests: bytes
    points: bytes

    def design(self, trial_id: int) -> Design:
        size, row = len(self.points) // self.trials, trial_id - self.id
        return Design(trial_id, self.points[row * size : (row + 1) * size], bool(self.imported))


class ResultRow(NamedTuple):
    id: int  # of its first trial
    trials: int
    measures: bytes  # objectives, minimized, then constraints
    repaired: bytes | None  # NaN for a trial that was not
    worker: str
    started: float | None
    ended: float | None
    outputs: str  # a line of JSON for each trial, with NaN and Infinity; or the names of `numbers`, as JSON
    numbers: bytes | None


def design_rows(designs: Designs) -> Iterator[DesignRow]:
    size = max(1, BLOCK_BYTES // len(designs.points[0]))
    for row in range(0, len(designs.points), size):
        digests, points = designs.digests[row : row + size], designs.points[row : row + size]
        yield DesignRow(
            designs.first_id + row, len(points), designs.imported, b"".join(digests), b"".join(points)
        )


def result_rows(completions: Completions) -> Iterator[ResultRow]:
    ids, values, outputs, repaired, worker, started, ended = completions
    ends = [len(ids)]
    if len(ids) > 1 and list(ids) != list(range(ids[0], ids[0] + len(ids))):
        order = np.argsort(ids)
        ids, values, outputs = sorted(ids), values[order], rows_of(outputs, order.tolist())
        ends[:0] = (np.flatnonzero(np.diff(ids) > 1) + 1).tolist()
    unrepaired = _bytes(np.full(len(next(iter(repaired.values()))) // 8, np.nan)) if repaired else b""
    if isinstance(outputs, NumberTable):
        lines, output_bytes = [], 8 * len(outputs.names)
    else:
        lines = list(map(json.dumps, outputs))
        output_bytes = max(map(len, lines))
    first, size = 0, BLOCK_BYTES // (8 * values.shape[1] + len(unrepaired) + output_bytes) or 1
    for end in ends:
        while first < end:
            rows, repairs = slice(first, min(first + size, end)), None
            if repaired and not repaired.keys().isdisjoint(ids[rows]):
                repairs = b"".join(repaired.get(trial_id, unrepaired) for trial_id in ids[rows])
            if isinstance(outputs, NumberTable):
                text, numbers = _names(*outputs.names), _bytes(outputs.numbers[rows])
            else:
                text, numbers = "\n".join(lines[rows]), None
            count, measures = rows.stop - first, _bytes(values[rows])
            yield ResultRow(ids[first], count, measures, repairs, worker, started, ended, text, numbers)
            first = rows.stop


def repairs_in(first_id: int, trials: int, repaired: bytes) -> dict[int, Point]:
    points = _table(repaired, trials)
    return {first_id + row: points[row].tobytes() for row in np.flatnonzero(~np.isnan(points[:, 0])).tolist()}


class ResultBlock:
    """A row, decoded as far as needed."""

    def __init__(self, row: ResultRow) -> None:
        self._row, self._values = row, _table(row.measures, row.trials)
        self._repaired = repairs_in(row.id, row.trials, row.repaired) if row.repaired else {}

    def trial(self, design: Design) -> Trial:
        row, place, repaired = self._row, design.id - self._row.id, self._repaired.get(design.id)
        outputs = self._outputs[place]
        return Trial(
            design.id,
            np.frombuffer(design.point, "<f8"),
            State.COMPLETED,
            self._values[place],
            json.loads(outputs) if isinstance(outputs, str) else outputs,
            np.frombuffer(repaired, "<f8") if repaired else None,
            *("", row.worker, row.started, row.ended, design.imported),
        )

    @cached_property
    def _outputs(self) -> NumberTable | list[str]:
        row = self._row
        if row.numbers is None:
            return row.outputs.split("\n")
        return NumberTable(json.loads(row.outputs), _table(row.numbers, row.trials))


def standing_row(standing: Standing, ids: Sequence[int]) -> tuple[Any, ...]:
    """The standing's fields in their order, then its trials."""
    outputs = json.dumps(standing.outputs) if standing.outputs else None
    trials = struct.pack(f"<{len(ids)}q", *ids)
    return standing.key, int(standing.state), *standing[2:-2], outputs, standing.repaired, trials


def standing_of(row: Sequence[Any]) -> tuple[Standing, list[int]]:
    key, state, reason, worker, held, *lease, retried, outputs, repaired, trials = row
    fields = (key, State(state), reason, worker, bool(held), *lease, bool(retried))
    standing = Standing._make((*fields, json.loads(outputs) if outputs else None, repaired))
    return standing, np.frombuffer(trials, "<i8").tolist()


@lru_cache(8)
def _names(*names: str) -> str:
    return json.dumps(names)


def _bytes(array: Floats) -> bytes:
    return array.astype("<f8", copy=False).tobytes()


def _table(blob: bytes, rows: int) -> Floats:
    return np.frombuffer(blob, "<f8").reshape(rows, len(blob) // (8 * rows))
