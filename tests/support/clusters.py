"""A study whose model is spread over files, and tells who ran it."""

import json

STUDY = """
budget = {budget}
minimize = "f"
algorithm = "random"
seed = 1

[variables]
x = {{ low = 0, high = 1 }}

[simulator]
command = "sh ../tools/solve.sh"
templates = ["deck.in"]
files = ["tables"]
env = {{ PAUSE = {pause} }}
{more}
"""
SOLVER = """
. ./deck.in
echo "$ASKTELL_TRIAL_ID $PPID" >> {log}
sleep $PAUSE
echo field > field.out
[ "$ASKTELL_TRIAL_ID" != 3 ] || {{ echo "no mesh" >&2; exit 1; }}
echo "f = $x"; echo "offset = $(tables/offset)"; echo "job = ${{SLURM_JOB_ID:-0}}"; echo "home = \\"$ASKTELL_STUDY_DIR\\"" >&2
"""


def write_study(shell, budget, pause=0.3, more=""):
    shell.write("model/tools/solve.sh", SOLVER.format(log=shell.folder / "begun"))
    shell.write("model/wing/deck.in", "x={x}\n")
    shell.write("model/wing/tables/offset", "#!/bin/sh\necho 7\n")
    shell.write("begun", "")
    return shell.write("model/wing/study.toml", STUDY.format(budget=budget, pause=pause, more=more))


def begun(shell):
    """Each run's trial, and the process that started it."""
    return [tuple(map(int, line.split())) for line in (shell.folder / "begun").read_text().split("\n")[:-1]]


def check_results(shell, budget):
    trials = shell.export("wing")
    assert [trial["state"] for trial in trials] == ["completed"] * 2 + ["failed"] + ["completed"] * (
        budget - 3
    )
    assert "no mesh (in " + str(shell.folder / "asktell-data/trials/wing/3") in trials[2]["reason"]
    for trial in trials[:2] + trials[3:]:
        assert (trial["outputs"]["f"], trial["outputs"]["offset"]) == (trial["params"]["x"], 7)
    folder = shell.folder / "asktell-data/trials/wing/1"
    assert json.loads((folder / "params.json").read_text()) == trials[0]["params"]
    assert (folder / "field.out").read_text() == "field\n"
    assert str(shell.folder / "model") not in (folder / "stderr.txt").read_text()  # it ran on a copy
    return trials
