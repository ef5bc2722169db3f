"""scipy's local searches, in the unit cube, restarted until the run ends."""

import warnings
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from asktell_algorithms.arrays import Floats

from ..run import Run
from .starts import RADIUS, last_radius, starts

# These methods count a slight violation as feasible and the benchmark does not, so they aim just inside.
MARGIN = 1e-6
SIZING_MARGIN = 3e-3  # where 1 % is near enough, a wider one gets them inside sooner


def cobyqa(run: Run, rng: np.random.Generator, scaled: bool = False) -> None:
    limits = {"maxfev": 10 * run.budget, "maxiter": 10 * run.budget}
    options = {"initial_tr_radius": RADIUS, "final_tr_radius": last_radius(run), **limits}
    for start in starts(run, rng):
        search(run, start, "COBYQA", options, output_sizes(run, start) if scaled else 1.0)


def cobyqa_scaled(run: Run, rng: np.random.Generator) -> None:
    """Scaled outputs help COBYQA much on some problems and harm it on others, so it runs both ways."""
    cobyqa(run, rng, scaled=True)


def cobyla(run: Run, rng: np.random.Generator) -> None:
    options = {"rhobeg": RADIUS, "tol": last_radius(run), "maxiter": 10 * run.budget + run.dimension}
    for start in starts(run, rng):
        search(run, start, "COBYLA", options, 1.0)


def slsqp(run: Run, rng: np.random.Generator) -> None:
    problem = run.problem
    # The root of the outputs' precision balances rounding against curvature. A stepped variable needs a step.
    difference = 1e-9 if problem.digits is None else 10 ** (-problem.digits / 2)
    difference = max(difference, run.jitter**0.5)
    differences = np.maximum(difference, problem.step / (problem.high - problem.low))
    if problem.sizes:
        differences[:] = 1 / (len(problem.sizes) - 1)
    for start in starts(run, rng):
        sizes = output_sizes(run, start)  # its first Hessian is the identity, which large outputs do not suit
        tolerance = 1e-12 / sizes[0] if problem.digits is None else 1e-7
        search(run, start, "SLSQP", {"eps": differences, "ftol": tolerance, "maxiter": run.budget}, sizes)


def output_sizes(run: Run, start: Floats) -> Floats:
    """Costs no run, as the search evaluates its start anyway."""
    sizes = np.maximum(np.abs(run.in_cube(start)), 1)
    return np.ones_like(sizes) if run.log_outputs else sizes


def search(run: Run, start: Floats, method: str, options: dict[str, Any], sizes: Floats | float) -> None:
    def outputs(u: Floats) -> Floats:
        return run.in_cube(u) / sizes

    margin = SIZING_MARGIN if run.problem.limits else MARGIN
    constraints = [{"type": "ineq", "fun": lambda u: -outputs(u)[1:] - margin}] if run.constraints else []
    cube = Bounds(np.zeros(run.dimension), np.ones(run.dimension))
    with warnings.catch_warnings(action="ignore"):
        minimize(
            lambda u: outputs(u)[0],
            start,
            method=method,
            bounds=cube,
            constraints=constraints,
            options=options,
        )
