"""Studies to look at."""

import asktell

MARKUP = '<img src=x onerror="alert(1)"></script><b>[/bold]&amp;'
VARIABLES = {
    "web": asktell.Real(1, 4),
    "ribs": asktell.Integer(0, 6),
    "alloy": asktell.Choice(["steel", "=1+1"]),
}


def bracket(client, name="bracket", budget=200, **more):
    goal = {"minimize": "mass", "constraints": ["stress <= 1"]} | more
    return client.create_study(name, VARIABLES, budget=budget, algorithm="random", seed=1, **goal)


def advance(study, count):
    """Every tenth trial fails. Not by its id, which goes on from an earlier test's study of the same name."""
    for number, trial in enumerate(study.ask(count), 1):
        web, ribs = trial.params["web"], trial.params["ribs"]
        if number % 10 == 0:
            trial.fail(f"no mesh at step {trial.id}")
        else:
            trial.tell({"mass": 3 * web + 0.1 * ribs, "stress": 2 / web, "offset": -web})
    return study
