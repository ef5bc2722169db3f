"""Sources of designs, and how their proposals become trials."""

import tracemalloc

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.interface import Candidates
from asktell_proto import optimizer_pb2 as pb
from asktell_server.runs.records import array_of, digest_of, points_of
from asktell_server.sources.interface import ProposalRequest
from asktell_server.sources.plan import Plan
from asktell_server.sources.queue import DesignQueue
from asktell_server.study.offers import Ask
from support import plug_ins
from support.studies import LEASE, Bench

POINTS = points_of(np.array([[1.0], [2.0], [1.0], [3.0], [4.0]]))


def turn(source, wanted, admitted):
    proposal = source.propose(ProposalRequest(wanted))
    source.admitted(range(admitted))
    return array_of(proposal.points)[:, 0].tolist() if proposal.points else []


def test_a_plan_keeps_repeats_and_offers_again_what_was_not_admitted():
    plan = Plan(lambda: POINTS)
    assert [turn(plan, 3, 1), turn(plan, 3, 3), turn(plan, 3, 1), turn(plan, 3, 0)] == [
        [1, 2, 1],
        [2, 1, 3],
        [4],
        [],
    ]
    assert turn(Plan(lambda: POINTS, used=2), 9, 0) == [1, 3, 4]


def test_a_queue_passes_over_designs_that_have_a_trial():
    class RunLookup:
        def find(self, digests):
            return [7] if digests == [digest_of(POINTS[3])] else None

    queue = DesignQueue(lambda: POINTS, RunLookup())
    assert (turn(queue, 2, 1), queue.exhausted) == ([1, 2], False)
    assert (turn(queue, 9, 3), queue.exhausted) == ([2, 1, 4], True)


def test_designs_that_are_not_wanted_after_the_task_come_next_even_after_a_restart():
    expected = Bench(algorithm="de").run(lambda params: 1.0, trials=5)
    bench, ask = Bench(algorithm="de"), Ask(5, "w", "", LEASE)
    assert bench.study.ask(ask, bench.now) is None
    task = bench.study.next_task(ask)
    bench.study.admit(task, task.run(), ask._replace(max_count=2), bench.now)
    bench.stored()
    assert len(bench.trials()) == 2
    bench.restart()
    assert list(map(bench.params, bench.ask(3))) == expected[2:]


def test_a_result_that_comes_during_a_task_is_heard_at_the_next_with_or_without_a_restart():
    def course(restart):
        bench, ask = Bench(), Ask(1, "w", "", LEASE)
        bench.run(lambda params: params["x"] ** 2 + params["y"], trials=7)
        (late,) = bench.ask()
        assert bench.study.ask(ask, bench.now) is None
        task = bench.study.next_task(ask)
        proposal = task.run()
        bench.tell(late, -1.0)
        bench.study.admit(task, proposal, ask, bench.now)
        bench.stored()
        if restart:
            bench.restart()
        return bench.run(lambda params: params["x"] ** 2 + params["y"], trials=8)

    assert course(restart=True) == course(restart=False)


def test_a_task_that_dies_with_its_server_leaves_no_trace():
    def course(dying):
        bench, ask = Bench(), Ask(3, "w", "", LEASE)
        bench.run(lambda params: params["x"] + params["y"], trials=6)
        if dying:
            assert bench.study.ask(ask, bench.now) is None
            bench.study.next_task(ask).run()
            bench.stored()  # as another call would
            bench.restart()
        return bench.run(lambda params: params["x"] + params["y"], trials=6)

    assert course(dying=True) == course(dying=False)


def test_a_design_that_a_warm_start_brings_during_the_task_is_not_run_again():
    bench, ask = Bench(), Ask(1, "w", "", LEASE)
    assert bench.study.ask(ask, bench.now) is None
    proposal = (task := bench.study.next_task(ask)).run()
    bench.add_known((bench.study.definition.space.params_of(array_of(proposal.points)[0]), {"value": 1.0}))
    bench.study.admit(task, proposal, ask, bench.now)
    bench.run(lambda params: 2.0, trials=5)
    assert len({trial.point.tobytes() for trial in bench.trials()}) == 6


def test_warm_starts_during_every_task_do_not_starve_an_ask():
    bench, ask = Bench(algorithm="de"), Ask(1, "w", "", LEASE)
    assert bench.study.ask(ask, bench.now) is None
    proposal = (task := bench.study.next_task(ask)).run()
    bench.add_known(({"x": 0.25, "y": 0.25}, {"value": 1.0}))
    assert bench.study.admit(task, proposal, ask, bench.now).ids == [2]


@pytest.mark.parametrize("moment", ["retried", "leased", "succeeded", "late"])
def test_a_failure_that_is_undone_before_the_search_hears_of_it_survives_a_restart(moment):
    def course(restart_at):
        def reach(now):
            if now == restart_at:
                bench.restart()

        bench = Bench(algorithm={"name": "de", "population": 20})
        bench.run(lambda params: params["x"], count=20, trials=120)
        failed = (trials := bench.ask(20))[1::2]
        for trial in trials:
            bench.tell(trial, 0.9, "crash" if trial.id % 2 == 0 else None)
        if moment != "late":
            bench.stored(bench.study.retry(None, bench.now))
            reach("retried")
            assert len(bench.ask(10)) == 10
            reach("leased")
        for trial in failed:
            bench.tell(trial, 0.05)
        reach("late" if moment == "late" else "succeeded")
        return bench.run(lambda params: params["x"], count=20, trials=20)

    assert course(moment) == course(None)


@pytest.mark.slow
def test_after_a_restart_within_a_task_each_candidate_gets_its_own_result(monkeypatch):
    class Narrow(plug_ins.Listener):
        def ask(self, count, progress):
            self.centre = getattr(self, "centre", None) or int(self.rng.integers(1, 196))
            keys, points = (
                super().ask(count, progress)[0],
                self.centre + self.rng.integers(4, size=(count, 1)),
            )
            self.points[-count:] = points.tolist()
            return Candidates(keys, points.astype(float))

        def tell(self, keys, values, points=None, **more):
            told.extend((self.points[key][0], value) for key, (value,) in zip(keys, values, strict=True))

    monkeypatch.setitem(registry.OWN, "narrow", Narrow)
    told = []
    for seed in range(12):
        bench = Bench(
            {"n": {"low": 0, "high": 199, "integer": True}}, algorithm="narrow", budget=40, seed=seed
        )
        bench.run(lambda params: params["n"], count=5)
    assert len(told) > 1_000
    assert [pair for pair in told if pair[0] != pair[1]] == []


@pytest.mark.parametrize("algorithm", ["random", "auto"])
@pytest.mark.slow
def test_outputs_that_the_goal_does_not_use_are_not_kept_in_memory(algorithm):
    bench = Bench(algorithm=algorithm, budget=20)
    trials = bench.ask(20)
    tracemalloc.start()
    try:
        for trial in trials:
            bench.tell(trial, {"value": 1.0, "curve": np.arange(10_000.0).tolist()})
        assert tracemalloc.get_traced_memory()[0] < 1e6
    finally:
        tracemalloc.stop()


def test_thinking_counts_against_a_time_limit():
    bench, ask = Bench(stop={"time": 8}), Ask(1, "w", "", LEASE)
    assert bench.study.ask(ask, bench.now) is None
    proposal = (task := bench.study.next_task(ask)).run()
    bench.clock += 9
    bench.study.admit(task, proposal, ask, bench.now)
    assert bench.stop_reason == pb.STOP_REASON_TIME_SPENT
