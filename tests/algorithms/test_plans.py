"""The genetic algorithm on spaces that look like a shop."""

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.auto import plan_moves, steady_ga
from asktell_algorithms.auto.variation import moves_for
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.shops.plans import plans_in
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Assignment, Choice, Permutation, Range
from support.tasks import drive

SEQUENCE = Permutation("sequence", tuple("bbbaacddd"))
LISTS = (("x", "y"), ("z",), ("y", "x", "z"), ("x",), ("z", "y"), ("y", "z"), ("x", "z"), ("y",), ("z", "x"))
MACHINE, SPEED = Assignment("machine", LISTS), Assignment("speed", ((1, 2.5),) * 9)
NUMBERS = [tuple({"x": 30, "y": 7, "z": 12}[name] for name in names) for names in LISTS]
SPACES = {
    "assignment": [SPEED, SEQUENCE, Range("buffer", 0, 1), MACHINE],
    "a choice each": [
        SEQUENCE,
        Choice("rule", ("p", "q")),
        *(Choice(f"m{i}", c) for i, c in enumerate(LISTS)),
    ],
    "numbers": [SEQUENCE, *(Choice(name, c) for name, c in zip("abcdefghi", NUMBERS, strict=True))],
    "interleaved": [Permutation("sequence", (9, -2, 9, 4, -2, 9, 4, 4, 9)), MACHINE],
    "no machines": [SEQUENCE, Assignment("other", LISTS[:4])],
    "no repeats": [Permutation("order", tuple(range(9))), Choice("line", ("x", "y"), size=9)],
}


def draws(space, rng, count=60):
    box = Encoding(space)
    return box.decode(rng.random((count, box.dim)))


def queues(params):
    left = {job: [i for i, label in enumerate(SEQUENCE.labels) if label == job] for job in "abcd"}
    order = [left[job].pop(0) for job in params["sequence"]]
    return [[i for i in order if params["machine"][i] == machine] for machine in "xyz"]


@pytest.mark.parametrize("variables", SPACES.values(), ids=SPACES)
def test_every_move_changes_points_and_keeps_them_in_the_space(variables):
    space, rng = Space(variables), np.random.default_rng(0)
    moves = moves_for(space, plans_in(space))
    assert len(moves) > 0
    for move in moves:
        parents, mates = draws(space, rng), draws(space, rng)
        children = parents.copy()
        children[:, move.columns] = move.operator(parents[:, move.columns], mates[:, move.columns], rng)
        assert (children != parents).any()
        for child in children:
            assert np.array_equal(space.point_of(space.params_of(child)), child)


@pytest.mark.parametrize("form", ["assignment", "a choice each", "numbers"])
def test_the_machines_are_recognized_however_they_are_declared(form):
    (plan,) = plans_in(Space(SPACES[form]))
    assert [[m for m in row if m >= 0] for row in plan.eligible.tolist()] == [
        ["xyz".index(name) for name in names] for names in LISTS
    ]


def test_a_plain_permutation_is_no_plan_nor_is_a_small_part_of_a_design():
    assert plans_in(Space([SEQUENCE, Range("shape", 0, 1, size=10)])) == []
    assert plans_in(Space([Permutation("tour", tuple(range(8))), MACHINE])) == []


@pytest.mark.parametrize("move", [*plan_moves.OF_OPERATIONS, *plan_moves.OF_MACHINES])
def test_a_move_of_operations_changes_some_queue(move):
    space, rng = Space([SEQUENCE, MACHINE]), np.random.default_rng(0)
    parents = draws(space, rng, 200)
    children = move(*plans_in(space), parents.copy(), parents, rng)
    pairs = zip(map(space.params_of, parents), map(space.params_of, children), strict=True)
    assert np.mean([queues(parent) != queues(child) for parent, child in pairs]) > 0.95


def test_a_trade_mostly_leaves_the_machines_as_many_operations_as_they_had():
    space, rng = Space(SPACES["no repeats"]), np.random.default_rng(0)
    parents = draws(space, rng)
    children = plan_moves.trade(*plans_in(space), parents.copy(), parents, rng)
    assert (children[:, 9:] != parents[:, 9:]).any(axis=1).all()
    assert np.mean(children[:, 9:].sum(axis=1) == parents[:, 9:].sum(axis=1)) > 0.9


def random_shop(seed, jobs=12, steps=5, machines=6):
    rng = np.random.default_rng(seed)
    lists = [tuple(rng.permutation(machines)[:2].tolist()) for _ in range(jobs * steps)]
    times = rng.integers(5, 20, (jobs * steps, 2))

    def total_time(point):
        done, ready, free = [0] * jobs, [0] * jobs, [0] * machines
        for job in point[: len(lists)]:
            operation = job * steps + done[job]
            pick = point[len(lists) + operation]
            machine, done[job] = lists[operation][pick], done[job] + 1
            ready[job] = free[machine] = max(ready[job], free[machine]) + times[operation, pick]
        return [sum(ready)]

    labels = tuple(np.repeat(range(jobs), steps).tolist())
    space = Space([Permutation("sequence", labels), Assignment("machine", tuple(lists))])
    return space, lambda points: np.array(list(map(total_time, points.astype(int).tolist())), dtype=float)


def test_knowing_the_shape_pays(monkeypatch):
    def best(seed):
        space, cost = random_shop(seed)
        points = drive(registry.create("auto", {}, Task(space, Criteria(), 400), seed), cost, 400, size=4)
        assert len(np.unique(points, axis=0)) >= 396
        return cost(points).min()

    knowing = np.mean(list(map(best, range(4))))
    monkeypatch.setattr(steady_ga, "plans_in", lambda space: [])
    assert knowing < 0.95 * np.mean(list(map(best, range(4))))


def test_a_search_of_plans_goes_on_from_its_saved_state():
    space, cost = random_shop(0, jobs=4)
    first, second = (registry.create("auto", {}, Task(space, Criteria(), 300), 1) for _ in range(2))
    drive(first, cost, 300, until=150)
    second.restore(first.save())
    assert np.array_equal(drive(first, cost, 300, spent=150), drive(second, cost, 300, spent=150))
