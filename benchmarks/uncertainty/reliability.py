"""Reliable designs, beside their true optima and Dakota's nested reliability methods."""

import re
from statistics import median

from benchmarks.markdown import print_heading, print_row
from benchmarks.uncertainty import amplifier
from benchmarks.uncertainty.dakota import run_dakota
from benchmarks.uncertainty.reliable_designs import PROBLEMS, Problem

import asktell
from asktell_algorithms.arrays import Floats

SEEDS = range(1, 8)
_NESTED = """
environment top_method_pointer 'outer'
method id_method 'outer' model_pointer 'nested' optpp_q_newton
model id_model 'nested' nested variables_pointer 'design' responses_pointer 'goal' sub_method_pointer 'inner'
  primary_variable_mapping 'a' 'b' secondary_variable_mapping 'mean' 'mean'
  primary_response_mapping 1 0 0 0 0 0 0 0 0 0 0
  secondary_response_mapping 0 0 0 0 1 0 0 0 0 0 0  0 0 0 0 0 0 0 1 0 0 0  0 0 0 0 0 0 0 0 0 0 1
variables id_variables 'design' continuous_design 2 initial_point 5 5 lower_bounds 0 0 upper_bounds 10 10
  descriptors 'mean_a' 'mean_b'
responses id_responses 'goal' objective_functions 1 nonlinear_inequality_constraints 3 upper_bounds 1 1 1
  analytic_gradients no_hessians
method id_method 'inner' model_pointer 'single' local_reliability {search}
  reliability_levels 3 3 3 num_reliability_levels 0 1 1 1 distribution complementary
model id_model 'single' single variables_pointer 'builds' responses_pointer 'outputs'
variables id_variables 'builds' normal_uncertain 2 means 5 5 std_deviations 0.3 0.3 descriptors 'a' 'b'
responses id_responses 'outputs' response_functions 4 no_hessians
  numerical_gradients method_source dakota fd_step_size 1e-3
"""
_SEARCHES = {
    "FORM": "mpp_search no_approx",
    "AMV+": "mpp_search x_taylor_mpp",
    "AMV": "mpp_search x_taylor_mean",
}


def main() -> None:
    print_heading(
        "Problem", "Budget", "Runs made", "Cost", "Above the least", "Asked", "Held", "Held, worst seed"
    )
    for name, problem in PROBLEMS.items():
        for budget in problem.budgets:
            runs, costs, held = zip(*(_solved(problem, budget, seed) for seed in SEEDS), strict=True)
            above = f"{100 * (median(costs) / problem.optimum - 1):.1f} %"
            shares = (f"{its:.5f}" for its in (problem.reliability, median(held), min(held)))
            print_row(name, budget, median(runs), f"{median(costs):.5g}", above, *shares)
    print()
    _print_dakota(PROBLEMS["Youn and Choi"])
    print()
    print_heading("Amplifier", "Power, mW", "Circuit solutions", "Fresh builds that pass", "Worst seed")
    for name, study in (("`reliability = 0.999`", amplifier.reliable), ("Worst case", amplifier.worst_case)):
        powers, solutions, passed = zip(*map(study, SEEDS), strict=True)
        print_row(
            name, f"{median(powers):.4g}", median(solutions), f"{median(passed):.1%}", f"{min(passed):.1%}"
        )


def _solved(problem: Problem, budget: int, seed: int) -> tuple[int, float, float]:
    keywords = problem.keywords | {"reliability": problem.reliability, "budget": budget, "seed": seed}
    result = asktell.optimize(problem.run, **keywords, explain=False)
    assert result.best
    return result.evaluations, result.best.values["cost"], problem.held(result.best.params)


def _print_dakota(problem: Problem) -> None:
    def function(x: Floats) -> list[float]:
        return list(problem.run({"a": x[0], "b": x[1]}).values())

    print_heading("Dakota on Youn and Choi", "Runs", "Cost", "Held")
    for name, search in _SEARCHES.items():
        printed, runs = run_dakota(_NESTED.format(search=search), function)
        best = {letter: float(re.findall(rf"(\S+) mean_{letter}", printed)[-1]) for letter in "ab"}
        print_row(f"OPT++ around {name}", runs, f"{sum(best.values()):.5g}", f"{problem.held(best):.5f}")
