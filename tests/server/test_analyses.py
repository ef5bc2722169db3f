"""What all analyses share, and the sweep."""

import asyncio
import copy
import math

import pytest

import asktell
from asktell import Choice, InputError, Integer, Permutation, Real

BOX = {"x": Real(0, 10), "y": Real(0, 10)}
GOAL = {"minimize": "cost", "constraints": ["2.25 <= reach <= 6.5"]}


def model(params):
    return {"cost": params["x"] + params["y"], "reach": params["x"], "pair": [params["x"], -params["y"]]}


class Counted:
    def __init__(self, function=model):
        self.function, self.runs = function, []

    def __call__(self, params):
        self.runs.append(params)
        return self.function(params)


def values_swept(variable, values):
    return [row.params["v"] for row in asktell.sweep(lambda params: 1.0, {"v": variable}, {"v": values}).rows]


def test_a_sweep_has_a_row_for_each_value_and_says_where_and_why_it_stops_being_feasible():
    sweep = asktell.sweep(model, BOX, {"x": (0, 10, 11)}, design={"y": 2}, **GOAL)
    assert [row.params for row in sweep.rows] == [{"x": x, "y": 2} for x in range(11)]
    assert [row.feasible for row in sweep.rows] == [3 <= x <= 6 for x in range(11)]
    ((low, high),) = [(vars(its.low), vars(its.high)) for its in sweep.stretches]
    assert low == {"value": 3, "constraint": "2.25 <= reach", "crossing": pytest.approx(2.25)}
    assert high == {"value": 6, "constraint": "reach <= 6.5", "crossing": pytest.approx(6.5)}
    cost, reach, pair = sweep.quantities
    assert (cost.role, cost.curves) == ("objective", {"": [x + 2 for x in range(11)]})
    assert (reach.role, reach.low, reach.high) == ("constraint", 2.25, 6.5)
    assert pair.curves["1"] == [-2] * 11
    assert copy.deepcopy(sweep).rows == sweep.rows


def test_a_grid_is_in_order_although_it_is_run_from_coarse_to_fine():
    sweep = asktell.sweep(counted := Counted(), BOX, {"y": [5, 1, 3], "x": (0, 8, 5)}, **GOAL)
    assert [(row.params["y"], row.params["x"]) for row in sweep.rows] == [
        (y, x) for y in (5, 1, 3) for x in range(0, 9, 2)
    ]
    assert {(its["y"], its["x"]) for its in counted.runs[:4]} == {(5, 0), (5, 8), (3, 0), (3, 8)}


@pytest.mark.parametrize(
    ("variable", "values", "expected"),
    [
        (Real(0, 1), (0, 0.4, 5), [0, 0.1, 0.2, 0.3, 0.4]),
        (Real(0, 1), (1, 0, 3), [1, 0.5, 0]),
        (Real(0, 1), (1e-15, 3e-15, 3), [1e-15, 2e-15, 3e-15]),
        (Real(0, 1), None, [k / 10 for k in range(11)]),
        (Real(0, 1), [-1, 2], [-1, 2]),
        (Real(1, 1e4, log=True), (1, 1000, 4), [1, 10, 100, 1000]),
        (Real(1, 1e4, log=True), (300, 500, 3), [300, 400, 500]),
        (Real(1, 1e4, log=True), (0, 10, 3), [0, 5, 10]),
        (Real(0, 1, step=0.1), (0, 0.33, 12), [0, 0.1, 0.2, 0.3]),
        (Integer(0, 5), (0, 8, 4), [0, 3, 5, 8]),
        (Integer(0, 3), None, [0, 1, 2, 3]),
        (Choice([22, 10, 47]), None, [10, 22, 47]),
        (Choice([22, 10, 47]), (10, 30, 5), [10, 22]),
        (Choice([22, 10, 47]), [10, 33], [10, 33]),
        (Choice(["steel", "oak"]), ["oak", "steel"], ["oak", "steel"]),
        (Choice([True, False]), None, [True, False]),
    ],
)
def test_the_values_of_an_axis(variable, values, expected):
    assert values_swept(variable, values) == expected


def test_elements_are_swept_and_fixed_by_name():
    variables = {"area": Real(0, 4, size=3), "machine": Choice([["a", "b"], ["c", "d", "b"]])}
    over, design = {"area[1]": [1], "machine[1]": ["b", "d"]}, {"area[2]": 9, "machine[0]": "a"}
    sweep = asktell.sweep(lambda params: 1.0, variables, over, design=design)
    assert [row.params for row in sweep.rows] == [{"area": [2, 1, 9], "machine": ["a", its]} for its in "bd"]


def test_values_beyond_the_bounds_are_run_with_a_note():
    assert asktell.sweep(model, BOX, {"x": [5, 12]}).notes == ["x takes values that the study does not allow"]
    assert asktell.sweep(model, BOX, {"x": [5, 10]}).notes == []


def test_a_failing_half_stops_nothing_and_ends_a_stretch_for_no_constraint():
    sweep = asktell.sweep(
        lambda its: model(its) | {"root": math.sqrt(its["x"] - 5)}, BOX, {"x": (0, 10, 101)}, **GOAL
    )
    assert [row.state for row in sweep.rows] == ["failed"] * 50 + ["completed"] * 51
    assert vars(sweep.stretches[0].low) == {"value": 5, "constraint": None, "crossing": None}


@pytest.mark.parametrize(
    ("over", "keys", "words"),
    [
        ({"x": (0, 1, 10**5), "y": (0, 1, 10**4)}, {}, "100,000 designs, and this has 1,000,000,000"),
        ({"x": range(10**9)}, {}, "x: a sweep may have 100,000 designs"),
        ({}, {}, "a sweep needs a variable to vary"),
        ({"xx": [1]}, {}, "unknown variable 'xx'; did you mean 'x'"),
        ({"x": (0, 1, 1)}, {}, "x: a range needs two different ends, and a count of 2 or more"),
        ({"x": (0, math.inf, 3)}, {}, "x: its ends must be finite"),
        ({"x": (0, 1, 2.5)}, {}, "the count of x must be a whole number"),
        ({"x": [1, 2, 1]}, {}, "x: 1 is there more than once"),
        ({"x": ["one"]}, {}, "x: 'one' is not a number"),
        ({"x": [math.nan]}, {}, "x: nan is"),
        ({"x": 3}, {}, "x: give .low, high, count."),
        ({"n": [1.5]}, {}, "n: it is a whole number"),
        ({"v": [1]}, {}, r"v: it is a vector; name an element, as v\[0\]"),
        ({"v[2]": [1]}, {}, "its elements are numbered 0 to 1"),
        ({"order[0]": [1]}, {}, "an order cannot be swept"),
        ({"wood": (0, 1, 2)}, {}, "wood: its choices are not numbers"),
        ({"wood": ["elm"]}, {}, "wood: 'elm' is not one of"),
        ({"x": [1]}, {"design": {"x": 2}}, "x is swept, so it cannot also be fixed"),
        ({"x": [1]}, {"design": {"y": "far"}}, "y: 'far' is not a number"),
        ({"x": [1]}, {"trial": 3}, "there is no study 'study', so it has no trial"),
    ],
)
def test_a_bad_sweep_is_refused_at_once_and_leaves_no_folder(over, keys, words, tmp_path):
    variables = BOX | {
        "n": Integer(0, 3),
        "v": Real(0, 1, size=2),
        "order": Permutation(3),
        "wood": Choice(["oak", "ash"]),
    }
    with pytest.raises(InputError, match=words):
        asktell.sweep(pytest.fail, variables, over, data=tmp_path / "data", **keys)
    assert not (tmp_path / "data").exists()


def test_the_rest_of_the_design_is_from_a_trial_the_best_the_start_or_the_middle(tmp_path):
    def base(**keys):
        sweep = asktell.sweep(model, BOX, {"x": [1]}, data=tmp_path, **GOAL | keys)
        return sweep.base, sweep.rows[0].params["y"]

    assert base() == ("the middle", 5)
    assert base(start={"y": 7}) == ("the start point", 7)
    starts = [{"x": 3, "y": 4}, {"x": 3, "y": 1}]
    asktell.optimize(model, BOX, **GOAL, start=starts, budget=2, data=tmp_path)
    assert base() == ("the best design (trial 2)", 1)
    assert base(trial=1) == ("trial 1", 4)
    assert base(design={"y": 9}) == (None, 9)
    pinned, narrowed = (
        asktell.sweep(model, BOX | {"y": Real(6, high)}, {"x": [1]}, data=tmp_path) for high in (6, 8)
    )
    assert (pinned.design["y"], pinned.notes) == (6, [])
    assert (narrowed.design["y"], narrowed.notes) == (1, ["the study does not allow this design's y"])


def test_the_same_runs_are_never_made_twice_and_other_runs_get_a_study_of_their_own(tmp_path):
    def sweep(**keys):
        return asktell.sweep(counted, BOX, {"x": (0, 10, 6)}, data=tmp_path, name="beam", **GOAL | keys)

    counted = Counted()
    assert sweep().status.name == sweep().status.name == "beam.sweep"
    looser = sweep(constraints="reach <= 4", maximize="pair[0]")
    assert (looser.status.name, len(counted.runs)) == ("beam.sweep", 6)
    assert [row.feasible for row in looser.rows] == [True] * 3 + [False] * 3
    assert sweep(design={"y": 1}).status.name == "beam.sweep-2"
    counted.function = lambda params: model(params) | {"heat": 1}
    assert sweep(constraints="heat <= 2").status.name == "beam.sweep-3"  # the runs so far lack it
    assert (sweep(design={"y": 1}).status.name, len(counted.runs)) == ("beam.sweep-2", 18)
    with pytest.raises(asktell.RunFailedError, match="'haet' is missing"):
        sweep(constraints="haet <= 2")
    assert sweep(constraints="heat <= 2").status.name == "beam.sweep-3"


def test_any_client_can_evaluate_an_analysis_and_none_can_bias_it(client):
    study = client.create_study("s", BOX, **GOAL, budget=5)
    with pytest.raises(asktell.Error, match="is no sweep, screen or yield check"):
        study.findings()
    sweep = client.start_sweep("s", {"x": [1, 3, 5]})
    first, second = sweep.ask(2)
    first.tell(model(first.params))
    found = sweep.findings()
    assert (found.status.state, found.status.analysis, found.status.examines) == ("running", "sweep", "s")
    assert [row.state for row in found.rows].count("running") == 1
    assert found.trial_ids.count(None) == 1
    for biased in (
        lambda: sweep.try_design({"x": 2}),
        lambda: client.create_study(sweep.name, BOX, **GOAL, budget=3),
        lambda: client.create_study(sweep.name, BOX, **GOAL, budget=3, revise=True),
        lambda: client.start_screen(sweep.name),
    ):
        with pytest.raises(InputError, match=r"'s\.sweep' is a sweep of 's', and takes no"):
            biased()
    second.tell(model(second.params))
    sweep.extend(10)
    assert [trial.tell(model(trial.params)) for trial in sweep.trials()] == [None]
    assert [row.feasible for row in sweep.findings().rows] == [False, True, True]


def test_with_asyncio(client, shared_server):
    async def sweep():
        async with asktell.aio.connect(shared_server.address) as other:
            study = await other.start_sweep("s", {"x": [1, 3]}, design={"y": 0})
            async for trial in study.trials():
                await trial.tell(model(trial.params))
            return await study.findings()

    client.create_study("s", BOX, **GOAL, budget=5)
    assert [row.value for row in asyncio.run(sweep()).rows] == [1, 3]


def test_uncertainty_may_change_freely_unless_a_reliability_rests_on_it(client):
    for size in (1, 2):
        study = client.create_study("s", BOX, **GOAL, budget=5, uncertain={"x": {"sigma": size}})
        assert [its.sigma for its in study._describe().spec.uncertain] == [size]
    assert study.status().revision == 0
