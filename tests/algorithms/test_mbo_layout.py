from collections import Counter

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.auto.strings import StringEncoding, mutate, redraw
from asktell_algorithms.errors import InputError
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.space import Space
from asktell_algorithms.streams import stream_from
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Assignment, Choice, Permutation, Range
from support.tasks import drive


def layout(n):
    return Space(
        [
            Permutation("order", tuple(f"room {k}" for k in range(n))),
            Permutation("cuts", tuple(range(1, n))),
            Assignment("codes", ((0, 1, 2, 3),) * (n - 1)),
        ]
    )


def create(space, **options):
    return registry.create("mbo-layout", options, Task(space, Criteria(), 10_000), 1)


def step(algorithm, cost=1.0):
    keys, points = algorithm.ask(1000, 0.0)
    algorithm.tell(keys, np.broadcast_to(cost, len(keys))[:, None])
    return points


def changed(change, space, params, count):
    box, stream = StringEncoding(space), stream_from(np.random.default_rng(0))
    rows = np.repeat(box.encode(space.point_of(params)[None]), count, axis=0)
    for row in rows:
        change(box.entries, box.starts, row, stream)
    return [space.params_of(point) for point in box.decode(rows)]


def test_a_mutation_changes_one_string_by_a_swap_or_a_new_value():
    parent = {"order": ["room 2", "room 0", "room 1"], "cuts": [2, 1], "codes": [0, 3]}
    children = changed(mutate, layout(3), parent, 900)
    found = [[(name, *child[name]) for name in parent if child[name] != parent[name]] for child in children]
    assert {len(strings) for strings in found} == {1}
    assert {strings[0] for strings in found} == {
        *(("order", *(f"room {k}" for k in order)) for order in ("021", "102", "210")),
        ("cuts", 1, 2),
        *(("codes", code, 3) for code in (1, 2, 3)),
        *(("codes", 0, code) for code in (0, 1, 2)),
    }
    assert list(Counter(strings[0][0] for strings in found).values()) == pytest.approx([300] * 3, abs=45)


def test_any_variable_is_a_string_and_what_cannot_change_is_left_alone():
    variables = [Range("pinned", 1, 1), Permutation("one", ("a", "a")), Range("step", 0, 0.2, step=0.1)]
    variables += [Choice("gauge", (4, 1.5)), Assignment("at", (("x",), ("y", "z"))), Range("real", 2, 3)]
    parent = {"pinned": 1, "one": ["a", "a"], "step": 0.1, "gauge": 4, "at": ["x", "y"], "real": 2.5}
    children = changed(mutate, Space(variables), parent, 200)
    assert all(sum(child[name] != parent[name] for name in parent) == 1 for child in children)
    assert {child["step"] for child in children} == {0, 0.1, 0.2}
    assert len({child["real"] for child in children}) > 30


def test_a_candidate_is_redrawn_uniformly():
    parent = {"order": ["room 2", "room 0", "room 1"], "cuts": [2, 1], "codes": [0, 3]}
    drawn = changed(redraw, layout(3), parent, 4800)
    for name, kinds in [("order", 6), ("cuts", 2), ("codes", 16)]:
        counts = Counter(tuple(params[name]) for params in drawn)
        assert list(counts.values()) == pytest.approx([4800 / kinds] * kinds, rel=0.2)


@pytest.mark.parametrize(("rooms", "population", "first_land"), [(7, 7, 3), (24, 24, 10), (3, 5, 3)])
def test_the_population_is_the_number_of_departments(rooms, population, first_land):
    algorithm = create(layout(rooms))
    assert (len(step(algorithm)), algorithm.method.state.first_land) == (population, first_land)


def test_only_mutants_of_the_second_land_are_evaluated_and_ties_replace_nobody():
    algorithm = create(layout(24), restart=0)
    first = step(algorithm)
    batches = [step(algorithm) for _ in range(200)]
    assert np.mean(list(map(len, batches))) == pytest.approx(14 * 7 / 12, rel=0.05)
    distances = (np.vstack(batches)[:, None] != first).sum(axis=2)
    assert set(distances.min(axis=1)) == {1, 2}
    assert set(distances.argmin(axis=1)) == set(range(10, 24))


def test_copies_spread_a_better_candidate_with_its_result():
    algorithm = create(layout(12), restart=0)
    first = step(algorithm, np.arange(12.0))
    for _ in range(80):
        step(algorithm, 99.0)
    assert (algorithm.method.state.x == first[0]).all()
    assert (algorithm.method.state.scores == 0).all()


def test_a_stalled_population_is_drawn_anew_and_forgets_its_best():
    algorithm = create(layout(40), restart=4)
    first = step(algorithm)
    assert [len(step(algorithm, cost)) == 40 for cost in (1, 1, 1, 0.5, 1, 1, 1, 1)] == [False] * 8
    fresh = step(algorithm, 7.0)
    algorithm.ask(1, 0.0)
    assert len(fresh) == 40
    assert (fresh[:, None] != first).sum(axis=2).min() > 50
    assert np.array_equal(algorithm.method.state.x, fresh)


def test_iterations_without_a_mutant_pass_at_once_and_count_towards_a_restart():
    sizes = {}
    for restart in (0, 3):
        algorithm = create(layout(5), population=2, adjusting=0.99, restart=restart)
        sizes[restart] = Counter(len(step(algorithm)) for _ in range(50))
    assert sizes[0] == {2: 1, 1: 49}
    assert sizes[3][2] > 40


def test_options_that_leave_no_mutants_are_refused():
    with pytest.raises(InputError, match=r"adjusting must be from 0 to 0\.99"):
        create(layout(5), adjusting=1)


def test_it_sorts_all_three_strings():
    target = np.array([*range(7), *range(1, 7), *[2] * 6])
    points = drive(create(layout(7)), lambda x: np.abs(x - target).sum(axis=1)[:, None], 1500)
    assert (points == target).all(axis=1).any()
