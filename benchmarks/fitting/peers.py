"""scipy's `least_squares`, DFO-LS and Dakota's `nl2sol`, each with the errors that it gives.

Each has the settings that served it best of those that were tried. DFO-LS is under the GPL, so nothing
outside the benchmarks may import it.
"""

import bisect
import re
import warnings
from collections.abc import Callable

import numpy as np
from scipy import optimize, stats

from asktell_algorithms.arrays import Floats

from .problems import EXACT, Estimate, Runs, standard_errors

OVERFLOW = 1e100  # stands in for a residual that is no number
NL2SOL = """
environment output_precision 16
method nl2sol
  function_precision {precision} convergence_tolerance {tolerance}
  max_function_evaluations {limit} max_iterations {limit}
variables continuous_design {dimension}
  initial_point {start}
  lower_bounds {low}
  upper_bounds {high}
responses calibration_terms {count}
  numerical_gradients method_source dakota interval_type {interval} fd_step_size {step}
  no_hessians
"""


class Scaled:
    """A problem in the coordinates that a peer searches: logarithms, or else multiples of the start."""

    def __init__(self, runs: Runs) -> None:
        self.runs, self.problem = runs, runs.problem
        self.low, self.high, self.start = map(
            self._scaled, (self.problem.low, self.problem.high, self.problem.start)
        )

    def residuals(self, u: Floats) -> Floats:
        residuals = self.runs(self._unscaled(u)) - self.problem.measured
        return np.clip(np.nan_to_num(residuals, nan=OVERFLOW), -OVERFLOW, OVERFLOW)

    def estimate(self, u: Floats, errors: Floats, warned: bool) -> Estimate:
        x = self._unscaled(u)
        return Estimate(x, errors * (x if self.problem.log else abs(self.problem.start)), warned)

    def _scaled(self, x: Floats) -> Floats:
        return np.log(x) if self.problem.log else x / abs(self.problem.start)

    def _unscaled(self, u: Floats) -> Floats:
        return np.exp(u) if self.problem.log else u * abs(self.problem.start)


def least_squares(runs: Runs, method: str) -> Estimate:
    steps = runs.problem.steps

    def solve(scaled: Scaled, limit: int) -> Estimate:
        found = optimize.least_squares(
            scaled.residuals,
            scaled.start,
            bounds=(scaled.low, scaled.high),
            method=method,
            gtol=None,  # it is absolute, and would stop short of a tiny sum
            max_nfev=limit,
            jac="3-point" if steps.central else "2-point",
            diff_step=None if steps == EXACT else steps.size,  # its own is made for exact values
            x_scale="jac" if steps.central else 1.0,
        )
        return scaled.estimate(found.x, standard_errors(found.jac, found.fun), not found.success)

    return _within_budget(solve, runs)


def dfo_ls(runs: Runs) -> Estimate:
    import dfols

    scaled = Scaled(runs)
    np.random.seed(1)  # it draws from the global generator
    with warnings.catch_warnings(action="ignore"):
        found = dfols.solve(
            scaled.residuals,
            scaled.start,
            bounds=(scaled.low, scaled.high),
            maxfun=runs.problem.budget,
            user_params={"model.abs_tol": 0.0, "model.rel_tol": 0.0},  # or it stops short of a tiny sum
            do_logging=False,
            rhoend=runs.problem.steps.last_radius,
        )
    errors = standard_errors(found.jacobian, found.resid)
    return scaled.estimate(found.x, errors, found.flag != found.EXIT_SUCCESS)


def nl2sol(runs: Runs) -> Estimate:
    from ..uncertainty.dakota import run_dakota

    count, dimension = len(runs.problem.measured), len(runs.problem.start)
    steps = runs.problem.steps
    settings = {
        "precision": steps.precision,
        "tolerance": max(1e-8, 10 * steps.precision),
        "interval": "central" if steps.central else "forward",
        "step": steps.size,
    }

    def solve(scaled: Scaled, limit: int) -> Estimate:
        lists = {
            name: " ".join(map(str, getattr(scaled, name).tolist())) for name in ("start", "low", "high")
        }
        text = NL2SOL.format(limit=limit, dimension=dimension, count=count, **lists, **settings)
        printed = run_dakota(text, scaled.residuals).printed
        results = printed[printed.index("<<<<< Best parameters") :]
        best = np.array(re.findall(r"(\S+) cdv_\d+", results)[:dimension], dtype=float)
        intervals = np.array(re.findall(r"cdv_\d+: \[ *(\S+), *(\S+) *\]", results), dtype=float)
        widths = np.diff(intervals).ravel() if len(intervals) else np.full(dimension, np.nan)
        errors = widths / 2 / stats.t.ppf(0.975, count - dimension)
        return scaled.estimate(best, errors, bool(re.search(r"\* (FALSE|SINGULAR) CONV| LIMIT \*", printed)))

    return _within_budget(solve, runs)


def _within_budget(solve: Callable[[Scaled, int], Estimate], runs: Runs) -> Estimate:
    """A peer's own limit leaves out the runs for differences. This finds the highest within the budget."""
    budget = runs.problem.budget

    def cost(limit: int) -> int:
        solve(Scaled(rehearsal := Runs(runs.problem)), limit)
        return len(rehearsal)

    with warnings.catch_warnings(action="ignore"):
        estimate = solve(Scaled(runs), budget)
        if len(runs) <= budget:
            return estimate
        runs.made.clear()
        return solve(Scaled(runs), bisect.bisect_right(range(1, budget), budget, key=cost))
