import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell_algorithms.errors import InputError
from asktell_problems.layouts.loop import count_cut_off, loop_length, new_loop
from asktell_problems.layouts.slicing import decode, new_tree, point_of
from asktell_problems.solving.solve import solve
from support import reference_data
from support.layouts import Plant, check_layout, check_sound, greedy_loop, layout_problem, plant_in
from support.quick import example_count


def random_plant(seed, n, spare=0.0, unit=1.0, distance="rectilinear"):
    """Areas are small whole numbers, so that cuts often line up and lengths tie."""
    rng = np.random.default_rng(seed)
    areas = rng.integers(2, 7, n).tolist()
    limits = [{"max_ratio": 4}, {"min_side": 0.7 * unit}, {"max_ratio": 5, "min_side": 0.5 * unit}]
    departments = [{"name": f"D{i}", "area": a * unit**2} | limits[i % 3] for i, a in enumerate(areas)]
    pairs = [(0, n - 1), *rng.integers(n, size=(2 * n, 2)).tolist()]
    flows = [(f"D{i}", f"D{j}", int(rng.integers(1, 50))) for i, j in pairs]
    whole = sum(areas) * (1 + spare)
    width = (whole * rng.uniform(1, 1.5)) ** 0.5
    return Plant(width * unit, whole / width * unit, departments, flows, distance)


def plants(most):
    kinds = st.sampled_from(["rectilinear", "euclidean"])
    sizes = st.integers(2, most), st.sampled_from([0, 0, 0.05, 1.5]), st.sampled_from([1, 0.01, 1000])
    return st.builds(random_plant, st.integers(0, 10**6), *sizes, kinds)


def random_point(problem, seed):
    rng, n = np.random.default_rng(seed), problem.space.variables["order"].width
    return np.concatenate([rng.permutation(n), 1 + rng.permutation(n - 1), rng.integers(4, size=n - 1)]) * 1.0


def point(problem, order, cuts, codes):
    params = {"order": list(map(str, order)), "cuts": cuts, "codes": codes}
    return problem.space.point_of(params)


def checked(plant, problem, at):
    answer = problem.answer_to(at)
    check_layout(plant, answer.summary, answer.rows)
    return answer.summary


def published(name):
    return reference_data(f"layout/{name}.txt").read_text()


@pytest.mark.parametrize(
    ("name", "strings", "flow", "loop"),
    [
        ("fo7", ([5, 6, 7, 2, 3, 1, 4], [5, 3, 2, 6, 1, 4], [3, 0, 1, 0, 2, 3]), "33.541885", "12.001525"),
        (
            "vc10a",
            ([1, 7, 6, 2, 9, 4, 10, 8, 5, 3], [9, 1, 4, 2, 3, 5, 6, 8, 7], [2, 2, 2, 1, 2, 2, 1, 2, 2]),
            "18520.817047",
            "120.160000",
        ),
    ],
)
def test_check_values(name, strings, flow, loop):
    problem = layout_problem("flow-layout", published(name), tradeoff=True)
    values = problem.evaluate(point(problem, *strings)[None])[0]
    assert problem.outputs == ("flow", "loop", "shape")
    assert [f"{value:.6f}" for value in values] == [flow, loop, "0.000000"]


@pytest.mark.parametrize(
    ("code", "box"), [(0, (0, 0, 4, 1)), (1, (0, 0, 1, 4)), (2, (0, 3, 4, 1)), (3, (3, 0, 1, 4))]
)
def test_a_code_says_where_the_first_part_goes(code, box):
    problem = layout_problem("loop-layout", "2 ratio Rectilinear 0 4 4 sparse 1 4 2 2 12 2")
    at = point(problem, [1, 2], [1], [code])
    answer = problem.answer_to(at)
    assert tuple(answer.rows[0][key] for key in ("x", "y", "width", "height")) == box
    assert problem.evaluate(at[None]).tolist() == [[10, 1]]
    assert answer.summary["misshapen"] == ["1"]
    assert "gap" not in answer.summary


@settings(max_examples=example_count(60), deadline=None, derandomize=True)
@given(plants(most=90), st.integers(0, 10**6))
def test_any_point_is_measured_as_defined(plant, seed):
    problem = layout_problem("flow-layout", plant.as_json(), tradeoff=True)
    at = random_point(problem, seed)
    summary, (flow, loop, shape) = checked(plant, problem, at), problem.evaluate(at[None])[0]
    assert (flow, loop, shape > 0) == (summary["flow"], summary["loop"], bool(summary["misshapen"]))
    assert loop == pytest.approx(greedy_loop(problem.answer_to(at).rows))

    site = problem.inside
    tree, members = new_tree(site), new_loop(site)
    decode(at, site, tree)
    assert problem.answer_to(point_of(tree.links)) == problem.answer_to(at)
    loop_length(tree.boxes, site, members, np.inf)
    assert (count_cut_off(tree.boxes, site, members) == 0) == (
        summary["single_loop"] and not summary["cut_off"]
    )


def test_holes_and_departments_that_the_loop_misses_are_flagged():
    plant = random_plant(1, 60)
    problem = layout_problem("loop-layout", plant.as_json())
    answers = ((at, problem.answer_to(at)) for at in (random_point(problem, seed) for seed in range(5000)))
    at = next(at for at, answer in answers if not answer.summary["single_loop"])
    assert checked(plant, problem, at)["cut_off"]


@settings(max_examples=example_count(30), deadline=None, derandomize=True)
@given(plants(most=20), st.sampled_from(["loop-layout", "flow-layout"]), st.sampled_from([1, 2]))
def test_random_floors_get_feasible_layouts(plant, name, threads):
    problem = layout_problem(name, plant.as_json())
    solution = solve(problem, budget=20_000, threads=threads)
    summary = checked(plant, problem, solution.points[0])
    assert solution.values[0].tolist() == [summary[problem.objectives[0]], 0]
    if name == "loop-layout":
        check_sound(summary)


@pytest.mark.parametrize("name", ["loop-layout", "flow-layout"])
def test_the_best_of_all_layouts_of_a_small_floor_is_found(name):
    problem = layout_problem(name, random_plant(3, 5).as_json())
    strings = (
        itertools.permutations(range(5)),
        itertools.permutations(range(1, 5)),
        itertools.product((0, 1), repeat=4),
    )
    values = problem.evaluate(np.array([sum(parts, ()) for parts in itertools.product(*strings)], float))
    assert solve(problem, budget=20_000).values[0, 0] == pytest.approx(values[values[:, 1] == 0, 0].min())


@pytest.mark.parametrize(
    ("name", "file", "budget", "most"),
    [
        ("loop-layout", "fo9", 100_000, 12.01),
        ("loop-layout", "sc30", 50_000, 25.64),
        ("loop-layout", "du62", 100_000, 492.41),
        ("flow-layout", "vc10s", 400_000, 1.02 * 19967.55),
        ("flow-layout", "du62", 300_000, 1.02 * 3605513.67),
    ],
)
def test_published_floors(name, file, budget, most):
    problem = layout_problem(name, published(file))
    solution = solve(problem, budget=budget, threads=1)
    summary = checked(plant_in(published(file)), problem, solution.points[0])
    assert solution.values[0, 0] <= most
    assert not summary["misshapen"]
    if name == "loop-layout":
        check_sound(summary)


def test_a_run_repeats_and_does_not_depend_on_units():
    def run(unit):
        problem = layout_problem("flow-layout", random_plant(2, 15, unit=unit).as_json())
        return solve(problem, budget=60_000, threads=2, seed=4)

    assert run(1).points.tolist() == run(1).points.tolist() == run(1024).points.tolist()


def test_the_result_is_no_worse_than_the_start():
    problem = layout_problem("flow-layout", random_plant(5, 25).as_json())
    good = solve(problem, budget=100_000, threads=1)
    assert solve(problem, budget=50).values[0, 0] > good.values[0, 0]
    for budget in (1, 2000):
        assert solve(problem, budget=budget, start=good.points).values[0, 0] <= good.values[0, 0]


def test_a_tradeoff_spans_both_ends():
    plant = random_plant(6, 14)
    problem = layout_problem("flow-layout", plant.as_json(), tradeoff=True)
    front = solve(problem, budget=400_000, threads=2)
    assert len(front.points) >= 5
    for at in front.points:
        check_sound(checked(plant, problem, at))
    for column, name in enumerate(["flow-layout", "loop-layout"]):
        alone = solve(layout_problem(name, plant.as_json()), budget=100_000, threads=1)
        assert front.values[:, column].min() <= 1.1 * alone.values[0, 0]


def test_one_department_needs_spare_floor():
    plant = Plant(30, 20, [{"name": "Hall", "area": 50, "max_ratio": 1.5}])
    problem = layout_problem("loop-layout", plant.as_json())
    check_sound(checked(plant, problem, solve(problem, budget=5000).points[0]))
    with pytest.raises(InputError, match="nothing to arrange"):
        layout_problem("loop-layout", plant._replace(width=10, height=5).as_json())


def test_limits_that_cannot_be_met_give_the_least_violation():
    plant = Plant(10, 1, [{"name": name, "area": 5, "max_ratio": 2} for name in "AB"])
    problem = layout_problem("loop-layout", plant.as_json())
    solution = solve(problem, budget=5000)
    assert solution.values[0, 1] == 3
    assert checked(plant, problem, solution.points[0])["misshapen"] == ["A", "B"]


def test_the_search_stops_at_the_bound():
    plant = Plant(2, 1, [{"name": name, "area": 1, "max_ratio": 2} for name in "AB"])
    solution = solve(layout_problem("loop-layout", plant.as_json()), budget=10**9)
    assert solution.optimal
    assert solution.values[0, 0] == 4
