"""The thermal example on ngspice: six parameters, from the middle of their logarithmic ranges.

A peer has the better of a linear and a logarithmic scale.
"""

import argparse
import dataclasses
import re
import statistics
import subprocess
import tempfile
import tomllib
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from asktell_algorithms.arrays import Floats

from ..markdown import print_heading, print_row
from .problems import Problem, Steps, standard_errors
from .solvers import OURS, attempts

EXAMPLE = Path(__file__).parents[2] / "examples" / "thermal"
NEAR = 1.01  # times the least sum of squares
STEPS = Steps(1e-3, central=False, last_radius=3e-3, precision=1e-6)  # ngspice's tolerance is 1e-6


def main(options: argparse.Namespace) -> None:
    problem = _problem()
    least, errors = _reference(problem)
    print(f"The least sum of squares is {least:.6g}, with standard errors of {errors.round(5)}\n")
    print_heading(
        "Solver", "Runs to within 1 %", "Runs in all", "Sum of squares, above the least", "Worst bar, off by"
    )
    for solver in options.solvers:
        scales = [problem] if solver in OURS else [problem, dataclasses.replace(problem, log=False)]
        until, count, above, off = min(_figures(solver, its, options.seeds, least, errors) for its in scales)
        print_row(solver, f"{until:g}", f"{count:g}", f"{above:z.1f} %", f"{off:.1f} %")


def _figures(solver: str, problem: Problem, seeds: list[int], least: float, errors: Floats) -> list[float]:
    """The table's columns, as medians over the seeds."""
    rows = []
    for estimate, runs in attempts(solver, problem, seeds):
        until = runs.until(lambda _, residuals: residuals @ residuals <= NEAR * least) or np.inf
        count, residuals = len(runs), runs(estimate.values) - problem.measured
        off = np.nan_to_num(abs(estimate.errors / errors - 1), nan=np.inf, posinf=np.inf).max()
        rows.append((until, count, 100 * (residuals @ residuals / least - 1), 100 * off))
    return list(map(statistics.median, zip(*rows, strict=True)))


def _problem() -> Problem:
    """Every solver gets the curve at the measured times, interpolated by straight lines."""
    variables = tomllib.loads((EXAMPLE / "study.toml").read_text())["variables"]
    deck = (EXAMPLE / "zth.cir").read_text()
    times, measured = np.loadtxt(EXAMPLE / "measured.csv", delimiter=",", skiprows=1, usecols=(0, 1)).T

    def model(x: Floats) -> Floats:
        values = dict(zip(variables, x.tolist(), strict=True))
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "zth.cir").write_text(re.sub(r"\{(\w+)\}", lambda name: repr(values[name[1]]), deck))
            subprocess.run(["ngspice", "-b", "zth.cir"], cwd=folder, capture_output=True, check=True)
            curve: Floats = np.interp(times, *np.loadtxt(Path(folder, "zth.txt")).T)
        return curve

    low, high = (np.array([its[side] for its in variables.values()], dtype=float) for side in ("low", "high"))
    return Problem(model, measured, low, high, np.sqrt(low * high), steps=STEPS, log=True)


def _reference(problem: Problem) -> tuple[float, Floats]:
    """The least sum of squares and its standard errors, by central differences of 1 %, with no budget."""

    def residuals(logs: Floats) -> Floats:
        return problem.model(np.exp(logs)) - problem.measured

    def jacobian(logs: Floats) -> Floats:
        steps = 0.01 * np.eye(len(logs))
        return np.array([(residuals(logs + step) - residuals(logs - step)) / 0.02 for step in steps]).T

    bounds = np.log([problem.low, problem.high])
    found = least_squares(residuals, np.log(problem.start), jacobian, bounds, gtol=None)
    return 2 * found.cost, np.exp(found.x) * standard_errors(found.jac, found.fun)
