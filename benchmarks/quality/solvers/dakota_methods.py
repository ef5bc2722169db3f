"""Dakota's derivative-free methods, restarted until the run ends.

Dakota keeps global state, writes files and cannot be interrupted, so each search has a process of its own,
which sends its points here through a pipe.
"""

import multiprocessing
import os
import tempfile
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
from dakota import environment

from asktell_algorithms.arrays import Floats

from ..run import Run
from .starts import RADIUS, last_radius, starts

INPUT = """
method {method}
  max_function_evaluations {limit} max_iterations {limit} output silent
variables continuous_design {dimension}
  initial_point {start}
  lower_bounds {dimension}*0.0
  upper_bounds {dimension}*1.0
interface python analysis_drivers 'evaluate'
  deactivate restart_file
responses objective_functions 1 {constraints}
  no_gradients no_hessians
"""


def cobyla(run: Run, rng: np.random.Generator) -> None:
    for start in starts(run, rng):
        _search(run, f"coliny_cobyla initial_delta {RADIUS} variable_tolerance {last_radius(run)}", start)


def mesh_adaptive_search(run: Run, rng: np.random.Generator) -> None:
    for start in starts(run, rng):
        method = f"mesh_adaptive_search initial_delta {RADIUS} variable_tolerance {last_radius(run)}"
        _search(run, f"{method} function_precision 1e-13 seed {rng.integers(1, 2**31)}", start)


def _search(run: Run, method: str, start: Floats) -> None:
    text = INPUT.format(
        method=method,
        limit=10 * run.budget,
        dimension=run.dimension,
        start=" ".join(map(str, start.tolist())),
        constraints=f"nonlinear_inequality_constraints {run.constraints}" if run.constraints else "",
    )
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    with ours, tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        child = context.Process(target=_dakota, args=(text, theirs, ours, log))
        child.start()
        theirs.close()
        try:
            while (point := ours.recv()) is not None:
                ours.send(run.in_cube(np.array(point)).tolist())
        except EOFError:
            raise RuntimeError(f"Dakota ended early:\n{log.read_text()[-2000:]}") from None
        finally:
            child.kill()
            child.join()


def _dakota(text: str, pipe: Connection, other_end: Connection, log: Path) -> None:
    def evaluate(request: dict[str, Any]) -> dict[str, Any]:
        pipe.send(list(request["cv"]))
        return {"fns": pipe.recv()}

    other_end.close()  # or this process would outlive a parent that was killed
    os.chdir(log.parent)
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    environment.study(callbacks={"evaluate": evaluate}, input_string=text).execute()
    pipe.send(None)
