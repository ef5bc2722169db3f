"""Small studies with shell scripts for simulators."""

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


def write_study(shell, before="", budget=20, keys="", simulator="", script=COST):
    """The script gets x, y and the trial's id, and finds the test's folder in $HOME_DIR."""
    shell.environment["HOME_DIR"] = str(shell.folder)
    shell.write("sim.sh", f"#!/bin/sh\n{before}\n{script}")
    table = f'[simulator]\ncommand = "./sim.sh {{x}} {{y}} {{trial_id}}"\n{simulator}\n'
    return shell.write("study.toml", HEAD.format(budget=budget, keys=keys) + table)


def lines(path):
    return path.read_text().split() if path.exists() else []
