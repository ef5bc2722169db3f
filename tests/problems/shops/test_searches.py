"""The searches that work inside a shop."""

import numpy as np
import pytest
from hypothesis import given, settings

from asktell_algorithms.errors import InputError
from asktell_algorithms.streams import stream_from
from asktell_problems import registry
from asktell_problems.shops import tabu
from asktell_problems.shops.decoder import placed, plan_of
from asktell_problems.shops.graph import new_graph
from asktell_problems.solving.solve import solve
from support.quick import example_count
from support.schedules import as_csv, check_schedule, shops
from support.solving import problem_from, published

pytestmark = pytest.mark.slow


def random_shop(jobs, machines, choices, seed=0):
    rng = np.random.default_rng(seed)

    def times(first):
        return {f"M{(first + k) % machines}": int(rng.integers(1, 100)) for k in range(choices)}

    return {
        f"J{j}": {f"op{k}": times(m) for k, m in enumerate(rng.permutation(machines))} for j in range(jobs)
    }


@settings(max_examples=example_count(60))
@given(shops(flexible=True))
def test_after_every_move_the_graph_has_the_times_of_its_plan(jobs):
    problem = problem_from("fjsp", as_csv(jobs))
    shop, count = problem.shop, len(problem.shop.job)
    graph, walk = new_graph(shop), tabu.new_walk(shop, stream_from(np.random.default_rng(0)))
    tabu.begin(shop, graph, walk, np.arange(count), shop.first_mode[:-1].copy())
    for _ in range(40):
        tabu.advance(shop, graph, walk, 1, 10**9, 10**9, -1.0)
        assert sorted(graph.order) == list(range(count))
        point = plan_of(shop, shop.job[graph.order], graph.mode[:count], 2 * count)
        assert graph.end[:count] == pytest.approx(placed(shop, point[None], False).end)
        assert graph.tail.max() == pytest.approx(graph.end.max())


@settings(max_examples=example_count(60))
@given(shops(flexible=True))
def test_what_tabu_returns_is_valid(jobs):
    problem = problem_from("fjsp", as_csv(jobs))
    found = solve(problem, "tabu-shop", {"patience": 20, "population": 3}, budget=500, threads=2)
    assert check_schedule(jobs, problem.answer(found.points[0]).rows) == pytest.approx(found.values[0, 0])
    assert found.optimal or found.evaluations == 500


@settings(max_examples=example_count(40))
@given(shops(flexible=False))
def test_what_annealing_returns_is_valid(jobs):
    for tradeoff in (False, True):
        problem = problem_from("energy-jobshop", as_csv(jobs), speeds=[1, 1.5], tradeoff=tradeoff)
        found = solve(problem, budget=2000, threads=2)
        assert len(found.points)
        for point in found.points:
            check_schedule(jobs, problem.answer(point).rows, [1, 1.5])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("name", "choices", "options"), [("fjsp", 2, {}), ("energy-jobshop", 1, {"speeds": [1, 2]})]
)
def test_on_small_shops_they_equal_brute_force(name, choices, options, seed):
    problem = problem_from(name, as_csv(random_shop(4, 2, choices, seed)), **options)
    optimum = problem.evaluate(problem.space.all_points()).min()
    assert solve(problem, budget=10**6 if options else 5000, threads=1).values[0, 0] == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("name", "file", "budget", "most"),
    [
        ("jobshop", "ft10", 300_000, 937),
        ("fjsp", "mk10", 100_000, 200),
        ("energy-jobshop", "la01", 10**7, 17050),
    ],
)
def test_they_come_near_the_best_known(name, file, budget, most):
    assert solve(published(name, file), budget=budget, threads=2).values[0, 0] <= most


@pytest.mark.parametrize(("jobs", "choices", "budget", "gap"), [(100, 1, 20_000, 0.01), (1000, 3, 100, 0.05)])
def test_large_shops(jobs, choices, budget, gap):
    shop = random_shop(jobs, 20, choices)
    problem = problem_from("fjsp", as_csv(shop))
    answer = problem.answer_to(solve(problem, budget=budget, threads=2).points[0])
    assert check_schedule(shop, answer.rows) == answer.summary["makespan"]
    assert answer.summary["gap"] <= gap


def test_it_stops_at_the_bound_and_the_curve_stays_there():
    found = solve(published("jobshop", "la01"), budget=10**9, marks=[10**6, 10**9])
    assert (found.optimal, found.values[0, 0], found.curve[:, 1].tolist()) == (True, 666, [666, 666])
    assert found.evaluations < 10**5


@pytest.mark.parametrize("name", ["jobshop", "energy-jobshop"])
def test_a_seed_and_a_number_of_threads_decide_the_result_and_a_start_is_never_lost(name):
    problem = problem_from(name, as_csv(random_shop(12, 12, 1)))
    first, again, other = (solve(problem, budget=60_001, seed=seed, threads=3) for seed in (1, 1, 2))
    assert first.evaluations == 60_001
    assert np.array_equal(first.points, again.points)
    assert not np.array_equal(first.points, other.points)
    assert solve(problem, budget=1, start=first.points).values[0, 0] <= first.values[0, 0]
    assert solve(problem, budget=1).values[0, 0] > first.values[0, 0]


def test_the_front_runs_from_all_fast_to_all_slow():
    problem = problem_from("energy-jobshop", as_csv(random_shop(6, 4, 1)), tradeoff=True)
    energy, makespan = solve(problem, budget=4 * 10**6, threads=2).values.T
    shortest = solve(problem_from("jobshop", as_csv(random_shop(6, 4, 1))), budget=10**4).values[0, 0]
    assert len(energy) >= 10
    assert makespan.min() <= 1.02 * shortest / 2.5
    assert energy.min() <= 1.25 * problem.data[2].processing[::5].sum()


def test_a_search_is_refused_where_it_does_not_fit():
    with pytest.raises(InputError, match="tabu-shop works only on the problems fjsp and jobshop"):
        solve(registry.create("spring", {}), "tabu-shop", budget=10)
