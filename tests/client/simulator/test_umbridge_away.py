"""A real UM-Bridge server that is slow, away or crashing."""

import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import asktell
from asktell.simulator.engines import hosted
from support import eventually
from support.coupled import coupled
from support.processes import free_port, interrupt

SERVER = """
import functools, os, sys, time, aiohttp.web, umbridge
aiohttp.web.run_app = functools.partial(aiohttp.web.run_app, host="127.0.0.1")

class Model(umbridge.Model):
    def get_input_sizes(self, config):
        if os.path.exists("queue"):
            time.sleep(float(open("queue").read()))
            os.remove("queue")
        return [1]
    def get_output_sizes(self, config): return [1]
    def supports_evaluate(self): return True
    def __call__(self, parameters, config):
        if parameters == [[0]] or os.path.exists("crash"): os._exit(1)
        return [[2 * parameters[0][0]]]

umbridge.serve_models([Model("forward")], int(sys.argv[1]))
"""


class Model:
    def __init__(self, shell):
        self._shell, self._port = shell, free_port()
        self.table = f'umbridge = {{ url = "http://127.0.0.1:{self._port}", outputs = "f" }}'

    def start(self, wait=True):
        self.process = self._shell.start(
            self._shell.write("server.py", SERVER), self._port, command=[sys.executable]
        )
        with socket.socket() as probe:
            eventually(lambda: not wait or probe.connect_ex(("127.0.0.1", self._port)) == 0)


@pytest.fixture
def model(shell):
    return Model(shell)


def test_a_server_that_is_away_costs_no_trial_and_ctrl_c_ends_the_wait(shell, model):
    study = (
        'name = "s"\nbudget = 5\nminimize = "f"\nalgorithm = "random"\nvariables.x = { low = 1, high = 2 }'
    )
    shell.write("study.toml", f"{study}\n[simulator]\n{model.table}")
    shell.write("crash", "")
    for ending in ("interrupted", "finished"):
        model.start()
        run = shell.start("run", "study.toml")
        eventually(lambda run=run: "waiting for it" in run.err.read_text() or run.poll() is not None)
        assert run.poll() is None, run.err.read_text()
        model.process.wait()
        if ending == "interrupted":
            interrupt(run)
            shell.finish(run, status=130)
    (shell.folder / "crash").unlink()
    model.start()
    shell.finish(run)
    assert [trial["outputs"]["f"] / trial["params"]["x"] for trial in shell.export("s")] == [2] * 5


def test_a_design_that_crashes_the_server_twice_fails_alone(shell, model, monkeypatch):
    model.start()
    with ThreadPoolExecutor() as threads, coupled(shell, model.table) as run:
        outcome = threads.submit(run, "f", x=0)
        model.process.wait()
        model.start(wait=False)
        assert "went away twice" in outcome.result().failure
        monkeypatch.setattr(hosted, "PATIENCE", 0.1)
        with pytest.raises(asktell.UnreachableError, match="no UM-Bridge answer"):
            run("f", x=0.5)


@pytest.mark.parametrize("seconds", [1, pytest.param(31, marks=pytest.mark.slow)])
def test_sizes_that_wait_in_a_queue_are_waited_for(shell, model, monkeypatch, seconds):
    monkeypatch.setattr(hosted, "_LOADING", 0.5 if seconds == 1 else 300)
    shell.write("queue", str(seconds))
    model.start()
    with coupled(shell, f"{model.table}\ntimeout = 0.9"):
        assert not (shell.folder / "queue").exists()


def test_a_wrong_address_is_not_waited_for(shell, model, monkeypatch):
    monkeypatch.setattr(hosted, "FIRST_PATIENCE", 0.1, raising=False)
    with (
        pytest.raises(asktell.InputError, match=r"no UM-Bridge answer .* refused"),
        coupled(shell, model.table),
    ):
        pass
