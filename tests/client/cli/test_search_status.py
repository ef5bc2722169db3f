"""What the commands say of a search, and what a plug-in that is really installed is told."""

import sys

import pytest

import asktell
from support import plug_ins
from support.plug_ins import Listener
from support.study_files import write_python_study

VARIABLES = {name: {"low": 0, "high": 1} for name in "xy"}
GROWING = """print('{"cost": 1, "s":', [1, 2] if trial == 1 else [1, 2, 3], "}", file=open("results.json", "w"), flush=True)"""
LOOK = """
import sys
from asktell.cli import app
try:
    app(["status", "s"])
finally:
    assert not {"matplotlib", "numba", "plug_ins", "prometheus_client", "scipy"} & sys.modules.keys()
"""


def test_run_status_and_best_say_that_it_converged_and_which_vector_fell_back(shell):
    plug_ins.install(shell)
    keys = 'algorithm = { name = "listener", converges_after = 3 }\nconstraints = "abs(s) <= 5"\n'
    write_python_study(shell, keys=keys + "stop = { converged = true }", script=GROWING)
    note = "the search sees only the worst element of 'abs(s) <= 5', since its length changes from run to run"
    ran = shell("run", "study.toml").stdout
    assert "Stopped: the search has converged." in ran
    looked = shell.finish(shell.start("-c", LOOK, command=[sys.executable])).stdout
    for text in (ran, looked, shell("best", "s").stdout):
        assert "Converged: a local search has ended at the best design" in text
        assert f"Note: {note}." in text
    assert shell("status").stdout.split()[-1] == "converged"
    status = shell.json("status", "s")
    assert (status["stop_reason"], status["convergence"], status["completed"]) == (
        "converged",
        "converged",
        4,
    )
    assert status["search_notes"] == [note]

    write_python_study(shell, keys=keys, script=GROWING)
    assert shell.json("run", "study.toml")["completed"] == 20


@pytest.mark.parametrize("source", ["study", "csv", "jsonl"])
def test_a_warm_start_brings_the_terms_of_vector_outputs(shell, monkeypatch, source):
    plug_ins.register(monkeypatch)
    keys = {"minimize": "sum(r^2)", "data": shell.folder / "asktell-data", "budget": 3}

    def model(params):
        return {"r": [params["x"], -params["y"]]}

    asktell.optimize(model, VARIABLES, name="old", algorithm="random", **keys)
    file = shell.write("old.txt", shell("export", "old", "--format", source.replace("study", "csv")).stdout)
    earlier = {"study": "old"} if source == "study" else str(file)
    result = asktell.optimize(model, VARIABLES, algorithm="listener", warm_start=earlier, **keys)
    assert result.status.imported == 3
    assert Listener.latest.terms == [[x, -y] for x, y in Listener.latest.points]
    assert len(Listener.latest.terms) == 6


def test_python_takes_the_rule_and_gives_the_verdict(monkeypatch):
    plug_ins.register(monkeypatch)
    algorithm = {"name": "listener", "converges_after": 3}
    result = asktell.optimize(
        lambda _: 1.0, VARIABLES, budget=50, algorithm=algorithm, stop={"converged": True}
    )
    assert (result.evaluations, result.stop_reason, result.convergence) == (4, "converged", "converged")
