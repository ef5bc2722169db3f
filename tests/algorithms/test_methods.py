"""Each method against figures measured with an independent implementation, or published."""

import itertools

import moocore
import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.operators import distinct_others
from asktell_algorithms.pareto import crowding
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.space import Space
from asktell_algorithms.streams import fill, uniform
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Range
from asktell_problems import registry as problems
from asktell_problems.solving.solve import solve
from support.tasks import box, drive, final_values, rastrigin, sphere

SHIFT = np.random.default_rng(7).uniform(-0.4, 0.4, 30)


@pytest.mark.parametrize(
    ("function", "reach", "options", "low", "high"),
    [
        (sphere, 100, {}, 1e-16, 1e-12),
        (lambda x: sphere(x - 100 * SHIFT), 100, {}, 1e-16, 1e-12),
        (sphere, 100, {"scale": 0.2}, 1, np.inf),
        (sphere, 100, {"scale": 0.7}, 1, np.inf),
        (rastrigin, 5.12, {}, 120, 220),
        (rastrigin, 5.12, {"crossover": 0}, 0, 1e-8),
    ],
)
@pytest.mark.slow
def test_de_at_30_variables(function, reach, options, low, high):
    assert low <= np.median(final_values("de", options, box(30, reach), function, 150_000, 3)) <= high


@pytest.mark.parametrize(
    ("function", "reach", "low", "high"), [(sphere, 100, 0.8, 3), (rastrigin, 5.12, 85, 155)]
)
@pytest.mark.slow
def test_mvo_on_shifted_functions(function, reach, low, high):
    values = final_values("mvo", {}, box(30, reach), lambda x: function(x - reach * SHIFT), 15_000, 15)
    assert low <= values.mean() <= high


def test_only_mvos_centred_step_is_blind_to_where_the_box_lies():
    far = Space([Range("x", 900, 1100, size=30)])
    paper, centred, roulette = (
        final_values("mvo", options, far, lambda x: sphere(x - 1000), 15_000, 3).mean()
        for options in ({}, {"step": "centred"}, {"step": "centred", "donor": "roulette"})
    )
    assert paper > 100
    assert max(centred, roulette) < 5


@pytest.mark.parametrize("options", [{}, {"inertia": 0.9, "final_inertia": 0.4}])
def test_pso_converges_on_a_shifted_sphere(options):
    assert (
        final_values("pso", options, box(10, 100), lambda x: sphere(x - 100 * SHIFT[:10]), 40_000, 3).max()
        < 1e-8
    )


def test_nsga2_reaches_the_published_hypervolume_on_zdt1():
    def zdt1(x):
        g = 1 + 9 * x[:, 1:].mean(axis=1)
        return np.column_stack([x[:, 0], g * (1 - np.sqrt(x[:, 0] / g))])

    volumes = []
    for seed in range(8):
        algorithm = registry.create(
            "nsga2", {}, Task(Space([Range("x", 0, 1, size=30)]), Criteria(2), 10_000), seed
        )
        drive(algorithm, zdt1, 10_000, size=100)
        volumes.append(moocore.hypervolume(algorithm.method.state.scores[:100, 1:], ref=[1, 1]))
    assert np.mean(volumes) == pytest.approx(0.647, abs=0.015)


def test_crowding_is_measured_within_each_front():
    objectives = np.array([[0, 4], [1, 2], [3, 1], [4, 0], [9, 9.0]])
    assert crowding(objectives, np.array([0, 0, 0, 0, 1])).tolist() == [np.inf, 1.5, 1.25, np.inf, np.inf]


def test_distinct_others_are_distinct_and_equally_likely():
    others = distinct_others(np.full(24_000, 2), 5, np.random.default_rng(0).random((24_000, 3)))
    triples, counts = np.unique(others, axis=0, return_counts=True)
    assert all(len({2, *triple}) == 4 for triple in triples)
    assert len(triples) == 24
    assert counts.min() > 850


def test_auto_always_has_a_new_candidate():
    algorithm = registry.create("auto", {}, Task(box(3), Criteria(), 300), 1)
    keys, points = algorithm.ask(5, 0.0)
    algorithm.tell(keys, sphere(points)[:, None])
    assert len(np.unique([algorithm.ask(1, 0.1).points[0] for _ in range(200)], axis=0)) == 200


def test_a_start_box_holds_the_first_population_only():
    task = Task(box(2), Criteria(), 3000, start_box=(np.full(2, 3.0), np.full(2, 5.0)))
    points = drive(registry.create("pso", {}, task, 1), lambda x: sphere(x)[:, None], 3000)
    assert points[:40].min() >= 3
    assert sphere(points).min() < 1e-3


@pytest.mark.parametrize(("name", "count"), [("lhs", 50), ("sobol", 64), ("sobol", 16_384)])
def test_a_sample_has_one_point_in_each_stratum_of_each_variable(name, count):
    task = Task(Space([Range("x", 0, 1, size=3)]), Criteria(), count + 1, start=np.zeros((1, 3)))
    points = drive(registry.create(name, {}, task, 1), lambda x: x[:, :1], count + 1, size=999)[1:]
    assert (np.sort(np.floor(points * count), axis=0) == np.arange(count)[:, None]).all()


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("schwefel-2-22", 1.49e-11, 1.49e-9), ("ackley", 1.6e-10, 1.6e-8), ("schwefel-2-21", 27, 61)],
)
@pytest.mark.slow
def test_abc_gives_the_published_values(name, low, high):
    problem = problems.create(name, {})
    found = [solve(problem, "abc", {"mode": "sequential"}, budget=150_000, seed=seed) for seed in range(15)]
    assert low <= np.median([solution.values[0, 0] for solution in found]) <= high


@pytest.mark.parametrize("selection", ["sum", "max"])
def test_abc_moves_one_coordinate_favours_good_sources_and_abandons_worn_ones(selection):
    options = {"population": 8, "limit": 500, "selection": selection}
    algorithm = registry.create("abc", options, Task(box(3), Criteria(), 10**4), 0)
    keys, sources = algorithm.ask(99, 0.0)
    algorithm.tell(keys, np.array([[0.0], [9.0], [9.0], [9.0]]))
    visits = np.zeros((2, 4))
    for phase in itertools.cycle([0, 1]):
        keys, points = algorithm.ask(99, 0.0)
        if len(keys) == 1:
            break
        changed = (points[:, None] != sources).sum(axis=2)
        assert (changed.min(axis=1) == 1).all()
        np.add.at(visits[phase], changed.argmin(axis=1), 1)
        algorithm.tell(keys, np.full((4, 1), 99.0))
    assert len(set(visits[0])) == 1
    assert visits[1, 0] / visits[1].sum() == pytest.approx(1 / 1.3 if selection == "sum" else 0.65, abs=0.07)
    assert 500 <= visits[:, 0].sum() < 505
    assert (points != sources).all()


def test_a_stream_is_splitmix64_and_its_short_numbers_are_uniform_and_independent():
    assert uniform(np.zeros(1, np.uint64)) == (0xE220A8397B1DCDAF >> 11) / 2**53
    fill(np.ones(1, np.uint64), numbers := np.empty(200_001))
    assert 0 <= numbers.min() < numbers.max() < 1
    for first, second in [(numbers[:100_000], numbers[100_000:-1]), (numbers[:-1:2], numbers[1::2])]:
        counts = np.histogram2d(first, second, 10, [(0, 1)] * 2)[0]
        assert np.square(counts - 1000).sum() / 1000 < 150  # chi-squared with 99 degrees of freedom
