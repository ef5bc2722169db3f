import numpy as np
import pytest
from scipy.optimize import approx_fprime

import asktell
from asktell import Choice, Integer, Real
from asktell_server.answer import estimating
from asktell_server.answer.gradient_model import _Process
from support.answers import Answered
from support.structures import TRUSS, six_digits, ten_bar

XY = {"x": Real(0.1, 10), "y": Real(0.1, 10)}


def around(centre, simulate, count=30, reach=0.1, variables=XY, jitter=0.0, **keys):
    """A study with one run at the centre, and others near it that are all worse or infeasible."""
    rng = np.random.default_rng(1)
    points = centre * np.exp(rng.uniform(-reach, reach, (count, len(centre))))
    ends = np.array([(its.low, its.high) for its in variables.values()]).T
    runs = []
    for point in [centre, *np.clip(points, *ends).tolist()]:
        outputs = simulate(*point)
        shaken = 1 + jitter * rng.random() * (point is not centre)
        outputs = {name: six_digits(np.multiply(value, shaken)) for name, value in outputs.items()}
        runs.append((dict(zip(variables, point, strict=True)), outputs))
    return Answered(variables, algorithm="random", **keys).given(*runs)


def plate(x, y):
    """With `area >= a`, the least cost is 4 sqrt(a), at x = 2 sqrt(a) and y = sqrt(a) / 2."""
    return {"cost": x + 4 * y, "area": x * y, "both": [x * y, 9.0], "pair": [x + 4 * y, x]}


def prices(explanation):
    return [its.price.value for its in (*explanation.limits, *explanation.bounds)]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"minimize": "cost", "constraints": "area >= 4"}, [1]),
        ({"minimize": "x + 4 * y", "constraints": "x * y >= 4"}, [1]),
        ({"minimize": "cost", "constraints": "4 <= both <= 20"}, [1, None]),
        ({"minimize": "cost", "constraints": "1000 * area >= 4000"}, [1e-3]),
        ({"minimize": "cost", "constraints": "4 - area <= 0"}, [1]),
        ({"maximize": "area", "constraints": "cost <= 8"}, [1]),
        ({"minimize": "sqrt(max(pair))", "constraints": "area >= 4"}, [0.5 / 8**0.5]),
        ({"minimize": "(cost - 5)^2", "constraints": "area >= 4"}, [6]),
        ({"minimize": "cost", "constraints": "area == 4"}, [1]),
    ],
)
def test_a_price_is_the_gain_for_each_unit(keys, expected):
    explanation = around([4, 1], plate, **keys).explain()
    assert prices(explanation) == [its and pytest.approx(its, rel=0.02) for its in expected]
    price = explanation.limits[0].price
    assert abs(price.value - expected[0]) <= price.error
    assert price.direction == ("falls" if "==" in keys["constraints"] else "")


def test_a_limit_that_another_one_backs_up_is_worth_nothing():
    explanation = around(
        [4, 1], plate, minimize="cost", constraints=["x * y >= 4", "2 * x * y >= 8"]
    ).explain()
    assert prices(explanation) == [0, 0]


def test_a_limit_that_never_changed_is_not_said_to_be_worth_nothing():
    keys = {"minimize": "cost", "constraints": ["area >= 4", "strain <= 0"]}
    limits = around([4, 1], lambda x, y: plate(x, y) | {"strain": 0}, **keys).explain().limits
    assert (limits[0].price.value, limits[1].price.withheld) == (
        pytest.approx(1, rel=0.02),
        "the runs show no change",
    )


def test_a_bound_has_a_price_in_the_units_of_its_variable():
    # With x <= b, the least cost is b + 16 / b, and with area >= a it is 2 + 2 a.
    variables = {"x": Real(-1, 2), "y": Real(0.1, 10, log=True)}
    explanation = around(
        [2, 2], plate, variables=variables, minimize="cost", constraints="area >= 4"
    ).explain()
    assert prices(explanation) == pytest.approx([2, 3], rel=0.02)
    assert explanation.bounds[0].price.of_percent == pytest.approx(0.06, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"count": 4}, "the runs are too few"),
        ({"jitter": 0.3}, "the runs "),
        ({"constraints": ["area >= 3.99", "cost <= 1"], "reach": 1e-4}, "no design is feasible"),
        ({"minimize": ["cost", "area"]}, "there are several objectives"),
    ],
)
def test_a_price_that_the_runs_cannot_support_is_withheld(keys, reason):
    keys = {"minimize": "cost", "constraints": "area >= 4"} | keys
    price = around([4, 1], plate, **keys).explain().limits[0].price
    assert price.value is None
    assert price.withheld.startswith(reason)


def test_a_design_that_binds_far_from_the_optimum_has_slopes_but_no_price():
    answered = around([2, 2], plate, count=0, minimize="cost", constraints="area >= 4")
    worse = np.random.default_rng(1).uniform(2, 2.3, (20, 2)).tolist()
    explanation = answered.given(*(({"x": x, "y": y}, plate(x, y)) for x, y in worse)).explain()
    assert "near an optimum" in explanation.limits[0].price.withheld
    assert [[its.value for its in found.slopes] for found in explanation.slopes] == [
        pytest.approx([1, 4], rel=0.01),
        pytest.approx([2, 2], rel=0.01),
    ]


def test_discrete_variables_have_no_prices_and_are_held_for_those_of_others():
    def simulate(params):
        return {"cost": params["x"] + params["n"] + (params["alloy"] == "b"), "strength": params["x"] ** 2}

    variables = {"x": Real(1, 5), "n": Integer(1, 4), "alloy": Choice(["a", "b", "c"])}
    keys = {"minimize": "cost", "constraints": "strength >= 4", "budget": 70}
    best = asktell.optimize(simulate, variables, seed=1, **keys).best
    assert best.margins[0].price == pytest.approx(0.25, rel=0.05)
    assert [(its.name, its.price, its.price_note) for its in best.bounds] == [
        ("n", None, "the variable is discrete")
    ]
    assert "(n, alloy) stay as they are" in best.notes[0]


def test_a_searched_truss_has_the_price_that_scaling_it_gives():
    answers = [asktell.optimize(ten_bar, budget=100, seed=seed, **TRUSS).best for seed in range(1, 6)]
    # All areas scale with one over the deflection, but for the little that sits on a bound.
    ratios = [best.margins[1].price / (best.value / 2) for best in answers if best.margins[1].price]
    assert len(ratios) >= 3
    assert np.median(ratios) == pytest.approx(1, rel=0.06)
    assert ratios == pytest.approx([1] * len(ratios), rel=0.12)
    for best in answers:
        assert best.margins[1].where
        assert set(best.at_bounds.values()) == {"low"}


def spars(left, right, skin):
    return {"value": 100 / (left + right + skin), "sides": [1 / left, 1 / right]}


SPARS = {"left": Real(1, 10), "right": Real(1, 10), "skin": Real(1, 10)}


@pytest.mark.parametrize("apart", [0, 1e-6, 0.05])
def test_identical_spars_get_the_same_slope_or_none(apart):
    rng, runs = np.random.default_rng(2), []
    for size, skin in rng.uniform(3, 4, (40, 2)).tolist():
        params = {"left": size, "right": size * (1 + apart * rng.normal()), "skin": skin}
        runs.append((params, {"value": six_digits(spars(**params)["value"])}))
    (found,) = Answered(SPARS).given(*runs).explain().slopes
    exact = pytest.approx(-(found.value**2) / 100, rel=0.05)
    assert [its.value for its in found.slopes] == ([exact] * 3 if apart > 0.01 else [None, None, exact])


def test_a_variable_that_never_changed_has_no_slope_among_many_that_did():
    rng = np.random.default_rng(3)
    runs = [({"a": [2.0, *row]}, {"value": 9 * row[0] + 2.0}) for row in rng.uniform(1, 3, (60, 15)).tolist()]
    (found,) = Answered({"a": Real(1, 3, size=16)}).given(*runs).explain().slopes
    assert [its.value for its in found.slopes[:3]] == [
        None,
        pytest.approx(9, rel=0.01),
        pytest.approx(0, abs=0.1),
    ]


def test_a_slope_has_no_digits_that_are_only_rounding():
    rng = np.random.default_rng(3)
    runs = [({"a": row}, {"value": 3e-8 * row[0]}) for row in rng.uniform(1, 3, (30, 3)).tolist()]
    (found,) = Answered({"a": Real(1, 3, size=3)}).given(*runs).explain().slopes
    assert [slope.value for slope in found.slopes] == [3e-8, 0, 0]
    assert all(0 < slope.error < 1e-11 for slope in found.slopes)


def test_each_binding_element_has_slopes_and_a_kink_has_none():
    keys = {"variables": SPARS, "reach": 0.05, "labels": {"sides": ["port", "starboard"]}}
    found = (
        around([2, 2, 2], spars, minimize="left + right", constraints="sides <= 0.5", **keys).explain().slopes
    )
    assert {its.element: [round(slope.value, 2) for slope in its.slopes] for its in found} == {
        None: [1, 1, 0],
        "port": [-0.25, 0, 0],
        "starboard": [0, -0.25, 0],
    }
    keys |= {"minimize": "max(sides)", "constraints": "left + right <= 4"}
    assert [its.value for its in around([2, 2, 2], spars, **keys).explain().slopes[0].slopes[:2]] == [
        None,
        None,
    ]


def test_an_objective_is_flat_at_an_optimum_that_nothing_limits():
    def bowl(x, y):
        return {"value": 1 + (x - 4.0001) ** 2 + (y - 1) ** 2}

    assert [its.value for its in around([4, 1], bowl).explain().slopes[0].slopes] == [0, 0]


def test_a_limited_objective_is_not_flat_however_steep_it_is_further_off():
    def steep(x, y):
        return {"value": (x * y) ** 6, "area": x * y}

    answered = around([2, 2], steep, count=0, constraints="area >= 4")
    worse = np.random.default_rng(1).uniform(2, 8, (30, 2)).tolist()
    found = answered.given(*(({"x": x, "y": y}, steep(x, y)) for x, y in worse)).explain().slopes[0]
    assert [its.value for its in found.slopes] == pytest.approx([3 * 4**6] * 2, rel=0.05)


def test_models_are_fitted_once_for_each_state_and_not_for_a_quick_look(monkeypatch):
    calls, estimated = [], estimating.estimated
    monkeypatch.setattr(estimating, "estimated", lambda *arguments: calls.append(1) or estimated(*arguments))
    answered = around([4, 1], plate, minimize="cost", constraints="area >= 4")
    (margin,) = answered.study.best().margins
    assert (margin.price, calls) == (None, [])
    assert "still running" in margin.price_note
    answered.study.pause()
    assert answered.study.best(explain=False).margins[0].price is None
    assert answered.study.best().margins[0].price == pytest.approx(1, rel=0.02)
    assert (answered.study.best().slopes, len(answered.study.best(explain=True).slopes)) == ([], 2)
    assert calls == [1]
    answered.given(({"x": 5, "y": 5}, plate(5, 5))).study.best()
    assert calls == [1, 1]


def test_a_long_study_is_explained_from_some_of_its_runs():
    def simulate(points):
        return {"cost": points @ [1, 4], "area": points.prod(axis=1)}

    keys = {"algorithm": "de", "budget": 6000, "seed": 1, "minimize": "cost", "constraints": "area >= 4"}
    assert asktell.optimize(simulate, XY, vectorized=True, **keys).best.margins[0].price == pytest.approx(
        1, rel=0.02
    )


def test_the_likelihood_has_the_gradient_that_tuning_follows():
    rng = np.random.default_rng(1)
    inputs, logarithms = rng.normal(size=(12, 3)), rng.normal(size=7) - 1
    outputs = np.sin(inputs @ [1, 2, 0.5])
    numeric = approx_fprime(logarithms, lambda its: _Process(inputs, outputs, its).misfit()[0], 1e-6)
    assert _Process(inputs, outputs, logarithms).misfit()[1] == pytest.approx(numeric, abs=1e-4)


@pytest.mark.parametrize(
    ("variables", "simulate", "constraints", "expected"),
    [
        ({"x": Real(99.8, 100.2)}, lambda x: (25 * (x - 100.16) ** 2 + 1, x - 100), "g <= 0.1", [3]),
        (
            dict.fromkeys("xy", Real(295, 305)),
            lambda x, y: (1000 - 2 * x - y, x + y - 600),
            "g <= -0.4",
            [2, 1],
        ),
        (dict.fromkeys("xy", Real(0, 1000)), lambda x, y: (2 * x + y, x + y), ["g >= 2", "y <= 1.7"], [2, 1]),
        (XY, lambda x, y: (3 * x - y, [x - 3, y - 2]), "g == 0", [2]),
        (XY | {"x": Real(1e-15, 1e-2, log=True)}, lambda x, y: (1e9 * x + 4 * y, 1e9 * x * y), "g >= 4", [1]),
    ],
)
def test_a_price_does_not_depend_on_the_width_of_a_range(variables, simulate, constraints, expected):
    answered = Answered(variables, constraints=constraints, budget=60, stop={"converged": True})
    answered.searched(lambda params: dict(zip(("value", "g"), simulate(**params), strict=True)))
    assert prices(answered.explain()) == pytest.approx(expected, rel=0.05)
