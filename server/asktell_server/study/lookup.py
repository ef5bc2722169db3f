"""A study's runs, as a source sees them from outside the lock."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from asktell_server.goal.ranking import Ranking
from asktell_server.runs.log import RunLog
from asktell_server.runs.records import Design, State
from asktell_server.runs.results import Results
from asktell_server.sources.interface import Running
from asktell_server.study.changes import Reader


class Lookup:
    """See `sources.interface.Runs`. It takes the lock only to copy, and reads the store without it."""

    def __init__(
        self, runs: RunLog, ranking: Ranking, reader: Reader, lock: AbstractContextManager[Any]
    ) -> None:
        self._runs, self._ranking, self._reader, self._lock = runs, ranking, reader, lock

    def find(self, digests: Sequence[bytes]) -> list[int] | None:
        with self._lock:
            return None if self._runs.are_new(digests) else [self._runs.find(its) or 0 for its in digests]

    def ended(self, ids: Sequence[int], with_outputs: bool, as_failed: Collection[int] = ()) -> Results:
        with self._lock:
            attempts, repaired = self._runs.open.attempts, self._runs.repaired
            ids = [i for i in ids if i not in attempts or attempts[i].state is State.FAILED or i in as_failed]
            values = self._ranking.values(ids)
            repairs = {i: repaired[i] for i in ids if i in repaired}
        values[[i in as_failed for i in ids]] = np.nan
        outputs: dict[int, Any] = {}
        if with_outputs:
            successes = np.array(ids, dtype=np.int64)[~np.isnan(values[:, 0])].tolist()
            outputs = {trial.id: trial.outputs for trial in self._reader.completed(successes)}
        points = [repairs.get(design.id, design.point) for design in self._reader.designs(ids)]
        return Results(ids, [outputs.get(i, {}) for i in ids], repaired=repairs, points=points, values=values)

    def running(self) -> Running:
        with self._lock:
            ids = [i for i, attempt in self._runs.open.attempts.items() if attempt.state is not State.FAILED]
            return Running(ids, self._runs.next_id)

    def best(self) -> list[int]:
        ids: list[int] = self._ranking.best.tolist()
        return ids

    def best_designs(self, count: int) -> list[Design]:
        with self._lock:
            ids = self._ranking.ranked(count)
        return list(self._reader.designs(ids))

    def hints(self, count: int) -> Results:
        return Results([], [])
