import itertools

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import asktell
from asktell_algorithms import registry
from asktell_algorithms.auto import choosing as auto
from asktell_algorithms.errors import InputError
from asktell_algorithms.methods.nsga2_ecp import convergence_point
from asktell_algorithms.methods.spea2 import raw_fitness, truncated
from asktell_algorithms.pareto import evenly_thinned, fronts
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.space import Space
from asktell_algorithms.surrogate import front_model, hypervolume
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Bits, Choice, Range
from asktell_problems import registry as problems
from asktell_problems.solving.solve import solve
from asktell_server.sources.packing import pack, unpack
from support import warnings_fail
from support.tasks import MIXED, SMOOTH, box, drive

SEVERAL = ["auto", "nsga2", "nsga2-ecp", "spea2"]
LEVELS = st.sampled_from([-1.0, 0.0, 0.0, 1.0, 2.0, 3.0])


def tables(width, cells=LEVELS):
    return st.lists(st.lists(cells, min_size=width, max_size=width), min_size=1, max_size=25)


def beats(one, other):
    """Of rows of objectives and one constraint, where NaN is a failure."""
    a, b = (np.inf if np.isnan(row).any() else max(row[-1], 0) for row in (one, other))
    if a or b:
        return a < b
    return all(one[:-1] <= other[:-1]) and any(one[:-1] < other[:-1])


@given(st.integers(2, 5).flatmap(lambda width: tables(width, LEVELS | LEVELS | LEVELS | st.just(np.nan))))
def test_sorting_into_fronts_agrees_with_peeling_them_off(rows):
    values, left, expected = np.array(rows), set(range(len(rows))), np.zeros(len(rows))
    values[np.isnan(values).any(axis=1)] = np.nan
    scores = Criteria(values.shape[1] - 1, (Limit(),)).scores(values)
    strengths = [sum(beats(one, other) for other in values) for one in values]
    raw = [sum(s for s, one in zip(strengths, values, strict=True) if beats(one, other)) for other in values]
    while left := {k for k in left if any(beats(values[other], values[k]) for other in left)}:
        expected[list(left)] += 1
    assert fronts(scores).tolist() == expected.tolist()
    assert raw_fitness(scores).tolist() == raw


@given(tables(4, LEVELS | LEVELS | st.just(np.nan)), st.sets(st.sampled_from("abc"), max_size=2))
def test_a_studys_front_agrees_with_brute_force(rows, maximized):
    rows = [[0.0, 0.0, 0.0, 1.0], *rows]
    told = iter(rows)
    goal = {"minimize": sorted({*"abc"} - maximized), "constraints": ["d <= 0"]}
    goal |= {"maximize": sorted(maximized)} if maximized else {}
    result = asktell.optimize(
        lambda _: dict(zip("abcd", next(told), strict=True)),
        {"x": asktell.Real(0, 1)},
        algorithm="random",
        budget=min(len(rows), 9),
        **goal,
    )
    signs = [-1 if name in maximized else 1 for name in "abcd"]
    values = np.array(rows[: result.evaluations]) * signs
    best = {tuple(row[:3]) for row in values if not any(beats(other, row) for other in values)}
    found = [
        tuple(trial.outputs[name] * sign for name, sign in zip("abc", signs, strict=False))
        for trial in result.front
    ]
    assert sorted(found) == sorted(best) if result.best.feasible else len(found) == 1 and found[0] in best
    assert set(result.status.maximized) == maximized


def test_lines_through_one_point_give_it_whichever_way_they_run():
    rng, centre = np.random.default_rng(0), np.array([0.3, 0.6, 0.1])
    starts = rng.random((5, 3))
    ends = starts + rng.uniform(0.1, 2, (5, 1)) * (centre - starts)
    assert convergence_point(starts, ends) == pytest.approx(centre)
    assert convergence_point(np.vstack([ends, centre]), np.vstack([starts, centre])) == pytest.approx(centre)
    assert convergence_point(starts, starts + 1) is None
    assert convergence_point(starts[:1], ends[:1]) is None


def test_convergence_points_refuse_spaces_with_no_lines():
    with pytest.raises(InputError, match="which alloy has not"):
        registry.create("nsga2-ecp", {}, Task(MIXED, Criteria(2), 100), 1)


def test_truncation_drops_the_most_crowded_and_thinning_keeps_the_ends():
    places = np.array([0.0, 1, 1.1, 1.3, 5, 9])
    distances = abs(places[:, None] - places)
    assert truncated(distances, distances.argsort(axis=1), 4).tolist() == [0, 3, 4, 5]
    line = np.column_stack([np.arange(101.0), -np.arange(101.0)])
    assert evenly_thinned(line, 5).tolist() == [0, 25, 50, 75, 100]


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_the_expected_gain_of_a_sure_design_is_its_gain(objectives):
    rng, corner = np.random.default_rng(objectives), np.ones(objectives)
    front, designs = rng.random((25, objectives)).round(1) * 1.1, rng.uniform(-0.2, 1, (30, objectives))
    gaps, before = hypervolume.gaps_of(front, corner), moocore.hypervolume(front, ref=corner)

    def gains(rows):
        return [moocore.hypervolume([*front, row], ref=corner) - before for row in rows]

    assert hypervolume.expected_gain(gaps, designs, np.full_like(designs, 1e-12)) == pytest.approx(
        gains(designs), abs=1e-9
    )
    unsure = hypervolume.expected_gain(gaps, np.full((1, objectives), 0.1), np.full((1, objectives), 0.1))
    assert unsure[0] == pytest.approx(np.mean(gains(rng.normal(0.1, 0.1, (3000, objectives)))), rel=0.08)


def test_a_process_learns_which_axes_matter_and_knows_what_it_does_not():
    rng = np.random.default_rng(0)
    seen, unseen = rng.random((2, 60, 5))
    outputs, true = (np.exp(3 * x[:, 0] * x[:, 1]) for x in (seen, unseen))
    settings = usual = front_model.usual_settings(5, noisy=False)
    for _ in range(3):
        settings = front_model.fitted(settings, usual, seen, outputs)
    model = front_model.Process(settings, seen, outputs, unseen[:1])
    mean, deviation = model(unseen)
    assert model.warp.undone(mean) == pytest.approx(true, rel=0.1)
    assert settings[2:5].max() < settings[:2].min() - 1
    assert deviation[0] < np.median(deviation)


def two_bowls(x):
    return np.column_stack([np.square(x).sum(1), np.square(x - 2).sum(1), 0.5 - x[:, 0]])


@pytest.mark.parametrize("name", SEVERAL)
def test_each_finds_a_constrained_front(name):
    budget, options = (60, {}) if name == "auto" else (3000, {"population": 40, "mutation": 0.5})
    algorithm = registry.create(name, options, Task(box(2), Criteria(2, (Limit(),)), budget), 1)
    values = two_bowls(drive(algorithm, two_bowls, budget, size=4))
    along = np.linspace(0, 2, 2000)
    true = moocore.hypervolume(two_bowls(np.column_stack([along.clip(0.5), along]))[:, :2], ref=[9, 9])
    assert moocore.hypervolume(values[values[:, 2] <= 0, :2], ref=[9, 9]) > 0.98 * true


@pytest.mark.slow
def test_auto_has_most_of_a_moved_front_in_200_runs():
    problem = problems.create("zdt1", {"dim": 8, "optimum": 0.35})
    points = drive(
        registry.create("auto", {}, Task(problem.space, problem.criteria, 200), 5),
        problem.evaluate,
        200,
        size=2,
    )
    assert moocore.hypervolume(problem.evaluate(points), ref=[1, 1]) > 0.93 * 2 / 3


def failing_pair(points):
    values = np.column_stack([np.square(points).sum(1), np.abs(points - 1).sum(1), points[:, 0] - 1])
    values[np.sin(1000 * points[:, 5]) > 0.8] = np.nan
    return values


@pytest.mark.parametrize(
    ("space", "length", "chosen"),
    [
        (SMOOTH, 1000, "front models"),
        (SMOOTH, 25, "front models, then a genetic algorithm"),
        (MIXED, 1000, "genetic algorithm"),
    ],
)
@pytest.mark.slow
def test_auto_never_waits_and_goes_on_alike_from_a_snapshot(space, length, chosen, monkeypatch):
    monkeypatch.setattr(auto, "MODELLED_FOR_FRONT", length)
    task = Task(space, Criteria(2, (Limit(),)), 60)
    first, second = (registry.create("auto", {}, task, seed) for seed in (1, 2))
    drive(first, failing_pair, 60, until=32)
    keys, points = (
        np.concatenate(parts) for parts in zip(*(first.ask(1, 0.5) for _ in range(8)), strict=True)
    )
    assert len(np.unique(points, axis=0)) == 8
    second.restore(unpack(pack(first.save())))
    futures = []
    for algorithm in (first, second):
        algorithm.tell(keys[::-1], failing_pair(points[::-1]))
        futures.append(drive(algorithm, failing_pair, 60, 40))
    assert np.array_equal(*futures)
    assert all(np.array_equal(space.point_of(space.params_of(point)), point) for point in futures[0])
    assert second.chosen == chosen


@warnings_fail
@pytest.mark.parametrize("pool", [[np.nan], [0.0], [np.nan, np.inf, 1e308, -1e308, 0.0, 5e-324, 1.0]])
@pytest.mark.parametrize("name", SEVERAL)
def test_no_result_breaks_them(name, pool):
    rng, criteria = np.random.default_rng(0), Criteria(3, (Limit(), Limit(equality=True)))
    algorithm = registry.create(
        name, {} if name == "auto" else {"population": 6}, Task(box(3), criteria, 50), 1
    )
    assert (np.abs(drive(algorithm, lambda x: rng.choice(pool, (len(x), 5)), 50)) <= 5).all()


def test_auto_covers_a_front_of_bits():
    def leading_and_trailing(x):
        return -np.column_stack([x.cumprod(1).sum(1), (1 - x[:, ::-1]).cumprod(1).sum(1)])

    algorithm = registry.create("auto", {}, Task(Space([Bits("b", 14)]), Criteria(2), 2000), 1)
    values = leading_and_trailing(drive(algorithm, leading_and_trailing, 2000))
    assert len(np.unique(values[values.sum(1) == -14], axis=0)) == 15


@pytest.mark.slow
def test_auto_keeps_to_known_constraints_and_off_a_region_that_crashes():
    def simulate(p):
        assert p["x"] + p["y"] >= 0.5
        if p["y"] > 0.6:
            raise RuntimeError("diverged")
        return {"cost": p["x"] + {"a": 0.3, "b": 0, "c": 0.5}[p["kind"]], "life": p["x"] ** 0.5 + p["y"]}

    variables = {"x": asktell.Real(0, 1), "y": asktell.Real(0, 1), "kind": asktell.Choice(list("abc"))}
    goal = {"minimize": "cost", "maximize": "life", "constraints": ["x + y >= 0.5"]}
    results = [asktell.optimize(simulate, variables, budget=70, seed=seed, **goal) for seed in range(1, 6)]
    assert max(result.status.failed for result in results) < 35  # the front lies on the edge of that region
    volumes = [result.hypervolume({"life": 0, "cost": 1}) for result in results]
    assert np.median(volumes) > 0.9 * (0.6 + 2 / 3)


def test_auto_finds_the_far_end_of_a_front_in_pieces():
    problem = problems.create("zdt3", {"dim": 3, "optimum": 0.4})
    points = drive(registry.create("auto", {}, problem.task(100), 1), problem.evaluate, 100, size=1)
    assert problem.evaluate(points)[:, 1].min() < -0.5  # only the last piece goes below -0.46


@pytest.mark.slow
def test_auto_gets_by_with_a_constraint_whose_size_means_nothing():
    def simulate(p):
        x, y = p["x"], p["y"]
        return {"f": x, "g": y, "limit": (0.8 - x - y) / (1e-12 + np.sin(70 * x + 23 * y) ** 6)}

    variables = {"x": asktell.Real(0, 1), "y": asktell.Real(0, 1)}
    result = asktell.optimize(
        simulate, variables, minimize=["f", "g"], constraints=["limit <= 0"], budget=120, seed=1
    )
    assert result.hypervolume((1, 1)) > 0.88 * (1 - 0.8**2 / 2)


def test_a_small_space_is_used_up():
    space = Space([Range("n", 0, 3, integer=True), Choice("c", ("a", "b", "c"))])
    points = drive(
        registry.create("auto", {}, Task(space, Criteria(2), 12), 1), lambda x: x * [1, -1], 12, size=1
    )
    assert sorted(map(tuple, points)) == list(itertools.product(range(4), range(3)))


@pytest.mark.parametrize("options", [{"population": 7}, {"population": 10, "mutation": "reset"}])
def test_the_compiled_loop_gives_the_front_that_asking_and_telling_does(options):
    problem = problems.create("zdt3", {"dim": 5})
    found = solve(problem, "nsga2", options, budget=1003, seed=3, threads=1)
    points = drive(registry.create("nsga2", options, problem.task(1003), 3), problem.evaluate, 1003, size=100)
    assert sorted(map(tuple, found.values)) == sorted(
        map(tuple, moocore.filter_dominated(problem.evaluate(points)))
    )
    assert np.array_equal(points[found.numbers - 1], found.points)


@pytest.mark.parametrize(
    ("name", "point", "values"),
    [
        ("zdt1", [0.25, 1 / 3], [0.25, 3]),
        ("zdt2", [0.5, 1 / 9], [0.5, 1.875]),
        ("zdt3", [0.25, 0], [0.25, 0.25]),
        ("zdt4", [1, 1], [1, 2 - 2**0.5]),
        ("zdt6", [0, 1 / 81], [1, 3.75]),
    ],
)
def test_the_zdt_problems(name, point, values):
    assert problems.create(name, {"dim": 2}).evaluate(np.array([point]))[0] == pytest.approx(values)
