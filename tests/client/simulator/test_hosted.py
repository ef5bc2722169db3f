"""Python functions and UM-Bridge models. FMUs have tests of their own."""

import socket
import sys

import pytest

import asktell
from support import eventually
from support.coupled import coupled, run_once
from support.processes import SEGFAULT, free_port, is_alive

MODEL = """
import ctypes, os, sys, time
import numpy as np
print("loading")

def simulate(params):
    print("at", params["x"])
    if params["x"] == 1: crash()
    if params["x"] == 2: time.sleep(300)
    if params["x"] == 3: raise ValueError("no mesh")
    if params["x"] == 4: sys.exit(5)
    if params["x"] == 5: os.name == "nt" or os.fork() or time.sleep(300); os._exit(6)
    return {"f": np.float32(params["x"]), "curve": np.arange(2.0), "pid": os.getpid(), "deck": open("deck").read()}

def crash():
    if os.name == "nt":  # where ctypes would catch a fault of the calling thread
        ctypes.windll.kernel32.CreateThread(None, 0, 8, None, 0, None)
        time.sleep(300)
    ctypes.string_at(0)

def bare(params):
    return 2 * params["x"]
"""
SERVER = """
import functools, sys, aiohttp.web, umbridge
aiohttp.web.run_app = functools.partial(aiohttp.web.run_app, host="127.0.0.1")

class Model(umbridge.Model):
    def get_input_sizes(self, config): return [1, 2]
    def get_output_sizes(self, config): return [1, 2]
    def supports_evaluate(self): return True
    def __call__(self, parameters, config):
        (x,), v = parameters
        return [[config.get("scale", 1) / x], v[::-1]]

umbridge.serve_models([Model("forward")], int(sys.argv[1]))
"""
VARIABLES = "v = { low = 0, high = 1, size = 2 }\nx = { low = 0, high = 1 }"


def test_a_function_that_crashes_or_hangs_fails_one_trial_only(shell):
    shell.write("select.py", MODEL)  # the name of a standard module, too
    shell.write("deck", "{x}")
    with coupled(shell, 'function = "select.py:simulate"\ntimeout = 3\ntemplates = "deck"') as run:
        first, second = run("f", x=0.5).outputs, run("f", x=0.25).outputs
        assert second == {"f": 0.25, "curve": [0, 1], "pid": first["pid"], "deck": "0.25"}
        assert (run.folder / "stdout.txt").read_text() == "at 0.25\n"
        causes = [
            SEGFAULT,
            "timed out after 3s",
            "ValueError: no mesh at select.py line 10",
            "SystemExit: 5",
            "exited with code 6",
        ]
        for x, cause in enumerate(causes, 1):
            assert cause in run("f", x=x).failure
            last = run("f", x=0.5).outputs
            assert last["f"] == 0.5
    assert not is_alive(last["pid"])


def test_one_number_is_the_output_value(shell):
    shell.write("models/beam.py", MODEL)
    assert run_once(shell, 'function = "models.beam:bare"', "value").outputs == {"value": 1.0}


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        ("modle:bare", "No module named 'modle'"),
        ("model:simulat", "did you mean 'simulate'"),
        ("broken:f", "SyntaxError"),
    ],
)
def test_a_function_that_cannot_be_loaded_is_bad_input(shell, function, complaint):
    shell.write("model.py", MODEL)
    shell.write("broken.py", "def f(:")
    with pytest.raises(asktell.InputError, match=complaint):
        run_once(shell, f'function = "{function}"')


def test_a_real_umbridge_server(shell):
    port = free_port()
    shell.start(shell.write("server.py", SERVER), port, command=[sys.executable])
    with socket.socket() as probe:
        eventually(lambda: probe.connect_ex(("127.0.0.1", port)) == 0)

    def table(keys):
        return f'umbridge = {{ url = "http://127.0.0.1:{port}", inputs = ["x", "v"], {keys} }}'

    point = {"v": [0.1 + 0.2, 1.0], "x": 0.5}
    assert run_once(shell, table('outputs = ["f", "a", "b"]'), variables=VARIABLES, **point).outputs == {
        "f": 2,
        "a": 1,
        "b": 0.1 + 0.2,
    }
    for keys, complaint in [
        ('outputs = "f"', r"sizes \[1, 2\]"),
        ('outputs = "f", model = "back"', "one of forward"),
    ]:
        with pytest.raises(asktell.InputError, match=complaint):
            run_once(shell, table(keys), variables=VARIABLES)
    with coupled(shell, table('outputs = ["f", "w"], config = { scale = 3 }'), VARIABLES) as run:
        assert "status 500" in run("f", v=[0, 0], x=0).failure
        assert run("f", **point).outputs == {"f": 6, "w": [1, 0.1 + 0.2]}
