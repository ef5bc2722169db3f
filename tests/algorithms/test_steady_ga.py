"""The genetic algorithm and its moves. The conformance suite reaches it too, through `auto`."""

import itertools

import numpy as np
import pytest

import asktell
from asktell_algorithms.auto import variation
from asktell_algorithms.auto.steady_ga import SteadyStateGA
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Bits, Choice, Permutation, Range
from support.tasks import MIXED, drive, mixed_task, mixed_values

BITS = Space([Bits("x", 60)])


def create(space, budget, seed=0, **more):
    return SteadyStateGA(Task(space, Criteria(), budget, **more), np.random.default_rng(seed))


def zeros(x):
    return (1 - x).sum(axis=1, keepdims=True)


def distinct(points):
    return len(np.unique(points, axis=0))


def shuffled(labels, rng):
    return rng.permuted(np.tile(np.array(labels, dtype=float), (200, 1)), axis=1)


@pytest.mark.parametrize(
    "space",
    [MIXED, Space([Bits("b", 1), Permutation("p", (3, 7)), Choice("c", ("only",)), Range("r", 0, 1)])],
)
def test_every_move_changes_points_and_keeps_them_in_the_space(space):
    rng, box = np.random.default_rng(0), Encoding(space)
    moves = variation.moves_for(space)
    assert len(moves) > 0
    for move in moves:
        parents, mates = (box.decode(rng.random((40, box.dim))) for _ in range(2))
        children = parents.copy()
        children[:, move.columns] = move.operator(parents[:, move.columns], mates[:, move.columns], rng)
        assert space is not MIXED or (children != parents).any()
        for child in children:
            assert np.array_equal(space.point_of(space.params_of(child)), child)


@pytest.mark.parametrize("labels", [range(12), [0, 1, 2] * 4])
@pytest.mark.parametrize("operator", [variation.order_crossover, variation.position_crossover])
def test_crossing_an_order_with_itself_changes_nothing(operator, labels):
    rng = np.random.default_rng(0)
    orders = shuffled(labels, rng)
    assert np.array_equal(operator(orders.copy(), orders, rng), orders)


def test_position_crossover_puts_each_item_where_a_parent_has_it():
    rng = np.random.default_rng(0)
    orders, mates = shuffled(range(12), rng), shuffled(range(12), rng)
    children = variation.position_crossover(orders.copy(), mates, rng)
    assert ((children == orders) | (children == mates)).all()
    assert (children != orders).any(axis=1).all()


def test_edge_crossover_gains_a_pair_of_neighbours_from_the_mate():
    def pairs(order):
        return set(map(frozenset, itertools.pairwise(order)))

    rng = np.random.default_rng(0)
    orders, mates = shuffled(range(12), rng), shuffled(range(12), rng)
    children = variation.edge_crossover(orders.copy(), mates, rng)
    for order, mate, child in zip(orders, mates, children, strict=True):
        assert (pairs(child) - pairs(order)) & pairs(mate)


def test_it_solves_one_max_and_hardly_repeats_itself():
    points = drive(create(BITS, 800), zeros, 800, size=4)
    assert zeros(points).min() == 0
    assert distinct(points) >= 0.98 * 800  # its table of known points forgets a few


def test_it_finds_the_tour_round_a_circle():
    def length(x):
        sites = np.exp(2j * np.pi * x / 20)
        return np.abs(sites - np.roll(sites, 1, axis=1)).sum(axis=1, keepdims=True)

    points = drive(create(Space([Permutation("x", tuple(range(20)))]), 2000), length, 2000, size=10)
    assert length(points).min() == pytest.approx(40 * np.sin(np.pi / 20))


def test_it_solves_a_mixed_constrained_task_although_runs_fail():
    task = mixed_task(3000)
    points = drive(SteadyStateGA(task, np.random.default_rng(0)), mixed_values, 3000, size=15)
    ideal = np.array([0.3, 0, 4.2, 0.3, 0.3, 0.3, 0, 1.5, 0, 0, 1, 2, 0, 0, 0, 0])
    assert task.criteria.fitness(mixed_values(points)).min() < np.square(ideal - 0.3).sum() + 0.01


def test_results_may_come_late_and_in_any_order():
    algorithm, rng, best = create(BITS, 1000), np.random.default_rng(0), np.inf
    running = list(zip(*algorithm.ask(32, 0.0), strict=True))
    for spent in range(32, 1000):
        key, point = running.pop(rng.integers(32))
        algorithm.tell(np.array([key]), zeros(point[None]))
        best = min(best, zeros(point[None]).item())
        running += zip(*algorithm.ask(1, spent / 1000), strict=True)
    assert best <= 1


def test_every_start_point_comes_first_even_if_they_outnumber_the_population():
    start = np.random.default_rng(1).integers(2, size=(30, 60)).astype(float)
    assert np.array_equal(drive(create(BITS, 100, start=start), zeros, 30), start)


def test_it_breeds_from_repaired_points():
    algorithm = create(BITS, 300)
    keys, points = algorithm.ask(8, 0.0)
    points[3] = 1
    algorithm.tell(keys, zeros(points), points)
    distances = zeros(algorithm.ask(20, 0.1).points)
    assert 1 <= distances.min() <= np.median(distances) <= 3


def test_it_keeps_sampling_widely_while_every_run_fails():
    points = drive(create(BITS, 200), lambda x: np.full((len(x), 1), np.nan), 200)
    assert np.abs(points.mean(axis=0) - 0.5).max() < 0.15


@pytest.mark.parametrize("variable", [Bits("x", 4), Permutation("x", (1, 1, 2, 3)), Permutation("x", (5, 5))])
def test_a_small_space_is_used_up_and_asks_are_still_met(variable):
    algorithm = create(Space([variable]), 100)
    assert distinct(drive(algorithm, zeros, 40, size=4)) == variable.count
    assert len(algorithm.ask(50, 1.0).keys) == 50


def test_a_user_picks_the_best_five_of_thirty():
    worth = np.random.default_rng(0).permutation(30)
    result = asktell.optimize(
        lambda params: -float(worth @ params["keep"]),
        {"keep": asktell.Bits(30)},
        constraints="sum(keep) <= 5",
        budget=300,
        seed=1,
    )
    assert result.best.value <= -130  # the optimum is -135
