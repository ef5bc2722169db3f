"""One study: what an ask gets, what a result does, and what must be stored afterwards.

The caller, which is `hosting.hosted`, holds the study's lock, supplies the time, runs its proposal tasks, and
stores what `take_changes` returns. An ask that needs new designs goes as follows. Only `task.run()` is done
without the lock.

    while (offer := study.ask(ask, now)) is None:
        task = study.next_task(ask)
        proposal = task.run()
        if offer := study.admit(task, proposal, ask, now):
            break
"""

import dataclasses
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, cast

from asktell_proto import optimizer_pb2 as pb
from asktell_server.definition import Definition
from asktell_server.runs.history import History
from asktell_server.runs.log import RunLog
from asktell_server.runs.models import Models
from asktell_server.runs.records import Attempt, Now, Point, State, Trial
from asktell_server.runs.results import Receipt, Results
from asktell_server.sources.interface import Proposal, ProposalRequest
from asktell_server.sources.plan import Plan
from asktell_server.study.changes import Changes, Reader, Stored
from asktell_server.study.convergence import Verdict, verdict_on
from asktell_server.study.earlier_specs import layouts_of
from asktell_server.study.fit_schedule import FitSchedule
from asktell_server.study.importing import import_results
from asktell_server.study.judging import Judge
from asktell_server.study.lookup import StudyLookup
from asktell_server.study.offers import Ask, Offer, refusal_if_outdated
from asktell_server.study.progress import Progress
from asktell_server.study.recording import ResultRecorder
from asktell_server.study.reliability_schedule import ReliabilitySchedule
from asktell_server.study.reruns import chosen_reruns, rerun_points
from asktell_server.study.schedule import Schedule
from asktell_server.study.source_selector import ProposalTask, SourceSelector
from asktell_server.study.stopping import StoppingRules

_REMEMBERED_TRIES = 32  # request ids, so that a repeated try gets the same trial
LONG_WAIT = 3600.0  # seconds; a worker that may have to wait longer is told for what


class Study:
    """A study in memory. It is made of these parts, which share its `status`.

    - `definition` has the spec, the space and the goal.
    - `runs` is the run log, and `leases` its index of the running trials.
    - `judge` sorts the completed trials into the `ranking` and the hints.
    - `recorder` takes results, and `progress` counts them.
    - A `SourceSelector`, and perhaps a `Schedule`, decide where the next designs come from.
    - `StoppingRules` decide whether there are to be any.
    """

    def __init__(
        self, stored: Stored, now: Now, reader: Reader, lock: AbstractContextManager[Any], log: Any
    ) -> None:
        """Builds a study from what the store has, whether it is new, loaded or revised.

        `reader` reads its trials from the store. `lock` is the one that the caller holds around each call,
        and a source takes it for a moment whenever it looks a trial up.
        """
        self.name, self.uid, self.status, self._log = stored.name, stored.uid, stored.status, log
        self.definition = definition = Definition(pb.StudySpec.FromString(stored.spec))
        # The store caches each trial's values under the number of the goal that gave them. A new goal is
        # stored with the next change, so that merely looking writes nothing. After a revision the goal always
        # counts as new, since the same goal may then judge a run differently.
        goal = definition.goal.fingerprint + (f"/{self.status.revision}" if self.status.revision else "")
        self._goal_is_new = goal not in self.status.goals
        if self._goal_is_new:
            self.status.goals = [*self.status.goals, goal]
        self._written_status, self._spec_changed = dataclasses.replace(self.status), False
        self._goal_number = self.status.goals.index(goal)

        self._layouts = layouts_of(definition.spec, definition.space, stored.earlier_specs)
        self.runs, self._reader = RunLog(stored.runs, self._layouts, reader.designs, now), reader
        models = Models.stored(self.status.model_hash, self.status.models)
        self.judge = Judge(definition, History(self._layouts, models, stored.readings), self.runs)
        self.judge.load(stored, self._goal_number, reader)
        self.leases, self.ranking = self.runs.open.leases, self.judge.ranking

        lookup = StudyLookup(definition, self.runs, self.judge, reader, lock)
        self._sources = SourceSelector(definition, lookup, self.status, stored.journal, log)
        self._queue_reruns()
        self.progress = progress = Progress(definition, self.runs, self.ranking, self.status)
        self._schedule: Schedule | None = None
        if definition.spec.reliability:
            self._schedule = ReliabilitySchedule(definition, self.status, self.judge, progress, lookup, log)
        elif definition.is_fit and not definition.why_no_errors:
            self._schedule = FitSchedule(
                definition, self.status, self.ranking, progress, self.leases, lookup, log
            )
        self._stopping = StoppingRules(
            definition, self.runs, self.ranking, self.status, progress, self._schedule
        )
        self.recorder = ResultRecorder(
            definition.goal, self.runs, self.judge, self._sources, self.status, progress, self._schedule, log
        )
        self.monitor, self.expire = self.recorder.monitor, self.recorder.expire
        self.retry, self.pause = self.recorder.retry, self.recorder.pause
        self._counts_time = definition.spec.stop.HasField("time")
        self._has_task = False  # whether a proposal task is under way
        self._distinct_before_task = 0  # how many different designs there were when that began

    @property
    def models(self) -> Models:
        return self.judge.history.models

    @property
    def allows_spares(self) -> bool:
        """Whether trials can be handed out ahead of need, with no effect on which ones there will be."""
        rules = {field.name for field, _ in self.definition.spec.stop.ListFields()}
        harmless = {"converged"} if self.status.search.converged is None else set()
        return self._sources.order_free and rules <= harmless

    def state(self) -> tuple[pb.StudyState, pb.StopReason, str]:
        """Returns whether the study is running, paused or finished, with the reason and a sentence."""
        if not self.leases and (ending := self._stopping.ending()):
            return pb.STUDY_STATE_FINISHED, *ending
        if reason := cast(pb.StopReason, self.status.pause_reason):
            return pb.STUDY_STATE_PAUSED, reason, self.status.pause_detail
        return pb.STUDY_STATE_RUNNING, pb.STOP_REASON_UNSPECIFIED, ""

    def verdict(self) -> Verdict:
        """Says whether the search has converged, is gaining or is stuck."""
        if self.definition.is_analysis:
            return Verdict()
        exhausted = bool(self.runs.count) and self._stopping.is_exhausted
        state, detail = verdict_on(
            self.definition,
            self.ranking,
            self.status,
            self.progress.told,
            len(self.leases),
            self.runs.next_id,
            exhausted,
        )
        if state == pb.CONVERGENCE_STATE_GAINING and self.state()[1] == pb.STOP_REASON_BUDGET_SPENT:
            detail += ". More runs may help: raise the budget and run it again"
        return Verdict(state, detail)

    def ask(self, ask: Ask, now: Now) -> Offer | None:
        """Leases trials to a worker, or says why there are none.

        Returns None if a source must propose first. Then the caller runs `next_task`, and calls `admit`.
        """
        worker, trials, detail, held_back = ask.worker, self.runs.open, "", False
        self._note_worker(worker, now)
        self.expire(now)
        if self.judge.disallowed:
            self.withdraw_disallowed(now)
        if (self.status.revision or ask.model) and (
            refusal := refusal_if_outdated(ask, self.status, self.models)
        ):
            return refusal
        ids: list[int] = []
        if (repeated := trials.lease_again(worker, ask.request_id, now)) is not None:
            # The worker has lost the reply to this ask, so it gets the same trials if they are still allowed.
            ids = [trial_id for trial_id in repeated if trial_id not in self.judge.disallowed]
            trials.release(list(filter(self.judge.disallowed.__contains__, repeated)), worker, now)
        elif worker in self.monitor.retired:
            return Offer(pb.NEXT_STEP_RETIRE, self.monitor.retired[worker])
        elif held_back := self.monitor.must_wait(worker, self.leases.by_worker, now.monotonic):
            detail = "this worker's trials keep failing; waiting to see whether other workers' succeed"
        elif not self.status.pause_reason:
            if self._wanted(ask) or (not self.leases and self._is_behind):
                return None
            ids = trials.lease(ask.max_count, ask.attempt(now), now)
            detail = "" if ids else self._long_wait(worker, now)
        if ids:
            points = self._layouts.translated(ids, list(map(trials.points.__getitem__, ids)))
            return self._offer(ids, points, self.runs.digests(ids))
        state, reason, why = self.state()
        if state == pb.STUDY_STATE_FINISHED:
            return Offer(pb.NEXT_STEP_STOP, why, reason)
        return Offer(
            pb.NEXT_STEP_ASK_AGAIN, why or detail, reason, worth_waiting=repeated is None, held_back=held_back
        )

    def next_task(self, ask: Ask) -> ProposalTask:
        """Returns the task for an ask that has just got None. Only one task may be under way at a time."""
        count = self._wanted(ask)
        self._has_task, self._distinct_before_task = True, self.runs.distinct
        if count and (unconfirmed := self._stopping.unconfirmed()):
            return ProposalTask(self._repeats_of(unconfirmed[0], count), ProposalRequest(count))
        spent = self.progress.spent
        stop_if_converged = self.definition.spec.stop.converged and self.ranking.is_feasible()
        request = ProposalRequest(count, (), spent, self.runs.count - spent, stop_if_converged)
        if not (schedule := self._schedule):
            return self._sources.next_task(request)
        # When no design is wanted, the schedule gets a task only to judge the last results, once all are in.
        needs_schedule = count or (schedule.is_behind and not self.leases)
        instead = schedule.next_task(count, self._stopping.search_is_over) if needs_schedule else None
        request = request._replace(max_count=int(min(count, self._stopping.untried)))
        return self._sources.next_task(schedule.search_request(request), instead)

    def admit(self, task: ProposalTask, proposal: Proposal, ask: Ask | None, now: Now) -> Offer | None:
        """Makes trials of as many of the proposed designs as the ask still wants.

        If they fill the ask, they are leased to it at once and the offer is returned. Otherwise they wait for
        a worker, and the caller asks again. The ask need not be the one that the task was made for, but it
        must have just got None from `ask`. With no ask, no trial is made.
        """
        sources = self._sources
        self._count_time(now)
        self._has_task = False
        if proposal.error:
            sources.start_again()
            self.status.pause_reason = pb.STOP_REASON_ALGORITHM_ERROR
            self.status.pause_detail = proposal.error
            return None
        # While the task ran, a repair, an import or a user's try may have brought one of its designs.
        changed = self.runs.distinct != self._distinct_before_task
        still_new = proposal.repeats or not changed or self.runs.are_new(proposal.digests)
        count = self._wanted(ask) if ask and still_new and not self.status.pause_reason else 0
        points, digests = proposal.points[:count], proposal.digests[:count]
        attempt = ask.attempt(now) if ask and len(points) == ask.max_count else Attempt()
        ids = self.runs.add_open(points, digests, proposal.repeats, attempt, now)
        self.ranking.grow(self.runs.count)
        sources.admitted(task, proposal, ids)
        if self._schedule:
            self._schedule.admitted(task, proposal, ids)
        if not attempt.held:
            return None
        return self._offer(list(ids), points, b"".join(digests))

    def tell(self, batches: Sequence[Results], worker: str, now: Now, brief: bool = False) -> list[Receipt]:
        """Records results, and returns a receipt for each.

        If `brief`, only the results that did not complete their trials get one.
        """
        self._note_worker(worker, now)
        receipts: list[Receipt] = []
        for results in batches:
            unusual = self.recorder.record(results, now)
            if not brief:
                receipts += [unusual.get(i) or Receipt(i, pb.DISPOSITION_COMPLETED) for i in results.ids]
            elif unusual:
                receipts += filter(None, map(unusual.get, results.ids))
        return receipts

    def note_renewal(self, ids: Sequence[int], worker: str, now: Now) -> bool:
        """Does the part of `renew` that is safe without the lock. Returns whether that was enough."""
        self.monitor.saw(worker, now.monotonic)
        return self.runs.open.note_renewal(ids, worker, now) and not self._counts_time

    def renew(self, ids: Sequence[int], worker: str, now: Now) -> list[int]:
        """Renews a worker's leases, and returns the ids of the trials that are no longer its own."""
        self._note_worker(worker, now)
        return self.runs.open.renew(ids, worker, now)

    def try_design(self, point: Point, request_id: str, lease: Ask | None, now: Now) -> int:
        """Adds a trial of a user's own design, which costs no budget, and returns its id.

        A repeated request gets the same trial. With a `lease` the caller holds the trial, and otherwise any
        worker may take it.
        """
        if trial_id := dict(self.status.last_tries).get(request_id):
            return trial_id
        trial_id = self.runs.add_tried(point, lease.attempt(now) if lease else Attempt(), now)
        self.ranking.grow(self.runs.count)
        if request_id:
            self.status.last_tries = [*self.status.last_tries, (request_id, trial_id)][-_REMEMBERED_TRIES:]
        return trial_id

    def import_results(self, results: Results, keep_hints: bool = False) -> list[Receipt]:
        """Adds runs from elsewhere, and has the search start again with them. See `study.importing`."""
        receipts, new = import_results(self.definition, self.runs, self.judge, results, keep_hints)
        if new:
            self.status.imported += len(new)
            self.progress.note_best()
            self._sources.start_again()
        if any(trial.id in self.judge.hints for trial in new):
            self.choose_reruns(new)
        return receipts

    def take_models(self, models: Models) -> None:
        """Replaces the study's models. If that would change which runs count, revise it instead."""
        if models != self.models:
            self.status.model_hash, self.status.models = models
            self.judge.history = self.judge.history._replace(models=models)

    def choose_reruns(self, unstored: Sequence[Trial] = (), former_best: Sequence[int] = ()) -> None:
        """Chooses and queues the outdated hints that are worth another run. See `study.reruns`."""
        self.status.reruns = chosen_reruns(
            self.definition, self.judge, self.runs.find, self._reader, unstored, former_best
        )
        self._queue_reruns()

    def withdraw_disallowed(self, now: Now) -> None:
        """Fails the trials that wait for a worker although a revision has ruled their designs out."""
        for trial_id in self.leases.offered.keys() & self.judge.disallowed.keys():
            reason = f"it was withdrawn by a revision, since {self.judge.disallowed[trial_id]}"
            self.runs.open.change([trial_id], Attempt(state=State.FAILED, reason=reason), now)

    def extend(self, budget: int) -> None:
        """Raises the budget. A lower one is ignored."""
        if budget > self.definition.spec.budget:
            self.definition.spec.budget, self._spec_changed = budget, True
            self._sources.note_extension()
            if self._schedule:
                self._schedule.note_extension()

    def give_up_unspent(self) -> None:
        """Lowers the budget to the number of trials so far."""
        self.definition.spec.budget, self._spec_changed = max(1, self.runs.count), True

    def amend(self, given: pb.StudySpec) -> None:
        """Takes from another spec the fields that may change without a revision."""
        spec = self.definition.spec
        self.extend(given.budget)
        for field in ("stop", "labels", "analysis"):
            if getattr(given, field) != getattr(spec, field):
                getattr(spec, field).CopyFrom(getattr(given, field))
                self._spec_changed = True
        if given.uncertain != spec.uncertain and not spec.reliability:
            spec.ClearField("uncertain")
            spec.uncertain.extend(given.uncertain)
            self._spec_changed = True
        for name in given.assume.keys() - spec.assume.keys():
            spec.assume[name].CopyFrom(given.assume[name])
            self._spec_changed = True
        self._counts_time = spec.stop.HasField("time")

    def resume(self, now: Now) -> None:
        """Ends any pause, and lets retired and outdated workers ask again."""
        if self.status.pause_reason:
            self.status.resumed = now.wall
        self.status.pause_reason, self.status.pause_detail = 0, ""
        self.status.outdated_workers = []
        self.monitor.reset()

    def take_changes(self) -> Changes:
        """Returns all that has changed since the last call, for the store to write in one transaction."""
        changes = Changes(self.name, self.uid, runs=self.runs.take_changes(), goal=self._goal_number)
        self._sources.add_to(changes)
        if self._spec_changed:
            changes.spec, self._spec_changed = self.definition.spec.SerializeToString(), False
        if self.status != self._written_status or (self._goal_is_new and changes):
            changes.status = self._written_status = dataclasses.replace(self.status)
            self._goal_is_new = False
        return changes

    @property
    def _is_behind(self) -> bool:
        """Whether one more task, which makes no trial, could change the verdict on the last results."""
        return self._sources.is_behind or bool(self._schedule and self._schedule.is_behind)

    def _wanted(self, ask: Ask) -> int:
        """How many new trials to make for an ask, beyond those that wait for a worker."""
        if (count := ask.max_count - len(self.leases.offered)) <= 0 or self._stopping.ending():
            return 0
        if unconfirmed := self._stopping.unconfirmed():
            count = min(count, unconfirmed[1])
        elif self._sources.waiting:
            return 0
        count = min(count, self.definition.spec.budget - self.progress.spent)
        return count if self._schedule else int(min(count, self._stopping.untried))

    def _offer(self, ids: list[int], points: Sequence[Point], digests: bytes) -> Offer:
        space, revision = self.definition.space, self.status.revision or None
        return Offer(
            pb.NEXT_STEP_EVALUATE, revision=revision, space=space, ids=ids, points=points, digests=digests
        )

    def _repeats_of(self, trial_id: int, count: int) -> Plan:
        """A source that proposes the design of this trial so many times."""
        ids = [trial_id] * count

        def read_points() -> Sequence[Point]:
            return self._layouts.translated(ids, [design.point for design in self._reader.designs(ids)])

        return Plan(read_points)

    def _queue_reruns(self) -> None:
        if ids := self.status.reruns:
            self._sources.rerun(lambda: rerun_points(self.definition, self.judge.history, self._reader, ids))

    def _note_worker(self, worker: str, now: Now) -> None:
        self.monitor.saw(worker, now.monotonic)
        self._count_time(now)

    def _count_time(self, now: Now) -> None:
        if self._counts_time and (self.leases.by_worker or not self._stopping.ending()):
            self._stopping.count_time(now.wall, self._has_task)

    def _long_wait(self, worker: str, now: Now) -> str:
        """A sentence for a worker that may wait over an hour for another's trial, or an empty text."""
        if self.leases.next_lapse - now.monotonic > LONG_WAIT:
            for holder, ids in self.leases.by_worker.items():
                if holder != worker:
                    return f"it waits for trial {min(ids)}, which {holder!r} holds on a long lease"
        return ""
