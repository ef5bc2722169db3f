"""The default algorithm as a user meets it."""

import heapq
import itertools
import math
import random
import statistics

import numpy as np
import pytest

import asktell
from asktell_algorithms import registry
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.surrogate import archive, schedule
from asktell_algorithms.task import Task
from asktell_problems.registry import create as problem_named
from asktell_server.sources.packing import pack, unpack
from support.quick import seeds, slow_case
from support.studies import Bench
from support.tasks import CONSTRAINED, MIXED, SMOOTH, box, drive, mixed_values, rastrigin, sphere


def runs_to_solve(name, seed, crash_rate=0.0):
    """To within 0.1 %, with outputs cut to six digits."""
    problem, chance = problem_named(name, {}), random.Random(seed)

    def simulate(params):
        values = problem.evaluate(problem.space.point_of(params)[None])[0]
        return (
            {}
            if chance.random() < crash_rate
            else {n: float(f"{v:.6g}") for n, v in zip(problem.outputs, values, strict=True)}
        )

    bench = Bench({}, problem=name, budget=300, seed=seed, stop={"target": 1.001 * problem.best_known})
    return len(bench.run(simulate))


@pytest.mark.parametrize(
    ("name", "most"), [("spring", 45), ("welded-beam", 35), ("pressure-vessel", 45), ("speed-reducer", 35)]
)
def test_a_classic_design_takes_a_few_dozen_runs(name, most):
    assert statistics.median(runs_to_solve(name, seed) for seed in range(5)) <= most


@pytest.mark.slow
def test_it_converges_although_a_fifth_of_the_runs_crash():
    assert max(runs_to_solve("welded-beam", seed, 0.2) for seed in range(5)) < 100


@pytest.mark.parametrize("seed", seeds(3))
def test_it_converges_on_the_edge_of_a_crash_region(seed):
    def simulate(params):
        x = np.array(params["x"])
        return math.nan if x @ [1, 2, 1] < 2 else x @ x

    result = asktell.optimize(simulate, {"x": asktell.Real(-2, 3, size=3)}, budget=300, seed=seed)
    assert (result.evaluations, result.best.value) == (300, pytest.approx(2 / 3, rel=0.02))


@pytest.mark.parametrize("seed", seeds(3))
def test_ten_weights_that_sum_to_one(seed):
    rng, sums = np.random.default_rng(seed), []
    mixing, target = rng.normal(size=(10, 10)), rng.dirichlet(np.ones(10))

    def risk(params):
        sums.append(sum(params["w"]))
        return 1 + np.square(mixing @ (params["w"] - target)).sum()

    result = asktell.optimize(
        risk, {"w": asktell.Real(0, 1, size=10)}, constraints="sum(w) == 1", budget=200, seed=seed
    )
    assert sums == pytest.approx([1] * 200, abs=1e-9)
    assert result.best.value < 1 + 1e-4


@pytest.mark.parametrize("seed", seeds(5))
def test_a_part_with_a_material_a_catalogue_size_and_a_real_dimension(seed):
    rng = np.random.default_rng(100 + seed)
    materials = {name: rng.uniform([2, 200, 60], [8, 800, 220]) for name in "abcd"}
    widths = [6, 8, 10, 12, 16, 20, 25, 32]

    def beam(params):
        (density, strength, modulus), b, h = materials[params["material"]], params["width"], params["depth"]
        return {
            "mass": density * b * h,
            "stress": 6e6 / (b * h * h) / strength,
            "tip": 2e8 / (modulus * b * h**3),
        }

    least = min(
        density * b * h
        for density, strength, modulus in materials.values()
        for b in widths
        if (h := max(10, (6e6 / b / strength) ** 0.5, (2e8 / modulus / b / 2) ** (1 / 3))) <= 60
    )
    variables = {
        "material": asktell.Choice(list(materials)),
        "width": asktell.Choice(widths),
        "depth": asktell.Real(10, 60),
    }
    result = asktell.optimize(
        beam, variables, minimize="mass", constraints=["stress <= 1", "tip <= 2"], budget=80, seed=seed
    )
    assert (result.best.feasible, result.best.value) == (True, pytest.approx(least, rel=0.005))


def test_an_optimum_on_curved_constraints_that_are_known_beforehand():
    variables = {"x": asktell.Real(0.1, 3), "y": asktell.Real(0.1, 3), "z": asktell.Real(0, 3)}
    constraints = ["x^2 + y^2 <= 2", "z >= x * y"]
    result = asktell.optimize(
        lambda p: p["z"] - 3 * p["x"] - 3 * p["y"], variables, constraints=constraints, budget=40, seed=1
    )
    assert result.best.value == pytest.approx(-5, abs=1e-3)


def test_sixteen_workers_never_wait_although_run_times_vary_tenfold():
    bench, chance = Bench({"v": {"low": -1, "high": 1, "size": 4}}, budget=300), random.Random(0)
    running = [(chance.uniform(1, 10), trial.id, trial) for trial in bench.ask(16)]
    heapq.heapify(running)
    while bench.study.progress.spent < 300:
        clock, _, trial = heapq.heappop(running)
        bench.tell(trial, sphere(trial.point[None] - 0.2)[0])
        (following,) = bench.ask()
        heapq.heappush(running, (clock + chance.uniform(1, 10), following.id, following))
    assert bench.study.ranking.values(bench.study.ranking.best)[0, 0] < 1e-8


@pytest.mark.parametrize(
    ("variable", "keys", "chosen"),
    [
        ({"low": 0, "high": 1}, {}, "local models"),
        ({"low": 0, "high": 1}, {"budget": 10**6}, "local models, then differential evolution"),
        ({"low": 0, "high": 1, "size": 500}, {}, "local models"),
        ({"low": 0, "high": 1, "size": 501}, {}, "differential evolution"),
        ({"low": 0, "high": 1}, {"noisy": True}, "regression, with repeats"),
        ({"permutation": 5}, {}, "genetic algorithm"),
        ({"bits": 5}, {}, "genetic algorithm"),
        ({"low": 0, "high": 1}, {"minimize": ["f", "g"]}, "front models"),
    ],
)
def test_the_choice_follows_from_the_definition_and_status_tells_it(variable, keys, chosen):
    bench = Bench({"x": variable}, **keys)
    bench.ask()
    bench.restart()
    assert bench.study.status.search.chosen == chosen


def test_it_is_restored_exactly_before_and_after_it_hands_over():
    def fresh():
        return registry.create("auto", {}, Task(box(2), Criteria(), 10**6), 1)

    def rugged(x):
        return sphere(x + np.sin(5 * x))[:, None]

    whole, algorithm, parts = drive(fresh(), rugged, 10**6, until=300, size=2), fresh(), []
    for spent in range(0, 300, 6):
        saved, algorithm = algorithm.save(), fresh()
        algorithm.restore(saved)
        parts.append(drive(algorithm, rugged, 10**6, spent, spent + 6, size=2))
    assert np.array_equal(np.vstack(parts), whole)


@pytest.mark.parametrize(
    ("space", "keys"),
    [slow_case(SMOOTH, {}), slow_case(SMOOTH, {"noisy": True}), (MIXED, {"noisy": True}), (box(501), {})],
    ids=["local models", "regression", "genetic algorithm with repeats", "differential evolution"],
)
def test_each_choice_is_restored_exactly_with_trials_pending(space, keys):
    def run(restoring):
        algorithm, pending, seen = registry.create("auto", {}, task, 1), [], []
        while len(seen) < task.budget:
            if restoring and len(seen) % 9 == 0:
                saved, algorithm = unpack(pack(algorithm.save())), registry.create("auto", {}, task, 2)
                algorithm.restore(saved)
            pending.append(algorithm.ask(1, len(seen) / task.budget))
            seen.append(pending[-1].points[0])
            if len(pending) > 3:
                told, points = pending.pop(len(seen) % 3)
                algorithm.tell(told, mixed_values(points))
        return np.array(seen)

    task = Task(space, CONSTRAINED, 120, **keys)
    whole = run(restoring=False)
    assert np.array_equal(run(restoring=True), whole)
    assert all(np.array_equal(space.point_of(space.params_of(point)), point) for point in whole)


def test_a_full_archive_is_thinned_and_keeps_the_best(monkeypatch):
    for name, value in {"_FIRST": 8, "_OLD": 10, "_RECENT": 40}.items():
        monkeypatch.setattr(archive, name, value)
    monkeypatch.setattr(schedule, "CAPACITY", 90)
    search = schedule.SurrogateSearch(Task(box(2), Criteria(), 600), np.random.default_rng(0))
    points = drive(search, lambda x: rastrigin(x - 1)[:, None], 600, size=3)
    assert len(search.archive) < 90
    assert search.archive.outputs[:, 0].min() == rastrigin(points - 1).min() < 1.1


def test_a_value_that_stands_for_a_failure_does_not_spoil_the_models():
    def simulate(params):
        x = np.array(params["x"])
        return 1e20 if math.sin(1e3 * x[0]) > 0.7 else 1 + sphere(x[None] - 1)[0]

    result = asktell.optimize(simulate, {"x": asktell.Real(-5, 5, size=4)}, budget=80, seed=1)
    assert result.best.value < 1 + 1e-6


def test_no_runs_are_spent_below_the_digits_that_a_simulator_prints():
    told = []

    def simulate(params):
        x = np.array(params["x"])
        told.append(float(f"{100 + np.abs(x - 0.3).sum():.4g}"))
        return told[-1]

    asktell.optimize(simulate, {"x": asktell.Real(-5, 5, size=6)}, budget=200, seed=1)
    assert min(told) <= 100.2
    assert max(len(list(run)) for _, run in itertools.groupby(told)) <= 10


@pytest.mark.slow
def test_it_finds_the_best_of_many_vertices():
    """A concave objective has a local optimum at every vertex of the feasible region."""

    def simulate(params):
        x = np.array(params["x"])
        return {"cost": gains @ x - 30 * x @ x, "load": weights @ x}

    rng = np.random.default_rng(0)
    gains, weights = rng.uniform(5, 25, 6), rng.uniform(1, 2, 6)
    corners = np.array(list(itertools.product([0.0, 1.0], repeat=6)))
    least = min(simulate({"x": x})["cost"] for x in corners if weights @ x <= 5)
    for seed in range(3):
        variables = {"x": asktell.Real(0, 1, size=6)}
        result = asktell.optimize(
            simulate, variables, minimize="cost", constraints="load <= 5", budget=200, seed=seed
        )
        assert result.best.value <= least + 1e-3


def test_a_measured_equality_is_met():
    def simulate(params):
        x = np.array(params["x"])
        return {"cost": x @ [1, 2, 2], "radius": math.sqrt(x @ x)}

    result = asktell.optimize(
        simulate,
        {"x": asktell.Real(-3, 3, size=3)},
        minimize="cost",
        constraints="radius == 2",
        budget=60,
        seed=1,
    )
    assert (result.best.feasible, result.best.value) == (True, pytest.approx(-6, abs=2e-3))


@pytest.mark.parametrize(
    ("variable", "constraints", "optimum"),
    [
        (asktell.Real(0, 1, size=10), "sum(x) <= 1", [0.05] * 10),
        (asktell.Real(0, 1, size=7), [f"x[{i}] <= x[{i + 1}]" for i in range(6)], np.linspace(0.1, 0.8, 7)),
        (asktell.Real(-1, 1, size=3), "sum(x^2) == 1", [0.6, 0, 0.8]),
        (asktell.Integer(0, 300, size=4), "sum(x) == 300", [20, 40, 90, 150]),
    ],
)
def test_the_models_go_on_where_random_points_are_hardly_ever_allowed(variable, constraints, optimum):
    result = asktell.optimize(
        lambda p: sphere(np.subtract([p["x"]], optimum))[0],
        {"x": variable},
        constraints=constraints,
        budget=80,
        seed=1,
    )
    assert (result.status.chosen, result.best.value < 1e-5) == ("local models", True)


@pytest.mark.slow
def test_status_says_when_it_has_handed_over():
    bench = Bench(constraints="x + y >= 5", budget=10)
    assert (bench.ask(), bench.study.status.search.chosen) == (
        [],
        "local models, then differential evolution",
    )


def test_with_runs_enough_a_cma_es_gets_over_plateaus_and_no_ask_goes_empty():
    def terraces(x):
        return np.floor(4 * np.sqrt(np.square((x - 1.3) @ np.triu(np.ones((3, 3)))).sum(axis=1)))[:, None]

    def make():
        return registry.create("auto", {}, Task(box(3), Criteria(), 1200), 1)

    algorithm = make()
    drive(algorithm, terraces, 1200, until=290)
    assert algorithm.chosen == "local models"
    drive(algorithm, terraces, 1200, 290, until=400)
    assert algorithm.chosen == "local models, and CMA-ES"
    (restored := make()).restore(unpack(pack(algorithm.save())))
    rest = drive(algorithm, terraces, 1200, 400, until=700)
    assert np.array_equal(drive(restored, terraces, 1200, 400, until=700), rest)
    assert terraces(rest).min() == 0
    assert len(algorithm.ask(60, 0.6).keys) == 60
