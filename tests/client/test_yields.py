"""Yield checks of functions whose true yields are known. `benchmarks/uncertainty` has many more."""

import math
import random

import numpy as np
import pytest
from scipy.special import ndtr

import asktell
from asktell_server.analysis.yields.analyst import YieldAnalyst

NORMAL = {"mean": 0, "sigma": 1}


def check(margin, inputs="ab", constraints="g >= 0", each=NORMAL, **keys):
    def simulate(params):
        return {"g": margin(*(params[name] for name in inputs))}

    uncertain = dict.fromkeys(inputs, each)
    return asktell.estimate_yield(
        simulate, uncertain=uncertain, constraints=constraints, **{"seed": 1} | keys
    )


def assert_holds(found, failing, within):
    """The interval holds the truth, and is no wider than so many times that on either side."""
    assert failing / within <= 1 - found.high <= failing <= 1 - found.low <= failing * within


def four_branch(a, b):
    return float(f"{min(3 + 0.1 * (a - b) ** 2 - abs(a + b) / 2**0.5, 6 / 2**0.5 - abs(a - b)):.6g}")


def test_common_failures_are_counted():
    found = check(lambda a, b: 2 * a + b - 0.742, runs=100)
    passed = (found.dataframe()["g"] >= 0).mean()
    assert (found.method, found.builds, found.chosen) == ("sampling", 100, 0)
    assert found.yield_ == pytest.approx(passed)
    assert_holds(found, 0.63, 1.3)
    (limit,) = found.constraints
    assert (limit.name, limit.failing) == ("g >= 0", pytest.approx(1 - passed))
    assert (limit.mean, limit.deviation) == pytest.approx((-0.742, 5**0.5), abs=0.15)
    below = sum(share for edge, share in zip(limit.edges, limit.shares, strict=False) if edge < 0)
    assert (below, sum(limit.shares)) == pytest.approx((limit.failing, 1))


def test_four_hidden_branches_take_50_runs():
    found = check(four_branch, budget=50)
    assert (found.method, found.evaluations) == ("model", 50)
    assert 1 - found.yield_ == pytest.approx(4.45733e-3, rel=0.03)
    assert_holds(found, 4.45733e-3, 1.2)


def test_left_to_itself_it_stops_once_it_is_sure_and_says_what_to_tighten():
    found = check(lambda a, b, c: 13 - a - 3 * b, "abc")
    assert found.status.stop_reason == "answered"
    assert found.evaluations < 45
    assert_holds(found, ndtr(-13 / 10**0.5), 1.15)
    assert (found.constraints[0].mean, found.constraints[0].deviation) == pytest.approx(
        (13, 10**0.5), rel=0.01
    )
    assert [its.name for its in found.tighten] == ["b", "a", "c"]
    assert 1 - found.tighten[1].yield_if_halved == pytest.approx(ndtr(-13 / 9.25**0.5), rel=0.1)


def test_a_few_in_a_million_with_30_inputs():
    slopes = np.linspace(0.1, 1, 30) / np.linalg.norm(np.linspace(0.1, 1, 30))
    inputs = [f"x{k}" for k in range(30)]
    assert_holds(check(lambda *x: math.exp(0.23) - math.exp(slopes @ x / 20), inputs, runs=60), ndtr(-4.6), 2)


def test_a_product_of_lognormals_is_a_plane_in_their_logarithms():
    each, variance = {"mean": 1, "sigma": 0.3, "distribution": "lognormal"}, 6 * math.log(1.09)
    found = check(lambda *x: 15 - math.prod(x), "abcdef", each=each, runs=24)
    assert_holds(found, ndtr(-(math.log(15) + variance / 2) / variance**0.5), 1.3)


def test_of_tolerances_that_would_each_end_all_failures_the_widest_comes_first():
    found = check(lambda a, b, c: 3.7 - a - 2 * b - c, "abc", each={"mean": 0, "tolerance": 1}, runs=14)
    assert_holds(found, 0.3**3 / 6 / 16, 1.15)
    assert (found.tighten[0].name, {its.yield_if_halved for its in found.tighten}) == ("b", {1})


def test_a_count_says_what_to_tighten_where_no_model_can():
    found = check(lambda a, b: (b < 1) - 0.5, runs=256)
    assert [its.name for its in found.tighten] == ["b", "a"]
    assert [its.yield_if_halved for its in found.tighten] == pytest.approx([ndtr(2), ndtr(1)], abs=0.03)


def test_a_limit_that_no_tolerance_reaches_is_never_broken():
    found = check(lambda a, b, c: 3.05 - a - b - c, "abc", each={"mean": 0, "tolerance": 1})
    assert (found.yield_, found.high, found.tighten) == (1, 1, [])
    assert 1 - 1e-8 < found.low < 1
    assert found.evaluations < 45


@pytest.mark.parametrize("margin", [lambda a, b: float(a < 2.3) - 0.5, lambda a, b: min(0.0, 9 - a)])
def test_an_output_that_tells_nothing_of_the_room_left_is_not_trusted(margin):
    found = check(margin, runs=30)
    assert found.low < 0.98


def test_a_rounded_output_passes_until_it_rounds_past_its_limit():
    found = check(lambda a, b: round(4.95 + 0.03 * a + 0.01 * b, 1), constraints="g <= 5", runs=30)
    assert_holds(found, ndtr(-0.1 / 0.001**0.5), 50)
    (limit,) = found.constraints
    assert sum(share for edge, share in zip(limit.edges, limit.shares, strict=False) if edge < 0) < 0.005


def test_an_output_that_is_clipped_at_its_limit_never_breaks_it():
    found = check(lambda a, b: round(max(0, 2 - 0.5 * a - 0.4 * b), 2), runs=24)
    assert (found.yield_, found.method) == (1, "sampling")


def test_what_no_model_predicts_is_counted_or_else_widened():
    noise = random.Random(1)
    found = check(lambda a, b: 2.5 + noise.gauss(), runs=30)
    assert found.method == "sampling"
    assert "no model predicts g >= 0" in found.notes[0]
    forced = check(lambda a, b: 2.5 + noise.gauss(), runs=20, method="model")
    assert forced.method == "model"
    assert forced.low < 0.8


def test_a_count_that_leaves_out_chosen_runs_says_why():
    found = check(lambda a, b: 6 - a * a - b * b, runs=20)
    assert (found.method, found.chosen > 0) == ("sampling", True)
    assert found.notes[0].endswith("so only the plain builds are counted")


def test_runs_that_fail_in_a_tail_count_by_the_weight_of_that_tail():
    found = check(lambda a, b: 3 - a if b < 3 else math.nan, runs=45)
    assert found.failed_runs > 3
    assert_holds(found, 1 - ndtr(3) ** 2, 1.5)
    assert found.without_result.low < ndtr(-3) < found.without_result.high < 3 * ndtr(-3)
    assert found.constraints[0].failing == pytest.approx(ndtr(-3), rel=0.1)


@pytest.mark.parametrize("method", ["sampling", "model", None])
def test_runs_that_fail_anywhere_are_counted_in_the_plain_builds(method):
    found = check(lambda a, b: 4 - a if 1e4 * b % 1 > 0.1 else math.nan, runs=100, method=method)
    assert_holds(found, 0.1, 5)
    assert found.without_result.value == pytest.approx(1 - found.yield_, abs=1e-3)
    assert found.constraints[0].failing < 1e-4


def test_elements_and_sides_are_terms_and_a_limit_on_the_variables_is_exact():
    def simulate(design):
        stress = np.append(np.linspace(-1, 1, 298), [-7, 6.5]) + design["load"]
        return {"stress": stress.tolist(), "gap": design["t"] - 2, "mass": 5}

    found = asktell.estimate_yield(
        simulate,
        {"t": asktell.Integer(1, 2)},
        design={"t": 2},
        uncertain={"t": {"sigma": 0.1}, "load": NORMAL},
        labels={"stress": [f"bar {k}" for k in range(300)]},
        constraints=[
            "max(abs(stress)) <= 10",
            "t <= 2.33",
            "mass <= 6",
            "gap == 0",
            {"expr": "gap == 0", "tolerance": 0.35, "name": "fit"},
        ],
        runs=16,
        seed=1,
    )
    truths = [ndtr(-3) + ndtr(-3.5), ndtr(-3.3), 0, 2 * ndtr(-3.5)]
    assert [its.failing for its in found.constraints] == pytest.approx(truths, rel=0.05)
    assert found.constraints[0].where[:2] == ["bar 298", "bar 299"]
    assert [note.split(" ")[0] for note in found.notes] == ["gap", "mass"]


@pytest.mark.parametrize("method", ["sampling", "model"])
def test_a_build_must_pass_in_every_case(method):
    found = asktell.estimate_yield(
        lambda run: {"g": run["room"] + run["sign"] * run["a"]},
        uncertain={"a": NORMAL},
        cases={
            "cold": {"room": 1.5, "sign": 1},
            "hot": {"room": 1, "sign": -1},
            "mild": {"room": 9, "sign": 1},
        },
        constraints="g >= 0",
        runs=64 if method == "sampling" else 12,
        method=method,
        seed=1,
    )
    assert_holds(found, ndtr(-1) + ndtr(-1.5), 2)
    assert (found.method, found.constraints[0].where) == (method, ["hot", "cold"])


def test_of_elements_that_fail_equally_often_the_worst_comes_first():
    found = check(lambda a, b: [a - 10, a - 30, a - 20], runs=4)
    assert found.constraints[0].where == ["1", "2", "0"]


@pytest.mark.parametrize("method", ["sampling", "model"])
def test_a_margin_that_is_no_number_fails_and_stays_out_of_the_mean(method):
    found = check(lambda a, b: a, constraints="sqrt(a + 1) <= 9", runs=32, method=method)
    assert_holds(found, ndtr(-1), 4)
    assert found.constraints[0].mean == pytest.approx(7.9, abs=0.1)


def test_more_runs_extend_it_and_another_limit_judges_the_same_runs(tmp_path):
    made = []

    def margin(a, b):
        made.append((a, b))
        return min(3 - a, 0.3 * b * b + 4 - b)

    check(margin, data=tmp_path)
    for limit in (-1.5, 1.5):
        again = check(margin, constraints=f"g >= {limit}", data=tmp_path)
        assert again.low <= ndtr(3 - limit) <= again.high
    runs = len(made) + 5
    assert check(margin, runs=runs, data=tmp_path).builds == runs == len(made) == len(set(made))


def test_a_large_sample_reads_its_trials_only_a_few_times(monkeypatch):
    read, propose = [], YieldAnalyst.propose

    def counting(self, made, count, evidence):
        return propose(self, made, count, lambda: read.append(made) or evidence())

    monkeypatch.setattr(YieldAnalyst, "propose", counting)
    keys = {"uncertain": {"a": NORMAL}, "constraints": "g >= 0", "vectorized": True, "batch_size": 100}
    found = asktell.estimate_yield(lambda points: {"g": 2.5 - points[:, 0]}, runs=20_000, seed=1, **keys)
    assert (found.method, found.builds) == ("sampling", 20_000)
    assert_holds(found, ndtr(-2.5), 1.3)
    assert sum(read) < 4 * 20_000


def test_many_workers_get_distinct_builds_and_results_may_come_in_any_order(client):
    keys = {"uncertain": {"b": NORMAL, "a": {"sigma": 1}}, "constraints": "g >= 0", "minimize": "g"}
    client.create_study("crowd", {"a": asktell.Real(-1, 1)}, budget=1, seed=1, **keys)
    study, held, seen, order = client.start_yield("crowd", runs=40), [], set(), random.Random(1)
    assert study.findings().yield_ is None
    most = 0
    while held := held + list(study.ask(8 - len(held), timeout=0)):
        most, trial = max(most, len(held)), held.pop(order.randrange(len(held)))
        seen.add((trial.params["a"], trial.params["b"]))
        trial.tell({"g": 4 - trial.params["a"] - trial.params["b"]})
    assert (len(seen), most) == (40, 8)
    assert_holds(study.findings(), ndtr(-4 / 2**0.5), 1.15)
