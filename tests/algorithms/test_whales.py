import itertools
import math
from collections import Counter

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.errors import InputError
from asktell_algorithms.methods.iwoa_energy import mutation_chances
from asktell_algorithms.methods.woa import swim
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.shops import starts as shop_starts
from asktell_algorithms.shops.key_moves import INSERT, KEEP, SWAP, neighbour, reverse_and_rechoose
from asktell_algorithms.shops.keys import KeyEncoding, ascending
from asktell_algorithms.shops.shop import shop_of
from asktell_algorithms.space import Space
from asktell_algorithms.streams import stream_from, uniform
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Assignment, Choice, Permutation, Range
from support import warnings_fail
from support.tasks import MIXED, box, drive, mixed_task, mixed_values

JOBS = Permutation("sequence", (1, 1, 2, 2, 3, 3))
SPEEDS = Space([JOBS, Assignment("level", ((1, 2, 3, 4, 5),) * 6)])
LISTS = (("a", "b"), ("c",), ("b", "a", "c"), ("a", "c"), ("b",), ("c", "b"))
MACHINES = Space([JOBS, Assignment("machine", LISTS)])
SHOP = shop_of(
    [
        [[(0, 2), (1, 3)], [(2, 7)]],
        [[(1, 1), (0, 1), (2, 9)], [(0, 4), (2, 5)]],
        [[(1, 6)], [(2, 3), (1, 8)]],
    ],
    3,
)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def create(name, space=MACHINES, budget=100_000, shop=None, **options):
    return registry.create(name, options, Task(space, Criteria(), budget, shop=shop), 1)


def step(algorithm, cost, progress=0.0):
    keys, points = algorithm.ask(10**6, progress)
    algorithm.tell(keys, np.broadcast_to(cost(points), len(keys))[:, None])
    return points


def flat(points):
    return 1.0


def weighted(points):
    return 1 + points @ np.sin(np.arange(points.shape[1])) ** 2


def test_the_papers_example_from_keys_to_a_plan_and_back(rng):
    keys = KeyEncoding(SPEEDS, 3)
    x = np.array([[-0.5, 2.4, -2.8, 0.3, -2.5, 1.9, 1.1, 0.9, -1.6, 1.5, -1.5, 2.7]])
    plan = keys.decode(x)
    assert SPEEDS.params_of(plan[0]) == {"sequence": [2, 3, 1, 2, 3, 1], "level": [4, 4, 2, 4, 2, 5]}
    for back in (keys.encode(plan), keys.redrawn(x, rng)):
        assert back[0, 6:].tolist() == [1.5, 1.5, -1.5, 1.5, -1.5, 3]
        assert np.argsort(back[0, :6]).tolist() == [2, 4, 0, 3, 5, 1]


def test_a_key_becomes_a_place_in_its_list_and_ties_keep_their_order():
    x = np.array([[3, 3, -3, 3, -3, 3, 0, 2, -1.5, -0.01, -3, 3.0]])
    plan = MACHINES.params_of(KeyEncoding(MACHINES, 3).decode(x)[0])
    assert plan == {"sequence": [2, 3, 1, 1, 2, 3], "machine": list("bcaabb")}


@pytest.mark.parametrize("raw", [True, False])
def test_any_space_comes_back_from_its_keys(rng, raw):
    keys = KeyEncoding(MIXED, 4, raw)
    x = rng.uniform(keys.low, keys.high, (200, keys.dim))
    points = keys.decode(x)
    np.testing.assert_allclose(keys.decode(keys.encode(points)), points, rtol=1e-12, atol=1e-15)
    assert np.array_equal(keys.decode(keys.redrawn(x, rng)), points)


def test_the_sort_is_stable_however_the_keys_crowd(rng):
    spread = rng.normal(size=900)
    for keys in (spread, spread.clip(-0.1, 0.1), spread[:1], 0 * spread, spread**41, 1e-320 * spread):
        assert np.array_equal(ascending(keys), np.argsort(keys, kind="stable"))


def test_each_whale_makes_one_of_the_three_moves(rng):
    pod = create("woa", box(3, reach=1e3), population=60, spiral=0.5).method.state
    pod.x[:], pod.leader[:] = rng.normal(size=(60, 3)), [1, -2, 3]
    stream, best, moved, kinds = pod.stream.copy(), pod.leader[0], np.empty((60, 3)), set()
    swim(pod, 1.8, 0.7, moved)
    for x, new in zip(pod.x, moved, strict=True):
        r1, r2, r3, p = (uniform(stream) for _ in range(4))
        a, c, turn = 1.8 * (2 * r1 - 1), 2 * r2, 2 * r3 - 1
        if p >= 0.5:
            expected = abs(best - x) * math.exp(0.5 * turn) * math.cos(2 * math.pi * turn) + 0.7 * best
        elif abs(a) < 1:
            expected = 0.7 * best - a * abs(c * best - x)
        else:
            other = pod.x[int(60 * uniform(stream))]
            expected = other - a * abs(c * other - x)
        np.testing.assert_allclose(new, expected)
        kinds.add(p >= 0.5 or 2 + (abs(a) < 1))
    assert len(kinds) == 3


def test_reals_keep_their_coordinates_and_keys_reach_as_far_as_the_papers_say():
    space = Space([Range("x", 2, 7), Permutation("jobs", tuple("aabcd"))])
    for name, reach in [("woa", 4), ("iwoa-fjsp", 4), ("iwoa-energy", 3)]:
        keys = create(name, space).method.box
        assert (keys.low.tolist(), keys.high.tolist()) == ([2] + [-reach] * 5, [7] + [reach] * 5)


def test_the_schedules_of_a_and_w():
    for name in ("iwoa-fjsp", "iwoa-fjsp-1"):
        found = [create(name).method.factor_and_weight(u) for u in (0, 0.5, 1)]
        np.testing.assert_allclose(found, [(2, 1), (0.875, 1 - 0.5**0.5), (0, 0)])
    assert create("iwoa-fjsp-2").method.factor_and_weight(0.25) == (1.5, 1)
    assert [create("iwoa-energy").method.factor(u) for u in (0, 1 / 3, 1)] == pytest.approx([2, 1, 0])
    assert create("iwoa-energy-l").method.factor(0.25) == 1.5


@pytest.mark.parametrize(
    ("name", "keys", "count"),
    [
        ("iwoa-fjsp", {"shop": SHOP}, 1000),
        ("iwoa-fjsp", {}, 2000),
        ("iwoa-fjsp", {"budget": 2000}, 400),
        ("iwoa-fjsp", {"space": box(2)}, 200),
        ("iwoa-fjsp-1", {"shop": SHOP}, 100),
        ("iwoa-fjsp-2", {"shop": SHOP}, 100),
        ("woa", {"shop": SHOP}, 100),
        ("woa", {"shop": SHOP, "init": "load"}, 1000),
        ("iwoa-energy", {}, 200),
    ],
)
def test_what_a_start_costs(name, keys, count):
    assert len(step(create(name, **keys), flat)) == count


def test_the_start_by_load_is_refused_without_times():
    with pytest.raises(InputError, match="needs the times"):
        create("iwoa-fjsp", init="load")


def test_machines_are_chosen_by_load(rng):
    rows = list(map(tuple, shop_starts.levels_by_load(SHOP, 100, rng).tolist()))
    # Worked out for each order of the jobs.
    assert set(rows[:60]) == {(0, 0, 0, 0, 0, 0), (0, 0, 1, 0, 0, 0), (1, 0, 0, 0, 0, 0)}
    assert set(rows[60:90]) == {(0, 0, 0, 0, 0, 0)}
    assert len(set(rows[90:])) > 5


def test_chaotic_assignments_follow_the_logistic_map_beside_their_opposites(rng):
    z = shop_starts.chaotic_levels(np.full(4, 10**6 + 1), 5, rng) / 1e6
    np.testing.assert_allclose(z[::2] + z[1::2], 1)
    np.testing.assert_allclose(z[2::2], 4 * z[:-2:2] * (1 - z[:-2:2]), atol=1e-5)


def test_the_best_assignments_with_their_best_sequences_become_the_pod():
    algorithm = create("iwoa-fjsp", population=4)
    tried = step(algorithm, weighted).reshape(10, 8, 12)
    assert (tried[:, :, 6:] == tried[0, :, 6:]).all()
    algorithm.ask(1, 0.0)
    pod = algorithm.method.box.decode(algorithm.method.state.x)
    best = weighted(tried.reshape(80, 12)).reshape(10, 8).min(axis=0)
    assert sorted(weighted(pod)) == pytest.approx(sorted(best)[:4])


@pytest.mark.parametrize(
    ("rule", "preference"),
    [
        ("mwr", lambda left: -sum(left)),
        ("mor", lambda left: -len(left)),
        ("spt", lambda left: left[0]),
        ("lpt", lambda left: -left[0]),
    ],
)
def test_a_rule_always_dispatches_a_job_that_it_prefers(rng, rule, preference):
    for _ in range(30):
        jobs, times = np.sort(rng.integers(5, size=18)).astype(float), rng.integers(6, size=18).astype(float)
        left = {job: times[jobs == job].tolist() for job in jobs}
        for job in jobs[np.argsort(shop_starts.dispatched(rule, jobs, times, rng), kind="stable")]:
            assert preference(left[job]) == min(map(preference, filter(None, left.values())))
            left[job].pop(0)


def test_a_random_job_is_any_unfinished_one_however_long(rng):
    jobs = np.array([0.0, 0, 0, 1])
    ranks = (shop_starts.dispatched("rr", jobs, jobs, rng) for _ in range(1000))
    places = Counter(int(np.argsort(its, kind="stable").argmax()) for its in ranks)
    assert [places[k] / 1000 for k in range(4)] == pytest.approx([1 / 2, 1 / 4, 1 / 8, 1 / 8], abs=0.05)


def test_which_rules_start_the_energy_whales():
    space = Space([Permutation("sequence", tuple(range(8)) * 4)])
    shop = shop_of([[[(0, 3.0**job)]] * 4 for job in range(8)], 1)

    def shares(name, **keys):
        plans = step(create(name, space, population=500, **keys), flat)
        by_rounds = (np.sort(plans.reshape(-1, 4, 8)) == np.arange(8)).all(axis=(1, 2))
        return by_rounds.mean(), (np.diff(plans) >= 0).all(axis=1).mean()  # MOR and SPT

    assert shares("iwoa-energy", shop=shop) == pytest.approx((0.2, 0.2), abs=0.06)
    assert shares("iwoa-energy") == pytest.approx((0.5, 0), abs=0.06)
    assert shares("iwoa-energy-r", shop=shop) == (0, 0)


def neighbours(space, plan, reorder, rechoose, rng):
    keys, stream = KeyEncoding(space, 3), stream_from(rng)
    x, tables = keys.encode(np.array([plan], float)), (keys.movable, keys.labels, keys.flexible, keys.levels)
    moved = np.vstack([neighbour(x, reorder, rechoose, stream, *tables, *keys.ends) for _ in range(500)])
    return set(map(tuple, keys.decode(moved).tolist()))


def test_the_three_neighbourhoods_are_exactly_the_papers(rng):
    sequence, choices, swapped, inserted = (2, 3, 1, 2, 3, 1), (1, 0, 2, 0, 0, 1), set(), set()
    for first, second in itertools.permutations(range(6), 2):
        if sequence[first] != sequence[second]:
            one, other = list(sequence), list(sequence)
            one[first], one[second] = one[second], one[first]
            other.insert(second + (first > second), other.pop(first))
            swapped.add((*one, *choices))
            inserted.add((*other, *choices))
    changed = {
        (*sequence, *choices[:k], c, *choices[k + 1 :]) for k in range(6) for c in range(len(LISTS[k]))
    }
    plan = sequence + choices
    assert neighbours(MACHINES, plan, SWAP, False, rng) == swapped
    assert neighbours(MACHINES, plan, INSERT, False, rng) == inserted
    assert neighbours(MACHINES, plan, KEEP, True, rng) == changed - {plan}


def test_a_move_that_cannot_exist_is_skipped(rng):
    rigid = Space([Permutation("sequence", (7, 7)), Assignment("machine", (("a",), ("b",)))])
    assert neighbours(rigid, (7, 7, 0, 0), SWAP, True, rng) == {(7, 7, 0, 0)}


@pytest.mark.parametrize(
    ("name", "space", "searched"),
    [
        ("iwoa-fjsp", MACHINES, 330),
        ("iwoa-fjsp-2", MACHINES, 330),
        ("iwoa-fjsp", Space([JOBS]), 220),
        ("iwoa-fjsp", Space([Assignment("machine", LISTS)]), 110),
        ("iwoa-fjsp", box(2), 0),
        ("iwoa-fjsp-1", MACHINES, 0),
        ("woa", MACHINES, 0),
    ],
)
def test_a_search_follows_each_fifteen_iterations_without_a_gain(name, space, searched):
    algorithm, expected = create(name, space, population=5), ([5] * 15 + [1] * searched) * 2 + [5]
    step(algorithm, flat)
    assert [len(step(algorithm, flat)) for _ in expected] == expected


@pytest.mark.parametrize(("worse_by", "accepted"), [(1.0, True), (1.01, False)])
def test_a_local_step_is_kept_up_to_the_threshold_and_else_the_move_changes(worse_by, accepted):
    algorithm = create("iwoa-fjsp", Space([Permutation("p", tuple(range(40)))]), population=2, patience=1)
    step(algorithm, flat), step(algorithm, flat)
    shaken, trial = step(algorithm, lambda _: 5.0)[0], step(algorithm, lambda _: 5 + worse_by)[0]
    following = step(algorithm, flat)[0]
    assert (trial != shaken).sum() == 2
    if accepted:
        assert (following != trial).sum() == 2
    else:
        assert (following != shaken).sum() > 2
        assert any(np.array_equal(following[following != k], shaken[shaken != k]) for k in range(40))


def test_the_search_keeps_the_best_by_debs_rules_and_resumes_from_any_candidate():
    options, task = {"population": 3, "patience": 1, "rounds": 1, "local_steps": 3}, mixed_task(150)
    algorithm = registry.create("iwoa-fjsp", options, task, 1)
    straight = drive(algorithm, mixed_values, 150, size=1)
    algorithm.ask(1, 1.0)
    best = min(task.criteria.scores(mixed_values(straight[:-2])).tolist())  # the last batch may be open
    assert algorithm.method.state.leader_score[0].tolist() <= best
    algorithm = registry.create("iwoa-fjsp", options, task, 1)
    for spent, expected in enumerate(straight):
        saved, algorithm = algorithm.save(), registry.create("iwoa-fjsp", options, task, 2)
        algorithm.restore(saved)
        assert np.array_equal(drive(algorithm, mixed_values, 150, spent, spent + 1)[0], expected)


def test_a_feasible_plan_leads_a_cheaper_infeasible_one():
    algorithm = registry.create(
        "iwoa-energy", {"population": 10}, Task(SPEEDS, Criteria(1, (Limit(),)), 900), 1
    )
    drive(algorithm, lambda x: np.column_stack([x[:, 6], 3 - x[:, 6]]), 900)
    assert algorithm.method.state.leader_score.tolist() == [[0, 3]]


def test_the_better_a_whale_the_likelier_it_mutates():
    assert mutation_chances(np.array([1.0, 2, 4])) == pytest.approx([1, 1 / 3, 0])
    assert mutation_chances(np.array([-2.0, 0, 4])) == pytest.approx([1, 2 / 3, 0])
    assert mutation_chances(np.array([7.0, 7])).tolist() == [1, 1]


def test_a_mutation_reverses_some_keys_and_changes_one_level(rng):
    keys, x = KeyEncoding(SPEEDS, 3), np.tile([-2.5, -1.5, -0.5, 0.5, 1.5, 2.5] + [0.1] * 6, (400, 1))
    mutants = x.copy()
    reverse_and_rechoose(mutants, stream_from(rng), keys.movable, keys.flexible, keys.levels, *keys.ends)
    order = x[0, :6].tolist()
    assert set(map(tuple, mutants[:, :6].tolist())) == {
        (*order[:a], *order[a : b + 1][::-1], *order[b + 1 :]) for a, b in itertools.combinations(range(6), 2)
    }
    assert ((mutants[:, 6:] != 0.1).sum(axis=1) == 1).all()
    assert set(mutants[:, 6:].ravel()) == {0.1, -3, -1.5, 1.5, 3}


@pytest.mark.parametrize(("name", "second"), [("iwoa-energy", 2), ("iwoa-energy-nmo", 5)])
def test_mutants_are_a_second_batch_and_stay_even_if_worse(name, second):
    algorithm = create(name, SPEEDS, population=5)
    step(algorithm, flat), step(algorithm, lambda _: np.array([1.0, 2, 2, 1, 2]))
    points = step(algorithm, lambda _: 9.0)
    algorithm.ask(1, 0.0)
    assert len(points) == second
    pod = algorithm.method.box.decode(algorithm.method.state.x)
    assert np.array_equal(pod[[0, 3]] if second == 2 else pod, points)


@pytest.mark.parametrize("name", ["woa", "iwoa-fjsp", "iwoa-energy"])
def test_a_shop_may_be_declared_in_any_way(name):
    labels = tuple(np.repeat(list("vwxyz"), 2).tolist())
    choices = [Choice(f"m{k}", ("a", "b", "c")) for k in range(10)]

    def cost(params):
        machines = params.get("machine") or [params[f"m{k}"] for k in range(10)]
        return machines.count("b") + sum(k for k, job in enumerate(params["sequence"]) if job == "z")

    for variables in (
        [Assignment("machine", (("a", "b", "c"),) * 10), Permutation("sequence", labels)],
        [*choices[:4], Permutation("sequence", labels), *choices[4:]],
    ):
        space = Space(variables)

        def costs(points, space=space):
            return np.array([[cost(space.params_of(point))] for point in points], dtype=float)

        assert costs(drive(create(name, space, 2000, population=20), costs, 2000, size=99)).min() <= 2


@warnings_fail
@pytest.mark.parametrize("name", ["woa", "iwoa-fjsp", "iwoa-energy", "mbo-layout"])
def test_a_vast_range_beside_a_sequence_overflows_nothing(name):
    space = Space([Range("x", -8e307, 8e307), *MACHINES.variables.values()])
    points = drive(create(name, space, 300, population=5), lambda x: weighted(x[:, 1:])[:, None], 300)
    assert all(np.array_equal(space.point_of(space.params_of(point)), point) for point in points)
