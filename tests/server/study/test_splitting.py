import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from asktell_algorithms.terms import worst_of
from asktell_server.definition import Definition
from asktell_server.goal.parser import MAX_NESTING, parse_expression
from asktell_server.goal.terms.measuring import measure_terms
from asktell_server.spec import completed
from support import warnings_fail
from support.quick import example_count
from support.studies import spec_of

pytestmark = warnings_fail
OUTPUTS = {"s": [1.0, -3.0], "r": [2.0, -1.0], "w": [4.0, 9.0], "a": 2.0, "b": -5.0, "n": 4.0}


def goal_of(variables=None, **keys):
    return Definition(completed(spec_of(variables, **keys), 1)).goal


def measured(goal, outputs):
    """The values of each trial that succeeds, and its terms as a table for each part."""
    points = np.full((len(outputs), 2), 0.5)
    values, failures = goal.measure(lambda: points, outputs)
    rows = [row for row in range(len(outputs)) if row not in failures]
    terms, _ = measure_terms(goal, [], points[rows], [outputs[row] for row in rows])
    return values[rows], terms and np.split(terms.table, np.cumsum(terms.sizes)[:-1], axis=1)


def value_of(goal, blocks, column):
    own = [
        (p, worst_of(b, p)[:, 0])
        for p, b in zip(goal.splitter.parts, blocks, strict=True)
        if p.column == column
    ]
    plain = [worst for part, worst in own if not part.squared]
    return sum(worst**2 for part, worst in own if part.squared) + (np.max(plain, axis=0) if plain else 0)


@pytest.mark.parametrize(
    ("constraint", "gaps"),
    [
        ("s <= 160", [[-159, -163]]),
        ("abs(s) <= 160", [[-159, -163], [-161, -157]]),
        ("max(abs(s)) <= 160", [[-159, -163], [-161, -157]]),
        ("160 - abs(s) >= 0", [[-159, -163], [-161, -157]]),
        ("-abs(s) >= -160", [[-159, -163], [-161, -157]]),
        ("max(s)/2 - 1 <= 0", [[-0.5, -2.5]]),
        ("1.5*max(a, b, abs(s)) <= n", [[-1], [-11.5], [-2.5, -8.5], [-5.5, 0.5]]),
        ("min(s) >= 2", [[1, 5]]),
        ("-2 * min(s) <= 0", [[-2, 6]]),
        ("abs(s)/n <= 1", [[-0.75, -1.75], [-1.25, -0.25]]),
        ("abs(s)/b <= 1", [[-1.2, -1.6], [-1.2, -1.6]]),
        ("abs(a) + abs(b) <= 1", [[-4], [-8], [6], [2]]),
        ("abs(a) + max(s) <= 0", [[3, -1], [-1, -5]]),
        ("max(s) - min(s) <= 3", [[1, -3]]),
        ("max(s) <= w", [[-3, -8, -7, -12]]),
        ("36 / max(w) >= 2", [[-7, -2]]),
        ("sqrt(max(w)) <= 1", [[1, 2]]),
        ("max(abs(s))^2 <= 0", [[1, 9 / 64], [9 / 64, 9]]),
        ("2^max(s) <= 0", [[2, 0.125]]),
        ("abs(s) >= 1", [[0, -2]]),
        ("max(s) >= 3", [[2]]),
        ("sum(abs(s)) <= 1", [[3]]),
        ("(max(s) - 3)^2 <= 1", [[3]]),
        ("abs(s) == 2", [[-1, 1]]),
        ("log(w - 4) <= 0", [[math.log(5), math.log(5)]]),
        ("log10(w - 4) <= 0", [[math.log10(5), math.log10(5)]]),
    ],
)
def test_a_constraint_is_split_through_whatever_is_monotone(constraint, gaps):
    goal = goal_of(minimize="a", constraints=constraint)
    _, (objective, *blocks) = measured(goal, [OUTPUTS])
    assert objective.tolist() == [[2]]
    assert [(block[0] * goal.conditions[0].unit).tolist() for block in blocks] == list(
        map(pytest.approx, gaps)
    )


def test_parts_name_their_column_and_origin_and_leave_out_what_is_known():
    limits = ["abs(s) <= 160", "x <= y", "2.5 <= a <= n", "s <= 0", "r == -3"]
    parts = goal_of(minimize="a", constraints=limits).splitter.parts
    assert [part.column for part in parts] == [0, 1, 1, 3, 4, 5, 6]
    origins = [math.nan, -160 / 128, -160 / 128, 2.5 / 2, math.nan, math.nan, 3 / 2]
    assert [part.origin for part in parts] == pytest.approx(origins, nan_ok=True)
    assert [part.equality for part in parts] == [False] * 6 + [True]


@pytest.mark.parametrize(
    ("objective", "residuals", "plain"),
    [
        ("max(abs(s))", [], [[1, -3], [-1, 3]]),
        ("a + 0.5*max(s)", [], [[2.5, 0.5]]),
        ("abs(a - 50)", [], [[-48], [48]]),
        ("-min(s)", [], [[-1, 3]]),
        ("sqrt(max(s))", [], [[1, -3]]),
        ("max(abs(s))^2", [], [[1, -3], [-1, 3]]),
        ("maximize min(s)", [], [[-1, 3]]),
        ("sum(r^2)", [[2, -1]], []),
        ("sum(r*r)", [[2, -1]], []),
        ("sum(r**2)", [[2, -1]], []),
        ("sum(4*r^2)", [[4, -2]], []),
        ("sum(w*r^2)", [[4, -3]], [[0]]),
        ("sum(r*w*r)", [[4, -3]], [[0]]),
        ("sum(s*r^2)", [[2, 0]], [[-3]]),
        ("sum(s^2*r^2)", [[2, 3]], []),
        ("sum(((r - s)/a)^2)", [[0.5, 1]], []),
        ("sum((r - s)*(r - s))", [[1, 2]], []),
        ("sum(r^2/a^2)", [[1, -0.5]], []),
        ("sum(abs(r)^2)", [[2, -1]], []),
        ("sum(r^2 + a^2)", [[2, -1], [2, 2]], []),
        ("abs(b)^2", [[-5]], []),
        ("(a-1)^2 + 4*(b-2)^2", [[1], [-14]], []),
        ("0.25*sum(r^2) + sum(s^2)/n", [[1, -0.5], [0.5, -1.5]], [[0]]),
        ("sqrt(sum(r^2)/4)", [[1, -0.5]], []),
        ("sum(r^2)^0.5", [[2, -1]], []),
        ("10*log(sum(r^2))", [[2, -1]], []),
        ("10*log10(sum(r^2))", [[2, -1]], []),
        ("maximize -sum(r^2)", [[2, -1]], []),
        ("maximize 1 - sum(r^2)/4", [[1, -0.5]], []),
        ("maximize 1/(1 + sum(r^2))", [[2, -1]], []),
        ("sum(r^2) + 0.5*a", [[2, -1]], [[1]]),
        ("sum(r^2) - b^2", [[2, -1]], [[-25]]),
        ("sum(r^2) + max(s)", [[2, -1]], [[1, -3]]),
    ],
)
def test_an_objective_gives_residuals_and_members(objective, residuals, plain):
    sense = "maximize" if objective.startswith("maximize") else "minimize"
    goal = goal_of(**{sense: objective.removeprefix("maximize")})
    assert [part.squared for part in goal.splitter.parts] == [True] * len(residuals) + [False] * len(plain)
    assert [block[0].tolist() for block in measured(goal, [OUTPUTS])[1]] == residuals + plain


@pytest.mark.parametrize(
    "keys",
    [
        {"minimize": "a"},
        {"minimize": ["a", "sqrt(b) + 1"]},
        {"minimize": "min(s)"},
        {"minimize": "x * y^2"},
        {"maximize": "sum(r^2)"},
        {"maximize": "abs(a)"},
        {"minimize": "a", "constraints": "abs(x - y) <= 0.5"},
    ],
)
def test_there_are_no_parts_where_they_would_say_no_more_than_values(keys):
    assert goal_of(**keys).splitter.parts == ()


def test_long_and_deep_expressions_are_split():
    names = [f"a{i}" for i in range(1500)]
    deep = "a0"
    for _ in range(MAX_NESTING - 2):
        deep = f"max(1 + 2*{deep}^1)"
    limits = [
        f"max({', '.join(names)}) <= 1",
        f"{' + '.join(f'abs({n})' for n in names)} <= 1",
        f"{deep} <= 1",
    ]
    goal = goal_of(minimize=" + ".join(f"{name}^2" for name in names), constraints=limits)
    values, blocks = measured(goal, [{name: float(i) for i, name in enumerate(names)}])
    assert np.bincount([part.column for part in goal.splitter.parts]).tolist() == [1500, 1500, 16, 1]
    assert [value_of(goal, blocks, column)[0] for column in range(4)] == values[0].tolist()


def test_a_reduction_is_not_paired_with_every_element_of_a_long_vector():
    outputs = {"s": np.arange(1000.0).tolist(), "value": 0.0}
    _, (_, block) = measured(goal_of(constraints="max(s) <= s"), [outputs])
    assert block[0].tolist() == list(range(999, -1, -1))


def test_known_terms_are_split_too_and_are_always_numbers():
    variables = {"v": {"low": -4, "high": 4, "size": 2}}
    limits = [{"expr": "max(abs(v)) <= 2", "tolerance": 1}, "sqrt(v[0]) <= 1", "sum(v) == 1"]
    terms = goal_of(variables, constraints=limits).known.terms
    assert terms(np.array([[4.0, -1.0], [-1.0, 0.0]])).tolist() == [
        [0.5, -2, -3.5, -1, 1],
        [-2, -1.5, -1, -1.5, 1e100],
    ]
    assert terms(np.empty((0, 2))).shape == (0, 5)


def test_known_terms_forgive_the_rounding_of_decimal_steps():
    goal = goal_of({name: {"low": 0, "high": 1, "step": 0.1} for name in "xy"}, constraints="x + y <= 0.3")
    assert goal.known.terms(np.array([[0.1, 0.2]])).tolist() == [[0]]


def _grown(inner):
    ones = ["abs({})", "max({})", "min({})", "sum({})", "sqrt({})", "log({})", "exp({}/9)", "-{}", "sin({})"]
    ones += ["({})^2", "sum(({})^2)", "({0})*({0})", "({})^3", "({})^0.5", "({})^-1", "({})^-2", "0.5^({})"]
    twos = ["({} + {})", "({} - {})", "{}*{}", "{}/({})", "max({}, {})", "min({}, {})", "sum({}, {})"]
    return st.builds(str.format, st.sampled_from(ones), inner) | st.builds(
        str.format, st.sampled_from(twos), inner, inner
    )


LEAVES = ["s", "r", "a", "b", "x", "2", "0", "(-0.5)", "abs(s)", "max(r)", "min(s)", "r^2", "sum(s^2)"]
EXPRESSIONS = st.recursive(st.sampled_from(LEAVES), _grown, max_leaves=6)
RUNS = [
    {"s": row[:3], "r": row[3:6], "a": row[6], "b": row[7]}
    for row in np.random.default_rng(1).normal(1, 1.5, (30, 8)).round(1).tolist()
]


@settings(max_examples=example_count(400))
@given(EXPRESSIONS, st.sampled_from(["{} <= a", "{} >= a", "b - 3 <= {} + a", "{} == a"]))
def test_the_terms_of_any_constraint_give_its_value(expression, form):
    assume(parse_expression(expression).names)
    goal = goal_of(minimize="a", constraints=form.format(expression))
    values, blocks = measured(goal, RUNS)
    assume(len(values))  # some expressions fail on every run
    np.testing.assert_allclose(value_of(goal, blocks, 1), values[:, 1], rtol=1e-14, atol=1e-14)


@settings(max_examples=example_count(600))
@given(EXPRESSIONS, st.sampled_from(["minimize", "maximize"]))
def test_the_terms_of_any_objective_give_its_order(expression, sense):
    assume(parse_expression(expression).names)
    for text in (expression, f"sum({expression})", f"max({expression})"):
        goal = goal_of(constraints="a <= 9", **{sense: text})
        values, blocks = measured(goal, RUNS)
        assume(len(values))
        ours, theirs = value_of(goal, blocks, 0), values[:, 0]
        lower = theirs[:, None] < theirs - 1e-9 * (1 + np.abs(theirs))
        assert not (lower & (ours[:, None] >= ours)).any()
