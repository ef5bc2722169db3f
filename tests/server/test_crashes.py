"""Servers, workers and connections die, and nothing is lost."""

import contextlib
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import asktell
from support import eventually
from support.processes import ServerProcess
from support.relay import Relay

VARIABLES = {"x": asktell.Real(-5, 5), "y": asktell.Real(-5, 5), "n": asktell.Integer(0, 9)}


def cost(params):
    return (params["x"] - 1) ** 2 + (params["y"] + 2) ** 2 + params["n"]


def one_by_one(study):
    for trial in study.trials():
        trial.tell({"value": cost(trial.params), "id": trial.id})
        yield [trial]


def by_name(study):
    while batch := study.ask(40):
        study.tell({trial.id: {"value": cost(trial.params), "id": trial.id} for trial in batch})
        time.sleep(0.02)
        yield batch


def as_arrays(study):
    for batch in study.batches(40):
        batch.tell(
            {"value": np.array([cost(trial.params) for trial in batch]), "id": np.array(batch.ids, float)}
        )
        time.sleep(0.02)  # keeps the history short enough to check
        yield batch


@pytest.mark.parametrize(
    ("algorithm", "ways", "on_postgres"),
    [
        ("auto", [one_by_one] * 4, False),
        ("random", [one_by_one, by_name, as_arrays, as_arrays], False),
        ("random", [one_by_one, one_by_one, by_name, as_arrays], True),
    ],
    ids=["singly", "in batches", "on PostgreSQL"],
)
@pytest.mark.slow
def test_twenty_kills_under_four_workers_lose_nothing(shell, request, algorithm, ways, on_postgres):
    server = ServerProcess(shell, database=request.getfixturevalue("database") if on_postgres else None)
    acknowledged, killing = [], threading.Event()
    killing.set()

    def work(way):
        with asktell.connect(server.address) as own:
            for trials in way(own.study("s")):
                acknowledged.extend((trial.id, trial.params) for trial in trials)
                if not killing.is_set():
                    return

    with asktell.connect(server.address) as client, ThreadPoolExecutor(4) as pool:
        study = client.create_study("s", VARIABLES, budget=10**6, seed=1, algorithm=algorithm)
        workers, moments = [pool.submit(work, way) for way in ways], random.Random(0)
        try:
            eventually(lambda: len({trial.worker for trial in study.history("completed")}) == 4)
            for _ in range(20):
                so_far = len(acknowledged)
                eventually(lambda so_far=so_far: len(acknowledged) > so_far)
                time.sleep(moments.uniform(0, 0.5))
                server.crash_and_restart()
        finally:
            killing.clear()
        for worker in workers:
            worker.result(60)
        history = list(study.history())

    stored = {trial.id: trial.params for trial in history if trial.state == "completed"}
    assert stored == dict(acknowledged)
    assert len(acknowledged) == len(stored)  # none was evaluated twice
    assert all(t.outputs == {"value": cost(t.params), "id": t.id} for t in history if t.state == "completed")
    assert [trial.worker for trial in history if trial.state != "completed" and trial.worker] == []
    assert "starts again" not in "".join(path.read_text() for path in server.data.parent.glob(".err*"))


@pytest.mark.slow
def test_mvo_hands_out_the_same_candidates_however_it_is_driven(server):
    def candidates(name, drive):
        with asktell.connect(server.address) as client:
            study = client.create_study(name, VARIABLES, budget=200, seed=7, algorithm="mvo")
            drive(study)
            return [trial.params for trial in study.history()]

    def one_worker(study):
        for trial in study.trials():
            trial.tell(cost(trial.params))

    def eight_workers(study):
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(one_worker, [study] * 8))

    def shuffled_and_killed(study, kills=()):
        told, order = 0, random.Random(0)
        while batch := study.ask(11):
            for trial in order.sample(batch, len(batch)):
                trial.tell(cost(trial.params))
                if (told := told + 1) in kills:
                    server.crash_and_restart()

    expected = candidates("one", one_worker)
    assert len(expected) == 200
    assert candidates("eight", eight_workers) == expected
    assert candidates("shuffled", shuffled_and_killed) == expected
    assert candidates("killed", lambda study: shuffled_and_killed(study, kills=(7, 30, 45, 171))) == expected


def test_a_lost_reply_makes_neither_a_second_trial_nor_a_second_result(shared_server, client):
    with contextlib.closing(Relay(shared_server.port)) as relay, asktell.connect(relay.address) as relayed:
        relay.lose_next_reply()
        study = relayed.create_study("relayed", VARIABLES, budget=4)
        relay.lose_next_reply()
        (first,) = study.ask()
        assert (first.id, study.status().running) == (1, 1)
        relay.lose_next_reply()
        first.tell(1.0)
        for trial in study.trials():  # here one call both tells and asks
            relay.lose_next_reply()
            trial.tell(float(trial.id))
        assert relay.lost == 6
    assert [(t.id, t.value) for t in client.study("relayed").history()] == [
        (1, 1.0),
        (2, 2.0),
        (3, 3.0),
        (4, 4.0),
    ]
