"""The first release's client and worker, from the repository's history, work with today's server."""

import json
import sys

import pytest

from support.study_files import write_study

PROGRAM = """
import json, sys
import asktell

assert not hasattr(asktell.Trial, "digest"), "this is not the first release"
variables = {"x": asktell.Real(-1, 1), "n": asktell.Integer(0, 9)}
with asktell.connect(sys.argv[1]) as client:
    study = client.create_study("auto", variables, minimize="f", constraints="g <= 1", budget=30, seed=1)
    first, second = study.ask(2)
    first.fail("no mesh")
    study.tell({second.id: {"f": 9.0, "g": [0.0, 0.0]}})
    for trial in study.trials():
        x = trial.params["x"]
        trial.tell({"f": (x - 1) ** 2 + trial.params["n"], "g": [2 * x, -x]})
    cheap = client.create_study("cheap", variables, budget=900, algorithm="random")
    for _, trial in zip(range(300), cheap.trials()):
        trial.tell(trial.params["x"])
    for batch in cheap.batches(100):
        batch.tell(batch.points[:, 0])
    assert all(trial.value == trial.params["x"] for trial in cheap.history())
    print(json.dumps([study.best().value, [(its.completed, its.failed) for its in client.studies()]]))
"""


def test_its_library(old, shared_server, client):
    done = old.finish(old.start("-c", PROGRAM, shared_server.address, command=[sys.executable]))
    assert json.loads(done.stdout) == [pytest.approx(0.25, abs=0.01), [[29, 1], [900, 0]]]


def test_its_workers_and_commands(old, shared_server, client):
    write_study(old, "[ $3 != 3 ] || exit 1", budget=12)
    place = ["--server", shared_server.address]
    old("work", "study.toml", "--workers", 2, *place)
    trials = list(client.study("s").history("completed"))
    assert len(trials) == 11
    for trial in trials:
        assert trial.value == pytest.approx((trial.params["x"] - 0.5) ** 2 + trial.params["y"] ** 2)
    assert old.json("best", "s", *place)["best"]["value"] == min(trial.value for trial in trials)
    assert len(old.export("s", *place)) == 12
