"""What a result or a lapsed lease does to a study: to its runs, its ranking, its search and its workers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.goal.goal import Goal
from asktell_server.runs.failures import SYSTEMATIC_STREAK, FailureMonitor, streak_around
from asktell_server.runs.log import RunLog
from asktell_server.runs.records import Attempt, Group, Now, State
from asktell_server.runs.results import Receipt, Results
from asktell_server.sources.search import RESTART_TRIALS
from asktell_server.study.judging import Hint, Judge
from asktell_server.study.progress import Progress
from asktell_server.study.schedule import Schedule
from asktell_server.study.source_selector import SourceSelector
from asktell_server.study.status import Status
from asktell_server.study.values import measured

MAX_LAPSES = 3


class ResultRecorder:
    """Takes a study's results, expires its leases, and reacts to streaks of failures."""

    def __init__(
        self,
        goal: Goal,
        runs: RunLog,
        judge: Judge,
        sources: SourceSelector,
        status: Status,
        progress: Progress,
        schedule: Schedule | None,
        log: Any,
    ) -> None:
        self._goal, self._runs, self._judge, self._sources = goal, runs, judge, sources
        self._status, self._progress, self._schedule, self._log = status, progress, schedule, log
        self.monitor = FailureMonitor()
        self.lapses = 0  # how many leases have lapsed; the caller resets it when it has counted them

    def record(self, results: Results, now: Now) -> dict[int, Receipt]:
        """Completes or fails the trials of one batch of results.

        Returns a receipt, by id, for each result that did not complete its trial.
        """
        runs, goal, judge = self._runs, self._goal, self._judge
        # 1. Leave out the results that are invalid, or are not for an open trial.
        receipts = runs.refusals(results)
        if receipts and not (results := results.without(receipts)).ids:
            return receipts

        # 2. Derive the values of the objectives and constraints. A result that gives none is a failure.
        points, repaired = runs.evaluated(results)
        if results.repaired:
            results = results._replace(repaired=repaired)
        model, revised_before, hints = self._status.model_hash, self._status.revised_before, None
        predates_revision = revised_before and min(results.ids) < revised_before
        has_builds = judge.builds and not judge.builds.isdisjoint(results.ids)
        if predates_revision or has_builds or results.model not in ("", model):  # some may be hints
            results, reasons, hints = judge.measured(results._replace(points=points), model, revised_before)
        else:
            results, reasons = measured(goal, results, points)
        if results.failures:
            receipts |= runs.stale_failures(results)
            if not (results := results.without(receipts)).ids:
                return receipts
            receipts |= {i: Receipt(i, pb.DISPOSITION_FAILED, reasons.get(i, "")) for i in results.failures}

        # 3. Write them to the run log.
        ended = runs.record(results.trimmed(goal.outputs_read, goal.output_bytes), model, now)
        late_successes: list[int] = []  # of trials that had failed before
        for attempt, ids in ended:
            if attempt.state is State.FAILED:
                self._undo_failures(ids)
            if attempt.retried or attempt.state is State.FAILED:
                late_successes += (i for i in ids if i not in results.failures and i not in judge.builds)

        # 4. Rank them, and leave them for the search's next task.
        if judge.ranking.add(results.ids, results.values):
            self._progress.note_any_gain(results.ids)
        self._sources.post(results if hints is None else self._without_hints(results, hints))
        if runs.tried or revised_before:
            self._supersede(results.ids)
        # The algorithm was told that these had failed. That misleads it early on, or if one is the best.
        if late_successes and (
            runs.count <= RESTART_TRIALS or np.isin(late_successes, judge.ranking.best).any()
        ):
            self._sources.start_again()
        self._monitor_workers(ended, results.worker, now)
        return receipts

    def expire(self, now: Now) -> None:
        """Offers again the trials whose leases have lapsed, and fails those that have lapsed too often."""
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
        """Pauses the study. If it is paused already, the first reason stays."""
        if not self._status.pause_reason:
            self._log.warning("study paused", cause=detail)
            self._status.pause_reason, self._status.pause_detail = reason, detail

    def _without_hints(self, results: Results, hints: Mapping[int, Hint]) -> Results:
        """Gives the hints to the judge, and returns the other results with their points translated."""
        self._judge.keep(hints)
        hidden = {trial_id for trial_id in results.ids if self._judge.is_hidden_from_search(trial_id)}
        if hints.keys() - hidden:  # the algorithm may wait for these, and cannot be told that they failed
            self._sources.start_again()
        results = results.without({*hints, *hidden})
        points = self._judge.history.layouts.translated(results.ids, results.points)
        repaired = {i: point for i, point in zip(results.ids, points, strict=True) if i in results.repaired}
        return results._replace(points=points, repaired=repaired)

    def _supersede(self, ids: list[int]) -> None:
        """Lets these trials replace any earlier runs of the same designs."""
        successors = self._judge.supersede(self._runs.runs_of(ids))
        if not successors:
            return
        old_values = [self._judge.hints[trial_id].values for trial_id in successors]
        same_values = np.array_equal(old_values, self._judge.ranking.values(list(successors.values())))
        if not same_values:
            self._progress.count_gains_anew()
            self._sources.start_again()
        if self._schedule:
            self._schedule.note_successors(successors, same_values)
        self._sources.note_successors(successors)

    def _undo_failures(self, ids: list[int]) -> None:
        """Notes that these trials no longer count as failed, after a retry or a late success."""
        self._status.superseded += sum(trial_id not in self._runs.tried for trial_id in ids)
        self._sources.note_undone_failures(ids)

    def _monitor_workers(self, ended: list[Group], told_by: str, now: Now) -> None:
        """Logs each result and shows it to the failure monitor, which may retire a worker."""
        monitor, progress, trials = self.monitor, self._progress, self._runs.open
        last_failed = 0
        for attempt, ids in ended:
            if failure := trials.failed.get(ids[0]):
                self._log.warning("trial failed", trial=ids[0], worker=failure.worker, reason=failure.reason)
                monitor.failed(ids[0], failure)
                last_failed = ids[0]
            else:
                worker, started = told_by or attempt.worker, attempt.started or 0.0
                self._log.debug("trial completed", **_named(ids), worker=worker)
                holders = trials.leases.by_worker
                for broken in monitor.succeeded(
                    worker, started, holders, progress.completed, progress.failed
                ):
                    self._log.warning("worker retired", worker=broken, cause=monitor.retired[broken])
        if last_failed:
            self._check_streak(last_failed, trials.failed[last_failed], now)

    def _check_streak(self, trial_id: int, failure: Attempt, now: Now) -> None:
        """After a long streak of failures, suspects the worker or pauses the study. See `runs.failures`."""
        monitor, trials = self.monitor, self._runs.open
        streak = streak_around(trial_id, trials.failed, self._status.resumed)
        long_streak = monitor.long_streak(self._progress.completed, self._progress.failed, streak)
        is_long = streak >= long_streak
        if monitor.others_may_succeed(failure.worker, trials.leases.by_worker, now.monotonic):
            if suspects_trials := monitor.mark_suspects(failure.worker, is_long, long_streak, now.wall):
                self.retry(suspects_trials, now)
        elif is_long or (streak >= SYSTEMATIC_STREAK and self._is_systematic(trial_id, failure)):
            reason = f"{streak} trials in a row failed; the last: {failure.reason}"
            self.pause(pb.STOP_REASON_FAILURES, reason)

    def _is_systematic(self, trial_id: int, failure: Attempt) -> bool:
        """Whether a failure shows that the outputs would not suit the study for any design.

        That is so if nothing has succeeded yet, and a needed output is there under another name. It is also
        so if several trials have failed for the same reason, and that lies in the lengths of their vectors or
        in a fit's curve.
        """
        if not self._progress.completed and self._goal.misspelt(failure.outputs or {}):
            return True
        if len(self._judge.ranking.best):
            return False
        if not (self._goal.fit or self._goal.has_wrong_lengths(failure.outputs or {})):
            return False
        latest = (self._runs.open.failed.get(trial_id - back) for back in range(SYSTEMATIC_STREAK))
        return all(other and other.outputs and other.reason == failure.reason for other in latest)


def _named(ids: Sequence[int]) -> dict[str, int]:
    """The fields of a log entry for trials that went together, and so share one line."""
    return {"trial": ids[0]} | ({"others": len(ids) - 1} if len(ids) > 1 else {})
