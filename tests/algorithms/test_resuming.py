"""The search after a study is revised, as a user meets it. Each case has too few runs to begin afresh."""

import numpy as np
import pytest

import asktell
from asktell.embedded.memory import MemoryTransport
from support.structures import BEAM, LIGHTEST_BEAM, LIGHTEST_STOCK_TRUSS, STOCK, TRUSS, beam, ten_bar

SQUARE = {"variables": {"x": asktell.Real(0, 1), "y": asktell.Real(0, 1)}}


def revised(function, study, runs, changes, more, seed=1):
    """The result, and the params of the runs after the revision."""
    with asktell.Client(MemoryTransport(), "test") as client:
        for keys in (study | {"budget": runs}, study | changes | {"budget": runs + more}):
            handle, seen = client.create_study("s", seed=seed, revise=True, **keys), []
            for trial in handle.trials():
                seen.append(trial.params)
                outputs = function(trial.params)
                trial.fail("crashed") if outputs is None else trial.tell(outputs)
        return handle.result(), seen


def sizes(b=(1, 10), h=(5, 100), **more):
    return {"variables": {"b": asktell.Real(*b, size=5), "h": asktell.Real(*h, size=5), **more}, "start": []}


def limits(stress, *more):
    return {"constraints": [f"stress <= {stress}", "tip <= 2.5", "aspect <= 20", *more]}


# The least volumes are SLSQP's.
@pytest.mark.parametrize(
    ("changes", "least"),
    [
        pytest.param(limits(11000), 72714, id="a limit that the old best breaks"),
        pytest.param(sizes(h=(5, 50)), 80756, id="bounds that cut it off"),
        pytest.param(
            limits(14000, "h[0] + h[1] <= 100") | {"start": []}, 77786, id="a new constraint on variables"
        ),
    ],
)
def test_it_goes_on_from_the_old_optimum_with_no_new_probes(changes, least):
    result, _ = revised(beam, BEAM, 25, changes, 10)
    assert (result.best.feasible, result.best.value) == (True, pytest.approx(least, rel=0.01))


def test_hints_alone_lead_it_to_stock_sizes_despite_a_far_start():
    stock = {"variables": {"area": asktell.Choice(STOCK, size=10)}}
    continuous = TRUSS | {"variables": {"area": asktell.Real(1.62, 33.5, size=10)}}
    result, seen = revised(ten_bar, continuous, 35, stock, 8)
    assert all(area in STOCK for params in seen for area in params["area"])
    assert (result.best.feasible, result.best.value < 1.02 * LIGHTEST_STOCK_TRUSS) == (True, True)


def test_it_probes_a_new_variable_and_no_other():
    def with_penalty(params):
        outputs = beam(params)
        return outputs | {"volume": outputs["volume"] * params.get("extra", 2.0)}

    changes = sizes(extra=asktell.Real(1, 3)) | {"assume": {"extra": 2}}
    result, _ = revised(with_penalty, BEAM, 25, changes, 8)
    assert result.best.value == pytest.approx(LIGHTEST_BEAM, rel=0.01)


def test_the_quadratic_search_probes_one_too():
    def bowl(params):
        return float(np.square(np.subtract(params["x"], 0.3)).sum() + (params.get("y", 0.1) - 0.7) ** 2)

    study = {"variables": {"x": asktell.Real(0, 1, size=6)}}
    changes = {"variables": study["variables"] | {"y": asktell.Real(0, 1)}, "assume": {"y": 0.1}}
    assert revised(bowl, study, 60, changes, 7)[0].best.value < 1e-3


def bowl(params):
    return (params["x"] - 0.3) ** 2 + (params["y"] - 0.6) ** 2


@pytest.mark.parametrize("algorithm", ["auto", "de"])
@pytest.mark.parametrize(
    ("x", "nearest"),
    [(asktell.Real(0.5, 0.5), 0.5), (asktell.Real(0, 1, 0.25), 0.25), (asktell.Real(0.4, 1), 0.4)],
    ids=["pinned", "steps", "bounds"],
)
def test_its_first_run_is_the_allowed_design_nearest_to_the_best_hint(algorithm, x, nearest):
    changes = {"variables": SQUARE["variables"] | {"x": x}, "algorithm": algorithm}
    assert revised(bowl, SQUARE, 20, changes, 1)[1] == [{"x": nearest, "y": pytest.approx(0.6, abs=0.01)}]


def test_a_hint_at_zero_does_no_harm_on_a_logarithmic_scale():
    study, changes = SQUARE | {"minimize": "value + 9 * x"}, {"x": asktell.Real(1e-3, 1, log=True)}
    result, _ = revised(bowl, study, 20, {"variables": SQUARE["variables"] | changes}, 8)
    assert result.best.params == {"x": 1e-3, "y": pytest.approx(0.6, abs=0.01)}


def test_it_gives_up_on_hints_whose_nearest_designs_fail():
    def crashing(params):
        return None if params["x"] == 0.95 and abs(params["y"] - 0.6) < 0.15 else bowl(params)

    result, seen = revised(
        crashing, SQUARE, 40, {"variables": SQUARE["variables"] | {"x": asktell.Real(0.95, 1)}}, 4
    )
    assert ([params["x"] for params in seen[:3]], result.best.params) == ([0.95] * 3, seen[3])


def test_it_converges_at_a_run_of_its_own_although_hints_are_better():
    changes = {"variables": SQUARE["variables"] | {"x": asktell.Real(0.5, 1)}, "stop": {"converged": True}}
    result, _ = revised(bowl, SQUARE, 40, changes, 100)
    assert (result.status.stop_reason, result.best.value) == ("converged", pytest.approx(0.04, rel=1e-4))


def test_hints_fill_a_front_from_its_first_runs():
    def gaps(params):
        x, rest = params["x"], 1 + float(np.square(np.subtract(params["y"], 0.2)).sum())
        return {"one": x * rest, "other": (1 - x) * rest}

    study = {
        "variables": {"x": asktell.Real(0, 1), "y": asktell.Real(0, 1, size=3)},
        "minimize": ["one", "other"],
    }
    changes = {"variables": study["variables"] | {"y": asktell.Real(0, 1, 0.1, size=3)}}
    _, seen = revised(gaps, study, 30, changes, 6)
    assert np.median([sum(gaps(params).values()) for params in seen]) < 1.03
    assert np.ptp([params["x"] for params in seen]) > 0.7


def test_earlier_runs_do_not_count_twice_towards_a_budget_too_large_for_models():
    with asktell.Client(MemoryTransport(), "test") as client:
        keys = SQUARE | {"noisy": True, "seed": 1}
        for trial in client.create_study("s", budget=5, **keys).trials():
            trial.tell(bowl(trial.params))
        study = client.create_study("s", budget=10_000, revise=True, constraints=["value <= 1"], **keys)
        study.ask()
        assert study.status().chosen == "regression, with repeats"
