"""One study's rules. The caller serializes calls, supplies the time, and stores `take_changes()`."""

import dataclasses
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import seconds_of
from asktell_server.definition import Definition
from asktell_server.goal.terms.sizes import fallbacks
from asktell_server.runs.failures import MISSPELT_RUN, FailureWatch, run_around
from asktell_server.runs.records import (
    Changes,
    Completions,
    Designs,
    Now,
    Point,
    Standing,
    State,
    Stored,
    Trial,
)
from asktell_server.runs.results import Receipt, Reports, Result, reports_of
from asktell_server.runs.unsettled import Group, Unsettled
from asktell_server.sources.proposer import Fetch, Proposer
from asktell_server.study.convergence import Verdict, note_gain, verdict_on
from asktell_server.study.history import History
from asktell_server.study.importing import imported_trials
from asktell_server.study.settling import Settlement
from asktell_server.study.stopping import CONFIRMING_RUNS, count_time, rule_met, unconfirmed

MAX_LAPSES = 3
REMEMBERED_ASKS = 4096
LONG_WAIT = 3600.0  # seconds; a worker that may have to wait longer is told for what


class Offer(NamedTuple):
    next_step: pb.NextStep
    detail: str = ""
    stop_reason: pb.StopReason = pb.STOP_REASON_UNSPECIFIED
    worth_waiting: bool = False  # the same ask may get trials later
    ids: Sequence[int] = ()
    points: Sequence[Point] = ()


class Study:
    def __init__(
        self,
        stored: Stored,
        now: Now,
        fetch: Fetch,
        fetch_completed: Callable[[Iterable[int]], Iterable[Trial]],
        log: Any,
    ) -> None:
        """Every lease gets a fresh term. Both ways to fetch must see all changes that have been taken."""
        self._fetch_completed = fetch_completed
        self.name, self.uid, self.status, self._log = stored.name, stored.uid, stored.status, log
        self.definition = Definition(pb.StudySpec.FromString(stored.spec))
        self.history = History(self.definition.goal.criteria, stored, self.definition.spec.noisy)
        points = {design.id: design.point for design in fetch(self.history.ids_after(0, completed=False))}
        self.unsettled = Unsettled(stored.standings, points, now.monotonic)
        self.leases = self.unsettled.leases
        self._asks: OrderedDict[tuple[str, str], Sequence[int]] = OrderedDict()  # by worker and request id
        for standing, ids in stored.standings:
            if standing.state is State.RUNNING and standing.request_id:
                ask = standing.worker, standing.request_id
                self._asks[ask] = [*self._asks.get(ask, ()), *ids]
        self.watch = FailureWatch()
        self.lapses = 0  # of leases, until the caller has counted them
        self._proposer = Proposer(
            self.definition, stored, self.history, self.leases, fetch, self._recall, log
        )
        self._designs: list[Designs] = []
        self._completions: list[Completions] = []
        self._spec_changed, self._written_status = False, dataclasses.replace(self.status)

    @property
    def budget(self) -> int:
        return self.definition.spec.budget

    @property
    def default_lease(self) -> float:
        return seconds_of(self.definition.spec.lease)

    @property
    def spent(self) -> int:
        return self.history.count - self.status.imported

    @property
    def failed(self) -> int:
        return len(self.unsettled.failed)

    @property
    def completed(self) -> int:
        return self.spent - len(self.unsettled.standings)

    @property
    def allows_spares(self) -> bool:
        """Whether trials can be handed out early with no effect on which ones there will be."""
        rules = {field.name for field, _ in self.definition.spec.stop.ListFields()}
        return self._proposer.order_free and rules <= (
            set() if self._proposer.may_converge else {"converged"}
        )

    @property
    def search_notes(self) -> list[str]:
        goal, sizes = self.definition.goal, self.status.term_sizes
        return fallbacks(sizes, goal.splitter.parts, goal.quoted_names) if min(sizes, default=1) < 1 else []

    def verdict(self) -> Verdict:
        state, detail = verdict_on(
            self.definition, self.history, self.status, self._results_told, len(self.leases)
        )
        if state == pb.CONVERGENCE_STATE_GAINING and self.standing()[1] == pb.STOP_REASON_BUDGET_SPENT:
            detail += ". More runs may help: raise the budget and run it again"
        return Verdict(state, detail)

    def standing(self) -> tuple[pb.StudyState, pb.StopReason, str]:
        if not self.leases and (ending := self._ending()):
            return pb.STUDY_STATE_FINISHED, *ending
        if self.status.pause_reason:
            return (
                pb.STUDY_STATE_PAUSED,
                cast(pb.StopReason, self.status.pause_reason),
                self.status.pause_detail,
            )
        return pb.STUDY_STATE_RUNNING, pb.STOP_REASON_UNSPECIFIED, ""

    def ids_after(self, after: int, state: State | None = None) -> Iterator[int]:
        """Of all trials, or of those in one state."""
        ids = self.history.ids_after(after, None if state is None else state is State.COMPLETED)
        if state in (None, State.COMPLETED):
            return ids
        return (trial_id for trial_id in ids if self.unsettled.standings[trial_id].state is state)

    def ask(self, count: int, worker: str, request_id: str, lease: float, now: Now) -> Offer:
        self._heard_from(worker, now)
        self.expire(now)
        ids, detail = list[int](), ""
        repeated = self._asks.get((worker, request_id))
        if repeated:
            for standing, group in self.unsettled.belonging_to(worker, repeated):
                if standing.request_id == request_id:
                    ids += self._hold_again(standing, group, now)
        elif worker in self.watch.retired:
            return Offer(pb.NEXT_STEP_RETIRE, self.watch.retired[worker])
        elif self.watch.must_wait(worker, self.leases.by_worker, now.monotonic):
            detail = "this worker's trials keep failing; waiting to see whether other workers' succeed"
        elif not self.status.pause_reason:
            ids = self._lease(count, worker, request_id, lease, now)
            detail = "" if ids else self._long_wait(worker, now)
        if ids:
            return Offer(
                pb.NEXT_STEP_EVALUATE, ids=ids, points=[*map(self.unsettled.points.__getitem__, ids)]
            )
        state, reason, why = self.standing()
        if state == pb.STUDY_STATE_FINISHED:
            return Offer(pb.NEXT_STEP_STOP, why, reason)
        return Offer(pb.NEXT_STEP_ASK_AGAIN, why or detail, reason, worth_waiting=not repeated)

    def tell(self, batches: Sequence[Reports], worker: str, now: Now, brief: bool = False) -> list[Receipt]:
        """A receipt for each result or, if `brief`, for each that did not complete its trial."""
        self._heard_from(worker, now)
        receipts: list[Receipt] = []
        for reports in batches:
            special = self._tell(reports, worker, now)
            if not brief:
                receipts += [special.get(i) or Receipt(i, pb.DISPOSITION_COMPLETED) for i in reports.ids]
            elif special:
                receipts += filter(None, map(special.get, reports.ids))
        return receipts

    def renew(self, ids: Sequence[int], worker: str, now: Now) -> list[int]:
        """Returns the ids that are no longer this worker's."""
        self._heard_from(worker, now)
        kept: set[int] = set()
        for standing, group in self.unsettled.belonging_to(worker, ids):
            kept.update(self._hold_again(standing, group, now))
        return [trial_id for trial_id in ids if trial_id not in kept]

    def release(self, ids: Sequence[int] | None, worker: str, now: Now) -> int:
        """None means all that it holds."""
        ids = sorted(self.leases.by_worker.get(worker, ())) if ids is None else ids
        groups = self.unsettled.belonging_to(worker, ids)
        for old, group in groups:
            self.unsettled.change(group, Standing(lapses=old.lapses, retried=old.retried), now.monotonic)
        return sum(len(group) for _, group in groups)

    def expire(self, now: Now) -> None:
        if now.monotonic < self.leases.next_lapse:
            return
        for old, group in self.unsettled.groups(self.leases.lapsed(now.monotonic)):
            self._log.warning("lease lapsed", **_named(group), worker=old.worker)
            self.lapses += len(group)
            self.unsettled.change(group, old._replace(held=False, lapses=old.lapses + 1), now.monotonic)
            if old.lapses + 1 >= MAX_LAPSES:
                reason = f"its lease lapsed {MAX_LAPSES} times: it may be killing the workers that take it"
                self._tell(reports_of(Result(i, {}, reason) for i in group)[0], old.worker, now)

    def retry(self, ids: Sequence[int] | None, now: Now) -> int:
        """None means all that have failed."""
        failed = self.unsettled.failed
        ids = sorted(failed if ids is None else failed.keys() & set(ids))
        for old, group in self.unsettled.groups(ids):
            self.unsettled.change(group, Standing(reason=old.reason, retried=True), now.monotonic)
        self.status.superseded += len(ids)
        return len(ids)

    def add_known(self, rows: Sequence[Result]) -> list[Receipt]:
        receipts, new = imported_trials(self.definition, self.history, rows)
        if new:
            self._designs.append(new[0])
            self._completions.append(new[1])
            self.status.imported += len(new[0].ids)
            note_gain(self.definition, self.history, self.status, self._results_told)
            self._proposer.start_again()
        return receipts

    def extend(self, budget: int, stop: pb.Stop | None = None) -> None:
        spec = self.definition.spec
        if budget > spec.budget:
            spec.budget, self._spec_changed = budget, True
        if stop is not None and stop != spec.stop:
            spec.stop.CopyFrom(stop)
            self._spec_changed = True

    def pause(self, reason: pb.StopReason = pb.STOP_REASON_PAUSED, detail: str = "paused on request") -> None:
        if not self.status.pause_reason:
            self._log.warning("study paused", cause=detail)
            self.status.pause_reason, self.status.pause_detail = reason, detail

    def resume(self, now: Now) -> None:
        if self.status.pause_reason:
            self.status.resumed = now.wall
        self.status.pause_reason, self.status.pause_detail = 0, ""
        self.watch.pardon()

    def take_changes(self) -> Changes:
        """All that has happened since the last call."""
        changes = Changes(self.name, self.uid, designs=self._designs, completions=self._completions)
        self._designs, self._completions = [], []
        self.unsettled.flush(changes)
        self._proposer.flush(changes)
        if self._spec_changed:
            changes.spec, self._spec_changed = self.definition.spec.SerializeToString(), False
        if self.status != self._written_status:
            changes.status = self._written_status = dataclasses.replace(self.status)
        return changes

    @property
    def _results_told(self) -> int:
        return self.spent - len(self.leases) + self.status.superseded

    @property
    def _since_gain(self) -> int:
        return self._results_told - self.status.last_gain

    def _ending(self) -> tuple[pb.StopReason, str] | None:
        """Why there will be no new trials, if so."""
        if met := rule_met(self.definition, self.history, self.status, self._since_gain):
            return met
        if self.spent >= self.budget:
            return pb.STOP_REASON_BUDGET_SPENT, f"the budget of {self.budget} trials is spent"
        if not (reason := cast(pb.StopReason, self.status.end_reason)):
            return None
        if not self.history.count:
            known = ", ".join(its.name for its in self.definition.goal.conditions if its.known)[:300]
            return reason, f"no design was found that meets the constraints on the variables: {known}"
        if reason == pb.STOP_REASON_SPACE_EXHAUSTED:
            return reason, f"the space is exhausted: all {self.history.count} allowed designs have been tried"
        return reason, "even after restarts, the algorithm finds no new design that is allowed"

    def _recall(self, ids: list[int]) -> dict[int, dict[str, Any]]:
        """The outputs of completed trials, including those that this very call has told."""
        wanted = set(ids)
        found = {
            trial_id: completions.outputs[row]
            for completions in self._completions
            for row, trial_id in enumerate(completions.ids)
            if trial_id in wanted
        }
        stored = self._fetch_completed([trial_id for trial_id in ids if trial_id not in found])
        return found | {trial.id: trial.outputs or {} for trial in stored}

    def _heard_from(self, worker: str, now: Now) -> None:
        self.watch.saw(worker, now.monotonic)
        if self.definition.spec.stop.HasField("time") and (self.leases.by_worker or not self._ending()):
            count_time(self.status, now.wall, self.unsettled.longest_term)

    def _lease(self, count: int, worker: str, request_id: str, lease: float, now: Now) -> list[int]:
        held = Standing(worker=worker, held=True, request_id=request_id, lease=lease, started=now.wall)
        if offered := self.leases.offered(count):
            for old, group in self.unsettled.groups(offered):
                self.unsettled.change(
                    group, held._replace(lapses=old.lapses, retried=old.retried), now.monotonic
                )
        new, fresh = range(0), list[int]()
        if not self._ending():
            designs = self._new_trials(min(count - len(offered), self.budget - self.spent))
            if fresh := list(new := designs.ids):
                self._designs.append(designs)
                self.unsettled.add(fresh, designs.points, held, now.monotonic)
        if request_id and (offered or fresh):
            self._asks[worker, request_id] = offered + fresh if offered else new  # a range takes no room
            while len(self._asks) > REMEMBERED_ASKS + len(self.leases):
                self._asks.popitem(last=False)
        return offered + fresh

    def _new_trials(self, count: int) -> Designs:
        if not (runs := self._unconfirmed()):
            designs = self._proposer.propose(count)
            if designs.points or not (runs := self._unconfirmed()):  # it may have converged just now
                return designs
        running = sum(trial_id in self.leases for trial_id in self.history.runs_like(runs[0]))
        return self._proposer.repeat(runs[0], min(count, CONFIRMING_RUNS - len(runs) - running))

    def _unconfirmed(self) -> list[int]:
        return unconfirmed(self.definition, self.history, self.status, self._since_gain)

    def _long_wait(self, worker: str, now: Now) -> str:
        if self.leases.next_lapse - now.monotonic > LONG_WAIT:
            for holder, ids in self.leases.by_worker.items():
                if holder != worker:
                    return f"it waits for trial {min(ids)}, which {holder!r} holds on a long lease"
        return ""

    def _hold_again(self, standing: Standing, ids: list[int], now: Now) -> list[int]:
        if standing.held:  # a deadline is not worth a write
            self.leases.hold_until(ids, now.monotonic + standing.lease)
        else:  # its worker was only late, so that was no lapse
            self.unsettled.change(
                ids, standing._replace(held=True, lapses=standing.lapses - 1), now.monotonic
            )
        return ids

    def _tell(self, reports: Reports, worker: str, now: Now) -> dict[int, Receipt]:
        """Returns, by id, the receipts of those that do not complete their trials."""
        made = Settlement(self.definition, self.unsettled, worker, now)
        if (reports := made.admit(reports, self.history, self.name)).ids:
            made.settle(reports)
        if made.ended:
            self._completions += made.completions
            self.status.superseded += made.superseded
            if self.history.complete(made.ids, made.values, made.repaired):
                for later in np.flatnonzero(np.isin(made.ids[::-1], self.history.best))[:1].tolist():
                    self.status.last_gain = self._results_told - later
                    note_gain(self.definition, self.history, self.status, self.status.last_gain)
            self._proposer.tell(made.ids, made.values, made.points, made.outputs, made.revived)
            self._watch_for_failures(made.ended, now)
        return made.receipts

    def _watch_for_failures(self, ended: list[Group], now: Now) -> None:
        watch, holders, last = self.watch, self.leases.by_worker, None
        for standing, ids in ended:
            if standing.state is State.FAILED:
                self._log.warning(
                    "trial failed", trial=ids[0], worker=standing.worker, reason=standing.reason
                )
                watch.failed(last_id := ids[0], last := standing)
            else:
                self._log.debug("trial completed", **_named(ids), worker=standing.worker)
                started = standing.started or 0.0
                for worker in watch.succeeded(standing.worker, started, holders, self.completed, self.failed):
                    self._log.warning("worker retired", worker=worker, cause=watch.retired[worker])
        if last is None:
            return
        run = run_around(last_id, self.unsettled.failed, self.status.resumed)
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
