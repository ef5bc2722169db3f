"""What one batch of reports does to the trials that it names."""

import itertools
from typing import Any

import numpy as np

from asktell_algorithms.errors import InputError
from asktell_proto import optimizer_pb2 as pb
from asktell_server.definition import Definition
from asktell_server.runs.outputs import rows_of
from asktell_server.runs.records import Completions, Now, Point, Standing, State, array_of, points_of
from asktell_server.runs.results import Receipt, Reports, Result, judged
from asktell_server.runs.unsettled import Group, Unsettled
from asktell_server.study.history import History


class Settlement:
    """Call `admit`, then `settle` with what it returns. The attributes say what came of it."""

    def __init__(self, definition: Definition, unsettled: Unsettled, worker: str, now: Now) -> None:
        self._definition, self._unsettled, self._worker, self._now = definition, unsettled, worker, now
        self.receipts: dict[int, Receipt] = {}  # of the results that complete no trial
        self.repaired: dict[int, Point] = {}  # of those that do
        self.completions: list[Completions] = []
        self.ended: list[Group] = []  # with how they ended, in the order of the reports
        self.revived: list[int] = []  # these had failed once
        self.superseded = 0  # how many of those still stood as failed

    def admit(self, reports: Reports, history: History, study: str) -> Reports:
        """Those that are for a trial without a result, and repair it to an allowed design if at all."""
        points = self._unsettled.points
        for trial_id in itertools.filterfalse(points.__contains__, reports.ids):
            if history.first_id <= trial_id < history.next_id:
                self._answer(trial_id, pb.DISPOSITION_DUPLICATE)
            else:
                self._answer(
                    trial_id, pb.DISPOSITION_REJECTED, f"the study {study!r} has no trial {trial_id}"
                )
        for trial_id, result in reports.unusual.items():
            if result.repaired and trial_id in points:
                self._repair(trial_id, result.repaired)
        return reports.without(self.receipts) if self.receipts else reports

    def settle(self, reports: Reports) -> None:
        """Sets `ids`, `values`, `points` and the untrimmed `outputs`, for the trials that this ends."""
        ids, unsettled = reports.ids, self._unsettled
        points = list(map(unsettled.points.__getitem__, ids))
        values, outputs, reasons = judged(
            self._definition.goal, reports, lambda: array_of(list(map(self.repaired.get, ids, points)))
        )
        stale, end = set[int](), 0
        for old, group in unsettled.groups(ids, apart=reasons):
            row, end = end, end + len(group)
            teller = self._worker or old.worker
            if reason := reasons.get(group[0]):
                told = reports.unusual.get(group[0]) or Result(group[0], {})
                if not self._fail(told._replace(outputs=outputs[row]), reason, old, teller):
                    stale.add(row)
            else:
                results = values[row:end], rows_of(outputs, slice(row, end)), self.repaired
                self._complete(Completions(group, *results, teller, old.started, self._now.wall), old)
        self.ids, self.values, self.points, self.outputs = np.array(ids), values, points, reports.outputs
        if stale:
            rows = [row for row in range(len(ids)) if row not in stale]
            self.ids, self.values, self.points = self.ids[rows], values[rows], [points[row] for row in rows]
            self.outputs = rows_of(self.outputs, rows)

    def _repair(self, trial_id: int, params: dict[str, Any]) -> None:
        handed_out = self._unsettled.points[trial_id]
        try:
            (point,) = points_of(self._definition.space.point_of(params, array_of([handed_out])[0])[None])
        except InputError as error:
            self._answer(trial_id, pb.DISPOSITION_REJECTED, str(error))
        else:
            if point != handed_out:
                self.repaired[trial_id] = point

    def _complete(self, completions: Completions, old: Standing) -> None:
        ids = list(completions.ids)
        self._unsettled.settle(ids)
        self.completions.append(completions)
        self.ended.append((Standing(0, State.COMPLETED, "", completions.worker, started=old.started), ids))
        if old.retried or old.state is State.FAILED:
            self.revived += ids
            self.superseded += len(ids) if old.state is State.FAILED else 0

    def _fail(self, result: Result, reason: str, old: Standing, teller: str) -> bool:
        """False if the failure is stale."""
        trial_id = result.trial_id
        repaired = self.repaired.pop(trial_id, None)
        # A failure that a trial has already, or had before a retry, is that failure told again.
        # Nor does a worker that has lost a trial fail it for the one that has it now.
        if old.reason or (old.held and teller != old.worker):
            why = "" if old.reason else f"the worker {old.worker!r} holds it, and not {teller!r}"
            self._answer(trial_id, pb.DISPOSITION_DUPLICATE, why)
            return False
        failure = old._replace(state=State.FAILED, reason=reason, outputs=result.outputs, repaired=repaired)
        failure = failure._replace(held=False, worker=teller, ended=self._now.wall)
        self._unsettled.change([trial_id], failure, self._now.monotonic)
        self.ended.append((failure, [trial_id]))
        self._answer(trial_id, pb.DISPOSITION_FAILED, reason if result.failure is None else "")
        return True

    def _answer(self, trial_id: int, disposition: pb.Disposition, reason: str = "") -> None:
        self.receipts[trial_id] = Receipt(trial_id, disposition, reason)
