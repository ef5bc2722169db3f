"""How near each algorithm comes to the best known value of each classic design. Prints a Markdown table."""

import numpy as np
from benchmarks.markdown import print_heading, print_row

from asktell_problems import registry
from asktell_problems.solving.solve import solve

RUNS = [("de", 10_000, 200), ("mvo", 15_000, 30)]  # algorithm, evaluations, seeds
NEAR = 1e-4


def main() -> None:
    print_heading("Algorithm", "Problem", "Best known", "Feasible", "Best", "Median", "Within 0.01 %")
    for algorithm, budget, seeds in RUNS:
        for name in registry.DESIGNS:
            problem = registry.create(name, {})
            assert problem.best_known is not None
            found = np.vstack([solve(problem, algorithm, budget=budget, seed=s).values for s in range(seeds)])
            values = found[problem.criteria.violation(found) == 0, 0]
            near = (values <= problem.best_known * (1 + NEAR)).sum()
            figures = [f"{value:.8g}" for value in (problem.best_known, values.min(), np.median(values))]
            cells = [algorithm, name, figures[0], f"{len(values)}/{seeds}", *figures[1:], f"{near}/{seeds}"]
            print_row(*cells)


if __name__ == "__main__":
    main()
