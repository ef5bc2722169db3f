"""How near a screen's total indices come to the truth, beside SALib's and Dakota's."""

import math
import re
from collections.abc import Callable

import numpy as np
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_sample

import asktell
from asktell_algorithms.arrays import Floats

from ..markdown import print_heading, print_row
from .dakota import run_dakota
from .sensitive import FUNCTIONS, Function

SEEDS = range(1, 8)
PLAIN = 256  # designs in each of plain sampling's matrices
ORDERS = (2, 3, 4, 6, 10)  # of Dakota's polynomials, of which the best counts
MOST_TERMS = 1_500
NOISE_SEEDS = 100

DAKOTA = """
method {method} seed {seed} variance_based_decomp {more} output silent
variables uniform_uncertain {count} lower_bounds {lows} upper_bounds {highs}
responses response_functions 1 no_gradients no_hessians
"""


def screened(function: Function, runs: int, seed: int) -> tuple[Floats, Floats]:
    """The totals and their errors. A screen that claims nothing has them all wrong by 1."""
    variables: dict[str, object] = {f"x{k}": asktell.Real(*ends) for k, ends in enumerate(function.bounds)}
    if function.choices:
        variables[list(variables)[-1]] = asktell.Choice([str(k) for k in range(function.choices)])

    def simulate(design: dict[str, float]) -> float:
        return float(f"{function.formula(*(float(design[name]) for name in variables)):.6g}")

    effects = asktell.screen(simulate, variables, runs=runs, seed=seed).effects["value"].values()
    if not effects:
        return function.totals + 1, np.zeros(len(variables))
    return np.array([its.total for its in effects]), np.array([its.error for its in effects])


def by_salib(function: Function, size: int, seed: int) -> Floats:
    count = len(function.bounds)
    problem = {"num_vars": count, "names": list(map(str, range(count))), "bounds": function.bounds}
    outputs = function.formula(*salib_sample.sample(problem, size, calc_second_order=False, seed=seed).T)
    return salib_analysis.analyze(problem, outputs, calc_second_order=False, num_resamples=2, seed=seed)["ST"]


def by_dakota(function: Function, method: str, seed: int, more: str = "") -> Floats:
    lows, highs = (" ".join(map(str, ends)) for ends in zip(*function.bounds, strict=True))
    text = DAKOTA.format(
        method=method, seed=seed, more=more, count=len(function.bounds), lows=lows, highs=highs
    )
    totals = np.zeros(len(function.bounds))
    for total, number in re.findall(
        r"(\S+) +uuv_(\d+)\s", run_dakota(text, lambda x: function.formula(*x)).printed
    ):
        totals[int(number) - 1] = float(total)
    return totals


def median_miss(function: Function, estimate: Callable[[int], Floats]) -> float:
    return float(np.median([np.abs(estimate(seed) - function.totals).max() for seed in SEEDS]))


def chaos_miss(function: Function, runs: int) -> float:
    def miss(order: int) -> float:
        method = f"polynomial_chaos expansion_order {order} collocation_points {runs}"
        method += " orthogonal_matching_pursuit cross_validation noise_only"
        return median_miss(function, lambda seed: by_dakota(function, method, seed, "interaction_order 1"))

    return min(miss(its) for its in ORDERS if math.comb(len(function.bounds) + its, its) <= MOST_TERMS)


def compare(function: Function, runs: int) -> list[bool]:
    """Prints a row, and says of each index whether it is within its error."""
    found, each = {seed: screened(function, runs, seed) for seed in SEEDS}, len(function.bounds) + 2
    few = 2 ** math.ceil(math.log2(runs / each))
    misses = [
        median_miss(function, lambda seed: found[seed][0]),
        chaos_miss(function, runs),
        median_miss(function, lambda seed: by_salib(function, few, seed)),
        median_miss(function, lambda seed: by_salib(function, PLAIN, seed)),
        median_miss(function, lambda seed: by_dakota(function, f"sampling samples {PLAIN}", seed)),
    ]
    ours, chaos, salib_few, salib, sampling = (
        f"{its:.4f}" if its < 0.001 else f"{its:.3f}" for its in misses
    )
    counted = [f"{salib_few} in {few * each}", *(f"{its} in {PLAIN * each:,}" for its in (salib, sampling))]
    print_row(function.name, len(function.bounds), runs, ours, chaos, *counted)
    slack = 1e-4  # of the true values
    return [
        held
        for totals, errors in found.values()
        for held in np.abs(totals - function.totals) <= errors + slack
    ]


def claims_of_noise(seed: int) -> bool:
    rng, count = np.random.default_rng(seed), (2, 3, 6, 10)[seed % 4]
    draw = (rng.normal, rng.random, rng.lognormal, rng.standard_cauchy, lambda: float(rng.random() < 0.3))[
        seed % 5
    ]
    found = asktell.screen(lambda design: draw(), {"x": asktell.Real(0, 1, size=count)}, seed=seed)
    return bool(found.effects["value"] or found.pinnable)


def main() -> None:
    print("The largest error of a total index, as the median of 7 seeds:\n")
    print_heading(
        "Function",
        "Variables",
        "Runs",
        "asktell",
        "Dakota's chaos",
        "SALib",
        "SALib, more runs",
        "Dakota's sampling",
    )
    held = [its for function in FUNCTIONS for runs in function.runs for its in compare(function, runs)]
    print(f"\nThe truth was within the stated error for {sum(held)} of {len(held)} indices.")
    claims = sum(map(claims_of_noise, range(NOISE_SEEDS)))
    print(f"Of {NOISE_SEEDS} screens of pure noise, {claims} claimed anything.")
