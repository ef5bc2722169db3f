"""`auto` on goals that have terms, as a user meets it: sizing, catalogues, minimax and fits."""

import itertools
import random
import statistics

import numpy as np
import pytest
from scipy.optimize import minimize

import asktell
from asktell_algorithms.surrogate import term_fitter, term_search
from support import structures
from support.quick import seeds
from support.structures import BEAM, LIGHTEST_BEAM, LIGHTEST_TRUSS, TRUSS, beam, decays, ten_bar
from support.studies import Bench

CONVERGED = {"converged": True}


def optimized(function, study, seed=1, budget=200, **changes):
    keys = study | changes
    return asktell.optimize(function, keys.pop("variables"), seed=seed, budget=budget, **keys)


def runs_to(best, function, study, **changes):
    """To a feasible design within 1 %, in the median of three seeds."""
    stop = {"target": 1.01 * best}
    return statistics.median(
        optimized(function, study, seed, stop=stop, **changes).evaluations for seed in range(3)
    )


@pytest.mark.slow
def test_a_truss_and_a_beam_take_a_few_runs_for_each_variable():
    assert runs_to(LIGHTEST_TRUSS, ten_bar, TRUSS) <= 85
    assert runs_to(LIGHTEST_BEAM, beam, BEAM) <= 30
    assert runs_to(LIGHTEST_BEAM, beam, BEAM, start=[]) <= 50


@pytest.mark.slow
def test_eighty_variables_take_under_three_runs_each():
    variables = {"b": asktell.Real(1, 10, size=40), "h": asktell.Real(5, 100, size=40)}
    start, stop = [{"b": [5.0] * 40, "h": [60.0] * 40}], {"target": 1.02 * 63716}
    result = optimized(beam, BEAM, variables=variables, start=start, stop=stop, budget=240)
    assert (result.status.stop_reason, result.status.chosen) == ("target_reached", "local models")


def test_it_stops_where_it_has_converged_and_not_before():
    result = optimized(beam, BEAM, stop=CONVERGED)
    assert (result.status.stop_reason, result.status.convergence) == ("converged", "converged")
    assert (result.evaluations < 80, result.best.value) == (True, pytest.approx(LIGHTEST_BEAM, rel=1e-4))
    assert optimized(ten_bar, TRUSS, stop=CONVERGED, budget=25).status.convergence == "gaining"


@pytest.mark.slow
def test_limits_that_nothing_meets_are_never_called_converged():
    result = optimized(beam, BEAM, constraints="stress <= 1", stop=CONVERGED, budget=120)
    assert (result.status.stop_reason, result.status.convergence) == ("budget_spent", "stuck")


@pytest.mark.parametrize("seed", seeds(2))
def test_a_narrow_turned_valley_is_not_taken_for_an_optimum(seed):
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 8)))[0] * np.logspace(0, 2, 8)

    def valley(params):
        x = np.array(params["x"])
        return {"f": 1 + np.square((x - 1) @ axes).sum(), "g": x.sum()}

    study = {"variables": {"x": asktell.Real(-5, 5, size=8)}, "minimize": "f", "constraints": "g <= 20"}
    result = optimized(valley, study, seed, budget=400, stop=CONVERGED)
    assert (result.status.stop_reason, result.best.value) == ("converged", pytest.approx(1, abs=1e-3))


@pytest.mark.parametrize("seed", seeds(2))
def test_whoever_stops_early_has_a_feasible_design_near_the_best_near_miss(seed):
    runs = []

    def simulate(params):
        outputs = ten_bar(params)
        runs.append(
            (outputs["mass"], max(np.abs(outputs["stress"]).max() / 25, np.abs(outputs["u"]).max() / 2))
        )
        return outputs

    optimized(simulate, TRUSS, seed, budget=70)
    masses, ratios = np.array(runs).T
    feasible, nearly = (np.minimum.accumulate(np.where(ratios <= r, masses, np.inf)) for r in (1, 1.001))
    assert (feasible[6:] <= 1.01 * nearly[:-6]).all()
    assert feasible[-1] <= 1.002 * nearly[-1]


def test_stock_sizes_alone():
    variables = {"area": asktell.Choice(structures.STOCK, size=10)}
    assert runs_to(structures.LIGHTEST_STOCK_TRUSS, ten_bar, TRUSS, variables=variables) <= 80


@pytest.mark.slow
def test_steps_mixed_with_reals_under_a_vector_constraint_that_is_known_beforehand():
    variables, aspects = BEAM["variables"] | {"b": asktell.Real(1, 10, step=0.5, size=5)}, []

    def simulate(params):
        aspects.append(np.max(np.divide(params["h"], params["b"])))
        return beam(params)

    constraints = ["stress <= 14000", "tip <= 2.5", "h <= 20 * b"]
    best = optimized(simulate, BEAM, variables=variables, constraints=constraints, stop=CONVERGED).best
    assert (best.params["b"], best.value) == ([3, 3, 3, 2.5, 2], pytest.approx(68433.8, rel=3e-3))
    assert max(aspects) <= 20 + 1e-12


@pytest.mark.slow
def test_the_better_material_is_found_from_the_worse():
    def simulate(params):
        outputs, (price, strength) = (
            beam(params),
            {"a": (1, 1), "b": (0.5, 0.3), "c": (0.8, 1)}[params["alloy"]],
        )
        return outputs | {
            "volume": price * outputs["volume"],
            "stress": [s / strength for s in outputs["stress"]],
        }

    variables, start = (
        BEAM["variables"] | {"alloy": asktell.Choice(list("abc"))},
        BEAM["start"][0] | {"alloy": "a"},
    )
    best = optimized(simulate, BEAM, variables=variables, start=[start], stop=CONVERGED).best
    assert (best.params["alloy"], best.value) == ("c", pytest.approx(0.8 * LIGHTEST_BEAM, rel=1e-3))


def test_limits_of_zero_in_any_units_and_an_objective_that_changes_sign():
    def simulate(params):
        outputs = beam(params)
        pascals, metres = 1e4 * (np.array(outputs["stress"]) - 14000), (outputs["tip"] - 2.5) / 100
        return {"gain": 1e5 - outputs["volume"], "g": [*pascals, metres, *np.subtract(outputs["aspect"], 20)]}

    study = {
        "variables": BEAM["variables"],
        "start": BEAM["start"],
        "maximize": "gain",
        "constraints": "g <= 0",
    }
    assert optimized(simulate, study, budget=60).best.value == pytest.approx(1e5 - LIGHTEST_BEAM, rel=2e-3)


def test_minimax_finds_chebyshevs_polynomial():
    t = np.cos(np.linspace(0, np.pi, 241))
    study = {"variables": {"c": asktell.Real(-3, 3, size=6)}, "minimize": "max(abs(error))"}
    best = optimized(lambda p: {"error": (np.polyval(p["c"], t) - t**6).tolist()}, study, budget=30).best
    assert best.value == pytest.approx(1 / 32, rel=1e-3)


@pytest.mark.parametrize("spelling", ["sum(r^2)", "sqrt(sum(r * r) / 30)"])
def test_a_fit_finds_parameters_of_both_kinds_of_scale(spelling):
    best = optimized(decays, {"variables": structures.DECAY_PARAMETERS, "minimize": spelling}, budget=50).best
    assert best.params == pytest.approx({"a": 2, "b": 1, "fast": 1, "slow": 0.2}, rel=1e-2)


def test_a_fit_with_a_constraint():
    names = list(structures.DECAY_PARAMETERS)
    least = minimize(
        lambda x: np.square(decays(dict(zip(names, x, strict=True)))["r"]).sum(),
        [2, 0.8, 1, 0.2],
        method="SLSQP",
        bounds=[(-1, 5), (0.1, 5), (0.5, 5), (0.01, 0.5)],
        constraints={"type": "ineq", "fun": lambda x: 2.8 - x[0] - x[1]},
        tol=1e-12,
    ).fun
    study = {"variables": structures.DECAY_PARAMETERS, "minimize": "sum(r^2)", "constraints": "first <= 2.8"}
    best = optimized(decays, study, budget=50).best
    assert (best.feasible, best.value) == (True, pytest.approx(least, rel=1e-3))


def test_a_vector_of_measured_equalities():
    def simulate(params):
        x = np.array(params["x"])
        return {"f": x.sum(), "radii": [np.hypot(*x[:2]), np.hypot(*x[2:])]}

    study = {"variables": {"x": asktell.Real(-3, 3, size=4)}, "minimize": "f", "constraints": "radii == 2"}
    best = optimized(simulate, study, budget=60).best
    assert (best.feasible, best.value) == (True, pytest.approx(-4 * 2**0.5, abs=2e-3))


def test_crashes_at_random_cost_little():
    chance = random.Random(0)
    assert runs_to(LIGHTEST_BEAM, lambda params: {} if chance.random() < 0.2 else beam(params), BEAM) <= 40


def test_a_start_that_crashes_does_not_hold_it_back():
    assert runs_to(LIGHTEST_BEAM, lambda params: {} if params["b"][0] > 4.5 else beam(params), BEAM) <= 60


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.slow
def test_repeatable_jitter_needs_no_setting(seed):
    best = optimized(lambda params: beam(params, jitter=0.003), BEAM, seed, budget=90).best
    assert (best.feasible, best.value < 1.02 * LIGHTEST_BEAM) == (True, True)


def plain(study):
    """With its variables as a study file has them."""
    return study | {
        "variables": {"b": {"low": 1, "high": 10, "size": 5}, "h": {"low": 5, "high": 100, "size": 5}}
    }


def in_flight(bench, function, count, restart_every=0):
    """Answers the oldest first. Returns the params and outputs of each trial."""
    running, told = [], []
    while running := running + bench.ask(count - len(running)):
        if restart_every and len(told) % restart_every == 0:
            bench.restart()
        params = bench.params(trial := running.pop(0))
        told.append((params, function(params)))
        bench.tell(trial, told[-1][1])
    return told


def test_eight_in_flight_take_under_three_times_the_runs():
    bench = Bench(**plain(BEAM), budget=200, stop={"target": 1.01 * LIGHTEST_BEAM})
    assert len(in_flight(bench, beam, 8)) <= 60 + 7  # those in flight at the end finish


@pytest.mark.parametrize("step", [None, 0.25])
def test_restarts_change_nothing_with_runs_in_flight_and_failing(step):
    def simulate(params):
        return {} if np.sin(1e3 * sum(params["h"])) > 0.8 else beam(params, jitter=1e-3)

    keys = plain(BEAM) | {"budget": 36}
    keys["variables"]["b"] |= {"step": step} if step else {}
    restarted = Bench(**keys)
    assert in_flight(restarted, simulate, 3, restart_every=4) == in_flight(Bench(**keys), simulate, 3)
    assert restarted.study.status.search.restarts == 0


def test_a_restart_replays_few_asks():
    bench = Bench(**plain(BEAM), budget=60)
    bench.run(beam)
    assert len(bench.store.load("s").journal) < 60  # of 120 entries


def test_a_vector_that_changes_its_length_late_falls_back_and_the_search_goes_on():
    count = itertools.count()

    def simulate(params):
        outputs = beam(params)
        return outputs | {"u": [outputs["tip"]] + [0.0] * (1 + (next(count) > 13))}

    result = optimized(simulate, BEAM, constraints=["stress <= 14000", "u <= 2.5", "aspect <= 20"], budget=60)
    assert result.best.value == pytest.approx(LIGHTEST_BEAM, rel=2e-3)
    assert ["'u <= 2.5'" in note for note in result.status.search_notes] == [True]


def test_a_warm_start_brings_its_terms_and_so_needs_no_probes(server):
    with asktell.connect(server.address) as client:
        for name, budget, more in (("cold", 30, {}), ("warm", 8, {"warm_start": [{"study": "cold"}]})):
            limits = [f"stress <= {14000 if name == 'cold' else 13000}", "tip <= 2.5", "aspect <= 20"]
            keys = BEAM | {"constraints": limits, "start": BEAM["start"] * (name == "cold")} | more
            study = client.create_study(name, keys.pop("variables"), budget=budget, seed=1, **keys)
            for trial in study.trials():
                trial.tell(beam(trial.params))
        best = study.best()
    assert (best.feasible, best.imported, best.value < 1.04 * LIGHTEST_BEAM) == (True, False, True)


def test_thousands_of_terms_with_few_fits_and_little_memory(monkeypatch):
    """Each segment's stress is sampled at 3,000 places, and only the first is the worst."""
    monkeypatch.setattr(term_fitter, "_affordable", lambda *_: 8)
    monkeypatch.setattr(term_search, "MOST_KEPT", 1e5)

    def simulate(params):
        outputs = beam(params)
        return outputs | {"stress": np.outer(outputs["stress"], np.linspace(1, 0.5, 3000)).ravel().tolist()}

    assert optimized(simulate, BEAM, budget=75).best.value == pytest.approx(LIGHTEST_BEAM, rel=5e-3)


def test_a_sphere_in_eighty_variables_is_solved_and_then_left_to_an_evolution():
    shift = np.random.default_rng(0).uniform(-4, 4, 80)
    study = {"variables": {"x": asktell.Real(-5, 5, size=80)}}
    result = optimized(lambda p: 1 + np.square(p["x"] - shift).sum(), study, budget=600)
    assert (result.best.value < 1.001, result.status.convergence) == (True, "converged")
    assert result.status.chosen == "local models, then differential evolution"


@pytest.mark.parametrize(
    ("function", "study", "hidden", "reference"),
    [
        (
            ten_bar,
            {
                "variables": TRUSS["variables"],
                "minimize": ["mass", "max(abs(u))"],
                "constraints": "abs(stress) <= 25",
            },
            lambda outputs: {name: np.abs(value).max() for name, value in outputs.items()},
            (12_000, 8),
        ),
        (
            decays,
            {"variables": structures.DECAY_PARAMETERS, "minimize": ["sqrt(sum(r^2))", "first"]},
            lambda outputs: outputs | {"r": np.linalg.norm(outputs["r"])},
            (2, 3.1),
        ),
    ],
    ids=["elements", "residuals"],
)
def test_a_front_is_better_for_the_terms(function, study, hidden, reference):
    def volume(simulate):
        return sum(optimized(simulate, study, seed, budget=50).hypervolume(reference) for seed in range(2))

    assert volume(function) > 1.05 * volume(lambda params: hidden(function(params)))


LOADS = np.array([1.0, 2.0, 3.0])


@pytest.mark.parametrize(
    ("low", "stress", "limit"),
    [(0, lambda x: LOADS / (x + 1e-9), 1), (0.1, lambda x: np.maximum(LOADS - x, 0), 0)],
    ids=["a pole on a bound", "just zero wherever it is met"],
)
@pytest.mark.parametrize("seed", range(1, 3))
def test_awkward_limits_do_not_stop_it_short(low, stress, limit, seed):
    def simulate(params):
        return {"mass": sum(params["x"]), "stress": stress(np.array(params["x"])).tolist()}

    study = {"variables": {"x": asktell.Real(low, 100, size=3)}, "minimize": "mass"}
    best = optimized(simulate, study, seed, constraints=f"stress <= {limit}", budget=120, stop=CONVERGED).best
    assert (best.feasible, best.value) == (True, pytest.approx(6, rel=5e-3))


@pytest.mark.parametrize("seed", seeds(3))
def test_runs_whose_residuals_blow_up_do_not_swamp_a_fit(seed):
    t = np.linspace(0, 4, 20)
    study = {"variables": {"a": asktell.Real(0, 5), "k": asktell.Real(0, 10)}, "minimize": "sum(r^2)"}
    best = optimized(
        lambda p: {"r": (p["a"] * np.exp(p["k"] * t) - 2 * np.exp(t / 2) + 0.1 * np.sin(9 * t)).tolist()},
        study,
        seed,
        stop=CONVERGED,
    ).best
    assert best.params == pytest.approx({"a": 2, "k": 0.5}, rel=0.02)


def test_unordered_choices_alone_under_a_constraint():
    sizes = {"a": 1, "b": 2, "c": 3, "d": 4}

    def simulate(params):
        chosen = [sizes[params[name]] for name in "xyz"]
        return {"mass": LOADS @ chosen, "stress": 9 / sum(chosen)}

    study = {"variables": dict.fromkeys("xyz", asktell.Choice(list(sizes))), "minimize": "mass"}
    assert optimized(simulate, study, constraints="stress <= 1", budget=50).best.value == 15


def test_a_probe_that_comes_back_repaired_is_not_made_again():
    variables = {"x": {"low": 0.1, "high": 10, "size": 3}}
    bench = Bench(variables, minimize="mass", constraints="stress <= 1", start=[{"x": [5, 5, 5]}], budget=30)
    while trials := bench.ask():
        x = trials[0].point[[0, 0, 2]]
        bench.tell(trials[0], {"mass": x.sum(), "stress": (LOADS / x).tolist()}, repaired={"x": x.tolist()})
    assert bench.study.ranking.answer_values()[0, 0] == pytest.approx(7, rel=1e-3)
    assert bench.study.status.search.restarts == 0


def low_pass(params):
    """A third-order filter from stock capacitors. Its ripple hides two kinks, and it has many local optima."""
    s = 2j * np.pi * np.append(np.logspace(1, 3, 101), 5e3)
    (g1, g2, g3), (c1, c2, c3) = 1 / np.array(params["r"]), (params[f"c{k}"] * 1e-9 * s for k in (1, 2, 3))
    b = 1 + c3 / g3
    a = b + (b - 1) * (g3 + c2) / g2
    loss = 20 * np.log10(np.abs(a + (a * c1 + (a - b) * g2) / g1))
    return {"ripple": np.ptp(loss[:-1]), "rejection": loss[-1]}


LOW_PASS = {
    "variables": {
        "r": asktell.Real(1e3, 1e5, log=True, size=3),
        "c1": asktell.Choice([10, 15, 22, 33, 47, 68, 100]),
        "c2": asktell.Choice([10, 15, 22, 33, 47, 68, 100]),
        "c3": asktell.Choice([0.47, 0.68, 1, 1.5, 2.2, 3.3, 4.7]),
    },
    "maximize": "rejection",
    "constraints": ["ripple <= 1", "rejection >= 43"],
}


@pytest.mark.slow
def test_a_small_discrete_goal_with_few_limits_is_sampled_widely_first():
    bests = [optimized(low_pass, LOW_PASS, seed, budget=100).best for seed in range(1, 6)]
    assert statistics.median(best.value * best.feasible for best in bests) > 46.5


def test_the_next_stock_size_is_not_tried_twice_from_one_place():
    def with_curve(params):  # a vector limit keeps it on the search on terms
        outputs = low_pass(params)
        return outputs | {"ripple": [outputs["ripple"]] * 3 + [0]}

    bench = Bench(**LOW_PASS | {"constraints": ["ripple <= 1", "rejection >= 50"]}, budget=120, seed=4)
    designs = np.log([[*p["r"], p["c1"], p["c2"], p["c3"]] for p in bench.run(with_curve)])
    gaps = np.abs(designs[:, None] - designs).max(axis=2)[np.triu_indices(len(designs), 1)]
    assert gaps.min() > 1e-5
