"""A shop's shape: `asktell.Shop`, and the lists of choices under it."""

import json
import urllib.request

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import asktell
from support.coupled import coupled
from support.quick import example_count

ROUTINGS = {
    "gear": {"turn": ["lathe 1", "lathe 2"], "teeth": "mill"},
    "shaft": {"saw": "saw", "turn": ["lathe 2", "lathe 1"], "keyway": ["mill", "=slotter"]},
}
TODAY = [
    ("shaft", "saw", "saw", 1),
    ("gear", "turn", "lathe 2", 1.5),
    ("shaft", "turn", "lathe 2", 1),
    ("shaft", "keyway", "mill", 1),
    ("gear", "teeth", "mill", 1.5),
]
SHOP = asktell.Shop(ROUTINGS, speeds=[1, 1.5])


def cost(params):
    return float(sum(n * len(step.machine) * step.speed for n, step in enumerate(SHOP.steps(params))))


def test_a_plan_becomes_params_and_comes_back_as_steps_and_queues():
    params = SHOP.params(TODAY)
    assert params == {
        "sequence": ["shaft", "gear", "shaft", "shaft", "gear"],
        "machine": ["lathe 2", "mill", "saw", "lathe 2", "mill"],
        "speed": [1.5, 1.5, 1, 1, 1],
    }
    assert SHOP.steps(params) == TODAY
    assert {machine: [step.job for step in queue] for machine, queue in SHOP.queues(params).items()} == {
        "lathe 1": [],
        "lathe 2": ["gear", "shaft"],
        "mill": ["shaft", "gear"],
        "saw": ["shaft"],
        "=slotter": [],
    }


@settings(max_examples=example_count(15))
@given(
    st.dictionaries(
        st.integers(-5, 30),
        st.lists(st.lists(st.integers(0, 4), min_size=1, max_size=3, unique=True), min_size=1, max_size=4),
        min_size=1,
        max_size=4,
    )
)
def test_every_trial_of_any_shop_is_a_plan_of_that_shop(routings):
    shop, seen = asktell.Shop(routings), []
    asktell.optimize(lambda params: seen.append(params) or len(seen) % 7, shop.variables, budget=30, seed=0)
    assert seen
    for params in seen:
        steps = shop.steps(params)
        assert shop.params(steps) == params
        assert all(step.machine in routings[step.job][step.operation] for step in steps)


@pytest.mark.parametrize(
    ("routings", "complaint"),
    [
        ({}, "a dictionary of routes by job"),
        ({"gear": "mill"}, "job 'gear': a route is a list or a dictionary"),
        ({"gear": []}, "job 'gear': it has no operations"),
        ({"gear": ["mill", []]}, "operation 1 of job 'gear': it has no machine"),
        ({"gear": [{"a", "b"}]}, "give a machine or a list of them"),
        ({"gear": [[("mill", 5)]]}, "a machine is a text or a whole number"),
    ],
)
def test_bad_routings_are_refused(routings, complaint):
    with pytest.raises(asktell.InputError, match=complaint):
        asktell.Shop(routings)


@pytest.mark.parametrize(
    ("steps", "complaint"),
    [
        (TODAY[:-1], "lack operation 'teeth' of job 'gear'"),
        ([*TODAY, TODAY[0]], r"steps\[5\]: operation 'saw' of job 'shaft' is there twice"),
        (TODAY[::-1], "'teeth' of job 'gear' cannot come before its operation 'turn'"),
        ([("cog", "saw", "saw", 1)], "the job is 'cog', not one of 'gear', 'shaft'"),
        ([("gear", "saw", "saw", 1)], "job 'gear': the operation is 'saw'"),
        ([("gear", "turn", "mill", 1)], "the machine is 'mill', not one of 'lathe 1', 'lathe 2'"),
        ([("gear", "turn", "lathe 1")], "the speed is None, not one of 1, 1.5"),
        ([("gear", "turn")], r"a step is \(job, operation, machine, speed\)"),
    ],
)
def test_a_plan_that_does_not_fit_is_refused(steps, complaint):
    with pytest.raises(asktell.InputError, match=complaint):
        SHOP.params(steps)


def test_params_of_another_shop_are_refused():
    with pytest.raises(asktell.InputError, match="needs speed, with a value for each of the 5"):
        SHOP.steps(SHOP.params(TODAY) | {"speed": [1]})
    with pytest.raises(asktell.InputError, match="each job once for each"):
        SHOP.steps(SHOP.params(TODAY) | {"sequence": ["gear"] * 5})


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"choices": [["a"], []]}, r"variables.m: choices\[1\]: choices is empty"),
        ({"choices": [["a"], ["b", "b"]]}, r"choices\[1\]: choices lists 'b' more than once"),
        ({"choices": [["a"], "b", [3]]}, r"choices\[2\]: .* only numbers or only texts, so not 3"),
        ({"choices": [[1, 2], [np.nan]]}, r"choices\[1\]: a choice must be"),
        ({"choices": [["a"], {"b", "c"}]}, "must hold choices or lists of them"),
        ({"choices": [["a"]], "size": 2}, "size does not go with"),
    ],
)
def test_a_mistake_in_lists_of_choices_says_where(keys, complaint):
    with pytest.raises(asktell.InputError, match=complaint):
        asktell.optimize(cost, {"m": keys}, budget=1)


def test_plans_travel_by_name_packed_or_not_and_as_starts_and_repairs(client, shared_server):
    today = SHOP.params(TODAY)
    study = client.create_study("shop", SHOP.variables, budget=20, start=today, seed=1)
    batch = study.ask(2)
    assert batch[0].params == today
    assert batch.points[0, 5:].tolist() == [1, 0, 0, 0, 0, 1, 1, 0, 0, 0]
    batch[0].tell(1.0)
    with pytest.raises(asktell.InputError, match="element 1 is 'saw', not one of 'mill'"):
        batch[1].tell(0.0, repaired={"machine": ["lathe 1", "saw", "saw", "lathe 1", "mill"]})
    batch[1].tell(0.0, repaired={"speed": [1.5] * 5})
    assert study.best().params == batch[1].params
    assert study.best().repaired == batch[1].params | {"speed": [1.5] * 5}

    request = f"{shared_server.url}/asktell.v1.Optimizer/Ask", b'{"study": "shop"}'
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(*request) as reply:
        params = json.load(reply)["trials"][0]["params"]
    assert SHOP.params(SHOP.steps(params)) == params


@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_exported_plans_warm_a_new_study(client, shared_server, shell, form):
    variables = SHOP.variables | {"bin": asktell.Choice([["007", "7"], ["true"], ["a", "A"]])}
    old = client.create_study("old", variables, budget=12, seed=1)
    for trial in old.trials():
        trial.tell(cost(trial.params))
    export = shell("export", "old", "--format", form, "--server", shared_server.address).stdout
    new = client.create_study("new", variables, budget=1, warm_start=shell.write(f"old.{form}", export))
    assert [trial.params for trial in new.history()] == [trial.params for trial in old.history()]


def test_a_noisy_shop_repeats_its_best_plan():
    rng = np.random.default_rng(0)
    result = asktell.optimize(
        lambda params: cost(params) + rng.normal(), SHOP.variables, budget=100, noisy=True, seed=1
    )
    assert result.best.runs >= 4
    assert cost(result.best.params) < cost(SHOP.params(TODAY))


def test_lists_of_choices_fill_placeholders_and_dakota_files(shell):
    variables = (
        'machine = { choices = [["lathe 1", "lathe 2"], ["mill"]] }\ngear = { choices = [[1, 2], [3]] }'
    )
    params = {"machine": ["lathe 2", "mill"], "gear": [2, 3]}
    with coupled(shell, "command = 'echo f = {gear[1]:d} {machine}'", variables) as run:
        assert run("f", **params).outputs == {"f": 3}
    with (
        pytest.raises(asktell.InputError, match="the last index of machine is 1"),
        coupled(shell, "command = 'echo {machine[2]}'", variables),
    ):
        pass
    shell.write_script("driver", 'echo 1 > "$2"', "echo 1 > %2")
    dakota = "command = './driver'\ndakota = { responses = ['f'], parameters_file = 'in' }"
    with coupled(shell, dakota, variables) as run:
        assert run("f", **params).outputs == {"f": 1}
        lines = [line.strip() for line in (run.folder / "in").read_text().splitlines()]
    assert lines[1:5] == ["2 gear_0", "3 gear_1", "lathe 2 machine_0", "mill machine_1"]
