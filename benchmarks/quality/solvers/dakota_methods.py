"""Dakota's derivative-free methods, restarted until the run ends."""

import numpy as np

from asktell_algorithms.arrays import Floats

from ...uncertainty.dakota import run_dakota
from ..run import Run
from .starts import RADIUS, last_radius, starts

INPUT = """
method {method}
  max_function_evaluations {limit} max_iterations {limit} output silent
variables continuous_design {dimension}
  initial_point {start}
  lower_bounds {dimension}*0.0
  upper_bounds {dimension}*1.0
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
    run_dakota(text, run.in_cube)
