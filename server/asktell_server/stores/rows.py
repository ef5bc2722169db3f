"""Encodes trials and statuses as rows of either database, and decodes them.

One row holds a block of trials with consecutive ids. Points, values and tables of outputs are little-endian
doubles, and ids are little-endian 64-bit integers.
"""

import dataclasses
import itertools
import json
import struct
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.runs.outputs import NumberTable
from asktell_server.runs.records import (
    DIGEST_BYTES,
    Attempt,
    Design,
    Designs,
    Group,
    Origin,
    Point,
    State,
    Trial,
)
from asktell_server.runs.results import Results
from asktell_server.sources.status import SearchStatus
from asktell_server.study.status import Status

BLOCK_BYTES = 2**17  # a block is about this large at most, since reading one trial reads all of it
_NAN = struct.pack("<d", float("nan"))


class DesignRow(NamedTuple):
    """A row of the table `designs`."""

    id: int  # of its first trial
    trials: int
    origin: int
    digests: bytes
    points: bytes

    def design(self, trial_id: int) -> Design:
        size, row = len(self.points) // self.trials, trial_id - self.id
        return Design(trial_id, self.points[row * size : (row + 1) * size], self.origin == Origin.IMPORTED)


class ResultRow(NamedTuple):
    """A row of the table `results`."""

    id: int  # of its first trial
    trials: int
    measures: bytes  # the trials' values: the objectives, minimized, and then the conditions
    repaired: bytes | None  # the repaired points, with NaN for a trial that has none
    worker: str
    started: float | None
    ended: float | None
    outputs: str  # a line of JSON for each trial, with NaN and Infinity; or the names of `numbers`, as JSON
    numbers: bytes | None
    model: str = ""  # a store of format 1 lacks this column and the next
    goal: int = 0


def design_rows(designs: Designs) -> Iterator[DesignRow]:
    """Cuts new designs into blocks."""
    size = max(1, BLOCK_BYTES // len(designs.points[0]))
    for row in range(0, len(designs.points), size):
        points = designs.points[row : row + size]
        digests = designs.digests[row * DIGEST_BYTES : (row + size) * DIGEST_BYTES]
        yield DesignRow(designs.first_id + row, len(points), int(designs.origin), digests, b"".join(points))


def result_rows(results: Results, goal: int) -> Iterator[ResultRow]:
    """Cuts results into blocks. `goal` is the number of the goal that gave their values."""
    if results.ids != sorted(results.ids):
        results = results.rows(np.argsort(results.ids).tolist())
    table = results.outputs if isinstance(results.outputs, NumberTable) else None
    lines = list(map(json.dumps, results.outputs)) if table is None else []
    trial_bytes = 8 * len(table.names) if table is not None else max(map(len, lines))
    trial_bytes += 8 * results.values.shape[1] + (len(results.points[0]) if results.repaired else 0)
    for block in _blocks(results.ids, most=BLOCK_BYTES // trial_bytes or 1):
        yield ResultRow(
            results.ids[block.start],
            block.stop - block.start,
            _bytes(results.values[block]),
            _repairs(results, results.ids[block]) if results.repaired else None,
            results.worker,
            results.started,
            results.ended,
            "\n".join(lines[block]) if table is None else _names(*table.names),
            None if table is None else _bytes(table.numbers[block]),
            results.model,
            goal,
        )


def _blocks(ids: list[int], most: int) -> list[slice]:
    """Cuts ascending ids into slices of consecutive ones, with `most` ids in each at most."""
    if ids[-1] - ids[0] < len(ids) <= most:
        return [slice(0, len(ids))]
    spans = itertools.pairwise([0, *(np.flatnonzero(np.diff(ids) > 1) + 1).tolist(), len(ids)])
    return [
        slice(first, min(first + most, stop)) for start, stop in spans for first in range(start, stop, most)
    ]


def _repairs(results: Results, ids: list[int]) -> bytes | None:
    if results.repaired.keys().isdisjoint(ids):
        return None
    unrepaired = _NAN * (len(results.points[0]) // 8)
    return b"".join(results.repaired.get(trial_id, unrepaired) for trial_id in ids)


def repairs_in(first_id: int, trials: int, repaired: bytes | None) -> dict[int, Point]:
    """Decodes a block's column of repairs into the repaired points by id."""
    if not repaired:
        return {}
    points = _table(repaired, trials)
    return {first_id + row: points[row].tobytes() for row in np.flatnonzero(~np.isnan(points[:, 0])).tolist()}


class ResultBlock:
    """A row of results, whose outputs are decoded only when a trial is read."""

    def __init__(self, row: ResultRow) -> None:
        self._row, self._repaired = row, repairs_in(row.id, row.trials, row.repaired)

    def trial(self, design: Design) -> Trial:
        row, repaired = self._row, self._repaired.get(design.id)
        outputs = self._outputs[design.id - row.id]
        return Trial(
            design.id,
            np.frombuffer(design.point, "<f8"),
            State.COMPLETED,
            outputs=json.loads(outputs) if isinstance(outputs, str) else outputs,
            repaired=np.frombuffer(repaired, "<f8") if repaired else None,
            worker=row.worker,
            started=row.started,
            ended=row.ended,
            imported=design.imported,
            model=row.model,
        )

    @cached_property
    def _outputs(self) -> NumberTable | list[str]:
        row = self._row
        if row.numbers is None:
            return row.outputs.split("\n")
        return NumberTable(json.loads(row.outputs), _table(row.numbers, row.trials))


def attempt_row(attempt: Attempt, ids: Sequence[int]) -> tuple[Any, ...]:
    """A row of the table `standings`: the attempt's fields in order, with its trials before the model."""
    key, state, *plain, outputs, repaired, model = attempt
    trials = struct.pack(f"<{len(ids)}q", *ids)
    return key, int(state), *plain, json.dumps(outputs) if outputs else None, repaired, trials, model


def attempt_of(row: Sequence[Any]) -> Group:
    """Decodes a row of the table `standings` into an attempt and its trials."""
    place = Attempt._fields.index("model")
    raw, trials = Attempt(*row[:place], *row[place + 1 :]), row[place]
    attempt = raw._replace(
        state=State(raw.state),
        held=bool(raw.held),
        retried=bool(raw.retried),
        outputs=json.loads(str(raw.outputs)) if raw.outputs else None,
    )
    return attempt, np.frombuffer(trials, "<i8").tolist()


def status_text(status: Status) -> str:
    """Encodes a status as one flat JSON object, which has the fields of its `search` too."""
    fields = vars(status) | vars(status.search)
    del fields["search"]
    if not status.runs_not_made:  # so that a release without cases can still open a study that has none
        del fields["runs_not_made"]
    return json.dumps(fields)


def status_of(text: str) -> Status:
    fields = json.loads(text)
    search = {
        field.name: fields.pop(field.name)
        for field in dataclasses.fields(SearchStatus)
        if field.name in fields
    }
    return Status(**fields, search=SearchStatus(**search))


@lru_cache(8)
def _names(*names: str) -> str:
    return json.dumps(names)


def _bytes(array: Floats) -> bytes:
    return array.astype("<f8", copy=False).tobytes()


def _table(blob: bytes, rows: int) -> Floats:
    return np.frombuffer(blob, "<f8").reshape(rows, len(blob) // (8 * rows))
