"""The decoder, the costs and the bounds."""

import csv
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asktell_algorithms.encoding import Encoding
from asktell_algorithms.errors import InputError
from support import reference_data
from support.quick import example_count
from support.schedules import as_csv, check_schedule, energy_cost, shops
from support.solving import problem_from, published

SPEEDS = [1.0, 1.2, 1.5, 2.0, 2.5]
DECODERS = st.sampled_from(["gap-filling", "semi-active"])


def random_points(problem, count, seed=0):
    box = Encoding(problem.space)
    return box.decode(np.random.default_rng(seed).random((count, box.dim)))


@pytest.mark.parametrize(("decoder", "makespan"), [("gap-filling", 88), ("semi-active", 172)])
def test_mk01_job_after_job_on_the_first_machines(decoder, makespan):
    problem = published("fjsp", "mk01", decoder=decoder)
    assert problem.evaluate(np.r_[problem.shop.job, np.zeros(55)][None]) == makespan


@pytest.mark.parametrize(
    ("levels", "cost"), [([0] * 36, 1572.5), ([4] * 36, 1884.8), (np.arange(36) % 5, 1673.9083)]
)
def test_the_cost_of_ft06_in_rounds(levels, cost):
    point = np.r_[np.tile(np.arange(6), 6), levels]
    assert round(published("energy-jobshop", "ft06").evaluate(point[None])[0, 0], 4) == cost
    energy, makespan = published("energy-jobshop", "ft06", tradeoff=True).evaluate(point[None])[0]
    assert round(energy + 15 * makespan, 4) == cost


def test_a_gap_that_is_short_only_by_rounding_is_filled():
    jobs = {
        "a": {"cut": {"saw": 0.3}, "turn": {"lathe": 5}},
        "b": {"face": {"lathe": 0.1}, "bore": {"lathe": 0.2}},
    }
    problem = problem_from("jobshop", as_csv(jobs))
    answer = problem.answer_to(np.array([0, 0, 1, 1]))
    assert [(row["operation"], row["start"], row["end"]) for row in answer.rows] == [
        ("face", 0, 0.1),
        ("cut", 0, 0.3),
        ("bore", 0.1, 0.3),
        ("turn", 0.3, 5.3),
    ]
    assert answer.summary == {
        "makespan": 5.3,
        "lower_bound": 5.3,
        "gap": 0,
        "optimal": True,
        "machines": ["lathe", "saw"],
    }


@given(shops(flexible=True), DECODERS)
def test_every_plan_is_a_valid_schedule_no_shorter_than_the_bound(jobs, decoder):
    problem = problem_from("fjsp", as_csv(jobs), decoder=decoder)
    points = random_points(problem, 5)
    for point, (value,) in zip(points, problem.evaluate(points), strict=True):
        assert check_schedule(jobs, problem.answer(point).rows) == pytest.approx(value)
        assert problem.bound <= value + 1e-9


@given(shops(flexible=False), DECODERS)
def test_the_cost_is_that_of_the_schedule(jobs, decoder):
    names = sorted({name for route in jobs.values() for times in route.values() for name in times})
    rates = {name: 1.5 + k for k, name in enumerate(names)}
    options = {"rates": list(rates.values()), "standby": 0.4, "time_price": 7, "decoder": decoder}
    problem = problem_from("energy-jobshop", as_csv(jobs), **options)
    points = random_points(problem, 5)
    for point, (value,) in zip(points, problem.evaluate(points), strict=True):
        _, summary, rows = problem.answer(point)
        check_schedule(jobs, rows, SPEEDS)
        parts = summary["processing"] + summary["standby"] + summary["time_cost"]
        assert [energy_cost(jobs, rows, rates, 0.4, 7), summary["cost"], parts] == pytest.approx([value] * 3)
        assert problem.bound <= value + 1e-9


@settings(max_examples=example_count(60))
@given(shops(flexible=True), st.booleans())
def test_no_bound_is_above_the_optimum(jobs, at_speeds):
    jobs = {job: dict(itertools.islice(route.items(), 2)) for job, route in itertools.islice(jobs.items(), 3)}
    for route in jobs.values():
        route.update(
            {name: dict(list(times.items())[: 1 if at_speeds else 2]) for name, times in route.items()}
        )
    options = {"speeds": [1, 2]} if at_speeds else {}
    problem = problem_from("energy-jobshop" if at_speeds else "fjsp", as_csv(jobs), **options)
    assert problem.bound <= problem.evaluate(problem.space.all_points()).min() + 1e-9


def test_the_bounds_prove_most_published_optima_and_exceed_none():
    gaps = []
    for kind, column in (("fjsp", "best_known"), ("jobshop", "optimal_makespan")):
        with reference_data(f"{kind}/best_known.csv").open() as file:
            gaps += [
                int(row[column]) - published(kind, row["instance"]).bound for row in csv.DictReader(file)
            ]
    assert min(gaps) == 0
    assert gaps.count(0) >= 30


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        (
            "jobshop",
            {},
            "operation turn of job a has a choice of machines, which only the problem fjsp takes",
        ),
        ("energy-jobshop", {"speeds": [1, 1]}, "different numbers"),
        ("energy-jobshop", {"speeds": [0, 1]}, "speeds must be from"),
        ("energy-jobshop", {"speeds": ["fast"]}, "each of speeds must be a finite number"),
        ("energy-jobshop", {"rates": -1}, "rates must be from 0"),
        ("energy-jobshop", {"time_price": -1}, "time_price must be from 0"),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(InputError, match=message):
        problem_from(name, as_csv({"a": {"turn": {"old": 3, "new": 2}}}), **options)


def test_rates_are_one_for_all_or_one_for_each():
    text = as_csv({"a": {"cut": {"saw": 3}, "turn": {"lathe": 2}}})
    assert problem_from("energy-jobshop", text, rates=2, standby=0).evaluate(np.zeros((1, 4))) == 10 + 75
    with pytest.raises(InputError, match="one number, or 2 for the machines lathe, saw"):
        problem_from("energy-jobshop", text, rates=[1, 2, 3])
