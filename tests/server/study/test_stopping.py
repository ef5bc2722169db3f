import pytest

from asktell_proto import optimizer_pb2 as pb
from support.studies import Bench


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_a_target_needs_a_feasible_design(sense, sign):
    bench = Bench(stop={"target": 2 * sign}, constraints="g <= 0", **{sense: "f"})
    for value, gap in [(5, 0), (1, 1), (2, 0)]:
        bench.tell(bench.ask()[0], {"f": sign * value, "g": gap})
    assert bench.offer().stop_reason == pb.STOP_REASON_TARGET_REACHED


def test_trials_without_gain_are_counted_across_a_restart_and_the_rule_can_be_lifted():
    bench, values = Bench(stop={"no_gain": 3}), iter([5, 6, 6, 4, 4, 9, 9, 9, 9])
    bench.run(lambda _: next(values), trials=5)
    bench.restart()
    assert len(bench.run(lambda _: next(values))) == 2
    assert bench.study.state()[1:] == (pb.STOP_REASON_NO_GAIN, "the last 3 trials brought no gain")
    bench.stored(bench.study.amend(pb.StudySpec(stop=pb.Stop(no_gain=5))))
    bench.restart()
    assert len(bench.run(lambda _: next(values))) == 2


def test_only_time_spent_working_counts_and_runs_under_way_finish():
    bench = Bench(stop={"time": "100s"})

    def slow(params):
        bench.clock += 30
        return 1.0

    bench.run(slow, trials=2)
    bench.clock += 86400
    bench.restart()
    (straggler,) = bench.ask(worker="other")
    for _ in range(2):
        bench.study.renew([straggler.id], "other", bench.now)
        assert len(bench.run(slow, trials=1)) == 1
    assert bench.offer().next_step == pb.NEXT_STEP_ASK_AGAIN
    bench.tell(straggler, 1.0)
    assert bench.stop_reason == pb.STOP_REASON_TIME_SPENT
