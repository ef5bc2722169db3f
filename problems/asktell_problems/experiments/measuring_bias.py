"""Measures the figures that `bias` keeps on record."""

import statistics
from collections.abc import Sequence

from asktell_problems.experiments.bias import BUDGET, PROBLEMS, SEEDS
from asktell_problems.experiments.comparing import compare
from asktell_problems.experiments.pool import Pool
from asktell_problems.experiments.selection import Selection


def measure_bias(algorithms: Sequence[str]) -> dict[str, dict[str, float]]:
    """Each algorithm's median result on the plain and on the shifted sphere, to two digits."""
    chosen = [Selection.of(name) for name in algorithms]
    spheres = [Selection.of(problem) for problem in PROBLEMS.values()]
    outcomes = compare(chosen, spheres, BUDGET, SEEDS, Pool()).outcomes
    return {
        name: {
            kind: float(f"{statistics.median(run.value() for run in outcomes[problem, name]):.2g}")
            for kind, problem in PROBLEMS.items()
        }
        for name in algorithms
    }
