"""A study's runs, as a source of designs sees them from outside the lock."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto.hints import RUN_AGAIN
from asktell_server.analysis.evidence import Evidence, evidence_of
from asktell_server.definition import Definition
from asktell_server.runs.log import RunLog
from asktell_server.runs.records import Design, Point, State
from asktell_server.runs.results import Results
from asktell_server.sources.interface import Running
from asktell_server.study.changes import Reader
from asktell_server.study.judging import HintUse, Judge, builds_in_evidence


class StudyLookup:
    """The `RunLookup` of a study. It takes the lock only to copy, and reads the store without it.

    The points and outputs that it returns are translated into the current variables and rules.
    """

    def __init__(
        self,
        definition: Definition,
        runs: RunLog,
        judge: Judge,
        reader: Reader,
        lock: AbstractContextManager[Any],
    ) -> None:
        self._definition, self._runs, self._judge = definition, runs, judge
        self._reader, self._lock = reader, lock
        self._ranking, self._translated = judge.ranking, judge.history.layouts.translated

    def find(self, digests: Sequence[bytes]) -> list[int] | None:
        with self._lock:
            return (
                None if self._runs.are_new(digests) else [self._runs.find(digest) or 0 for digest in digests]
            )

    def ended(self, ids: Sequence[int], with_outputs: bool, as_failed: Collection[int] = ()) -> Results:
        with self._lock:
            attempts, repaired = self._runs.open.attempts, self._runs.repaired
            ids = [i for i in ids if i not in attempts or attempts[i].state is State.FAILED or i in as_failed]
            ids = [i for i in ids if i not in self._judge.builds] if self._judge.builds else ids
            values, hints = self._ranking.values(ids), self._judge.hints
            repairs = {i: repaired[i] for i in ids if i in repaired}
        # A trial that has been run again has left the ranking, but must not look like a failure.
        for row, trial_id in enumerate(ids) if hints else ():
            if trial_id in hints and hints[trial_id].reason.startswith(RUN_AGAIN):
                values[row] = hints[trial_id].values
        values[[i in as_failed for i in ids]] = np.nan
        return self._results(ids, values, repairs, with_outputs)

    def running(self) -> Running:
        with self._lock:
            ids = [i for i, attempt in self._runs.open.attempts.items() if attempt.state is not State.FAILED]
            return Running([i for i in ids if i not in self._judge.disallowed], self._runs.next_id)

    def first_results(self) -> list[int]:
        with self._lock:
            return self._ranking.first_results()

    def evidence(self, ids: list[int] | None = None) -> Evidence:
        with self._lock:
            ids = ids or list(range(self._runs.first_id, self._runs.next_id))
            attempts, points = self._runs.open.attempts.copy(), self._runs.open.points.copy()
            values, hints = self._ranking.values(ids), self._judge.hints
        completed = self._reader.completed([trial_id for trial_id in ids if trial_id not in attempts])
        trials = (attempts[i].trial(i, points[i]) if i in attempts else next(completed) for i in ids)
        shown = (self._judge.history.translated(trial, is_allowed=True) for trial in trials)
        builds = builds_in_evidence(self._definition, hints)
        return evidence_of(shown, values, self._definition.space.width, builds)

    def best(self) -> list[int]:
        ids: list[int] = self._ranking.best.tolist()
        return ids

    def best_designs(self, count: int) -> list[Design]:
        with self._lock:
            ids = self._ranking.ranked(count)
        designs = list(self._reader.designs(ids))
        points = self._translated(ids, [design.point for design in designs])
        return [design._replace(point=point) for design, point in zip(designs, points, strict=True)]

    def hints(self, count: int) -> Results:
        with self._lock:
            ids = self._judge.best_hints(HintUse.GUIDE)[0][:count]
            hints, repaired = self._judge.hints, self._runs.repaired
            repairs = {i: repaired[i] for i in ids if i in repaired}
        values = np.array([hints[i].values for i in ids]) if ids else self._ranking.values([])
        return self._results(ids, values, repairs, with_outputs=True)

    def _results(
        self, ids: list[int], values: Floats, repairs: dict[int, Point], with_outputs: bool
    ) -> Results:
        """Completes these trials' results with their designs, and perhaps their outputs, from the store."""
        outputs: dict[int, Any] = {}
        if with_outputs:
            successes = np.array(ids, dtype=np.int64)[~np.isnan(values[:, 0])].tolist()
            outputs = {
                trial.id: self._judge.history.outputs(trial) for trial in self._reader.completed(successes)
            }
        points = self._translated(
            ids, [repairs.get(design.id, design.point) for design in self._reader.designs(ids)]
        )
        repairs = {i: point for i, point in zip(ids, points, strict=True) if i in repairs} if repairs else {}
        return Results(ids, [outputs.get(i, {}) for i in ids], repaired=repairs, points=points, values=values)
