"""Noisy studies: the answer is no lucky draw, and says what it rests on."""

import statistics

import numpy as np
import pytest

import asktell
from asktell_algorithms.ranking import Criteria, Limit
from asktell_proto import optimizer_pb2 as pb
from asktell_server.goal.estimates import best_designs, mean_outputs
from support.quick import slow_case
from support.studies import Bench

PLANE = {"x": {"low": -1, "high": 1, "size": 2}}


def bowl(params):
    return float(np.square(np.array(params["x"]) - 0.3).sum())


@pytest.mark.slow
def test_the_recommended_design_beats_the_best_observed_one():
    recommended, observed = [], []
    for seed in range(30):
        rng, runs = np.random.default_rng(seed), []

        def simulate(params, rng=rng, runs=runs):
            runs.append((bowl(params) + rng.normal(0, 0.1), bowl(params)))
            return runs[-1][0]

        result = asktell.optimize(
            simulate, {"x": asktell.Real(-1, 1, size=3)}, budget=80, seed=seed, noisy=True
        )
        assert result.best.runs >= 2
        recommended.append(bowl(result.best.params))
        observed.append(min(runs)[1])
    assert statistics.median(recommended) < 0.8 * statistics.median(observed)


@pytest.mark.slow
def test_a_noisy_constraint_is_truly_met():
    for seed in range(5):
        rng = np.random.default_rng(seed)

        def simulate(params, rng=rng):
            return {"f": bowl(params) + rng.normal(0, 0.02), "g": sum(params["x"]) + rng.normal(0, 0.05)}

        variables = {"x": asktell.Real(-1, 1, size=2)}
        keys = {"minimize": "f", "constraints": "g <= 0", "budget": 100, "seed": seed, "noisy": True}
        assert -0.2 < sum(asktell.optimize(simulate, variables, **keys).best.params["x"]) <= 0.025


def test_noisy_bits_are_judged_by_repeats():
    rng = np.random.default_rng(0)
    best = asktell.optimize(
        lambda p: sum(p["b"]) + rng.normal(0, 0.5), {"b": asktell.Bits(8)}, budget=300, seed=1, noisy=True
    ).best
    assert (sum(best.params["b"]), best.runs > 10) == (0, True)
    assert best.standard_errors["value"] == pytest.approx(0.5 / best.runs**0.5, rel=0.3)


def test_a_restart_changes_neither_the_runs_nor_the_answer():
    def answer(restarts):
        bench, rng, seen = Bench(PLANE, budget=60, noisy=True), np.random.default_rng(0), []
        for _ in range(6):
            seen += bench.run(lambda params: bowl(params) + rng.normal(0, 0.1), trials=10)
            if restarts:
                bench.restart()
        (estimate,) = bench.study.ranking.answer()
        return seen, estimate.ids.tolist(), estimate.values.tolist()

    assert answer(restarts=True) == answer(restarts=False)


def test_a_target_is_confirmed_at_once_and_one_lucky_run_does_not_reach_it():
    bench, luck = Bench(PLANE, budget=20, noisy=True, stop={"target": -5}), iter([0, 0, -9])
    assert len(bench.run(lambda params: bowl(params) + next(luck, 0))) == 20
    bench = Bench(PLANE, budget=20, noisy=True, stop={"target": 5})
    first, *repeats = bench.run(bowl, count=1)
    assert (repeats, bench.stop_reason) == ([first] * 3, pb.STOP_REASON_TARGET_REACHED)


def solved(function, variables, noise, crash_rate=0.0, seed=1, **keys):
    """The true objective of the answer, the answer, and the params of every run."""
    rng, runs = np.random.default_rng(seed), []

    def simulate(params):
        runs.append(params)
        outputs = function(params)
        return {} if rng.random() < crash_rate else outputs | {"f": outputs["f"] + rng.normal(0, noise)}

    best = asktell.optimize(simulate, variables, minimize="f", noisy=True, seed=seed, **keys).best
    return function(best.params)["f"], best, runs


def on_bowl(noise, **keys):
    def outputs(params):
        return {"f": bowl(params), "radius": float(np.linalg.norm(params["x"]))}

    return solved(outputs, {"x": asktell.Real(-1, 1, size=3)}, noise, **keys)


def misses(function, optimum, variable, noise, seeds, budget):
    """How far from the optimum of a function of one variable each seed's answer is."""
    for seed in range(seeds):
        _, best, _ = solved(
            lambda p: {"f": function(p["x"])}, {"x": variable}, noise, seed=seed, budget=budget
        )
        yield abs(best.params["x"] - optimum)


@pytest.mark.parametrize("seeds", [5, pytest.param(21, marks=pytest.mark.long)])
@pytest.mark.slow
def test_far_runs_locate_the_bottom_of_a_bowl_that_the_noise_hides(seeds):
    errors = misses(lambda x: (x - 3) ** 2, 3, asktell.Real(-10, 10), 10, seeds, budget=200)
    assert statistics.median(errors) < 0.12  # runs near the bottom alone leave about 0.3


@pytest.mark.slow
def test_far_runs_do_not_pull_the_answer_up_the_gentle_side_of_a_lopsided_bowl():
    # A quadratic through the whole range has its bottom near -1.
    errors = misses(lambda x: np.exp(x) - x, 0, asktell.Real(-4, 4), 0.3, seeds=3, budget=120)
    assert statistics.median(errors) < 0.25


def test_a_study_that_gains_nothing_stops_on_a_repeated_design():
    _, best, runs = on_bowl(0.1, budget=300, stop={"no_gain": 20})
    assert (len(runs) < 300, best.runs >= 4) == (True, True)


@pytest.mark.slow
def test_random_crashes_are_not_taken_for_noise():
    assert statistics.median(on_bowl(1e-3, crash_rate=0.2, seed=s, budget=100)[0] for s in range(3)) < 1e-4


def test_a_measured_equality_is_met_under_loud_noise():
    value, best, _ = on_bowl(0.05, constraints="radius == 1", budget=120)
    assert (best.feasible, value) == (True, pytest.approx((1 - 0.3 * 3**0.5) ** 2, abs=0.03))


@pytest.mark.parametrize("seed", [1, slow_case(2), slow_case(3)])
def test_every_choice_gets_its_chance(seed):
    def part(params):
        best_size, cost = {"a": (0.1, 1), "b": (0.5, 0.3), "c": (0.9, 0), "d": (0.3, 0.6)}[params["alloy"]]
        return {"f": cost + 5 * (params["size"] - best_size) ** 2}

    variables = {"size": asktell.Real(0, 1), "alloy": asktell.Choice(list("abcd"))}
    assert solved(part, variables, 1e-3, seed=seed, budget=150)[0] < 1e-3


def test_imported_runs_are_not_run_again_and_their_repeats_count(tmp_path):
    rows = np.random.default_rng(0).uniform(-1, 1, (40, 3)).round(3).tolist()
    lines = [f"{a},{b},{c},{bowl({'x': [a, b, c]})}" for a, b, c in rows]
    lines += [f"0.3,0.3,0.3,{value}" for value in (-0.51, -0.49, -0.5, -0.5)]
    (tmp_path / "old.csv").write_text("\n".join(["x[0],x[1],x[2],f", *lines]))
    _, best, runs = on_bowl(0.01, budget=20, warm_start=str(tmp_path / "old.csv"))
    assert not [params for params in runs if params["x"] in rows]
    _, best, runs = on_bowl(0.01, budget=1, warm_start=str(tmp_path / "old.csv"))
    assert (best.params["x"], best.runs >= 3) == ([0.3] * 3, True)


def test_small_extensions_do_not_all_go_to_repeats():
    bench, rng, seen = Bench(PLANE, budget=20, noisy=True), np.random.default_rng(0), []
    for budget in range(20, 101, 4):
        bench.study.extend(budget)
        seen += bench.run(lambda params: bowl(params) + rng.normal(0, 0.01))
    assert len({tuple(params["x"]) for params in seen}) > 65


def test_a_repeated_design_beats_the_luckiest_of_many_single_runs():
    rng = np.random.default_rng(0)
    designs = np.concatenate([np.arange(200), np.full(10, 200)])
    values = np.where(designs == 200, -0.5, 0.0) + rng.normal(size=210)
    (best,) = best_designs(Criteria(), np.arange(210), designs, values[:, None])
    assert best.ids.tolist() == list(range(200, 210))
    assert best.values == pytest.approx([values[200:].mean()])
    assert best.errors == pytest.approx([values[200:].std(ddof=1) / 10**0.5])


def test_an_output_without_noise_stays_exactly_on_its_limit():
    values = np.array([[1.0, 0.1], [2.0, 0.1], [1.2, 0.1]])
    (best,) = best_designs(Criteria(1, (Limit(tolerance=0.1),)), np.arange(3), np.zeros(3, dtype=int), values)
    assert best.values.tolist() == [pytest.approx(1.4), 0.1]


def test_only_numbers_and_vectors_that_every_run_has_are_averaged():
    runs = [
        {"a": 1, "v": [0, 2], "text": "x", "rare": 1, "same": 3},
        {"a": 2, "v": [2, 2], "text": "y", "same": 3},
    ]
    assert mean_outputs(runs) == {"a": 1.5, "v": [1, 2], "text": "x", "rare": 1, "same": 3}
