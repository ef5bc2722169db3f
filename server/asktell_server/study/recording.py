"""What a result or a lapse does to a study: to its runs, its ranking, its search and its workers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.goal.goal import Goal
from asktell_server.runs.builds import with_successor
from asktell_server.runs.failures import SYSTEMATIC_STREAK, FailureMonitor, streak_around
from asktell_server.runs.log import RunLog
from asktell_server.runs.records import Group, Now, State
from asktell_server.runs.results import Receipt, Results
from asktell_server.sources.search import RESTART_TRIALS
from asktell_server.study.changes import Status
from asktell_server.study.judging import Hint, Judge
from asktell_server.study.progress import Progress
from asktell_server.study.source_selector import SourceSelector
from asktell_server.study.values import measured

MAX_LAPSES = 3


class ResultRecorder:
    def __init__(
        self,
        goal: Goal,
        runs: RunLog,
        judge: Judge,
        sources: SourceSelector,
        status: Status,
        progress: Progress,
        log: Any,
    ) -> None:
        self._goal, self._runs, self._judge, self._sources = goal, runs, judge, sources
        self._status, self._progress, self._log = status, progress, log
        self.monitor = FailureMonitor()
        self.lapses = 0  # of leases, until the caller has counted them

    def record(self, results: Results, now: Now) -> dict[int, Receipt]:
        """Returns, by id, the receipts of the results that do not complete their trials."""
        runs, goal = self._runs, self._goal
        receipts = runs.refusals(results)
        if receipts and not (results := results.without(receipts)).ids:
            return receipts
        points, repaired = runs.evaluated(results)
        if results.repaired:
            results = results._replace(repaired=repaired)
        model, since, hints = self._status.model_hash, self._status.revised_before, None
        has_builds = self._judge.builds and not self._judge.builds.isdisjoint(results.ids)
        if (since and min(results.ids) < since) or results.model not in ("", model) or has_builds:
            results, reasons, hints = self._judge.measured(results._replace(points=points), model, since)
        else:
            results, reasons = measured(goal, results, points)
        if results.failures:
            receipts |= runs.stale_failures(results)
            if not (results := results.without(receipts)).ids:
                return receipts
            receipts |= {i: Receipt(i, pb.DISPOSITION_FAILED, reasons.get(i, "")) for i in results.failures}

        ended = runs.record(results.trimmed(goal.outputs_read, goal.output_bytes), model, now)
        revived: list[int] = []
        for attempt, ids in ended:
            if attempt.state is State.FAILED:
                self._undo_failures(ids)
            if attempt.retried or attempt.state is State.FAILED:
                revived += (i for i in ids if i not in results.failures and i not in self._judge.builds)
        if self._judge.ranking.add(results.ids, results.values):
            self._progress.note_any_gain(results.ids)
        self._sources.post(results if hints is None else self._without_hints(results, hints))
        if runs.tried or since:
            self._supersede(results.ids)
        # The algorithm takes late successes for failures. That matters early on, and if one is the best.
        if revived and (runs.count <= RESTART_TRIALS or np.isin(revived, self._judge.ranking.best).any()):
            self._sources.start_again()
        self._watch_for_failures(ended, results.worker, now)
        return receipts

    def expire(self, now: Now) -> None:
        if now.monotonic < self._runs.open.leases.next_lapse:
            return
        for attempt, ids in self._runs.open.expire(now):
            self._log.warning("lease lapsed", **_named(ids), worker=attempt.worker)
            self.lapses += len(ids)
            if attempt.lapses >= MAX_LAPSES:
                reason = f"its lease lapsed {MAX_LAPSES} times: it may be killing the workers that take it"
                failures = dict.fromkeys(ids, reason)
                self.record(Results(ids, [{}] * len(ids), failures=failures, worker=attempt.worker), now)

    def retry(self, ids: Sequence[int] | None, now: Now) -> int:
        """Offers failed trials again, and returns how many. None means all that have failed."""
        allowed = [
            i for i in (self._runs.open.failed if ids is None else ids) if i not in self._judge.disallowed
        ]
        self._undo_failures(retried := self._runs.open.retry(allowed, now))
        return len(retried)

    def pause(self, reason: pb.StopReason = pb.STOP_REASON_PAUSED, detail: str = "paused on request") -> None:
        if not self._status.pause_reason:
            self._log.warning("study paused", cause=detail)
            self._status.pause_reason, self._status.pause_detail = reason, detail

    def _without_hints(self, results: Results, hints: Mapping[int, Hint]) -> Results:
        """Keeps the hints, and returns the other results with today's points."""
        self._judge.keep(hints)
        never_its_own = self._judge.disallowed.keys() | self._judge.builds.intersection(results.ids)
        if hints.keys() - never_its_own:  # it may wait for them, and they are no failures
            self._sources.start_again()
        results = results.without({*hints, *never_its_own})
        points = self._judge.history.layouts.translated(results.ids, results.points)
        repaired = {i: point for i, point in zip(results.ids, points, strict=True) if i in results.repaired}
        return results._replace(points=points, repaired=repaired)

    def _supersede(self, ids: list[int]) -> None:
        successors = self._judge.supersede(self._runs.runs_of(ids))
        before = [self._judge.hints[trial_id].values for trial_id in successors]
        if before and not np.array_equal(before, self._judge.ranking.values(list(successors.values()))):
            self._progress.count_gains_anew()
            self._sources.start_again()
        elif self._status.checked in successors:  # the same result needs no other check and no other yield
            status, new = self._status, successors[self._status.checked]
            status.builds, status.checked = with_successor(status.builds, status.checked, new), new
        if successors:  # a run that is made again keeps its place around a fit's best design
            self._status.stencil = [successors.get(its, its) for its in self._status.stencil]
        self._sources.note_successors(successors)

    def _undo_failures(self, ids: list[int]) -> None:
        self._status.superseded += sum(trial_id not in self._runs.tried for trial_id in ids)
        self._sources.note_undone_failures(ids)

    def _watch_for_failures(self, ended: list[Group], teller: str, now: Now) -> None:
        """Retires a worker, or pauses the study, after a long run of failures. See `runs.failures`."""
        monitor, holders, failed, last = (
            self.monitor,
            self._runs.open.leases.by_worker,
            self._runs.open.failed,
            None,
        )
        for attempt, ids in ended:
            if failure := failed.get(ids[0]):
                self._log.warning("trial failed", trial=ids[0], worker=failure.worker, reason=failure.reason)
                monitor.failed(last_id := ids[0], last := failure)
            else:
                worker, started = teller or attempt.worker, attempt.started or 0.0
                self._log.debug("trial completed", **_named(ids), worker=worker)
                for broken in monitor.succeeded(
                    worker, started, holders, self._progress.completed, self._progress.failed
                ):
                    self._log.warning("worker retired", worker=broken, cause=monitor.retired[broken])
        if last is None:
            return
        run = streak_around(last_id, failed, self._status.resumed)
        long_streak = monitor.long_streak(self._progress.completed, self._progress.failed, run)
        if monitor.others_may_succeed(last.worker, holders, now.monotonic):
            if trial_ids := monitor.mark_suspects(last.worker, run >= long_streak, long_streak, now.wall):
                self.retry(trial_ids, now)
            return
        misspelt = not self._progress.completed and self._goal.misspelt(last.outputs or {})
        # A curve that never fits the measurements, always in the same way, does not depend on the design.
        earlier = [failed.get(last_id - back) for back in range(SYSTEMATIC_STREAK)]
        is_alike = all(its and its.outputs and its.reason == last.reason for its in earlier)
        not_allowed = self._goal.fit and is_alike and not len(self._judge.ranking.best)
        if run >= (SYSTEMATIC_STREAK if misspelt or not_allowed else long_streak):
            self.pause(pb.STOP_REASON_FAILURES, f"{run} trials in a row failed; the last: {last.reason}")


def _named(ids: Sequence[int]) -> dict[str, int]:
    """For the log, which gets one line for trials that went together."""
    return {"trial": ids[0]} | ({"others": len(ids) - 1} if len(ids) > 1 else {})
