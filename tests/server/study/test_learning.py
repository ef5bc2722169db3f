"""What a search makes of results that it did not propose."""

import math

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Choice, Range
from asktell_proto import optimizer_pb2 as pb
from asktell_server.runs.layouts import nearest_allowed
from asktell_server.runs.records import Design, points_of
from asktell_server.sources import journaled
from asktell_server.sources.untold import UntoldTrials
from asktell_server.sources.warm_start import most_informative
from support import plug_ins
from support.plug_ins import Listener
from support.studies import Bench

DEEP = {"x": 0.88, "y": 0.91}  # on the slope of the deeper well


class Learner(Listener):
    def __init__(self, task, options, rng):
        super().__init__(task, options, rng)
        self.learnt = []

    def learn(self, points, values, hints, terms=None):
        self.learnt += np.column_stack([points, values]).tolist()


@pytest.fixture(autouse=True)
def _plug_ins(monkeypatch):
    plug_ins.register(monkeypatch)
    monkeypatch.setitem(registry.OWN, "learner", Learner)


def wells(params):
    """A wide one at (0.3, 0.3), and one at (0.9, 0.9) that is deeper and too narrow to find."""
    x, y = params["x"], params["y"]
    deep = 300 * ((x - 0.9) ** 2 + (y - 0.9) ** 2) + 0.5
    return {"value": min(1 + (x - 0.3) ** 2 + (y - 0.3) ** 2, deep), "g": [x - 0.95, y - 0.95]}


def queue_try(bench, params):
    (point,) = points_of(bench.study.definition.space.point_of(params)[None])
    bench.stored(bench.study.try_design(point, "", None, bench.now))
    (trial,) = bench.ask()
    assert bench.params(trial) == params
    return trial


@pytest.mark.parametrize("constraints", [[], ["g <= 0"]], ids=["quadratic", "terms"])
def test_a_tried_design_that_is_the_best_undoes_convergence_and_draws_the_search_there(constraints):
    bench = Bench(constraints=constraints, budget=200, stop={"converged": True})
    bench.run(wells)
    assert (bench.stop_reason, bench.study.ranking.objective) == (
        pb.STOP_REASON_CONVERGED,
        pytest.approx(1, 1e-4),
    )
    bench.tell(queue_try(bench, {"x": 0.5, "y": 0.1}), wells({"x": 0.5, "y": 0.1}))
    assert bench.run(wells) == []
    bench.tell(queue_try(bench, DEEP), wells(DEEP))
    assert bench.study.verdict().state != pb.CONVERGENCE_STATE_CONVERGED
    assert np.median([math.dist(its.values(), DEEP.values()) for its in bench.run(wells, trials=5)]) < 0.3
    bench.run(wells)
    assert bench.study.ranking.objective == pytest.approx(0.5, rel=1e-3)
    assert (bench.stop_reason, bench.study.status.search.restarts) == (pb.STOP_REASON_CONVERGED, 0)


def test_the_regression_on_noisy_results_follows_a_tried_design_too():
    noise = np.random.default_rng(1)

    def noisy(params):
        deep = 10 * math.dist(params.values(), (0.9, 0.9)) ** 2 - 3
        wide = 1 + 10 * math.dist(params.values(), (0.2, 0.2)) ** 2
        return (deep if tried and min(params.values()) > 0.7 else wide) + noise.normal(0, 0.3)

    bench, tried = Bench(noisy=True, budget=100), False
    bench.run(noisy, trials=40)
    tried = True
    bench.tell(queue_try(bench, DEEP), noisy(DEEP))
    assert sum(min(params.values()) > 0.7 for params in bench.run(noisy, trials=10)) >= 3


def test_an_algorithm_that_cannot_learn_starts_again_only_from_a_new_best():
    bench = Bench(algorithm="deaf")
    bench.run(wells, trials=5)
    bench.tell(queue_try(bench, {"x": 1.0, "y": 0.0}), 9.0)
    bench.run(wells, trials=1)
    assert bench.study.status.search.restarts == 0
    bench.tell(queue_try(bench, DEEP), wells(DEEP))
    bench.run(wells, trials=1)
    assert (bench.study.status.search.restarts, Listener.latest.task.start[0].tolist()) == (1, [0.88, 0.91])


def test_the_trials_that_it_leaves_behind_do_not_make_it_start_yet_again():
    bench = Bench(algorithm="deaf")
    left = bench.ask(3)
    bench.tell(queue_try(bench, DEEP), 0.0)
    for value, trial in enumerate(left, 1):
        bench.ask()
        bench.tell(trial, -float(value))
    bench.ask()
    assert bench.study.status.search.restarts == 1


@pytest.mark.parametrize("kills", [False, True])
def test_it_learns_each_result_once_whenever_that_comes(kills):
    bench = Bench(algorithm="learner")
    done, slow = bench.ask(2)
    bench.tell(done, 1.0)
    bench.add_known(({"x": 0, "y": 0}, {"value": 2.0}))
    bench.run(lambda _: 9.0, trials=1)
    early, late = (queue_try(bench, {"x": x, "y": 1.0}) for x in (0.0, 1.0))
    for trial, value in ((late, 3.0), (slow, 4.0), (early, math.nan)):
        bench.tell(trial, value)
        for _ in range(2):
            if kills:
                bench.restart()
            bench.run(lambda _: 9.0, trials=1)
    points = [done.point, [0, 0], late.point, slow.point, early.point]
    np.testing.assert_array_equal(Listener.latest.learnt, np.column_stack([points, [1, 2, 3, 4, math.nan]]))
    assert not len(Listener.latest.task.start)


@pytest.mark.parametrize("algorithm", ["auto", "de"])
def test_with_tries_too_restarts_of_the_server_change_nothing(algorithm):
    def history(kills):
        bench, seen = Bench(algorithm=algorithm, constraints="g <= 0"), []
        for params in ({"x": 0.31, "y": 0.3}, {"x": 1.0, "y": 0.0}, DEEP):
            trial = queue_try(bench, params)
            seen += bench.run(wells, trials=2)
            bench.tell(trial, wells(params))
            for _ in range(2):
                if kills:
                    bench.restart()
                seen += bench.run(wells, trials=2)
        return seen

    assert history(kills=True) == history(kills=False)


def test_a_checkpoint_of_an_earlier_release_goes_on_and_hears_of_tries(monkeypatch):
    def without_new_keys(saved):
        if not isinstance(saved, dict):
            return saved
        new = "unheard", "resumed", "leads", "hub"
        return {key: without_new_keys(its) for key, its in saved.items() if key not in new}

    keys, pack = {"constraints": "g <= 0", "budget": 100}, journaled.pack
    with monkeypatch.context() as patch:
        patch.setattr(journaled, "pack", lambda saved: pack(without_new_keys(saved)))
        seen = (bench := Bench(**keys)).run(wells, trials=4)
    bench.restart()
    assert seen + bench.run(wells, trials=6) == Bench(**keys).run(wells, trials=10)
    bench.tell(queue_try(bench, DEEP), wells(DEEP))
    bench.restart()
    assert math.dist(bench.run(wells, trials=1)[0].values(), DEEP.values()) < 0.4


def test_the_trials_that_an_algorithm_skips_are_unheard_of():
    untold = UntoldTrials(first_id=5, next_id=5, ids={2})
    untold.remove([5, 6])
    untold.remove([9, 10])
    untold.remove([8, 2])
    assert sorted(untold.below(13)) == [i for i in range(1, 13) if i in untold] == [7, 11, 12]


def test_of_many_earlier_runs_it_gets_the_best_the_first_the_latest_and_the_nearest():
    best_first = [50, 40, *(i for i in range(20, 101) if i not in (40, 50)), *range(1, 20)]
    places = {50: 0.0, 77: 0.01}
    designs = [Design(i, np.array([places.get(i, 1 + i / 100)]).tobytes(), False) for i in best_first]
    assert most_informative(designs, 7) == [1, 2, 40, 50, 77, 99, 100]
    assert most_informative(designs[:3], 7) == [20, 40, 50]


def test_a_hint_moves_to_the_nearest_allowed_design():
    variables = (
        Range("a", 1, 9, log=True),
        Range("b", 0, 1, step=0.1),
        Choice("c", (8, 1, 2)),
        Range("d", 3, 3),
    )
    hints = np.array([[-1, 0.26, 4.9, 0], [math.pi, 7, 5.1, 3]])
    assert nearest_allowed(Space(variables), hints).tolist() == [[1, 0.3, 2, 3], [math.pi, 1, 8, 3]]
