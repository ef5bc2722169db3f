"""Analyses to look at, of a beam whose true answers are known."""

import asktell
from support.shown import MARKUP

FORMULA = r"$\bad{$ %{x}"  # what matplotlib and plotly would take for their own markup
LABELS = ["_root", FORMULA]
VARIABLES = {
    "depth": asktell.Real(0.01, 100, log=True),
    "width": asktell.Real(1, 5),
    "coat": asktell.Choice(["none", MARKUP]),
}


def beam(client, name="beam"):
    """Its best design has the depth 1 and the width 2."""
    goal = {"minimize": "mass", "constraints": ["stress <= 8", "mass <= 30"], "labels": {"stress": LABELS}}
    uncertain = {"depth": {"tolerance": "50%"}, "width": {"sigma": 0.01}}
    start = {"depth": 1, "width": 2, "coat": "none"}
    return run(
        client.create_study(name, VARIABLES, budget=1, seed=1, start=start, uncertain=uncertain, **goal)
    )


def simulate(depth, width, coat):
    return {"mass": depth * width, "stress": [6 / (depth * width), 12 / (depth * width)]}


def run(study, model=simulate, fails=lambda **params: False):
    for trial in study.trials():
        trial.fail(MARKUP) if fails(**trial.params) else trial.tell(model(**trial.params))
    return study


def depth_sweep(client):
    """Out of order. It is feasible at 1 and 10, and fails at 100."""
    study = client.start_sweep("beam", {"depth": [10, 0.01, 0.1, 100, 1]})
    return run(study, fails=lambda depth, **_: depth == 100)


def grid_sweep(client):
    """It is feasible where depth times width is 1.5 or more, and fails at one corner if it has no coat."""
    study = client.start_sweep("beam", {"coat": None, "depth": (0.5, 1, 2), "width": (1, 4, 4)})
    return run(study, fails=lambda depth, width, coat: (depth, width, coat) == (1, 4, "none"))


def plate_screen(client):
    """Of the cost's variance, a causes 0.8, b 0.2 and c none. The other output is noise."""
    variables = {name: asktell.Real(0, 1) for name in "cba"}
    client.create_study("plate", variables, minimize="cost", budget=1, seed=1)
    return run(
        client.start_screen("plate"), lambda a, b, c: {"cost": 2 * a + b, "hum": 1e7 * (a + b * c) % 1}
    )


def beam_yield(client):
    """A quarter of the builds are too shallow, and the runs of the deepest tenth fail."""
    study = client.start_yield("beam", runs=60, method="sampling")
    return run(study, fails=lambda depth, **_: depth > 1.4)
