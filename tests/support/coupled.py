"""One run of a `[simulator]`, in this process."""

import contextlib
import itertools

from asktell.defining.study_file import read_study_file
from asktell.simulator.base import Attempt
from asktell.simulator.factory import simulator_for

_NUMBERS = itertools.count(1)


@contextlib.contextmanager
def coupled(shell, simulator, variables="x = { low = 0, high = 1 }"):
    """Gives `run(required, **params)`; `run.folder` is that of the last run."""
    text = f'name = "s"\nbudget = 9\nminimize = "f"\n[variables]\n{variables}\n[simulator]\n{simulator}\n'
    path = shell.write("study.toml", text)
    model = simulator_for(read_study_file(path), path)

    def run(*required, **params):
        run.folder = shell.folder / "trials" / str(next(_NUMBERS))
        run.folder.mkdir(parents=True)
        return model.evaluate(Attempt(7, params or {"x": 0.5}, run.folder, required))

    run.model = model
    with contextlib.closing(model):
        model.check_installed()
        yield run


def run_once(shell, simulator, *required, variables="x = { low = 0, high = 1 }", **params):
    with coupled(shell, simulator, variables) as run:
        return run(*required, **params)
