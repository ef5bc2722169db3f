import itertools
import math
import random
import threading
import time

import pytest

import asktell
from asktell_problems import registry
from asktell_problems.solving.solve import solve
from support.quick import slow_case

XY = {"x": asktell.Real(-5, 5), "y": asktell.Real(-5, 5)}


def bowl(params):
    return (params["x"] - 1) ** 2 + (params["y"] + 2) ** 2


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("algorithm", [slow_case("auto"), "pso"])
def test_it_spends_its_budget_exactly_and_finds_the_constrained_best(workers, algorithm):
    threads = []

    def simulate(params):
        threads.append(threading.current_thread())
        return {"gain": -bowl(params), "reach": params["x"]}

    result = asktell.optimize(
        simulate,
        XY,
        maximize="gain",
        constraints=["reach >= 2"],
        budget=1500,
        seed=1,
        workers=workers,
        algorithm=algorithm,
    )
    assert (len(threads), result.evaluations, result.stop_reason) == (1500, 1500, "budget_spent")
    assert (set(threads) == {threading.current_thread()}) == (workers == 1)
    assert result.best.feasible
    assert result.best.value == pytest.approx(-1, abs=0.02)
    assert result.best.margins[0].binding


def test_a_run_that_outlasts_the_lease_is_not_given_to_another_thread():
    seen = []

    def slow(params):
        seen.append(params["x"])
        time.sleep(2.5 * (len(seen) == 1))
        return params["x"]

    result = asktell.optimize(
        slow, {"x": asktell.Real(0, 1)}, budget=4, workers=2, lease=1, algorithm="random"
    )
    assert (len(seen), result.status.completed) == (4, 4)


@pytest.mark.parametrize("algorithm", [slow_case("auto"), "de", slow_case("mvo"), "pso"])
def test_a_third_of_the_runs_failing_does_no_harm(algorithm):
    chance = random.Random(0)

    def simulate(params):
        return chance.choice([math.nan, math.inf, -math.inf]) if chance.random() < 1 / 3 else bowl(params)

    result = asktell.optimize(simulate, XY, budget=1500, seed=1, algorithm=algorithm)
    assert (result.evaluations, result.status.failed > 400) == (1500, True)
    assert 0 <= result.best.value < 0.01


@pytest.mark.slow
def test_with_nothing_feasible_the_least_violating_comes_back_marked():
    result = asktell.optimize(
        lambda p: {"value": p["x"], "g": 1 + bowl(p)}, XY, constraints="g <= 0", budget=400, seed=1
    )
    assert not result.best.feasible
    assert result.best.margins[0].margin == pytest.approx(-1, abs=0.01)


def test_pinned_and_stepped_variables():
    seen = []
    variables = {"x": asktell.Real(0, 1, step=0.1), "pin": asktell.Real(0.7, 0.7)}
    result = asktell.optimize(lambda p: seen.append(p) or -p["x"], variables, budget=100)
    assert sorted(repr(p["x"]) for p in seen) == [f"0.{n}" for n in range(10)] + ["1.0"]
    assert (result.best.params, result.stop_reason) == ({"x": 1.0, "pin": 0.7}, "space_exhausted")


def test_several_objectives_give_the_front():
    result = asktell.optimize(
        lambda p: {"a": p["x"] ** 2, "b": -bowl(p)}, XY, minimize="a", maximize="b", budget=60, seed=1
    )
    pairs = [(trial.values["a"], trial.values["b"]) for trial in result.front]
    assert len(pairs) > 10
    assert all(a < c and b < d for (a, b), (c, d) in itertools.pairwise(pairs))


def test_a_long_run_of_failures_stops_it_with_a_warning():
    calls = itertools.count(1)
    with pytest.warns(RuntimeWarning, match="20 trials in a row failed; the last: ZeroDivisionError"):
        result = asktell.optimize(lambda p: bowl(p) / (next(calls) <= 40), XY, budget=1000)
    assert (result.status.completed, result.status.failed, result.stop_reason) == (40, 20, "failures")


def test_if_nothing_succeeds_the_functions_own_error_is_the_cause():
    with pytest.raises(asktell.RunFailedError, match="KeyError: 'z'") as caught:
        asktell.optimize(lambda p: p["z"], XY, budget=1000)
    assert isinstance(caught.value.__cause__, KeyError)


@pytest.mark.parametrize("workers", [1, 3])
def test_ctrl_c_passes_through_and_a_data_folder_resumes(tmp_path, workers):
    calls = itertools.count(1)

    def simulate(params):
        if next(calls) == 20:
            raise KeyboardInterrupt
        return bowl(params)

    with pytest.raises(KeyboardInterrupt):
        asktell.optimize(simulate, XY, budget=50, data=tmp_path, workers=workers)
    result = asktell.optimize(simulate, XY, budget=50, data=tmp_path, progress=True)
    assert (result.status.completed, result.status.failed) == (50, 0)
    assert 51 <= next(calls) - 1 <= 50 + workers


def test_a_study_and_solve_run_the_same_algorithm():
    problem = registry.create("welded-beam", {})
    variables = {v.name: asktell.Real(v.low, v.high) for v in problem.space.variables.values()}

    def simulate(params):
        return dict(
            zip(problem.outputs, problem.evaluate(problem.space.point_of(params)[None])[0], strict=True)
        )

    constraints = [f"{name} <= 0" for name in problem.constraints]
    keys = {
        "minimize": "cost",
        "constraints": constraints,
        "budget": 600,
        "seed": 3,
        "algorithm": "mvo",
        "noisy": True,
    }
    assert (
        asktell.optimize(simulate, variables, **keys).best.value
        == solve(problem, "mvo", budget=600, seed=3).values[0, 0]
    )
