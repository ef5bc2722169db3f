"""Sources of designs, and how their thoughts become trials."""

import numpy as np

from asktell_server.runs.records import array_of, digest_of, points_of
from asktell_server.sources.interface import Request
from asktell_server.sources.plan import Plan
from asktell_server.sources.queue import Queue
from asktell_server.study.study import Ask
from support.studies import LEASE, Bench

POINTS = points_of(np.array([[1.0], [2.0], [1.0], [3.0], [4.0]]))


def turn(source, wanted, admitted):
    proposal = source.think(Request(wanted))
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
    class Runs:
        def find(self, digests):
            return [7] if digests == [digest_of(POINTS[3])] else None

    queue = Queue(lambda: POINTS, Runs())
    assert (turn(queue, 2, 1), queue.exhausted) == ([1, 2], False)
    assert (turn(queue, 9, 3), queue.exhausted) == ([2, 1, 4], True)


def test_designs_that_are_not_wanted_after_the_thought_come_next_even_after_a_restart():
    expected = Bench(algorithm="de").run(lambda params: 1.0, trials=5)
    bench, ask = Bench(algorithm="de"), Ask(5, "w", "", LEASE)
    assert bench.study.ask(ask, bench.now) is None
    thought = bench.study.next_thought(ask)
    bench.study.admit(thought, thought.run(), ask._replace(max_count=2), bench.now)
    bench.stored()
    assert len(bench.trials()) == 2
    bench.restart()
    assert list(map(bench.params, bench.ask(5))) == expected


def test_a_result_that_comes_during_a_thought_is_heard_at_the_next_with_or_without_a_restart():
    def course(restart):
        bench, ask = Bench(), Ask(1, "w", "", LEASE)
        bench.run(lambda params: params["x"] ** 2 + params["y"], trials=7)
        (late,) = bench.ask()
        assert bench.study.ask(ask, bench.now) is None
        thought = bench.study.next_thought(ask)
        proposal = thought.run()
        bench.tell(late, -1.0)
        bench.study.admit(thought, proposal, ask, bench.now)
        bench.stored()
        if restart:
            bench.restart()
        return bench.run(lambda params: params["x"] ** 2 + params["y"], trials=8)

    assert course(restart=True) == course(restart=False)


def test_a_thought_that_dies_with_its_server_leaves_no_trace():
    def course(dying):
        bench, ask = Bench(), Ask(3, "w", "", LEASE)
        bench.run(lambda params: params["x"] + params["y"], trials=6)
        if dying:
            assert bench.study.ask(ask, bench.now) is None
            bench.study.next_thought(ask).run()
            bench.stored()  # as another call would
            bench.restart()
        return bench.run(lambda params: params["x"] + params["y"], trials=6)

    assert course(dying=True) == course(dying=False)


def test_a_thought_is_dropped_if_a_warm_start_has_replaced_its_search():
    bench, ask = Bench(), Ask(1, "w", "", LEASE)
    assert bench.study.ask(ask, bench.now) is None
    proposal = (thought := bench.study.next_thought(ask)).run()
    bench.add_known((bench.study.definition.space.params_of(array_of(proposal.points)[0]), {"value": 1.0}))
    bench.study.admit(thought, proposal, ask, bench.now)
    bench.run(lambda params: 2.0, trials=5)
    assert len({trial.point.tobytes() for trial in bench.trials()}) == 6
