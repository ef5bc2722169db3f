import math
import random

import pytest

from asktell_proto import optimizer_pb2 as pb
from support.quick import slow_case
from support.studies import Bench


def fail(bench, worker, times):
    for _ in range(times):
        for trial in bench.ask(worker=worker):
            bench.tell(trial, failure="no licence")


@pytest.mark.parametrize("rate", [1 / 3, 0.6])
def test_scattered_failures_never_pause(rate):
    bench, chance = Bench(budget=2000, algorithm="random"), random.Random(0)
    seen = bench.run(lambda p: chance.choice([math.nan, math.inf]) if chance.random() < rate else p["x"], 10)
    assert len(seen) == 2000
    assert bench.study.progress.failed == pytest.approx(2000 * rate, rel=0.1)


@pytest.mark.parametrize("successes", [slow_case(0), 40])
@pytest.mark.parametrize("workers", [slow_case(1), 4, slow_case(16)])
def test_when_every_run_fails_the_study_pauses_and_says_why(successes, workers):
    bench = Bench()
    bench.run(lambda p: p["x"], trials=successes)
    held = [(f"w{n}", bench.ask(worker=f"w{n}")[0]) for n in range(workers)]
    for worker, trial in held:
        bench.tell(trial, failure="no licence")
        held += [(worker, trial) for trial in bench.ask(worker=worker)]
    bench.restart()
    state, reason, detail = bench.study.state()
    assert (state, reason) == (pb.STUDY_STATE_PAUSED, pb.STOP_REASON_FAILURES)
    assert detail.endswith(" trials in a row failed; the last: no licence")
    failed = bench.study.progress.failed
    assert 20 <= failed <= len(held) <= 25 + 3 * workers

    bench.study.resume(bench.now)
    assert bench.study.retry(None, bench.now) == failed
    assert len(bench.run(lambda p: p["x"], 50)) == 1000 - successes
    assert bench.study.progress.completed == 1000


def test_a_misspelt_output_pauses_after_three_runs():
    bench = Bench(minimize="cost")
    assert len(bench.run(lambda p: {"cots": 1})) == 3
    assert "'cost' is missing, but there is one called 'cots'" in bench.study.state()[2]


def test_one_broken_machine_is_retired_although_it_fails_faster_than_others_succeed():
    bench = Bench(budget=100)
    (slow,) = bench.ask(worker="sound")
    fail(bench, "broken", 50)
    assert bench.study.runs.count == 21
    assert bench.offer(worker="broken").next_step == pb.NEXT_STEP_ASK_AGAIN
    bench.clock += 30
    bench.tell(slow, 1.0)
    bench.tell(bench.ask(worker="sound")[0], 1.0)
    offer = bench.offer(worker="broken")
    assert offer.next_step == pb.NEXT_STEP_RETIRE
    assert "no licence" in offer.detail
    bench.run(lambda p: p["x"])
    assert (bench.study.progress.completed, bench.study.progress.failed) == (100, 0)


def test_a_dead_licence_server_retires_nobody_although_runs_under_way_succeed():
    bench = Bench()
    (slow,) = bench.ask(worker="second")
    bench.clock += 10
    fail(bench, "first", 50)
    bench.tell(slow, 1.0)
    fail(bench, "second", 50)
    assert bench.stop_reason == pb.STOP_REASON_FAILURES
    assert {bench.offer(worker=w).next_step for w in ("first", "second")} == {pb.NEXT_STEP_ASK_AGAIN}


def test_a_suspect_left_alone_goes_on_until_the_study_pauses():
    bench = Bench()
    bench.ask(worker="dead")
    fail(bench, "broken", 30)
    bench.clock += 61
    fail(bench, "broken", 30)
    assert bench.stop_reason == pb.STOP_REASON_FAILURES


@pytest.mark.parametrize("broken", [2, 8])
def test_several_broken_workers_do_not_use_up_the_budget(broken):
    bench, names = Bench(budget=100), [f"broken{n}" for n in range(broken)]
    bench.run(lambda p: p["x"], trials=3)
    while batch := bench.ask(worker="sound"):
        for name in names * 5:
            fail(bench, name, 1)
        bench.tell(batch[0], 1.0)
    assert (bench.study.progress.completed, bench.study.progress.failed) == (100, 0)
    assert {bench.offer(worker=name).next_step for name in names} == {pb.NEXT_STEP_RETIRE}


def test_quick_failures_among_slow_successes_are_no_run():
    bench = Bench()
    for trial in bench.ask(90):
        if trial.id % 3 == 0:
            bench.tell(trial, math.nan)
    assert (bench.study.progress.failed, bench.stop_reason) == (30, pb.STOP_REASON_UNSPECIFIED)


def test_one_failure_of_a_sound_worker_does_not_let_a_broken_one_pause_the_study():
    bench = Bench()
    bench.tell(bench.ask(4, "sound")[0], failure="bad luck")
    fail(bench, "broken", 50)
    assert bench.stop_reason == pb.STOP_REASON_UNSPECIFIED


def test_a_run_of_failures_is_counted_across_restarts_but_not_across_a_resumption():
    bench = Bench()
    for _ in range(20):
        fail(bench, "w", 1)
        bench.restart()
    assert bench.stop_reason == pb.STOP_REASON_FAILURES
    bench.study.resume(bench.now)
    fail(bench, "w", 30)
    assert bench.study.progress.failed == 40


def test_the_algorithm_learns_what_retried_trials_gave():
    bench = Bench(algorithm="de", start={"x": 0.3, "y": 0.6})
    fail(bench, "w", 20)
    bench.study.resume(bench.now)
    bench.study.retry(None, bench.now)
    bench.run(lambda p: p["x"], trials=60)
    bench.restart()
    bench.ask()
    population = bench.study._sources._search._current._algorithm.method
    assert population.state.scores[:, 0].tolist() == [0] * 30
