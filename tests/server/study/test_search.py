import math

import numpy as np
import pytest

from asktell_algorithms.methods.de import DifferentialEvolution
from asktell_algorithms.methods.pso import ParticleSwarm
from asktell_proto import optimizer_pb2 as pb
from asktell_server.sources.journal import JournalChanges
from asktell_server.study.changes import Changes
from support.studies import Bench
from support.tasks import EVERY_ALGORITHM

GRID = {name: {"low": 0, "high": 2, "integer": True} for name in "xy"}
every_algorithm = pytest.mark.parametrize("algorithm", EVERY_ALGORITHM)


def bowl(params):
    return (params["x"] - 0.3) ** 2 + (params["y"] - 0.6) ** 2


def distinct(seen):
    return len(set(map(repr, seen)))


@every_algorithm
@pytest.mark.parametrize("count", [1, 4])
def test_a_small_space_costs_each_point_once_and_says_so(algorithm, count):
    bench = Bench(GRID, budget=100, algorithm=algorithm)
    seen = bench.run(bowl, count)
    assert len(seen) == distinct(seen) == 9
    assert bench.study.state() == (
        pb.STUDY_STATE_FINISHED,
        pb.STOP_REASON_SPACE_EXHAUSTED,
        "the space is exhausted: all 9 allowed designs have been tried",
    )


def test_a_noisy_study_runs_repeats():
    assert len(Bench(GRID, budget=50, noisy=True).run(bowl)) == 50


@pytest.mark.parametrize("constraint", ["x + y <= 0.3", "x + y - 0.3 <= 0"])
def test_decimal_steps_meet_a_decimal_limit_and_the_allowed_part_is_exhausted(constraint):
    bench = Bench({name: {"low": 0, "high": 1, "step": 0.1} for name in "xy"}, constraints=constraint)
    seen = bench.run(bowl)
    assert len(seen) == 10
    assert {"x": 0.1, "y": 0.2} in seen
    assert bench.stop_reason == pb.STOP_REASON_SPACE_EXHAUSTED


def test_a_collapsed_population_is_restarted():
    bench = Bench(algorithm={"name": "de", "population": 4, "clipped": 1}, budget=400)
    seen = bench.run(lambda p: p["x"] + p["y"])
    assert len(seen) == distinct(seen) == 400
    assert bench.study.status.search.restarts > 0


def test_when_restarts_do_not_help_the_study_ends_and_says_so(monkeypatch):
    def stuck(self):
        yield np.zeros((50, 2))

    monkeypatch.setattr(ParticleSwarm, "iterate", stuck)
    bench = Bench(algorithm="pso")
    assert len(bench.run(bowl)) == 1
    assert bench.stop_reason == pb.STOP_REASON_NO_NEW_POINTS


@every_algorithm
def test_no_candidate_breaks_a_known_constraint(algorithm):
    seen = Bench(constraints=["y >= 4 * x", "sqrt(x - 0.05) <= 1"], algorithm=algorithm, budget=150).run(
        bowl, 3
    )
    assert len(seen) == 150
    assert all(p["y"] >= 4 * p["x"] and p["x"] >= 0.05 for p in seen)


def test_a_tiny_allowed_region_is_found():
    bench = Bench({"v": {"low": 0, "high": 1, "size": 8}}, constraints="abs(v - 0.3) <= 0.02", budget=20)
    assert len(bench.run(lambda p: sum(p["v"]))) == 20


def test_constraints_that_nothing_meets_end_the_study():
    bench = Bench(constraints="x + y >= 3", algorithm="de")
    assert bench.ask(30) == []
    assert (
        bench.study.state()[2]
        == "no design was found that meets the constraints on the variables: x + y >= 3"
    )


@every_algorithm
def test_linear_equalities_are_met_by_projection(algorithm):
    variables = {"w": {"low": 0, "high": 1, "size": 10}, "n": {"low": 0, "high": 3, "integer": True}}
    constraints = ["sum(w) == 1", "w[0] - w[1] == n / 10"]
    bench = Bench(variables, constraints=constraints, algorithm=algorithm, budget=120, start={"n": 2})
    seen = bench.run(lambda p: p["w"][3], 5)
    assert len(seen) == 120
    for params in seen:
        assert min(params["w"]) >= 0
        assert (sum(params["w"]), params["w"][0] - params["w"][1]) == pytest.approx(
            (1, params["n"] / 10), abs=1e-12
        )


def test_equalities_that_leave_one_point_cost_one_run():
    assert Bench(constraints=["x + y == 1", "x == 2 * y"], algorithm="de").run(bowl, 30) == [
        pytest.approx({"x": 2 / 3, "y": 1 / 3})
    ]


def test_a_repaired_point_is_stored_beside_the_candidate_measured_and_known():
    bench = Bench(GRID, minimize="x + y + f", start=[{"x": 2, "y": 2}])
    (trial,) = bench.ask()
    assert bench.tell(trial, {"f": 0}, repaired={"x": 9}).disposition == pb.DISPOSITION_REJECTED
    bench.tell(trial, {"f": 0}, repaired={"x": 1})
    bench.restart()
    (stored,) = bench.trials()
    assert (stored.point.tolist(), stored.repaired.tolist(), stored.values.tolist()) == ([2, 2], [1, 2], [3])
    assert len(bench.run(lambda p: {"f": 0})) == 7


@every_algorithm
def test_restarts_of_the_server_change_nothing(algorithm):
    keys = {"algorithm": algorithm, "budget": 330, "constraints": "x <= 2 * y", "start": {"x": 0.1}}

    def evaluate(params):
        return math.nan if math.sin(999 * params["x"]) > 0.7 else bowl(params)

    bench, seen = Bench(**keys), []
    while batch := bench.ask():
        if len(seen) % 37 == 0:
            bench.restart()
        seen.append(bench.params(batch[0]))
        bench.tell(batch[0], evaluate(seen[-1]))
        if len(seen) % 53 == 0:
            bench.restart()
    assert seen == Bench(**keys).run(evaluate)


def _keep_every_trial(population, trials, scores, values):
    population.x[:], population.scores[:] = trials, scores


@pytest.mark.parametrize("fault", ["upgrade", "damage"])
def test_if_replay_diverges_the_algorithm_starts_again_from_the_best(fault, monkeypatch):
    bench = Bench(algorithm="de", budget=400)
    before = bench.run(bowl, trials=310)
    (pending,) = bench.ask()
    if fault == "upgrade":
        monkeypatch.setattr(DifferentialEvolution, "accept", _keep_every_trial)
    else:
        bench.store.commit([Changes("s", "uid", journal=[JournalChanges([(10**6, b"garbage")])])])
    bench.restart()
    assert bench.tell(pending, 1.0).disposition == pb.DISPOSITION_COMPLETED
    after = bench.run(bowl)
    assert bench.study.status.search.restarts == 1
    assert len(bench.trials()) == distinct(before + after) + 1 == 400
    assert np.median(list(map(bowl, after[:30]))) < np.median(list(map(bowl, before[:30]))) / 10


def test_an_error_in_the_algorithm_pauses_the_study_and_loses_nothing(monkeypatch):
    bench = Bench(algorithm="de", budget=90)
    with monkeypatch.context() as patch:
        patch.setattr(DifferentialEvolution, "accept", lambda *_: 1 / 0)
        assert len(bench.run(bowl)) == 30
    assert bench.study.state()[1:] == (
        pb.STOP_REASON_ALGORITHM_ERROR,
        "the algorithm failed: ZeroDivisionError: division by zero",
    )
    bench.restart()
    bench.study.resume(bench.now)
    assert len(bench.run(bowl)) == 60
