"""How near a yield check comes to the truth, beside Dakota's methods, and how often its interval holds it."""

import math
import re
import statistics

import numpy as np

from ..markdown import print_heading, print_row
from . import limit_states
from .dakota import run_dakota
from .limit_states import FOUR_BRANCH, LimitState

SEEDS = range(1, 8)
PROBLEMS = 100
PLAIN = 22_000  # runs of Dakota's sampling
MOST_GLOBAL = 6  # inputs for its global method, which is slow
ORDERS = (2, 3, 4, 6, 8)  # of Dakota's polynomials, of which the best counts

DAKOTA = """
method {method} response_levels 0 {more} output silent
variables {kind}_uncertain {count} means {means} std_deviations {sigmas}
responses response_functions 1 {gradients} no_hessians
"""


def compared() -> dict[str, tuple[LimitState, tuple[int, ...]]]:
    """With the runs that a yield check is given."""
    rng = np.random.default_rng(0)
    return {
        "Four-branch, 2 inputs": (FOUR_BRANCH, (50, 100)),
        "Hidden branches, 5 inputs": (limit_states.branches(rng, 3.5, 5), (100,)),
        "A slightly curved limit, 4 inputs": (limit_states.bowl(rng, 3.5, 4), (50,)),
        "A product of 6 lognormals": (limit_states.product(rng, 4.25, 6), (50,)),
        "A flat limit, 30 inputs": (limit_states.plane(rng, 4.75, 30), (100,)),
    }


def by_dakota(problem: LimitState, method: str, more: str = "") -> tuple[float, int]:
    """The relative error of its share of failing builds, and its runs. It gets every digit of each."""
    means, sigmas = (" ".join(str(its[key]) for its in problem.inputs) for key in ("mean", "sigma"))
    text = DAKOTA.format(
        method=method,
        more=more,
        kind=problem.inputs[0].get("distribution", "normal"),
        count=len(problem.inputs),
        means=means,
        sigmas=sigmas,
        gradients="numerical_gradients" if method.startswith("local") else "no_gradients",
    )
    printed, runs = run_dakota(text, problem.margin)
    failing = re.findall(r"General Rel Index\n[ -]+\n +\S+ +(\S+)", printed)[-1]
    return abs(np.nan_to_num(float(failing)) / problem.failing - 1), runs


def cell(outcomes: list[tuple[float, int]]) -> str:
    error, runs = np.median(outcomes, axis=0)
    return f"{100 * error:.{int(error < 0.1)}f} % in {runs:,.0f}"


def by_chaos(problem: LimitState, runs: int) -> str:
    """With the order that does best on the first seed, which a user could not know."""

    def outcome(order: int, seed: int) -> tuple[float, int]:
        method = f"polynomial_chaos expansion_order {order} collocation_points {runs} seed {seed}"
        return by_dakota(
            problem, method, f"samples_on_emulator {PLAIN} probability_refinement mm_adapt_import"
        )

    orders = [its for its in ORDERS if math.comb(len(problem.inputs) + its, its) <= runs]
    best = min(orders, key=lambda order: outcome(order, SEEDS[0])[0])
    return cell([outcome(best, seed) for seed in SEEDS])


def print_errors() -> None:
    print_heading("Limit state", "Failing", "asktell", "asktell, left to stop")
    for name, (problem, budgets) in compared().items():
        cells = []
        for runs in (*budgets, None):
            found = [problem.estimate(runs=runs, seed=seed) for seed in SEEDS]
            cells.append(cell([(abs((1 - its.yield_) / problem.failing - 1), its.builds) for its in found]))
        print_row(name, f"{problem.failing:.2g}", ", ".join(cells[:-1]), cells[-1])


def print_dakotas_errors() -> None:
    print_heading("Limit state", "Sampling", "Polynomial chaos", "Local reliability", "Global reliability")
    for name, (problem, budgets) in compared().items():
        plain = chaos = "too rare"  # for a sample of that size, whether of runs or of the polynomial
        if problem.failing * PLAIN > 1:
            plain = cell([by_dakota(problem, f"sampling samples {PLAIN} seed {seed}") for seed in SEEDS])
            chaos = by_chaos(problem, budgets[-1])
        local, overall = cell([by_dakota(problem, "local_reliability mpp_search no_approx")]), "not run"
        if len(problem.inputs) <= MOST_GLOBAL:
            overall = cell(
                [by_dakota(problem, f"global_reliability u_gaussian_process seed {k}") for k in SEEDS]
            )
        print_row(name, plain, chaos, local, overall)


def print_coverage(name: str, least: float, most: float, **keywords: object) -> None:
    """For problems whose reliability index is between these."""
    missed, widths, errors, runs = [], [], [], []
    for seed in range(PROBLEMS):
        shape, problem = limit_states.seeded(seed, least, most)
        found = problem.estimate(seed=seed, **keywords)
        missed += [shape] * (not found.low <= 1 - problem.failing <= found.high)
        widths.append((found.high - found.low) / problem.failing)
        errors.append(abs((1 - found.yield_) / problem.failing - 1))
        runs.append(found.builds)
    shares = (f"{100 * statistics.median(its):.2g} %" for its in (widths, errors))
    print_row(name, PROBLEMS - len(missed), *shares, statistics.median(runs), ", ".join(missed))


def print_coverages() -> None:
    print_heading("Method", f"Held, of {PROBLEMS}", "Median width", "Median error", "Median runs", "Missed")
    print_coverage("`sampling`", 0.0, 2.0, method="sampling", runs=200)
    print_coverage("`model`", 2.0, 4.75, method="model", runs=50)
    print_coverage("Left to choose and to stop", 0.0, 4.75)


def main() -> None:
    for table in (print_errors, print_dakotas_errors, print_coverages):
        table()
        print()
