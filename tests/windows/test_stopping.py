"""No process outlives its run, however that ends."""

import json
import sys
import threading

import pytest

from asktell.errors import StoppedError
from support import eventually
from support.coupled import coupled, run_once
from support.processes import interrupt
from support.study_files import HEAD, PYTHON_COST, PYTHON_HEAD, lines
from support.windows import alive, write_batch

# Three generations that sleep. The middle one has lost its parent, its console and its environment.
FAMILY = """
import os, subprocess, sys, time
def start(role, **keywords):
    return subprocess.Popen([sys.executable, "-SI", __file__, role], **keywords)
role = sys.argv[1]
if role == "deserter":
    flags = subprocess.DETACHED_PROCESS | subprocess.CREATE_NEW_PROCESS_GROUP
    start("orphan", creationflags=flags, env={"SYSTEMROOT": os.environ["SYSTEMROOT"]})
    sys.exit()
with open(os.path.join(os.path.dirname(__file__), "pids"), "a") as file:
    print(os.getpid(), file=file)
if role != "last":
    start({"first": "deserter", "orphan": "last"}[role])
time.sleep(300)
"""
SOLVER = """
import os, sys, time
with open(os.path.join(os.path.dirname(__file__), "pids"), "a") as file:
    print(os.getpid(), file=file)
with open("job.dat", "w") as file:
    print("step drag\\n1 10.0", file=file, flush=True)
    open("begun", "w").close()
    time.sleep(float(sys.argv[1]))
    print("2 3.0", file=file)
"""
LAUNCHED = 'command = "launch"\noutputs.drag = { file = "job.dat", column = "drag" }'
HANG_AFTER_FIVE = """
import signal
signal.signal(signal.SIGINT, lambda *_: note("heard", trial))
if trial > 5 and not exists("go"):
    import subprocess
    child = subprocess.Popen([sys.executable, "-SI", "-c", "import time; time.sleep(300)"])
    note("pids", os.getpid(), child.pid)
    wait_for("go")
    child.kill()
note("runs", trial)
"""
PATIENT_WORKER = """
import signal, threading, time
from pathlib import Path
from asktell.defining.study_file import read_study_file
from asktell.simulator.base import Attempt
from asktell.simulator.factory import simulator_for

signal.signal(signal.SIGINT, lambda *_: Path("pressed").touch())
path, folder = Path("study.toml").absolute(), Path("trial").absolute()
folder.mkdir()
model = simulator_for(read_study_file(path), path)
attempt = Attempt(6, {"x": 0.5, "y": 0.5}, folder, ("cost",))
run = threading.Thread(target=lambda: print(model.evaluate(attempt).outputs))
run.start()
while run.is_alive():
    time.sleep(0.05)
"""


def write_family(shell):
    shell.write("family.py", FAMILY)
    write_batch(shell, "solver.bat", 'python -SI "%~dp0family.py" first')


def write_launcher(shell, seconds):
    shell.write("solver.py", SOLVER)
    start = f'start "" /b python -SI "%~dp0solver.py" {seconds}'
    write_batch(shell, "launch.bat", f"{start}\n:again\nif not exist begun goto again")


def write_hanging_study(shell):
    """From the sixth trial on, each run waits in a solver that has a child."""
    shell.write("sim.py", f"{PYTHON_HEAD}\n{HANG_AFTER_FIVE}\n{PYTHON_COST}\n")
    write_batch(shell, "solver.bat", 'python -SI "%~dp0sim.py" %*')
    head = HEAD.format(budget=10, keys='lease = "1h"\nalgorithm = "random"')
    shell.write("study.toml", head + '[simulator]\ncommand = "solver {x} {y} {trial_id}"')


def test_a_time_out_leaves_no_process_behind(shell):
    write_family(shell)
    with coupled(shell, "command = 'solver'\ntimeout = 10") as run:
        assert run().failure.startswith("solver timed out after 10s")
        assert alive(shell) == [False] * 3


def test_a_worker_that_stops_leaves_no_process_behind(shell):
    write_family(shell)
    with coupled(shell, "command = 'solver'") as run:
        closer = threading.Thread(
            target=lambda: eventually(lambda: alive(shell) == [True] * 3) and run.model.close()
        )
        closer.start()
        with pytest.raises(StoppedError):
            run()
        closer.join()
        assert alive(shell) == [False] * 3


def test_a_launcher_that_returns_early_gives_no_value_and_its_solver_is_ended(shell):
    write_launcher(shell, 300)
    with coupled(shell, LAUNCHED) as run:
        for outcome in (run("drag"), run("drag")):
            assert "job.dat is not finished: launch left a process running (python" in outcome.failure
            assert "set wait = true" in outcome.failure
        assert alive(shell) == [False] * 2


def test_wait_holds_the_run_until_the_launchers_solver_has_ended(shell):
    write_launcher(shell, 2)
    outcome = run_once(shell, f"{LAUNCHED}\nwait = true", "drag")
    assert (outcome.outputs, outcome.failure, outcome.warnings) == ({"drag": 3}, None, [])


def test_the_time_limit_covers_the_wait(shell):
    write_launcher(shell, 300)
    with coupled(shell, f"{LAUNCHED}\nwait = true\ntimeout = 5") as run:
        assert run("drag").failure.startswith("launch timed out after 5s")
        assert alive(shell) == [False]


def test_a_process_that_is_left_running_and_writes_no_output_only_warns(shell):
    write_launcher(shell, 300)
    shell.write("result", "f 1")
    table = "commands = ['cp result copy', 'launch']\nfiles = 'result'"
    outcome = run_once(shell, table + "\noutputs.f = { file = 'copy', pattern = 'f (.+)' }", "f")
    assert (outcome.outputs, outcome.failure, alive(shell)) == ({"f": 1}, None, [False])
    assert outcome.warnings[0].startswith("launch left a process running (python")


def test_ctrl_c_does_not_reach_the_solver_and_the_run_stops_cleanly(shell):
    write_hanging_study(shell)
    process = shell.start("run", "study.toml", "--workers", 2, "--json")
    eventually(lambda: alive(shell) == [True] * 4)
    interrupt(process)
    result = json.loads(shell.finish(process, 130).stdout)
    assert (result["completed"], result["failed"], result["stop_reason"]) == (5, 0, "interrupted")
    assert (alive(shell), lines(shell.folder / "heard")) == ([False] * 4, [])


def test_a_solver_goes_on_through_ctrl_c_for_as_long_as_its_worker_does(shell):
    """A worker ends its solver so soon that the test above might pass even if Ctrl-C did reach it."""
    write_hanging_study(shell)
    process = shell.start(shell.write("worker.py", PATIENT_WORKER), command=[sys.executable])
    eventually(lambda: alive(shell) == [True] * 2)
    interrupt(process)
    eventually((shell.folder / "pressed").exists)
    assert alive(shell) == [True] * 2
    shell.write("go", "")
    assert (shell.finish(process).stdout, lines(shell.folder / "heard")) == ("{'cost': 0.25}\n", [])


def test_a_kill_ends_the_solvers_too_and_the_run_resumes_with_nothing_lost(shell):
    write_hanging_study(shell)
    process = shell.start("run", "study.toml", "--workers", 2)
    eventually(lambda: alive(shell) == [True] * 4)
    before = shell.export("s")
    assert [trial["state"] for trial in before] == ["completed"] * 5 + ["running"] * 2
    process.kill()
    eventually(lambda: alive(shell) == [False] * 4)

    shell.write("go", "")
    result = shell.json("run", "study.toml")
    assert (result["completed"], result["failed"]) == (10, 0)
    after = shell.export("s")
    assert after[:5] == before[:5]
    assert [trial["params"] for trial in after[5:7]] == [trial["params"] for trial in before[5:]]
    assert sorted(map(int, lines(shell.folder / "runs"))) == list(range(1, 11))
