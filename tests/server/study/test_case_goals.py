"""Expressions over the cases, beside the same arithmetic done case by case."""

import re

import numpy as np
import pytest

from asktell_algorithms.errors import InputError
from asktell_proto.cases import cases_of
from asktell_server.definition import Definition
from asktell_server.goal.labels import Labels
from asktell_server.goal.naming import Naming
from asktell_server.goal.terms.measuring import measure_terms
from asktell_server.opening import checked_spec
from support import warnings_fail
from support.studies import Bench, spec_of

pytestmark = warnings_fail
VARIABLES = {"x": {"low": 0, "high": 9}, "area": {"low": 1, "high": 9, "size": 4}}
POINT = np.array([[2.0, 1, 2, 4, 8]])
CASES = {
    "cold": {"limit": 10, "alloy": "a"},
    "hot": {"limit": 20, "alloy": "b"},
    "load": [1, 3],
}
# A row for each case. There are as many cases as elements, so only their meaning can line them up.
GAIN, FORCE = np.array([[3.0], [5], [7], [13]]), np.arange(16.0).reshape(4, 4) ** 2 - 50
LIMIT, LOAD, AREA = np.array([[10], [10], [20], [20]]), np.array([[1], [3], [1], [3]]), POINT[:, 1:]
OUTPUTS = {"gain": GAIN.ravel().tolist(), "force": FORCE.ravel().tolist()}


def definition_of(cases=CASES, variables=VARIABLES, **keys):
    return Definition(checked_spec("s", spec_of(variables, cases=cases, **{"minimize": "x"} | keys)))


def tables_of(goal, outputs=OUTPUTS):
    ((_, tables),) = goal.tables_by_widths(POINT, [outputs])
    return tables


def failure_of(constraint, outputs):
    return definition_of(constraints=constraint).goal.measure(lambda: POINT, [outputs])[1].get(0)


@pytest.mark.parametrize(
    ("constraint", "gaps"),
    [
        ("gain <= limit", GAIN - LIMIT),
        ("force <= limit", FORCE - LIMIT),
        ("force <= gain * x", FORCE - 2 * GAIN),
        ("force / area <= limit * load", FORCE / AREA - LIMIT * LOAD),
        ("gain <= area", GAIN - AREA),
        ('gain["hot"] <= 1', GAIN[2:] - 1),
        ('gain["b"] <= 1', GAIN[2:] - 1),
        ("gain['hot, load=3'] <= x", GAIN[3:] - 2),
        ('gain["load=3"] <= 1', GAIN[1::2] - 1),
        ('gain["load = 3e0,hot"] <= 1', GAIN[3:] - 1),
        ('force["hot"] <= limit["hot"]', FORCE[2:] - 20),
        ('force["hot"] <= gain["cold"]', FORCE[2:] - GAIN[:2]),
        ('gain["cold"] <= gain', GAIN[[0, 1, 0, 1]] - GAIN),
        ("force[:, 2] <= limit", FORCE[:, 2:3] - LIMIT),
        ('force["cold"][1] <= area', FORCE[:2, 1:2] - AREA),
        ("force[5] <= gain[3]", FORCE[1:2, 1] - 13),
        ("gain <= mean(gain, x)", GAIN - 6),
        ("max(force / limit) <= 1", FORCE / LIMIT - 1),
        ("max(gain) <= min(limit)", GAIN[:, None] - LIMIT),
    ],
)
def test_arithmetic_goes_case_by_case_and_each_element_is_a_term(constraint, gaps):
    goal = definition_of(constraints=constraint).goal
    (condition,), values = goal.conditions, goal.measure(lambda: POINT, [OUTPUTS])[0]
    assert values[0, 1] * condition.unit == pytest.approx(gaps.max())
    terms = measure_terms(goal, [], POINT, [OUTPUTS])[0].table[0, 1:] * condition.unit
    if "min(" in constraint:
        assert terms.max() == gaps.max()
    else:
        assert terms.tolist() == pytest.approx(gaps.ravel().tolist())


@pytest.mark.parametrize(
    ("constraint", "worst"),
    [
        ("gain >= limit", "hot, load=1"),
        ("force <= limit", "hot, load=3: d"),
        ("max(abs(force) / area) <= 1", "hot, load=3: a"),
        ('gain["cold"] >= gain', "hot, load=3"),
        ('max(force["cold"]) <= 1', "cold, load=3: d"),
        ("force[:, 0] >= limit", "cold, load=1"),
    ],
)
def test_the_worst_term_is_named_by_its_case_and_its_label(constraint, worst):
    definition = definition_of(constraints=constraint, labels={"force": list("abcd")})
    labels = Labels(definition.spec, {"gain": 4, "force": 16, "area": 4, "x": 1})
    layout = Naming(tables_of(definition.goal), labels).layout(definition.goal.conditions[0])
    assert (layout.labels[layout.gaps.argmax()], labels.notes) == (worst, [])


def test_a_mean_of_squares_is_split_into_residuals():
    goal = definition_of(minimize="sqrt(mean((gain - load)^2))").goal
    assert [part.squared for part in goal.splitter.parts] == [True]
    terms = measure_terms(goal, [], POINT, [OUTPUTS])[0].table[0]
    assert terms.tolist() == ((GAIN - LOAD).ravel() / 2).tolist()
    assert goal.measure(lambda: POINT, [OUTPUTS])[0][0, 0] == pytest.approx(np.linalg.norm(terms))


def test_a_constraint_on_variables_and_the_cases_costs_no_run():
    limits = ["x * load <= limit", *(f"x >= {k / 100} * load" for k in range(9))]  # enough to be bundled
    bench = Bench({"x": VARIABLES["x"]}, cases=CASES, minimize="-x", constraints=limits, budget=15)
    tried = [params["x"] for params in bench.run(lambda params: {})]
    assert min(tried) >= 0.24
    assert 3.33 < max(tried) <= 10 / 3


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"minimize": "gain"}, "minimize 'gain': it has a value for each of 4 cases; reduce it with max"),
        ({"minimize": []}, "as in max(value)"),
        ({"minimize": "x * load"}, "a value for each of 4 cases"),
        ({"minimize": 'gain["hot"]'}, "a value for each of 2 cases"),
        ({"constraints": 'gain["hto"] <= 1'}, "unknown case 'hto'; did you mean 'hot'?"),
        ({"constraints": 'gain["hot, load=2"] <= 1'}, "unknown case 'hot, load=2'"),
        (
            {"constraints": 'gain["low"] <= 1', "cases": {"T": ["low", "high"], "V": ["low", "high"]}},
            'write ["T=low"] or ["V=low"]',
        ),
        ({"minimize": "mean(max(force))"}, "max makes one number of force in all cases, not one for each"),
        ({"constraints": "max(2 * sum(force)) <= 1"}, "sum makes one number of force"),
        ({"constraints": "gain[hot] <= 1"}, "or a case's name in quotes"),
        ({"constraints": 'x["hot"] <= 1'}, "a variable is the same in all cases"),
        ({"constraints": "gain <= alloy"}, "alloy is not a number"),
        ({"constraints": "load <= 2"}, "it names no variable and no output"),
        ({"constraints": 'gain["hot"] <= limit'}, "gain is of some cases, but limit of all"),
        (
            {"constraints": "max(abs(force)) <= limit"},
            "limit differs by case, but force has become one number",
        ),
        ({"constraints": "force[0] <= 2 * limit"}, "limit differs by case"),
        ({"constraints": 'gain["hot"] <= 1', "cases": {}}, "the study has none"),
        ({"cases": {"a": {"T": 1, "V": 2}, "b": {"T": 2}}}, "cases: 'b' lacks V, which 'a' has"),
        ({"cases": {"x": [1, 2]}}, "cases: x is a variable too"),
        ({"uncertain": {"load": {"mean": 1, "sigma": 1}}}, "cases: load is in [uncertain] too"),
        ({"outputs": ["load"]}, "cases: load is an output too"),
        ({"cases": {"a": {"T": 1}, "b": {"T": "2"}}}, "T is a number in 'a', but a text in 'b'"),
        ({"cases": {"a": {"F": [1, 2]}, "b": {"F": [1]}}}, "F is a list of 2 numbers in 'a'"),
        ({"cases": {"T": [1, float("nan")]}}, "T is nan"),
        ({"cases": {"T": [1, 2, 1.0]}}, "'#3' repeats '#1'"),
        ({"cases": {"a": {}}}, "they have no values"),
        ({"cases": {"trial_id": [1]}}, "taken by the trial's own id"),
        ({"cases": {"a b": [1]}}, "cases: a b: a name is"),
    ],
)
def test_a_mistake_is_refused_by_name_before_any_run(keys, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        definition_of(**keys)


@pytest.mark.parametrize(
    ("constraint", "outputs", "reason"),
    [
        ("gain <= 1", {"gain": 0.5}, "the output 'gain' has 1 value(s) for 4 cases"),
        ("gain <= area", {"gain": [1] * 8}, "in each case, gain has 2 and area has 4 elements"),
        ("gain[:, 1] <= 1", {"gain": [1] * 4}, "in a case, the last index is 0"),
        ("v <= limit", {"v": [1] * 8, "v.lengths": [1, 3, 2, 2]}, "the length of the output 'v' differs"),
        ("v <= i", {"v": [1] * 8, "i": [1] * 8, "v.lengths": [1, 3, 2, 2]}, "the length of the output 'v'"),
    ],
)
def test_outputs_that_cannot_be_lined_up_fail_their_trial(constraint, outputs, reason):
    assert reason in failure_of(constraint, outputs)


def test_vectors_whose_lengths_differ_by_case_can_still_be_limited_and_named():
    outputs = {"v": [1] * 5, "i": [2] * 5, "v.lengths": [1, 2, 1, 1], "i.lengths": [1, 2, 1, 1]}
    assert failure_of("max(v * i) <= 1", outputs) is None
    spec, widths = definition_of().spec, {name: len(its) for name, its in outputs.items()}
    assert Labels(spec, widths, outputs).of("v")[1:4] == [
        "cold, load=3: 0",
        "cold, load=3: 1",
        "hot, load=1: 0",
    ]
    assert not Labels(spec, widths).of("v")


def test_cases_are_labelled_by_what_tells_them_apart():
    def labels(cases):
        return [case.label for case in cases_of(spec_of(cases=cases).cases)]

    assert labels({"V": [5], "T": [1.5, 2.0]}) == ["T=1.5", "T=2"]
    assert labels({"a": {"T": 1}, "b": {"T": 1}}) == ["a", "b"]
    assert labels({"deck": ["a" * 70, "b" * 70]}) == ["#1", "#2"]
