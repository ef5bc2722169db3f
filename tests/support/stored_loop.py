"""A stored sample of the engineer's loop: a fit, cases, a revision, a try, analyses and a reliability.

Stores have held these since format 2. The sample keeps its study files, so that a later release can go on.
"""

import json

FIRST_FORMAT = 2
MODEL = """\
import json, math, sys

width, depth, load = map(float, sys.argv[1:])
times = [step / 2 for step in range(9)]
sag = [width * (1 - math.exp(-depth * time)) for time in times]
with open("results.json", "w") as file:
    json.dump({"mass": width * depth, "stress": load / (width * depth**2), "time": times, "sag": sag}, file)
print("slenderness is", depth / width)
"""
MEASURED = "time,sag\n0.5,0.66\n1,1.04\n1.5,1.26\n2,1.35\n3,1.47\n4,1.48\n"
STUDY = """\
seed = 1
{goal}

[variables]
width = {{ low = 0.5, high = 3 }}
depth = {{ low = 0.5, high = 3 }}

[simulator]
command = "python3 -SI model.py {{width}} {{depth}} {load}"
{rules}"""
SCATTER = 'uncertain.depth = { tolerance = "2%" }'
FIT = 'budget = 16\nfit.sag = { data = "measured.csv", at = "time", sigma = 0.01 }'
SIZING = f'budget = 8\nminimize = "max(mass)"\ncases = {{ light.load = 1, heavy.load = 4 }}\n{SCATTER}\n'
RELIABLE = f'budget = 24\nminimize = "mass"\nconstraints = "stress <= 2"\nreliability = 0.99\n{SCATTER}'
WORDED = {"caution", "chosen", "convergence_detail", "hint", "search_notes", "stop_detail"}
STUDIES = ("fit", "sized", "reliable")
ANALYSES = (
    ("sweep", "sized.toml", "depth=1:3:3", "--trial", 2),
    ("screen", "sized.toml", "--runs", 12),
    ("yield", "sized.toml", "--trial", 2, "--runs", 8),
)


def fill(shell, place):
    """Writes the study files into the shell's folder, and runs them on the store that `place` names."""
    shell.write("model.py", MODEL)
    shell.write("measured.csv", MEASURED)
    shell.write("fit.toml", STUDY.format(goal=FIT, load=1, rules=""))
    shell.write("reliable.toml", STUDY.format(goal=RELIABLE, load=4, rules=""))
    shell.write(
        "sized.toml", STUDY.format(goal=SIZING + 'constraints = "stress <= 2"', load="{load}", rules="")
    )
    for name in STUDIES:
        shell("run", f"{name}.toml", *place)
    # The new output is read again from the trials' folders.
    goal, rules = SIZING + 'constraints = ["stress <= 2", "slender <= 3"]', "outputs.slender = 'is (\\S+)'\n"
    shell.write("sized.toml", STUDY.format(goal=goal, load="{load}", rules=rules))
    shell("run", "sized.toml", "--revise", "--budget", 12, *place)
    shell("try", "sized.toml", "width=1", "depth=2", *place)
    for words in ANALYSES:
        shell(*words, *place)


def shown(shell, *place):
    """Each study's status and trials."""
    return {
        status["name"]: {
            "status": _facts(status),
            "trials": [_facts(trial) for trial in shell.export(status["name"], *place)],
        }
        for status in shell.json("status", *place)
    }


def _facts(record):
    """Of a text for people it keeps only whether there is one, since a later release may reword it."""
    return {key: bool(value) if key in WORDED else value for key, value in record.items()}


def keep(shell, folder, *place):
    """Puts the study files and what the store shows beside the sample."""
    names = ("model.py", "measured.csv", *(f"{study}.toml" for study in STUDIES))
    files = {name: (shell.folder / name).read_text() for name in names}
    (folder / "files.json").write_text(json.dumps(files, indent=1) + "\n")
    (folder / "shown.json").write_text(json.dumps(shown(shell, *place)) + "\n")
