"""Solvers for the tests in tests/windows."""

import json
import textwrap

from support.processes import is_alive
from support.study_files import lines

_SHOW = """\
import json, sys
with open("arguments.json", "w") as file:
    json.dump(sys.argv[1:], file)
print("f = 1")
"""


def write_batch(shell, name, text):
    return shell.write(name, f"@echo off\n{textwrap.dedent(text).strip()}\n".replace("\n", "\r\n"))


def write_solver(shell, name="solver.bat", arguments="%*"):
    """A batch file that hands its arguments to show.py, which lies beside it and records them."""
    path = write_batch(shell, name, f'python -SI "%~dp0show.py" {arguments}')
    path.with_name("show.py").write_text(_SHOW)
    return path


def arguments_of(run):
    """What show.py got in the last run."""
    return json.loads((run.folder / "arguments.json").read_text())


def choices(*values):
    return f"c = {{ choices = {json.dumps(values)} }}"


def alive(shell):
    """For each process that has noted its id in the file `pids`."""
    return [is_alive(int(pid)) for pid in lines(shell.folder / "pids")]
