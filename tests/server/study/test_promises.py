"""The promises as a state machine: a study and its store beside a plain model, and beside a twin that
gets the same calls but is never restarted."""

import itertools
import math
from dataclasses import dataclass

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from asktell_proto import optimizer_pb2 as pb
from asktell_server.runs.records import State
from support.quick import example_count
from support.studies import LEASE, Bench

WORKERS = st.sampled_from(["a", "b"])
PICK = st.integers(0, 1000)
ALGORITHMS = ["auto", "random", {"name": "de", "population": 4}, {"name": "mvo", "population": 3}]


@dataclass
class Model:
    trial: object
    state: State = State.RUNNING
    holder: str | None = None
    deadline: float = 0.0
    lapses: int = 0
    value: float | None = None
    retried: bool = False


def holder_of(trial):
    return trial.worker or None if trial.state is State.RUNNING else None


class Promises(RuleBasedStateMachine):
    @initialize(
        algorithm=st.sampled_from(ALGORITHMS), step=st.sampled_from([None, 0.5]), budget=st.integers(1, 14)
    )
    def create(self, algorithm, step, budget):
        variables = {name: {"low": 0, "high": 1, "step": step} for name in "xy"}
        self.bench, self.twin = self.both = [
            Bench(variables, algorithm=algorithm, budget=budget, constraints="x + y <= 1.5") for _ in range(2)
        ]
        self.budget, self.paused, self.trials, self.last_ask = budget, False, {}, None
        self.request_ids = map(str, itertools.count())

    def picked(self, pick):
        return list(self.trials.values())[pick % len(self.trials)]

    @rule(count=st.integers(1, 4), worker=WORKERS)
    def ask(self, count, worker):
        request_id = next(self.request_ids)
        offer, twins = (bench.offer(count, worker, request_id) for bench in self.both)
        waiting = [i for i, m in self.trials.items() if m.state is State.RUNNING and not m.holder]
        assert len(offer.ids) == len(twins.ids) <= count
        assert len(offer.ids) == 0 if self.paused else len(offer.ids) >= min(count, len(waiting))
        # Which of the waiting trials goes first is the one thing that a restart may change.
        if set(offer.ids) != set(twins.ids):
            self.twin.release(twins.ids, worker)
            for trial_id in offer.ids:
                attempt = self.bench.study.runs.open.attempts[trial_id]
                self.twin.study.runs.open.change([trial_id], attempt, self.twin.now)
            self.twin.stored()
        for trial in map(self.bench.study.runs.open.trial, offer.ids):
            model = self.trials.setdefault(trial.id, Model(trial))
            assert (model.state, model.holder) == (State.RUNNING, None)
            assert trial.point.tolist() == model.trial.point.tolist()
            model.holder, model.deadline, model.retried = worker, self.bench.clock + LEASE, False
        self.last_ask = (count, worker, request_id, offer.ids) if offer.ids else None

    @precondition(lambda self: self.last_ask)
    @rule()
    def repeat_the_ask(self):
        count, worker, request_id, ids = self.last_ask
        if all(self.trials[i].holder == worker for i in ids):
            assert sorted(t.id for t in self.bench.ask(count, worker, request_id)) == sorted(ids)
            self.twin.stored(self.twin.study.renew(ids, worker, self.twin.now))
            for trial_id in ids:
                self.trials[trial_id].deadline = self.bench.clock + LEASE

    @precondition(lambda self: self.trials)
    @rule(pick=PICK, value=st.sampled_from([0.0, 1.0, 2.5, -3.0]))
    def tell(self, pick, value):
        model = self.picked(pick)
        expected = pb.DISPOSITION_DUPLICATE if model.state is State.COMPLETED else pb.DISPOSITION_COMPLETED
        assert [bench.tell(model.trial, value).disposition for bench in self.both] == [expected] * 2
        if model.state is not State.COMPLETED:
            model.state, model.value, model.holder = State.COMPLETED, value, None

    @precondition(lambda self: self.trials)
    @rule(rows=st.lists(st.tuples(PICK, st.sampled_from([0.5, -1.0, math.nan])), min_size=1, max_size=6))
    def tell_a_table(self, rows):
        expected = []
        for pick, value in rows:
            model = self.picked(pick)
            if model.state is not State.COMPLETED and not math.isnan(value):
                model.state, model.value, model.holder = State.COMPLETED, value, None
                expected.append(pb.DISPOSITION_COMPLETED)
            elif model.state is State.RUNNING and not model.retried:
                model.state, model.holder = State.FAILED, None
                expected.append(pb.DISPOSITION_FAILED)
            else:
                expected.append(pb.DISPOSITION_DUPLICATE)
        ids = [self.picked(pick).trial.id for pick, _ in rows]
        for bench in self.both:
            assert [r.disposition for r in bench.tell_table(ids, [value for _, value in rows])] == expected

    @precondition(lambda self: self.trials)
    @rule(pick=PICK)
    def fail(self, pick):
        model = self.picked(pick)
        counts = model.state is State.RUNNING and not model.retried
        expected = pb.DISPOSITION_FAILED if counts else pb.DISPOSITION_DUPLICATE
        assert [bench.tell(model.trial, failure="crash").disposition for bench in self.both] == [expected] * 2
        if counts:
            model.state, model.holder = State.FAILED, None

    @rule(seconds=st.sampled_from([25, 61]))
    def let_time_pass(self, seconds):
        for bench in self.both:
            bench.clock += seconds
            bench.stored(bench.study.expire(bench.now))
        for model in self.trials.values():
            if model.holder and model.deadline <= self.bench.clock:
                model.holder, model.lapses = None, model.lapses + 1
                model.state = State.FAILED if model.lapses == 3 else State.RUNNING

    @rule(worker=WORKERS)
    def renew(self, worker):
        held = [i for i, model in self.trials.items() if model.holder == worker]
        foreign = [i for i, model in self.trials.items() if model.holder not in (worker, None)]
        for bench in self.both:
            assert bench.stored(bench.study.renew(held + foreign, worker, bench.now)) == foreign
        for trial_id in held:
            self.trials[trial_id].deadline = self.bench.clock + LEASE

    @rule(worker=WORKERS)
    def release(self, worker):
        held = [model for model in self.trials.values() if model.holder == worker]
        for bench in self.both:
            assert bench.release(None, worker) == len(held)
        for model in held:
            model.holder = None

    @rule()
    def retry(self):
        failed = [model for model in self.trials.values() if model.state is State.FAILED]
        for bench in self.both:
            assert bench.stored(bench.study.retry(None, bench.now)) == len(failed)
        for model in failed:
            model.state, model.lapses, model.retried = State.RUNNING, 0, True

    @rule(budget=st.integers(1, 18))
    def extend(self, budget):
        for bench in self.both:
            bench.stored(bench.study.extend(budget))
        self.budget = max(self.budget, budget)

    @rule()
    def pause_or_resume(self):
        self.paused = not self.paused
        for bench in self.both:
            bench.stored(bench.study.pause() if self.paused else bench.study.resume(bench.now))

    @rule()
    def restart(self):
        self.bench.restart()
        for worker in "ab":
            held = [i for i, model in self.trials.items() if model.holder == worker]
            self.twin.study.renew(held, worker, self.twin.now)
        for model in self.trials.values():
            model.deadline = self.bench.clock + LEASE

    @invariant()
    def the_store_holds_what_was_acknowledged(self):
        stored = {
            t.id: (
                t.point.tolist(),
                t.state,
                holder_of(t),
                t.outputs["value"] if t.values is not None else None,
            )
            for t in self.bench.trials()
        }
        assert stored == {
            i: (m.trial.point.tolist(), m.state, m.holder, m.value) for i, m in self.trials.items()
        }

    @invariant()
    def no_run_is_wasted_and_restarts_change_nothing(self):
        points = [tuple(trial.point) for trial in self.bench.trials()]
        assert len(set(points)) == len(points) <= self.budget
        assert all(x + y <= 1.5 for x, y in points)
        assert points == [tuple(trial.point) for trial in self.twin.trials()]

    @invariant()
    def the_store_keeps_no_attempt_that_is_not_needed(self):
        stored = {attempt.key for attempt, _ in self.bench.store.load("s").runs.attempts}
        assert stored == {attempt.key for attempt in self.bench.study.runs.open.attempts.values()}

    @invariant()
    def the_best_is_the_first_of_the_least(self):
        completed = sorted((m.value, i) for i, m in self.trials.items() if m.state is State.COMPLETED)
        assert self.bench.study.ranking.best.tolist() == [i for _, i in completed[:1]]

    def teardown(self):
        """From any state, a sound worker finishes the study, with the budget met exactly."""
        if hasattr(self, "bench"):
            self.bench.study.resume(self.bench.now)
            self.bench.clock += LEASE
            self.bench.run(lambda params: 1.0)
            exhausted = self.bench.stop_reason == pb.STOP_REASON_SPACE_EXHAUSTED
            assert self.bench.study.state()[0] == pb.STUDY_STATE_FINISHED
            assert len(self.bench.trials()) == (8 if exhausted else self.budget)


TestPromises = Promises.TestCase
TestPromises.settings = settings(max_examples=example_count(80), stateful_step_count=50)
