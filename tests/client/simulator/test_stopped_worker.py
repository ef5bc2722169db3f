"""A worker that is stopped for longer than `timeout`, alone or together with its simulator."""

import contextlib
import socket
import sys
import time

import psutil
import pytest

from asktell.simulator.base import TrialError
from asktell.simulator.engines import umbridge_model
from support import eventually
from support.processes import free_port

TIMEOUT = 3
WORKER = """
import sys
from pathlib import Path
from asktell.defining.study_file import read_study_file
from asktell.simulator.base import Attempt
from asktell.simulator.factory import simulator_for

path, folder = Path("study.toml"), Path("trial").absolute()
folder.mkdir()
model = simulator_for(read_study_file(path), path)
outcome = model.evaluate(Attempt(1, {"x": 0.5}, folder, ("f",)))
model.close()
print(outcome.failure or outcome.outputs["f"])
"""
MODEL = """
import http.server, json, pathlib, sys, time
HOME = pathlib.Path(__file__).parent

def simulate(params):
    (HOME / "began").touch()
    while not (HOME / "go").exists():
        time.sleep(0.02)
    time.sleep(0.2)  # so that it is not done in the instant in which it is continued
    return {"f": 2 * params["x"]}

class Bridge(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer({"protocolVersion": 1.0, "models": ["m"]})
    def do_POST(self):
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        output = "input" in asked and [[simulate({"x": asked["input"][0][0]})["f"]]]
        self.answer({"inputSizes": [1], "outputSizes": [1], "output": output})
    def answer(self, body):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

if __name__ == "__main__" and sys.argv[1] == "serve":
    http.server.HTTPServer(("127.0.0.1", int(sys.argv[2])), Bridge).serve_forever()
elif __name__ == "__main__":
    print("f =", simulate({"x": float(sys.argv[1])})["f"])
"""
KINDS = {
    "command": 'command = "python model.py {x}"',
    "commands": 'commands = ["true", "python model.py {x}", "sleep 0.3"]',
    "function": 'function = "model:simulate"',
    "umbridge": 'umbridge = { url = "http://127.0.0.1:PORT", outputs = "f" }',
}


def start(shell, simulator):
    head = 'name = "s"\nbudget = 1\nminimize = "f"\nvariables.x = { low = 0, high = 1 }'
    shell.write("study.toml", f"{head}\n[simulator]\ntimeout = {TIMEOUT}\n{simulator}")
    return shell.start("-c", WORKER, command=[sys.executable])


def start_a_run(shell, kind):
    """Returns the worker, and the processes of its simulator."""
    shell.write("model.py", MODEL)
    port, servers = free_port(), []
    if kind == "umbridge":
        servers.append(psutil.Process(shell.start("model.py", "serve", port, command=[sys.executable]).pid))
        with socket.socket() as probe:
            eventually(lambda: probe.connect_ex(("127.0.0.1", port)) == 0)
    worker = start(shell, KINDS[kind].replace("PORT", str(port)))
    eventually((shell.folder / "began").exists)
    return worker, [*psutil.Process(worker.pid).children(recursive=True), *servers]


@contextlib.contextmanager
def stopped(worker, others):
    processes = [psutil.Process(worker.pid), *others]
    for process in processes:
        process.suspend()
    try:
        yield
        time.sleep(TIMEOUT + 0.5)
    finally:
        for process in processes:
            process.resume()


@pytest.mark.slow
@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_stop_does_not_count_towards_the_timeout(shell, kind, together):
    worker, simulator = start_a_run(shell, kind)
    with stopped(worker, simulator if together else []):
        shell.write("go", "")
    assert shell.finish(worker).stdout == "1.0\n"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["command", "function"])
def test_a_run_that_hangs_is_ended_after_a_stop(shell, kind):
    worker, simulator = start_a_run(shell, kind)
    with stopped(worker, simulator):
        pass
    assert f"timed out after {TIMEOUT}s" in shell.finish(worker).stdout
    assert not any(process.is_running() for process in simulator)


@pytest.mark.slow
def test_commands_share_their_time(shell):
    worker = start(shell, f"commands = {['sleep 1'] * 30}")
    assert f"sleep timed out after {TIMEOUT}s" in shell.finish(worker).stdout


def test_a_silent_umbridge_server_is_given_up(monkeypatch):
    monkeypatch.setattr(umbridge_model, "_FIRST_ANSWER", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(TrialError, match="timed out"):
        umbridge_model.load(f"http://127.0.0.1:{silent.getsockname()[1]}", None, [], ["f"], {}, {"x": 0.5})
