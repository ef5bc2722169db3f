import subprocess
import sys
import time
import uuid

import pytest

import asktell
from support.processes import free_port

X = {"x": asktell.Real(0, 1)}


@pytest.fixture
def name():
    """Its own for each test, since ids go on from those of a deleted study of the same name."""
    return uuid.uuid4().hex


def test_every_kind_of_variable_arrives_with_its_type_and_in_order(client, name):
    variables = {
        "web": asktell.Real(0.002, 0.02),
        "ribs": asktell.Integer(0, 6),
        "alloy": asktell.Choice(["steel", "aluminium"]),
        "bolt": asktell.Choice([8, 10.5]),
        "coated": asktell.Choice([True, False]),
        "shape": asktell.Real(-1, 1, size=2),
        "order": asktell.Permutation(3),
        "jobs": asktell.Permutation(["a", "a", "b"]),
        "keep": asktell.Bits(2),
        "one": asktell.Real(1, 1, size=1),
    }
    start = {"web": 0.01, "ribs": 2, "alloy": "steel", "bolt": 8, "coated": False, "shape": [1.0, -0.1]}
    start |= {"order": [2, 0, 1], "jobs": ["a", "b", "a"], "keep": [1, 0], "one": [1.0]}
    study = client.create_study(name, variables, maximize="life", budget=5, start=[start])
    (trial,) = study.ask()
    trial.tell({"life": 3, "note": "fine", "curve": [1.5, 2.5]})
    best = study.best()
    assert repr(trial.params) == repr(best.params) == repr(start)
    assert (best.value, best.feasible, best.outputs) == (
        3,
        True,
        {"life": 3, "note": "fine", "curve": [1.5, 2.5]},
    )


def test_ids_and_budgets_that_are_no_whole_numbers_are_refused_by_name(client, name):
    study = client.create_study(name, X, budget=3, algorithm="random")
    assert (repr(study), study.extend(1e3).budget, study.retry([10**30])) == (f"<Study {name!r}>", 1000, 0)
    for call, argument, complaint in [
        (study.extend, "5000", "budget must be a whole number, not '5000'"),
        (study.extend, 2000.5, "budget must be a whole number"),
        (study.trial, None, "a trial's id must be a whole number"),
        (study.retry, ["1"], "a trial's id must be a whole number"),
        (study.retry, 1, "as a list, not 1"),
    ]:
        with pytest.raises(asktell.InputError, match=complaint):
            call(argument)


def test_ask_and_tell_by_hand(client, name):
    study = client.create_study(name, X, budget=3)
    assert study.best() is None
    one, two, three = study.ask(100)
    assert study.ask(timeout="300ms") == study.ask(timeout=-1) == []
    with pytest.raises(asktell.InputError, match="length of time"):
        study.ask(timeout="soon")
    assert study.tell({one.id: 2.0, two.id: float("nan"), three.id: OSError("no mesh")}) == {
        2: "the output 'value' is nan"
    }
    assert study.ask() == []
    assert [trial.reason for trial in study.history("failed")] == [
        "the output 'value' is nan",
        "OSError: no mesh",
    ]
    with pytest.raises(asktell.InputError, match="has no trial 9"):
        study.tell({9: 1.0, two.id: 1.0})
    assert (study.best().id, study.retry(), study.extend(4).budget) == (2, 1, 4)
    assert [trial.id for trial in study.ask(100)] == [3, 4]


def test_a_lease_is_renewed_through_a_long_evaluation(client, name, shared_server):
    study = client.create_study(name, X, budget=1, lease=1.5)
    with asktell.connect(shared_server.address) as rival:
        for trial in study.trials():
            assert rival.study(name).ask(timeout=5) == []
            trial.tell(1.0)


def test_a_lease_that_is_not_renewed_lapses(client, name):
    study = client.create_study(name, X, budget=1)
    assert study.ask(lease=0.2, renew=False)[0].id == study.ask(timeout=30)[0].id == 1


@pytest.mark.parametrize("told", [False, True])
def test_leaving_the_loop_gives_trials_back(client, name, told):
    study = client.create_study(name, X, budget=5, algorithm="random")  # so that the tell fetches the next
    for trial in study.trials():
        if told:
            trial.tell(1.0)
        break
    assert [(trial.id, trial.worker) for trial in study.history("running")] == [(1 + told, None)]


def test_closing_gives_back_all_but_the_unrenewed(client, name, shared_server):
    with asktell.connect(shared_server.address) as other:
        study = other.create_study(name, X, budget=3)
        study.ask(2)
        study.ask(lease="inf", renew=False)
    assert [trial.id for trial in client.study(name).ask(9)] == [1, 2]
    with pytest.raises(asktell.Error, match="closed"):
        study.status()


def test_a_paused_study_hands_out_nothing_but_takes_results(client, name):
    study = client.create_study(name, X, budget=3)
    (trial,) = study.ask()
    assert study.pause().stop_reason == "paused"
    trial.tell(1.0)
    assert study.ask(timeout=0) == []
    assert (study.resume().completed, len(study.ask())) == (1, 1)


def test_errors_name_their_cause(client):
    client.create_study("bracket", X, budget=3, seed=1)
    with pytest.raises(asktell.NotFoundError, match="did you mean 'bracket'"):
        client.study("braket")
    with pytest.raises(asktell.ConflictError, match="seed was 1"):
        client.create_study("bracket", X, budget=3, seed=2)
    with pytest.raises(asktell.InputError, match=r"variables\.x: low"):
        client.create_study("other", {"x": asktell.Real(2, 1)}, budget=3)
    assert [status.name for status in client.studies()] == ["bracket"]


def test_patience_bounds_the_retries():
    address, began = f"127.0.0.1:{free_port()}", time.monotonic()
    with (
        asktell.connect(address, patience=0.5) as client,
        pytest.raises(asktell.UnreachableError, match=address),
    ):
        client.studies()
    assert time.monotonic() - began >= 0.5


def test_importing_the_client_loads_nothing_heavy():
    code = "import sys, asktell.cli; print({'numba', 'scipy', 'numpy', 'asktell_server'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_an_output_too_large_to_send_does_not_cost_the_result(client, name):
    study = client.create_study(name, X, budget=1)
    study.ask()[0].tell({"value": 1.0, "log": "x" * 70_000_000})
    assert study.best().outputs == {"value": 1.0, "log": "left out: too large to send"}
