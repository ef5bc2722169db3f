"""One study. The caller holds its lock, supplies the time, runs its thoughts and stores its changes.

An ask that needs new designs goes like this, and only `run` is done without the lock:

    while (offer := study.ask(ask, now)) is None:
        thought = study.next_thought(ask)
        proposal = thought.run()
        if offer := study.admit(thought, proposal, ask, now):
            break
"""

import dataclasses
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, cast

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.definition import Definition
from asktell_server.runs.failures import MISSPELT_RUN, FailureWatch, run_around
from asktell_server.runs.log import RunLog
from asktell_server.runs.records import Attempt, Group, Now, Point, State
from asktell_server.runs.results import Receipt, Results
from asktell_server.sources.interface import Proposal, Request
from asktell_server.sources.plan import Plan
from asktell_server.sources.search import RECOVERED
from asktell_server.study.changes import Changes, Reader, Stored
from asktell_server.study.convergence import Verdict, note_gain, verdict_on
from asktell_server.study.importing import import_results
from asktell_server.study.lookup import Lookup
from asktell_server.study.sourcing import Sources, Thought
from asktell_server.study.stopping import Stopping
from asktell_server.study.values import measured, stored_ranking

MAX_LAPSES = 3
LONG_WAIT = 3600.0  # seconds; a worker that may have to wait longer is told for what


class Ask(NamedTuple):
    max_count: int
    worker: str
    request_id: str
    lease: float  # seconds
    only_ready: bool = False  # it does not wait for a long thought

    def attempt(self, now: Now) -> Attempt:
        return Attempt(0, State.RUNNING, "", self.worker, True, self.request_id, self.lease, 0, now.wall)


class Offer(NamedTuple):
    next_step: pb.NextStep
    detail: str = ""
    stop_reason: pb.StopReason = pb.STOP_REASON_UNSPECIFIED
    worth_waiting: bool = False  # the same ask may get trials later
    held_back: bool = False  # another worker's ask may get some now
    thinking: bool = False  # a source has yet to say
    ids: Sequence[int] = ()
    points: Sequence[Point] = ()
    digests: bytes = b""  # one after another


class Study:
    def __init__(
        self, stored: Stored, now: Now, reader: Reader, lock: AbstractContextManager[Any], log: Any
    ) -> None:
        """`lock` is the caller's. A source takes it for a moment whenever it looks a trial up."""
        self.name, self.uid, self.status, self._log = stored.name, stored.uid, stored.status, log
        self.definition = definition = Definition(pb.StudySpec.FromString(stored.spec))
        # A new goal is stored with the next change, so that merely looking writes nothing.
        self._goal_is_new = definition.goal.fingerprint not in self.status.goals
        if self._goal_is_new:
            self.status.goals = [*self.status.goals, definition.goal.fingerprint]
        self._written_status, self._spec_changed = dataclasses.replace(self.status), False
        self._goal_number = self.status.goals.index(definition.goal.fingerprint)
        self.runs, self._reader = RunLog(stored.runs, reader.designs, now), reader
        self.leases = self.runs.open.leases
        self.ranking = stored_ranking(definition.goal, definition.spec.noisy, stored, self.runs, reader)
        lookup = Lookup(self.runs, self.ranking, reader, lock)
        self._sources = Sources(definition, lookup, self.status, stored.journal, log)
        self._stopping = Stopping(definition, self.runs, self.ranking, self.status)
        self.watch = FailureWatch()
        self._counts_time = definition.spec.stop.HasField("time")
        self._thinking, self._distinct_before_thought = False, 0
        self.lapses = 0  # of leases, until the caller has counted them

    @property
    def spent(self) -> int:
        return self.runs.count - self.status.imported

    @property
    def failed(self) -> int:
        return len(self.runs.open.failed)

    @property
    def completed(self) -> int:
        return self.spent - len(self.runs.open.attempts)

    @property
    def allows_spares(self) -> bool:
        """Whether trials can be handed out early with no effect on which ones there will be."""
        rules = {field.name for field, _ in self.definition.spec.stop.ListFields()}
        harmless = {"converged"} if self.status.search.converged is None else set()
        return self._sources.order_free and rules <= harmless

    def state(self) -> tuple[pb.StudyState, pb.StopReason, str]:
        """Whether it is running, paused or finished, and why."""
        if not self.leases and (ending := self._ending()):
            return pb.STUDY_STATE_FINISHED, *ending
        if reason := cast(pb.StopReason, self.status.pause_reason):
            return pb.STUDY_STATE_PAUSED, reason, self.status.pause_detail
        return pb.STUDY_STATE_RUNNING, pb.STOP_REASON_UNSPECIFIED, ""

    def verdict(self) -> Verdict:
        exhausted = bool(self.runs.count) and self._is_exhausted
        state, detail = verdict_on(
            self.definition, self.ranking, self.status, self._results_told, len(self.leases), exhausted
        )
        if state == pb.CONVERGENCE_STATE_GAINING and self.state()[1] == pb.STOP_REASON_BUDGET_SPENT:
            detail += ". More runs may help: raise the budget and run it again"
        return Verdict(state, detail)

    def ask(self, ask: Ask, now: Now) -> Offer | None:
        """Leases trials to a worker, or says why there are none. None: a source must think first."""
        worker, trials, detail, held_back = ask.worker, self.runs.open, "", False
        self._heard_from(worker, now)
        self.expire(now)
        ids: list[int] = []
        if (repeated := trials.lease_again(worker, ask.request_id, now)) is not None:
            ids = repeated
        elif worker in self.watch.retired:
            return Offer(pb.NEXT_STEP_RETIRE, self.watch.retired[worker])
        elif held_back := self.watch.must_wait(worker, self.leases.by_worker, now.monotonic):
            detail = "this worker's trials keep failing; waiting to see whether other workers' succeed"
        elif not self.status.pause_reason:
            if self._wanted(ask) or (not self.leases and self._sources.is_behind):
                return None
            ids = trials.lease(ask.max_count, ask.attempt(now), now)
            detail = "" if ids else self._long_wait(worker, now)
        if ids:
            points = list(map(trials.points.__getitem__, ids))
            return Offer(pb.NEXT_STEP_EVALUATE, ids=ids, points=points, digests=self.runs.digests(ids))
        state, reason, why = self.state()
        if state == pb.STUDY_STATE_FINISHED:
            return Offer(pb.NEXT_STEP_STOP, why, reason)
        return Offer(pb.NEXT_STEP_ASK_AGAIN, why or detail, reason, repeated is None, held_back)

    def next_thought(self, ask: Ask) -> Thought:
        """For an ask that has just got None. Only one thought may be under way at a time."""
        count, stop = self._wanted(ask), self.definition.spec.stop
        self._thinking, self._distinct_before_thought = True, self.runs.distinct
        if count and (unconfirmed := self._stopping.unconfirmed(self._since_gain)):
            repeats = Plan(lambda: [its.point for its in self._reader.designs([unconfirmed[0]] * count)])
            return Thought(repeats, Request(count))
        stops = stop.converged and self.ranking.is_feasible()
        return self._sources.next_thought(Request(count, (), self.spent, self.status.imported, stops))

    def admit(self, thought: Thought, proposal: Proposal, ask: Ask | None, now: Now) -> Offer | None:
        """Makes trials of as many of the designs as the ask wants by now, and answers it if they fill it.

        It need not be the ask that the thought was for, but must have just got None.
        """
        sources = self._sources
        self._count_time(now)
        self._thinking = False
        if proposal.error:
            sources.start_again()
            self.status.pause_reason, self.status.pause_detail = (
                pb.STOP_REASON_ALGORITHM_ERROR,
                proposal.error,
            )
            return None
        changed = self.runs.distinct != self._distinct_before_thought  # as a repair may have led to one
        still_new = proposal.repeats or not changed or self.runs.are_new(proposal.digests)
        count = self._wanted(ask) if ask and still_new and not self.status.pause_reason else 0
        points, digests = proposal.points[:count], proposal.digests[:count]
        attempt = ask.attempt(now) if ask and len(points) == ask.max_count else Attempt()
        ids = self.runs.add_open(points, digests, proposal.repeats, attempt, now)
        self.ranking.grow(self.runs.count)
        sources.admitted(thought, proposal, ids)
        if not attempt.held:
            return None
        return Offer(pb.NEXT_STEP_EVALUATE, ids=list(ids), points=points, digests=b"".join(digests))

    def tell(self, batches: Sequence[Results], worker: str, now: Now, brief: bool = False) -> list[Receipt]:
        """A receipt for each result or, if `brief`, for each that did not complete its trial."""
        self._heard_from(worker, now)
        receipts: list[Receipt] = []
        for results in batches:
            unusual = self._record(results, now)
            if not brief:
                receipts += [unusual.get(i) or Receipt(i, pb.DISPOSITION_COMPLETED) for i in results.ids]
            elif unusual:
                receipts += filter(None, map(unusual.get, results.ids))
        return receipts

    def note_renewal(self, ids: Sequence[int], worker: str, now: Now) -> bool:
        """The part of `renew` that is safe without the lock. Returns whether that was all there is to do."""
        self.watch.saw(worker, now.monotonic)
        return self.runs.open.note_renewal(ids, worker, now) and not self._counts_time

    def renew(self, ids: Sequence[int], worker: str, now: Now) -> list[int]:
        """Returns the ids that are no longer this worker's."""
        self._heard_from(worker, now)
        return self.runs.open.renew(ids, worker, now)

    def expire(self, now: Now) -> None:
        if now.monotonic < self.leases.next_lapse:
            return
        for attempt, ids in self.runs.open.expire(now):
            self._log.warning("lease lapsed", **_named(ids), worker=attempt.worker)
            self.lapses += len(ids)
            if attempt.lapses >= MAX_LAPSES:
                reason = f"its lease lapsed {MAX_LAPSES} times: it may be killing the workers that take it"
                failures = dict.fromkeys(ids, reason)
                self._record(Results(ids, [{}] * len(ids), failures=failures, worker=attempt.worker), now)

    def retry(self, ids: Sequence[int] | None, now: Now) -> int:
        """Offers failed trials again, and returns how many. None means all that have failed."""
        self._undo_failures(retried := self.runs.open.retry(ids, now))
        return len(retried)

    def import_results(self, results: Results) -> list[Receipt]:
        before = self.runs.count
        receipts = import_results(self.definition, self.runs, self.ranking, results)
        if self.runs.count > before:
            self.status.imported += self.runs.count - before
            note_gain(self.definition, self.ranking, self.status, self._results_told)
            self._sources.start_again()
        return receipts

    def extend(self, budget: int, stop: pb.Stop | None = None) -> None:
        spec = self.definition.spec
        if budget > spec.budget:
            spec.budget, self._spec_changed = budget, True
        if stop is not None and stop != spec.stop:
            spec.stop.CopyFrom(stop)
            self._spec_changed, self._counts_time = True, stop.HasField("time")

    def relabel(self, labels: pb.Labels) -> None:
        if labels != self.definition.spec.labels:
            self.definition.spec.labels.CopyFrom(labels)
            self._spec_changed = True

    def pause(self, reason: pb.StopReason = pb.STOP_REASON_PAUSED, detail: str = "paused on request") -> None:
        if not self.status.pause_reason:
            self._log.warning("study paused", cause=detail)
            self.status.pause_reason, self.status.pause_detail = reason, detail

    def resume(self, now: Now) -> None:
        if self.status.pause_reason:
            self.status.resumed = now.wall
        self.status.pause_reason, self.status.pause_detail = 0, ""
        self.watch.reset()

    def take_changes(self) -> Changes:
        """All that has happened since the last call."""
        changes = Changes(self.name, self.uid, runs=self.runs.take_changes(), goal=self._goal_number)
        self._sources.add_to(changes)
        if self._spec_changed:
            changes.spec, self._spec_changed = self.definition.spec.SerializeToString(), False
        if self.status != self._written_status or (self._goal_is_new and changes):
            changes.status = self._written_status = dataclasses.replace(self.status)
            self._goal_is_new = False
        return changes

    @property
    def _results_told(self) -> int:
        return self.spent - len(self.leases) + self.status.superseded

    @property
    def _since_gain(self) -> int:
        return self._results_told - self.status.last_gain

    @property
    def _untried(self) -> float:
        """At most so many more designs are worth a run."""
        return np.inf if self.definition.spec.noisy else self.definition.space.count - self.runs.distinct

    @property
    def _is_exhausted(self) -> bool:
        return self._untried <= 0 or self.status.end_reason == pb.STOP_REASON_SPACE_EXHAUSTED

    def _ending(self) -> tuple[pb.StopReason, str] | None:
        """Why there will be no new trials, if so."""
        if met := self._stopping.rule_met(self._since_gain):
            return met
        if self.spent >= (budget := self.definition.spec.budget):
            return pb.STOP_REASON_BUDGET_SPENT, f"the budget of {budget} trials is spent"
        if self._is_exhausted:
            reason = pb.STOP_REASON_SPACE_EXHAUSTED
            detail = f"the space is exhausted: all {self.runs.count} allowed designs have been tried"
        elif self.status.end_reason:
            reason = pb.STOP_REASON_NO_NEW_POINTS
            detail = "even after restarts, the algorithm finds no new design that is allowed"
        else:
            return None
        if not self.runs.count:
            known = ", ".join(its.name for its in self.definition.goal.conditions if its.known)[:300]
            detail = f"no design was found that meets the constraints on the variables: {known}"
        return reason, detail

    def _wanted(self, ask: Ask) -> int:
        """How many new trials to make for an ask, beyond those that wait for a worker."""
        if (count := ask.max_count - len(self.leases.offered)) <= 0 or self._ending():
            return 0
        if unconfirmed := self._stopping.unconfirmed(self._since_gain):
            count = min(count, unconfirmed[1])
        elif self._sources.waiting:
            return 0
        return int(min(count, self.definition.spec.budget - self.spent, self._untried))

    def _heard_from(self, worker: str, now: Now) -> None:
        self.watch.saw(worker, now.monotonic)
        self._count_time(now)

    def _count_time(self, now: Now) -> None:
        if self._counts_time and (self.leases.by_worker or not self._ending()):
            self._stopping.count_time(now.wall, self._thinking)

    def _long_wait(self, worker: str, now: Now) -> str:
        if self.leases.next_lapse - now.monotonic > LONG_WAIT:
            for holder, ids in self.leases.by_worker.items():
                if holder != worker:
                    return f"it waits for trial {min(ids)}, which {holder!r} holds on a long lease"
        return ""

    def _record(self, results: Results, now: Now) -> dict[int, Receipt]:
        """Returns, by id, the receipts of the results that do not complete their trials."""
        runs, goal = self.runs, self.definition.goal
        receipts = runs.refusals(results)
        if receipts and not (results := results.without(receipts)).ids:
            return receipts
        points, repaired = runs.evaluated(results)
        if results.repaired:
            results = results._replace(repaired=repaired)
        results, reasons = measured(goal, results, points)
        if results.failures:
            receipts |= runs.stale_failures(results)
            if not (results := results.without(receipts)).ids:
                return receipts
            receipts |= {i: Receipt(i, pb.DISPOSITION_FAILED, reasons.get(i, "")) for i in results.failures}

        ended = runs.record(results.trimmed(goal.outputs), self.status.model_hash, now)
        revived: list[int] = []
        for attempt, ids in ended:
            if attempt.state is State.FAILED:
                self._undo_failures(ids)
            if attempt.retried or attempt.state is State.FAILED:
                revived += (trial_id for trial_id in ids if trial_id not in results.failures)
        if self.ranking.add(results.ids, results.values):
            self._note_any_gain(results.ids)
        self._sources.post(results)
        # The algorithm takes late successes for failures. That matters early on, and if one is the best.
        if revived and (runs.count <= RECOVERED or np.isin(revived, self.ranking.best).any()):
            self._sources.start_again()
        self._watch_for_failures(ended, results.worker, now)
        return receipts

    def _undo_failures(self, ids: list[int]) -> None:
        self.status.superseded += len(ids)
        self._sources.note_undone_failures(ids)

    def _note_any_gain(self, ids: list[int]) -> None:
        for later in np.flatnonzero(np.isin(ids[::-1], self.ranking.best))[:1].tolist():
            self.status.last_gain = self._results_told - later
            note_gain(self.definition, self.ranking, self.status, self.status.last_gain)

    def _watch_for_failures(self, ended: list[Group], teller: str, now: Now) -> None:
        """Retires a worker, or pauses the study, after a long run of failures. See `runs.failures`."""
        watch, holders, failed, last = self.watch, self.leases.by_worker, self.runs.open.failed, None
        for attempt, ids in ended:
            if failure := failed.get(ids[0]):
                self._log.warning("trial failed", trial=ids[0], worker=failure.worker, reason=failure.reason)
                watch.failed(last_id := ids[0], last := failure)
            else:
                worker, started = teller or attempt.worker, attempt.started or 0.0
                self._log.debug("trial completed", **_named(ids), worker=worker)
                for broken in watch.succeeded(worker, started, holders, self.completed, self.failed):
                    self._log.warning("worker retired", worker=broken, cause=watch.retired[broken])
        if last is None:
            return
        run = run_around(last_id, failed, self.status.resumed)
        long_run = watch.long_run(self.completed, self.failed, run)
        if watch.others_may_succeed(last.worker, holders, now.monotonic):
            if trial_ids := watch.accuse(last.worker, run >= long_run, long_run, now.wall):
                self.retry(trial_ids, now)
            return
        misspelt = not self.completed and self.definition.goal.misspelt(last.outputs or {})
        if run >= (MISSPELT_RUN if misspelt else long_run):
            self.pause(pb.STOP_REASON_FAILURES, f"{run} trials in a row failed; the last: {last.reason}")


def _named(ids: Sequence[int]) -> dict[str, int]:
    """For the log, which gets one line for trials that went together."""
    return {"trial": ids[0]} | ({"others": len(ids) - 1} if len(ids) > 1 else {})
