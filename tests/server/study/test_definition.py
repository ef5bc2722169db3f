import math

import pytest

import asktell
from asktell_algorithms.errors import InputError
from asktell_server.opening import checked_spec
from support.studies import Bench, spec_of

UNIT = {"low": 0, "high": 1}


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"variables": {"x": {"low": 2, "high": 1}}}, r"variables.x: low \(2\) is above high \(1\)"),
        ({"variables": {"x": {"low": math.nan, "high": 1}}}, "variables.x: low must be a finite number"),
        ({"variables": {"x": {"low": 0, "high": math.inf}}}, "high must be a finite number"),
        ({"variables": {"x": {"low": -1e308, "high": 1e308}}}, "too far apart"),
        ({"variables": {"x": {**UNIT, "log": True}}}, "log needs a positive low"),
        ({"variables": {"x": {**UNIT, "step": 0}}}, "step must be positive"),
        ({"variables": {"x": {**UNIT, "step": 2}}}, "larger than the whole range"),
        ({"variables": {"x": {**UNIT, "size": 0}}}, "size must be from 1"),
        ({"variables": {"x": {"low": 0.5, "high": 3, "integer": True}}}, "low must be a whole number"),
        ({"variables": {"x": {"choices": []}}}, "choices is empty"),
        ({"variables": {"x": {"choices": [1, 1.0]}}}, "more than once"),
        ({"variables": {"x": {"choices": "abc"}}}, "variables.x.choices: must be a list"),
        ({"variables": {"x": {"permutation": 2 * 10**9}}}, "permutation must be from 1 to 100000"),
        ({"variables": {"x": {"bits": 0}}}, "bits must be from 1"),
        ({"variables": {"x": {"low": 0}}}, "variables.x: high is missing"),
        ({"variables": {"x": {**UNIT, "bits": 3}}}, "just one of"),
        ({"variables": {"x": {"low": 0, "hihg": 1}}}, "variables.x: unknown key 'hihg'; did you mean 'high'"),
        ({"variables": {"x": (0, 1)}}, "asktell.Real"),
        ({"variables": {"web-width": UNIT}}, "variables.web-width: a name is"),
        ({"variables": {"c": {"choices": ["a"]}}, "minimize": "2 * c"}, "c is not a number"),
        ({"variables": {"v": {**UNIT, "size": 3}}, "minimize": "v"}, "a vector of 3"),
        ({"variables": {"v": {**UNIT, "size": 3}}, "minimize": "v[3] * mass"}, "the last index is 2"),
        ({"variables": {"value": UNIT}}, "rename the variable"),
        ({"minimise": "f"}, "did you mean 'minimize'"),
        ({"minimize": "f", "maximize": "f"}, "another objective of this name"),
        (
            {"minimize": "mas", "outputs": ["mass"]},
            "minimize 'mas': unknown variable or output 'mas'; did you mean 'mass'",
        ),
        ({"constraints": ["1 <= 2"]}, "names no variable and no output"),
        ({"constraints": [{"expr": "g <= 0", "tolerance": -1}]}, "tolerance must be zero or more"),
        ({"budget": 0}, "budget: should be greater than or equal to 1"),
        ({"lease": "soon"}, "lease: 'soon' is not a positive length of time"),
        ({"algorithm": "mov"}, "algorithm: unknown algorithm 'mov'; did you mean 'mvo'"),
        ({"algorithm": {"name": "de", "populaton": 9}}, "did you mean 'population'"),
        ({"algorithm": {"name": "de", "population": 3}}, "population must be from 4"),
        ({"algorithm": {"name": "de", "population": 4.5}}, "population must be a whole number"),
        ({"algorithm": {"name": "mvo", "step": "big"}}, "step must be 'paper' or 'centred'"),
        ({"algorithm": "pso", "minimize": ["f", "g"]}, "pso takes one objective"),
        ({"start": [{"x": 2}]}, r"start\[0\]: x: 2 is outside 0 to 1"),
        (
            {"start": [{"x": 0.9, "y": 0.9}], "constraints": "x + y <= 1"},
            "breaks the constraint 'x \\+ y <= 1'",
        ),
        ({"problem": "sprng"}, "did you mean 'spring'"),
        ({"problem": "spring"}, "brings its own variables"),
    ],
)
def test_a_bad_definition_names_the_cause_and_the_place(keys, complaint):
    with pytest.raises((InputError, asktell.InputError), match=complaint):
        checked_spec("s", spec_of(**keys))


@pytest.mark.parametrize("name", ["", "../x", "a/b", ".", "x.", "a\n", "x" * 81])
def test_a_name_must_be_fit_for_a_folder(name):
    with pytest.raises(InputError, match="use up to 80"):
        checked_spec(name, spec_of())


def test_start_points_are_tried_first_once_and_filled_in():
    start = [{"x": 0.1, "y": 0.7}, {"x": 0.3}, {"x": 0.9}, {"x": 0.1, "y": 0.7}]
    seen = Bench(start=start, constraints="x + y <= 1", algorithm="de", budget=60).run(lambda p: p["x"])
    assert seen[:2] == [{"x": 0.1, "y": 0.7}, {"x": 0.3, "y": 0.5}]
    assert seen[2]["x"] == 0.9
    assert seen[2]["y"] <= 0.1
    assert len({(round(p["x"], 12), round(p["y"], 12)) for p in seen}) == 60


@pytest.mark.parametrize(
    ("outputs", "reason"),
    [
        ({"f": math.nan, "g": 0}, "the output 'f' is nan"),
        ({"f": 1, "g": [0.0, -math.inf]}, "the output 'g' is -inf"),
        ({"F": 1, "g": 0}, "the output 'f' is missing, but there is one called 'F'"),
        ({"f": "1", "g": 0}, "the output 'f' is not a number: '1'"),
        ({"f": -1, "g": 0}, "'sqrt(f)' is not a finite number"),
        ({"f": [1, 2], "g": 0}, "'sqrt(f)': it is a vector of 2; reduce it with sum, min or max"),
        ({"f": 1, "g": []}, "the output 'g' is an empty vector"),
        ({"f": 1, "g": [0, 1], "note": "text", "spare": math.nan}, ""),
    ],
)
def test_unusable_outputs_fail_the_trial_with_the_reason(outputs, reason):
    bench = Bench(minimize="sqrt(f)", constraints="g <= 1")
    assert bench.tell(bench.ask()[0], outputs).reason == reason
    (stored,) = bench.trials()
    assert (stored.values is None, stored.reason, repr(stored.outputs)) == (
        bool(reason),
        reason,
        repr(outputs),
    )


def test_margins_are_in_the_constraints_own_units():
    constraints = [
        "stress <= 250e6",
        "1 <= ratio <= 4",
        "curve >= 0",
        "flow == 2",
        {"expr": "gap <= 1", "name": "fit", "tolerance": 0.5},
    ]
    bench = Bench(constraints=constraints)
    bench.tell(
        bench.ask()[0], {"value": 0, "stress": 249e6, "ratio": 5, "curve": [3, 2], "flow": 2, "gap": 1.25}
    )
    margins = bench.study.definition.goal.margins(bench.trials()[0].values, bench.study.ranking.sample())
    assert [(m.name, m.margin, m.binding) for m in margins] == [
        ("stress <= 250e6", 1e6, True),
        ("1 <= ratio", 4, False),
        ("ratio <= 4", -1, False),
        ("curve >= 0", 2, False),
        ("flow == 2", 1e-4, True),
        ("fit", 0.25, False),
    ]
