"""Small studies with scripts for simulators."""

import textwrap

HEAD = """
name = "s"
budget = {budget}
seed = 1
minimize = "cost"
{keys}
[variables]
x = {{ low = -1, high = 1 }}
y = {{ low = -1, high = 1 }}
"""
COST = """awk "BEGIN { printf \\"cost = %.17g\\n\\", ($1 - 0.5)^2 + ($2)^2 }"\n"""
PYTHON_HEAD = """\
import os, sys, time
x, y, trial = float(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])

def at_home(name):
    return os.path.join(os.environ["ASKTELL_STUDY_DIR"], name)

def exists(name):
    return os.path.exists(at_home(name))

def wait_for(name):
    while not exists(name):
        time.sleep(0.05)

def note(name, *words):
    with open(at_home(name), "ab", buffering=0) as file:
        if sys.platform == "win32":  # where two that append at once may overwrite each other
            import msvcrt
            file.seek(2**30)
            msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
        file.write(" ".join(map(str, words)).encode() + b"\\n")
"""
PYTHON_COST = 'print("cost =", (x - 0.5) ** 2 + y**2)'


def write_python_study(shell, before="", budget=20, keys="", simulator="", script=PYTHON_COST):
    """For any system. `before` and `script` may use all that `PYTHON_HEAD` defines."""
    shell.write("sim.py", f"{PYTHON_HEAD}\n{textwrap.dedent(before)}\n{script}\n")
    table = f'[simulator]\ncommand = "python -SI sim.py {{x}} {{y}} {{trial_id}}"\n{simulator}\n'
    return shell.write("study.toml", HEAD.format(budget=budget, keys=keys) + table)


def write_study(shell, before="", budget=20, keys="", simulator="", script=COST):
    """A shell script, which gets x, y and the trial's id, and finds the test's folder in $HOME_DIR."""
    shell.environment["HOME_DIR"] = str(shell.folder)
    shell.write("sim.sh", f"#!/bin/sh\n{before}\n{script}")
    table = f'[simulator]\ncommand = "./sim.sh {{x}} {{y}} {{trial_id}}"\n{simulator}\n'
    return shell.write("study.toml", HEAD.format(budget=budget, keys=keys) + table)


def lines(path):
    return path.read_text().split() if path.exists() else []
